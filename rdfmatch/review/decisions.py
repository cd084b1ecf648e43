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
from rdfmatch.alignment.correspondences import every, mapping_set, of_set
from rdfmatch.alignment.formats import sssom
from rdfmatch.alignment.mapping_set import MappingSet
from rdfmatch.alignment.opening import read_text
from rdfmatch.alignment.stated import Signature, signature_of, signed
from rdfmatch.errors import InputError, UsageError, warn
from rdfmatch.pipeline.preparing.given import deciding
from rdfmatch.support.files import PathLike, check_writable

Decisions = tuple[Correspondence, ...]  # each signed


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
        return tuple(signed(pair, signature) for pair in pairs)


class DecisionFile:
    """Opening only reads. With no path, the decisions are kept in memory."""

    def __init__(self, path: PathLike | None) -> None:
        self.path = None if path is None else Path(path)
        self.decisions: Decisions = ()
        self._set: MappingSet | None = None  # of a file that someone else began
        self.remarks: Decisions = ()  # its rows that decide nothing
        self._edited = False  # the file holds something that writing it again would drop
        if self.path:
            _check(self.path)
        self._stamp = self._stamp_now()
        if self.path and self._stamp and self.path.stat().st_size:
            text, name = read_text(self.path)
            found = _parsed(text, name)
            rows = found.mappings()
            own = [signed(c, signature_of(c)) for c in rows]
            if text == "".join(sssom.write(Alignment(own), None)):
                rows = own  # so that its id and its prefixes go on following from its rows
            else:
                self._set = mapping_set(found)
            self.decisions, self.remarks = map(tuple, deciding(rows))
            self._edited = self._set is not None and text != "".join(sssom.write(found, None))

    def create(self) -> None:
        """So that `match --known` can read the file before the first decision."""
        if self.path and not (self.path.exists() and self.path.stat().st_size):
            self.save(())

    def as_alignment(self, decisions: Decisions) -> Alignment:
        source, target = self._set.graphs if self._set else ("", "")
        return of_set(Alignment([*self.remarks, *decisions], source=source, target=target), self._set)

    def save(self, decisions: Iterable[Correspondence]) -> None:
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
    if any(c.basis not in ("reviewed", "asserted") for c in deciding(list(every(found)))[0]):
        raise InputError(f"{name}: holds links that a program made, not decisions; {remedy}")
    return Alignment(found, source=found.source, target=found.target)


def keep_copy(path: Path) -> None:
    copy = next(name for n in itertools.count(1) if not (name := Path(f"{path}.{n}.bak")).exists())
    try:
        shutil.copyfile(path, copy)
    except OSError as error:
        raise InputError(f"{copy}: cannot write: {error.strerror or error}") from None
    warn(f"{path} is not written again just as it was; the copy {copy} keeps it")


def _sync_folder(path: Path) -> None:
    """A rename survives a power cut only once its folder is synced. Not every system can do that."""
    with suppress(OSError):
        folder = os.open(path.resolve().parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
