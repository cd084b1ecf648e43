"""Linking the classes of ontologies."""

import json
import warnings

import pytest
from rdflib import OWL, RDFS, SKOS, URIRef

import rdfmatch
from rdfmatch.options.methods import METHODS
from rdfmatch.pipeline import run
from rdfmatch.serve.parameters import OAEI
from rdfmatch.serve.task import run_task
from tests.pipeline.support import PREFIXES, SIZE, SOURCE, TARGET, TWINS, A, B, given, graph, name, short

pytestmark = pytest.mark.filterwarnings("ignore:.*so classes are linked")
CLASSES = {f"C{n}=D{n}" for n in range(SIZE)}


def ontology(stem, size=SIZE):
    return "".join(
        f'{stem}{n} a owl:Class ; rdfs:label "{name(f"class {n}")}" ;'
        f" rdfs:subClassOf {f'{stem}{n // 3}' if n else 'owl:Thing'} .\n"
        for n in range(size)
    )


LEFT, RIGHT = ontology("a:C"), ontology("b:D")


def match(source="", target="", **options):
    return rdfmatch.match(graph(LEFT + source), graph(RIGHT + target), **options)


def explain(source, target, first, second):
    return rdfmatch.explain(graph(LEFT + source), graph(RIGHT + target), A + first, B + second)


def predicates(alignment):
    return set(alignment.to_graph().predicates())


def test_ontologies_are_linked_by_their_classes_and_the_run_says_so():
    with pytest.warns(rdfmatch.RdfmatchWarning, match="no instances, so classes are linked"):
        found = match()
    assert short(found) == CLASSES
    assert predicates(found) == predicates(found.filter(min_confidence=0.1)[:3]) == {OWL.equivalentClass}
    assert set(found.to_graph(predicate=OWL.sameAs).predicates()) == {OWL.sameAs}


@pytest.mark.parametrize("method", METHODS)
def test_every_method_links_only_classes(method):
    assert {c.source[:-1].rstrip("1") for c in match(method=method)} <= {A + "C"}


def test_synonym_nodes_are_no_instances_and_lend_their_labels():
    synonyms = "".join(
        f'b:D{n} b:synonym b:s{n} . b:s{n} a b:Synonym ; rdfs:label "{name(n)}" .' for n in [*range(SIZE), 77]
    )
    found = match(f'a:C77 a owl:Class ; rdfs:label "{name(77)}" .', "b:D77 a owl:Class ." + synonyms)
    assert short(found) == CLASSES | {"C77=D77"}
    assert found.summary.target_entities == SIZE + 1


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        (LEFT + SOURCE, RIGHT + TARGET, TWINS),
        (ontology("a:C", 500) + SOURCE, ontology("a:C", 500) + TARGET, TWINS),
        (ontology("a:C", 60) + SOURCE, ontology("b:D", 90) + TARGET, TWINS),
        (LEFT + SOURCE + "".join(f"a:Person a:member a:p{n} ." for n in range(SIZE)), RIGHT, set()),
        (
            ontology("a:C", 4) + 'a:p0 a a:C1 ; a:name "Ann Lee" .',
            ontology("b:D", 4) + 'b:q0 a b:D1 ; b:nom "Ann Lee" .',
            {"p0=q0"},
        ),
    ],
    ids=[
        "a body of instances",
        "a large shared ontology",
        "a larger schema each",
        "classes that list members",
        "a few of each",
    ],
)
def test_graphs_with_instances_stay_instance_tasks(source, target, expected):
    found = rdfmatch.match(graph(source), graph(target))
    assert short(found) == expected
    assert predicates(found) <= {OWL.sameAs}


def test_an_example_instance_does_not_keep_classes_from_being_linked():
    with pytest.warns(rdfmatch.RdfmatchWarning, match="only 1 instance, so"):
        assert short(match('a:p0 a a:C1 ; a:name "Ann Lee" .')) == CLASSES


@pytest.mark.parametrize(
    "individual",
    ['X:i{n} a X:{stem}{n} ; X:name "{name}" ; X:rank {n} .', 'X:i{n} a X:{stem}1 ; rdfs:label "{name}" .'],
    ids=["examples", "enumerated values"],
)
def test_ontologies_that_hold_some_individuals_get_their_classes_linked(individual):
    source, target = (
        "".join(individual.replace("X", side).format(n=n, stem=stem, name=name(n)) for n in range(SIZE - 2))
        for side, stem in ("aC", "bD")
    )
    found = match(source, target)
    assert short(found) == CLASSES
    assert "linked    classes; to link instances, name their class with --source-class" in str(found.summary)


def test_the_summary_says_how_to_link_classes_only_where_there_are_some():
    assert "instances; to link classes, give --source-class owl:Class" in str(match(SOURCE, TARGET).summary)
    assert rdfmatch.match(graph(SOURCE), graph(TARGET)).summary.linked is None


