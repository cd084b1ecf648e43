"""Which fields of numbers correspond. Their digits may have nothing in common: they drift, or have other units."""

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.fields import Description
from rdfmatch.evidence.attributes.correspondence import FieldPair
from rdfmatch.support.arrays import Floats, Ints, join
from rdfmatch.values import Values

MOST_TRIED = 12  # fields of each graph
SAMPLE = 300  # matched pairs
FEWEST = 4  # any one pair fits some factor
NEAR = 0.06  # in the logarithm of the amounts


def corresponding_measurements(profiles: Profiles, i: Ints, j: Ints) -> list[FieldPair]:
    """Those whose amounts keep one ratio in the matched nodes (i, j), and do not in others."""
    sample = profiles.sample(i, j, SAMPLE)
    left = _logarithms(profiles.values, profiles.left_description, i[sample])
    right = _logarithms(profiles.values, profiles.right_description, j[sample])
    found = [pair for p, x in left.items() for q, y in right.items() if (pair := _fit(p, x, q, y))]
    chosen: list[FieldPair] = []
    for pair in sorted(found, key=lambda pair: -pair.agreement):
        if all(pair.left != other.left and pair.right != other.right for other in chosen):
            chosen.append(pair)
    return chosen


def _fit(p: int, x: Floats, q: int, y: Floats) -> FieldPair | None:
    both = np.isfinite(x + y)
    if (count := np.count_nonzero(both)) < FEWEST:
        return None
    x, y = x[both], y[both]
    shift = float(np.median(x - y))
    shift *= abs(shift) > NEAR / 2
    near = np.abs(x[:, None] - y - shift) < NEAR
    hits = np.trace(near) - (shift != 0)
    agreement = (hits - (near.sum() - hits) / (count - 1)) / (count + 2)
    return FieldPair(p, q, float(agreement), scale=float(f"{np.exp(shift):.5g}")) if agreement > 0.3 else None


def _logarithms(values: Values, description: Description, nodes: Ints) -> dict[int, Floats]:
    """By field, for those that hold mostly amounts: one for each node, or NaN."""
    position, fact = join(nodes, description.node)
    field, amount = description.field[fact], values.quantities.amount[description.value[fact]]
    usable = amount > 0
    counts = np.bincount(field, usable, len(description.paths))
    counts *= counts > 0.7 * np.bincount(field, minlength=len(counts))
    result = {}
    for number in np.argsort(-counts, kind="stable")[: min(MOST_TRIED, np.count_nonzero(counts))].tolist():
        rows = np.flatnonzero(usable & (field == number))
        result[number] = np.full(len(nodes), np.nan)
        result[number][position[rows]] = np.log(amount[rows])
    return result
