"""What is known before a run has seen any data. `python -m benchmarks.fit` writes the file."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from rdfmatch.evidence import field_types as types
from rdfmatch.support.arrays import Floats

CLASSES = ("chance", "relatives")  # what a pair that is no link can be
FILE = Path(__file__).with_name("priors.json")
BANDS = np.array([0, 0, 1, 1, 1, 2, 2])  # of the levels from DIFFERENT up: unlike, alike, equal
_WITHIN_BAND = np.array([0.6, 0.4, 0.3, 0.35, 0.35, 0.1, 0.9])
_GROUPS = {
    **dict.fromkeys((types.NAME, types.GIVEN_NAME), "name"),
    **dict.fromkeys((types.TEXT, types.LIST), "text"),
    **dict.fromkeys((types.IDENTIFIER, types.CODE), "code"),
    **dict.fromkeys((types.DATE, types.BIRTH, types.QUANTITY, types.POSITION), "measure"),
}


def signal_name(type_: str, feature: str) -> str:
    """Fields of like types share their weights, except in what an outright difference or a shared identifier means."""
    if type_ in _GROUPS and feature != "different" and (type_, feature) != (types.IDENTIFIER, "unique"):
        type_ = "field" if feature in ("unique", "more values shared") else _GROUPS[type_]
    return f"{type_}: {feature}"


@dataclass(frozen=True, eq=False)
class Priors:
    # By signal, its weight against each of the CLASSES. One that is not listed weighs 0.
    chance: dict[str, float]
    relatives: dict[str, float]
    # By type of comparer: how often links are unlike, and how often alike, where they are not equal.
    levels: dict[str, list[float]]
    # Of a dedupe: the log of a record's duplicates is a constant, plus these times the logs of its measures.
    duplicates: list[float] = field(default_factory=list)

    def of(self, signals: Iterable[str]) -> Floats:
        """Signals x classes."""
        weights = [(self.chance.get(name, 0), self.relatives.get(name, 0)) for name in signals]
        return np.array(weights, np.float32).reshape(-1, len(CLASSES))

    def m(self, type_: str) -> Floats:
        """By level. A missing value gets 1, as it says nothing."""
        bands = np.array([*self.levels[type_], 1 - sum(self.levels[type_])])
        return np.append(1, bands[BANDS] * _WITHIN_BAND)


def read(path: Path) -> dict[str, Priors]:
    """For "match", and for "dedupe", where both records of a pair follow one convention."""
    document = json.loads(path.read_text("utf-8"))
    return {job: Priors(levels=document["levels"], **document[job]) for job in ("match", "dedupe")}


@cache
def shipped() -> dict[str, Priors]:
    return read(FILE)
