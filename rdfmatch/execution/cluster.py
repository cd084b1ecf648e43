"""A connection to a Dask scheduler, which explains its failures and never waits for ever."""

import asyncio
import logging
import pickle
import re
import sys
import time
import uuid
from collections.abc import Awaitable, Callable, Iterator, Sequence
from concurrent.futures import CancelledError, wait
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata
from typing import Any, TypeVar, cast

import dask.config
from distributed import Client, Future, KilledWorker

from rdfmatch.errors import ServiceError, UsageError
from rdfmatch.support.scheduler import call, stuck_workers

T = TypeVar("T")

CONNECT_SECONDS = 5.0
NO_WORKER_SECONDS = 60.0  # long enough for a worker to start, or to be restarted


class Lost(Exception):
    """A worker died with the only copy of a task's input."""


class Cluster:
    def __init__(self, address: str) -> None:
        self._address = address
        with ExitStack() as stack:
            stack.enter_context(_quiet())
            self._client = _connect(address)
            stack.callback(self._client.close)
            self._check_installations()
            self._cleanup = stack.pop_all()

    def threads(self) -> dict[str, int]:
        """By each worker's address."""
        with self._explained():
            return dict(self._client.nthreads())

    def ask(self, question: Callable[..., T], *arguments: Any) -> dict[str, T]:
        """Each worker's answer, by its address. Waits for one to be there."""
        with self._explained():
            self._watch(lambda: self._client.wait_for_workers(1))
            answers = self._client.run(question, *arguments, on_error="ignore")
        return dict(answers)

    def scatter(self, value: T) -> "Future[T]":
        """Straight to a worker, so that the scheduler stays small. It is lost if that one dies."""
        with self._explained():
            while True:
                self._watch(lambda: self._client.wait_for_workers(1))
                with suppress(OSError):  # the worker has just left
                    [future] = self._watch(
                        lambda: self._client.scatter([value], direct=True, hash=False, asynchronous=True)
                    )
                    return cast("Future[T]", future)

    def submit(
        self, task: Callable[..., T], *arguments: Any, name: str, workers: Sequence[str] = (), or_others: bool = False
    ) -> "Future[T]":
        with self._explained():
            key = f"{name}-{uuid.uuid4().hex}"
            place = {"workers": list(workers) or None, "allow_other_workers": or_others}
            future = self._client.submit(call, pickle.dumps(task), *arguments, key=key, **place)
            return cast("Future[T]", future)

    def result(self, future: "Future[T]", *, may_be_lost: bool = False, among: Sequence[str] = ()) -> T:
        """Raises what the task raised. If it `may_be_lost` with its scattered inputs, raises `Lost` for that."""
        with self._explained():
            error, result = self._watch(lambda: _outcome(self._client, future), among)
            if isinstance(error, Lost) and (not may_be_lost or self._client.status != "running"):
                raise ConnectionError
        if error:
            raise error
        return cast(T, result)

    def close(self) -> None:
        """The scheduler then frees all that this run held."""
        self._cleanup.close()

    def _watch(self, start: Callable[[], Awaitable[T]], among: Sequence[str] = ()) -> T:
        """Wait for the cluster. Dask alone would wait for ever when no worker is left, or one can spill no more."""

        async def work() -> T:
            return await start()

        job = asyncio.run_coroutine_threadsafe(work(), self._client.loop.asyncio_loop)
        try:
            staffed = time.monotonic()
            while not wait([job], timeout=1).done:
                workers, stuck = self._client.run_on_scheduler(stuck_workers, among=among)
                if workers and not stuck:
                    staffed = time.monotonic()
                elif time.monotonic() - staffed > NO_WORKER_SECONDS:
                    raise ServiceError(self._standstill(stuck))
            return job.result()
        finally:
            job.cancel()

    def _standstill(self, stuck: list[str]) -> str:
        if stuck:
            return (
                f"the Dask worker at {stuck[0]} has been out of memory for {NO_WORKER_SECONDS:g} s; "
                "free some space in its --local-directory, or raise its --memory-limit"
            )
        return (
            f"the Dask scheduler at {self._address} has had no workers for {NO_WORKER_SECONDS:g} s; "
            f"start some with `dask worker {self._address}`"
        )

    def _check_installations(self) -> None:
        """Kernels travel by name, so another version would run other code. Another polars may hash otherwise."""
        for package, own in (("rdfmatch", _own_version()), ("polars", metadata.version("polars"))):
            with self._explained():
                found = self._client.run(metadata.version, package, on_error="return")
                try:
                    found[self._address] = self._client.run_on_scheduler(metadata.version, package)
                except metadata.PackageNotFoundError as error:
                    found[self._address] = error
            for node, version in found.items():
                # Any other error is from a worker that is just leaving.
                if isinstance(version, str | metadata.PackageNotFoundError) and version != own:
                    has = f"{package} {version}" if isinstance(version, str) else f"no {package}"
                    raise ServiceError(
                        f"{node} has {has}; install {package} {own} on the scheduler and on every worker"
                    )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except KilledWorker as error:
            raise ServiceError(
                f"workers of {self._address} died repeatedly on one task, most likely out of memory; "
                "see their logs, and raise their --memory-limit"
            ) from error
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                raise ServiceError(f"lost the Dask scheduler at {self._address}; see its log and run again") from error
            raise


def _own_version() -> str:
    return metadata.version("rdfmatch")


def _connect(address: str) -> Any:
    # Dask fills in what an address lacks, and for an empty one it would start a cluster of its own.
    if not re.fullmatch(r"((tcp|tls|wss?)://)?[^/\s]+:\d{1,5}", address):
        raise UsageError(f"--cluster must be an address such as tcp://HOST:8786, not {address!r}")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (ValueError, TypeError, RuntimeError) as error:  # such as tls:// with no certificates configured
        raise ServiceError(f"cannot connect to {address}: {error}") from error
    except OSError as error:
        raise ServiceError(
            f"no Dask scheduler answered at {address} within {CONNECT_SECONDS:g} s; "
            "check the address, or start one with `dask scheduler`"
        ) from error


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask would log tracebacks of failures that we report ourselves, and warn that we send large tasks."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": sys.maxsize}):
            yield
    finally:
        logger.setLevel(level)


async def _outcome(client: Any, future: Any) -> tuple[BaseException | None, Any]:
    """What a task raised is returned, so that it is never taken for a failure of the cluster."""
    error: BaseException | None = await future.exception()
    if isinstance(error, KilledWorker):
        raise error
    if future.cancelled():
        return Lost(), None
    if error:
        return error, None
    try:
        return None, await client.gather(future, direct=True, asynchronous=True)
    except CancelledError:
        return Lost(), None
