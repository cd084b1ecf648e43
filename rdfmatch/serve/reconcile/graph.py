"""The served graph, in the API's terms."""

from collections.abc import Sequence
from functools import cached_property
from os.path import commonprefix
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from rdfmatch.index.catalogue import Entity, Item, Value
from rdfmatch.index.lookups import Finder
from rdfmatch.index.stored import Stored
from rdfmatch.serve.reconcile.messages import Json
from rdfmatch.store.terms import iri_key
from rdfmatch.support.arrays import Mask, distinct, group_sizes, pack, rank_in_runs, unpack
from rdfmatch.support.vocab import local_name

_SAMPLE = 2000  # members, whose properties stand for those of their class


class Referrers(NamedTuple):
    """Some of the resources that point at an entity through one property."""

    property: str
    values: list[Value]
    total: int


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

    def starting_with(self, start: str) -> tuple[list[str], list[str]]:
        """The entities whose IRIs start so, and their labels."""
        bounds = iri_key(start), iri_key(start[:-1] + chr(ord(start[-1]) + 1))
        ids = [own.ids(np.arange(*map(own.keys.first_from, bounds), dtype=np.int32)) for own in self._store.segments]
        found = distinct(np.concatenate(ids))
        found = found[self.catalogue.members(())[found]]
        return self._store.keys(found).str.slice(1).to_list(), self.catalogue.labels(found)

    def referrers(self, iris: Sequence[str], most: int) -> dict[str, list[Referrers]]:
        """By entity, with at most so many for each property. Blank nodes have no name to show."""
        store = self._store
        s, p, o = store.pointing_at(distinct(store.ids(list(iris))))
        rows = np.lexsort((s, p, o))
        rows = rows[~store.is_blank(s[rows])]
        runs = pack(o[rows], p[rows])
        shown = rank_in_runs(runs) < most
        rows, totals = rows[shown], group_sizes(runs)[shown].tolist()
        keys = (store.keys(column[rows]).str.slice(1) for column in (s, p, o))
        found: dict[str, list[Referrers]] = {}
        for subject, link, entity, label, total in zip(*keys, self.catalogue.labels(s[rows]), totals, strict=True):
            own = found.setdefault(entity, [])
            if not own or own[-1].property != link:
                own.append(Referrers(link, [], total))
            own[-1].values.append(Value(label or subject, subject))
        return found

    def classes_meant(self, spellings: Sequence[str]) -> tuple[str, ...]:
        """A browser keeps back what follows an unescaped "#", so a name also means every class that it is cut from."""
        stems = tuple(f"{name}#" for name in spellings)
        return (*self.finder.vocabulary.classes(spellings), *(iri for iri in self._classes if iri.startswith(stems)))

    def properties_of(self, classes: Sequence[str]) -> list[Item]:
        """The commonest first. Each class has a sample of its own, or a large one would hide a small one."""
        members = (np.flatnonzero(self.catalogue.members((cls,))) for cls in classes)
        s, p, _ = self._store.about(distinct(np.concatenate([own[:: len(own) // _SAMPLE + 1] for own in members])))
        used, counts = np.unique(unpack(distinct(pack(p, s)))[0], return_counts=True)
        keys = self._store.keys(used[np.argsort(-counts, kind="stable")])
        return [self._properties[key[1:]] for key in keys if key[1:] in self._properties]

    def property_name(self, iri: str) -> str:
        return name_of(self._properties.get(iri) or Item(iri, "", 0))


def name_of(item: Item) -> str:
    """One that has no label is called as in its IRI, where a column "Post Code" is "Post%20Code"."""
    return unquote(local_name(item.iri)) if item.label in ("", local_name(item.iri)) else item.label


def named(thing: Item | Entity) -> Json:
    """The API allows no empty name."""
    return {"id": thing.iri, "name": name_of(thing) if isinstance(thing, Item) else thing.label or thing.iri}
