"""Chains as correspondences, each with its chain as its reason."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from rdfmatch.alignment import Alignment, Correspondence
from rdfmatch.alignment.relations import EXACT_MATCH
from rdfmatch.alignment.stated import stated, statements
from rdfmatch.composition.chaining import Mapped
from rdfmatch.composition.chains import Chains
from rdfmatch.composition.network import CODES, Network
from rdfmatch.support.arrays import Ints, contains, pack
from rdfmatch.support.vocab import EQUIVALENT_CLASS, EQUIVALENT_PROPERTY

_STEPS = pl.Series(["=", "closeMatch", "broadMatch", "narrowMatch", "relatedMatch"])  # for the CODES


class Wording:
    def __init__(self, network: Network, inputs: Sequence[Alignment]) -> None:
        self._network, labelled = network, []
        self._equivalent: dict[str, str] = {}  # the predicate of each class and property
        for c in (c for alignment in inputs for c in statements(alignment)):
            labelled += [end for end in ((c.source, c.source_label), (c.target, c.target_label)) if end[1]]
            if c.predicate in (EQUIVALENT_CLASS, EQUIVALENT_PROPERTY):
                self._equivalent |= {iri: min(self._equivalent.get(iri, c.predicate), c.predicate) for iri in c[:2]}
        self._labels = dict(sorted(labelled))

    def links(self, groups: Sequence[Chains]) -> Iterator[Correspondence]:
        """A chain says no more than its weakest predicate."""
        kinds = self._equivalent
        for group in groups:
            pairs = pack(group.nodes[:, :-1], group.nodes[:, 1:])
            weak = np.any(contains(self._network.exact, pairs.ravel()).reshape(pairs.shape), axis=1).tolist()
            for c, is_weak in zip(
                self._listed(group, np.zeros_like(pairs), np.zeros(len(pairs), int)), weak, strict=True
            ):
                if is_weak:
                    yield stated(c, EXACT_MATCH)
                else:
                    yield stated(c, kinds[c.source]) if kinds.get(c.source, "") == kinds.get(c.target) else c

    def mappings(self, groups: Sequence[Mapped]) -> Iterator[Correspondence]:
        for group in groups:
            yield from self._listed(*group)

    def _listed(self, chains: Chains, steps: Ints, relations: Ints) -> Iterator[Correspondence]:
        iris = [self._network.iris.gather(np.ascontiguousarray(column)) for column in chains.nodes.T]
        reasons = "<" + iris[0] + ">"
        for step, iri in zip(steps.T, iris[1:], strict=True):
            reasons = reasons + " " + _STEPS.gather(np.ascontiguousarray(step)) + " <" + iri + ">"
        columns = (each.to_list() for each in (iris[0], iris[-1], reasons))
        labels = self._labels
        for a, b, reason, confidence, code in zip(
            *columns, chains.confidence.tolist(), relations.tolist(), strict=True
        ):
            yield Correspondence(
                a, b, confidence, CODES[code], "composed", reason, labels.get(a, ""), labels.get(b, "")
            )
