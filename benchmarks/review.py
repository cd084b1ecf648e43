"""F1 as the reference answers the review's questions, in our order and in random ones. Exits 1 if ours does not win.

python -m benchmarks.review [TASK ...] [--tasks DIR] [--seeds N] [--every N]
"""

import argparse
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from benchmarks.support import tables
from benchmarks.tasks import Task, add_task_arguments, chosen_tasks
from rdfmatch.options import Options
from rdfmatch.review.cards import card
from rdfmatch.review.ranking import links_of
from rdfmatch.review.session import Session, open_session
from rdfmatch.support.arrays import Keys
from rdfmatch.support.progress import Progress

TASKS = ["abt-buy", "imdb-tmdb", "dbp15k-zh-en"]
ANSWERS = (0, 25, 100)

Order = Callable[[Session, np.random.Generator], Keys]


def ours(session: Session, _: np.random.Generator) -> Keys:
    return session.round.suggestions.keys[session.waiting(session.round)]


def random_suggestions(session: Session, random: np.random.Generator) -> Keys:
    return random.permutation(ours(session, random))


def random_uncertain(session: Session, random: np.random.Generator) -> Keys:
    """The others follow, in case the uncertain ones run out."""
    suggestions, rows = session.round.suggestions, random.permutation(session.waiting(session.round))
    return suggestions.keys[rows[np.argsort(~suggestions.uncertain[rows], kind="stable")]]


def random_candidates(session: Session, random: np.random.Generator) -> Keys:
    matching = session.round.matching
    keys = matching.scores.keys[matching.problem.linkable(matching.scores.keys)]
    return random.permutation(keys[session.verdicts.open(keys)])


RANDOM = {
    "random, among the uncertain suggestions": random_uncertain,
    "random, among all suggestions": random_suggestions,
    "random, among all candidates": random_candidates,
}


@contextmanager
def session_of(task: Task) -> Iterator[Session]:
    given = {"ontology": task.files("source_ontology", "target_ontology"), "cardinality": task.meta.get("cardinality")}
    source, target = (*task.graphs, None)[:2]
    with open_session(source, target, None, Options.parse(given), Progress()) as session:
        yield session


def f1(task: Task, session: Session) -> float:
    return task.quality(map(session.iris, links_of(session.refresh().matching).tolist())).f1


def answer_one(task: Task, session: Session, keys: Keys) -> None:
    """The reference passes over what it cannot judge: properties, and pairs outside its scope."""
    for key in map(int, keys):
        if not session.graphs.is_schema[key >> 32] and task.judges(pair := session.iris(key)):
            session.decide(key, task.holds(pair), overrule=True)
            return


def reviewed(task: Task, order: Order, seed: int, every: int) -> tuple[list[float], list[float]]:
    """F1 after each number of `ANSWERS`, and the seconds from an answer to the next pair's card, fixpoint included."""
    random, seconds = np.random.default_rng(seed), []
    with session_of(task) as session:
        scores = [f1(task, session)]
        for answers in range(1, ANSWERS[-1] + 1):
            start = time.perf_counter()
            answer_one(task, session, order(session, random))
            if answers % every == 0:
                round_ = session.refresh()
                if order is ours and len(round_.suggestions.keys):
                    card(round_, int(round_.suggestions.keys[0]))
                    seconds.append(time.perf_counter() - start)
            if answers in ANSWERS:
                scores.append(f1(task, session))
    return scores, seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add_task_arguments(parser)
    parser.add_argument("--seeds", type=int, default=3, metavar="N", help="runs of each random order (default: 3)")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="answers for each rerun (default: 1)")
    arguments = parser.parse_args()
    arguments.names = arguments.names or TASKS
    tasks, beaten, times = chosen_tasks(parser, arguments), False, {}

    tables.header("F1 by the number of answers", ["task", "order", *map(str, ANSWERS), "ours is ahead"])
    for task in tasks:
        best, times[task.name] = reviewed(task, ours, 0, arguments.every)
        tables.row(task.name, "ours", *(f"{score:.4f}" for score in best), None)
        for name, order in RANDOM.items() if arguments.seeds else ():
            runs = [reviewed(task, order, seed, arguments.every)[0] for seed in range(arguments.seeds)]
            mean = np.mean(runs, axis=0)
            ahead = bool((best > mean)[1:].all())
            beaten |= not ahead
            tables.row(task.name, name, *(f"{score:.4f}" for score in mean), tables.verdict(ahead))
    tables.header("Seconds from an answer to the next pair, waiting for the fixpoint", ["task", "median", "longest"])
    for name, seconds in times.items():
        tables.row(name, *([statistics.median(seconds), max(seconds)] if seconds else [None, None]))
    return int(beaten)


if __name__ == "__main__":
    sys.exit(main())
