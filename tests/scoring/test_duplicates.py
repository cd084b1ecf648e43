"""Records that come in twos: duplicates with slips, or look-alikes."""

from random import Random

import polars as pl
import pytest

import rdfmatch
from tests.small_graphs import graph, words

NAMES, TOWNS = words(1200, 1, 4), words(40, 2)


def linked_rows(rows):
    links = rdfmatch.dedupe(pl.DataFrame(rows)).pairs()
    return {tuple(sorted(int(iri.rpartition("=")[2]) - 1 for iri in link)) for link in links}


def test_a_list_in_which_everyone_stands_twice_with_slips():
    rng, given = Random(0), words(60, 3)

    def slipped(text):
        at = rng.randrange(1, len(text))
        return text[:at] + "y" + text[at + 1 :]

    rows = []
    for n in range(300):
        name, street = f"{rng.choice(given)} {NAMES[n % 150]}", f"{rng.choice(NAMES[600:700])} road"
        rows.append({"name": name, "street": street, "town": rng.choice(TOWNS)})
        rows.append(rows[-1] | {"name": slipped(name), "street": slipped(street) if n % 2 else None})
    found, true = linked_rows(rows), {(n, n + 1) for n in range(0, 600, 2)}
    assert len(found & true) >= 270 and len(found - true) <= 3


@pytest.mark.parametrize(
    "forms",
    [("left {}", "right {}"), ("12 {}", "319 {}"), ("{}", "{} station"), ("{} eastbound", "{} westbound")],
    ids=lambda forms: forms[1].format("x"),
)
def test_look_alikes_in_twos_are_no_sign_of_duplicates(forms):
    rows = [
        {"name": form.format(f"{NAMES[n]} {NAMES[300 + n % 70]}"), "town": TOWNS[n % 40]}
        for n in range(280)
        for form in forms
    ]
    assert len(linked_rows(rows)) <= 3


def test_works_that_share_authors_are_no_sign_of_duplicates():
    rng, authors = Random(0), [f"<http://people.example/{word}>" for word in words(90, 1)]
    lines = [f":x_{n} a :Work; :author {', '.join(rng.sample(authors, rng.randint(2, 5)))} ." for n in range(100)]
    assert len(rdfmatch.dedupe(graph("\n".join(lines), "a"))) <= 5
