"""The contents of an index, opened."""

import atexit
import json
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from rdfmatch.descriptions.fields import HOPS
from rdfmatch.descriptions.structure import EXCLUSIVE, FELLOWS
from rdfmatch.index.catalogue import Catalogue
from rdfmatch.index.frequencies import Frequencies
from rdfmatch.index.notation import ROLES, Json
from rdfmatch.index.postings import Postings
from rdfmatch.index.results import Result
from rdfmatch.options import Options
from rdfmatch.store import Store
from rdfmatch.store.disk.folder import Entries, Snapshot, is_index, snapshot_of
from rdfmatch.store.disk.segments import SegmentedStore
from rdfmatch.support.arrays import Ints, contains, distinct, pack, rank_in_runs
from rdfmatch.support.vocab import INSTANCE_OF, TYPE

MODEL = "model.json"
AXIOMS = ("ontology", "shapes", "rules", "synonyms")  # options, after which the files of axioms are named
NEIGHBOURS = 40  # of one node, by one property in one direction; more than values are inherited along


class StoredGraph:
    """The graph of an index, which is the "target"; or the "source" of a saved run."""

    def __init__(self, entries: Entries, part: str, name: str | None = None) -> None:
        self.store = store = SegmentedStore(entries, part, name or json.loads(bytes(entries[f"{part}.json"]))["name"])
        self.layouts: list[Json] = [json.loads(bytes(entries[f"{own.name}.json"])) for own in store.segments]
        self.layout = layout = self.layouts[0] | {"kinds": Counter[str]()}  # of all segments
        for more in self.layouts:
            layout["kinds"].update(more["kinds"])
            layout["properties"] = more["properties"] | layout["properties"]
            layout |= {role: list(dict.fromkeys(layout[role] + more[role])) for role in (*ROLES, "fields")}
        self.frequencies = Frequencies(store.segments, self.layouts)
        self.is_node, self.is_schema = store.marked("is-node"), store.marked("is-schema")
        self.typing = store.ids([TYPE, INSTANCE_OF])
        self.has_axioms = len(store.segments[0].array("schema")) > 0 or any(x.startswith(AXIOMS) for x in entries)

    @cached_property
    def examples(self) -> Ints:
        """Nodes that between them have every property and the larger classes, so that an excerpt has those too."""
        found = []
        for own in self.store.segments:
            found.append(own.ids(examples := own.array("examples")))
            for place in examples[~own.lives(examples)].tolist():  # others take its part
                rows = slice(*own.by_subject[place : place + 2])
                for p, o in zip(own.p[rows].tolist(), own.o[rows].tolist(), strict=True):
                    alike = np.flatnonzero((own.o == o) if own.ids(np.array(p)) in self.typing else (own.p == p))
                    others = np.searchsorted(own.by_subject, alike[: len(own.deleted) + 1000], "right") - 1
                    found.append(own.ids(others[own.lives(others)][:1]))
        nodes: Ints = distinct(np.concatenate(found)).astype(np.int32)
        return nodes[self.is_node[nodes]]

    def sample(self) -> tuple[Ints, Ints]:
        """Nodes that stand for the graph; and for some such their look-alikes, as two rows."""
        first, *later = self.store.segments
        nodes = distinct(np.concatenate([first.array("sample"), *(own.ids(own.array("examples")) for own in later)]))
        alike = first.array("look-alikes")
        return nodes[self.is_node[nodes]], alike[:, self.is_node[alike].all(axis=0)]

    @cached_property
    def _exclusive(self) -> Ints:
        return self.store.ids([iri for iri, aspects in self.layout["properties"].items() if EXCLUSIVE in aspects])

    def context_of(self, records: Store) -> Store:
        """What these records may take values from, and the nodes that lead to them."""
        ids = self.store.find(records.terms.keys)
        ids[records.terms.first_blank :] = -1
        known = records.where(ids[records.o] >= 0)
        p, near = self._few(known.s, known.p, ids[known.o])
        parts = self.with_parts(near[np.isin(ids[p], self._exclusive) | (ids[p] < 0)])
        own = ids[distinct(np.append(records.s, records.p))]
        own = own[own >= 0]
        # Only axioms care about more nodes than can be a record's aliases.
        leading = self.leading_to(own, NEIGHBOURS if self.has_axioms else FELLOWS + 1)
        return self.fetch(np.concatenate([near, parts, own[self.is_node[own]], leading]))[0]

    def with_parts(self, nodes: Ints) -> Ints:
        nodes = new = distinct(nodes)
        for _ in range(HOPS):
            p, o = self._few(*self.store.about(new))
            new = np.setdiff1d(o[np.isin(p, self._exclusive) | self.store.is_blank(o)], nodes)
            nodes = np.union1d(nodes, new)
        return nodes

    def around(self, nodes: Ints) -> Ints:
        """These nodes, their parts, and the neighbours of both."""
        nodes = self.with_parts(nodes)
        return distinct(np.concatenate([nodes, self._few(*self.store.about(nodes))[1], self.leading_to(nodes)]))

    def leading_to(self, nodes: Ints, most: int = NEIGHBOURS) -> Ints:
        return self._few(*self.store.pointing_at(nodes[~self.is_schema[nodes]])[::-1], most)[1]

    def _few(self, node: Ints, p: Ints, other: Ints, most: int = NEIGHBOURS) -> tuple[Ints, Ints]:
        rows = np.flatnonzero(self.is_node[other])
        rows = rows[rank_in_runs(pack(node[rows], p[rows])) < most]
        return p[rows], other[rows]

    def fetch(self, nodes: Ints) -> tuple[Store, Ints]:
        """The values of these nodes and the edges between them, with the examples and all of the schema.

        Also the stored id of each of its terms.
        """
        store = self.store
        axioms = new = store.segments[0].array("schema")
        while len(new):  # lists and other blank nodes of axioms
            o = store.about(new)[2]
            new = np.setdiff1d(o[store.is_blank(o)], axioms)
            axioms = np.union1d(axioms, new)
        nodes = distinct(np.concatenate([nodes, self.examples, axioms])).astype(np.int32)
        s, p, o = store.about(nodes)
        keep = ~self.is_node[o] | contains(nodes, o) | contains(axioms, s) | np.isin(p, self.typing)
        return store.excerpt(s[keep], p[keep], o[keep])


