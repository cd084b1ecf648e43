"""Strings as words and character n-grams, in bulk."""

import html
from collections.abc import Callable
from typing import Any
from unicodedata import category
from urllib.parse import unquote

import numpy as np
import polars as pl
import scipy.sparse as sp
from anyascii import anyascii
from rapidfuzz.process import cpdist

from rdfmatch.execution import in_threads
from rdfmatch.support.arrays import Floats, Ints, Keys, pack, rank_in_runs, run_starts, sort_order, spans
from rdfmatch.support.sparse import Matrix, by_blocks, incidence, stacked

GRAM_TEXT = 120  # characters; beyond them a value is prose, and its words are enough
ORDERED = 100  # words of a value whose order is kept
POWERS: Keys = np.cumprod([1, *[0x100000001B3] * GRAM_TEXT], dtype=np.int64)  # of the base of `signatures`
_HASHED = 4_194_301  # columns for the longer n-grams
_SYMBOLS = np.zeros(256, np.int32)
_SYMBOLS[np.frombuffer(b"abcdefghijklmnopqrstuvwxyz0123456789", np.uint8)] = np.arange(1, 37)


def fold(texts: pl.Series) -> pl.Series:
    """Lower-case ASCII words with single spaces between them. Other scripts are transliterated."""
    if texts.is_empty():
        return texts.clone()
    escaped = texts.str.contains(r"&#?\w+;|%[2-7C-E][0-9A-F]").arg_true()
    if len(escaped):
        texts = texts.clone().scatter(escaped, [unquote(html.unescape(text)) for text in texts.gather(escaped)])
    foreign = (texts.str.len_bytes() != texts.str.len_chars()).arg_true()
    if len(foreign):
        texts = texts.clone().scatter(foreign, _transliterated(texts.gather(foreign)))
    return texts.str.to_lowercase().str.replace_all(r"[^a-z0-9]+", " ").str.strip_chars()


def _transliterated(texts: pl.Series) -> pl.Series:
    """Each distinct character is looked up once. A Han character is a word, and a symbol a gap."""
    characters = pl.Series([c for c in set(texts.str.join("").item()) if not c.isascii()])
    spelt = [
        " " if category(c)[0] not in "LNM" else f" {anyascii(c)} " if han else anyascii(c).strip("'`")
        for c, han in zip(characters, characters.str.contains(r"\p{Han}"), strict=True)
    ]
    return texts.str.replace_many(characters.to_list(), spelt)


def squeeze(folded: pl.Series) -> pl.Series:
    """Without spaces, so that "KX-TG 10" equals "kxtg10"."""
    return folded.str.replace_all(" ", "", literal=True) if len(folded) else folded.clone()


def hashes(strings: pl.Series) -> Keys:
    return strings.hash().to_numpy().view(np.int64)


def signatures(folded: pl.Series) -> Keys:
    """Hashes that add up: that of x + y is that of x times POWERS[len(y)], plus that of y. For short strings."""
    return np.concatenate(by_blocks(_signatures, folded))


def _signatures(folded: pl.Series) -> Keys:
    symbols, lengths = symbols_of(folded)
    ends = np.cumsum(lengths)
    sums = np.append(0, np.cumsum(symbols * POWERS[np.repeat(ends - 1, lengths) - np.arange(len(symbols))]))
    found: Keys = sums[ends] - sums[ends - lengths]
    return found


def distances(strings: pl.Series, a: Ints, b: Ints, scorer: Callable[..., Any], head: int | None = None) -> Floats:
    """One of rapidfuzz's scorers over the pairs of rows (a, b), or over their first `head` characters."""
    if not len(a):
        return np.empty(0, np.float32)
    both = strings[np.concatenate([a, b])]
    texts = (both.str.head(head) if head else both).to_numpy()
    return cpdist(texts[: len(a)], texts[len(a) :], scorer=scorer, dtype=np.float32)


def codes(written: pl.Series) -> pl.Series:
    """For each string, its words that mix letters and digits or are long numbers, without their punctuation."""
    chunk = pl.element().str.replace_all(r"[^A-Za-z0-9]", "").str.to_lowercase()
    mixed = chunk.str.contains("[a-z]") & (chunk.str.len_bytes() >= 4) & ~chunk.str.contains(r"^\d+[a-z]{1,4}$")
    chunks = written.str.extract_all(r"[A-Za-z0-9-]*\d[A-Za-z0-9-]*")
    return chunks.list.eval(chunk.filter(mixed | pl.element().str.contains(r"^\d{6,}$")))


