"""The learned correspondences of properties and classes, as pairs of terms."""

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.naming import IRI_NAME
from rdfmatch.evidence.attributes.correspondence import FieldPair
from rdfmatch.evidence.roles import corresponding_classes
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.scoring.propagation import Channel
from rdfmatch.support.arrays import Floats, Ints, Keys, best_for_either, pack, run_starts
from rdfmatch.support.sparse import row_of_entries

WEAKEST = 0.2  # agreement below this is used as evidence, but is no correspondence to report


def learned_schema(profiles: Profiles, fields: list[FieldPair], channels: list[Channel], i: Ints, j: Ints) -> Scores:
    """(i, j) are the matched nodes."""
    found = [_of_values(profiles, fields), *map(_of_edges, channels), corresponding_classes(profiles, i, j)]
    keys, values = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.lexsort((-values, keys))
    order = order[run_starts(keys[order]) & (values[order] >= WEAKEST)]
    return Scores(keys[order], np.minimum(values[order], 1))


def _of_values(profiles: Profiles, fields: list[FieldPair]) -> tuple[Keys, Floats]:
    """Paths of different lengths have no pair of properties that says the same."""
    keys, values = [], []
    for pair in fields:
        a, b = profiles.left_description.paths[pair.left], profiles.right_description.paths[pair.right]
        if len(a) == len(b) and IRI_NAME not in (a[-1], b[-1]):
            keys.append(a[-1] << 32 | b[-1])
            values.append(pair.agreement)
    return np.array(keys, np.int64), np.array(values)


def _of_edges(channel: Channel) -> tuple[Keys, Floats]:
    r, s, strength = row_of_entries(channel.relations), channel.relations.indices, channel.relations.data
    keep = (r % 2 == 0) & (s % 2 == 0) & best_for_either(r, s, strength)
    return pack(channel.left.properties[r[keep] // 2], channel.right.properties[s[keep] // 2]), strength[keep]
