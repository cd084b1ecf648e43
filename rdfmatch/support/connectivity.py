"""Connected components of a graph whose edges are two arrays of ids."""

import numpy as np

from rdfmatch.support.arrays import Ints, Keys, Mask, renumber, unpack


def components(size: int, left: Ints, right: Ints) -> Ints:
    """For each node, the lowest node that these edges connect it to.

    Roots hook onto lower ones, and then each node jumps to its root. scipy's takes 0.09 s and some MiB to import.
    """
    lowest = np.arange(size, dtype=np.int32)
    while len(left):
        np.minimum.at(lowest, np.maximum(left, right), np.minimum(left, right).astype(np.int32))
        while not np.array_equal(lowest, lower := lowest.take(lowest)):
            lowest = lower
        left, right = lowest.take(left), lowest.take(right)
        left, right = left[apart := left != right], right[apart]
    return lowest


def consistent(pairs: Keys, same: Mask) -> Mask:
    """Which of these statements, that two nodes are the same or are not, agree with those that are kept before them."""
    nodes, ends = renumber(np.concatenate(unpack(pairs)))
    a, b = ends.reshape(2, -1)
    root, kept = components(len(nodes), a[same], b[same]), np.ones(len(pairs), bool)
    torn = root[a[~same & (root[a] == root[b]) & (a != b)]]
    group = list(range(len(nodes)))
    foes: dict[int, set[int]] = {}  # by group: nodes that it is different from

    def find(node: int) -> int:
        while group[node] != node:
            group[node] = node = group[group[node]]
        return node

    for row in np.flatnonzero(np.isin(root[a], torn) & (root[a] == root[b]) & (a != b)).tolist():
        u, v = find(int(a[row])), find(int(b[row]))
        kept[row] = v not in map(find, foes.get(u, ())) if same[row] else u != v
        if kept[row] and not same[row]:
            foes.setdefault(u, set()).add(v)
            foes.setdefault(v, set()).add(u)
        elif kept[row] and u != v:
            group[u] = v
            foes.setdefault(v, set()).update(foes.pop(u, ()))
    return kept
