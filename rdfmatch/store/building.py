"""Building a store from parts that were parsed apart."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import polars as pl

from rdfmatch.store.terms import Terms, only_used
from rdfmatch.support.arrays import Ints, Mask
from rdfmatch.support.spill import affordable, spilled

_LARGE = 1 << 22  # ids; a smaller part is soon merged again


class Part(NamedTuple):
    """Triples in any order, perhaps repeated, over a table of their own."""

    terms: Terms
    ids: Ints  # three rows: subjects, predicates, objects

    def merge(self, other: "Part") -> "Part":
        terms, mine, theirs = self.terms.merge(other.terms)
        return Part(terms, np.concatenate([mine[self.ids], theirs[other.ids]], axis=1))

    def where(self, rows: Mask | Ints | slice) -> "Part":
        """These triples, over only the terms that they use."""
        keys, ids = only_used(self.terms.keys, self.ids[:, rows])
        return Part(Terms(keys), ids)


class Builder:
    """Merges parts of like size as they come, so that a repeated term is held only a few times."""

    def __init__(self) -> None:
        self._parts: list[Part] = []

    def add(self, part: Part) -> None:
        if not part.ids.size:
            return
        while self._parts and self._parts[-1].ids.size < 2 * part.ids.size:
            part = self._parts.pop().merge(part)
        self._parts.append(spilled(part) if part.ids.size > affordable(_LARGE) else part)

    def finish(self) -> Part:
        if not self._parts:
            return Part(Terms(pl.Series("key", [], pl.String)), np.empty((3, 0), np.int32))
        part = self._parts.pop()
        while self._parts:
            part = spilled(self._parts.pop().merge(part))
        return part


def merged(parts: Iterable[Part]) -> Part:
    builder = Builder()
    for part in parts:
        builder.add(part)
    return builder.finish()
