import itertools

import numpy as np
import pytest

from rdfmatch.scoring.assignment import posteriors

# For each end: no second link, or the factor that each further link costs.
REPEATS = pytest.mark.parametrize("repeats", list(itertools.product([None, 1.0, 0.1], repeat=2)), ids=str)


def enumerated(i, j, log_odds, repeats):
    """Each pair's share of the weight of all sets of links."""
    worlds = np.array(list(itertools.product([False, True], repeat=len(i))))
    weights = np.exp(worlds @ log_odds)
    for ends, repeat in zip((i, j), repeats, strict=True):
        weights *= [(repeat or 0.0) ** (chosen.sum() - len(set(ends[chosen]))) for chosen in worlds]
    return np.average(worlds, axis=0, weights=weights)


def propagated(i, j, log_odds, repeats):
    return posteriors(i, j, log_odds, *(repeat and np.full(len(i), repeat) for repeat in repeats))


@REPEATS
@pytest.mark.parametrize("seed", range(4))
def test_posteriors_are_exact_where_rivals_form_a_tree(seed, repeats):
    rng, pairs = np.random.default_rng(seed), [(0, 0)]
    for new in range(1, 8):
        a, b = pairs[rng.integers(len(pairs))]
        pairs.append((a, new) if rng.random() < 0.5 else (new, b))
    task = *np.array(pairs).T, rng.normal(1, 2, len(pairs)), repeats
    assert propagated(*task) == pytest.approx(enumerated(*task), abs=1e-4)


@REPEATS
def test_posteriors_are_near_where_rivals_form_cycles(repeats):
    i, j = np.divmod(np.arange(9), 3)
    task = i, j, np.where(i == j, 3.0, -1.0), repeats
    assert propagated(*task) == pytest.approx(enumerated(*task), abs=0.02)


def test_equal_rivals_share_a_node():
    found = posteriors(np.zeros(4, int), np.arange(4), np.full(4, 15.0), None, None)
    assert found == pytest.approx([0.25] * 4)


def test_the_better_of_two_certain_pairs_wins():
    found = posteriors(np.zeros(2, int), np.arange(2), np.array([1000.0, 25.0]), None, None)
    assert found == pytest.approx([1, 0], abs=0.01)


def test_no_pairs():
    assert len(posteriors(np.zeros(0, int), np.zeros(0, int), np.zeros(0), None, np.zeros(0))) == 0
