"""Runs in parts give nearly a whole run's links, on disk and on a cluster, and fail cleanly."""

import json
import random
import resource
import subprocess
from itertools import count

import polars as pl
import pytest

import rdfmatch
from benchmarks.generate import generate
from benchmarks.loopback import loopback_cluster
from benchmarks.running import RDFMATCH
from rdfmatch import InputError, RdfmatchWarning, UsageError
from rdfmatch.cli import main
from rdfmatch.execution.cluster import ClusterExecutor
from rdfmatch.options import Options
from rdfmatch.partitioning import fits, part_count
from rdfmatch.pipeline import partitioned
from rdfmatch.sources import pieces

MEMORY = {"memory": "1GiB"}
OWL = "http://www.w3.org/2002/07/owl#"


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    return generate(tmp_path_factory.mktemp("generated"), 3000)


@pytest.fixture(scope="module")
def whole(task):
    return rdfmatch.match(*task.graphs)


def turtle(folder, name, text):
    (folder / name).write_text(f"@prefix : <http://{name}/> . @prefix v: <urn:v:> . @prefix owl: <{OWL}> .\n{text}")
    return folder / name


def test_graphs_that_fit_and_a_single_part_give_the_links_of_a_whole_run(task, whole, in_parts):
    assert list(rdfmatch.match(*task.graphs, **MEMORY)) == list(whole)
    in_parts(1)
    assert rdfmatch.match(*task.graphs, **MEMORY).pairs() == whole.pairs()


def test_parts_are_nearly_as_good_and_hold_a_share_each(task, whole, in_parts, monkeypatch):
    sizes, original = [], partitioned._match_part
    monkeypatch.setattr(partitioned, "_match_part", lambda *a: (sizes.append(a[0].ids.shape[1]), original(*a))[1])
    in_parts(4)
    found = rdfmatch.match(*task.graphs, **MEMORY)
    assert task.quality(found.pairs()).f1 > task.quality(whole.pairs()).f1 - 0.004
    assert list(found) == sorted(found)
    assert len({c.source for c in found}) == len({c.target for c in found}) == len(found)
    assert all(c.reason and c.source_label for c in found)
    summary = found.summary
    assert (summary.source_entities, summary.target_entities, summary.scored) == (3000, 3000, len(found))
    assert summary.for_review == pytest.approx(whole.summary.for_review, rel=0.25)
    assert sum(n for *_, n in summary.kinds) == len(found)
    assert "in 4 parts" in summary.notices[0]
    assert len(sizes) == 4
    assert max(sizes) < 0.65 * len(task.graphs[0].read_text().splitlines())


def test_the_order_of_triples_the_pieces_and_the_threads_change_nothing(task, in_parts, tmp_path, monkeypatch):
    in_parts(3)
    expected = list(rdfmatch.match(*task.graphs, **MEMORY))
    for graph in task.graphs:
        lines = graph.read_text().splitlines(keepends=True)
        random.Random(0).shuffle(lines)
        (tmp_path / graph.stem).mkdir()
        for n in range(3):
            (tmp_path / graph.stem / f"{n}.nt").write_text("".join(lines[n::3]))
    assert list(rdfmatch.match(tmp_path / "source", tmp_path / "target", jobs=1, **MEMORY)) == expected


def test_workers_read_the_files_and_one_may_be_killed(task, in_parts, monkeypatch):
    in_parts(3)
    expected = list(rdfmatch.match(*task.graphs, **MEMORY))
    monkeypatch.setattr(pieces, "PIECE_BYTES", 1 << 20)
    original, kernels, maps = ClusterExecutor.map, set(), count()
    with loopback_cluster(2) as cluster:

        def watched(self, kernel, calls):
            kernels.add(kernel.__name__)
            if next(maps) == 150:
                cluster.kill(max(cluster.client.has_what().items(), key=lambda item: len(item[1]))[0])
            return original(self, kernel, calls)

        monkeypatch.setattr(ClusterExecutor, "map", watched)
        assert list(rdfmatch.match(*task.graphs, cluster=cluster.address)) == expected
        assert [worker.poll() for worker in cluster.workers].count(None) == 1
    assert "_parse_span" in kernels
    assert "_parse" not in kernels


def test_axioms_and_records_reach_their_parts(in_parts, tmp_path):
    def graph(name, prefix):
        people = (f':{prefix}{n} v:passport [ v:code "k{n * 7919}" ] .' for n in range(60))
        axioms = "v:code a owl:InverseFunctionalProperty . v:passport a owl:InverseFunctionalProperty ."
        return turtle(tmp_path, name, "\n".join([axioms, *people]))

    in_parts(4)
    found = rdfmatch.match(graph("a.ttl", "x"), graph("b.ttl", "y"), **MEMORY)
    assert {(*c[:2], c.basis) for c in found} == {
        (f"http://a.ttl/x{n}", f"http://b.ttl/y{n}", "proved") for n in range(60)
    }


def test_a_many_side_keeps_its_links_across_parts(task, in_parts):
    expected = rdfmatch.match(*task.graphs, cardinality="many-to-one").pairs()
    in_parts(3)
    found = rdfmatch.match(*task.graphs, cardinality="many-to-one", **MEMORY).pairs()
    assert len(dict(found)) == len(found) > len(set(dict(found).values()))
    assert task.quality(found).f1 > task.quality(expected).f1 - 0.01


