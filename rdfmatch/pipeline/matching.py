"""One run, kept whole so that it can be asked about and revised."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise, starmap
from typing import Any

import numpy as np

from rdfmatch.alignment import Alignment, Correspondence
from rdfmatch.alignment.correspondences import Basis, followed_by, linking, of_rows, with_resources, written_as
from rdfmatch.alignment.relations import Relation
from rdfmatch.alignment.stated import Stated, is_curated, stated_as
from rdfmatch.execution import both
from rdfmatch.fixpoint.engine import Method, Scores, solve
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.pipeline.mappings import other_mappings
from rdfmatch.pipeline.members import Resources, Unfetched, written_names
from rdfmatch.pipeline.rows import row_columns, stored_labels
from rdfmatch.pipeline.summary import Summary, refuted_candidates, summarise
from rdfmatch.selection import select
from rdfmatch.support.arrays import Floats, Keys, unpack
from rdfmatch.support.compressed import Compressed
from rdfmatch.support.spill import is_limited, spilled

_BLOCK = 1 << 15  # links that are put into words at a time


class Matching:
    def __init__(self, method: Method, whole: Unfetched | None = None) -> None:
        self.method, self.problem, self._whole = spilled(method), method.problem, whole
        progress = self.problem.progress
        start = spilled(method.start())
        with progress.stage("fixpoint"):
            self.scores = spilled(solve(method, start))
        with progress.stage("selection"):
            self.selection = select(method, self.scores)
            if (cautious := method.checked(self.scores, self.selection.links)) is not self.scores:
                self.scores, self.selection = cautious, select(method, cautious)
        self._untaught = method, self.scores
        if len(self.problem.answers.keys):
            with progress.stage("learning from answers"):
                self._teach(self.problem)

    def _teach(self, problem: Problem) -> None:
        method, scores = self._untaught
        self.problem, (self.method, self.scores) = problem, method.taught(scores, problem)
        self.selection = select(self.method, self.scores)

    @classmethod
    def of(cls, problem: Problem) -> "Matching":
        if problem.options.method == "auto":
            from rdfmatch.scoring import Scorer

            return cls(Scorer(problem))
        from rdfmatch.papers import paper_method

        return cls(paper_method(problem))

    def revised(self, problem: Problem) -> "Matching":
        """A quick estimate of the run under other decisions. They teach and settle rivals, but nothing is swept."""
        other = copy.copy(self)
        vars(other).pop("alignment", None)
        other._teach(problem)
        return other

    @cached_property
    def alignment(self) -> Alignment:
        summary = self.summary()  # first, or its temporaries would come on top of the links
        with self.problem.progress.stage("selection"):
            links = self._compressed() if is_limited() else list(self._links())
            mappings = other_mappings(self.problem, self.selection)
        found = followed_by(self._alignment(links, replace(summary, mappings=len(mappings))), mappings)
        return with_resources(found, self.resources((found.source, found.target)))

    def _compressed(self) -> Compressed[Correspondence]:
        """That keeps only the fields, so the known links that have more are held beside it."""
        keys = np.fromiter((key for key, c in self.problem.origins.items() if type(c) is Stated), np.int64)
        keys = np.intersect1d(keys, self.selection.proved)
        whole = self._proved(keys, self.problem.deductions.reasons(keys)) if len(keys) else []
        return Compressed(self._links(), partial(_restored, {c[:2]: c for c in whole}))

    def _links(self) -> Iterator[Correspondence]:
        """In order, as terms are numbered in the order of their IRIs."""
        proved, scored = self.selection.proved, self.selection.scored
        proofs, reasons = self.problem.deductions.reasons(proved), self.method.reasons(scored.keys)
        bounds = [*self.selection.links[::_BLOCK], np.iinfo(np.int64).max]
        for a, b in zip(
            *(starmap(slice, pairwise(np.searchsorted(keys, bounds))) for keys in (proved, scored.keys)), strict=True
        ):
            yield from sorted(
                self._proved(proved[a], proofs[a])
                + self._listed(scored.keys[b], scored.values[b], "same", "scored", reasons[b])
            )

    def proved(self) -> list[Correspondence]:
        return self._proved(self.selection.proved, self.problem.deductions.reasons(self.selection.proved))

    def _proved(self, keys: Keys, proofs: list[str]) -> list[Correspondence]:
        links = self._listed(keys, np.ones(len(keys)), "same", "proved", proofs)
        for n, first in enumerate(map(self.problem.origins.get, keys.tolist())):
            if first:
                told = first.reason or first.basis != "asserted" or is_curated(first)
                basis, reason = first.basis if told else "proved", first.reason or links[n].reason
                links[n] = stated_as(links[n]._replace(confidence=first.confidence, basis=basis, reason=reason), first)
        return links

    def scored(self, pairs: Scores) -> list[Correspondence]:
        """Any of the candidates, as links."""
        return self._listed(pairs.keys, pairs.values, "same", "scored", self.method.reasons(pairs.keys))

    def summary(self) -> Summary:
        found = summarise(self.method, self.scores, self.selection)
        return replace(found, target_entities=self._whole.entities) if self._whole else found

    def resources(self, names: tuple[str, str]) -> Resources:
        return Resources(self.problem, names, self._whole)

    def triples(self) -> list[int]:
        """Of each input."""
        if self._whole:
            return self._whole.triples
        return [len(store) for store in (self.problem.union.stores if self.problem.union else self.problem.graphs.data)]

    def non_links(self) -> Alignment:
        """The candidates that logic refutes."""
        keys = refuted_candidates(self.problem, self.scores)
        return self._alignment(self._listed(keys, np.ones(len(keys)), "different", "proved", [""] * len(keys)))

    def for_review(self) -> Alignment:
        """The pairs between the review threshold and the cut-off."""
        return self._alignment(self.scored(self.selection.for_review))

    def schema_alignment(self) -> Alignment:
        """The properties and classes that correspond."""
        pairs = self.method.schema(self.scores)
        reasons = ["their values or members agree in linked entities"] * len(pairs.keys)
        return linking(
            self._alignment(self._listed(pairs.keys, pairs.values, "same", "scored", reasons)), classes=False
        )

    def _alignment(self, items: Sequence[Correspondence], summary: Summary | None = None) -> Alignment:
        graphs = self.problem.graphs
        source, target = graphs.source.name, graphs.target.name
        if source == target and not graphs.single:  # two parts of one endpoint; one name would mean duplicates
            target += "#target"
        found = Alignment(items, source=source, target=target, summary=summary)
        of_rows(written_as(found, written_names(self.problem)), row_columns(self.problem))
        return linking(found, classes=graphs.links_classes, predicate=self.problem.options.predicate_iri)

    def _listed(
        self, keys: Keys, values: Floats, relation: Relation, basis: Basis, reasons: list[str]
    ) -> list[Correspondence]:
        if not len(keys):
            return []
        graphs, (a, b) = self.problem.graphs, unpack(keys)
        confidences = np.round(values.astype(np.float64), 4).tolist()
        columns = graphs.terms.texts(a).to_list(), graphs.terms.texts(b).to_list(), confidences, reasons
        labels = both(
            partial(stored_labels, graphs.source, a),
            partial(stored_labels, graphs.target, b),
            self.problem.options.jobs,
        )
        return [
            Correspondence(source, target, confidence, relation, basis, reason, source_label, target_label)
            for source, target, confidence, reason, source_label, target_label in zip(*columns, *labels, strict=True)
        ]


def _restored(whole: Mapping[tuple[str, str], Correspondence], fields: tuple[Any, ...]) -> Correspondence:
    return whole.get(fields[:2]) or Correspondence._make(fields)
