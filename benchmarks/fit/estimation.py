"""The priors that make the right answers likeliest, over many tasks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.optimize import least_squares, minimize

from benchmarks.fit.corpus import INVENTED, family, origin
from benchmarks.fit.observing import Observation
from rdfmatch.evidence.field_types import TYPES
from rdfmatch.evidence.roles import CrowdComparer
from rdfmatch.evidence.text import TextComparer
from rdfmatch.scoring.fitting.duplicates import FEW, MOST, expected_duplicates
from rdfmatch.scoring.model import LOW_OVERLAP, RELATIVES, combined
from rdfmatch.scoring.priors import BANDS, CLASSES, Priors
from rdfmatch.support.arrays import Floats

Bounds = tuple[float | None, float | None]

WRONG = 0.003  # of a reference's answers, so that no single one can pull far
RIDGE = 1e-4  # towards 0
LIKE_MATCH = 4e-4  # of the weights of a dedupe, which has few tasks
NEGLIGIBLE = 0.03  # a smaller weight is left out
TOO_MANY = 1.2  # to expect too many duplicates is this much worse than to expect too few
HINT = {"hint: hinted": 6.0}  # no task has hints; a sure one outweighs one field that disagrees, and not two
# These are added after the fit. It is given the true share of links, while a run sees only those that it finds, and
# so starts lower. And it counts a miss as a false link, while to a user a look-alike that is linked is the worse.
MARGINS = {
    "match": {"start": 0.8, "name: inexact": -0.8},
    "dedupe": {"few duplicates: the same name": 0.6, "few duplicates: another name": -0.4},
}
# The text of a whole record stands in for its fields in most tasks, but not in all. So every field counts a little.
AGAINST_CHANCE: dict[str, Bounds] = {
    **{f"{group}: agreement": (0.05, None) for group in ("name", "text", "code", "measure")},
    **{f"{group}: disagreement": (None, -0.1) for group in ("name", "text", "code", "measure")},
    "birth date: different": (None, -5),
    "date: different": (None, -3),
    "description: alike despite their styles": (0, 4.6),  # one task rests on it, and would have it outweigh a name
    # The weight of a difference is in nats already, and few tasks have look-alikes that only their names tell apart.
    "name: little else differs": (None, -5),
    "text: little else differs": (None, -2.3),
    "name: words in another form": (5, None),
    "identifier: unique": (4, None),  # most tasks that have identifiers do not need them
    # Merging look-alikes costs a user more than the likelihood says.
    "few duplicates: the same name": (1.8, None),
    "few duplicates: another name": (None, -2),
}
# In one graph no rival holds a look-alike back, and it most often differs in one word.
# The tasks with few duplicates are full of siblings, which would teach that further agreement is worth nothing.
IN_ONE_GRAPH: dict[str, Bounds] = {
    "birth date: different": (None, -3),
    "name: a word replaced": (None, -1.5),
    "name: the same firm": (3, None),
    "name: words in another form": (0, 0),
    "text: little else differs": (None, -4),
    "measure: agreement": (0.2, None),
    "text: agreement": (0.1, None),
}
# Only these signals tell a link from relatives. No agreement does: relatives may agree in any number of values.
# The likelihood is flat where a class explains no pair, so this one is held near its theory, in which the weight of
# "relatives" is 1 and "start" is 0. The slack is for links that differ more than the sure ones do.
AGAINST_RELATIVES: dict[str, dict[str, Bounds]] = {
    "match": {
        "relatives": (0.8, 0.8),
        "start": (3.5, 3.5),
        "low overlap": (-3, -3),
        # What the relatives' fields do not show.
        "description: cosine": (2, None),
        "description: behind a rival of one": (None, 0),
        "parts: shared": (2, None),
        "codes in text: shared": (0, None),
        "description: alike despite their styles": (0, None),
        # These mark a relative, and a false link costs a user more than the likelihood says.
        "name: little else differs": (None, -3),
        "given name: different": (None, -6),
        "name: another given name": (None, -3),
        "birth date: different": (None, -3),
        "identifier: different": (None, -8),
        "date: different": (None, -3),
        "quantity: different": (None, 0),
        **{f"{edges}: {how}": (0, None) for edges in ("relations", "neighbours") for how in ("cosine", "shared")},
    },
    # Duplicates are mostly kept for having slips, also in a given name, and their relatives are only presumed.
    "dedupe": {
        "relatives": (0.8, 0.8),
        "start": (2.5, 2.5),
        "codes in text: shared": (0, None),
        "name: little else differs": (None, -3),
        "given name: different": (-3, -3),
        "name: another given name": (None, -3),
        "birth date: different": (None, -3),
        "identifier: different": (None, -8),
        "quantity: different": (None, 0),
    },
}


class _Weight(NamedTuple):
    signal: str
    against: int  # the class
    bounds: Bounds


def estimate(observations: Sequence[Observation]) -> dict[str, Priors]:
    levels = _levels(observations)
    matches, dedupes = (
        [one for one in observations if one.job == job and len(one.true)] for job in ("match", "dedupe")
    )
    match = _weights(matches, Priors({}, {}, levels), RIDGE)
    dedupe = _weights(dedupes, match, LIKE_MATCH)
    match, dedupe = (
        replace(own, chance=own.chance | {name: round(own.chance.get(name, 0) + x, 2) for name, x in margins.items()})
        for own, margins in zip((match, dedupe), MARGINS.values(), strict=True)
    )
    return {
        "match": replace(match, chance=match.chance | HINT, relatives=match.relatives | HINT),
        "dedupe": replace(dedupe, duplicates=duplicates(dedupes)),
    }


def _weights(seen: Sequence[Observation], near: Priors, pull: float) -> Priors:
    """Given each task's true share of links, so that they are likelihood ratios."""
    held = AGAINST_CHANCE | (IN_ONE_GRAPH if seen[0].job == "dedupe" else {})
    used = {one.signals[n] for one in seen for n in np.unique(one.rows.indices)}
    signals = sorted(
        signal for signal in used - {RELATIVES, LOW_OVERLAP} if not signal.name.startswith(CrowdComparer.type)
    )
    weights = [
        _Weight(s.name, 0, held.get(s.name, (0 if s.sign > 0 else None, 0 if s.sign < 0 else None))) for s in signals
    ]
    weights += [_Weight(name, 1, bounds) for name, bounds in AGAINST_RELATIVES[seen[0].job].items()]
    names, against = [w.signal for w in weights], np.eye(len(CLASSES), dtype=np.float32)[[w.against for w in weights]]
    x, centre = _columns(seen, names), (near.of(names) * against).sum(axis=1)
    # A weight is held back by what it does to the log odds, so signals in nats weigh as those between 0 and 1 do.
    pulls = pull * np.maximum((x**2).sum(axis=0) / np.maximum((x != 0).sum(axis=0), 1), 1)
    first = [w.bounds[1] if (w.signal, w.against) == ("start", 1) else c for w, c in zip(weights, centre, strict=True)]
    offset = np.concatenate([one.offset for one in seen])
    found = _likeliest(seen, x, against, offset, [w.bounds for w in weights], (centre, pulls), np.array(first))
    chance, relatives = (
        {
            w.signal: value
            for w, value in zip(weights, found, strict=True)
            if w.against == n and abs(value) >= NEGLIGIBLE
        }
        for n in range(len(CLASSES))
    )
    return Priors(chance, relatives, near.levels)


