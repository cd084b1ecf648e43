"""The entities that links form, with ids that last from one run to the next."""

import hashlib
import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from rdfmatch.alignment.correspondences import Correspondences, Resource, written_names
from rdfmatch.alignment.following import Following, names_rows
from rdfmatch.alignment.formats.fields import rows
from rdfmatch.alignment.formats.table import quoted, unquoted
from rdfmatch.alignment.opening import read_text
from rdfmatch.errors import InputError, counted, warn
from rdfmatch.sources.keys import key_column, ranked
from rdfmatch.store.rows import mark
from rdfmatch.support.connectivity import components
from rdfmatch.support.files import PathLike, atomic_output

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

    def __init__(
        self,
        members: pl.DataFrame,
        merges: int | None = None,
        splits: int | None = None,
        written: Mapping[str, str] | None = None,
    ) -> None:
        # `row` is a digest of a numbered row's cells, which tells it from a later namesake.
        self._members = members.select(*Member._fields, "row").sort(Member._fields)
        self.merges, self.splits, self._written = merges, splits, dict(written or {})

    def __iter__(self) -> Iterator[Member]:
        return map(Member._make, self._members.drop("row").iter_rows())

    def __len__(self) -> int:
        return len(self._members)

    def __repr__(self) -> str:
        return f"<{self._members['entity'].n_unique():,} entities with {counted(len(self), 'member')}>"

    def to_records(self) -> list[dict[str, Any]]:
        """One dict for each member, as `pandas.DataFrame` and `polars.DataFrame` take them."""
        return self._members.drop("row").to_dicts()

    def write(self, path: PathLike | None = None) -> None:
        """Replace the CSV file at `path` atomically, or write to standard output."""
        members = self._members.with_columns(pl.col("graph").replace(self._written))
        members = members if (members["row"] != "").any() else members.drop("row")
        texts = members.drop("confidence")  # unless all are ASCII, Excel needs a byte-order mark
        plain = all((column.str.len_bytes() == column.str.len_chars()).all() for column in texts)
        with atomic_output(path) as stream:
            stream.write((("" if plain else "\ufeff") + ",".join(members.columns) + "\r\n").encode())
            for batch in members.iter_slices(_BATCH):
                confidences = pl.Series("confidence", map(repr, batch["confidence"]))
                lines = batch.with_columns(*map(_quoted, batch.drop("confidence")), confidences)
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
        members.append((cells["entity"], cells["iri"], *(cells.get(x, "") for x in ("graph", "label", "row"))))
    return Entities(_frame(members, *Member._fields[:-1], "row").with_columns(confidence=1.0))


def entities(
    alignment: Correspondences, resources: Iterable[Resource], previous: Entities | PathLike | None
) -> Entities:
    """The connected components of the links, and each other of the `resources` alone."""
    earlier = previous if previous is None or isinstance(previous, Entities) else read_entities(previous)
    found = _frame(resources, "iri", "graph", "label", "name", "full")
    both = (
        ((c.source, alignment.source, c.source_label), (c.target, alignment.target, c.target_label)) for c in alignment
    )
    ends = _frame(itertools.chain.from_iterable(both), "iri", "graph", "label")
    iris, nodes = ranked(pl.concat([found["iri"], ends["iri"]]))
    keep = pl.Series(nodes).is_first_distinct().to_numpy() | (np.arange(len(nodes)) < len(found))
    same = np.fromiter((c.relation == "same" for c in alignment), bool)
    links, best = nodes[len(found) :].reshape(-1, 2)[same], np.full(len(iris), -1.0)
    np.maximum.at(best, links, np.fromiter((c.confidence for c in alignment), float)[same, None])
    best[best < 0] = 1
    firsts, cluster = np.unique(components(len(iris), *links.T), return_inverse=True)
    members = pl.concat([found, ends], how="diagonal").fill_null("")
    members = members.with_columns(cluster=cluster[nodes], confidence=best[nodes]).filter(keep)
    marks = [mark(full) if full else "" for full in members["full"]] if (members["full"] != "").any() else []
    ids, merges, splits = entity_ids(iris.gather(firsts), members, earlier)
    members = members.with_columns(
        entity=ids.gather(members["cluster"]), row=key_column(marks) if marks else pl.lit("")
    )
    return Entities(members, merges, splits, written_names(alignment))


def entity_ids(
    firsts: pl.Series, members: pl.DataFrame, earlier: Entities | None
) -> tuple[pl.Series, int | None, int | None]:
    """The id of each cluster, whose first IRIs are given; and the merges and splits since the `earlier` entities.

    `members` have a `cluster`, an `iri` and a `label`, and if they are numbered rows a `name` and a `full` label.
    """
    if earlier is None:
        none = pl.DataFrame(schema={"cluster": pl.Int64, "entity": pl.String, "len": pl.UInt32})
        return _ids(firsts, none, none["entity"]), None, None
    old = earlier._members
    if names_rows(old["iri"]):
        old = _followed(old, members)
    shared = old.join(members.select("iri", "cluster").unique(), "iri").unique(["iri", "entity"])
    shared = shared.group_by("cluster", "entity").len()
    if len(earlier) and not len(shared):
        warn("the previous entities have no member in these graphs, so every id is new; check that they belong here")
    merges, splits = (shared[end].filter(shared[end].is_duplicated()).n_unique() for end in ("cluster", "entity"))
    return _ids(firsts, shared, earlier._members["entity"]), merges, splits


def _followed(old: pl.DataFrame, members: pl.DataFrame) -> pl.DataFrame:
    """With today's IRIs for the rows of tables."""
    marked = pl.when(pl.col("row") != "").then(pl.format("{} [{}]", "label", "row")).otherwise("label")
    old, side = old.with_columns(label=marked), pl.lit(None, pl.Int8).alias("side")
    known = pl.when(pl.col("full") != "").then(pl.col("name", "full")).otherwise("label").name.keep()
    found = Following(old.select("iri", "label", side), members.select("iri", known, side), apart=None)
    return old.select("entity", iri=found.each()["now"])


def _ids(firsts: pl.Series, shared: pl.DataFrame, earlier: pl.Series) -> pl.Series:
    """An earlier id goes to the cluster that has most of its members. A new one comes from the first IRI."""
    ids = pl.repeat("", len(firsts), eager=True)
    rivals = pl.col("cluster").is_duplicated() | pl.col("entity").is_duplicated()
    won = dict(shared.filter(~rivals).select("cluster", "entity").iter_rows())
    taken: set[str] = set()
    for number, entity, _ in shared.filter(rivals).sort(-pl.col("len").cast(int), "cluster", "entity").iter_rows():
        if number not in won and entity not in taken:
            won[number] = entity
            taken.add(entity)
    ids = ids.scatter(np.fromiter(won, np.int64), key_column(list(won.values())))
    for attempt in itertools.count():
        if not len(free := (ids == "").arg_true()):
            break
        new = key_column([_minted(f"{attempt} {iri}") for iri in firsts.gather(free)])
        fresh = ~new.is_in(pl.concat([earlier, ids]).implode()) & new.is_first_distinct()
        ids = ids.scatter(free.filter(fresh), new.filter(fresh))
    return ids


def _minted(text: str) -> str:
    """The prefix keeps a spreadsheet from reading a number."""
    return "e-" + hashlib.blake2b(text.encode(), digest_size=8).hexdigest()
