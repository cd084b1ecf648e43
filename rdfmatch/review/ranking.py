"""The open suggestions, in the order of how many errors an answer is expected to mend."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from rdfmatch.fixpoint.scores import Scores
from rdfmatch.pipeline import Matching
from rdfmatch.review.merging import suggested_by
from rdfmatch.review.verdicts import Verdicts, exclusive
from rdfmatch.store import Graphs
from rdfmatch.support.arrays import Floats, Ints, Keys, Mask, contains, run_starts, unpack

DOUBT = 0.02  # a pair that is more likely than this to be on the wrong side of the cut-off is uncertain
SHAPE = 0.25  # the trust in a pair of objects that only the graphs' shape suggests


@dataclass(frozen=True, eq=False)
class Suggestions:
    """Most informative first."""

    keys: Keys
    confidence: Floats
    uncertain: Mask
    origin: Keys  # the accepted pair that suggested it, or -1
    rivalry: Floats  # the confidence of its best rival
    reach: Floats  # the doubt among its neighbours that rests on it


def links_of(matching: Matching) -> Keys:
    return np.union1d(matching.selection.proved, matching.selection.scored.keys)


def dependence(graphs: Graphs) -> "sp.csr_array[np.float32]":
    """By term id: the share of each neighbour's edges that lead to the row's node."""
    edges = [store.where(~store.terms.is_literal(store.o)) for store in graphs.data]
    s, o = np.concatenate([store.s for store in edges]), np.concatenate([store.o for store in edges])
    plain = ~graphs.is_schema[s] & ~graphs.is_schema[o] & (s != o)
    node, neighbour = np.concatenate([s[plain], o[plain]]), np.concatenate([o[plain], s[plain]])
    share = (1 / np.bincount(neighbour)[neighbour]).astype(np.float32)
    return sp.csr_array((share, (node, neighbour)), shape=(len(graphs.terms),) * 2)


def bias(before_review: Scores, cut_off: float, verdicts: Verdicts) -> float:
    """How much higher the answers show the odds to be than the matcher says; its log has a standard normal prior."""
    p = _centred(before_review.of(verdicts.keys), cut_off)
    doubtful = (p >= DOUBT) & (p <= 1 - DOUBT)
    factors = np.exp(np.linspace(-4, 4, 81))
    corrected = _corrected(p[doubtful, None], factors)
    fit = np.log(np.where(verdicts.same[doubtful, None], corrected, 1 - corrected)).sum(axis=0)
    return float(factors[np.argmax(fit - np.log(factors) ** 2 / 2)])


def _corrected(p: Floats, factor: Floats | float) -> Floats:
    corrected: Floats = p * factor / (p * factor + (1 - p))
    return corrected


def rank(matching: Matching, verdicts: Verdicts, depends: "sp.csr_array[np.float32]", bias: float = 1) -> Suggestions:
    problem, scores, links = matching.problem, matching.scores, links_of(matching)
    schema = matching.method.schema(scores)
    merged = suggested_by(problem, verdicts.accepted, links, schema)
    shape = Scores(merged["key"].to_numpy(), merged["chance"].to_numpy())

    lowest = DOUBT if problem.options.review_threshold is None else problem.options.review_threshold
    likely = scores.keys[(scores.values >= lowest) & (scores.values > 0)]
    keys = np.unique(np.concatenate([likely[problem.linkable(likely)], matching.selection.scored.keys, shape.keys]))
    keys = keys[verdicts.open(keys)]
    ends, linked = unpack(keys), contains(links, keys)
    of_schema = problem.graphs.is_schema[ends[0]]
    confidence = np.maximum(scores.of(keys), matching.selection.scored.of(keys)).astype(np.float64)
    confidence[of_schema] = np.maximum(schema.of(keys), shape.of(keys))[of_schema]

    p = np.maximum(_corrected(_centred(confidence, matching.selection.cut_off), bias), SHAPE * shape.of(keys))
    error = np.where(linked, 1 - p, p)
    gain, rivalry, doubt = error.copy(), np.zeros(len(keys)), np.zeros(depends.shape[0])
    for nodes, limited in zip(ends, exclusive(problem), strict=True):
        doubt += np.bincount(nodes, error, len(doubt))
        if limited:
            # "Same" removes a linked rival. "Different" lifts the best of the others, perhaps into a link.
            gain += p * (np.bincount(nodes, linked)[nodes] - linked)
            gain += np.maximum(2 * _best_other(nodes, p * ~linked) - (1 - p), 0)
            rivalry = np.maximum(rivalry, _best_other(nodes, confidence))
    resting = depends @ np.minimum(doubt, 1)
    reach = np.sqrt(resting[ends[0]] * resting[ends[1]])
    gain += 2 * p * (1 - p) * reach

    # A pair of properties bears on many entities, unless the matcher has made up its mind already.
    error[of_schema] = np.where(contains(schema.keys, keys), (1 - confidence) / 2, confidence)[of_schema]
    gain[of_schema], rivalry[of_schema] = error[of_schema], 0

    origin = np.full(len(keys), -1)
    origin[contains(shape.keys, keys)] = merged["origin"].to_numpy()[contains(keys, shape.keys)]
    order = np.lexsort((-gain, error < DOUBT))
    return Suggestions(
        keys[order], confidence[order], error[order] >= DOUBT, origin[order], rivalry[order], reach[order]
    )


def _centred(confidence: Floats, cut_off: float) -> Floats:
    """Rescaled so that the cut-off means even odds: the papers' methods give similarities, not probabilities."""
    return np.interp(confidence, [0, np.clip(cut_off, 0.01, 0.99), 1], [0, 0.5, 1])


def _best_other(nodes: Ints, values: Floats) -> Floats:
    """For each row, the highest value among the other rows of its node."""
    order = np.lexsort((-values, nodes))
    first, ordered = run_starts(nodes[order]), values[order]
    best = ordered[first][np.cumsum(first) - 1]
    following = np.where(np.roll(first, -1), 0, np.roll(ordered, -1))
    result = np.empty_like(values)
    result[order] = np.where(first, following, best)
    return result
