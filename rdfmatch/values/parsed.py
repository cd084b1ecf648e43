"""The distinct values of a run, parsed once."""

from functools import cached_property
from zlib import crc32

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rdfmatch.execution import both, each, in_threads
from rdfmatch.support.arrays import NO_KEYS, Floats, Ints, Keys, Mask, contains, pack, renumber
from rdfmatch.support.sparse import Matrix, by_blocks, column_counts, ratio, row_of_entries
from rdfmatch.values.dates import TIME_WORD, Dates
from rdfmatch.values.identifiers import Identifiers
from rdfmatch.values.names.comparing import Names
from rdfmatch.values.names.words import Words
from rdfmatch.values.positions import CELL_WORD, Positions
from rdfmatch.values.quantities import Quantities
from rdfmatch.values.symbols import in_words
from rdfmatch.values.text import fold, gram_matrix, hashes

COINED = f"^(?:{CELL_WORD}|{TIME_WORD}|etc[a-j]{{10}})$"  # words that are made for the search, and that nobody wrote
LONGEST = 1000  # characters of a text that are read as words
_AS_LETTERS = str.maketrans("0123456789", "abcdefghij")


class Values:
    """A value is a row number. Its type is recognised by its spelling, whatever its datatype."""

    def __init__(
        self,
        written: pl.Series,
        read_as: pl.Series | None = None,
        unlike: Keys = NO_KEYS,
        jobs: int | None = None,
        either_way: Mask | None = None,
    ) -> None:
        """`read_as` gives synonyms one spelling. `unlike` are sorted pairs that differ, the lower number first.

        `either_way` marks the positions whose axes may be exchanged.
        """
        self.written, self._unlike = written, unlike
        text = written if read_as is None else read_as
        folded = pl.concat(in_threads(lambda some: fold(in_words(_abridged(some))), text, jobs), rechunk=True)
        located: tuple[Dates, Positions]
        located, self.quantities = both(
            lambda: (Dates(text, folded), Positions(text, either_way)), lambda: Quantities(text), jobs
        )
        self.dates, self.positions = located
        for parsed in located:
            if len(rows := np.flatnonzero(parsed.recognised)):
                folded = folded.scatter(rows, parsed.spelled(rows))
        self.identifiers = identifiers = Identifiers(text, folded)
        identifiers.recognised &= ~self.positions.recognised
        self.folded = identifiers.folded
        for rows, further in (parsed.further_words() for parsed in located):
            if len(rows):  # they give no trigrams, which would drown the rest of a description
                self.folded = self.folded.scatter(rows, self.folded.gather(rows) + " " + further)
        words, self._sketch = both(
            lambda: Words(self.folded, text),
            lambda: np.concatenate(by_blocks(_sketches, self.grams)),
            jobs,
        )
        self.gram_holders = column_counts(self.grams)
        self.names = Names(text, identifiers, words, jobs)
        typed = self.positions.recognised | self.dates.recognised | self.quantities.recognised
        self.names.recognised &= ~typed & (~identifiers.recognised | (identifiers.authority != 0))
        forms = self._forms()
        keys = np.where(identifiers.bare == identifiers.form, forms, identifiers.bare)
        keys = np.where(self.names.recognised, self.names.core, keys)
        # Spellings of one value have one `form`. A `key` also joins those that say it with less detail.
        self.form, self.key = each(lambda hashed: renumber(hashed)[1].astype(np.int32), (forms, keys), jobs)

    def __len__(self) -> int:
        return len(self.written)

    @property
    def words(self) -> Matrix:
        return self.names.words.held

    @cached_property
    def grams(self) -> Matrix:
        """Values x trigrams. It is large: delete it once the nodes are described, and use `grams_of` from then on."""
        return gram_matrix(self.identifiers.squeezed)

    def grams_of(self, rows: Ints) -> Matrix:
        return gram_matrix(self.identifiers.squeezed.gather(rows))

    def _forms(self) -> Keys:
        forms = self.identifiers.form.copy()
        rows = np.flatnonzero(self.quantities.recognised & ~self.dates.recognised & (self.identifiers.authority == 0))
        amounts = pl.Series(self.quantities.amount[rows]).cast(pl.String).str.strip_suffix(".0")
        forms[rows] = np.where(np.abs(self.quantities.amount[rows]) < 1e15, hashes(amounts), forms[rows])
        rows = np.flatnonzero(self.positions.recognised)
        forms[rows] = self.positions.forms(rows)
        rows = np.flatnonzero(self.dates.timed)
        forms[rows] = self.dates.milliseconds(rows)
        return forms

    def resemblance(self, a: Ints, b: Ints) -> Floats:
        """A rough and quick likeness of spellings, to choose which values of two lists to compare."""
        x, y = self._sketch[a], self._sketch[b]
        common, either = (np.einsum("nw->n", np.bitwise_count(bits), dtype=np.float32) for bits in (x & y, x | y))
        return ratio(common, either)

    def declared_unlike(self, a: Ints, b: Ints) -> Mask:
        return contains(self._unlike, pack(np.minimum(a, b), np.maximum(a, b)))


def _abridged(texts: pl.Series) -> pl.Series:
    """One word stands for the rest of a long text, so two are equal only if they are to the end."""
    if not len(rows := (texts.str.len_chars() > LONGEST).arg_true()):
        return texts
    long = texts.gather(rows)
    rests = [f"{crc32(rest.encode()):010}".translate(_AS_LETTERS) for rest in long.str.slice(LONGEST)]
    return texts.clone().scatter(rows, long.str.head(LONGEST) + " etc" + pl.Series(rests))


def _sketches(grams: Matrix) -> NDArray[np.uint64]:
    """Each value's trigrams, hashed to 128 bits."""
    bits = np.zeros((grams.shape[0], 128), bool)
    bits[row_of_entries(grams), (grams.indices.astype(np.uint32) * np.uint32(0x9E3779B1)) >> 25] = True
    return np.packbits(bits, axis=1).view(np.uint64)
