import math

import polars as pl
import pytest

from rdfmatch.papers.flooding import affixes
from rdfmatch.papers.flooding.affixes import affix_similarity

# Melnik, Garcia-Molina and Rahm, Table 1, which cuts its values off after two digits.
TABLE_1 = [
    ("Column", "Column", 1.0),
    ("ColumnType", "Column", 0.66),
    ("Dept", "DeptNo", 0.66),
    ("Dept", "DeptName", 0.66),
    ("UniqueKey", "PrimaryKey", 0.5),
    ("Pname", "DeptName", 0.26),
    ("Pname", "EmpName", 0.26),
    ("date", "Birthdate", 0.22),
    ("Dept", "Department", 0.11),
    ("int", "Department", 0.06),
]


@pytest.mark.parametrize("batch", [1, 1000])
def test_table_1(batch, monkeypatch):
    monkeypatch.setattr(affixes, "BATCH", batch)
    left, right, printed = zip(*TABLE_1, strict=True)
    found = affix_similarity(pl.Series(left), pl.Series(right)).diagonal()
    assert [math.floor(value * 100) / 100 for value in found] == list(printed)


def test_strings_without_words_match_nothing():
    found = affix_similarity(pl.Series(["", "--", "Köln 東京", "a"]), pl.Series(["?", "東京, köln", "A"]))
    assert found.tolist() == [[0, 0, 0], [0, 0, 0], [0, 1, 0], [0, 0, 1]]
    assert affix_similarity(pl.Series(["--"]), pl.Series(["?"])).tolist() == [[0]]