class Stored:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.entries, self.reading = snapshot, snapshot.entries, snapshot.reading
        with self.reading():
            self.target = target = StoredGraph(self.entries, "target", snapshot.name)
            self.catalogue = Catalogue(target.store, target.layouts)
            self.by_words, self.by_names = (Postings(target.store.segments, by) for by in ("by-words", "by-names"))
        self.model: Json = json.loads(bytes(self.entries[MODEL])) if MODEL in self.entries else None  # of a saved run

    @classmethod
    def open(cls, index: Any) -> "Stored":
        return cls(snapshot_of(index))

    @cached_property
    def source(self) -> StoredGraph:
        return StoredGraph(self.entries, "source")

    @cached_property
    def result(self) -> Result:
        return Result(self.entries)

    def with_axioms(self, options: Options) -> Options:
        return _with_axioms(self.entries, options)


def with_axioms_of(graphs: Iterable[Any], options: Options) -> Options:
    """With the ontologies, rules, shapes and synonyms of each graph that is an index."""
    for graph in filter(is_index, graphs):
        options = _with_axioms(snapshot_of(graph).entries, options)
    return options


def _with_axioms(entries: Entries, options: Options) -> Options:
    more = {
        kind: [_copy(name, bytes(entries[name])) for name in sorted(entries) if name.startswith(kind)]
        for kind in AXIOMS
    }
    return replace(options, **{kind: tuple(dict.fromkeys([*more[kind], *getattr(options, kind)])) for kind in AXIOMS})  # type: ignore[arg-type]


@cache
def _copy(name: str, text: bytes) -> str:
    """Logic reads files, and those of the folder may go while they are in use."""
    folder = Path(tempfile.mkdtemp(prefix="rdfmatch-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    (folder / name).write_bytes(text)
    return str(folder / name)
