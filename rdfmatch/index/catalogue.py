"""What a graph holds, for people to browse: classes, properties, and entities by their labels."""

import json
import weakref
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
import polars as pl

from rdfmatch.index.notation import Json
from rdfmatch.store import Graphs, Store
from rdfmatch.store.datasets import HEADER_TERMS, headers
from rdfmatch.store.disk.folder import Entries
from rdfmatch.store.disk.mapped import Strings, rows_of
from rdfmatch.store.disk.segments import NO_IDS, Segment, SegmentedStore
from rdfmatch.store.labels import labels
from rdfmatch.store.terms import IRI, LITERAL
from rdfmatch.support.arrays import Ints, Mask, contains, distinct, locate, marked, pack, unpack
from rdfmatch.support.vocab import TYPE, local_name
from rdfmatch.values.text import fold

_PART_DEPTH = 3  # blank nodes are shown by their values, down to here


class Item(NamedTuple):
    """A class or a property."""

    iri: str
    label: str  # its local name, if it has no other
    count: int  # type: ignore[assignment]  # of the entities that have it


class Value(NamedTuple):
    text: str  # a literal's lexical form, a resource's label or else its IRI, or a blank node's values
    iri: str | None = None  # of a resource
    tag: str = ""  # of a literal: "@" and its language, or its datatype's IRI


class Entity(NamedTuple):
    iri: str
    label: str
    classes: list[Item]  # the stated ones, the rarest first
    values: dict[str, list[Value]]  # by the property's IRI


