import numpy as np
import pytest
import scipy.sparse as sp

from rdfmatch.candidates.search import nearest, top_scores
from rdfmatch.execution import LocalExecutor
from rdfmatch.support.arrays import unpack


def pairs(keys):
    return set(zip(*(side.tolist() for side in unpack(keys)), strict=True))


def test_each_row_of_either_side_gets_its_best_two():
    left, right = (sp.random(n, 40, 0.2, "csr", np.float32, np.random.default_rng(n)) for n in (30, 50))
    scores = (left @ right.T).toarray()
    expected = {(i, int(j)) for i in range(30) for j in np.argsort(-scores[i])[:2]}
    expected |= {(int(i), j) for j in range(50) for i in np.argsort(-scores[:, j])[:2]}
    assert pairs(nearest(left, right, 2, 10_000, LocalExecutor())) == {p for p in expected if scores[p] > 0}


def test_a_token_that_all_share_is_not_searched():
    def vectors():
        return sp.hstack([np.ones((500, 1)), sp.eye(500)], format="csr", dtype=np.float32)

    assert pairs(nearest(vectors(), vectors(), 5, 100, LocalExecutor())) == {(n, n) for n in range(500)}


def test_an_impartial_search_does_not_choose_among_equals():
    query = sp.csr_matrix([[1.0]], dtype=np.float32)
    items = sp.csr_matrix([[0.8], [0.8], [1.0], [0.8]], dtype=np.float32)
    only_forwards = np.array([0]), np.empty(0, int)
    assert len(nearest(query, items, 2, 100, LocalExecutor(1), only_forwards)) == 2
    assert nearest(query, items, 2, 100, LocalExecutor(1), only_forwards, impartial=True).tolist() == [2]


@pytest.mark.parametrize("width", [400, 70_000])
@pytest.mark.parametrize("at_once", [1, 10**6])
def test_the_top_scores_are_exact_and_ties_go_to_the_first(monkeypatch, width, at_once):
    monkeypatch.setattr("rdfmatch.candidates.search._AT_ONCE", at_once)
    random = np.random.default_rng(0)
    queries, index = (random.integers(0, 9, shape) * (random.random(shape) < 0.2) for shape in ((60, 12), (12, width)))
    queries[[0, 30, -1]] = 0
    top = top_scores(*(sp.csr_matrix(m, dtype=np.float32) for m in (queries, index)), 3)
    for row, scores in zip(top, queries @ index, strict=True):
        expected = [column for column in np.argsort(-scores, kind="stable")[:3] if scores[column]]
        assert (row.indices.tolist(), row.data.tolist()) == (expected, scores[expected].tolist())


def test_a_search_ends_early_only_where_its_best_cannot_be_overtaken():
    items = np.zeros((40, 3), np.float32)
    items[0, 0], items[1:, 1], items[1, 2], items[2:, 2] = 0.9, 0.3, 0.9, 0.1
    queries = sp.csr_matrix(np.array([[0.9, 0.3, 0.3], [0.3, 0.3, 0.9]], np.float32))
    forwards = np.arange(2), np.arange(0)
    found = nearest(queries, sp.csr_matrix(items), 1, 64, LocalExecutor(1), forwards, early=True)
    assert pairs(found) == {(0, 0), (1, 1)}
