"""Sure links and their proofs."""

import subprocess
import sys

import pytest

import rdfmatch
from rdfmatch import RdfmatchWarning
from rdfmatch.logic.reasoning import pairs
from tests.logic.support import EX, Case, graph

pytestmark = pytest.mark.usefixtures("engine")

KEY = ":id a owl:InverseFunctionalProperty ."


def test_a_key_and_a_functional_property_chain():
    case = Case(
        ":Museum owl:hasKey (:name) . :in a owl:FunctionalProperty . :Gallery rdfs:subClassOf :Museum .",
        ":a a :Museum ; :name 'Louvre' ; :in :c . :x :name 'Louvre' .",
        ":b a :Gallery ; :name 'Louvre' ; :in :d .",
    )
    assert case.links == {"a=b", "c=d"}
    assert case.proof("c", "d").splitlines() == [
        "<c> and <d> are the same:",
        "  <a> = <b>: Museum has the key name",
        "      <a> has type Museum",
        '      <a> name "Louvre"',
        "      <b> has type Museum, since Gallery is a subclass of Museum and",
        "        <b> has type Gallery",
        '      <b> name "Louvre"',
        "  <c> = <d>: in is functional",
        "      <a> in <c>",
        "      <b> in <d>",
    ]
    assert case.deductions.reasons(case.keys("a=b c=d")) == [
        'Museum has the key name ("Louvre")',
        f"in is functional (<{EX}a> = <{EX}b>)",
    ]
    assert case.proof("x", "b") == "None"


def test_a_composite_key_needs_every_part_and_sees_proved_resources():
    case = Case(
        KEY + ":Place owl:hasKey (:name :in) .",
        ":c :id 'FR-PAR' . :a a :Place ; :name 'Opera' ; :in :c . :e a :Place ; :name 'Zoo' ; :in :c .",
        ":d :id 'FR-PAR' . :b a :Place ; :name 'Opera' ; :in :d . :f a :Place ; :name 'Zoo' ; :in :lyon .",
    )
    assert case.links == {"c=d", "a=b"}


def test_a_key_can_be_pieced_together_from_merged_descriptions():
    source = ":a :id 'x' ; a :P ; :first 'Ann' . :a2 :id 'x' ; :last 'Lee' ."
    case = Case(KEY + ":P owl:hasKey (:first :last) .", source, ":b a :P ; :first 'Ann' ; :last 'Lee' .")
    assert case.links == {"a=b", "a2=b"}


@pytest.mark.parametrize(
    "axiom",
    [
        ":P rdfs:subClassOf [ owl:onProperty :mother ; owl:cardinality 1 ] .",
        ":P owl:equivalentClass [ owl:intersectionOf (:Q [ owl:onProperty :mother ; owl:maxCardinality 1 ]) ] .",
        ":child owl:inverseOf :mother ; a owl:InverseFunctionalProperty .",
        "[ owl:inverseOf :mother ] a owl:InverseFunctionalProperty .",
        "owl:Thing rdfs:subClassOf [ owl:onProperty :mother ; owl:maxCardinality 1 ] .",
    ],
)
def test_ways_to_say_at_most_one(axiom):
    case = Case(KEY + axiom, ":a a :P ; :id 'x' ; :mother :m .", ":b :id 'x' ; :mother :n .")
    assert case.links == {"a=b", "m=n"}


def test_axioms_inside_the_graphs_count():
    assert Case("", KEY + ":a :id 'x' .", ":code owl:equivalentProperty :id . :b :code 'x' .").links == {"a=b"}


def test_an_iri_in_both_graphs_links_to_itself_but_a_class_does_not():
    case = Case("", ":a a :C ; :knows :both .", ":both a :C .")
    assert case.links == {"both=both"}
    assert case.deductions.reasons(case.deductions.links) == ["both graphs use this IRI"]


def test_stated_links_chain_and_do_not_move_an_entity_to_the_other_graph():
    case = Case(
        "", ":a :n 1 ; owl:sameAs :b, :hub . :c :n 2 ; owl:sameAs :web .", ":b :n 3 . :d :n 4 ; owl:sameAs :web ."
    )
    assert case.links == {"a=b", "c=d"}


def test_known_links_feed_the_rules_and_assuming_leaves_the_original():
    case = Case(":p a owl:FunctionalProperty .", ":a :p :c .", ":b :p :d .")
    assert case.names(case.deductions.assuming(case.keys("a=b"), case.keys("")).links) == {"a=b", "c=d"}
    assert case.links == set()


def test_in_one_graph_each_pair_stands_once():
    assert Case(KEY, ":c :id 'x' . :a :id 'x' . :b :id 'x' . :d :id 'y' .").links == {"a=b", "a=c", "b=c"}


def test_numbers_are_compared_by_value():
    case = Case(KEY, ":a :id 7 . :c :id 70 . :e :id -0.0 .", ":b :id '+07.0'^^xsd:decimal . :d :id '7' . :f :id 0 .")
    assert case.links == {"a=b", "e=f"}


