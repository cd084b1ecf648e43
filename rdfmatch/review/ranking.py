"""The open suggestions, in the order of how many errors an answer is expected to mend."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from rdfmatch.fixpoint.scores import Scores
from rdfmatch.pipeline import Matching
from rdfmatch.review import gains
from rdfmatch.review.merging import suggested_by
from rdfmatch.review.verdicts import Verdicts, exclusive
from rdfmatch.support.arrays import Floats, Ints, Keys, Mask, contains, distinct, marked, pack, unpack
from rdfmatch.support.connectivity import components

DOUBT = 0.02  # a pair that is more likely than this to be on the wrong side of the cut-off is uncertain
SHAPE = 0.25  # the trust in a pair of objects that only the graphs' shape suggests
HUMILITY = 0.65  # a run is surer than it should be: its log odds count this much
POSSIBLE = 1e-4  # a confidence; the answers may show that a pair from here up is a link after all
# So many of the best questions are asked however sure the run is, if each is expected to mend so many errors.
CHECKS, TELLING = 10, 0.25
PROBED = 30  # answers; until then they are asked whatever they promise, as a run that finds nothing may be wrong


@dataclass(frozen=True, eq=False)
class Suggestions:
    """Most informative first."""

    keys: Keys
    confidence: Floats
    uncertain: Mask
    origin: Keys  # the accepted pair that suggested it, or -1
    rivalry: Floats  # the confidence of its best rival
    reach: Floats  # the doubt among its neighbours that rests on it
    own: Floats  # the errors that its answer is expected to mend by itself
    lesson: Floats  # and by what it teaches


def rank(matching: Matching, verdicts: Verdicts, depends: "sp.csr_array[np.float32]") -> Suggestions:
    problem, scores, links = matching.problem, matching.scores, matching.selection.links
    schema = matching.method.schema(scores)
    merged = suggested_by(problem, verdicts.accepted, links, schema)
    shape = Scores(merged["key"].to_numpy(), merged["chance"].to_numpy())

    given = problem.options.review_threshold
    possible = scores.keys[(scores.values >= (POSSIBLE if given is None else given)) & (scores.values > 0)]
    keys = distinct(np.concatenate([possible[problem.linkable(possible)], matching.selection.scored.keys, shape.keys]))
    keys = keys[verdicts.open(keys)]
    if problem.graphs.single:
        cluster = components(len(problem.graphs.terms), *unpack(links))
        keys = keys[~_kept_apart(keys, cluster, problem.non_links)]
    linked, of_schema = contains(links, keys), problem.graphs.is_schema[keys >> 32]
    confidence = np.where(contains(scores.keys, keys), scores.of(keys), matching.selection.scored.of(keys)).astype(
        float
    )
    confidence[of_schema] = np.maximum(schema.of(keys), shape.of(keys))[of_schema]

    p = np.maximum(_centred(confidence, matching.selection.cut_off), SHAPE * shape.of(keys))
    error, chance = np.where(linked, 1 - p, p), p**HUMILITY / (p**HUMILITY + (1 - p) ** HUMILITY)
    if problem.graphs.single:
        own, stakes = gains.among_clusters(keys, chance, cluster, matching.selection.proved)
    else:
        own, stakes = gains.among_rivals(keys, chance, linked, exclusive(problem)), np.ones(len(keys))
    outlook, lesson = matching.method.outlook(keys, stakes, own), np.zeros(len(keys))
    lesson[outlook.rows] = outlook.lesson
    if not problem.graphs.single:
        own[outlook.rows] += np.where(linked[outlook.rows], -1, 1) * (outlook.chance - chance[outlook.rows])
    reach = gains.reach(keys, error, depends)
    own += 2 * p * (1 - p) * reach

    # A pair of properties bears on many entities, unless the matcher has made up its mind already.
    own[of_schema] = error[of_schema] = np.where(contains(schema.keys, keys), (1 - confidence) / 2, confidence)[
        of_schema
    ]
    rivalry = np.zeros(len(keys))
    for nodes, limited in zip(unpack(keys), exclusive(problem), strict=True):
        if limited:
            rivalry = np.maximum(rivalry, gains.best_other(nodes, confidence) * ~of_schema)
    origin = np.full(len(keys), -1)
    origin[contains(shape.keys, keys)] = merged["origin"].to_numpy()[contains(keys, shape.keys)]

    best = np.argsort(-(own + lesson), kind="stable")[:CHECKS]
    uncertain = (error >= DOUBT) | marked(best[(own + lesson)[best] >= TELLING], len(keys))
    probes = marked(np.intersect1d(best, outlook.rows), len(keys)) & (len(problem.answers.keys) < PROBED)
    rows = np.flatnonzero(
        uncertain | probes | linked | (origin >= 0) | (confidence >= (DOUBT if given is None else given))
    )
    rows = rows[np.lexsort((-(own + lesson)[rows], ~uncertain[rows]))]
    figures = (column[rows] for column in (rivalry, reach, own, lesson))
    return Suggestions(keys[rows], confidence[rows], uncertain[rows], origin[rows], *figures)


def _kept_apart(keys: Keys, cluster: Ints, non_links: Keys) -> Mask:
    """Pairs between two large clusters that an answer has told apart. One of a lone record may yet be right."""
    between = [pack(*np.sort([cluster[end] for end in unpack(own)], axis=0)) for own in (non_links, keys)]
    lone: Mask = np.bincount(cluster)[np.stack(unpack(between[1]))].min(axis=0) == 1
    return contains(distinct(between[0]), between[1]) & ~lone


def _centred(confidence: Floats, cut_off: float) -> Floats:
    """Rescaled so that the cut-off means even odds: the papers' methods give similarities, not probabilities."""
    return np.interp(confidence, [0, np.clip(cut_off, 0.01, 0.99), 1], [0, 0.5, 1])
