"""Several jobs at once in this process, for steps whose data is not worth sending to a cluster."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from rdfmatch.execution.executor import LocalExecutor

A = TypeVar("A")
B = TypeVar("B")
Rows = TypeVar("Rows", bound=Any)


def each(function: Callable[[A], B], items: Iterable[A], jobs: int | None) -> list[B]:
    return LocalExecutor(jobs).map(function, ((item,) for item in items))


def both(first: Callable[[], A], second: Callable[[], B], jobs: int | None) -> tuple[A, B]:
    tasks: list[Callable[[], Any]] = [first, second]
    a, b = each(lambda task: task(), tasks, jobs)
    return a, b


def slices(count: int, size: int) -> list[slice]:
    """At least one."""
    return [slice(at, at + size) for at in range(0, max(count, 1), size)]


def in_threads(function: Callable[[Rows], B], rows: Rows, jobs: int | None, size: int = 100_000) -> list[B]:
    """Applied to consecutive slices of a matrix, an array or a series."""
    count = rows.shape[0]
    return [function(rows)] if count <= size else each(lambda some: function(rows[some]), slices(count, size), jobs)
