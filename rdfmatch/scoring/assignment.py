"""Rivals share their probability: belief propagation over the pairs that compete for a node."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from rdfmatch.execution import each, slices
from rdfmatch.support.arrays import Floats, Ints, Mask

ROUNDS = 15
NEGLIGIBLE = -9.0  # log odds
LOST = 1e-5  # odds, once rivals are counted
CERTAIN = 30.0  # higher log odds would drown their rivals in rounding errors
_SHARED = 1 << 17  # pairs; from here on threads share them


def sigmoid(log_odds: Floats) -> Floats:
    result: Floats = 1 / (1 + np.exp(-np.clip(log_odds, -50, 50)))
    return result


def plain_odds(log_odds: Floats) -> Floats:
    x = log_odds.astype(np.float64)
    # Squeezed rather than cut, so that the better of two certain pairs still wins.
    high = np.flatnonzero(x > CERTAIN - 10)
    x[high] = CERTAIN - 10 + 10 * np.tanh((x[high] - CERTAIN + 10) / 20)
    return np.exp(x, out=x)


def _additive(claims: Floats, repeat: Floats | None) -> Floats:
    """In the form in which a node's claims add up."""
    return claims if repeat is None else np.log1p(repeat * claims)


def _rest(total: Floats, own: Floats, repeat: Floats | None) -> Floats:
    """Overwrites `total`."""
    if repeat is None:
        total += 1
        total -= own
    else:
        none = np.minimum(own - total, 0)
        total = np.exp(none) - np.expm1(none) / repeat
    return np.reciprocal(total, out=total)


def posteriors(
    i: Ints, j: Ints, log_odds: Floats, repeat_i: Floats | None, repeat_j: Floats | None, jobs: int | None = 1
) -> Floats:
    """The probability of each pair (i, j), given its odds against leaving both nodes without a partner.

    A `repeat` is by node: the factor that each link after its first costs. With None, there is no second.
    """
    result, sizes = np.zeros_like(log_odds), [int(nodes.max(initial=0)) + 1 for nodes in (i, j)]
    # The cut does not depend on the threads, so neither do the sums.
    size = -(-len(i) // (1 if len(i) < _SHARED else 2 if len(i) < 16 * _SHARED else 4))
    shares = each(
        lambda rows: _Share(i[rows], j[rows], log_odds[rows], result[rows], (repeat_i, repeat_j), sizes),
        slices(len(i), max(size, 1)),
        jobs,
    )

    def summed(step: Callable[..., Floats], *arguments: Any) -> Floats:
        return reduce(operator.iadd, each(lambda share: step(share, *arguments), shares, jobs))

    on_i = summed(_Share.claim, 0)
    for round_ in range(1, ROUNDS + 1):
        on_j = summed(_Share.answer, 0, on_i)
        if round_ == 3:  # by now most pairs have lost for good, and many of the others have no rival left
            on_i = summed(_Share.leave_out_lone, summed(_Share.leave_out_lost, on_j) == 1)
        else:
            on_i = summed(_Share.answer, 1, on_j)
    each(_Share.conclude, shares, jobs)
    return result


class _Share:
    """The pairs that one thread works on. An end is 0 for i and 1 for j."""

    def __init__(
        self, i: Ints, j: Ints, log_odds: Floats, result: Floats, repeats: Sequence[Floats | None], sizes: list[int]
    ) -> None:
        self._result, self._repeats, self._sizes = result, repeats, sizes
        self._rows = np.flatnonzero(log_odds > NEGLIGIBLE)
        self._ends = [nodes.take(self._rows).astype(np.intp) for nodes in (i, j)]
        self._odds = plain_odds(log_odds.take(self._rows))
        self._free: list[Floats] = [np.ones(len(self._rows))] * 2  # what its rivals leave of each end

    def claim(self, end: int) -> Floats:
        """By node: the sum of these pairs' claims on it."""
        return np.bincount(self._ends[end], self._claims(end), self._sizes[end]).astype(np.float64, copy=False)

    def answer(self, end: int, claims: Floats) -> Floats:
        """Given all claims on one end, those of these pairs on the other."""
        self._give_way(end, claims)
        return self.claim(1 - end)

    def leave_out_lost(self, claims: Floats) -> Floats:
        """Given all claims on j. Returns how many pairs are left to each i, and then to each j."""
        self._give_way(1, claims)
        self._keep(self._odds * self._free[0] * self._free[1] > LOST)
        return np.concatenate([np.bincount(*end) for end in zip(self._ends, (None, None), self._sizes, strict=True)])

    def leave_out_lone(self, alone: Mask) -> Floats:
        """Given the nodes that have one pair left. Returns the claims on i."""
        won = alone[: self._sizes[0]].take(self._ends[0]) & alone[self._sizes[0] :].take(self._ends[1])
        odds = self._odds.compress(won)
        self._result[self._rows.compress(won)] = odds / (1 + odds)
        self._keep(~won)
        return self.claim(0)

    def conclude(self) -> None:
        claim = self._odds * self._free[0] * self._free[1]
        self._result[self._rows] = claim / (1 + claim)

    def _claims(self, end: int) -> Floats:
        return _additive(self._odds * self._free[1 - end], self._repeat(end))

    def _repeat(self, end: int) -> Floats | None:
        return None if (repeat := self._repeats[end]) is None else repeat.take(self._ends[end])

    def _give_way(self, end: int, claims: Floats) -> None:
        self._free[end] = _rest(claims.take(self._ends[end]), self._claims(end), self._repeat(end))

    def _keep(self, kept: Mask) -> None:
        at = np.flatnonzero(kept)
        self._rows, self._odds = self._rows.take(at), self._odds.take(at)
        self._ends, self._free = [nodes.take(at) for nodes in self._ends], [free.take(at) for free in self._free]
