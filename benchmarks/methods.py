"""Every method on the OAEI 2010 tasks, with the axioms in oaei2010/. Exits 1 if N2R misses its paper's F1.

python -m benchmarks.methods [TASK ...] [--tasks DIR] [--method NAME]
"""

import argparse
import sys
from pathlib import Path
from typing import NamedTuple

from benchmarks.support import tables
from benchmarks.support.running import run
from benchmarks.tasks import PUBLIC_TASKS, Task
from rdfmatch.options.methods import METHODS


class Setting(NamedTuple):
    axioms: str
    threshold: float  # N2R's, as in its paper
    f1: float  # the paper's result


SETTINGS = {
    "person1": Setting("persons.ttl", 0.75, 1.0),
    "person2": Setting("persons.ttl", 0.75, 0.93),
    "restaurants": Setting("restaurants.ttl", 0.85, 0.753),
}


def flags(task: Task, method: str) -> list[str]:
    """Only N2R is given a threshold."""
    setting = SETTINGS[task.name]
    words = ["--method", method, "--ontology", str(Path(__file__).parent / "oaei2010" / setting.axioms)]
    return words + (["--threshold", str(setting.threshold)] if method == "n2r" else [])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="TASK", help="default: " + ", ".join(SETTINGS))
    parser.add_argument("--tasks", type=Path, default=PUBLIC_TASKS, metavar="DIR", help="the folder of tasks")
    parser.add_argument("--method", action="append", choices=METHODS, help="default: all")
    arguments = parser.parse_args()
    tasks = [Task(arguments.tasks / name) for name in arguments.names or SETTINGS]
    for task in tasks:
        if task.name not in SETTINGS or not (task.folder / "task.json").exists():
            parser.error(f"no OAEI 2010 task {task.name} in {arguments.tasks}")

    missed = False
    tables.header("Methods", ["method", "task", "precision", "recall", "F1", "paper's F1", "seconds"])
    for method in arguments.method or METHODS:
        for task in tasks:
            result = run(task, *flags(task, method))
            quality, published = task.quality(result.links), None
            if method == "n2r":
                met = quality.f1 >= SETTINGS[task.name].f1
                published = f"{SETTINGS[task.name].f1:.3f}, {tables.verdict(met)}"
                missed |= not met
            seconds = f"{result.cost.seconds:.1f}"
            tables.row(method, task.name, quality.precision, quality.recall, quality.f1, published, seconds)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
