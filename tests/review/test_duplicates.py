"""No result contradicts a decision, not even through a chain of links."""

from itertools import combinations
from random import Random

import numpy as np
import polars as pl
import pytest

import rdfmatch
from rdfmatch import Alignment, Correspondence, InputError, RdfmatchWarning, Review
from rdfmatch.options import Options
from rdfmatch.review.clusters import joining, splitting
from rdfmatch.review.decisions import Author
from rdfmatch.review.session import open_session
from rdfmatch.support.arrays import pack
from rdfmatch.support.connectivity import components, consistent
from rdfmatch.support.progress import Progress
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
    with pytest.warns(RdfmatchWarning, match="ignored 1 known pair that would contradict a decision"):
        assert {1, 2, 3, 4} in clusters_of(rdfmatch.dedupe(path, known=Alignment(known)))


@pytest.mark.filterwarnings("ignore:ignored .* that would contradict a decision")
@pytest.mark.parametrize("basis", ["scored", "asserted", "reviewed"])
def test_a_decision_overrules_what_was_known_in_the_review_and_after_it(tmp_path, basis):
    path, row = households(tmp_path)
    known = Alignment(
        Correspondence(row(a), row(b), relation=relation, basis=basis)
        for a, b, relation in [(1, 2, "same"), (2, 3, "same"), (1, 3, "same"), (6, 7, "different")]
    )
    with Review(path, known=known) as review:
        review.reject(row(1), row(3), overrule=True)
        review.accept(row(6), row(7), overrule=True)
        links = review.alignment()
        assert list(links) == list(rdfmatch.dedupe(path, known=[known, review.decisions]))
    assert {6, 7} in clusters_of(links) and not any({1, 3} <= cluster for cluster in clusters_of(links))


def test_joining_asks_first_if_any_two_of_the_members_are_known_to_differ(tmp_path):
    path, row = households(tmp_path)
    known = Alignment([Correspondence(row(2), row(3), relation="different")])
    with open_session(path, None, None, Options(known=known), Progress()) as session:
        members = np.sort(session.graphs.terms.ids(map(row, (1, 2, 3))))
        with pytest.raises(InputError, match="known non-link"):
            session.decide(joining(members), Author("a test", ""))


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
