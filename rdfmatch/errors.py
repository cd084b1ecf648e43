"""What rdfmatch raises and warns with."""

import warnings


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
    warnings.warn(message, RdfmatchWarning, stacklevel=2)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
