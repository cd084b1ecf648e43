"""The result of a saved run: its candidate pairs, and what became of each."""

from typing import NamedTuple

import numpy as np

from rdfmatch.evidence.text import likeness
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.scoring import Scorer
from rdfmatch.selection import Selection
from rdfmatch.store.folder import Entries, Entry
from rdfmatch.store.mapped import array
from rdfmatch.support.arrays import Floats, Ints, Mask, contains, distinct, join, pack, unpack

LINKED, SURE, WITHHELD, DENIED = 1, 2, 4, 8  # bits of a status; SURE is proved or known, and DENIED a known non-link
_NO_ODDS = -50


class Result(NamedTuple):
    """Sorted by source. Each end is a term id of its own stored graph."""

    source: Ints
    target: Ints
    probability: Floats
    odds: Floats  # log odds, rivals aside
    likeness: Floats  # of the two descriptions
    hint: Floats
    kind: Ints  # the source's
    status: Ints
    by_target: Ints  # the rows in that order
    ordered_target: Ints

    @classmethod
    def of(cls, scorer: Scorer, scores: Scores, selection: Selection, new: tuple[Ints, Ints]) -> "Result":
        """`new` turns the run's term ids into those of the stored source, and of the stored target."""
        problem, profiles, pairs = scorer.problem, scorer.profiles, scorer.pairs
        held = profiles.term_pairs(pairs.keys)
        keys = distinct(np.concatenate([held, scores.keys[scores.values > 0], problem.non_links]))
        at, status = np.searchsorted(keys, held), np.zeros(len(keys), np.int8)
        odds, alike, kind = np.full(len(keys), _NO_ODDS, np.float32), np.zeros(len(keys), np.float32), status.copy()
        odds[at] = np.where(pairs.state["refuted"], _NO_ODDS, pairs.state["odds"])
        alike[at] = likeness(profiles, pairs.keys, schedule=scorer.schedule)
        kind[at] = profiles.left_description.kinds.of[pairs.i]
        for bit, which in (
            (LINKED, selection.links),
            (SURE, problem.deductions.links),
            (WITHHELD, selection.withheld),
            (DENIED, problem.non_links),
        ):
            status[contains(which, keys)] |= bit
        a, b = unpack(keys)
        found = cls(a, b, scores.of(keys), odds, alike, problem.hints.of(keys).astype(np.float16), kind, status, a, a)
        return found.recoded(*new)

    def recoded(self, source: Ints | None, target: Ints) -> "Result":
        """With new ids, and without the pairs that have an end of -1."""
        a, b = self.source if source is None else source[self.source], target[self.target]
        rows = np.flatnonzero((a >= 0) & (b >= 0))
        rows = rows[np.argsort(pack(a, b)[rows], kind="stable")]
        order = np.argsort(b[rows], kind="stable").astype(np.int32)
        return Result(a[rows], b[rows], *(column[rows] for column in self[2:-2]), order, b[rows][order])  # type: ignore[call-arg,arg-type]

    @classmethod
    def read(cls, entries: Entries) -> "Result":
        return cls(*(array(entries, f"result.{name}") for name in cls._fields))

    def entries(self) -> dict[str, Entry]:
        return {f"result.{name}": column for name, column in zip(self._fields, self, strict=True)}

    def from_sources(self, ids: Ints) -> Ints:
        """Their rows."""
        return join(ids.astype(self.source.dtype), self.source)[1]

    def to_targets(self, ids: Ints) -> Ints:
        return self.by_target[join(ids.astype(self.target.dtype), self.ordered_target)[1]]

    def has(self, bit: int, rows: Ints) -> Mask:
        found: Mask = self.status[rows] & bit != 0
        return found
