"""Evidence from corresponding fields."""

import copy
from collections.abc import Callable

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.conventions import Tally
from rdfmatch.evidence.attributes.correspondence import Attribute
from rdfmatch.evidence.columns import UNSEEN, Column, WordSets, rarities, rarity_of
from rdfmatch.evidence.features import GRADES, LEVEL, NATS, Feature, FeatureMatrix, graded_table
from rdfmatch.evidence.field_types import (
    BIRTH,
    CODE,
    DATE,
    GIVEN_NAME,
    LIST,
    NAME,
    TEXT,
    WORDY,
    type_of,
)
from rdfmatch.evidence.grading import Grader
from rdfmatch.support.arrays import (
    Floats,
    Ints,
    Mask,
    distinct,
    group_max,
    pack,
    renumber,
    run_starts,
    spans,
    unpack,
)
from rdfmatch.support.sparse import by_blocks, column_counts, ratio
from rdfmatch.values import Values
from rdfmatch.values.levels import CLOSE, DIFFERENT, EQUAL, NEARLY, PART, Levels, level_of_cosine
from rdfmatch.values.names.alignment import Aligned
from rdfmatch.values.names.comparing import Likeness
from rdfmatch.values.names.differences import Meanings

ACROSS = (0, 1)  # the sides that the two nodes of a pair are on
LONG_LIST = 2.2  # values for each node; one shared value then says little of the whole
MOST_VALUES = 32  # of one node are compared one by one; all count in its set of words

MOST_TELLING = -6  # the weight of a difference that fills its features

UNIQUE = Feature("unique", 1)
_OF_ANY_TYPE = (Feature("more values shared", 1), UNIQUE, Feature("different", -1))
UNIQUE_AT = GRADES + _OF_ANY_TYPE.index(UNIQUE)  # in the table of any field
_OF_TEXT = (
    Feature("words shared", 1),
    Feature("contained", 1),
    Feature("spelt alike", 1),
    Feature("a rare word shared", 1),
    Feature("many words shared", 1),
    Feature("the same rare words", 1),
    Feature("the same firm", 1),
    Feature("words in another form", 1),
    Feature("long and alike", 1),
    Feature("both preferred", 1),
    Feature("inexact", -1),
    Feature("a word replaced", -1),
    Feature("share replaced", -1),
    Feature("another has it", -1),
    Feature("another given name", -1),
    Feature("a telling difference", -1),
    Feature("little else differs", -1),
)


