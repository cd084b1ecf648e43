"""An index gives the links of its file, whether it is read whole or only its candidates are fetched."""

import pytest

import rdfmatch
from rdfmatch.pipeline import indexed


@pytest.mark.filterwarnings("ignore::rdfmatch.RdfmatchWarning")
def test_where_few_have_a_partner(shared, monkeypatch):
    few, many = (shared / "faults" / name for name in ("whitney.csv", "moma.csv"))
    expected, index = rdfmatch.match(few, many), rdfmatch.Index(many)
    assert 35 < len(expected) < 50
    assert list(rdfmatch.match(few, index)) == list(expected)
    monkeypatch.setattr(indexed, "SMALL_INDEX", 0)
    monkeypatch.setattr(indexed, "LARGE_BATCH", float("inf"))
    assert set(rdfmatch.match(few, index).pairs()) == set(expected.pairs())
