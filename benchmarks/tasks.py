"""A task is a folder: task.json names its graphs, reference.tsv holds its links, scope.txt what is judged."""

import argparse
import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from scipy.cluster.hierarchy import DisjointSet

Link = tuple[str, str]
CHECKOUT = Path(__file__).resolve().parents[1]
PUBLIC_TASKS, WILD_TASKS = (CHECKOUT.parent / "shared" / folder for folder in ("benchmarks", "wild"))


class Quality(NamedTuple):
    precision: float
    recall: float
    f1: float
    links: int


@dataclass(frozen=True)
class Task:
    folder: Path

    @property
    def name(self) -> str:
        return self.folder.name

    @cached_property
    def meta(self) -> dict[str, str]:
        return dict(json.loads((self.folder / "task.json").read_text("utf-8")))

    def files(self, *roles: str) -> list[Path]:
        return [self.folder / self.meta[role] for role in roles if role in self.meta]

    @property
    def graphs(self) -> list[Path]:
        return self.files("source", "target")

    @property
    def single(self) -> bool:
        return "target" not in self.meta

    @property
    def arguments(self) -> list[str]:
        """What follows `rdfmatch` on the command line."""
        words = ["dedupe" if self.single else "match", *map(str, self.graphs)]
        for ontology in self.files("source_ontology", "target_ontology"):
            words += ["--ontology", str(ontology)]
        return words + (["--cardinality", self.meta["cardinality"]] if "cardinality" in self.meta else [])

    @cached_property
    def reference(self) -> set[Link]:
        rows = (line.partition("\t") for line in (self.folder / "reference.tsv").read_text("utf-8").splitlines())
        links = {(source, target) for source, _, target in rows}
        return pairs_in_clusters(links) if self.single else links

    @cached_property
    def scope(self) -> set[str] | None:
        path = self.folder / "scope.txt"
        return set(path.read_text("utf-8").splitlines()) if path.exists() else None

    def judges(self, link: Link) -> bool:
        """A partial reference says nothing of a link with neither end in its scope."""
        return self.scope is None or not self.scope.isdisjoint(link)

    def holds(self, link: Link) -> bool:
        return link in self.reference or (self.single and link[::-1] in self.reference)

    def quality(self, links: Iterable[Link]) -> Quality:
        """Duplicates are counted as the pairs inside their clusters. No links means a precision of 0."""
        judged = set(filter(self.judges, pairs_in_clusters(links) if self.single else links))
        right, found, wanted = len(judged & self.reference), len(judged), len(self.reference)
        return Quality(right / max(found, 1), right / max(wanted, 1), 2 * right / max(found + wanted, 1), found)


def clusters(links: Iterable[Link]) -> list[list[str]]:
    """The connected components, sorted."""
    groups = DisjointSet()
    for one, other in links:
        groups.add(one)
        groups.add(other)
        groups.merge(one, other)
    return sorted(sorted(group) for group in groups.subsets())


def pairs_in_clusters(links: Iterable[Link]) -> set[Link]:
    return {pair for cluster in clusters(links) for pair in combinations(cluster, 2)}


def write_task(
    folder: Path, meta: Mapping[str, str], reference: Iterable[Link], scope: Collection[str] | None = None
) -> Task:
    """Everything but the graphs. task.json comes last, so a folder that has it is complete."""
    (folder / "reference.tsv").write_text("".join(f"{a}\t{b}\n" for a, b in sorted(reference)), "utf-8")
    if scope is None:
        (folder / "scope.txt").unlink(missing_ok=True)
    else:
        (folder / "scope.txt").write_text("".join(f"{iri}\n" for iri in sorted(scope)), "utf-8")
    (folder / "task.json").write_text(json.dumps(meta, indent=1) + "\n", "utf-8")
    return Task(folder)


def register(task: Task) -> None:
    """List a task in its parent folder's targets.json, with no floor."""
    path = task.folder.parent / "targets.json"
    targets = json.loads(path.read_text("utf-8")) if path.exists() else {}
    targets.setdefault(task.name, {"floor": 0.0, "goal": 1.0})
    path.write_text(json.dumps(targets, indent=1) + "\n", "utf-8")


def add_task_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="TASK", help="default: all in the folder's targets.json")
    parser.add_argument("--tasks", type=Path, default=PUBLIC_TASKS, metavar="DIR", help="the folder of tasks")


def chosen_tasks(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> list[Task]:
    return tasks_in(parser, arguments.tasks, arguments.names)


def tasks_in(parser: argparse.ArgumentParser, folder: Path, names: Collection[str] = ()) -> list[Task]:
    folder = folder.resolve()
    if not (folder / "targets.json").exists():
        parser.error(f"{folder} has no targets.json; give a folder of tasks with --tasks")
    tasks = [Task(folder / name) for name in names or json.loads((folder / "targets.json").read_text())]
    for task in tasks:
        if not (task.folder / "task.json").exists():
            parser.error(f"no task {task.name} in {folder}")
    return tasks
