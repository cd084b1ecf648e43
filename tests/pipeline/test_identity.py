"""A row stays the same while its table moves, gets another name and changes. No other table is taken for it."""

import csv
import shutil
from pathlib import Path

import polars as pl
import pytest

import rdfmatch
from rdfmatch import Alignment, Correspondence, RdfmatchWarning, Review
from tests.pipeline.support import PREFIXES, B, born, human, name
from tests.sources.support import base_of

SIZE = 30
EVERYONE = range(SIZE)
quiet = pytest.mark.filterwarnings("error::rdfmatch.RdfmatchWarning")


@pytest.fixture
def graph(tmp_path):
    (path := tmp_path / "people.ttl").write_text(PREFIXES + "".join(human(n, called=name(n)) for n in range(SIZE + 5)))
    return path


@pytest.fixture
def table(tmp_path):
    """People go by their numbers. Anything else is a row as it stands."""

    def write(path, people=EVERYONE, ids=True):
        (path := tmp_path / path).parent.mkdir(exist_ok=True)
        rows = [n if isinstance(n, str) else f"{n}," * ids + f"{name(n)},{born(n)}" for n in people]
        path.write_text("id," * ids + "name,born\n" + "\n".join(rows) + "\n")
        return path

    return write


def tails(links):
    return {(a.rpartition("#")[2], b.removeprefix(B)) for a, b in links.pairs()}


def pairs(people):
    return {(str(n), f"q{n}") for n in people}


def entity_ids(path):
    return {
        row["iri"].rpartition("#")[2]: row["entity"] for row in csv.DictReader(path.read_text("utf-8-sig").splitlines())
    }


VERSIONS = {
    "moved": EVERYONE,
    "sorted": EVERYONE[::-1],
    "longer": range(SIZE + 3),
    "without its first row": EVERYONE[1:],
    "without its first five": EVERYONE[5:],
}


def test_the_iris_of_rows_do_not_depend_on_the_file(table, graph):
    first = rdfmatch.match(table("private/may.csv"), graph)
    assert tails(first) == pairs(EVERYONE)
    assert rdfmatch.match(table("other/june.csv", range(SIZE + 3)[::-1]), graph).pairs() > first.pairs()


@quiet
@pytest.mark.parametrize("version", VERSIONS)
def test_decisions_follow_the_table(tmp_path, table, graph, version):
    old, file = table("private/may.csv"), tmp_path / "decisions.sssom.tsv"
    with Review(old, graph, decisions=file) as review:
        review.reject(base_of(old) + "7", B + "q7")
    old.unlink()
    new = table("other/june.csv", VERSIONS[version])
    assert tails(rdfmatch.match(new, graph, known=file)) == pairs(VERSIONS[version]) - pairs([7])
    with Review(new, graph, decisions=file) as review:
        assert review.undo() == (base_of(new) + "7", B + "q7")


def test_a_decision_outlasts_a_new_name_for_its_row(table, graph):
    known = rdfmatch.match(table("may.csv"), graph)[:1]
    new = table("june.csv", [f"0,Quite Another,{born(0)}", *EVERYONE[1:]])
    with pytest.warns(RdfmatchWarning, match="quite another label now, and follow its id"):
        assert tails(rdfmatch.match(new, graph, known=known, method="l2r")) == pairs([0])


def test_two_first_rows_do_not_make_another_table_the_same(table, graph):
    old, new = table("may.csv"), table("other.csv", [0, 1, *(f"{n},{name(n + 100)},{born(n)}" for n in (2, 3, 4))])
    with pytest.warns(RdfmatchWarning, match="not in the graphs"):
        known = rdfmatch.match(old, graph).filter(lambda link: link.source.endswith("#4"))
        assert not rdfmatch.match(new, graph, known=known, method="l2r").pairs()
    with pytest.warns(RdfmatchWarning, match="another table's row, which stays"):
        (index := rdfmatch.Index(old)).add(new)
    assert len(index) == SIZE + 5


