"""When each node happened. Digits cannot show that two times are near, so this stands in for them in a description."""

from typing import NamedTuple

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.fields import Description
from rdfmatch.evidence.attributes.correspondence import Attribute
from rdfmatch.support.arrays import Floats, Ints
from rdfmatch.values.dates import Clock, Dates
from rdfmatch.values.levels import NEARLY


class Schedule(NamedTuple):
    left: Ints  # by node: a value, or -1
    right: Ints
    clock: Clock

    @classmethod
    def of(cls, profiles: Profiles, attributes: list[Attribute]) -> "Schedule | None":
        """By the one whose times matter most, if any do."""
        best = max(attributes, key=lambda attribute: attribute.clock.weight, default=None)
        if best is None or not best.clock.weight:
            return None
        dates, (left, right) = profiles.values.dates, profiles.descriptions
        return cls(dates_by_node(dates, left, best.left), dates_by_node(dates, right, best.right), best.clock)

    def likeness(self, dates: Dates, i: Ints, j: Ints) -> Floats:
        """By pair, the share of their descriptions' likeness that their times leave."""
        v, w, left = self.left[i], self.right[j], np.ones(len(i), np.float32)
        rows = np.flatnonzero((v >= 0) & (w >= 0) & (dates.timed[v] | dates.timed[w]))
        left[rows[dates.levels(v[rows], w[rows], self.clock) < NEARLY]] -= self.clock.weight
        return left


def dates_by_node(dates: Dates, description: Description, fields: tuple[int, ...]) -> Ints:
    """The value of each node's date in these fields; -1 if it has none, or several."""
    rows = np.isin(description.field, fields) & (dates.parts[description.value, 2] > 0)
    node, found = description.node[rows], np.full(len(description.name_field), -1)
    found[node] = description.value[rows]
    found[np.bincount(node, minlength=len(found)) > 1] = -1
    return found
