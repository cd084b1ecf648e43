"""Cross-validation of the priors, by family of tasks."""

from collections.abc import Sequence
from concurrent.futures import Executor
from statistics import fmean

from benchmarks.fit import corpus
from benchmarks.fit.estimation import estimate
from benchmarks.fit.observing import Observation
from benchmarks.fit.rounds import calibrated, observed
from benchmarks.support import tables
from benchmarks.tasks import Task


def left_out(pool: Executor, tasks: Sequence[Task], seen: Sequence[Observation]) -> list[Observation]:
    """Each public task and control, matched with priors that were fitted without its family.

    What a run learns depends on its weights. So the other tasks are observed again, with weights that were fitted to
    the half of the families that this one is not in.
    """
    families = sorted({corpus.family(task.name) for task in tasks})
    found = []
    for half in (set(families[::2]), set(families[1::2])):
        blind = observed(pool, tasks, estimate([one for one in seen if not corpus.families(one.task) & half]))
        judged = {name: own for name in sorted(half) if (own := _judged(tasks, name))}
        others = [[one for one in blind if name not in corpus.families(one.task)] for name in judged]
        for (name, own), priors in zip(judged.items(), list(pool.map(estimate, others)), strict=True):
            if any(task.single and task.reference for task in own):
                priors = calibrated(pool, [task for task in tasks if name not in corpus.families(task.name)], priors)
            found += observed(pool, own, priors)
    return found


def _judged(tasks: Sequence[Task], family: str) -> list[Task]:
    own = (task for task in tasks if corpus.family(task.name) == family)
    return [task for task in own if task.name == corpus.origin(task.name) or corpus.is_control(task.name)]


def report(tasks: Sequence[Task], full: Sequence[Observation], without: Sequence[Observation]) -> None:
    both = [{one.task: one for one in seen} for seen in (full, without)]
    public = [task for task in tasks if task.name in both[1] and task.reference]
    tables.header("Each family left out of the fit", ["family", "task", "F1, full fit", "F1, left out"])
    for task in public:
        tables.row(corpus.family(task.name), task.name, *(seen[task.name].quality.f1 for seen in both))
    for folder in dict.fromkeys(task.folder.parent for task in public):
        names = [task.name for task in public if task.folder.parent == folder]
        tables.row("mean", folder.name, *(fmean(seen[name].quality.f1 for name in names) for seen in both))
    tables.header("Their controls", ["control", "merged, full fit", "merged, left out"])
    for name in filter(corpus.is_control, both[1]):
        tables.row(name, *(seen[name].merged for seen in both))
