"""Clusters of duplicates: the list of all, and one as a table."""

from collections import Counter

import numpy as np

from rdfmatch.pipeline import Matching
from rdfmatch.pipeline.titles import titles
from rdfmatch.review.clusters import Clusters
from rdfmatch.review.verdicts import Verdicts
from rdfmatch.review.views.cards import Json
from rdfmatch.store.names import names
from rdfmatch.support.arrays import Ints, contains, group_max, run_starts, unpack

LISTED = 50  # clusters at a time
MEMBERS = 200  # at a time
FIELDS = 12
NEARBY = 6  # other clusters


def cluster_list(matching: Matching, start: int, by_size: bool) -> Json:
    """By default, the one with the most doubt among its links is first."""
    clusters, scored = Clusters(matching), matching.selection.scored
    roots, owner = np.flatnonzero(clusters.sizes > 1), clusters.of[scored.keys >> 32]
    doubt = np.bincount(owner, 1 - scored.values, len(clusters.sizes))
    weakest = -group_max(owner, -scored.values, len(clusters.sizes), -1)
    shown = roots[np.lexsort((-doubt[roots], -clusters.sizes[roots] * by_size))][start : start + LISTED]
    lines = [
        line | {"confidence": float(weakest[root])} for line, root in zip(clusters.named(shown), shown, strict=True)
    ]
    return {"count": len(roots), "records": int(clusters.sizes[roots].sum()), "first": lines}


def cluster_table(matching: Matching, verdicts: Verdicts, terms: list[int], start: int) -> Json:
    """The members of these terms' clusters. Of a large one, the least sure come first."""
    clusters, graphs, scored = Clusters(matching), matching.problem.graphs, matching.selection.scored
    parts = list(dict.fromkeys(clusters.of[terms].tolist()))
    members = np.concatenate([clusters.members(root) for root in parts])
    part = np.repeat(np.arange(len(parts)), clusters.sizes[parts])
    best = group_max(np.concatenate(unpack(scored.keys)), np.tile(scored.values, 2), len(graphs.terms))
    best[np.concatenate(unpack(matching.selection.proved))] = 1
    order = np.arange(len(members)) if len(members) <= MEMBERS else np.lexsort((part, best[members]))
    shown, part = members[order][start : start + MEMBERS], part[order][start : start + MEMBERS]
    described = [dict(matching.method.description(0, term)) for term in shown.tolist()]
    paths = [path for path, _ in Counter(path for own in described for path in own).most_common()]
    accepted, homes = np.isin(shown, np.concatenate(unpack(verdicts.accepted))), _homes(matching, shown)
    columns = graphs.terms.texts(shown), names(graphs.source, shown), homes, best[shown].tolist(), accepted.tolist()
    heads = "iri", "label", "graph", "confidence", "accepted", "part", "values"
    values = [[own.get(path, ()) for path in paths[:FIELDS]] for own in described]
    return {
        "parts": clusters.named(np.array(terms)[np.unique(clusters.of[terms], return_index=True)[1]]),
        "size": len(members),
        "fields": paths[:FIELDS],
        "more_fields": max(len(paths) - FIELDS, 0),
        "titles": titles(paths[:FIELDS]),
        "members": [dict(zip(heads, row, strict=True)) for row in zip(*columns, part.tolist(), values, strict=True)],
        "nearby": _nearby(matching, clusters, members),
    }


def _homes(matching: Matching, terms: Ints) -> list[str]:
    union = matching.problem.union
    return [union.names[graph] for graph in union.home(terms).tolist()] if union else [""] * len(terms)


def _nearby(matching: Matching, clusters: Clusters, members: Ints) -> list[Json]:
    """The clusters and lone records that were told apart from these, and those that came closest to joining them."""
    problem, scores = matching.problem, matching.scores
    a, b = (np.isin(end, members) for end in unpack(scores.keys))
    near = scores.where(a != b)
    near = near.where(problem.linkable(near.keys))
    other = np.where(np.isin(near.keys >> 32, members), *unpack(near.keys)[::-1])
    apart = contains(problem.non_links, near.keys)
    order = np.lexsort((-near.values, ~apart, clusters.of[other]))
    order = order[run_starts(clusters.of[other][order])]
    order = order[(near.values[order] >= 0.001) | apart[order]]
    order = order[np.lexsort((-near.values[order], ~apart[order]))]
    order = np.append(order[apart[order]][:NEARBY], order[~apart[order]][:NEARBY])
    return [
        line | {"confidence": float(near.values[row]), "apart": bool(apart[row])}
        for line, row in zip(clusters.named(other[order]), order, strict=True)
    ]
