"""Top-k search in time linear in the number of entities."""

import operator
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from rdfmatch.execution import Executor, slices
from rdfmatch.support.arrays import (
    NO_KEYS,
    Floats,
    Ints,
    Keys,
    distinct,
    group_max,
    pack,
    rank_in_runs,
    sort_order,
    unpack,
)
from rdfmatch.support.sparse import Matrix, keep_entries, row_of_entries, row_sums, stacked, with_data
from rdfmatch.support.spill import spilled

BUDGET = 1000  # postings that one search visits
FAR = 0.5  # a candidate that scores under this share of the best is dropped
BLOCK = 8192  # rows a kernel takes; fixed, so that results do not depend on the number of workers
_EARLY = 8  # a search that ends early has spent one part in this many of its budget
_AT_ONCE = 1 << 19  # products
_WIDE = 1 << 16  # columns
_ABOVE_ZERO = np.finfo(np.float32).tiny


def nearest(
    left: Matrix,
    right: Matrix,
    k: int,
    budget: int,
    executor: Executor,
    rows: tuple[Ints, Ints] | None = None,
    *,
    impartial: bool = False,
    early: bool = False,
) -> Keys:
    """The k rows of the other matrix with the highest dot product, for the given rows (default: all) of each matrix.

    `impartial` leaves out the rows that tie for the last place, among which the order of IRIs would choose.
    With `early`, a search ends after a small part of its budget if no other row is likely to overtake its best.
    """
    left_rows, right_rows = rows or (np.arange(left.shape[0]), np.arange(right.shape[0]))
    found = _search(left, left_rows, right, k, budget, executor, impartial, early)
    if left is right:
        return distinct(found)
    j, i = unpack(_search(right, right_rows, left, k, budget, executor, impartial, early))
    return distinct(np.concatenate([found, pack(i, j)]))


def _search(
    queries: Matrix, rows: Ints, items: Matrix, k: int, budget: int, executor: Executor, impartial: bool, early: bool
) -> Keys:
    rows = rows[np.diff(queries.indptr)[rows] > 0]
    if not len(rows) or not items.nnz:
        return NO_KEYS
    index = spilled(items.T.tocsr())
    postings = np.diff(index.indptr)
    shared = executor.share((index, postings))
    calls = (
        (queries[rows[some]], rows[some], shared, k, budget, impartial, early) for some in slices(len(rows), BLOCK)
    )
    return np.concatenate(executor.map(_top, calls))


def rarest(queries: Matrix, by_token: Ints, budget: int) -> Matrix:
    """A query uses its rarest tokens until it has visited `budget` postings: common ones would make it quadratic."""
    postings = by_token[queries.indices]
    row = row_of_entries(queries)
    # Tokens are taken by whole classes of frequency, so no sort is needed and equally rare ones are treated alike.
    level = (4 * np.log2(np.clip(postings, 1, 2 * budget, dtype=np.float32))).astype(np.int32)
    levels = int(level.max()) + 1
    spent = np.bincount(row * levels + level, postings, queries.shape[0] * levels).reshape(-1, levels)
    before = np.cumsum(spent, axis=1) - spent
    affordable = (before < budget) & (before + spent <= 4 * budget)
    affordable[:, 0] = True  # tokens with one posting cost no more than reading the query, however long that is
    return keep_entries(queries, affordable[row, level] & (postings > 0))


