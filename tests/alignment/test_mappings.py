"""Curators' files: every relation is kept, and only the same is a link."""

import json
import pickle
import subprocess
import sys

import pytest

from rdfmatch import Alignment, Correspondence, InputError, RdfmatchWarning, UsageError, evaluate, read_alignment
from tests.alignment.curated import AUTHOR, MANUAL, METADATA, ROWS, SKOS, A, B, curated, mappings, parsed, said

pytestmark = pytest.mark.filterwarnings("error::rdfmatch.RdfmatchWarning")
PREFIXES = f"#curie_map:\n#  A: {A}\n#  B: {B}\n"
LICENSE = "https://creativecommons.org/publicdomain/zero/1.0/"
EXTENSIONS = ["rdf", "ttl", "csv", "parquet", "sssom.tsv"]


def small(folder, *lines):
    return curated(folder, PREFIXES + "".join(line.replace("|", "\t") + "\n" for line in lines))


def test_code_that_reads_links_sees_no_other_mapping(tmp_path):
    found = read_alignment(curated(tmp_path))
    assert said(list(found)) == ["cup same cup", "cup same cup", "pan different pot"]
    assert (len(found), len(found.to_records()), len(found.to_polars()), len(found.to_pandas())) == (3, 3, 3, 3)
    assert (found[-1].relation, found.pairs()) == ("different", {(A + "cup", B + "cup")})
    assert [c.relation for c in found.mappings()[3:]] == [
        *("narrower", "close", "related", "different", "none", "other", "none", "broader")
    ]
    assert found.pairs("broader") == {(A + "mug", B + "vessel"), (A + "pot", B + "vessel")}
    assert said(found.filter(relation="close")) == ["jug close ewer"]
    assert repr(found.entities()) == "<3 entities with 4 members>"


def test_sssom_comes_back_byte_for_byte(cli, tmp_path):
    path, again = curated(tmp_path), tmp_path / "again.tsv"
    assert cli("convert", path, "-o", again).err == ""
    assert again.read_bytes() == path.read_bytes()
    pickle.loads(pickle.dumps(read_alignment(path))).write(again)
    assert again.read_bytes() == path.read_bytes()


def test_a_filter_keeps_the_metadata_and_each_row_whole(tmp_path):
    path = curated(tmp_path)
    read_alignment(path).filter(min_confidence=0.6).write(kept := tmp_path / "kept.tsv", license=LICENSE)
    metadata, rows = parsed(path)
    assert parsed(kept) == (metadata | {"license": LICENSE}, rows[:2] + rows[3:])


def test_a_changed_field_replaces_its_cell(tmp_path):
    first = read_alignment(curated(tmp_path))[0]
    Alignment([first._replace(confidence=0.25, source=A + "beaker")]).write(path := tmp_path / "one.tsv")
    (row,) = parsed(path)[1]
    assert (row["subject_id"], row["confidence"], row["author_id"]) == ("A:beaker", "0.25", AUTHOR)


def test_rows_of_two_sets_keep_their_prefixes_licences_and_extensions(tmp_path):
    first = read_alignment(curated(tmp_path))[0]
    other = (METADATA + ROWS).replace("https://orcid.org/", "https://people.example/").replace("by/4.0", "by-sa/4.0")
    Alignment([first, read_alignment(curated(tmp_path, other))[0]]).write(path := tmp_path / "both.tsv")
    metadata, rows = parsed(path)
    authors = [metadata["curie_map"][row["author_id"].partition(":")[0]] for row in rows]
    assert authors == ["https://orcid.org/", "https://people.example/"]
    assert [row["license"].split("/")[-3] for row in rows] == ["by", "by-sa"]
    assert metadata["extension_definitions"] == [{"slot_name": "ext_checked", "property": "ex:checked"}]
    assert "ex" in metadata["curie_map"]


def test_the_validator_accepts_what_is_written(cli, tmp_path):
    path, paths = curated(tmp_path), [tmp_path / f"{n}.sssom.tsv" for n in range(3)]
    about = "--license", LICENSE, "--set-id", "https://example.org/x", "--author", "Équipe: mappings"
    assert cli("convert", path, "-o", paths[0], *about, "--author", "https://ror.org/000000000").status == 0
    Alignment(read_alignment(path).mappings()).write(paths[1], author="https://orcid.org/0000-0000-0000-0001")
    mappings("a broader b", "a close c", "a same d").write(paths[2], predicate="skos:exactMatch")
    metadata = parsed(paths[0])[0]
    assert [metadata[slot] for slot in ("license", "mapping_set_id", "creator_label", "creator_id")] == [
        *(LICENSE, "https://example.org/x", ["Équipe: mappings"], ["ror:000000000"])
    ]
    script = (
        "import sys; from sssom.cli import main; from sssom.parsers import parse_sssom_table as parse\n"
        "for path in sys.argv[1:]:\n"
        "    main(['validate', path], standalone_mode=False); print(len(parse(path).df))"
    )
    done = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()) == (0, ["11", "11", "3"]), done.stderr


