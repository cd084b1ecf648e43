"""Runs in parts against a whole run: on a cluster on this machine, and with --memory. Exits with 1 on a missed target.

Needs Linux, whose /proc tells the peak of a running process.
"""

import argparse
import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.generate import entity_count, generate
from benchmarks.support import tables
from benchmarks.support.loopback import loopback_cluster
from benchmarks.support.running import Cost, run
from rdfmatch.options import Options

SHARES = {"client": 0.2, "scheduler": 0.2, "largest worker": 0.45}  # of the whole run's peak
F1_LOST = 0.002


def peak_mib(pid: int) -> int:
    [kib] = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return round(int(kib) / 1024)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="?", type=entity_count, default="1m", help="entities a side; default: 1m")
    parser.add_argument("--workers", type=int, default=4, help="0 leaves the cluster out")
    parser.add_argument("--limit", default="2.25GiB", metavar="SIZE", help="each worker's; default: 2.25GiB")
    parser.add_argument("--memory", metavar="SIZE", help="also run on this machine within this much")
    parser.add_argument("--parts", type=int, default=8, help="files that each graph is split into")
    arguments = parser.parse_args(argv)
    if arguments.workers < 0 or arguments.parts < 1:
        parser.error("--workers must be at least 0, and --parts at least 1")

    tables.header(f"In parts, {arguments.size:,} entities a side", ["process", "s", "peak MiB", "share", "F1"])
    targets = tables.Targets()
    with tempfile.TemporaryDirectory() as scratch:
        task = generate(Path(scratch), arguments.size, parts=arguments.parts)

        def measured(*flags: str) -> tuple[Cost, float]:
            result = run(task, *flags)
            return result.cost, task.quality(result.links).f1

        whole, best = measured()
        tables.row("whole run", *whole.cells, None, f"{best:.4f}")
        if arguments.workers:
            with loopback_cluster(arguments.workers, arguments.limit) as cluster:
                cost, f1 = measured("--cluster", cluster.address)
                peaks = cost.mib, peak_mib(cluster.scheduler.pid), max(peak_mib(one.pid) for one in cluster.workers)
            for (name, most), peak in zip(SHARES.items(), peaks, strict=True):
                first, share = name == "client", peak / whole.mib
                tables.row(name, cost.cells[0] if first else None, round(peak), share, f"{f1:.4f}" if first else None)
                targets.at_most(f"share of memory, {name}", share, most)
            targets.at_most("F1 lost on the cluster", best - f1, F1_LOST)
        if arguments.memory:
            cost, f1 = measured("--memory", arguments.memory)
            tables.row(f"--memory {arguments.memory}", *cost.cells, cost.mib / whole.mib, f"{f1:.4f}")
            targets.at_most("MiB with --memory", cost.mib, Options(memory=arguments.memory).bytes_for_a_part >> 20)
            targets.at_most("F1 lost with --memory", best - f1, F1_LOST)
    return targets.report()


if __name__ == "__main__":
    sys.exit(main())
