"""Top-k search in time linear in the number of entities."""

from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from rdfmatch.execution import Executor, in_threads
from rdfmatch.support.arrays import NO_KEYS, Floats, Ints, Keys, distinct, pack, rank_in_runs, sort_order, unpack
from rdfmatch.support.sparse import Matrix, keep_entries, row_of_entries, stacked, with_data
from rdfmatch.support.spill import spilled

BUDGET = 1000  # postings that one search visits
FAR = 0.5  # a candidate that scores under this share of the best is dropped
BLOCK = 8192  # rows a kernel takes; fixed, so that results do not depend on the number of workers
_AT_ONCE = 1 << 19  # products


def nearest(
    left: Matrix,
    right: Matrix,
    k: int,
    budget: int,
    executor: Executor,
    rows: tuple[Ints, Ints] | None = None,
    *,
    impartial: bool = False,
) -> Keys:
    """The k rows of the other matrix with the highest dot product, for the given rows (default: all) of each matrix.

    `impartial` leaves out the rows that tie for the last place, among which the order of IRIs would choose.
    """
    left_rows, right_rows = rows or (np.arange(left.shape[0]), np.arange(right.shape[0]))
    found = _search(left, left_rows, right, k, budget, executor, impartial)
    if left is right:
        return distinct(found)
    j, i = unpack(_search(right, right_rows, left, k, budget, executor, impartial))
    return distinct(np.concatenate([found, pack(i, j)]))


def _search(
    queries: Matrix, rows: Ints, items: Matrix, k: int, budget: int, executor: Executor, impartial: bool
) -> Keys:
    rows = rows[np.diff(queries.indptr)[rows] > 0]
    if not len(rows) or not items.nnz:
        return NO_KEYS
    index = spilled(items.T.tocsr())
    postings = np.diff(index.indptr)
    queries = stacked(in_threads(lambda some: rarest(queries[some], postings, budget), rows, executor.jobs, BLOCK))
    # Queries with the same longest list of postings follow each other, and find it in the cache.
    longest = np.zeros(len(rows), np.int64)
    np.maximum.at(longest, row_of_entries(queries), pack(postings[queries.indices], queries.indices))
    blocks, shared = np.split(sort_order(longest), range(BLOCK, len(rows), BLOCK)), executor.share(index)
    return np.concatenate(executor.map(_top, ((queries[block], rows[block], shared, k, impartial) for block in blocks)))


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
    return keep_entries(queries, affordable[row, level] & (postings > 0))


def top_scores(queries: Matrix, index: Matrix, k: int) -> Matrix:
    """The k highest entries in each row of their product, the highest first. Of equal ones, the first columns."""
    postings = index.indptr[queries.indices + 1] - index.indptr[queries.indices]
    work = np.append(0, np.cumsum(np.minimum(with_data(queries, postings).sum(axis=1).A1, index.shape[1])))
    # Each product clears a row as long as the index, which must not be most of its work.
    cuts = np.flatnonzero(np.diff(work[:-1] // max(_AT_ONCE, 2 * index.shape[1]))) + 1
    return stacked([_highest(queries[a:b] @ index, k) for a, b in pairwise([0, *cuts, queries.shape[0]])])


def _highest(scores: Matrix, k: int) -> Matrix:
    """A row is cut into stretches. Its k highest are at least as high as the k-th highest of their maxima."""
    counts, stretches, least = np.diff(scores.indptr), 2 * k, np.zeros(scores.shape[0], np.float32)
    if len(long := np.flatnonzero(counts > 2 * stretches)):
        starts = scores.indptr[long, None] + counts[long, None].astype(np.int64) * np.arange(stretches + 1) // stretches
        ends = starts.ravel()[:-1]
        maxima = np.append(np.maximum.reduceat(scores.data[: starts[-1, -1]], ends), 0).reshape(starts.shape)[:, :-1]
        least[long] = np.sort(maxima, axis=1)[:, -k]
    kept = keep_entries(scores, scores.data >= np.repeat(least, counts))
    kept.sort_indices()
    row = row_of_entries(kept)
    order = sort_order(pack(row, 0x7FFFFFFF - kept.data.astype(np.float32, copy=False).view(np.int32)))
    order = order[rank_in_runs(row) < k]
    ends = np.append(0, np.cumsum(np.minimum(np.diff(kept.indptr), k)))
    return sp.csr_matrix((kept.data[order], kept.indices[order], ends), shape=scores.shape)


def _top(queries: Matrix, rows: Ints, index: Matrix, k: int, impartial: bool) -> Keys:
    k += impartial
    top = top_scores(queries, index, k)
    row = row_of_entries(top)
    ranked: Floats = np.zeros((top.shape[0], k), np.float32)
    ranked[row, rank_in_runs(row)] = top.data
    # The runner-up always stays, as a sample of what chance can reach.
    keep = top.data >= np.minimum(FAR * ranked[:, 0], ranked[:, min(1, k - 1)])[row]
    if impartial:
        beyond = ranked[:, -1] * 1.00001  # the first score that has no place
        keep &= (top.data > beyond[row]) | (ranked[:, 0] <= beyond)[row]  # if all tie, some are better than none
    return pack(rows[row[keep]], top.indices[keep])
