"""Fields that say the same count once: street, town and postcode are one fact, and so are a name and its parts."""

from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from rdfmatch.scoring.model import Factor
from rdfmatch.support.arrays import Floats
from rdfmatch.values.levels import MISSING, PART, Levels

Sample = tuple[Mapping[Hashable, Levels], Floats]  # by comparer, the levels of some pairs; and their weights


def with_independence(
    factors: dict[Hashable, Factor], fields: list[Hashable], samples: list[Sample]
) -> dict[Hashable, Factor]:
    """The most telling of the `fields` counts in full."""
    if not (fields := sorted(fields, key=lambda name: -factors[name].information)):
        return factors
    tables = [(np.stack([levels[name] for name in fields], axis=1), weights) for levels, weights in samples]
    shares = zip(fields, independence(tables).tolist(), strict=True)
    return factors | {name: replace(factors[name], share=share) for name, share in shares}


def independence(samples: list[tuple[Levels, Floats]]) -> Floats:
    """By field: the share of its agreement that no earlier field accounts for, in the sample where that is least.

    A sample is pairs x fields of levels, and the pairs' weights. Links and non-links are apart, or all would correlate.
    """
    explained = np.max([_explained(levels, weights) for levels, weights in samples], axis=0)
    result: Floats = 1 - np.tril(explained, -1).max(axis=1, initial=0)
    return result


def _explained(levels: Levels, weights: Floats) -> Floats:
    """Fields x fields: the squared correlation, times how often the column's field is there beside the row's."""
    present, agree = (levels != MISSING).astype(float), (levels >= PART).astype(float)
    pairs = (present.T * weights) @ present + 1e-9
    mean = (agree.T * weights) @ present / pairs  # of the row's field, where both are present
    covariance = (agree.T * weights) @ agree / pairs - mean * mean.T
    spread = mean * (1 - mean) + 1 / pairs  # a few pairs show no dependence
    result: Floats = np.maximum(covariance, 0) ** 2 / (spread * spread.T) * pairs / np.diag(pairs)[:, None]
    return result
