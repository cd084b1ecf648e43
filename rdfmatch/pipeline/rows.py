"""Stored links to the rows of a table that has no ids.

Such a row's IRI is its number, which is another row's once the table is sorted. So a link carries a label that tells
its row from all others, and the row is found again by that label.
"""

import zlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl

from rdfmatch.alignment.correspondences import NUMBERED_ROW, Correspondence, RowIds
from rdfmatch.errors import warn
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.sources.tables.triples import COLUMN
from rdfmatch.store import Store
from rdfmatch.store.labels import labels
from rdfmatch.support.arrays import Ints, distinct

_LONGEST = 80  # characters of cells in a label


class _Rows:
    """The numbered rows of one graph. A row answers to its name, and to its name with its other cells."""

    def __init__(self, store: Store) -> None:
        terms = store.terms
        in_table = terms.in_namespace(store.p, COLUMN)
        ids = distinct(store.s[in_table])
        ids = ids[terms.texts(ids).str.contains(NUMBERED_ROW.pattern).to_numpy()]
        at = in_table & np.isin(store.s, ids)
        cells = pl.DataFrame({"row": store.s[at], "cell": terms.texts(store.o[at])})
        # A nested object has only a number, which changes with the rest of the table.
        cells = cells.with_columns(pl.when(pl.Series(~terms.is_blank(store.o[at]))).then("cell").alias("cell"))
        filled = cells.group_by("row", maintain_order=True).agg(pl.col("cell").drop_nulls())["cell"].to_list()
        self.answers: dict[str, tuple[str, str]] = {}
        self.by_label: dict[tuple[str, str], list[str]] = defaultdict(list)  # by table and label
        for iri, name, values in zip(terms.texts(ids), labels(store, ids) if len(ids) else [], filled, strict=True):
            self.answers[iri] = _tidy(name), _in_full(name, values)
            for label in set(self.answers[iri]):
                self.by_label[_table(iri), label].append(iri)
        self.tables = {table for table, _ in self.by_label}

    def label(self, iri: str, name: str) -> str:
        if iri not in self.answers or (name and len(self.by_label[_table(iri), _tidy(name)]) == 1):
            return name
        return self.answers[iri][1]


_found: WeakKeyDictionary[Store, _Rows] = WeakKeyDictionary()


def _rows(store: Store) -> _Rows:
    if store not in _found:
        _found[store] = _Rows(store)
    return _found[store]


def _table(iri: str) -> str:
    return iri.rpartition("row=")[0]


def _tidy(label: str) -> str:
    return " ".join(label.split())


def _in_full(name: str, cells: list[str]) -> str:
    rest = _tidy(", ".join(cell for cell in cells if cell != name))
    if len(rest) > _LONGEST:
        rest = f"{rest[:_LONGEST]}… {zlib.crc32(rest.encode()):08x}"
    return f"{_tidy(name)} ({rest})" if name and rest else _tidy(name) or rest


def stored_labels(store: Store, ids: Ints) -> list[str]:
    """The labels to write. A numbered row whose name is missing or not its alone gets its other cells too."""
    names, iris = labels(store, ids), store.terms.texts(ids)
    if not iris.str.contains(NUMBERED_ROW.pattern).any():
        return names
    return list(map(_rows(store).label, iris, names))


def row_columns(problem: Problem) -> RowIds:
    columns = {"source_id": problem.graphs.source.row_ids, "target_id": problem.graphs.target.row_ids}
    if union := problem.union:
        tables = {iri: name for store, name in zip(union.stores, union.names, strict=True) for iri in store.row_ids}
        columns |= {"source_graph": tables, "target_graph": tables}
    return {name: cells for name, cells in columns.items() if cells}


def names_rows(items: Sequence[Correspondence]) -> bool:
    return any(NUMBERED_ROW.search(c.source) or NUMBERED_ROW.search(c.target) for c in items)


def follow_rows(
    items: Sequence[Correspondence], stores: Sequence[Store], origin: str | None = None
) -> Sequence[Correspondence | None]:
    """Each pair with today's row numbers, or None if a row cannot be found. With an `origin`, says what it did."""
    if not names_rows(items):
        return items
    tables = {table: rows for rows in map(_rows, stores) for table in rows.tables}
    now: dict[tuple[str, str], str | None] = {}
    unsure = set()  # the label does not tell the row from others, so there is only the number to go by
    for end in {end for c in items for end in _ends(c)}:
        iri, label = end
        if not NUMBERED_ROW.search(iri) or (rows := tables.get(_table(iri))) is None:
            continue
        fitting = rows.by_label.get((_table(iri), _tidy(label)), [])
        if not label or _tidy(label) in rows.answers.get(iri, ()):
            now[end] = iri
            if not label or (len(fitting) > 1 and _tidy(label) != rows.answers[iri][1]):
                unsure.add(end)
        else:
            now[end] = fitting[0] if len(fitting) == 1 else None
    changed = {_table(iri) for (iri, _), found in now.items() if found != iri}
    now |= {end: None for end in unsure if _table(end[0]) in changed}

    followed: list[Correspondence | None] = []
    counts: Counter[str] = Counter()
    for c in items:
        source, target = (now.get(end, end[0]) for end in _ends(c))
        if source is None or target is None:
            followed.append(None)
            counts["name a row that has changed or cannot be found, and are ignored"] += 1
            continue
        followed.append(c._replace(source=source, target=target))
        if (source, target) != c[:2]:
            counts["name a row that has moved, and follow it by its label"] += 1
        elif not unsure.isdisjoint(_ends(c)):
            counts["have only a row's number to go by, and are wrong if rows were sorted, added or removed"] += 1
    for outcome, count in sorted(counts.items()) if origin else ():
        warn(f"{origin}: {count:,} of {len(items):,} pairs {outcome}; give the table an id column")
    return followed


def _ends(c: Correspondence) -> tuple[tuple[str, str], tuple[str, str]]:
    return (c.source, c.source_label), (c.target, c.target_label)
