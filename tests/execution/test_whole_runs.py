"""Whole matches on a cluster, and interrupted."""

import signal
import subprocess
import time
from collections import Counter
from itertools import count

import pytest

import rdfmatch
from benchmarks.generate import generate
from benchmarks.loopback import loopback_cluster
from benchmarks.running import RDFMATCH
from rdfmatch.execution.cluster import ClusterExecutor


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    return generate(tmp_path_factory.mktemp("split"), 400, parts=3)


def before_each_map(monkeypatch, action):
    original = ClusterExecutor.map

    def watched(self, kernel, calls):
        action(kernel)
        return original(self, kernel, calls)

    monkeypatch.setattr(ClusterExecutor, "map", watched)


def test_a_cluster_gives_the_local_links_also_when_a_worker_is_killed_midway(task, monkeypatch):
    local = list(rdfmatch.match(*task.graphs))
    assert task.quality((c.source, c.target) for c in local).f1 > 0.8

    with loopback_cluster(2) as cluster:
        stages = Counter()
        before_each_map(
            monkeypatch, lambda kernel: stages.update([getattr(kernel, "func", kernel).__module__.split(".")[1]])
        )
        assert list(rdfmatch.match(*task.graphs, cluster=cluster.address)) == local
        assert {"sources", "candidates", "evidence", "scoring"} <= stages.keys()

        maps, halfway, lost = count(), stages.total() // 2, []

        def kill_the_worker_that_holds_most(_):
            if next(maps) == halfway:
                address, keys = max(cluster.client.has_what().items(), key=lambda item: len(item[1]))
                lost.extend(keys)
                cluster.kill(address)

        before_each_map(monkeypatch, kill_the_worker_that_holds_most)
        assert list(rdfmatch.match(*task.graphs, cluster=cluster.address)) == local
        assert lost
        assert [worker.poll() for worker in cluster.workers].count(None) == 1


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
