"""The commands match, dedupe and explain."""

import contextlib
import json
import os
import re
import subprocess
import sys
from dataclasses import fields

import pytest
from rdflib import OWL, Graph, URIRef

from benchmarks.support.running import RDFMATCH
from rdfmatch import read_alignment
from rdfmatch.logic.proofs.prover import Conflict
from rdfmatch.options import OF_TWO_GRAPHS, Options
from rdfmatch.options.spec import flag_of
from rdfmatch.pipeline.preparing import problem as preparing
from tests.pipeline.support import PREFIXES, SIZE, SOURCE, TARGET, TWINS, A, B, given, name, person, short

MATCH = "match", "a.ttl", "b.ttl"
FLAGS = {flag_of(f.name) for f in fields(Options) if f.metadata["spec"].flag}


@pytest.fixture(autouse=True)
def write(tmp_path, monkeypatch):
    """Tests run in a folder that holds a.ttl and b.ttl."""
    monkeypatch.chdir(tmp_path)

    def write(file, turtle):
        (tmp_path / file).write_text(PREFIXES + turtle)

    write("a.ttl", SOURCE)
    write("b.ttl", TARGET)
    return write


@pytest.fixture
def no_loading(monkeypatch):
    monkeypatch.setattr(preparing, "_load", lambda *_: pytest.fail("the data was loaded"))


def test_results_go_to_standard_output_and_the_summary_to_standard_error(cli, tmp_path):
    outcome = cli(*MATCH)
    assert outcome.status == 0
    assert outcome.out.startswith("<?xml")
    (tmp_path / "out.rdf").write_text(outcome.out)
    assert short(read_alignment("out.rdf")) == TWINS
    summary = r"entities  20 source, 20 target\nlinks     0 proved, 20 scored\n"
    summary += r"kinds     20 Person ~ Human\ncut-off   0\.\d\d\ntime      \d+\.\d s\n"
    assert re.fullmatch(summary, outcome.err)


@pytest.mark.parametrize(
    ("arguments", "sign"),
    [
        ("l.rdf", "<Cell"),
        ("l.xml", "<Cell"),
        ("l.nt", "owl#sameAs"),
        ("l.ttl", "owl#sameAs"),
        ("l.sssom.tsv", "subject_id"),
        ("l.csv", "source,"),
        ("l.rdf --format csv", "source,"),
    ],
)
def test_formats(cli, tmp_path, arguments, sign):
    path, *rest = arguments.split()
    assert cli(*MATCH, "-o", path, *rest).out == ""
    assert sign in (tmp_path / path).read_text()
    assert short(read_alignment(path)) == TWINS


def test_no_links_is_a_success_a_whole_document_and_a_reason(cli):
    outcome = cli(*MATCH, "--method", "l2r", "-o", "l.rdf")
    assert outcome.status == 0
    assert "no links: the axioms prove no link" in outcome.err
    assert not len(read_alignment("l.rdf"))


@pytest.mark.parametrize(
    ("flags", "lost", "gained"),
    [
        (f"--source-class {A}Person --target-class {B}Human --jobs 1 --strict", "p0b=q0", ""),
        ("--cardinality many-to-one", "", ""),
        ("--known known.csv --known more.nt", "p0b=q0 p1=q1 p2=q2 p3=q3", "p1=q2"),
        ("--hints hint.rdf", "p0=q0", ""),
        ("--cardinality many-to-one --ontology ships.ttl", "p0b=q0", ""),
        ("--cardinality many-to-one --ontology ships.ttl --without logic", "", ""),
        ("--cardinality many-to-one --unique-names source --known more.nt", "p0b=q0 p1=q1 p2=q2", "p1=q2"),
        ("--cardinality many-to-one --shapes shapes.ttl", "p0b=q0", ""),
        ("--cardinality many-to-one --rules ships.rules", "p0b=q0", ""),
    ],
)
def test_flags_reach_the_matcher(cli, write, tmp_path, flags, lost, gained):
    write("a.ttl", SOURCE + person(0, "p0b").replace("a:Person", "a:Ship"))
    write("ships.ttl", "a:Ship owl:disjointWith b:Human .")
    write("shapes.ttl", "a:S sh:targetClass a:Ship ; sh:property [ sh:path b:nom ; sh:maxCount 0 ] .")
    (tmp_path / "ships.rules").write_text(f"<{A}Ship>(?x), <{B}Human>(?y) -> different(?x, ?y) .\n")
    given("p3!=q3").write("known.csv")
    given("q2=p1 p0=q0").write("more.nt")
    given("p0b=q0").write("hint.rdf")
    outcome = cli(*MATCH, "-o", "l.csv", *flags.split())
    assert outcome.status == 0, outcome.err
    assert short(read_alignment("l.csv")) == (TWINS | {"p0b=q0", *gained.split()}) - set(lost.split())


