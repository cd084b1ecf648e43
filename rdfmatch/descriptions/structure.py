"""What an edge is: a relation between equals, the way to a part of a record, or the way from an alias."""

from dataclasses import dataclass

import numpy as np

from rdfmatch.descriptions.conventions import Conventions
from rdfmatch.descriptions.side import Side, Triples
from rdfmatch.store import Terms
from rdfmatch.support.arrays import Ints, Mask, contains, distinct, group_sizes, join, pack, renumber

FAN_OUT = 16  # a node takes values along no more edges of one property than this
FELLOWS = 5  # aliases of one node
EXCLUSIVE, MOSTLY_EXCLUSIVE = "object has one subject", 0.89


@dataclass(frozen=True, eq=False)
class Structure:
    parts: Triples  # edges to nodes that belong to their subject, such as its address
    mentions: Triples  # edges along which only a name is passed


def backwards(properties: Ints) -> Ints:
    """The step that follows a property against its direction, and the property of such a step."""
    return -2 - properties


def structure_of(terms: Terms, side: Side, name_property: Ints, networks: bool, conventions: Conventions) -> Structure:
    """With `networks`, both graphs are rich in edges: propagation compares equals better than their names would."""
    edges = side.edges.where(group_sizes(pack(side.edges.s, side.edges.p)) <= FAN_OUT)
    properties, predicate = renumber(edges.p)

    def usually(aspect: str, holds: Mask, share: float) -> Mask:
        """By edge: more than this share of its property's edges are like that."""
        mostly: Mask = np.bincount(predicate, holds) > share * np.bincount(predicate)
        return conventions.holds(aspect, properties, mostly)[predicate]

    fellows = group_sizes(pack(edges.o, edges.p))
    named_alike = (name_property[edges.s] == name_property[edges.o]) & (name_property[edges.s] >= 0)
    continued = contains(pack(edges.s, edges.p), pack(edges.o, edges.p))
    equals = usually("ends named alike", named_alike, 0.9) | usually("forms chains", continued, 0.5)
    equals &= usually("ends of one class", _same_classes(side, edges), 0.5)
    exclusive = usually(EXCLUSIVE, fellows == 1, MOSTLY_EXCLUSIVE)
    part = ((fellows == 1) & exclusive & ~equals) | terms.is_blank(side.nodes[edges.o])
    degree = np.bincount(np.concatenate([side.edges.s, side.edges.o]), minlength=len(side))
    orbits = (degree[edges.s] == 1) & (fellows <= FELLOWS) & ~exclusive & ~equals
    s, p, o = edges.where(orbits & usually("from a satellite", orbits, 0.7))
    mentions = Triples.joined([edges.where(~part & ~(equals & networks)), Triples(o, backwards(p), s)])
    return Structure(edges.where(part), mentions)


def _same_classes(side: Side, edges: Triples) -> Mask:
    """Both ends have a class in common, or neither has any."""
    typed = np.bincount(side.classes.s, minlength=len(side)) > 0
    edge, at = join(edges.s, side.classes.s)
    common = contains(distinct(pack(side.classes.s, side.classes.o)), pack(edges.o[edge], side.classes.o[at]))
    return (np.bincount(edge, common, len(edges.s)) > 0) | ~(typed[edges.s] | typed[edges.o])
