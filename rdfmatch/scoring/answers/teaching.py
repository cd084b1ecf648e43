"""Fitting the correction among rivals, and what one more answer is expected to teach."""

from dataclasses import dataclass

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.fixpoint.engine import Outlook, Scores
from rdfmatch.fixpoint.problem import Answers
from rdfmatch.scoring.answers.correction import Posterior, fitted, tempering
from rdfmatch.scoring.answers.signals import signals_of
from rdfmatch.scoring.assignment import among_rivals, logit, sigmoid
from rdfmatch.scoring.competition import Competition
from rdfmatch.scoring.model import Model
from rdfmatch.support.arrays import Floats, Ints, Keys, Mask, join, locate, marked, pack, renumber, sort_order
from rdfmatch.support.sparse import matrix

HOPELESS = -11  # log odds; no correction lifts a pair from below
PINNED, SUREST = 60, 12  # log odds: of a pair that logic decides, and the most that an answer is weighed against
AMPLE = 3.5  # log odds, at which a pair is well linked
FALL = 2.0  # log odds for each rejection, at most: a few are exceptions, and undo no sure link
CONFIRMING = 0.2  # of a list's answers on links, or on other pairs
LOWERED = 0.05  # of a probability
NOISE = 1.0  # the variance of a pair's log odds that no signal explains
ASKED, POOL = 600, 1500  # pairs whose lesson is worked out, and a sample of those that it would bear on


class Teacher:
    """Of one finished run, which it never changes. `scores` are those that its checks have left."""

    def __init__(self, profiles: Profiles, pairs: Pairs, model: Model, competition: Competition, scores: Scores):
        rows = np.flatnonzero(pairs.state["odds"] > HOPELESS)
        self._profiles, self.rows = profiles, rows
        left = scores.of(profiles.term_pairs(pairs.keys)).astype(float)
        held = (left < pairs.probability - LOWERED) & ~pairs.state["refuted"]
        # By pair: the log odds that a check has left it. Only answers about its like release it.
        self.ceiling = np.where(held, logit(np.maximum(left, 1e-4)), np.inf)
        self._i, self._j, self._odds = pairs.i[rows], pairs.j[rows], pairs.state["odds"][rows].astype(float)
        self._order = sort_order(keys := profiles.term_pairs(pairs.keys[rows]))
        self._keys = keys[self._order]
        self._rivalry = competition.rivalry(rows)
        self._exclusive = [
            (nodes, order := sort_order(nodes), nodes[order]) for nodes, repeat in self._rivalry if repeat is None
        ]
        apart = np.isin(self._i, pairs.i[held]) | np.isin(self._j, pairs.j[held])
        if profiles.single:
            apart |= np.isin(self._j, pairs.i[held]) | np.isin(self._i, pairs.j[held])
        doubt = sigmoid(self._log_odds(0 * self._odds, np.zeros(len(rows), int)) / 3)
        self._signals = signals_of(profiles, pairs, model, rows, np.maximum(doubt * (1 - doubt), 1e-9), apart)

    @staticmethod
    def has_work(pairs: Pairs) -> bool:
        return bool((pairs.state["odds"] > HOPELESS).any())

    def places(self, keys: Keys) -> tuple[Ints, Mask]:
        """Of those pairs of terms that a correction applies to; and which they are."""
        at, found = locate(self._keys, self._profiles.originals(keys))
        return self._order[at[found]], found

    def taught(self, answers: Answers, pins: Ints) -> "Lesson":
        """`pins` is by pair: 1 if it is proved or accepted, -1 if it cannot be a link, and otherwise 0."""
        (at, found), pins = self.places(answers.keys), pins[self.rows]
        unanswered = np.where(marked(at, len(pins)), 0, pins)
        weights: Floats = np.zeros(len(self._signals.scale))
        shift, log_odds = self._signals.weighed(weights), self._log_odds(0 * self._odds, unanswered)
        fair = _fair(answers.same[found], answers.asked[found], log_odds[at] > 0)
        at, same = at[fair], answers.same[found][fair]
        counts = self._counts(at, same)
        # Far from the answers a linear correction may go anywhere. So no pair rises further than an accepted one
        # has to, and rejections alone make no link.
        most = float(np.clip(AMPLE - log_odds[at[same]].min(initial=AMPLE), 0, SUREST))
        for again in range(2 if self._exclusive and len(at) else 1):  # the rivals move with the correction too
            log_odds = self._log_odds(shift, unanswered) if again else log_odds
            slopes = self.slopes(at, log_odds, shift < most)
            start = np.clip(log_odds[at], -SUREST, SUREST) - slopes @ weights
            start += self._signals.of(at) @ weights - shift[at]
            weights = (posterior := fitted(slopes, start, same, counts)).mean
            shift = np.minimum(self._signals.weighed(weights), most)
        by_pair = np.zeros(len(self.ceiling), np.float32)
        by_pair[self.rows] = np.maximum(shift, -FALL * np.count_nonzero(~same))
        return Lesson(self, posterior, by_pair, self._log_odds(shift, pins))

    def _counts(self, at: Ints, same: Mask) -> Floats:
        """Several answers of one kind on one record are much like one judgement."""
        shift = 0 if self._profiles.single else len(self._profiles.left)
        ends = renumber(pack(np.append(self._i[at], self._j[at] + shift), np.tile(same, 2)))[1]
        counts: Floats = 1 / np.bincount(ends)[ends].reshape(2, -1).max(axis=0)
        return counts

    def _log_odds(self, shift: Floats, pins: Ints) -> Floats:
        odds = among_rivals(np.where(pins, PINNED * pins, self._odds + shift), self._rivalry)
        return np.where(pins, odds, np.minimum(odds, self.ceiling[self.rows] + shift))

    def slopes(self, at: Ints, log_odds: Floats, free: Mask | None = None) -> Floats:
        """How these pairs' log odds change with each weight. What lifts a pair's rival as much does not lift it.

        Only rivals that are `free` move.
        """
        slopes = self._signals.of(at)
        for nodes, order, ordered in self._exclusive:
            own, rival = join(nodes[at], ordered)
            rival = order[rival]
            # The rival's probability, if the pair is no link.
            share = np.exp(np.minimum(np.logaddexp(0, log_odds[at[own]]) - np.logaddexp(0, -log_odds[rival]), 0))
            moves = (rival != at[own]) & (share > 1e-3) & (True if free is None else free[rival])
            own, rival, share = own[moves], rival[moves], share[moves]
            rivals, place = renumber(rival)
            share /= np.maximum(np.bincount(own, share), 1)[own]
            slopes -= matrix(share, own, place, (len(at), len(rivals))) @ self._signals.of(rivals)
        return slopes

    def luck(self, at: Ints) -> Floats:
        return self._profiles.hashed_uniform(self._i[at], self._j[at])


