"""The words of all values, and how one word may stand for another."""

from functools import cache

import numpy as np
import polars as pl
from rapidfuzz.distance import OSA, LCSseq

from rdfmatch.support.arrays import Ints, Keys, Mask, contains, distinct, marked, pack, rank_in_runs, sort_order, spans
from rdfmatch.support.sparse import by_blocks, column_counts
from rdfmatch.values.quantities import Amounts
from rdfmatch.values.text import (
    GRAM_TEXT,
    ORDERED,
    POWERS,
    alphabets,
    distances,
    fold,
    hashes,
    signatures,
    squeeze,
    word_matrix,
)

# The sorts of word, and how one stands to another.
PLAIN, NUMBER, RANK, LETTER, NEGATION, FILLER, LEGAL_FORM = range(7)
UNRELATED, NEGATED, REWRITTEN, INFLECTED, RESPELT, MISSPELT, CONFUSABLE, SHORTENED = range(8)
RELATIONS = {  # as kinds of difference
    NEGATED: "a negation added",
    REWRITTEN: "a number written otherwise",
    INFLECTED: "singular and plural",
    RESPELT: "a word respelt",
    MISSPELT: "a word misspelt",
    CONFUSABLE: "a word replaced by one that is spelt much like it",
    SHORTENED: "a word shortened",
}

_NUMERALS = (
    "- ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx",
    "one two three four five six seven eight nine ten eleven twelve",
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
)
_PLAINLY = {word: str(n) for words in _NUMERALS for n, word in enumerate(words.split(), 1)}
_PLAINLY |= {"junior": "jr", "senior": "sr", "jnr": "jr", "snr": "sr", "positive": "plus", "negative": "minus"}
_PLAINLY |= {"ssp": "subsp"}
_SORTS = {
    RANK: r"[2-9]|[0-9]+pack|jr|sr|plus|minus|sharp|alpha|beta|gamma|subsp|var",
    NUMBER: r".*[0-9].*",
    LETTER: r".",
    NEGATION: r"no[nt]?|without|anti|except|excluding|sans|ohne|nicht|keine?|sin|senza|zonder",
    FILLER: r"of|the|and|for|de[lrs]?|du|di|l[ae]|et|und",
}
_NEGATED = r"^(?:non|anti|un|i[lmnr]|a[bn]?|dis)(.{5,})$|^(.{4,})(?:less|free|out)$"
_PLURALS = ((r"\Bies\b", "y"), (r"(ch|sh|ss|x)es\b", "$1"), (r"([a-z]{2}[a-rt-z])s\b", "$1"))
_IN_USE = 3  # distinct values
_LONGEST_SHORT = 4  # letters; a longer short form lacks its vowels or only a few letters, or has a full stop