@pytest.mark.parametrize("extension", EXTENSIONS[:-1])
def test_other_formats_keep_relations_and_predicates_and_name_the_rest(cli, tmp_path, extension):
    path, other = curated(tmp_path), tmp_path / f"other.{extension}"
    err = cli("convert", path, "-o", other).err
    for lost in ("license", "mapping_set_id", "author_id", "ext_checked", "2 rows that assert no", "justification"):
        assert lost in err
    before, after = [c for c in read_alignment(path).mappings() if c.relation != "none"], read_alignment(other)
    assert said(after) == said(before)
    stating = [[c.predicate for c in rows if c.relation != "different"] for rows in (before, after.mappings())]
    assert stating[0] == stating[1]
    assert after.to_graph().isomorphic(read_alignment(path).to_graph())


def test_the_alignment_format_says_less_than_for_a_broader_target(tmp_path):
    mappings("mug broader vessel", "seat narrower stool", "jug close ewer").write(path := tmp_path / "a.rdf")
    relations = [part.partition("<")[0] for part in path.read_text().split("<relation>")[1:]]
    assert relations == ["&lt;", "&gt;", SKOS + "closeMatch"]


@pytest.mark.parametrize("extension", ["nt", "sssom.tsv"])
@pytest.mark.parametrize("predicate", ["skos:closeMatch", "skos:exactMatch", "rdfs:seeAlso", "urn:x:akin"])
def test_our_own_output_with_any_predicate_is_read_back_whole(cli, tmp_path, extension, predicate):
    paths = [tmp_path / f"{n}.{extension}" for n in range(2)]
    mappings("a same b", "c different d").write(paths[0], predicate=predicate)
    assert cli("convert", paths[0], "-o", paths[1]).err == ""
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert read_alignment(paths[1]).pairs("different") == {(A + "c", B + "d")}
    assert evaluate(*paths).f1 == 1


@pytest.mark.parametrize(
    ("agreement", "relation"),
    [("-1", "different"), ("-0.5", "different"), ("0", "none"), ("0.5", "same"), ("", "same")],
)
def test_a_row_that_its_reviewer_rejects_is_no_link(tmp_path, agreement, relation):
    header = "subject_id|predicate_id|object_id|mapping_justification|reviewer_agreement"
    path = small(tmp_path, header, f"A:a|skos:exactMatch|B:b|{MANUAL}|{agreement}")
    found = read_alignment(path)
    assert said(found) == [f"a {relation} b"]
    found.write(again := tmp_path / "again.tsv")
    assert parsed(again)[1] == parsed(path)[1]


@pytest.mark.parametrize("heading", [str.upper, str.title, lambda text: text.replace("_", " ").title()])
def test_headings_in_another_case(tmp_path, heading):
    header = heading("subject_id|predicate_id|object_id|predicate_modifier")
    path = small(tmp_path, header, "A:a|owl:sameAs|B:b|", "A:a|owl:sameAs|B:c|Not")
    assert said(read_alignment(path)) == ["a same b", "a different c"]


@pytest.mark.parametrize("column", ["is_obsolete", "ext_flag", "relation", "match"])
@pytest.mark.parametrize("cells", [("false", "maybe later"), ("partial", "whole")])
def test_an_extension_column_may_say_anything(tmp_path, column, cells):
    if column == "match" and "false" in cells:
        cells = "by label", "by code"
    rows = (f"A:a{n}|skos:exactMatch|B:b|{cell}" for n, cell in enumerate(cells))
    assert len(read_alignment(small(tmp_path, f"subject_id|predicate_id|object_id|{column}", *rows)).pairs()) == 2


def test_metadata_in_a_file_of_its_own(tmp_path):
    (tmp_path / "curated.sssom.yml").write_text(METADATA.replace("\n# ", "\n")[2:], "utf-8")
    read_alignment(curated(tmp_path, ROWS)).write(path := tmp_path / "whole.tsv")
    assert parsed(path) == parsed(curated(tmp_path))


@pytest.mark.parametrize("extension", ["sssom.tsv", "csv"])
def test_a_last_line_that_is_cut_off_is_named_and_not_used(tmp_path, extension):
    rows = [
        Correspondence(A + "a1", B + "b1", reason="é"),
        Correspondence(A + "a2", B + "b12", 0.75, "different", source_label="é"),
    ]
    Alignment(rows).write(path := tmp_path / f"decisions.{extension}")
    data = path.read_bytes()
    start = data.rindex(b"\n", 0, -1) + 1
    for end in range(start + 1, data.rindex(b"0.75") + 4):
        path.write_bytes(data[:end])
        with pytest.raises((InputError, RdfmatchWarning), match=r"line \d+: .*complete"):
            read_alignment(path)
    path.write_bytes(data[: data.rindex(b"b12") + 2 + 2 * (extension == "csv")])
    with pytest.warns(RdfmatchWarning, match="is incomplete"):
        assert list(read_alignment(path)) == rows[:1]


