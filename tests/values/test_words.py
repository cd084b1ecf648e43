import polars as pl
import pytest

from rdfmatch.values.names.words import is_given_name
from tests.values.support import likeness


def unexplained(*pair):
    """How many words of each name have none in the other that stands for them."""
    return [rest[0] for rest in likeness(*pair).words.rest]


@pytest.mark.parametrize(
    "pair",
    [
        ("William Hartley", "Bill Hartley"),
        ("Robert Hartley", "Bob Hartley"),
        ("Margaret Hartley", "Peggy Hartley"),
        ("W. Hartley", "William Hartley"),
        ("Abbey Rd", "Abbey Road"),
        ("Univ. of Leeds", "University of Leeds"),
        ("Leeds Infirmary", "Leeds Infirmray"),
        ("5th Avenue", "5 Avenue"),
        ("Henry VIII", "Henry 8"),
    ],
)
def test_words_that_stand_for_each_other(pair):
    assert unexplained(*pair) == [0, 0]


@pytest.mark.parametrize(
    "pair",
    [
        ("William Hartley", "Bob Hartley"),
        ("K. Hartley", "William Hartley"),
        ("Terminal 1", "Terminal 12"),
        ("Henry VII", "Henry VIII"),
        ("Lumix TZ50", "Lumix TZ60"),
    ],
)
def test_words_that_do_not(pair):
    assert unexplained(*pair) == [1, 1]


def test_given_names():
    assert is_given_name(pl.Series(["margaret", "william", "lighthouse"])).tolist() == [True, True, False]


@pytest.mark.parametrize("typed", ["qarx", "maqx", "marq", "arx", "marqx", "mrax"])
def test_any_one_edit_is_a_misspelling(typed):
    assert unexplained("Karl marx", f"Karl {typed}") == [0, 0]
