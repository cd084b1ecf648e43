"""Evidence from matched neighbours, weighted by how well their relations correspond and damped at hubs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rdfmatch.descriptions.side import Triples
from rdfmatch.evidence.features import Feature, Table, table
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
    spans,
    unpack,
)
from rdfmatch.support.connectivity import components
from rdfmatch.support.sparse import (
    Matrix,
    column_counts,
    incidence,
    keep_entries,
    matrix,
    overlap,
    product,
    ratio,
    row_of_entries,
    row_sums,
    with_data,
)
from rdfmatch.values import Values

COUNTERPARTS = 4  # of one relation
HUB = 1000  # a node with this many times the neighbours of another is not compared with it


class Adjacency:
    """A group is all nodes that stand in one relation to one node, its anchor: the cities of France, say."""

    def __init__(self, edges: Triples, size: int) -> None:
        self.properties, prop = renumber(edges.p)
        self.nodes = size  # this, `degree` and `size` are those of the whole graph, also for an excerpt
        self.relations = 2 * len(self.properties)  # odd numbers read a property backwards
        node, other = np.concatenate([edges.s, edges.o]), np.concatenate([edges.o, edges.s])
        relation = np.concatenate([2 * prop, 2 * prop + 1], dtype=np.int32)
        self.keys, group = renumber(pack(other, relation))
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
    partner = np.full(len(left.degree), -1)
    partner[i] = j
    matched = np.zeros(len(right.degree), bool)
    matched[j] = True
    if graphs > 1:
        partner = np.where(matched, components(len(partner), i, j), -1)
    a, b = partner[row_of_entries(left.groups)], partner[left.anchor[left.groups.indices]]
    keep = (a >= 0) & (b >= 0)
    ends, r = pack(a, b)[keep], left.relation[left.groups.indices][keep]
    a, b = row_of_entries(right.groups), right.anchor[right.groups.indices]
    keep = matched[a] & matched[b]
    other_ends, s = pack(a, b)[keep], right.relation[right.groups.indices][keep]  # sorted, as groups are by anchor
    if graphs > 1:
        order = np.argsort(ends, kind="stable")
        other_ends, s = ends[order], r[order]
    x, y = join(ends, other_ends)
    shape = (left.relations, right.relations)
    both = matrix(np.ones(len(x)), r[x], s[y], shape)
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

    def compare(self, values: Values, i: Ints, j: Ints) -> Table:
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
    return _comparer(
        _Columns(left.neighbours, left.degree, _matched(sources), left.nodes),
        _Columns(right.neighbours, right.degree, _matched(sources.T.tocsr()), right.nodes),
        sources,
        "neighbours",
    )


def by_relation(left: Adjacency, right: Adjacency, sources: Matrix, relations: Matrix, type_: str) -> NeighbourComparer:
    """Only neighbours in corresponding relations count."""
    source, g = join(row_of_entries(sources), left.anchor)
    at, entry = spans(relations.indptr[left.relation[g]], np.diff(relations.indptr)[left.relation[g]])
    partner, relation = sources.indices[source][at], relations.indices[entry]
    possible = np.flatnonzero(right.filter[partner] & _bits(relations.indices)[entry])
    at, entry = at[possible], entry[possible]
    h, found = locate(right.keys, pack(partner[possible], relation[possible]))
    agreement = np.sqrt(relations.data)
    strength = sources.data[source[at]] * agreement[entry]
    best_left = group_max(row_of_entries(relations), agreement, left.relations)
    best_right = group_max(relations.indices, agreement, right.relations)
    return _comparer(
        _Columns(left.groups, left.size, _matched(sources)[left.anchor] * best_left[left.relation], left.nodes),
        _Columns(
            right.groups,
            right.size,
            _matched(sources.T.tocsr())[right.anchor] * best_right[right.relation],
            right.nodes,
        ),
        matrix(strength[found], g[at][found], h[found], (len(left.size), len(right.size))),
        type_,
    )


def _matched(sources: Matrix) -> Floats:
    return np.minimum(row_sums(sources), 1)


def _comparer(left: _Columns, right: _Columns, between: Matrix, type_: str) -> NeighbourComparer:
    scale = np.log(2 + np.sqrt(float(left.nodes) * right.nodes))
    a, b = (
        (np.maximum(1 - np.log(np.maximum(c.size, 1)) / scale, 0.05) ** 2).astype(np.float32) for c in (left, right)
    )
    rows = row_of_entries(between)
    # A shared column stands for one in each graph, so it takes the geometric mean of their weights.
    expected = product(left.members, with_data(between, between.data * np.sqrt(a[rows])))
    expected.data = np.minimum(expected.data, 1)
    crowd = group_max(between.indices, np.where(between.data > 0.3, left.size[rows], 1).astype(np.float32), len(b), 1)
    spread = (1 / np.maximum(crowd, right.size)).astype(np.float32)
    masses = left.members @ (a * left.matched), right.members @ (b * right.matched)
    return NeighbourComparer(expected, right.members, np.sqrt(b), spread, *masses, type_)
