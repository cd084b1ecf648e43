"""Under --memory a run gives the very same result, with its lasting arrays on disk."""

import gc
import gzip
import json
import mmap
import pickle
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import sparse

import rdfmatch
from benchmarks.generate import generate
from benchmarks.support.running import RDFMATCH, measure
from rdfmatch import RdfmatchWarning, UsageError
from rdfmatch.descriptions.side import Triples
from rdfmatch.options import Options
from rdfmatch.sources import decoding
from rdfmatch.support import compressed, spill
from rdfmatch.support.spill import spilled, within

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
ROOMY = 1 << 40
OWL = "http://www.w3.org/2002/07/owl#"


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    return generate(tmp_path_factory.mktemp("generated"), 400)


@pytest.fixture
def all_on_disk(monkeypatch):
    """Even a small run's arrays, and in many pieces. Gives the sizes of those that were moved."""
    moved, original = [], spill.Spill._array
    monkeypatch.setattr(
        spill.Spill, "_array", lambda self, array: (moved.append(array.nbytes), original(self, array))[1]
    )
    monkeypatch.setattr(spill, "SMALLEST", 512)
    monkeypatch.setattr(spill, "_ROOMY", 200 << 40)
    monkeypatch.setattr(compressed, "BLOCK", 50)
    return moved


def people(count, first=0):
    numbers = range(first, first + count)
    names = [
        f"{'ABCDEFG'[n % 7]}nna Kv{n * 7919 % 1000:03}st".translate(str.maketrans("0123456789", "aeioulmnrt"))
        for n in numbers
    ]
    return pl.DataFrame({"id": list(numbers), "name": names, "code": [f"K{n * 104729}" for n in numbers]})


def jobs(task):
    known = rdfmatch.Alignment(
        map(
            rdfmatch.Correspondence._make,
            ((*pair, 1, "same", "asserted", "", "", "") for pair in sorted(task.reference)[:40]),
        )
    )
    twice = pl.concat([people(200), people(60).with_columns(pl.col("id") + 500, pl.col("name").str.to_uppercase())])
    return {
        "match": (rdfmatch.match, task.graphs, {}),
        "a many side": (rdfmatch.match, task.graphs, {"cardinality": "many-to-one"}),
        "known links": (rdfmatch.match, task.graphs, {"known": known, "unique_names": "both"}),
        "a key": (rdfmatch.match, (people(200), people(200, 100)), {"key": "code"}),
        "several graphs": (rdfmatch.match, (people(150), people(150, 50), people(150, 100)), {}),
        "dedupe": (rdfmatch.dedupe, (twice,), {}),
        "a paper's method": (rdfmatch.match, (people(200), people(200, 100)), {"method": "n2r", "key": "code"}),
    }


@pytest.mark.parametrize(
    "name", ["match", "a many side", "known links", "a key", "several graphs", "dedupe", "a paper's method"]
)
def test_every_kind_of_run_gives_the_same_links_and_entities(name, task, all_on_disk):
    function, graphs, options = jobs(task)[name]
    whole = function(*graphs, **options)
    assert len(whole) > 50 and not all_on_disk
    found = function(*graphs, **options, memory="1000GiB")
    assert len(all_on_disk) > 5
    assert list(found) == list(whole) == list(pickle.loads(pickle.dumps(found)))
    assert (found[-1], list(found[3:120:7])) == (whole[-1], list(whole[3:120:7]))
    assert list(found.entities()) == list(whole.entities())
    assert found.to_polars().equals(whole.to_polars())


def test_a_chain_of_proofs_crosses_the_whole_graph(tmp_path, all_on_disk):
    for side in "ab":
        chain = "".join(f"<urn:{side}:{n}> <urn:next> <urn:{side}:{n + 1}> .\n" for n in range(300))
        axioms = f"<urn:next> a <{OWL}FunctionalProperty> . <urn:code> a <{OWL}InverseFunctionalProperty> ."
        (tmp_path / f"{side}.ttl").write_text(f'{chain}<urn:{side}:0> <urn:code> "k7" . {axioms}')
    found = rdfmatch.match(tmp_path / "a.ttl", tmp_path / "b.ttl", memory="1000GiB")
    assert {(*c[:2], c.basis) for c in found} == {(f"urn:a:{n}", f"urn:b:{n}", "proved") for n in range(301)}


