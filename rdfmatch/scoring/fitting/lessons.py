"""What a difference between two names means: how often links have it, against look-alikes that are distinct."""

from typing import NamedTuple

import numpy as np

from rdfmatch.support.arrays import Floats, group_max, renumber
from rdfmatch.values.names.alignment import Aligned
from rdfmatch.values.names.differences import DECISIVE, HARMLESS, KINDS, NO_WORD, REPLACED, Differences, Lesson, kind
from rdfmatch.values.names.words import Words

FEWEST = 5  # pairs that show a difference; with fewer, the lessons depend on the sample
DISPENSABLE = 10  # links that show a word to be so; two words that stand for each other meet less by chance
SLIGHT = 0.5  # a lesson that moves a weight by less is not kept
MOST_BY_ONE = 4  # links for each plain one; words that part two whole graphs may well part their things
STRAYING = 0.85  # of the look-alikes that could pass for links are taken to do so
_PRIORS = np.array(list(KINDS.values()), float)
# Only where words stand for each other by a rule can a whole kind turn out to be harmless. What is decisive stays so:
# the editions of two years have as many pairs with another number as two lists of one thing have links.
_REGULAR = (_PRIORS > 0) | np.isin(np.arange(len(KINDS)), [kind("an acronym"), kind("words moved")])
_CEILINGS = np.select([_REGULAR, _PRIORS > DECISIVE], [np.inf, 0], _PRIORS)


class Counted(NamedTuple):
    differences: Differences
    pairs: Floats  # how many pairs each stands for


class Rates(NamedTuple):
    links: float  # for each look-alike that differs in some way: the links that would, if they did as often
    strays: float  # and the pairs of look-alikes that would be among those counted as links
    plain: float  # links whose names hardly differ


def of_links(aligned: Aligned, weights: Floats) -> Counted:
    near = aligned.differences.where(aligned.near[aligned.differences.pair])
    return Counted(near, weights[near.pair])


def of_look_alikes(words: Words, aligned: Aligned, weights: Floats) -> Counted:
    """Any of a pair's differences may be the one that matters. They share it by how often each is a pair's only one."""
    near, count = of_links(aligned, weights)
    keys = renumber(near.keys(words.signature))[1]
    alone = np.bincount(keys, count * (np.bincount(near.pair)[near.pair] == 1))
    blame = alone[keys] + np.exp(-_PRIORS[near.kind])
    return Counted(near, count * blame / np.bincount(near.pair, blame)[near.pair])


def lessons(words: Words, links: Counted, look_alikes: Counted, rates: Rates, *, across: bool) -> tuple[Lesson, ...]:
    """First of each kind, and from there of each word. Only `across` two graphs can a weight rise."""
    k, m = (np.bincount(some.differences.kind, some.pairs, len(KINDS)).astype(float) for some in (links, look_alikes))
    k, general = _weighed(k, m, rates, _PRIORS)
    general = np.minimum(general, _CEILINGS if across else _PRIORS)
    new = (np.abs(general - _PRIORS) >= SLIGHT) & (k + m >= FEWEST) & ((_PRIORS < 0) | across)
    new[REPLACED] = False  # most look-alikes have another word, and the levels of agreement already say so
    general, names = np.where(new, general, _PRIORS), list(KINDS)
    found = [Lesson(names[n], (), *np.round([k[n], m[n], general[n]], 1).tolist()) for n in np.flatnonzero(new)]

    links, look_alikes = _also_by_word(links), _also_by_word(look_alikes)
    every = Differences.joined([links.differences, look_alikes.differences])
    _, first, which = np.unique(every.keys(words.signature), return_index=True, return_inverse=True)
    _, kinds, word, other = every.where(first)
    k = np.bincount(which[: len(links.pairs)], links.pairs, len(first)).astype(float)
    m = np.bincount(which[len(links.pairs) :], look_alikes.pairs, len(first)).astype(float)
    k, own = _weighed(k, m, rates, prior := general[kinds])
    # Two words are synonyms only if neither stands for a third more often.
    paired = k * (other != NO_WORD)
    most = group_max(np.append(word, other), np.tile(paired, 2), len(words.table))
    rivalled = (kinds == REPLACED) & ((k < np.maximum(most[word], most[other])) | (k > MOST_BY_ONE * rates.plain))
    few = np.where(other == NO_WORD, k < DISPENSABLE, (k < FEWEST) | rivalled)
    own = np.where(few | ((kinds == REPLACED) & (other == NO_WORD)), np.minimum(own, np.maximum(prior, 0)), own)
    may_rise = (k >= FEWEST) & (prior < HARMLESS) & (_PRIORS[kinds] > DECISIVE) & across
    new = (own <= np.minimum(prior, HARMLESS) - SLIGHT) | (may_rise & (own >= prior + SLIGHT))
    for n in np.flatnonzero(new & (word != NO_WORD) & (k + m >= FEWEST)):
        named = tuple(sorted(words.table[int(w)] for w in (word[n], other[n]) if w != NO_WORD))
        found.append(Lesson(names[kinds[n]], named, *np.round([k[n], m[n], own[n]], 1).tolist()))
    return tuple(sorted(found))


def _also_by_word(counted: Counted) -> Counted:
    """A word that replaces another counts for itself too: colours are many, and each pair of them is rare."""
    rows = np.flatnonzero((counted.differences.kind == REPLACED) & (counted.differences.other != NO_WORD))
    parts = [counted.differences, *counted.differences.where(rows).by_word(REPLACED)]
    return Counted(Differences.joined(parts), np.concatenate([counted.pairs, *[counted.pairs[rows]] * 2]))


def _weighed(seen: Floats, look_alikes: Floats, rates: Rates, prior: Floats) -> tuple[Floats, Floats]:
    """The links among the pairs seen, and the weight. The prior counts as about one pair on either side."""
    strays = look_alikes * rates.strays
    links = seen - STRAYING * np.minimum(seen, strays + np.sqrt(strays))
    return links, np.log((links + np.exp(prior / 2)) / (look_alikes * rates.links + np.exp(-prior / 2)))
