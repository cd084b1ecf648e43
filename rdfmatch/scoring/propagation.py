"""Likely pairs are sources: they pass evidence to the pairs of their neighbours, and propose new ones."""

from collections.abc import Hashable
from functools import partial

import numpy as np

from rdfmatch.candidates.search import nearest
from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.fields import Description
from rdfmatch.descriptions.side import Side, Triples
from rdfmatch.descriptions.structure import backwards
from rdfmatch.evidence.neighbours import (
    Adjacency,
    NeighbourComparer,
    by_neighbour,
    by_relation,
    corresponding_relations,
)
from rdfmatch.evidence.packing import Tables
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.execution import Executor, both
from rdfmatch.scoring.inputs import Inputs
from rdfmatch.support.arrays import NO_KEYS, Floats, Ints, Keys, Mask, contains, locate, pack, unpack
from rdfmatch.support.sparse import Matrix, matrix, scale_columns, unit_rows

SOURCE = 0.3  # the probability from which a pair passes evidence on
TOLERANCE = 0.1  # a smaller change of a source is not passed on
PROPOSALS = 3  # new pairs for each open node
BUDGET = 500  # postings that one search visits
# By feature. These steer the search, so they are not fitted: priors that are right for the end of a run are too
# cautious to get it going.
_TRIAL = {"neighbours": (2.5, 2.5, 1.0, -2.0), "relations": (1.0, 0.5, 3.0, -4.5)}
TRIAL_START = -2.0


def by_neighbours(tables: Tables) -> Floats:
    """Log odds from neighbours alone."""
    parts = (np.einsum("ns,s->n", tables[name], np.array(weights, np.float32)) for name, weights in _TRIAL.items())
    return np.asarray(sum(parts) / np.float32(255) + np.float32(TRIAL_START))


class Channel:
    """Propagation along one set of edges."""

    def __init__(self, name: str, profiles: Profiles, left: Triples, right: Triples, jobs: int | None) -> None:
        self.name, self._profiles, self._jobs = name, profiles, jobs
        self._names = ("parts",) if name == "parts" else ("relations", "neighbours")  # of its comparers
        self._given = self._denied = NO_KEYS
        one, other = partial(Adjacency, left, len(profiles.left)), partial(Adjacency, right, len(profiles.right))
        self.left, self.right = (one(),) * 2 if profiles.single else both(one, other, jobs)
        self.relations: Matrix = matrix(np.empty(0), NO_KEYS, NO_KEYS, (self.left.relations, self.right.relations))
        self._learned_from, self._fixed = -1, False
        self.on_trial = 0  # sources that are new, and not yet likely links

    def assume(self, given: Keys, denied: Keys) -> None:
        """Pairs of properties that correspond, and pairs that do not."""
        self._given, self._denied, self._learned_from = given, denied, -1

    def fix(self, left: Ints, right: Ints, strength: Floats) -> None:
        """Take these pairs of steps to correspond, and learn no others."""
        (r, in_left), (s, in_right) = _relations(self.left, left), _relations(self.right, right)
        known = in_left & in_right
        self.relations, self._fixed = matrix(strength[known], r[known], s[known], self.relations.shape), True

    def advance(self, pairs: Pairs, probability: Floats, matched: Ints) -> tuple[Mask, Mask] | None:
        """Bring the features up to date where a neighbour changed. Returns the nodes next to one, if any did."""
        old = pairs.state[self.name]
        new = np.where(probability > SOURCE, probability, 0)
        changed = np.abs(new - old) > TOLERANCE
        self.on_trial = int(np.count_nonzero((new > 0.5) & (old == 0) & (pairs.probability < SOURCE)))
        # A source fades over several sweeps. Otherwise two pairs that support each other could take turns for ever.
        pairs.state[self.name] = np.where(changed, np.where((new < old) & (old > SOURCE), (new + old) / 2, new), old)
        changed = np.flatnonzero(changed)
        near = self._near(pairs.i[changed], pairs.j[changed])
        if self._learned_from < 0 or abs(len(matched) - self._learned_from) > 0.1 * len(matched):
            self._learned_from = len(matched)
            i, j, _ = self._both_ways(pairs.i[matched], pairs.j[matched], np.ones(len(matched)))
            graphs = len(self._profiles.union.exclusive) if self._profiles.union else 1
            if not self._fixed:
                self.relations = corresponding_relations(self.left, self.right, i, j, self._given, self._denied, graphs)
            near = self.left.degree > 0, self.right.degree > 0
        elif not len(changed):
            return None
        comparers = self._comparers(pairs)
        fresh = not comparers.keys() <= pairs.comparers.keys()
        pairs.use(comparers, None if fresh else near[0][pairs.i] | near[1][pairs.j])
        return near

    def proposals(
        self, pairs: Pairs, near: tuple[Mask, Mask], open_: tuple[Mask, Mask], sparing: bool, executor: Executor
    ) -> Keys:
        """New pairs for the nodes `near` a change that are still `open_`; if `sparing`, only with each other."""
        a, b = (np.flatnonzero(nodes | (not sparing)) for nodes in open_)
        rows = np.flatnonzero((near[0] & open_[0])[a]), np.flatnonzero((near[1] & open_[1])[b])
        share = len(a) * len(b) / (len(open_[0]) * len(open_[1]))
        # Among fewer nodes, a smaller budget reaches the same neighbours, and fewer rivals come before a partner.
        count, budget = PROPOSALS - sparing, int(np.ceil(BUDGET * np.sqrt(share)))
        found = []
        for name in self._names:
            c = pairs.comparers[name]
            assert isinstance(c, NeighbourComparer)
            expected, has = (c.expected[a], c.found[b]) if sparing else (c.expected, c.found)
            vectors = unit_rows(expected), unit_rows(scale_columns(has, c.weight))
            i, j = unpack(nearest(*vectors, count, budget, executor, rows))
            found.append(pack(a[i], b[j]))
        return np.concatenate(found)

    def sources(self, pairs: Pairs) -> Matrix:
        rows = np.flatnonzero(pairs.state[self.name])
        i, j, strength = self._both_ways(pairs.i[rows], pairs.j[rows], pairs.state[self.name][rows])
        return matrix(strength, i, j, (len(self.left.degree), len(self.right.degree)))

    def _comparers(self, pairs: Pairs) -> dict[Hashable, NeighbourComparer]:
        sources = self.sources(pairs)
        related = partial(by_relation, self.left, self.right, sources, self.relations, self.name)
        if self.name == "parts":
            return {"parts": related()}
        found = both(related, partial(by_neighbour, self.left, self.right, sources), self._jobs)
        return {"relations": found[0], "neighbours": found[1]}

    def _both_ways(self, i: Ints, j: Ints, values: Floats) -> tuple[Ints, Ints, Floats]:
        """In one graph a pair holds in both orders, and each node matches itself."""
        if not self._profiles.single:
            return i, j, values
        every = np.arange(len(self.left.degree))
        if union := self._profiles.union:  # only where two of its neighbours can be a pair
            node, neighbour = self.left.neighbours.nonzero()
            every = np.flatnonzero(np.bincount(node[~union.apart(node, neighbour)]))
        return (
            np.concatenate([every, i, j]),
            np.concatenate([every, j, i]),
            np.concatenate([np.ones(len(every)), values, values]),
        )

    def _near(self, i: Ints, j: Ints) -> tuple[Mask, Mask]:
        if self._profiles.single:
            i = j = np.concatenate([i, j])
        left, right = (
            side.neighbours @ np.bincount(nodes, minlength=len(side.degree)).astype(np.float32) > 0
            for side, nodes in ((self.left, i), (self.right, j))
        )
        return left, right


