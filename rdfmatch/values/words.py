"""Which words of two names stand for each other: misspelt, shortened, or a nickname."""

from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl
from rapidfuzz.distance import OSA, LCSseq

from rdfmatch.support.arrays import Floats, Ints, Keys, Mask, contains, distinct, join, locate, marked, pack, spans
from rdfmatch.support.sparse import Matrix, column_counts
from rdfmatch.values.text import alphabets, distances, hashes

ROMAN = {
    numeral: str(number)
    for number, numeral in enumerate(["ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"], 2)
}
_IN_USE = 3  # distinct values
_MOST_TRIED = 30  # pairs of unshared words; with more, two values are plainly unlike


class Words:
    def __init__(self, held: Matrix, table: pl.Series) -> None:
        """`held` is values x words, and `table` the sorted words."""
        self.held, self.table = held, table
        self.letters = table.str.len_bytes().to_numpy().astype(np.int32)
        self._initial = alphabets(table.str.head(1))
        self._alphabet = alphabets(table)  # shows most pairs to be unlike, far faster than their distance
        number = table.replace(ROMAN).str.replace(r"^0*(\d+)(?:st|nd|rd|th)?$", "$1")
        self._plain = hashes(number)
        digits = table.str.replace_all(r"\D+", "")
        self._digits = np.where(digits == "", 0, hashes(digits))
        self._number = number.str.contains(r"^\d+$").to_numpy() & ((self._digits != 0) | (self.letters > 1))
        self._in_use = column_counts(held) >= _IN_USE
        self._given = is_given_name(table) & (self.letters > 2)
        pairs = _nicknames()
        at = np.minimum([table.search_sorted(names).to_numpy() for names in pairs], max(len(table) - 1, 0))
        if len(table):
            at = at[:, ((table.gather(at[0]) == pairs[0]) & (table.gather(at[1]) == pairs[1])).to_numpy()]
        self._nicknames: Keys = distinct(pack(at.min(axis=0), at.max(axis=0)))
        self._nicknamed = marked(at.ravel(), max(len(table), 1))

    def align(self, a: Ints, b: Ints, weight: Floats, hopeful: Mask) -> "Aligned":
        """Words that are not shared are compared with each other in the pairs that are `hopeful`, or share any."""
        starts = self.held.indptr
        m, n = (starts[rows + 1] - starts[rows] for rows in (a, b))
        (p, v), (q, w) = spans(starts[a], m), spans(starts[b], n)
        v, w = (self.held.indices[at].astype(np.intp) for at in (v, w))
        at, left = locate(pack(q, w), pack(p, v))
        right, shared = marked(at[left], len(q)), (p[left], v[left])
        common = np.bincount(shared[0], minlength=len(a))
        unshared = (m - common) * (n - common)
        tried = (hopeful | (common > 0)) & (unshared <= _MOST_TRIED)
        mine, theirs = np.flatnonzero(~left & tried[p]), np.flatnonzero(~right & tried[q])
        i, j = join(p[mine], q[theirs])
        mine, theirs = mine[i], theirs[j]
        fit = self._fit(v[mine], w[theirs])
        left[mine[fit]] = right[theirs[fit]] = True
        total, rest, found = [], [], []
        for row, word, met in ((p, v, left), (q, w, right)):
            weights, letters = weight[word].astype(float), self.letters[word]
            total.append(np.bincount(row, weights, len(a)).astype(float))
            rest.append(np.bincount(row, weights * ~met, len(a)).astype(float))
            tests = met & (letters > 2), ~met & (letters == 1), ~met & self._given[word]
            found.append(np.stack([marked(row.compress(holds), len(a)) for holds in tests]))
        whole, other_letter, other_given = found[0] & found[1]
        anchored = whole | (common > 0)
        return Aligned(total, rest, anchored, other_letter, other_given & tried & anchored, shared)

    def _fit(self, v: Ints, w: Ints) -> Mask:
        m, n, x, y = self.letters[v], self.letters[w], self._alphabet[v], self._alphabet[w]
        shorter, longer, lacks = np.minimum(m, n), np.maximum(m, n), np.bitwise_count([x & ~y, y & ~x])
        fit: Mask = self._plain[v] == self._plain[w]
        rows = np.flatnonzero(self._nicknamed[v] & self._nicknamed[w])
        fit[rows] |= contains(self._nicknames, pack(np.minimum(v[rows], w[rows]), np.maximum(v[rows], w[rows])))

        def open_(among: Mask) -> Ints:
            rows = np.flatnonzero(among & ~fit)
            a, b = v[rows], w[rows]
            return rows.compress((self._digits[a] == self._digits[b]) & ~self._number[a] & ~self._number[b])

        # Two words that are both in use, such as "hexagonal" and "heptagonal", are no double slip for each other.
        edits = 1 + ((shorter >= 8) & ~(self._in_use[v] & self._in_use[w]))
        rows = open_((longer - shorter <= edits) & (longer >= 4) & (np.maximum(*lacks) <= edits))
        fit[rows] = distances(self.table, v[rows], w[rows], OSA.distance) <= edits[rows]
        # An initial, or letters picked from the word, as in "Rd" and "Univ".
        rows = open_((shorter < longer) & (np.where(m < n, lacks[0], lacks[1]) == 0))
        rows = rows[self._initial[v[rows]] == self._initial[w[rows]]]
        rows = rows[(shorter[rows] <= 4) | (self._digits[v[rows]] != 0) | (shorter[rows] >= 0.7 * longer[rows])]
        fit[rows] = distances(self.table, v[rows], w[rows], LCSseq.similarity) == shorter[rows]
        return fit


class Aligned(NamedTuple):
    """By pair of values."""

    total: list[Floats]  # the weight of each one's words
    rest: list[Floats]  # and of those that nothing in the other stands for
    anchored: Mask  # more than initials agree
    other_letter: Mask  # as in "Vitamin A" and "Vitamin D"
    other_given_name: Mask  # as in "Irene Miller" and "Paul Miller"
    shared: tuple[Ints, Ints]  # the pair and the word, for each word that both have


def is_given_name(folded: pl.Series) -> Mask:
    """Of the English ones, which is enough to tell a column of them."""
    return folded.is_in(_nicknames()[0].implode()).to_numpy()


@cache
def _nicknames() -> tuple[pl.Series, pl.Series]:
    from nicknames import NickNamer

    pairs = [(name, short) for name, shorts in NickNamer.default_lookup().items() for short in shorts]
    return pl.Series([name for name, _ in pairs]), pl.Series([short for _, short in pairs])
