"""Jacobi iteration over a set of pairs that grows from its confident members."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from rdfmatch.fixpoint.clusters import NEUTRAL
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.support.arrays import NO_KEYS, Floats, Ints, Keys, Mask, contains, distinct
from rdfmatch.support.spill import spilled

__all__ = ["Evidence", "Method", "Scores", "solve"]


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

    def cut_off(self, values: Floats) -> float:
        """The lowest score of a link, given the scores of the pairs that could be links."""
        return self.threshold

    def checked(self, scores: Scores, links: Keys) -> Scores:
        """Other scores, if the links that these gave are implausible."""
        return scores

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


def solve(method: Method, resume: Scores | None = None) -> Scores:
    """Sweep until the scores settle. Sure links are pinned at 1 and non-links at 0."""
    deductions, progress = method.problem.deductions, method.problem.progress
    scores = (method.start() if resume is None else resume).including(deductions.links)
    refuted = scores.keys[deductions.refuted(scores.keys)]

    def pinned(keys: Keys, values: Floats) -> Scores:
        values = values.copy()
        values[np.searchsorted(keys, refuted)] = 0
        values[np.searchsorted(keys, deductions.links)] = 1
        return Scores(keys, values)

    scores = pinned(scores.keys, scores.values)
    for sweep in range(method.max_sweeps):
        progress.report("fixpoint", sweep)
        _, scores = spilled((method, scores))
        sinks = distinct(method.sinks(scores))
        sinks = sinks[~contains(scores.keys, sinks)]
        refuted = np.concatenate([refuted, sinks[deductions.refuted(sinks)]])
        before = scores.including(sinks)
        scores = pinned(before.keys, method.sweep(before))
        if method.settled(before, scores):
            break
    return method.concluded(scores)
