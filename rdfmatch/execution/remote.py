"""Batches on Dask's workers. They keep nothing but copies of what is shared, so any of them may die."""

import io
import pickle
import threading
import weakref
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np
import polars as pl
from distributed import Future, get_worker

from rdfmatch.errors import InputError
from rdfmatch.execution.cluster import Cluster, Lost
from rdfmatch.execution.executor import cores
from rdfmatch.support.memory import give_back_freed_memory, reuse_freed_memory
from rdfmatch.support.spill import Spill

T = TypeVar("T")

_LARGE = 1 << 23  # bytes; an array of this size is sent apart, and once, however many shared values have it
_BULKY = 1 << 14  # bytes; a larger batch goes straight to a worker, and not through the scheduler
_ATTEMPTS = 4  # of a batch whose inputs died with their worker

_spilling = threading.RLock()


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
    def __init__(self, pickled: Any, arrays: list[Any]) -> None:
        super().__init__(io.BytesIO(pickled))
        self._arrays = arrays

    def persistent_load(self, number: int) -> Any:
        return self._arrays[number]


class _Shared:
    def __init__(self, value: object) -> None:
        self.value, self.arrays = value, list[Any]()

    def pickled(self) -> Any:
        """Without its large arrays, which it lists."""
        _Pickler(stream := io.BytesIO(), self.arrays).dump(self.value)
        return np.frombuffer(stream.getbuffer(), np.uint8)


class _Copy:
    """An array on a worker, where it is mapped from that one's disk. It may be the pickle of a shared value."""

    def __init__(self, array: Any) -> None:
        self._array, self._value = array, list[Any]()

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (self._array,)

    def mapped(self) -> Any:
        with _spilling:
            self._array = _spill().moved(self._array, {})
        return self._array

    def value(self, arrays: list["_Copy"]) -> Any:
        with _spilling:
            if not self._value:
                self._value.append(_spill().moved(_Unpickler(self.mapped(), [a.mapped() for a in arrays]).load(), {}))
        return self._value[0]


def _arrived(array: Any) -> _Copy:
    """Only a batch can find its worker's folder, or report a full disk. So those that fail here are left to it."""
    copy = _Copy(array)
    with suppress(ValueError, InputError):
        copy.mapped()
    return copy


@cache
def _spill() -> Spill:
    worker = get_worker()
    reuse_freed_memory()  # with the settings of Dask, every temporary is mapped anew, and batches take twice as long
    return Spill(worker.memory_manager.memory_limit or 1 << 60, worker.local_directory)


class ClusterExecutor:
    def __init__(self, cluster: Cluster, jobs: int | None) -> None:
        self._cluster, self.jobs = cluster, jobs or cores()
        self._sent: dict[int, Future[_Copy]] = {}  # by the id of a shared value or an array that is still alive here

    def share(self, value: T) -> T:
        return cast(T, _Shared(value))

    def map(self, kernel: Callable[..., T], calls: Iterable[tuple[Any, ...]]) -> list[T]:
        """The scheduler holds a batch until it is done, so only a few are under way."""
        waiting: deque[tuple[tuple[Any, ...], Future[Any]]] = deque()
        results, most = [], 2 * self._cluster.threads() + 2
        for call in calls:
            waiting.append((call, self._submit(kernel, call)))
            if len(waiting) >= most:
                results.append(self._result(kernel, *waiting.popleft()))
        while waiting:
            results.append(self._result(kernel, *waiting.popleft()))
        return results

    def _submit(self, kernel: Callable[..., Any], call: tuple[Any, ...]) -> "Future[Any]":
        shared = {n: argument for n, argument in enumerate(call) if isinstance(argument, _Shared)}
        arguments = [None if n in shared else argument for n, argument in enumerate(call)]
        copies = [[self._copy(one), *map(self._copy, one.arrays)] for one in shared.values()]
        # Dask looks inside arguments for keys and tasks, but not inside bytes.
        order = pickle.dumps((kernel, arguments, list(shared)), pickle.HIGHEST_PROTOCOL)
        sent = self._cluster.scatter(order) if len(order) > _BULKY else order
        return self._cluster.submit(_run, sent, copies, name=kernel.__name__.strip("_"))

    def _copy(self, part: Any) -> "Future[_Copy]":
        if id(part) not in self._sent:
            weakref.finalize(part, self._sent.pop, id(part), None).atexit = False
        elif self._sent[id(part)].status == "finished":
            return self._sent[id(part)]
        self._sent[id(part)] = self._cluster.scatter(_Copy(part.pickled() if isinstance(part, _Shared) else part))
        return self._sent[id(part)]

    def _result(self, kernel: Callable[..., T], call: tuple[Any, ...], future: "Future[Any]") -> T:
        for _ in range(_ATTEMPTS - 1):
            try:
                return cast(T, self._cluster.result(future, may_be_lost=True))
            except Lost:
                future = self._submit(kernel, call)
        return cast(T, self._cluster.result(future))


def _run(order: bytes, copies: list[list[_Copy]]) -> Any:
    give_back_freed_memory()
    _spill()
    kernel, arguments, places = pickle.loads(order)
    for place, (pickled, *arrays) in zip(places, copies, strict=True):
        arguments[place] = pickled.value(arrays)
    return kernel(*arguments)
