"""Two names word by word: which words stand for each other, and what differs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from rdfmatch.support.arrays import (
    NO_KEYS,
    Floats,
    Ints,
    Keys,
    Mask,
    contains,
    distinct,
    group_max,
    join,
    locate,
    marked,
    pack,
    renumber,
    sort_order,
    spans,
    unpack,
)
from rdfmatch.values.names.differences import HARMLESS, NO_DIFFERENCES, NO_WORD, Differences, Meanings, kind
from rdfmatch.values.names.respellings import respelt_words
from rdfmatch.values.names.words import (
    FILLER,
    LEGAL_FORM,
    LETTER,
    NEGATED,
    NEGATION,
    NUMBER,
    PLAIN,
    RANK,
    RELATIONS,
    SHORTENED,
    Words,
)
from rdfmatch.values.text import ORDERED, POWERS

FEW = 4  # words; names that differ in more are two names, and not one with a difference
LONGEST_ACRONYM = 8
_MOST_TRIED = 30  # pairs of unshared words; with more, two values are plainly unlike
_MOST_JOINED = 3


def _kinds(names: dict[int, str]) -> Ints:
    """A table to look them up in."""
    kinds = np.zeros(max(names) + 1, np.int8)
    kinds[list(names)] = [kind(name) for name in names.values()]
    return kinds


_SORTS = {PLAIN: "a word", NUMBER: "a number", RANK: "a rank or a numeral", LETTER: "a letter"}
_SORTS |= {FILLER: "a small word", LEGAL_FORM: "a legal form"}
_ADDED = _kinds({sort: f"{name} added" for sort, name in _SORTS.items()} | {NEGATION: "a negation added"})
_REPLACED = _kinds({s: f"{name} replaced" for s, name in _SORTS.items()} | {NEGATION: "a negation worded otherwise"})
_RELATED = _kinds(RELATIONS)


@dataclass(frozen=True, eq=False)
class Wording:
    """`Meanings`, for the words of one run."""

    meanings: Meanings
    respelt: Keys  # the sorted pairs of words that its respellings relate
    notable: Mask  # by word: it may weigh, where the other name lacks it

    @classmethod
    def untaught(cls, words: Words) -> "Wording":
        return cls(Meanings(), NO_KEYS, words.sort != PLAIN)

    def taught(self, words: Words, meanings: Meanings, used: Mask, in_both: Mask) -> "Wording":
        """For the words that are `used`. Two that are each `in_both` graphs are no spellings of one."""
        respelt = self.respelt
        if meanings.respellings != self.meanings.respellings:
            respelt = respelt_words(words, np.flatnonzero(used), meanings.respellings)
            respelt = respelt[~np.logical_and(*(in_both[word] for word in unpack(respelt)))]
        return Wording(meanings, respelt, (words.sort != PLAIN) | np.isin(words.signature, meanings.words))

    def stand_ins(self, words: Words) -> Keys:
        """The sorted pairs of words that it takes for one."""
        pairs = [x.words for x in self.meanings.lessons if len(x.words) == 2 and x.weight >= HARMLESS]
        v, w = (words.table.search_sorted(pl.Series([pair[n] for pair in pairs], dtype=pl.String)) for n in (0, 1))
        return distinct(np.append(self.respelt, pack(v.to_numpy(), w.to_numpy())))

    def in_full(self) -> "Wording":
        """To list the differences that weigh nothing too."""
        return replace(self, notable=np.ones_like(self.notable))


class Aligned(NamedTuple):
    """By pair of values."""

    total: Sequence[Floats]  # the weight of each one's words
    rest: Sequence[Floats]  # and of those that the other lacks, where that is not harmless
    anchored: Mask  # more than an initial or two agree
    near: Mask  # they differ in few words
    worst: Floats  # the lowest weight of a difference; 0 if there is none
    bridged: Floats  # the weight of the words that stand for others harmlessly
    other_given_name: Mask  # as in "Irene Miller" and "Paul Miller"
    shared: tuple[Ints, Ints]  # the pair and the word, for each word that both have
    differences: Differences  # of a pair that is not near, only the numbers that are replaced


class _Side:
    """One row for each word of one name of each pair."""

    def __init__(self, words: Words, values: Ints) -> None:
        self._words, starts = words, words.held.indptr.take(values)
        self.count = words.held.indptr.take(values + 1) - starts
        self.pair, self._entry = spans(starts, self.count)
        self.word = words.held.indices.take(self._entry).astype(np.intp)
        self.met = np.zeros(len(self.pair), bool)

    def place(self, rows: Ints) -> Ints:
        return self._words.place[self._entry[rows]]

    def next(self, rows: Ints) -> Ints:
        """The row of the next word; its own for the last."""
        return rows + self._words.step[self._entry[rows]]

    def has(self, rows: Ints) -> Mask:
        """By pair."""
        return marked(self.pair[rows], len(self.count))

    def unmet(self, pairs: Mask) -> Ints:
        """In these pairs."""
        return (~self.met & pairs.take(self.pair)).nonzero()[0]

    def within(self, rows: Ints, whole: Mask, numbers: Mask) -> Ints:
        """All those of the pairs `whole`, and of the pairs `numbers` only these."""
        pair = self.pair.take(rows)
        return rows.compress(whole.take(pair) | (numbers.take(pair) & self._words.counts.take(self.word.take(rows))))

    def weighed(self, weight: Floats) -> tuple[Floats, Floats]:
        """By pair: all its words, and those that are not met."""
        each = weight.take(self.word).astype(float)
        total, rest = (np.bincount(self.pair, own, len(self.count)).astype(float) for own in (each, each * ~self.met))
        return total, rest


def align(words: Words, a: Ints, b: Ints, weight: Floats, hopeful: Mask, wording: Wording, initial: Mask) -> Aligned:
    """Words that are not shared are compared with each other in the pairs that are `hopeful`, or share any.

    In the pairs marked `initial`, one letter may stand for a name with nothing else to bear it out.
    """
    left, right = sides = _Side(words, a), _Side(words, b)
    at, left.met = locate(pack(right.pair, right.word), pack(left.pair, left.word))
    twins = (mine := np.flatnonzero(left.met)), at[mine]
    right.met[twins[1]] = True
    shared = left.pair[mine], left.word[mine]
    common = np.bincount(shared[0], minlength=len(a))
    tried = (hopeful | initial | (common > 0)) & ((left.count - common) * (right.count - common) <= _MOST_TRIED)
    related, anchored = _stand_ins(words, left, right, tried, wording.respelt)
    rests = [side.unmet(tried | (common > 0)) for side in sides]  # the other pairs are plainly unlike
    left_over = np.bincount(np.append(left.pair[rests[0]], right.pair[rests[1]]), minlength=len(a))
    anchored |= (common > 0) | (tried & (left_over == 0) & (np.minimum(left.count, right.count) > 2))
    anchored |= initial & marked(related.pair, len(a))
    near = (anchored | marked(related.pair[related.kind == _RELATED[NEGATED]], len(a))) & (left_over <= FEW)
    other_given_name = tried & anchored & np.logical_and(*_having(sides, rests, words.given))
    listed = near & np.logical_or(*_having(sides, rests, wording.notable))
    numbers = ~near & np.logical_and(*_having(sides, rests, words.counts))
    rests = [side.within(rest, listed, numbers) for side, rest in zip(sides, rests, strict=True)]
    lone, owner = _left_over(words, sides, rests, wording.meanings)
    moved = _moved(words, left, right, *(rows[(near & (common > 1))[shared[0]]] for rows in twins))
    found = Differences.joined([lone, related, moved])
    weights = wording.meanings.weights[wording.meanings.applicable(found, words.signature)]
    kept = near[found.pair] | (found.kind == _REPLACED[NUMBER]) | (found.kind == _REPLACED[RANK])
    worst = -group_max(found.pair[kept], -weights[kept], len(a), -np.inf)
    worst[np.isinf(worst) | ((worst > 0) & (left_over > 0) & ~listed)] = 0
    harmless = (weights >= HARMLESS) & near[found.pair]
    for side, rows, met in zip(sides, rests, np.split(harmless[owner], [len(rests[0])]), strict=True):
        side.met[rows] = met
    total, rest = zip(left.weighed(weight), right.weighed(weight), strict=True)
    bridged = _bridged(words, related.where(harmless[len(lone.pair) :][: len(related.pair)]), weight, len(a))
    return Aligned(total, rest, anchored, near, worst, bridged, other_given_name, shared, found.where(kept))


def _having(sides: tuple[_Side, _Side], rows: list[Ints], sought: Mask) -> list[Mask]:
    """For each side, by pair: one of these rows has a word that is `sought`."""
    return [side.has(own.compress(sought.take(side.word.take(own)))) for side, own in zip(sides, rows, strict=True)]


def _bridged(words: Words, related: Differences, weight: Floats, pairs: int) -> Floats:
    """By pair: the weight of the related words. An acronym stands for a word with each letter."""
    both = weight[related.word] + weight[np.where(related.other == NO_WORD, related.word, related.other)]
    both *= np.where(related.kind == kind("an acronym"), (1 + words.letters[related.word]) / 2, 1).astype(both.dtype)
    return np.bincount(related.pair, both, pairs).astype(float)


def _stand_ins(words: Words, left: _Side, right: _Side, tried: Mask, respelt: Keys) -> tuple[Differences, Mask]:
    """The unequal words that are related, and the pairs in which those are more than initials. They are then met."""
    x, y = left.unmet(tried), right.unmet(tried)
    i, j = join(left.pair[x], right.pair[y])
    if not len(i):
        return NO_DIFFERENCES, np.zeros_like(tried)
    x, y = x[i], y[j]
    v, w = left.word[x], right.word[y]
    rows = np.flatnonzero(words.initial[v] == words.initial[w])
    runs = _runs(words, left, right, x[rows], y[rows]) + _runs(words, right, left, y[rows], x[rows])
    relation = words.relations(v, w, respelt)
    rows = np.flatnonzero(relation)
    x, y, v, w, relation = (column[rows[~left.met[x[rows]] & ~right.met[y[rows]]]] for column in (x, y, v, w, relation))
    # A word stands for the longest that fits it: in "S Main St", the "S" is no street.
    letters = np.minimum(words.letters[v], words.letters[w]).astype(np.float32)
    best = (letters == group_max(x, letters, len(left.pair))[x]) & (
        letters == group_max(y, letters, len(right.pair))[y]
    )
    x, y, v, w, relation = (column[best | (relation < SHORTENED)] for column in (x, y, v, w, relation))
    fit = relation > NEGATED
    left.met[x[fit]] = right.met[y[fit]] = True
    whole = left.has(x[fit & (words.letters[v] > 2)]) & right.has(y[fit & (words.letters[w] > 2)])
    for some in runs:
        whole[some.pair] = True
    return Differences.joined([Differences(left.pair[x], _RELATED[relation], v, w), *runs]), whole


def _runs(words: Words, one: _Side, other: _Side, x: Ints, y: Ints) -> list[Differences]:
    """Where the word x stands for several from y on, in full or by their initials."""
    short, first, second = one.word[x], other.word[y], other.word[other.next(y)]
    joined = (words.start[short] == words.start[first]) & (words.letters[short] > words.letters[first])
    acronym = (words.start[short] == words.initial[first] * POWERS[1] + words.initial[second]) | (
        words.sort[second] == FILLER
    )
    keep = np.flatnonzero((first != second) & (joined | (acronym & words.capitals[short])))
    found, x, run, first = [], x[keep], y[None, keep], first[keep]
    # Their signatures so far: joined, their initials, and those of all but the small words.
    forms = np.stack([words.signature[first], words.initial[first], words.initial[first]])
    while len(x) and len(run) < LONGEST_ACRONYM:
        y = other.next(run[-1])
        word, short = other.word[y], one.word[x]
        small = words.sort[word] == FILLER
        keep = np.flatnonzero((y != run[-1]) & (small | (~other.met[y] & words.has_initial_of(short, word))))
        if not len(keep := keep[~one.met[x[keep]]]):
            break
        x, y, word, short, small = (column[keep] for column in (x, y, word, short, small))
        run, forms = np.vstack([run[:, keep], y]), forms[:, keep]
        stem = forms[0] * POWERS[words.stem_letters[word]] + words.stem[word]
        forms[0] = forms[0] * POWERS[words.letters[word]] + words.signature[word]
        whole = words.numeral[word] & (words.digits[word] != 0)  # "U21"
        forms[1] = np.where(
            whole,
            forms[1] * POWERS[words.letters[word]] + words.signature[word],
            forms[1] * POWERS[1] + words.initial[word],
        )
        forms[2] = np.where(small, forms[2], forms[2] * POWERS[1] + words.initial[word])
        joined = ((forms[0] == words.signature[short]) | (stem == words.stem[short])) & (len(run) <= _MOST_JOINED)
        acronym = (
            (forms[1:] == words.signature[short]).any(axis=0)
            & ~joined
            & ~small
            & (words.digits[short] == words.digits[word] * whole)
        )
        acronym &= words.capitals[short]
        if len(rows := np.flatnonzero(joined | acronym)):
            one.met[x[rows]] = other.met[run[:, rows]] = True
            kinds = np.where(joined[rows], kind("words joined"), kind("an acronym"))
            found.append(Differences(one.pair[x[rows]], kinds, short[rows], np.full(len(rows), NO_WORD)))
    return found


def _moved(words: Words, left: _Side, right: _Side, x: Ints, y: Ints) -> Differences:
    """From the rows of shared words. A number has moved if it has passed another, and stands before another word."""
    if not len(x):
        return NO_DIFFERENCES
    order = sort_order(left.pair[x] * (ORDERED + 1) + left.place(x))
    x, y = x[order], y[order]

    def passed(x: Ints, y: Ints) -> Ints:
        pair, place = left.pair[x], right.place(y)
        return 1 + np.flatnonzero((pair[1:] == pair[:-1]) & (place[1:] < place[:-1]) & (place[:-1] < ORDERED))

    pairs = distinct(left.pair[x[passed(x, y)]])
    x, y = (
        rows[words.numeral[left.word[x]] | (words.sort[left.word[x]] == RANK) & (words.digits[left.word[x]] == 0)]
        for rows in (x, y)
    )
    x, y = (rows[contains(left.pair[x[passed(x, y)]], left.pair[x])] for rows in (x, y))
    numbers = left.pair[x[left.word[left.next(x)] != right.word[right.next(y)]]]
    kinds = np.where(contains(numbers, pairs), kind("a number moved"), kind("words moved"))
    return Differences(pairs, kinds, *np.full((2, len(pairs)), NO_WORD))


def _left_over(
    words: Words, sides: tuple[_Side, _Side], rows: list[Ints], meanings: Meanings
) -> tuple[Differences, Ints]:
    """These rows' words as added or replaced; and for each, the difference that it belongs to."""
    if not any(map(len, rows)):
        return NO_DIFFERENCES, NO_KEYS
    columns = [
        (s.pair[own], s.word[own], s.word[s.next(own)], s.place(own)) for s, own in zip(sides, rows, strict=True)
    ]
    pair, word, following, place = map(np.concatenate, zip(*columns, strict=True))
    right = np.arange(len(pair)) >= len(rows[0])
    sort, shape = _in_context(words, pair, word, following, place, right)
    found = Differences(pair, _ADDED[sort], word, np.full(len(pair), NO_WORD))
    if meanings.lessons:  # a word that may be added at will replaces nothing
        free = (sort == PLAIN) & (meanings.weights[meanings.applicable(found, words.signature)] >= HARMLESS)
        shape[free] = LEGAL_FORM + 1 + right[free]
    opposite, alone = _across(group := pack(pair, shape), right)
    found.kind[opposite > 0] = _REPLACED[sort[opposite > 0]]
    # One word for one is one difference.
    single = np.flatnonzero((opposite == 1) & alone)
    x, y = single[sort_order(group[single])].reshape(-1, 2).T
    found.other[x] = word[y]
    found.kind[x[sort[x] != sort[y]]] = _REPLACED[NUMBER]
    kept = ~marked(y, len(pair))
    owner = np.cumsum(kept) - 1
    owner[y] = owner[x]
    return found.where(kept), owner


