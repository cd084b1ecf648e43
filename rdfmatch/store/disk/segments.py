"""A stored graph: segments that never change, less a list of deletions. A term has one id in all of them."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, takewhile
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rdfmatch.store.building import Part
from rdfmatch.store.disk.folder import Entries, Entry, snapshot_of
from rdfmatch.store.disk.mapped import Strings, array, digests, rows_of, starts_of
from rdfmatch.store.rows import OwnIds, places_of, table_names
from rdfmatch.store.terms import BLANK, IRI, Terms
from rdfmatch.store.triples import Store, unify
from rdfmatch.support.arrays import Ints, Mask, contains, locate, pack, renumber

NO_IDS: Ints = np.empty(0, np.int32)
Columns = tuple[Ints, Ints, Ints]  # subjects, predicates and objects


def segment_name(part: str, number: int) -> str:
    return f"{part}-{number}" if number else part


class Segment:
    """Triples by subject and by object, over a sorted table of terms. In the first, a term's id is its place."""

    def __init__(self, entries: Entries, name: str) -> None:
        self.entries, self.name, self.keys = entries, name, Strings(entries, f"{name}.terms")
        self.by_subject, self.p, self.o, self.by_object, self.back_p, self.back_s = (
            self.array(f"triples-{what}") for what in ("by-subject", "p", "o", "by-object", "back-p", "back-s")
        )
        self.first_iri, self.first_blank = self.keys.first_from(IRI), self.keys.first_from(BLANK)
        self._ids = self.array("ids") if f"{name}.ids" in entries else None
        self._order = NO_IDS if self._ids is None else self.array("ids-order")
        self._sorted = NO_IDS if self._ids is None else self._ids[self._order]
        # Sorted places: the subjects whose triples here no longer hold, and the objects.
        self.deleted, self.erased = (
            array(entries, key) if (key := f"changes.{name}-{what}") in entries else NO_IDS
            for what in ("deleted", "erased")
        )

    @staticmethod
    def entries_of(name: str, store: Store, ids: Ints | None) -> dict[str, Entry]:
        size, hashed = len(store.terms), digests(store.terms.keys)
        order, back = np.argsort(hashed, kind="stable"), np.argsort(pack(store.o, store.p), kind="stable")
        triples = {"by-subject": starts_of(store.s, size), "by-object": starts_of(store.o, size)}
        triples |= {"p": store.p, "o": store.o, "back-p": store.p[back], "back-s": store.s[back]}
        rows = pl.DataFrame(
            {"term": store.terms.ids(store.row_ids), "id": list(map(json.dumps, store.row_ids.values()))},
            schema={"term": pl.Int32, "id": pl.String},
        )
        rows = rows.filter(pl.col("term") >= 0).sort("term")
        found = {
            **Strings.entries("terms", store.terms.keys),
            **Strings.entries("row-ids", rows["id"]),
            **Strings.entries(
                "files", pl.Series([" ".join(each) for each in places_of(store).items()], dtype=pl.String)
            ),
            "rows": rows["term"].to_numpy(),
            "terms-digests": hashed[order],
            "terms-by-digest": order.astype(np.int32),
            **{f"triples-{what}": column for what, column in triples.items()},
            **({} if ids is None else {"ids": ids, "ids-order": np.argsort(ids).astype(np.int32)}),
        }
        return {f"{name}.{what}": entry for what, entry in found.items()}

    def array(self, what: str) -> NDArray[Any]:
        return array(self.entries, f"{self.name}.{what}")

    def strings(self, what: str) -> Strings:
        return Strings(self.entries, f"{self.name}.{what}")

    def ids(self, places: Ints) -> Ints:
        return places if self._ids is None else self._ids[places]

    def places(self, ids: Ints) -> tuple[Ints, Ints]:
        """The positions of the ids that it has, and their places."""
        if self._ids is None:
            at = np.flatnonzero((ids >= 0) & (ids < len(self.keys)))
            return at, ids[at]
        place, found = locate(self._sorted, ids)
        return np.flatnonzero(found), self._order[place[found]]

    def lives(self, places: Ints) -> Mask:
        return ~contains(self.deleted, places)

    def find(self, keys: pl.Series, hashes: Ints) -> Ints:
        """Each key's place, or -1."""
        at, found = locate(self.array("terms-digests"), hashes)
        places, rows = np.full(len(keys), -1, np.int32), np.flatnonzero(found)
        places[rows] = self.array("terms-by-digest")[at[rows]]
        for row in rows[(self.keys.gather(places[rows]) != keys.gather(rows)).to_numpy()].tolist():  # a collision
            place = self.keys.first_from(keys[row])
            places[row] = place if place < len(self.keys) and self.keys[place] == keys[row] else -1
        return places

    def holding(self, s: Ints, p: Ints, o: Ints) -> Columns:
        """Those of its triples that are not deleted."""
        if not len(self.deleted) and not len(self.erased):
            return s, p, o
        keep = self.lives(s) & ~contains(self.erased, o)
        return s[keep], p[keep], o[keep]

    def row_ids(self, places: Ints) -> dict[str, int | str]:
        """What a table calls those of these terms that are its rows; by IRI."""
        at, found = locate(self.array("rows"), places)
        found &= self.lives(places)
        iris, ids = self.keys.gather(places[found]).str.slice(1), self.strings("row-ids").gather(at[found])
        return dict(zip(iris, json.loads(f"[{','.join(ids)}]"), strict=True))

    def whole(self, name: str) -> Store:
        every = np.arange(len(self.keys), dtype=np.int32)
        s, p, o = self.holding(np.repeat(every, np.diff(self.by_subject)), np.array(self.p), np.array(self.o))
        own = OwnIds(self.row_ids(self.array("rows")), self.files())
        return Store(Terms(self.keys.gather(every)), s, p, o, name, own)

    def files(self) -> dict[str, str]:
        """The table that was read from each place."""
        held = self.strings("files") if f"{self.name}.files" in self.entries else ()
        return {place: table for place, _, table in (held[n].partition(" ") for n in range(len(held)))}

    def tables(self) -> Iterator[str]:
        return table_names(lambda text: self.keys[at] if (at := self.keys.first_from(text)) < len(self.keys) else "")


