"""One round of the fit: observe, estimate the weights, and then how many duplicates a graph's measures stand for."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

from benchmarks.fit.estimation import duplicates
from benchmarks.fit.observing import Observation, observe
from benchmarks.tasks import Task
from rdfmatch.scoring.priors import Priors


def observed(pool: Executor, tasks: Sequence[Task], priors: dict[str, Priors]) -> list[Observation]:
    return list(pool.map(partial(observe, priors=priors), tasks))


def calibrated(pool: Executor, tasks: Sequence[Task], priors: dict[str, Priors]) -> dict[str, Priors]:
    """A graph is measured with the weights, so new weights need a new look at every dedupe."""
    seen = observed(pool, [task for task in tasks if task.single], priors)
    return priors | {"dedupe": replace(priors["dedupe"], duplicates=duplicates(seen))}
