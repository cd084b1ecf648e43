"""`follow` checks the output that a page shows. Each test adds what the page's prose says."""

import csv
import re
from collections import defaultdict
from pathlib import Path

import rdflib
from rdflib import OWL, PROV, RDF, SKOS

from rdfmatch import read_alignment
from tests.servers import Oxigraph

GUIDE, CATALOGUE = "http://guide.example.org/id/", "http://catalogue.example.org/notice/"
TOURS = {1: 32, 2: 34, 4: 14, 5: 6, 6: 27, 7: 22, 8: 2, 9: 4, 10: 15, 11: 17, 12: 21, 13: 20, 14: 16, 15: 12}
TOURS |= {16: 28, 17: 8, 18: 18}


def rows(name):
    return list(csv.DictReader(Path(name).read_text("utf-8-sig").splitlines()))


def test_every_recipe_has_a_test(data):
    assert all(f"test_{page.stem}" in globals() for page in (data.parent / "docs" / "recipes").glob("*.md"))


def test_tutorial(follow):
    follow("tutorial.md")
    assert "Tableau" in Path("report.html").read_text("utf-8")
    assert (GUIDE + "p17", CATALOGUE + "n1138") not in read_alignment("museums-reference.rdf").pairs()
    assert set(rdflib.Graph().parse("enriched.ttl").subject_objects(OWL.sameAs)) == {
        tuple(map(rdflib.URIRef, pair)) for pair in read_alignment("links.csv").pairs()
    }


def test_spreadsheet(follow):
    follow("recipes/spreadsheet.md")
    found = {row["source_id"]: row["target"] for row in rows("links.csv")}
    assert found == {f"T{row:02}": f"{GUIDE}m{museum}" for row, museum in TOURS.items()}


def test_thesauri(follow):
    follow("recipes/thesauri.md")
    alone = {"Chests of drawers", "Vases", "Earrings", "Woodcuts", "Pocket watches"}
    assert not alone & {link.source_label for link in read_alignment("mappings.sssom.tsv")}
    # Concepts that both have stand in the same place in the two files.
    a, b = (
        [line.split()[0][1:] for line in Path(f"thesaurus-{side}.ttl").read_text().splitlines() if line[:1] == ":"]
        for side in "ab"
    )
    found = {(x.split("/")[-1], y.split("/")[-1]) for x, y in rdflib.Graph().parse("mappings.nt")[: SKOS.exactMatch]}
    assert len(found) == 23 and found <= set(zip(a, b, strict=True))


def test_duplicates(follow, data):
    follow("recipes/duplicates.md")
    firms = defaultdict(set)
    for row in rows("firms.csv"):
        firms[row["entity"]].add(int(row["iri"].rpartition("#")[2]))
    assert len(firms) == 22 and {row["entity"] for row in rows("clean.csv")} == firms.keys()
    assert sorted(sorted(firm) for firm in firms.values() if len(firm) > 1) == [
        [1, 11, 24],
        [2, 14],
        [3, 21],
        [5, 17],
        [9, 26],
    ]
    clean = rdflib.Graph().parse("clean.ttl")
    assert len(set(clean.subjects())) == 22 and len(list(clean[: OWL.sameAs])) == 6
    cells = {cell for row in rows("suppliers.csv") for column, cell in row.items() if cell and column != "id"}
    assert cells <= set(map(str, clean.objects()))
    assert Path("suppliers.csv").read_bytes() == (data / "suppliers.csv").read_bytes()


def test_catalogues(follow):
    follow("recipes/catalogues.md")
    assert len(rows("entities.csv")) == 361
    prados = [row["entity"] for row in rows("entities.csv") + rows("now.csv") if "Prado" in row["label"]]
    assert len(prados) == 5 and len(set(prados)) == 1


def test_weekly(follow):
    text = follow("recipes/weekly.md")
    store = Oxigraph(re.search(r"--bind 127\.0\.0\.1:(\d+)", text)[1])
    new = {(GUIDE + a, CATALOGUE + b) for a, b in [("p102", "n1189"), ("p103", "n1107")]}
    wanted = read_alignment("museums-reference.rdf").pairs() | new
    assert set(store.select(f"SELECT ?s ?o {{ ?s <{OWL.sameAs}> ?o }}")) == wanted
    said = store.select(f"SELECT ?s ?o {{ ?n <{RDF.subject}> ?s; <{RDF.object}> ?o; <{PROV.wasGeneratedBy}> ?run }}")
    assert sorted(said) == sorted(wanted)
    assert read_alignment("changes.csv").pairs("different") == {(GUIDE + "p101", CATALOGUE + "n1165")}


def test_judging(follow, data):
    exec(re.search(r"(?s)```python\n(.*?)```", (data.parent / "docs/recipes/judging.md").read_text("utf-8"))[1], {})
    decided = read_alignment("decisions.sssom.tsv").to_polars().select("source", "relation", "author")
    assert decided.rows() == [(GUIDE + "p17", "different", "my-model")]
    follow("recipes/judging.md")
    assert all(row["source_values"] for row in rows("sheet.csv"))


def test_openrefine(follow):
    follow("recipes/openrefine.md")


def test_oaei(follow):
    follow("recipes/oaei.md")


def test_troubleshooting(follow):
    follow("recipes/troubleshooting.md")
