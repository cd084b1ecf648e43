"""A run cannot talk itself into links, and says first what it doubts."""

from dataclasses import replace
from random import Random

import pytest

import rdfmatch
from benchmarks.tasks import clusters
from rdfmatch.pipeline import run
from rdfmatch.scoring import Scorer, method
from rdfmatch.scoring.fitting import learning
from rdfmatch.scoring.priors import shipped
from tests.scoring.test_method import network
from tests.small_graphs import FLAT, graph, numbers, people, same, words


def assembly(members):
    """Distinct people, many of whom share a party, a state and the sessions that they sat in."""
    rng, given, family = Random(0), words(30, 1), words(900, 2, 4)
    lines = [f':s_{n} a :Session; :year "{1900 + 2 * n}" .' for n in range(40)]
    for n in range(900):
        first, state = rng.randrange(34), rng.randrange(12)
        sessions = ", ".join(f":s_{first + k}" for k in range(rng.randint(1, 6)))
        facts = f':name "{rng.choice(given)} {family[n]}"; :state "S{state}"; :party "P{n % 2}"; :era "E{first // 8}"'
        lines += [f":x_{n} a :Member; {facts}; :satIn {sessions} ."] * (n in members)
    return "\n".join(lines)


def with_priors(monkeypatch, job, **changes):
    monkeypatch.setattr(method, "shipped", lambda: shipped() | {job: replace(shipped()[job], **changes)})


def test_colleagues_are_not_one_person():
    found = rdfmatch.dedupe(graph(assembly(range(900)), "a"))
    assert len(found) <= 3


def test_two_halves_of_an_assembly_share_no_member():
    found = rdfmatch.match(graph(assembly(range(450)), "a"), graph(assembly(range(450, 900)), "b"))
    assert len([c for c in found if "/x_" in c.source]) <= 5


def test_a_dedupe_expects_as_many_duplicates_after_its_sweeps_as_before():
    data = graph(people(range(200), FLAT) + people(range(80), FLAT, typos=1).replace(":x_", ":y_"), "a")
    matching = run(data, None)
    fresh = Scorer(matching.problem)
    fresh.start()
    assert len(matching.alignment) >= 75
    assert (matching.method.model.shares.links == fresh.model.shares.links).all()


def test_a_huge_cluster_of_unlike_names_is_taken_apart_and_told_first(monkeypatch):
    chance = shipped()["dedupe"].chance | {"start": 30.0}
    with_priors(monkeypatch, "dedupe", chance=chance, relatives={"start": 30.0})
    found = rdfmatch.dedupe(graph(assembly(range(300)), "a"))
    assert max(map(len, clusters(found.pairs())), default=0) < 20
    first = str(found.summary).splitlines()[0]
    assert first.startswith("doubt: ") and "unlike names" in first and "--must-agree" in first
    assert found.summary.notices[0] == found.summary.doubts[0]


def carried():
    known = words(30, 4, 4)
    return [graph(network(p, known + words(370, seed)), side) for p, seed, side in (("p", 5, "a"), ("q", 6, "b"))]


def test_scores_that_do_not_settle_keep_the_lower_of_their_last_two(monkeypatch):
    settled = rdfmatch.match(*carried())
    monkeypatch.setattr(Scorer, "max_sweeps", 2)
    found = rdfmatch.match(*carried())
    assert not settled.summary.doubts
    assert "did not settle in 2 sweeps" in found.summary.doubts[0]
    assert len(found) < len(settled) and len(numbers(found) - same(range(400))) <= 2


def test_a_run_that_outgrows_its_plain_links_holds_back_and_says_so(monkeypatch):
    monkeypatch.setattr(learning, "HIDDEN", 2)
    matching = run(*carried())
    assert any("may have missed many" in doubt for doubt in matching.alignment.summary.doubts)
    assert matching.method.model.shares.links.sum() <= 2 * (matching.method.learner.plain_links + 1) + 1e-6


def test_two_starts_that_end_far_apart_are_told(monkeypatch):
    source, target = (graph(people(range(300), FLAT, typos=n), side) for n, side in enumerate("ab"))
    assert not rdfmatch.match(source, target).summary.doubts
    # As a run would that has talked itself out of its links.
    monkeypatch.setattr(learning.Learner, "shares", lambda self, *_: self._competition.assuming(1e-6))
    found = rdfmatch.match(source, target, threshold=0.99999)
    assert "cannot tell whether the graphs share few entities or many" in found.summary.doubts[0]


def test_duplicates_that_rest_on_the_measure_of_the_graph_are_told(shared):
    found = rdfmatch.dedupe(f"{shared}/wild/affiliations/source.nt.gz")
    assert any("only because this graph shows signs of many duplicates" in doubt for doubt in found.summary.doubts)


@pytest.mark.parametrize(
    ("task", "options", "kinds"),
    [("airports", {}, {"Airport"}), ("regents", {"cardinality": "many-to-one"}, {"Person"})],
)
def test_links_go_to_the_right_kind_of_thing(shared, task, options, kinds):
    graphs = (f"{shared}/wild/{task}/{side}.nt.gz" for side in ("source", "target"))
    counts = rdfmatch.match(*graphs, **options).summary.kinds
    assert {target for source, target, _ in counts if source == "Record"} == kinds


@pytest.mark.parametrize("count", [1, 2])
def test_colleagues_stay_apart_in_several_graphs_that_may_have_duplicates(count):
    graphs = [graph(assembly(range(first, first + 450)), side) for first, side in ((0, "a"), (400, "b"))]
    links = rdfmatch.match(*graphs, duplicates_in=graphs[:count]).pairs()
    members = {tuple(int(iri.rpartition("_")[2]) for iri in link) for link in links if "/x_" in link[0]}
    assert len(members ^ same(range(400, 450))) <= 5
