"""What a scorer is given. A whole run and a batch against an index differ only in this."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from rdfmatch.descriptions import Profiles, profiles_of
from rdfmatch.descriptions.conventions import Conventions
from rdfmatch.descriptions.side import Triples
from rdfmatch.evidence.features import Comparer
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.scoring.model import Model
from rdfmatch.support.arrays import NO_KEYS, Floats, Ints, Keys, Mask, distinct, group_max, unpack

_LOST = -50.0  # log odds


class Fitted(NamedTuple):
    """What another run has learned. With it, nothing is learned."""

    model: Model
    comparers: dict[Hashable, Comparer]  # those that a run learns
    relations: dict[str, tuple[Ints, Ints, Floats]]  # by channel: the steps that correspond, and how well
    styles: float | None  # see `styles_apart`


class Earlier(NamedTuple):
    """The pairs that another run has made with the right nodes. They keep their probabilities, and are rivals."""

    active: Mask  # by left node: it is to be matched now
    i: Ints  # -1 for a left node that is not at hand
    j: Ints
    probability: Floats
    odds: Floats  # log odds, rivals aside; infinite for a sure link
    kind: Ints  # of the left node
    likeness: Floats
    linked: Mask
    exclusive: bool  # that run gave a right node one link at most
    apart: bool  # the active nodes were not in that run

    def left_over(self, size: int, repeat: Floats | None) -> Floats:
        """By right node: the log of what these pairs leave of it. `repeat` is the cost of a further link, if any."""
        if repeat is not None and self.exclusive:  # that run has not measured the cost
            return np.zeros(size, np.float32)
        taken = np.minimum(np.bincount(self.j, self.probability, size), 1)
        # Close to 1, a probability has lost its digits.
        best = np.clip(group_max(self.j, self.odds, size, _LOST), 11.5, 100)
        claims = np.where(taken < 1 - 1e-5, np.log((taken + 1e-30) / (1 - taken + 1e-30)), best)
        cost = 4 * _LOST if repeat is None else np.log(repeat)
        left_over: Floats = (np.logaddexp(0, claims + cost) - np.logaddexp(0, claims)).astype(np.float32)
        return left_over


class Inputs(NamedTuple):
    profiles: Profiles
    candidates: Keys = NO_KEYS  # pairs of nodes that have been found elsewhere
    # For each side that is an excerpt: nodes, steps, and how many nodes of the whole graph each step leads from.
    degrees: tuple[Triples | None, Triples | None] = None, None
    fitted: Fitted | None = None
    earlier: Earlier | None = None


def described(
    problem: Problem, conventions: list[Conventions] | None = None, collapsible: tuple[bool, bool] = (True, True)
) -> Profiles:
    """Exact copies are collapsed on the sides that may have duplicates. On any other they are namesakes, and count."""
    options, found = problem.options, problem.deductions
    exclusive = options.one_source_each, options.one_target_each
    many = [may and (problem.graphs.single or not one) for may, one in zip(collapsible, exclusive, strict=True)]
    named = distinct(np.concatenate(unpack(np.append(problem.non_links, problem.hints.keys))))
    logic = found.links, found.synonyms, found.non_synonyms
    return profiles_of(problem.graphs, *logic, options.jobs, problem.union, conventions, many, named, problem.non_links)
