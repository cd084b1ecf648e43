"""Bayesian logistic regression on a few answers, of which some are wrong."""

from typing import NamedTuple

import numpy as np

from rdfmatch.scoring.assignment import sigmoid
from rdfmatch.support.arrays import Floats, Mask

WRONG = 0.05  # the share of answers
# The weights are normal, with one of these standard deviations: a run may be about right, or wrong where it is sure.
SCALES, BELIEF = np.array([0.25, 0.5, 1, 3]), np.array([0.3, 0.3, 0.35, 0.05])
_GROUPS = slice(0, 3), slice(3, 4)  # of scales that one normal distribution can stand for
_STEPS = 8
_LEAST_CURVATURE = 0.02  # an answer that was expected still narrows the weights a little


class Normal(NamedTuple):
    belief: float
    mean: Floats
    covariance: Floats


class Posterior(NamedTuple):
    """A mixture of normal distributions."""

    mean: Floats
    parts: list[Normal]


class _Answers(NamedTuple):
    signals: Floats
    log_odds: Floats
    same: Mask
    counts: Floats

    def mode(self) -> tuple[float, Floats, Floats]:
        """The log of Laplace's evidence, the weights, and each answer's curvature.

        Answers against the odds may be slips, or the run may be wrong. Each is a mode, and the better one counts.
        """
        found = [self._climbed(start := np.zeros(self.signals.shape[1]), WRONG)]
        if (np.where(self.same, -1, 1) * (self.log_odds + self.signals @ found[0][1]) > 1).any():
            found.append(self._climbed(self._climbed(start, 1e-9)[1], WRONG))
        return max(found, key=lambda mode: mode[0])

    def _climbed(self, weights: Floats, wrong: float) -> tuple[float, Floats, Floats]:
        """By Newton's method, with steps that take an answer no further than to even odds."""
        signals, said = self.signals, np.where(self.same, 1 - wrong, wrong)
        for _ in range(_STEPS):
            p = sigmoid(log_odds := self.log_odds + signals @ weights)
            likelihood = said * p + (1 - said) * (1 - p)
            surprise = said * p / likelihood - p
            curvature = self.counts * np.maximum(p * (1 - p), np.abs(surprise) / np.maximum(np.abs(log_odds), 2))
            hessian = np.eye(len(weights)) + (signals.T * curvature) @ signals
            weights = weights + np.linalg.solve(hessian, signals.T @ (self.counts * surprise) - weights)
        evidence = self.counts @ np.log(likelihood) - (weights @ weights + np.linalg.slogdet(hessian)[1]) / 2
        return float(evidence), weights, curvature


def fitted(signals: Floats, log_odds: Floats, same: Mask, counts: Floats) -> Posterior:
    """Of the weights with which `log_odds + signals @ weights` explains the answers. Each answer `counts` up to 1."""
    basis = np.linalg.qr(signals.T)[0]  # the answers say nothing of other directions
    modes = [_Answers(signals @ basis * scale, log_odds, same, counts).mode() for scale in SCALES]
    evidence, weights, curvature = map(np.array, zip(*modes, strict=True))
    belief = BELIEF * np.exp(np.maximum(evidence - evidence.max(), -50))
    belief /= belief.sum()
    parts = []
    for group in _GROUPS:
        own = belief[group] / belief[group].sum()
        information = (signals.T * np.maximum(own @ curvature[group], _LEAST_CURVATURE * counts)) @ signals
        prior = np.eye(len(information)) / (own @ SCALES[group] ** 2)
        mean = basis @ (own * SCALES[group] @ weights[group])
        parts.append(Normal(float(belief[group].sum()), mean, np.linalg.inv(prior + information)))
    return Posterior(basis @ (belief * SCALES @ weights), parts)


def tempering(variance: Floats) -> Floats:
    """The factor by which uncertain log odds shrink once the uncertainty is averaged out (MacKay, 1992)."""
    return 1 / np.sqrt(1 + np.pi / 8 * variance)
