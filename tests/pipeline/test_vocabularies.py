"""Retired terms, codes in IRIs, and the nodes that describe a data set."""

import polars as pl
import pytest
from rdflib import OWL, SKOS, VOID

from rdfmatch import Index, InputError, dedupe, explain, match
from rdfmatch.pipeline.indexed import explain_saved
from tests.pipeline import support
from tests.pipeline.support import SOURCE, TARGET, TWINS, A, B, given, human, iri, name, short, word

pytestmark = pytest.mark.filterwarnings("ignore:.*so classes are linked")
PREFIXES = f"""@prefix skos: <{SKOS}> . @prefix void: <{VOID}> . @prefix dct: <http://purl.org/dc/terms/> .
@prefix obo: <http://purl.obolibrary.org/obo/> . @prefix oio: <http://www.geneontology.org/formats/oboInOwl#> ."""
GONE = "owl:deprecated true"


def graph(turtle):
    return support.graph(PREFIXES + turtle)


def term(node, n, rest="", kind="skos:Concept"):
    return f'{node} a {kind} ; rdfs:label "{name(n)}" ; {rest} .\n'


def terms(stem, size=20, kind="skos:Concept", rest=""):
    return "".join(term(f"{stem}{n}", n, rest, kind) for n in range(size))


def both_ways(source, target, **options):
    forth = short(match(graph(source), graph(target), **options))
    assert forth == {"=".join(pair.split("=")[::-1]) for pair in short(match(graph(target), graph(source), **options))}
    return forth


@pytest.mark.parametrize("kind", ["owl:Class", "b:Part"])
@pytest.mark.parametrize(
    ("said", "more"),
    [
        (f"{GONE} ; dct:isReplacedBy b:q60", ""),
        ('owl:deprecated "True"', "b:q60 dct:replaces b:q50 ."),
        (f"{GONE} ; <https://schema.org/supersededBy> b:q60", ""),
        ('obo:IAO_0100001 "q60"', ""),
        ("a oio:ObsoleteClass ; obo:IAO_0100001 b:q55", f"b:q55 {GONE} ; dct:isReplacedBy b:q60, b:q50 ."),
    ],
)
def test_a_link_goes_to_the_living_term(kind, said, more):
    source = terms("a:p", kind=kind) + term("a:p50", 50, kind=kind)
    target = terms("b:q", kind=kind) + term("b:q50", 50, said, kind) + term("b:q60", 60, kind=kind) + more
    assert both_ways(source, target) == TWINS | {"p50=q60"}
    why = explain(graph(source), graph(target), iri("p50"), iri("q50"))
    assert not why.linked and f"is deprecated and replaced by <{B}q60>" in why.verdict


@pytest.mark.parametrize(
    "said",
    [
        GONE,
        f"{GONE} ; dct:isReplacedBy b:q60, b:q1",
        f"{GONE} ; dct:isReplacedBy <urn:else:where>",
        f"{GONE} ; dct:isReplacedBy b:q55 . b:q55 {GONE} ; dct:isReplacedBy b:q50",
    ],
)
def test_without_one_successor_a_retired_term_gives_way(said):
    source, target = terms("a:p") + term("a:p50", 50), terms("b:q") + term("b:q50", 50, said) + term("b:q60", 60)
    assert both_ways(source, target) == TWINS
    assert both_ways(source, target + term("b:q70", 50)) == TWINS | {"p50=q70"}


def test_a_name_of_its_own_counts_before_a_former_one():
    replaced = term("b:q50", 50, "dct:isReplacedBy b:q1")
    assert both_ways(terms("a:p") + term("a:p50", 50), terms("b:q") + replaced) == TWINS
    assert both_ways(terms("a:p") + term("a:p50", 50), terms("b:q") + replaced + term("b:q70", 50)) == TWINS | {
        "p50=q70"
    }


def test_an_office_holder_is_not_retired_by_a_successor():
    assert both_ways(SOURCE, TARGET + "b:q1 dct:isReplacedBy b:q2 . b:q3 dct:replaces b:q4 .") == TWINS


def test_keys_and_stated_links_follow_too():
    source = terms("a:p") + term("a:p50", 70, 'a:code "X1"')
    target = terms("b:q") + term("b:q50", 50, f'{GONE} ; dct:isReplacedBy b:q60 ; b:code "X1"')
    target += term("b:q60", 60, 'b:code "Y2"')
    assert both_ways(source, target, key="code") == TWINS | {"p50=q60"}
    assert both_ways(source + "a:p50 owl:sameAs b:q50 .", target, ignore="code") == TWINS | {"p50=q60"}
    assert "p50=q60" in short(match(graph(source), graph(target), known=given("p50=q50"), ignore="deprecated"))


