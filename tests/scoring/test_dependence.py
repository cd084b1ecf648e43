import numpy as np
import pytest

from rdfmatch.scoring.fitting.dependence import independence
from rdfmatch.values.levels import DIFFERENT, EQUAL, MISSING

SIZE = 4000
A, B, C = np.random.default_rng(0).random((3, SIZE)) < 0.5


def sample(*agreements):
    return np.where(np.stack(agreements, axis=1), EQUAL, DIFFERENT).astype(np.uint8), np.ones(len(agreements[0]))


def test_independent_fields_count_in_full():
    assert independence([sample(A, B, C)]) == pytest.approx([1, 1, 1], abs=0.01)


def test_fields_that_say_the_same_count_once():
    assert independence([sample(A, B, A, A)]) == pytest.approx([1, 1, 0, 0], abs=0.01)


def test_a_field_counts_for_the_variance_that_is_its_own():
    """A copy that is wrong one time in four has a correlation of a half."""
    assert independence([sample(A, A ^ (B & C))]) == pytest.approx([1, 0.75], abs=0.03)


def test_a_copy_counts_where_the_original_is_missing():
    levels, weights = sample(A, A)
    levels[B, 0] = MISSING
    assert independence([(levels, weights)]) == pytest.approx([1, 0.5], abs=0.03)


def test_links_and_non_links_do_not_correlate_by_being_unlike_each_other():
    always, never = np.ones(SIZE, bool), np.zeros(SIZE, bool)
    assert independence([sample(always, always), sample(never, never)]) == pytest.approx([1, 1])


def test_dependence_in_either_sample_counts():
    assert independence([sample(A, B), sample(A, A)]) == pytest.approx([1, 0], abs=0.01)


def test_two_pairs_show_little_dependence():
    both = np.array([True, False])
    assert independence([sample(both, both)])[1] > 0.8
