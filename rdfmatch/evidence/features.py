"""A feature is a number between 0 and 1 about a pair, held in one byte."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from rdfmatch.support.arrays import Floats, Ints, Mask
from rdfmatch.values import Values
from rdfmatch.values.levels import Levels

FeatureMatrix = NDArray[np.uint8]  # pairs x features
# The table of a graded comparer starts with two more columns.
LEVEL, RARITY, GRADES = range(3)
NATS = 16  # the rarity, -log of a shared value's frequency, that fills a byte


class Feature(NamedTuple):
    name: str
    sign: int  # 1: can only speak for a link; -1: only against
    reach: int = 0  # from 1 / this on, it singles a pair out among all others
    of_rivals: bool = False  # it is about the pair's near misses, not about the pair


def table(columns: Sequence[Floats | Mask]) -> FeatureMatrix:
    features = np.array(columns, np.float32)
    features.clip(0, 1, out=features)
    features *= 255
    features += 0.5
    return features.astype(np.uint8).T.copy()


def graded_table(levels: Levels, rarity: Floats, columns: Sequence[Floats | Mask]) -> FeatureMatrix:
    result = table([levels > 0, rarity / NATS, *columns])
    result[:, LEVEL] = levels
    result[levels == 0] = 0
    return result


class Comparer(Protocol):
    """One source of evidence about pairs of nodes (i, j)."""

    @property
    def type(self) -> str:
        """Comparers of one type share their priors."""

    @property
    def graded(self) -> bool: ...

    @property
    def features(self) -> Sequence[Feature]: ...

    def compare(self, values: Values, i: Ints, j: Ints) -> FeatureMatrix: ...
