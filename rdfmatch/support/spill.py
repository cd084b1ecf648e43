"""Keeping within --memory. Arrays that last are moved to a file and mapped back, so the system may drop their pages.

The run itself is the same as without a limit. Only the temporaries of its current step have to stay in memory.
"""

import mmap
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rdfmatch.errors import InputError, warn

T = TypeVar("T")

SMALLEST = 1 << 16  # bytes of an array that is worth moving
_SEGMENT = 1 << 28  # bytes of one file; a mapping holds a descriptor, and a process has few
_HIGH_WATER, _SECONDS = 0.7, 0.01  # the share of the limit from which pages are dropped, and how often that is checked
_ROOMY = 2 << 30  # bytes
_OWN = ("rdfmatch.", "scipy.sparse.")  # the objects that are searched for arrays

_active: ContextVar["Spill | None"] = ContextVar("spill", default=None)


def spilled(value: T) -> T:
    """Under a limit, with the large arrays and columns of text in it on disk. Use the result, not the argument.

    Lists, dicts and objects are changed in place, so no other thread may be writing to them.
    """
    return value if (spill := _active.get()) is None else spill.moved(value, {})


def affordable(size: int) -> int:
    """The size of a batch, scaled down for a small limit. Only for batches whose size changes no result."""
    return size if (spill := _active.get()) is None else max(int(size * min(spill.limit / _ROOMY, 1)), 1)


def is_limited() -> bool:
    return _active.get() is not None


@contextmanager
def within(limit: int | None) -> Iterator[None]:
    """Bytes of resident memory, for this thread and those that executors start for it."""
    if limit is None:
        yield
        return
    token = _active.set(spill := Spill(limit))
    try:
        yield
    finally:
        _active.reset(token)
        spill.close()
    if spill.peak > limit > spill.at_first:  # a program that calls us may have been larger already
        size = f"{-(-spill.peak >> 20):,}MiB"
        warn(f"the run could not stay within its --memory, and took {size}; give that much next time, or fewer --jobs")


