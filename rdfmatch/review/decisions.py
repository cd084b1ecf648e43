"""The decisions file: SSSOM, oldest row first, replaced whole and synced on every change."""

import getpass
import itertools
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple, Self

from rdfmatch.alignment import Alignment, Correspondence
from rdfmatch.alignment.correspondences import Signature, class_pairs, of_classes, signatures, signed
from rdfmatch.alignment.formats import sssom
from rdfmatch.alignment.opening import read_text
from rdfmatch.errors import InputError, UsageError, warn
from rdfmatch.support.files import PathLike, check_writable


class Decision(NamedTuple):
    pair: Correspondence
    signature: Signature


Decisions = tuple[Decision, ...]


class Author(NamedTuple):
    name: str
    tool: str

    @classmethod
    def called(cls, name: str | None, tool: str) -> Self:
        """By default, as the user's account is."""
        if name is None:
            try:
                name = getpass.getuser()
            except (OSError, KeyError, ImportError):  # a container may have no account for its user
                name = "unknown"
        elif not (isinstance(name, str) and name.strip()):
            raise UsageError(f"the author must be a name, not {name!r}")
        return cls(" ".join(name.split()), tool)

    def signing(self, pairs: Iterable[Correspondence]) -> Decisions:
        signature = Signature(*self, datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"))
        return tuple(Decision(pair, signature) for pair in pairs)


class DecisionFile:
    """Opening only reads. With no path, the decisions are kept in memory."""

    def __init__(self, path: PathLike | None) -> None:
        self.path = None if path is None else Path(path)
        self.decisions: Decisions = ()
        self.class_pairs: set[tuple[str, str]] = set()
        self._edited = False  # the file holds something that writing it again would drop
        if self.path:
            _check(self.path)
        self._stamp = self._stamp_now()
        if self.path and self._stamp and self.path.stat().st_size:
            text, name = read_text(self.path)
            found = _parsed(text, name)
            self.decisions = tuple(map(Decision, found, signatures(found) or itertools.repeat(Signature())))
            self.class_pairs = set(class_pairs(found))
            self._edited = text != "".join(sssom.write(found, None))

    def create(self) -> None:
        """So that `match --known` can read the file before the first decision."""
        if self.path and not (self.path.exists() and self.path.stat().st_size):
            self.save(())

    def as_alignment(self, decisions: Decisions) -> Alignment:
        found = of_classes(Alignment(pair for pair, _ in decisions), self.class_pairs)
        return signed(found, {pair[:2]: signature for pair, signature in decisions})

    def save(self, decisions: Iterable[Decision]) -> None:
        """If this raises, neither the file nor `decisions` has changed."""
        decisions = tuple(decisions)
        if self.path:
            if self._stamp_now() not in (self._stamp, None):
                raise InputError(
                    f"{self.path}: another program has changed the file, so this was not saved; start the review again"
                )
            if self._edited and self.path.exists():
                keep_copy(self.path)
            self._edited = False
            self.as_alignment(decisions).write(self.path, "sssom")
            _sync_folder(self.path)
            self._stamp = self._stamp_now()
        self.decisions = decisions

    def _stamp_now(self) -> tuple[int, ...] | None:
        if not (self.path and self.path.exists()):
            return None
        status = self.path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns


def _check(path: Path) -> None:
    if not path.name.lower().endswith(".tsv"):
        raise UsageError(f"{path}: decisions are kept as SSSOM; give a file name that ends in .sssom.tsv")
    check_writable(path)


def _parsed(text: str, name: str) -> Alignment:
    found = sssom.read(text, name)
    remedy = "give it with --known or --hints, and another file with --decisions"
    if found is None:
        raise InputError(f"{name}: is not SSSOM; if it is an alignment, {remedy}")
    if any(c.basis not in ("reviewed", "asserted") for c in found):
        raise InputError(f"{name}: holds links that a program made, not decisions; {remedy}")
    return Alignment(found, source=found.source, target=found.target)


def keep_copy(path: Path) -> None:
    copy = next(name for n in itertools.count(1) if not (name := Path(f"{path}.{n}.bak")).exists())
    try:
        shutil.copyfile(path, copy)
    except OSError as error:
        raise InputError(f"{copy}: cannot write: {error.strerror or error}") from None
    warn(f"{path} was written by another program; other columns and metadata are kept only in the copy {copy}")


def _sync_folder(path: Path) -> None:
    """A rename survives a power cut only once its folder is synced. Not every system can do that."""
    with suppress(OSError):
        folder = os.open(path.resolve().parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
