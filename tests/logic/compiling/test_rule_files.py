"""The rule syntax, SWRL, the packs and `rdfmatch rules`."""

import warnings
from pathlib import Path

import pytest

from rdfmatch import InputError, RdfmatchWarning
from rdfmatch.logic.compiling.rule_files import format_rules, parse_rules
from tests.logic.support import EX, PREFIXES, Case

SAMPLE = Path(__file__).parent / "samples" / "first-release.rules"
ROOT = Path(__file__).parents[3]


def test_the_sample_of_the_first_release(engine):
    case = Case(
        "",
        """:a a :Gallery ; :name 'Zoo' ; :in :c ; :curator :p, :q . :c :zip '75' .
        :e :opened '1900' ; :code '1793'^^xsd:gYear .
        :g :status 'closed "for good"'@en . :i :in :j .""",
        """:b a :Museum ; :name 'Zoo' ; :zip '75' . :f :opened '1901' . :h :visitors 12 . :k :in :l .
        :louvre :n 1 . :r :n 1 .""",
        rules=SAMPLE,
        same="p=r",
        different="j=l",
    )
    assert case.links == {"a=b", "e=louvre", "p=r"}
    assert "<a> = <b>: name and zip" in case.proof("a", "b")
    assert case.refuted("e=f g=h i=k q=r a=f") == [True, True, True, True, False]
    assert "first-release.rules, line 13" in case.proof("e", "f")


@pytest.mark.parametrize("path", [SAMPLE, *sorted((ROOT / "rules").iterdir())], ids=lambda path: path.name)
def test_printed_rules_read_back(path):
    rules = parse_rules(path.read_text(), path.name)
    assert rules and parse_rules(format_rules(rules), "copy") == rules


def test_odd_iris_read_back():
    rules = parse_rules(
        r"<urn:a\u0020b>(?x, ?v), <http://x/owl#a(b)>(?y, ?v), <http://x/owl/é>(?y) -> same(?x, ?y) .", "f"
    )
    assert rules[0].body[0].predicate == "<urn:a b"
    assert parse_rules(format_rules(rules), "copy") == rules


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (":p(?x, ?v) :p(?y, ?v) -> same(?x, ?y) .", "column 12: expected ',' or '->', found ':p'"),
        (":p(?x, ?y) -> same(?x, ?y)\n", "column 27: expected '.' to end the rule, found the end of the file"),
        ("  ex:p(?x, ?y) -> same(?x, ?y) .", "column 3: the prefix ex: is not declared"),
        (':p(?x, "open) -> :C(?x) .', "column 8: a string is not closed"),
        (':p(?x, "\\q") -> :C(?x) .', "column 8: bad escape"),
        (":p(?x, ?y) -> equal(?x, ?y) .", "column 15: unknown name 'equal'"),
        (":p(?x, ?y) -> same(?x) .", "column 15: same takes two arguments"),
        (":p(?x, ?v) -> same(?x, ?y) .", r"column 1: \?y must occur"),
        (":p(?x, ?y), :q(?a, ?b) -> same(?x, ?y) .", r"column 1: \?a is not connected"),
        (":p(?x, ?a), :p(?y, ?b), different(?a, ?b) -> same(?x, ?y) .", "column 1: not a Horn rule"),
        (":p(?x, ?a), :p(?y, ?b), ?a != ?b -> same(?x, ?y) .", "column 1: != may only"),
        (":C(?x), :C(?y) -> different(?x, ?y) .", "column 1: the rule would make a thing different from itself"),
        (r':p(?x, "1"^^<a:b\u0020c>) -> :C(?x) .', "column 13: .* is no datatype"),
        (":C(?x) -> :p(?x, 1) .", "column 1: .* cannot have a constant"),
    ],
)
def test_errors_give_line_and_column(text, message):
    with pytest.raises(InputError, match=f"^my.rules: line 2, {message}"):
        parse_rules(f"@prefix : <{EX}> .\n{text}", "my.rules")


@pytest.mark.parametrize(
    "body",
    [
        'rdf:type(?x, "Person")',
        'rdfs:label(?x, "1"^^<http://www.w3.org/2001/XMLSchema#a?b>)',
        r"<http://x/a\u2028b\u2003>(?x)",
    ],
)
def test_odd_classes_and_datatypes_read_back(body):
    rules = parse_rules(f"{body} -> owl:Thing(?x) .", "f")
    assert parse_rules(format_rules(rules), "copy") == rules


