import csv
import random

import openpyxl
import polars as pl
import pytest
import rdflib.compare
from rdflib import OWL, PROV, RDF, RDFS, Literal, URIRef

import rdfmatch
from rdfmatch import Alignment, Correspondence, InputError, RdfmatchWarning, UsageError
from rdfmatch.fusion import choosing
from tests.pipeline.support import PREFIXES, SIZE, SOURCE, TARGET, TWINS, A, B, born, given, graph, name

pytestmark = pytest.mark.filterwarnings("error::rdfmatch.RdfmatchWarning")

# One firm in three tables, and one that only the second has.
TABLES = {
    "a": "id,name,town,phone,updated\n1,Quill,Oslo,111,2020-01-01\n",
    "b": "id,name,town,phone,updated\n1,Quill Frames Ltd,OSLO,N/A,2021-01-01\n2,=Alone,Rome,,\n",
    "c": "id,name,town,phone,updated\n1,Quill Frames,Kristiania,33,2023-01-01\n",
}
BASES = [f"http://{site}.example/" for site in TABLES]
LINKS = Alignment(
    [Correspondence(BASES[0] + "1", BASES[1] + "1", 0.9), Correspondence(BASES[1] + "1", BASES[2] + "1", 0.6)]
)


@pytest.fixture
def tables(tmp_path):
    for stem, text in TABLES.items():
        (tmp_path / f"{stem}.csv").write_text(text)
    return [tmp_path / f"{stem}.csv" for stem in TABLES]


@pytest.fixture
def fused(tables):
    return lambda links=LINKS, **options: rdfmatch.fuse(links, *tables, base_iri=BASES, **options)


def test_the_commonest_value_wins_then_the_fullest(fused):
    table = fused().to_polars()
    assert table.columns == ["entity", "members", "name", "town", "phone", "updated"]
    assert table.drop("entity", "updated").rows() == [
        (" | ".join(base + "1" for base in BASES), "Quill Frames Ltd", "Oslo", "111"),
        (BASES[1] + "2", "=Alone", "Rome", None),
    ]


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        ({"prefer": "c.csv"}, ("Quill Frames", "Kristiania", "33")),
        ({"prefer": ["b.csv", "c.csv"]}, ("Quill Frames Ltd", "OSLO", "33")),
        ({"prefer": "c.csv", "policy": "town=vote"}, ("Quill Frames", "Oslo", "33")),
        ({"policy": ["town=longest", "name=first"]}, ("Quill", "Kristiania", "111")),
        ({"policy": {"phone": "newest", "TOWN": "all"}}, ("Quill Frames Ltd", "Oslo | Kristiania", "33")),
    ],
)
def test_steering(fused, options, wanted):
    assert fused(**options).to_polars().select("name", "town", "phone").row(0) == wanted


def test_newest_without_a_date_of_change():
    rows = pl.DataFrame(
        {"id": [9, 10, 11], "seen": ["2021-05-01", "2023-01-01", "2022-12-31"], "town": ["A", "B", "C"]}
    )
    links = pl.DataFrame({"source": [9, 10], "target": [10, 11]})
    assert rdfmatch.fuse(links, rows, policy=["seen=newest", "town=first"]).to_polars().row(0)[2:] == (
        "2023-01-01",
        "A",
    )
    with pytest.warns(RdfmatchWarning, match="town=newest: some records have no date"):
        rdfmatch.fuse(links, rows, policy="town=newest")


def test_sources_and_conflicts(fused):
    result = fused(sources=True)
    assert result.to_polars().select("name_source", "town_source").row(0) == ("b.csv", "a.csv | b.csv")
    conflicts = result.conflicts().filter(pl.col("field").is_in(["town", "phone"]))
    assert conflicts.select("value", "kept", "source").rows() == [
        ("Oslo", True, "a.csv"),
        ("OSLO", True, "b.csv"),
        ("Kristiania", False, "c.csv"),
        ("111", True, "a.csv"),
        ("33", False, "c.csv"),
    ]
    assert result.conflicting == 4
    triples = result.to_graph()
    (said,) = triples.subjects(RDF.object, Literal("Oslo"))
    assert set(triples.objects(said, PROV.wasDerivedFrom)) == {URIRef(base + "1") for base in BASES[:2]}