@pytest.mark.parametrize(
    ("format", "about", "message"),
    [("csv", {"license": LICENSE}, "sssom"), ("sssom", {"license": "CC0"}, "IRI"), ("sssom", {"author": " "}, "name")],
)
def test_wrong_credits_are_refused(tmp_path, format, about, message):
    with pytest.raises(UsageError, match=message):
        Alignment().write(tmp_path / "out", format, **about)


def test_evaluation_keeps_relations_apart(cli, tmp_path):
    reference = mappings("a same 1", "b same 2", "c broader 3", "d broader 4", "e close 5")
    found = mappings("a same 1", "b broader 2", "c same 3", "e close 5", "f narrower 6")
    found = Alignment([*found.mappings(), Correspondence(B + "4", A + "d", relation="narrower")])
    result = evaluate(found, reference)
    assert result[4:] == (1, 2, 2, 0)
    counts = {relation: own[4:7] for relation, own in result.relations.items()}
    assert counts == {"close": (1, 1, 1), "broader": (1, 2, 2), "narrower": (0, 1, 0)}
    partly = evaluate(found, reference, partial=True)
    assert (partly.found, partly.relations["narrower"].unjudged) == (2, 1)
    assert evaluate(found, reference.filter(relation="close"), partial=True)[4:7] == (1, 1, 1)
    found.write(one := tmp_path / "found.rdf"), reference.write(other := tmp_path / "reference.csv")
    assert json.loads(cli("evaluate", one, other, "--json").out)["relations"]["broader"]["f1"] == 0.5
    assert "broader: f1 0.5000, 1 correct of 2 found" in cli("evaluate", one, other).out


@pytest.mark.parametrize("relation", ["other", "none"])
def test_a_row_without_its_predicate_never_becomes_a_link(relation):
    with pytest.raises(UsageError, match=relation):
        mappings(f"a {relation} b")
    assert said(mappings("a Different b")) == ["a different b"]


@pytest.mark.parametrize("relation", ["different", "narrower", "same"])
def test_correcting_the_relation_in_a_spreadsheet(tmp_path, relation):
    mappings("a broader b").write(path := tmp_path / "links.csv")
    path.write_text(path.read_text().replace(",broader,", f",{relation},"))
    if relation == "same":
        with pytest.raises(RdfmatchWarning, match="beside a predicate"):
            read_alignment(path)
    else:
        assert said(read_alignment(path)) == [f"a {relation} b"]
        assert SKOS + "broadMatch" not in map(str, read_alignment(path).to_graph().predicates())


def test_a_last_id_that_may_be_cut_off_is_named(tmp_path):
    (path := tmp_path / "links.csv").write_text("source,target,confidence\nurn:a,urn:b")
    assert len(read_alignment(path)) == 1
    path.write_text("source,target\nurn:a11,urn:b11\nurn:a12,urn:b1")
    with pytest.raises(RdfmatchWarning, match=r"line 3: .*'urn:b1', is complete"):
        read_alignment(path)


def test_sssom_as_a_spreadsheet_saves_it(tmp_path):
    text = f"#curie_map:;;;;\n#  A: {A};;;;\nsubject_id;predicate_id;object_id;confidence;mapping_date\n"
    with pytest.warns(RdfmatchWarning, match="line 4: the date '14/03/2021'"):
        found = read_alignment(curated(tmp_path, text + "A:a;owl:sameAs;A:b;0,95;14/03/2021\n"))
    found.write(path := tmp_path / "again.tsv")
    assert parsed(path)[1][0]["confidence"] == "0.95"


def test_a_set_of_literals(tmp_path):
    path = small(
        tmp_path, "subject_label|predicate_id|object_id|mapping_justification", f"cup|skos:exactMatch|B:cup|{MANUAL}"
    )
    read_alignment(path).write(again := tmp_path / "again.tsv")
    assert parsed(again)[1] == parsed(path)[1] and not read_alignment(path)


def test_sssom_in_rdf_with_a_negated_row_is_refused(tmp_path):
    modifier = "<https://w3id.org/sssom/predicate_modifier> <https://w3id.org/sssom/NegatedPredicate>"
    (path := tmp_path / "set.ttl").write_text(f"<{A}a> <{SKOS}exactMatch> <{B}b> . [] {modifier} .")
    with pytest.raises(InputError, match="give its TSV"):
        read_alignment(path)