@pytest.mark.parametrize("name", ["e\u0301tat", "\u095bिला", "नाम"])
@pytest.mark.parametrize("written", [":{}", f"<{EX}{{}}>"])
def test_an_iri_is_taken_letter_for_letter_and_a_text_in_any_composition(tmp_path, name, written):
    own = written.format(name)
    rule = rf'{own}(?x, "e\u0301"), {own}(?x, ?v), {own}(?y, ?v) -> same(?x, ?y) .'
    (path := tmp_path / "r.rules").write_text(f"@prefix : <{EX}> . {rule}", "utf-8")
    assert Case("", f":a <{EX}{name}> 'é' .", f":b <{EX}{name}> 'é' .", rules=path).links == {"a=b"}


def test_axioms_that_read_same_as_are_named_and_not_printed(cli, tmp_path):
    (tmp_path / "o.ttl").write_text(PREFIXES + ":p owl:equivalentProperty owl:sameAs ; rdfs:subPropertyOf 'text' .")
    outcome = cli("rules", tmp_path / "o.ttl", "-o", printed := tmp_path / "o.rules")
    assert "only with --ontology: sameAs is a subproperty of p\n" in outcome.err and "not supported" in outcome.err
    assert Case("", ":a :p :b .", ":b :n 1 .", rules=printed).links >= {"a=b"}


def test_a_rule_whose_first_atom_has_no_facts(engine):
    axioms = ":C owl:propertyDisjointWith :name ."
    case = Case(axioms, ":a a :C ; :name :n .", ":b a :C ; :name :m .")
    assert case.deductions.proof(case.id("a"), case.id("b")) is None


def union(n, size=3):
    return f"[ owl:unionOf ({' '.join(f':U{n}_{m}' for m in range(size))}) ]"


@pytest.mark.parametrize(
    ("axioms", "classes"),
    [
        (
            f"[ owl:intersectionOf ({' '.join(map(union, range(9)))}) ] owl:hasKey (:n) .",
            ", ".join(f":U{n}_2" for n in range(9)),
        ),
        (f"{union(0, 500)} owl:hasKey (:n) .", ":U0_499"),
        (
            "".join(f"_:c{n} owl:equivalentClass _:c{n + 1} ." for n in range(450)) + "_:c0 owl:hasKey (:n) ."
            ":C rdfs:subClassOf _:c450 .",
            ":C",
        ),
        ("".join(f":C{n + 1} rdfs:subClassOf :C{n} ." for n in range(390)) + ":C0 owl:hasKey (:n) .", ":C390"),
    ],
    ids=["product", "union", "unnamed chain", "named chain"],
)
def test_an_intricate_class_gives_few_rules_and_misses_no_member(axioms, classes):
    case = Case(
        axioms, f":a a {classes} ; :n 1 . :c a :Other ; :n 2 .", f":b a {classes} ; :n 1 . :d a {classes}; :n 2 ."
    )
    program = case.deductions.program
    assert case.links == {"a=b"} and max(len(program.rules), len(program.deriving)) < 1000


def swrl(body, head):
    variables = "".join(f":{name} a swrl:Variable ." for name in "xyvw")
    return f"{variables} [] a swrl:Imp ; rdfs:label 'mine' ; swrl:body ({body}) ; swrl:head ({head}) ."


def swrl_atom(kind, a, b, predicate=""):
    return f"[ a swrl:{kind}Atom ; swrl:argument1 :{a} ; swrl:argument2 :{b} {predicate} ]"


def swrl_value(a, b):
    return swrl_atom("DatavaluedProperty", a, b, "; swrl:propertyPredicate :p")


def test_swrl_concludes_same_and_different():
    is_c = "[ a swrl:ClassAtom ; swrl:classPredicate :C ; swrl:argument1 :x ]"
    same = swrl(is_c + swrl_value("x", "v") + swrl_value("y", "v"), swrl_atom("SameIndividual", "x", "y"))
    unequal = "[ a swrl:BuiltinAtom ; swrl:builtin swrlb:notEqual ; swrl:arguments (:v :w) ]"
    different = swrl(swrl_value("x", "v") + swrl_value("y", "w") + unequal, swrl_atom("DifferentIndividuals", "x", "y"))
    case = Case(same + different, ":a a :C ; :p 'u' . :c :p 'w' .", ":b :p 'u' . :d :p 'w' .")
    assert case.links == {"a=b"} and "SWRL rule mine" in case.proof("a", "b")
    assert case.refuted("a=d c=d") == [True, False]


