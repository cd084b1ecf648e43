"""How often an audit's intervals hold the truth, and how wide they are, with the reference as the judge.

python -m benchmarks.audit [TASK ...] [--tasks DIR] [--trials N] [--recall] [--jobs N]

Exits with 1 if the intervals of precision hold the truth less than 93 times in 100, or are over 0.18 wide on average.
"""

import argparse
import statistics
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from random import Random

from benchmarks.support import tables
from benchmarks.support.parallel import in_order
from benchmarks.tasks import Link, Task, add_task_arguments, chosen_tasks
from rdfmatch import RdfmatchWarning
from rdfmatch.auditing import Audit, Links, Sheet, measured, sheet_of
from rdfmatch.auditing.api import SAMPLE, described
from rdfmatch.auditing.intervals import Interval
from rdfmatch.pipeline import run

HOLDS, WIDEST = 0.93, 0.18
RECALL_TRIALS = 40  # each searches the graphs


def judged(links: Links, sheet: Sheet, holds: Callable[[Link], bool]) -> Audit:
    return measured(links, Sheet(row._replace(verdict="same" if holds(row[:2]) else "different") for row in sheet))


def simulated(links: Links, holds: Callable[[Link], bool], trials: int) -> tuple[float, float, float, float]:
    """The true precision; the share of the intervals that hold it; their mean width and the widest."""
    truth = statistics.mean(holds(link[:2]) for link in links.ranked)
    sheets = (sheet_of(links.drawn(SAMPLE, random), random) for random in map(Random, range(trials)))
    return truth, *_quality([judged(links, sheet, holds).precision for sheet in sheets], truth)


def _quality(intervals: list[Interval], truth: float) -> tuple[float, float, float]:
    widths = [found.high - found.low for found in intervals]
    held = statistics.mean(found.low - 1e-4 <= truth <= found.high + 1e-4 for found in intervals)
    return held, statistics.mean(widths), max(widths)


def audited(task: Task, trials: int, recall: bool) -> Iterator[tuple[str, int, list[float | None]]]:
    """Only the links that the reference can judge. Recall needs a reference that judges all."""
    warnings.simplefilter("ignore", RdfmatchWarning)
    given = {"ontology": task.files("source_ontology", "target_ontology"), "cardinality": task.meta.get("cardinality")}
    matching = run(*(*task.graphs, None)[:2], **given)
    links = Links(matching.alignment.filter(lambda link: task.judges(link[:2])))
    figures: list[float | None] = [*simulated(links, task.holds, trials), *[None] * 4]
    if recall and task.scope is None and not task.single:
        found = [judged(links, described(matching, links, SAMPLE, seed), task.holds) for seed in range(RECALL_TRIALS)]
        if recalls := [audit.recall for audit in found if audit.recall]:
            truth = task.quality(links.places).recall
            figures[4:] = truth, statistics.mean(each.estimate for each in recalls), *_quality([*recalls], truth)[:2]
    yield task.name, len(links), figures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_task_arguments(parser)
    parser.add_argument("--trials", type=int, default=1000, metavar="N", help="audits of each task (default: 1000)")
    parser.add_argument("--recall", action="store_true", help=f"also {RECALL_TRIALS} audits with the graphs")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="tasks at a time")
    arguments = parser.parse_args()
    work, met = partial(audited, trials=arguments.trials, recall=arguments.recall), True
    heads = ["precision", "held", "mean width", "widest", "recall", "estimated", "held", "mean width"]
    tables.header(f"Audits of {SAMPLE} links", ["task", "links", *heads, ""])
    for name, links, figures in in_order(work, chosen_tasks(parser, arguments), arguments.jobs):
        good = (figures[1] or 0) >= HOLDS and (figures[2] or 0) <= WIDEST
        tables.row(name, links, *figures, tables.verdict(good))
        met &= good
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
