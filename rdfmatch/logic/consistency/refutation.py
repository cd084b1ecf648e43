"""Testing pairs against the non-links in bulk, by unit resolution.

A pair is refuted if it breaks a constraint, or if it would make a rule prove a pair that is refuted.
"""

from typing import NamedTuple

import numpy as np

from rdfmatch.logic.consistency.conflicts import Interpretation
from rdfmatch.logic.reasoning.inequalities import ClassInequalities
from rdfmatch.logic.reasoning.joins import Columns, Shape, Tables
from rdfmatch.logic.reasoning.kernels import NO_INTS, Tags, marked
from rdfmatch.support.arrays import NO_KEYS, Ints, Keys, Mask, contains, distinct, pack, unpack

DEPTH = 8  # rules that a non-link travels back through; `admit` has no such bound
_BATCH = 1 << 19
_PAIR, _TWIN = 1 << 20, 1 << 21  # columns: the pair under test, and the second half of a split variable


class _Split(NamedTuple):
    """A body in which the two nodes of a pair take the place of one."""

    tables: Tables
    shape: Shape
    halves: tuple[int, int]
    values: Ints  # those that either half can take, if the match is to matter
    rules: Tags  # the same, by class


class Refuter:
    def __init__(self, model: Interpretation) -> None:
        self.root, self.kind = model.partition.root, model.partition.kind
        self.inequalities = ClassInequalities(model.constraints, self.root)
        self.denying: list[_Split] = []
        self.proving: list[_Split] = []
        self.relevant = marked(len(self.root), self.inequalities.classes())  # only these can be part of a refuted pair
        every = [Tables(family, model.ground.facts, self.root) for family in model.families]
        for tables in every:
            if tables.family.shape.denies:
                self._add_denial(tables)
        self._add_proving([tables for tables in every if not tables.family.shape.denies])

    def _split(self, tables: Tables, shape: Shape, halves: tuple[int, int], values: Ints) -> _Split:
        return _Split(tables, shape, halves, values, Tags(tables.keys[values], len(self.root)))

    def _add_denial(self, tables: Tables) -> None:
        shape = tables.family.shape
        bodies = [(shape, shape.head), *((shape.renamed(key, _TWIN, (1,)).firing, (key, _TWIN)) for key in shape.keys)]
        for body, halves in bodies:
            values = distinct(np.concatenate([tables.values_at(*body.places[half][0]) for half in halves]))
            self.relevant[tables.node[values]] = True
            self.denying.append(self._split(tables, body, halves, values))

    def _add_proving(self, every: list[Tables]) -> None:
        leads = []
        for tables in every:
            shape = tables.family.shape
            sides = [tables.match(shape.side(side)) for side in (0, 1)] if shape.keys else []
            for key in shape.keys:
                ends = np.concatenate([tables.node[rows[end]] for rows, end in zip(sides, shape.head, strict=True)])
                leads.append((tables, key, ends, np.concatenate([rows[key] for rows in sides])))
        for _ in range(DEPTH):
            for tables, _, ends, values in leads:
                self.relevant[tables.node[values[self.relevant[ends]]]] = True
        for tables, key, ends, values in leads:
            if len(useful := distinct(values[self.relevant[ends]])):
                self.proving.append(
                    self._split(tables, tables.family.shape.renamed(key, _TWIN, (1,)), (key, _TWIN), useful)
                )

    def refuted(self, keys: Keys) -> Mask:
        a, b = (self.root[end] for end in unpack(keys))
        rows = np.flatnonzero(self._can_clash(a, b))
        result = np.zeros(len(keys), bool)
        for start in range(0, len(rows), _BATCH):
            batch = rows[start : start + _BATCH]
            result[batch] = self._resolve(a[batch], b[batch]) if self.proving else self._denied(a[batch], b[batch])
        return result

    def _can_clash(self, a: Ints, b: Ints) -> Mask:
        found: Mask = (a != b) & self.relevant[a] & self.relevant[b]
        return found

    def _resolve(self, a: Ints, b: Ints) -> Mask:
        asked = _unordered(a, b)
        seen = fresh = distinct(asked)
        denied, causes, effects = [], [NO_KEYS], [NO_KEYS]
        for depth in range(DEPTH + 1):
            clash = self._denied(*unpack(fresh))
            denied.append(fresh[clash])
            if depth == DEPTH or clash.all():
                break
            pair, implied = self.implied(*unpack(fresh[~clash]))
            causes.append(fresh[~clash][pair])
            effects.append(implied)
            fresh = distinct(implied)
            fresh = fresh[~contains(seen, fresh)]
            seen = np.sort(np.concatenate([seen, fresh]), kind="stable")
        refuted = marked(len(seen), np.searchsorted(seen, np.concatenate(denied)))
        if not refuted.any():
            return np.zeros(len(asked), bool)
        cause, effect = (np.searchsorted(seen, np.concatenate(column)) for column in (causes, effects))
        for _ in range(DEPTH):  # so the answer for a pair does not depend on the others in its batch
            refuted[cause[refuted[effect]]] = True
        return refuted[np.searchsorted(seen, asked)]

    def _denied(self, a: Ints, b: Ints) -> Mask:
        denied = self.inequalities.clash(a, b)
        for split in self.denying:
            denied[_matches(split, a, b)[_PAIR]] = True
        return denied

    def implied(self, a: Ints, b: Ints) -> tuple[Ints, Keys]:
        """What one rule would prove from each pair: the pair's position, and the key of two classes."""
        pairs, implied = [NO_INTS], [NO_KEYS]
        for split in self.proving:
            rows = _matches(split, a, b)
            x, y = (split.tables.node[rows[end]] for end in split.shape.head)
            keep = self._can_clash(x, y) & (self.kind[x] == self.kind[y])
            pairs.append(rows[_PAIR][keep])
            implied.append(_unordered(x[keep], y[keep]))
        return np.concatenate(pairs), np.concatenate(implied)


def _matches(split: _Split, a: Ints, b: Ints) -> Columns:
    pair, first, second = split.rules.shared(a, b)
    if not split.tables.family.symmetric or split.shape.unequal:
        pair, first, second = np.tile(pair, 2), np.concatenate([first, second]), np.concatenate([second, first])
    start = {_PAIR: pair, split.halves[0]: split.values[first], split.halves[1]: split.values[second]}
    return split.tables.broken(split.shape, start)


def _unordered(a: Ints, b: Ints) -> Keys:
    return pack(np.minimum(a, b), np.maximum(a, b))
