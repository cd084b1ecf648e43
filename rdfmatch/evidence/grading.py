"""The level at which two values agree, in a field that holds no text."""

import numpy as np

from rdfmatch.evidence.field_types import BIRTH, CODE, IDENTIFIER, POSITION, QUANTITY
from rdfmatch.support.arrays import Ints
from rdfmatch.values import Values
from rdfmatch.values.dates import ANY_CLOCK, BY_DAY, Clock
from rdfmatch.values.levels import EQUAL, MISSING, SIMILAR, Levels


class Grader:
    def __init__(self, values: Values, type_: str, held: list[Ints], scale: float, clock: Clock = ANY_CLOCK) -> None:
        """`held` are the distinct values of each side. `scale` turns the right side's unit into the left's."""
        self._type, self._scale = type_, scale
        self.clock = BY_DAY if type_ == BIRTH else clock  # nobody is told from a namesake by the hour of birth
        self._authority = _authority_of_bare_numbers(values, held) if type_ == IDENTIFIER else 0

    def levels(self, values: Values, v: Ints, w: Ints, *, across: bool) -> Levels:
        """`across`: the values v are of the left side, and w of the right."""
        if self._type in (IDENTIFIER, CODE):
            levels = values.identifiers.levels(v, w)
            if self._type == IDENTIFIER:  # those of two authorities cannot be compared
                p, q = (values.identifiers.authority[end] for end in (v, w))
                p, q = (np.where(authority == 0, self._authority, authority) for authority in (p, q))
                levels[(p != q) & (levels < EQUAL)] = MISSING
            return levels
        parsed = (
            values.quantities
            if self._type == QUANTITY
            else values.positions
            if self._type == POSITION
            else values.dates
        )
        readable = values.dates.dated if parsed is values.dates else parsed.recognised
        both, levels = readable[v] & readable[w], np.zeros(len(v), np.uint8)
        if self._type == QUANTITY:
            levels[both] = values.quantities.levels(v[both], w[both], self._scale if across else 1)
        elif self._type == POSITION:
            levels[both] = values.positions.levels(v[both], w[both])
        else:
            clock = self.clock if across else self.clock._replace(offsets=(0,))
            levels[both] = values.dates.levels(v[both], w[both], clock)
        as_codes = values.identifiers.levels(v[~both], w[~both])
        levels[~both] = np.where(as_codes == EQUAL, EQUAL, np.minimum(as_codes, SIMILAR))
        return levels


def _authority_of_bare_numbers(values: Values, held: list[Ints]) -> int:
    """The one whose IRIs most of them occur in."""
    every, identifiers = np.concatenate(held), values.identifiers
    issued = identifiers.authority[every] != 0
    met = every[issued][np.isin(identifiers.bare[every[issued]], identifiers.bare[every[~issued]])]
    authorities, counts = np.unique(identifiers.authority[met], return_counts=True)
    return int(authorities[counts.argmax()]) if len(met) else 0
