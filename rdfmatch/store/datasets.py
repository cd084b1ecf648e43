"""What describes a data set is no entity of it. In a catalogue, data sets are the entities."""

from collections.abc import Iterable

import numpy as np

from rdfmatch.store.triples import Store
from rdfmatch.support.arrays import Ints, distinct, marked
from rdfmatch.support.vocab import OWL, SKOS, TYPE

_VOID, _DCAT = "http://rdfs.org/ns/void#", "http://www.w3.org/ns/dcat#"
ONTOLOGY = OWL + "Ontology"
_CLASSES = [SKOS + "ConceptScheme", ONTOLOGY, *(_VOID + name for name in ("Dataset", "Linkset", "DatasetDescription"))]
# Several of these are records like any others, as among papers and their authors.
_IF_ALONE = [_DCAT + "Dataset", _DCAT + "Catalog", "http://schema.org/Dataset", "https://schema.org/Dataset"]
_TO_SET = [SKOS + "inScheme", SKOS + "topConceptOf", _VOID + "inDataset"]
_TO_MEMBER = [SKOS + "hasTopConcept", _VOID + "exampleResource", _VOID + "rootResource"]
HEADER_TERMS = [*_CLASSES, *_IF_ALONE, *_TO_SET, *_TO_MEMBER]  # a graph with none of these has no header


def headers(store: Store, wanted: Iterable[str] = ()) -> Ints:
    """The nodes that stand for the graph's own data. Members of `wanted` are none."""
    terms, (member, cls) = store.terms, store.edges(TYPE)
    if terms.ids(HEADER_TERMS).max() < 0:
        return member[:0]
    alone = [own for term in terms.ids(_IF_ALONE) if len(own := member[cls == term]) == 1]
    typed = distinct(np.concatenate([member[np.isin(cls, terms.ids(_CLASSES))], *alone]))
    if len(typed) and _is_catalogue(store, typed, member, cls):
        return typed[:0]
    implied = store.o[np.isin(store.p, terms.ids(_TO_SET))], store.edges(SKOS + "hasTopConcept")[0]
    found = distinct(np.concatenate([typed, *implied]))
    return np.setdiff1d(found, member[np.isin(cls, terms.ids([*wanted, SKOS + "Concept"]))]) if len(found) else found


def _is_catalogue(store: Store, sets: Ints, member: Ints, cls: Ints) -> bool:
    """No class has more members, if we leave out what the data sets point at: publishers, downloads and topics."""
    terms, others = store.terms, marked(store.s, len(store.terms))
    others[sets] = others[terms.first_blank :] = False
    if len(sets) == 1:  # one entry, unless it is an empty ontology
        return not others.any() and terms.id(ONTOLOGY) not in cls
    others[store.o[np.isin(store.s, sets) & ~np.isin(store.p, terms.ids(_TO_MEMBER))]] = False
    largest = np.bincount(cls[others[member]]).max(initial=0)
    others[member] = False
    return bool(len(sets) >= max(largest, others.sum()))
