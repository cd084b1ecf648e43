"""Pairs that something else proposes, and that may be wrong."""

import numpy as np

from rdfmatch.evidence.features import Feature, FeatureMatrix, table
from rdfmatch.support.arrays import Floats, Ints, Keys, locate, pack
from rdfmatch.values import Values


class HintComparer:
    graded = False
    features = (Feature("hinted", 1, reach=1),)

    def __init__(self, type_: str, pairs: Keys, confidences: Floats) -> None:
        """`pairs` are sorted."""
        self.type, self._pairs, self._confidences = type_, pairs, confidences

    def compare(self, values: Values, i: Ints, j: Ints) -> FeatureMatrix:
        at, found = locate(self._pairs, pack(i, j))
        confidences = np.zeros(len(i), np.float32)
        confidences[found] = self._confidences[at[found]]
        return table([confidences])
