"""Time, peak memory, F1 and candidate recall on generated graphs of growing size. Exits with 1 on a missed target."""

import argparse
import json
import math
import sys
import tempfile
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from benchmarks.generate import entity_count, generate
from benchmarks.support import tables
from benchmarks.support.running import RDFMATCH, Cost, Run, measure
from benchmarks.tasks import CHECKOUT, Task
from rdfmatch import read_alignment

# What ten times the data may cost.
TIME_GROWTH, MEMORY_GROWTH = 11, 10


def observe(task: Task) -> Run:
    links, report = task.folder / "links.rdf", task.folder / "report.json"
    files = [*task.graphs, task.folder / "reference.tsv", links, report]
    cost = measure([sys.executable, "-m", "benchmarks.support.observed", *files], CHECKOUT)
    figures = json.loads(report.read_text("utf-8"))
    return Run(Cost(cost.seconds - figures["observing_seconds"], cost.mib), read_alignment(links), figures)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=entity_count, metavar="SIZE", help="default: 10k 100k 1m")
    parser.add_argument("--earlier", type=Path, metavar="DIR", help="a checkout of release 0.2, to time too")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args(argv)
    sizes = sorted(set(arguments.sizes or [10_000, 100_000, 1_000_000]))

    columns = ["entities a side", "triples", "s", "peak MiB", "P", "R", "F1", "candidates", "candidate recall"]
    tables.header("Scale", columns)
    costs, f1, stages, earlier = {}, {}, {}, {}
    for size in sizes:
        with tempfile.TemporaryDirectory() as scratch:
            task = generate(Path(scratch), size, seed=arguments.seed)
            result = observe(task)
            quality, report = task.quality(result.links), result.report
            if arguments.earlier:  # `python -m` finds the package in the working directory first
                command = [*RDFMATCH, *task.arguments, "-o", task.folder / "earlier.rdf"]
                earlier[size] = measure(command, arguments.earlier)
        costs[size], f1[size], stages[f"{size:,}"] = result.cost, quality.f1, report["seconds"]
        candidates = report["candidates"], report["candidate_recall"]
        tables.row(size, report["triples"], *result.cost.cells, *quality[:3], *candidates)
    tables.stages("entities a side", stages)

    targets = tables.Targets()
    if earlier:
        tables.header("The earlier release", ["entities a side", "s", "peak MiB"])
        for size, cost in earlier.items():
            tables.row(size, *cost.cells)
        targets.at_most("time against the earlier release", costs[size].seconds / earlier[size].seconds, 0.5)
    for small, large in pairwise(sizes):
        step, decades = f"{large:,} against {small:,}", math.log10(large / small)
        targets.at_most(f"time, {step}", costs[large].seconds / costs[small].seconds, TIME_GROWTH**decades)
        targets.at_most(f"memory, {step}", costs[large].mib / costs[small].mib, MEMORY_GROWTH**decades)
    targets.at_most(f"GiB at {sizes[-1]:,}", costs[sizes[-1]].mib / 1024, 3.5)
    if len(sizes) > 1:
        targets.at_most(f"F1 gap, {sizes[-1]:,} to {sizes[0]:,}", abs(f1[sizes[0]] - f1[sizes[-1]]), 0.02)
    return targets.report()


if __name__ == "__main__":
    sys.exit(main())
