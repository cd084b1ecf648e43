"""`--copy`, into a graph and into a table that stays one."""

import csv
import datetime
import json

import openpyxl
import pandas as pd
import polars as pl
import pytest
from rdflib import Literal, URIRef

import rdfmatch
from rdfmatch import Alignment, Correspondence, InputError
from tests.pipeline.support import PREFIXES, SIZE, SOURCE, TARGET, TWINS, A, B, born, given, graph, name
from tests.sources.support import base_of
from tests.sources.workbooks import workbook

LINKS = given(" ".join(TWINS))
MORE = 'b:q0 b:height 181; b:note "=1+1", "007" . b:q1 b:height 175; b:note "=cmd" . b:q2 b:note "<r>a</r>" .'


@pytest.fixture
def other(tmp_path):
    (path := tmp_path / "big.ttl").write_text(PREFIXES + TARGET + MORE)
    return path


def added(own, other, *copy, links=LINKS):
    result = rdfmatch.enrich(own := graph(own), links, copy_from=other, copy=copy)
    new = {(s.removeprefix(A), p.rpartition("/")[2], o.toPython()) for s, p, o in result.to_graph() - own}
    return {triple for triple in new if "sameAs" not in triple[1]}, result.conflicts


@pytest.mark.parametrize("called", ["height", "HEIGHT", "b:height", B + "height"])
def test_only_the_named_property_is_copied(other, called):
    assert added(SOURCE, other, called) == ({("p0", "height", 181), ("p1", "height", 175)}, [])


def test_a_value_fills_the_graphs_own_property_or_is_a_conflict(other):
    own = SOURCE.replace(f'a:born "{born(3)}" ;', "").replace(born(4), "1850-01-01").replace(born(5), born(5)[:4])
    assert added(own, other, "date") == (
        {("p3", "born", born(3))},
        [(A + "p4", A + "born", "1850-01-01", B + "q4", born(4))],
    )


def test_lists_and_languages_add_up():
    own = SOURCE + "".join(f'a:p{n} a:tag "x{n}", "y{n}"; rdfs:label "one {n}"@en .' for n in range(SIZE))
    other = graph(TARGET + 'b:q0 a:tag "x0", "z"; rdfs:label "eins"@de, "uno"@en .')
    found, conflicts = added(own, other, "tag", "label")
    assert found == {("p0", "tag", "z"), ("p0", "rdf-schema#label", "eins")}
    assert [c[2::2] for c in conflicts] == [("one 0", "uno")]


def test_numbers_in_another_unit_fill_nothing():
    own = SOURCE + "".join(f"a:p{n} a:height {1.5 + n / 100:.2f} ." for n in range(1, SIZE))
    other = graph(TARGET + "".join(f"b:q{n} b:height {150 + n} ." for n in range(SIZE)))
    result = rdfmatch.enrich(graph(own), LINKS, copy_from=other, copy="height")
    assert list(result.to_graph().predicates(URIRef(A + "p0"), Literal(150))) == [URIRef(B + "height")]


def test_of_two_partners_the_surer_fills_the_gap(other):
    links = Alignment([Correspondence(A + "p0", B + "q0", 0.6), Correspondence(A + "p0", B + "q1", 0.9)])
    found, conflicts = added(SOURCE, other, "height", links=links)
    assert found == {("p0", "height", 175)} and [c[2::2] for c in conflicts] == [("175", "181")]


def test_a_blank_node_is_copied_whole_and_once(tmp_path):
    other, path = graph(TARGET + 'b:q0 b:home [ b:in [ b:town "Oslo" ] ] .'), tmp_path / "a.nq"
    for options in ({}, {"into": A + "links"}):
        rdfmatch.enrich(graph(SOURCE), LINKS, copy_from=other, copy="home", **options).write(path)
        again = rdfmatch.enrich(path, LINKS, copy_from=other, copy="home", **options)
        assert "Oslo" in path.read_text() and (again.added, again.conflicts) == (0, [])


def test_what_cannot_be_copied_gets_one_message(other):
    with pytest.raises(InputError, match=r"has no property or column 'hight'; choose from 'date', 'height'"):
        added(SOURCE, other, "hight")
    with pytest.raises(InputError, match="describes none of the partners"):
        added(SOURCE, graph("b:z b:height 1 ."), "height")
    with pytest.raises(InputError, match="neither end in the graph"):
        added("a:z a:v 1 .", other, "height")