def _relations(side: Adjacency, steps: Ints) -> tuple[Ints, Mask]:
    at, found = locate(side.properties, np.where(steps < 0, backwards(steps), steps))
    return 2 * at + (steps < 0), found


def channels(inputs: Inputs, jobs: int | None) -> list[Channel]:
    """Edges between a node and its parts are kept apart: their values have been counted for both ends already."""
    profiles, fixed = inputs.profiles, inputs.fitted.relations if inputs.fitted else None
    parts = None if fixed is None else "parts" in fixed
    left, right = profiles.left, profiles.right
    in_left, in_right = (
        _within_records(left, profiles.left_description, parts),
        _within_records(right, profiles.right_description, parts),
    )
    if not (parts or (in_left.any() and in_right.any())):
        in_left[:] = in_right[:] = False
    found = [
        Channel(name, profiles, left.edges.where(a), right.edges.where(b), jobs)
        for name, a, b in (("relations", ~in_left, ~in_right), ("parts", in_left, in_right))
        if a.any() and b.any() and (fixed is None or name in fixed)
    ]
    for channel in found:
        for side, degrees, nodes in zip(
            (channel.left, channel.right), inputs.degrees, profiles.words.sizes, strict=True
        ):
            if degrees:
                _recount(side, degrees, nodes)
        if fixed:
            channel.fix(*fixed[channel.name])
    return found


def _recount(side: Adjacency, degrees: Triples, nodes: int) -> None:
    """A hub is a hub, however few of its neighbours an excerpt has."""
    relation, used = _relations(side, degrees.p)
    at, found = locate(side.keys, pack(degrees.s, relation))
    np.maximum.at(side.size, at[found & used], degrees.o[found & used])
    side.degree = np.maximum(side.degree, np.bincount(degrees.s, degrees.o * used, len(side.degree)).astype(np.int32))
    side.nodes = nodes


def _within_records(side: Side, description: Description, wanted: bool | None) -> Mask:
    parts = np.sort(pack(description.structure.parts.s, description.structure.parts.o))
    within = contains(parts, pack(side.edges.s, side.edges.o)) | contains(parts, pack(side.edges.o, side.edges.s))
    return within & (20 * within.sum() >= len(within) if wanted is None else wanted)  # a few are not worth a channel
