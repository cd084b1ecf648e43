"""Writing a result so that a failure or Ctrl-C leaves the old file whole."""

import errno
import gzip
import io
import os
import re
import sys
import zlib
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO

from rdfmatch.errors import InputError, UsageError
from rdfmatch.support.drafts import replacing

PathLike = str | os.PathLike[str]

_IN_USE = (5, 32)  # what Windows says of a file that is open, as in a spreadsheet
_URL = re.compile(r"(?!file:)[A-Za-z][\w+.-]+://", re.IGNORECASE)


def check_writable(path: PathLike) -> None:
    """Fail now, not after a long run."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: is a folder; give a file name for the output")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist; create it first")
    if not _is_device(target) and not os.access(target.resolve().parent, os.W_OK):
        raise InputError(f"{path}: no permission to write in {target.parent}; choose another folder")


def check_apart(outputs: list[str | None], inputs: list[str | None]) -> None:
    """No output may replace an input or another output."""
    read = {Path(name).resolve() for name in inputs if name}
    written: set[Path | None] = set()
    for name in filter(None, outputs):
        path = None if name == "-" else Path(name).resolve()
        if path and path.exists() and not path.is_file():  # such as /dev/null
            continue
        if path in read:
            raise UsageError(f"{name} is an input, and would be overwritten; write to another file")
        if path in written:
            raise UsageError(f"two outputs go to {name if path else 'standard output'}; give each a file of its own")
        written.add(path)


def without_folders(names: Collection[str]) -> dict[str, str]:
    """What to call inputs in a file that is passed on. A digest of its folder tells a file from its namesake."""
    short = {name: name if _URL.match(name) else _last_part(name) for name in names}
    uses = Counter(short.values())
    return {name: with_folder_digest(name) if uses[last] > 1 else last for name, last in short.items()}


def with_folder_digest(name: str) -> str:
    return f"{zlib.crc32(os.fsencode(Path(name).absolute().parent)):08x}/{_last_part(name)}"


def _last_part(name: str) -> str:
    return Path(name).name or name


@contextmanager
def atomic_output(path: PathLike | None) -> Iterator[BinaryIO]:
    """A stream that replaces `path` once it is complete. None and "-" mean standard output."""
    file = None if path is None or path == "-" else Path(path)
    if path is not None and file:
        check_writable(path)
    try:
        with _standard_output() if not file else file.open("wb") if _is_device(file) else replacing(file) as stream:
            yield stream
    except BrokenPipeError:  # the reader has had enough, as `head` does
        raise
    except OSError as error:
        raise cannot_write(path if file else "standard output", error) from error


def maybe_zipped(stream: BinaryIO, path: PathLike | None) -> AbstractContextManager[Any]:
    """Compressed if the name ends in .gz."""
    zipped = os.fspath(path or "").lower().endswith(".gz")
    return gzip.GzipFile("", "wb", 6, stream, mtime=0) if zipped else nullcontext(stream)


def cannot_write(name: PathLike | None, error: OSError) -> InputError:
    remedy = "; free some space, or write elsewhere" if error.errno in (errno.ENOSPC, errno.EDQUOT) else ""
    if getattr(error, "winerror", None) in _IN_USE:
        remedy = "; close the program that has it open, or write elsewhere"
    return InputError(f"{name}: cannot write: {error.strerror or error}{remedy}")


@contextmanager
def _standard_output() -> Iterator[BinaryIO]:
    if sys.stdout is None:
        raise OSError(errno.EBADF, "it is closed")
    if isinstance(sys.stdout.buffer, io.FileIO):  # under PYTHONUNBUFFERED, where a write may silently stop short
        with open(sys.stdout.fileno(), "wb", closefd=False) as stream:
            yield stream
    else:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()


def _is_device(path: Path) -> bool:
    """/dev/null and named pipes are written to, not replaced."""
    return path.exists() and not path.is_file()