@quiet
def test_names_that_repeat_still_show_that_a_table_is_the_same(table):
    rows = [f"{n},{name(n // 2)},{born(n // 2)}" for n in range(60)]
    links = rdfmatch.dedupe(table("may.csv", rows))
    new = table("june.csv", [row.replace(",19", "a,19") if n > 54 else row for n, row in enumerate(rows)])
    assert rdfmatch.dedupe(new, known=links, method="l2r").pairs() == links.pairs() and len(links) == 30


def test_ids_that_were_swapped_take_no_links_with_them(table, graph):
    rows = [*EVERYONE, "30,Museum of Art Boston,", "31,Museum of Art Denver,"]
    links = Alignment([*rdfmatch.match(old := table("may.csv", rows), graph)])
    links = Alignment([*links, Correspondence(base_of(old) + "30", B + "q30", source_label="Museum of Art Boston")])
    new = table("june.csv", [*EVERYONE, "31,Museum of Art Boston,", "30,Museum of Art Denver,"])
    with pytest.warns(RdfmatchWarning, match="1 of 31 pairs name a row that has changed"):
        assert tails(rdfmatch.match(new, graph, known=links, method="l2r")) == pairs(EVERYONE)


@quiet
@pytest.mark.parametrize("version", VERSIONS)
def test_entities_keep_their_ids(tmp_path, table, graph, cli, version):
    people, file = [*VERSIONS[version], "99,Linked Tonothing,1901-01-01"], tmp_path / "entities.csv"
    cli("match", table("a/may.csv", [*EVERYONE, people[-1]]), graph, "--entities", file)
    before = entity_ids(file)
    done = cli("match", table("b/june.csv", people), graph, "--entities", file, "--previous", file)
    assert "warning" not in done.err and "0 splits" in done.err
    kept = {key: own for key, own in entity_ids(file).items() if key in before and key.isdecimal()}
    assert "99" in kept and kept.items() <= before.items()


@pytest.mark.parametrize("flags", [[], ["--base-iri", "http://a.example/t#"]])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("place", [0, 10, 11, SIZE + 1])
def test_a_row_without_an_id_keeps_its_entity_beside_a_new_namesake(tmp_path, table, graph, cli, flags, order, place):
    rows, file = [*EVERYONE[:10], "Only Here,1901-01-01", *EVERYONE[10:]], tmp_path / "entities.csv"
    cli("match", table("may.csv", rows, ids=False), graph, "--entities", file, *flags)
    before = entity_ids(file)
    later = [*rows[:place], "Only Here,1933-03-03", *rows[place:]][::order]
    cli("match", table("june.csv", later, ids=False), graph, "--entities", file, "--previous", file, *flags)
    after = [entity_ids(file)[f"row={n}"] for n in range(1, len(later) + 1)]
    assert [after[later.index(row)] for row in rows] == [before[f"row={n}"] for n in range(1, len(rows) + 1)]
    assert after[later.index("Only Here,1933-03-03")] not in before.values()


@pytest.mark.parametrize("order", [1, -1])
def test_a_decision_stays_with_its_row_beside_a_new_namesake(tmp_path, table, graph, order):
    old, file = table("may.csv", ids=False), tmp_path / "decisions.sssom.tsv"
    with Review(old, graph, decisions=file) as review:
        review.accept(base_of(old) + "row=8", B + "q32")
    later = [*EVERYONE[:7], f"{name(7)},1933-03-03", *EVERYONE[7:]][::order]
    with pytest.warns(RdfmatchWarning, match="has moved"):
        found = rdfmatch.match(table("june.csv", later, ids=False), graph, known=file, method="l2r")
    assert tails(found) == {(f"row={later.index(7) + 1}", "q32")}


def test_stored_links_tell_a_row_from_its_namesake_by_their_neighbours(table, graph):
    links = rdfmatch.match(table("may.csv", ids=False), graph)
    with pytest.warns(RdfmatchWarning, match="has moved"):
        new = table("june.csv", [f"{name(7)},1933-03-03", *EVERYONE], ids=False)
        found = rdfmatch.match(new, graph, known=links, method="l2r")
    assert tails(found) == {(f"row={n + 2}", f"q{n}") for n in EVERYONE}


