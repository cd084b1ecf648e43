"""New records against an index and a saved run, and changes to an index. Exits with 1 on a missed target."""

import argparse
import random
import statistics
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from unittest import mock

import rdfmatch
from benchmarks.generate import entity_count, generate
from benchmarks.support import tables
from benchmarks.support.running import RDFMATCH, measure
from benchmarks.tasks import Link, Task, add_task_arguments, chosen_tasks
from rdfmatch.options import Options
from rdfmatch.sources import read_quads

TASKS = ["abt-buy", "dblp-acm", "ancient-mints"]
BATCH, NEW_RECORDS = 10, 100
F1_GAP, SHARE_OF_TIME = 0.02, 1 / 50
REPEATS = 3  # of a short run; the median counts


def n_triples(path: Path) -> Iterator[str]:
    if path.suffix == ".nt":
        with path.open(encoding="utf-8") as stream:
            yield from (line for line in stream if line[0] in "<_")
    else:
        yield from (f"{quad.triple} .\n" for quad in read_quads(path, Options()))


def records(path: Path) -> dict[str, list[str]]:
    """N-Triples lines by record: a subject, with its blank nodes and the IRIs that add a fragment to its own."""
    lines = defaultdict(list)
    for line in n_triples(path):
        lines[line.partition(" ")[0]].append(line)
    found = {}
    for subject in [subject for subject in lines if subject[0] == "<"]:
        if "#" not in subject or subject.partition("#")[0] + ">" not in lines:
            found[subject[1:-1]] = lines[subject]
    for subject in [subject for subject in lines if subject[0] == "<" and subject[1:-1] not in found]:
        found[subject[1:].partition("#")[0]] += lines[subject]
    for own in found.values():
        for line in own:  # grows meanwhile
            if (end := line.split(" ", 3)[2]).startswith("_:"):
                own += lines.pop(end, [])
    return found


def written(path: Path, lines: Iterable[list[str]]) -> Path:
    with path.open("w", encoding="utf-8") as stream:
        stream.writelines(line for own in lines for line in own)
    return path


def f1(task: Task, links: Iterable[Link], sources: Collection[str]) -> float:
    found = {link for link in links if link[0] in sources and task.judges(link)}
    wanted = {link for link in task.reference if link[0] in sources}
    return 2 * len(found & wanted) / max(len(found) + len(wanted), 1)


def against_index(task: Task, scratch: Path) -> tuple[float, float, float]:
    """F1 of the whole source: against the target's file, its index, and what is fetched from that index.

    An index of this size is read whole. The last figure shows what a much larger one would give.
    """
    (source, target), options = task.graphs, {"cardinality": task.meta.get("cardinality")}
    rdfmatch.Index(target).save(index := scratch / "index")
    found = [rdfmatch.match(source, graph, **options) for graph in (target, index)]
    with mock.patch.multiple("rdfmatch.pipeline.indexed", SMALL_INDEX=0, LARGE_BATCH=float("inf")):
        found.append(rdfmatch.match(source, index, **options))
    whole, read, fetched = (task.quality(links.pairs()).f1 for links in found)
    return whole, read, fetched


def quality(task: Task, seed: int, tenths: int, scratch: Path) -> tuple[int, float, float, float]:
    """The records held out, and their F1: in the full run, against a saved run, and against an index with no model.

    Each of the `tenths` is held out of a run of its own.
    """
    (source, target), options = task.graphs, {"cardinality": task.meta.get("cardinality")}
    every = records(source)
    size = len(every) // 10
    held = random.Random(seed).sample(sorted(every), size * tenths)
    full, saved, plain = rdfmatch.match(source, target, **options).pairs(), set(), set()
    rdfmatch.Index(target).save(scratch / "index")
    for later in (held[at : at + size] for at in range(0, len(held), size)):
        earlier = written(scratch / "earlier.nt", (every[iri] for iri in every.keys() - set(later)))
        rdfmatch.match(earlier, target, save=scratch / "run", **options)
        for at in range(0, size, BATCH):
            own = later[at : at + BATCH]
            batch = written(scratch / "batch.nt", (every[iri] for iri in own))
            saved |= {link for link in rdfmatch.match(batch, scratch / "run").pairs() if link[0] in own}
            plain |= {link for link in rdfmatch.match(batch, scratch / "index", **options).pairs() if link[0] in own}
    return len(held), *(f1(task, links, set(held)) for links in (full, saved, plain))


