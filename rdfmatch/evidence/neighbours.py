"""Evidence from matched neighbours, weighted by how well their relations correspond and damped at hubs."""

import operator
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from rdfmatch.descriptions.side import Triples
from rdfmatch.evidence.features import Feature, FeatureMatrix, table
from rdfmatch.execution import slices
from rdfmatch.support.arrays import (
    Floats,
    Ints,
    Keys,
    Mask,
    contains,
    group_max,
    join,
    locate,
    pack,
    rank_in_runs,
    renumber,
    sort_order,
    spans,
    unpack,
)
from rdfmatch.support.connectivity import components
from rdfmatch.support.sparse import (
    Matrix,
    by_blocks,
    column_counts,
    incidence,
    keep_entries,
    matrix,
    overlap,
    product,
    ratio,
    row_of_entries,
    with_data,
)
from rdfmatch.values import Values

COUNTERPARTS = 4  # of one relation
HUB = 1000  # a node with this many times the neighbours of another is not compared with it
_BLOCK = 1 << 20  # edges


class Adjacency:
    """A group is all nodes that stand in one relation to one node, its anchor: the cities of France, say."""

    def __init__(self, edges: Triples, size: int) -> None:
        self.properties, prop = renumber(edges.p)
        self.nodes = size  # this, `degree` and `size` are those of the whole graph, also for an excerpt
        self.relations = 2 * len(self.properties)  # odd numbers read a property backwards
        node, other = np.concatenate([edges.s, edges.o]), np.concatenate([edges.o, edges.s])
        group: Ints = np.multiply(other, self.relations, dtype=np.int64)  # dense, so mostly renumbered without a sort
        group += np.concatenate([2 * prop, 2 * prop + 1], dtype=np.int32)
        used, group = renumber(group)
        self.keys = pack(*np.divmod(used, max(self.relations, 1)))
        self.anchor, self.relation = unpack(self.keys)
        self.degree, self.size = np.bincount(node, minlength=size).astype(np.int32), np.bincount(group).astype(np.int32)
        self.groups = incidence(node, group, (size, len(self.keys)), bool)
        self.neighbours = incidence(node, other, (size, size), bool)
        self.filter = np.zeros(size, np.int64)  # by anchor: a Bloom filter of its relations, which spares most searches
        np.bitwise_or.at(self.filter, self.anchor, _bits(self.relation))


def _bits(relations: Ints) -> Ints:
    return np.int64(1) << (relations % 61).astype(np.int64)


