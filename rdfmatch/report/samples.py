"""The pairs that a report counts and shows."""

from typing import NamedTuple

import numpy as np

from rdfmatch.fixpoint.scores import Scores
from rdfmatch.pipeline import Matching
from rdfmatch.selection.cardinality import greedy
from rdfmatch.support.arrays import Floats, Keys, contains, distinct, unpack

SHOWN = 4  # pairs in each sample
SURE = 0.9


class Samples(NamedTuple):
    sure: Keys
    doubtful: Keys
    rejected: Keys


def links_of(matching: Matching) -> Scores:
    proved, scored = matching.selection.proved, matching.selection.scored
    keys = distinct(np.concatenate([proved, scored.keys]))
    return Scores(keys, np.where(contains(proved, keys), 1, scored.of(keys)))


def runners_up(matching: Matching, links: Scores) -> Scores:
    """The best candidate of each source entity that has no link."""
    problem, scores = matching.problem, matching.scores
    (a, b), linked = unpack(scores.keys), unpack(links.keys)
    free = ~np.isin(a, linked[0])
    if problem.graphs.single:
        free = ~np.isin(a, np.concatenate(linked)) | ~np.isin(b, np.concatenate(linked))
    scores = scores.where(free & (a != b) & problem.linkable(scores.keys))
    order = np.argsort(-scores.values, kind="stable")
    best = np.sort(order[np.unique(unpack(scores.keys[order])[0], return_index=True)[1]])
    return Scores(scores.keys[best], scores.values[best])


def samples(matching: Matching, links: Scores, others: Scores) -> Samples:
    cut_off = matching.selection.cut_off
    sure = links.values >= max(SURE, cut_off)
    near = matching.selection.for_review
    doubtful = np.concatenate([_best(links.keys[~sure], -links.values[~sure]), _best(near.keys, near.values)])
    doubtful = _best(doubtful, -np.abs(np.maximum(links.of(doubtful), near.of(doubtful)) - cut_off))
    rejected = others.where(~np.isin(others.keys, doubtful))
    # Spread over the whole range, since the very best are all alike.
    ranked = links.keys[sure][np.argsort(-links.values[sure], kind="stable")]
    spread = ranked[np.linspace(0, len(ranked) - 1, min(SHOWN, len(ranked))).astype(int)]
    return Samples(spread, doubtful, _best(rejected.keys, rejected.values))


def _best(keys: Keys, merit: Floats) -> Keys:
    """Each entity once, so that one tie does not fill a sample."""
    ranked = keys[np.argsort(-merit, kind="stable")]
    return ranked[greedy(ranked, ranked[:0], True, True)][:SHOWN]
