"""Similarity Flooding's typing constraints."""

import numpy as np

from rdfmatch.fixpoint.problem import Problem
from rdfmatch.papers.vocabulary import Vocabulary
from rdfmatch.store import Graphs
from rdfmatch.support.arrays import Ints, Mask, contains, distinct, join, pack
from rdfmatch.support.vocab import OWL, RDF, RDFS, SH, SWRL, TYPE, XSD

_NEITHER, _CLASS, _PROPERTY = range(3)
_PROPERTY_TYPES = [RDF + "Property"] + [
    f"{OWL}{kind}Property"
    for kind in ("Object", "Datatype", "Annotation", "Functional", "InverseFunctional", "Transitive", "Symmetric")
]
# What an axiom's subject and object are.
_SIGNATURES = {
    TYPE: (_NEITHER, _CLASS),
    RDFS + "subClassOf": (_CLASS, _CLASS),
    OWL + "equivalentClass": (_CLASS, _CLASS),
    OWL + "disjointWith": (_CLASS, _CLASS),
    RDFS + "domain": (_PROPERTY, _CLASS),
    RDFS + "range": (_PROPERTY, _CLASS),
    RDFS + "subPropertyOf": (_PROPERTY, _PROPERTY),
    OWL + "equivalentProperty": (_PROPERTY, _PROPERTY),
    OWL + "inverseOf": (_PROPERTY, _PROPERTY),
    OWL + "onProperty": (_NEITHER, _PROPERTY),
}


def well_typed(problem: Problem, vocabulary: Vocabulary, left: Ints, right: Ints) -> Mask:
    """Which pairs the options allow: class with class and property with property, or members of one class."""
    graphs, options = problem.graphs, problem.options
    fit = np.ones(len(left), bool)
    if options.align_schema:
        kind = _kinds(graphs)
        fit &= (kind[left] == kind[right]) & (kind[left] != _NEITHER)
    if options.same_type:
        stores = graphs.data if options.align_schema else map(problem.deductions.entailed, graphs.data)
        (x, x_class), (y, y_class) = (store.edges(TYPE) for store in stores)
        cls = vocabulary.representatives(x_class, y_class)
        telling = ~np.isin(x_class, graphs.terms.ids([OWL + "Thing", OWL + "NamedIndividual", RDFS + "Resource"]))
        pair, row = join(left, x[telling])
        shared = contains(distinct(pack(y, cls[y_class])), pack(right[pair], cls[x_class[telling][row]]))
        fit &= np.bincount(pair[shared], minlength=len(left)) > 0
    return fit


def _kinds(graphs: Graphs) -> Ints:
    """By term id. The terms of the languages that ontologies are written in are not for aligning."""
    terms = graphs.terms
    kind = np.full(len(terms), _NEITHER, np.int8)
    for store in (*graphs.data, *graphs.ontologies):
        member, cls = store.edges(TYPE)
        found = [
            (member[np.isin(cls, terms.ids([OWL + "Class", RDFS + "Class"]))], _CLASS),
            (member[np.isin(cls, terms.ids(_PROPERTY_TYPES))], _PROPERTY),
            (store.p, _PROPERTY),
        ]
        for predicate, signature in _SIGNATURES.items():
            found += zip(store.edges(predicate), signature, strict=True)
        for nodes, role in found:
            kind[nodes] = np.maximum(kind[nodes], role)
    every = np.arange(len(terms))
    for namespace in (RDF, RDFS, OWL, XSD, SH, SWRL):
        kind[terms.in_namespace(every, namespace)] = _NEITHER
    return kind
