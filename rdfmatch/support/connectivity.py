"""Connected components of a graph whose edges are two arrays of ids."""

import numpy as np

from rdfmatch.support.arrays import Ints


def components(size: int, left: Ints, right: Ints) -> Ints:
    """For each node, the lowest node that these edges connect it to.

    Roots hook onto lower ones, and paths are halved. To import scipy's would add a tenth to a small run.
    """
    lowest = np.arange(size, dtype=np.int32)
    while len(left):
        np.minimum.at(lowest, np.maximum(left, right), np.minimum(left, right).astype(np.int32))
        while not np.array_equal(lowest, lower := lowest.take(lowest)):
            lowest = lower
        left, right = lowest.take(left), lowest.take(right)
        left, right = left[apart := left != right], right[apart]
    return lowest
