"""What a parser knows about the document that it reads, and how it reports."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import polars as pl

from rdfmatch.errors import InputError


class OwnIds(Mapping[str, int | str]):
    """What tables call their rows, by IRI. A dict is many times their size, so it waits for the first look-up."""

    def __init__(self) -> None:
        self.tables: list[tuple[Callable[[], pl.Series], pl.Series]] = []  # what gives the IRIs, and the ids

    def update(self, other: "OwnIds") -> None:
        self.tables += other.tables

    @cached_property
    def _by_iri(self) -> dict[str, int | str]:
        return {iri: own for iris, ids in self.tables for iri, own in zip(iris(), ids, strict=True)}

    def __getitem__(self, iri: str) -> int | str:
        return self._by_iri[iri]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_iri)

    def __len__(self) -> int:
        return len(self._by_iri)

    def __bool__(self) -> bool:
        return bool(self.tables)


@dataclass
class Reading:
    """Plain data, so that it can travel to a worker."""

    name: str
    base: str
    strict: bool = False
    scope: str = "0"  # keeps the blank nodes of documents apart
    id_column: str | None = None
    sheet: str | None = None
    contexts: Mapping[str, Any] = field(default_factory=dict)
    steered: frozenset[str] = frozenset()  # casefolded names; such an id column is a property too
    notes: dict[str, str] = field(default_factory=dict)  # one warning for each topic
    row_ids: OwnIds = field(default_factory=OwnIds)

    def error(self, cause: str, line: int | None = None, unit: str = "line") -> InputError:
        return InputError(f"{self.name}, {unit} {line}: {cause}" if line else f"{self.name}: {cause}")

    def note(self, topic: str, message: str) -> None:
        self.notes.setdefault(topic, f"{self.name}: {message}")

    def tolerate(self, topic: str, fault: str, outcome: str) -> None:
        """A fault that is a warning, unless the user asked for strictness."""
        if self.strict:
            raise self.error(f"{fault}; correct this, or run without --strict")
        self.note(topic, f"{fault}; {outcome}")


def listed_lines(numbers: list[int], count: int, unit: str = "line") -> str:
    shown = numbers[:5]
    return f"{unit}{'' if count == 1 else 's'} {', '.join(map(str, shown))}{', ...' if count > len(shown) else ''}"


def excerpt(text: str) -> str:
    return repr(text if len(text) <= 80 else text[:77] + "...")
