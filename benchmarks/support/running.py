"""Running and measuring whole processes."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.tasks import Link, Task
from rdfmatch import Alignment, read_alignment

RDFMATCH = [sys.executable, "-m", "rdfmatch"]

# A child's peak memory starts from its parent's, and this process may be large. So a small one starts the command.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as out:
    print(time.perf_counter() - start, usage.ru_maxrss, file=out)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class RunFailed(Exception):
    pass


@dataclass(frozen=True)
class Cost:
    seconds: float
    mib: float  # peak resident memory

    @property
    def cells(self) -> tuple[str, int]:
        return f"{self.seconds:.1f}", round(self.mib)


@dataclass(frozen=True)
class Run:
    cost: Cost
    alignment: Alignment
    report: dict[str, Any]

    @property
    def links(self) -> set[Link]:
        return {(c.source, c.target) for c in self.alignment if c.relation == "same"}


def measure(command: Sequence[str | Path], cwd: Path | None = None, timeout: float | None = None) -> Cost:
    with tempfile.TemporaryDirectory() as scratch:
        usage, log = Path(scratch, "usage"), Path(scratch, "log")
        with log.open("wb") as out:
            child = subprocess.Popen(
                [sys.executable, "-S", "-c", _LAUNCHER, usage, *command],
                cwd=cwd,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=out,
                process_group=0,
            )
        try:
            status = child.wait(timeout)
        except subprocess.TimeoutExpired:
            raise RunFailed(f"not finished after {timeout:g} s") from None
        finally:
            if child.poll() is None:
                os.killpg(child.pid, signal.SIGKILL)
                child.wait()
        if status:
            last_line = log.read_text("utf-8", "replace").strip().rpartition("\n")[2]
            raise RunFailed(f"exit {status}: {last_line}")
        seconds, peak = map(float, usage.read_text().split())
    return Cost(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))


def run(task: Task, *flags: str, timeout: float | None = None) -> Run:
    """The rdfmatch command on a task, as a user would run it."""
    with tempfile.TemporaryDirectory() as scratch:
        links, report = Path(scratch, "links.rdf"), Path(scratch, "report.json")
        cost = measure([*RDFMATCH, *task.arguments, *flags, "-o", links, "--report", report], timeout=timeout)
        return Run(cost, read_alignment(links), json.loads(report.read_text("utf-8")))
