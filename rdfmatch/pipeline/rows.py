"""The rows of a run's tables: the labels that links carry, and stored links with today's IRIs."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import polars as pl

from rdfmatch.alignment.correspondences import Correspondence, RowIds
from rdfmatch.alignment.following import follow_links, names_rows
from rdfmatch.alignment.ids import row_finder
from rdfmatch.errors import warn
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.sources.keys import key_column
from rdfmatch.store import Store
from rdfmatch.store.rows import OwnIds, described_rows, labelled, places_of, with_mark
from rdfmatch.support.arrays import Ints

_DOUBTS = {
    "lost": "name a row that has changed or cannot be found, and are ignored; give the table ids that last",
    "moved": "name a row that has moved, and follow it by its label; give the table an id column",
    "renamed": "name a row that has quite another label now, and follow its id; check that no id was given again",
    "number": "have only a row's number to go by, and are wrong if rows were sorted, added or removed;"
    " give the table an id column",
    "table": "name the rows of another table, to judge by their labels, and are ignored;"
    " if it is the same table, match again",
}
_described: WeakKeyDictionary[Store, pl.DataFrame] = WeakKeyDictionary()


def stored_labels(store: Store, ids: Ints) -> list[str]:
    return labelled(store, ids)["label"].to_list()


def lasting_labels(store: Store, ids: Ints) -> list[str]:
    """For decisions, which must outlast a namesake of their row."""
    return [with_mark(label, full) for label, _, full in labelled(store, ids).iter_rows()]


def row_columns(problem: Problem) -> RowIds:
    columns = {"source_id": problem.graphs.source.row_ids, "target_id": problem.graphs.target.row_ids}
    if union := problem.union:
        tables = {iri: name for store, name in zip(union.stores, union.names, strict=True) for iri in store.row_ids}
        columns |= {"source_graph": tables, "target_graph": tables}
    return {name: cells for name, cells in columns.items() if cells}


def with_bare_ids(links: pl.DataFrame, stores: Sequence[Store], origin: str) -> pl.DataFrame:
    """A table's rows may go by their ids. Of two stores, the column says which is meant."""
    for side, end in enumerate(("source", "target")):
        tables = OwnIds.joined(store.row_ids for store in ([stores[side]] if len(stores) == 2 else stores))
        names = links[end].filter(~links[end].str.contains("^(?:https?://|urn:|file:/)")).unique()
        if tables and len(names):
            find = row_finder(tables, origin)
            known = {name: iri for name in sorted(names) if name not in tables and (iri := find(name))}
            links = links.with_columns(pl.col(end).replace(known))
    return links


def current_links(links: pl.DataFrame, stores: Sequence[Store], origin: str | None, *, sided: bool) -> pl.DataFrame:
    """With today's IRIs, or null where a row cannot be found. With an `origin`, says what it did.

    `sided` says that the stores are a source and a target, in this order.
    """
    if not stores or not (names_rows(links["source"]) or names_rows(links["target"])):
        return links
    rows = pl.concat(_rows(store).with_columns(side=pl.lit(n, pl.Int16)) for n, store in enumerate(stores))
    places = {place: table for store in stores for place, table in places_of(store).items()}
    found = follow_links(links, rows, places, sided=sided)
    for doubt, count in sorted(found["doubt"].drop_nulls().value_counts().rows()) if origin else ():
        warn(f"{origin}: {count:,} of {len(links):,} pairs {_DOUBTS[doubt]}")
    return found.drop("doubt")


def _rows(store: Store) -> pl.DataFrame:
    """A review asks again after each answer."""
    if store not in _described:
        _described[store] = described_rows(store).drop("term")
    return _described[store]


def follow_rows(
    items: Sequence[Correspondence], stores: Sequence[Store], origin: str | None = None, *, sided: bool = True
) -> Sequence[Correspondence | None]:
    """As `current_links`, with None for a pair that is lost."""
    names = "source", "target", "source_label", "target_label"
    links = pl.DataFrame({name: key_column([getattr(c, name) for c in items]) for name in names})
    if (found := current_links(links, stores, origin, sided=sided and len(stores) == 2)) is links:
        return items
    pairs = zip(items, found["source"], found["target"], strict=True)
    return [None if a is None or b is None else c._replace(source=a, target=b) for c, a, b in pairs]