@pytest.mark.parametrize(
    "flags",
    [
        "--method n2r --epsilon 0.01 --max-sweeps 9 --value-similarity jaro-winkler --source-threshold 0.5",
        f"--method linkage --window 5 --sort-key {A}name --review-threshold 0.5",
        "--method flooding --formula a --coefficients inverse-product --initial-match affixes --same-type",
        "--method flooding --filter exact --relative-threshold 0.9",
        "--filter stable-marriage",
        "--local-unique-names both --without propagation --without learning --encoding cp1252",
    ],
)
def test_flags_of_the_methods(cli, write, flags):
    write("b.ttl", SOURCE.replace("a:p", "b:q"))
    outcome = cli(*MATCH, "-o", "l.csv", *flags.split())
    assert outcome.status == 0, outcome.err
    assert short(read_alignment("l.csv")) == TWINS


def test_tables(cli, tmp_path):
    for file, key, prefix in (("a.csv", "key", "p"), ("b.csv", "ref", "q")):
        (tmp_path / file).write_text(f"name,{key}\n" + "".join(f"{name(n)},{prefix}{n}\n" for n in range(SIZE)))
    flags = f"--base-iri {A} --base-iri {B} --id-column key --id-column ref -o l.nt"
    assert cli("match", "a.csv", "b.csv", *flags.split()).status == 0
    assert short(read_alignment("l.nt")) == TWINS


def test_non_links(cli, write):
    write("o.ttl", "a:p3 a a:Ship . a:Ship owl:disjointWith b:Human .")
    assert cli(*MATCH, "--ontology", "o.ttl", "--non-links", "no.ttl", "-o", "l.csv").status == 0
    refuted = Graph().parse("no.ttl")
    assert (URIRef(A + "p3"), OWL.differentFrom, URIRef(B + "q3")) in refuted
    assert set(refuted.subject_predicates()) == {(URIRef(A + "p3"), OWL.differentFrom)}
    assert cli(*MATCH, "--known", "no.ttl", "-o", "again.csv").status == 0
    assert short(read_alignment("l.csv")) == short(read_alignment("again.csv")) == TWINS - {"p3=q3"}


def test_review_band(cli, write):
    write("a.ttl", SOURCE + person(0, "p0b"))
    flags = *MATCH, "--threshold", 0.9, "--review-band", "band.csv", "-o", "l.csv"
    assert "2 uncertain pairs left out" in cli(*flags).err
    band = read_alignment("band.csv")
    assert short(band) == {"p0=q0", "p0b=q0"}
    assert all(0.1 <= c.confidence < 0.9 for c in band)
    cli(*flags, "--review-threshold", 0.8)
    assert not len(read_alignment("band.csv"))


def test_the_learned_schema_can_be_given_back(cli):
    assert cli(*MATCH, "--learned-schema", "schema.out", "--format", "csv").status == 0
    assert short(read_alignment("schema.out")) == {"name=nom", "born=date", "street=rue", "Person=Human"}
    outcome = cli(*MATCH, "--schema-alignment", "schema.out", "-o", "l.csv")
    assert "warning" not in outcome.err
    assert short(read_alignment("l.csv")) == TWINS