def test_a_dedupe_links_living_records():
    retired = human(1, "q50") + f"b:q50 {GONE} ; dct:isReplacedBy b:q1 ." + human(2, "q51") + human(2, "q52")
    assert short(dedupe(graph(TARGET + retired + f"b:q52 {GONE} ."))) == {"q2=q51"}


def test_a_table_retires_rows_by_its_columns():
    names = [name(n) for n in range(20)]
    theirs = {"id": range(21), "name": [*names, name(60)], "Deprecated": [True] + [False] * 20}
    theirs["Replaced by"] = [20] + [None] * 20
    links = match(pl.DataFrame({"id": range(20), "name": names}), pl.DataFrame(theirs))
    assert set(links.to_polars().select("source_id", "target_id").rows()) == {(n, n or 20) for n in range(20)}


def test_every_kind_of_run_heeds_retirements_and_schemes(tmp_path):
    scheme = '{}:all a skos:ConceptScheme ; rdfs:label "Thesaurus of things" .'.format
    retired = term("b:q900", 900, f"{GONE} ; dct:isReplacedBy b:q901") + term("b:q901", 901)
    target = graph(terms("b:q", 800, rest="skos:inScheme b:all") + retired + scheme("b"))
    batch, right = graph(terms("a:p", 10) + term("a:p900", 900) + scheme("a")), {f"p{n}=q{n}" for n in range(10)}
    right.add("p900=q901")
    Index(target).save(tmp_path / "index")
    assert short(match(batch, tmp_path / "index")) == right
    assert "replaced by" in explain(batch, tmp_path / "index", iri("p900"), iri("q900")).verdict
    match(graph(terms("a:p", 100)), target, save=tmp_path / "run")
    assert short(match(batch, tmp_path / "run")) == right
    assert "replaced by" in explain_saved(tmp_path / "run", iri("p1"), iri("q900")).verdict
    assert short(match(batch, target, graph(term("a:r1", 2000)))) == right
    for own, file in ((batch, "a.nt"), (target, "b.nt")):
        own.serialize(tmp_path / file, "nt", encoding="utf-8")
    assert short(match(tmp_path / "a.nt", tmp_path / "b.nt", memory="1GB")) == right


@pytest.mark.parametrize("kind", [SKOS.ConceptScheme, OWL.Ontology, VOID.Dataset])
def test_what_describes_a_data_set_is_linked_only_on_request_or_in_a_catalogue(kind):
    source, target = (terms(stem) + term(f"{stem}50", 50, kind=f"<{kind}>") for stem in ("a:p", "b:q"))
    assert both_ways(source, target) == TWINS
    assert short(match(graph(source), graph(target), source_class=str(kind))) == {"p50=q50"}
    assert both_ways(terms("a:p", kind=f"<{kind}>"), terms("b:q", kind=f"<{kind}>")) == TWINS


def test_a_scheme_that_is_only_pointed_at_is_no_entity_either():
    source, target = (graph(terms(f"{x}:{y}", rest=f"skos:inScheme {x}:thesaurus")) for x, y in ("ap", "bq"))
    assert short(match(source, target)) == TWINS
    assert "describes the data set" in explain(source, target, A + "thesaurus", B + "thesaurus").verdict


@pytest.mark.parametrize(("local", "is_name"), [("mr", False), ("RCK", False), ("x-ab", False), ("Marimba", True)])
@pytest.mark.parametrize("labelled", [True, False])
def test_a_code_in_an_iri_is_no_name(local, is_name, labelled):
    source = terms("a:p") + (term(f"<{A}genre/{local}>", 50) if labelled else f"<{A}genre/{local}> a skos:Concept .")
    target = terms("b:q") + f'b:q50 a skos:Concept ; rdfs:label "{local}" .'
    assert both_ways(source, target) == TWINS | ({f"{local}=q50"} if is_name else set())
    assert both_ways(source, target, ignore="(IRI)") == TWINS


def test_whatever_explain_prints_as_a_field_can_be_ignored():
    source = "".join(
        f'a:{word(n)} a:P1_is_called "{name(n)}" ; a:home [ a:name "{name(-n)}" ; a:zip "{n}7{n}" ] .'
        for n in range(20)
    )
    target = "".join(f'b:q{n} b:name "{name(n)}" ; b:nick "{word(n)}" ; b:street "{name(-n)}" .' for n in range(20))

    def fields(**options):
        text = str(explain(graph(source), graph(target), A + word(3), iri("q3"), **options))
        return {line[10:].partition(": ")[0] for line in text.splitlines() if " ~ " in line}

    printed = fields()
    assert {"home/name ~ street"} < printed and any("(IRI)" in field for field in printed)
    for field in printed:
        assert field not in fields(ignore=field)
    assert not any("home/name" in field for field in fields(ignore="home/name"))
    with pytest.raises(InputError, match="no property or column"):
        fields(ignore="home/nome")
