"""Both executors keep one contract, and the cluster's survives or explains its failures."""

import socket
import sys
import time
from threading import Timer

import numpy as np
import polars as pl
import pytest
from scipy import sparse

from benchmarks.support.loopback import loopback_cluster
from rdfmatch import InputError, ServiceError, UsageError
from rdfmatch.execution import cluster as cluster_module
from rdfmatch.execution import open_executor
from tests.execution import kernels

WEIGHTS = np.arange(100_000) % 7
SUMS = [kernels.weighted(kernels.block(n), WEIGHTS) for n in range(8)]


@pytest.fixture(scope="module")
def cluster():
    with loopback_cluster(2) as running:
        yield running


@pytest.fixture(params=["one thread", "threads", "cluster"])
def executor(request):
    address = request.getfixturevalue("cluster").address if request.param == "cluster" else None
    with open_executor(1 if request.param == "one thread" else 2, address) as opened:
        yield opened


def tasks_known(cluster):
    return cluster.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))


def eventually(condition):
    deadline = time.monotonic() + 20
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def test_results_come_in_order(executor):
    weights = executor.share(WEIGHTS)
    assert executor.map(kernels.weighted, ((kernels.block(n), weights) for n in range(8))) == SUMS
    assert executor.map(kernels.block, []) == []


def test_values_arrive_unchanged(executor):
    plain = ((len, "looks like a task"), [1, (2, 3)], {"a": None}, slice(1, 4), "é")
    series, matrix = (
        pl.Series(["x", None, "a longer text than that"] * 9000),
        sparse.eye_array(3, dtype=np.float32, format="csr"),
    )
    [echoed] = executor.map(kernels.echo, [(*plain, executor.share([series, WEIGHTS]), matrix)])
    assert echoed[:-2] == plain
    assert echoed[-2][0].equals(series) and np.array_equal(echoed[-2][1], WEIGHTS)
    assert (type(echoed[-1]), echoed[-1].dtype, (echoed[-1] != matrix).nnz) == (type(matrix), np.float32, 0)


def test_map_raises_the_first_kernel_error_as_itself(executor, tmp_path):
    with pytest.raises(InputError, match=r"^part 1 is malformed$"):
        executor.map(kernels.refuse, [(0,), (1,), (2,)])
    with pytest.raises(FileNotFoundError):
        executor.map(kernels.read, [(tmp_path / "absent",)])
    assert executor.map(len, [("still usable",)]) == [12]


def test_batches_spread_over_the_workers_which_map_what_is_shared(cluster):
    with open_executor(None, cluster.address) as executor:
        found = executor.map(kernels.whereabouts, [(executor.share(WEIGHTS),)] * 24)
    assert set(found) == {(worker.pid, True) for worker in cluster.workers}


def test_an_array_is_sent_once_and_freed_with_its_last_reference(cluster):
    assert eventually(lambda: tasks_known(cluster) == 0)
    with open_executor(None, cluster.address) as executor:
        lasting, passing = np.zeros(2_000_000), np.ones(2_000_000)
        for _ in range(3):
            assert executor.map(len, [(executor.share([lasting, passing, passing]),)]) == [3]
        each = 1 + len(cluster.workers)  # an array and its holders
        assert eventually(lambda: tasks_known(cluster) == 2 * each)
        del passing
        assert eventually(lambda: tasks_known(cluster) == each)
    assert eventually(lambda: tasks_known(cluster) == 0)
    assert eventually(lambda: not any(cluster.client.run(kernels.copies_held).values()))


def test_workers_keep_what_is_shared_between_kernels_and_get_it_again_if_they_lose_it(cluster):
    with open_executor(None, cluster.address) as executor:
        calls = [(executor.share(np.zeros(2_000_000)),)] * 12
        first = set(executor.map(kernels.place_in_memory, calls))
        cluster.client.amm.run_once()
        assert eventually(lambda: all(len(held) == 1 for held in cluster.client.who_has().values()))
        assert set(executor.map(kernels.place_in_memory, calls)) == first and len(first) == 2
        cluster.client.run(kernels.lose_copies)
        assert executor.map(len, calls * 4) == [2_000_000] * 48
        assert set(cluster.client.run(kernels.copies_held).values()) == {2}


def test_another_version_on_the_cluster_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "_own_version", lambda: "0.0.0")
    with pytest.raises(ServiceError, match=r"install rdfmatch 0\.0\.0"), open_executor(None, cluster.address):
        pass


def test_killed_workers_lose_nothing_until_none_is_left(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "NO_WORKER_SECONDS", 1)
    with loopback_cluster(3) as cluster, open_executor(None, cluster.address) as executor:
        weights = executor.share(WEIGHTS)
        assert executor.map(len, [(weights,)]) == [len(WEIGHTS)]
        # The only copy of a shared array that Dask knows dies between two kernels.
        assert eventually(lambda: all(len(held) == 1 for held in cluster.client.who_has().values()))
        [holder] = {worker for key, held in cluster.client.who_has().items() if "Copy" in key for worker in held}
        cluster.kill(holder)
        # A worker dies inside a kernel.
        assert (
            executor.map(kernels.die_once, [(kernels.block(n), weights, tmp_path / "died") for n in range(8)]) == SUMS
        )
        assert [worker.poll() for worker in cluster.workers].count(None) == 1
        with pytest.raises(ServiceError, match="no workers"):
            executor.map(kernels.die, [()])
        with pytest.raises(ServiceError, match="no workers"):
            executor.map(len, [(weights,)])


def test_a_worker_holds_more_than_its_memory_and_says_so_when_its_disk_is_full():
    with loopback_cluster(1, "600MiB") as cluster, open_executor(None, cluster.address) as executor:
        arrays = [np.full(4_000_000, n) for n in range(24)]  # 730 MiB
        assert executor.map(np.sum, ((executor.share(array),) for array in arrays)) == [
            4_000_000 * n for n in range(24)
        ]
        cluster.client.run(kernels.fill_the_disk)
        with pytest.raises(InputError, match=r"cannot spill to .*free some space"):
            executor.map(np.sum, [(executor.share(np.ones(4_000_000)),)])


def test_a_scheduler_that_dies_is_reported():
    with loopback_cluster(0) as cluster, open_executor(None, cluster.address) as executor:
        cluster.client.close()
        Timer(0.3, cluster.scheduler.kill).start()
        with pytest.raises(ServiceError, match="lost the Dask scheduler"):
            executor.map(kernels.block, [(1,)])


def test_an_unreachable_scheduler_is_reported(monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(ServiceError, match=f"no Dask scheduler answered at {address}"):
            open_executor(None, address).__enter__()


@pytest.mark.parametrize("address", ["", "tcp://", "tcp://127.0.0.1:port", "nonsense://127.0.0.1:1"])
def test_a_malformed_address_is_wrong_usage(address):
    with pytest.raises(UsageError, match="--cluster must be an address"):
        open_executor(None, address).__enter__()


def test_without_dask_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(UsageError, match=r"pip install 'dask\[distributed\]'"):
        open_executor(None, "never used").__enter__()
