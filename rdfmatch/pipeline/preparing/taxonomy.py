"""What one graph says of its named classes, read as plain triples about them."""

from functools import cached_property

import numpy as np

from rdfmatch.descriptions.entities import in_own_namespace
from rdfmatch.store import Store, Terms
from rdfmatch.store.retired import retirements
from rdfmatch.support.arrays import Ints, Keys, Mask, contains, distinct, join, pack, unpack
from rdfmatch.support.vocab import (
    DIFFERENT_FROM,
    DISJOINT_WITH,
    EQUIVALENT_CLASS,
    LABEL,
    METACLASSES,
    OWL,
    RDF,
    RDFS,
    SAME_AS,
    SKOS,
    SUBCLASS_OF,
    TYPE,
    XSD,
)

Rows = tuple[Ints, Ints, Ints]  # subjects, predicates, objects

_LIST = [RDF + "first", RDF + "rest"]
_UNIONS = [OWL + "unionOf", OWL + "disjointUnionOf"]
_FILLERS = [OWL + "someValuesFrom", OWL + "allValuesFrom", OWL + "hasValue"]
_AT_LEAST = [OWL + "minQualifiedCardinality", OWL + "qualifiedCardinality"]
_IDENTITY = [EQUIVALENT_CLASS, DISJOINT_WITH, SAME_AS, DIFFERENT_FROM]
_NAMING = [LABEL, SKOS + "prefLabel", "http://www.w3.org/2008/05/skos-xl#literalForm", RDF + "value"]
_FEW_KINDS = 3

# How much a graph says of a class.
ABSENT, MENTIONED, DECLARED, DESCRIBED = range(4)


def marked(terms: Terms, *ids: Ints) -> Mask:
    mask = np.zeros(len(terms), bool)
    mask[np.concatenate(ids)] = True
    return mask


def is_own_iri(terms: Terms, ids: Ints) -> Mask:
    """An IRI, and none of those that the languages define, such as owl:Thing."""
    built_in = np.logical_or.reduce([terms.in_namespace(ids, namespace) for namespace in (OWL, RDF, RDFS, XSD)])
    own: Mask = terms.is_iri(ids) & ~built_in
    return own


def rows(s: Ints, p: Ints | int, o: Ints | int) -> Rows:
    return s, np.broadcast_to(p, len(s)), np.broadcast_to(o, len(s))


def joined(parts: list[Rows]) -> Rows:
    s, p, o = (np.concatenate(column, dtype=np.int32) for column in zip(*parts, strict=True))
    return s, p, o


