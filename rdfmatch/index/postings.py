"""An inverted index in flat arrays. A search reads only the postings of its queries' rarest tokens."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from rdfmatch.candidates.search import rarest, top_scores
from rdfmatch.store.folder import Entries, Entry
from rdfmatch.store.mapped import array, rows_of
from rdfmatch.support.arrays import Floats, Ints, Keys, Mask, locate, rank_in_runs
from rdfmatch.support.sparse import Matrix, by_blocks, column_counts, row_of_entries, scale_columns, unit_rows

BUDGET = 8000  # postings that one search visits
BLOCK = 512  # queries
_PARTS = ("tokens", "starts", "documents", "weights", "owners")

Found = tuple[Ints, Ints, Floats]  # queries, terms and scores; by query, and the best first


class Postings:
    """A document is a node's description, or one of its names. Its owner is the node's term id."""

    def __init__(self, entries: Entries, name: str) -> None:
        self._tokens, self._starts, self._documents, self._weights, self._owners = (
            array(entries, f"{name}-{what}") for what in _PARTS
        )

    @staticmethod
    def entries(name: str, frequencies: Matrix, tokens: Keys, owners: Ints) -> dict[str, Entry]:
        """From documents x tokens."""
        counts = column_counts(frequencies)
        order = np.flatnonzero(counts)
        order = order[np.argsort(tokens[order], kind="stable")]
        index = unit_rows(scale_columns(frequencies, _idf(len(owners), counts))).T.tocsr()[order]
        parts: tuple[Any, ...] = tokens[order], index.indptr, index.indices, index.data.astype(np.float16), owners
        return {f"{name}-{what}": part for what, part in zip(_PARTS, parts, strict=True)}

    def search(self, queries: Matrix, tokens: Keys, k: int, allowed: Mask | None = None) -> Found:
        """The owners of the k documents nearest to each row of queries x tokens. `allowed` is by term."""
        at, found = locate(self._tokens, tokens)
        counts = np.zeros(len(tokens), np.int64)
        counts[found] = self._starts[at[found] + 1] - self._starts[at[found]]
        weighted = unit_rows(scale_columns(queries, _idf(len(self._owners), counts)))

        def postings(columns: Ints) -> Matrix:
            token, row = rows_of(self._starts, at[columns])
            if allowed is not None:
                keep = allowed[self._owners[self._documents[row]]]
                token, row = token[keep], row[keep]
            ends = np.searchsorted(token, np.arange(len(columns) + 1))
            entries = self._weights[row].astype(np.float32), self._documents[row], ends
            return checked(sp.csr_matrix(entries, shape=(len(columns), len(self._owners))))

        query, document, score = top(rarest(weighted, counts, BUDGET) if weighted.nnz else weighted, postings, k)
        return query, self._owners[document], score


def checked(m: Matrix) -> Matrix:
    """Native code trusts the indices, and these come from a file."""
    m.check_format(full_check=True)
    return m


def top(queries: Matrix, postings: Callable[[Ints], Matrix], k: int) -> Found:
    """The k highest products for each query. `postings` gives the rows of the other matrix for some columns."""

    def of_block(rows: Ints) -> Found:
        block = queries[rows]
        used, column = np.unique(block.indices, return_inverse=True)
        if not len(used) or not (index := postings(used)).nnz:
            return rows[:0], rows[:0], np.empty(0, np.float32)
        block = sp.csr_matrix((block.data, column, block.indptr), shape=(len(rows), len(used)))
        best = top_scores(block, index, k)
        return rows[row_of_entries(best)], best.indices, best.data

    query, item, score = map(np.concatenate, zip(*by_blocks(of_block, np.arange(queries.shape[0]), BLOCK), strict=True))
    order = np.lexsort((item, -score, query))
    return query[order], item[order], score[order]


def near_best(found: Found, share: float, least: int) -> tuple[Ints, Ints]:
    """Of each query: the `least` best, and those with this share of the best score."""
    query, term, score = found
    rank = rank_in_runs(query)
    keep = (rank < least) | (score >= share * score[np.arange(len(rank)) - rank])
    return query[keep], term[keep]


def _idf(documents: int, counts: Ints) -> Floats:
    idf: Floats = np.log1p(documents / np.maximum(counts, 1))
    return idf
