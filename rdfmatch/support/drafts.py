"""A file that takes its place only once it is complete, and of which a killed writer leaves nothing for long."""

import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from rdfmatch.support.locks import is_unclaimed, try_to_claim

_PATIENCE, _PAUSE = 100, 0.02  # tries to replace a file, and the seconds between them
_MOMENT = 0.25  # seconds; far longer than a writer takes from closing its draft to renaming it


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    target = path.resolve()
    start = f".{os.fsencode(target.name)[:100].decode(errors='ignore')}."
    _delete_abandoned(target.parent, start)
    draft = target.with_name(f"{start}{secrets.token_hex(4)}.tmp")
    try:
        with (nameless := _nameless_file(target.parent)) or draft.open("xb") as stream:
            try_to_claim(stream)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
            if nameless:
                os.link(_handle(stream.fileno()), draft, src_dir_fd=stream.fileno())  # only so is the link followed
        if target.exists() and os.name == "posix":  # Windows would not delete a draft that became read-only
            shutil.copymode(target, draft)
        move_over(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def move_over(draft: Path, target: Path) -> None:
    """Windows refuses while a reader or a virus scanner has either file open, which is seldom for long."""
    for _ in range(_PATIENCE):
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(_PAUSE)
    draft.replace(target)


def _nameless_file(folder: Path) -> BinaryIO | None:
    """It ends with its process. Most file systems of Linux have such files."""
    if sys.platform == "linux" and _handle("").is_dir():
        with suppress(OSError, AttributeError):
            return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb")
    return None


def _handle(number: int | str) -> Path:
    return Path(f"/proc/self/fd/{number}")


def _delete_abandoned(folder: Path, start: str) -> None:
    """The drafts of this file that no writer claims."""
    with suppress(OSError):  # a folder may take files and not list them
        names = [name for name in os.listdir(folder) if name.startswith(start)]  # noqa: PTH208 (many times faster)
        drafts = [folder / name for name in names if re.fullmatch(r"[0-9a-f]{8}\.tmp", name[len(start) :])]
        if drafts := list(filter(is_unclaimed, drafts)):
            time.sleep(_MOMENT)
        for draft in filter(is_unclaimed, drafts):
            draft.unlink()
