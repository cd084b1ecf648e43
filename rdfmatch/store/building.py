"""Building a store from parts that were parsed apart."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import polars as pl

from rdfmatch.store.terms import Terms, only_used
from rdfmatch.support.arrays import Ints, Mask
from rdfmatch.support.spill import affordable, spilled

_LARGE = 1 << 22  # ids; a smaller part is soon merged again
_NO_TERMS = Terms(pl.Series("key", [], pl.String))


class Part(NamedTuple):
    """Triples in any order, perhaps repeated, over a table of their own."""

    terms: Terms
    ids: Ints  # three rows: subjects, predicates, objects

    def where(self, rows: Mask | Ints | slice) -> "Part":
        """These triples, over only the terms that they use."""
        keys, ids = only_used(self.terms.keys, self.ids[:, rows])
        return Part(Terms(keys), ids)


class _Merged(NamedTuple):
    """Triples keep their first ids until the last merge. Until then only the tables are recoded."""

    terms: Terms
    size: int  # of the triples' ids
    content: "Ints | list[tuple[_Merged, Ints]]"  # those ids; or two halves, with the new id of each of their terms

    def merge(self, other: "_Merged") -> "_Merged":
        terms, *recodings = self.terms.merge(other.terms)
        halves = [(half._replace(terms=_NO_TERMS), own) for half, own in zip((self, other), recodings, strict=True)]
        return _Merged(terms, self.size + other.size, halves)

    def write(self, recoding: Ints, out: Ints) -> None:
        if not isinstance(self.content, list):
            out[:] = recoding.take(self.content)
            return
        while self.content:  # the last first, and each is freed once it is written
            half, own = self.content.pop()
            out, end = np.split(out, [out.shape[1] - half.size // 3], axis=1)
            half.write(recoding.take(own), end)


class Builder:
    """Merges parts of like size as they come, so that a repeated term is held only a few times."""

    def __init__(self) -> None:
        self._parts: list[_Merged] = []

    def add(self, part: Part) -> None:
        if not part.ids.size:
            return
        merged = _Merged(part.terms, part.ids.size, part.ids)
        while self._parts and self._parts[-1].size < 2 * merged.size:
            merged = self._parts.pop().merge(merged)
        self._parts.append(spilled(merged) if merged.size > affordable(_LARGE) else merged)

    def finish(self) -> Part:
        if not self._parts:
            return Part(_NO_TERMS, np.empty((3, 0), np.int32))
        merged = self._parts.pop()
        while self._parts:
            merged = spilled(self._parts.pop().merge(merged))
        if not isinstance(merged.content, list):
            return Part(merged.terms, merged.content)
        merged.write(np.arange(len(merged.terms), dtype=np.int32), ids := np.empty((3, merged.size // 3), np.int32))
        return Part(merged.terms, spilled(ids))


def merged(parts: Iterable[Part]) -> Part:
    builder = Builder()
    for part in parts:
        builder.add(part)
    return builder.finish()
