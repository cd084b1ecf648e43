"""Every resource that a run could link, with its graph and label."""

from collections.abc import Iterator
from copy import copy
from typing import Any

from rdfmatch.alignment.entities import Resource
from rdfmatch.execution import slices
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.pipeline.rows import stored_labels
from rdfmatch.support.arrays import join
from rdfmatch.support.compressed import BLOCK, Compressed


class Resources:
    """They are put into words only when they are read."""

    def __init__(self, problem: Problem, names: tuple[str, str]) -> None:
        self._sides = list(zip(problem.graphs.data, (problem.sources, problem.targets), names, strict=False))
        self._origins = problem.union

    def __iter__(self) -> Iterator[Resource]:
        for store, ids, name in self._sides:
            names = [name] * len(ids)
            if origins := self._origins:
                at, member = join(ids, origins.node)
                ids, names = ids[at], [origins.names[graph] for graph in origins.graph[member].tolist()]
            for rows in slices(len(ids), BLOCK):
                yield from zip(store.terms.texts(ids[rows]), names[rows], stored_labels(store, ids[rows]), strict=True)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle is the plain texts, without the graphs behind them."""
        return copy, (Compressed(self, tuple),)
