"""What a look-up asks, what its words mean in an index, and what it answers."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple, Self
from urllib.parse import unquote

import numpy as np

from rdfmatch.errors import InputError, UsageError
from rdfmatch.index.stored import Stored
from rdfmatch.support.vocab import local_name

TOP = 10


@dataclasses.dataclass(frozen=True)
class Query:
    text: str = ""  # a name
    # By property, as its IRI or its local name: one value or several. The IRI of a node stands for that node.
    properties: Mapping[str, str | Sequence[str]] = dataclasses.field(default_factory=dict)
    classes: Sequence[str] = ()  # a candidate has one of them, or a subclass
    top: int = TOP

    def __post_init__(self) -> None:
        if not isinstance(self.text, str):
            raise UsageError(f"the text of a look-up must be a string, not {type(self.text).__name__}")
        if not isinstance(self.properties, Mapping):
            raise UsageError("the properties of a look-up must be a mapping from properties to values")
        if not isinstance(self.top, int) or self.top < 1:
            raise UsageError(f"--top must be a whole number of at least 1, not {self.top!r}")
        object.__setattr__(self, "text", _text(self.text))
        object.__setattr__(self, "classes", _texts(self.classes))
        object.__setattr__(self, "properties", {_text(name): _texts(self.properties[name]) for name in self.properties})

    def check_asks(self) -> None:
        if not any(text.strip() for texts in ([self.text], *self.properties.values()) for text in texts):
            raise UsageError("there is nothing to look up; give a name, or a value of a property")


class _Candidate(NamedTuple):
    iri: str
    label: str
    confidence: float  # the probability that it is what the query means; those of one query share 1 at most
    reason: str


class Candidate(_Candidate):
    """It unpacks as four values. `id` is what its table calls it, or None if it is no row."""

    id: int | str | None = None

    def __new__(cls, iri: str, label: str, confidence: float, reason: str, id: int | str | None = None) -> Self:
        (self := super().__new__(cls, iri, label, confidence, reason)).id = id
        return self

    def __repr__(self) -> str:
        return f"Candidate({', '.join(f'{name}={value!r}' for name, value in self._asdict().items())})"

    def _asdict(self) -> dict[str, Any]:
        return super()._asdict() | ({} if self.id is None else {"id": self.id})

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | changes)


def _text(value: object) -> str:
    """Half a surrogate pair, which JSON and shells can deliver, is no text."""
    return str(value).encode(errors="replace").decode()


def _texts(values: object) -> tuple[str, ...]:
    several = values if isinstance(values, list | tuple | set | frozenset) else [values]
    return tuple(sorted({_text(value) for value in several if value is not None}))


class Slot(NamedTuple):
    """The fields that one property's values are compared with."""

    name: str
    fields: tuple[int, ...]
    scale: float = 1


class _Names:
    """An IRI answers to itself, to its local name and to its label; and in any case, unless another does too."""

    def __init__(self, labels: Mapping[str, str]) -> None:
        self._iris: dict[str, set[str]] = {}
        for iri, label in labels.items():
            for name in (iri, unquote(local_name(iri)), label):
                for spelling in {name, name.casefold()} - {""}:
                    self._iris.setdefault(spelling, set()).add(iri)
        self._iris |= {iri: {iri} for iri in labels}

    def find(self, name: str) -> list[str]:
        name = name.strip().removeprefix("<").removesuffix(">")
        return sorted(self._iris.get(name) or self._iris.get(name.casefold(), set()))

    def check(self, name: str, what: str, graph: str) -> None:
        if len(found := self.find(name)) > 1:
            raise InputError(f"in {graph}, {name!r} could mean {', '.join(found)}; give the IRI")
        if not found:
            own = {unquote(local_name(iri)): iri for iris in self._iris.values() for iri in sorted(iris)}
            near = get_close_matches(local_name(name), own, 3, 0)
            remedy = f"; the nearest are {', '.join(own[x] for x in near)}" if near else ""
            raise InputError(f"{graph} has no {what} {name}{remedy}")


class Vocabulary:
    def __init__(self, stored: Stored, paths: list[str], naming: Slot) -> None:
        self._stored, self._layout = stored, stored.target.layout
        self._slots: dict[str, Slot] = {}
        for field, path in enumerate(paths):
            iri = path.partition(" ")[0]
            fields = self._slots[iri].fields if iri in self._slots else ()
            self._slots[iri] = Slot(unquote(local_name(iri)), (*fields, field))
        parts = {*self._layout["given_names"], *self._layout["family_names"]}
        self._slots |= {path: naming for path in self._layout["names"] if " " not in path and path not in parts}
        own = {item.iri: item.label for item in stored.catalogue.properties}
        # A saved model knows which fields the source's properties correspond to.
        foreign: dict[str, str] = {}
        for field in stored.model["fields"] if stored.model else ():
            fields = tuple(number for number, path in enumerate(paths) if path in field["target"])
            for iri in (path for path in field["source"] if fields and " " not in path and path not in own):
                is_name = {*field["target"]} <= {*self._layout["names"]} - parts
                self._slots.setdefault(
                    iri, naming if is_name else Slot(unquote(local_name(iri)), fields, field["scale"])
                )
                foreign[iri] = ""
        self._properties = _Names(own), _Names(foreign)
        self._classes = _Names({item.iri: item.label for item in stored.catalogue.classes})

    def check(self, query: Query) -> None:
        graph = self._stored.target.store.name
        for name in query.properties:
            self._properties[not self._properties[0].find(name) and bool(self._properties[1].find(name))].check(
                name, "property", graph
            )
        for name in query.classes:
            self._classes.check(name, "class", graph)

    def classes(self, names: Sequence[str]) -> tuple[str, ...]:
        """An unknown one stays as it is, and has no members."""
        return tuple(sorted({iri for name in names for iri in self._classes.find(name) or [name]}))

    def property(self, name: str) -> str | None:
        found = self._properties[0].find(name) or self._properties[1].find(name)
        return found[0] if len(found) == 1 else None

    def slots(self, properties: Mapping[str, str | Sequence[str]]) -> Iterator[tuple[Slot, str, str]]:
        """With its property's IRI, for each value that can be compared."""
        given: dict[str, list[str]] = {}
        for name, values in properties.items():
            if iri := self.property(name):
                given.setdefault(iri, []).extend(value for value in values if value.strip())
        aspects = self._layout["properties"]
        latitude, longitude = (
            [iri for iri in given if axis in aspects.get(iri, ())] for axis in ("latitude", "longitude")
        )
        ys, xs = ([value for iri in axis for value in given.pop(iri)] for axis in (latitude, longitude))
        if xs and ys:  # the two are one value
            given[latitude[0]] = [f"POINT({xs[0].strip()} {ys[0].strip()})"]
        for iri, values in given.items():
            if slot := self._slots.get(iri) or self._slots.get(self._original(iri)):
                yield from ((slot, iri, value) for value in values)

    def _original(self, iri: str) -> str:
        """Of a property that was left out as a copy: the one that has its values."""
        if "copy of another" not in self._layout["properties"].get(iri, ()):
            return ""
        store = self._stored.target.store
        s, p, o = store.about(self._stored.target.examples)
        row = np.flatnonzero(p == store.ids([iri])[0])[:1]
        twins = store.keys(p[np.isin(s, s[row]) & np.isin(o, o[row])])
        return next((key[1:] for key in twins if key[1:] in self._slots), "")
