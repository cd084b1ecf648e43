"""Whether a pair's fields forbid merging its two clusters, whatever its score."""

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.evidence.features import LEVEL
from rdfmatch.evidence.field_types import GIVEN_NAME, IDENTIFIER
from rdfmatch.evidence.fields import FieldComparer
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.fixpoint.clusters import NEUTRAL, OPPOSED, SILENT, UNOPPOSED
from rdfmatch.support.arrays import Ints, Mask
from rdfmatch.values.levels import DIFFERENT, MISSING, NEARLY, PART

DECISIVE = (GIVEN_NAME, IDENTIFIER)  # an entity seldom has two of these
AGAINST = -2.0  # log odds; above them, the rest of the evidence makes up for another name


def vetoes(profiles: Profiles, pairs: Pairs, wanted: Mask) -> Ints:
    """For the `wanted` pairs."""
    tables, odds, refuted = pairs.rows(wanted), pairs.state["odds"][wanted], pairs.state["refuted"][wanted]
    decisive, opposed, unlike, inexact = np.zeros((4, len(odds)), bool)
    compared = np.zeros(len(odds), int)
    for name, comparer in pairs.comparers.items():
        if isinstance(comparer, FieldComparer):
            level = tables[name][:, LEVEL]
            unlike |= (level != MISSING) & (level < PART)
            inexact |= (level != MISSING) & (level < NEARLY)
            compared += level != MISSING
            if comparer.type in DECISIVE:
                decisive |= level != MISSING
                opposed |= level == DIFFERENT
    found = np.select([opposed & (odds < AGAINST), decisive], [OPPOSED, UNOPPOSED], NEUTRAL)
    silent = ~inexact & (compared > 1)  # they have little in common, but all of it agrees
    # With one member in each graph a chain stays short, so a third record may vouch for two with little in common.
    if union := profiles.union:
        limited = union.exclusive[union.graph[pairs.i[wanted]]] & union.exclusive[union.graph[pairs.j[wanted]]]
        silent |= limited & ~unlike
    found[silent & ~refuted & (found == NEUTRAL)] = SILENT
    return found
