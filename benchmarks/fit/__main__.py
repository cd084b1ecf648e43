"""Fit the priors of the default method to the public tasks, their variants and controls, and invented tasks.

A round runs the matcher on every task with the latest priors, and fits new ones to what it has seen.
"""

import argparse
import json
import re
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from benchmarks.fit import corpus
from benchmarks.fit.estimation import estimate
from benchmarks.fit.rounds import calibrated, observed
from benchmarks.fit.validation import left_out, report
from benchmarks.tasks import PUBLIC_TASKS, WILD_TASKS, tasks_in
from rdfmatch.scoring.priors import FILE, Priors, read
from rdfmatch.support.files import atomic_output


def write(priors: dict[str, Priors], path: Path) -> None:
    jobs = {job: {part: x for part, x in vars(one).items() if x and part != "levels"} for job, one in priors.items()}
    text = json.dumps(jobs | {"levels": priors["match"].levels}, indent=1)
    with atomic_output(path) as stream:
        stream.write(re.sub(r"\[[^\]]*\]", lambda m: json.dumps(json.loads(m[0])), text).encode() + b"\n")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", type=Path, action="append", metavar="DIR", help="repeatable; default: all public")
    parser.add_argument("--rounds", type=int, default=1, help="0 leaves the priors as they are")
    parser.add_argument("--left-out", action="store_true", help="then score each family with priors fitted without it")
    parser.add_argument("--priors", type=Path, default=FILE, metavar="FILE", help="to start from, and to replace")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the derived and invented tasks here")
    parser.add_argument("--jobs", type=int, default=2, metavar="N")
    arguments = parser.parse_args(argv)
    public = [task for folder in arguments.tasks or (PUBLIC_TASKS, WILD_TASKS) for task in tasks_in(parser, folder)]
    priors = read(arguments.priors)
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
        folder = arguments.keep or Path(scratch)
        tasks = [*public, *corpus.invented_tasks(folder)]
        tasks += [task for some in pool.map(partial(corpus.variants_of, folder=folder), public) for task in some]
        for _ in range(arguments.rounds):
            priors = calibrated(pool, tasks, estimate(observed(pool, tasks, priors)))
            write(priors, arguments.priors)
        if arguments.left_out:
            seen = observed(pool, tasks, priors)
            report(tasks, seen, left_out(pool, tasks, seen))
    return 0


if __name__ == "__main__":
    sys.exit(main())
