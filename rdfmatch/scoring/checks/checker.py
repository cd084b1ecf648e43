"""Runs the checks on one result, and remembers what they found."""

import numpy as np

from rdfmatch.fixpoint.problem import Problem
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.scoring.checks.clusters import unlike_clusters
from rdfmatch.scoring.checks.decoys import look_alikes_linked
from rdfmatch.scoring.checks.doubts import ASK, HELD
from rdfmatch.scoring.checks.series import series
from rdfmatch.scoring.checks.starts import other_start
from rdfmatch.scoring.explaining.notices import unlinked_names
from rdfmatch.scoring.explaining.reporting import Reporter
from rdfmatch.scoring.fitting.learning import Learner
from rdfmatch.support.arrays import NO_KEYS, Keys, Mask, contains

FAIR = 0.9  # of `Learner.fair`; below it, the look-alikes within a graph are no decoys


class Checker:
    def __init__(self, problem: Problem, run: Reporter, learner: Learner) -> None:
        self._problem, self._run, self._learner = problem, run, learner
        self._doubts: list[str] = []
        self.held = NO_KEYS  # pairs of terms that are kept from being links

    def steadied(self, scores: Scores, before: Scores, sweeps: int) -> Scores:
        """Of a run whose last sweep still changed many."""
        self._doubts.append(
            f"the scores did not settle in {sweeps} sweeps, so each pair has the lower of its last two."
            f" To steady them, {ASK}"
        )
        return Scores(scores.keys, np.minimum(scores.values, before.values))

    def checked(self, scores: Scores, links: Keys) -> Scores:
        run, profiles, pairs = self._run, self._run.profiles, self._run.pairs
        if (threshold := self._problem.options.threshold) is not None and threshold <= HELD:  # such pairs are wanted
            return scores
        nodes = profiles.node_links(links)
        repeated = series(run, nodes) if profiles.single and not profiles.union else None
        found = [repeated or unlike_clusters(run, nodes)]
        if self._learner.fair > FAIR and (all(run.competition.exclusive) or profiles.union):
            found.append(look_alikes_linked(run, nodes, self._learner.measurer.look_alikes()))
        if not (doubts := [doubt for doubt in found if doubt]):
            return scores
        self._doubts[:0] = [doubt.text for doubt in doubts]
        held = np.any([doubt.held for doubt in doubts], axis=0) & ~pairs.state["proved"] & (pairs.probability > HELD)
        self.held = np.sort(profiles.term_pairs(pairs.keys[held]))
        return Scores(scores.keys, np.where(self.holds(scores.keys), np.float32(HELD), scores.values))

    def holds(self, keys: Keys) -> Mask:
        return contains(self.held, self._run.profiles.originals(keys))

    def doubts(self, links: Keys, *, learning: bool) -> list[str]:
        run, start = self._run, None
        explained = len(self.held) > 0  # a check has said why pairs are left apart
        if self._learner.bounded:
            start = (
                f"only about {self._learner.plain_links:,.0f} pairs are plainly the same, too few to vouch for all the"
                f" links that seemed likely. The run held back, and may have missed many. To settle it, {ASK}"
            )
        elif learning and (run.profiles.deduplicating or not explained):
            start = other_start(run, run.profiles.node_links(links))
        names = None if explained else unlinked_names(run, self._problem, links)
        return [*self._doubts, *filter(None, (start, names))]
