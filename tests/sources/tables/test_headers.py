import pytest

import rdfmatch
from rdfmatch import InputError, sources
from rdfmatch.options import Options
from rdfmatch.support.progress import Progress
from tests.sources.support import EX, read, read_noting, write
from tests.sources.workbooks import workbook

BODY = "Ann,Lee,Oslo\nBob,Ray,Rome\nCy,Day,Bonn\n"
TOWNS = "name,town\nAnn,Oslo\nBob,Rome\n"
NUMBERED = "id,name,town\n1,Ann,Oslo\n2,Bob,Rome\n"
SIZES = "Ann,170,60\nBob,180,80\nCy,175,70\n"


def expected(tmp_path, text):
    return read(write(tmp_path / "plain.csv", text), base_iri=EX)


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("name,,town\n" + BODY, "name,column2,town\n" + BODY),
        ("wer,,wo\n" + BODY, "wer,column2,wo\n" + BODY),
        ("name,,\n" + BODY, "name,column2,column3\n" + BODY),
        ("Who,,Where\nfirst,last,town\n" + BODY, "first,last,town\n" + BODY),
        ('"name","town"\n"1","Ann","Oslo"\n"2","Bob","Rome"\n', NUMBERED),
        ('"name" "town"\n"1" "Ann" "Oslo"\n"2" "Bob" "Rome"\n', NUMBERED),
        ("name\ttown\n1\tAnn\tOslo\n2\tBob\tRome\n", NUMBERED),
        ("name\n1,Ann\n2,Bob\n3,Cy\n", "id,name\n1,Ann\n2,Bob\n3,Cy\n"),
        ("name,town\nAnn,Oslo,\nBob,Rome,\n", TOWNS),
        ("Customers, May 2024\n\n" + TOWNS, TOWNS),
        ("Customers, May 2024\n\nwer,wie,wo\n" + BODY, "wer,wie,wo\n" + BODY),
        ("List,Printed,2024-05-03\n\n" + NUMBERED, NUMBERED),
        ("# made by us, today\n# by hand\n" + TOWNS, TOWNS),
        (TOWNS.replace("\n", "\n\n", 1), TOWNS),
        ("wer\n\nAnn Lee\nBob Ray\nCy Day\n", "wer\nAnn Lee\nBob Ray\nCy Day\n"),
        (TOWNS.replace("Ann", "A\0nn"), TOWNS),
        (",name,town\n,Ann,Oslo\n,Bob,Rome\n", TOWNS),
    ],
)
def test_the_header_is_found(tmp_path, text, plain):
    assert read(write(tmp_path / "a.csv", text), base_iri=EX, strict=True) == expected(tmp_path, plain)


@pytest.mark.parametrize(
    "header", ["wer,2020,2021", "wer,Q1 2020,Q2 2020", "0,1,2", "name,10,25", "http://a/name,http://a/b,http://a/c"]
)
def test_headings_may_be_numbers_or_iris(tmp_path, header):
    found, _ = read_noting(write(tmp_path / "a.csv", f"{header}\n{SIZES}"))
    assert sorted(o[2:] for _, _, o in found) == sorted(SIZES.replace(",", " ").split())
    assert not any("column1" in p for _, p, _ in found)


@pytest.mark.parametrize(
    ("text", "plain", "warning"),
    [
        ("Customers, May 2024\n" + TOWNS, TOWNS, "line 2 ('name, town') is taken for the header"),
        (SIZES, "column1,column2,column3\n" + SIZES, "has no header, as line 1 ('Ann, 170, 60')"),
        ("Di,Roe,Rome\n" + BODY, "column1,column2,column3\nDi,Roe,Rome\n" + BODY, "has no header"),
        ("name,size,mass\n,cm,kg\n" + SIZES, "name,size,mass\n" + SIZES, "a second row of the header"),
        ("size,mass\n" + SIZES, ",size,mass\n" + SIZES, "as R writes them"),
        (TOWNS + "\nSource: our survey\nas of May\n", TOWNS, "2 notes below the table (lines 5, 6"),
        (f"```csv\n{TOWNS}```\n", TOWNS, "1 note below the table"),
        (NUMBERED + "(2 rows)\n", NUMBERED, "1 note below the table"),
    ],
)
def test_a_guess_is_named(tmp_path, text, plain, warning):
    found, [note] = read_noting(write(tmp_path / "a.csv", text), base_iri=EX)
    assert found == expected(tmp_path, plain)
    assert warning in note


