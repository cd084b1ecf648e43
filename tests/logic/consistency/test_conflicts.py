"""Data that breaks its axioms."""

import random

import pytest

from tests.logic.support import Case

pytestmark = pytest.mark.usefixtures("engine")

KEY = ":id a owl:InverseFunctionalProperty ."
DISJOINT = ":A owl:disjointWith :B ."


def test_a_conflict_has_both_proofs_and_spares_other_links():
    source = ":a a :A ; :id 'bad', 'good' ."
    case = Case(KEY + DISJOINT, source, ":b a :B ; :id 'bad' . :c :id 'good' .")
    assert case.links == {"a=c"}
    (conflict,) = case.conflicts
    assert "id is inverse functional" in conflict and "A and B are disjoint" in conflict
    assert [proof.same for proof in case.deductions.conflicts[0].proofs] == [True, False]
    assert case.refuted("a=b") == [True]


def test_nothing_is_merged_through_a_chain_that_ends_in_a_conflict():
    case = Case(
        KEY + DISJOINT, ":a a :A ; :id 'x' . :c a :B ; :id 'y' . :e :id 'z' .", ":b :id 'x', 'y' . :f :id 'z' ."
    )
    assert case.links == {"e=f"}
    assert len(case.conflicts) == 1


def test_a_link_whose_consequence_is_a_conflict_is_withdrawn_and_refuted():
    axioms = KEY + DISJOINT + ":p a owl:FunctionalProperty ."
    case = Case(axioms, ":a :id 'x' ; :p :c . :c a :A .", ":b :id 'x' ; :p :d . :d a :B .")
    assert case.links == set()
    assert case.refuted("a=b") == [True]


def test_a_stated_link_can_lose_but_a_known_one_stays():
    stated = Case(DISJOINT, ":a a :A ; owl:sameAs :b .", ":b a :B .")
    assert stated.links == set() and "stated with owl:sameAs" in stated.conflicts[0]
    known = Case(DISJOINT, ":a a :A .", ":b a :B .", same="a=b")
    assert known.links == {"a=b"} and "given as a known link" in known.conflicts[0]
    assert known.refuted("a=b") == [False]


def test_a_known_non_link_overrules_a_proof():
    case = Case(KEY, ":a :id 'x' .", ":b :id 'x' .", different="a=b")
    assert case.links == set() and "given as a known non-link" in case.conflicts[0]


def test_known_pairs_that_contradict_each_other():
    case = Case("", ":a :n 1 . :c :n 1 .", ":b :n 1 . :d :n 1 .", same="a=b c=b c=d", different="a=d")
    assert case.links == {"a=b", "c=b", "c=d"}
    assert len(case.conflicts) == 1 and "are different" in case.proof("a", "d")


def test_an_entity_of_two_disjoint_classes_is_reported_once():
    case = Case(KEY + DISJOINT, ":a a :A, :B ; :id 'x' .", ":b :id 'x' . :c a :A .")
    assert case.links == {"a=b"}
    assert len(case.conflicts) == 1 and "<a> is in conflict with an axiom" in case.conflicts[0]
    assert "<a> has type B" in case.proof("a", "c")


@pytest.mark.parametrize(
    "value",
    ["''", "' - '", "'N/A'", "'NA'", "'000-00-0000'", "<mailto:>", "'08445a31a78661b5c746feff39a9db6e4e2cc5cf'"],
)
def test_a_value_that_looks_empty_is_no_key(value):
    case = Case(KEY, f":a :id {value}, 'x' .", f":b :id {value} . :c :id 'x' .")
    assert case.links - {"mailto:=mailto:"} == {"a=c"}
    assert "placeholder" in case.conflicts[0]


@pytest.mark.parametrize("value", ["'NB'", "0", "'東京'", "'+'", "'00'"])
def test_a_short_value_is_a_key(value):
    assert Case(KEY, f":a :id {value} .", f":b :id {value} .").links == {"a=b"}


def coded(prefix, codes):
    return "".join(f":{prefix}{n} :id '{code}' ." for n, code in enumerate(codes.split()))


@pytest.mark.parametrize("codes", ["NAN AKL SUV", "TBD AKL SUV", "nan eng fra", "NULL EGLL NZAA"])
def test_a_word_for_none_is_a_key_among_codes_of_its_form(codes):
    case = Case(KEY, coded("a", codes), coded("b", codes))
    assert case.links == {"a0=b0", "a1=b1", "a2=b2"} and not case.conflicts


@pytest.mark.parametrize(
    "codes", ["n/a AKL SUV", "N/A A/B C/D", "nan AKL SUV", "NAN 123 456", "NAN AKL SUV X1 X2", "TBD TBD AKL SUV", "NAN"]
)
def test_a_word_for_none_is_no_key_where_it_stands_out(codes):
    case = Case(KEY, coded("a", codes), coded("b", codes))
    assert "a0=b0" not in case.links and "placeholder" in case.conflicts[0]


def test_a_word_is_judged_in_each_property_apart():
    source, target = coded("a", "NAN AKL SUV") + ":c :tel 'NAN' .", coded("b", "NAN") + ":d :tel 'NAN' ."
    assert Case(KEY + ":tel a owl:InverseFunctionalProperty .", source, target).links == {"a0=b0"}


def records(prefix, count, key, name):
    return "".join(
        f":{prefix}{n} :id '{key}' ; :name '{name(n)}' ; :land 'FR' ; :sex '{n % 2}' ." for n in range(count)
    )


def test_any_value_that_unlike_entities_share_is_a_placeholder():
    source, target = (records(x, 20, "ask@the.desk", lambda n, x=x: f"{x} {n}") for x in "ab")
    case = Case(KEY, source, target)
    assert case.links == set()
    assert "40 resources have this key" in case.conflicts[0]


@pytest.mark.parametrize("others", [0, 50])
def test_a_large_group_of_duplicates_is_kept(others):
    rest = "".join(f":o{n} :id 'o{n}' ; :name 'o{n}' ." for n in range(others))
    case = Case(KEY, records("a", 30, "x", lambda n: "Ann Lee" if n % 5 else f"Ann L{n}") + rest)
    assert len(case.links) == 30 * 29 // 2 and not case.conflicts


def test_the_order_of_triples_changes_nothing():
    rng = random.Random(1)
    lines = [f":a{rng.randrange(30)} :id '{rng.randrange(40)}' ." for _ in range(40)] + [":a1 a :A .", ":a2 a :B ."]
    lines += [":a1 :id 'x' .", ":a3 :id 'x', 'y' .", ":a2 :id 'y' ."]
    first, second = (Case(KEY + DISJOINT, "\n".join(order)) for order in (lines, lines[::-1]))
    assert first.links and first.conflicts
    assert (first.links, first.conflicts) == (second.links, second.conflicts)