def test_conflicts_are_worded_only_where_shown_or_written(cli, write, tmp_path, monkeypatch):
    worded, original = [], Conflict.__str__
    monkeypatch.setattr(Conflict, "__str__", lambda self: worded.append(self) or original(self))
    facts = (f'a:p{n} a:mail "{n}@y" ; owl:differentFrom b:q{n} . b:q{n} a:mail "{n}@y" .' for n in range(5))
    write("o.ttl", "a:mail a owl:InverseFunctionalProperty ." + "".join(facts))
    err = cli(*MATCH, "--ontology", "o.ttl").err
    assert err.count("conflict: ") == len(worded) == 3
    assert "2 more conflicts; --report FILE lists them all" in err
    assert cli(*MATCH, "--ontology", "o.ttl", "--report", "r.json").status == 0
    report = json.loads((tmp_path / "r.json").read_text())
    assert (report["source_entities"], report["scored"], report["why_empty"]) == (SIZE, SIZE - 5, None)
    assert ["differentFrom" in conflict for conflict in report["conflicts"]] == [True] * 5
    assert {"loading", "logic", "fixpoint", "writing"} <= report["seconds"].keys()


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--threshold 2", 2, "at most 1"),
        ("--threshold high", 2, "not a valid float"),
        ("--threshold 0.5 --review-threshold 0.6", 2, "must not be above"),
        ("--cardinality some", 2, "one of one-to-one"),
        ("--method guess", 2, "one of auto"),
        ("--jobs 0", 2, "at least 1"),
        ("--window 5", 2, "needs --method linkage"),
        ("--format pdf", 2, "one of alignment"),
        ("--nonsense", 2, "No such option"),
        ("--context nonsense", 2, "URL=FILE"),
        (f"--source-graph {A}", 2, "--source-graph needs the source to be an endpoint"),
        ("--target-limit 5", 2, "--target-limit needs the target to be an endpoint"),
        ("--look-up target", 2, "--look-up target needs the target to be an endpoint"),
        ("-o l.pdf", 2, "cannot tell the format"),
        ("--non-links no.pdf", 2, "cannot tell the format"),
        ("-o ./b.ttl", 2, "is an input"),
        ("--known old.rdf -o old.rdf", 2, "is an input"),
        ("-o l.rdf --review-band ./l.rdf", 2, "two outputs go to"),
        ("--report -", 2, "two outputs go to standard output"),
        *((f"{flag} nowhere/l.rdf", 1, "does not exist") for flag in ("-o", "--report", "--learned-schema")),
        *(
            (f"--{option} missing.ttl", 1, "missing.ttl")
            for option in ("ontology", "rules", "shapes", "synonyms", "known", "hints", "schema-alignment")
        ),
    ],
)
def test_options_are_checked_before_any_data_loads(cli, no_loading, flags, status, message):
    outcome = cli(*MATCH, *flags.split())
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err


def test_every_flag_refuses_a_value_out_of_its_range(cli, no_loading):
    for option in fields(Options):
        spec = option.metadata["spec"]
        if spec.choices or spec.low is not None:
            for command in (MATCH, ("dedupe", "a.ttl"), ("explain", "a.ttl", "b.ttl", A, B)):
                outcome = cli(*command, flag_of(option.name), -1)
                assert outcome.status == 2
                assert flag_of(option.name) in outcome.err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no such file"),
        ("", "is empty"),
        ("# nothing\n", "is empty"),
        (PREFIXES + "\na:p a:name 'open ;", "line 4"),
    ],
)
@pytest.mark.parametrize("command", ["match bad.ttl b.ttl", "match a.ttl bad.ttl", "dedupe bad.ttl"])
def test_a_bad_file_gets_one_message_and_the_old_output_stays(cli, tmp_path, command, content, message):
    if content is not None:
        (tmp_path / "bad.ttl").write_text(content)
    (tmp_path / "l.rdf").write_text("old")
    before = set(tmp_path.iterdir())
    outcome = cli(*command.split(), "-o", "l.rdf", "--report", "r.json")
    assert outcome.status == 1
    assert re.fullmatch(f"error: bad.ttl.*{message}.*\n", outcome.err)
    assert (set(tmp_path.iterdir()), (tmp_path / "l.rdf").read_text()) == (before, "old")


def test_the_same_graph_twice_points_to_dedupe(cli, tmp_path, no_loading):
    (tmp_path / "alias.ttl").symlink_to("a.ttl")
    url = "sparql+http://127.0.0.1/never-asked"
    for pair in (*(("a.ttl", other) for other in ("a.ttl", "alias.ttl", (tmp_path / "a.ttl").as_uri())), (url, url)):
        outcome = cli("match", *pair)
        assert outcome.status == 2
        assert "rdfmatch dedupe" in outcome.err


def test_dedupe(cli, write):
    write("a.ttl", SOURCE + person(3, "p3b"))
    outcome = cli("dedupe", "a.ttl", "-o", "l.rdf", "--source-class", A + "Person", "--report", "-")
    assert short(read_alignment("l.rdf")) == {"p3=p3b"}
    assert outcome.err.startswith("entities  21\n")
    assert json.loads(outcome.out)["target_entities"] is None


