"""However a table is laid out or damaged, no record goes missing in silence, and a failure is a message."""

import csv
import json
import warnings
from random import Random

import pytest

from rdfmatch import InputError, sources
from rdfmatch.options import Options
from rdfmatch.sources.tables.triples import column_key
from tests.sources import layouts
from tests.sources.support import EX, read, write
from tests.sources.workbooks import edited, workbook


def keeps_records(make, seed, folder):
    """Whether it was read. It may be refused."""
    path, names = make(Random(seed), folder)
    try:
        assert not layouts.lost_in_silence(path, names), seed
    except InputError:
        return False
    return True


def survives(seed, folder):
    """Whether it was read, both as a graph and to be written again."""
    random = Random(seed)
    if seed % 3 == 2:
        path = write(folder / "a.json", json.dumps(layouts.any_json(random)))
    elif (path := (layouts.table, layouts.document)[seed % 3](random, folder)[0]).suffix in (".csv", ".json"):
        layouts.damaged(random, path)
    try:
        with warnings.catch_warnings(action="ignore"):
            table = sources.read_whole(path, Options(), "source", as_table=True).table
    except InputError:
        return False
    assert table is None or {len(column) for column in table.columns} == {len(table.entities)}, seed
    return True


@pytest.mark.parametrize("make", [layouts.table, layouts.document])
def test_every_record_is_read_or_a_warning_says_otherwise(tmp_path, make):
    assert sum(keeps_records(make, seed, tmp_path) for seed in range(60)) > 50


def is_read_as_it_is(seed, folder):
    header, rows = layouts.records(Random(seed))
    with (path := folder / "a.csv").open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    cells = {
        (f"<{EX}row={n}", column_key(name), f'" {cell}')
        for n, row in enumerate(rows, 1)
        for name, cell in zip(header, row, strict=True)
        if cell
    }
    assert set(read(path, base_iri=EX)) == cells, seed


def test_a_plain_table_gives_its_cells_and_no_warning(tmp_path):
    for seed in range(40):
        is_read_as_it_is(seed, tmp_path)


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
@pytest.mark.parametrize(
    ("old", "new"), [(b'spanned="2"', b'spanned="-1"'), (b"A1:B1", b"B1:A1"), (b"UTF-8", b"UTF-7x")]
)
def test_a_workbook_with_impossible_markup(tmp_path, suffix, old, new):
    path = workbook(tmp_path / f"a.{suffix}", {"S": [["Title"], ["id", "name"], [1, "Ann"]]}, [(0, 0, 0, 1)])
    edited(path, "content.xml" if suffix == "ods" else "xl/worksheets/sheet1.xml", lambda xml: xml.replace(old, new))
    try:
        assert [o for _, _, o in read(path)] == ['" Ann']
    except InputError as error:
        assert "is damaged" in str(error)


def test_damage_is_read_or_refused(tmp_path):
    assert 20 < sum(survives(seed, tmp_path) for seed in range(90)) < 90
