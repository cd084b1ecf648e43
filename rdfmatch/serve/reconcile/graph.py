"""The served graph, in the API's terms."""

from collections.abc import Sequence
from functools import cached_property
from os.path import commonprefix

import numpy as np

from rdfmatch.index.catalogue import Entity, Item
from rdfmatch.index.lookups import Finder
from rdfmatch.index.stored import Stored
from rdfmatch.serve.reconcile.messages import Json
from rdfmatch.support.arrays import Mask, distinct, pack, unpack
from rdfmatch.support.vocab import local_name

_SAMPLE = 2000  # members, whose properties stand for those of their class


class Served:
    def __init__(self, stored: Stored) -> None:
        with stored.reading():
            self.stored, self.catalogue, self.finder = stored, stored.catalogue, Finder(stored)
            self._store = stored.target.store
            self._classes = {item.iri: item for item in self.catalogue.classes}
            self._properties = {item.iri: item for item in self.catalogue.properties}

    @cached_property
    def namespace(self) -> str:
        """What the IRIs of all entities start with, or "". A segment's are sorted, so its ends decide."""
        entities = [(own, own.array("entities")) for own in self._store.segments]
        ends = [key[1:] for own, all_ in entities for key in own.keys.gather(np.append(all_[:1], all_[-1:]))]
        shared = commonprefix(ends)  # noqa: RUF071
        shared = shared[: max(map(shared.rfind, "/#:")) + 1]
        return "" if shared.endswith("//") else shared

    def holds(self, iris: Sequence[str], classes: Sequence[str] = ()) -> Mask:
        """Which are entities of the graph, and of one of these classes if any are given."""
        ids = self._store.ids(list(iris))
        held: Mask = (ids >= 0) & self.catalogue.members(self.finder.vocabulary.classes(classes))[ids]
        return held

    def types(self, iris: Sequence[str]) -> dict[str, list[Json]]:
        """The stated classes of entities, the rarest first. Much cheaper than their descriptions."""
        store, found = self._store, {iri: list[Item]() for iri in iris}
        s, p, o = store.about(distinct(store.ids(list(iris))))
        typing = np.isin(p, self.stored.target.typing)
        s, o = unpack(distinct(pack(s[typing], o[typing])))
        for member, key in zip(store.keys(s), store.keys(o), strict=True):
            if item := self._classes.get(key[1:]):
                found[member[1:]].append(item)
        return {iri: [named(item) for item in sorted(own, key=lambda item: item.count)] for iri, own in found.items()}

    def properties_of(self, cls: str) -> list[Item]:
        """The commonest first. With no class, those of the graph."""
        if not cls:
            return self.catalogue.properties
        members = np.flatnonzero(self.catalogue.members(self.finder.vocabulary.classes([cls])))
        s, p, _ = self._store.about(members[:: len(members) // _SAMPLE + 1])
        used, counts = np.unique(unpack(distinct(pack(p, s)))[0], return_counts=True)
        keys = self._store.keys(used[np.argsort(-counts, kind="stable")])
        return [self._properties[key[1:]] for key in keys if key[1:] in self._properties]

    def property_name(self, iri: str) -> str:
        return self._properties[iri].label if iri in self._properties else local_name(iri)


def named(thing: Item | Entity) -> Json:
    """The API allows no empty name."""
    return {"id": thing.iri, "name": thing.label or thing.iri}
