"""No result contradicts a decision, not even through a chain of links."""

from itertools import combinations
from random import Random

import numpy as np
import polars as pl
import pytest

import rdfmatch
from rdfmatch import Alignment, Correspondence, InputError, RdfmatchWarning, Review
from rdfmatch.review.clusters import splitting
from rdfmatch.support.arrays import pack
from rdfmatch.support.connectivity import components, consistent
from tests.pipeline.support import born, name
from tests.review.support import clusters_of, households


def test_overruling_a_chain_of_accepted_pairs_breaks_it(tmp_path):
    path, row = households(tmp_path)
    with Review(path) as review:
        for n in range(1, 5):
            review.accept(row(n), row(n + 1))
        with pytest.raises(InputError, match="Overruling withdraws that “Margaret Holoway” and “Margarett Holloway”"):
            review.reject(row(1), row(5))
        review.reject(row(1), row(5), overrule=True)
        assert {1, 2, 3, 4} in clusters_of(review.alignment())
        review.undo()
        assert {1, 2, 3, 4, 5} in clusters_of(review.alignment())


@pytest.mark.parametrize("seed", range(3))
def test_whatever_is_decided_and_overruled_the_links_agree_with_what_stands(tmp_path, seed):
    (path, row), random = households(tmp_path), Random(seed)
    with Review(path) as review:
        for step in range(1, 19):
            decide = random.choice([review.accept, review.accept, review.reject])
            decide(*map(row, random.sample(range(1, 8), 2)), overrule=True)
            for threshold in [None, 0.001] * (step % 6 == 0):
                links = review.alignment(threshold=threshold)
                entity = {row(n): number for number, cluster in enumerate(clusters_of(links)) for n in cluster}
                for c in review.decisions:
                    assert (entity.get(c.source, -1) == entity.get(c.target, -2)) == (c.relation == "same")


def test_of_stored_decisions_that_contradict_each_other_the_rejection_holds(tmp_path):
    path, row = households(tmp_path)
    known = [Correspondence(row(n), row(n + 1), basis="reviewed") for n in range(1, 5)]
    known.append(Correspondence(row(1), row(5), relation="different", basis="reviewed"))
    with pytest.warns(RdfmatchWarning, match="ignored 1 accepted pair that would join"):
        assert {1, 2, 3, 4} in clusters_of(rdfmatch.dedupe(path, known=Alignment(known)))


def test_telling_two_exact_copies_apart_is_said_of_all_their_like():
    rows = [(n, f"{name(n)} and others", born(n)) for n in range(300)]
    table = pl.DataFrame([*rows, *((n, "Notes from the editor", born(0)) for n in range(300, 312))], orient="row")
    table.columns = ["id", "title", "issued"]
    with Review(table) as review:
        assert len(review.alignment()) == 66
        q = next(iter(review))
        review.reject(q.source, q.target)
        assert not len(review.alignment())


def test_what_was_accepted_of_the_others_outlasts_the_member_that_joined_them():
    accepted = pack([1, 1, 4], [2, 3, 5])
    answers = splitting(np.array([1]), np.arange(1, 7), accepted, 7)
    assert {divmod(key, 1 << 32) for key, same in answers.items() if same} == {(2, 3)}
    assert {divmod(key, 1 << 32) for key, same in answers.items() if not same} == {(1, n) for n in range(2, 7)}


@pytest.mark.parametrize("seed", range(20))
def test_a_statement_is_dropped_only_if_those_before_it_prove_the_opposite(seed):
    random = Random(seed)
    a, b = np.array(random.sample(list(combinations(range(8), 2)), 16)).T
    same = np.array([random.random() < 0.6 for _ in a])
    kept = consistent(pack(a, b), same)

    def agree(rows):
        root = components(8, a[rows & same], b[rows & same])
        return not (rows & ~same & (root[a] == root[b])).any()

    places = np.arange(len(a))
    assert kept.tolist() == [agree((kept & (places < n)) | (places == n)) for n in places]
