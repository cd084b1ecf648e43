"""Exact copies: nodes of which the very same is said. One stands for all, so that counts are of entities."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rdfmatch.descriptions.iris import iri_names
from rdfmatch.descriptions.side import Side, Triples
from rdfmatch.store import Terms
from rdfmatch.support.arrays import Ints, Mask, group_sizes, locate, marked, pack, run_starts
from rdfmatch.values.text import hashes

DEPTH = 3  # of blank nodes within blank nodes; records with deeper ones are compared as any others are


class Copies(NamedTuple):
    """Term ids, sorted by copy."""

    copy: Ints = np.empty(0, np.int32)
    original: Ints = np.empty(0, np.int32)

    def resolved(self, terms: Ints) -> Ints:
        """Each copy gives way to its original."""
        (at, found), terms = locate(self.copy, terms), terms.copy()
        terms[found] = self.original[at[found]]
        return terms


def collapsed(side: Side, terms: Terms, graph: Ints) -> tuple[Side, Copies]:
    """Without its copies. `graph` is by node: one that it may have duplicates in, or -1 if it must stay.

    A node that something points at is no copy: that may be what tells it from the others.
    """
    blank, pointed_at = terms.is_blank(side.nodes), marked(side.edges.o, len(side))
    digest = _digests(side, blank)
    nodes = np.flatnonzero((graph >= 0) & ~blank & (digest != 0))
    nodes = nodes[group_sizes(digest[nodes].view(np.int64)) > 1]
    if pointed_at[nodes].all():
        return side, Copies()
    names = np.zeros(len(side), np.int64)
    names[~blank] = hashes(iri_names(terms.texts(side.nodes[~blank])))
    group = pl.DataFrame([digest[nodes], names[nodes], graph[nodes]]).hash_rows().to_numpy()
    order = np.lexsort((~pointed_at[nodes], group))
    nodes, first = nodes[order], run_starts(group[order])
    original = np.arange(len(side))
    original[nodes] = np.where(pointed_at[nodes], nodes, nodes[first][np.cumsum(first) - 1])
    gone = original != np.arange(len(side))
    copies = Copies(side.nodes[gone], side.nodes[original[gone]])
    for _ in range(DEPTH):  # their blank parts go with them
        gone |= blank & pointed_at & ~marked(side.edges.o[~gone[side.edges.s]], len(side))
    return _without(side, gone), copies


def _digests(side: Side, blank: Mask) -> NDArray[np.uint64]:
    """By node: a hash of its statements, in which a blank node goes by its own."""

    def summed(triples: Triples, objects: Ints) -> NDArray[np.uint64]:
        total = np.zeros(len(side), np.uint64)
        np.add.at(total, triples.s, pl.Series(pack(triples.p, 0) ^ objects).hash().to_numpy())
        return total

    digest = own = summed(side.values, side.values.o) + summed(side.classes, side.classes.o)
    named, edges = side.nodes.astype(np.int64), side.edges
    for depth in range(DEPTH + 1 if blank.any() else 1):
        digest = own + summed(edges, np.where(blank & (depth > 0), digest.view(np.int64), named)[edges.o])
    return digest


def _without(side: Side, gone: Mask) -> Side:
    number = np.cumsum(~gone, dtype=np.int32) - 1
    edges, values, classes = (t.where(~gone[t.s]) for t in (side.edges, side.values, side.classes))
    return Side(
        side.nodes[~gone],
        Triples(number[edges.s], edges.p, number[edges.o]),
        Triples(number[values.s], values.p, values.o),
        Triples(number[classes.s], classes.p, classes.o),
        side.stubs[~gone],
    )
