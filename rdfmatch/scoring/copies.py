"""The links of exact copies, which the run has only seen one of."""

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.scoring.assignment import sigmoid
from rdfmatch.scoring.model import Model
from rdfmatch.support.arrays import Floats, Ints, Keys, contains, distinct, group_sizes, join, pack, renumber, unpack

WORTH_PASSING_ON = 0.01  # a probability
MOST_PAIRS = 40_000  # between the copies of two records; with more, each copy is linked to the other's original alone


def copy_prior(profiles: Profiles, nodes: Ints) -> Floats:
    """Log odds, as if every record had one copy: that there is one has been seen."""
    kinds = profiles.left_description.kinds
    odds: Floats = -np.log(np.maximum(kinds.sizes[kinds.of[nodes]], 1), dtype=np.float32)
    return odds


def with_copies(scores: Scores, profiles: Profiles, pairs: Pairs, model: Model, non_links: Keys) -> Scores:
    if not any(len(copies.copy) for copies in profiles.copies):
        return scores
    if profiles.single:
        keys, values = _among_themselves(profiles, pairs, model)
        a, b = unpack(profiles.originals(non_links))  # if two copies are different, their record singles out no one
        values[np.isin(profiles.copies[0].original, a[a == b])] = 0
    else:
        keys, values = _with_the_partners(scores.where(scores.values > WORTH_PASSING_ON), profiles)
    scores = scores.including(keys)
    at, held = np.searchsorted(scores.keys, keys), scores.values.copy()
    held[at] = np.maximum(held[at], values)
    return Scores(scores.keys, held)


def _among_themselves(profiles: Profiles, pairs: Pairs, model: Model) -> tuple[Keys, Floats]:
    """A record is compared with itself. If it says too little to single anyone out, its copies may be others."""
    copy, original = profiles.copies[0]
    nodes, which = renumber(np.searchsorted(profiles.left.nodes, original))
    odds = model.evidence(pairs.compare(pack(nodes, nodes))) + copy_prior(profiles, nodes)
    return pack(np.minimum(copy, original), np.maximum(copy, original)), sigmoid(odds)[which]


def _with_the_partners(likely: Scores, profiles: Profiles) -> tuple[Keys, Floats]:
    ends, row = list(unpack(likely.keys)), np.arange(len(likely.keys))
    for end, (copy, original) in enumerate(profiles.copies):
        order = np.argsort(original, kind="stable")
        first, last = (np.searchsorted(original[order], ends[end], side) for side in ("left", "right"))
        few = (last - first) * group_sizes(row) <= MOST_PAIRS
        wanted = np.flatnonzero(few | ~contains(distinct(profiles.copies[1 - end].copy), ends[1 - end]))
        at, member = join(ends[end][wanted], original[order])
        ends[end] = np.concatenate([ends[end], copy[order[member]]])
        ends[1 - end], row = (np.concatenate([column, column[wanted[at]]]) for column in (ends[1 - end], row))
    return pack(*ends), likely.values[row]
