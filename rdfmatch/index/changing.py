"""Adding and removing records. A change notes deletions and writes one segment, which takes in small ones."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import polars as pl

from rdfmatch.alignment.correspondences import NUMBERED_ROW
from rdfmatch.alignment.ids import row_finder
from rdfmatch.descriptions.structure import FAN_OUT
from rdfmatch.descriptions.succession import with_successors
from rdfmatch.errors import InputError, counted, warn
from rdfmatch.index.building import Place, segment
from rdfmatch.index.catalogue import Catalogue
from rdfmatch.index.notation import NAMES
from rdfmatch.index.results import DENIED, LINKED, SURE, Outcomes, Result
from rdfmatch.index.rows import as_stored, stored_iris
from rdfmatch.index.stored import AXIOMS, Stored, StoredGraph
from rdfmatch.options import Options
from rdfmatch.store import Graphs, Store
from rdfmatch.store.disk.folder import Entries, Entry, Snapshot
from rdfmatch.store.disk.segments import NO_IDS, Columns, SegmentedStore, joined, without_subjects
from rdfmatch.store.rows import TABLE
from rdfmatch.support.arrays import Ints, distinct
from rdfmatch.support.progress import Progress

SMALL = 5000  # triples; a segment of no more is merged with the next, which costs about as much as writing any
GROWTH = 2  # and so is one of at most this many times what follows it, so n adds leave log n segments
MOST_DELETED = 0.25  # of a segment's nodes


def added(stored: Stored, new: Store, options: Options, progress: Progress) -> tuple[Entries, tuple[int, int]]:
    """With the subjects of `new` in place of any that it has. Also how many are new, and how many replace."""
    new = as_stored(stored.target.store, new)
    subjects = distinct(Graphs(new, new).facts(new).s)
    keys = new.terms.keys.gather(subjects[new.terms.is_iri(subjects)])
    replaced = len(distinct(stored.target.store.about(stored.target.store.find(keys))[0]))
    if numbered := len(_numbered(stored.target.store, new)):
        warn(f"{new.name}: {counted(numbered, 'row')} replaced by number alone; give the table an id column")
    if len(twins := _same_ids(stored.target.store, new)):
        warn(
            f"{new.name}: {counted(len(twins), 'row')} with the id of another table's row, which stays;"
            f" to replace rows, give --base-iri {twins[0]}"
        )
    # A row with nothing but its id is no entity, here as in a new index.
    rows = list(new.row_ids)
    empty = stored.target.store.ids(list(compress(rows, ~np.isin(new.terms.ids(rows), new.s))))
    empty = distinct(stored.target.store.about(empty)[0])
    counts = len(keys) - replaced, replaced + len(empty)
    return _changed(stored, stored.target, new, NO_IDS, options, progress, empty), counts


def named(stored: Stored, names: list[str]) -> Ints:
    """The entity that has each of these IRIs or ids, or -1."""
    graph, store = stored.target, stored.target.store
    ids = store.ids(stored_iris(store, names))
    bare = np.flatnonzero((ids < 0) | ~graph.is_node[ids])
    find = row_finder(store.rows_called([names[n] for n in bare]), store.name)
    ids[bare] = store.ids([find(names[n]) or "" for n in bare])
    ids[~graph.is_node[ids]] = -1
    return ids


def removed(stored: Stored, names: Sequence[str], progress: Progress) -> tuple[Entries, tuple[int, list[str]]]:
    """Without the entities that have these IRIs or ids. Also how many those are, and the names that fit none."""
    graph, names = stored.target, list(dict.fromkeys(names))
    ids = named(stored, names)
    missing, ids = list(compress(names, ids < 0)), distinct(ids[ids >= 0])
    if not len(ids):
        return stored.entries, (0, missing)
    return _changed(stored, graph, Store.from_keys([], [], []), ids, Options(), progress), (len(ids), missing)


def with_batch(
    stored: Stored, batch: Store, outcomes: Outcomes, sources: pl.Series, options: Options, progress: Progress
) -> Entries:
    """A saved run that these records have joined. `sources` are the keys of their outcomes' sources."""
    source = stored.source.store
    if not _statements(batch, rows := _numbered(source, batch)) <= _statements(
        source.excerpt(*source.about(source.ids(rows)))[0], rows
    ):
        raise InputError(
            f"{batch.name}: its rows have no ids, and would take the places of the saved run's by number alone;"
            " give the table an id column, or a --base-iri of its own"
        )
    stored = Stored(Snapshot(_changed(stored, stored.source, batch, NO_IDS, Options(jobs=options.jobs), progress)))
    ids = np.where(sources.str.starts_with("<"), stored.source.store.find(sources), -1)
    outcomes = outcomes.between(ids, outcomes.target)
    # A link that takes a target from a less likely record takes it in the saved run too.
    won = outcomes.where(outcomes.has(LINKED) & options.one_source_each)
    lost = stored.result.to_targets(distinct(won.target))
    lost = lost.where(lost.has(LINKED) & ~lost.has(SURE) & ~np.isin(lost.source, ids))
    left = np.minimum(
        lost.probability, 1 - won.probability[np.argsort(won.target)][np.searchsorted(np.sort(won.target), lost.target)]
    )
    lost = lost._replace(status=lost.status & ~LINKED, probability=left)
    return {**stored.entries, **stored.result.changed(NO_IDS, outcomes.followed_by(lost))}


