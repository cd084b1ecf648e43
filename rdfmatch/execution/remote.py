"""Batches on Dask's workers. They keep nothing but copies of what is shared, so any of them may die."""

import io
import pickle
import threading
import uuid
import weakref
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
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
_OF_LIMIT = 0.75  # so that a worker drops its mapped pages before Dask spills its data, or pauses it

_spilling = threading.RLock()
_held = weakref.WeakValueDictionary[str, "_Copy"]()  # on a worker, by name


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

    def __init__(self, name: str, array: Any) -> None:
        self.name, self._array, self._value = name, array, list[Any]()

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (self.name, self._array)

    def mapped(self) -> Any:
        with _spilling:
            self._array = _spill().moved(self._array, {})
        return self._array

    def value(self, arrays: list["_Copy"]) -> Any:
        with _spilling:
            if not self._value:
                self._value.append(_spill().moved(_Unpickler(self.mapped(), [a.mapped() for a in arrays]).load(), {}))
        return self._value[0]


def _arrived(name: str, array: Any) -> _Copy:
    """Only a batch can find its worker's folder, or report a full disk. So those that fail here are left to it."""
    copy = _Copy(name, array)
    with suppress(ValueError, InputError):
        copy.mapped()
    return copy


@cache
def _spill() -> Spill:
    worker = get_worker()
    reuse_freed_memory()  # with the settings of Dask, every temporary is mapped anew, and batches take twice as long
    return Spill(int(_OF_LIMIT * (worker.memory_manager.memory_limit or 1 << 60)), worker.local_directory)


class _Holder:
    """Keeps a copy on one worker. Dask drops the replicas that no waiting batch needs, and would send them again."""

    def __init__(self, copy: _Copy) -> None:
        with _spilling:
            self._copy = _held.setdefault(copy.name, copy)

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, ()  # it is fetched only to wait for it


class _NotHeld(Exception):
    """The worker at this address is new, or Dask has spilled its holders."""


@dataclass
class _Sent:
    name: str
    copy: "Future[_Copy] | None" = None
    holders: "dict[str, Future[Any]]" = field(default_factory=dict)  # by worker


class ClusterExecutor:
    def __init__(self, cluster: Cluster, jobs: int | None) -> None:
        self._cluster, self.jobs = cluster, jobs or cores()
        self._sent: dict[int, _Sent] = {}  # by the id of a shared value or an array that is still alive here

    def share(self, value: T) -> T:
        return cast(T, _Shared(value))

    def map(self, kernel: Callable[..., T], calls: Iterable[tuple[Any, ...]]) -> list[T]:
        """The scheduler holds a batch until it is done, so only a few are under way."""
        waiting: deque[tuple[tuple[Any, ...], Future[Any]]] = deque()
        results, workers, renewed = list[T](), self._cluster.threads(), set[str]()

        def finish(call: tuple[Any, ...], future: "Future[Any]") -> None:
            nonlocal workers
            for left in reversed(range(_ATTEMPTS)):
                try:
                    return results.append(self._cluster.result(future, may_be_lost=left > 0))
                except _NotHeld as error:
                    for sent in list(self._sent.values()) if str(error) not in renewed else ():
                        sent.holders.pop(str(error), None)
                    renewed.add(str(error))
                except Lost:
                    pass
                workers, future = self._cluster.threads(), self._submit(kernel, call, None)

        for call in calls:
            waiting.append((call, self._submit(kernel, call, workers)))
            if len(waiting) >= 2 * sum(workers.values()) + 2:
                finish(*waiting.popleft())
        while waiting:
            finish(*waiting.popleft())
        return results

    def _submit(
        self, kernel: Callable[..., Any], call: tuple[Any, ...], workers: Iterable[str] | None
    ) -> "Future[Any]":
        """These workers get what is shared beforehand. With None, Dask brings it to the one that takes the batch."""
        shared = {n: argument for n, argument in enumerate(call) if isinstance(argument, _Shared)}
        arguments = [None if n in shared else argument for n, argument in enumerate(call)]
        parts = {
            n: [self._send(one, workers), *(self._send(x, workers) for x in one.arrays)] for n, one in shared.items()
        }
        names = {n: [sent.name for sent in own] for n, own in parts.items()}
        copies = [sent.copy for own in parts.values() for sent in own if workers is None]
        # Dask looks inside arguments for keys and tasks, but not inside bytes.
        order = pickle.dumps((kernel, arguments, names), pickle.HIGHEST_PROTOCOL)
        sent = self._cluster.scatter(order) if len(order) > _BULKY else order
        return self._cluster.submit(_run, sent, copies, name=kernel.__name__.strip("_"))

    def _send(self, part: Any, workers: Iterable[str] | None) -> _Sent:
        """One array at a time, as a worker has it in memory several times while it arrives."""
        if id(part) not in self._sent:
            self._sent[id(part)] = _Sent(uuid.uuid4().hex)
            weakref.finalize(part, self._sent.pop, id(part), None).atexit = False
        sent, cluster = self._sent[id(part)], self._cluster
        if sent.copy is None or sent.copy.status != "finished":
            sent.copy = cluster.scatter(_Copy(sent.name, part.pickled() if isinstance(part, _Shared) else part))
        lacking = [address for address in workers or () if address not in sent.holders]
        for address in lacking:
            sent.holders[address] = cluster.submit(_Holder, sent.copy, name="hold", workers=[address], or_others=True)
        for address in lacking:
            with suppress(Lost):
                cluster.result(sent.holders[address], may_be_lost=True)
        return sent


def _run(order: bytes, copies: list[_Copy]) -> Any:
    give_back_freed_memory()
    _spill()
    kernel, arguments, names = pickle.loads(order)
    with _spilling:
        held = {copy.name: copy for copy in copies} | dict(_held.items())
    if not all(name in held for own in names.values() for name in own):
        raise _NotHeld(get_worker().address)
    for place, own in names.items():
        pickled, *arrays = (held[name] for name in own)
        arguments[place] = pickled.value(arrays)
    return kernel(*arguments)
