"""One graph as numbered nodes with edges, values and classes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rdfmatch.descriptions.entities import EntityMasks, entities_of, properties_named
from rdfmatch.execution import each
from rdfmatch.store import Graphs, Store, wikidata
from rdfmatch.store.pages import TO_TOPIC, titles
from rdfmatch.support.arrays import Ints, Keys, Mask, distinct, join, unpack
from rdfmatch.support.spill import spilled
from rdfmatch.support.vocab import DIFFERENT_FROM, INSTANCE_OF, OWL, SAME_AS, TYPE

IDENTITY = r"same_?as|(exact|close)_?match|(has_?)?identifier"  # properties whose object stands for their subject


class Triples(NamedTuple):
    s: Ints
    p: Ints
    o: Ints

    @classmethod
    def joined(cls, parts: list["Triples"]) -> "Triples":
        """All of them, sorted by subject."""
        every = cls(*(np.concatenate(column, dtype=np.int32) for column in zip(*parts, strict=True)))
        return every.where(np.argsort(every.s, kind="stable"))

    def where(self, keep: Mask | Ints) -> "Triples":
        rows = np.flatnonzero(keep) if keep.dtype == bool else keep
        return Triples(self.s[rows], self.p[rows], self.o[rows])


@dataclass(frozen=True, eq=False)
class Side:
    """Subjects are node numbers, and so are the objects of edges. All else is term ids. Sorted by subject."""

    nodes: Ints  # the term id of each node
    edges: Triples
    values: Triples  # to literals, and to IRIs that are no entity of this graph
    classes: Triples
    stubs: Mask  # by node

    def __len__(self) -> int:
        return len(self.nodes)


def sides_of(graphs: Graphs, proved: Keys, jobs: int | None = 1) -> list[Side]:
    """`proved` are the pairs of terms that logic found to be the same."""
    entities = entities_of(graphs)
    facts = [spilled(_of_things(graphs.facts(store), own)) for store, own in zip(graphs.data, entities, strict=True)]
    if graphs.single:
        return [_side(graphs, facts[0], entities[0], [])]
    ends, mentions = unpack(proved), [_mentions(graphs, *pair) for pair in zip(facts, entities, strict=True)]

    def side(own: int) -> Side:
        other = 1 - own
        store, nodes = facts[own], entities[own].nodes
        # Where the other graph points at one of this graph's entities, this graph's edges to it are values too.
        mine, theirs = (
            end[np.isin(ends[other], mentions[other].o) & (ends[0] != ends[1])] for end in ends[:: 1 - 2 * own]
        )
        foreign = distinct(mentions[other].o[nodes[mentions[other].o]])
        mine, theirs = np.concatenate([mine, foreign]), np.concatenate([theirs, foreign])
        order = np.argsort(mine)
        edge, at = join(store.o, mine[order])
        stated = mentions[other].where(np.isin(mentions[other].p, properties_named(facts[other], IDENTITY)))
        extra = [Triples(store.s[edge], store.p[edge], theirs[order[at]]), Triples(stated.o, stated.p, stated.o)]
        # A mention of the other graph's entity that it has no like of says nothing.
        idle = entities[other].nodes & ~nodes
        idle[facts[other].o] = False
        idle[ends[other][np.isin(ends[own], store.o) & (ends[0] != ends[1])]] = False
        store = store.where(~idle[store.o] | np.isin(store.p, properties_named(store, IDENTITY)))
        return _side(graphs, store, entities[own], extra)

    return each(side, (0, 1), jobs)


def _of_things(facts: Store, entities: EntityMasks) -> Store:
    """Without what is said of pages and records. A page's address and title become values of its topic."""
    terms, page, records = facts.terms, entities.pages, entities.records
    idle = records[facts.s] | records[facts.o] | wikidata.bookkeeping(facts)
    if not len(page):
        return facts.where(~idle) if idle.any() else facts
    of_page = np.isin(facts.s, page)
    kept, named = facts.where(~idle & ~of_page), titles(facts, page)
    about = facts.where(of_page & np.isin(facts.p, terms.ids(TO_TOPIC)) & terms.is_iri(facts.s))
    topic = entities.topics[np.searchsorted(page, named.s)]
    parts = (kept.s, about.o, topic), (kept.p, about.p, named.p), (kept.o, about.s, named.o)
    s, p, o = map(np.concatenate, parts)
    return Store.from_ids(terms, s, p, o, facts.name)


def _mentions(graphs: Graphs, facts: Store, entities: EntityMasks) -> Triples:
    keep = graphs.terms.is_iri(facts.o) & ~entities.nodes[facts.o] & ~graphs.is_schema[facts.o]
    return Triples(facts.s, facts.p, facts.o).where(keep & (facts.p != graphs.terms.id(DIFFERENT_FROM)))


def _side(graphs: Graphs, facts: Store, entities: EntityMasks, extra: list[Triples]) -> Side:
    terms, present = graphs.terms, entities.nodes
    typing, valued = np.isin(facts.p, terms.ids([TYPE, INSTANCE_OF])), ~present[facts.o]
    valued |= typing  # a class of Wikidata is an item too
    # Logic reads what is said about the identity of two entities, and these two classes say nothing.
    useful = present[facts.s] & (facts.p != terms.id(DIFFERENT_FROM)) & (valued | (facts.p != terms.id(SAME_AS)))
    useful &= ~np.isin(facts.o, terms.ids([OWL + "Thing", OWL + "NamedIndividual"]))
    number = np.cumsum(present, dtype=np.int32) - 1
    triples = Triples(number[facts.s], facts.p, np.where(valued, facts.o, number[facts.o]))
    extra = [Triples(number[s], p, o).where(present[s] & (p != terms.id(DIFFERENT_FROM))) for s, p, o in extra]
    values = triples.where(useful & valued & ~typing)
    side = Side(
        np.flatnonzero(present).astype(np.int32),
        edges=triples.where(useful & ~valued & (facts.s != facts.o)),
        values=Triples.joined([values, *extra]) if any(len(more.s) for more in extra) else values,
        classes=triples.where(useful & typing),
        stubs=entities.stubs[present],
    )
    return spilled(side)