def _numbered(store: SegmentedStore, new: Store) -> list[str]:
    """The rows without an id that both have, but for those of files: these were found by their cells."""
    numbered = [iri for iri in new.row_ids if NUMBERED_ROW.search(iri) and not iri.startswith((TABLE, "file:"))]
    return list(store.row_ids(store.ids(numbered)))


def _same_ids(store: SegmentedStore, new: Store) -> list[str]:
    """For each row whose id a stored row has under another base IRI, that base."""
    rows = [iri.rpartition("#") for iri in new.row_ids if "#" in iri and not NUMBERED_ROW.search(iri)]
    ends = [own.keys[int(place)][1:] for own in store.segments for place in own.array("rows")[:1]]
    bases = {iri.rpartition("#")[0] for iri in ends} - {base for base, *_ in rows}
    twins = store.row_ids(store.ids([f"{base}#{name}" for base in sorted(bases) for *_, name in rows]))
    return [iri.rpartition("#")[0] + "#" for iri in twins]


def _statements(store: Store, subjects: Sequence[str] | None = None) -> set[tuple[str, ...]]:
    if subjects is not None:
        store = store.where(np.isin(store.s, store.terms.ids(subjects)) & ~store.terms.is_blank(store.o))
    return set(zip(*(store.terms.keys.gather(column) for column in (store.s, store.p, store.o)), strict=True))


