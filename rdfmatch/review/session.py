"""The loop: record a decision, learn from it, rank what is still open."""

import copy
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from rdfmatch.alignment import Alignment, Correspondence
from rdfmatch.alignment.relations import PREDICATES, SKOS_PREDICATES, Relation
from rdfmatch.alignment.stated import stated
from rdfmatch.errors import InputError, UsageError, counted, warn, without_warnings
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.options import Options
from rdfmatch.pipeline import Matching, posing
from rdfmatch.pipeline.preparing.given import ASKED, PICKED, Given
from rdfmatch.pipeline.preparing.locating import check_present, located
from rdfmatch.pipeline.rows import follow_rows, lasting_labels
from rdfmatch.review.decisions import Author, DecisionFile, Decisions
from rdfmatch.review.gains import dependence
from rdfmatch.review.ranking import Suggestions, rank
from rdfmatch.review.verdicts import Verdicts
from rdfmatch.selection import select
from rdfmatch.support.arrays import Ints, Keys, Mask, unpack
from rdfmatch.support.files import PathLike
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import EQUIVALENT_CLASS

# More answers gain little once NEXT of them are expected to mend under this share of the links, or not one error.
NEXT, LITTLE = 10, 0.01


class Contradiction(InputError):
    def __init__(self, reasons: list[str]) -> None:
        super().__init__("\n".join(["not recorded, unless you overrule this:", *reasons]))
        self.reasons = reasons


@dataclass(frozen=True, eq=False)
class Run:
    """What `match --known` gives for these decisions."""

    verdicts: Verdicts
    matching: Matching


@dataclass(frozen=True, eq=False)
class Round:
    """The latest run, revised for the decisions since."""

    run: Run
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
    with posing(source, target, options, progress, more) as (problem, given):
        session = Session(problem, given, file)
        file.create()
        yield session