def top_scores(queries: Matrix, index: Matrix, k: int) -> Matrix:
    """The k highest entries in each row of their product, the highest first. Of equal ones, the first columns."""
    postings = index.indptr[queries.indices + 1] - index.indptr[queries.indices]
    work = np.append(0, np.cumsum(postings))[queries.indptr[:-1]] // _AT_ONCE
    multiply, most = (
        (_sorted_product, 2**31 >> int(index.shape[1]).bit_length())
        if index.shape[1] > _WIDE
        else (operator.matmul, BLOCK)
    )
    cuts = np.flatnonzero(np.diff(work) | np.diff(np.arange(len(work)) // most)) + 1
    return stacked([_highest(multiply(queries[a:b], index), k) for a, b in pairwise([0, *cuts, queries.shape[0]])])


def _sorted_product(queries: Matrix, index: Matrix) -> Matrix:
    """scipy adds into a dense row, which misses the cache if the index is wide. Sorting the postings does not.

    The result has some zeros. A row and a column must fit 31 bits together.
    """
    hits, bits = index[queries.indices], int(index.shape[1]).bit_length()
    ends, halves = hits.indptr[queries.indptr], np.empty((hits.nnz, 2), "<i4")
    np.multiply(hits.data, np.repeat(queries.data, np.diff(hits.indptr)), out=halves[:, 0].view("<f4"))
    np.bitwise_or(
        hits.indices, np.repeat(np.arange(len(ends) - 1, dtype=np.int32) << bits, np.diff(ends)), halves[:, 1]
    )
    halves.view("<i8").ravel().sort()
    scores, places = halves[:, 0].view("<f4").copy(), halves[:, 1].copy()
    again = np.flatnonzero(places[1:] == places[:-1])
    np.add.at(scores, again - rank_in_runs(again - np.arange(len(again))), scores[again + 1])
    scores[again + 1] = 0
    places &= (1 << bits) - 1
    return sp.csr_matrix((scores, places, ends), shape=(queries.shape[0], index.shape[1]))


def _highest(scores: Matrix, k: int) -> Matrix:
    """A row is cut into stretches. Its k highest are at least as high as the k-th highest of their maxima."""
    counts, stretches, least = np.diff(scores.indptr), 2 * k, np.full(scores.shape[0], _ABOVE_ZERO)
    if len(long := np.flatnonzero(counts > 2 * stretches)):
        starts = scores.indptr[long, None] + counts[long, None].astype(np.int64) * np.arange(stretches + 1) // stretches
        ends = starts.ravel()[:-1]
        maxima = np.append(np.maximum.reduceat(scores.data[: starts[-1, -1]], ends), 0).reshape(starts.shape)[:, :-1]
        least[long] = np.maximum(np.sort(maxima, axis=1)[:, -k], _ABOVE_ZERO)
    kept = keep_entries(scores, scores.data >= np.repeat(least, counts))
    kept.sort_indices()
    row = row_of_entries(kept)
    order = sort_order(pack(row, 0x7FFFFFFF - kept.data.astype(np.float32, copy=False).view(np.int32)))
    order = order[rank_in_runs(row) < k]
    ends = np.append(0, np.cumsum(np.minimum(np.diff(kept.indptr), k)))
    return sp.csr_matrix((kept.data[order], kept.indices[order], ends), shape=scores.shape)


def _top(
    queries: Matrix, rows: Ints, shared: tuple[Matrix, Ints], k: int, budget: int, impartial: bool, early: bool
) -> Keys:
    (index, postings), found, k = shared, NO_KEYS, k + impartial
    queries = rarest(queries, postings, budget)
    if early and queries.nnz:
        first = rarest(queries, postings, budget // _EARLY)
        top = top_scores(first, index, k)
        # A row that shares all the other tokens would gain about their squared weights.
        rest = np.subtract(*(row_sums(with_data(some, some.data**2)) for some in (queries, first)))
        done = group_max(row_of_entries(top), top.data, len(rows)) > rest
        found, queries, rows = _near(top[done], rows[done], k, impartial), queries[~done], rows[~done]
    return np.append(found, _near(top_scores(queries, index, k), rows, k, impartial))


def _near(top: Matrix, rows: Ints, k: int, impartial: bool) -> Keys:
    row = row_of_entries(top)
    ranked: Floats = np.zeros((top.shape[0], k), np.float32)
    ranked[row, rank_in_runs(row)] = top.data
    # The runner-up always stays, as a sample of what chance can reach.
    keep = top.data >= np.minimum(FAR * ranked[:, 0], ranked[:, min(1, k - 1)])[row]
    if impartial:
        beyond = ranked[:, -1] * 1.00001  # the first score that has no place
        keep &= (top.data > beyond[row]) | (ranked[:, 0] <= beyond)[row]  # if all tie, some are better than none
    return pack(rows[row[keep]], top.indices[keep])
