"""The graphs of one run, and which of their nodes are instances."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rdfmatch.store.datasets import ONTOLOGY, headers
from rdfmatch.store.enriched import ACCEPTED
from rdfmatch.store.retired import is_retired
from rdfmatch.store.terms import Terms
from rdfmatch.store.triples import Store
from rdfmatch.support.arrays import Ints, Mask
from rdfmatch.support.vocab import DIFFERENT_FROM, OWL, RDF, RDFS, SAME_AS, SH, SWRL, TYPE

Pattern = tuple[int | None, ...]  # a path of properties, in which None stands for one step or more

_INSTANCE_TYPES = [OWL + "Thing", OWL + "NamedIndividual", RDFS + "Resource"] + [
    RDF + name for name in ("Statement", "List", "Bag", "Seq", "Alt")
]
_BETWEEN_SCHEMA_TERMS = [RDFS + name for name in ("subClassOf", "subPropertyOf", "domain", "range")] + [
    OWL + name
    for name in (
        "equivalentClass",
        "equivalentProperty",
        "disjointWith",
        "inverseOf",
        "onProperty",
        "hasKey",
        "imports",
    )
]


@dataclass(frozen=True, eq=False)
class Graphs:
    """Stores over one table of terms. When deduplicating, `target` is `source`."""

    source: Store
    target: Store
    ontologies: tuple[Store, ...] = ()
    # When classes were recast as instances: for each of `data`, those that may be linked, or None if it was not recast.
    classes: tuple[Ints | None, ...] = ()
    # For each of `data`, the classes whose members the user asked for.
    wanted: tuple[tuple[str, ...], ...] = ((), ())
    # For each of `data`, the properties that are no facts. They may still give a label.
    ignored: tuple[Ints, ...] = ()
    excerpts: bool = False  # they are cut out of larger graphs, so that they lack something is no news
    # For each of `data`, the fields that are no evidence, although their properties are facts.
    ignored_fields: tuple[tuple[Pattern, ...], ...] = ((), ())

    @property
    def links_classes(self) -> bool:
        return bool(self.classes)

    @property
    def terms(self) -> Terms:
        return self.source.terms

    @property
    def single(self) -> bool:
        return self.source is self.target

    @property
    def data(self) -> tuple[Store, ...]:
        return (self.source,) if self.single else (self.source, self.target)

    @cached_property
    def is_schema(self) -> Mask:
        """By term id: classes, properties, ontologies and the nodes of axioms."""
        terms = self.terms
        schema = np.zeros(len(terms), bool)
        for store in (*self.data, *self.ontologies):
            schema[store.p] = True
            member, cls = store.edges(TYPE)
            schema[cls] = True
            meta = np.logical_or.reduce([terms.in_namespace(cls, ns) for ns in (OWL, RDF, RDFS, SH, SWRL)])
            schema[member[meta & ~np.isin(cls, terms.ids(_INSTANCE_TYPES))]] = True
            axiom = np.isin(store.p, terms.ids(_BETWEEN_SCHEMA_TERMS))
            schema[store.s[axiom]] = schema[store.o[axiom]] = True
        for store in self.data:
            member, cls = store.edges(TYPE)
            if len(ontologies := member[cls == terms.id(ONTOLOGY)]):
                schema[np.setdiff1d(ontologies, self.headers(store))] = False
        schema[: terms.first_iri] = False
        return schema

    def headers(self, store: Store) -> Ints:
        """The nodes that describe this graph as a whole, unless their class is asked for in either graph."""
        return headers(store, [name for classes in self.wanted for name in classes])

    @property
    def with_axioms(self) -> list[Store]:
        """The stores that axioms are read from. Between recast classes, rdfs:subClassOf is a fact."""
        data = list(self.data)
        for side, classes in enumerate(self.classes):
            if classes is not None:
                data[side] = data[side].where(self.is_schema[data[side].s])
        return [*data, *self.ontologies]

    def facts(self, store: Store) -> Store:
        """The triples about living instances."""
        keep = ~(self.is_schema | is_retired(store))[store.s] & (store.p != store.terms.id(ACCEPTED))
        for own, properties in zip(self.data, self.ignored, strict=False):
            if own is store:
                keep &= ~np.isin(store.p, properties)
        return store.where(keep)

    def ignoring(
        self, in_source: list[int], in_target: list[int], fields: tuple[list[Pattern], list[Pattern]] = ([], [])
    ) -> "Graphs":
        sides = [in_source + in_target] if self.single else [in_source, in_target]
        graphs = replace(
            self,
            ignored=tuple(np.unique(np.array(side, np.int32)) for side in sides),
            ignored_fields=tuple(map(tuple, [fields[0] + fields[1]] if self.single else fields)),
        )
        vars(graphs)["is_schema"] = self.is_schema
        return graphs

    def without_axioms(self) -> "Graphs":
        """Only the facts, less what they say about identity. Classes and properties stay what they were."""
        identity = self.terms.ids([SAME_AS, DIFFERENT_FROM])
        facts = [store.where(~np.isin(store.p, identity)) for store in map(self.facts, self.data)]
        bare = Graphs(facts[0], facts[-1], classes=self.classes, excerpts=self.excerpts)
        vars(bare)["is_schema"] = self.is_schema
        return bare