def test_swrl_with_a_constant_on_the_left_of_not_equal_is_printed_as_a_rule(cli, tmp_path):
    unequal = "[ a swrl:BuiltinAtom ; swrl:builtin swrlb:notEqual ; swrl:arguments (3 :v) ]"
    body = swrl_value("x", "v") + swrl_value("x", "y") + unequal + swrl_value("y", "w").replace(":w", "3")
    (tmp_path / "o.ttl").write_text(PREFIXES + swrl(body, swrl_atom("DifferentIndividuals", "x", "y")))
    (rule,) = parse_rules(cli("rules", tmp_path / "o.ttl").out, "printed")
    assert rule.body[2].args[0] == "?v"


def test_unsupported_axioms_get_one_warning():
    less = "[ a swrl:BuiltinAtom ; swrl:builtin swrlb:lessThan ; swrl:arguments (:v 3) ]"
    axioms = swrl(swrl_value("x", "v") + swrl_value("y", "v") + less, swrl_atom("SameIndividual", "x", "y"))
    axioms += """:p a owl:TransitiveProperty . :q a owl:TransitiveProperty ; owl:propertyChainAxiom (:p :p) .
    :C rdfs:subClassOf [ owl:onProperty :p ; owl:maxCardinality 2 ] ; owl:hasKey _:loop .
    _:loop rdf:first :p ; rdf:rest _:loop ."""
    with pytest.warns(RdfmatchWarning) as caught:
        assert Case(axioms, ":a a :C ; :p 1 .", ":b a :C ; :p 1 .").links == set()
    (warning,) = caught
    for name in ("lessThan", "TransitiveProperty (2)", "propertyChainAxiom", "maxCardinality other than 1", "hasKey"):
        assert name in str(warning.message)


def test_an_ontology_for_another_namespace_gets_a_warning():
    axioms = "<http://example.com/id> a owl:InverseFunctionalProperty . rdfs:label a owl:AnnotationProperty ."
    with pytest.warns(
        RdfmatchWarning, match=f"none of its terms .* <http://example.com/id> where the data has <{EX}id>"
    ):
        Case(axioms, ":a :id 1 ; rdfs:label 'a' .")


@pytest.mark.parametrize(
    ("pack", "linked", "unlinked"),
    [
        ("foaf", "foaf:mbox_sha1sum 'f00d'", "foaf:name 'Ann'"),
        (
            "schema",
            "a <http://schema.org/Book> ; <https://schema.org/isbn> '1'",
            "a <http://schema.org/Offer> ; <http://schema.org/gtin13> '2'",
        ),
        (
            "bibliographic",
            "<http://purl.org/ontology/bibo/doi> '10.1/x'",
            "<http://purl.org/ontology/bibo/issn> '1234-5678'",
        ),
    ],
)
def test_packs(pack, linked, unlinked):
    with warnings.catch_warnings(action="error", category=RdfmatchWarning):
        case = Case("", f":a {linked} . :c {unlinked} .", f":b {linked} . :d {unlinked} .", ontology=pack)
    assert case.links == {"a=b"}


def test_shipped_rules_go_by_name():
    ann = "a foaf:Person ; foaf:name 'Ann' ; foaf:phone '555'"
    assert Case("", f":a {ann} .", f":b {ann} .", rules="people").links == {"a=b"}


def test_the_printed_rules_prove_what_the_ontology_does(cli, tmp_path):
    axioms = """:A rdfs:subClassOf :B . :B rdfs:subClassOf :C . :C owl:hasKey (:n) ; owl:disjointWith :D ;
    rdfs:subClassOf [ owl:onProperty :p ; owl:maxCardinality 1 ] . :q owl:inverseOf :p ; rdfs:domain :D ."""
    (tmp_path / "o.ttl").write_text(PREFIXES + axioms)
    outcome = cli("rules", tmp_path / "o.ttl")
    assert (outcome.status, outcome.err) == (0, "") and "[A is a subclass of C]" in outcome.out
    (tmp_path / "o.rules").write_text(outcome.out)
    data = ":a a :A ; :n 'x' ; :p :c .", ":b a :C ; :n 'x' . :d :q :b ."
    for case in Case(axioms, *data), Case("", *data, rules=tmp_path / "o.rules"):
        assert case.links == {"a=b", "c=d"} and case.refuted("a=d") == [True]


def test_the_command_on_bad_input(cli, tmp_path):
    assert cli("rules").status == 2
    unknown = cli("rules", "foff")
    assert unknown.status == 1 and "the packs are bibliographic, foaf, schema" in unknown.err
    (tmp_path / "bad.rules").write_bytes(b"# a\n\xff")
    assert "bad.rules: line 2: not UTF-8" in cli("rules", "--rules", tmp_path / "bad.rules").err
    assert "cannot read" in cli("rules", "--rules", tmp_path / "none.rules").err
