"""Precision, recall and F1 with default settings, beside the peers and with parts turned off; then calibration."""

import argparse
import sys
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

from benchmarks.support import tables
from benchmarks.support.running import run
from benchmarks.tasks import Task, add_task_arguments, chosen_tasks

PARTS = ("logic", "propagation", "learning")
BANDS = (0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1.0)
SURE = 0.9

# F1 of PARIS, and the best other figure that we know of.
PEERS = {
    "person1": ("1.000", "LN2R 1.00"),
    "person2": ("0.321 (a)", "LN2R 0.93"),
    "restaurants": ("0.912", "LN2R 0.753 (b)"),
    "spimbench": ("0.920", "I-Match 0.920"),
    "doremus-4ht": ("0.805", "Legato 0.90"),
    "doremus-9ht": ("0.745", "AML 0.91"),
    "sabine": ("0.006", ""),
    "dblp-acm": ("0.670", ""),
    "abt-buy": ("0.014", "pyJedAI 0.947 (c)"),
    "imdb-tmdb": ("0.891", "pyJedAI 0.886 (c)"),
    "dbp15k-fr-en": ("0.890", ""),
    "dbp15k-zh-en": ("0.110", "FLORA 0.976 (d)"),
    "uobm": ("0.692", ""),
    "books14": ("0.058", ""),
    "iimb": ("0.564", ""),
    "silk-movies": ("1.000", ""),
    "imdb-dbpedia": ("0.001", "pyJedAI 0.897 (c)"),
    "srprs-en-de": ("0.863", ""),
    "bbc-dbpedia": ("0.694", ""),
    "dh-periods": ("0.588", "LogMap 0.81"),
    "dh-methods": ("0.286", "LogMap KG 0.59"),
    "anatomy-owl": ("0.000", ""),
    "units": ("0.751", ""),
    "ancient-mints": ("0.697", ""),
    "poi-pittsburgh": ("0.626", ""),
    "beer": ("0.562", ""),
    "transactions": ("0.441", ""),
    "historical": ("", "Splink 0.876 (c)"),
}
NOTES = """
The peers' figures are F1, and this command does not measure them. Those of PARIS come from one run on these copies
of the tasks, with its defaults and the best match of each source entity. The others are as their authors scored and
published them: in the LN2R paper, Legato's table of results, pyJedAI's benchmark page, FLORA's analysis notebook and
the OAEI 2025 Digital Humanities results. Splink's comes from one run with settings written for the task.

- (a) Keeping one link for each source entity limits its recall.
- (b) Scored on the reference of 2010, whose errors have since been corrected.
- (c) With settings that were picked by looking at the answers.
- (d) Hits@1, not F1. It uses a pretrained language model, and data that this copy of the task does not have."""

Judgement = tuple[float, bool]  # a link's confidence, and whether it is true


def accuracy(tasks: Sequence[Task], parts: Sequence[str]) -> None:
    tables.header("Accuracy", ["task", "P", "R", "F1", "PARIS", "best other", *(f"F1 without {p}" for p in parts)])
    rows = []
    for task in tasks:
        full = task.quality(run(task).links)[:3]
        reduced = [task.quality(run(task, "--without", part).links).f1 for part in parts]
        tables.row(task.name, *full, *PEERS.get(task.name, ("", "")), *reduced)
        rows.append([*full, *reduced])
    means = [fmean(column) for column in zip(*rows, strict=True)]
    tables.row("mean", *means[:3], None, None, *means[3:])
    if any(task.name in PEERS for task in tasks):
        print(NOTES)


def judgements(task: Task) -> list[Judgement]:
    """The scored links down to the lowest band. Proved links do not have an estimated confidence."""
    scored = (c for c in run(task, "--threshold", str(BANDS[0])).alignment if c.basis == "scored")
    return [(c.confidence, task.holds((c.source, c.target))) for c in scored if task.judges((c.source, c.target))]


def by_band(judged: Sequence[Judgement]) -> list[list[Judgement]]:
    bands: list[list[Judgement]] = [[] for _ in BANDS[1:]]
    for judgement in judged:
        bands[bisect_right(BANDS[1:-1], judgement[0])].append(judgement)
    return bands


def calibration_error(judged: Sequence[Judgement]) -> float:
    """The gap between a band's mean confidence and its share of true links, averaged over the links."""
    gaps = (abs(sum(confidence - true for confidence, true in band)) for band in by_band(judged))
    return sum(gaps) / max(len(judged), 1)


def calibration(tasks: Sequence[Task]) -> None:
    names = [f"{low:g} to {high:g}" for low, high in pairwise(BANDS)]
    columns = ["task", "reference", *names, f"precision from {SURE}", "calibration error"]
    tables.header("Calibration by task: share of true links (links)", columns)
    found = [judged for task in tasks if (judged := _calibration_of(task))]

    # Each task counts once, or the largest would speak for all.
    tables.header("Calibration, averaged over tasks", ["confidence", "tasks", "mean confidence", "share of true links"])
    for name, bands in zip(names, zip(*map(by_band, found), strict=True), strict=False):
        means = [[fmean(column) for column in zip(*band, strict=True)] for band in bands if band]
        tables.row(name, len(means), *(map(fmean, zip(*means, strict=True)) if means else (None, None)))
    print(
        f"\nScored links only, with `--threshold {BANDS[0]}`. The calibration error is the gap between a band's mean "
        "confidence and its share of true links, averaged over a task's links. "
        f"Its mean over the tasks: {fmean(list(map(calibration_error, found)) or [0]):.3f}."
    )


def _calibration_of(task: Task) -> list[Judgement]:
    judged = judgements(task)
    cells = (f"{fmean(true for _, true in b):.2f} ({len(b):,})" if b else None for b in by_band(judged))
    sure = [true for confidence, true in judged if confidence >= SURE]
    figures = fmean(sure) if sure else None, calibration_error(judged) if judged else None
    tables.row(task.name, "complete" if task.scope is None else "scope", *cells, *figures)
    return judged


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_task_arguments(parser)
    parser.add_argument("--only", choices=("defaults", "accuracy", "calibration"), help="defaults: turn nothing off")
    arguments = parser.parse_args(argv)
    tasks = chosen_tasks(parser, arguments)
    if arguments.only != "calibration":
        accuracy(tasks, () if arguments.only == "defaults" else PARTS)
    if arguments.only in (None, "calibration"):
        calibration(tasks)
    return 0


if __name__ == "__main__":
    sys.exit(main())
