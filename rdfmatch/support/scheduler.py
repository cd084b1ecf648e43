"""All that a Dask scheduler imports of this package. With numpy and polars it would be half as large again."""

import pickle
from collections.abc import Sequence
from typing import Any


def call(task: bytes, *arguments: Any) -> Any:
    return pickle.loads(task)(*arguments)


def stuck_workers(dask_scheduler: Any, among: Sequence[str]) -> tuple[int, list[str]]:
    """How many workers there are `among` these, and those that have paused for want of memory while no batch runs."""
    workers = dask_scheduler.workers.values()
    paused = [worker.address for worker in workers if worker not in dask_scheduler.running]
    busy = any(len(worker.executing) > len(worker.long_running) for worker in workers)
    return sum(not among or worker.address in among for worker in workers), [] if busy else paused
