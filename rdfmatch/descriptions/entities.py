"""A node is an entity of a graph if that graph describes it. An IRI that it only points at is a value."""

from typing import NamedTuple

import numpy as np
import polars as pl

from rdfmatch.store import Graphs, Store, Terms, wikidata
from rdfmatch.store.pages import pages
from rdfmatch.support.arrays import Ints, Mask, distinct
from rdfmatch.support.vocab import DIFFERENT_FROM, SAME_AS


class EntityMasks(NamedTuple):
    """Of one graph, by term."""

    described: Mask
    # Only pointed at, but in a namespace of this graph's own, so there is no other place to find them. In a graph
    # that is all edges, these are its leaves.
    stubs: Mask
    # No entities, whatever is said of them: a thing's pages, and the nodes that record how a fact is stated.
    pages: Ints
    topics: Ints  # of each page
    records: Mask

    @property
    def nodes(self) -> Mask:
        return self.described | self.stubs


def entities_of(graphs: Graphs) -> list[EntityMasks]:
    terms = graphs.terms
    identity = terms.ids([SAME_AS, DIFFERENT_FROM])
    described, pointed_at, asides = [], [], []
    for facts, wanted in zip(map(graphs.facts, graphs.data), graphs.wanted, strict=False):
        (page, topic), records = pages(facts, wanted), wikidata.records(facts)
        asides.append((page, topic, records))
        if (aside := records | _marked(terms, page)).any():
            facts = facts.where(~aside[facts.s])
        telling = ~np.isin(facts.p, identity)
        subjects = _marked(terms, facts.s[telling] if telling.any() else facts.s)
        others = _marked(terms, facts.o[telling], facts.s) & ~graphs.is_schema & ~subjects & ~aside
        subjects[terms.first_blank :] |= others[terms.first_blank :]
        described.append(subjects)
        pointed_at.append(others & ~subjects)
    undescribed = np.flatnonzero(np.logical_or.reduce(pointed_at) & ~np.logical_or.reduce(described))
    own = [
        in_own_namespace(terms, undescribed, subjects) & at for subjects, at in zip(described, pointed_at, strict=True)
    ]
    disputed = own[0] & own[-1] & (not graphs.single)
    return [
        EntityMasks(nodes, stubs & ~disputed, *rest) for nodes, stubs, rest in zip(described, own, asides, strict=True)
    ]


def _marked(terms: Terms, *columns: Ints) -> Mask:
    mask = np.zeros(len(terms), bool)
    for column in columns:
        mask[column] = True
    mask[: terms.first_iri] = False
    return mask


def in_own_namespace(terms: Terms, iris: Ints, described: Mask) -> Mask:
    if not len(iris):
        return np.zeros(len(terms), bool)
    own = _namespaces(terms, np.flatnonzero(described[: terms.first_blank])).unique()
    return _marked(terms, iris[_namespaces(terms, iris).is_in(own.implode()).to_numpy()])


def _namespaces(terms: Terms, iris: Ints) -> pl.Series:
    texts = terms.texts(iris)
    found = texts.str.replace(r"[^/#]+/?$", "")  # groups would take five times as long, and few IRIs need them
    rows = ((found == texts) | (found == "") | found.str.ends_with("//")).arg_true()
    whole = texts.gather(rows).str.replace(r"^([^/]*//[^/#]*)$|^(.*[/#])[^/#]+/?$|^(.*:)[^:]*$", "$1$2$3")
    return found.scatter(rows, whole)


def properties_named(store: Store, pattern: str) -> Ints:
    """The graph's properties whose local name matches. Such a name is a hint, and nothing depends on having one."""
    used = distinct(store.p)
    named: Mask = store.terms.texts(used).str.contains(rf"(?i)[/#:](?:{pattern})$").to_numpy()
    return used[named]