class FieldComparer:
    """Grades a pair by its two most alike values. Where either node lacks the field, there is no evidence."""

    graded = True
    promising = False  # its last lesson may lead to more

    def __init__(
        self, profiles: Profiles, attribute: Attribute, weights: list[Floats], type_: str | None = None
    ) -> None:
        """`weights` say how much each node counts in frequencies: a stand-in repeats its record's values."""
        self.attribute, values = attribute, profiles.values
        left = Column(profiles.left_description, attribute.left, values)
        same = profiles.single and attribute.left == attribute.right
        self.columns = columns = left, left if same else Column(profiles.right_description, attribute.right, values)
        holders = [column.holders(weight) for column, weight in zip(columns, weights, strict=True)]
        held = [distinct(column.value) for column in columns]
        unique = all(2 * len(v) > np.count_nonzero(c.entry >= 0) for v, c in zip(held, columns, strict=True))
        self.type = type_of(values, held[0], held[1], unique, attribute.scale)
        self.type = _role_of_text(profiles, attribute) if self.type == TEXT else self.type
        sides = zip(profiles.descriptions, attribute[:2], strict=True)
        if self.type == DATE and any({*description.births} & {*fields} for description, fields in sides):
            self.type = BIRTH
        if self.type == TEXT and all(n @ c.counts > LONG_LIST * n.sum() for n, c in zip(holders, columns, strict=True)):
            self.type = LIST
        self.type = type_ or self.type
        self._whole_names = not any(d.given_names for d in profiles.descriptions)  # or the given name has its own say
        self._rarity = rarities(columns, holders, values.form)
        self._core_rarity = rarities(columns, holders, values.key)
        self._unique = np.log((sum(n.sum() for n in holders) / (1 + same) + UNSEEN) / 1.5)  # no third holder
        self._words = WordSets(columns, values.words) if self.type in WORDY else None
        self.wording = values.names.untaught
        self.features = _OF_ANY_TYPE + (_OF_TEXT[:2] if self.type == LIST else _OF_TEXT if self._words else ())
        self.grader = Grader(values, self.type, held, attribute.scale, attribute.clock)
        # By place: whether the other graph has this value, or within one graph another node.
        self._met = [
            np.isin(values.key[c.value], values.key[other]) for c, other in zip(columns, held[::-1], strict=True)
        ]
        if same:
            uses = np.bincount(values.key[left.value], np.repeat(holders[0], left.counts))
            self._met = [uses[values.key[left.value]] > 1.5] * 2
        if profiles.tallies:
            compared = np.concatenate(held)
            self._recount(values, *(profiles.tallies(side, own, compared) for side, own in enumerate(attribute[:2])))
        # A long list starts with the values that the other graph has too.
        self._order = [
            np.lexsort((~c.preferred, ~met, np.repeat(np.arange(len(c.counts)), c.counts)))
            if c.counts.max(initial=0) > MOST_VALUES
            else None
            for c, met in zip(columns, self._met, strict=True)
        ]

    def _recount(self, values: Values, left: Tally, right: Tally) -> None:
        """An excerpt has the frequencies of its whole graphs."""
        columns, total = self.columns, left.holders + right.holders
        self._rarity = [rarity_of(left.forms + right.forms, total)[c.value] for c in columns]
        self._core_rarity = [rarity_of(left.keys + right.keys, total)[c.value] for c in columns]
        self._unique = np.log((total + UNSEEN) / 1.5)
        self._met = [right.keys[columns[0].value] > 0, left.keys[columns[1].value] > 0]
        if self._words:
            self._words = WordSets(
                columns, values.words, rarity_of(left.words + right.words, left.entries + right.entries)
            )

    def taught(self, values: Values, meanings: Meanings) -> "FieldComparer":
        """The same, with what a run has learned of the differences between these names."""
        taught = copy.copy(self)
        taught.wording = self.wording.taught(values.names.words, meanings, *self.vocabulary(values))
        return taught

    def vocabulary(self, values: Values) -> tuple[Mask, Mask]:
        """By word: it is in one of its columns, and it is in the columns of both graphs."""
        left, right = (column_counts(values.words[column.value]) > 0 for column in self.columns)
        return left | right, left & right & (self.columns[0] is not self.columns[1])

    def aligned(self, values: Values, v: Ints, w: Ints) -> Aligned:
        """Of pairs of its values, with all their differences."""
        assert self._words
        return values.names.compare(v, w, self._words.rarity, self.wording.in_full(), self.type == GIVEN_NAME).words

    def closest(self, values: Values, i: Ints, j: Ints, sides: tuple[int, int] = ACROSS) -> tuple[Ints, Ints]:
        """The two values that each pair is graded by. Both its nodes have the field."""
        a, b = self.columns[sides[0]].entry[i], self.columns[sides[1]].entry[j]
        return self._values(sides, *self._closest(values, sides, a, b)[:2])

    def compare(self, values: Values, i: Ints, j: Ints, sides: tuple[int, int] = ACROSS) -> FeatureMatrix:
        return self._by_entries(
            lambda a, b: self._compare(values, sides, a, b), i, j, sides, GRADES + len(self.features)
        )

    def levels(self, values: Values, i: Ints, j: Ints, sides: tuple[int, int] = ACROSS) -> Levels:
        """Those of `compare`, for less work."""
        if self.type == LIST:
            return self.compare(values, i, j, sides)[:, LEVEL]

        def of_entries(a: Ints, b: Ints) -> FeatureMatrix:
            v, w = self._values(sides, *self._closest(values, sides, a, b)[:2])
            if self._words:
                levels = values.names.compare(v, w, self._words.rarity, self.wording, self.type == GIVEN_NAME).levels
            else:
                levels = self.grader.levels(values, v, w, across=sides == ACROSS)
            levels[values.declared_unlike(v, w)] = DIFFERENT
            return levels[:, None]

        return self._by_entries(of_entries, i, j, sides, 1)[:, 0]

    def _by_entries(
        self, compare: Callable[[Ints, Ints], FeatureMatrix], i: Ints, j: Ints, sides: tuple[int, int], width: int
    ) -> FeatureMatrix:
        """Each distinct pair of entries is compared once."""
        result = np.zeros((len(i), width), np.uint8)
        a = self.columns[sides[0]].entry.take(i)
        rows = np.flatnonzero(a >= 0)
        b = self.columns[sides[1]].entry.take(j[rows])
        if len(rows := rows[b >= 0]):
            entries, same = renumber(pack(a[rows], b[b >= 0]))
            tables = by_blocks(lambda some: compare(some >> 32, some & 0xFFFFFFFF), entries, 1 << 14)
            result[rows] = np.concatenate(tables).take(same, axis=0)
        return result

    def _values(self, sides: tuple[int, int], x: Ints, y: Ints) -> tuple[Ints, Ints]:
        """At these places, as indices that numpy need not convert at each use."""
        return self.columns[sides[0]].value[x].astype(np.intp), self.columns[sides[1]].value[y].astype(np.intp)

    def _compare(self, values: Values, sides: tuple[int, int], a: Ints, b: Ints) -> FeatureMatrix:
        left, right = (self.columns[side] for side in sides)
        x, y, more = self._closest(values, sides, a, b)
        v, w = self._values(sides, x, y)
        if self._words:
            met = (self._met[sides[0]][x] + 0.0 + self._met[sides[1]][y]) / 2
            likeness = values.names.compare(v, w, self._words.rarity, self.wording, self.type == GIVEN_NAME)
            levels, columns = (
                likeness.levels,
                [
                    *self._words.compare(self.columns, values.words, sides, a, b, likeness.words.shared),
                    *self._texts(values, v, w, likeness, left.preferred[x] & right.preferred[y], met),
                ],
            )
            if self.type == LIST:
                levels = level_of_cosine(np.sqrt(columns[0] * columns[1]))
                return graded_table(
                    levels, np.zeros(len(a)), [np.log1p(more) / 5, levels < 0, levels == DIFFERENT, *columns[:2]]
                )
        else:
            levels, columns = self.grader.levels(values, v, w, across=sides == ACROSS), []
        levels[values.declared_unlike(v, w)] = DIFFERENT
        of_form, of_core = (np.minimum(r[sides[0]][x], r[sides[1]][y]) for r in (self._rarity, self._core_rarity))
        rarity = np.where(values.form[v] == values.form[w], of_form, of_core)
        rarity *= levels >= (CLOSE if self.type in (*WORDY, CODE) else EQUAL)
        unique = (levels >= NEARLY) & (rarity >= self._unique)
        return graded_table(levels, rarity, [np.log1p(more) / 5, unique, levels == DIFFERENT, *columns])

    def _texts(
        self, values: Values, v: Ints, w: Ints, likeness: Likeness, preferred: Mask, met: Floats
    ) -> list[Floats | Mask]:
        assert self._words
        rarity = self._words.rarity
        levels, words, spelling = likeness
        pair, word = words.shared
        unlike, close = levels < NEARLY, levels >= CLOSE
        rest = [ratio(rest, total) * ~close for rest, total in zip(words.rest, words.total, strict=True)]
        common = np.minimum(*(total - rest * ~close for rest, total in zip(words.rest, words.total, strict=True)))
        replaced = np.minimum(*rest)
        return [
            np.maximum(2 * spelling - 1, ~unlike),
            group_max(pair, rarity[word], len(v)) / 12 * ~close,
            np.log1p(common) / 4,
            close * common / NATS,  # counted in distinct values, so an entity's many records do not make them common
            ~unlike & values.names.firm[v] & values.names.firm[w],
            # What the likeness of descriptions loses by them.
            np.minimum(ratio(words.bridged, words.total[0] + words.total[1]), 4 * (1 - spelling)) * (levels >= PART),
            close * np.log2(np.maximum(np.minimum(values.names.letters[v], values.names.letters[w]), 4) / 4) / 3,
            close & preferred,
            (levels < EQUAL) / (1 + close),  # a slip counts half
            replaced > 0,
            replaced,
            met * ~close,
            words.other_given_name & ~close & self._whole_names,
            words.worst / MOST_TELLING,
            words.worst / MOST_TELLING * words.near,
        ]

    def _closest(self, values: Values, sides: tuple[int, int], a: Ints, b: Ints) -> tuple[Ints, Ints, Floats]:
        """For each pair of entries, the places of its two most alike values, and the rarity of other shared ones."""
        left, right = (self.columns[side] for side in sides)
        x, y, more = left.start[a].astype(np.intp), right.start[b].astype(np.intp), np.zeros(len(a))
        m, n = (np.minimum(c.start[e + 1] - c.start[e], MOST_VALUES) for c, e in ((left, a), (right, b)))
        if not len(rows := np.flatnonzero(m * n > 1)):
            return x, y, more
        pair, at = spans(np.zeros(len(rows), int), (m * n)[rows])
        p, q = np.divmod(at, n[rows][pair])
        p, q = (
            place if (order := self._order[side]) is None else order[place]
            for side, place in zip(sides, (x[rows][pair] + p, y[rows][pair] + q), strict=True)
        )
        v, w = left.value[p], right.value[q]
        shared = (values.key[v] == values.key[w]) * self._core_rarity[sides[0]][p]
        if self._words:
            merit = values.resemblance(v, w) + (shared > 0) + (values.form[v] == values.form[w])
        else:
            keys, same = renumber(pack(v, w))  # lists of codes have few distinct pairs
            merit = self.grader.levels(values, *unpack(keys), across=sides == ACROSS).astype(np.float32)[same]
        merit += (shared + 2 * (left.preferred[p] & right.preferred[q])) / 200
        best = np.flatnonzero(merit == np.maximum.reduceat(merit, np.flatnonzero(run_starts(pair)))[pair])
        best = best[run_starts(pair[best])]
        x[rows], y[rows], more[rows] = p[best], q[best], np.bincount(pair, shared) - shared[best]
        return x, y, np.maximum(more, 0)


def _role_of_text(profiles: Profiles, attribute: Attribute) -> str:
    sides = list(zip(profiles.descriptions, attribute[:2], strict=True))
    if not all({*d.names, *d.given_names, *d.family_names} & {*fields} for d, fields in sides):
        return TEXT
    return GIVEN_NAME if any({*fields} <= {*d.given_names} for d, fields in sides) else NAME