class Catalogue:
    def __init__(self, store: SegmentedStore, layouts: list[Json]) -> None:
        self._store, self._lists = store, [layout.get("catalogue") for layout in layouts]
        self._hidden, first = NO_IDS, store.segments[0]
        if not self._lists[0]:  # format 1, which took a data set's header for an entity
            self._lists[0] = json.loads(bytes(first.entries["catalogue.json"]))
            self._hidden = headers(first.whole("")) if store.ids(HEADER_TERMS).max() >= 0 else NO_IDS
        # A cycle would keep the files mapped after their last use.
        self._members = lru_cache(16)(partial(Catalogue._members_of, weakref.proxy(self)))

    @staticmethod
    def entries(
        graphs: Graphs, entities: Ints, names: pl.Series, typings: tuple[Ints, Ints], new: Ints
    ) -> tuple[Json, Entries]:
        """Of the target. `typings` are members and classes, and `new` turns term ids into a segment's places."""
        store, terms, chosen = graphs.target, graphs.terms, marked(entities, len(graphs.terms))
        cls, member = unpack(distinct(pack(*typings[::-1])[chosen[typings[0]] & terms.is_iri(typings[1])]))
        used = unpack(distinct(pack(store.p, store.s)[chosen[store.s] & (store.p != terms.id(TYPE))]))[0]
        lists = {
            heading: _items([store, *graphs.ontologies], *np.unique(ids, return_counts=True))
            for heading, ids in (("classes", cls), ("properties", used))
        }
        ordered = pl.DataFrame({"label": fold(names), "entity": new[entities]}).filter(pl.col("label") != "")
        ordered = ordered.sort("label", "entity")
        found = Strings.entries("labels", names) | Strings.entries("labels-sorted", ordered["label"])
        found |= {"entities": new[entities], "members": new[member]}
        return lists, found | {"labels-sorted-entities": ordered["entity"].to_numpy()}

    def _living(self, segment: Segment, places: Ints) -> Ints:
        """The ids of those that still are entities."""
        ids = segment.ids(places[segment.lives(places)])
        return ids[~contains(self._hidden, ids)]

    def _classes(self) -> Iterator[tuple[Item, Segment, Ints]]:
        """Each segment's, with the places of their members."""
        for segment, lists in zip(self._store.segments, self._lists, strict=True):
            ends = np.cumsum([row[2] for row in lists["classes"]], dtype=int)
            for row, members in zip(lists["classes"], np.split(segment.array("members"), ends), strict=False):
                yield Item(*row), segment, members

    @cached_property
    def classes(self) -> list[Item]:
        """The largest first. A member of a subclass counts."""
        return _summed(item._replace(count=len(self._living(*members))) for item, *members in self._classes())  # type: ignore[arg-type]

    @cached_property
    def properties(self) -> list[Item]:
        """The commonest first."""
        items = [Item(*row) for lists in self._lists for row in lists["properties"]]
        for own in self._store.segments:
            cut = np.union1d(own.deleted, own.back_s[rows_of(own.by_object, own.erased)[1]])
            owner, row = rows_of(own.by_subject, cut := cut[contains(own.array("entities"), cut)])
            s, p, _ = own.holding(cut[owner], own.p[row], own.o[row])
            lost, counts = np.unique(np.setdiff1d(pack(own.p[row], cut[owner]), pack(p, s)) >> 32, return_counts=True)
            items += [Item(key[1:], "", -n) for key, n in zip(own.keys.gather(lost), counts.tolist(), strict=True)]
        return _summed(items)

    def members(self, classes: tuple[str, ...]) -> Mask:
        """By term: the entities of any of these classes, or with none given all entities."""
        return self._members(classes)

    def _members_of(self, classes: tuple[str, ...]) -> Mask:
        if classes:
            found = [self._living(segment, own) for item, segment, own in self._classes() if item.iri in classes]
        else:
            found = [self._living(segment, segment.array("entities")) for segment in self._store.segments]
        return marked(np.concatenate([NO_IDS, *found]), self._store.size)

    def size(self, classes: tuple[str, ...] = ()) -> int:
        """The number of entities of any of these classes, or of all."""
        return int(np.count_nonzero(self.members(classes)))

    def labelled(self, low: str, high: str, allowed: Mask, limit: int) -> Ints:
        """Each segment's first entities whose folded labels lie in this range."""
        found = []
        for own in self._store.segments:
            places = own.array("labels-sorted-entities")[
                slice(*map(own.strings("labels-sorted").first_from, (low, high)))
            ]
            ids = own.ids(places[own.lives(places)])
            found.append(ids[allowed[ids]][:limit])
        return np.concatenate(found)

    def labels(self, ids: Ints) -> list[str]:
        """Empty for a term that is no entity."""
        found = pl.repeat("", len(ids), eager=True)
        for segment, rows, places in self._store.having(ids):
            at, held = locate(segment.array("entities"), places)
            found = found.scatter(rows[held], segment.strings("labels").gather(at[held]))
        return found.to_list()

    def starting_with(self, prefix: str, limit: int = 10, classes: Sequence[str] = ()) -> list[Entity]:
        """By label, whatever its case, accents and punctuation, in alphabetical order."""
        start = fold(pl.Series([prefix.encode(errors="replace").decode()]))[0]
        ids = self.labelled(start, start + "~", self.members(tuple(classes)), limit if start else 0)
        order = pl.DataFrame(
            {"label": fold(pl.Series(self.labels(ids), dtype=pl.String)), "key": self._store.keys(ids)}
        )
        return self._described(ids[order.with_row_index().sort("label", "key")["index"].to_numpy()[:limit]])

    def describe(self, iris: Sequence[str]) -> list[Entity | None]:
        """None for an IRI that is no entity of the graph."""
        ids = self._store.ids([iri.encode(errors="replace").decode() for iri in iris])
        known = (ids >= 0) & self.members(())[ids]
        found = iter(self._described(ids[known]))
        return [next(found) if is_known else None for is_known in known.tolist()]

    def _described(self, ids: Ints) -> list[Entity]:
        store, classes = self._store, {item.iri: item for item in self.classes}
        s, p, o = store.about(distinct(ids))
        values: dict[int, dict[str, list[Value]]] = {term: {} for term in ids.tolist()}
        for subject, key, value in zip(s.tolist(), store.keys(p), self._values(o, _PART_DEPTH), strict=True):
            values[subject].setdefault(key[1:], []).append(value)
        found = []
        for term, key, label in zip(ids.tolist(), store.keys(ids), self.labels(ids), strict=True):
            stated = [classes[value.iri] for value in values[term].get(TYPE, ()) if value.iri in classes]
            rest = {iri: held for iri, held in values[term].items() if iri != TYPE}
            found.append(Entity(key[1:], label, sorted(stated, key=lambda item: item.count), rest))
        return found

    def _values(self, ids: Ints, depth: int) -> list[Value]:
        store = self._store
        parts: dict[int, list[str]] = {}
        if depth and len(blanks := distinct(ids[store.is_blank(ids)])):
            s, p, o = store.about(blanks)
            telling = p != store.ids([TYPE])[0]
            for subject, value in zip(s[telling].tolist(), self._values(o[telling], depth - 1), strict=True):
                parts.setdefault(subject, []).append(value.text)
        found = []
        for term, key, label in zip(ids.tolist(), store.keys(ids), self.labels(ids), strict=True):
            if key[0] == LITERAL:
                tag, _, text = key[1:].partition(" ")
                found.append(Value(text, None, tag))
            elif key[0] == IRI:
                found.append(Value(label or key[1:], key[1:]))
            else:
                found.append(Value(", ".join(filter(None, parts.get(term, ())))))
        return found


def _items(stores: list[Store], ids: Ints, counts: Ints) -> list[Item]:
    iris, names = stores[0].terms.texts(ids), zip(*(labels(store, ids) for store in stores), strict=True)
    return [
        Item(iri, next(filter(None, own), local_name(iri)), count)
        for iri, own, count in zip(iris, names, counts.tolist(), strict=True)
    ]


def _summed(items: Iterable[Item]) -> list[Item]:
    found: dict[str, Item] = {}
    for item in items:
        first = found.get(item.iri, item._replace(count=0))
        found[item.iri] = first._replace(count=first.count + item.count)
    return sorted((item for item in found.values() if item.count > 0), key=lambda item: (-item.count, item.iri))
