"""Whole matches on a cluster, and interrupted."""

import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import rdfmatch
from benchmarks.generate import generate
from benchmarks.support.loopback import loopback_cluster
from benchmarks.support.running import RDFMATCH
from rdfmatch import RdfmatchWarning
from rdfmatch.execution.cluster import Cluster
from rdfmatch.pipeline import runs


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    return generate(tmp_path_factory.mktemp("split"), 400, parts=3)


@pytest.fixture(scope="module")
def local(task):
    return rdfmatch.match(*task.graphs)


@pytest.fixture(scope="module")
def cluster():
    with loopback_cluster(2) as running:
        yield running


def coordinators(cluster):
    """By worker: the process that holds a run."""
    return {
        worker: child
        for worker in cluster.workers
        if worker.poll() is None
        for child in psutil.Process(worker.pid).children()
    }


def eventually(find):
    deadline = time.monotonic() + 60
    while not (found := find()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return found


def done_by_workers(cluster):
    return cluster.client.run_on_scheduler(lambda dask_scheduler: set(dask_scheduler.task_prefixes))


def test_a_worker_holds_the_run_and_the_client_reads_no_graph(task, local, cluster, monkeypatch):
    monkeypatch.setattr(runs, "prepare", None)
    monkeypatch.chdir(task.folder)
    found = rdfmatch.match(*(graph.name for graph in task.graphs), cluster=cluster.address)
    assert task.quality(local.pairs()).f1 > 0.8
    assert list(found) == list(local)
    assert [member[:2] for member in found.entities()] == [member[:2] for member in local.entities()]
    assert {"rdfmatch", "parse_kernel", "top", "compare"} <= done_by_workers(cluster)


def test_keys_known_links_entities_warnings_and_errors_travel(cluster, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"{n},{name},K{n // 2}" for n, name in enumerate(["Ann Lee", "A. Smith", "Bo Ek", "B. Berg", "Cy Day"])]
    Path("a.csv").write_text("\n".join(["id,name,code", *rows, "9,Di Fox,K7,stray"]))
    Path("known.csv").write_text("source,target\n3,4\n")
    command = ["dedupe", "a.csv", "--key", "code", "--known", "known.csv", "--format", "csv", "--entities"]
    here, there = cli(*command, "here.csv"), cli(*command, "there.csv", "--cluster", cluster.address)
    assert (there.status, there.out) == (0, here.out) and there.out.count("proved") == 4
    assert Path("there.csv").read_text() == Path("here.csv").read_text()
    assert there.err.splitlines()[0] == here.err.splitlines()[0] and "more cells than the header" in there.err
    failed = cli("dedupe", "a.csv", "--key", "kode", "--cluster", cluster.address)
    assert (failed.status, failed.err) == (1, cli("dedupe", "a.csv", "--key", "kode").err)


def test_files_that_the_workers_lack_are_held_by_the_client(task, local, cluster, monkeypatch):
    original = Cluster.ask
    monkeypatch.setattr(
        Cluster, "ask", lambda self, ask, _, paths: original(self, ask, "/", [f"{p}-absent" for p in paths])
    )
    with pytest.warns(RdfmatchWarning, match="no worker sees these files.*this machine holds the graphs"):
        assert list(rdfmatch.match(*task.graphs, cluster=cluster.address)) == list(local)


def test_a_run_ends_on_the_cluster_when_its_client_is_killed(task, cluster):
    with subprocess.Popen([*RDFMATCH, "match", *task.graphs, "--cluster", cluster.address]) as client:
        [process] = eventually(lambda: coordinators(cluster)).values()
        process.suspend()  # or it would end by itself
        client.kill()
    assert eventually(lambda: not coordinators(cluster))


def test_a_run_starts_again_when_its_worker_is_killed(task, local):
    with loopback_cluster(2) as cluster, ThreadPoolExecutor(1) as thread:
        found = thread.submit(rdfmatch.match, *task.graphs, cluster=cluster.address)
        assert eventually(lambda: "compare" in done_by_workers(cluster))
        [worker] = coordinators(cluster)
        worker.kill()
        assert list(found.result(120)) == list(local)


@pytest.mark.parametrize(("moment", "size"), [("reading", 2000), ("matching", 20_000)])
def test_ctrl_c_leaves_the_old_output_whole(moment, size, tmp_path):
    source, target = generate(tmp_path / "task", size).graphs
    output = tmp_path / "out" / "links.rdf"
    output.parent.mkdir()
    output.write_text("the old result")
    with subprocess.Popen(
        [*RDFMATCH, "match", "-", target, "-o", output],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits "ignore"
    ) as process:
        try:
            process.stdin.write(source.read_bytes())  # more than a pipe holds, so it returns once the command reads
            if moment == "matching":
                process.stdin.close()
                time.sleep(1.5)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        finally:
            process.kill()
        assert process.stdout.read() == b""
        assert process.stderr.read().strip() == b"interrupted"
    assert list(output.parent.iterdir()) == [output]
    assert output.read_text() == "the old result"