def duplicates(seen: Sequence[Observation]) -> list[float]:
    """How the number of duplicates follows from a graph's measures, by least squares on its log."""
    seen = [one for one in seen if len(one.duplicates)]
    true, *measures = np.array([one.duplicates for one in seen]).T
    signals, weight = np.column_stack(measures), np.sqrt(importance(seen))

    def errors(coefficients: Floats) -> Floats:
        expected = expected_duplicates(Priors({}, {}, {}, list(coefficients)), signals)
        excess = np.log(expected / np.clip(true, FEW, MOST))
        return weight * excess * np.where(excess > 0, TOO_MANY, 1)

    found = least_squares(errors, [-10] + [2.5] * len(measures), bounds=([-np.inf] + [0] * len(measures), np.inf))
    return list(np.round(found.x, 2).tolist())


def importance(observations: Sequence[Observation]) -> Floats:
    """A public task counts as much as all its variants, and a large family little more than a small one."""
    names = [seen.task for seen in observations]
    rounds = Counter(names)
    variants, tasks = Counter(map(origin, rounds)), Counter(map(family, set(map(origin, names))))
    weights = np.array(
        [
            0.6 / variants[origin(name)]
            if name.startswith(INVENTED)
            else (1 if name == origin(name) else 1 / max(variants[origin(name)] - 1, 2)) / tasks[family(name)] ** 0.3
            for name in names
        ]
    )
    weights /= [rounds[name] for name in names]
    return weights / weights.sum()


