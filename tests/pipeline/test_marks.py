"""Marks for a missing value and numbers in any spelling, in whole runs."""

import polars as pl
import pytest

from rdfmatch import Index, RdfmatchWarning, dedupe, explain, match
from tests.pipeline.support import SOURCE, TARGET, TWINS, born, graph, iri, name, short

XSD = "http://www.w3.org/2001/XMLSchema#"


def people(prefix, numbers, **columns):
    ids = [f"urn:{prefix}:{n}" for n in numbers]
    return pl.DataFrame({"id": ids, "name": map(name, numbers), "born": map(born, numbers), **columns})


@pytest.mark.parametrize(
    "mark", ["NA", r"\N", "#WERT!", "k.A.", "不明", "-999", "9999-12-31", "wird nachgereicht", "0"]
)
def test_a_mark_is_no_key(mark):
    vat = [mark, mark, *(f"DE81{n}77{n}" for n in (2, 3, 4, 5, 6, 6))]
    assert dedupe(people("a", range(8), vat=vat), key="vat").pairs() == {("urn:a:6", "urn:a:7")}
    ours, theirs = people("a", range(4), vat=vat[1:5]), people("b", range(10, 13), vat=[mark, *vat[5:6], "DE819779"])
    assert not match(ours, theirs, key="vat")


@pytest.mark.parametrize("mark", ["NA", "#REF!", "Unknown", "inconnu", "-999"])
def test_a_mark_that_one_row_has_is_no_disagreement(mark):
    def evidence(first):
        source = graph(SOURCE + first + "".join(f'a:p{n} a:job "{name(-n)}" .' for n in range(1, 20)))
        target = graph(TARGET + "".join(f'b:q{n} b:job "{name(-n)}" .' for n in range(20)))
        return explain(source, target, iri("p0"), iri("q0")).evidence

    assert evidence(f'a:p0 a:job "{mark}" .') == evidence("")


def test_namibia_is_a_country():
    ours, theirs = (people(x, range(4), land=[first, "ZA", "BW", "ZW"]) for x, first in (("a", "NA"), ("b", "AO")))
    assert ("urn:a:0", "urn:b:0") not in match(ours, theirs, must_agree="land").pairs()
    assert ("urn:a:0", "urn:b:0") in match(ours, theirs).pairs()


def test_rows_whose_id_is_a_mark_are_not_one(tmp_path):
    (path := tmp_path / "a.csv").write_text("id,name\n1.0,Ann Lee\nNULL,Bob Ray\nNULL,Cy Poe\n")
    with pytest.warns(RdfmatchWarning, match="2 rows with an id such as 'NULL'"):
        links = match(path, pl.DataFrame({"id": [7, 8, 9], "name": ["Ann Lee", "Bob Ray", "Cy Poe"]}))
    assert links.to_polars().select("source_id", "target_id").rows() == [("1", 7), ("row=2", 8), ("row=3", 9)]


@pytest.mark.parametrize(
    ("left", "right", "equal"),
    [
        ('"12.50"', "12.5", True),
        ('"1200"', "1.2E3", True),
        ("1200.00", f'"12E2"^^<{XSD}float>', True),
        ('"0.00"', "0", True),
        ('"0.00"', "5", False),
        ('"007"', '"7"', False),
        ('"12E2"', '"1200"', False),
        ('"9007199254740993"', '"9007199254740992"', False),
    ],
)
def test_equal_numbers_agree(left, right, equal):
    graphs = graph(SOURCE + f"a:p1 a:v {left} . a:p2 a:v 3 ."), graph(TARGET + f"b:q1 b:v {right} . b:q2 b:v 3 .")
    assert ("p1=q1" in short(match(*graphs, key="v").filter(basis="proved"))) == equal
    links = match(*graphs, must_agree="v")
    assert short(links) == TWINS - (set() if equal else {"p1=q1"})
    assert equal or (links.summary.refuted and "refuted" in str(links.summary))


def test_an_index_finds_a_key_by_its_number(tmp_path):
    Index(people("b", range(900), code=[n + 0.5 for n in range(900)])).save(tmp_path / "index")
    links = match(
        people("a", range(1000, 1005), code=[f"{n}77.50" for n in range(1, 6)]), tmp_path / "index", key="code"
    )
    assert links.pairs() == {(f"urn:a:100{n - 1}", f"urn:b:{n}77") for n in range(1, 6)}
