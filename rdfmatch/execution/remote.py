"""Batches on Dask's workers. They keep nothing but copies of what is shared, so any of them may die."""

import io
import pickle
import threading
import weakref
from collections import deque
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np
import polars as pl
from distributed import Future, get_worker

from rdfmatch.execution.cluster import Cluster, Lost
from rdfmatch.execution.executor import cores
from rdfmatch.support.memory import give_back_freed_memory
from rdfmatch.support.spill import Spill

T = TypeVar("T")

_LARGE = 1 << 18  # bytes; a shared array of this size is sent once, and not with each batch
_ATTEMPTS = 4  # of a batch whose shared arrays died with their worker

_spilling = threading.Lock()


class _Pickler(pickle.Pickler):
    def __init__(self, stream: io.BytesIO, arrays: list[Any]) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self._arrays = arrays

    def persistent_id(self, part: object) -> int | None:
        size = part.nbytes if isinstance(part, np.ndarray) else 16 * len(part) if isinstance(part, pl.Series) else 0
        if size < _LARGE:
            return None
        if not any(array is part for array in self._arrays):
            self._arrays.append(part)
        return next(n for n, array in enumerate(self._arrays) if array is part)


class _Unpickler(pickle.Unpickler):
    def __init__(self, pickled: bytes, copies: list["_Copy"]) -> None:
        super().__init__(io.BytesIO(pickled))
        self._copies = copies

    def persistent_load(self, number: int) -> Any:
        return self._copies[number].mapped()


class _Shared:
    """A pickle without its large arrays."""

    def __init__(self, value: object) -> None:
        self.arrays: list[Any] = []
        _Pickler(stream := io.BytesIO(), self.arrays).dump(value)
        self.pickled = stream.getvalue()


class _Copy:
    """A shared array on a worker, where it is mapped from that one's disk."""

    def __init__(self, array: Any) -> None:
        self._array = array

    def mapped(self) -> Any:
        with _spilling:
            self._array = _spill().moved(self._array, {})
        return self._array


@cache
def _spill() -> Spill:
    worker = get_worker()
    return Spill(worker.memory_manager.memory_limit or 1 << 60, worker.local_directory)


class ClusterExecutor:
    def __init__(self, cluster: Cluster, jobs: int | None) -> None:
        self._cluster, self.jobs = cluster, jobs or cores()
        self._sent: dict[int, Future[_Copy]] = {}  # by the id of an array that is still alive here

    def share(self, value: T) -> T:
        return cast(T, _Shared(value))

    def map(self, kernel: Callable[..., T], calls: Iterable[tuple[Any, ...]]) -> list[T]:
        """The scheduler holds a batch until it is done, so only a few are under way."""
        results, waiting, most = [], deque[tuple[tuple[Any, ...], Future[Any]]](), 2 * self._cluster.threads() + 2
        for call in calls:
            waiting.append((call, self._submit(kernel, call)))
            if len(waiting) >= most:
                results.append(self._result(kernel, *waiting.popleft()))
        while waiting:
            results.append(self._result(kernel, *waiting.popleft()))
        return results

    def _submit(self, kernel: Callable[..., Any], call: tuple[Any, ...]) -> "Future[Any]":
        shared = {n: argument for n, argument in enumerate(call) if isinstance(argument, _Shared)}
        arguments = [shared[n].pickled if n in shared else argument for n, argument in enumerate(call)]
        copies = [[self._copy(array) for array in one.arrays] for one in shared.values()]
        # Dask looks inside arguments for keys and tasks, but not inside bytes.
        order = pickle.dumps((kernel, arguments, list(shared)), pickle.HIGHEST_PROTOCOL)
        return self._cluster.submit(_run, order, copies, name=kernel.__name__.strip("_"))

    def _copy(self, array: Any) -> "Future[_Copy]":
        if id(array) not in self._sent:
            weakref.finalize(array, self._sent.pop, id(array), None).atexit = False
        elif self._sent[id(array)].status == "finished":
            return self._sent[id(array)]
        self._sent[id(array)] = self._cluster.scatter(_Copy(array))
        return self._sent[id(array)]

    def _result(self, kernel: Callable[..., T], call: tuple[Any, ...], future: "Future[Any]") -> T:
        for _ in range(_ATTEMPTS - 1):
            try:
                return cast(T, self._cluster.result(future, may_be_lost=True))
            except Lost:
                future = self._submit(kernel, call)
        return cast(T, self._cluster.result(future))


def _run(order: bytes, copies: list[list[_Copy]]) -> Any:
    give_back_freed_memory()
    kernel, arguments, places = pickle.loads(order)
    for place, own in zip(places, copies, strict=True):
        arguments[place] = _Unpickler(arguments[place], own).load()
    return kernel(*arguments)
