"""Several jobs at once in this process, for steps whose data is not worth sending to a cluster."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from rdfmatch.execution.executor import LocalExecutor
from rdfmatch.support.spill import is_limited, spilled

A = TypeVar("A")
B = TypeVar("B")
Rows = TypeVar("Rows", bound=Any)


def each(function: Callable[[A], B], items: Iterable[A], jobs: int | None) -> list[B]:
    """Two steps are as a rule as large as the graphs. Under a limit on memory, they take turns."""
    calls = [(item,) for item in items]
    return LocalExecutor(1 if len(calls) == 2 and is_limited() else jobs).map(function, calls)


def both(first: Callable[[], A], second: Callable[[], B], jobs: int | None) -> tuple[A, B]:
    tasks: list[Callable[[], Any]] = [first, second]
    a, b = each(lambda task: spilled(task()), tasks, jobs)
    return a, b


def slices(count: int, size: int) -> list[slice]:
    """At least one."""
    return [slice(at, at + size) for at in range(0, max(count, 1), size)]


def in_threads(function: Callable[[Rows], B], rows: Rows, jobs: int | None, size: int = 100_000) -> list[B]:
    """Applied to consecutive slices of a matrix, an array or a series."""
    count = rows.shape[0]
    return (
        [function(rows)]
        if count <= size
        else each(lambda some: spilled(function(rows[some])), slices(count, size), jobs)
    )
