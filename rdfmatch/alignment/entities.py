"""The entities that links form, with ids that last from one run to the next."""

import hashlib
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from rdfmatch.alignment.correspondences import NUMBERED_ROW, Correspondences
from rdfmatch.alignment.formats.fields import rows
from rdfmatch.alignment.formats.table import quoted, unquoted
from rdfmatch.alignment.opening import read_text
from rdfmatch.errors import InputError, counted, warn
from rdfmatch.sources.keys import key_column, ranked
from rdfmatch.support.connectivity import components
from rdfmatch.support.files import PathLike, atomic_output

Resource = tuple[str, str, str]  # IRI, graph, label
_Known = tuple[str, str]  # what a member is known by from run to run
_BATCH = 50_000  # members that are Python objects at a time


class Member(NamedTuple):
    entity: str
    iri: str
    graph: str
    label: str
    confidence: float  # of its best link; 1 if it is alone


class Entities:
    """The members of every entity, in the order of the entities' ids.

    Given earlier entities, `merges` counts those of today that join several, and `splits` those that came apart.
    """

    def __init__(self, members: pl.DataFrame, merges: int | None = None, splits: int | None = None) -> None:
        self._members = members.select(Member._fields).sort(Member._fields)
        self.merges, self.splits = merges, splits

    def __iter__(self) -> Iterator[Member]:
        return map(Member._make, self._members.iter_rows())

    def __len__(self) -> int:
        return len(self._members)

    def __repr__(self) -> str:
        return f"<{self._members['entity'].n_unique():,} entities with {counted(len(self), 'member')}>"

    def to_records(self) -> list[dict[str, Any]]:
        """One dict for each member, as `pandas.DataFrame` and `polars.DataFrame` take them."""
        return self._members.to_dicts()

    def write(self, path: PathLike | None = None) -> None:
        """Replace the CSV file at `path` atomically, or write to standard output."""
        texts = self._members.drop("confidence")  # unless all are ASCII, Excel needs a byte-order mark
        plain = all((column.str.len_bytes() == column.str.len_chars()).all() for column in texts)
        with atomic_output(path) as stream:
            stream.write((("" if plain else "\ufeff") + ",".join(Member._fields) + "\r\n").encode())
            for batch in self._members.iter_slices(_BATCH):
                *cells, confidences = batch
                lines = pl.DataFrame([*map(_quoted, cells), pl.Series("confidence", map(repr, confidences))])
                stream.write(
                    lines.write_csv(include_header=False, line_terminator="\r\n", quote_style="never").encode()
                )


def _quoted(texts: pl.Series) -> pl.Series:
    odd = (~texts.str.contains(r'^\w[^"]*$')).arg_true()  # the others need no escapes
    return ('"' + texts + '"').alias(texts.name).scatter(odd, key_column(list(map(quoted, texts.gather(odd)))))


def _frame(rows: Iterable[tuple[str, ...]], *names: str) -> pl.DataFrame:
    batches, rows = [pl.DataFrame(schema=dict.fromkeys(names, pl.String))], iter(rows)
    while cells := list(itertools.chain.from_iterable(itertools.islice(rows, _BATCH))):
        batches.append(pl.DataFrame({name: key_column(cells[n :: len(names)]) for n, name in enumerate(names)}))
    return pl.concat(batches)


def read_entities(path: PathLike) -> Entities:
    """Only what later runs need: ids, IRIs and labels."""
    text, name = read_text(path)
    table = rows(text, name, max(",;\t", key=text.partition("\n")[0].count))  # as a spreadsheet may have saved it
    header = [cell.strip().lower() for cell in next(table, (1, []))[1]]
    if not {"entity", "iri"} <= set(header):
        raise InputError(f"{name}, line 1: has no columns entity and iri; give a file that --entities wrote")
    members = []
    seen: dict[str, str] = {}
    for line, row in table:
        cells = dict(zip(header, map(unquoted, row), strict=False))
        if len(row) != len(header) or not (cells["entity"] and cells["iri"]):
            raise InputError(f"{name}, line {line}: a row needs {len(header)} cells, with an entity and an IRI")
        if seen.setdefault(cells["iri"], cells["entity"]) != cells["entity"]:
            raise InputError(f"{name}, line {line}: {cells['iri']} is in two entities; keep one of its rows")
        members.append((cells["entity"], cells["iri"], cells.get("graph", ""), cells.get("label", "")))
    return Entities(_frame(members, *Member._fields[:-1]).with_columns(confidence=1.0))


def entities(
    alignment: Correspondences, resources: Iterable[Resource], previous: Entities | PathLike | None
) -> Entities:
    """The connected components of the links, and each other of the `resources` alone."""
    earlier = previous if previous is None or isinstance(previous, Entities) else read_entities(previous)
    found = _frame(resources, "iri", "graph", "label")
    both = (
        ((c.source, alignment.source, c.source_label), (c.target, alignment.target, c.target_label)) for c in alignment
    )
    ends = _frame(itertools.chain.from_iterable(both), *found.columns)
    iris, nodes = ranked(pl.concat([found["iri"], ends["iri"]]))
    keep = pl.Series(nodes).is_first_distinct().to_numpy() | (np.arange(len(nodes)) < len(found))
    same = np.fromiter((c.relation == "same" for c in alignment), bool)
    links, best = nodes[len(found) :].reshape(-1, 2)[same], np.full(len(iris), -1.0)
    np.maximum.at(best, links, np.fromiter((c.confidence for c in alignment), float)[same, None])
    best[best < 0] = 1
    firsts, cluster = np.unique(components(len(iris), *links.T), return_inverse=True)
    members = pl.concat([found, ends]).with_columns(cluster=cluster[nodes], confidence=best[nodes]).filter(keep)

    old = {_known_by(member.iri, member.label): member.entity for member in earlier or ()}
    known = members.select("cluster", "iri", "label").iter_rows() if old else ()
    shared = Counter((n, old[key]) for n, key in {(n, _known_by(iri, label)) for n, iri, label in known} if key in old)
    if old and not shared:
        warn("the previous entities have no member in these graphs, so every id is new; check that they belong here")
    ids = _ids(iris.gather(firsts), shared, {member.entity for member in earlier or ()})
    members = members.with_columns(entity=key_column(ids).gather(members["cluster"]))
    if earlier is None:
        return Entities(members)
    merges, splits = (sum(n > 1 for n in Counter(pair[end] for pair in shared).values()) for end in (0, 1))
    return Entities(members, merges, splits)


def _known_by(iri: str, label: str) -> _Known:
    """A row's number changes when its table is sorted; its label does not."""
    return (NUMBERED_ROW.sub("", iri), label) if label and NUMBERED_ROW.search(iri) else (iri, "")


def _ids(firsts: pl.Series, shared: Counter[tuple[int, str]], used: set[str]) -> list[str]:
    """An earlier id goes to the cluster that has most of its members. A new one comes from the first IRI."""
    ids, free = [""] * len(firsts), set(used)
    for (number, entity), _ in sorted(shared.items(), key=lambda item: (-item[1], item[0])):
        if not ids[number] and entity in free:
            ids[number] = entity
            free.remove(entity)
    for number, iri in enumerate(firsts):
        attempt = 0
        while not ids[number]:
            # The prefix keeps a spreadsheet from reading a number.
            new = "e-" + hashlib.blake2b(f"{attempt} {iri}".encode(), digest_size=8).hexdigest()
            ids[number], attempt = "" if new in used else new, attempt + 1
            used.add(new)
    return ids
