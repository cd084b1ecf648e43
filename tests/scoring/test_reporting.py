import re
from functools import cache

import numpy as np
import pytest
from scipy.special import expit

from rdfmatch.pipeline import run
from rdfmatch.pipeline.explaining import explanation
from rdfmatch.support.arrays import unpack
from tests.small_graphs import FLAT, graph, matched, people, told, words

MERGED = ':name "{family}, {given}"; :note "born {born} in {town}"'
NESTED = ':name "{given} {family}"; :birth [ :on "{born}"; :at "{town}" ]'
RUNS = {
    "flat": lambda: matched(people(range(60), FLAT), people(range(10, 70), FLAT, typos=1)),
    "merged": lambda: matched(people(range(50), FLAT), people(range(50), MERGED, typos=1)),
    "nested": lambda: matched(people(range(40), NESTED), people(range(40), NESTED, typos=1)),
    "unrelated": lambda: matched(people(range(300), FLAT), people(range(300, 600), FLAT)),
    "one graph": lambda: run(
        graph(people(range(60), FLAT) + people(range(20), FLAT, typos=1).replace(":x_", ":y_"), "a"), None
    ),
}


@cache
def explained(name):
    """The run, and the log odds and evidence of its best pairs and of some others."""
    matching = RUNS[name]()
    method, odds = matching.method, matching.method.pairs.state["odds"]
    order = np.argsort(-odds)
    rows = np.concatenate([order[:20], order[20 :: len(order) // 40]])
    ends = zip(*unpack(method.profiles.term_pairs(method.pairs.keys[rows])), strict=True)
    return matching, odds[rows], [method.evidence(matching.scores, int(a), int(b)) for a, b in ends]


@pytest.mark.parametrize("name", RUNS)
def test_the_weights_add_up_to_the_log_odds(name):
    _, odds, evidence = explained(name)
    assert [sum(item.weight for item in lines) for lines in evidence] == pytest.approx(odds, abs=0.05)


@pytest.mark.parametrize("name", [name for name in RUNS if name != "merged"])
def test_equal_values_never_weigh_below_zero(name):
    lines = [item for lines in explained(name)[2] for item in lines if "~" in item.subject]
    equal = [item for item in lines if item.source_values == item.target_values]
    assert len(equal) > 20
    assert [item for item in equal if item.weight < 0 or not item.finding.startswith("equal")] == []


def test_the_best_pair_of_unrelated_graphs_is_told_why_it_is_no_link():
    matching = explained("unrelated")[0]
    a, b = unpack(matching.scores.keys[[matching.scores.values.argmax()]])
    told = explanation(matching, *(matching.problem.graphs.terms.text(int(end[0])) for end in (a, b)))
    assert not told.linked
    assert told.evidence[-1].subject == "starting odds"
    assert told.evidence[-1].weight < 0
    assert expit(sum(item.weight for item in told.evidence)) == pytest.approx(told.confidence, abs=0.01)


def dated(shift):
    """Sixty people of rare names. The first one's birth is `shift` years later in the target."""
    names = [f"{a} {b}".title() for a, b in zip(words(60, 1), words(60, 2, 4), strict=True)]

    def side(later):
        days = [n + later * (n == 0) for n in range(60)]
        born = [f"{1900 + n}-{1 + n % 12:02}-{1 + n % 28:02}" for n in days]
        return "".join(f':x_{n} :name "{names[n]}"; :born "{born[n]}" .' for n in range(60))

    return told(matched(side(0), side(shift)), 0, 0)


def test_an_equal_rare_name_and_another_birth_weigh_as_a_reader_expects():
    same, other = dated(0), dated(20)
    assert same["name ~ name"].weight > 4 and other["name ~ name"].weight > 4
    assert same["born ~ born"].weight > 1
    assert other["born ~ born"].weight < -4


@pytest.mark.parametrize("name", ["flat", "unrelated", "one graph"])
def test_the_starting_odds_are_the_share_of_links_that_they_name(name):
    for lines in explained(name)[2]:
        links, *sizes = (float(n.replace(",", "")) for n in re.findall(r"\d[\d,.]*", lines[-1].finding))
        pairs = sizes[0] * sizes[1] if len(sizes) == 2 else sizes[0] ** 2 / 2
        assert lines[-1].weight == pytest.approx(np.log(links / pairs), abs=0.06)
        assert lines[-1].weight < -3