@pytest.mark.parametrize(
    "flags",
    [
        "--filter best",
        "--relative-threshold 0.5",
        "--cardinality one-to-one",
        f"--target-class {A}",
        "--target-limit 3",
    ],
)
def test_dedupe_refuses_the_flags_that_need_two_graphs(cli, no_loading, flags):
    for command in (("dedupe", "a.ttl"), ("explain", "a.ttl", A + "p1", A + "p2")):
        outcome = cli(*command, *flags.split())
        assert outcome.status == 2
        assert f"{flags.split()[0]} needs two graphs" in outcome.err


def test_explain(cli):
    command = "explain", "a.ttl", "b.ttl", A + "p3", B + "q3"
    outcome = cli(*command)
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out.startswith(f"{name(3)} <{A}p3>\n{name(3)} <{B}q3>\n\nLinked with confidence")
    found = json.loads(cli(*command, "--json").out)
    assert found["linked"] is True
    assert any(item["source_values"] == [name(3)] for item in found["evidence"])
    given("p3!=q3").write("known.csv")
    assert json.loads(cli(*command, "--json", "--known", "known.csv").out)["linked"] is False
    assert "Not linked" in cli("explain", "a.ttl", A + "p3", A + "p4").out
    assert cli("explain", "a.ttl", "b.ttl", A + "nobody", B + "q3").status == 1


@pytest.mark.parametrize("rest", [[], [A], ["b.ttl", A], ["b.ttl", A, B, B]])
def test_explain_needs_two_iris(cli, no_loading, rest):
    assert cli("explain", "a.ttl", *rest).status == 2


def test_explain_says_which_argument_is_missing(cli):
    assert "and two IRIs" in cli("explain", "a.ttl", "b.ttl", A + "p3").err
    assert f"{B}q3 is not in a.ttl" in cli("explain", "a.ttl", A + "p3", B + "q3").err


def test_help_lists_every_flag_under_a_heading_with_the_main_ones_first(cli):
    def listed(text):
        return re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.MULTILINE)

    text = cli("match", "--help").out
    headings = re.findall(r"^(\w[^:\n]*):$", text, re.MULTILINE)
    assert headings[:2] == ["Main options", "More outputs"]
    main = listed(text.partition("More outputs:")[0])
    assert {"--output", "--ontology", "--threshold", "--known"} <= set(main)
    assert len(main) <= 12
    assert sorted(flag for flag in listed(text) if flag in FLAGS) == sorted(FLAGS)
    assert FLAGS - set(listed(cli("dedupe", "--help").out)) == set(map(flag_of, OF_TWO_GRAPHS))


def test_help_imports_nothing_heavy():
    code = "import sys; from rdfmatch.cli import main; main(['--help']); main(['match', '-h']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "rdfmatch.cli.matching" in loaded
    assert not {"numpy", "polars", "rdflib", "scipy", "rich"} & set(loaded)


def test_progress_bars_on_a_terminal(write, tmp_path):
    pty = pytest.importorskip("pty")
    write("[b].ttl", TARGET)
    screen, terminal = pty.openpty()
    command, shown = [*RDFMATCH, "match", "a.ttl", "[b].ttl", "--format", "sameas"], b""
    with (
        (tmp_path / "l.nt").open("wb") as out,
        subprocess.Popen(command, stdout=out, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process,
        open(screen, "rb", buffering=0) as reader,  # noqa: PTH123
    ):
        os.close(terminal)
        with contextlib.suppress(OSError):  # how Linux reports that the other end has closed
            while chunk := reader.read(65536):
                shown += chunk
    assert process.returncode == 0, shown
    during, _, after = shown.decode().rpartition("\x1b[?25h")  # the cursor is shown again
    assert all(text in during for text in ("reading [b].ttl", "fixpoint", "━"))
    assert "20 scored" in after
    assert short(read_alignment("l.nt")) == TWINS


def test_jobs_also_limits_the_threads_of_polars():
    script = (
        "import sys; from rdfmatch.cli import main; assert main(sys.argv[1:]) == 0; "
        "import polars; print(polars.thread_pool_size())"
    )
    command = [sys.executable, "-c", script, *MATCH, "-o", "links.rdf", "--jobs", "3"]
    environment = {name: value for name, value in os.environ.items() if name != "POLARS_MAX_THREADS"}
    assert subprocess.check_output(command, env=environment, text=True) == "3\n"


def test_numpy_s_tools_are_loaded_only_on_use():
    code = (
        "import sys; from rdfmatch.cli.startup import defer_numpy_tools; defer_numpy_tools(); import rdfmatch.scoring;"
        "print('unittest' in sys.modules); from numpy.testing import assert_equal; print('unittest' in sys.modules)"
    )
    found = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert found.stdout.split() == ["False", "True"]
