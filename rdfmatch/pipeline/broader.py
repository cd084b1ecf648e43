"""Where a concept with no equal belongs: under the partner of its nearest linked ancestor."""

import re
from typing import NamedTuple

import numpy as np

from rdfmatch.errors import warn
from rdfmatch.store import Store
from rdfmatch.support.arrays import Ints, Keys, contains, distinct, join, pack, unpack
from rdfmatch.support.vocab import SUBCLASS_OF, local_name

# By local name, for SKOS and the vocabularies that refine it, as ISO 25964's does with broaderGeneric.
_HIERARCHY = re.compile(r"(broader|narrower)(?!.*External)([A-Z]\w*)?")
_CLOSURE = re.compile("Transitive|Extended")


class Placed(NamedTuple):
    keys: Keys  # a concept, and a target that is broader
    through: Keys  # for each, the link of its ancestor


def placed(source: Store, concepts: Ints, links: Keys) -> Placed:
    """`links` are sorted. A concept with several parents gets each of the ancestors that are nearest."""
    child, parent = unpack(_parents(source))
    if not len(child):
        warn(f"--broader: {source.name} has no skos:broader, skos:narrower or rdfs:subClassOf, so nothing is added")
    linked = unpack(links)[0]
    concepts = concepts[~contains(linked, concepts)]
    seen = frontier = pack(concepts, concepts)
    found, through = [links[:0]], [links[:0]]
    while len(frontier):
        concept, node = unpack(frontier)
        at, row = join(node, child)
        frontier = np.setdiff1d(pack(concept[at], parent[row]), seen)  # a hierarchy may have cycles
        concept, node = unpack(frontier)
        at, link = join(node, linked)
        found.append(pack(concept[at], unpack(links[link])[1]))
        through.append(links[link])
        frontier = frontier[~np.isin(concept, concept[at])]
        seen = np.append(seen[np.isin(unpack(seen)[0], unpack(frontier)[0])], frontier)
    keys, first = np.unique(np.concatenate(found), return_index=True)
    return Placed(keys, np.concatenate(through)[first])


def _parents(store: Store) -> Keys:
    """A transitive closure hides who is nearest, so it serves only concepts that have no other parent."""
    direct, closure = [pack(*store.edges(SUBCLASS_OF))], [np.zeros(0, np.int64)]
    for iri in store.terms.texts(distinct(store.p)):
        if found := _HIERARCHY.fullmatch(local_name(iri)):
            s, o = store.edges(iri)
            (closure if _CLOSURE.search(found[0]) else direct).append(
                pack(s, o) if found[1] == "broader" else pack(o, s)
            )
    parents, ancestors = np.concatenate(direct), distinct(np.concatenate(closure))
    ancestors = ancestors[unpack(ancestors)[0] != unpack(ancestors)[1]]
    below, above = unpack(ancestors)
    at, row = join(above, below)
    nearest = np.setdiff1d(ancestors, pack(below[at], above[row]))
    return distinct(np.append(parents, nearest[~np.isin(unpack(nearest)[0], unpack(parents)[0])]))
