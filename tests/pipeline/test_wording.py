"""Results in plain words, and the user's text as it was given."""

import json
import re
from dataclasses import asdict

import polars as pl
import pytest

import rdfmatch
from rdfmatch.pipeline import run
from rdfmatch.store.names import names
from tests.pipeline.support import SOURCE, TARGET, A, B, born, graph, human, name, word

PERSIAN, FAMILY = "علی\u200cرضا محمدی", "👨\u200d👩\u200d👧"


def people(side, year=1950):
    rows = [(f"{side}{n}", name(n), 1900 + 3 * n, f"AB{n} {n}X") for n in range(30)]
    rows += [(f"{side}x", f"{PERSIAN} {FAMILY}", 1899, "ZZ1"), (f"{side}y", "Zebulon Quartermaine", year, None)]
    return pl.DataFrame(rows, ["id", "name", "born", "Post Code"], orient="row")


def test_joiners_and_column_names_stay_as_they_were():
    why = rdfmatch.explain(people(A), people(B), A + "x", B + "x")
    assert str(why).startswith(f"{PERSIAN} {FAMILY} <")
    words = next(line.finding for line in why.evidence if line.subject == "shared text").partition(" are ")[2]
    assert set(words.split(", ")) == {*PERSIAN.split(), "1899", "ZZ1"}
    links = rdfmatch.match(people(A), people(B))
    told = json.dumps(asdict(why)) + str(links.summary) + "".join(link.reason for link in links)
    assert "Post Code" in told and "%20" not in told
    assert not re.search(r"\(has |\(other\)|-0\.0+\b", told)


def test_the_prior_is_a_prior_and_a_unique_name_weighs_much():
    weights = {x.subject: x.weight for x in rdfmatch.explain(people(A), people(B, 1952), A + "y", B + "y").evidence}
    assert weights["name ~ name"] > 3 and weights["born ~ born"] < 0
    assert weights["starting odds"] == pytest.approx(-3.5, abs=0.5)  # about one pair in 32 is a link


def test_the_rival_that_won_is_named():
    why = rdfmatch.explain(graph(SOURCE), graph(TARGET + human(1, "q99", name(1) + "x")), A + "p1", B + "q99")
    assert why.verdict.endswith(f"a rival won: {name(1)} is linked to {name(1)} <{B}q1>.")


def test_unrelated_tables_are_said_to_be_so():
    parts = pl.DataFrame({"id": range(30), "part": [f"Bolt {word(-n)} steel" for n in range(30)], "stock": range(30)})
    why = rdfmatch.match(people(A), parts).summary.why_empty
    assert why.startswith("the graphs seem to be about different things") and "--threshold" not in why


def test_a_threshold_is_suggested_only_if_it_shows_a_link():
    tables = people(A), people(B).tail(1).with_columns(name=pl.lit("Zebulon Quartermane"))
    why = rdfmatch.match(*tables, threshold=1).summary.why_empty
    assert len(rdfmatch.match(*tables, threshold=float(re.search(r"--threshold (\S+) shows it", why)[1])))


def test_a_field_goes_by_the_property_in_use(data):
    graphs = data / "museums-a.ttl", data / "museums-b.ttl"
    links = rdfmatch.match(*graphs)
    painting = next(link for link in links if "/id/p" in link.source and "Name" in link.reason)
    assert "paintingName ~ titre" in painting.reason and not any("|" in link.reason for link in links)
    assert "paintingName ~ titre" in [line.subject for line in rdfmatch.explain(*graphs, *painting[:2]).evidence]


def test_what_many_share_heads_none_of_them_and_a_title_goes_first():
    opaque = "http://a.example/{}/1cde5985-0000-4000-8000-0000000000{:02}".format
    text = "".join(
        f'<{opaque("record", n)}> a:by "CITY LIBRARY" ; a:of <{opaque("work", n)}> .'
        f' <{opaque("work", n)}> a:title "{word(n)}" ; a:on "{born(n)}" ; a:premiere <{opaque("event", n)}> .'
        for n in range(12)
    )
    store = run(graph(text), None, method="l2r").problem.graphs.source
    found = names(store, store.terms.ids([opaque("record", 3), opaque("event", 3)]))
    assert found == [f"{word(3)} · {born(3)}", f"(premiere of {word(3)}, 1cde5985)"]
