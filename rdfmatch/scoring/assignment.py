"""Rivals share their probability: belief propagation over the pairs that compete for a node."""

from collections.abc import Sequence

import numpy as np

from rdfmatch.execution import slices
from rdfmatch.support.arrays import Floats, Ints, renumber

ROUNDS = 3, 12  # before and after the pairs that are decided are left out
NEGLIGIBLE = -9.0  # log odds
LOST = 1e-4  # odds, once rivals are counted
CERTAIN = 30.0  # higher log odds would drown their rivals in rounding errors
_BLOCK = 1 << 16  # pairs, whose temporaries fit the cache

End = tuple[Ints, Floats | None]  # by pair, the node that it competes for; and that node's `repeat`


def sigmoid(log_odds: Floats) -> Floats:
    result: Floats = 1 / (1 + np.exp(-np.clip(log_odds, -50, 50)))
    return result


def logit(probability: Floats) -> Floats:
    p = np.clip(probability.astype(np.float64), 1e-12, 1 - 1e-12)
    return np.log(p / (1 - p))


def plain_odds(log_odds: Floats) -> Floats:
    x = log_odds.astype(np.float64)
    # Squeezed rather than cut, so that the better of two certain pairs still wins.
    high = np.flatnonzero(x > CERTAIN - 10)
    x[high] = CERTAIN - 10 + 10 * np.tanh((x[high] - CERTAIN + 10) / 20)
    return np.exp(x, out=x)


def posteriors(i: Ints, j: Ints, log_odds: Floats, repeat_i: Floats | None, repeat_j: Floats | None) -> Floats:
    """The probability of each pair (i, j), given its odds against leaving both nodes without a partner.

    A `repeat` is by node: the factor that each link after its first costs. With None, there is no second.
    """
    result, possible = np.zeros_like(log_odds), log_odds > NEGLIGIBLE
    ends: Sequence[Ints]
    ends, odds = [nodes.compress(possible) for nodes in (i, j)], plain_odds(log_odds.compress(possible))
    claims = _propagated(ends, odds, [repeat_i, repeat_j], free := np.ones(len(odds)), ROUNDS[0])
    # By now most pairs have lost for good, and many of the others have no rival left.
    at = np.flatnonzero(claims > LOST)
    del claims
    rows, ends, odds, free = np.flatnonzero(possible).take(at), [x.take(at) for x in ends], odds.take(at), free.take(at)
    lone = np.logical_and(*(np.bincount(nodes).take(nodes) == 1 for nodes in ends))
    result[rows.compress(lone)] = _probability(odds.compress(lone))
    at = np.flatnonzero(~lone)
    nodes, ends = zip(*(renumber(end.take(at)) for end in ends), strict=True)
    repeats = [None if r is None else r.take(own) for r, own in zip((repeat_i, repeat_j), nodes, strict=True)]
    result[rows.take(at)] = _probability(_propagated(ends, odds.take(at), repeats, free.take(at), ROUNDS[1]))
    return result


def among_rivals(log_odds: Floats, rivalry: Sequence[End]) -> Floats:
    """The log odds of `posteriors`, which keep their digits near 0 and 1."""
    if not rivalry:
        return log_odds
    ends, repeats = map(list, zip(*rivalry, strict=True))
    claims = _propagated(ends, plain_odds(log_odds), repeats, np.ones(len(log_odds)), 2 * ROUNDS[0])
    return np.log(np.maximum(claims, 1e-300))


def _probability(odds: Floats) -> Floats:
    return odds / (1 + odds)


def _propagated(ends: Sequence[Ints], odds: Floats, repeats: list[Floats | None], free: Floats, rounds: int) -> Floats:
    """The pairs' odds once their rivals are counted. `free` becomes what those leave of each one's j."""
    blocks, claims = slices(len(odds), _BLOCK), np.empty_like(odds)
    sides = [(nodes, repeat, np.empty(nodes.max(initial=0) + 1)) for nodes, repeat in zip(ends, repeats, strict=True)]
    for nodes, repeat, total in sides * rounds:
        total[:] = repeat is None  # the claim of having no partner
        for rows in blocks:
            np.multiply(odds[rows], free[rows], out=claims[rows])
            np.add.at(total, nodes[rows], _additive(claims[rows], repeat, nodes[rows]))
        for rows in blocks:
            others = total.take(nodes[rows]) - _additive(claims[rows], repeat, nodes[rows])
            if repeat is not None:
                none = np.minimum(-others, 0)
                others = np.exp(none) - np.expm1(none) / repeat.take(nodes[rows])
            np.reciprocal(others, out=free[rows])
    claims *= free
    return claims


def _additive(claims: Floats, repeat: Floats | None, nodes: Ints) -> Floats:
    """The form in which the claims on a node add up."""
    return claims if repeat is None else np.log1p(repeat.take(nodes) * claims)
