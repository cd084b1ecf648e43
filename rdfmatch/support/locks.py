"""A lock between processes and threads. The system releases it when its holder dies."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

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

else:
    import fcntl

    def _acquire(handle: int) -> None:
        fcntl.flock(handle, fcntl.LOCK_EX)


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