class Taxonomy:
    def __init__(self, store: Store) -> None:
        self.store, self.terms = store, store.terms

    def _with(self, *predicates: str) -> Store:
        return self.store.where(np.isin(self.store.p, self.terms.ids(predicates)))

    def _typed(self, *classes: str) -> Ints:
        member, cls = self.store.edges(TYPE)
        return member[np.isin(cls, self.terms.ids(classes))]

    @cached_property
    def status(self) -> Ints:
        """By term: how much the graph says of it as a class. ABSENT for any other term, and for a deprecated class."""
        store, terms = self.store, self.terms
        declared, used = self._typed(*METACLASSES), self.store.edges(SUBCLASS_OF)
        status = np.zeros(len(terms), np.int8)
        status[np.concatenate([*used, self._with(EQUIVALENT_CLASS, DISJOINT_WITH).s])] = MENTIONED
        status[self._typed(RDF + "Property", OWL + "DatatypeProperty", OWL + "ObjectProperty")] = ABSENT  # by a slip
        status[declared] = DECLARED
        # Editors declare every class that a file refers to, so a declaration does not say whose class it is.
        telling = ~np.isin(store.p, terms.ids([TYPE, *_IDENTITY])) | terms.is_blank(store.o)
        status[marked(terms, store.s[telling]) & (status > ABSENT)] = DESCRIBED
        status[self.deprecated | marked(terms, self._typed(RDFS + "Datatype"))] = ABSENT
        status[~is_own_iri(terms, np.arange(len(terms)))] = ABSENT
        return status

    @cached_property
    def deprecated(self) -> Mask:
        return marked(self.terms, retirements(self.store)[0])

    @cached_property
    def foreign(self) -> Mask:
        """The classes that it only mentions, outside the namespaces of those that it declares or describes."""
        mentioned, own = self.status == MENTIONED, self.status > MENTIONED
        foreign: Mask = mentioned & ~in_own_namespace(self.terms, np.flatnonzero(mentioned), own) & own.any()
        return foreign

    def individuals(self, is_schema: Mask) -> Ints:
        """The instances that the graph describes. A node that annotates the schema, such as a synonym, is none."""
        store, terms = self.store, self.terms
        member, cls = store.edges(TYPE)
        notes = store.where(is_schema[store.s] & ~is_schema[store.o] & ~terms.in_namespace(store.p, OWL))
        listed = contains(pack(member, cls), pack(notes.o, notes.s))  # a class may point at its own members
        annotating = marked(terms, notes.o[~listed])
        onward = annotating[store.s] & np.isin(store.p, self._typed(OWL + "AnnotationProperty"))
        annotating[store.o[onward]] = True
        annotating[self._stating] = False
        described = distinct(store.s)
        return described[terms.is_iri(described) & ~is_schema[described] & ~(annotating | self.deprecated)[described]]

    def are_records(self, individuals: Ints) -> bool:
        """Data is about a few kinds of thing, and says more of them than it does of its classes.

        An ontology's examples and enumerated values are strewn over its classes, or have only names and comments.
        """
        member, cls = self.store.edges(TYPE)
        kept = is_own_iri(self.terms, cls) & contains(individuals, member)
        member, cls = member[kept], cls[kept]
        strewn = np.setdiff1d(member, member[np.isin(cls, np.argsort(-np.bincount(cls), kind="stable")[:_FEW_KINDS])])
        return 2 * len(np.setdiff1d(np.intersect1d(self._stating, individuals), strewn)) > len(individuals)

    @cached_property
    def _stating(self) -> Ints:
        """The subjects of properties that are no annotations."""
        store, terms = self.store, self.terms
        annotating = marked(terms, store.p[self.status[store.s] > ABSENT], self._typed(OWL + "AnnotationProperty"))
        return distinct(store.s[is_own_iri(terms, store.p) & ~annotating[store.p]])

    def hierarchy(self) -> Rows:
        """rdfs:subClassOf: as stated, and as intersections and unions imply it."""
        cls, above = self._conditions
        whole, part = self._reached(self._definitions, *_UNIONS)
        predicate = self.terms.id(SUBCLASS_OF)
        return joined([rows(cls, predicate, above), rows(part, predicate, whole)])

    @cached_property
    def relations(self) -> Rows:
        """`A p B` where an axiom relates the members of A by p to those of B, or to the value B."""
        terms, (cls, condition) = self.terms, self._conditions
        restriction, prop = self.store.edges(OWL + "onProperty")
        at, row = join(condition, restriction)
        cls, condition, prop = cls[at], condition[at], prop[row]

        counts = self._with(*_AT_LEAST)
        some = counts.s[(terms.texts(counts.o).str.strip_chars("+0 ") != "").to_numpy()]
        fillers = self._with(*_FILLERS, OWL + "onClass")
        fillers = fillers.where((fillers.p != terms.id(OWL + "onClass")) | np.isin(fillers.s, some))
        at, row = join(condition, fillers.s)

        (of_domain, domain), (of_range, range_) = (self.store.edges(RDFS + end) for end in ("domain", "range"))
        i, j = join(of_domain, of_range)
        s, p, o = joined([(cls[at], prop[at], fillers.o[row]), (domain[i], of_domain[i], range_[j])])
        # A filler that is an intersection or a union stands for each of its members.
        unnamed = np.flatnonzero(terms.is_blank(o))
        at, member = self._reached(pack(unnamed, o[unnamed]), OWL + "intersectionOf", *_UNIONS)
        s, p, o = joined([(s, p, o), (s[at], p[at], member)])
        named = terms.is_iri(p)
        return s[named], p[named], o[named]

    def annotations(self) -> Rows:
        """What is left when the axioms are taken away."""
        store, terms = self.store, self.terms
        logical = terms.in_namespace(store.p, OWL) | np.isin(store.p, terms.ids([SUBCLASS_OF, RDFS + "isDefinedBy"]))
        kept = store.where(~logical | np.isin(store.p, terms.ids([SAME_AS, DIFFERENT_FROM])))
        return kept.s, kept.p, kept.o

    def texts(self) -> tuple[Ints, Ints]:
        """What each node stands for as a value: its names, or without any, all its literals. Sorted by node."""
        values = self.store.where(self.terms.is_literal(self.store.o))
        naming = np.isin(values.p, self.terms.ids(_NAMING))
        values = values.where(naming | ~marked(self.terms, values.s[naming])[values.s])
        return values.s, values.o

    def statements(self) -> Rows:
        """That two named classes are equivalent, or disjoint."""
        terms, stated = self.terms, self._with(EQUIVALENT_CLASS, DISJOINT_WITH)
        groups = np.concatenate([self._typed(OWL + "AllDisjointClasses"), self._with(OWL + "disjointUnionOf").s])
        group, member = self._reached(pack(groups, groups), OWL + "members", OWL + "disjointUnionOf")
        listed = (member != group) & is_own_iri(terms, member)
        i, j = join(group[listed], group[listed])
        a, b = member[listed][i], member[listed][j]
        s, p, o = joined([(stated.s, stated.p, stated.o), rows(a[a < b], terms.id(DISJOINT_WITH), b[a < b])])
        named = is_own_iri(terms, s) & is_own_iri(terms, o) & (s != o)
        return s[named], p[named], o[named]

    @cached_property
    def _definitions(self) -> Keys:
        """Each class with itself, and with the unnamed classes that are equivalent to it."""
        classes, (a, b) = np.flatnonzero(self.status), self.store.edges(EQUIVALENT_CLASS)
        cls, other = np.concatenate([a, b]), np.concatenate([b, a])
        unnamed = self.terms.is_blank(other) & (self.status[cls] > ABSENT)
        return np.concatenate([pack(classes, classes), pack(cls[unnamed], other[unnamed])])

    @cached_property
    def _conditions(self) -> tuple[Ints, Ints]:
        """Each class with the classes, named or not, that its own axioms put it under."""
        sub, sup = self.store.edges(SUBCLASS_OF)
        unnamed = self.terms.is_blank(sup)
        starts = np.concatenate([self._definitions, pack(sub[unnamed], sup[unnamed])])
        cls, above = self._reached(starts, OWL + "intersectionOf")
        return np.concatenate([cls, sub[~unnamed]]), np.concatenate([above, sup[~unnamed]])

    def _reached(self, starts: Keys, *connectives: str) -> tuple[Ints, Ints]:
        """The (owner, node) pairs, and each owner with all in the node's lists, at any depth. Sorted by owner."""
        steps = self._with(*connectives, *_LIST)
        is_cell = marked(self.terms, self._with(*_LIST).s)
        found = frontier = distinct(starts)
        while len(frontier):
            owner, node = unpack(frontier)
            at, row = join(node, steps.s)
            new = distinct(pack(owner[at], steps.o[row]))
            new = new[~contains(found, new)]  # a broken list may be a cycle
            found = np.insert(found, np.searchsorted(found, new), new)
            node = unpack(new)[1]
            frontier = new[self.terms.is_blank(node) | is_cell[node]]
        return unpack(found[~is_cell[unpack(found)[1]]])
