"""From an endpoint and the options that select from it to a store."""

from collections.abc import Collection
from dataclasses import replace

from rdfmatch.errors import InputError
from rdfmatch.options import Options
from rdfmatch.options.endpoint import check_iri, split_pattern
from rdfmatch.sources.endpoint import syntax
from rdfmatch.sources.endpoint.axioms import Axioms
from rdfmatch.sources.endpoint.blank_nodes import Triple
from rdfmatch.sources.endpoint.candidates import find_candidates
from rdfmatch.sources.endpoint.client import Endpoint
from rdfmatch.sources.endpoint.descriptions import describer_of
from rdfmatch.sources.endpoint.http.address import is_endpoint
from rdfmatch.sources.endpoint.http.transport import Overload, Refused
from rdfmatch.sources.endpoint.listing import list_among
from rdfmatch.sources.endpoint.omissions import Omissions
from rdfmatch.sources.endpoint.wikidata import Hierarchy, other_halves
from rdfmatch.store import Store
from rdfmatch.store.terms import iri_key
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import INSTANCE_OF, OWL, RDF, RDFS, SKOS, WD, WDT, XSD

_PREFIXES = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD, "skos": SKOS, "wd": WD, "wdt": WDT}


def uses_look_up(options: Options, side: str) -> bool:
    return options.look_up == side


def read_endpoint(
    url: str, options: Options, progress: Progress, side: str = "source", met: set[str] | None = None
) -> Store:
    """What the options of this side ("source" or "target") select: by default, the whole default graph.

    `met` gets the excluded graphs that the endpoint has.
    """
    selection = _Selection(url, options, progress, side, met)
    describer, limit = selection.describer, getattr(options, f"{side}_limit")
    selected = selection.pattern
    if hierarchy := selection.hierarchy:
        selected += _members(hierarchy.every_class(), hierarchy.typing)
    if selected or limit:
        pattern = f"{selected or '?entity ?p ?o'} FILTER(isIRI(?entity))"
        entities = list_among([part.endpoint for part in describer.parts], pattern, limit)
        triples = selection.neighbourhood(entities, _or(options.depth, 2))
    else:
        triples = selection.omissions.applied_to(describer.everything(), whole=True)
    if not triples:
        raise InputError(selection.why_empty())
    return selection.store(triples)


def look_up(
    url: str, small: Store, options: Options, progress: Progress, side: str = "target", met: set[str] | None = None
) -> Store:
    """The descriptions of the endpoint's entities that share a label or a key value with an entity of `small`."""
    selection = _Selection(url, options, progress, side, met)
    classes = options.source_class if side == "target" else options.target_class
    entities = find_candidates(selection.describer, selection.pattern, selection.hierarchy, small, classes, options)
    views = (part.endpoint for part in selection.describer.parts)
    if not entities and not any(view.select("*", selection.pattern or "?s ?p ?o", "LIMIT 1") for view in views):
        raise InputError(selection.why_empty())
    return selection.store(selection.neighbourhood(entities, _or(options.depth, 1)))


def as_store(triples: Collection[Triple], name: str) -> Store:
    s, p, o = ([triple[n] for triple in triples] for n in range(3))
    return Store.from_keys(s, p, o, name)


def _members(classes: list[str], typing: str) -> str:
    return f" {syntax.values('?entity_class', classes)} ?entity {typing} ?entity_class ."


def _or(depth: int | None, default: int) -> int:
    return default if depth is None else depth


class _Selection:
    """One side's graphs, classes and pattern, as a view of the endpoint and a pattern that binds ?entity."""

    def __init__(self, url: str, options: Options, progress: Progress, side: str, met: set[str] | None) -> None:
        self._side, self._incoming = side, options.follow_incoming
        self._graphs: tuple[str, ...] = getattr(options, f"{side}_graph")
        self._classes: tuple[str, ...] = getattr(options, f"{side}_class")
        for cls in self._classes:
            check_iri(f"{side}_class", cls)
        declared, self._own = split_pattern(getattr(options, f"{side}_pattern") or "")
        usual = "".join(
            f"PREFIX {name}: <{namespace}>\n"
            for name, namespace in _PREFIXES.items()
            if f"{name}:" in self._own and f"{name}:" not in declared.replace("<", " ").split()
        )
        if not is_endpoint(url):  # it was given as a document, and documents get no credentials
            options = replace(options, anonymous=True)
        self._endpoint = Endpoint(url, options, progress, side)
        halves = (self._endpoint, *other_halves(url, options, progress, side))
        self.describer = describer_of([half.over(self._graphs, usual + declared) for half in halves])
        if len(self._graphs) > 1 and self._endpoint.ignores_from:
            raise InputError(
                f"{self._endpoint.name}: answers from all its graphs, whichever are asked for;"
                f" give --{side}-graph once, or leave the others out with --exclude-graph"
            )
        self.omissions = Omissions(self._endpoint, self.describer, self._graphs, options.exclude_graph)
        self._axioms = None if options.no_endpoint_axioms else Axioms(self._endpoint, options.exclude_graph)
        if met is not None:
            met.update(map(iri_key, self.omissions.present))

        self.pattern = f"{{ {self._own}\n}}" if self._own else ""
        self.hierarchy: Hierarchy | None = None  # if there is one, the pattern leaves the classes to it
        if self._classes:
            classes = [iri_key(cls) for cls in self._classes]
            classes = self._axioms.subclasses(classes) if self._axioms else classes
            self.hierarchy = Hierarchy.of(self.describer, classes)
            self.pattern += "" if self.hierarchy else _members(classes, "a")

    def neighbourhood(self, entities: list[str], depth: int) -> set[Triple]:
        return self.describer.neighbourhood(entities, depth, self._incoming, self.omissions.applied_to)

    def store(self, triples: set[Triple]) -> Store:
        if self._axioms and triples:
            triples |= self.omissions.without_excluded(self._axioms.about(triples) - triples)
        if self.hierarchy and triples:
            triples |= self.hierarchy.triples()
        return as_store(triples, self._endpoint.name)

    def why_empty(self) -> str:
        view, side = self.describer.endpoint, self._side
        if not view.select("?s", "?s ?p ?o", "LIMIT 1"):
            where = "the graph " + ", ".join(self._graphs) if self._graphs else "the default graph"
            known = _examples(self._endpoint, "GRAPH ?example { ?s ?p ?o }")
            return f"{view.name}: {where} is empty" + (f"; choose one with --{side}-graph: {known}" if known else "")
        if self._own:
            return f"{view.name}: no IRI with triples matches --{side}-pattern" + " and the class" * bool(self._classes)
        known = _examples(view, f"?s <{INSTANCE_OF}> ?example") or _examples(view, "?s a ?example")
        return f"{view.name}: no entity has the class {', '.join(self._classes)}" + (known and f"; it has {known}")


def _examples(endpoint: Endpoint, pattern: str) -> str:
    try:
        rows = endpoint.select("DISTINCT ?example", pattern, "LIMIT 9", shrinkable=True)
    except (Overload, Refused):
        return ""
    return ", ".join(sorted(row["example"][1:] for row in rows[:8])) + ", ..." * (len(rows) > 8)
