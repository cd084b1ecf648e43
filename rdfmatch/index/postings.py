"""An inverted index in flat arrays. A search reads only the postings of its queries' rarest tokens."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from rdfmatch.candidates.search import rarest, top_scores
from rdfmatch.store.disk.folder import Entry
from rdfmatch.store.disk.mapped import rows_of
from rdfmatch.store.disk.segments import Segment
from rdfmatch.support.arrays import Floats, Ints, Keys, Mask, locate, renumber
from rdfmatch.support.sparse import Matrix, by_blocks, column_counts, row_of_entries, scale_columns, unit_rows

BUDGET = 8000  # postings that one search visits
BLOCK = 512  # queries
_PARTS = ("tokens", "starts", "documents", "weights", "owners")

Found = tuple[Ints, Ints, Floats]  # queries, terms and scores


class Postings:
    """A document is a node's description, or one of its names. Its owner is that node."""

    def __init__(self, segments: list[Segment], name: str) -> None:
        self._name, self._segments = name, [(own, [own.array(f"{name}-{x}") for x in _PARTS]) for own in segments]
        self._size = sum(len(parts[-1]) for _, parts in self._segments)

    def entries(self, frequencies: Matrix, tokens: Keys, owners: Ints) -> dict[str, Entry]:
        """Of one more segment, from documents x tokens."""
        counts = column_counts(frequencies)
        order = np.flatnonzero(counts)
        order = order[np.argsort(tokens[order], kind="stable")]
        idf = _idf(self._size + len(owners), self._counts(tokens) + counts)
        index = unit_rows(scale_columns(frequencies, idf)).T.tocsr()[order]
        parts: tuple[Any, ...] = tokens[order], index.indptr, index.indices, index.data.astype(np.float16), owners
        return {f"{self._name}-{what}": part for what, part in zip(_PARTS, parts, strict=True)}

    def _counts(self, tokens: Keys) -> Ints:
        counts = np.zeros(len(tokens), np.int64)
        for _, (own, starts, *_) in self._segments:
            at, found = locate(own, tokens)
            counts[found] += starts[at[found] + 1] - starts[at[found]]
        return counts

    def search(self, queries: Matrix, tokens: Keys, k: int, allowed: Mask) -> Found:
        """The owners of the k documents nearest to each row of queries x tokens, best first. `allowed` is by term."""
        weighted = unit_rows(scale_columns(queries, _idf(self._size, counts := self._counts(tokens))))
        weighted = rarest(weighted, counts, BUDGET) if weighted.nnz else weighted

        def of_block(rows: Ints) -> Found:
            used, column = renumber((block := weighted[rows]).indices)
            index, owners = self._read(tokens[used], allowed)
            best = top_scores(sp.csr_matrix((block.data, column, block.indptr), (len(rows), len(used))), index, k)
            return rows[row_of_entries(best)], owners[best.indices], best.data

        query, term, score = map(
            np.concatenate, zip(*by_blocks(of_block, np.arange(queries.shape[0]), BLOCK), strict=True)
        )
        order = np.lexsort((term, -score, query))
        return query[order], term[order], score[order]

    def _read(self, wanted: Keys, allowed: Mask) -> tuple[Matrix, Ints]:
        """These tokens x the living documents that have any, and the owners of those."""
        blocks, terms = [], []
        for segment, (tokens, starts, documents, weights, owners) in self._segments:
            at, found = locate(tokens, wanted)
            token, row = rows_of(starts, at[found])
            places = owners[documents[row]]
            keep = allowed[segment.ids(places)] & segment.lives(places)
            used, column = renumber(documents[row := row[keep]])
            ends = np.searchsorted(np.flatnonzero(found)[token[keep]], np.arange(len(wanted) + 1))
            blocks.append(sp.csr_matrix((weights[row].astype(np.float32), column, ends), (len(wanted), len(used))))
            terms.append(segment.ids(owners[used]))
        return sp.hstack(blocks, "csr") if blocks[1:] else blocks[0], np.concatenate(terms)


def _idf(documents: int, counts: Ints) -> Floats:
    idf: Floats = np.log1p(documents / np.maximum(counts, 1))
    return idf
