"""`match --save`, new records against the folder, and `explain --run`."""

import csv
import json
import subprocess
import sys

import polars as pl
import pytest

import rdfmatch
from rdfmatch.index import changing
from rdfmatch.index.stored import Stored
from tests.small_graphs import graph

pytestmark = [
    pytest.mark.filterwarnings("error::rdfmatch.RdfmatchWarning"),
    pytest.mark.usefixtures("like_a_large_index"),
]


def test_saving_does_not_change_the_links(people):
    assert list(people.links) == list(rdfmatch.match(people.earlier, people.target))


def test_new_records_are_linked_and_nothing_else(people):
    links = rdfmatch.match(people.new, people.run)
    assert links.pairs() == people.expected
    assert (links.summary.source_entities, links.summary.target_entities) == (20, 295)


def test_an_index_without_a_model_takes_a_small_batch(people):
    links = rdfmatch.match(people.write("few.ttl", "a", [3, 4, 299]), people.index)
    assert links.pairs() == {(f"http://a/x_{n}", f"http://b/x_{n}") for n in (3, 4)}


def test_a_record_that_comes_again_is_not_its_own_rival(people):
    links = rdfmatch.match(people.write("again.ttl", "a", [7]), people.run)
    assert links.pairs() == {("http://a/x_7", "http://b/x_7")}


def test_a_duplicate_of_a_saved_record_needs_the_cardinality(people):
    twin = graph(people.write("twin.ttl", "a", [7]).read_text().replace(":x_7", ":x_777"), "a")
    assert not rdfmatch.match(twin, people.run).pairs()
    assert rdfmatch.match(twin, people.run, cardinality="many-to-one").pairs() == {("http://a/x_777", "http://b/x_7")}


def test_records_in_another_vocabulary_do_without_the_model(people):
    other = graph(f':y :called "{people.names[290]}" ; :date "{people.born[290]}" .', "c")
    with pytest.warns(rdfmatch.RdfmatchWarning, match="saved model is not used"):
        assert rdfmatch.match(other, people.run).pairs() == {("http://c/y", "http://b/x_290")}


def test_the_model_names_the_fields_that_correspond(people):
    fields = json.loads(next(people.run.glob("*-model.json")).read_text())["fields"]
    born = next(field for field in fields if field["source"] == ["http://a/born"])
    assert born["target"] == ["http://b/dob"] and born["in links"]["equal"] > 0.9 > born["by chance"]["equal"]


def test_entities_and_report_cover_the_whole_index(people, cli, tmp_path):
    entities, report = tmp_path / "entities.csv", tmp_path / "report.html"
    assert cli("match", people.new, people.run, "--entities", entities, "--report", report).status == 0
    assert len(list(csv.DictReader(entities.read_text().splitlines()))) == 20 + 295
    assert ">1,180<" in report.read_text() and ">80<" in report.read_text()  # the triples


@pytest.mark.parametrize("pair", [(0, 0), (0, 1), (5, 200)])
def test_a_saved_run_explains_as_the_run_does(people, cli, pair):
    iris = f"http://a/x_{pair[0]}", f"http://b/x_{pair[1]}"
    saved = json.loads(cli("explain", "--run", people.run, *iris[::-1], "--json").out)
    live = rdfmatch.explain(people.earlier, people.target, *iris)
    assert (saved["source"], saved["linked"], saved["verdict"]) == (iris[0], live.linked, live.verdict)
    assert saved["confidence"] == live.confidence
    assert [rival["target"] for rival in saved["rivals"]] == [rival.target for rival in live.rivals]
    assert [item["subject"] for item in saved["evidence"]] == [item.subject for item in live.evidence]


def test_a_new_record_is_explained_against_any_entity(people):
    assert rdfmatch.explain(people.new, people.run, "http://a/x_281", "http://b/x_281").linked
    alone = people.write("alone.ttl", "a", [281])
    assert not rdfmatch.explain(alone, people.run, "http://a/x_281", "http://b/x_150").linked


def test_axioms_are_kept_with_the_run(data, tmp_path, cli):
    a, b, ontology = (data / f"museums-{name}.ttl" for name in ("a", "b", "ontology"))
    full = rdfmatch.match(a, b, ontology=ontology, save=tmp_path / "run")
    proved = {c[:2] for c in full if c.basis == "proved"}
    assert proved and {c[:2] for c in rdfmatch.match(a, tmp_path / "run") if c.basis == "proved"} == proved
    assert "logic proves it" in cli("explain", "--run", tmp_path / "run", *min(proved)).out
    assert "siteWeb" in cli("rules", tmp_path / "run").out


