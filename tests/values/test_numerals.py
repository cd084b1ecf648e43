import polars as pl
import pytest

from rdfmatch.values.numerals import plain_numbers


@pytest.mark.parametrize(
    ("plain", "spellings"),
    [
        ("12.5", "12.50 +12.5 1.25E1 12,50 １２.５０"),
        ("1200", "1200 1200.0 1.2E3 1.2e+03 1,200.00 1.200,00"),
        ("0", "0 0.00 -0.0 0.0E0"),
        ("-0.3", "-.3 -0.30 -0.30000000000000004 -3e-1"),
        ("0.0000001", "1e-07 0.00000010"),
        ("9007199254740993", "9007199254740993 9007199254740993.00"),
        (None, "007 01.50 12E3 0E12 1.2.30 12kg 9.007199254740993E15"),
    ],
)
def test_one_spelling_for_each_number(plain, spellings):
    texts = pl.Series(spellings.split())
    assert set(plain_numbers(texts, texts.is_null())) == {plain}
