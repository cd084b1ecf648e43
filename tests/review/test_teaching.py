"""What answers do to the pairs that were not asked, and that nothing else counts."""

from datetime import UTC, datetime
from itertools import islice

import polars as pl
import pytest

import rdfmatch
from benchmarks.review import reviewed
from benchmarks.tasks import Task
from rdfmatch import Alignment, Correspondence, Review, UsageError, read_alignment
from tests.review.support import A, B, variants


@pytest.fixture(scope="module")
def products():
    *tables, right = variants()
    assert len(rdfmatch.match(*tables).pairs() - right) == 60
    return tables, right


@pytest.fixture
def museums(data):
    return data / "museums-a.ttl", data / "museums-b.ttl"


def answer(review, right, count, slips=()):
    for n, q in enumerate(islice((q for q in review if q.kind == "entities"), count)):
        same = ((q.source, q.target) in right) != (n in slips)
        (review.accept if same else review.reject)(q.source, q.target)


def verdicts(numbers, relation, basis="asserted"):
    return [Correspondence(f"{A}{n}", f"{B}{n}", relation=relation, basis=basis) for n in numbers]


def test_a_dozen_answers_mend_a_run_that_was_wrong_and_sure(products):
    tables, right = products
    with Review(*tables) as review:
        assert not review.enough
        answer(review, right, 12)
        assert review.alignment().pairs() == right
        answer(review, right, 8)
        assert review.enough and review.alignment().pairs() == right
        unasked = next(n for n in range(120, 180) if (f"{A}{n}", f"{B}{n}") not in review.decisions.pairs("different"))
        why = review.explain(f"{A}{unasked}", f"{B}{unasked}")
    assert {line.subject: line.weight for line in why.evidence}["your answers"] < -10
    assert sum(line.weight for line in why.evidence) < 0 and not why.linked


def test_a_run_that_finds_nothing_still_asks_about_its_best_pairs():
    """Only the makers and the colours agree."""
    ours, theirs, _ = variants(400, 0)
    with Review(pl.concat([ours.head(200), theirs.tail(200)])) as review:
        confidences = [q.confidence for q in review if q.kind == "entities"]
        assert not len(review.alignment())
    assert confidences and max(confidences) < 0.02


def test_a_slip_costs_only_its_own_pair(products):
    tables, right = products
    with Review(*tables) as review:
        answer(review, right, 20, slips=[6, 15])
        assert len(review.alignment().pairs() ^ right) == 2


def test_a_few_rejections_of_sure_links_are_taken_for_exceptions(products):
    with Review(*products[0]) as review:
        for n in range(4):
            review.reject(f"{A}{n}", f"{B}{n}")
        assert len(review.alignment()) == 176


def test_a_list_of_the_run_s_errors_is_pinned_and_says_nothing_of_the_rest(products):
    tables, _ = products
    wrong = verdicts(range(20), "different")
    missed = [Correspondence(f"{A}{n}", f"{B}{n + 40}") for n in range(120, 125)]
    for known in (wrong, wrong + missed):
        pinned = Alignment(c._replace(basis="proved") for c in known)
        assert rdfmatch.match(*tables, known=Alignment(known)).pairs() == rdfmatch.match(*tables, known=pinned).pairs()


def test_a_labelled_list_teaches_and_a_program_s_non_links_do_not(products):
    tables, right = products
    labelled = Alignment(verdicts(range(6), "same") + verdicts(range(120, 128), "different"))
    assert rdfmatch.match(*tables, known=labelled).pairs() == right
    proved = Alignment(c._replace(basis="proved") for c in labelled)
    assert len(rdfmatch.match(*tables, known=proved).pairs() - right) == 52
    assert len(rdfmatch.match(*tables, known=labelled, without="learning").pairs() - right) == 52


@pytest.mark.parametrize("basis", ["asserted", "reviewed"])
def test_pairs_that_were_picked_for_being_links_do_not_raise_the_rest(museums, basis):
    doubtful = rdfmatch.match(*museums, threshold=0.01).pairs() - rdfmatch.match(*museums).pairs()
    known = Alignment(Correspondence(*pair, basis=basis) for pair in doubtful)
    pinned = Alignment(c._replace(basis="proved") for c in known)
    assert len(known) >= 2
    kept = "reviewed" if basis == "reviewed" else "proved"
    expected = [c._replace(basis=kept) if c[:2] in doubtful else c for c in rdfmatch.match(*museums, known=pinned)]
    assert list(rdfmatch.match(*museums, known=known)) == expected


@pytest.mark.parametrize("graphs", [2, 1, 3], ids=["match", "dedupe", "union"])
def test_the_links_depend_only_on_the_decisions_that_stand(museums, data, tmp_path, graphs):
    inputs = [data / "suppliers.csv"] if graphs == 1 else [*museums, data / "tours.csv"][:graphs]
    run, file = rdfmatch.dedupe if graphs == 1 else rdfmatch.match, tmp_path / "decisions.sssom.tsv"
    with Review(*inputs, decisions=file) as review:
        unaided = list(review.alignment())
        for n, q in enumerate(islice((q for q in review if q.kind == "entities"), 7)):
            (review.reject if n % 3 else review.accept)(q.source, q.target)
            review.alignment()
        review.undo(), review.undo()
        review.undo(*review.decisions[1][:2])
        links, decisions = list(review.alignment()), review.decisions
        assert len(decisions) == 4 and links != unaided
        with Review(*inputs, decisions=file) as again:
            assert list(again.alignment()) == links
        assert list(run(*inputs, known=file, jobs=1)) == list(run(*inputs, known=decisions[::-1])) == links
        while review.undo():
            pass
        assert list(review.alignment()) == unaided == list(run(*inputs))


def test_a_decision_says_who_made_it_and_when(museums, tmp_path, monkeypatch):
    monkeypatch.setenv("LOGNAME", "curator")
    file, start = tmp_path / "decisions.sssom.tsv", datetime.now(UTC).replace(microsecond=0)
    with Review(*museums, decisions=file) as review:
        first, second, third = islice(review, 3)
        review.reject(first.source, first.target)
        review.reject(second.source, second.target, author='a "model"\tv2')
    with Review(*museums, decisions=file, author="rules.py") as review:
        review.reject(third.source, third.target)
        frame = review.decisions.to_polars()
        with pytest.raises(UsageError, match="must be a name"):
            review.reject(third.source, third.target, author=" ")
    assert frame["author"].to_list() == ["curator", 'a "model" v2', "rules.py"]
    assert set(frame["tool"]) == {"rdfmatch.Review"}
    assert all(start <= datetime.fromisoformat(time) <= datetime.now(UTC) for time in frame["time"])
    table = pl.read_csv(file, separator="\t", comment_prefix="#", infer_schema=False)
    assert table["author_label"].to_list() == frame["author"].to_list()
    assert table["mapping_date"].to_list() == [time[:10] for time in frame["time"]]
    assert not list(tmp_path.glob("*.bak"))
    read_alignment(file).write(tmp_path / "decisions.parquet")
    assert read_alignment(tmp_path / "decisions.parquet").to_polars().equals(frame)


@pytest.mark.parametrize(("name", "wanted"), [("units", 0.96), ("books14", 0.73)])
def test_25_answers_reach_the_goal(shared, name, wanted):
    (outcome,) = reviewed(Task(shared / "benchmarks" / name), 25, wrong=0, below=1, pinning=False)
    assert outcome.after >= wanted
