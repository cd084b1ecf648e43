"""What a run learns of the differences between its names."""

import random
import re

import polars as pl
import pytest

import rdfmatch
from tests.small_graphs import graph, matched, numbers, same, told, words

WORDS = [word.title() for word in words(1500, 7)]


def sides(count, seed=0):
    """Each has about seven in ten of the entities."""
    rng = random.Random(seed)
    return [[n for n in range(count) if rng.random() < 0.7] for _ in range(2)]


def labelled(ids, name):
    return "\n".join(f':x_{n} a :Thing ; rdfs:label "{name(n)}" .' for n in ids)


def assert_found(alignment, left, right, recall=0.97):
    found, true = numbers(alignment), same({*left} & {*right})
    assert len(found - true) <= 0.02 * len(true)
    assert len(found & true) >= recall * len(true)


def club(n):
    return f"{WORDS[n // 3]} Rovers" + ("", " Reserves", " Ladies")[n % 3]


def test_one_added_word_decides_and_another_costs_nothing():
    left, right = sides(450)
    a, b = labelled(left, club), labelled(right, lambda n: "Club " * (n % 4 > 0) + club(n))
    assert_found(matched(a, b).alignment, left, right)


def test_explain_names_the_difference_and_what_was_learned():
    left, right = sides(450)
    run = matched(labelled(left, club), labelled(right, lambda n: "Club " * (n % 4 > 0) + club(n)))
    n = next(n for n in left if n % 12 == 3 and n in right and n + 1 in right)

    harmless, telling = (told(run, n, other)["label ~ label"].finding for other in (n, n + 1))
    assert 'a word added ("Club"), which costs little here' in harmless
    assert re.search(r"in \d{3} likely links and \d distinct look-alike", harmless)
    assert 'a word added ("Reserves"), which counts against a link here' in telling


def test_the_order_of_words_decides_where_look_alikes_differ_in_it():
    left, right = sides(400)

    def route(n, between):
        return between.join([WORDS[n // 2], WORDS[500 + n // 2]][:: 1 - 2 * (n % 2)])

    a, b = labelled(left, lambda n: route(n, " towards ")), labelled(right, lambda n: route(n, " - "))
    assert_found(matched(a, b).alignment, left, right)


def test_two_years_of_one_series_are_not_linked():
    left, right = sides(300)
    a, b = (labelled(ids, lambda n, y=year: f"{WORDS[n]} Open {y}") for ids, year in ((left, 2019), (right, 2020)))
    assert not matched(a, b).alignment.pairs()


def test_an_acronym_is_found_without_any_shared_text():
    left, right = sides(300)

    def full(n):
        return " ".join(WORDS[n + 300 * k] for k in range(5))

    def short(n):
        return "".join(word[0] for word in full(n).split()) if n % 2 else full(n)

    assert_found(matched(labelled(left, full), labelled(right, short)).alignment, left, right)


def test_acronyms_that_fit_by_chance_are_not_linked():
    def full(n):
        return " ".join(random.Random(n).sample(WORDS, 4))

    a = labelled(range(300), full)
    b = labelled(range(300, 600), lambda n: "".join(word[0] for word in full(n).split()))
    assert not matched(a, b).alignment.pairs()


SYLLABLES = [
    "ша",
    "шу",
    "че",
    "чи",
    "жо",
    "жа",
    "хо",
    "ху",
    "ця",
    "цу",
    "во",
    "ва",
    "ки",
    "ры",
    "ло",
    "ми",
    "на",
    "ду",
    "бо",
]
SPELLINGS = {
    "german": dict(zip("шчжхцв", ["sch", "tsch", "sh", "ch", "z", "w"], strict=True)),
    "polish": dict(zip("шчжхцв", ["sz", "cz", "z", "ch", "c", "w"], strict=True)),
    "french": dict(zip("шчжху", ["ch", "tch", "j", "kh", "ou"], strict=True)),
}
LATIN = dict(zip("аеиоуыякрлмндбвц", [*"aeiouy", "ja", *"krlmndbv", "ts"], strict=True))


def village(n):
    return "".join(random.Random(n).choices(SYLLABLES, k=5)).title()


def romanised(spelling):
    return lambda n: village(n).lower().translate(str.maketrans(LATIN | SPELLINGS[spelling])).title()


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_any_consistent_romanisation_is_learned(spelling):
    left, right = sides(400)
    assert_found(matched(labelled(left, village), labelled(right, romanised(spelling))).alignment, left, right, 0.9)


def test_no_romanisation_is_made_up_for_other_names():
    found = matched(labelled(range(300), village), labelled(range(300, 600), romanised("german"))).alignment
    assert len(found) <= 3


def test_a_saved_run_keeps_its_lessons(tmp_path):
    left, right = sides(400)
    files = {}
    for name, text in (
        ("a", labelled(left[30:], romanised("german"))),
        ("new", labelled(left[:30], romanised("german"))),
        ("b", labelled(right, village)),
    ):
        graph(text, "b" if name == "b" else "a").serialize(files.setdefault(name, tmp_path / f"{name}.ttl"))
    rdfmatch.match(files["a"], files["b"], save=tmp_path / "run")
    assert_found(rdfmatch.match(files["new"], tmp_path / "run"), left[:30], right, 0.8)


@pytest.mark.parametrize("variants", [("Red", "Blue", "Ochre", "White"), ("Unit A", "Unit B"), ("", "(Live)")])
def test_variants_of_one_thing_are_no_duplicates(variants):
    """They share all else, but for the length of a live recording. One row in five is there twice."""
    rng, rows, twice = random.Random(0), [], 0
    for n in range(250):
        for variant in rng.sample(variants, 2):
            length = 300 + n if variant == "(Live)" else 100 + n % 150
            row = f"{WORDS[n]} {WORDS[300 + n]} {variant}".strip(), WORDS[600 + n % 30], WORDS[700 + n], length
            rows.append(row)
            if rng.random() < 0.2:
                rows.append((row[0].upper(), *row[1:]))
                twice += 1
    table = pl.DataFrame(rows, ["name", "maker", "line", "length"], orient="row").with_row_index("id")
    names = table["name"].str.to_lowercase()
    links = [[names[int(re.search(r"\d+$", end)[0])] for end in pair] for pair in rdfmatch.dedupe(table).pairs()]
    assert sum(a != b for a, b in links) <= 5
    assert sum(a == b for a, b in links) >= 0.95 * twice


def person(n, born, mail=False):
    address = f'; :mail "user{7919 * n % 10007}@example.org"' * mail
    return f':x_{n} a :Person ; rdfs:label "{WORDS[n]} {WORDS[500 + n]}" ; :born "{born}" {address} .'


def birth(n, years=0):
    rng = random.Random(n + 1000 * years)
    return f"{1930 + n % 40 + years}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"


@pytest.mark.parametrize("mail", [False, True])
def test_births_far_apart_outweigh_a_name_unless_the_field_is_shown_to_be_unreliable(mail):
    a = "\n".join(person(n, birth(n), mail) for n in range(400))
    b = "\n".join(person(n, birth(n, 22 * (n % 3 == 0)), mail) for n in range(100, 500))
    assert numbers(matched(a, b).alignment) == same(n for n in range(100, 400) if mail or n % 3)
