"""What a run measures before it has any link: how values agree by chance, and how they agree in near misses."""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rdfmatch.candidates.blocking import LOOKED_AT
from rdfmatch.descriptions import Profiles
from rdfmatch.evidence.columns import UNSEEN
from rdfmatch.evidence.features import LEVEL, Comparer
from rdfmatch.evidence.field_types import BIRTH, DATE, GIVEN_NAME, IDENTIFIER, NAME, POSITION, QUANTITY
from rdfmatch.evidence.fields import FieldComparer
from rdfmatch.evidence.packing import Tables
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.scoring.fitting.dependence import with_independence
from rdfmatch.scoring.model import Factor, Model, level_shares
from rdfmatch.scoring.priors import Priors
from rdfmatch.scoring.relatives import Relatives, fit_relatives
from rdfmatch.scoring.shares import Shares
from rdfmatch.support.arrays import Floats, Keys, Mask, contains, group_max, marked, unpack
from rdfmatch.values.levels import CLOSE, DIFFERENT, EQUAL, LEVELS, MISSING, SIMILAR, Levels

SAMPLE = 6000  # pairs; enough to measure a share of one in a thousand
NAMING = NAME, GIVEN_NAME, IDENTIFIER, BIRTH
_LOWEST_IN_DUPLICATES = dict.fromkeys((*NAMING, DATE), CLOSE) | dict.fromkeys((QUANTITY, POSITION), SIMILAR)
_CHANCE = np.array([0, 0.85, 0.1, 0.03, 0.01, 0.004, 0.003, 0.003])  # by level, until random pairs say otherwise


class LookAlikes(NamedTuple):
    """Near neighbours within one graph."""

    keys: Keys
    tables: Tables  # of their fields' levels
    around: int  # nodes


