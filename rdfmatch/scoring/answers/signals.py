"""What an answer about one pair can carry over to: the ways in which other pairs are like it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdfmatch.descriptions import Profiles
from rdfmatch.evidence.features import LEVEL
from rdfmatch.evidence.packing import Tables
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.fixpoint.clusters import clusters
from rdfmatch.scoring.assignment import sigmoid
from rdfmatch.scoring.model import Model
from rdfmatch.support.arrays import Floats, Ints, Mask, group_max, marked, pack, renumber
from rdfmatch.support.sparse import by_blocks, matrix, overlap, row_sums
from rdfmatch.values.levels import CLOSE, DIFFERENT, EQUAL, MISSING, SIMILAR

# How far the run may be off, as standard deviations in log odds: for all pairs alike; at log odds of ±FAR;
# for a pair of kinds; by all comparisons together; and in a dedupe by each measure of a pair's surroundings.
OVERALL, SLOPE, KINDS, COMPARISONS, SURROUNDINGS = 2.0, 2.5, 0.7, 3.5, 1.2
FAR = 10
MOST_KINDS = 8
SAMPLE = 20_000  # pairs, from which the signals' means and spreads are taken
_LEAST_SPREAD = 0.1  # or a signal that hardly varies would be blown up
_UNIT = 31  # of a byte: a signal counts up to four standard deviations
_BLOCK = 1 << 14  # pairs

Bytes = NDArray[np.int8]


class Signals(NamedTuple):
    """Pairs x signals, scaled so that each weight has a standard normal prior."""

    table: Bytes
    scale: Floats

    def of(self, rows: Ints) -> Floats:
        return self.table[rows] * self.scale

    def weighed(self, weights: Floats) -> Floats:
        if not weights.any():
            return np.zeros(len(self.table))
        # Sums of whole numbers are exact in any order, so equal pairs stay equal wherever BLAS finds them.
        whole = np.rint(weights * self.scale * 2**14).astype(np.float32)
        sums: Floats = np.concatenate(by_blocks(lambda block: block @ whole, self.table, _BLOCK), dtype=float)
        return sums / 2**14


def signals_of(profiles: Profiles, pairs: Pairs, model: Model, rows: Ints, doubt: Floats, apart: Mask) -> Signals:
    """Of these sorted pairs, centred on those with most `doubt`. Those that are `apart` get weights of their own."""
    i, j, odds = pairs.i[rows], pairs.j[rows], np.clip(pairs.state["odds"][rows], -FAR, FAR)
    sample = np.sort(profiles.sample(i, j, SAMPLE))
    shares = doubt[sample] / doubt[sample].sum()

    standardised = _standardising(_compared(model, pairs.rows(marked(rows[sample], len(pairs)))), shares)
    compared = np.concatenate(pairs.apply_to(marked(rows, len(pairs)), lambda t: standardised(_compared(model, t))))
    spread = np.sqrt(shares @ np.square(compared[sample] / _UNIT).sum(axis=1))
    parts = [
        (_bytes(np.ones((len(rows), 1))), OVERALL),
        (_bytes(odds[:, None] / FAR), SLOPE),
        (_bytes(_kinds(profiles, i, j, doubt)), KINDS),
        (compared, COMPARISONS / max(spread, 1)),
    ]
    if profiles.deduplicating:
        around = _surroundings(i, j, odds, len(profiles.left))
        parts.append((_standardising(around[sample], shares)(around), SURROUNDINGS))
    table = np.hstack([columns for columns, _ in parts])
    scale = np.concatenate([np.full(columns.shape[1], deviation / _UNIT) for columns, deviation in parts])
    if apart.any():
        table, scale = np.hstack([table * ~apart[:, None], table * apart[:, None]]), np.tile(scale, 2)
    return Signals(table, scale)


def _bytes(values: Floats | Mask) -> Bytes:
    return np.rint(np.clip(values, -4, 4) * _UNIT).astype(np.int8)


def _standardising(sample: Floats, shares: Floats) -> Callable[[Floats], Bytes]:
    mean = shares @ sample
    spread = np.sqrt(shares @ (sample - mean) ** 2)
    varies = spread > 1e-3
    return partial(
        _standardised,
        varies,
        *np.round([mean[varies], np.maximum(spread[varies], _LEAST_SPREAD)], 4).astype(np.float32),
    )


def _standardised(columns: Mask, mean: Floats, spread: Floats, values: Floats) -> Bytes:
    return _bytes((values[:, columns] - mean) / spread)


def _compared(model: Model, tables: Tables) -> Floats:
    """The model's own signals, which fields of one type share; and each field's level."""
    columns: list[Floats | Mask] = list(model.signals(tables).values())
    for level in (tables[name][:, LEVEL] for name, factor in model.factors.items() if factor.m is not None):
        columns += [level == MISSING, level == DIFFERENT, level >= SIMILAR, level >= CLOSE, level == EQUAL]
    return np.array(columns, np.float32).T


def _kinds(profiles: Profiles, i: Ints, j: Ints, doubt: Floats) -> Mask:
    left, right = (description.kinds for description in profiles.descriptions)
    cell = renumber(pack(left.of[i], right.of[j]))[1]
    commonest = np.argsort(-np.bincount(cell, doubt), kind="stable")[:MOST_KINDS]
    within: Mask = cell[:, None] == commonest[: len(commonest) * (len(commonest) > 1)]
    return within


def _surroundings(i: Ints, j: Ints, odds: Floats, size: int) -> Floats:
    """A pair within a cluster is not like one between two.

    So its clusters' sizes count, how far it is behind its ends' best pairs, and their other likely pairs.
    """
    p, likely = sigmoid(odds), odds > -2
    best = np.maximum(*(group_max(end, odds, size, -FAR) for end in (i, j)))
    degree = np.bincount(i, p, size) + np.bincount(j, p, size)
    near = matrix(p[likely], i[likely], j[likely], (size, size))
    near = (near + near.T).tocsr()
    ends = np.stack([i, j], axis=1)
    shared = np.concatenate(by_blocks(lambda own: row_sums(overlap(near, own[:, 0], near, own[:, 1])), ends, _BLOCK))
    others = np.maximum(np.sort(degree[ends], axis=1) - p[:, None], 0)
    cluster = clusters(i, j, p, size, 0.5)
    sizes, within = np.log(np.sort(np.bincount(cluster)[cluster[ends]], axis=1)), (cluster[i] == cluster[j])[:, None]
    behind, in_common = odds[:, None] - np.sort(best[ends], axis=1), shared[:, None] / (others + 1)
    return np.hstack([within, sizes[:, :1] * within, sizes * ~within, behind, np.log1p(others), in_common])
