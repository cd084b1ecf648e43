"""The result of a saved run: its candidate pairs, and what became of each."""

from typing import NamedTuple

import numpy as np

from rdfmatch.evidence.text import likeness
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.scoring import Scorer
from rdfmatch.selection import Selection
from rdfmatch.store.disk.folder import Entries, Entry
from rdfmatch.store.disk.mapped import array
from rdfmatch.support.arrays import NO_KEYS, Floats, Ints, Keys, Mask, contains, distinct, join, pack, unpack

LINKED, SURE, WITHHELD, DENIED = 1, 2, 4, 8  # bits of a status; SURE is proved or known, and DENIED a known non-link
_NO_ODDS = -50
_VOID = "changes.void-pairs"


class Outcomes(NamedTuple):
    """One row for each pair. Each end is a term id of its own graph."""

    source: Ints
    target: Ints
    probability: Floats
    odds: Floats  # log odds, rivals aside
    likeness: Floats  # of the two descriptions
    hint: Floats
    kind: Ints  # the source's
    status: Ints

    @classmethod
    def of(cls, scorer: Scorer, scores: Scores, selection: Selection) -> "Outcomes":
        problem, profiles, pairs = scorer.problem, scorer.profiles, scorer.pairs
        held = profiles.term_pairs(pairs.keys)
        keys = distinct(np.concatenate([held, scores.keys[scores.values > 0], problem.non_links]))
        at, status = np.searchsorted(keys, held), np.zeros(len(keys), np.int8)
        odds, alike, kind = np.full(len(keys), _NO_ODDS, np.float32), np.zeros(len(keys), np.float32), status.copy()
        odds[at] = np.where(pairs.state["refuted"], _NO_ODDS, pairs.state["odds"])
        alike[at] = likeness(profiles, pairs.keys, schedule=scorer.schedule)
        kind[at] = profiles.left_description.kinds.of[pairs.i]
        sets = selection.links, problem.deductions.links, selection.withheld, problem.non_links
        for bit, which in zip((LINKED, SURE, WITHHELD, DENIED), sets, strict=True):
            status[contains(which, keys)] |= bit
        return cls(*unpack(keys), scores.of(keys), odds, alike, problem.hints.of(keys).astype(np.float16), kind, status)

    @property
    def keys(self) -> Keys:
        return pack(self.source, self.target)

    def has(self, bit: int) -> Mask:
        found: Mask = self.status & bit != 0
        return found

    def where(self, rows: Mask | Ints) -> "Outcomes":
        return Outcomes._make(column[rows] for column in self)

    def followed_by(self, other: "Outcomes") -> "Outcomes":
        return Outcomes._make(map(np.append, self, other))

    def between(self, source: Ints, target: Ints) -> "Outcomes":
        """With these ids as their ends, sorted, and without the pairs that have an end of -1."""
        rows = np.flatnonzero((source >= 0) & (target >= 0))
        renamed = self._replace(source=source.astype(np.int32), target=target.astype(np.int32))
        return renamed.where(rows[np.argsort(renamed.keys[rows], kind="stable")])

    def entries(self, name: str = "result") -> dict[str, Entry]:
        """They must be sorted."""
        order = np.argsort(self.target, kind="stable").astype(np.int32)
        columns = self._asdict() | {"by_target": order, "ordered_target": self.target[order]}
        return {f"{name}.{column}": values for column, values in columns.items()}


class Result:
    """The outcomes that were saved, less a list of void ones, and those that batches have brought since."""

    def __init__(self, entries: Entries) -> None:
        self._entries, self._void = entries, array(entries, _VOID) if _VOID in entries else NO_KEYS

    def _read(self, column: str, ids: Ints | None) -> Outcomes:
        parts = list[Outcomes]()
        for name in ("result", "recent")[: 1 + ("recent.source" in self._entries)]:
            own = Outcomes._make(array(self._entries, f"{name}.{field}") for field in Outcomes._fields)
            if ids is not None:
                rows = join(ids.astype(np.int32), array(self._entries, f"{name}.{column}"))[1]
                own = own.where(rows if column == "source" else array(self._entries, f"{name}.by_target")[rows])
            parts.append(own if parts else own.where(~contains(self._void, own.keys)))
        return parts[0].followed_by(parts[1]) if parts[1:] else parts[0]

    def from_sources(self, ids: Ints | None) -> Outcomes:
        """With None, all."""
        return self._read("source", ids)

    def to_targets(self, ids: Ints) -> Outcomes:
        return self._read("ordered_target", ids)

    def changed(self, gone: Keys, new: Outcomes | None = None) -> dict[str, Entry]:
        """The entries that drop these pairs, and put the `new` ones in."""
        gone = distinct(np.append(gone, new.keys) if new else gone)
        found: dict[str, Entry] = {_VOID: np.union1d(self._void, gone)}
        if "recent.source" in self._entries:
            recent = Outcomes._make(array(self._entries, f"recent.{field}") for field in Outcomes._fields)
            recent = recent.where(~contains(gone, recent.keys))
            new = recent.followed_by(new) if new else recent
        return found | (new.between(new.source, new.target).entries("recent") if new else {})
