"""Letters that one graph writes for others, as two romanisations do: "tsch" for "ch", or "w" for "v"."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import polars as pl
from rapidfuzz.distance import Indel, Levenshtein
from rapidfuzz.process import cdist

from rdfmatch.support.arrays import (
    NO_KEYS,
    Ints,
    Keys,
    Mask,
    contains,
    distinct,
    group_max,
    join,
    locate,
    marked,
    renumber,
    run_starts,
    spans,
    unpack,
)
from rdfmatch.support.sparse import row_of_entries
from rdfmatch.values.names.words import Words, ordered
from rdfmatch.values.text import POWERS, distances, signatures, symbols_of

Rules = tuple[tuple[str, str], ...]

SHORTEST, LONGEST = 2, 24  # letters of a word
FEWEST = 3  # pairs of words that show a rule
REGULAR = 0.08  # of the times that its letters occur. Slips are strewn over the alphabet, and each is rarer.
COMMON = 0.1  # of a run's best pairs are respelt, or it has no rules
_SAMPLE = 500  # pairs of names
_WIDEST = 4  # letters on either side of a rule
_MOST_RULES = 60  # that are learned at a time
_ALIKE = 0.45  # the share of two words' letters that need no edit


def learned_rules(words: Words, v: Ints, w: Ints, share: float, in_both: Mask, known: Rules) -> Rules:
    """From pairs of unequal names (v, w) in random order, which are this `share` of a run's best. The `known` stay.

    Two words that are each `in_both` graphs are no spellings of one.
    """
    v, w = v[:_SAMPLE], w[:_SAMPLE]
    enough, (a, b, pair) = max(COMMON * len(v) / max(share, 1e-9), 2 * FEWEST), _counterparts(words, v, w)
    a, b, pair = (column[~(in_both[a] & in_both[b])] for column in (a, b, pair))
    if len(distinct(pair)) >= enough:
        nearest = _nearest(words, a, b, w) | _nearest(words, b, a, v)
        a, b, pair = a[nearest], b[nearest], pair[nearest]
    if len(distinct(pair)) < enough:
        return known
    keys, which = renumber(ordered(a, b))
    text = " ".join(words.table.gather(distinct(np.concatenate(unpack(keys)))))
    changes = [list(_changes(*both)) for both in zip(*map(words.table.gather, unpack(keys)), strict=True)]
    seen = Counter(rule for stretches in changes for rule in set().union(*stretches))
    regular = [
        rule
        for rule, count in sorted(seen.items(), key=lambda item: (-item[1], item[0]))
        if count >= FEWEST and count >= REGULAR * min(map(text.count, rule))
    ]
    wide = {*known, *regular}
    needed = [
        (x, y)
        for x, y in regular
        if not ((x[0] == y[0] and (x[1:], y[1:]) in wide) or (x[-1] == y[-1] and (x[:-1], y[:-1]) in wide))
    ]
    rules = {*known, *needed[:_MOST_RULES]}
    explained = np.array([all(rules & ways for ways in stretches) for stretches in changes])
    return tuple(sorted(rules)) if len(distinct(pair[explained[which]])) >= enough else known


def _counterparts(words: Words, v: Ints, w: Ints) -> tuple[Ints, Ints, Ints]:
    """The unequal words of v and w that are most like each other, unless one is a plural; and their pair."""
    left, right = words.held[v], words.held[w]
    i, j = join(pair := row_of_entries(left), row_of_entries(right))
    a, b = left.indices[i], right.indices[j]
    usable = ~marked(i[a == b], left.nnz)[i] & ~marked(j[a == b], right.nnz)[j]
    for word in (a, b):
        usable &= (words.digits[word] == 0) & (words.letters[word] >= SHORTEST) & (words.letters[word] <= LONGEST)
    i, j, a, b = i[usable], j[usable], a[usable], b[usable]
    alike = distances(words.table, a, b, Indel.normalized_similarity)
    best = (alike == group_max(i, alike, left.nnz)[i]) & (alike == group_max(j, alike, right.nnz)[j])
    best &= (alike >= _ALIKE) & (words.stem[a] != words.stem[b])
    return a[best], b[best], pair[i[best]]


def _nearest(words: Words, a: Ints, b: Ints, names: Ints) -> Mask:
    """Whether no word of these names is more like a than b is. A best pair need not be a link."""
    (own, row), others = renumber(a), distinct(words.held[names].indices)
    others = others[words.letters[others] <= LONGEST]
    alike = cdist(*(words.table.gather(some).to_list() for some in (own, others)), scorer=Indel.normalized_similarity)
    nearest: Mask = distances(words.table, a, b, Indel.normalized_similarity) >= alike.max(axis=1)[row]
    return nearest


def _changes(one: str, other: str) -> Iterator[set[tuple[str, str]]]:
    """For each stretch that differs, the rules that would do. Those with a neighbouring letter are narrower."""
    i = j = 0
    for a, b, size in Levenshtein.opcodes(one, other).as_matching_blocks():
        if a > i or b > j:
            around = [(0, 0)] * (a > i and b > j) + [(1, 0)] * (i > 0) + [(0, 1)] * (size > 0)
            ways = [(one[i - before : a + after], other[j - before : b + after]) for before, after in around]
            yield {(min(way), max(way)) for way in ways if max(map(len, way)) <= _WIDEST}
        i, j = a + size, b + size


def respelt_words(words: Words, used: Ints, rules: Rules) -> Keys:
    """The sorted pairs of `used` words, the lower first, that the rules turn into each other.

    All words are rewritten at once, from left to right. A spelling is given up when no word starts with it.
    """
    used = used[(words.digits[used] == 0) & (words.letters[used] >= SHORTEST) & (words.letters[used] <= LONGEST)]
    if not (rules and len(used)):
        return NO_KEYS
    used = used[np.argsort(words.signature[used])]
    symbols, lengths = symbols_of(words.table.gather(used))
    ends = np.cumsum(lengths)
    owner, _ = spans(ends - lengths, lengths)
    place, read, written, width = _steps(symbols, ends[owner], rules)
    starts, going = symbols.astype(np.int64), ends - lengths
    while len(going := going[going + 1 < ends[owner[going]]] + 1):
        starts[going] += starts[going - 1] * POWERS[1]
    starts = distinct(starts)
    at, spelt, pairs = ends - lengths, np.zeros(len(used), np.int64), [NO_KEYS]
    while len(at):
        state, step = join(at, place)
        word, at, spelt = owner[at[state]], at[state] + read[step], spelt[state] * POWERS[width[step]] + written[step]
        done = at == ends[word]
        other, exists = locate(words.signature[used], spelt[done])
        v, w = used[word[done][exists]], used[other[exists]]
        pairs.append(ordered(v, w)[v != w])
        going = np.flatnonzero(~done & contains(starts, spelt))
        going = going[np.lexsort((spelt[going], at[going]))]
        going = going[run_starts(at[going]) | run_starts(spelt[going])]
        at, spelt = at[going], spelt[going]
    return distinct(np.concatenate(pairs))


def _steps(symbols: Ints, end: Ints, rules: Rules) -> list[Ints]:
    """What may be read, by place: the place, how many letters, and the signature and length of the new ones."""
    at, ones = np.arange(len(symbols)), np.ones(len(symbols), int)
    steps, padded = [(at, ones, symbols.astype(np.int64), ones)], np.append(symbols, np.zeros(_WIDEST, symbols.dtype))
    olds, news = (pl.Series([rule[n] for n in order for rule in rules]) for order in ((0, 1), (1, 0)))
    letters, lengths = symbols_of(olds)
    for old, new, signature in zip(np.split(letters, np.cumsum(lengths)[:-1]), news, signatures(news), strict=True):
        found = np.flatnonzero(symbols == old[0])
        for offset in range(1, len(old)):
            found = found[padded[found + offset] == old[offset]]
        found = found[found + len(old) <= end[found]]
        read, written, width = (np.full(len(found), x) for x in (len(old), signature, len(new)))
        steps.append((found, read, written, width))
    columns = [np.concatenate(column) for column in zip(*steps, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return [column[order] for column in columns]
