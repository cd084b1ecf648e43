"""TF-IDF vectors of whole descriptions. They ignore fields, so misplaced, merged and split values still meet."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from rdfmatch.descriptions.union import Union
from rdfmatch.execution import each, in_threads, slices
from rdfmatch.support.arrays import Floats, Ints, Mask
from rdfmatch.support.sparse import (
    Matrix,
    column_counts,
    keep_entries,
    overlap,
    ratio,
    scale_columns,
    stacked,
    with_data,
)
from rdfmatch.support.spill import spilled

_ONE = 128  # term frequencies are held in one byte
_BLOCK = 1 << 14  # nodes


@dataclass(frozen=True, eq=False)
class View:
    """The nodes of both graphs over one set of tokens."""

    left: Matrix  # term frequencies
    right: Matrix
    idf: Floats
    common: Mask  # the tokens that both graphs use
    mass: tuple[Floats, Floats]  # the squared length of each vector
    common_mass: tuple[Floats, Floats]
    sizes: tuple[int, int]  # of the graphs
    rarest: float  # the highest idf of a common token

    @cached_property
    def _weights(self) -> Floats:
        return (self.idf / _ONE) ** 2

    def shared(self, i: Ints, j: Ints) -> Floats:
        """The dot product of each pair of vectors."""
        products: Floats = overlap(self.left, i, self.right, j, np.uint16) @ self._weights
        return products

    def cosine(self, i: Ints, j: Ints, sides: tuple[int, int]) -> Floats:
        """Of nodes on these sides."""
        a, b = ((self.left, self.right)[side] for side in sides)
        lengths = np.sqrt(self.mass[sides[0]][i] * self.mass[sides[1]][j])
        return ratio(overlap(a, i, b, j, np.uint16) @ self._weights, lengths)

    def cosines(self, side: int, node: int) -> Floats:
        """Of one node with every node of the other side."""
        own, other = (self.left, self.right)[:: -1 if side else 1]
        products = other @ (own[[node]].toarray()[0] * self._weights)
        return ratio(products, np.sqrt(self.mass[side][node] * self.mass[1 - side]))

    def searchable(self, most: int, jobs: int | None = 1) -> tuple[Matrix, Matrix]:
        """Vectors over the common tokens that at most `most` nodes of one graph have, divided by their length."""
        sides = (self.left,) if self.left is self.right else (self.left, self.right)
        useful = self.common & (np.minimum.reduce(each(column_counts, sides, jobs)) <= most)
        found = each(lambda side: self._vectors(sides[side], useful, self.common_mass[side]), range(len(sides)), jobs)
        return found[0], found[-1]

    def within(self, side: int, most: int) -> Matrix:
        """The same for a search within one graph."""
        frequencies = (self.left, self.right)[side]
        return self._vectors(frequencies, column_counts(frequencies) <= most, self.mass[side])

    def _vectors(self, frequencies: Matrix, useful: Mask, mass: Floats) -> Matrix:
        weights = self.idf / _ONE

        def block(rows: slice) -> Matrix:
            some = frequencies[rows]
            kept = scale_columns(keep_entries(some, useful.take(some.indices)), weights)
            kept.data /= np.repeat(np.sqrt(mass[rows]), np.diff(kept.indptr))
            return spilled(kept)

        return stacked([block(rows) for rows in slices(len(mass), _BLOCK)])


def bags(held: Matrix, tokens: Matrix) -> Matrix:
    """Nodes x tokens, from nodes x values and values x tokens: the sum of the weights of the values with each token."""
    rows = tokens[held.indices]
    weights = np.repeat(held.data, np.diff(rows.indptr))
    result = sp.csr_matrix((weights, rows.indices, rows.indptr[held.indptr]), shape=(held.shape[0], tokens.shape[1]))
    result.sum_duplicates()
    return result


def tf_idf(
    left: Matrix, right: Matrix, tokens: Matrix, short: float, union: Union | None = None, jobs: int | None = 1
) -> View:
    """From nodes x values and values x tokens. A value of more than `short` tokens weighs no more than that many."""
    brevity = np.minimum(1, short / np.maximum(np.diff(tokens.indptr), 1)).astype(np.float32)

    def frequencies(held: Matrix) -> Matrix:
        counts = bags(scale_columns(held, brevity), tokens)
        counts.data = np.ceil(_ONE * np.sqrt(np.minimum(counts.data, 2))).astype(np.uint8)
        return counts

    a = stacked(in_threads(frequencies, left, jobs, _BLOCK))
    b = a if right is left else stacked(in_threads(frequencies, right, jobs, _BLOCK))
    in_a, in_b = each(column_counts, (a, b), jobs)
    size = int(np.count_nonzero(np.diff(a.indptr)) + np.count_nonzero(np.diff(b.indptr)))
    common = in_a > 1 if a is b else (in_a > 0) & (in_b > 0)
    if union:  # a token of one graph alone is common only if that graph has duplicates
        users = np.zeros(len(common), np.int32)
        for graph, exclusive in enumerate(union.exclusive):
            users[a[union.graph == graph].indices] += 1 if exclusive else 2
        common &= users > 1
    return weighed(a, b, in_a + in_b, size, common, (a.shape[0], b.shape[0]), jobs)


def weighed(
    a: Matrix,
    b: Matrix,
    holders: Ints | Floats,
    size: float,
    common: Mask,
    sizes: tuple[int, int],
    jobs: int | None = 1,
) -> View:
    """From term frequencies. Of `size` nodes with any token, `holders` have each."""
    idf = np.log1p(size / np.maximum(holders, 1)).astype(np.float32)
    weights = np.stack([idf**2, idf**2 * common], axis=1) / np.float32(_ONE**2)

    def masses(frequencies: Matrix) -> Floats:
        found: Floats = with_data(frequencies, np.square(frequencies.data, dtype=np.float32)) @ weights
        return found

    x, y = (np.concatenate(in_threads(masses, side, jobs, _BLOCK)).T.copy() for side in (a, b))
    return View(a, b, idf, common, (x[0], y[0]), (x[1], y[1]), sizes, float(idf[common].max(initial=1)))
