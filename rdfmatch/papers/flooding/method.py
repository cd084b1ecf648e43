"""Similarity Flooding (Melnik, Garcia-Molina and Rahm, ICDE 2002)."""

import numpy as np
import polars as pl

from rdfmatch.errors import InputError
from rdfmatch.fixpoint.engine import Evidence, Scores
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.papers.base import NumericalMethod
from rdfmatch.papers.flooding.affixes import affix_similarity
from rdfmatch.papers.flooding.constraints import well_typed
from rdfmatch.papers.propagation import LabelledGraph, PropagationGraph, connectivity_edges
from rdfmatch.papers.vocabulary import Vocabulary, warn_of_no_common_property
from rdfmatch.store import Store
from rdfmatch.support.arrays import Floats, Ints, Keys, contains, distinct, pack, unpack
from rdfmatch.support.vocab import RDF, TYPE, local_name

MAX_SIZE = 10_000_000  # edges of the connectivity graph, plus the pairs of terms when aligning schemas


class Flooding(NumericalMethod):
    epsilon = 0.05
    threshold = 0.0  # scores are shares of the largest, so only a filter's relative threshold means much

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        graphs, options = problem.graphs, problem.options
        self._vocabulary = Vocabulary(problem)
        a, b = self._model_triples(graphs.source), self._model_triples(graphs.target)
        label = self._vocabulary.representatives(a.p, b.p)
        size = connectivity_edges(label[a.p], label[b.p])
        typing = graphs.terms.ids([TYPE])
        if options.align_schema:
            size += len(problem.sources) * len(problem.targets)
        elif not np.setdiff1d(np.intersect1d(label[a.p], label[b.p]), label[typing[typing >= 0]]).size:
            warn_of_no_common_property("flooding")
        if size > MAX_SIZE:
            raise InputError(
                f"these graphs are too large for --method flooding: their pairwise connectivity graph has {size:,} "
                f"edges, and the limit is {MAX_SIZE:,}. Use --method auto, or --method linkage, "
                "which floods only from likely pairs."
            )
        source, target = (LabelledGraph.of(label[store.p], store.s, store.o) for store in (a, b))
        self._graph = PropagationGraph(source, target, options.coefficients == "inverse-product")
        self._initial = self._initial_match()
        self._frame: tuple[Keys, Floats, Ints] | None = None

    def start(self) -> Scores:
        return self._initial

    def update(self, scores: Scores) -> Floats:
        if self._frame is None or scores.keys is not self._frame[0]:
            self._frame = self._frame_of(scores.keys)
        _, initial, at = self._frame
        kept, sent = self._terms(initial, scores.values)
        values = kept.copy()
        values[at] += self._graph.flow(sent[at])
        return values / (values.max(initial=0) or 1)

    def converged(self, before: Scores, after: Scores) -> bool:
        return bool(np.linalg.norm(after.values - before.values) < self.epsilon)

    def filtered(self, scores: Scores) -> Scores:
        """The typing constraints: pairs that they rule out still carried scores while the graph flooded.

        The largest score is often that of two big classes, and dwarfs the rest. So the others get a scale of their own.
        """
        at = np.flatnonzero(self.problem.linkable(scores.keys))
        fit = at[well_typed(self.problem, self._vocabulary, *unpack(scores.keys[at]))]
        scale = self.update(scores)[fit].max(initial=0) or 1  # a sweep shows what the sure links score unpinned
        values = scores.values.copy()
        values[at] = 0
        values[fit] = np.minimum(scores.values[fit] / scale, 1)
        return Scores(scores.keys, values)

    def evidence(self, scores: Scores, source: int, target: int) -> list[Evidence]:
        """Weights are shares of what the pair receives in one more sweep."""
        scores, text = self.fixpoint or scores, self.problem.graphs.terms.text
        left, right = np.array([source]), np.array([target])
        initial = self._initial.of(pack(left, right))[0]
        lines: list[tuple[str, int, int, str, float]] = []
        if initial:
            weight = self._terms(np.array([initial]), np.zeros(1))[0][0]
            lines.append(("initial match", source, target, f"starts at {initial:.2f}", weight))
        for label, outgoing, keys, coefficients in self._graph.neighbours(source, target):
            flows = coefficients * self._terms(self._initial.of(keys), scores.of(keys))[1]
            if flows.any():
                x, y = unpack(keys[[flows.argmax()]])
                finding = (
                    "a neighbouring pair" if len(keys) == 1 else f"the strongest of {len(keys)} neighbouring pairs"
                )
                subject = ("" if outgoing else "^") + local_name(text(label))
                lines.append((subject, x[0], y[0], finding, flows.sum()))
        total = sum(line[-1] for line in lines) or 1
        found = [Evidence(name, (text(x),), (text(y),), note, float(w / total)) for name, x, y, note, w in lines]
        if not well_typed(self.problem, self._vocabulary, left, right)[0]:
            found.append(Evidence("type", (text(source),), (text(target),), "a typing constraint rules it out", -1.0))
        return sorted(found, key=lambda line: -abs(line.weight))

    def _terms(self, initial: Floats, current: Floats) -> tuple[Floats, Floats]:
        """Each formula of the paper's Table 3 is normalize(kept + phi(sent))."""
        formula = self.problem.options.formula
        if formula in ("basic", "a"):
            return current if formula == "basic" else initial, current
        both = initial + current
        return np.zeros_like(both) if formula == "b" else both, both

    def _frame_of(self, keys: Keys) -> tuple[Keys, Floats, Ints]:
        """For the engine's pairs, which include the sure links: their initial values, and where the graph's stand."""
        initial = self._initial.of(keys)
        initial[self.problem.deductions.refuted(keys)] = 0
        initial[contains(self.problem.deductions.links, keys)] = 1
        return keys, initial, np.searchsorted(keys, self._graph.keys)

    def _model_triples(self, store: Store) -> Store:
        graphs = self.problem.graphs
        if not self.problem.options.align_schema:
            return graphs.facts(store)
        in_list = np.isin(store.p, graphs.terms.ids([RDF + "first", RDF + "rest"]))
        return store.where(graphs.is_schema[store.s] | in_list)

    def _initial_match(self) -> Scores:
        problem, keys = self.problem, self._graph.keys
        groups = [(block.sources, block.targets) for block in self._graph.blocks()]
        if problem.options.align_schema:  # a term that no axiom describes can still match by name
            groups.append((problem.sources, problem.targets))
            keys = distinct(np.concatenate([keys, pack(problem.sources[:, None], problem.targets).ravel()]))
        if len(problem.hints.keys):
            keys = distinct(np.concatenate([keys, problem.hints.keys]))
        values = np.zeros(len(keys))
        if problem.options.initial_match == "affixes":
            for group in groups:
                (x, x_names), (y, y_names) = map(self._named, group)
                if len(x) and len(y):
                    at = np.searchsorted(keys, pack(x[:, None], y))
                    values[at] = np.where(x[:, None] == y, 1, affix_similarity(x_names, y_names))
            values = np.maximum(values, problem.hints.of(keys))
        if not values.any():  # the paper's start when there is no initial mapping
            values[:] = 1
        return Scores(keys, values)

    def _named(self, nodes: Ints) -> tuple[Ints, pl.Series]:
        """Literals, classes and properties have names. The IRI of an instance is an identifier."""
        graphs = self.problem.graphs
        literals = nodes[graphs.terms.is_literal(nodes)]
        lexical = graphs.terms.texts(literals)
        filled = lexical.str.strip_chars() != ""
        iris = nodes[graphs.terms.is_iri(nodes) & graphs.is_schema[nodes]]
        names = pl.Series("text", [local_name(iri) for iri in graphs.terms.texts(iris)], pl.String)
        return np.concatenate([literals[filled.to_numpy()], iris]), pl.concat([lexical.filter(filled), names])
