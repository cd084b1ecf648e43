"""What rdfmatch raises and warns with."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_noted: ContextVar[list[str] | None] = ContextVar("noted", default=None)
_silenced = ContextVar("silenced", default=False)


class RdfmatchError(Exception):
    """A failure whose message tells the user the cause and the remedy."""


class UsageError(RdfmatchError, ValueError):
    """An option is wrong. Raised before any data loads."""


class InputError(RdfmatchError):
    """A file is missing, empty or malformed, or cannot be written."""


class ServiceError(RdfmatchError):
    """An endpoint, a download or a cluster failed."""


class RdfmatchWarning(UserWarning):
    """The run goes on, but the user should know."""


def warn(message: str) -> None:
    if _silenced.get():
        return
    if (noted := _noted.get()) is not None:
        noted.append(message)
    warnings.warn(message, RdfmatchWarning, stacklevel=2)


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Those of this run, which are still shown as they come."""
    token = _noted.set(noted := list[str]())
    try:
        yield noted
    finally:
        _noted.reset(token)


@contextmanager
def without_warnings() -> Iterator[None]:
    """For work that is done again, and has given its warnings."""
    token = _silenced.set(True)
    try:
        yield
    finally:
        _silenced.reset(token)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (", ..." if names[3:] else "")
