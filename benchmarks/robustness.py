"""Derive harder tasks from the public ones, and check that the defaults hold on them.

Exits with 1 if a run fails or misses its criterion.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from random import Random
from typing import NamedTuple

from benchmarks.support import derivations as derive
from benchmarks.support import tables
from benchmarks.support.derivations import Case, Derivation, partners_removed
from benchmarks.support.parallel import in_order
from benchmarks.support.running import RunFailed, run
from benchmarks.tasks import Quality, Task, add_task_arguments, chosen_tasks, register


class Criterion(NamedTuple):
    text: str
    met: Callable[[Quality, Quality, Case], bool]  # of the derived task's quality, the original's, and the case


SAME_F1 = Criterion("F1 within 0.01", lambda new, old, _: round(abs(new.f1 - old.f1), 9) <= 0.01)
PRECISE = Criterion("P at most 0.10 lower", lambda new, old, _: round(old.precision - new.precision, 9) <= 0.10)
NO_LINKS = Criterion(
    "links for at most 1% of the smaller graph",
    lambda new, _, case: new.links <= 0.01 * min(len(side.entities) for side in case.sides),
)

VARIANTS: dict[str, tuple[Derivation, Criterion | None]] = {
    "swapped": (derive.swapped, SAME_F1),
    "shuffled": (derive.shuffled, SAME_F1),
    "renamed": (derive.renamed, SAME_F1),
    "opaque": (derive.opaque, SAME_F1),
    "dropped": (derive.dropped, None),
    "source-50": (partners_removed(0.5, 0), PRECISE),
    "source-5": (partners_removed(0.05, 0), PRECISE),
    "target-50": (partners_removed(0.5, 1), PRECISE),
    "target-5": (partners_removed(0.05, 1), PRECISE),
    "both-50": (partners_removed(0.5, 0, 1), PRECISE),
    "both-20": (partners_removed(0.2, 0, 1), PRECISE),
    "both-5": (partners_removed(0.05, 0, 1), PRECISE),
    "disjoint": (partners_removed(0, 0, 1), None),
    "tenfold": (derive.tenfold, PRECISE),
    "thirty": (derive.thirty_links, PRECISE),
    "few-duplicates": (derive.few_duplicates, PRECISE),
}

# A task's source meets the target of a task on another subject.
_FIRST_UNRELATED = {
    "person1": "restaurants",
    "person2": "dblp-acm",
    "restaurants": "person1",
    "spimbench": "doremus-9ht",
    "doremus-4ht": "abt-buy",
    "doremus-9ht": "spimbench",
    "sabine": "abt-buy",
    "dblp-acm": "imdb-tmdb",
    "abt-buy": "dblp-acm",
    "imdb-tmdb": "abt-buy",
    "dbp15k-fr-en": "person1",
    "dbp15k-zh-en": "dblp-acm",
    "cora": "restaurants",
}
UNRELATED = _FIRST_UNRELATED | {
    "uobm": "abt-buy",
    "books14": "restaurants",
    "iimb": "abt-buy",
    "silk-movies": "dblp-acm",
    "imdb-dbpedia": "dblp-acm",
    "srprs-en-de": "dblp-acm",
    "bbc-dbpedia": "abt-buy",
    "dh-periods": "anatomy-owl",
    "dh-methods": "beer",
    "anatomy-owl": "dh-periods",
    "units": "dh-periods",
    "ancient-mints": "beer",
    "poi-pittsburgh": "dblp-acm",
    "beer": "silk-movies",
    "transactions": "beer",
    "historical": "abt-buy",
    "musicbrainz": "dblp-acm",
    "patstat": "beer",
    "shopee": "dblp-acm",
}
# Their 175 criteria are counted apart, so that the count compares across releases.
FIRST_TASKS = frozenset(_FIRST_UNRELATED)


def cases(task: Task, variants: Sequence[str], seed: int) -> Iterator[tuple[str, Case, Criterion | None]]:
    original = Case.read(task)
    for variant in variants:
        if variant in VARIANTS:
            derivation, criterion = VARIANTS[variant]
            if case := derivation(original, Random(f"{seed} {task.name} {variant}")):
                # Shrinking can take every link, and then no result has a precision.
                yield variant, case, criterion if case.reference else None
        elif task.name in UNRELATED:
            other = Case.read(Task(task.folder.with_name(UNRELATED[task.name])))
            yield variant, derive.unrelated(original, other), NO_LINKS


class Row(NamedTuple):
    task: str
    variant: str
    true_links: int
    cells: tuple[object, ...] = ()
    met: bool | None = None  # None: there is no criterion


def check(task: Task, variants: Sequence[str], seed: int, keep: Path | None) -> Iterator[Row]:
    original = task.quality(run(task).links)
    yield Row(task.name, "original", len(task.reference), (original.links, *original[:3], None, None))
    with tempfile.TemporaryDirectory() as scratch:
        for variant, case, criterion in cases(task, variants, seed):
            derived = case.write((keep or Path(scratch)) / f"{task.name}.{variant}")
            row = partial(Row, task.name, variant, len(case.reference))
            try:
                quality = derived.quality(run(derived).links)
            except RunFailed as error:
                yield row((*[None] * 4, str(error), tables.verdict(False)), False)
                continue
            figures = (quality.links, *(quality[:3] if case.reference else [None] * 3))
            if criterion:
                met = criterion.met(quality, original, case)
                yield row((*figures, criterion.text, tables.verdict(met)), met)
            else:
                yield row((*figures, None, None))


def derive_only(task: Task, variants: Sequence[str], seed: int, keep: Path) -> Iterator[Row]:
    for variant, case, _ in cases(task, variants, seed):
        case.write(keep / f"{task.name}.{variant}")
        yield Row(task.name, variant, len(case.reference))


def closing_line(rows: Sequence[Row]) -> str:
    parts = []
    for first, which in ((True, "the first 13 tasks"), (False, "the other tasks")):
        if results := [row.met for row in rows if row.met is not None and (row.task in FIRST_TASKS) == first]:
            parts.append(f"{sum(results)} of {len(results)} criteria met on {which}")
    return "; ".join(parts) + "." if parts else "No criteria apply."


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_task_arguments(parser)
    names = [*VARIANTS, "unrelated"]
    parser.add_argument("--variant", action="append", choices=names, help="repeatable; default: all")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the derived tasks here, as TASK.VARIANT")
    parser.add_argument("--derive-only", action="store_true", help="write the tasks to --keep and run nothing")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="tasks to check at a time")
    arguments = parser.parse_args(argv)
    tasks, variants = chosen_tasks(parser, arguments), arguments.variant or names
    if arguments.derive_only and not arguments.keep:
        parser.error("--derive-only needs --keep")
    if arguments.jobs < 1:
        parser.error("--jobs must be at least 1")

    if not arguments.derive_only:
        tables.header("Robustness", ["task", "variant", "true links", "links", "P", "R", "F1", "criterion", ""])
    work = derive_only if arguments.derive_only else check
    rows = []
    for row in in_order(
        partial(work, variants=variants, seed=arguments.seed, keep=arguments.keep), tasks, arguments.jobs
    ):
        rows.append(row)
        # Only this process writes targets.json. F1 is not defined without true links.
        if arguments.keep and row.variant != "original" and row.true_links:
            register(Task(arguments.keep / f"{row.task}.{row.variant}"))
        if row.cells:
            tables.row(row.task, row.variant, row.true_links, *row.cells)
    if not arguments.derive_only:
        print(f"\n{closing_line(rows)}")
    return int(any(row.met is False for row in rows))


if __name__ == "__main__":
    sys.exit(main())
