import json
import pickle

import numpy as np
import pytest

from rdfmatch.scoring.model import Factor, combined, prior_by_class
from rdfmatch.scoring.priors import FILE
from rdfmatch.support.arrays import contains, pack
from rdfmatch.values.levels import CLOSE, EQUAL, LEVELS
from tests.small_graphs import FLAT, matched, people


@pytest.fixture(scope="module")
def scorer():
    return matched(people(range(60), FLAT), people(range(10, 70), FLAT, typos=1)).method


@pytest.fixture(scope="module")
def every_pair():
    return pack(*np.divmod(np.arange(60 * 60), 60))


def test_a_pickled_model_gives_the_odds_of_the_run(scorer):
    model, pairs = pickle.loads(pickle.dumps(scorer.model)), scorer.pairs
    prior = prior_by_class(pairs.state["prior"], pairs.state["exclusivity"])
    assert combined(model(pairs.compare(pairs.keys)) + prior) == pytest.approx(pairs.state["odds"], abs=1e-4)


def test_a_pickled_model_scores_pairs_that_it_was_not_fitted_to(scorer, every_pair):
    others = every_pair[~contains(np.sort(scorer.pairs.keys), every_pair)]
    tables = scorer.pairs.compare(others)
    ratios = pickle.loads(pickle.dumps(scorer.model))(tables)
    assert len(others) > 1000
    assert np.array_equal(ratios, scorer.model(tables))
    assert combined(ratios).max() < combined(scorer.model(scorer.pairs.rows(scorer.pairs.probability > 0.5))).min()


def test_a_score_does_not_depend_on_the_pairs_beside_it(scorer, every_pair):
    together = scorer.model(scorer.pairs.compare(every_pair))
    for rows in (slice(0, 1), slice(7, None, 13), slice(None, None, -1)):
        assert np.array_equal(scorer.model(scorer.pairs.compare(every_pair[rows])), together[rows])


def test_the_priors_are_few():
    numbers = []
    json.loads(FILE.read_text("utf-8"), parse_float=numbers.append, parse_int=numbers.append)
    assert 50 < len(numbers) <= 200


def test_the_classes_of_non_link_add_their_likelihoods():
    assert combined(np.log([[2.0, 4.0, 4.0], [30.0, 30.0, 30.0]])) == pytest.approx(np.log([1, 10]))
    assert combined(np.array([[-500.0, 0.0, 500.0]])) == pytest.approx([-500])


def test_a_slip_away_from_a_rare_value_says_little_where_most_values_are_a_slip_apart():
    m, u = np.full((2, LEVELS), 1 / 7)
    agreement = Factor("code", (), m, u).read(np.uint8([[CLOSE, 200], [EQUAL, 200]]))[:, 0]
    assert agreement[0] == pytest.approx(0, abs=1e-6)
    assert agreement[1] > 5