def test_weak_links_can_be_left_out(fused):
    assert (len(fused()), len(fused(min_confidence=0.7)), len(fused(Alignment()))) == (2, 3, 4)


def test_fields_that_correspond_are_one_and_the_unlinked_stay():
    source = SOURCE.replace(f'a:born "{born(3)}" ;', "") + 'a:extra a:name "One", "Two"; a:knows a:p1 .'
    result = rdfmatch.fuse(given(" ".join(TWINS)), graph(source), graph(TARGET + 'b:q99 a b:Human; b:nom "Far" .'))
    table = result.to_polars()
    assert set(table.columns) == {"entity", "members", "name", "born", "street", "type", "knows"}
    by_name = {row["name"]: row for row in table.to_dicts()}
    assert (len(table), result.conflicting, by_name[name(3)]["born"]) == (SIZE + 2, 0, born(3))
    assert by_name["One | Two"]["knows"] == by_name[name(1)]["entity"] and by_name["Far"]["members"] == B + "q99"


def test_one_property_may_stand_for_two_of_the_other_graph(data):
    inputs = data / "museums-a.ttl", data / "museums-b.ttl"
    table = rdfmatch.fuse(data / "museums-reference.rdf", *inputs, prefer=inputs[1]).to_polars()
    assert "Vienne" in table["cityName"] and "Museo Nacional del Prado" in table["museumName"]
    assert table.filter(pl.col("cityName").is_not_null(), pl.col("museumName").is_not_null()).is_empty()
    assert "commune" not in table.columns


@pytest.mark.parametrize("extension", ["nt", "ttl", "rdf", "jsonld", "nt.gz"])
def test_rdf_keeps_terms_blank_nodes_and_the_schema(tmp_path, extension):
    left = 'a:x rdfs:label "a \\"b\\"\\n\\\\"@en; a:n 1.50; a:home [ a:in [ a:town "Oslo" ] ]; owl:sameAs b:x .'
    left += "a:C rdfs:subClassOf a:D ."
    right = 'b:x rdfs:label "c"@de; a:n 1.5; a:home [ a:in "?" ] . b:y a:knows b:x . [ a:about b:y ] .'
    result = rdfmatch.fuse(Alignment([Correspondence(A + "x", B + "x")]), graph(left), graph(right))
    result.write(path := tmp_path / f"out.{extension}")
    found = rdfmatch.enrich(path, Alignment()).to_graph()
    (x,), (y,) = (found.subjects(OWL.sameAs, URIRef(B + node)) for node in "xy")
    assert set(found.objects(x, RDFS.label)) == {Literal('a "b"\n\\', "en"), Literal("c", "de")}
    assert set(found.objects(x, OWL.sameAs)) == {URIRef(A + "x"), URIRef(B + "x")}
    assert list(found.objects(x, URIRef(A + "home") / URIRef(A + "in") / URIRef(A + "town"))) == [Literal("Oslo")]
    assert (y, URIRef(A + "knows"), x) in found and (None, URIRef(A + "about"), y) in found
    assert (URIRef(A + "C"), RDFS.subClassOf, URIRef(A + "D")) in found and len(found) == 12
    with pytest.warns(RdfmatchWarning, match="1 blank node that no record leads to"):
        assert result.to_polars()["home"][0] == "(in: (town: Oslo))"


def test_the_ids_are_those_of_entities(tmp_path, cli):
    def rows(path):
        return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))

    def run(table, *flags):
        assert not cli("fuse", links, table, target, "-o", tmp_path / "fused.csv", *flags).status
        return {row["name"]: row["entity"] for row in rows(tmp_path / "fused.csv")}

    people = [f"{n},{name(n)},{born(n)}\n" for n in range(SIZE + 2)]
    (may := tmp_path / "may.csv").write_text("id,name,born\n" + "".join(people))
    (june := tmp_path / "june.csv").write_text("id,name,born\n" + "".join(people[:0:-1]))
    (target := tmp_path / "b.ttl").write_text(PREFIXES + TARGET)
    cli("match", may, target, "-o", links := tmp_path / "links.rdf", "--entities", file := tmp_path / "entities.csv")
    assert run(may) == {row["label"]: row["entity"] for row in rows(file)}
    file.write_text(file.read_text().replace('"e-', '"our '))
    assert run(june, "--entities", file) == {row["label"]: row["entity"] for row in rows(file)}


