import csv
import io
import json
from random import Random

import polars as pl
import pytest

import rdfmatch
from benchmarks.audit import simulated
from rdfmatch import Alignment, Correspondence, InputError, RdfmatchWarning, read_alignment
from rdfmatch.auditing import Links
from tests.review.support import A, B, households, variants
from tests.sources.workbooks import workbook


def alignment(size=1000, label=""):
    """The confidence rises with the number."""
    return Alignment(
        Correspondence(f"{A}{n}", f"{B}{n}", round(0.4 + 0.6 * n / size, 4), source_label=label) for n in range(size)
    )


def number(iri):
    return int(iri.rpartition("/")[2])


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"), newline="")))


def saved(rows, path, delimiter=",", encoding="utf-8"):
    with path.open("w", newline="", encoding=encoding) as stream:
        writer = csv.DictWriter(stream, list(rows[0]), delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)
    return path


@pytest.fixture
def drawn(cli, tmp_path):
    """The files of an alignment and of its sheet; and the rows, in which the links below 200 are wrong."""
    alignment(label='=Zoë, "1"\n2').write(links := tmp_path / "links.rdf")
    sheet = tmp_path / "sheet.csv"
    assert cli("audit", links, "--sample", 100, "--seed", 0, "-o", sheet).status == 0
    rows = [row | {"verdict": "same" if number(row["source"]) >= 200 else "different"} for row in rows_of(sheet)]
    return links, sheet, rows


