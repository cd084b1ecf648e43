"""What a run may learn from. The untaught model, which no link can change, picks the teachers and bounds the links."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.evidence.features import LEVEL
from rdfmatch.evidence.field_types import BIRTH, CODE, DATE, IDENTIFIER, NAME, POSITION
from rdfmatch.evidence.fields import UNIQUE_AT
from rdfmatch.evidence.packing import Tables
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.scoring.assignment import sigmoid
from rdfmatch.scoring.competition import Competition
from rdfmatch.scoring.fitting.agreement import fit
from rdfmatch.scoring.fitting.duplicates import (
    FEW,
    UNSEEN,
    duplicates_by_lead,
    expected_duplicates,
    lead_despite_slips,
    lesser,
    measured,
    scarcity,
    shares_at,
)
from rdfmatch.scoring.fitting.measuring import Measurer, drawn, levels_of
from rdfmatch.scoring.model import Model, combined, prior_by_class
from rdfmatch.scoring.priors import Priors
from rdfmatch.scoring.shares import Likely, Own, Shares, by_kinds
from rdfmatch.support.arrays import Floats, Ints, Mask
from rdfmatch.values.levels import DIFFERENT

# A pair teaches by this power of its probability. Doubtful pairs would teach the model to accept more of their like.
# In a dedupe nothing that is taught comes back, so less is enough.
SURENESS, SURENESS_ONCE = 4, 2
CAUTIOUS, HOPEFUL = 0.1, 0.5  # of the smaller graph have a partner: for the untaught model, and at a run's start
HIDDEN = 20  # links at most, for each that the untaught model finds
SURE = 0.9
OVERLAPS = 0.04, 0.12  # of the smaller graph with a sure link: as in graphs that share nothing, and far beyond that
NEARNESS = 0.6, 0.9  # from the first to the second, a graph's own look-alikes become a fair sample of those across
# Namesakes differ in these, so a pair that does teaches only if it is this much surer, in log odds.
HARD, DESPITE = (BIRTH, DATE, POSITION), 4
UNEVEN = 3  # a kind may be linked this many times as often as its graph


class Learner:
    def __init__(self, profiles: Profiles, pairs: Pairs, competition: Competition, priors: Priors) -> None:
        self._profiles, self._pairs, self._competition, self._priors = profiles, pairs, competition, priors
        self._kinds = profiles.left_description.kinds, profiles.right_description.kinds
        shares = (
            shares_at(self._kinds[0], FEW, profiles.union) if profiles.deduplicating else competition.assuming(CAUTIOUS)
        )
        self.measurer = Measurer(profiles, pairs, priors, shares)
        self.plain_links, self.bounded = 0.0, False
        self.fair = 0.0  # how well the look-alikes within each graph stand for those between them, up to 1

    def start(self) -> Model:
        """Score the first pairs with the untaught model, and note how many are plainly links. This happens once."""
        pairs, model = self._pairs, self.measurer.untaught()
        self._competition.score(model.shares, pairs.apply(model))
        if not self._profiles.deduplicating:
            plain = pairs.probability * pairs.state["trainable"]
            self.plain_links, self._plain = float(plain.sum()), by_kinds(self._kinds, pairs.i, pairs.j, plain**2)
            self.fair = round(float(np.interp(self.measurer.nearness(), NEARNESS, (0, 1))), 2)
            return replace(model, shares=self._competition.assuming(HOPEFUL), low_overlap=self.fair)
        odds = np.where(pairs.state["refuted"], -np.inf, pairs.state["odds"])
        leads = pairs.apply(partial(lead_despite_slips, model))
        self.measures, lead = measured(self._profiles, pairs.i, pairs.j, odds, leads)
        rates = np.maximum(expected_duplicates(self._priors, self.measures), duplicates_by_lead(lead))
        self.measurer.know_lesser(lesser(self._kinds[0], pairs.keys, odds, rates))
        shares = shares_at(self._kinds[0], rates, self._profiles.union)
        model = replace(self.measurer.untaught(), shares=shares, scarcity=scarcity(self._kinds[0], rates))
        self._competition.score(model.shares, pairs.apply(model))
        pairs.state["plain"] = pairs.probability
        return model

    def reassured(self, model: Model) -> Model:
        """Where few have a partner, look-alikes have none to lose to. So a run must first show that many have."""
        if union := self._profiles.union:
            most = len(union.graph) - np.bincount(union.graph).max(initial=0)
        else:
            most = min(kinds.sizes.sum() for kinds in self._kinds)
        share = (np.count_nonzero(self._pairs.probability > SURE) + OVERLAPS[1] * UNSEEN) / (most + UNSEEN)
        left = round(float(np.interp(share, OVERLAPS, (self.fair, 0))), 2)
        return replace(model, low_overlap=min(model.low_overlap, left))

    def extended(self, model: Model) -> Model:
        """To the comparers now in use."""
        untaught = self.measurer.untaught()
        factors = {name: model.factors.get(name, factor) for name, factor in untaught.factors.items()}
        return replace(model, factors=factors, relatives=untaught.relatives)

    def taught(self, model: Model) -> Model:
        """A pair teaches as far as the untaught model takes it for a link too, so no lesson brings in teachers."""
        pairs, untaught, competition = self._pairs, self.measurer.untaught(), self._competition
        if self.bounded:  # the run has come to believe more than it can show, so its lessons are forgotten
            return replace(model, factors=untaught.factors, relatives=untaught.relatives)
        state = pairs.state
        once = self._profiles.deduplicating
        likely = state["plain"] ** SURENESS_ONCE if once else competition.support**SURENESS
        vouched = np.zeros(len(pairs), bool) if once else self._vouched_for(untaught)
        likely = np.maximum(likely, vouched)
        taken, weights = drawn(self._profiles, pairs, likely * competition.rank_discount * state["trainable"])
        tables = pairs.rows(taken)
        if not once:
            prior = untaught.shares.log_odds(
                self._kinds[0].of[pairs.i[taken]], self._kinds[1].of[pairs.j[taken]], Own()
            )
            odds = combined(untaught(tables) + prior_by_class(*prior))
            hard = [
                tables[name][:, LEVEL] == DIFFERENT for name, factor in untaught.factors.items() if factor.type in HARD
            ]
            odds -= DESPITE * np.any([np.zeros(len(odds), bool), *hard], axis=0)
            weights *= np.where((state["proved"] | vouched)[taken], 1, sigmoid(odds))
        links = (
            {name: tables[name][:, LEVEL] for name, factor in untaught.factors.items() if factor.m is not None},
            weights,
        )
        taken, weights = drawn(self._profiles, pairs, (1 - pairs.probability) * state["trainable"])
        factors = fit(untaught, links, (levels_of(pairs, taken), weights), single=self._profiles.single)
        return replace(model, factors=factors, relatives=untaught.relatives)

    def _vouched_for(self, model: Model) -> Mask:
        """A name and a code that no third entity has. Only such pairs can show that another field is unreliable."""
        pairs = self._pairs
        fields = [
            [name for name, factor in model.factors.items() if factor.type in own]
            for own in ((NAME,), (CODE, IDENTIFIER))
        ]
        if not all(fields):
            return np.zeros(len(pairs), bool)
        vouched: Mask = pairs.apply(partial(_unique_in_each, fields)) & ~pairs.state["refuted"]
        return vouched

    def shares(self, old: Shares, ratios: Floats) -> Shares:
        """Those that the pairs' probabilities add up to, within the bound."""
        if self._profiles.deduplicating:  # no rivals limit what such a run could come to believe
            return old
        pairs, competition = self._pairs, self._competition
        support = competition.support
        rows = np.flatnonzero(support > 1e-4)
        probability = support[rows].astype(float)
        ends, scored = (pairs.i[rows], pairs.j[rows]), ~pairs.state["proved"][rows]
        probability[scored] *= self._room(ends[0][scored], ends[1][scored], probability[scored])
        competition.count(*ends, probability)
        likely = Likely(
            ends, probability, competition.rank_discount[rows], lambda: competition.without_exclusivity(ratios, rows)
        )
        return old.fitted(self._kinds, likely)

    def _room(self, i: Ints, j: Ints, probability: Floats) -> Floats:
        """By pair: the share of its probability that the bounds leave.

        Two kinds without plain links of their own, such as addresses, may be linked about as the graphs are.
        """
        (left, right), total = self._kinds, float(probability.sum())
        most = HIDDEN * (self.plain_links + 1)
        self.bounded |= total > most
        share = min(total, most) / max(min(left.sizes.sum(), right.sizes.sum()), 1)
        limits = HIDDEN * self._plain / 2 + UNEVEN * share * np.minimum.outer(left.sizes, right.sizes)
        room = np.minimum(
            limits / np.maximum(by_kinds(self._kinds, i, j, probability), 1e-9), min(most / max(total, 1), 1)
        )
        return np.asarray(room[left.of[i], right.of[j]])


def _unique_in_each(groups: list[list[Hashable]], tables: Tables) -> Mask:
    return np.asarray(np.all([np.any([tables[name][:, UNIQUE_AT] for name in own], axis=0) for own in groups], axis=0))
