"""How many duplicates a dedupe expects."""

from random import Random

import numpy as np
import polars as pl
import pytest

import rdfmatch
from benchmarks.derivations import Case, duplicated
from benchmarks.tasks import Task
from rdfmatch.scoring.duplicates import COMMON, FEW, MOST, expected_duplicates
from rdfmatch.scoring.priors import shipped
from tests.small_graphs import answer_sheets, graph, words


def test_more_of_any_sign_never_means_fewer_duplicates():
    grid = np.stack(np.meshgrid(*[[0, 0.03, 0.1, 0.3, 1, 3, 30]] * 3, indexing="ij"), axis=-1)
    rates = expected_duplicates(shipped()["dedupe"], grid)
    assert all((np.diff(rates, axis=axis) >= -1e-9).all() for axis in range(3))
    assert (rates[0, 0, 0], rates[-1, -1, -1]) == pytest.approx((FEW, MOST))


def test_links_that_lead_tell_pairs_of_duplicates_from_as_many_look_alikes():
    signs = np.array([[0.7, 0.3, 0.02], [0.7, 0.05, 0.02]])
    assert expected_duplicates(shipped()["dedupe"], signs) == pytest.approx([COMMON, FEW])


def test_things_that_are_each_described_twice_in_other_words_are_found(shared, tmp_path):
    case = Case.read(Task(shared / "wild" / "affiliations"))
    task = duplicated(1)(case, Random(2)).write(tmp_path / "twice")
    quality = task.quality(rdfmatch.dedupe(task.graphs[0]).pairs())
    assert quality.precision > 0.8 and quality.recall > 0.35


def test_answer_sheets_are_no_sign_of_duplicates():
    assert len(rdfmatch.dedupe(pl.DataFrame(answer_sheets(), [f"q{n}" for n in range(15)], orient="row"))) <= 3


def test_works_that_share_authors_are_no_sign_of_duplicates():
    rng, authors = Random(0), [f"<http://people.example/{word}>" for word in words(90, 1)]
    lines = [f":x_{n} a :Work; :author {', '.join(rng.sample(authors, rng.randint(2, 5)))} ." for n in range(100)]
    assert len(rdfmatch.dedupe(graph("\n".join(lines), "a"))) <= 5
