"""Similarity Flooding's StringMatch: common prefixes and suffixes of words.

The paper gives ten values and no formula. This one yields all ten.
"""

import numpy as np
import polars as pl
from rapidfuzz.distance import Postfix, Prefix
from rapidfuzz.process import cpdist
from scipy.sparse import csc_array

from rdfmatch.papers.kernels import BATCH
from rdfmatch.support.arrays import Floats, Ints, distinct, join, pack, unpack

SHORTEST_AFFIX = 2  # one letter in common is chance


class _Words:
    """The words of some strings, split at punctuation and at camelCase humps."""

    def __init__(self, strings: pl.Series) -> None:
        split = strings.str.replace_all(r"(\p{Ll})(\p{Lu})", "$1 $2").str.to_lowercase()
        found = split.str.extract_all(r"[\p{L}\p{M}\p{N}]+")
        self.lengths = found.list.len().to_numpy().astype(np.int64)
        tokens = found.explode().drop_nulls()
        self.words = tokens.unique().sort()
        word = self.words.search_sorted(tokens).to_numpy().astype(np.int64)
        string = np.repeat(np.arange(len(strings)), self.lengths)
        self.counts = csc_array((np.ones(len(word)), (string, word)), shape=(len(strings), len(self.words)))


def affix_similarity(left: pl.Series, right: pl.Series) -> Floats:
    """For each left and each right string: the mean, over the words of both, of the word's best match in the other."""
    a, b = _Words(left), _Words(right)
    i, j, similarity = _similar_words(a.words, b.words)
    total = _best_matches(a, b, i, j, similarity) + _best_matches(b, a, j, i, similarity).T
    mean: Floats = total / np.maximum(a.lengths[:, None] + b.lengths, 1)
    return mean


def _similar_words(left: pl.Series, right: pl.Series) -> tuple[Ints, Ints, Floats]:
    """Equal words score 1. Others score half the product of the shares that their longest common affix covers."""
    found = []
    for offset in (0, -SHORTEST_AFFIX):
        affix = pl.concat([left, right]).str.slice(offset, SHORTEST_AFFIX).rank("dense").to_numpy().astype(np.int64)
        order = np.argsort(affix[len(left) :])
        i, at = join(affix[: len(left)], affix[len(left) :][order])
        found.append(pack(i, order[at]))
    i, j = unpack(distinct(np.concatenate(found)))
    if not len(i):
        return i, j, np.zeros(0)
    a, b = left.to_numpy()[i], right.to_numpy()[j]
    common = np.maximum(*(cpdist(a, b, scorer=end.similarity, dtype=np.float64) for end in (Prefix, Postfix)))
    shares = common / left.str.len_chars().to_numpy()[i] * common / right.str.len_chars().to_numpy()[j]
    return i, j, np.where(shares == 1, 1.0, shares / 2)


def _best_matches(own: _Words, other: _Words, i: Ints, j: Ints, similarity: Floats) -> Floats:
    """For each own and other string: the sum, over the own words, of the best match in the other."""
    strings = len(other.lengths)
    total = np.zeros((len(own.lengths), strings))
    order = np.argsort(i)
    i, j, similarity = i[order], j[order], similarity[order]
    step = max(BATCH // max(strings, 1), 1)
    for low in range(0, len(own.words), step):
        high = min(low + step, len(own.words))
        part = slice(*np.searchsorted(i, [low, high]))
        holders = other.counts[:, j[part]].tocoo()
        best = np.zeros((high - low) * strings)
        np.maximum.at(best, (i[part][holders.col] - low) * strings + holders.row, similarity[part][holders.col])
        counts = own.counts[:, low:high].tocsr()
        touched = np.flatnonzero(np.diff(counts.indptr))
        total[touched] += np.asarray(counts[touched] @ best.reshape(high - low, strings))
    return total
