"""A search that leaves nothing out, for a few nodes. It can find what the matcher's own search has passed over."""

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.support.arrays import Ints, contains, locate


def nearest_of_all(profiles: Profiles, side: int, terms: Ints, allowed: Ints) -> Ints:
    """For each term of this side, the one among the sorted `allowed` terms that is most alike in text, or -1."""
    own, other = (profiles.left, profiles.right)[:: -1 if side else 1]
    nodes, present = locate(own.nodes, profiles.copies[side].resolved(terms))
    open_, found = contains(allowed, other.nodes), np.full(len(terms), -1)
    for row in np.flatnonzero(present).tolist():
        likeness = (profiles.words.cosines(side, nodes[row]) + profiles.grams.cosines(side, nodes[row])) * open_
        likeness[other.nodes == terms[row]] = 0
        if likeness.max(initial=0) > 0:
            found[row] = other.nodes[likeness.argmax()]
    return found
