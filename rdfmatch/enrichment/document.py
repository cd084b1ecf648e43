"""A graph in a file or in memory, as the place that is written to."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pyoxigraph as ox

from rdfmatch.enrichment.planning import Plan, flat
from rdfmatch.sources.endpoint.blank_nodes import Triple, label_by_content
from rdfmatch.sources.keys import key_of
from rdfmatch.sources.own_output import by_value, may_be_record
from rdfmatch.store.terms import BLANK, IRI, iri_key
from rdfmatch.support.vocab import XSD


class Document:
    """With `into`, that named graph of the quads. Otherwise a triple that any graph holds is there."""

    def __init__(self, quads: list[ox.Quad], into: str | None, linked: set[str]) -> None:
        """`linked` are the keys of the links' ends."""
        self.quads, self._into = quads, into and ox.NamedNode(into)
        self.subjects = _among({quad.subject for quad in quads}, linked)
        # These are taken as they are, although the graph may have IRIs that are not quite valid.
        self.terms = _among({quad.object for quad in quads}, linked) | self.subjects

    def _own(self) -> Iterator[ox.Quad]:
        return (quad for quad in self.quads if not self._into or quad.graph_name == self._into)

    def records(self, subjects: Collection[str] | None) -> list[Triple]:
        nodes = {node for node in {quad.subject for quad in self._own()} if may_be_record(key_of(node))}
        return list(_triples(quad for quad in self._own() if quad.subject in nodes)) if nodes else []

    def missing(self, triples: Sequence[Triple]) -> list[Triple]:
        sought = {quad.triple: triple for quad, triple in zip(self.as_quads(triples), triples, strict=True)}
        held = {sought[triple] for quad in self._own() if (triple := quad.triple) in sought}
        if any(map(_has_blank, triples)):  # reading gives blank nodes new labels, so they go by their content
            held |= label_by_content(filter(_has_blank, _triples(self._own())))
        return [triple for triple in triples if triple not in held]

    def as_quads(self, triples: Iterable[Triple]) -> list[ox.Quad]:
        terms = ([self.terms.get(key) or term(key) for key in triple] for triple in triples)
        return [ox.Quad(s, p, o, self._into or ox.DefaultGraph()) for s, p, o in terms]

    def changed(self, plan: Plan) -> list[ox.Quad]:
        """The file may have been through a store, which respells literals."""
        gone, kept = set(flat(plan.removals)), self.quads
        if subjects := {s for s, _, _ in gone}:
            near = (quad for quad in self._own() if key_of(quad.subject) in subjects)
            held = {quad: (key_of(quad.subject), key_of(quad.predicate), key_of(quad.object)) for quad in near}
            respelt = {(s, p, by_value(o)) for s, p, o in gone - set(held.values())}
            going = {q for q, (s, p, o) in held.items() if (s, p, o) in gone or (s, p, by_value(o)) in respelt}
            kept = [quad for quad in kept if quad not in going]
        return kept + self.as_quads(flat([*plan.claims, *plan.additions]))

    def merge(self, names: Mapping[str, str], ours: Iterable[Triple], linking: set[str]) -> None:
        """Renames IRIs. `ours` name the old ones on purpose, and may be there from an earlier run."""
        known = self.terms
        if renaming := {known[old]: known[new] for old, new in names.items() if old in known and new in known}:
            self.quads = list(dict.fromkeys(_merged(self.quads, renaming, set(self.as_quads(ours)), linking)))


def term(key: str) -> Any:
    """Raises ValueError for an invalid IRI or language tag."""
    if key[0] == IRI:
        return ox.NamedNode(key[1:])
    if key[0] == BLANK:
        return ox.BlankNode(key[1:])
    tag, _, text = key[1:].partition(" ")
    if tag.startswith("@"):
        return ox.Literal(text, language=tag[1:])
    return ox.Literal(text, datatype=ox.NamedNode(tag or XSD + "string"))


def _triples(quads: Iterable[ox.Quad]) -> Iterator[Triple]:
    for quad in quads:
        s, p, o = map(key_of, quad.triple)
        if s and p and o:
            yield s, p, o


def _has_blank(triple: Triple) -> bool:
    return BLANK in (triple[0][0], triple[2][0])


def _merged(
    quads: Iterable[ox.Quad], names: Mapping[Any, Any], ours: set[ox.Quad], linking: set[str]
) -> Iterator[ox.Quad]:
    for quad in quads:
        s, p, o, graph = quad
        if (s not in names and o not in names) or quad in ours:
            yield quad
            continue
        s, o = names.get(s, s), names.get(o, o)
        if s != o or quad.predicate.value not in linking:
            yield ox.Quad(s, p, o, graph)


def _among(terms: Iterable[Any], linked: set[str]) -> dict[str, Any]:
    keyed = ((iri_key(term.value), term) for term in terms if isinstance(term, ox.NamedNode))
    return {key: term for key, term in keyed if key in linked}
