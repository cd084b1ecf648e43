"""`lookup`, `index --add` and `rdfmatch.Index`."""

import json
import pickle

import polars as pl
import pytest

import rdfmatch
from rdfmatch.index import Candidate, Query, lookup_all
from rdfmatch.support.vocab import SKOS
from tests.small_graphs import graph, words


@pytest.fixture(scope="module")
def index(people):
    return rdfmatch.Index(people.index)


def test_json_lists_the_best_first(people, cli):
    found = json.loads(cli("lookup", people.index, people.names[9][:-1], "--top", 3, "--json").out)
    assert [list(item) for item in found] == [["iri", "label", "confidence", "reason"]] * 3
    assert (found[0]["iri"], found[0]["label"]) == ("http://b/x_9", people.names[9])
    assert found[0]["confidence"] > 0.5 > found[1]["confidence"] >= found[2]["confidence"]


def test_a_graph_answers_as_its_index_does(people, index):
    assert rdfmatch.Index(people.target).lookup(people.names[9]) == index.lookup(people.names[9])


def test_namesakes_share_the_confidence_until_a_property_decides(people, index):
    first, second = index.lookup(people.names[0], top=2)
    assert 0.25 < first.confidence == second.confidence <= 0.5
    best = index.lookup(people.names[0], {"dob": people.born[1]})[0]
    assert best.iri == "http://b/x_1" and best.confidence > 0.9 and "dob: equal" in best.reason


def test_a_saved_run_knows_the_properties_of_its_source(people, cli):
    done = cli("lookup", people.run, people.names[0], "--with", f"http://a/born={people.born[1]}", "--top", 1)
    assert "<http://b/x_1>" in done.out


def test_a_query_is_answered_alike_alone_and_among_others(people, index):
    queries = [Query(people.names[3]), Query(people.names[0], {"dob": people.born[0]}), Query("§")]
    assert lookup_all(index, queries) == [lookup_all(index, [query])[0] for query in queries]


def test_a_class_takes_in_its_subclasses_and_a_key_proves():
    index = rdfmatch.Index(
        graph(
            """:City rdfs:subClassOf :Place . :code a owl:InverseFunctionalProperty .
            :x_1 a :City ; rdfs:label "Paris" ; :code "FR-75" . :x_2 a :Person ; rdfs:label "Paris" .""",
            "b",
        )
    )
    assert [c.iri for c in index.lookup("Paris", classes="http://b/Place")] == ["http://b/x_1"]
    best = index.lookup("Lutetia", {"code": "FR-75"})[0]
    assert (best.iri, best.confidence) == ("http://b/x_1", 1) and best.reason.startswith("proved")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([" "], "nothing to look up"),
        (["x", "--with", "dob"], "PROPERTY=VALUE"),
        (["x", "--with", "dbo=1"], "no property dbo; the nearest are http://b/dob"),
        (["x", "--class", "Humen"], "no class Humen"),
        (["x", "--top", 0], "at least 1"),
    ],
)
def test_a_bad_query_gets_one_message(people, cli, arguments, message):
    done = cli("lookup", people.index, *arguments)
    assert done.status and message in done.err and not done.out


def test_add_replaces_whole_entities_and_keeps_the_run(people, run_copy, cli):
    more = people.write("more.ttl", "b", [299])
    more.write_text(more.read_text() + ':x_5 :label "Quentin Renamed" .')
    assert "296; 1 added, 1 replaced" in cli("index", "--add", more, run_copy).err
    index = rdfmatch.Index(run_copy)
    assert index.lookup("Quentin Renamed")[0].iri == "http://b/x_5"
    assert "http://b/x_5" not in [c.iri for c in index.lookup(people.names[5], {"dob": people.born[5]}, top=1)]
    assert rdfmatch.match(people.new, run_copy).pairs() == people.expected | {("http://a/x_299", "http://b/x_299")}
    assert "Linked with" in cli("explain", "--run", run_copy, "http://a/x_60", "http://b/x_60").out


def test_rows_without_ids_are_not_replaced_silently():
    index = rdfmatch.Index(pl.DataFrame({"name": ["Tate Modern", "Louvre"]}))
    with pytest.warns(rdfmatch.RdfmatchWarning, match="1 row replaced by number"):
        index.add(pl.DataFrame({"name": ["Prado"]}))


def test_a_row_gives_its_id_and_still_is_four_values():
    best = rdfmatch.Index(pl.DataFrame({"id": [7, 8], "name": ["Tate Modern", "Louvre"]})).lookup("Louvre")[0]
    iri, label, confidence, reason = best
    assert best == Candidate(iri, label, confidence, reason) and Candidate(*best).id is None
    assert best.id == best._replace(label="").id == pickle.loads(pickle.dumps(best)).id == 8


def test_a_data_sets_header_is_no_candidate():
    concepts = "".join(f':c_{n} skos:prefLabel "{x}" ; skos:inScheme :all .' for n, x in enumerate(["Art", "Music"]))
    text = f'@prefix skos: <{SKOS}> . :all a skos:ConceptScheme ; skos:prefLabel "Art thesaurus" . {concepts}'
    index = rdfmatch.Index(graph(text, "b"))
    assert len(index) == 2 and [c.iri for c in index.lookup("Art thesaurus")] == ["http://b/c_0", "http://b/c_1"]


def test_a_look_up_has_the_lessons_of_a_saved_run(tmp_path):
    names = [f"{a} {b}" for a, b in zip(words(200, 1, 4), words(200, 2, 4), strict=True)]
    ours = pl.DataFrame({"id": range(200), "name": [x + " ppty" * (n % 4 == 0) for n, x in enumerate(names)]})
    theirs = pl.DataFrame({"id": range(200), "name": [x + " estates" * (n % 4 == 0) for n, x in enumerate(names)]})
    rdfmatch.match(ours, theirs, save=tmp_path / "run")
    taught, plain = (rdfmatch.Index(own).lookup(f"{names[0]} ppty")[0] for own in (tmp_path / "run", theirs))
    assert taught.id == plain.id == 0 and taught.confidence > plain.confidence and taught.reason != plain.reason
