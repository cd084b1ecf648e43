"""What release 0.2 stored opens whole, and still applies.

Commit ab225e8 wrote all in `0.2` from `people.csv` and `people.ttl`; `folders.tar.xz` has its index and its saved run.
`held.json` is what it held in memory, and what the saved run made of `later.csv`.
`default-names.tar.xz` has what it wrote with no --base-iri, for that table and for a copy without ids, `plain.csv`; and
the graph enriched with five wrong links, one of them accepted. Never write these files again.
"""

import csv
import json
import shutil
import warnings
from pathlib import Path

import pyoxigraph as ox
import pytest

import rdfmatch
from rdfmatch import Correspondence, Review, read_alignment

STORED = Path(__file__).parent / "0.2"
TABLE, GRAPH, A, B = STORED / "people.csv", STORED / "people.ttl", "http://a.example/", "http://b.example/"
HELD = json.loads((STORED / "held.json").read_text("utf-8"))
LINKS, DECISIONS = ([Correspondence(*record) for record in HELD[part]] for part in ("links", "decisions"))

pytestmark = pytest.mark.filterwarnings("error::rdfmatch.RdfmatchWarning")


@pytest.fixture
def folders(tmp_path):
    shutil.unpack_archive(STORED / "folders.tar.xz", tmp_path, filter="data")
    return tmp_path


@pytest.mark.parametrize("name", ["links.rdf", "links.sssom.tsv", "links.csv", "links.parquet"])
def test_an_alignment_opens_whole(name):
    assert list(read_alignment(STORED / name)) == LINKS


def test_triples_open_whole():
    assert list(read_alignment(STORED / "links.nt")) == [Correspondence(*c[:2]) for c in LINKS]


def test_decisions_open_whole_and_hold(tmp_path):
    with Review(TABLE, GRAPH, base_iri=A, decisions=shutil.copy(STORED / "decisions.sssom.tsv", tmp_path)) as review:
        assert list(review.decisions) == DECISIONS
        assert review.alignment().pairs() == {c[:2] for c in LINKS} - {DECISIONS[1][:2]}


def test_entities_keep_their_ids(tmp_path, cli):
    old, new = STORED / "entities.csv", tmp_path / "entities.csv"
    assert cli("match", TABLE, GRAPH, "--base-iri", A, "--previous", old, "--entities", new).status == 0
    before, after = (
        {row["iri"]: row["entity"] for row in csv.DictReader(file.read_text("utf-8-sig").splitlines())}
        for file in (old, new)
    )
    assert after == before and len(after) == 88


@pytest.mark.parametrize("folder", ["index", "run"])
def test_a_folder_links_new_records_and_answers_a_look_up(folders, folder):
    found = rdfmatch.match(STORED / "later.csv", folders / folder, base_iri=A)
    assert found.pairs() == set(map(tuple, HELD["later"]))
    assert rdfmatch.Index(folders / folder).lookup(LINKS[0].target_label)[0].iri == LINKS[0].target


def test_a_saved_run_explains_its_links_with_their_confidences(folders, cli):
    why = json.loads(cli("explain", "--run", folders / "run", *LINKS[0][:2], "--json").out)
    assert (why["linked"], why["confidence"]) == (True, LINKS[0].confidence)
    assert sum(line["weight"] for line in why["evidence"]) > 2


@pytest.fixture
def by_path(tmp_path):
    """Its rows are named by the path of a file that is no longer there."""
    shutil.unpack_archive(STORED / "default-names.tar.xz", tmp_path, filter="data")
    return tmp_path


@pytest.fixture(params=["people", "plain"])
def export(request, by_path):
    """The stem of what was stored for a table, and that table today: under another name, and sorted."""
    header, *rows = (
        line.partition(",")[2] if request.param == "plain" else line for line in TABLE.read_text().splitlines()
    )
    (table := by_path / "june.csv").write_text("\n".join([header, *reversed(rows), ""]))
    return str(by_path / request.param), table


def names(links):
    return {(c.source_label, c.target) for c in links}


def test_what_names_rows_by_their_path_applies_to_the_next_export(export, by_path, cli):
    stem, table = export
    warnings.filterwarnings("ignore", ".*has moved")
    assert names(rdfmatch.match(table, GRAPH, known=stem + ".csv", method="l2r")) == names(LINKS)
    now = rdfmatch.match(table, GRAPH)
    assert rdfmatch.evaluate(now, stem + ".csv").f1 == 1 and not rdfmatch.diff(stem + ".csv", now)
    assert len(rdfmatch.fuse(stem + ".csv", table, GRAPH)) == 88 - len(LINKS)
    assert rdfmatch.enrich(table, stem + ".csv").to_polars()["partner"].count() == len(LINKS)
    decided = rdfmatch.match(table, GRAPH, known=stem + "-decisions.sssom.tsv")
    assert {target for _, target in names(now) - names(decided)} == {B + "p15"}
    assert names(rdfmatch.match(table, stem + "-run", save=stem + "-run")) == names(LINKS)
    assert (
        cli("match", table, GRAPH, "--previous", stem + "-entities.csv", "--entities", by_path / "now.csv").status == 0
    )
    before, after = (
        {(row["label"], row["entity"]) for row in csv.DictReader(file.read_text("utf-8-sig").splitlines())}
        for file in (Path(stem + "-entities.csv"), by_path / "now.csv")
    )
    assert after == before


def test_triples_without_labels_apply_to_a_table_that_has_moved(by_path):
    assert names(rdfmatch.match(TABLE, GRAPH, known=by_path / "people.nt", method="l2r")) == names(LINKS)


def test_links_with_provenance_are_known_as_our_own_and_taken_back(by_path):
    store, into = by_path / "enriched.nq", "http://graphs.example/links"
    found = rdfmatch.match(TABLE, store, base_iri=A)
    assert found.filter(basis="reviewed").pairs() == {(A + "10", B + "p11")} and not found.filter(basis="proved")
    assert (A + "12", B + "p12") in found.pairs()
    kept = rdfmatch.Alignment([Correspondence(A + "12", B + "p13", 0.6, "same", "scored", "shared text")])
    for links, left in ((kept, 1 + 1 + 7 + 2 + 3), (kept[:0], 0)):  # a link, its receipt, statement, stamp and run
        rdfmatch.enrich(store, links, into=into, provenance=True, sync=True, force=True).write(store)
        assert sum(quad.graph_name == ox.NamedNode(into) for quad in ox.parse(path=store)) == left
