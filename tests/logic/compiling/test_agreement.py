"""--must-agree on dates that one side writes as numbers."""

import polars as pl
import pytest

import rdfmatch


@pytest.mark.parametrize("written", [(32904, 22373, 27650), ("19900131", "19610402", "19750913")])
def test_a_number_agrees_with_its_own_day_alone(written):
    people = {"id": [1, 2, 3], "name": ["Orla Quennell", "Bram Oddie", "Sunniva Tark"]}
    a, b = (pl.DataFrame(people | {"born": days}) for days in (written, ("1990-01-31", "1961-04-02", "1975-09-12")))
    assert sorted(rdfmatch.match(a, b, must_agree="born").to_polars()["source_id"]) == [1, 2]
