"""The axioms that an endpoint holds about the classes and properties that were read, in whichever graph."""

from collections.abc import Collection, Iterable, Sequence

from rdfmatch.errors import ServiceError
from rdfmatch.sources.endpoint import syntax
from rdfmatch.sources.endpoint.blank_nodes import Triple
from rdfmatch.sources.endpoint.client import Endpoint
from rdfmatch.sources.endpoint.descriptions import Describer
from rdfmatch.sources.endpoint.http.transport import Overload, Refused
from rdfmatch.store.terms import BLANK, IRI, iri_key
from rdfmatch.support.vocab import OWL, RDF, RDFS, TYPE, XSD


def _keys(namespace: str, names: str) -> frozenset[str]:
    return frozenset(iri_key(namespace + name) for name in names.split())


_TYPE = iri_key(TYPE)
_NARROWER = _keys(RDFS, "subClassOf") | _keys(OWL, "equivalentClass")
_SYMMETRIC = _keys(OWL, "equivalentClass equivalentProperty disjointWith propertyDisjointWith inverseOf")
_AXIOMS = (
    _SYMMETRIC
    | _keys(RDFS, "subClassOf subPropertyOf domain range")
    | _keys(OWL, "hasKey propertyChainAxiom disjointUnionOf unionOf intersectionOf complementOf oneOf")
)
_CHARACTERISTICS = _keys(OWL, "FunctionalProperty InverseFunctionalProperty SymmetricProperty TransitiveProperty")
# Axioms that no class or property leads to.
_FREE_STANDING = _keys(OWL, "AllDisjointClasses AllDisjointProperties AllDifferent")
_BUILT_IN = tuple(map(iri_key, (RDF, RDFS, OWL, XSD)))


class Axioms:
    def __init__(self, endpoint: Endpoint, excluded: Collection[str] = ()) -> None:
        self._task = f"reading the axioms of {endpoint.name}"
        self._describers = [Describer(endpoint.over(()))]
        if not endpoint.is_virtuoso and (graphs := [g for g in _graphs_with_axioms(endpoint) if g not in excluded]):
            self._describers.append(Describer(endpoint.over(graphs)))

    def subclasses(self, classes: Sequence[str]) -> list[str]:
        """The classes, and those whose members belong to them."""
        found = frontier = set(classes)
        while frontier:
            below = {s for d in self._describers for s, _, _ in d.referrers(frontier, _NARROWER)}
            equal = {o for _, p, o in self._describe(frontier) if p == iri_key(OWL + "equivalentClass")}
            frontier = {key for key in below | equal if key[0] == IRI and syntax.is_writable(key)} - found
            found = found | frontier
        return sorted(found)

    def about(self, data: Iterable[Triple]) -> set[Triple]:
        found: set[Triple] = set()
        for describer in self._describers:
            found |= describer.describe(s for s, _, _ in describer.referrers(_FREE_STANDING, [_TYPE]))
        seen = frontier = _own_terms(key for _, p, o in data for key in ((p, o) if p == _TYPE else (p,)))
        while frontier:
            new = _logical(self._describe(frontier), frontier)
            for describer in self._describers:
                back = describer.referrers(frontier, _SYMMETRIC)
                new |= back | describer.describe(s for s, _, _ in back if s[0] == BLANK)
            found |= new
            frontier = _own_terms(key for s, _, o in new for key in (s, o)) - seen
            seen = seen | frontier
        return found

    def _describe(self, terms: set[str]) -> set[Triple]:
        return {triple for describer in self._describers for triple in describer.describe(terms, self._task)}


def _own_terms(keys: Iterable[str]) -> set[str]:
    return {key for key in set(keys) if key[0] == IRI and not key.startswith(_BUILT_IN)}


def _logical(triples: set[Triple], terms: set[str]) -> set[Triple]:
    """Without annotations, and without the blank nodes that only annotations lead to."""
    kept = new = {
        (s, p, o) for s, p, o in triples if s in terms and (p in _AXIOMS or (p == _TYPE and o.startswith(_BUILT_IN)))
    }
    inside: dict[str, list[Triple]] = {}
    for triple in triples:
        if triple[0][0] == BLANK:
            inside.setdefault(triple[0], []).append(triple)
    while new := {triple for _, _, o in new for triple in inside.pop(o, ())}:
        kept |= new
    return kept


def _graphs_with_axioms(endpoint: Endpoint) -> list[str]:
    shapes = [f"?s {syntax.term(key)} ?o" for key in sorted(_AXIOMS)]
    shapes += [f"?s a {syntax.term(key)}" for key in sorted(_CHARACTERISTICS | _FREE_STANDING)]
    pattern = f"{{ SELECT DISTINCT ?g {{ {' UNION '.join(f'{{ GRAPH ?g {{ {shape} }} }}' for shape in shapes)} }} }}"
    try:
        try:
            rows = endpoint.complete("?g", pattern, most=endpoint.options.page_size)
        except Overload:
            rows = endpoint.complete("?g", pattern)
    except Refused:  # a server without named graphs
        return []
    except Overload as error:
        raise ServiceError(f"{error}. This was the search for axioms, which --no-endpoint-axioms skips") from None
    return sorted(row["g"][1:] for row in rows if row["g"][0] == IRI and syntax.is_writable(row["g"]))