def _in_context(words: Words, pair: Ints, word: Ints, following: Ints, place: Ints, right: Mask) -> tuple[Ints, Ints]:
    """The sort and the shape of each word that is left over, given where it stands and what the other name has."""
    sort, shape = words.sort[word], words.shape[word]
    plain = ((sort == LEGAL_FORM) & (place == 0)) | ((sort == FILLER) & (following == word))  # "Springfield, LA"
    if len(at := np.flatnonzero(words.digits[word])):  # "TG10" for "KXTG10S" is no other number
        plain[at] = _across(pack(pair[at], words.digits[word[at]] & 0xFFFFFFFF), right[at])[0] > 0
        plain[at] &= ~words.amounts.recognised[word[at]]
        # And "TG10" may replace "TG 12".
        at = np.flatnonzero(marked(pair[at], pair.max() + 1)[pair] & (words.undigited[word] != 0))
        at = at[_across(pack(pair[at], words.undigited[word[at]] & 0xFFFFFFFF), right[at])[0] > 0]
        shape[at[words.counts[word[at]]]] = NUMBER
    sort[plain] = shape[plain] = PLAIN
    small = (sort == NEGATION) & (words.letters[word] == 2) & (words.digits[following] != 0)  # as in "No. 5"
    sort[small] = shape[small] = FILLER
    return sort, shape


def _across(groups: Keys, right: Mask) -> tuple[Ints, Mask]:
    """For each word: how many of its group the other name has, and whether it is its own name's only one."""
    place = 2 * renumber(groups)[1] + right
    counts = np.bincount(place, minlength=2 * len(place))
    return counts[place ^ 1], counts[place] == 1
