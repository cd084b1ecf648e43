"""Connected components of a graph whose edges are two arrays of ids."""

import numpy as np

from rdfmatch.support.arrays import Ints


def components(size: int, left: Ints, right: Ints) -> Ints:
    """For each node, the lowest node that these edges connect it to.

    Roots hook onto lower ones, and then each node jumps to its root. scipy's takes 0.09 s and some MiB to import.
    """
    lowest = np.arange(size, dtype=np.int32)
    while len(left):
        np.minimum.at(lowest, np.maximum(left, right), np.minimum(left, right).astype(np.int32))
        while not np.array_equal(lowest, lower := lowest.take(lowest)):
            lowest = lower
        left, right = lowest.take(left), lowest.take(right)
        left, right = left[apart := left != right], right[apart]
    return lowest
