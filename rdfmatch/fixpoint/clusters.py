"""Clusters of duplicates by the average of their best pairs, which does not chain as the transitive closure does."""

import numpy as np

from rdfmatch.support.arrays import (
    NO_KEYS,
    Floats,
    Ints,
    Keys,
    Mask,
    distinct,
    group_max,
    join,
    marked,
    pack,
    rank_in_runs,
    renumber,
    run_starts,
    sort_order,
    unpack,
)
from rdfmatch.support.sparse import incidence, overlap

_LEVELS = (0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5)  # the best merges come first
# What a pair says of its two clusters, beyond its score.
# SILENT: nothing speaks against it. A low score is then for want of evidence, and is left out of the average.
# OPPOSED: it disagrees in what tells entities apart. That keeps the clusters apart, unless another pair is UNOPPOSED.
SILENT, NEUTRAL, OPPOSED, UNOPPOSED = range(4)


def clusters(
    i: Ints, j: Ints, values: Floats, size: int, cut_off: float, memberships: Keys = NO_KEYS, vetoes: Ints | None = None
) -> Ints:
    """A representative for each of `size` nodes. Two clusters merge if their best pairs average `cut_off`.

    Two pairs count for each member of the smaller one, and a quarter of all, so clusters that touch at a few points
    stay apart. The other pairs do not: a sparse record has little in common with most of its duplicates.
    A cut-off below 0.5 only lets lone nodes join, once: clusters that are more likely different would chain.
    `memberships` are pairs of a node and a graph. Two members of one graph never share a cluster.
    """
    promising = np.zeros(size, bool)
    promising[i[values >= cut_off]] = promising[j[values >= cut_off]] = True
    keep = promising[i] & promising[j]
    cluster: Ints = np.arange(size)
    left = np.flatnonzero(keep)  # the pairs between two clusters, the best first
    left = left[np.argsort(-values[left], kind="stable")]
    said = (np.full(len(i), NEUTRAL) if vetoes is None else vetoes).astype(np.float32)
    for level in (*(x for x in _LEVELS if x > cut_off), cut_off):
        while True:
            a, b = cluster[i[left]], cluster[j[left]]
            if (a == b).any():
                left, a, b = _where(a != b, left, a, b)
            high = values[left] >= level
            live = marked(np.append(a[high], b[high]), size)  # no other cluster can merge at this level
            rows, a, b = _where(live[a] & live[b], left, a, b)
            keys, edge = renumber(pack(np.minimum(a, b), np.maximum(a, b)))
            (a, b), sizes = unpack(keys), np.bincount(cluster, minlength=size)
            smaller, silent = np.minimum(sizes[a], sizes[b]), (said[rows] == SILENT) & (values[rows] < cut_off)
            count = np.clip(sizes[a] * sizes[b] - np.bincount(edge, silent, len(keys)), 1, 2 * smaller)
            count = np.maximum(count, np.bincount(edge, ~silent, len(keys)) // 4)
            order = sort_order(edge)
            best = order[(rank_in_runs(edge[order]) < count[edge[order]]) & ~silent[order]]
            mean = np.bincount(edge[best], values[rows[best]], len(keys)) / count
            mean[group_max(edge, said[rows], len(keys)) == OPPOSED] = 0
            holder, graph = unpack(distinct(pack(cluster[memberships >> 32], memberships & 0xFFFFFFFF)))
            if len(holder):
                held = incidence(holder, graph, (size, int(graph.max()) + 1))
                close = np.flatnonzero(mean >= level)
                mean[close[np.diff(overlap(held, a[close], held, b[close]).indptr) > 0]] = 0
            if level < 0.5:
                return _stars(a, b, mean * (smaller == 1), level, sizes, (holder, graph))[cluster]
            if not (mean >= level).any():
                break
            cluster = _stars(a, b, mean, level, sizes, (holder, graph))[cluster]
    return cluster


def _where(keep: Mask, *columns: Ints) -> list[Ints]:
    rows = np.flatnonzero(keep)
    return [column.take(rows) for column in columns]


def _stars(a: Ints, b: Ints, mean: Floats, level: float, sizes: Ints, memberships: tuple[Ints, Ints]) -> Ints:
    """Each cluster that outranks its close neighbours takes them in, except those that would clash with each other."""
    size = len(sizes)
    close = mean >= level
    degree = np.bincount(np.concatenate([a[close], b[close]]), minlength=size)
    ends, rank = np.flatnonzero(degree), np.zeros(size)
    shuffled = ends.astype(np.uint32) * np.uint32(0x9E3779B9)  # ids in order would merge a chain from one end
    rank[ends[np.lexsort((shuffled, degree[ends], sizes[ends]))]] = np.arange(len(ends))
    u, v = np.concatenate([a[close], b[close]]), np.concatenate([b[close], a[close]])
    strength = np.tile(mean[close], 2)
    centre = rank > group_max(u, rank[v], size, -1)
    offer = centre[v]
    u, v, strength = u[offer], v[offer], strength[offer]
    order = np.lexsort((rank[v], strength))
    merged, pull = np.arange(size), np.zeros(size)
    merged[u[order]], pull[u[order]] = v[order], strength[order]  # the strongest offer is written last
    clash = (merged[a] == merged[b]) & ~close & ~centre[a] & ~centre[b]
    a, b = a[clash], b[clash]
    weaker = np.where((pull[a] < pull[b]) | ((pull[a] == pull[b]) & (rank[a] < rank[b])), a, b)
    merged[weaker] = weaker
    holder, places = memberships[0], pack(merged[memberships[0]], memberships[1])
    order = np.lexsort((-rank[holder], -pull[holder], places))  # no centre is in a graph of those that it takes in
    later = holder[order][~run_starts(places[order])]
    merged[later] = later
    return merged


def friends_of_friends(i: Ints, j: Ints, values: Floats, friends: int = 8) -> Keys:
    """Pairs two likely steps apart. Comparing them tells a cluster from a chain."""
    likely = values > 0.3
    a, b = np.concatenate([i[likely], j[likely]]), np.concatenate([j[likely], i[likely]])
    order = np.lexsort((-np.tile(values[likely], 2), a))
    order = order[rank_in_runs(a[order]) < friends]
    a, b = a[order], b[order]
    first, second = join(b, a)
    return pack(a[first], b[second])
