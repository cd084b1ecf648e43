"""A real Dask scheduler and its workers, each a process on this machine."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from distributed import Client

from benchmarks.tasks import CHECKOUT

_START_SECONDS = 120


@dataclass(frozen=True)
class Cluster:
    address: str
    scheduler: subprocess.Popen[bytes]
    workers: list[subprocess.Popen[bytes]]
    client: Client  # for looking on

    def kill(self, worker_address: str) -> None:
        pid = self.client.run(os.getpid, workers=[worker_address])[worker_address]
        next(worker for worker in self.workers if worker.pid == pid).kill()


@contextmanager
def loopback_cluster(workers: int, memory: str = "0") -> Iterator[Cluster]:
    """Workers have one thread and no nanny, so one that is killed stays dead. They spill under `memory`."""
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        log = stack.enter_context((scratch / "log").open("wb"))
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(CHECKOUT)}
        if memory != "0":  # as a nanny would; or what is spilled stays with the allocator
            environment["MALLOC_TRIM_THRESHOLD_"] = "65536"

        def start(role: str, *arguments: str) -> subprocess.Popen[bytes]:
            # Without its dashboard a node still serves metrics, by default on every interface.
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *local, *arguments]
            process = subprocess.Popen(command, cwd=scratch, env=environment, stdout=log, stderr=log)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        contact = scratch / "scheduler.json"
        # Should this process be killed, the idle scheduler ends by itself and takes its workers along.
        scheduler = start("scheduler", "--port", "0", "--idle-timeout", "15 minutes", "--scheduler-file", str(contact))
        deadline = time.monotonic() + _START_SECONDS
        while not (contact.exists() and contact.read_text().rstrip().endswith("\n}")):
            if scheduler.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError("the scheduler did not start:\n" + (scratch / "log").read_text())
            time.sleep(0.05)
        address = json.loads(contact.read_text())["address"]
        settings = ["--nthreads", "1", "--no-nanny", "--memory-limit", memory, "--local-directory", str(scratch)]
        started = [start("worker", address, *settings) for _ in range(workers)]
        client = Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
        stack.callback(client.close)
        if workers:
            client.wait_for_workers(workers, timeout=_START_SECONDS)
        yield Cluster(address, scheduler, started, client)