@pytest.mark.parametrize("option", ["source_class", "target_class"])
@pytest.mark.parametrize("value", ["owl:Class", "rdfs:Class", OWL.Class, str(RDFS.Class)])
def test_one_class_option_asks_for_the_classes_of_both(option, value):
    with warnings.catch_warnings():
        warnings.simplefilter("error", rdfmatch.RdfmatchWarning)
        assert short(match(SOURCE, TARGET, **{option: value})) == CLASSES


def test_beside_another_class_the_option_still_asks_for_instances():
    with pytest.warns(rdfmatch.RdfmatchWarning, match="ignored beside other classes"):
        assert short(match(SOURCE, TARGET, source_class=[OWL.Class, A + "Person"])) == TWINS


def test_classes_are_linked_with_concepts():
    concepts = RIGHT.replace("rdfs:subClassOf owl:Thing", "").replace("owl:Class", SKOS.Concept.n3())
    concepts = concepts.replace("rdfs:subClassOf", SKOS.broader.n3()).replace("rdfs:label", SKOS.prefLabel.n3())
    source = graph(LEFT + f"{SKOS.Concept.n3()} a owl:Class .")
    found = rdfmatch.match(source, graph(concepts + TARGET), source_class="owl:Class", target_class=SKOS.Concept)
    assert short(found) == CLASSES


def test_align_schema_keeps_its_meaning():
    found = match(
        "a:size a owl:DatatypeProperty .", "b:size a owl:DatatypeProperty .", method="flooding", align_schema=True
    )
    assert "size=size" in short(found)
    assert predicates(found) == {OWL.sameAs}


@pytest.mark.parametrize(
    ("axiom", "edges"),
    [
        ("a:X rdfs:subClassOf owl:Thing .", set()),
        ("a:X rdfs:subClassOf [ owl:onProperty a:p ; owl:someValuesFrom a:C1 ] .", {"p C1"}),
        (
            "a:X rdfs:subClassOf [ owl:onProperty a:p ; owl:allValuesFrom [ owl:unionOf (a:C1 a:C2) ] ] .",
            {"p C1", "p C2"},
        ),
        ('a:X rdfs:subClassOf [ owl:onProperty a:p ; owl:hasValue "red" ] .', {"p red"}),
        ("a:X rdfs:subClassOf [ owl:onProperty a:p ; owl:onClass a:C1 ; owl:qualifiedCardinality 2 ] .", {"p C1"}),
        ("a:X rdfs:subClassOf [ owl:onProperty a:p ; owl:onClass a:C1 ; owl:qualifiedCardinality 0 ] .", set()),
        ("a:X rdfs:subClassOf [ owl:complementOf a:C1 ], [ owl:unionOf (a:C2 a:C3) ] .", set()),
        (
            "a:X owl:equivalentClass [ owl:intersectionOf (a:C2 [ owl:onProperty a:p ; owl:someValuesFrom a:C1 ]) ] .",
            {"subClassOf C2", "p C1"},
        ),
        ("a:C1 owl:equivalentClass [ owl:unionOf (a:X a:C4) ] .", {"subClassOf C1"}),
        ("a:p rdfs:domain a:X ; rdfs:range a:C1 .", {"p C1"}),
        (
            'a:X a:note [ rdfs:label "text" ; a:by "Ann" ] . [] a owl:Axiom ; owl:annotatedSource a:X ; a:by "Bo" .',
            {"note text"},
        ),
        ("a:X owl:intersectionOf _:l . _:l rdf:first a:C1 ; rdf:rest _:l .", {"subClassOf C1"}),
    ],
)
def test_axioms_become_edges(axiom, edges):
    source = "@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . a:X a owl:Class ." + axiom
    problem = run(graph(LEFT + source), graph(RIGHT)).problem
    terms = problem.graphs.terms
    said = zip(*map(terms.texts, problem.graphs.source.about(terms.id(A + "X"))), strict=True)
    found = {" ".join(text.replace("#", "/").rpartition("/")[2] for text in pair) for pair in said}
    assert found - {"type Thing"} == edges
    assert terms.id(A + "X") in problem.sources


def test_classes_that_are_only_declared_go_by_their_iris():
    text = "X:Author a owl:Class . X:Conference a rdfs:Class . X:Review a owl:Class ."
    found = rdfmatch.match(graph(text.replace("X:", "a:")), graph(text.replace("X:", "b:")))
    assert short(found) == {"Author=Author", "Conference=Conference", "Review=Review"}


@pytest.mark.parametrize("how", ["owl:deprecated true", "a owl:DeprecatedClass"])
def test_a_deprecated_class_is_left_out(how):
    assert short(match(f"a:C9 {how} . a:C8 owl:deprecated false .")) == CLASSES - {"C9=D9"}
    assert explain(f"a:C9 {how} .", "", "C9", "D9").verdict.startswith(f"Not linked: <{A}C9> is deprecated")


def test_a_stated_equivalence_proves_a_link():
    stated = "a:C18 owl:equivalentClass b:D19 . b:D19 a owl:Class ."
    for found in (match(stated), match(ontology=graph(stated))):
        assert short(found.filter(basis="proved")) == {"C18=D19"}
        assert found.summary.source_entities == SIZE
    assert "stated with owl:equivalentClass" in explain(stated, "", "C18", "D19").proof
    assert short(match(stated, without="logic")) == CLASSES


