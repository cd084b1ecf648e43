"""From the evidence for pairs to their probabilities: prior odds, what logic has decided, and rivals."""

import copy
from functools import partial

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.execution import each, slices
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.scoring.assignment import End, posteriors, sigmoid
from rdfmatch.scoring.inputs import Earlier
from rdfmatch.scoring.model import combined, prior_by_class
from rdfmatch.scoring.shares import ACROSS_KINDS, Own, PartnerShares, Shares
from rdfmatch.scoring.union import UnionShares, hopeful_pairs, places, union_posteriors
from rdfmatch.support.arrays import (
    Floats,
    Ints,
    Mask,
    among_two_best,
    contains,
    distinct,
    group_max,
    pack,
    sort_order,
    unpack,
)
from rdfmatch.support.sparse import Matrix, entries_at, matrix, row_sums

FAR = 2.0  # log odds by which duplicates of one entity commonly differ
BLOCK = 1 << 16  # pairs, whose temporaries fit the cache
_SURE = np.float32(1e3)  # log odds


class Competition:
    def __init__(self, problem: Problem, profiles: Profiles, pairs: Pairs, earlier: Earlier | None = None) -> None:
        self._profiles, self._pairs, self._jobs = profiles, pairs, problem.options.jobs
        options, self._sizes = problem.options, (len(profiles.left), len(profiles.right))
        self.exclusive = (False, False) if profiles.single else (options.one_target_each, options.one_source_each)
        self._kinds = profiles.left_description.kinds, profiles.right_description.kinds
        self._repeats: list[Floats | None] = [None, None]
        # Once shares are fitted, for each end: its nodes' links by the partner's kind, and in all.
        self._claims: dict[int, tuple[Matrix, Floats]] | None = None
        self._enough = max(min(self._sizes) // 20, 5)  # likely pairs to learn a schema from
        self._assume(problem)
        self._earlier, self.left_over = earlier, np.empty(0, np.float32)  # by right node, as last scored
        if earlier:
            rows = np.flatnonzero((earlier.i >= 0) & (earlier.probability > 0.005))
            rows = rows[sort_order(pack(earlier.i, earlier.j)[rows])]
            self._kept = Scores(pack(earlier.i, earlier.j)[rows], earlier.probability[rows])
            pairs.add(self._kept.keys)

    def under(self, problem: Problem, pairs: Pairs) -> "Competition":
        """With other decisions, for a fork of the pairs."""
        other = copy.copy(self)
        other._pairs = pairs
        other._assume(problem)
        other._check()
        return other

    def _assume(self, problem: Problem) -> None:
        """Take in what logic and the user have decided."""
        self._problem = problem
        self._links = self._profiles.node_pairs(problem.deductions.links)[0]
        self._non_links = self._profiles.node_pairs(problem.non_links)[0]
        self._pairs.add(distinct(np.concatenate([self._links, self._non_links])))
        self._pairs.state["checked"] = False

    def assuming(self, share: float) -> Shares:
        """The shares if this much of the smaller graph has a partner. It is expected in a class that the user named."""
        if self._profiles.union:
            return UnionShares.assuming(share, self._kinds[0], self._profiles.union)
        problem, expected = self._problem, np.ones((1, 1))
        if bool(problem.options.source_class) != bool(problem.options.target_class):
            end = int(bool(problem.options.target_class))
            nodes, kinds = (self._profiles.left, self._profiles.right)[end].nodes, self._kinds[end]
            chosen = np.bincount(
                kinds.of, contains((problem.sources, problem.targets)[end], nodes), len(kinds.criteria)
            )
            expected = np.expand_dims(np.where(chosen == 0, ACROSS_KINDS, 1), 1 - end)
        return PartnerShares.assuming(share, self._kinds, self.exclusive, expected)

    def score(self, shares: Shares, ratios: Floats) -> None:
        """Set the pairs' odds and probabilities, from their likelihood ratios under a model and from its shares."""
        self._check()
        repeats = (shares.repeat(end) for end in range(2))
        self._repeats = [None if r is None else r[kinds.of] for r, kinds in zip(repeats, self._kinds, strict=True)]
        if self._earlier:
            self.left_over = self._earlier.left_over(self._sizes[1], self._repeats[1])
        each(partial(self._weigh, shares, ratios, self.support), slices(len(self._pairs), BLOCK), self._jobs)
        self._pairs.state["probability"] = self.probabilities(self._pairs.state["odds"])

    def _weigh(self, shares: Shares, ratios: Floats, support: Floats, rows: slice) -> None:
        pairs, state = self._pairs, self._pairs.state
        prior = self.prior(shares, pairs.i[rows], pairs.j[rows], support[rows])
        state["prior"][rows], state["exclusivity"][rows] = prior
        state["odds"][rows] = combined(ratios[rows] + prior_by_class(*prior))

    def tried(self, shares: Shares, ratios: Floats) -> Floats:
        """The probabilities under other shares. Nothing is changed."""
        prior = shares.log_odds(self._kinds[0].of[self._pairs.i], self._kinds[1].of[self._pairs.j], Own())
        return self.probabilities(combined(ratios + prior_by_class(*prior)))

    def count(self, i: Ints, j: Ints, probability: Floats) -> None:
        """Note the pairs that shares are fitted to."""
        self._claims = {}
        for end, (nodes, others) in enumerate(((i, j), (j, i))):
            if not self._profiles.single:
                other = self._kinds[1 - end]
                claims = matrix(probability, nodes, other.of[others], (self._sizes[end], len(other.criteria)))
                self._claims[end] = claims, np.minimum(row_sums(claims), 1)

    def prior(self, shares: Shares, i: Ints, j: Ints, probability: Floats) -> tuple[Floats, Floats]:
        """Log odds, and the part of them that comes by exclusivity."""
        a, b = self._kinds[0].of[i], self._kinds[1].of[j]
        if self._claims is None:
            odds, exclusivity = shares.log_odds(a, b, Own())
            return odds + self.left_over[j] if self._earlier else odds, exclusivity
        in_cell, at_ends = probability, [probability, probability]
        for end, (claims, total) in self._claims.items():
            nodes, kind = ((i, b), (j, a))[end]
            in_cell, at_ends[end] = np.maximum(in_cell, entries_at(claims, nodes, kind)), total[nodes]
        return shares.log_odds(a, b, Own(in_cell, (at_ends[0], at_ends[1])))

    def repeat(self, end: int) -> Floats | None:
        """By node: what a further link costs, as last scored."""
        return self._repeats[end]

    def without_exclusivity(self, ratios: Floats, rows: Ints) -> Floats:
        """How much of their probability these pairs would keep without exclusivity."""
        prior, exclusivity, odds, proved = (
            self._pairs.state[name][rows] for name in ("prior", "exclusivity", "odds", "proved")
        )
        without_exclusivity = combined(ratios.take(rows, axis=0) + (prior - exclusivity)[:, None])
        return np.where(proved, 1, sigmoid(without_exclusivity) / sigmoid(odds))

    @property
    def support(self) -> Floats:
        """What the model learns from. Pairs that their neighbours single out show how many links the text hides."""
        support: Floats = np.maximum(self._pairs.probability, self._pairs.state["relations"])
        return support

    @property
    def contested(self) -> Mask:
        """False for a union's pairs that no rival holds back, as both graphs have duplicates. They pass nothing on."""
        pairs, union = self._pairs, self._profiles.union
        if not union or self._profiles.deduplicating:
            return np.ones(len(pairs), bool)
        contested: Mask = union.exclusive[union.graph[pairs.i]] | union.exclusive[union.graph[pairs.j]]
        return contested

    @property
    def rank_discount(self) -> Floats:
        """By pair: 1 unless a far better pair has one of its nodes. On a many side, that marks a relative."""
        pairs, odds = self._pairs, self._pairs.state["odds"]
        rank_discount = np.ones(len(pairs), np.float32)
        for nodes, size, exclusive in zip(self._ends, self._sizes, self.exclusive, strict=True):
            if not (exclusive or self._profiles.single):
                rank_discount *= np.minimum(2 * sigmoid(odds - group_max(nodes, odds, size, -np.inf)[nodes] + FAR), 1)
        return rank_discount

    def answered(self) -> Mask:
        return contains(self._profiles.node_links(self._problem.answers.keys), self._pairs.keys)

    def probabilities(self, odds: Floats, unpinned: Mask | None = None) -> Floats:
        pairs, proved, refuted = self._pairs, self._pairs.state["proved"], self._pairs.state["refuted"]
        if unpinned is not None:
            proved, refuted = proved & ~unpinned, refuted & ~unpinned
        if self._earlier:
            odds = np.where(active := self._earlier.active[pairs.i], odds, -_SURE)
        odds = np.where(proved, _SURE, np.where(refuted | self._displacing(odds), -_SURE, odds))
        if union := self._profiles.union:
            found = union_posteriors(union, pairs.i, pairs.j, odds)
        elif self._profiles.single:
            return sigmoid(odds)
        else:
            found = posteriors(pairs.i, pairs.j, odds, self.repeat(0), self.repeat(1))
        if self._earlier:
            found = np.where(active, found, self._kept.of(pairs.keys))
        return np.where(proved, 1, found).astype(np.float32, copy=False)

    def pins(self) -> Ints:
        """By pair: 1 if it is a sure link, -1 if it cannot be a link, and otherwise 0."""
        state = self._pairs.state
        return np.where(state["proved"], 1, -1 * (state["refuted"] | self._displacing(state["odds"])))

    def rivalry(self, rows: Ints) -> list[End]:
        """What these pairs compete for."""
        i, j = self._pairs.i[rows], self._pairs.j[rows]
        if self._profiles.deduplicating:
            return []
        if union := self._profiles.union:
            return [(place, None) for place in places(union, i, j)]
        return [(i, self.repeat(0)), (j, self.repeat(1))]

    def _displacing(self, odds: Floats) -> Mask:
        """Pairs of a described node with a stub, where a described one is likely. A stub takes no partner's place."""
        pairs, left, right = self._pairs, self._profiles.left, self._profiles.right
        if not (left.stubs.any() or right.stubs.any()):
            return np.zeros(len(pairs), bool)
        a, b = left.stubs[pairs.i], right.stubs[pairs.j]
        likely = ~a & ~b & (odds > 0)
        has_i, has_j = (np.bincount(n, likely, size) > 0 for n, size in zip(self._ends, self._sizes, strict=True))
        displacing: Mask = (b & has_i[pairs.i]) | (a & has_j[pairs.j])
        return displacing

    def _check(self) -> None:
        state, problem = self._pairs.state, self._problem
        rows = np.flatnonzero(~state["checked"])
        keys = self._pairs.keys[rows]
        terms = self._profiles.term_pairs(keys)
        refuted = problem.deductions.refuted(terms) | problem.out_of_class(terms)
        if not self._profiles.single:
            (left, right), (i, j) = self._profiles.stand_ins, unpack(keys)
            a, b = (end < self._profiles.first_blank for end in unpack(terms))
            refuted |= (left[i] & b & ~right[j]) | (right[j] & a & ~left[i])
        state["checked"], state["proved"][rows], state["refuted"][rows] = True, contains(self._links, keys), refuted
        # A shared IRI does not say what the values of a link look like.
        state["trainable"][rows] = terms >> 32 != terms & 0xFFFFFFFF

    @property
    def _ends(self) -> tuple[Ints, Ints]:
        return self._pairs.i, self._pairs.j

    def open_nodes(self) -> tuple[Mask, Mask]:
        """Those that are not surely taken. Beside earlier pairs, only the new nodes search."""
        left, right = (
            group_max(nodes, self._pairs.probability, size) * exclusive < 0.99
            for nodes, size, exclusive in zip(self._ends, self._sizes, self.exclusive, strict=True)
        )
        return (left & self._earlier.active, np.zeros_like(right)) if self._earlier else (left, right)

    def guesses(self) -> Ints:
        """The likely pairs; when they are few, also the best of the others."""
        pairs = self._pairs
        if self._profiles.deduplicating:  # one plain pair for each node, or a few large clusters would outvote the rest
            plain = pairs.state["plain"]
            best = np.maximum(*(group_max(nodes, plain, self._sizes[0]) for nodes in self._ends))
            rows = np.flatnonzero((plain > 0.5) & ((plain == best[pairs.i]) | (plain == best[pairs.j])))
        else:
            rows = np.flatnonzero((pairs.probability > 0.5) & self.contested)
        if union := self._profiles.union:
            evidence = np.where(pairs.state["refuted"], -_SURE, pairs.state["odds"] - pairs.state["prior"])
            return np.union1d(
                rows, hopeful_pairs(union, pairs.i, pairs.j, evidence, np.isin(np.arange(len(pairs)), rows))
            )
        if self._profiles.single or len(rows) >= self._enough:
            return rows
        hopeful = self.probabilities(pairs.state["odds"] + 4)
        rows = np.flatnonzero(hopeful > 0.5)
        return rows[np.argsort(-hopeful[rows], kind="stable")[: self._enough]]

    def hopeless(self) -> Mask:
        """Pairs that lost, and are not among the two best of either node."""
        state = self._pairs.state
        if self._profiles.deduplicating:
            return np.zeros(len(self._pairs), bool)
        lost: Mask = (state["probability"] < 0.002) & ~contains(self._non_links, self._pairs.keys) & ~state["refuted"]
        odds = state["odds"]
        if self._profiles.union:  # a node is at either end, and keeps only its best
            best = np.maximum(*(group_max(nodes, odds, self._sizes[0], -np.inf) for nodes in self._ends))
            return lost & (odds < np.minimum(best[self._pairs.i], best[self._pairs.j]))
        for nodes, size in zip(self._ends, self._sizes, strict=True):
            lost &= ~among_two_best(nodes, odds, size)
        return lost
