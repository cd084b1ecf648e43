"""What a run leaves out of an endpoint: the graphs that the user excludes, and what `enrich` wrote.

No query can take a graph out of a union, so its triples are taken out of the answers. A union has a triple once for
each graph that holds it, which shows those that someone else states too.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

import polars as pl

from rdfmatch.sources.endpoint import syntax
from rdfmatch.sources.endpoint.blank_nodes import Triple
from rdfmatch.sources.endpoint.client import Endpoint
from rdfmatch.sources.endpoint.descriptions import Describer
from rdfmatch.sources.own_output import (
    ENDS,
    JUSTIFICATION,
    RECEIPTS,
    Records,
    as_decisions,
    as_frame,
    is_receipt_or_run,
    is_statement_node,
    receipt_node,
)
from rdfmatch.store.terms import BLANK, IRI


class OwnRecords:
    """The receipts and the provenance in one view of an endpoint."""

    def __init__(self, describer: Describer) -> None:
        self._describer = describer

    @cached_property
    def _kinds(self) -> tuple[bool, bool]:
        """Whether there is any receipt, and any provenance."""
        probes = (f"{{ SELECT ?s {{ ?s {syntax.term(key)} ?o }} LIMIT 1 }}" for key in (*RECEIPTS, JUSTIFICATION))
        rows = self._describer.endpoint.select("?n", syntax.alternatives("?n", enumerate(probes)))
        found = {row["n"][-1] for row in rows if "n" in row}
        return bool(found - {str(len(RECEIPTS))}), str(len(RECEIPTS)) in found

    def about(self, subjects: Collection[str]) -> list[Triple]:
        """Once for each graph that has them."""
        (has_receipts, has_provenance), describer = self._kinds, self._describer
        task = f"finding earlier links in {describer.endpoint.name}"
        nodes = set(map(receipt_node, subjects)) if has_receipts else set()
        if has_provenance:
            nodes |= set(filter(is_statement_node, (s for s, _, _ in describer.referrers(subjects, ENDS[:1], task))))
        return describer.statements(nodes, (), task)


class Omissions:
    def __init__(self, endpoint: Endpoint, view: Describer, graphs: Sequence[str], excluded: Sequence[str]) -> None:
        """The `view` is of these `graphs`, or with none of the default graph."""
        self._view, self._own = view, OwnRecords(view)
        self.present = [graph for graph in excluded if endpoint.over([graph]).select("?s", "?s ?p ?o", "LIMIT 1")]
        seen = [graph for graph in self.present if (graph in graphs if graphs else _is_in_default(endpoint, graph))]
        self._excluded = [Describer(endpoint.over([graph])) for graph in seen]

    def applied_to(self, triples: set[Triple], *, whole: bool = False) -> set[Triple]:
        """`whole` says that these are all the triples of the view."""
        triples = self.without_excluded(triples)
        subjects = {s for s, _, _ in triples if s[0] == IRI and not is_receipt_or_run(s)}
        if whole and not any(p == JUSTIFICATION or p in RECEIPTS for _, p, _ in triples):
            return triples
        found = Counter(self._own.about(subjects))
        for graph in self._excluded:
            found -= Counter(graph.statements({s for s, _, _ in found}, ()))
        records = Records.of(as_frame(found.elements()))
        ours = records.claimed(as_frame(triples))
        held = self._times(ours.select("s", "p", "o").rows())
        ours = ours.filter(pl.Series([held[row[:3]] <= row[-1] for row in ours.iter_rows()], dtype=pl.Boolean))
        nodes = set(Records.of(as_frame(t for t in triples if is_statement_node(t[0]))).statements["node"])
        kept = {t for t in triples if t[0] not in nodes and not is_receipt_or_run(t[0])}
        return (kept - set(ours.select("s", "p", "o").rows())) | set(as_decisions(ours).rows())

    def without_excluded(self, triples: set[Triple]) -> set[Triple]:
        subjects = {s for s, _, _ in triples if s[0] == IRI}
        there = {triple for graph in self._excluded for triple in graph.describe(subjects)} & triples
        return triples - there | set(self._times(t for t in there if BLANK not in (t[0][0], t[2][0])))

    def _times(self, triples: Iterable[Triple]) -> Counter[Triple]:
        """In how many graphs of the view each triple is, not counting the excluded ones."""
        triples = set(triples)
        subjects, predicates = {s for s, _, _ in triples}, {p for _, p, _ in triples}
        times = Counter(t for t in self._view.statements(subjects, predicates) if t in triples)
        for graph in self._excluded:
            times -= Counter(graph.statements(subjects, predicates))
        return times


def _is_in_default(endpoint: Endpoint, graph: str) -> bool:
    """A default graph that lacks one of its triples is no union."""
    lacking = f"GRAPH {syntax.iri(graph)} {{ ?s ?p ?o }} FILTER NOT EXISTS {{ ?s ?p ?o }}"
    return endpoint.is_virtuoso or not endpoint.select("?s", lacking, "LIMIT 1")