def _fair(same: Mask, asked: Mask, linked: Mask) -> Mask:
    """A list that hardly ever agrees with the run is one of its errors, and does not show how common they are."""
    fair = asked.copy()
    for side in (linked & ~asked, ~linked & ~asked):
        fair |= side & (np.count_nonzero((same == linked)[side]) >= CONFIRMING * np.count_nonzero(side))
    return fair


@dataclass(frozen=True, eq=False)
class Lesson:
    teacher: Teacher
    posterior: Posterior
    shift: Floats  # by pair: what the answers add to its log odds
    log_odds: Floats  # by place: as the answers suggest, and among rivals

    def apply(self, pairs: Pairs, competition: Competition) -> None:
        """To a fork of the run's pairs, which may have more."""
        state, size = pairs.state, len(self.shift)
        state["odds"][:size] += self.shift
        state["probability"] = competition.probabilities(state["odds"])
        most = np.where(state["proved"][:size], 1, sigmoid(self.teacher.ceiling + self.shift))
        np.minimum(state["probability"][:size], most.astype(np.float32), out=state["probability"][:size])

    def outlook(self, keys: Keys, stakes: Floats, first: Floats) -> Outlook:
        """See `Method.outlook`. The lesson is the errors that go if other pairs change sides after the answer."""
        teacher = self.teacher
        at, found = teacher.places(keys)
        rows, log_odds, luck = np.flatnonzero(found), self.log_odds[at], teacher.luck(at)
        if not len(rows):
            return Outlook(rows, np.empty(0), np.empty(0))
        nearness = stakes[rows] / (1 + np.abs(log_odds) / 2) ** 2
        drawn = np.minimum(nearness / nearness.sum() * POOL, 1)
        pool = np.flatnonzero(luck < drawn)
        foremost = marked(np.argsort(-first[rows], kind="stable")[: ASKED // 2], len(rows))
        asked = np.flatnonzero(foremost | (luck < drawn * ASKED / 2 / POOL))
        slopes = [teacher.slopes(at[some], self.log_odds) for some in (asked, pool)]
        chance, mended = _foreseen(self.posterior, slopes, log_odds[asked], log_odds[pool])
        return Outlook(rows[asked], chance.round(3), (mended @ (stakes[rows[pool]] / drawn[pool])).round(3))


def _foreseen(posterior: Posterior, slopes: list[Floats], asked: Floats, pool: Floats) -> tuple[Floats, Floats]:
    """The chance of "same" for each asked pair; and asked x pool, the error that is expected to go with the answer.

    An answer moves the weights, and shows which part of the mixture holds. A pair of the pool changes sides if the
    other side is then the likelier.
    """
    chance, side = np.zeros(len(asked)), np.where(pool > 0, -1, 1)
    margins = np.zeros((2, len(asked), len(pool)), np.float32)  # by answer: for the other side, times its chance
    for belief, mean, covariance in posterior.parts:
        mine, theirs = (tempering(((own @ covariance) * own).sum(axis=1) + NOISE) for own in slopes)
        same = sigmoid((asked + slopes[0] @ (mean - posterior.mean)) * mine)
        behind = ((pool + slopes[1] @ (mean - posterior.mean)) * theirs * side).astype(np.float32)
        pull = (slopes[0] @ covariance @ (slopes[1].T * theirs * side)).astype(np.float32)
        for margin, surprise, likelihood in zip(margins, (1 - same, -same), (same, 1 - same), strict=True):
            moved = behind + pull * (surprise * mine).astype(np.float32)[:, None]
            margin += np.tanh(moved / 2) * (belief * likelihood).astype(np.float32)[:, None]
        chance += belief * same
    return chance, np.maximum(margins, 0).sum(axis=0) - np.maximum(margins.sum(axis=0), 0)
