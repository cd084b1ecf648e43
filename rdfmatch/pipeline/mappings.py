"""The mappings of a run that are no links: those that were known, and with --broader those that it infers."""

import numpy as np

from rdfmatch.alignment import Correspondence
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.pipeline.broader import placed
from rdfmatch.pipeline.rows import stored_labels
from rdfmatch.selection import Selection
from rdfmatch.store import Graphs
from rdfmatch.store.names import names
from rdfmatch.support.arrays import Keys, contains, unpack


def other_mappings(problem: Problem, selection: Selection) -> list[Correspondence]:
    if not (problem.mappings or problem.options.broader):
        return []
    keys = np.setdiff1d(np.fromiter(problem.mappings, np.int64), selection.links)  # a later decision may link them
    found = [
        c._replace(source=a, target=b, source_label=c.source_label or x, target_label=c.target_label or y)
        for key, (a, b, x, y) in zip(keys.tolist(), _ends(problem.graphs, keys), strict=True)
        for c in problem.mappings[key]
    ]
    return sorted(found + (_broader(problem, selection, keys) if problem.options.broader else []))


def _broader(problem: Problem, selection: Selection, known: Keys) -> list[Correspondence]:
    """What a person has said of a pair holds, and so does the place that they gave a concept."""
    under = [key >> 32 for key in known.tolist() if any(c.relation == "broader" for c in problem.mappings[key])]
    graphs = problem.graphs
    keys, through = placed(graphs.source, np.setdiff1d(problem.sources, under).astype(np.int32), selection.links)
    new = ~contains(known, keys) & (unpack(keys)[0] != unpack(keys)[1])
    keys, through = keys[new], through[new]
    sure = np.where(contains(selection.proved, through), 1, selection.scored.of(through)).astype(np.float64).round(4)
    confidences = [
        first.confidence if (first := problem.origins.get(link)) else value
        for link, value in zip(through.tolist(), sure.tolist(), strict=True)
    ]
    ancestors = zip(names(graphs.source, unpack(through)[0]), graphs.terms.texts(unpack(through)[0]), strict=True)
    reasons = (f"its nearest linked ancestor, {name} <{iri}>, is linked with the target" for name, iri in ancestors)
    return [
        Correspondence(a, b, confidence, "broader", "composed", reason, x, y)
        for (a, b, x, y), confidence, reason in zip(_ends(graphs, keys), confidences, reasons, strict=True)
    ]


def _ends(graphs: Graphs, keys: Keys) -> list[tuple[str, str, str, str]]:
    """The two IRIs of each pair, and their labels."""
    if not len(keys):
        return []
    a, b = unpack(keys)
    labels = stored_labels(graphs.source, a), stored_labels(graphs.target, b)
    return list(zip(graphs.terms.texts(a), graphs.terms.texts(b), *labels, strict=True))