def corresponding_relations(
    left: Adjacency, right: Adjacency, i: Ints, j: Ints, given: Keys, denied: Keys, graphs: int = 1
) -> Matrix:
    """Relations x relations: how often an edge between matched nodes (i, j) has its like in the other graph.

    `given` and `denied` are pairs of properties that are known to correspond, and known not to.
    In a union of several `graphs`, a node has a partner in each, and so has a relation.
    """
    partner, matched = np.full(len(left.degree), -1, np.int32), np.full(len(right.degree), -1, np.int32)
    partner[i] = matched[j] = j
    if graphs > 1:
        partner = np.where(matched >= 0, components(len(partner), i, j), -1)
    ends, r = _edges_among(left, partner)
    if graphs > 1:
        other_ends, s = ends[order := sort_order(ends)], r[order]
    else:
        other_ends, s = _edges_among(right, matched)  # sorted, as groups are by anchor
    shape = (left.relations, right.relations)

    def met(some: slice) -> Matrix:
        x, y = join(ends[some], other_ends)
        return matrix(np.ones(len(x)), r[some][x], s[y], shape)

    both = reduce(operator.add, map(met, slices(len(ends), _BLOCK)))
    rows = row_of_entries(both)
    n, m = np.bincount(r, minlength=shape[0])[rows], np.bincount(s, minlength=shape[1])[both.indices]
    # One agreement is all but discounted: it may be the very pair that it would then support.
    strength = (both.data - 0.9) / np.sqrt((n + 1.0) * (m + 1.0))
    top = (_rank(rows, strength) < COUNTERPARTS * graphs) | (_rank(both.indices, strength) < COUNTERPARTS * graphs)
    top &= ~contains(denied, pack(left.properties[rows // 2], right.properties[both.indices // 2]))
    learned = keep_entries(with_data(both, strength), top & (strength > 0.02))
    (p, in_left), (q, in_right) = (
        locate(side.properties, ids) for side, ids in zip((left, right), unpack(given), strict=True)
    )
    p, q = 2 * p[in_left & in_right], 2 * q[in_left & in_right]
    untested = np.bincount(r, minlength=shape[0]) == 0, np.bincount(s, minlength=shape[1]) == 0
    learned = learned.maximum(_companions(left, right, i, j, untested, denied))
    return learned.maximum(incidence(np.concatenate([p, p + 1]), np.concatenate([q, q + 1]), shape)).tocsr()


def _edges_among(side: Adjacency, names: Ints) -> tuple[Keys, Ints]:
    """The edges between the nodes whose name is not -1: the names of their ends, and their relations."""

    def of(nodes: Ints) -> tuple[Keys, Ints]:
        held = side.groups[nodes]
        a, b = np.repeat(names[nodes], np.diff(held.indptr)), names.take(side.anchor.take(held.indices))
        at = np.flatnonzero(b >= 0)
        return pack(a.take(at), b.take(at)), side.relation.take(held.indices.take(at))

    ends, relations = map(np.concatenate, zip(*by_blocks(of, np.flatnonzero(names >= 0)), strict=True))
    return ends, relations


def _companions(
    left: Adjacency, right: Adjacency, i: Ints, j: Ints, untested: tuple[Mask, Mask], denied: Keys
) -> Matrix:
    """A guess for relations that join no two matched nodes yet: those that matched nodes have together."""
    a, b = (
        incidence(row_of_entries(held), side.relation[held.indices], (held.shape[0], side.relations))
        for side, held in ((left, left.groups[i[:5000]]), (right, right.groups[j[:5000]]))
    )
    both = (a.T @ b).tocsr()
    r, s = row_of_entries(both), both.indices
    dice = 2 * both.data / (column_counts(a)[r] + column_counts(b)[s] + 1)
    likely = (dice > 0.75) & (r % 2 == s % 2) & untested[0][r] & untested[1][s]
    likely &= ~contains(denied, pack(left.properties[r // 2], right.properties[s // 2]))
    alone = (np.bincount(r, likely)[r] == 1) & (np.bincount(s, likely)[s] == 1)
    return keep_entries(with_data(both, dice / 2), likely & alone)


def _rank(groups: Ints, values: Floats) -> Ints:
    """0 for the highest value of each group. Equal values share a rank, so that names break no ties."""
    order = np.lexsort((-values, groups))
    rank = np.empty(len(order), np.int64)
    tied = rank_in_runs(pack(groups[order], values[order].astype(np.float32).view(np.uint32)))
    rank[order] = rank_in_runs(groups[order]) - tied
    return rank


class _Columns(NamedTuple):
    """One graph's nodes over its neighbours, or over its groups."""

    members: Matrix
    size: Ints  # how many nodes share each column
    matched: Floats  # how sure it is that a column has a counterpart
    nodes: int


@dataclass(frozen=True, eq=False)
class NeighbourComparer:
    """Compares what a left node's matched neighbours lead one to expect with what a right node has."""

    expected: Matrix
    found: Matrix
    weight: Floats  # by column: the information in sharing it
    spread: Floats  # by column: 1 / the number of nodes that share it
    left_mass: Floats  # what each node could share at most, given the matches so far
    right_mass: Floats
    type: str

    graded = False

    @property
    def features(self) -> tuple[Feature, ...]:
        shared = Feature("shared", 1, reach=self.type != "parts")  # what parts have is in their record's text already
        return Feature("cosine", 1), shared, Feature("decisive", 1), Feature("missing", -1)

    def compare(self, values: Values, i: Ints, j: Ints) -> FeatureMatrix:
        a, b = self.left_mass[i], self.right_mass[j]
        shared, decisive = np.zeros((2, len(i)), np.float32)
        m, n = (x.indptr[nodes + 1] - x.indptr[nodes] for x, nodes in ((self.expected, i), (self.found, j)))
        rows = np.flatnonzero((a > 0) & (b > 0) & (np.maximum(m, n) // HUB <= np.minimum(m, n)))
        met = overlap(self.expected, i[rows], self.found, j[rows])
        shared[rows], decisive[rows] = met @ self.weight, met @ self.spread
        missing = np.maximum(np.minimum(a, b) - shared, 0)
        cosine = ratio(shared, np.sqrt((a + 0.2) * (b + 0.2)))
        return table([cosine, np.log1p(2 * shared) / 4, 1 - np.exp(-decisive), np.log1p(missing) / 3])


def by_neighbour(left: Adjacency, right: Adjacency, sources: Matrix) -> NeighbourComparer:
    """Whatever the relations. `sources` holds the probabilities of the pairs that pass evidence on."""
    sure = _matched(sources)
    return _comparer(
        _Columns(left.neighbours, left.degree, sure[0], left.nodes),
        _Columns(right.neighbours, right.degree, sure[1], right.nodes),
        sources,
        "neighbours",
    )


def by_relation(left: Adjacency, right: Adjacency, sources: Matrix, relations: Matrix, type_: str) -> NeighbourComparer:
    """Only neighbours in corresponding relations count."""
    node, agreement, bits = row_of_entries(sources), np.sqrt(relations.data), _bits(relations.indices)

    def between(some: Ints) -> tuple[Floats, Ints, Ints]:
        """For these sources: how strongly a group of the one node stands for a group of the other, and the groups."""
        source, g = join(node[some], left.anchor)
        at, entry = spans(relations.indptr[own := left.relation.take(g)], np.diff(relations.indptr)[own])
        partner = sources.indices[some].take(source)
        possible = np.flatnonzero(right.filter.take(partner).take(at) & bits.take(entry))
        at, entry = at.take(possible), entry.take(possible)
        h, found = locate(right.keys, pack(partner.take(at), relations.indices.take(entry)))
        at, entry, h = (column.compress(found) for column in (at, entry, h))
        return sources.data[some].take(source.take(at)) * agreement.take(entry), g.take(at), h

    strength, g, h = map(np.concatenate, zip(*by_blocks(between, np.arange(sources.nnz)), strict=True))
    best_left = group_max(row_of_entries(relations), agreement, left.relations)
    best_right = group_max(relations.indices, agreement, right.relations)
    sure = _matched(sources)
    return _comparer(
        _Columns(left.groups, left.size, sure[0][left.anchor] * best_left[left.relation], left.nodes),
        _Columns(right.groups, right.size, sure[1][right.anchor] * best_right[right.relation], right.nodes),
        matrix(strength, g, h, (len(left.size), len(right.size))),
        type_,
    )


def _matched(sources: Matrix) -> list[Floats]:
    """For each side, by node."""
    return [np.minimum(side @ np.ones(side.shape[1], np.float32), 1) for side in (sources, sources.T)]


def _comparer(left: _Columns, right: _Columns, between: Matrix, type_: str) -> NeighbourComparer:
    scale = np.log(2 + np.sqrt(float(left.nodes) * right.nodes))
    sizes = np.arange(max(c.size.max(initial=0) for c in (left, right)) + 1)
    weights = (np.maximum(1 - np.log(np.maximum(sizes, 1)) / scale, 0.05) ** 2).astype(np.float32)
    a, b = weights[left.size], weights[right.size]
    rows = row_of_entries(between)
    # A shared column stands for one in each graph, so it takes the geometric mean of their weights.
    expected = product(left.members, with_data(between, between.data * np.sqrt(a[rows])))
    np.minimum(expected.data, 1, out=expected.data)
    crowd = group_max(between.indices, np.where(between.data > 0.3, left.size[rows], 1).astype(np.float32), len(b), 1)
    spread = 1 / np.maximum(crowd, right.size, dtype=np.float32)
    masses = left.members @ (a * left.matched), right.members @ (b * right.matched)
    return NeighbourComparer(expected, right.members, np.sqrt(b), spread, *masses, type_)