class SegmentedStore:
    """A reader touches only what it asks for. All triples of one subject are in one segment."""

    def __init__(self, entries: Entries, part: str, name: str) -> None:
        names = takewhile(lambda own: f"{own}.terms" in entries, (segment_name(part, n) for n in count()))
        self.part, self.name, self.segments = part, name, [Segment(entries, own) for own in names]
        first, self.changed = self.segments[0], f"changes.{part}" in entries
        # No id is as high as `size`, and none is given twice.
        sizes = array(entries, f"changes.{part}") if self.changed else (len(first.keys), len(first.p))
        self.size, self.triples = int(sizes[0]), int(sizes[1])

    def having(self, ids: Ints) -> Iterator[tuple[Segment, Ints, Ints]]:
        """For each segment: the positions of the ids that it has and that are not deleted there, and their places."""
        for segment in self.segments:
            at, places = segment.places(ids)
            alive = segment.lives(places)
            yield segment, at[alive], places[alive]

    def marked(self, what: str) -> Mask:
        """By id, from each segment's array of that name."""
        if not self.changed:
            return self.segments[0].array(what)
        found = np.zeros(self.size, bool)
        for segment in self.segments:
            own = np.array(segment.array(what))
            own[segment.deleted] = False
            found[segment.ids(np.flatnonzero(own))] = True
        return found

    def keys(self, ids: Ints) -> pl.Series:
        if len(self.segments) == 1:
            return self.segments[0].keys.gather(ids)
        texts, number = list[pl.Series](), np.zeros(len(ids), np.intp)
        for segment in self.segments:
            at, places = segment.places(ids)
            number[at] = sum(map(len, texts)) + np.arange(len(at))
            texts.append(segment.keys.gather(places))
        return pl.concat(texts, rechunk=True).gather(number)

    def find(self, keys: pl.Series) -> Ints:
        """Each key's id, or -1. A deleted term keeps its id until its segments are merged."""
        ids, hashes = np.full(len(keys), -1, np.int32), digests(keys)
        for segment in self.segments:
            places = segment.find(keys, hashes)
            ids[places >= 0] = segment.ids(places[places >= 0])
        return ids

    def ids(self, iris: Sequence[str]) -> Ints:
        return self.find(IRI + pl.Series(iris, dtype=pl.String))

    def is_literal(self, ids: Ints) -> Mask:
        return np.asarray(self._sort(ids) == 0)

    def is_blank(self, ids: Ints) -> Mask:
        return np.asarray(self._sort(ids) == 2)

    def _sort(self, ids: Ints) -> Ints:
        found = np.ones(len(ids), np.int8)
        for segment in self.segments:
            at, places = segment.places(ids)
            found[at] = (places >= segment.first_iri).astype(np.int8) + (places >= segment.first_blank)
        return found

    def row_ids(self, ids: Ints) -> dict[str, int | str]:
        return {iri: x for segment, _, places in self.having(ids) for iri, x in segment.row_ids(places).items()}

    def files(self) -> dict[str, str]:
        return {place: table for segment in self.segments for place, table in segment.files().items()}

    def tables(self) -> list[str]:
        """The names of its tables that were files."""
        return sorted({table for segment in self.segments if len(segment.array("rows")) for table in segment.tables()})

    def rows_called(self, names: Sequence[str]) -> dict[str, int | str]:
        """The `row_ids` of the rows that have one of these ids, as a text or as a number."""
        spelled, found = [*map(json.dumps, names), *(name.removesuffix(".0") for name in names)], dict[str, int | str]()
        for segment in self.segments if names else ():
            rows = segment.array("rows")
            called = segment.strings("row-ids").gather(np.arange(len(rows))).is_in(spelled)
            found |= segment.row_ids(rows[called.to_numpy()])
        return found

    def about(self, subjects: Ints) -> Columns:
        """In runs of one subject and predicate."""
        return self._triples(subjects, backwards=False)

    def pointing_at(self, objects: Ints) -> Columns:
        """Each segment's in runs of one object and predicate."""
        return self._triples(objects, backwards=True)

    def _triples(self, ids: Ints, *, backwards: bool) -> Columns:
        parts = []
        for own in self.segments:
            places = own.places(ids)[1].astype(np.int32)
            owner, row = rows_of(own.by_object if backwards else own.by_subject, places)
            if backwards:
                found = own.holding(own.back_s[row], own.back_p[row], places[owner])
            else:
                found = own.holding(places[owner], own.p[row], own.o[row])
            parts.append([own.ids(column) for column in found])
        s, p, o = map(np.concatenate, zip(*parts, strict=True))
        return s, p, o

    def excerpt(self, s: Ints, p: Ints, o: Ints) -> tuple[Store, Ints]:
        """These triples, over a table of just their terms; and the stored id of each of those."""
        used, number = renumber(np.concatenate([s, p, o]))
        keys = self.keys(used)
        order = keys.arg_sort().to_numpy() if len(self.segments) > 1 else np.arange(len(used))
        s, p, o = np.argsort(order).astype(np.int32)[number].reshape(3, -1)
        store = Store.from_ids(Terms(keys.gather(order)), s, p, o, self.name)
        return replace(store, row_ids=OwnIds(self.row_ids(used), self.files())), used[order]

    def whole(self, first: int = 0) -> Store:
        """All triples, or those of the segments from this one on."""
        stores = [segment.whole(self.name) for segment in self.segments[first:]]
        return joined(stores) if self.changed or first else stores[0]