def _changed(
    stored: Stored,
    graph: StoredGraph,
    new: Store,
    gone: Ints,
    options: Options,
    progress: Progress,
    empty: Ints = NO_IDS,
) -> Entries:
    """With the subjects of `new`, no values of the `empty` ones, and no trace of the nodes that are `gone`."""
    store, part, entries = graph.store, graph.store.part, dict(stored.entries)
    ids, is_schema = store.find(new.terms.keys), Graphs(new, new).is_schema
    ids[new.terms.first_blank :] = -1
    # New axioms or retired terms change what is known of every record.
    afresh = any(getattr(options, kind) for kind in AXIOMS) or with_successors(new) is not new
    afresh |= bool((is_schema & (ids >= 0) & graph.is_node[ids]).any())
    is_schema |= (ids >= 0) & graph.is_schema[ids]
    if len(axioms := new.where(is_schema[new.s])):
        afresh |= not _statements(axioms) <= _statements(graph.fetch(NO_IDS)[0])
        new = new if afresh else replace(without_subjects(new, distinct(axioms.s)), row_ids=new.row_ids)
    subjects = np.append(ids[distinct(new.s[~is_schema[new.s]])], empty)
    dead = _delete(entries, graph, np.append(gone, subjects[subjects >= 0]), ids, erase=len(gone) > 0)
    if stored.model:  # a target that is replaced keeps its pairs, and a source its known non-links
        void = stored.result.to_targets(gone) if part == "target" else stored.result.from_sources(dead)
        entries |= stored.result.changed(void.keys[~void.has(DENIED) | (part == "target")])
    after = StoredGraph(entries, part, store.name)
    if part == "target" and not len(new) and not Catalogue(after.store, after.layouts).size():
        return entries
    if part == "target" and not afresh:  # records that the change bears on are indexed again
        changes = _changes(store, (ids[new.s], ids[new.p], ids[new.o]), np.append(gone, empty))
        # A node that has lost its last triple is held by a segment with an edge to it, or a merge would drop it.
        bare = np.setdiff1d(changes[0][changes[0] >= 0], after.store.about(distinct(changes[0]))[0])
        holders = after.store.pointing_at(bare := bare[after.is_node[bare]])[0]
        if len(again := _whole_records(after, np.append(_dependants(graph, changes), holders))):
            s, p, o = after.store.about(again)
            moved = replace(after.store.excerpt(s, p, o)[0], row_ids=after.store.row_ids(again))
            _note(entries, after.store, np.append(again, np.intersect1d(bare, o)), len(s), erase=False)
            new, after = joined([new, moved]), StoredGraph(entries, part, store.name)
    first = 0 if afresh else _first_to_merge(after, len(new))
    if not len(new) and (first == len(store.segments) or not after.is_node.any()):
        return entries
    for own in store.segments[first:]:
        stored.snapshot.verify(f"{own.name}.")
    whole = replace(joined([*(own.whole("") for own in after.store.segments[first:]), new]), name=graph.layout["name"])
    merged = tuple(
        x for own in store.segments[first:] for x in (f"{own.name}.", f"changes.{own.name}-d", f"changes.{own.name}-e")
    )
    merged += ("catalogue.json",) * (not first and part == "target") + AXIOMS * (not first)
    entries = {name: entry for name, entry in entries.items() if not name.startswith(merged)}
    place = Place(graph, StoredGraph(entries, part) if first else None, stored.model)
    if len(whole):
        entries |= segment(whole, stored.with_axioms(options), progress, place)
    if first:
        last = SegmentedStore(entries, part, "").segments[-1]
        size = max(store.size, int(last.ids(np.arange(len(last.keys))).max()) + 1)
        return entries | {f"changes.{part}": np.array([size, after.store.triples + len(new)])}
    del entries[f"changes.{part}"]
    return _renumbered(stored.snapshot, entries, store) if stored.model else entries


def _changes(store: SegmentedStore, new: Columns, gone: Ints) -> Columns:
    """The triples that come or go. A term that is not stored yet is -1."""
    old = store.about(np.union1d(new[0], gone)), store.pointing_at(gone)
    rows = np.concatenate([np.unique(np.concatenate(old, axis=1), axis=1), new], axis=1)
    rows, counts = np.unique(rows, axis=1, return_counts=True)
    s, p, o = rows[:, (counts == 1) | (rows < 0).any(axis=0)]
    return s, p, o


def _dependants(graph: StoredGraph, changes: Columns) -> Ints:
    """The nodes that were indexed by values which they inherit over these triples, or by classes that those entail."""
    store, (s, p, o) = graph.store, changes
    found = [s, o] if graph.has_axioms else [NO_IDS]
    paths = {tuple(path.split(" ")) for path in graph.layout["fields"] if not path.endswith(NAMES)}
    for route in sorted({path[:n] for path in paths for n in range(1, len(path))}):
        steps = [(step[0] == "^", store.ids([step.removeprefix("^")])[0]) for step in route]
        nodes = s[(o < 0) | store.is_literal(o)]  # the values at its end
        for backwards, prop in reversed(steps):
            near, by, _ = store.about(distinct(nodes))[::-1] if backwards else store.pointing_at(distinct(nodes))
            nodes = np.append(near[by == prop], (o if backwards else s)[p == prop])
            if not backwards:  # a hub takes no values, unless the change leaves it few edges
                owner, by, end = store.about(distinct(nodes))
                owner, edges = np.unique(owner[(by == prop) & graph.is_node[end]], return_counts=True)
                changed = np.sort(s[p == prop])
                edges -= np.searchsorted(changed, owner, "right") - np.searchsorted(changed, owner)
                nodes = np.setdiff1d(nodes, owner[edges > FAN_OUT])
        found.append(nodes)
    nodes = distinct(np.concatenate(found))
    return nodes[nodes >= 0]


