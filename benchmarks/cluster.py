"""A whole run beside one on a cluster on this machine, and one with --memory. Exits with 1 on a missed target."""

import argparse
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from benchmarks.generate import entity_count, generate
from benchmarks.support import tables
from benchmarks.support.loopback import Cluster, loopback_cluster
from benchmarks.support.running import Cost, run
from rdfmatch.options import Options

MOST_MIB = {"client": 207, "scheduler": 124}
TIME, F1_LOST, WORKER_MEMORY = 2, 0.002, 0.45  # against the whole run


@contextmanager
def watched(cluster: Cluster) -> Iterator[dict[str, float]]:
    """The peak MiB of each kind of process, as seen ten times a second."""
    peaks, done = dict.fromkeys(("scheduler", "largest worker", "the run, beside a worker"), 0.0), threading.Event()
    scheduler, *workers = (psutil.Process(one.pid) for one in (cluster.scheduler, *cluster.workers))

    def watch() -> None:
        runs = list[psutil.Process]()
        while not done.wait(0.1):
            with suppress(psutil.Error):  # the run has just ended
                runs = runs or [child for worker in workers for child in worker.children()]
                kinds = [scheduler], workers, runs
                for name, processes in zip(peaks, kinds, strict=True):
                    peaks[name] = max([peaks[name], *(one.memory_info().rss / 2**20 for one in processes)])

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield peaks
    finally:
        done.set()


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="?", type=entity_count, default="1m", help="entities a side; default: 1m")
    parser.add_argument("--workers", type=int, default=2, help="of one thread; 0 leaves the cluster out")
    parser.add_argument("--limit", default="2.25GiB", metavar="SIZE", help="each worker's; default: 2.25GiB")
    parser.add_argument("--memory", metavar="SIZE", help="also run on this machine within this much")
    parser.add_argument("--no-whole", action="store_true", help="leave the whole run out, as it would not fit")
    parser.add_argument("--parts", type=int, default=8, help="files that each graph is split into")
    arguments = parser.parse_args(argv)
    if arguments.workers < 0 or arguments.parts < 1:
        parser.error("--workers must be at least 0, and --parts at least 1")

    tables.header(f"{arguments.size:,} entities a side", ["process", "s", "peak MiB", "F1"])
    targets = tables.Targets()
    with tempfile.TemporaryDirectory() as scratch:
        task = generate(Path(scratch), arguments.size, parts=arguments.parts)

        def measured(name: str, *flags: str) -> tuple[Cost, float]:
            result = run(task, *flags)
            cost, f1 = result.cost, task.quality(result.links).f1
            tables.row(name, *cost.cells, f"{f1:.4f}")
            if flags and whole:
                targets.at_most(f"time with {flags[0]}", cost.seconds / whole[0].seconds, TIME)
                targets.at_most(f"F1 lost with {flags[0]}", whole[1] - f1, F1_LOST)
            return cost, f1

        whole = None if arguments.no_whole else measured("whole run")
        if arguments.workers:
            with loopback_cluster(arguments.workers, arguments.limit) as cluster, watched(cluster) as peaks:
                client = measured("client", "--cluster", cluster.address)[0].mib
            for name, peak in peaks.items():
                tables.row(name, None, round(peak), None)
            for name, most in MOST_MIB.items():
                targets.at_most(f"MiB, {name}", (peaks | {"client": client})[name], most)
            if whole:
                targets.at_most(
                    "share of memory, largest worker", peaks["largest worker"] / whole[0].mib, WORKER_MEMORY
                )
        if arguments.memory:
            cost, _ = measured(f"`--memory {arguments.memory}`", "--memory", arguments.memory)
            targets.at_most("MiB with --memory", cost.mib, Options(memory=arguments.memory).memory_limit / 2**20)
    return targets.report()


if __name__ == "__main__":
    sys.exit(main())
