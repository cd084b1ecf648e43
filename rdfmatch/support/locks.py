"""A lock between processes and threads. The system releases it when its holder dies."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from rdfmatch.errors import InputError

_held = ContextVar("held", default=frozenset[Path]())

if sys.platform == "win32":
    import msvcrt

    def _acquire(handle: int) -> None:
        while True:
            try:
                return msvcrt.locking(handle, msvcrt.LK_LOCK, 1)
            except OSError as error:
                if error.errno != errno.EDEADLK:  # which says that it has waited for ten seconds
                    raise

    def _claim(handle: int) -> None:
        """Windows deletes no file that is open, so that is claim enough."""

else:
    import fcntl

    def _acquire(handle: int) -> None:
        fcntl.flock(handle, fcntl.LOCK_EX)

    def _claim(handle: int) -> None:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)


def try_to_claim(stream: BinaryIO) -> None:
    """Until it is closed. Where a file system has no locks, no file counts as unclaimed."""
    with suppress(OSError):
        _claim(stream.fileno())


def is_unclaimed(file: Path) -> bool:
    with suppress(OSError), file.open("r+b") as stream:
        _claim(stream.fileno())
        return True
    return False


@contextmanager
def locked(file: Path) -> Iterator[None]:
    """Waits for it. A thread may take it again while it has it."""
    if file in _held.get():
        yield
        return
    with file.open("r+b") as stream:
        try:
            _acquire(stream.fileno())
        except OSError as error:
            remedy = "; use a file system that has locks" * (error.errno in (errno.ENOLCK, errno.ENOSYS))
            raise InputError(f"{file}: cannot lock: {error.strerror or error}{remedy}") from error
        token = _held.set(_held.get() | {file})
        try:
            yield
        finally:
            _held.reset(token)