@pytest.fixture(scope="module")
def shop():
    return pl.DataFrame({"id": range(200), "name": [f"Lamp {n}" for n in range(200)]}).with_columns(
        code=pl.format(" {}.0", pl.col("id") + 5000), note=pl.format("n{}", "id")
    )


def test_steering_and_row_ids_are_kept_with_the_run(shop, tmp_path):
    ours = pl.DataFrame({"id": ["a", "b"], "title": ["Lamp 1", "Lamp 2"], "sku": ["5001", "5002"], "note": ["x", "y"]})
    rdfmatch.match(ours, shop, key="sku=code", ignore="note", save=tmp_path / "run")
    new = pl.DataFrame({"id": ["c", "d"], "title": ["Other", "Thing"], "sku": ["5150", "1"], "note": ["z", "n77"]})
    links = rdfmatch.match(new, tmp_path / "run").to_polars()
    assert links.select("source_id", "target_id", "basis").rows() == [("c", 150, "proved")]


def test_a_known_row_is_found_by_its_bare_id(shop, tmp_path):
    rdfmatch.Index(shop).save(tmp_path / "index")
    (known := tmp_path / "known.csv").write_text("source,target\n0,123\n")
    links = rdfmatch.match(pl.DataFrame({"id": [0], "name": ["Other"]}), tmp_path / "index", known=known)
    assert links.to_polars().select("source_id", "target_id").rows() == [(0, 123)]


def test_a_new_table_under_the_name_of_the_indexed_one_is_not_taken_for_it(shop, tmp_path):
    shop.write_csv(table := tmp_path / "export.csv")
    rdfmatch.Index(table).save(tmp_path / "index")
    table.write_text("id,name\n3,Sofa\n")
    assert not rdfmatch.match(table, tmp_path / "index").pairs()


def test_what_cannot_be_saved_or_explained_gets_one_message(people, cli, tmp_path):
    save = "match", people.new, people.target, "--save"
    for arguments, message in (
        ((*save, tmp_path / "x", "--method", "n2r"), "n2r has none"),
        ((*save, tmp_path / "x", people.earlier), "one source and one target"),
        ((*save, people.new.parent), "is not an index"),
        (("explain", "--run", people.index, "http://a/x_1", "http://b/x_1"), "no run in it"),
        (("explain", "--run", people.run, "http://a/x_290", "http://b/x_1"), "neither graph"),
        (("explain", "--run", people.run, "http://b/x_2", "http://b/x_1"), "same graph"),
        (("explain", "--run", people.run, "http://a/x_1", "http://b/x_1", "--key", "name"), "only two IRIs"),
    ):
        done = cli(*arguments)
        assert done.status and message in done.err
    assert not any(tmp_path.iterdir())


def test_a_run_without_an_index_does_not_import_it(people):
    script = "import sys, rdfmatch; rdfmatch.match(*sys.argv[1:]); sys.exit('rdfmatch.index' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script, people.new, people.target]).returncode == 0


@pytest.mark.parametrize("merged", [False, True])
def test_a_batch_that_is_saved_joins_the_run(people, run_copy, cli, monkeypatch, merged):
    monkeypatch.setattr(changing, "SMALL", 10**6 * merged)
    assert rdfmatch.match(people.new, run_copy, save=run_copy).pairs() == people.expected
    for n in (60, 281):
        assert "Linked with" in cli("explain", "--run", run_copy, f"http://a/x_{n}", f"http://b/x_{n}").out
    twins = graph(people.write("twins.ttl", "a", [60, 281]).read_text().replace(":x_", ":y_"), "a")
    assert not rdfmatch.match(twins, run_copy).pairs()
    assert len(Stored.open(run_copy).source.store.whole()) == 4 * 300


def test_a_batch_that_would_spoil_the_run_does_not_join_it(people, run_copy, shop, tmp_path):
    with pytest.raises(rdfmatch.InputError, match="cannot join the saved run"):
        rdfmatch.match(graph(':y :called "Ann" .', "c"), run_copy, save=run_copy)
    rdfmatch.match(pl.DataFrame({"title": ["Lamp 1", "Lamp 2"]}), shop, save=(run := tmp_path / "lamps"))
    with pytest.raises(rdfmatch.InputError, match="by number alone"):
        rdfmatch.match(pl.DataFrame({"title": ["Lamp 3"]}), run, save=run)


def test_a_known_non_link_outlasts_a_batch(people, tmp_path):
    (known := tmp_path / "known.csv").write_text("source,target,relation\nhttp://a/x_7,http://b/x_7,different\n")
    rdfmatch.match(people.earlier, people.target, known=known, save=(run := tmp_path / "run"))
    for _ in range(2):
        links = rdfmatch.match(people.write("again.ttl", "a", [7, 8]), run, save=run)
        assert links.pairs() == {("http://a/x_8", "http://b/x_8")}