def test_a_first_row_that_may_be_a_record_is_named(tmp_path):
    _, [note] = read_noting(write(tmp_path / "a.csv", BODY))
    assert "line 1 ('Ann, Lee, Oslo') is taken for the header, though" in note
    _, [note] = read_noting(write(tmp_path / "a.csv", "Ann Lee,2024\nBob Ray,17\nCy Day,425\n"))
    assert "line 1 ('Ann Lee, 2024') is taken for the header, though" in note
    with pytest.raises(InputError, match="has no header"):
        read(write(tmp_path / "a.csv", SIZES), strict=True)


def test_a_last_record_may_have_only_a_name(tmp_path):
    assert len(expected(tmp_path, TOWNS + "Star Wars: A New Hope\n")) == 5


def test_an_index_of_names_is_evidence(tmp_path):
    found = expected(tmp_path, ",town\nAnn Lee,Oslo\nBob Ray,Rome\n")
    assert (f"<{EX}Ann%20Lee", "<urn:rdfmatch:column:column1", '" Ann Lee') in found


@pytest.mark.parametrize("mark", ["NULL", "NA", r"\N", "n/a", "#N/A", "-", "None"])
def test_rows_whose_id_is_missing_stay_apart(tmp_path, mark):
    found, [note] = read_noting(write(tmp_path / "a.csv", f"id,name\n{mark},Ann\n{mark},Bob\n3,Cy\n"), base_iri=EX)
    assert [s for s, _, _ in found] == [f"<{EX}3", f"<{EX}row=1", f"<{EX}row=2"]
    assert "go by their numbers" in note


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_sheets_with_a_wide_title_or_unnamed_notes(tmp_path, suffix):
    rows = [
        ["Customer list", None, "Printed", 2024],
        [],
        ["id", "name", "town"],
        [1, "Ann", "Oslo"],
        [2, "Bob", "Rome"],
    ]
    assert read(workbook(tmp_path / f"a.{suffix}", {"S": rows}), base_iri=EX) == expected(tmp_path, NUMBERED)
    rows = [["name", "town"], ["Ann", "Oslo"], ["Bob", "Rome", "checked"], ["Cy", "Bonn", "checked"]]
    plain = "name,town,column3\nAnn,Oslo,\nBob,Rome,checked\nCy,Bonn,checked\n"
    assert read(workbook(tmp_path / f"a.{suffix}", {"S": rows}), base_iri=EX) == expected(tmp_path, plain)


@pytest.mark.filterwarnings("ignore:.*has no header", "ignore:.*only a row's number")
@pytest.mark.parametrize(
    ("text", "first", "written"),
    [
        ("name,town\n1,Ann,Oslo\n2,Bob,Rome\n", "1", [",name,town,partner,confidence", "1,Ann,Oslo,urn:x:a,1"]),
        (SIZES, "row=1", ["column1,column2,column3,partner,confidence", "Ann,170,60,urn:x:a,1"]),
    ],
)
def test_an_enriched_table_has_its_headings_above_their_cells(tmp_path, text, first, written):
    links = write(tmp_path / "links.tsv", f"{EX}{first}\turn:x:a\n")
    rdfmatch.enrich(write(tmp_path / "a.csv", text), links, base_iri=EX).write(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[:2] == written


@pytest.mark.filterwarnings("ignore:.*looks like the rows below")
@pytest.mark.parametrize(
    "text",
    [
        "Place,Kind\n\nOslo,city\nVoss,resort\nFlam,village\n",
        'Place,"Kind of\nplace"\nOslo,city\nVoss,resort\nFlam,village\n',
        "Land,2010,2020\nNorge,1999,2005\nSverige,1870,1920\nSuomi,2001,1950\n",
        "NUTS2021,Gebiet\nDE111,stadt eins\nDE112,kreis zwei\nDE113,kreis drei\n",
        "Product,36,38,40\nboot,1,4,2\nshoe,0,3,9\nclog,5,5,1\n",
        "Name:,Phone:\nAnn Lee,unlisted\nBob Ray,555 0100\nCy Day,555 0199\n",
        "Ward,Status March 2024\nEast,shut\nWest,full\n\nNorth,open\n",
        "word,pos\nrun,verb\nword,noun\nred,adjective\n",
        "english,german\ncity,Stadt\nhouse,Haus\ndog,Hund\n",
        "field,label\nname,Full name\ndob,Date of birth\nzip,Post code\n",
        'name,address\nBob,"1 High St\nRome"\nBank of New York,\nCy,\n',
        'name,address\nAnn,Oslo\nBob,"1 High St\nRome"\nBank of New York,\n',
    ],
)
def test_an_ordinary_first_row_is_the_header_and_all_others_are_records(tmp_path, text):
    found = sources.load(write(tmp_path / "a.csv", text), Options(strict=True), Progress())
    assert len(set(found.s.tolist())) == 3
