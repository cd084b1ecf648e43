"""Composition on generated link sets: how time grows, and F1 as wrong links are added.

python -m benchmarks.composition [--links 1000000] [--only time|quality]
"""

import argparse
import itertools
import math
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.support.tables import Targets, header, row
from rdfmatch import Alignment, Correspondence, compose, evaluate, read_alignment

STRATEGIES = ("all", "effectiveness", "complement", "links")
# Things lie on a line from 0 to 1. Each source describes most of those in its span, as a regional gazetteer does.
SPANS = {"s": (0, 1), "t": (0, 1), "a": (0, 0.7), "b": (0, 0.6), "c": (0.4, 0.9), "d": (0.65, 1)}
COVERAGE = 0.9
RECALL = 0.8  # of each existing mapping
MAPPINGS = [(a, b) for a, b in itertools.combinations(SPANS, 2) if (a, b) != ("s", "t")]


def namespace(source: str) -> str:
    return f"http://{source}.example.org/id/"


def generate(links: int, wrong: float, *, rated: bool = True, seed: int = 0) -> tuple[Alignment, Alignment]:
    """One mixed dump of about `links` right links and `wrong` times as many wrong ones, and the reference.

    Rated links have a confidence from 0.7 to 1 if right, and from 0.5 to 0.9 if wrong. Otherwise all have 1.
    """
    rng = np.random.default_rng(seed)
    overlap = sum(max(0, min(SPANS[a][1], SPANS[b][1]) - max(SPANS[a][0], SPANS[b][0])) for a, b in MAPPINGS)
    things = round(links / (RECALL * COVERAGE**2 * overlap))
    place = rng.random(things)
    has = {x: (low <= place) & (place < high) & (rng.random(things) < COVERAGE) for x, (low, high) in SPANS.items()}
    iris = {source: [f"{namespace(source)}{n}" for n in rng.permutation(things).tolist()] for source in SPANS}

    def cells(a: str, b: str, left: np.ndarray, right: np.ndarray, low: float, high: float) -> list[Correspondence]:
        confidence = rng.uniform(low, high, len(left))
        triples = zip(left.tolist(), right.tolist(), confidence.tolist(), strict=True)
        return [Correspondence(iris[a][i], iris[b][j], c if rated else 1.0) for i, j, c in triples]

    dump, right = [], {}
    for a, b in MAPPINGS:
        right[a, b] = np.flatnonzero(has[a] & has[b] & (rng.random(things) < RECALL))
        dump += cells(a, b, right[a, b], right[a, b], 0.7, 1)
    for a, b in MAPPINGS:
        left, other = (rng.choice(np.flatnonzero(has[x]), round(wrong * len(right[a, b]))) for x in (a, b))
        dump += cells(a, b, left, other, 0.5, 0.9)
    shared = np.flatnonzero(has["s"] & has["t"])
    return Alignment(dump), Alignment(cells("s", "t", shared, shared, 1, 1))


def run(dump: Alignment, strategy: str) -> Alignment:
    return compose(dump, namespace("s"), namespace("t"), strategy=strategy)


def cpu_seconds(function: Callable[..., object], *arguments: object) -> float:
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def measure_time(largest: int, targets: Targets) -> None:
    run(generate(1000, 0)[0], "links")  # imports are not part of the growth
    header("CPU seconds, with 2% wrong links", ["links", "read N-Triples", *STRATEGIES])
    seconds: dict[str, list[float]] = {strategy: [] for strategy in STRATEGIES}
    for share in (8, 4, 2, 1):
        with tempfile.TemporaryDirectory() as folder:
            dump = generate(round(largest / share / 1.02), 0.02)[0]
            dump.write(path := Path(folder, "dump.nt"))
            reading = cpu_seconds(read_alignment, path)
        for strategy in STRATEGIES:
            # Short runs are noisier, so they are repeated.
            seconds[strategy].append(fmean(cpu_seconds(run, dump, strategy) for _ in range(max(1, share // 2))))
        row(len(dump), f"{reading:.1f}", *(f"{seconds[strategy][-1]:.1f}" for strategy in STRATEGIES))
    for strategy, times in seconds.items():
        targets.at_most(f"{strategy}: exponent of growth (1 is linear)", math.log(times[-1] / times[0], 8), 1.25)


def measure_quality() -> None:
    for rated, title in ((True, "F1 when wrong links tend to be less confident"), (False, "F1 with no confidences")):
        header(title, ["wrong links added", *STRATEGIES])
        for wrong in (0, 0.01, 0.05, 0.1, 0.2):
            dump, reference = generate(50_000, wrong, rated=rated)
            row(f"{wrong:.0%}", *(evaluate(run(dump, strategy), reference).f1 for strategy in STRATEGIES))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--links", type=int, default=1_000_000, help="the largest input to time")
    parser.add_argument("--only", choices=("time", "quality"))
    arguments = parser.parse_args()
    targets = Targets()
    if arguments.only != "quality":
        measure_time(arguments.links, targets)
    if arguments.only != "time":
        measure_quality()
    return targets.report()


if __name__ == "__main__":
    sys.exit(main())
