"""Non-links, synonyms, and admitting scored links."""

import pytest

from rdfmatch import InputError
from tests.logic.support import Case

pytestmark = pytest.mark.usefixtures("engine")

DISJOINT = ":A owl:disjointWith :B ."
FUNCTIONAL = ":p a owl:FunctionalProperty ."


@pytest.mark.parametrize(
    "axioms",
    [
        DISJOINT,
        "[] a owl:AllDisjointClasses ; owl:members (:X :A :B) .",
        ":A rdfs:subClassOf [ owl:complementOf :B ] .",
        ":A rdfs:subClassOf :X . :X rdfs:subClassOf :Y . :Y owl:complementOf :B .",
        ":U owl:disjointUnionOf (:A :B) .",
        ":A owl:disjointWith [ owl:unionOf (:B :X) ] .",
        ":p rdfs:domain :X . :X owl:disjointWith :B .",
        ":a owl:differentFrom :b .",
        "[] a owl:AllDifferent ; owl:distinctMembers (:x :a :b) .",
    ],
)
def test_ways_to_differ(axioms):
    case = Case(axioms, ":a a :A ; :p 1 .", ":b a :B . :c a :A .")
    assert case.refuted("a=b a=c") == [True, False]
    assert case.proof("a", "b").startswith("<a> and <b> are different:")


def test_disjointness_is_not_transitive():
    case = Case(DISJOINT + ":B owl:disjointWith :C .", ":a a :A .", ":b a :B . :c a :C .")
    assert case.refuted("a=b a=c") == [True, False]


def test_a_non_link_travels_back_through_rules():
    case = Case(DISJOINT + FUNCTIONAL, ":a :p :c . :c :p :e . :e a :A .", ":b :p :d . :d :p :f . :f a :B .")
    assert case.refuted("a=b c=d a=d") == [True, True, False]
    lines = [line for line in case.proof("a", "b").splitlines() if not line.startswith("   ")]
    assert lines[1:] == [
        "  <a> = <b>: supposed",
        "  <c> = <d>: p is functional",
        "  <e> = <f>: p is functional",
        "  but <e> != <f>: A and B are disjoint",
    ]


def test_a_non_link_travels_back_through_a_composite_key():
    source, target = ":a a :M ; :n 'Zoo' ; :in :c .", ":b a :M ; :n 'Zoo' ; :in :d . :e a :M ; :n 'Pool' ; :in :f ."
    case = Case(":M owl:hasKey (:n :in) .", source, target, different="a=b a=e")
    assert case.refuted("c=d c=f") == [True, False]


def test_different_strings_prove_nothing_but_different_numbers_do():
    case = Case(FUNCTIONAL, ":a :p 'Ann' . :c :p 1 . :e :p 1e0 .", ":b :p 'Anne' . :d :p 2 . :f :p 2e0 . :g :p 1.0 .")
    assert case.refuted("a=b c=d e=f c=g c=b") == [False, True, False, False, False]


def test_cardinality_is_no_unique_name_assumption():
    case = Case(":id a owl:InverseFunctionalProperty .", ":a :id 'x' . :c :id 'x' .", ":b :id 'x' .")
    assert case.links == {"a=b", "c=b"}


def test_unique_names():
    data = ":a :id 'x' . :c :id 'y' .", ":b :id 'x' . :d :id 'z' ."
    case = Case(":id a owl:InverseFunctionalProperty .", *data, unique_names="source")
    assert case.refuted("c=b a=d") == [True, False]
    assert "names are unique in the source" in case.proof("c", "b")


def test_local_unique_names_hold_within_a_graph_only():
    case = Case("", ":w :by :a, :c . :v :by :e .", ":u :by :b .", same="w=u a=b", local_unique_names="both")
    assert case.refuted("c=b e=b") == [True, False]
    assert not case.conflicts


def test_links_that_together_imply_a_non_link_lose_the_worse():
    case = Case(DISJOINT, ":a a :A . :c a :B . :e :n 1 .", ":b :n 2 . :d :n 3 .")
    assert case.admit("c=b e=d a=b") == [True, True, False]
    assert "<c> = <b>: a scored link that was kept" in case.objection("a", "b")
    assert case.objection("c", "b") == "None"
    assert case.admit("a=b c=b") == [True, False]


def test_admission_follows_the_rules():
    case = Case(DISJOINT + FUNCTIONAL, ":a :p :x . :c :p :y . :x a :A . :y a :B .", ":b :p :z . :d :p :z .")
    assert case.refuted("a=b c=d") == [False, False]
    assert case.admit("a=b c=d") == [True, False]


def test_admission_sees_further_than_refutation():
    source, target = ("".join(f":{x}{n} :p :{x}{n + 1} ." for n in range(20)) for x in "ab")
    case = Case(DISJOINT + FUNCTIONAL, source + ":a20 a :A .", target + ":b20 a :B .")
    assert case.admit("a0=b0 a3=b3 a0=b1") == [False, False, True]
    assert "<a20> != <b20>" in case.proof("a3", "b3")
    assert "!=" in case.objection("a3", "b3")


def test_synonyms_are_inferred_and_feed_keys():
    axioms = ":id a owl:InverseFunctionalProperty . :name a owl:FunctionalProperty, owl:InverseFunctionalProperty ."
    case = Case(axioms, ":a :id 'x' ; :name 'JoDS' .", ":b :id 'x' ; :name 'Journal' . :c :name 'Journal' .")
    assert case.names(case.deductions.synonyms) == {"JoDS=Journal"}
    assert case.links == {"a=b", "a=c"}


def test_strings_with_other_digits_never_become_synonyms():
    case = Case(FUNCTIONAL, ":a :p '30' . :c :p '12-3' .", ":b :p '31' . :d :p '1/23' .", same="a=b c=d")
    assert case.names(case.deductions.synonyms) == {"1/23=12-3"}
    assert not case.conflicts


def test_a_crowd_of_values_is_not_a_set_of_synonyms():
    values = ", ".join(f"'{'y' * n}'" for n in range(1, 80))
    assert not len(Case(FUNCTIONAL, f":a :p {values} .").deductions.synonyms)


def test_non_synonymy_is_inferred_and_refutes():
    axioms = ":n a owl:InverseFunctionalProperty ." + FUNCTIONAL
    case = Case(axioms, ":a :n 'Paris' . :c :p 'Paris' .", ":b :n 'Lyon' . :d :p 'Lyon' .", different="a=b")
    assert case.names(case.deductions.non_synonyms) == {"Lyon=Paris"}
    assert case.refuted("c=d") == [True]


def test_a_synonym_list(tmp_path):
    path = tmp_path / "words.tsv"
    path.write_text("# cities\nNYC\tBig Apple\nBig Apple\tNew York\nNo. 4\t!=\tNo. 5\n")
    axioms = ":n a owl:InverseFunctionalProperty ." + FUNCTIONAL
    case = Case(axioms, ":a :n 'NYC' . :c :p 'No. 4' .", ":b :n 'New York'@en . :d :p 'No. 5' .", synonyms=path)
    assert case.links == {"a=b"}
    assert "listed as synonyms" in case.proof("a", "b")
    assert case.refuted("c=d") == [True]
    assert case.names(case.deductions.non_synonyms) == {"No. 4=No. 5"}


def test_a_bad_synonym_list_is_named_with_its_line(tmp_path):
    path = tmp_path / "words.tsv"
    path.write_text("a\tb\nc, d\n")
    with pytest.raises(InputError, match=r"words.tsv: line 2: .* separated by tabs"):
        Case("", ":a :p 1 .", synonyms=path)
