"""The loop: record a decision, run the fixpoint on, rank what is still open."""

import copy
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rdfmatch.alignment import Alignment, Correspondence
from rdfmatch.errors import InputError, UsageError, warn
from rdfmatch.options import Options
from rdfmatch.pipeline import Matching, running
from rdfmatch.pipeline.preparing.given import check_present, located
from rdfmatch.pipeline.rows import follow_rows, stored_labels
from rdfmatch.review.decisions import DecisionFile, Decisions
from rdfmatch.review.ranking import Suggestions, bias, dependence, rank
from rdfmatch.review.verdicts import Verdicts
from rdfmatch.selection import select
from rdfmatch.support.arrays import Ints, Keys, Mask, unpack
from rdfmatch.support.files import PathLike
from rdfmatch.support.progress import Progress


class Contradiction(InputError):
    def __init__(self, reasons: list[str]) -> None:
        super().__init__("\n".join(["not recorded, unless you overrule this:", *reasons]))
        self.reasons = reasons


@dataclass(frozen=True, eq=False)
class Round:
    """One run of the fixpoint. Once the next has begun, the matching's method must not be asked any more."""

    decisions: Decisions
    matching: Matching
    suggestions: Suggestions


@contextmanager
def open_session(
    source: Any, target: Any, decisions: PathLike | None, options: Options, progress: Progress, more: Sequence[Any] = ()
) -> Iterator["Session"]:
    if options.align_schema:
        raise UsageError("review links instances, so it does not take --align-schema")
    file = DecisionFile(decisions)
    if file.path:  # as known pairs, they could not be undone
        own = file.path.resolve()
        known = tuple(item for item in options.known if not (isinstance(item, str) and Path(item).resolve() == own))
        options = replace(options, known=known)
    with running(source, target, options, progress, more, whole=True) as matching:
        file.create()
        yield Session(matching, file)


class Session:
    """`refresh` and whatever asks the matcher may run in one thread while decisions are made in another."""

    def __init__(self, matching: Matching, file: DecisionFile) -> None:
        self.file, self.graphs = file, matching.problem.graphs
        self._base = replace(matching.problem, progress=Progress())
        self._dependence = dependence(self.graphs)
        self._unaided = matching.scores, matching.selection.cut_off
        self.verdicts = Verdicts(self._base, file.decisions)
        self._logic = threading.Lock()  # the deductions of `verdicts` keep state
        self.skipped: tuple[int, ...] = ()
        self._history: list[tuple[int, Decisions, tuple[int, ...]]] = []  # a pair, and the state before its answer
        follow_rows(file.decisions, self.graphs.data, str(file.path))  # only to warn, and only once
        if strays := np.count_nonzero(self.verdicts.keys < 0):
            warn(f"{file.path}: {strays:,} decisions name something that is not in the graphs; they are kept, unused")
        self.round = self._ranked(matching, rerun=bool(file.decisions))

    def key(self, source: str, target: str) -> int:
        """The pair of two entities or two properties, given in either order."""
        keys, usable = located(self.graphs, [Correspondence(source, target)])
        check_present(self.graphs, source, target)
        if not usable[0] or (self.graphs.single and source == target):
            raise InputError(f"{source} and {target} are not a pair; give one IRI from each graph")
        a, b = unpack(keys)
        if self.graphs.is_schema[a[0]] != self.graphs.is_schema[b[0]]:
            raise InputError(f"of {source} and {target}, one is an instance and the other a class or a property")
        return int(keys[0])

    def iris(self, key: int) -> tuple[str, str]:
        return self.graphs.terms.text(key >> 32), self.graphs.terms.text(key & 0xFFFFFFFF)

    def decide(self, key: int, same: bool, overrule: bool = False) -> None:
        """The decision is on disk when this returns. Overruling withdraws the earlier ones that are in its way."""
        with self._logic:
            if not overrule and (reasons := self.verdicts.contradictions(key, same)):
                raise Contradiction(reasons)
        a, b = unpack(np.array([key]))
        named = stored_labels(self.graphs.source, a)[0], stored_labels(self.graphs.target, b)[0]
        decision = Correspondence(*self.iris(key), 1.0, "same" if same else "different", "reviewed", "", *named)
        if self.graphs.links_classes and not self.graphs.is_schema[a[0]]:
            self.file.class_pairs.add(decision[:2])
        before = key, self.file.decisions, self.skipped
        self._save((*self.verdicts.making_way(key, same), decision))
        self._history.append(before)

    def skip(self, key: int) -> None:
        self._history.append((key, self.file.decisions, self.skipped))
        self.skipped += (key,)

    @property
    def can_undo(self) -> bool:
        return bool(self._history) or bool((self.verdicts.keys >= 0).any())

    def undo(self) -> int | None:
        """Takes back the last decision or skip, then the decisions of earlier sittings. Returns its pair."""
        if self._history:
            key, decisions, skipped = self._history[-1]
            if decisions is not self.file.decisions:
                self._save(decisions)
            self.skipped = skipped
            self._history.pop()
            return key
        if not self.can_undo:
            return None
        row = int(np.flatnonzero(self.verdicts.keys >= 0)[-1])
        key, decisions = int(self.verdicts.keys[row]), self.file.decisions
        self._save(decisions[:row] + decisions[row + 1 :])
        return key

    def _save(self, decisions: Decisions) -> None:
        self.file.save(decisions)
        self.verdicts = Verdicts(self._base, self.file.decisions)

    @property
    def is_current(self) -> bool:
        return self.round.decisions is self.file.decisions

    def refresh(self) -> Round:
        """Run the fixpoint on from where it was, if the decisions have changed."""
        if not self.is_current:
            self.round = self._ranked(self.round.matching, rerun=True)
        return self.round

    def _ranked(self, matching: Matching, rerun: bool) -> Round:
        verdicts = Verdicts(self._base, self.file.decisions)  # its own, so that it needs no lock
        if rerun:
            matching = matching.continued(verdicts.problem)
        return Round(
            verdicts.decisions, matching, rank(matching, verdicts, self._dependence, bias(*self._unaided, verdicts))
        )

    def waiting(self, round_: Round) -> Ints:
        """The rows of a round's suggestions that are neither skipped nor settled since."""
        keys, fresh = round_.suggestions.keys, round_.decisions is self.file.decisions
        return np.flatnonzero(~np.isin(keys, self.skipped) if fresh else self.is_waiting(keys))

    def is_waiting(self, keys: Keys) -> Mask:
        with self._logic:
            return self.verdicts.open(keys) & ~np.isin(keys, self.skipped)

    def cut_at(self, threshold: float | None) -> Matching:
        """The current scores, selected with another cut-off."""
        matching = self.refresh().matching
        if threshold is None:
            return matching
        other, method = copy.copy(matching), copy.copy(matching.method)
        vars(other).pop("alignment", None)
        options = replace(matching.problem.options, threshold=threshold)
        # `admit` remembers its objections, and those of the real cut-off must stay.
        deductions = copy.copy(matching.problem.deductions)
        other.problem = method.problem = replace(matching.problem, options=options, deductions=deductions)
        other.method, other.selection = method, select(method, matching.scores)
        return other

    def alignment(self, threshold: float | None = None) -> Alignment:
        found = self.cut_at(threshold).alignment
        verdicts = self.verdicts
        accepted = {self.iris(key) for key in verdicts.accepted.tolist()}
        links = (
            c._replace(basis="reviewed", reason="accepted in review") if (c.source, c.target) in accepted else c
            for c in found
        )
        return found._with(links)
