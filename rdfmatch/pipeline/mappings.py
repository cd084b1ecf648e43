"""The mappings of a run that are no links: those that were known, and with --broader those that it infers."""

from itertools import compress

import numpy as np

from rdfmatch.alignment import Correspondence
from rdfmatch.alignment.relations import PREDICATES
from rdfmatch.alignment.stated import slots_of
from rdfmatch.errors import warn
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.pipeline.broader import placed
from rdfmatch.pipeline.rows import stored_labels
from rdfmatch.selection import Selection
from rdfmatch.store import Graphs
from rdfmatch.store.names import names
from rdfmatch.support.arrays import Keys, contains, pack, unpack
from rdfmatch.support.vocab import SSSOM


def other_mappings(problem: Problem, selection: Selection) -> list[Correspondence]:
    if not (problem.mappings or problem.remarks or problem.options.broader):
        return []
    keys = np.setdiff1d(np.fromiter(problem.mappings, np.int64), selection.links)  # a later decision may link them
    found = [
        c._replace(source=a, target=b, source_label=c.source_label or x, target_label=c.target_label or y)
        for key, (a, b, x, y) in zip(keys.tolist(), _ends(problem.graphs, keys), strict=True)
        for c in problem.mappings[key]
    ]
    _check_unmatched(problem, selection)
    found += [*problem.remarks, *(_broader(problem, selection, keys) if problem.options.broader else ())]
    return sorted(found, key=lambda c: (c, c.predicate, sorted(slots_of(c).items())))


def _check_unmatched(problem: Problem, selection: Selection) -> None:
    """Such a row may be older than the graph, or about another, so it refutes nothing."""
    rows = [c for c in problem.remarks if SSSOM + "NoTermFound" in c[:2] and PREDICATES.get(c.predicate) == "same"]
    iris = [iri for c in rows for iri in c[:2]]
    if linked := list(compress(iris, np.isin(problem.graphs.terms.ids(iris), unpack(selection.links)))):
        warn(f"--known says that no term was found for {len(linked):,} that this run links, such as {min(linked)}")


def _denied(problem: Problem) -> Keys:
    """The pairs whose target is said not to be broader."""
    negated = [c for c in problem.remarks if slots_of(c).get("predicate_modifier")]
    pairs = [c[:2] for c in negated if PREDICATES.get(c.predicate) == "broader"]
    pairs += [(c.target, c.source) for c in negated if PREDICATES.get(c.predicate) == "narrower"]
    return pack(*problem.graphs.terms.ids(iri for pair in pairs for iri in pair).reshape(-1, 2).T)


def _broader(problem: Problem, selection: Selection, known: Keys) -> list[Correspondence]:
    """What a person has said of a pair holds, and so does the place that they gave a concept."""
    under = [key >> 32 for key in known.tolist() if any(c.relation == "broader" for c in problem.mappings[key])]
    graphs = problem.graphs
    keys, through = placed(graphs.source, np.setdiff1d(problem.sources, under).astype(np.int32), selection.links)
    new = ~contains(known, keys) & ~np.isin(keys, _denied(problem)) & (unpack(keys)[0] != unpack(keys)[1])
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
