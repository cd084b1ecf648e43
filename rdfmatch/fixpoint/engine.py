"""Jacobi iteration over a set of pairs that grows from its confident members."""

import copy
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rdfmatch.fixpoint.clusters import NEUTRAL
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.store.names import Field, stated
from rdfmatch.support.arrays import NO_KEYS, Floats, Ints, Keys, Mask, contains, distinct
from rdfmatch.support.spill import spilled

__all__ = ["Evidence", "Method", "Outlook", "Scores", "solve"]


@dataclass(frozen=True)
class Evidence:
    """One line of an explanation."""

    subject: str  # what was compared, such as "name ~ label"
    source_values: tuple[str, ...]
    target_values: tuple[str, ...]
    finding: str  # such as "equal, and rare"
    weight: float  # above 0 for the link, below 0 against it


@dataclass(frozen=True)
class Weight:
    """What one comparison adds on average, in the pairs where it has something to compare."""

    subject: str
    type: str  # of a field's values
    share: float  # of the links are such pairs
    in_links: float | None
    in_others: float | None


class Outlook(NamedTuple):
    """Of asking about some of the open pairs."""

    rows: Ints
    chance: Floats  # that the answer is "same"
    lesson: Floats  # the errors in other pairs that the answer is expected to mend


class Method(ABC):
    """An update function, with the pairs that it starts from."""

    epsilon = 0.005
    max_sweeps = 100
    threshold = 0.5  # the cut-off when the user gives none
    review_threshold: float | None = None  # from here up to the cut-off, pairs are candidates for review

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def start(self) -> Scores:
        """The first pairs and their values."""

    def sinks(self, scores: Scores) -> Keys:
        """Pairs that the confident ones bring in before the next sweep. They start at 0."""
        return NO_KEYS

    @abstractmethod
    def sweep(self, scores: Scores) -> Floats:
        """The next value of each pair, from the previous values alone."""

    def settled(self, before: Scores, after: Scores) -> bool:
        return bool(np.abs(after.values - before.values).max(initial=0) <= self.epsilon)

    def concluded(self, scores: Scores) -> Scores:
        """The result, from the scores of the last sweep."""
        return scores

    @abstractmethod
    def evidence(self, scores: Scores, source: int, target: int) -> list[Evidence]:
        """Why any one pair, in the set or not, scores as it does."""

    def description(self, side: int, term: int) -> list[Field]:
        """What the source (0) or the target (1) says of a term."""
        graphs = self.problem.graphs
        return stated((graphs.source, graphs.target)[side], term)

    def nearest(self, side: int, terms: Ints) -> Ints:
        """For a few entities of this side: the one of the other that is most alike in text, or -1."""
        return np.full(len(terms), -1)

    def cut_off(self, values: Floats) -> float:
        """The lowest score of a link, given the scores of the pairs that could be links."""
        return self.threshold

    def checked(self, scores: Scores, links: Keys) -> Scores:
        """Other scores, if the links that these gave are implausible."""
        return scores

    def taught(self, scores: Scores, problem: Problem) -> tuple["Method", Scores]:
        """The finished run under the decisions of another problem, without a further sweep. This method stays as is."""
        other, old = copy.copy(self), self.problem
        other.problem = problem
        was_pinned = contains(old.deductions.links, scores.keys) | contains(old.non_links, scores.keys)
        return other, pinned(problem, Scores(scores.keys, np.where(was_pinned, self.threshold, scores.values)))

    def outlook(self, keys: Keys, stakes: Floats, first: Floats) -> Outlook:
        """Of a method that `taught` gave. Each open pair comes with the links that rest on it, and a first rank."""
        return Outlook(np.empty(0, np.intp), np.empty(0), np.empty(0))

    def copies(self) -> Keys:
        """In one graph, the sorted pairs of an exact copy and the record that stood for it."""
        return NO_KEYS

    def vetoes(self, keys: Keys) -> Ints:
        """What these sorted pairs say of their clusters."""
        return np.full(len(keys), NEUTRAL)

    def reasons(self, keys: Keys) -> list[str]:
        """One line for each of these scored links."""
        return [f"scored by the {self.problem.options.method} method"] * len(keys)

    def kinds(self, links: Keys) -> list[tuple[str, str, int]]:
        """How many of these links join each pair of kinds."""
        return []

    def weights(self, links: Keys) -> list[Weight]:
        """For a method that learns them: the most telling first."""
        return []

    def notices(self, links: Keys) -> list[str]:
        """Signs that these links fall short, each with what to try."""
        return []

    def held_back(self, keys: Keys) -> Mask:
        """Which of these pairs `checked` has lowered."""
        return np.zeros(len(keys), bool)

    def doubts(self, links: Keys) -> list[str]:
        """Signs that the whole result cannot be trusted, each with its remedy."""
        return []

    def schema(self, scores: Scores) -> Scores:
        """The pairs of properties and of classes that were found to correspond."""
        return Scores(NO_KEYS, np.empty(0))


def pinned(problem: Problem, scores: Scores) -> Scores:
    """With the sure links at 1 and the non-links at 0."""
    deductions = problem.deductions
    scores = scores.including(deductions.links)
    values = scores.values * ~deductions.refuted(scores.keys)
    values[np.searchsorted(scores.keys, deductions.links)] = 1
    return Scores(scores.keys, values)


def solve(method: Method, start: Scores | None = None) -> Scores:
    """Sweep until the scores settle. Sure links are pinned at 1 and non-links at 0."""
    deductions, progress = method.problem.deductions, method.problem.progress
    scores = (method.start() if start is None else start).including(deductions.links)
    refuted = scores.keys[deductions.refuted(scores.keys)]

    def held(keys: Keys, values: Floats) -> Scores:
        values = values.copy()
        values[np.searchsorted(keys, refuted)] = 0
        values[np.searchsorted(keys, deductions.links)] = 1
        return Scores(keys, values)

    scores = held(scores.keys, scores.values)
    for sweep in range(method.max_sweeps):
        progress.report("fixpoint", sweep)
        _, scores = spilled((method, scores))
        sinks = distinct(method.sinks(scores))
        sinks = sinks[~contains(scores.keys, sinks)]
        refuted = np.concatenate([refuted, sinks[deductions.refuted(sinks)]])
        before = scores.including(sinks)
        scores = held(before.keys, method.sweep(before))
        if method.settled(before, scores):
            break
    return method.concluded(scores)