@pytest.mark.parametrize("path", ["east/export.csv", "west/export.csv"])
@pytest.mark.parametrize("extension", ["csv", "nt"])
def test_another_table_with_the_same_ids_gets_no_links_and_no_ids(tmp_path, table, graph, cli, path, extension):
    links, file = tmp_path / f"links.{extension}", tmp_path / "entities.csv"
    cli("match", table("east/export.csv"), graph, "-o", links, "--entities", file)
    before = entity_ids(file)
    other = table(path, [f"{n},{name(n + 100)},{born(n + 50)}" for n in EVERYONE])
    with pytest.warns(RdfmatchWarning, match=f"{SIZE} of {SIZE} pairs name something that is not in the graphs"):
        assert not rdfmatch.match(other, graph, known=links, method="l2r").pairs()
    cli("match", other, graph, "--entities", file, "--previous", file)
    assert not {entity_ids(file)[str(n)] for n in EVERYONE} & set(before.values())


def test_tables_that_begin_alike_stay_apart(table, graph):
    east = table("east/export.csv")
    west = table("west/export.csv", [0, 1, 2, *(f"{n},{name(n + 100)},{born(n + 100)}" for n in EVERYONE[3:])])
    assert base_of(east) == base_of(west)
    links = rdfmatch.match(east, west)
    assert [(c.source[-2:], c.target[-2:], c.basis) for c in links] == [(f"#{n}", f"#{n}", "scored") for n in range(3)]
    swapped = table("north/export.csv", [*EVERYONE[:8], f"9,{name(8)},{born(8)}", f"8,{name(9)},{born(9)}"])
    links = rdfmatch.match(east, swapped)
    assert set(rdfmatch.enrich(swapped, links).to_polars()["partner"]) == {c.source for c in links}
    assert len(rdfmatch.Index(shutil.copy(west, east.with_name("west.csv")) and east.parent)) == 2 * SIZE
    with pytest.warns(RdfmatchWarning, match="rows of another table"):
        assert not rdfmatch.match(west, graph, known=rdfmatch.match(east, graph), method="l2r").pairs()


def test_an_id_that_was_given_to_another_row_takes_no_link_with_it(table, graph):
    links = rdfmatch.match(table("may.csv"), graph)
    shifted = [*EVERYONE[:25], *(f"{n - 1},{name(n)},{born(n)}" for n in EVERYONE[26:])]
    with pytest.warns(RdfmatchWarning):
        found = rdfmatch.match(table("june.csv", shifted), graph, known=links, method="l2r")
    assert tails(found) == pairs(EVERYONE[:25])


@pytest.mark.parametrize("graphs", [2, 3])
def test_nothing_that_is_written_shows_a_folder(tmp_path, table, graph, cli, graphs):
    inputs = [table("private/may.csv"), table("private/more.csv", EVERYONE[4:], ids=False), graph][-graphs:]
    (out := tmp_path / "out").mkdir()
    for links, report in zip(["a.rdf", "b.sssom.tsv", "c.csv", "d.nt"], ["r.html", "r.json"] * 2, strict=True):
        assert not cli(
            "match", *inputs, "-o", out / links, "--entities", out / "e.csv", "--report", out / report
        ).status
    assert not cli("fuse", out / "c.csv", *inputs, "--sources", "-o", out / "fused.csv").status
    assert not cli("enrich", inputs[0], out / "c.csv", "--provenance", "-o", out / "enriched.nt").status
    assert not cli("index", inputs[0], "-o", out / "index").status
    rdfmatch.match(*inputs).write(out / "e.parquet")
    for file in filter(Path.is_file, out.rglob("*")):
        assert b"private" not in file.read_bytes() and tmp_path.name.encode() not in file.read_bytes(), file


def test_alignments_are_composed_by_the_paths_of_their_graphs(tmp_path, table, graph):
    a, c = table("a/data.csv"), table("c/data.csv", [f"x{n},{name(n)},{born(n)}" for n in EVERYONE])
    b = table("b/data.csv", [f"y{n},{name(n)},{born(n)}" for n in EVERYONE])
    rdfmatch.match(a, b).write(tmp_path / "ab.rdf")
    rdfmatch.match(table("b/data.csv", [f"y{n},{name(n)},{born(n)}" for n in EVERYONE[4:]]), c).write(
        tmp_path / "bc.rdf"
    )
    found = rdfmatch.compose([tmp_path / "ab.rdf", tmp_path / "bc.rdf"], str(a), str(c))
    assert found.pairs() == {(f"{base_of(a)}{n}", f"{base_of(c)}x{n}") for n in EVERYONE[4:]}


