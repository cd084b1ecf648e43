"""F1 as the reference answers the review's questions, and what the answers gain beyond their own pairs.

python -m benchmarks.review [TASK ...] [--tasks DIR] [--answers N] [--wrong SHARE] [--below F1] [--jobs N]
"""

import argparse
import statistics
import sys
import time
import warnings
from collections.abc import Iterator
from functools import partial
from random import Random
from typing import Any, NamedTuple

import rdfmatch
from benchmarks.support import tables
from benchmarks.support.parallel import in_order
from benchmarks.tasks import Link, Task, add_task_arguments, chosen_tasks, pairs_in_clusters


class Outcome(NamedTuple):
    task: str
    before: float
    pinned: float | None  # the same answers, teaching nothing
    after: float
    rest_before: float  # of the pairs that were not asked
    rest_after: float
    enough: int | None  # answers, after which the review first said so
    seconds: list[float]  # from each answer to the next question


def reviewed(task: Task, answers: int, wrong: float, below: float, pinning: bool) -> Iterator[Outcome]:
    """The reference passes over what it cannot judge: properties, and pairs outside its scope."""
    warnings.simplefilter("ignore", rdfmatch.RdfmatchWarning)
    given: dict[str, Any] = {"ontology": task.files("source_ontology", "target_ontology")}
    given |= {} if task.single else {"cardinality": task.meta.get("cardinality")}
    random, seconds, enough, asked = Random(task.name), [], None, set[Link]()
    with rdfmatch.Review(*task.graphs, **given) as review:
        first, answered = review.alignment().pairs(), None
        if task.quality(first).f1 >= below:
            return
        for question in review:
            if answered:
                seconds.append(time.perf_counter() - answered)
                enough, answered = len(asked) if enough is None and review.enough else enough, None
            if len(asked) == answers:
                break
            if question.kind == "entities" and task.judges(pair := (question.source, question.target)):
                answered = time.perf_counter()
                (review.accept if task.holds(pair) != (random.random() < wrong) else review.reject)(
                    *pair, overrule=True
                )
                asked.add(pair)
        last, pinned = review.alignment().pairs(), None
        if pinning:  # pairs that a program has proved are pinned, and teach nothing
            known = rdfmatch.Alignment(c._replace(basis="proved") for c in review.decisions)
            run = rdfmatch.dedupe if task.single else rdfmatch.match
            pinned = task.quality(run(*task.graphs, known=known, **given).pairs()).f1
    rest = (_without(task, links, asked) for links in (first, last))
    yield Outcome(task.name, task.quality(first).f1, pinned, task.quality(last).f1, *rest, enough, seconds)


def _without(task: Task, links: set[Link], asked: set[Link]) -> float:
    found = set(filter(task.judges, pairs_in_clusters(links) if task.single else links)) - asked
    wanted = task.reference - asked
    return 2 * len(found & wanted) / (len(found) + len(wanted)) if found or wanted else 1.0


def _closed(before: float, after: float | None) -> float | None:
    return None if after is None or before == 1 else (after - before) / (1 - before)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_task_arguments(parser)
    parser.add_argument("--answers", type=int, default=50, metavar="N", help="default: 50")
    parser.add_argument("--wrong", type=float, default=0, metavar="SHARE", help="of the answers, at random")
    parser.add_argument("--below", type=float, default=2, metavar="F1", help="only the tasks that start under it")
    parser.add_argument("--pinning", action="store_true", help="also run with the same answers teaching nothing")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="tasks at a time")
    arguments = parser.parse_args()
    work = partial(reviewed, **{name: getattr(arguments, name) for name in ("answers", "wrong", "below", "pinning")})

    heads = ["F1", "pinned", "taught", "gap closed, pinned", "taught", "not asked: before", "after"]
    tables.header(f"{arguments.answers} answers", ["task", *heads, "enough at", "next question, median s", "longest"])
    rows = []
    for found in in_order(work, chosen_tasks(parser, arguments), arguments.jobs):
        closed = [_closed(found.before, f1) for f1 in (found.pinned, found.after)]
        rows.append([found.before, found.pinned, found.after, *closed, found.rest_before, found.rest_after])
        times = (statistics.median(found.seconds), max(found.seconds)) if found.seconds else (None, None)
        tables.row(found.task, *rows[-1], found.enough, *times)
    columns = ([x for x in column if x is not None] for column in zip(*rows, strict=True))
    means = [statistics.mean(column) if column else None for column in columns]
    tables.row(f"mean of {len(rows)}", *means, None, None, None)
    return int(bool(rows) and statistics.mean(row[2] - row[0] for row in rows) <= 0)


if __name__ == "__main__":
    sys.exit(main())