def test_a_long_chain_is_followed_and_its_proof_is_cut_short():
    source, target = (f":{x}0 :id 'x' ." + "".join(f":{x}{n} :next :{x}{n + 1} ." for n in range(100)) for x in "ab")
    case = Case(KEY + ":next a owl:FunctionalProperty .", source, target)
    assert case.links == {f"a{n}=b{n}" for n in range(101)}
    assert "61 more steps" in case.proof("a100", "b100")


def test_a_group_too_large_to_list_is_spanned_with_a_warning(monkeypatch):
    monkeypatch.setattr(pairs, "_PAIRS_ANYHOW", 0)
    source, target = ("".join(f":{x}{n:02} :id 'x' ." for n in range(40)) + f":{x} :id 'y' ." for x in "ab")
    with pytest.warns(RdfmatchWarning, match="1 proved group is too large"):
        case = Case(KEY, source, target)
    assert case.links == {"a=b"} | {f"a00=b{n:02}" for n in range(40)} | {f"a{n:02}=b00" for n in range(40)}


def test_entailed_triples_and_the_schema():
    case = Case(
        """:A rdfs:subClassOf :B . :B rdfs:subClassOf :C ; owl:hasKey (:n :p) . :p rdfs:range :A ; owl:inverseOf :q .
        :p a owl:FunctionalProperty . :sub rdfs:subPropertyOf :p . :n owl:equivalentProperty :m ;
        rdfs:range xsd:string .
        :C rdfs:subClassOf [ owl:onProperty :n ; owl:maxCardinality 1 ] .""",
        ":a :p :b ; :n 'x' .",
        ":c :p :d .",
    )
    store, schema = case.deductions.entailed(case.graphs.source), case.deductions.schema
    triples = {
        " ".join(case.terms.text(t).split("#")[-1].removeprefix(EX) for t in row)
        for row in zip(store.s, store.p, store.o, strict=True)
    }
    assert triples == {"a p b", "a n x", "a m x", "b q a", "b type A", "b type B", "b type C"}
    assert schema.functional.tolist() == [case.id("p"), case.id("sub")]
    assert schema.inverse_functional.tolist() == [case.id("q")]
    assert schema.functional_for == [(case.id("C"), case.id("n"))]
    assert [(cls, parts.tolist()) for cls, parts in schema.keys] == [(case.id("B"), [case.id("n"), case.id("p")])]
    assert case.names(schema.equivalent_properties) == {"m=n"}


def test_classes_are_entailed_where_no_triple_has_rdf_type():
    axioms = graph(":wrote rdfs:domain :Author . :Author rdfs:subClassOf :Person .")
    a, b = (graph(f":{x} :wrote 'Emma' ; :name 'Jane Austen' . :{x}2 :name 'Bath' .") for x in "ab")
    for options in ({"source_class": EX + "Person"}, {"method": "flooding", "same_type": True}):
        assert rdfmatch.match(a, b, ontology=axioms, **options).pairs() == {(EX + "a", EX + "b")}
    found = rdfmatch.Index(b, ontology=axioms).lookup("Jane Austen", classes=EX + "Person")
    assert [candidate.iri for candidate in found] == [EX + "b"]


def test_graphs_without_axioms_import_no_reasoner():
    code = """
import sys
from rdfmatch.logic import reason
from rdfmatch.options import Options
from rdfmatch.store import Graphs, Store
store = Store.from_keys(["<a"], ["<p"], ["<b"])
reason(Graphs(store, store), Options()).entailed(store)
print(*{"rdflib", "owlrl", "pyshacl"} & set(sys.modules))
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_two_hubs_that_merge_release_their_members():
    source, target = (
        f":{x} :id 'x' ." + "".join(f":{x}{n} a :P ; :in :{x} ; :name '{n}' ." for n in range(60)) for x in "ab"
    )
    assert Case(KEY + ":P owl:hasKey (:name :in) .", source, target).links == {"a=b"} | {
        f"a{n}=b{n}" for n in range(60)
    }


def _wide_key(properties, values):
    names = [f":p{n}" for n in range(properties)]
    facts = " ; ".join(f"{name} {', '.join(map(str, range(values)))}" for name in names)
    return Case(f":T owl:hasKey ({' '.join(names)}) .", f":a a :T ; {facts} .", f":b a :T ; {facts} .")


@pytest.mark.parametrize(("properties", "values"), [(30, 2), (4, 300), (400, 9)])
def test_a_key_with_countless_combinations_is_refused_before_they_are_listed(properties, values):
    with pytest.raises(rdfmatch.InputError, match=r"key with p\d+, .* too many ways, as at 'http://example.org/a'"):
        _wide_key(properties, values)


@pytest.mark.parametrize(("properties", "values"), [(30, 1), (10, 2)])
def test_a_wide_key_with_few_combinations_proves_its_link(properties, values):
    assert _wide_key(properties, values).links == {"a=b"}