def test_every_format_holds_text_as_text_and_no_input_changes(tables, tmp_path, cli):
    LINKS.write(links := tmp_path / "links.csv")
    command = ["fuse", links, *tables, *(word for base in BASES for word in ("--base-iri", base))]
    done = cli(*command)
    assert ",'=Alone," in done.out and "fused 4 records into 2 entities; 4 conflicts; --conflicts" in done.err
    cli(*command, "-o", tmp_path / "out.xlsx", "--conflicts", tmp_path / "conflicts.parquet")
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx").active["C3"]
    assert (cell.value, cell.data_type) == ("=Alone", "s") and len(
        pl.read_parquet(tmp_path / "conflicts.parquet")
    ) == 11
    for flag in ("-o", "--conflicts"):
        assert "would be overwritten" in cli(*command, flag, tables[1]).err
    assert [path.read_text() for path in tables] == list(TABLES.values())


def test_the_order_of_the_input_and_the_size_of_a_batch_change_nothing(monkeypatch):
    def run(seed):
        lines, links = (SOURCE + TARGET.replace('" ;', 'x" ;')).splitlines(), list(given(" ".join(TWINS)))
        for each in (lines, links):
            random.Random(seed).shuffle(each)
        result = rdfmatch.fuse(Alignment(links), graph("\n".join(lines)), sources=True, policy="type=first")
        return result.to_polars().rows(), result.conflicts().rows(), rdflib.compare.to_isomorphic(result.to_graph())

    first = run(0)
    monkeypatch.setattr(choosing, "BATCH", 20)
    assert run(1) == first and len(first[0]) == SIZE


def test_what_does_not_belong_gets_one_message(fused, tables):
    with pytest.raises(InputError, match="20 of 20 links name something that is not in the graphs"):
        fused(given(" ".join(TWINS)))
    with pytest.warns(RdfmatchWarning, match="1 of 3 links name something that is not in the graphs, such as x:gone"):
        fused(Alignment([*LINKS, Correspondence(BASES[0] + "1", "x:gone")]))
    with pytest.raises(InputError, match="which it says are different"):
        fused(Alignment([*LINKS, Correspondence(BASES[0] + "1", BASES[2] + "1", relation="different")]))
    with pytest.raises(InputError, match="no record has a field 'nam'; choose from 'name'"):
        fused(policy="nam=all")
    for options, message in (({"policy": "name=best"}, "FIELD=vote"), ({"prefer": "d.csv"}, "not one of the graphs")):
        with pytest.raises(UsageError, match=message):
            fused(**options)
    with pytest.raises(UsageError, match="given twice"):
        rdfmatch.fuse(LINKS, tables[0], tables[0])


def test_a_record_keeps_its_own_marks_and_iris_differ_by_case():
    left, right = graph('a:x a:land "NA", "BW"; a:video a:aB . a:y a:land "NO", "SE" .'), graph("b:x a:video a:Ab .")
    result = rdfmatch.fuse(Alignment([Correspondence(A + "x", B + "x")]), left, right)
    assert (result.to_polars()["land"][0], result.conflicting) == ("BW | NA", 1)


def test_numbers_of_one_name_that_all_changed_are_one_field():
    left = graph(SOURCE + "".join(f"a:p{n} a:price {10 + n} ." for n in range(SIZE)))
    right = graph(TARGET + "".join(f"b:q{n} b:price {25 + n} ." for n in range(SIZE)))
    prices = rdfmatch.fuse(given(" ".join(TWINS)), left, right, prefer=right).to_polars()["price"]
    assert sorted(prices.cast(int)) == list(range(25, 25 + SIZE))


def test_rows_come_in_the_order_of_their_ids():
    table = pl.DataFrame({"id": range(12), "name": list(map(name, range(12)))})
    assert rdfmatch.fuse(Alignment(), table).to_polars()["name"].equals(table["name"])
