"""The rows of a table that an index holds under an earlier name."""

import numpy as np
import polars as pl

from rdfmatch.alignment.following import Following, table_of
from rdfmatch.store import Store
from rdfmatch.store.disk.segments import SegmentedStore
from rdfmatch.store.rows import (
    TABLE,
    apart_from,
    described_rows,
    digest,
    labelled,
    place_of,
    places_of,
    with_iris,
    with_mark,
)
from rdfmatch.store.terms import IRI
from rdfmatch.support.arrays import Ints, distinct
from rdfmatch.support.vocab import NUMBERED

_RARE = 10  # stored rows with one value, beyond twice the batch's; a commoner value singles out no row
_NO_SIDE = pl.lit(None, pl.Int8).alias("side")


def with_their_ids(store: SegmentedStore, iris: pl.Series) -> Ints:
    """The stored rows that have the id of one of these rows, in any table."""
    if not (tables := store.tables()):
        return np.empty(0, np.int32)
    iri = pl.col("iri")
    ids = iris.to_frame("iri").select(iri.str.strip_prefix(table_of(iri))).to_series().drop_nulls().unique()
    found = np.concatenate([store.find(IRI + table + ids) for table in tables])
    return found[found >= 0]


def stored_iris(store: SegmentedStore, iris: list[str]) -> list[str]:
    """A row may be named as in a later version of its table, or by its file's URL."""
    ends = pl.DataFrame({"iri": pl.Series(iris, dtype=pl.String)}).with_columns(_NO_SIDE, label=pl.lit(""))
    if not len(near := with_their_ids(store, ends["iri"])):
        return iris
    found = dict(Following(ends, _rows(store, near), store.files()).rows().select("iri", "now").iter_rows())
    return [found.get(iri) or iri for iri in iris]


def as_stored(store: SegmentedStore, batch: Store) -> Store:
    """The batch, with the stored IRI for each row that comes again, and none of the stored IRIs for any other."""
    if not (places_of(batch) and (tables := store.tables())):
        return batch
    new = described_rows(batch).filter(pl.col("iri").str.starts_with(TABLE)).with_columns(_NO_SIDE)
    numbered = new["iri"].str.contains(NUMBERED)
    alike = _with_their_values(store, batch, new["term"].filter(numbered).to_numpy())
    rows = _rows(store, np.append(with_their_ids(store, new["iri"]), alike))

    # Only whole rows show that a batch is a new version of a table, as a new record may be an old one's namesake.
    exact = Following(new.select("iri", "side", label="full"), rows)
    versions = {old: into for old, into in exact.tables().items() if into}
    earlier = {place_of(table): table for table in tables if table.startswith("file:")} | store.files()
    replacing = {table: earlier[place] for place, table in places_of(batch).items() if place in earlier}
    labels = [with_mark(label, full) for label, _, full in labelled(batch, new["term"].to_numpy()).iter_rows()]
    by_name = Following(new.select("iri", "side", label=pl.Series(labels, dtype=pl.String)), rows).rows(versions)
    moved = pl.concat([by_name, exact.rows({a: b for a, b in replacing.items() if a not in versions})])
    moved = moved.drop_nulls("now").sort("iri").unique("now", keep="first")

    iri, same = pl.col("iri"), replacing | versions
    taken = {table: f"{table[:-1]}:{digest(new['full'].str.join().item(), 8)}#" for table in tables}
    found = new.join(moved, "iri", "left", maintain_order="left").with_columns(into=table_of(iri).replace(taken | same))
    found = found.with_columns(id=iri.str.strip_prefix(table_of(iri)))
    now = found.select(pl.coalesce("now", pl.col("into") + pl.col("id"))).to_series()
    fresh = (numbered & found["now"].is_null()).arg_true()
    now = now.scatter(fresh, _unused(store, now.gather(fresh), found["into"].gather(fresh)))
    changed = now != new["iri"]
    return with_iris(batch, new["iri"].filter(changed), now.filter(changed), taken | same) if changed.any() else batch


def _unused(store: SegmentedStore, iris: pl.Series, tables: pl.Series) -> pl.Series:
    """A new row keeps its number unless a stored one has it."""
    start = len(iris)
    while len(clashing := (pl.Series(store.find(IRI + iris) >= 0) | ~iris.is_first_distinct()).arg_true()):
        start = max(2 * start, store.size)
        numbers = pl.int_range(start, start + len(clashing), eager=True).cast(pl.String)
        iris = iris.scatter(clashing, tables.gather(clashing) + "row=" + numbers)
    return iris


def apart_from_stored(store: SegmentedStore, batch: Store) -> Store:
    """For a batch that is matched with these rows, and so is none of them."""
    return apart_from(batch, store.tables()) if places_of(batch) else batch


def _with_their_values(store: SegmentedStore, batch: Store, rows: Ints) -> Ints:
    values, uses = np.unique(batch.o[np.isin(batch.s, rows)], return_counts=True)
    ids = store.find(batch.terms.keys.gather(values))
    order = np.argsort(ids)[np.count_nonzero(ids < 0) :]
    holders, _, held = store.pointing_at(ids[order])
    at = np.searchsorted(ids[order], held)
    return holders[(np.bincount(at, minlength=len(order)) <= 2 * uses[order] + _RARE)[at]]


def _rows(store: SegmentedStore, ids: Ints) -> pl.DataFrame:
    return described_rows(store.excerpt(*store.about(distinct(ids)))[0]).select("iri", "name", "full", _NO_SIDE)