def test_a_compressed_dump_is_read_in_pieces_and_its_faults_keep_their_lines(task, tmp_path, all_on_disk):
    lines = task.graphs[0].read_bytes().splitlines(keepends=True)
    (dump := tmp_path / "a.nt.gz").write_bytes(
        gzip.compress(b"".join([*lines[:3000], b"<urn:s> <urn:p>\n", *lines[3000:]]))
    )
    with within(1000 << 30):
        assert spill.affordable(decoding.BLOCK_BYTES) < len(b"".join(lines)) / 5
    with pytest.warns(RdfmatchWarning, match="line 3001"):
        assert list(rdfmatch.match(dump, task.graphs[1], memory="1000GiB")) == list(rdfmatch.match(*task.graphs))


def test_the_command_writes_every_output(task, cli, tmp_path, all_on_disk):
    names = {
        "-o": "links.csv",
        "--entities": "entities.csv",
        "--review-band": "band.csv",
        "--learned-schema": "schema.csv",
    }
    for folder, flags in (("whole", []), ("limited", ["--memory", "1000GiB", "--report", tmp_path / "report.json"])):
        (tmp_path / folder).mkdir()
        outputs = [part for flag, name in names.items() for part in (flag, tmp_path / folder / name)]
        assert cli("match", *task.graphs, *outputs, *flags).status == 0
    for name in names.values():
        assert (tmp_path / "limited" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    assert json.loads((tmp_path / "report.json").read_text())["scored"] > 200


def test_values_are_the_same_on_disk_and_outlive_the_run():
    numbers, texts = np.arange(60_000).reshape(3, -1), pl.Series("t", ["é", None, "a text of over twelve bytes"] * 9000)
    matrix = sparse.random(300, 300, 0.5, format="csr", random_state=0)
    expected = matrix.toarray()
    with within(ROOMY):
        triples, found = spilled((Triples(*numbers), {"texts": texts[4:], "matrix": matrix, "twice": [numbers.T] * 2}))
        assert spilled(triples) is triples
    gc.collect()
    assert all(map(spill._is_mapped, (*triples, matrix.data, found["twice"][0])))
    assert type(triples) is Triples and np.array_equal(triples, numbers) and np.array_equal(matrix.toarray(), expected)
    assert found["twice"][0] is found["twice"][1] and np.array_equal(found["twice"][0], numbers.T)
    assert found["texts"].equals(texts[4:], check_names=True)
    assert spilled(numbers) is numbers


@on_linux
def test_a_process_reads_more_than_its_limit_and_stays_within_it():
    program = """
import time, numpy as np, polars as pl
from rdfmatch.support.spill import spilled, within
with within(400 << 20):
    texts = ("a text too long to be inlined " + pl.int_range(100_000, eager=True).cast(pl.String) for _ in range(50))
    held = [spilled((np.full(1 << 20, n), text)) for n, text in enumerate(texts)]
    for n, (numbers, text) in enumerate(held):
        assert numbers.sum() == n << 20 and text.str.ends_with("99").sum() == 1000
        time.sleep(0.02)
"""
    assert measure([sys.executable, "-c", program]).mib < 400  # of 700


@on_linux
def test_a_run_that_exceeds_its_limit_says_so():
    gc.collect()
    resident = int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()
    with (
        pytest.warns(RdfmatchWarning, match=r"could not stay within its --memory, and took [\d,]+MiB"),
        within(resident + (20 << 20)),
    ):
        # New pages: an array might reuse those that earlier tests have freed. They stay until the watcher has looked.
        np.frombuffer(pages := mmap.mmap(-1, 100 << 20, mmap.MAP_PRIVATE), np.uint8)[:] = 1
        time.sleep(0.5)
        pages.close()


@on_linux
def test_a_full_spill_disk_keeps_the_old_output_and_leaves_nothing(tmp_path, monkeypatch):
    graphs, folder = generate(tmp_path / "task", 3000).graphs, tmp_path / "out"
    (scratch := folder / "spill").mkdir(parents=True)
    (output := folder / "links.rdf").write_text("the old result")
    monkeypatch.setenv("TMPDIR", str(scratch))
    done = subprocess.run(
        [*RDFMATCH, "match", *graphs, "--memory", "1GiB", "-o", output],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
    )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert done.stderr.startswith(f"error: cannot spill to {scratch}")
    assert output.read_text() == "the old result"
    assert set(folder.rglob("*")) == {scratch, output}


@pytest.mark.parametrize(("text", "size"), [("8GiB", 8 << 30), ("1.5 gb", 15 * 10**8), ("700Mi", 700 << 20)])
def test_sizes(text, size):
    assert Options(memory=text).memory_limit == size


@pytest.mark.parametrize(("text", "why"), [("lots", "a size such as"), ("", "a size such as"), ("8", "at least")])
def test_wrong_sizes(text, why):
    with pytest.raises(UsageError, match=f"--memory must be {why}"):
        Options(memory=text)
