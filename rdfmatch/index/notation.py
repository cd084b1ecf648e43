"""How stored files spell what a run knows by number: properties, paths, kinds and conventions."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from rdfmatch.descriptions.conventions import Conventions
from rdfmatch.descriptions.fields import Path
from rdfmatch.descriptions.kinds import CLASS, NOTHING, PROPERTY, ROLE
from rdfmatch.descriptions.naming import IRI_NAME, OWN_IRI
from rdfmatch.store import Terms
from rdfmatch.support.arrays import Floats, Ints, distinct

Json = Any

NAMES = "(names)"  # the column of all that names a node, and the last step of a path to those
ROLES = ("names", "labels", "given_names", "family_names", "identities", "births")  # of fields
_MARKS = {CLASS: "class", PROPERTY: "has", ROLE: "is", NOTHING: "other"}


class Notation:
    """A path is its steps with spaces between them, which no IRI holds. "^" before a step reads it backwards."""

    def __init__(self, terms: Terms) -> None:
        self._terms, self._ids = terms, {OWN_IRI: IRI_NAME}

    def step(self, step: int) -> str:
        return OWN_IRI if step == IRI_NAME else self._terms.text(step) if step >= 0 else "^" + self.step(-2 - step)

    def path(self, path: Path) -> str:
        return " ".join(map(self.step, path))

    def mark(self, mark: tuple[int, int]) -> str:
        return _MARKS[mark[0]] + ("" if mark[0] == NOTHING else " " + self.step(mark[1]))

    def learn(self, steps: Iterable[str]) -> None:
        """Look these up at once."""
        iris = [iri for iri in {step.removeprefix("^") for step in steps} if iri not in self._ids]
        self._ids |= {iri: term for iri, term in zip(iris, self._terms.ids(iris).tolist(), strict=True) if term >= 0}

    def step_id(self, text: str) -> int | None:
        """None if the terms lack it."""
        iri = text.removeprefix("^")
        if iri not in self._ids and (term := self._terms.id(iri)) >= 0:
            self._ids[iri] = term
        found = self._ids.get(iri)
        return found if found is None or iri == text else -2 - found

    def path_ids(self, text: str) -> Path | None:
        steps = [self.step_id(step) for step in text.split(" ")]
        return None if None in steps else tuple(step for step in steps if step is not None)

    def mark_ids(self, text: str) -> tuple[int, int]:
        by, _, iri = text.partition(" ")
        term = self.step_id(iri) if iri else None
        return (NOTHING, 0) if term is None else (list(_MARKS.values()).index(by), term)

    def conventions(self, conventions: Conventions, properties: Ints) -> Json:
        found: dict[int, dict[str, Json]] = {p: {} for p in [*properties.tolist(), IRI_NAME]}
        for aspect, numbers in conventions.numbers.items():
            for p, number in numbers.items():
                found.setdefault(p, {})[aspect] = int(number) if number == int(number) else number
        for p, texts in conventions.idle.items():
            found.setdefault(p, {})["idle"] = sorted(set(texts))
        return {self.step(p): found[p] for p in sorted(found)}

    def read_conventions(self, document: Json, networks: bool | None) -> Conventions:
        self.learn(document)
        known = {p: aspects for iri, aspects in document.items() if (p := self.step_id(iri)) is not None}
        conventions = Conventions(distinct(np.array(list(known), np.int64)), networks=networks)
        for p, aspects in known.items():
            for aspect, value in aspects.items():
                if aspect == "idle":
                    conventions.idle[p] = list(value)
                else:
                    conventions.numbers.setdefault(aspect, {})[p] = value
        return conventions


def column_name(paths: Iterable[str]) -> str:
    return " | ".join(sorted(paths))


def rounded(numbers: Floats | Sequence[float] | float) -> Json:
    """Six digits, at any depth."""
    return np.vectorize(lambda x: float(f"{x:.6g}"), otypes=[float])(numbers).tolist()


def dumped(document: Json) -> bytes:
    return json.dumps(document, ensure_ascii=False, indent=1).encode() + b"\n"
