"""Every resource that a run could link, with its graph and label."""

from collections.abc import Callable, Iterator
from copy import copy
from typing import Any, NamedTuple

from rdfmatch.alignment.correspondences import Resource
from rdfmatch.execution import slices
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.store import Store
from rdfmatch.store.rows import labelled
from rdfmatch.support.arrays import Ints, join
from rdfmatch.support.compressed import BLOCK, Compressed
from rdfmatch.support.files import without_folders


class Unfetched(NamedTuple):
    """What a run on an excerpt of an index does not show of its inputs."""

    triples: list[int]  # of each
    entities: int  # of the index
    read: Callable[[], tuple[Store, Ints]]  # its whole graph, and those entities


def written_names(problem: Problem) -> dict[str, str]:
    """The names of a run's graphs without the user's folders, where these differ."""
    graphs, union = problem.graphs, problem.union
    stores = [*(union.stores if union else graphs.data), *graphs.ontologies]
    names = without_folders([store.name for store in stores])
    if union:
        names[graphs.source.name] = " + ".join(names[store.name] for store in union.stores)
        numbered = zip(union.stores, union.names, strict=True)
        names |= {name: names[store.name] + name.removeprefix(store.name) for store, name in numbered}
    elif not graphs.single and graphs.source.name == graphs.target.name:
        names[graphs.target.name + "#target"] = names[graphs.target.name] + "#target"
    return {name: written for name, written in names.items() if name != written}


class Resources:
    """They are put into words only when they are read."""

    def __init__(self, problem: Problem, names: tuple[str, str], whole: Unfetched | None = None) -> None:
        self._sides = list(zip(problem.graphs.data, (problem.sources, problem.targets), names, strict=False))
        self._origins, self._whole = problem.union, whole

    def __iter__(self) -> Iterator[Resource]:
        sides = [self._sides[0], (*self._whole.read(), self._sides[1][2])] if self._whole else self._sides
        for store, ids, name in sides:
            names = [name] * len(ids)
            if origins := self._origins:
                at, member = join(ids, origins.node)
                ids, names = ids[at], [origins.names[graph] for graph in origins.graph[member].tolist()]
            for rows in slices(len(ids), BLOCK):
                yield from zip(store.terms.texts(ids[rows]), names[rows], *labelled(store, ids[rows]), strict=True)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle is the plain texts, without the graphs behind them."""
        return copy, (Compressed(self, tuple),)
