"""Evaluating rule bodies by array joins, modulo the equalities found so far."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rdfmatch.errors import InputError, first_few
from rdfmatch.logic.compiling.rules import DIFFERENT, UNEQUAL, Rule, short, sides, variables
from rdfmatch.logic.reasoning.facts import Facts
from rdfmatch.logic.reasoning.kernels import NO_INTS, firsts, offsets
from rdfmatch.support.arrays import Ints, Keys, Mask, locate, pack, spans, unpack

MOST_CELLS = 4_000_000_000  # in the matches of one join: 15 GiB, before any copy


class Goal(NamedTuple):
    """An atom of a body. A class atom has its one variable twice."""

    slot: int
    s: int
    o: int


@dataclass(frozen=True)
class Shape:
    """A rule without its predicates. Variables are numbers."""

    goals: tuple[Goal, ...]
    sides: tuple[int, ...]
    head: tuple[int, int]
    unequal: tuple[tuple[int, int], ...]
    denies: bool  # it concludes different()

    @classmethod
    def of(cls, rule: Rule) -> "Shape":
        atoms = [a for a in rule.body if a.predicate != UNEQUAL]
        number = {name: n for n, name in enumerate(variables(atoms))}
        return cls(
            tuple(Goal(slot, number[a.args[0]], number[a.args[-1]]) for slot, a in enumerate(atoms)),
            tuple(sides(rule)),
            (number[rule.head.args[0]], number[rule.head.args[-1]]),
            tuple((number[a.args[0]], number[a.args[1]]) for a in rule.body if a.predicate == UNEQUAL),
            rule.head.predicate == DIFFERENT,
        )

    def side(self, side: int) -> list[Goal]:
        return [goal for goal in self.goals if self.sides[goal.slot] == side]

    @cached_property
    def keys(self) -> list[int]:
        """The variables that the two sides share."""
        left, right = ({var for goal in self.side(side) for var in goal[1:]} for side in (0, 1))
        return sorted(left & right)

    @cached_property
    def firing(self) -> "Shape":
        """The body to look for. A rule that denies a link is broken where its two ends are one thing."""
        return self.renamed(self.head[1], self.head[0], (0, 1)) if self.denies else self

    def renamed(self, old: int, new: int, on_sides: tuple[int, ...]) -> "Shape":
        def name(var: int) -> int:
            return new if var == old else var

        goals = [Goal(g.slot, name(g.s), name(g.o)) if self.sides[g.slot] in on_sides else g for g in self.goals]
        return replace(self, goals=tuple(goals), unequal=tuple((name(a), name(b)) for a, b in self.unequal))

    @cached_property
    def places(self) -> dict[int, list[tuple[int, int]]]:
        """For each variable, the slots and positions where it stands."""
        places = defaultdict(list)
        for goal in self.goals:
            places[goal.s].append((goal.slot, 0))
            places[goal.o].append((goal.slot, 1))
        return dict(places)

    @cached_property
    def anchors(self) -> list[int]:
        """The slots whose facts tie an end of the head to the rest. Without such a fact, a match is gone."""
        slots = []
        for end in self.head:
            goals = [goal for goal in self.goals if end in goal[1:]]
            slots += [goal.slot for goal in [g for g in goals if g.s != g.o] or goals]
        return sorted(set(slots))


@dataclass(frozen=True, eq=False)
class Family:
    """Rules of one shape. They are joined together, so that many rules cost no more than one with as many facts."""

    shape: Shape
    slots: tuple[Keys, ...]  # the (rule, fact) pairs that each atom can match; equal ones are one object

    def where(self, keep: Callable[[Keys], Mask]) -> "Family":
        kept = {id(slot): slot[keep(slot)] for slot in self.slots}
        if all(len(kept[id(slot)]) == len(slot) for slot in self.slots):
            return self
        return Family(self.shape, tuple(kept[id(slot)] for slot in self.slots))

    @cached_property
    def symmetric(self) -> bool:
        """Whether swapping the two sides gives the same rules."""

        def outline(side: int) -> list[tuple[int, ...]]:
            role = {self.shape.head[side]: -1}
            return sorted(
                (id(self.slots[g.slot]), role.get(g.s, g.s), role.get(g.o, g.o)) for g in self.shape.side(side)
            )

        return outline(0) == outline(1)


def families(rules: Sequence[tuple[int, Rule]], facts: Facts) -> list[Family]:
    """Of numbered rules in normal form."""
    by_shape = defaultdict(list)
    for number, rule in rules:
        relations = [facts.relations.of(a) for a in rule.body if a.predicate != UNEQUAL]
        by_shape[Shape.of(rule)].append((number, *relations))
    result = []
    for shape, rows in by_shape.items():
        numbers, *columns = zip(*rows, strict=True)
        matches = {column: facts.of(column) for column in columns}
        slots = {column: pack(np.array(numbers)[which], fact) for column, (which, fact) in matches.items()}
        result.append(Family(shape, tuple(slots[column] for column in columns)))
    return result


class _Table:
    def __init__(self, s: Ints, o: Ints, fact: Ints, size: int) -> None:
        order = firsts(pack(s, o))
        self.ends, self.fact, self.size = (s[order], o[order]), fact[order], size
        self.keys = pack(*self.ends)
        self._indexes: dict[int, tuple[Ints, Ints]] = {}

    def index(self, position: int) -> tuple[Ints, Ints]:
        if position not in self._indexes:
            end = self.ends[position]
            self._indexes[position] = offsets(end, self.size), np.argsort(end, kind="stable")
        return self._indexes[position]


Columns = dict[int, Ints]  # a variable's values under its number, and a slot's facts under ~slot


class Tables:
    """A family's facts with each node replaced by its class. A value is a number for (class, rule)."""

    def __init__(self, family: Family, facts: Facts, root: Ints) -> None:
        self.family, self._facts = family, facts
        slots = {id(slot): unpack(slot) for slot in family.slots}
        ends = [pack(root[end[fact]], rule) for rule, fact in slots.values() for end in (facts.s, facts.o)]
        self.keys, values = np.unique(np.concatenate(ends), return_inverse=True)
        self.node, self.rule = unpack(self.keys)
        parts = iter(np.split(values, np.cumsum([len(end) for end in ends])[:-1]))
        tables = {key: _Table(next(parts), next(parts), fact, len(self.keys)) for key, (_, fact) in slots.items()}
        self._tables = [tables[id(slot)] for slot in family.slots]

    def values_at(self, slot: int, position: int) -> Ints:
        return self._tables[slot].ends[position]

    def match(self, goals: Sequence[Goal], start: Columns | None = None) -> Columns:
        """Every way to satisfy connected goals, extending the rows of `start` if it is given."""
        wanted = [*(start or ()), *(column for goal in goals for column in (~goal.slot, goal.s, goal.o))]
        if start is None:
            first = min(goals, key=lambda goal: len(self._tables[goal.slot].fact))
            table = self._tables[first.slot]
            start = {~first.slot: table.fact, first.s: table.ends[0], first.o: table.ends[1]}
            if first.s == first.o:
                start = take(start, table.ends[0] == table.ends[1])
            goals = [goal for goal in goals if goal != first]
        parts = list(self._extend(start, goals))
        return {column: np.concatenate([NO_INTS, *(part[column] for part in parts)]) for column in set(wanted)}

    def broken(self, shape: Shape, start: Columns | None = None) -> Columns:
        """The matches of a whole body, with its inequalities."""
        rows = self.match(shape.goals, start)
        for a, b in shape.unequal:
            rows = take(rows, rows[a] != rows[b])
        return rows

    def fact_matrix(self, rows: Columns, width: int) -> Ints:
        matrix = np.full((len(next(iter(rows.values()))), width), -1, np.int32)
        for column, facts in rows.items():
            if column < 0:
                matrix[:, ~column] = facts
        return matrix

    def _extend(self, rows: Columns, goals: Sequence[Goal]) -> Iterator[Columns]:
        for goal in [goal for goal in goals if goal.s in rows and goal.o in rows]:
            table = self._tables[goal.slot]
            at, found = locate(table.keys, pack(rows[goal.s], rows[goal.o]))
            rows = take(rows, found) | {~goal.slot: table.fact[at[found]]}
        if not len(next(iter(rows.values()))):
            return
        goals = [goal for goal in goals if ~goal.slot not in rows]
        if not goals:
            yield rows
            return
        # Each row goes on by the atom where it has the fewest facts, so a hub is probed and never walked.
        ways = [(goal, position) for goal in goals for position in (0, 1) if goal[1 + position] in rows]
        ranges = [(self._tables[g.slot].index(position)[0], rows[g[1 + position]]) for g, position in ways]
        counts = np.array([starts[value + 1] - starts[value] for starts, value in ranges])
        self._check_size(rows, goals, ways, counts)
        best = counts.argmin(axis=0)
        for way, (goal, position) in enumerate(ways):
            table, (starts, value) = self._tables[goal.slot], ranges[way]
            chosen = np.flatnonzero(best == way)
            owner, at = spans(starts[value[chosen]], counts[way, chosen])
            at = table.index(position)[1][at]
            added = {~goal.slot: table.fact[at], goal[2 - position]: table.ends[1 - position][at]}
            yield from self._extend(take(rows, chosen[owner]) | added, [g for g in goals if g != goal])

    def _check_size(self, rows: Columns, goals: list[Goal], ways: list[tuple[Goal, int]], counts: Ints) -> None:
        if len({goal[2 - position] for goal, position in ways}) == len(goals):
            # Atoms that share no free variable multiply, so the end is known before the first step.
            sizes, atoms = np.ones(counts.shape[1]), len(goals)
            for count in counts:
                sizes = (sizes * count).clip(max=MOST_CELLS)
        else:
            sizes, atoms = counts.min(axis=0).astype(float), 1
        if sizes.sum() * (len(rows) + 2 * atoms) <= MOST_CELLS:
            return
        worst, relations = int(sizes.argmax()), self._facts.relations
        values = [rows[goal[1 + position]][worst] for goal, position in ways]
        names = []
        for (goal, position), value in zip(ways, values, strict=True):
            table = self._tables[goal.slot]
            fact = table.fact[table.ends[position] == value][0]
            names.append(short(relations.key(self._facts.relation[fact])))
        where = relations.terms.text(int(self.node[values[0]]))
        raise InputError(
            f"a rule or key with {first_few(list(dict.fromkeys(names)))} matches in too many ways, as at"
            f" {where[:200]!r}: beyond the limit of {MOST_CELLS:,} values; combine fewer properties with several values"
        )


def take(rows: Columns, which: Ints | Mask) -> Columns:
    return {column: values[which] for column, values in rows.items()}