def token_matrix(tokens: pl.Series) -> tuple[Matrix, pl.Series]:
    """From a list of strings for each row: the matrix rows x tokens, and the sorted tokens."""
    row, column, table = _coded(tokens)
    return incidence(row, column, (len(tokens), len(table)), bool), table


def word_matrix(folded: pl.Series) -> tuple[Matrix, pl.Series, Ints, Ints]:
    """The same for words. Also by entry: the word's first place in its row, and the step to the next word's entry."""
    blocks, tables, places, steps = zip(*by_blocks(_word_matrix, folded), strict=True)
    held, table = blocks[0], tables[0]
    if len(blocks) > 1:  # all tables are sorted, so the words of a row stay in their order
        table, column = _numbered(pl.concat(tables))
        own = np.split(column.astype(np.int32), np.cumsum([len(some) for some in tables[:-1]]))
        held = stacked([_widened(*pair, len(table)) for pair in zip(blocks, own, strict=True)])
    return held, table, np.concatenate(places), np.concatenate(steps)


def _widened(m: Matrix, columns: Ints, width: int) -> Matrix:
    return sp.csr_matrix((m.data, columns.take(m.indices), m.indptr), shape=(m.shape[0], width))


def _word_matrix(folded: pl.Series) -> tuple[Matrix, pl.Series, Ints, Ints]:
    row, column, table = _coded(folded.str.split(" "))
    held, order = incidence(row, column, (len(folded), len(table)), bool), sort_order(keys := pack(row, column))
    first = run_starts(keys[order])
    entry = np.empty(len(row), np.int32)
    entry[order] = np.cumsum(first) - 1
    step = np.append(np.diff(entry) * (row[1:] == row[:-1]), 0)[: len(row)]
    place = np.minimum(rank_in_runs(row), ORDERED)
    step *= np.diff(held.indptr)[row] < ORDERED
    return held, table, place[order[first]].astype(np.int8), step[order[first]].astype(np.int8)


def _coded(tokens: pl.Series) -> tuple[Ints, Ints, pl.Series]:
    """The row and the column of each token, in their order; and the sorted tokens."""
    frame = tokens.to_frame("token").with_row_index("row").explode("token").filter(pl.col("token") != "")
    table, column = _numbered(frame["token"])
    return frame["row"].to_numpy(), column, table


def _numbered(tokens: pl.Series) -> tuple[pl.Series, Ints]:
    """The sorted tokens, and the place of each among them."""
    table = tokens.unique().sort()
    coded = tokens.to_frame().join(table.to_frame().with_row_index("column"), on="token", maintain_order="left")
    return table, coded["column"].to_numpy()


def gram_matrix(squeezed: pl.Series, n: int = 3, jobs: int | None = 1) -> Matrix:
    """Rows x character n-grams, with a mark at both ends of each string."""
    return stacked(in_threads(lambda block: _grams(block, n), squeezed, jobs, 1 << 14))


def alphabets(folded: pl.Series) -> Keys:
    """For each string, none of them empty, a bit for each letter and digit that it has."""
    symbols, lengths = symbols_of(folded)
    return np.bitwise_or.reduceat(1 << symbols.astype(np.int64), np.cumsum(lengths) - lengths)


def symbols_of(folded: pl.Series) -> tuple[Ints, Ints]:
    """The characters of all the strings, and the length of each."""
    symbols = _SYMBOLS.take(np.frombuffer((folded.str.join("").item() or "").encode(), np.uint8))
    return symbols, folded.str.len_bytes().to_numpy().astype(np.int64)


def _grams(squeezed: pl.Series, n: int) -> Matrix:
    symbols, lengths = symbols_of(" " + squeezed.str.head(GRAM_TEXT) + " ")
    counts = np.maximum(lengths - n + 1, 0)
    codes = symbols.copy()
    for offset in range(1, n):
        codes[:-offset] = codes[:-offset] * 37 + symbols[offset:]
    rows, at = spans(np.cumsum(lengths) - lengths, counts)
    codes, columns = codes.take(at), min(37**n, _HASHED)
    return incidence(rows, codes % columns if columns == _HASHED else codes, (len(squeezed), columns), bool)
