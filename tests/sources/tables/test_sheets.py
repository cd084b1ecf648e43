import gzip
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

from rdfmatch import InputError
from tests.sources.support import EX, base_of, read, read_noting, write
from tests.sources.workbooks import Padded, workbook

HEADER = ["museum_id", "name", "town", "opened"]
ROWS = [[1, "Louvre", "Paris", date(1793, 8, 10)], [2, "Orsay", "Paris", date(1986, 12, 1)]]
CSV = "museum_id,name,town,opened\n1,Louvre,Paris,1793-08-10\n2,Orsay,Paris,1986-12-01\n"


@pytest.fixture(params=["xlsx", "ods"])
def path(request, tmp_path):
    return tmp_path / f"a.{request.param}"


def as_csv(path, text=CSV):
    return read(write(path.with_suffix(".csv"), text), base_iri=EX)


@pytest.mark.parametrize(
    ("rows", "merges"),
    [
        ([HEADER, *ROWS], []),
        ([["Museums"], [], HEADER, ROWS[0], [], ROWS[1]], []),
        ([["Museums"], [], HEADER, *ROWS], [(0, 0, 1, 3)]),
        ([["Museums"], HEADER, *ROWS], [(0, 0, 0, 3)]),
        ([["Museums"], *([None, None, *row] for row in (HEADER, *ROWS))], []),
        ([HEADER, ROWS[0], [2, "Orsay", None, ROWS[1][3]]], [(1, 2, 2, 2)]),
        (
            [["museum_id", "name", "History"], [None, None, "town", "opened"], *ROWS],
            [(0, 0, 1, 0), (0, 1, 1, 1), (0, 2, 0, 3)],
        ),
        ([["museum_id", "name", "History"], [None, None, "town", "opened"], *ROWS], [(0, 2, 0, 3)]),
        ([["What", None, "History"], HEADER, *ROWS], [(0, 0, 0, 1), (0, 2, 0, 3)]),
    ],
    ids=["plain", "title", "tall title", "wide title", "margin", "merged", "two headers", "half merged", "groups"],
)
def test_a_sheet_reads_as_its_csv(path, rows, merges):
    assert read(workbook(path, {"Sheet": rows}, merges), base_iri=EX) == as_csv(path)


def test_a_note_across_the_table_is_no_row(path):
    workbook(path, {"Sheet": [HEADER, *ROWS, ["Source: our survey"]]}, [(3, 0, 3, 3)])
    found, [note] = read_noting(path, base_iri=EX)
    assert found == as_csv(path)
    assert "1 row merged over all columns (row 4)" in note


def test_a_row_of_totals_is_skipped_but_not_a_firm_of_that_name(path):
    rows = [["name", "staff"], ["Shell", 1.5], ["Eni", 2]]
    found, [note] = read_noting(workbook(path, {"Sheet": [*rows, ["Total", 3.5]]}), base_iri=EX)
    assert found == as_csv(path, "name,staff\nShell,1.5\nEni,2\n")
    assert "row 4 sums the rows above it" in note
    assert len(read(workbook(path, {"Sheet": [*rows, ["Total", 4]]}))) == 6


def test_cells_are_read_as_they_are_meant(path):
    rows = [
        ["id", "zip", "seen", "size", "open"],
        ["007", Padded(1234, "00000", "01234"), datetime(2024, 2, 1, 9, 30), 0.1 + 0.2, True],
        [Padded(8, "000", "008"), Padded(12345678, r"00000\-0000", "01234-5678"), date(2024, 2, 1), 1.234, False],
        [9, 75001, "31.01.2024", "1,5", None],
    ]
    text = "id,zip,seen,size,open\n007,01234,2024-02-01T09:30:00,0.3,true\n008,01234-5678,2024-02-01,1.234,false\n"
    expected = as_csv(path, text + "9,75001,2024-01-31,1.5,\n")
    assert read(workbook(path, {"Other": [], "Sheet": rows}), base_iri=EX) == expected


def test_choosing_a_sheet(path):
    workbook(path, {"Empty": [], "Notes": [["note"], ["x"]], "Musées 1": [HEADER, *ROWS]})
    assert read(path, sheet="musées 1", base_iri=EX) == read(path, sheet="3", base_iri=EX) == as_csv(path)
    assert read(path, sheet="3")[0][0] == f"<{base_of(path.with_suffix('.csv'))}1"
    found, [note] = read_noting(path)
    assert len(found) == 1
    assert "'Notes', 'Musées 1'; only the first is read, so choose with --sheet" in note
    for options, message in (
        ({"strict": True}, "has several sheets"),
        ({"sheet": "Muses"}, "has no sheet 'Muses'; choose --sheet from 'Empty', 'Notes'"),
        ({"sheet": "Empty"}, "the sheet 'Empty' is empty"),
        ({"sheet": "3", "id_column": "code"}, "row 1: has no column 'code'"),
    ):
        with pytest.raises(InputError, match=message):
            read(path, **options)


def test_the_content_tells_a_workbook(path):
    data = workbook(path, {"Sheet": [HEADER, *ROWS]}).read_bytes()
    assert read(write(path.with_name("download"), gzip.compress(data)), base_iri=EX) == as_csv(path)


def test_a_damaged_workbook(path):
    data = workbook(path, {"Sheet": [HEADER, *ROWS]}).read_bytes()
    with zipfile.ZipFile(path) as whole, zipfile.ZipFile(broken := path.with_name("b"), "w") as copy:
        for name in whole.namelist():
            copy.writestr(name, whole.read(name)[: -200 if name.endswith(("sheet1.xml", "content.xml")) else None])
    for content in (data[:-300], broken.read_bytes(), b"\xd0\xcf\x11\xe0" + bytes(600)):
        with pytest.raises(InputError, match="damaged"):
            read(write(path, content))


def test_a_stray_cell_does_not_exhaust_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "id", "x"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="delete stray cells"):
        read(tmp_path / "a.xlsx")


def test_hidden_sheets_and_formulas_without_results(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", {"Lists": [["x"]], "Data": [["id", "a"], [1, 2]]}))
    book["Lists"].sheet_state, book["Data"]["C1"], book["Data"]["C2"] = "hidden", "b", "=B2+1"
    book.active = 1
    book.save(tmp_path / "a.xlsx")
    found, [note] = read_noting(tmp_path / "a.xlsx", base_iri=EX)
    assert found == as_csv(tmp_path / "a", "id,a\n1,2\n")
    assert "formulas that were never computed" in note
