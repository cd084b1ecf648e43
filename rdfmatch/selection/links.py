"""From the scores of a method to links."""

from dataclasses import dataclass

import numpy as np

from rdfmatch.errors import warn
from rdfmatch.fixpoint.clusters import clusters
from rdfmatch.fixpoint.engine import Method, Scores
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.selection.cardinality import greedy
from rdfmatch.selection.filters import apply_filter
from rdfmatch.support.arrays import NO_KEYS, Keys, Mask, contains, distinct, group_max, join, pack, unpack
from rdfmatch.support.connectivity import components

LISTED_CLUSTER = 200  # a larger cluster is written as a star, not pair by pair


@dataclass(frozen=True, eq=False)
class Selection:
    proved: Keys
    scored: Scores
    for_review: Scores  # between the review threshold and the cut-off
    withheld: Keys  # good enough, but at odds with logic
    cut_off: float

    @property
    def links(self) -> Keys:
        return np.sort(np.concatenate([self.proved, self.scored.keys]))


def select(method: Method, scores: Scores) -> Selection:
    problem, options = method.problem, method.problem.options
    sure = problem.deductions.links
    proved = sure[problem.linkable(sure) & _worth_stating(problem, sure)]
    open_ = scores.values > 0
    open_[open_] = problem.linkable(scores.keys[open_]) & ~contains(sure, scores.keys[open_])
    a, b = unpack(scores.keys)
    open_ &= a != b
    candidates = scores.where(open_)
    if (passed := apply_filter(candidates, options, proved)) is not None:
        candidates = candidates.where(passed)
    cut_off = method.cut_off(candidates.values) if options.threshold is None else options.threshold
    lowest = method.review_threshold if options.review_threshold is None else options.review_threshold
    candidates = candidates.where(candidates.values >= min(cut_off, cut_off if lowest is None else lowest))
    order = np.argsort(-candidates.values, kind="stable")
    ranked, good = candidates.keys[order], candidates.values[order] >= cut_off
    if problem.graphs.single:
        chosen = _in_one_cluster(method, ranked[good], scores, proved, cut_off, close=options.method != "auto")
    elif passed is None:
        chosen = ranked[good][greedy(ranked[good], proved, options.one_target_each, options.one_source_each)]
    else:
        chosen = ranked[good]
    admitted = problem.deductions.admit(chosen)
    keys = np.sort(chosen[admitted])
    scored = Scores(keys, scores.of(keys))
    if problem.graphs.single:
        scored = _whole_clusters(problem, scored, proved)
    doubtful = _still_possible(problem, np.sort(ranked[~good]), np.concatenate([proved, scored.keys]))
    disputed = problem.deductions.disputed(proved)
    withheld = np.sort(np.concatenate([chosen[~admitted], proved[disputed]]))
    return Selection(proved[~disputed], scored, Scores(doubtful, scores.of(doubtful)), withheld, cut_off)


def _worth_stating(problem: Problem, keys: Keys) -> Mask:
    """An IRI that both graphs use is reported only if both describe it."""
    a, b = unpack(keys)
    described = contains(problem.graphs.source.s, a) & contains(problem.graphs.target.s, b)
    return np.where(a == b, described, True)


def _still_possible(problem: Problem, keys: Keys, links: Keys) -> Keys:
    possible = ~contains(np.sort(links), keys)
    if not problem.graphs.single:
        limits = problem.options.one_target_each, problem.options.one_source_each
        for nodes, taken, limited in zip(unpack(keys), unpack(links), limits, strict=True):
            possible &= ~(np.isin(nodes, taken) & limited)
    return keys[possible]


def _in_one_cluster(method: Method, ranked: Keys, scores: Scores, proved: Keys, cut_off: float, close: bool) -> Keys:
    """The papers' methods take the transitive closure; ours keeps only the pairs within a cluster."""
    if close:
        return ranked
    problem = method.problem
    size = len(problem.graphs.terms)
    compared = scores.where(problem.linkable(scores.keys))
    # Copies and records that are proved the same act as one, by their best score: none must hold the others back.
    root = components(size, *unpack(np.concatenate([proved, ranked[contains(method.copies(), ranked)]])))
    i, j = (root[end] for end in unpack(compared.keys))
    keys, pair = np.unique(pack(np.minimum(i, j), np.maximum(i, j)), return_inverse=True)
    node, graph = problem.union.exclusive_members if problem.union else unpack(NO_KEYS)
    # A known non-link is as a graph of two members.
    apart = np.tile(np.arange(len(problem.non_links)), 2) + graph.max(initial=0) + 1
    node, graph = np.concatenate([node, *unpack(problem.non_links)]), np.append(graph, apart)
    values = group_max(pair, compared.values, len(keys))
    vetoes = group_max(pair, method.vetoes(compared.keys).astype(np.float32), len(keys)).astype(np.int8)
    cluster = clusters(*unpack(keys), values, size, max(cut_off, 1e-6), pack(root[node], graph), vetoes)[root]
    a, b = unpack(ranked)
    together: Mask = cluster[a] == cluster[b]
    return ranked[together]


def _whole_clusters(problem: Problem, scored: Scores, proved: Keys) -> Scores:
    """Every pair within each cluster. One that follows only by transitivity gets the mean of its cluster's links."""
    size = len(problem.graphs.terms)
    cluster = components(size, *unpack(np.concatenate([proved, scored.keys])))
    linked = cluster[unpack(scored.keys)[0]]
    mean = np.bincount(linked, scored.values, size) / np.maximum(np.bincount(linked, minlength=size), 1)
    members = np.flatnonzero(mean[cluster] > 0)
    members = members[np.argsort(cluster[members], kind="stable")]
    large = np.bincount(cluster, minlength=size)[cluster[members]] > LISTED_CLUSTER
    if large.any():
        warn(f"clusters of more than {LISTED_CLUSTER} duplicates are written as links to their first member")
    small = members[~large]
    x, y = (small[at] for at in join(cluster[small], cluster[small]))
    x, y = np.concatenate([x, cluster[members[large]]]), np.concatenate([y, members[large]])
    keys = distinct(pack(x, y)[x < y])
    keys = keys[~contains(proved, keys)]
    own = scored.of(keys)
    return Scores(keys, np.where(own > 0, own, mean[cluster[unpack(keys)[0]]]))
