"""Work spread over processes, with results in the order of a serial run."""

import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def in_order(work: Callable[[Item], Iterable[Result]], items: Iterable[Item], jobs: int) -> Iterator[Result]:
    if jobs == 1:
        for item in items:
            yield from work(item)
        return
    # Polars does not survive a fork.
    with multiprocessing.get_context("spawn").Pool(jobs, _unwind_when_stopped) as pool:
        for results in pool.imap(partial(_collect, work), items):
            yield from results
        pool.close()  # leaving the block would signal workers that are already exiting
        pool.join()


def _collect(work: Callable[[Item], Iterable[Result]], item: Item) -> list[Result]:
    return list(work(item))


def _unwind_when_stopped() -> None:
    """The pool stops a worker with SIGTERM. Unwinding lets it end the command that it started."""
    signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