class Words:
    def __init__(self, folded: pl.Series, written: pl.Series) -> None:
        # `held` is values x words, and `table` the sorted words. `place` and `step` are by entry of `held`.
        self.held, self.table, self.place, self.step = word_matrix(folded)
        self._text = text = self.table.str.head(GRAM_TEXT)
        self._stems = singular(text)
        self.letters, self.stem_letters = (x.str.len_bytes().to_numpy().astype(np.int16) for x in (text, self._stems))
        self.signature, self.stem, self.initial = map(signatures, (text, self._stems, text.str.head(1)))
        self.start = signatures(text.str.head(2))
        # It shows most pairs to be unlike, far faster than their distance.
        self._alphabet = np.concatenate(by_blocks(alphabets, text))
        self._read_numbers(text)
        self._negates = np.zeros(len(text), np.int64)
        rows = text.str.contains(_NEGATED).arg_true().to_numpy()
        self._negates[rows] = signatures(text.gather(rows).str.replace(_NEGATED, "$1$2"))
        self._in_use = column_counts(self.held) >= _IN_USE
        brief = written.filter((np.diff(self.held.indptr) < 8) & written.str.contains(r"[A-Za-z]{5}\.").to_numpy())
        dotted = brief.str.extract_all(r"[A-Za-z]{5,}\.").explode().drop_nulls().str.to_lowercase().str.head(-1)
        self._short = (self.letters <= _LONGEST_SHORT) | (self.digits != 0)
        self._short |= (text.is_in(dotted.implode()) | ~self._stems.str.contains(r".[aeiou]")).to_numpy()
        # Only these may be acronyms, as "Cat" is none. Where nothing is in capitals, any short word may.
        found = written.str.extract_all(r"(?-u)\b[A-Z][A-Z0-9]{1,7}\b").explode().drop_nulls().unique()
        self.capitals: Mask = text.is_in(found.str.to_lowercase().implode()).to_numpy()
        if not written.str.contains("[A-Z]").any():
            self.capitals = (self.letters > 2) & (self.letters < 7)
        self.given = is_given_name(text) & (self.letters > 2)
        pairs = _nicknames()
        at = np.minimum([text.search_sorted(names).to_numpy() for names in pairs], max(len(text) - 1, 0))
        if len(text):
            at = at[:, ((text.gather(at[0]) == pairs[0]) & (text.gather(at[1]) == pairs[1])).to_numpy()]
        self._nicknames: Keys = distinct(ordered(*at))
        self._nicknamed = marked(at.ravel(), max(len(text), 1))

    def _read_numbers(self, text: pl.Series) -> None:
        plain = text.replace(_PLAINLY).str.replace(r"^0*([0-9]+)(?:st|nd|rd|th|p0)?$", "$1")
        self._plain, self.amounts = hashes(plain), Amounts(text)
        words = plain.zip_with(~text.str.contains(r"^(?:.$|0)"), text)  # "V" may be an initial, and "02" is no sequel
        tests = [words.str.contains(f"^(?:{pattern})$").to_numpy() for pattern in _SORTS.values()]
        self.sort = np.select([*tests, words.is_in(legal_forms())], [*_SORTS, LEGAL_FORM], PLAIN).astype(np.int8)
        self.counts: Mask = (self.sort == NUMBER) | (self.sort == RANK)
        self.numeral: Mask = plain.str.contains(r"^[0-9]+$").to_numpy() & self.counts
        # A word can replace only one of its shape: a code one with the same letters, and a serial number another.
        self.digits, self.shape = np.zeros(len(text), np.int64), self.sort.astype(np.int32)
        rows = text.str.contains(r"[0-9]").arg_true().to_numpy()
        self.digits[rows] = hashes(
            text.gather(rows).str.replace(r"^([0-9]+)p([0-9])", "$1.$2").str.replace_all("[a-z]", "")
        )
        self.shape[rows] = hashes(text.gather(rows).str.replace_all(r"[0-9]+", "0")) >> 34 & 0xFFFFFFF | 16
        self.undigited = self.signature.copy()
        self.undigited[rows] = signatures(text.gather(rows).str.replace_all(r"[0-9]+", ""))
        small = plain.str.contains(r"^[0-9]{1,4}(?:p[0-9]+)?$").to_numpy() & self.counts
        self.shape[small | self.amounts.recognised | (self.sort == RANK)] = NUMBER

    def initials(self, values: Ints) -> Keys:
        """2 x values: the signatures of their initials, with the small words and without."""
        starts = self.held.indptr
        owner, entry = spans(starts[values], starts[values + 1] - starts[values])
        word = self.held.indices[entry[sort_order(owner * (ORDERED + 1) + ORDERED - self.place[entry])]]  # last first
        found = np.zeros((2, len(values)), np.int64)
        for sums, rows in zip(found, (np.arange(len(word)), np.flatnonzero(self.sort[word] != FILLER)), strict=True):
            np.add.at(sums, owner[rows], self.initial[word[rows]] * POWERS[rank_in_runs(owner[rows])])
        return found

    def has_initial_of(self, v: Ints, w: Ints) -> Mask:
        return (self._alphabet[v] >> self.initial[w] & 1).astype(bool)

    def relations(self, v: Ints, w: Ints, respelt: Keys) -> Ints:
        """Of pairs of unequal words. `respelt` are sorted pairs, the lower word first, that a run has learned."""
        x, y, found = self._alphabet[v], self._alphabet[w], np.zeros(len(v), np.int8)
        possible = (np.minimum(np.bitwise_count(x & ~y), np.bitwise_count(y & ~x)) <= 2) | self.counts[v]
        rows = np.flatnonzero(possible | (self._nicknamed[v] & self._nicknamed[w]))
        v_first = self.letters[v[rows]] <= self.letters[w[rows]]
        found[rows] = self._relations(np.where(v_first, v[rows], w[rows]), np.where(v_first, w[rows], v[rows]))
        if len(respelt):
            found[contains(respelt, ordered(v, w)) & ((found == UNRELATED) | (found > RESPELT))] = RESPELT
        return found

    def _relations(self, v: Ints, w: Ints) -> Ints:
        """No word of v is longer than that of w."""
        shorter, longer, found = self.letters[v], self.letters[w], np.zeros(len(v), np.int8)
        found[self._negates[w] == self.signature[v]] = NEGATED
        found[self.stem[v] == self.stem[w]] = INFLECTED
        found[self._plain[v] == self._plain[w]] = REWRITTEN
        if len(rows := np.flatnonzero(self.amounts.recognised[w])):
            bare = (self.digits[v[rows]] == self.digits[w[rows]]) & self.numeral[v[rows]]
            found[rows[bare | self.amounts.same(v[rows], w[rows])]] = REWRITTEN
        rows = np.flatnonzero(self._nicknamed[v] & self._nicknamed[w])
        found[rows[contains(self._nicknames, ordered(v[rows], w[rows]))]] = SHORTENED

        def open_(among: Mask) -> Ints:
            rows = np.flatnonzero(among & (found == UNRELATED))
            a, b = v[rows], w[rows]
            return rows.compress((self.digits[a] == self.digits[b]) & ~(self.numeral[a] & self.numeral[b]))

        x, y = self._alphabet[v], self._alphabet[w]
        lacks = np.bitwise_count([x & ~y, y & ~x])
        # Two words that are both in use, such as "hexagonal" and "heptagonal", are no double slip for each other.
        both = self._in_use[v] & self._in_use[w]
        edits = 1 + ((shorter >= 8) & ~both)
        rows = open_((longer - shorter <= edits) & (longer >= 4) & (np.maximum(*lacks) <= edits))
        rows = rows[distances(self._text, v[rows], w[rows], OSA.distance) <= edits[rows]]
        found[rows] = np.where(both[rows], CONFUSABLE, MISSPELT)
        # An initial, or letters picked from the word, as in "Rd" and "Univ"; or from its singular, as in "Pptys".
        plurals = (self.stem_letters[v] < shorter) & (self.stem_letters[w] < longer)
        rows = open_((shorter < longer) & (lacks[0] <= plurals) & (self.initial[v] == self.initial[w]))
        rows = rows[(self._short[v[rows]] | (shorter[rows] >= 0.7 * longer[rows])) & ~self.numeral[v[rows]]]
        rows = rows[self.sort[w[rows]] != NEGATION]
        for texts, letters, own in ((self._text, self.letters, ~plurals), (self._stems, self.stem_letters, plurals)):
            at = rows[own[rows]]
            found[at[distances(texts, v[at], w[at], LCSseq.similarity) == letters[v[at]]]] = SHORTENED
        return found


def ordered(v: Ints, w: Ints) -> Keys:
    return pack(np.minimum(v, w), np.maximum(v, w))


def singular(folded: pl.Series) -> pl.Series:
    rows = folded.str.contains(r"s(?: |$)").arg_true()
    some = folded.gather(rows)
    for plural, ending in _PLURALS:
        some = some.str.replace_all(f"(?-u){plural}", ending)
    return folded.clone().scatter(rows, some)


def is_given_name(folded: pl.Series) -> Mask:
    """Of the English ones, which is enough to tell a column of them."""
    return folded.is_in(_nicknames()[0].implode()).to_numpy()


@cache
def legal_forms() -> list[str]:
    """With and without the full stops."""
    from cleanco.termdata import terms_by_type

    terms = fold(pl.Series([term for terms in terms_by_type.values() for term in terms]))
    return sorted({*terms, *squeeze(terms)} - {""})


@cache
def _nicknames() -> tuple[pl.Series, pl.Series]:
    from nicknames import NickNamer

    pairs = [(name, short) for name, shorts in NickNamer.default_lookup().items() for short in shorts]
    return pl.Series([name for name, _ in pairs]), pl.Series([short for _, short in pairs])
