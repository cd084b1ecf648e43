"""What release 0.2 stored opens whole, and still applies.

Commit ab225e8 wrote all in `0.2` from `people.csv` and `people.ttl`; `folders.tar.xz` has its index and its saved run.
`held.json` is what it held in memory, and what the saved run made of `later.csv`. Never write these files again.
"""

import csv
import json
import shutil
from pathlib import Path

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