def speed(size: int, seed: int, scratch: Path, targets: tables.Targets) -> None:
    task = generate(scratch / "task", size, seed=seed)
    every, run = records(task.graphs[0]), scratch / "run"
    later = set(random.Random(seed).sample(sorted(every), NEW_RECORDS))
    new = written(scratch / "new.nt", (every[iri] for iri in sorted(later)))
    earlier = written(scratch / "earlier.nt", (own for iri, own in every.items() if iri not in later))
    del every
    full = measure([*RDFMATCH, "match", *task.graphs, "-o", scratch / "full.csv"])
    tables.header(f"{size:,} entities a side", ["command", "s", "peak MiB", "share of the full run", "F1 of the new"])

    def row(name: str, arguments: list[str | Path], links: str | None = None, repeats: int = REPEATS) -> float:
        costs = [measure([*RDFMATCH, *arguments, *(["-o", scratch / links] if links else [])]) for _ in range(repeats)]
        seconds = statistics.median(cost.seconds for cost in costs)
        score = f1(task, rdfmatch.read_alignment(scratch / links).pairs(), later) if links == "new.csv" else None
        tables.row(name, f"{seconds:.1f}", round(max(cost.mib for cost in costs)), seconds / full.seconds, score)
        return seconds / full.seconds

    score = f1(task, rdfmatch.read_alignment(scratch / "full.csv").pairs(), later)
    tables.row("the full run", *full.cells, None, score)
    row("`match --save`", ["match", earlier, task.graphs[1], "--save", run], "earlier.csv", 1)
    share = row(f"{NEW_RECORDS} new records", ["match", new, run], "new.csv")
    targets.at_most(f"share of the time, {NEW_RECORDS} new records at {size:,}", share, SHARE_OF_TIME)
    link = min(link for link in task.reference if link[0] not in later)
    share = row("`explain --run`", ["explain", "--run", run, *link])
    targets.at_most(f"share of the time, explain --run at {size:,}", share, SHARE_OF_TIME)
    row("`lookup`", ["lookup", run, next(iter(rdfmatch.read_alignment(scratch / "new.csv"))).source_label])
    print(f"\nThe folder has {sum(path.stat().st_size for path in run.iterdir()) / 2**20:,.0f} MiB.")


def changes(size: int, seed: int, scratch: Path, targets: tables.Targets) -> None:
    every = records(generate(scratch / "task", size, seed=seed).graphs[1])
    chosen, index = random.Random(seed).sample(sorted(every), REPEATS * NEW_RECORDS), scratch / "index"
    batches = [chosen[n::REPEATS] for n in range(REPEATS)]
    files = [written(scratch / f"{n}.nt", map(every.pop, own)) for n, own in enumerate(batches)]
    lists = [written(scratch / f"{n}.txt", ([iri + "\n"] for iri in own)) for n, own in enumerate(batches)]
    rest = written(scratch / "rest.nt", every.values())
    del every
    build = measure([*RDFMATCH, "index", rest, "-o", index])
    tables.header(f"An index of {size:,} entities", ["command", "s", "peak MiB", "share of building it"])
    tables.row("`index`", *build.cells, None)
    for flag, inputs in (("--add", files), ("--remove", lists)):
        costs = [measure([*RDFMATCH, "index", flag, file, index]) for file in inputs]
        seconds, name = statistics.median(cost.seconds for cost in costs), f"`index {flag}`, {NEW_RECORDS} records"
        tables.row(name, f"{seconds:.1f}", round(max(cost.mib for cost in costs)), seconds / build.seconds)
        targets.at_most(f"share of the time, {name}", seconds / build.seconds, SHARE_OF_TIME)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_task_arguments(parser)
    parser.add_argument("--only", choices=("whole", "batches", "speed", "changes"))
    parser.add_argument("--size", type=entity_count, default=1_000_000, help="for speed and changes; default: 1m")
    parser.add_argument("--tenths", type=int, choices=range(1, 11), default=1, help="to hold out in turn; default: 1")
    parser.add_argument("--seed", type=int, default=0)
    arguments, targets = parser.parse_args(argv), tables.Targets()
    arguments.names = arguments.names or TASKS
    warnings.simplefilter("ignore", rdfmatch.RdfmatchWarning)
    if arguments.only in (None, "whole"):
        tables.header("F1 of the whole source", ["task", "file", "index", "fetched from the index"])
        for task in chosen_tasks(parser, arguments):
            with tempfile.TemporaryDirectory() as scratch:
                whole, *others = against_index(task, Path(scratch))
            tables.row(task.name, whole, *others)
            targets.at_most(f"F1 lost to an index, {task.name}", whole - min(others), F1_GAP)
    if arguments.only in (None, "batches"):
        columns = ["task", "records", "full run", "saved run", "index with no model"]
        tables.header(f"F1 on a tenth of the source, in batches of {BATCH}", columns)
        for task in chosen_tasks(parser, arguments):
            with tempfile.TemporaryDirectory() as scratch:
                figures = quality(task, arguments.seed, arguments.tenths, Path(scratch))
            tables.row(task.name, *figures)
            for name, figure in zip(columns[-2:], figures[-2:], strict=True):
                targets.at_most(f"F1 lost in batches, {name}, {task.name}", figures[1] - figure, F1_GAP)
    for part in (speed, changes):
        if arguments.only in (None, part.__name__):
            with tempfile.TemporaryDirectory() as scratch:
                part(arguments.size, arguments.seed, Path(scratch), targets)
    return targets.report()


if __name__ == "__main__":
    sys.exit(main())
