import pickle

import polars as pl
import pytest

from rdfmatch import InputError, UsageError, sources
from rdfmatch.options import Options
from rdfmatch.support.progress import Progress
from tests.sources.support import EX, base_of, read, read_noting, write

CSV = 'id,name,opened in,site\n7,"Musée d’Orsay, Paris",1986,http://orsay.example/\n8,"The ""Met""",,\n'
COLUMN = "<urn:rdfmatch:column:"
TABLE = [
    (f"<{EX}7", f"{COLUMN}name", '" Musée d’Orsay, Paris'),
    (f"<{EX}7", f"{COLUMN}opened%20in", '" 1986'),
    (f"<{EX}7", f"{COLUMN}site", "<http://orsay.example/"),
    (f"<{EX}8", f"{COLUMN}name", '" The "Met"'),
]


def separated(separator):
    return CSV.replace(",", separator).replace(f"{separator} Paris", ", Paris")


SAVED_AS = {
    "plain": CSV,
    "semicolons": separated(";"),
    "tabs": separated("\t"),
    "bars": separated("|"),
    "Excel's marker": "sep=;\n" + separated(";"),
    "title": "Museums\n\n" + CSV,
    "title with a comma": "Museums, 2024\n" + CSV,
    "padded title": "Museums;;;\nExported on Monday;;;\n;;;\n" + separated(";"),
    "empty rows": CSV.replace("\n", "\n\n,,,\n"),
    "empty columns": CSV.replace("\n", ",,\n"),
    "short rows": CSV.replace(",,\n", "\n"),
    "spaces": separated(" ; "),
    "repeated header": CSV.replace("\n8", "\nid,name,opened in,site\n8"),
    "ids as floats": CSV.replace("7,", "7.0,").replace("8,", "8.0,"),
    "unbreakable spaces": CSV.replace(" ", "\xa0"),
    "crlf and a mark": CSV.replace("\n", "\r\n").encode("utf-8-sig"),
    "Excel's Unicode text": separated("\t").encode("utf-16"),
}


@pytest.mark.parametrize("name", ["a.csv", "A.TSV", "a.txt"])
@pytest.mark.parametrize("saving", SAVED_AS)
def test_every_way_to_save_a_table(tmp_path, saving, name):
    assert read(write(tmp_path / name, SAVED_AS[saving]), base_iri=EX, strict=True) == TABLE


def test_rows_without_an_id_are_numbered(tmp_path):
    path = write(tmp_path / "a.csv", "name\nLouvre\n\nPrado\n")
    assert [(s, o) for s, _, o in read(path)] == [
        (f"<{base_of(path)}row=1", '" Louvre'),
        (f"<{base_of(path)}row=2", '" Prado'),
    ]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("uri,id,n\nhttp://a/,5,x\n,6,y\n", ["5", "6"]),
        ("museum_id,n\n5,x\n6,y\n", ["5", "6"]),
        ("city_id,n\n5,x\n5,y\n", ["row=1", "row=2"]),
        ("n,uri\nx,\ny,\n", ["row=1", "row=2"]),
    ],
)
def test_the_id_column_is_found(tmp_path, text, ids):
    assert sorted({s for s, _, _ in read(write(tmp_path / "a.csv", text), base_iri=EX)}) == [f"<{EX}{n}" for n in ids]


def test_a_chosen_id_column_stays_evidence(tmp_path):
    path = write(tmp_path / "a.csv", f"Name,n\nAC/DC #1,1\n{EX}x,2\n")
    found = read(path, id_column="name", base_iri=EX)
    assert (f"<{EX}AC/DC%20%231", f"{COLUMN}Name", '" AC/DC #1') in found
    assert found[-1][0] == f"<{EX}x"
    with pytest.raises(InputError, match="no column 'key'; choose --id-column from 'Name', 'n'"):
        read(path, id_column="key")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a;b\n1,5;2,5\n3,5;4,5\n", {"1.5", "2.5", "3.5", "4.5"}),
        ('a\tb\n"Weird Al" Yankovic\t12"\n', {'"Weird Al" Yankovic', '12"'}),
        ('a,b\n"two\nlines",x\n', {"two\nlines", "x"}),
        (",name\n0,Louvre\n1,Prado\n", {"Louvre", "Prado"}),
        ("name\nLouvre\nOrsay, Paris\nPrado\n", {"Louvre", "Orsay, Paris", "Prado"}),
    ],
)
def test_cells(tmp_path, text, values):
    assert {o[2:] for _, _, o in read(write(tmp_path / "a.csv", text))} == values


@pytest.mark.parametrize(
    ("row", "message"),
    [("9,a,b,c,d", "more cells than the header"), (",Total,2,", "no 'id'"), ("7,,1986,", "the 'id' of an earlier row")],
)
def test_odd_rows_are_reported(tmp_path, row, message):
    path = write(tmp_path / "a.csv", f"{CSV}{row}\n")
    found, (note,) = read_noting(path, base_iri=EX)
    assert found == TABLE and f"1 row with {message} (line 4)" in note
    with pytest.raises(InputError, match=message):
        read(path, strict=True)


@pytest.mark.parametrize("rest", ["", "10,b,c,d\n", '10,"b",c,d\n'])
def test_an_open_quote_is_an_error(tmp_path, rest):
    with pytest.raises(InputError, match="line 4: a quotation mark opens a cell"):
        read(write(tmp_path / "a.csv", f'{CSV}9,"open,b,c\n{rest}'))