def _columns(seen: Sequence[Observation], names: list[str]) -> Floats:
    """Rows x these signals."""
    blocks = []
    for one in seen:
        own = [signal.name for signal in one.signals]
        picked = sp.csr_matrix(np.equal.outer(np.array(own), np.array(names)), dtype=np.float32)
        blocks.append((one.rows @ picked).toarray())
    return np.concatenate(blocks)


def _likeliest(
    seen: Sequence[Observation],
    x: Floats,
    against: Floats,
    offset: Floats,
    bounds: Sequence[Bounds],
    ridge: tuple[Floats, Floats],
    first: Floats,
) -> list[float]:
    """A weight for each column of `x`. `against` is columns x classes, and `ridge` has each one's centre and pull."""
    firsts = np.cumsum([0, *(len(one.weight) for one in seen)])
    choice = np.concatenate([one.choice + first for one, first in zip(seen, firsts, strict=False)])
    true, (centre, pull) = np.concatenate([one.true for one in seen]), ridge
    weight = np.concatenate([one.weight * share for one, share in zip(seen, importance(seen), strict=True)])
    alone = np.bincount(choice, true, len(weight)) == 0
    step = 1 / np.sqrt(weight[choice] @ x**2 * 0.02 + 4e-4)  # evens out the curvature

    def loss(scaled: Floats) -> tuple[float, Floats]:
        theta = scaled * step
        ratios = x @ (theta[:, None] * against).astype(np.float32) + offset
        blended = combined(ratios)
        odds = np.exp(np.minimum(blended, 200), dtype=float)
        total, right = 1 + np.bincount(choice, odds, len(weight)), alone + np.bincount(choice, odds * true, len(weight))
        likelihood = right / total + WRONG
        slope = (weight / likelihood / total)[choice] * odds * ((right / total)[choice] - true)
        gradient = (slope[:, None] * np.exp(blended[:, None] - ratios)).astype(np.float32).T @ x
        value = -weight @ np.log(likelihood) + pull @ (theta - centre) ** 2 / 2
        return float(value), ((gradient.T * against).sum(axis=1) + pull * (theta - centre)) * step

    scaled = [[bound and bound / float(size) for bound in own] for own, size in zip(bounds, step, strict=True)]
    found = minimize(loss, first / step, jac=True, bounds=scaled, options={"maxiter": 400, "ftol": 1e-8})
    return list((np.round(found.x * step, 2) + 0.0).tolist())


def _levels(seen: Sequence[Observation]) -> dict[str, list[float]]:
    """The mean over the tasks. No band of levels is ruled out, also for a type that no task has."""
    found = {type_: np.full(BANDS.max() + 1, 2e-4) for type_ in (*TYPES, TextComparer.type)}
    for one, share in zip(seen, importance(seen), strict=True):
        for type_, counts in one.levels.items():
            found[type_] += share * np.bincount(BANDS, counts[1:]) / (counts[1:].sum() + 5)
    return {type_: np.round(bands / bands.sum(), 3)[:2].tolist() for type_, bands in sorted(found.items())}
