"""The records of the graphs, and the entities that the links make of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from rdfmatch.alignment.entities import Entities, entity_ids
from rdfmatch.alignment.following import names_rows
from rdfmatch.errors import InputError, warn
from rdfmatch.sources.keys import ranked
from rdfmatch.store import Graphs, Store
from rdfmatch.store.rows import labelled
from rdfmatch.store.terms import IRI
from rdfmatch.support.arrays import Ints, marked
from rdfmatch.support.connectivity import components


class Members(NamedTuple):
    """Entities go by their numbers, in the order of their first members."""

    terms: list[Ints]  # for each graph, sorted
    entity_of: list[Ints]  # for each graph, by term: the entity that it names, or -1
    ids: pl.Series  # by entity

    def linked(self, one: int, other: int) -> tuple[Ints, Ints]:
        """For each entity that both graphs have, a member of each."""
        firsts = np.full((2, len(self.ids)), -1, np.int32)
        for first, graph in zip(firsts, (one, other), strict=True):
            first[self.entity_of[graph][self.terms[graph]][::-1]] = self.terms[graph][::-1]
        a, b = firsts[:, (firsts >= 0).all(axis=0)]
        return a, b


def members_of(stores: Sequence[Store], links: pl.DataFrame, name: str, earlier: Entities | None) -> Members:
    """`links` are a `source`, a `target` and whether they are the `same`."""
    ends = pl.concat([links["source"].alias("iri"), links["target"].alias("iri")])
    found = [store.terms.find_all(IRI + ends) for store in stores]
    terms = [_records(store, linked) for store, linked in zip(stores, found, strict=True)]
    _check_belonging(links, np.any([ids >= 0 for ids in found], axis=0).reshape(2, -1), name)
    del found

    own = [store.terms.texts(ids).alias("iri") for store, ids in zip(stores, terms, strict=True)]
    iris, nodes = ranked(pl.concat([*own, ends]))
    *of_members, of_ends = np.split(nodes, np.cumsum([len(ids) for ids in terms]))
    (a, b), same = of_ends.reshape(2, -1), links["same"].to_numpy()
    root = components(len(iris), a[same], b[same])
    if len(torn := links.filter(~same & (root[a] == root[b]) & (a != b)).sort("source", "target")):
        raise InputError(
            f"{name}: the links would fuse {torn['source'][0]} with {torn['target'][0]}, which it says are different;"
            " remove a link between them, or raise --min-confidence"
        )
    roots = root[np.concatenate(of_members)]
    # Row 2 comes before row 10.
    orders = (
        np.argsort(x.str.len_bytes().to_numpy() * bool(g.row_ids), kind="stable")
        for x, g in zip(own, stores, strict=True)
    )
    ordered = root[np.concatenate([part[order] for part, order in zip(of_members, orders, strict=True)])]
    firsts = ordered[pl.Series(ordered).is_first_distinct().to_numpy()]
    number = np.full(len(iris), -1, np.int32)
    number[firsts] = np.arange(len(firsts))
    entity_of = [_named(store, iris, number[root]) for store in stores]
    known = pl.DataFrame()
    if earlier is not None:
        known = pl.concat(map(_known_by, stores, terms, own)).with_columns(cluster=number[roots].astype(np.int64))
    return Members(terms, entity_of, entity_ids(iris.gather(firsts), known, earlier)[0])


def _records(store: Store, linked: Ints) -> Ints:
    """The IRIs that the graph describes, but for its schema and its header; and any that are linked."""
    graphs = Graphs(store, store)
    described = marked(store.s, len(store.terms))
    chosen = described & ~graphs.is_schema
    chosen[graphs.headers(store)] = chosen[store.terms.first_blank :] = False
    chosen[linked[linked >= 0]] |= described[linked[linked >= 0]]
    return np.flatnonzero(chosen).astype(np.int32)


def _named(store: Store, iris: pl.Series, entities: Ints) -> Ints:
    terms, found = store.terms, np.full(len(store.terms), -1, np.int32)
    ids = np.arange(terms.first_iri, terms.first_blank)
    if len(iris) and len(ids):
        at = np.minimum(iris.search_sorted(texts := terms.texts(ids), "left").to_numpy(), len(iris) - 1)
        found[ids] = np.where((iris.gather(at) == texts).to_numpy(), entities[at], -1)
    return found


def _known_by(store: Store, ids: Ints, iris: pl.Series) -> pl.DataFrame:
    if not names_rows(iris):
        return iris.to_frame().with_columns(label=pl.lit(""), name=pl.lit(""), full=pl.lit(""))
    return iris.to_frame().hstack(labelled(store, ids))


def _check_belonging(links: pl.DataFrame, present: np.ndarray, name: str) -> None:
    same = links["same"].to_numpy()
    total, whole, touching = (int(np.count_nonzero(same & x)) for x in (True, present.all(axis=0), present.any(axis=0)))
    if whole == total:
        return
    first = int(np.argmax(same & ~present.all(axis=0)))
    stranger = links["target" if present[0, first] else "source"][first]
    fault = f"{total - whole:,} of {total:,} links name something that is not in the graphs, such as {stranger.strip()}"
    if not whole or 2 * touching < total:
        raise InputError(f"{name}: {fault}; give the graphs that the alignment was made from, with its --base-iri")
    warn(f"{name}: {fault}; their records are fused without it")
