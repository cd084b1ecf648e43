"""What a parser knows about the document that it reads, and how it reports."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rdfmatch.errors import InputError
from rdfmatch.store.rows import OwnIds


@dataclass
class Reading:
    """Plain data, so that it can travel to a worker."""

    name: str
    base: str
    strict: bool = False
    scope: str = "0"  # keeps the blank nodes of documents apart
    in_place: bool = False  # the base is only where the file lies
    member: str = ""  # the file's name, if it is one of several in an input
    id_column: str | None = None
    sheet: str | None = None
    contexts: Mapping[str, Any] = field(default_factory=dict)
    steered: frozenset[str] = frozenset()  # casefolded names; such an id column is a property too
    excluded: frozenset[str] = frozenset()  # the keys of named graphs to leave out
    met: set[str] = field(default_factory=set)  # those of them that the input has
    notes: dict[str, str] = field(default_factory=dict)  # one warning for each topic
    row_ids: OwnIds = field(default_factory=OwnIds)

    def error(self, cause: str, line: int | None = None, unit: str = "line") -> InputError:
        return InputError(f"{self.name}, {unit} {line}: {cause}" if line else f"{self.name}: {cause}")

    def excludes(self, graph: str) -> bool:
        if graph in self.excluded:
            self.met.add(graph)
        return graph in self.excluded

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