@quiet
@pytest.mark.parametrize("ids", [True, False])
@pytest.mark.parametrize("version", VERSIONS)
def test_an_index_takes_a_new_version_of_its_table(table, version, ids):
    index = rdfmatch.Index(table("a/may.csv", ids=ids))
    iri = index.lookup(name(9))[0].iri
    people = [f"{'9,' * ids}{name(9)},1999-09-09" if n == 9 else n for n in VERSIONS[version]]
    index.add(table("b/june.csv", [*people, f"{'77,' * ids}{name(8)},1933-03-03"], ids=ids))
    assert len(index) == len({*EVERYONE, *VERSIONS[version]}) + 1
    assert [(c.iri, "born" in c.reason) for c in index.lookup(name(9), {"born": "1999-09-09"}, top=1)] == [(iri, True)]


def test_an_index_keeps_another_table_beside_its_own(table):
    index = rdfmatch.Index(table("east/export.csv"))
    with pytest.warns(RdfmatchWarning, match="with the id of another table's row, which stays"):
        index.add(table("west/export.csv", [f"{n},{name(n + 100)},{born(n)}" for n in EVERYONE]))
    assert len(index) == 2 * SIZE


@quiet
def test_a_file_that_is_written_again_replaces_rows_by_id_and_none_by_number(table):
    index = rdfmatch.Index(path := table("export.csv"))
    index.add(table("export.csv", ["5,Quite Another,1999-09-09"]))
    assert (len(index), index.lookup("Quite Another")[0].id) == (SIZE, 5)
    assert index.remove(path.as_uri() + "#6") == 1
    index = rdfmatch.Index(table("export.csv", ids=False))
    index.add(table("export.csv", [f"{name(3)},1933-03-03", 4, 40], ids=False))
    assert len(index) == SIZE + 2


@quiet
@pytest.mark.parametrize("ids", [True, False])
def test_a_saved_run_knows_its_records_in_a_new_version(tmp_path, table, graph, ids):
    rdfmatch.match(table("a/may.csv", ids=ids), graph, save=(run := tmp_path / "run"))
    later = range(SIZE + 2)[:3:-1]
    for _ in range(2):
        found = rdfmatch.match(table("b/june.csv", later, ids=ids), run, save=run).to_polars()
        own = later if ids else range(1, len(later) + 1)
        assert set(found.select("source_id", "target").rows()) == {
            (i, f"{B}q{n}") for i, n in zip(own, later, strict=True)
        }


def test_a_table_is_matched_with_an_index_of_itself(table):
    path = table("a.csv")
    assert {c.basis for c in rdfmatch.match(path, rdfmatch.Index(path))} == {"scored"}


def test_a_program_may_still_name_a_row_by_its_file(table, graph):
    path = table("a.csv")
    assert rdfmatch.explain(path, graph, path.as_uri() + "#3", B + "q3").linked
    with Review(path, graph) as review:
        review.reject(path.as_uri() + "#3", B + "q3")
        assert tails(review.alignment()) == pairs(EVERYONE) - pairs([3])


def test_a_frame_is_found_at_another_place_among_the_inputs():
    left = pl.DataFrame({"id": [1, 2, 3], "name": ["Louvre", "Prado", "Uffizi"]})
    right = left.with_columns(id=pl.Series([3, 1, 2]))
    links = rdfmatch.match(left, right)
    assert rdfmatch.enrich(right, links).to_polars()["partner"].to_list() == [c.source for c in links]


def test_a_relative_iri_of_an_rdf_file_is_no_row(table, graph):
    link = Correspondence("file:///data/people.ttl#3", B + "q3", source_label=name(3))
    with pytest.warns(RdfmatchWarning, match="not in the graphs"):
        assert not rdfmatch.match(table("a.csv"), graph, known=Alignment([link]), method="l2r").pairs()
