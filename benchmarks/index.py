"""What a saved run gives later records, in quality and in time. Exits with 1 on a missed target."""

import argparse
import random
import statistics
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

import rdfmatch
from benchmarks.generate import entity_count, generate
from benchmarks.support import tables
from benchmarks.support.running import RDFMATCH, measure
from benchmarks.tasks import Link, Task, add_task_arguments, chosen_tasks
from rdfmatch.options import Options
from rdfmatch.sources import read_quads

TASKS = ["abt-buy", "dblp-acm", "ancient-mints"]
BATCH, NEW_RECORDS = 10, 100
F1_GAP, SHARE_OF_TIME = 0.03, 1 / 50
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


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_task_arguments(parser)
    parser.add_argument("--only", choices=("quality", "speed"))
    parser.add_argument("--size", type=entity_count, default=1_000_000, help="for speed; default: 1m")
    parser.add_argument("--tenths", type=int, choices=range(1, 11), default=1, help="to hold out in turn; default: 1")
    parser.add_argument("--seed", type=int, default=0)
    arguments, targets = parser.parse_args(argv), tables.Targets()
    arguments.names = arguments.names or TASKS
    warnings.simplefilter("ignore", rdfmatch.RdfmatchWarning)
    if arguments.only != "speed":
        columns = ["task", "records", "full run", "saved run", "index with no model"]
        tables.header(f"F1 on a tenth of the source, in batches of {BATCH}", columns)
        for task in chosen_tasks(parser, arguments):
            with tempfile.TemporaryDirectory() as scratch:
                figures = quality(task, arguments.seed, arguments.tenths, Path(scratch))
            tables.row(task.name, *figures)
            targets.at_most(f"F1 gap, {task.name}", abs(figures[1] - figures[2]), F1_GAP)
    if arguments.only != "quality":
        with tempfile.TemporaryDirectory() as scratch:
            speed(arguments.size, arguments.seed, Path(scratch), targets)
    return targets.report()


if __name__ == "__main__":
    sys.exit(main())