def column(tmp_path, cells):
    found, notes = read_noting(write(tmp_path / "a.csv", "id;v\n" + "".join(f"{n};{c}\n" for n, c in enumerate(cells))))
    return [o[2:] for _, _, o in found], notes


@pytest.mark.parametrize(
    "cells",
    [
        ["31/01/2024", "01/02/2024"],
        ["1/31/2024", "2/1/2024"],
        ["31.01.2024", "1.2.2024"],
        ["2024/01/31", "2024/2/1"],
        ["31 Jan 2024", "1-Feb-2024"],
        ["January 31, 2024", "Feb 1, 2024"],
        ["31/01/2024 00:00", "01/02/2024 00:00"],
        ["1/31/2024 12:00:00 AM", "2/1/2024 12:00:00 AM"],
        ["1/31/24", "2/1/24"],
        ["31-Jan-24", "1-Feb-24"],
        ["31/01/2024", "45323"],
    ],
)
def test_dates_become_iso(tmp_path, cells):
    assert column(tmp_path, cells) == (["2024-01-31", "2024-02-01"], [])


def test_fillers_stay_among_dates(tmp_path):
    assert column(tmp_path, ["1/31/1990", "N/A", "2/1/1990", "-"]) == (["1990-01-31", "N/A", "1990-02-01", "-"], [])


def test_times_of_day_are_kept(tmp_path):
    assert column(tmp_path, ["1/31/2024 9:15", "2/1/2024 0:00"]) == (["2024-01-31 9:15", "2024-02-01 0:00"], [])


def test_the_century_turns_where_the_column_has_no_years(tmp_path):
    found, _ = column(tmp_path, [f"31/01/{year % 100:02}" for year in range(1927, 2006, 13)])
    assert found == [f"{year}-01-31" for year in range(1927, 2006, 13)]


@pytest.mark.parametrize("cells", [["1,234.5", "7"], ["1.234,5", "7"], ["1\xa0234,5", "7"], ["1234,5", "7"]])
def test_numbers_get_a_decimal_point(tmp_path, cells):
    assert column(tmp_path, cells) == (["1234.5", "7"], [])


@pytest.mark.parametrize("cells", [["01/02/2024", "03/04/2024"], ["1,234", "5,678"]])
def test_an_ambiguous_spelling_is_kept_and_named(tmp_path, cells):
    found, (note,) = column(tmp_path, cells)
    assert found == cells and f"{cells[0]} may mean" in note


@pytest.mark.parametrize(
    "cells", [["555 123 456", "7"], ["31/01/2024", "see the notes"], ["1.2.10", "2.11.12"], ["007", "1,5"]]
)
def test_other_columns_stay_as_typed(tmp_path, cells):
    assert column(tmp_path, cells) == (cells, [])


def test_a_header_alone_is_empty(tmp_path):
    with pytest.raises(InputError, match="is empty"):
        read(write(tmp_path / "a.csv", "id,name\n"))


def test_two_tables_have_their_own_ids(tmp_path):
    a, b = write(tmp_path / "a.csv", "x,y\n1,2\n"), write(tmp_path / "b.csv", "x,y\n1,2\n")
    stores = sources.load_pair(a, b, Options(id_column=["x", "y"], base_iri=["a:", "b:"]), Progress())
    assert [store.terms.text(store.s[0]) for store in stores] == ["a:1", "b:2"]
    with pytest.raises(UsageError, match="cannot share a base"):
        sources.load_pair(a, b, Options(base_iri=EX), Progress())


def test_a_long_table_is_judged_as_a_whole(tmp_path, monkeypatch):
    """The last rows tell the order of day and month, and that quotation marks are text."""
    monkeypatch.setattr("rdfmatch.sources.decoding.BLOCK_BYTES", 10_000)
    rows = [f'{n}\t01/02/2024\t"{n:040}"' for n in range(6000)]
    rows += ['6000\t31/01/2024\t"Weird Al" Yankovic', "7\t\t", "6001\ta\tb\tc"]
    found, notes = read_noting(write(tmp_path / "a.tsv", "id\tborn\tname\n" + "\n".join(rows)), base_iri=EX)
    assert len(found) == 2 * 6001
    assert [o for _, _, o in found[:2]] == ['" 2024-02-01', f'" "{0:040}"']
    assert "the header (line 6004)" in notes[0] and "an earlier row (line 6003)" in notes[1]


def test_a_frame_is_trimmed_as_a_file_is(tmp_path):
    cells = [" a\xa0b\x1c", "c\r\nd\0" + "e" * 200, "\u3000"]
    path = write(tmp_path / "a.csv", "id,v\n" + "".join(f'{n},"{cell}"\n' for n, cell in enumerate(cells)))
    assert read(pl.DataFrame({"id": range(3), "v": cells}), base_iri=EX) == read(path, base_iri=EX)


def test_own_ids_survive_pickling(tmp_path):
    store = sources.load(write(tmp_path / "a.csv", CSV), Options(base_iri=EX), Progress())
    assert pickle.loads(pickle.dumps(store.row_ids)) == {f"{EX}7": 7, f"{EX}8": 8}
