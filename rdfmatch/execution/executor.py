"""Kernels are pure module-level functions over batches, so one implementation serves every executor."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, Protocol, TypeVar

from rdfmatch.support.memory import give_back_freed_memory

T = TypeVar("T")


class Executor(Protocol):
    """Where the batches of parsing, searching and comparing run."""

    @property
    def jobs(self) -> int:
        """The threads of this process, for steps whose data is not worth sending anywhere."""

    def share(self, value: T) -> T:
        """What to pass to kernels for a value that many of them read, and that never changes."""

    def map(self, kernel: Callable[..., T], calls: Iterable[tuple[Any, ...]]) -> list[T]:
        """`kernel(*call)` for each call."""


def cores() -> int:
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1


class LocalExecutor:
    """Threads suffice: numpy, scipy, polars and rapidfuzz release the GIL."""

    def __init__(self, jobs: int | None = None) -> None:
        self.jobs = jobs or cores()

    def share(self, value: T) -> T:
        return value

    def map(self, kernel: Callable[..., T], calls: Iterable[tuple[Any, ...]]) -> list[T]:
        give_back_freed_memory()
        calls, context = list(calls), copy_context()
        if self.jobs == 1 or len(calls) < 2:
            return [kernel(*call) for call in calls]
        pool = ThreadPoolExecutor(self.jobs)
        try:
            return list(pool.map(lambda call: context.copy().run(kernel, *call), calls))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
