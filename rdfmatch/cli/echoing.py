"""A run's own arguments, for the commands that its report suggests. A report is passed on, so it gets no secrets,
and no folders but those below the working one.
"""

import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from rdfmatch.options import Options
from rdfmatch.options.spec import flag_of

if TYPE_CHECKING:
    from rdfmatch.report import Commands

_OF_THE_MACHINE = {"jobs", "cluster", "memory", "cache"}


def commands(graphs: Sequence[str | None], options: Options, output: str | None) -> "Commands":
    from rdfmatch.report import Commands

    words: list[str] = []
    for f in fields(options):
        if (value := getattr(options, f.name)) != f.default and f.name not in _OF_THE_MACHINE:
            for each in value if f.metadata["spec"].many else [value]:
                words += [flag_of(f.name)] if each is True else [flag_of(f.name), str(each)]
    return Commands(
        _joined([graph for graph in graphs if graph]),
        _joined(words),
        _joined([output]) if output and output != "-" else None,
    )


def _joined(words: list[str]) -> str:
    return shlex.join(map(_public, words))


def _public(word: str) -> str:
    from rdfmatch.sources.endpoint import public_name

    if (path := Path(word)).is_absolute() and os.path.isdir(path.parent):  # noqa: PTH112 (Path raises on long names)
        return str(path.relative_to(Path.cwd())) if path.is_relative_to(Path.cwd()) else path.name or word
    return public_name(word) if re.match(r"(sparql\+)?https?://[^#]*[@?]", word) else word