HEADER = ["id", "name", "birthday", "remark"]
ROWS = [[f"{n:03}", name(n), born(n), ""] for n in (5, 0, 1, 2, 3, 4, 6, 7, 8, 9, 10, 11)]
ROWS[0][3], ROWS[1][3], ROWS[3][2], ROWS[4][2] = '  spaces, "quotes"\nand é ', "=A1", "", "1850-01-01"
ROWS += [["", "No id", "", "1.50"], ["999", "Not linked", "", "1e5"], ["005", name(5), born(5), "again"]]


def links_of(table, path):
    base = base_of(table)
    Alignment(Correspondence(f"{base}{n:03}", f"{B}q{n}", 0.75) for n in range(12)).write(path)
    return path


def expected(rows):
    heights, notes = {"000": "181", "001": "175"}, {"000": "007 | =1+1", "001": "=cmd", "002": "<r>a</r>"}
    return [
        [
            *row[:2],
            born(2) if row[0] == "002" else row[2],
            row[3],
            *([f"{B}q{int(row[0])}", "0.75"] if row[0] not in ("", "999") else ["", ""]),
            heights.get(row[0], ""),
            notes.get(row[0], ""),
        ]
        for row in rows
    ]


def read(path):
    if path.suffix == ".csv":
        return list(csv.reader(path.open(encoding="utf-8-sig", newline="")))
    if path.suffix == ".xlsx":
        cells = list(openpyxl.load_workbook(path).active.iter_rows())
        assert "f" not in {cell.data_type for row in cells for cell in row}
        rows = [[cell.value for cell in row] for row in cells]
    else:
        rows = [(frame := pl.read_parquet(path)).columns, *frame.rows()]
    return [["" if cell is None else str(cell) for cell in row] for row in rows]


@pytest.mark.filterwarnings("ignore::rdfmatch.RdfmatchWarning")
@pytest.mark.parametrize("form", ["csv", "parquet", "json"])
@pytest.mark.parametrize("output", ["csv", "xlsx", "parquet"])
def test_a_table_stays_a_table(tmp_path, other, cli, form, output):
    frame = pl.DataFrame(ROWS, HEADER, orient="row")
    getattr(frame, "write_" + form)(sheet := tmp_path / f"sheet.{form}")
    before, wider, links = sheet.read_bytes(), tmp_path / f"wider.{output}", links_of(sheet, tmp_path / "links.rdf")
    copy = "--copy", "height", "--copy", "date", "--copy", "note", "--conflicts", tmp_path / "conflicts.csv"
    done = cli("enrich", sheet, links, "--copy-from", other, *copy, "-o", wider)
    assert "added 4 columns for 13 linked rows, and filled 1 empty cell" in done.err and "1850-01-01" in done.err
    wanted = expected(ROWS)
    if output == "csv":  # an apostrophe keeps a formula from running, unless the cell was in a CSV file before
        wanted[2][7], wanted[1][3] = "'=cmd", "=A1" if form == "csv" else "'=A1"
    assert read(wider) == [[*HEADER, "partner", "confidence", "height", "note"], *wanted]
    assert [row[2::2] for row in read(tmp_path / "conflicts.csv")[1:]] == [["1850-01-01", born(3)]]
    assert sheet.read_bytes() == before


def test_csv_keeps_its_title_separator_and_spellings(tmp_path, other, cli):
    lines = ["Our people", "", "id;name;paid;partner", *(f"{n:03};{name(n)} ;1.234,{n}0;x" for n in range(12)), ";;;"]
    (sheet := tmp_path / "sheet.csv").write_text("\n".join([*lines, "020;Zoë;5,00;"]), "utf-8")
    out = cli("enrich", sheet, links_of(sheet, tmp_path / "l.rdf"), "--format", "csv").out.split("\r\n")
    assert out[:4] == ["Our people", "", lines[2] + ";partner_2;confidence", f"{lines[3]};{B}q0;0.75"]
    assert out[-3:] == [";;;;;", "020;Zoë;5,00;;;", ""]


