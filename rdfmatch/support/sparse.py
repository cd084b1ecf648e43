"""Small operations on sparse matrices."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
import scipy.sparse as sp

from rdfmatch.support.arrays import Floats, Ints, distinct
from rdfmatch.support.spill import spilled

Matrix: TypeAlias = "sp.csr_matrix[Any]"
Rows = TypeVar("Rows", bound=Any)
T = TypeVar("T")


def matrix(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> Matrix:
    """Values at one place add up."""
    return sp.csr_matrix((values.astype(np.float32), (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)


def incidence(rows: Ints, columns: Ints, shape: tuple[int, int], dtype: type = np.float32) -> Matrix:
    bits = int(shape[1]).bit_length()
    places = np.left_shift(rows, bits, dtype=np.int32 if int(shape[0]) << bits < 2**31 else np.int64, casting="unsafe")
    np.bitwise_or(places, columns, out=places, dtype=places.dtype, casting="unsafe")
    places = distinct(places)  # twice as fast in 32 bits
    indices = (places & (1 << bits) - 1).astype(np.int32, copy=False)
    places >>= bits
    ends = np.concatenate([[0], np.cumsum(np.bincount(places, minlength=shape[0]))])
    return sp.csr_matrix((np.ones(len(indices), dtype), indices, ends), shape=shape)


def with_data(m: Matrix, data: Floats | Ints) -> Matrix:
    return sp.csr_matrix((data.astype(np.float32, copy=False), m.indices, m.indptr), shape=m.shape)


def row_of_entries(m: Matrix) -> Ints:
    return np.repeat(np.arange(m.shape[0], dtype=np.int32), np.diff(m.indptr))


def entries_at(m: Matrix, rows: Ints, columns: Ints) -> Floats:
    return np.asarray(m[rows, columns]).ravel() if len(rows) else m.data[:0]


def scale_rows(m: Matrix, factors: Floats) -> Matrix:
    return with_data(m, m.data * np.repeat(factors.astype(np.float32), np.diff(m.indptr)))


def scale_columns(m: Matrix, factors: Floats) -> Matrix:
    return with_data(m, m.data * factors.astype(np.float32, copy=False)[m.indices])


def row_sums(m: Matrix) -> Floats:
    sums: Floats = m @ np.ones(m.shape[1], np.float32)
    return sums


def column_counts(m: Matrix) -> Ints:
    counts = np.zeros(m.shape[1], np.int32)
    np.add.at(counts, m.indices, np.int32(1))  # bincount would copy the indices to 64 bits
    return counts


def keep_entries(m: Matrix, keep: Any) -> Matrix:
    kept = np.flatnonzero(keep)
    return sp.csr_matrix((m.data.take(kept), m.indices.take(kept), np.searchsorted(kept, m.indptr)), shape=m.shape)


def product(a: Matrix, b: Matrix) -> Matrix:
    """With sorted rows, which makes later element-wise products fast."""
    result = sp.csr_matrix(a @ b)
    result.sort_indices()
    return result


def overlap(a: Matrix, rows_a: Ints, b: Matrix, rows_b: Ints, dtype: Any = None) -> Matrix:
    """The element-wise product of each pair of rows, computed in `dtype` if given."""
    x, y = a[rows_a], b[rows_b]
    if dtype is not None:
        x.data, y.data = x.data.astype(dtype), y.data.astype(dtype)
    return x.multiply(y).tocsr()


def by_blocks(function: Callable[[Rows], T], rows: Rows, size: int = 100_000) -> list[T]:
    """Applied to consecutive slices of a matrix, an array or a series, so that its temporaries stay small."""
    count = rows.shape[0]
    return (
        [function(rows)] if count <= size else [spilled(function(rows[at : at + size])) for at in range(0, count, size)]
    )


def stacked(blocks: list[Matrix]) -> Matrix:
    return blocks[0] if len(blocks) == 1 else spilled(sp.vstack(blocks, format="csr"))


def unit_rows(m: Matrix) -> Matrix:
    return scale_rows(m, ratio(np.ones(1), np.sqrt(row_sums(with_data(m, m.data**2)))))


def ratio(top: Floats, bottom: Floats) -> Floats:
    """0 where the divisor is 0."""
    result: Floats = top / np.maximum(bottom, 1e-12)
    return result
