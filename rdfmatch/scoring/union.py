"""Prior odds and rivals in a union of graphs: between any two of them, they are as for two graphs alone."""

from dataclasses import dataclass, replace

import numpy as np

from rdfmatch.descriptions.kinds import Kinds
from rdfmatch.descriptions.union import Union
from rdfmatch.scoring.assignment import posteriors
from rdfmatch.scoring.shares import ALONE, SOME, Likely, Own, Shares, by_kinds
from rdfmatch.support.arrays import Floats, Ints, Mask, pack, rank_in_runs, renumber

HOPE = 4.0  # log odds
WITHIN, BETWEEN = 0.02, 0.3  # links for each entity, at most: in a graph that has duplicates, and to another such


@dataclass(frozen=True, eq=False)
class UnionShares(Shares):
    graph: Ints  # by kind
    exclusive: Mask  # by graph

    @classmethod
    def assuming(cls, share: float, kinds: Kinds, union: Union) -> "UnionShares":
        graph, sizes = union.graphs_of(kinds), kinds.sizes.astype(float)
        count = np.bincount(graph)[graph]
        links = share * np.minimum.outer(sizes, sizes) / np.maximum.outer(count, count)
        return cls((sizes, sizes), links, graph, union.exclusive)

    def fitted(self, kinds: tuple[Kinds, Kinds], likely: Likely) -> "UnionShares":
        links = by_kinds(kinds, *likely.ends, likely.probability)
        return replace(self, links=links + links.T)

    def log_odds(self, a: Ints, b: Ints, own: Own) -> tuple[Floats, Floats]:
        sizes, member = self.sizes[0], np.eye(len(self.exclusive))[self.graph]
        share = sizes / (sizes @ member)[self.graph]
        among = share[a] * share[b]  # of the pairs between the two graphs
        unseen = 0.5 * np.sqrt(among) + SOME * np.minimum(sizes[a], sizes[b]) * among
        odds = (np.maximum(self.links[a, b] - own.in_cell, 0) + unseen) / (sizes[a] * sizes[b])
        # Between graphs that both have duplicates no rival holds a pair back, so there the odds cannot rise.
        most = np.where(self.graph[a] == self.graph[b], WITHIN, BETWEEN) / np.maximum(sizes[a], sizes[b])
        odds = np.where(self.exclusive[self.graph[a]] | self.exclusive[self.graph[b]], odds, np.minimum(odds, most))
        linked, exclusivity = self.links @ member, np.ones(len(a))  # kinds x graphs
        for kind, other in ((a, b), (b, a)):
            free = sizes[kind] - linked[kind, self.graph[other]] + own.in_cell
            free = np.maximum(free, np.maximum(ALONE * sizes[kind], 1))
            exclusivity *= np.where(self.exclusive[self.graph[other]], sizes[kind] / free, 1)
        return np.log(odds * exclusivity, dtype=np.float32), np.log(exclusivity, dtype=np.float32)


def hopeful_pairs(union: Union, i: Ints, j: Ints, evidence: Floats, likely: Mask) -> Ints:
    """The best pairs of any two graphs that have too few `likely` ones to learn their vocabularies from."""
    a, b, sizes = union.graph[i], union.graph[j], np.bincount(union.graph, minlength=len(union.exclusive))
    cell = np.minimum(a, b) * len(sizes) + np.maximum(a, b)
    enough = np.maximum(np.minimum(sizes[a], sizes[b]) // 20, 5)
    rows = np.flatnonzero((a != b) & (np.bincount(cell, likely)[cell] < enough))
    # As if half had a partner: the fitted share is low for want of the very fields that are to be found.
    odds = evidence[rows] - np.log(2 * np.maximum(sizes[a], sizes[b])[rows]) + HOPE
    hope = union_posteriors(union._replace(exclusive=np.ones(len(sizes), bool)), i[rows], j[rows], odds)
    rows = rows[hope > 0.5][np.lexsort((-odds[hope > 0.5], cell[rows][hope > 0.5]))]
    best: Ints = rows[rank_in_runs(cell[rows]) < enough[rows]]
    return best


def union_posteriors(union: Union, i: Ints, j: Ints, log_odds: Floats) -> Floats:
    first, second = places(union, i, j)
    return posteriors(first, second, log_odds, None, None)


def places(union: Union, i: Ints, j: Ints) -> list[Ints]:
    """A node has one place for each graph without duplicates, and that graph's nodes compete for it."""
    turn = union.graph[i] > union.graph[j]
    i, j = np.where(turn, j, i), np.where(turn, i, j)
    return [
        renumber(np.where(union.exclusive[graph], pack(node, graph), -1 - np.arange(len(node))))[1]
        for node, graph in ((i, union.graph[j]), (j, union.graph[i]))
    ]