def test_a_workbook_keeps_the_types_of_its_cells(tmp_path, other, cli):
    day = datetime.datetime(1990, 1, 2)
    rows = [["A title"], [], ["id", None, "name", "since", "paid", "ok", "height"]]
    rows += [[f"{n:03}", None, name(n), day, 1.5, True] for n in range(12)]
    sheet = workbook(tmp_path / "sheet.xlsx", {"Sheet": rows})
    cli(
        "enrich",
        sheet,
        links_of(sheet, tmp_path / "l.rdf"),
        "--copy-from",
        other,
        "--copy",
        "height",
        "-o",
        tmp_path / "w.xlsx",
    )
    found = list(openpyxl.load_workbook(tmp_path / "w.xlsx").active.values)
    assert (found[0][0], found[2][7:]) == ("A title", ("partner", "confidence"))
    assert found[3] == ("000", None, name(0), day, 1.5, True, 181, B + "q0", 0.75)


def test_a_frame_keeps_its_types_and_gets_all_columns_by_default():
    ours = pl.DataFrame({"id": range(12), "name": map(name, range(12)), "born": [None, *map(born, range(1, 12))]})
    ours = ours.with_columns(pl.col("born").str.to_date(), tags=pl.lit(["a"]), size=pl.lit(1, pl.Int8))
    theirs = pd.DataFrame(
        {"id": range(50, 62), "label": list(map(name, range(12))), "dob": list(map(born, range(12))), "town": "Oslo"}
    )
    wider = rdfmatch.enrich(ours, rdfmatch.match(ours, theirs), copy_from=theirs).to_polars()
    assert wider.columns == [*ours.columns, "partner", "confidence", "town"]
    assert wider[ours.columns].equals(ours.with_columns(pl.col("born").fill_null(datetime.date.fromisoformat(born(0)))))
    ids = rdfmatch.enrich(ours, rdfmatch.match(ours, theirs), copy_from=theirs, copy="id").to_polars()
    assert ids["id_2"].to_list() == list(map(str, range(50, 62)))


def test_nested_json_is_kept(tmp_path, cli):
    records = [{"id": n, "name": name(n), "home": {"town": "Oslo"}} for n in range(3)]
    (sheet := tmp_path / "a.json").write_text(json.dumps(records))
    wider = rdfmatch.enrich(sheet, Alignment([Correspondence(base_of(sheet) + "1", B + "q1")])).to_polars()
    assert wider.row(1) == (1, name(1), '{"town": "Oslo"}', B + "q1", 1)


def test_what_is_no_table_or_not_this_table_is_refused(tmp_path, other, cli):
    pl.DataFrame(ROWS[:12], HEADER, orient="row").write_csv(sheet := tmp_path / "sheet.csv")
    LINKS.write(foreign := tmp_path / "foreign.rdf")
    links, out = links_of(sheet, tmp_path / "links.rdf"), tmp_path / "out.xlsx"
    for arguments, message in (
        ((sheet, foreign, "-o", out), "20 of 20 links have neither end in the graph"),
        ((other, links, "-o", out), "only a table can be written as one"),
        ((sheet, links, "-o", sheet), "would be overwritten"),
        ((sheet, links, "-o", out, "--merge"), "rdfmatch fuse"),
    ):
        done = cli("enrich", *arguments)
        assert done.status and message in done.err and done.err.count("\n") == 1
    assert not out.exists()


def test_a_filled_cell_has_the_type_and_the_spelling_of_its_column(tmp_path):
    theirs = pl.DataFrame({"id": range(12), "name": map(name, range(12)), "paid": [f"{1000 + n}.5" for n in range(12)]})
    rows = [[n, name(n), 1000.5 + n if n else None] for n in range(12)]
    sheet = workbook(tmp_path / "a.xlsx", {"Sheet": [["id", "name", "paid"], *rows]})
    assert rdfmatch.enrich(sheet, rdfmatch.match(sheet, theirs), copy_from=theirs).to_polars()["paid"][0] == 1000.5
    lines = (f"{n};{name(n)};" + f"1.0{n:02},5" * bool(n) for n in range(12))
    (sheet := tmp_path / "a.csv").write_text("\n".join(["id;name;paid", *lines]))
    wider = rdfmatch.enrich(sheet, rdfmatch.match(sheet, theirs), copy_from=theirs).to_polars()
    assert wider.select("paid", "paid_2").row(0) == (None, "1000.5")


def test_a_list_and_infinity_reach_a_workbook(tmp_path):
    frame = pl.DataFrame({"id": [1], "tags": [["a", "b"]], "size": [float("inf")]})
    rdfmatch.enrich(frame, Alignment()).write(tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx")[1][:3] == ["1", '["a", "b"]', "inf"]
