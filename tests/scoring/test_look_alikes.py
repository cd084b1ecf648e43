"""Data in which the right answer is "nothing", although most entities have a look-alike."""

import random

import numpy as np
import polars as pl
import pytest

import rdfmatch
from benchmarks.tasks import clusters
from rdfmatch.candidates import look_alikes
from rdfmatch.execution import LocalExecutor
from rdfmatch.support.arrays import unpack
from tests.scoring.test_checks import with_priors
from tests.small_graphs import described, graph, matched, numbers, same, words

WORDS = words(3000, 1)


def test_the_terms_of_one_office_holder_are_not_merged():
    """Each has the holder's region, district and party, and dates that differ from the next one's only in the year."""
    lines = []
    for n in range(400):
        lines.append(f':p_{n} a :Person; rdfs:label "{WORDS[n].title()} {WORDS[1000 + n].title()}" .')
        for year in range(1975 + 2 * (n * 7 % 17), 1975 + 2 * (n * 7 % 17 + 2 + n % 7), 2):
            lines.append(
                f':p_{n} :term :t_{n}_{year} . :t_{n}_{year} a :Term; :state "{WORDS[2000 + n % 40]}"; '
                f':district {1 + n // 40 * 3}; :party "{WORDS[2100 + n * 11 % 3]}"; '
                f':start "{year}-01-03"; :end "{year + 2}-01-03" .'
            )
    assert len(rdfmatch.dedupe(graph("\n".join(lines), "a"))) == 0


@pytest.mark.parametrize("expected", [None, 30], ids=["by default", "in clusters that list only a star of links"])
def test_a_huge_cluster_without_names_is_judged_by_its_fields(monkeypatch, expected):
    """Those who agree with one question tend to agree with all, so that each answer sheet is near many others."""
    if expected:
        with_priors(monkeypatch, "dedupe", duplicates=[np.log(expected), 0, 0])
    rng, scale = random.Random(0), ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
    moods = [rng.gauss(2, 1.1) for _ in range(500)]
    sheets = {tuple(scale[min(max(round(rng.gauss(mood, 0.7)), 0), 4)] for _ in range(15)) for mood in moods}
    found = rdfmatch.dedupe(pl.DataFrame(sorted(sheets), [f"q{n}" for n in range(15)], orient="row"))
    assert max(map(len, clusters(found.pairs())), default=0) < 20
    assert "would have joined" in found.summary.doubts[0]


def readings(spelt=lambda name, day: name):
    rng = random.Random(0)
    stations = [(f"UK{3000 + 7 * n}", WORDS[n].title(), f"{50 + n / 9:.3f}", f"{n % 30 / 9:.3f}") for n in range(60)]
    rows = [
        (code, spelt(name, day), *place, f"2024-06-{day:02}", f"{rng.uniform(10, 30):.1f}")
        for code, name, *place in stations
        for day in range(1, 7)
    ]
    return pl.DataFrame(rows, ["station", "name", "lat", "lon", "date", "warmth"], orient="row")


def test_the_rows_of_a_series_are_held_back_but_for_a_copy():
    table = pl.concat([readings(), readings().head(1)])
    found = rdfmatch.dedupe(table)
    assert [(c.source[-5:], c.target[-7:]) for c in found] == [("row=1", "row=361")]
    assert "but for their date, warmth" in found.summary.doubts[0]
    first, second = (f"urn:rdfmatch:source#row={n}" for n in (7, 8))
    assert "the run doubts such pairs" in rdfmatch.explain(table, None, first, second).verdict


def test_a_low_threshold_gives_the_pairs_that_would_be_held_back():
    found = rdfmatch.dedupe(readings(), threshold=0.25)
    assert len(found) == 60 * 15 and not found.summary.doubts


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_remedy_for_a_series_merges_it():
    found = rdfmatch.dedupe(readings(), ignore=["date", "warmth"])
    assert sorted(map(len, clusters(found.pairs()))) == [6] * 60


def test_rows_that_people_wrote_again_are_no_series():
    found = rdfmatch.dedupe(readings(lambda name, day: name.upper() if day % 2 else name))
    assert sorted(map(len, clusters(found.pairs()))) == [6] * 60


def test_the_days_of_one_series_are_not_matched_with_its_other_days():
    table = readings().sample(fraction=1, shuffle=True, seed=0)
    found = rdfmatch.match(table.head(180), table.tail(180))
    assert len(found) <= 0.05 * 180


def test_look_alikes_are_found_although_a_record_s_parts_share_its_text():
    def work(n):
        title = f"{WORDS[n]} {WORDS[500 + n]}"
        parts = "".join(f':x_{n} :part :x_{n}_{k} . :x_{n}_{k} a :Part{k}; :heading "{title}" .' for k in range(6))
        return f':x_{n} a :Work; :title "{title}"; :composer "{WORDS[1000 + n // 2]}" . {parts}'

    text = "".join(map(work, range(40)))
    graphs, profiles = described(text, text)
    found = (
        graphs.terms.texts(profiles.left.nodes[end]) for end in unpack(look_alikes(profiles, 0, LocalExecutor(1))[0])
    )
    assert {(f"http://a/x_{n}", f"http://a/x_{n + 1}") for n in range(0, 40, 2)} <= set(zip(*found, strict=True))


def sites(ids):
    """They lie in twos, within a few kilometres, and one of the two is named after the other."""
    lines = []
    for n in ids:
        place, own = random.Random(n // 2), random.Random(-n)
        x, y = (place.uniform(0, 40) + own.uniform(0, 0.02) for _ in "xy")
        name = f"{own.choice(WORDS[:6])} at " * (n % 2) + WORDS[10 + n // 2]
        lines.append(f':x_{n} :name "{name}"; :at "POINT({x:.5f} {y:.5f})" .')
    return "\n".join(lines)


def test_neighbours_are_no_partners_where_hardly_any_has_one():
    order = np.random.default_rng(0).permutation(1200).tolist()
    shared, source, target = order[:10], order[10:600], order[600:]
    found = matched(sites(shared + source), sites(shared + target)).alignment
    assert numbers(found) == same(shared)
    assert "within each graph are just as alike" in found.summary.doubts[0]


def test_two_kinds_of_one_vocabulary_are_not_linked_for_pointing_at_the_same_thing():
    def half(side):
        return "".join(
            f":x_{n} a:premiere <http://events.example/{WORDS[n]}> ."
            if n % 2 == side
            else f":x_{n} a:performedBy <http://events.example/{WORDS[n]}> ."
            for n in range(200)
        )

    assert len(matched(half(0), half(1)).alignment) == 0
