"""Deleting files that this process may have mapped. Windows refuses that, so it waits until they are released."""

import atexit
import gc
import threading
import weakref
from contextlib import suppress
from pathlib import Path

_Identity = tuple[int, ...]

_lock = threading.RLock()
_mappings: list[tuple[_Identity, weakref.ref[object]]] = []
_waiting: dict[Path, _Identity] = {}


def note_mapping(path: Path, mapping: object) -> None:
    with _lock:
        _mappings[:] = [(file, reference) for file, reference in _mappings if reference() is not None]
        _mappings.append((_identity(path), weakref.ref(mapping)))


def delete_when_released(path: Path) -> None:
    """At once, or else by a later `delete_released`. A file that another process holds may stay."""
    with _lock, suppress(OSError):
        if _is_mapped(file := _identity(path)):
            _waiting[path] = file
        else:
            path.unlink()


def delete_released() -> None:
    with _lock:
        for path in list(_waiting):
            with suppress(OSError):
                if _waiting.pop(path) == _identity(path):
                    delete_when_released(path)


def delete_at_the_end() -> None:
    """Of a command or a program, when only garbage can still hold a file."""
    if _waiting:
        gc.collect()
        delete_released()


def _is_mapped(file: _Identity) -> bool:
    return any(mapped == file and reference() is not None for mapped, reference in _mappings)


def _identity(path: Path) -> _Identity:
    """It tells a file from a later one of its name."""
    status = path.stat()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


atexit.register(delete_at_the_end)