def test_the_sheet_is_a_blind_sample_that_only_the_seed_changes(drawn, cli, tmp_path):
    links, sheet, _ = drawn
    rows = rows_of(sheet)
    assert list(rows[0]) == ["source", "target", "source_label", "target_label", "verdict", "sample"]
    assert {(row["verdict"], row["source_label"]) for row in rows} == {("", '\'=Zoë, "1"\n2')}
    numbers = [number(row["source"]) for row in rows]
    assert sorted(n // 10 for n in numbers) == list(range(100)) and numbers != sorted(numbers)
    read_alignment(links)[::-1].write(other := tmp_path / "links.sssom.tsv")
    assert cli("audit", other).out.encode() == sheet.read_bytes() != cli("audit", links, "--seed", 1).out.encode()


def test_the_answers_give_precision_overall_and_above_cut_offs(drawn, cli):
    links, sheet, rows = drawn
    found = json.loads(cli("audit", links, "--answers", saved(rows, sheet), "--json").out)
    assert [found[key] for key in ("links", "judged", "wrong", "blank", "recall")] == [1000, 100, 20, 0, None]
    precision = found["precision"]
    assert 0.7 < precision["low"] < precision["estimate"] == 0.8 < precision["high"] < 0.88
    above = {part["cut_off"]: (part["links"], part["estimate"]) for part in found["above"]}
    assert (above[0.7], above[0.9]) == ((500, 1), (166, 1)) and 0.9 < above[0.5][1] < 1
    assert cli("audit", links, "--answers", sheet).out.startswith("precision  0.80 (95% interval 0.7")


def test_blank_verdicts_are_skipped_and_counted(drawn):
    links, _, rows = drawn
    whole = rdfmatch.audit(links, answers=rows)
    part = rdfmatch.audit(links, answers=rows[:40] + [row | {"verdict": None} for row in rows[40:]])
    assert (part.judged, part.blank) == (40, 60)
    assert part.precision.estimate == sum(row["verdict"] == "same" for row in rows[:40]) / 40
    assert part.precision.high - part.precision.low > 1.5 * (whole.precision.high - whole.precision.low)


@pytest.mark.filterwarnings("ignore:.*windows-1252")
def test_the_sheet_comes_back_as_spreadsheet_programs_save_it(drawn, tmp_path):
    links, sheet, rows = drawn
    wanted = rdfmatch.audit(links, answers=rows)
    typed = [
        row | {"verdict": {"same": " Yes", "different": "DIFFERENT "}[row["verdict"]], "note": "x"} for row in rows
    ]
    typed.sort(key=lambda row: row["target"])
    for delimiter, encoding in ((";", "cp1252"), ("\t", "utf-16"), (",", "utf-8-sig")):
        assert rdfmatch.audit(links, answers=saved(typed, sheet, delimiter, encoding)) == wanted
    book = workbook(tmp_path / "sheet.xlsx", {"audit": [["My audit"], list(typed[0]), *map(dict.values, typed)]})
    assert rdfmatch.audit(links, answers=book) == rdfmatch.audit(links, answers=pl.DataFrame(typed)) == wanted
    with pytest.warns(RdfmatchWarning, match="only if they were drawn at random"):
        bare = rdfmatch.audit(links, answers=pl.DataFrame(rows).select("source", "target", "verdict"))
    assert bare.precision.estimate == 0.8 and bare.precision.low < wanted.precision.low


@pytest.mark.parametrize("size", [500, 1001])
def test_a_sheet_of_another_alignment_is_refused_even_if_that_has_all_its_links(drawn, size):
    _, _, rows = drawn
    with pytest.raises(InputError, match="is a sample of another alignment"):
        rdfmatch.audit(alignment(size), answers=rows)
    with pytest.raises(InputError, match="are no link of this alignment"):
        rdfmatch.audit(alignment(10), answers=[row | {"sample": ""} for row in rows])


def test_bad_input_gets_one_message_and_no_verdict_is_lost(drawn, cli, tmp_path):
    links, sheet, rows = drawn
    Alignment().write(empty := tmp_path / "empty.rdf")
    twice = [*rows, rows[0] | {"verdict": "no" if rows[0]["verdict"] == "same" else "yes"}]
    filled = saved(rows, tmp_path / "filled.csv")
    for arguments, status, said in (
        ([links, "--answers", sheet], 1, "no link has a verdict"),
        ([links, "--answers", saved([rows[0] | {"verdict": "maybe"}], tmp_path / "a.csv")], 1, "line 3: the verdict"),
        ([links, "--answers", saved(twice, tmp_path / "b.csv")], 1, "both same and different"),
        ([links, "--answers", links], 1, "needs the columns source, target and verdict"),
        ([links, "-o", filled], 1, "has verdicts, which would be lost"),
        ([links, "--answers", sheet, "-o", filled], 1, "has verdicts, which would be lost"),
        ([links, "-o", tmp_path / "sheet.xlsx"], 2, "written as CSV"),
        ([links, "--answers", filled, "--sample", 5], 2, "one after the other"),
        ([links, "--json"], 2, "goes with --answers"),
        ([links, "--cardinality", "one-to-many"], 2, "apply to the graphs"),
        ([links, households(tmp_path)[0]], 1, "not in the graphs"),
        ([empty], 1, "has no links to audit"),
    ):
        outcome = cli("audit", *arguments)
        assert (outcome.status, said in outcome.err, outcome.out) == (status, True, ""), outcome.err
    assert rows_of(filled) == rows


def test_a_small_alignment_is_judged_whole():
    rows = rdfmatch.audit(alignment(8)).to_records()
    found = rdfmatch.audit(alignment(8), answers=[row | {"verdict": number(row["source"]) > 1} for row in rows])
    assert (found.precision.low, found.precision.estimate, found.precision.high) == (0.75, 0.75, 0.75)


@pytest.mark.parametrize("size", [140, 3000])
@pytest.mark.parametrize("telling", [True, False], ids=["telling confidences", "random confidences"])
@pytest.mark.parametrize("precision", [0.7, 0.9, 0.98, 0.998])
def test_the_intervals_hold_the_truth_and_are_narrow(size, telling, precision):
    random = Random(0)
    order = sorted(range(size), key=lambda n: n / size * telling + random.gauss(0, 0.25))
    wrong = set(order[: round(size * (1 - precision))])
    _, held, width, _ = simulated(Links(alignment(size)), lambda pair: number(pair[0]) not in wrong, 400)
    assert held >= 0.93 and width <= 0.18


@pytest.mark.parametrize("turned", [False, True])
def test_with_the_graphs_the_sheet_has_values_and_measures_recall(turned):
    ours, theirs, right = variants(400, 0)
    others = pl.DataFrame({"id": [f"{A}{n}" for n in range(400, 500)], "name": [f"Lot {n}" for n in range(100)]})
    graphs = [pl.concat([ours, others], how="diagonal"), theirs]
    links = Alignment(Correspondence(*pair) for pair in right if number(pair[0]) % 4)
    rows = rdfmatch.audit(links, *graphs[:: -1 if turned else 1], sample=60).to_records()
    assert all(row["source"].startswith(A) and row["target"].startswith(B) for row in rows)
    for row in rows:
        product = theirs.row(number(row["target"]), named=True)
        assert row["target_label"] == product["name"] and f"colour: {product['colour']}" in row["target_values"]
        row["verdict"] = "same" if (row["source"], row["target"]) in right else "different"
    found = rdfmatch.audit(links, answers=rows)
    assert (found.judged, found.precision.estimate) == (60, 1)
    assert (found.recall.unlinked, found.recall.judged, found.recall.estimate) == (100, 30, 0.75)
    assert "cannot see" in str(found)


def test_entities_with_no_candidate_are_not_taken_for_missed_ones():
    ours, theirs, right = variants(100, 0)
    strangers = [pl.DataFrame({"id": [f"{side}{n}" for n in range(100, 400)], "note": ""}) for side in (A, B)]
    strangers = [
        own.with_columns(note=pl.Series(chr(at + n) * 4 for n in range(300)))
        for own, at in zip(strangers, (0xE000, 0xE400), strict=True)
    ]
    graphs = [pl.concat(parts, how="diagonal") for parts in zip((ours, theirs), strangers, strict=True)]
    links = Alignment(Correspondence(*pair) for pair in right if number(pair[0]) >= 30)
    known = Alignment(Correspondence(*pair, relation="different") for pair in right - links.pairs())
    rows = rdfmatch.audit(links, *graphs, known=known, sample=400).to_records()
    found = rdfmatch.audit(links, answers=[row | {"verdict": (row["source"], row["target"]) in right} for row in rows])
    assert found.recall.estimate == pytest.approx(0.7, abs=0.06)


def test_the_recall_of_duplicates_counts_records(tmp_path):
    path, row = households(tmp_path)
    links = Alignment([Correspondence(row(1), row(2)), Correspondence(row(2), row(3))])
    rows = rdfmatch.audit(links, path).to_records()
    for each in rows:
        ends = {each["source"], each["target"]}
        each["verdict"] = ends <= set(map(row, range(1, 5))) or ends == {row(6), row(7)}
    assert rdfmatch.audit(links, answers=rows).recall.estimate == 0.5
