"""Time rdfmatch and PARIS as whole processes, in turn. Exits with 1 on a missed target.

rdfmatch reads each task's files as published. PARIS gets plain N-Triples, converted before its clock starts.
"""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from benchmarks.support import tables
from benchmarks.support.derivations import Case
from benchmarks.support.running import RDFMATCH, Cost, RunFailed, measure, run
from benchmarks.tasks import Task, add_task_arguments, chosen_tasks

# Our time over that of PARIS.
LIMITS, ANY_TASK = {"dbp15k-fr-en": 0.1, "dbp15k-zh-en": 1 / 3}, 1.25
LONG_ENOUGH = 3.0  # seconds of PARIS; from here start-up does not decide, and the limit is 1


def paris(jar: Path, converted: Task) -> Cost:
    """PARIS wants relative paths and an output folder that exists."""
    out = converted.folder / "out"
    shutil.rmtree(out, ignore_errors=True)
    out.mkdir()
    cost = measure(["java", "-jar", jar, *(graph.name for graph in converted.graphs), out.name], converted.folder)
    if not (out / "10_eqv.tsv").exists():  # its last round; it exits with 0 also when it gives up
        raise RunFailed(f"PARIS did not finish {converted.name}")
    return cost


def typical(costs: Sequence[Cost]) -> Cost:
    return Cost(median(cost.seconds for cost in costs), max(cost.mib for cost in costs))


def start_up(targets: tables.Targets) -> None:
    commands = {
        "rdfmatch --help": [*RDFMATCH, "--help"],
        'python -c "import numpy"': [sys.executable, "-c", "import numpy"],
    }
    rounds = [[measure(command) for command in commands.values()] for _ in range(9)]
    ours, numpy = (typical(costs).seconds for costs in zip(*rounds, strict=True))
    tables.header(f"Start-up, median of {len(rounds)} runs", ["command", "s"])
    for name, seconds in zip(commands, (ours, numpy), strict=True):
        tables.row(f"`{name}`", seconds)
    targets.at_most("`--help` against `import numpy`", ours / numpy, 3)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_task_arguments(parser)
    parser.add_argument("--paris", type=Path, metavar="JAR", help="without it, only rdfmatch is timed")
    parser.add_argument("--earlier", type=Path, metavar="DIR", help="a checkout of an earlier release, to time too")
    parser.add_argument("--runs", type=int, default=3, help="of each program on each task; default: 3")
    arguments = parser.parse_args(argv)
    tasks = chosen_tasks(parser, arguments)
    if arguments.paris and not (arguments.paris.is_file() and shutil.which("java")):
        parser.error("--paris needs the path of paris.jar, and java on the PATH")
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    if arguments.earlier and not (arguments.earlier / "rdfmatch").is_dir():
        parser.error("--earlier needs a checkout of rdfmatch")

    columns = ["task", "F1", "s", "peak MiB", "earlier s", "PARIS s", "PARIS peak MiB", "time ratio"]
    tables.header(f"Speed, median of {arguments.runs}", columns)
    targets, stages = tables.Targets(), {}
    for task in tasks:
        runs, rival, earlier = [], [], []
        with tempfile.TemporaryDirectory() as scratch:
            converted = Case.read(task).write(Path(scratch, task.name)) if arguments.paris and not task.single else None
            for _ in range(arguments.runs):
                runs.append(run(task))
                if arguments.earlier:  # `python -m` finds the package in the working directory first
                    command = [*RDFMATCH, *task.arguments, "-o", Path(scratch, "links.rdf")]
                    earlier.append(measure(command, arguments.earlier))
                if converted:
                    rival.append(paris(arguments.paris.resolve(), converted))
        ours = typical([r.cost for r in runs])
        comparison: list[object] = [None] * 3
        stages[task.name] = {
            name: median(r.report["seconds"][name] for r in runs) for name in runs[0].report["seconds"]
        }
        if rival:
            theirs = typical(rival)
            ratio = ours.seconds / theirs.seconds
            comparison = [*theirs.cells, f"{ratio:.2f}"]
            limit = LIMITS.get(task.name, 1 if theirs.seconds > LONG_ENOUGH else ANY_TASK)
            targets.at_most(f"{task.name} against PARIS", ratio, limit)
        before = typical(earlier).cells[0] if earlier else None
        tables.row(task.name, task.quality(runs[0].links).f1, *ours.cells, before, *comparison)
    tables.stages("task", stages)
    start_up(targets)
    return targets.report()


if __name__ == "__main__":
    sys.exit(main())
