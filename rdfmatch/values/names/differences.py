"""The kinds of difference between two names, and what each means: a few priors, and what a run has learned."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from rdfmatch.support.arrays import Floats, Ints, Keys, Mask, locate
from rdfmatch.values.text import signatures

# With its prior weight: the log of how much oftener links differ so than look-alikes that are distinct.
KINDS = {
    "a word added": 0,
    "a number added": 0,
    "a rank or a numeral added": -1.5,
    "a letter added": 0,
    "a negation added": -5,
    "a small word added": 2,
    "a legal form added": 1,
    "a word replaced": 0,
    "a number replaced": -4.5,
    "a rank or a numeral replaced": -4.5,
    "a letter replaced": -1.5,
    "a negation worded otherwise": 2,
    "a small word replaced": 2,
    "a legal form replaced": 1,
    "a number written otherwise": 2,
    "singular and plural": 2,
    "a word respelt": 2,
    "a word misspelt": 0,
    "a word replaced by one that is spelt much like it": 0,
    "a word shortened": 0,
    "words joined": 2,
    "an acronym": 0,
    "words moved": 0,
    "a number moved": -3,
}
HARMLESS, TELLING, DECISIVE = 1.5, -1, -2  # weights
NO_WORD = -1
kind = list(KINDS).index
ADDED, REPLACED = kind("a word added"), kind("a word replaced")


class Differences(NamedTuple):
    """One row for each, in pairs of names."""

    pair: Ints
    kind: Ints
    word: Ints  # or NO_WORD
    other: Ints  # the word in its place, or NO_WORD

    @classmethod
    def joined(cls, parts: list["Differences"]) -> "Differences":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, keep: Mask | Ints) -> "Differences":
        return Differences(*(column[keep] for column in self))

    def by_word(self, as_kind: int) -> list["Differences"]:
        """Of each of the two words alone."""
        kinds, none = np.full_like(self.kind, as_kind), np.full_like(self.word, NO_WORD)
        return [Differences(self.pair, kinds, word, none) for word in (self.word, self.other)]

    def keys(self, signature: Keys) -> Keys:
        """From the signatures of all words."""
        return _keys(self.kind, *(np.where(word == NO_WORD, 0, signature[word]) for word in (self.word, self.other)))


NO_DIFFERENCES = Differences(*np.empty((4, 0), np.int64))


class Lesson(NamedTuple):
    """Of a kind of difference, or with `words` of one such difference."""

    kind: str
    words: tuple[str, ...]
    links: float  # that differ so
    look_alikes: float  # that do, and are distinct
    weight: float


@dataclass(frozen=True)
class Meanings:
    """What a run has learned of the names in one field. It names words by their text, so it holds in any other run."""

    lessons: tuple[Lesson, ...] = ()
    respellings: tuple[tuple[str, str], ...] = ()  # letters, and others that are written for them

    @cached_property
    def words(self) -> list[Keys]:
        """The signatures of each lesson's first word and of its second, or 0."""
        return [signatures(pl.Series([(*x.words, "", "")[n] for x in self.lessons], dtype=pl.String)) for n in (0, 1)]

    @cached_property
    def _tables(self) -> tuple[Keys, Ints, Ints]:
        """The sorted keys of the lessons and their places; and what applies to each kind."""
        keys = _keys(np.array([kind(lesson.kind) for lesson in self.lessons], np.int64), *self.words)
        own = {lesson.kind: n for n, lesson in enumerate(self.lessons) if not lesson.words}
        general = [own.get(name, len(self.lessons) + n) for n, name in enumerate(KINDS)]
        return np.sort(keys), np.argsort(keys), np.array(general)

    @cached_property
    def weights(self) -> Floats:
        """Of the lessons, and after them the priors."""
        return np.array([*(lesson.weight for lesson in self.lessons), *KINDS.values()], np.float32)

    def applicable(self, differences: Differences, signature: Keys) -> Ints:
        """By difference, the place among the `weights` of its own lesson, or else of its kind's."""
        (keys, places, general), weights = self._tables, self.weights
        found: Ints = general[differences.kind]
        if not len(keys):
            return found
        # A word that tells by itself also tells where it replaces another, unless links show the two to be synonyms.
        rows = np.flatnonzero(differences.kind == REPLACED)
        for alone in (*differences.where(rows).by_word(ADDED), *differences.where(rows).by_word(REPLACED)):
            at, known = locate(keys, alone.keys(signature))
            known &= (alone.word != NO_WORD) & (weights[places[at]] < weights[found[rows]])
            found[rows[known]] = places[at[known]]
        at, known = locate(keys, differences.keys(signature))
        known &= (differences.kind != REPLACED) | (weights[places[at]] > 0) | (weights[places[at]] < weights[found])
        found[known] = places[at[known]]
        return found


def _keys(kinds: Ints, word: Keys, other: Keys) -> Keys:
    """The same in either order of the words."""
    keys: Keys = (word * other * 0x9E3779B1 + word + other) * len(KINDS) + kinds
    return keys
