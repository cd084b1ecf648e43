import numpy as np
import polars as pl
import pytest

from rdfmatch.support.arrays import pack
from rdfmatch.values import Values
from tests.values.support import FIRST, SECOND, parsed


@pytest.mark.parametrize(
    "pair",
    [
        ("1950-03-04", "4 March 1950"),
        ("1,200.50", "$1200.5"),
        ("1.5 km", "1500 m"),
        ("1962+02:00", "1962"),
        ("1.15 m", "115 cm"),
        ("POINT(2.3364 48.8606)", "48.8606, 2.3364"),
        ("0-306-40615-2", "9780306406157"),
        ("Café Flore", "CAFE FLORE"),
    ],
)
def test_spellings_of_one_value_have_one_form(pair):
    assert len(set(parsed(*pair).form)) == 1


@pytest.mark.parametrize("pair", [("1.25", "12.5"), ("-40", "40"), ("1950-01-12", "1950-11-02"), ("1.5", "15")])
def test_punctuation_that_changes_a_value_changes_its_form_and_key(pair):
    values = parsed(*pair)
    assert len(set(values.form)) == len(set(values.key)) == 2


@pytest.mark.parametrize(
    "pair", [("Rookie, The (2002)", "The Rookie"), ("http://viaf.org/viaf/113230702", "113230702")]
)
def test_less_detail_has_another_form_but_the_same_key(pair):
    values = parsed(*pair)
    assert (len(set(values.form)), len(set(values.key))) == (2, 1)


def test_synonyms_are_read_as_one_and_shown_as_written():
    values = Values(pl.Series(["Bombay", "Mumbai"]), read_as=pl.Series(["Bombay", "Bombay"]))
    assert values.names.same(FIRST, SECOND)[0]
    assert values.written.to_list() == ["Bombay", "Mumbai"]


def test_values_declared_unlike_are_so_in_either_order():
    values = Values(pl.Series(["Austria", "Australia", "Austin"]), unlike=pack([0], [1]))
    assert values.declared_unlike(np.array([0, 1, 0]), np.array([1, 0, 2])).tolist() == [True, True, False]


@pytest.mark.parametrize(
    "text",
    [
        "",
        " ",
        "()",
        "10.1000/",
        "http://",
        "1e99",
        "9" * 400,
        "POINT(",
        "\x00",
        "😀",
        "١٢٣٤",
        "١٢:٣٠",
        "١٢:30",
        "POINT(١ ٢)",
        "٠٣٠٦٤٠٦١٥٢",
        "١.٥, ٢.٥",
    ],
)
def test_an_odd_value_equals_itself(text):
    values = parsed(text, text)
    assert values.form[0] == values.form[1]
    assert values.identifiers.same(FIRST, SECOND)[0]


def test_no_values():
    assert len(parsed()) == 0
