"""glibc keeps freed arrays of up to 32 MB for itself. In a large run those holes come to a sixth of the peak."""

import ctypes
import sys
import time

SECONDS_BETWEEN = 2.0  # pages that were given back are slow to get again, so a short run keeps them

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # of malloc.h

_libc = ctypes.CDLL(None) if sys.platform == "linux" else None
_trim = getattr(_libc, "malloc_trim", None)
_last = time.monotonic()


def reuse_freed_memory() -> None:
    """Between trims, any thread's next array takes the place of a freed one. For a command or a worker."""
    if _libc and _trim:
        for parameter, value in ((_M_TRIM_THRESHOLD, 256 << 20), (_M_MMAP_THRESHOLD, 32 << 20), (_M_ARENA_MAX, 1)):
            _libc.mallopt(parameter, value)


def give_back_freed_memory() -> None:
    global _last
    if _trim and time.monotonic() - _last > SECONDS_BETWEEN:
        _trim(0)
        _last = time.monotonic()
