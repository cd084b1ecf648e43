"""Related but distinct entities: twins, editions, namesakes, branches of a chain.

Near neighbours within a graph that has no duplicates are known to be distinct. A latent class model of them says
which fields relatives share, and so which field tells them apart.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

import numpy as np

from rdfmatch.evidence.features import LEVEL
from rdfmatch.evidence.packing import Tables, filled, size_of
from rdfmatch.support.arrays import Floats, add_rows
from rdfmatch.values.levels import CLOSE, LEVELS, MISSING, Levels

MOST_CLASSES = 12
ROUNDS = 12
# The sample cannot show relatives that are rarer than it is large, so one class is always assumed: how many such
# relatives an entity has, and how likely they are to share any one field.
UNSEEN_RATE, UNSEEN_SHARE = 5e-4, 0.8
_SUREST = 80  # nats; single precision holds the exponential of no more

Links = Mapping[Hashable, tuple[Floats, float]]  # by field: the levels of links, and how much it counts


@dataclass(frozen=True, eq=False)
class Relatives:
    rates: Floats = field(default_factory=lambda: np.array([UNSEEN_RATE]))  # by class: relatives for each entity
    levels: dict[Hashable, Floats] = field(default_factory=dict)  # by field: classes x levels

    def evidence(self, links: Links, tables: Tables) -> Floats:
        """For each pair: -log of how many relatives would look like it, for each link that does."""
        logs = np.tile(np.log(self.rates, dtype=np.float32), (size_of(tables), 1))
        for name, ratios in zip(self.levels, self._ratios(links) if self.levels else (), strict=True):
            rows, table = filled(tables, name)
            if len(table):
                add_rows(logs, rows, ratios.take(table[:, LEVEL], axis=0))
        np.exp(logs.clip(-_SUREST, _SUREST, out=logs), out=logs)
        result: Floats = -np.log(np.einsum("nc->n", logs))  # several times faster than a sum along so short an axis
        return result

    def _ratios(self, links: Links) -> Floats:
        """Fields x levels x classes. A value that relatives share is damaged on its way just as a link's is."""
        m, share = (np.array([links[name][n] for name in self.levels]) for n in (0, 1))
        levels = np.array(list(self.levels.values())).swapaxes(1, 2)
        ratios = np.repeat(levels[:, CLOSE:].sum(axis=1, keepdims=True), LEVELS, axis=1)
        ratios[:, :CLOSE] += levels[:, :CLOSE] / m[:, :CLOSE, None]
        ratios[:, MISSING] = 1
        result: Floats = (share[:, None, None] * np.log(ratios)).astype(np.float32)
        return result


def fit_relatives(names: list[Hashable], levels: Levels, weights: Floats, chance: Floats, entities: float) -> Relatives:
    """From pairs x fields of levels, sampled around this many entities. `chance` is fields x levels in random pairs."""
    unseen = (1 - UNSEEN_SHARE) * chance + UNSEEN_SHARE * (np.arange(LEVELS) == CLOSE)
    rates, profiles = np.zeros(0), np.zeros((0, *chance.shape))
    if weights.sum() > 0 and names:
        capped = np.ascontiguousarray(np.minimum(levels, CLOSE))
        _, first, which = np.unique(capped.view(f"S{len(names)}"), return_index=True, return_inverse=True)
        patterns = capped[first]
        counts = np.bincount(which.ravel(), weights).astype(float)
        seen = (patterns[:, :, None] == np.arange(LEVELS)) & (patterns[:, :, None] != MISSING)
        flat, merged = seen.reshape(len(seen), -1).astype(float), chance.copy()
        merged[:, CLOSE], merged[:, CLOSE + 1 :] = chance[:, CLOSE:].sum(axis=1), 0
        belonging = _first_classes(patterns, counts)
        for _ in range(ROUNDS):
            members = belonging * counts[:, None]
            profiles = (members.T @ flat).reshape(-1, *chance.shape) + 0.5 * merged
            profiles /= profiles.sum(axis=2, keepdims=True)
            rates = members.sum(axis=0)
            logs = flat @ np.log(profiles + 1e-12).reshape(len(rates), -1).T + np.log(rates + 1e-12)
            belonging = np.exp(logs - logs.max(axis=1, keepdims=True))
            belonging /= belonging.sum(axis=1, keepdims=True)
        rates, profiles = rates[rates > 0.1] / max(entities, 1), profiles[rates > 0.1]
    profiles = np.concatenate([profiles, unseen[None]])
    return Relatives(np.append(rates, UNSEEN_RATE), dict(zip(names, profiles.swapaxes(0, 1), strict=True)))


def _first_classes(patterns: Levels, counts: Floats) -> Floats:
    """Patterns x classes. Seeds lie far apart, and favour close relatives, which are few and matter most."""
    agree, present = patterns == CLOSE, patterns != MISSING
    merit = np.sqrt(counts) * (1 + agree.sum(axis=1)) ** 2 * present.sum(axis=1)
    distances: list[Floats] = []
    nearest = np.ones(len(patterns))
    while len(distances) < MOST_CLASSES and (not distances or (merit * nearest).max() > 0):
        seed = int(np.argmax(merit * nearest))
        distances.append(((agree != agree[seed]) & present & present[seed]).sum(axis=1).astype(float))
        nearest = np.min(distances, axis=0)
    closest = np.stack(distances, axis=1) == nearest[:, None]
    belonging: Floats = closest / closest.sum(axis=1, keepdims=True)
    return belonging