class Measurer:
    """Gives the untaught model of the comparers in use. It never sees a probability, and measures each only once."""

    def __init__(self, profiles: Profiles, pairs: Pairs, priors: Priors, shares: Shares) -> None:
        """`shares` are the cautious ones that the untaught model assumes."""
        self._profiles, self._pairs = profiles, pairs
        self._model = Model(priors, int(max(sizes.sum() for sizes in shares.sizes)), shares)
        self._measured: dict[Hashable, Comparer] = {}  # the comparer that each factor was made for
        self._within: dict[Hashable, Levels] = {}  # the levels of the look-alikes
        self._look_alikes: dict[int, Keys] = {}
        self._around: dict[int, int] = {}
        self._lesser: Keys | None = None

    def know_distinct(self, look_alikes: dict[int, tuple[Keys, int]]) -> None:
        """By side that has no duplicates: near neighbours within it, and around how many nodes."""
        self._look_alikes = {side: keys for side, (keys, _) in look_alikes.items()}
        self._around = {side: nodes for side, (_, nodes) in look_alikes.items()}

    def look_alikes(self) -> dict[int, LookAlikes]:
        """By side."""
        found, first = {}, 0
        for side, keys in self._look_alikes.items():
            tables = {name: levels[first : first + len(keys), None] for name, levels in self._within.items()}
            found[side], first = LookAlikes(keys, tables, self._around[side]), first + len(keys)
        return found

    def know_lesser(self, candidates: Keys) -> None:
        """In one graph: the sorted candidates that are left when as many are taken as it has duplicates."""
        self._lesser = candidates
        self._model = self._with_near_misses(self._model)

    def nearness(self) -> float:
        """How near a node's nearest in another graph is, on average, over its nearest in its own graph."""
        profiles, across, within, count = self._profiles, 0.0, 1e-9, 0
        view, ends = profiles.words, (self._pairs.i, self._pairs.j)
        for side, keys in self._look_alikes.items():
            (a, b), size = unpack(keys), view.sizes[side]
            within += group_max(a, view.cosine(a, b, (side, side)), size).sum()
            nodes = profiles.drawn(side, np.flatnonzero(view.mass[side]), LOOKED_AT)
            own, other = (np.append(*ends), np.append(*ends[::-1])) if profiles.single else ends[:: 1 - 2 * side]
            own, other = (end[marked(nodes, size)[own]] for end in (own, other))
            across += group_max(own, view.cosine(own, other, (side, 1 - side)), size).sum()
            count += len(nodes)
        return float(across / max(count, 1) / within * sum(self._around.values()))

    def untaught(self) -> Model:
        comparers, old = self._pairs.comparers, self._model.factors
        factors = {
            name: old[name]
            if name in old and (_measures_alike(self._measured[name], c) or not c.graded)
            else self._factor(c)
            for name, c in comparers.items()
        }
        changed = [name for name in {*old, *factors} if old.get(name) is not factors.get(name)]
        self._within = {name: levels for name, levels in self._within.items() if name not in changed}
        fields = any(isinstance(comparers.get(name, self._measured.get(name)), FieldComparer) for name in changed)
        fields |= self._regraded()
        self._measured, self._model = dict(comparers), replace(self._model, factors=factors)
        if fields:
            self._model = self._with_near_misses(self._model)
        return self._model

    def _regraded(self) -> bool:
        """Look-alikes are graded as the pairs are, also after a lesson. Returns whether that changed any."""
        changed, sides = False, np.repeat(list(self._look_alikes), [len(keys) for keys in self._look_alikes.values()])
        for name, old in self._within.items():
            field = self._pairs.comparers[name]
            if field is not self._measured[name] and isinstance(field, FieldComparer):
                keys, levels = np.concatenate(list(self._look_alikes.values())), old.copy()
                for side in self._look_alikes:
                    rows = np.flatnonzero((sides == side) & (old > SIMILAR) & (old < EQUAL))
                    levels[rows] = field.levels(self._pairs.values, *unpack(keys[rows]), (side, side))
                changed, self._within[name] = changed or (levels != old).any(), levels
        return bool(changed)

    def _factor(self, comparer: Comparer) -> Factor:
        if not comparer.graded:
            return Factor(comparer.type, tuple(comparer.features))
        values = self._pairs.values
        if isinstance(comparer, FieldComparer):
            held = [column.entry >= 0 for column in comparer.columns]
            levels = comparer.levels(values, *self._profiles.random_pairs(*held))
        else:
            held = [np.ones(len(side), bool) for side in (self._profiles.left, self._profiles.right)]
            levels = comparer.compare(values, *self._profiles.random_pairs(*held))[:, LEVEL]
        u = level_shares(np.bincount(levels, minlength=LEVELS), _CHANCE, UNSEEN)
        kinds = [description.kinds for description in self._profiles.descriptions]  # they count beyond an excerpt
        holders = sum(
            np.count_nonzero(has) * own.sizes.sum() / max(len(has), 1) for has, own in zip(held, kinds, strict=True)
        )
        u = np.maximum(u, 1 / (holders + UNSEEN))  # no rarer than the rarest value
        return Factor(comparer.type, tuple(comparer.features), self._model.priors.m(comparer.type), u)

    def _with_near_misses(self, model: Model) -> Model:
        fields = {name: c for name, c in self._pairs.comparers.items() if isinstance(c, FieldComparer)}
        if not fields:
            return replace(model, relatives=Relatives())
        weights: Floats
        lesser: Mask | bool = True
        if self._look_alikes:
            levels, entities = self._of_look_alikes(fields), float(sum(self._around.values()))
            weights = np.ones(sum(map(len, self._look_alikes.values())))
        else:  # in one graph, the candidates are the look-alikes
            taken, weights = drawn(self._profiles, self._pairs, np.ones(len(self._pairs)))
            levels, entities = levels_of(self._pairs, taken), model.size / 2
            lesser = self._lesser is None or contains(self._lesser, self._pairs.keys[taken])
        chance = np.array([model.factors[name].u for name in fields]) * (np.arange(LEVELS) != MISSING)
        table = np.stack([levels[name] for name in fields], axis=1)
        distinct = weights * lesser * ~self._may_be_one(table, [c.type for c in fields.values()])
        return replace(
            model,
            factors=with_independence(model.factors, list(fields), [(levels, weights)]),
            relatives=fit_relatives(list(fields), table, distinct, chance, entities),
        )

    def _of_look_alikes(self, fields: dict[Hashable, FieldComparer]) -> dict[Hashable, Levels]:
        for name in fields.keys() - self._within.keys():
            field, values = fields[name], self._pairs.values
            levels = [field.levels(values, *unpack(keys), (side, side)) for side, keys in self._look_alikes.items()]
            self._within[name] = np.concatenate(levels)
        return self._within

    def _may_be_one(self, levels: Levels, types: list[str]) -> Mask:
        """Of pairs x fields: those that may be one entity, and so say nothing of near misses."""
        if self._look_alikes:  # namesakes have little more than a name
            copies: Mask = ((levels >= CLOSE) | (levels == MISSING)).all(axis=1) & ((levels >= CLOSE).sum(axis=1) > 2)
            return copies
        # In one graph any text may vary. Another name, date, amount or place marks a near miss.
        lowest = [_LOWEST_IN_DUPLICATES.get(type_, DIFFERENT) for type_ in types]
        return np.asarray(((levels == MISSING) | (levels >= lowest)).all(axis=1))


def _measures_alike(old: Comparer, new: Comparer) -> bool:
    """What a comparer of fields is taught later does not change what was measured of them."""
    return old is new or (
        isinstance(old, FieldComparer) and isinstance(new, FieldComparer) and old.columns is new.columns
    )


def drawn(profiles: Profiles, pairs: Pairs, weights: Floats) -> tuple[Mask, Floats]:
    """Pairs drawn by their weights, and how many each stands for."""
    rate = np.minimum(weights * min(SAMPLE / max(weights.sum(), 1), 50), 1)
    taken = profiles.hashed_uniform(pairs.i, pairs.j) < rate
    return taken, weights[taken] / rate[taken]


def levels_of(pairs: Pairs, taken: Mask) -> dict[Hashable, Levels]:
    """By graded comparer."""
    tables = pairs.rows(taken)
    return {name: tables[name][:, LEVEL] for name, comparer in pairs.comparers.items() if comparer.graded}
