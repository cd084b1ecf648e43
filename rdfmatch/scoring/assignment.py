"""Rivals share their probability: belief propagation over the pairs that compete for a node."""

from collections.abc import Sequence

import numpy as np

from rdfmatch.support.arrays import Floats, Ints, renumber

ROUNDS = 3, 12  # before and after the pairs that are decided are left out
NEGLIGIBLE = -9.0  # log odds
LOST = 1e-4  # odds, once rivals are counted
CERTAIN = 30.0  # higher log odds would drown their rivals in rounding errors


def sigmoid(log_odds: Floats) -> Floats:
    result: Floats = 1 / (1 + np.exp(-np.clip(log_odds, -50, 50)))
    return result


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
    result, rows = np.zeros_like(log_odds), np.flatnonzero(log_odds > NEGLIGIBLE)
    ends: Sequence[Ints]
    ends, odds = [nodes.take(rows).astype(np.intp) for nodes in (i, j)], plain_odds(log_odds.take(rows))
    claims, free = _propagated(ends, odds, [repeat_i, repeat_j], np.ones(len(rows)), ROUNDS[0])
    # By now most pairs have lost for good, and many of the others have no rival left.
    at = np.flatnonzero(claims > LOST)
    lone = np.logical_and(*(np.bincount(nodes).take(nodes) == 1 for nodes in (end.take(at) for end in ends)))
    won, at = at.compress(lone), at.compress(~lone)
    result[rows.take(won)] = _probability(odds.take(won))
    nodes, ends = zip(*(renumber(end.take(at)) for end in ends), strict=True)
    repeats = [None if r is None else r.take(own) for r, own in zip((repeat_i, repeat_j), nodes, strict=True)]
    result[rows.take(at)] = _probability(_propagated(ends, odds.take(at), repeats, free.take(at), ROUNDS[1])[0])
    return result


def _probability(odds: Floats) -> Floats:
    return odds / (1 + odds)


def _propagated(
    ends: Sequence[Ints], odds: Floats, repeats: list[Floats | None], free: Floats, rounds: int
) -> tuple[Floats, Floats]:
    """The pairs' odds once their rivals are counted, and what those leave `free` of each one's j."""
    repeats = [None if repeat is None else repeat.take(nodes) for repeat, nodes in zip(repeats, ends, strict=True)]
    for _ in range(rounds):
        for nodes, repeat in zip(ends, repeats, strict=True):
            free = _left_over(nodes, claims := odds * free, repeat)
    return claims * free, free


def _left_over(nodes: Ints, claims: Floats, repeat: Floats | None) -> Floats:
    """What the other claims on its node leave to each pair. Here `repeat` is by pair."""
    own = claims if repeat is None else np.log1p(repeat * claims)  # the form in which a node's claims add up
    total = np.bincount(nodes, own).astype(np.float64, copy=False)
    if repeat is None:
        total = (total + 1).take(nodes)
        total -= own
    else:
        none = np.minimum(own - total.take(nodes), 0)
        total = np.exp(none) - np.expm1(none) / repeat
    return np.reciprocal(total, out=total)