def test_under_axioms_only_what_logic_has_checked_is_offered(task, in_parts, tmp_path, monkeypatch):
    offered, original = [], partitioned._offered

    def watched(matching, *rest):
        offers, claims = original(matching, *rest)
        offered.append((offers["basis"].to_list().count("scored"), len(matching.selection.scored.keys)))
        return offers, claims

    monkeypatch.setattr(partitioned, "_offered", watched)
    in_parts(2)
    rdfmatch.match(*task.graphs, unique_names="both", **MEMORY)
    assert [count == admitted > 0 for count, admitted in offered] == [True, True]


def test_frames_keep_their_ids_and_parts_may_be_empty(in_parts):
    in_parts(5)
    ours = pl.DataFrame({"id": [1, 2], "name": ["Musée du Louvre", "Rijksmuseum Amsterdam"]})
    theirs = pl.DataFrame({"id": ["a", "b"], "title": ["Rijksmuseum, Amsterdam", "Musee du Louvre"]})
    found = rdfmatch.match(ours, theirs, **MEMORY)
    assert found.to_polars().select("source_id", "target_id").rows() == [(1, "b"), (2, "a")]
    nothing = rdfmatch.match(ours, pl.DataFrame({"id": ["a"], "title": ["Zoo"]}), **MEMORY)
    assert not len(nothing)
    assert nothing.summary.why_empty


@pytest.mark.parametrize("name", ["links.rdf", "links.sssom.tsv", "links.csv", "links.parquet", "links.nt"])
def test_the_command_streams_every_format(name, in_parts, tmp_path):
    graphs = list(map(str, generate(tmp_path, 100).graphs))
    in_parts(2)
    flags = ["--memory", "1GiB", "-o", str(tmp_path / name), "--report", str(tmp_path / "report.json")]
    assert main(["match", *graphs, *flags]) == 0
    written = rdfmatch.read_alignment(tmp_path / name)
    assert written.pairs() == rdfmatch.match(*graphs, **MEMORY).pairs()
    assert json.loads((tmp_path / "report.json").read_text())["scored"] == len(written) > 50


@pytest.mark.parametrize(
    ("flags", "obstacle"),
    [
        (["--method", "n2r"], "--method n2r"),
        (["--key", "name"], "--key"),
        (["--source-class", "owl:Class"], "linking classes"),
        (["--entities", "entities.csv"], "--entities"),
        (["--save", "run"], "--save"),
        (["third.nt"], "a match of more than two graphs"),
    ],
)
def test_what_cannot_be_partitioned_says_so_before_reading(flags, obstacle, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["match", "absent.nt", "missing.nt", "--memory", "1GiB", *flags]) == 2
    assert capsys.readouterr().err.startswith(f"error: {obstacle} cannot be partitioned")


def test_on_a_cluster_it_is_a_warning(tmp_path):
    graph = turtle(tmp_path, "a.ttl", ':a v:name "Louvre" . :b v:name "Louvre" .')
    with loopback_cluster(1) as cluster, pytest.warns(RdfmatchWarning, match="dedupe cannot be partitioned"):
        assert list(rdfmatch.dedupe(graph, cluster=cluster.address)) == list(rdfmatch.dedupe(graph))


def test_an_ontology_that_does_not_fit_is_refused(in_parts, tmp_path):
    in_parts(2)
    graphs = [turtle(tmp_path, name, ":Heart a owl:Class . :Lung a owl:Class .") for name in ("a.ttl", "b.ttl")]
    with pytest.raises(InputError, match=r"a\.ttl is mostly an ontology.*give more --memory"):
        rdfmatch.match(*graphs, **MEMORY)


def test_a_full_spill_disk_keeps_the_old_output_and_leaves_nothing(task, tmp_path, monkeypatch):
    (spill := tmp_path / "spill").mkdir()
    (output := tmp_path / "links.rdf").write_text("the old result")
    monkeypatch.setenv("TMPDIR", str(spill))
    done = subprocess.run(
        [*RDFMATCH, "match", *task.graphs, "--memory", "1GiB", "-o", output],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
    )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert done.stderr.startswith(f"error: cannot spill to {spill}")
    assert output.read_text() == "the old result"
    assert set(tmp_path.rglob("*")) == {spill, output}


@pytest.mark.parametrize(("text", "size"), [("8GiB", 8 << 30), ("1.5 gb", 15 * 10**8), ("700Mi", 700 << 20)])
def test_sizes(text, size):
    assert Options(memory=text).bytes_for_a_part == size


@pytest.mark.parametrize(("text", "why"), [("lots", "a size such as"), ("", "a size such as"), ("8", "at least")])
def test_wrong_sizes(text, why):
    with pytest.raises(UsageError, match=f"--memory must be {why}"):
        Options(memory=text)


def test_more_data_or_less_memory_gives_more_parts():
    assert fits(10**6, 10**7, 2 << 30)
    assert not fits(10**8, 10**9, 8 << 30)
    assert (
        1 < part_count(10**8, 10**9, 8 << 30) < part_count(10**8, 10**9, 2 << 30) < part_count(10**9, 10**10, 2 << 30)
    )


def test_what_a_part_holds_back_is_no_link(task, in_parts, monkeypatch):
    monkeypatch.setattr(partitioned.PartScorer, "held_back", lambda _, keys: keys >= 0)
    in_parts(2)
    assert len(rdfmatch.match(*task.graphs, **MEMORY)) == 0