class Spill:
    """Its files have no name, so nothing is left behind however the process ends. Arrays may outlive it."""

    def __init__(self, limit: int, folder: str | None = None) -> None:
        self.limit, self._folder = limit, folder or tempfile.gettempdir()
        self.at_first = self.peak = _resident()[0]
        self._mappings: list[weakref.ref[mmap.mmap]] = []
        self._texts: weakref.WeakValueDictionary[int, pl.Series] = weakref.WeakValueDictionary()  # the mapped ones
        self._segment: tuple[IO[bytes], mmap.mmap] | None = None
        self._end, self._lock, self._closed = 0, threading.Lock(), threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        if self._segment:
            self._segment[0].close()
            self._segment = None

    def moved(self, value: T, seen: dict[int, tuple[Any, Any]]) -> T:
        """`seen` has the old values too, or a new object could get the id of one."""
        if value is None or isinstance(value, str | int | float):
            return value
        if id(value) not in seen:
            seen[id(value)] = value, value
            seen[id(value)] = value, self._moved(value, seen)
        result: T = seen[id(value)][1]
        return result

    def _moved(self, value: Any, seen: dict[int, tuple[Any, Any]]) -> Any:
        if isinstance(value, np.ndarray):
            stays = value.nbytes < SMALLEST or value.dtype.hasobject or _is_mapped(value)
            return value if stays else self._array(value)
        if isinstance(value, pl.Series):
            stays = value.dtype != pl.String or 16 * len(value) < SMALLEST or id(value) in self._texts
            return value if stays else self._text(value)
        if isinstance(value, tuple):
            items = [self.moved(item, seen) for item in value]
            same = all(new is old for new, old in zip(items, value, strict=True))
            return value if same else tuple.__new__(type(value), items)
        parts = getattr(value, "__dict__", None) if type(value).__module__.startswith(_OWN) else value
        if isinstance(parts, list | dict) and len(parts) < SMALLEST:  # a longer one has rows, not arrays
            for key in range(len(parts)) if isinstance(parts, list) else list(parts):
                parts[key] = self.moved(parts[key], seen)
        return value

    def _array(self, array: NDArray[Any]) -> NDArray[Any]:
        """Written, not copied to the mapping, as a full disk would end that with a signal."""
        size = array.nbytes + -array.nbytes % mmap.PAGESIZE
        try:
            with self._lock:
                if not self._segment or self._end + size > len(self._segment[1]):
                    self._begin_segment(max(size, _SEGMENT))
                assert self._segment
                (file, mapping), start = self._segment, self._end
                self._end += size
                file.seek(start)
                rest = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
                while len(rest):
                    rest = rest[file.write(rest) :]
        except OSError as error:
            remedy = "free some space, or set TMPDIR to another folder"
            raise InputError(f"cannot spill to {self._folder}: {error.strerror}; {remedy}") from error
        mapped = np.frombuffer(mapping, array.dtype, array.size, start)
        weakref.finalize(mapped, _advise, mapping, "MADV_REMOVE", start, size).atexit = False
        return mapped.reshape(array.shape)

    def _begin_segment(self, size: int) -> None:
        if self._segment:
            self._segment[0].close()
        file = tempfile.TemporaryFile(buffering=0, prefix="rdfmatch-", dir=self._folder)  # noqa: SIM115
        try:
            file.truncate(size)
            self._segment, self._end = (file, mmap.mmap(file.fileno(), size)), 0
        except OSError:
            self._segment = None
            file.close()
            raise
        self._mappings.append(weakref.ref(self._segment[1]))

    def _text(self, texts: pl.Series) -> pl.Series:
        """By way of Arrow's buffers, as polars maps no files."""
        try:
            import nanoarrow as arrow
            from nanoarrow.c_array_stream import CArrayStream
        except ImportError:  # it has no wheel for Windows on Arm, where texts are left to the page file
            return texts
        whole = texts.rechunk()
        [view] = (chunk.view() for chunk in arrow.c_array_stream(whole))
        if sum(buffer.size_bytes for buffer in view.buffers) > 2 * (whole.estimated_size() + 16 * len(whole)):
            [view] = (chunk.view() for chunk in arrow.c_array_stream(whole + ""))  # it was cut from other texts
        buffers = [self._array(np.frombuffer(b, np.uint8)) if b.size_bytes else None for b in view.buffers]
        mapped = arrow.c_array_from_buffers(
            arrow.string_view(), view.length, buffers, view.null_count, view.offset, validation_level="none"
        )
        # Moved into a stream, as its own export of an array corrupts one that has this many buffers.
        found = pl.Series(CArrayStream.from_c_arrays([mapped], mapped.schema, move=True, validate=False))
        found = found.alias(texts.name)
        self._texts[id(found)] = found
        return found

    def _watch(self) -> None:
        code = 0  # bytes of the libraries, which stay mapped
        while self.peak and not self._closed.wait(_SECONDS):
            resident, mapped = _resident()
            self.peak = max(self.peak, resident)
            if resident > _HIGH_WATER * self.limit and mapped > code + self.limit / 25:
                for mapping in [reference() for reference in self._mappings]:
                    _advise(mapping, "MADV_DONTNEED")
                code = _resident()[1]


def _resident() -> tuple[int, int]:
    """This process's bytes, and those of them that files hold. Without /proc, the system alone decides what goes."""
    try:
        _, pages, mapped, *_ = map(int, Path("/proc/self/statm").read_bytes().split())
    except OSError:
        return 0, 0
    return pages * mmap.PAGESIZE, mapped * mmap.PAGESIZE


def _is_mapped(array: NDArray[Any]) -> bool:
    owner: Any = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    return isinstance(getattr(owner, "obj", owner), mmap.mmap)


def _advise(mapping: mmap.mmap | None, advice: str, *span: int) -> None:
    """Not every system knows it, and not every file system can free a part of a file."""
    with suppress(AttributeError, OSError):
        mapping.madvise(getattr(mmap, advice), *span)  # type: ignore[union-attr]
