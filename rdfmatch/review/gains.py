"""The errors that an answer is expected to mend by itself, before it teaches anything."""

import numpy as np
import scipy.sparse as sp

from rdfmatch.store import Graphs
from rdfmatch.support.arrays import Floats, Ints, Keys, Mask, group_max, pack, renumber, run_starts, unpack
from rdfmatch.support.connectivity import components

CORES = 0.88, 0.97  # links above each of these chances hold a part of a cluster together
FOLLOWING = 0.2  # of the further links at stake: an answer moves one record, and the others only may follow


def among_rivals(keys: Keys, chance: Floats, linked: Mask, exclusive: tuple[bool, bool]) -> Floats:
    """The pair itself, and the rivals that its answer settles."""
    gain = np.where(linked, 1 - chance, chance)
    for nodes, limited in zip(unpack(keys), exclusive, strict=True):
        if limited:
            # "Same" removes a linked rival. "Different" lifts the best of the others, perhaps into a link.
            gain += chance * (np.bincount(nodes, linked)[nodes] - linked)
            gain += np.maximum(2 * best_other(nodes, chance * ~linked) - (1 - chance), 0)
    return gain


def best_other(nodes: Ints, values: Floats) -> Floats:
    """For each row, the highest value among the other rows of its node."""
    order = np.lexsort((-values, nodes))
    first, ordered = run_starts(nodes[order]), values[order]
    best = ordered[first][np.cumsum(first) - 1]
    following = np.where(np.roll(first, -1), 0, np.roll(ordered, -1))
    result = np.empty_like(values)
    result[order] = np.where(first, following, best)
    return result


def among_clusters(keys: Keys, chance: Floats, cluster: Ints, sure: Keys) -> tuple[Floats, Floats]:
    """An answer may join two clusters, or cut a part off one. Also gives the links that rest on each pair.

    `cluster` is by term. The `sure` links hold whatever the answer.
    """
    ends, sizes = unpack(keys), np.bincount(cluster).astype(float)
    a, b = (cluster[end] for end in ends)
    edge, within = _edges(a, b), a == b
    links = np.where(within, sizes[a] * (sizes[a] - 1) / 2, sizes[a] * sizes[b])
    mean = np.bincount(edge, chance)[edge] / np.maximum(np.bincount(edge)[edge], np.minimum(sizes[a], sizes[b]))
    joining = (mean + group_max(edge, chance, len(edge))[edge]) / 2 * links
    cutting = 1 - chance
    for core in CORES:
        part = components(len(cluster), *unpack(np.append(keys[within & (chance > core)], sure)))
        u, v = (part[end] for end in ends)
        seam, smaller = _edges(u, v), np.minimum(*np.bincount(part)[[u, v]])
        weakness = 1 - (np.bincount(seam, chance) / np.bincount(seam))[seam]
        cutting = np.maximum(cutting, (u != v) * weakness * smaller * (sizes[a] - smaller))
    # Of the pairs across one seam, the most telling: the best that is left out, and the worst that is linked.
    gain = np.where(within, cutting * (1 - chance / 10), joining * (0.9 + chance / 10))
    gain = np.minimum(gain, 1 + (gain - 1) * FOLLOWING)
    return gain, links / np.maximum(np.bincount(edge, np.minimum(3 * chance, 1)), 1)[edge]


def _edges(a: Ints, b: Ints) -> Ints:
    return renumber(pack(np.minimum(a, b), np.maximum(a, b)))[1]


def dependence(graphs: Graphs) -> "sp.csr_array[np.float32]":
    """By term id: the share of each neighbour's edges that lead to the row's node."""
    edges = [store.where(~store.terms.is_literal(store.o)) for store in graphs.data]
    s, o = np.concatenate([store.s for store in edges]), np.concatenate([store.o for store in edges])
    plain = ~graphs.is_schema[s] & ~graphs.is_schema[o] & (s != o)
    node, neighbour = np.concatenate([s[plain], o[plain]]), np.concatenate([o[plain], s[plain]])
    share = (1 / np.bincount(neighbour)[neighbour]).astype(np.float32)
    return sp.csr_array((share, (node, neighbour)), shape=(len(graphs.terms),) * 2)


def reach(keys: Keys, error: Floats, depends: "sp.csr_array[np.float32]") -> Floats:
    """The doubt among each pair's neighbours that rests on it."""
    a, b = unpack(keys)
    resting = depends @ np.minimum(sum(np.bincount(nodes, error, depends.shape[0]) for nodes in (a, b)), 1)
    found: Floats = np.sqrt(resting[a] * resting[b])
    return found