def test_a_third_partys_class_joins_two_and_is_not_linked_itself():
    stated = "owl:equivalentClass <urn:x:T> . <urn:x:T> a owl:Class ."
    assert short(match(f"a:C18 {stated}", f"b:D19 {stated}").filter(basis="proved")) == {"C18=D19"}


@pytest.mark.parametrize(
    "stated", ["a:C9 owl:disjointWith b:D9 .", "[] a owl:AllDisjointClasses ; owl:members (a:C9 a:C8 b:D9) ."]
)
def test_disjointness_refutes_a_link(stated):
    assert short(match(stated)) == CLASSES - {"C9=D9"}
    assert "stated to be disjoint" in explain(stated, "", "C9", "D9").proof


def test_axioms_about_individuals_prove_nothing_of_classes():
    some = "rdfs:subClassOf [ owl:onProperty a:p ; owl:hasValue 7 ] ."
    key = "a:p a owl:InverseFunctionalProperty . a:C1 rdfs:subClassOf a:C0 ."
    assert not len(match(f"a:C4 {some}" + key, f"b:D5 {some}", ontology=graph(key)).filter(basis="proved"))


def test_known_pairs_of_classes_hold():
    found = match(known=given("a:C18=b:D19 a:C9!=b:D9"))
    assert short(found.filter(basis="proved")) == {"C18=D19"}
    assert "C9=D9" not in short(found)


def test_duplicate_classes():
    twin = f'a:C9b a owl:Class ; rdfs:label "{name("class 9")}" ; rdfs:subClassOf a:C3 .'
    found = rdfmatch.dedupe(graph(LEFT + twin))
    assert short(found) == {"C9=C9b"} and predicates(found) == {OWL.equivalentClass}
    assert short(rdfmatch.dedupe(graph(LEFT + twin + SOURCE), source_class="owl:Class")) == {"C9=C9b"}


@pytest.fixture
def files(tmp_path):
    for side, text in (("source", LEFT), ("target", RIGHT)):
        (tmp_path / f"{side}.ttl").write_text(PREFIXES + text)
    return tmp_path / "source.ttl", tmp_path / "target.ttl"


def test_the_predicate_survives_every_format_and_enriching(cli, files, tmp_path):
    assert cli("match", *files, "-o", tmp_path / "l.rdf").status == 0
    for old, new in (("rdf", "csv"), ("csv", "sssom.tsv"), ("sssom.tsv", "nt"), ("nt", "xml")):
        assert cli("convert", tmp_path / f"l.{old}", "-o", tmp_path / f"l.{new}").status == 0
    assert (tmp_path / "l.nt").read_text().count("#equivalentClass") == SIZE
    own, other = URIRef(B + "D1"), URIRef(A + "C1")
    assert (own, OWL.equivalentClass, other) in rdfmatch.enrich(files[1], tmp_path / "l.xml").to_graph()
    assert (own, OWL.equivalentClass, other) in rdfmatch.enrich(files[1], tmp_path / "l.xml", merge=True).to_graph()
    assert (own, OWL.sameAs, other) in rdfmatch.enrich(files[1], tmp_path / "l.xml", predicate="owl:sameAs").to_graph()


def test_composed_links_between_classes_stay_so():
    onward = graph("b:D1 owl:equivalentClass <http://c.example/E1> .")
    assert predicates(rdfmatch.compose([match(), onward], A, "http://c.example/")) == {OWL.equivalentClass}


def test_review(files, tmp_path):
    decisions = tmp_path / "decisions.sssom.tsv"
    for pair in ((A + "C18", B + "D19"), (A + "C19", B + "D18")):
        with rdfmatch.Review(*files, decisions=decisions) as review:
            review.accept(*pair)
            assert pair in review.alignment().pairs()
            assert predicates(review.alignment()) == {OWL.equivalentClass}
    assert decisions.read_text().count("owl:equivalentClass") == 2
    assert not list(tmp_path.glob("*.bak"))


@pytest.mark.parametrize(
    ("instances", "classes", "expected"), [(True, None, CLASSES), (False, True, CLASSES), (True, False, set())]
)
def test_a_request_may_ask_for_classes_or_decline_them(files, tmp_path, instances, classes, expected):
    parameters = tmp_path / "parameters.json"
    parameters.write_text(json.dumps({OAEI + "matchingInstances": instances, OAEI + "matchingClasses": classes}))
    inputs = dict(zip(("source", "target", "parameters"), map(str, (*files, parameters)), strict=True))
    assert short(run_task(inputs, {})) == expected


def test_a_property_or_a_third_partys_class_that_stands_as_a_superclass_is_not_linked():
    source = "a:C1 rdfs:subClassOf a:lantern, <http://third.example/Harbour> ."
    source += ' a:lantern a owl:DatatypeProperty ; rdfs:label "lantern" .'
    target = 'b:Lantern a owl:Class ; rdfs:label "lantern" . b:Harbour a owl:Class ; rdfs:label "Harbour" .'
    assert short(match(source, target)) == CLASSES