def _whole_records(graph: StoredGraph, ids: Ints) -> Ints:
    """The subjects among these nodes, and all that blank nodes tie to them: one of those is in one segment only."""
    store, found = graph.store, NO_IDS
    new = distinct(store.about(ids[graph.is_node[ids]])[0])
    while len(new):
        found, o = np.union1d(found, new), store.about(new)[2]
        new = np.setdiff1d(np.append(o[store.is_blank(o)], store.pointing_at(new[store.is_blank(new)])[0]), found)
    return NO_IDS if graph.is_schema[found].any() else found


def _first_to_merge(graph: StoredGraph, triples: int) -> int:
    segments = graph.store.segments
    worn = [len(own.deleted) > MOST_DELETED * x["nodes"] for own, x in zip(segments, graph.layouts, strict=True)]
    first = len(segments)
    while first and (any(worn[:first]) or len(segments[first - 1].p) <= max(SMALL, GROWTH * triples)):
        first, triples = first - 1, triples + len(segments[first - 1].p)
    return first


def _delete(entries: dict[str, Entry], graph: StoredGraph, ids: Ints, spared: Ints, *, erase: bool) -> Ints:
    """Notes that these subjects' triples are deleted, or with `erase` all that name them. Returns all nodes that go.

    A blank node goes with the last edge to it, and so does an IRI that is not described, unless it is `spared`.
    """
    store, dead = graph.store, NO_IDS
    entries[f"changes.{store.part}"] = np.array([store.size, store.triples])
    while len(ids := distinct(ids)):
        objects, subjects = store.about(ids)[2], store.pointing_at(ids if erase else NO_IDS)[0]
        subjects, dead = subjects[~np.isin(subjects, ids)], np.append(dead, ids)
        _note(entries, store, ids, len(objects) + len(subjects), erase=erase)
        store, erase = SegmentedStore(entries, store.part, ""), False
        near = np.setdiff1d(np.append(objects, subjects), np.append(dead, spared))
        near = near[graph.is_node[near]]
        near = np.setdiff1d(near, store.about(near)[0])
        parts = _with_blanks(store, np.setdiff1d(objects[store.is_blank(objects)], dead))  # they may form a ring
        holders, _, held = store.pointing_at(parts)
        parts = np.setdiff1d(parts, _with_blanks(store, held[~np.isin(holders, parts)]))
        ids = np.append(np.setdiff1d(near, store.pointing_at(near)[2]), parts)
    return dead


def _with_blanks(store: SegmentedStore, ids: Ints) -> Ints:
    found = new = distinct(ids)
    while len(new):
        o = store.about(new)[2]
        found = np.union1d(found, new := np.setdiff1d(o[store.is_blank(o)], found))
    return found


def _note(entries: dict[str, Entry], store: SegmentedStore, ids: Ints, triples: int, *, erase: bool) -> None:
    for own in store.segments:
        places = own.places(ids)[1]
        held = own.array("is-node")[places] | (own.by_subject[places] < own.by_subject[places + 1])
        entries[f"changes.{own.name}-deleted"] = np.union1d(own.deleted, places[held])
        entries[f"changes.{own.name}-erased"] = np.union1d(own.erased, places if erase else NO_IDS)
    entries[f"changes.{store.part}"] = np.array([store.size, store.triples - triples])


def _renumbered(before: Snapshot, entries: dict[str, Entry], old: SegmentedStore) -> Entries:
    """The result of a saved run, after one of its graphs has become one segment again."""
    before.verify("result.")
    outcomes, moved = Result(entries).from_sources(None), np.full(old.size, -1, np.int32)
    for own in old.segments:
        iris = np.arange(own.first_iri, own.first_blank)
        moved[own.ids(iris)] = SegmentedStore(entries, old.part, "").find(own.keys.gather(iris))
    ends = {"source": outcomes.source, "target": outcomes.target}
    ends[old.part] = moved[ends[old.part]]
    kept = {name: entry for name, entry in entries.items() if not name.startswith(("recent.", "changes.void"))}
    return kept | outcomes.between(**ends).entries()