class Session:
    """Decisions may be made in one thread, while `refresh` runs in a second and `rerun` in a third."""

    def __init__(self, problem: Problem, given: Given, file: DecisionFile) -> None:
        self.file, self.graphs = file, problem.graphs
        self._dependence = dependence(self.graphs)
        given = replace(given, remarks=[*given.remarks, *file.remarks])
        self.verdicts = Verdicts(replace(problem, progress=Progress()), given, file.decisions)
        self._logic = threading.Lock()  # the deductions of `verdicts` keep state
        self._running = threading.Lock()
        self.skipped: tuple[int, ...] = ()
        self._history: list[tuple[int, Decisions, tuple[int, ...]]] = []  # a pair, and the state before its answer
        follow_rows(self.verdicts.decisions, self.graphs.data, str(file.path))  # only to warn, and only once
        if strays := np.count_nonzero(self.verdicts.keys < 0):
            kept = counted(int(strays), "decision")
            warn(f"{file.path}: has {kept} on something that is not in the graphs; such are kept, unused")
        self._run = self._whole_run(problem.progress)
        self.round = self._ranked()

    def key(self, source: str, target: str) -> int:
        """The pair of two entities or two properties, given in either order."""
        keys, usable = located(self.graphs, [Correspondence(source, target)])
        if not usable[0] or (self.graphs.single and source == target):
            check_present(self.graphs, source, target)
            raise InputError(f"{source} and {target} are not a pair; give one IRI from each graph")
        a, b = unpack(keys)
        if self.graphs.is_schema[a[0]] != self.graphs.is_schema[b[0]]:
            raise InputError(f"of {source} and {target}, one is an instance and the other a class or a property")
        return int(keys[0])

    def iris(self, key: int) -> tuple[str, str]:
        return self.graphs.terms.text(key >> 32), self.graphs.terms.text(key & 0xFFFFFFFF)

    def relation(self, source: str, target: str, relation: object) -> Relation:
        """Checked, and as seen from the first end of their key."""
        if not isinstance(relation, str) or relation not in SKOS_PREDICATES:
            raise UsageError(f"the relation must be one of {', '.join(SKOS_PREDICATES)}, not {relation!r}")
        ((mark,),) = Given([[Correspondence(source, target, relation=relation)]]).mappings(self.graphs).values()
        return mark.relation

    def decide(
        self,
        answers: Mapping[int, bool],
        author: Author,
        overrule: bool = False,
        asked: bool = True,
        *,
        mark: Relation | None = None,
    ) -> None:
        """By pair, whether it is the same. These are one step to undo, and are on disk when this returns.

        Overruling withdraws the earlier decisions that are in their way. Only what was `asked` teaches.
        A `mark` is the relation of pairs that are not the same.
        """
        keys, same = np.array(list(answers), np.int64), np.array(list(answers.values()), bool)
        with self._logic:
            if not overrule and (reasons := self.verdicts.contradictions(keys, same)):
                raise Contradiction(reasons)
        a, b = unpack(keys)
        labels = zip(lasting_labels(self.graphs.source, a), lasting_labels(self.graphs.target, b), strict=True)
        reason = ASKED if asked else PICKED
        made = [
            Correspondence(
                *self.iris(key),
                1.0,
                mark or ("same" if yes else "different"),
                "reviewed",
                reason[None if mark else yes],
                *named,
            )
            for (key, yes), named in zip(answers.items(), labels, strict=True)
        ]
        if not (mark or self.graphs.is_schema[a[0]]):
            made = [stated(c, self._predicate) for c in made]
        # What a judgement of a whole cluster only repeats keeps its author, and goes on teaching.
        repeated = self.verdicts.stand(keys, same) & (len(keys) > 1)
        kept = self.verdicts.making_way(keys, same, keys[~repeated])
        self._change(int(keys[0]), (*kept, *author.signing(compress(made, ~repeated))))

    @property
    def _predicate(self) -> str:
        """Of a decision on entities. A weaker one than exactMatch would not be read back as a link."""
        chosen = self.verdicts.base.options.predicate_iri or ""
        return chosen if PREDICATES.get(chosen) == "same" else EQUIVALENT_CLASS * self.graphs.links_classes

    def withdraw(self, key: int) -> None:
        """The decision on this pair, however old."""
        if self.verdicts.answer(key) is None:
            raise InputError("{} and {} have no decision to take back".format(*self.iris(key)))
        self._change(key, self.verdicts.without(self.verdicts.keys == key))

    def _change(self, key: int, decisions: Decisions) -> None:
        before = key, self.file.decisions, self.skipped
        self._save(decisions)
        self._history.append(before)

    def skip(self, key: int) -> None:
        self._history.append((key, self.file.decisions, self.skipped))
        self.skipped += (key,)

    @property
    def can_undo(self) -> bool:
        return bool(self._history) or bool((self.verdicts.keys >= 0).any())

    def undo(self) -> int | None:
        """Takes back the last step, then the decisions of earlier sittings. Returns its pair."""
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
        self.verdicts = self.verdicts.replaced(self.file.decisions)

    @property
    def is_current(self) -> bool:
        """Whether the round has every decision."""
        return self.round.decisions is self.file.decisions and self.round.run is self._run

    @property
    def is_settled(self) -> bool:
        """Whether the whole run has every decision."""
        return self._run.verdicts.standing == self.verdicts.standing

    def refresh(self) -> Round:
        """Quickly, from the latest whole run."""
        if not self.is_current:
            with without_warnings():
                self.round = self._ranked()
        return self.round

    def rerun(self, progress: Progress | None = None) -> None:
        """Run the matcher afresh, if the decisions have changed. So the links owe nothing to the way there."""
        with self._running, without_warnings():
            if not self.is_settled:
                self._run = self._whole_run(progress or Progress())

    def _whole_run(self, progress: Progress) -> Run:
        verdicts = self.verdicts.replaced(self.file.decisions)  # its own, so that it needs no lock
        matching = Matching.of(replace(verdicts.problem, progress=progress))
        return Run(verdicts, matching)

    def _ranked(self) -> Round:
        run, verdicts = self._run, self.verdicts.replaced(self.file.decisions)
        revised = run.matching.revised(verdicts.problem)
        suggestions = rank(revised, verdicts, self._dependence)
        matching = run.matching if run.verdicts.standing == verdicts.standing else revised
        return Round(run, verdicts.decisions, matching, suggestions)

    def waiting(self, round_: Round) -> Ints:
        """The rows of a round's suggestions that are neither skipped nor settled since."""
        keys, fresh = round_.suggestions.keys, round_.decisions is self.file.decisions
        return np.flatnonzero(~np.isin(keys, self.skipped) if fresh else self.is_waiting(keys))

    def is_waiting(self, keys: Keys) -> Mask:
        with self._logic:
            return self.verdicts.open(keys) & ~np.isin(keys, self.skipped)

    def has_enough(self, round_: Round) -> bool:
        """Whether more answers will gain little. Until it has had some, a run cannot know how wrong it is."""
        found, rows = round_.suggestions, self.waiting(round_)[:NEXT]
        if len(rows) and len(round_.matching.problem.answers.keys) < NEXT:
            return False
        gain, links = (found.own + found.lesson)[rows].sum(), len(round_.matching.selection.links)
        return bool(gain < max(LITTLE * links, 1))

    def settled(self) -> Matching:
        self.rerun()
        return self._run.matching

    def alignment(self, threshold: float | None = None) -> Alignment:
        return cut_at(self.settled(), threshold).alignment


def cut_at(matching: Matching, threshold: float | None) -> Matching:
    """The same scores, selected with another cut-off."""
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
