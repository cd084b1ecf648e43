"""Identifiers that an authority gives out (IRIs, DOIs, ISBNs), and codes such as phone numbers and postcodes."""

import numpy as np
import polars as pl
from rapidfuzz.distance import OSA

from rdfmatch.support.arrays import Ints, Keys, Mask
from rdfmatch.values.levels import CLOSE, DIFFERENT, EQUAL, SIMILAR, Levels
from rdfmatch.values.text import GRAM_TEXT, distances, fold, hashes, squeeze

DOI = r"(?i)^\s*(?:(?:https?://)?(?:dx\.|www\.)?doi\.org/|(?:info:|urn:)?doi[:/ ]\s*)?(10\.\d{4,9}(?:/|%2F)\S+)\s*$"
_ISBN = r"(?i)^\s*(?:(?:urn:)?isbn(?:-1[03])?:?\s*)?((?:97[89][- ]?)?(?:\d[- ]?){9}[\dx])\s*$"
_URL = r"(?i)^\s*(?:https?://(?:(?:www\d?|sws|m)\.)?|www\.)(?<host>[^/\s?#]+)(?<path>\S*)\s*$"
_URN = r"(?i)^(?<host>urn:[\w:.-]*):(?<path>[^:\s]+)$"
_PREFIXED = r"^(?:[A-Za-z]{2,12}:\s?|\([\w-]{2,12}\)\s?|e?ISSN )([A-Za-z]?\d[\w-]*)$"  # as viaf:123 and (OCoLC)123
_SAME_THING = r"(?i)(?:/about)?(?:\.(?:html?|rdf|json|jsonld|ttl|nt))?/*(?:#(?:this|id|it|me)?)?$"
_PHONE = r"^(?:tel:)?[+(]?\d[\d ()/.-]{7,20}\d$"
_CODE = r"^[^\s@]+@[^\s@]+$|^[\w./:-]*\d[\w./:-]*$|^[A-Za-z\d]{2,4} \d[A-Za-z\d]{1,3}$"


class Identifiers:
    """An identifier has a `form` that all its spellings share, and a `bare` one: how it reads without its authority."""

    def __init__(self, written: pl.Series, folded: pl.Series) -> None:
        self.authority: Keys = np.zeros(len(written), np.int64)  # 0 if the value names none
        self.folded, self.form = folded.clone(), hashes(squeeze(folded)).copy()
        self.bare = self.form.copy()
        self._prefixed(written)
        self._iris(written)
        self._dois(written)
        self._isbns(written)
        self.standard: Mask = np.isin(self.authority, hashes(pl.Series(["doi", "isbn"])))
        self.squeezed = squeezed = squeeze(self.folded)
        self.letters = squeezed.str.len_bytes().to_numpy()
        phone = written.str.contains(_PHONE) & squeezed.str.len_bytes().is_between(9, 18)
        phone &= ~written.str.contains(DOI)
        # No country or trunk prefix changes the last eight digits.
        self._phone = np.where(phone, squeezed.str.tail(8).cast(pl.Int32, strict=False).fill_null(-1), -1)
        self.recognised: Mask = (self.authority != 0) | (self.bare != self.form) | (self._phone >= 0)
        self.recognised |= (written.str.contains(_CODE) & (written.str.len_bytes() >= 4)).to_numpy()

    def _set(self, rows: pl.Series, authority: pl.Series | str, within: pl.Series, local: pl.Series) -> None:
        at = rows.to_numpy()
        if len(at):
            self.authority[at] = hashes(pl.Series([authority]) if isinstance(authority, str) else authority)
            self.folded = self.folded.scatter(rows, local)
            self.form[at], self.bare[at] = hashes(authority + " " + within), hashes(squeeze(local))

    def _prefixed(self, written: pl.Series) -> None:
        if not len(rows := written.str.contains(_PREFIXED).arg_true()):
            return
        self.bare[rows.to_numpy()] = hashes(squeeze(fold(written.gather(rows).str.extract(_PREFIXED))))

    def _iris(self, written: pl.Series) -> None:
        for pattern in (_URL, _URN):
            if not len(rows := written.str.contains(pattern).arg_true()):
                continue
            host, path = written.gather(rows).str.extract_groups(pattern).struct.unnest()
            path = path.str.replace(_SAME_THING, "").str.replace(r"(/\d{5,})/[^/\d]+$", "$1")
            last = path.str.extract(r"([^/#=]*)$").str.replace(r"^[A-Z][a-z]+:\b", "")
            local = fold(last.zip_with(last != "", host).str.replace_all(r"(\p{Ll})(\p{Lu}\p{Ll})", "$1 $2"))
            # A long number is the same under any path of its host; a short one may count actors here and films there.
            numbered = last.str.contains(r"^(?:[A-Za-z]{1,3}\d+|\d[\d-]{3,}[\dXx])$")
            self._set(rows, host.str.to_lowercase(), local.zip_with(numbered, fold(path)), local)

    def _dois(self, written: pl.Series) -> None:
        if not len(rows := written.str.contains(DOI).arg_true()):
            return
        doi = fold(written.gather(rows).str.extract(DOI))
        self._set(rows, "doi", doi, squeeze(doi))  # volume 1, page 23 is not volume 12, page 3

    def _isbns(self, written: pl.Series) -> None:
        if not len(rows := written.str.contains(_ISBN).arg_true()):
            return
        from stdnum import isbn

        digits = written.gather(rows).str.extract(_ISBN).str.replace_all(r"[- ]", "")
        # One ten-digit number in eleven has the right check digit by chance, so its fellows must have it too.
        sample = digits.gather_every(1 + len(digits) // 200)
        if sum(map(isbn.is_valid, sample)) > len(sample) / 4:
            long = pl.Series(
                [isbn.to_isbn13(text) if isbn.is_valid(text) else None for text in digits], dtype=pl.String
            )
            self._set(rows.filter(long.is_not_null()), "isbn", long.drop_nulls(), long.drop_nulls())

    def same(self, a: Ints, b: Ints) -> Mask:
        same: Mask = (self.form[a] == self.form[b]) | (self.bare[a] == self.form[b]) | (self.form[a] == self.bare[b])
        same |= (self.bare[a] == self.bare[b]) & ((self.authority[a] == 0) != (self.authority[b] == 0))
        return same

    def levels(self, a: Ints, b: Ints) -> Levels:
        equal = self.same(a, b) | ((self._phone[a] == self._phone[b]) & (self._phone[a] >= 0))
        levels = np.where(equal, EQUAL, DIFFERENT).astype(np.uint8)
        # People mistype a code. The next number of an authority is simply another thing's.
        rows = np.flatnonzero(~equal & (self.authority[a] == 0) & (self.authority[b] == 0))
        rows = rows[np.maximum(self.letters[a[rows]], self.letters[b[rows]]) <= GRAM_TEXT]  # nobody types a longer one
        edits = distances(self.squeezed, a[rows], b[rows], OSA.distance)
        length = np.maximum(self.letters[a[rows]], self.letters[b[rows]])
        levels[rows] = np.select([(edits <= 1) & (length >= 6), edits <= 0.3 * length], [CLOSE, SIMILAR], DIFFERENT)
        return levels