def read_graph(index: Any) -> Store:
    """All triples of an index."""
    snapshot = snapshot_of(index)
    snapshot.verify()
    return SegmentedStore(snapshot.entries, "target", snapshot.name).whole()


def has_namespace(index: Any, start: str) -> bool:
    segments = SegmentedStore(snapshot_of(index).entries, "target", "").segments
    return any(own.keys.first_from(IRI + start) < own.keys.first_from(IRI + start + "\U0010ffff") for own in segments)


def joined(stores: Sequence[Store]) -> Store:
    """One graph with the triples of all, as it would be read from one file. It has the name of the first."""
    stores = unify(stores or [Store.from_keys([], [], [])])
    s, p, o = (np.concatenate([getattr(store, name) for store in stores]) for name in "spo")
    every = compact(Store(stores[0].terms, s, p, o))[0]
    found = Store.of(Part(every.terms, np.stack([every.s, every.p, every.o])), stores[0].name)
    return replace(found, row_ids=OwnIds.joined(store.row_ids for store in stores))


def compact(store: Store) -> tuple[Store, Ints]:
    """The graph without the terms that it does not use, and the new id of each old one, or -1."""
    used = np.zeros(len(store.terms), bool)
    used[store.s] = used[store.p] = used[store.o] = True
    new = np.where(used, np.cumsum(used, dtype=np.int32) - 1, -1)
    terms = Terms(store.terms.keys.filter(used))
    return Store(terms, new[store.s], new[store.p], new[store.o], store.name, store.row_ids), new


def without_subjects(store: Store, subjects: Ints) -> Store:
    """And without the blank nodes that only they led to."""
    gone = np.zeros(len(store.terms), bool)
    while len(subjects):
        gone[subjects] = True
        dropped, blank = gone[store.s], store.terms.is_blank(store.o)
        subjects, store = np.setdiff1d(store.o[dropped & blank], store.o[~dropped & blank]), store.where(~dropped)
    return store
