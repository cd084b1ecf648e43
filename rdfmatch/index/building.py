"""From a described graph to the entries of a segment."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import pyoxigraph as ox

from rdfmatch import logic, sources
from rdfmatch.candidates import look_alikes
from rdfmatch.descriptions import Profiles, profiles_of
from rdfmatch.descriptions.conventions import Conventions
from rdfmatch.descriptions.succession import with_successors
from rdfmatch.errors import InputError
from rdfmatch.execution import LocalExecutor
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.index.catalogue import Catalogue
from rdfmatch.index.fetching import as_stored
from rdfmatch.index.frequencies import Counting, Facts, Tokens
from rdfmatch.index.keys import keys_of, literal_entries
from rdfmatch.index.model import model_entries
from rdfmatch.index.notation import NAMES, ROLES, Json, Notation, column_name, dumped
from rdfmatch.index.postings import Postings
from rdfmatch.index.results import Outcomes
from rdfmatch.index.stored import AXIOMS, StoredGraph, with_axioms_of
from rdfmatch.logic.compiling.inputs import load_shapes, rules_path
from rdfmatch.logic.compiling.theory import read_theory
from rdfmatch.logic.reasoning.grounding import Program
from rdfmatch.options import Options
from rdfmatch.scoring import Scorer
from rdfmatch.selection import Selection
from rdfmatch.sources.keys import mended_quad
from rdfmatch.sources.reading import Reading
from rdfmatch.store import Graphs, Store, Terms, unify
from rdfmatch.store.disk.folder import Entry
from rdfmatch.store.disk.mapped import Strings, starts_of
from rdfmatch.store.disk.segments import Segment, SegmentedStore, compact, segment_name
from rdfmatch.store.labels import labels
from rdfmatch.store.terms import BLANK, factorize
from rdfmatch.support.arrays import Ints, Mask, distinct, join, marked, run_starts, unpack
from rdfmatch.support.files import without_folders
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import INSTANCE_OF, TYPE
from rdfmatch.values import Values

SAMPLE = 300  # nodes that stand for the graph, where chance is measured
MOST_COLUMNS = 400  # the largest fields are counted; in a rarer one, any value is rare
MOST_CLASSES = 400


class Place(NamedTuple):
    """Where a segment goes in an index that is being changed."""

    old: StoredGraph  # its terms keep their ids
    kept: StoredGraph | None  # the segments that stay before it
    model: Json  # of a saved run


def loaded(graph: Any, options: Options, progress: Progress) -> Store:
    sources.check_source(graph, options)
    logic.check_inputs(options)
    with progress.stage("loading"):
        # A frame's rows are named as a target's, apart from those of the frames that are matched to it.
        return sources.load(graph, options, progress, frame="target")


def indexed(graph: Any, options: Options, progress: Progress) -> dict[str, Entry]:
    options = with_axioms_of([graph], options)
    return segment(loaded(graph, options, progress), options, progress)


def segment(store: Store, options: Options, progress: Progress, place: Place | None = None) -> dict[str, Entry]:
    """One that follows others, or that a model was learned on, is read as the graph was read before."""
    old, kept, model = place or (None, None, None)
    part, like = old.store.part if old else "target", old if kept or model else None
    with progress.stage("describing"):
        context = Store.from_keys([], [], [])
        if kept:  # its neighbours lend their names, and edges to it may entail classes
            context = kept.context_of(store)
        store, context, *ontologies = unify(
            [with_successors(store), context, *logic.load_ontologies(options, progress)]
        )
        both = (np.append(getattr(store, name), getattr(context, name)) for name in "spo")
        whole = Store.from_ids(store.terms, *both, store.name) if kept else store  # type: ignore[call-arg,arg-type]
        graphs, notation = Graphs(whole, whole, tuple(ontologies), excerpts=bool(kept)), Notation(store.terms)
        conventions = Conventions(networks=False)
        if like:
            graphs = graphs.ignoring([], [p for p in map(notation.step_id, like.layout["ignored"]) if p is not None])
            conventions = notation.read_conventions(like.layout["properties"], bool(model and model["networks"]))
        profiles = profiles_of(graphs, jobs=options.jobs, conventions=[conventions])
        if like:
            stored = as_stored(profiles.left_description, profiles.left, None, like, notation)
            profiles = replace(profiles, left_description=stored, right_description=stored)
    with progress.stage("indexing"):
        writer = _Writer(graphs, profiles, part, store, model, like, kept)
        program = Program(graphs, read_theory(graphs.with_axioms, options), options) if part == "target" else None
        return writer.entries(program, options) | ({} if kept else _axiom_files(graphs, options))


def of_run(scorer: Scorer, scores: Scores, selection: Selection) -> dict[str, Entry]:
    problem, profiles, options = scorer.problem, scorer.profiles, scorer.problem.options
    graphs, (model, entries), found = problem.graphs, model_entries(scorer, selection.cut_off), problem.deductions
    if any(len(copies.copy) for copies in profiles.copies):  # each of them is stored
        profiles = profiles_of(graphs, found.links, found.synonyms, found.non_synonyms, options.jobs)
    source, target = (_Writer(graphs, profiles, part, getattr(graphs, part), model) for part in ("source", "target"))
    entries |= target.entries(found.program, options) | source.entries(None, options) | _axiom_files(graphs, options)
    outcomes = Outcomes.of(scorer, scores, selection)
    return entries | outcomes.between(source.new[outcomes.source], target.new[outcomes.target]).entries()


class _Writer:
    """Of one side of some profiles. `store` has the segment's triples; the rest of that side is context."""

    def __init__(
        self,
        graphs: Graphs,
        profiles: Profiles,
        part: str,
        store: Store,
        model: Json,
        like: StoredGraph | None = None,
        kept: StoredGraph | None = None,
    ) -> None:
        self._graphs, self._profiles, self._number, self._like = graphs, profiles, int(part == "target"), like
        self._before, self._side = kept.store.segments if kept else [], (profiles.left, profiles.right)[self._number]
        self._name, self._store, self._ids = segment_name(part, len(self._before)), store, None
        self._own, self.new = compact(store)  # by term: its place in the segment
        self._mine: Mask = self.new[self._side.nodes] >= 0  # by node
        if like and kept:
            self._own, self._ids = _with_ids(self._own, like.store)
            self._mine &= ~np.append(kept.is_node, False)[
                np.minimum(self._ids[self.new[self._side.nodes]], len(kept.is_node))
            ]
        d = self._description = profiles.descriptions[self._number]
        self._facts = Facts(*(column[self._mine[d.node]] for column in (d.node, d.field, d.value)))
        self._notation, self._counting = Notation(graphs.terms), Counting()
        self._paths = [self._notation.path(path) for path in d.paths]
        self._tokens = Tokens(profiles.values, profiles.code_words)
        self._columns = [field[part] for field in model["fields"]] if model else []  # paths that are compared as one

    def entries(self, program: Program | None, options: Options) -> dict[str, Entry]:
        """With a `program`, also what searches and look-ups need."""
        graphs, d, store, used = self._graphs, self._description, self._store, self.new >= 0
        more, found = self._for_searches(program, options) if program else ({}, {})
        number = {path: field for field, path in enumerate(self._paths)}
        columns = {column_name(paths): [number[p] for p in paths if p in number] for paths in self._columns}
        self._counting.count_columns(self._tokens, self._facts, 1.0 * ~self._profiles.stand_ins[self._number], columns)
        self._counting.count_views(self._tokens, self._profiles, self._number, self._mine)
        marks = [*self._like.layout["kinds"], "other"] if self._like else map(self._notation.mark, d.kinds.criteria)
        kinds, is_node = Counter[str](), marked(self._side.nodes[self._mine], len(self.new))
        for mark, size in zip(marks, np.bincount(d.kinds.of[self._mine], minlength=len(d.kinds.criteria)), strict=True):
            kinds[mark] += int(size)
        ignored = graphs.ignored[min(self._number, len(graphs.ignored) - 1)].tolist() if graphs.ignored else []
        layout = {
            "name": without_folders([store.name])[store.name],
            "nodes": int(self._mine.sum()),
            "kinds": kinds,
            "properties": self._notation.conventions(d.conventions, distinct(graphs.facts(store).p)),
            **{role: [self._paths[field] for field in getattr(d, role)] for role in ROLES},
            "fields": self._paths,
            "ignored": list(
                dict.fromkeys(
                    [*map(self._notation.step, ignored), *(self._like.layout["ignored"] if self._like else ())]
                )
            ),
            "totals": self._counting.totals,
        }
        found |= self._counting.entries() | {
            "is-node": is_node[used],
            "kinds": np.minimum(d.kinds.of[self._mine], len(kinds) - 1).astype(np.int8),
            "is-schema": graphs.is_schema[used],
            "schema": self.new[distinct(store.s[graphs.is_schema[store.s]])],
            "examples": self.new[self._examples(is_node)],
            "json": dumped(layout | more),
        }
        return Segment.entries_of(self._name, self._own, self._ids) | {f"{self._name}.{x}": found[x] for x in found}

    def _examples(self, is_node: Mask) -> Ints:
        store = self._store.where(is_node[self._store.s])
        rows = np.unique(store.p, return_index=True)[1]
        typings = np.flatnonzero(np.isin(store.p, store.terms.ids([TYPE, INSTANCE_OF])))
        _, first, sizes = np.unique(store.o[typings], return_index=True, return_counts=True)
        rows = np.append(rows, typings[first[np.argsort(-sizes, kind="stable")[:MOST_CLASSES]]])
        found: Ints = distinct(np.append(store.s[rows], store.o[rows]))
        return found[is_node[found]]

    def _for_searches(self, program: Program, options: Options) -> tuple[Json, dict[str, Entry]]:
        graphs, profiles, side, mine, size = self._graphs, self._profiles, self._side, self._mine, len(self._own.terms)
        places, entity = self.new[side.nodes], mine & graphs.terms.is_iri(side.nodes)
        entity &= ~np.isin(side.nodes, graphs.headers(graphs.target))
        if not (entity.any() or self._before):
            raise InputError(f"{self._store.name}: has no instances with an IRI, so there is nothing to index")
        shown = pl.Series(labels(self._store, side.nodes), dtype=pl.String)
        named, names, preferred = self._names(shown)
        first = np.flatnonzero(run_starts(named) & preferred)  # a node with no label goes by what names it best
        first = first[(shown == "").to_numpy()[named[first]]]
        shown, entailed = shown.scatter(named[first], names.gather(first)), program.entailed(graphs.target)
        member, cls = map(np.append, entailed.edges(TYPE), entailed.edges(INSTANCE_OF))
        lists, catalogue = Catalogue.entries(graphs, side.nodes[entity], shown.filter(entity), (member, cls), self.new)
        texts, value = factorize(names)
        tokens, weights = Tokens(Values(texts)), 1.0 * ~profiles.stand_ins[1]
        self._counting.count_columns(tokens, Facts(named, np.zeros_like(named), value), weights, {NAMES: [0]})
        node, field, own = (column[self._description.hops[mine[self._description.node]] == 0] for column in self._facts)
        used, own = np.unique(own, return_inverse=True)
        found = {
            **catalogue,
            **literal_entries(self._own.terms),
            **Postings(self._before, "by-words").entries(profiles.words.right[mine], self._tokens.words, places[mine]),
            **Postings(self._before, "by-names").entries(tokens.values.grams_of(value), tokens.grams, places[named]),
            **Strings.entries("names", names),
            **Strings.entries("values", profiles.values.written.gather(used)),
            "names-by-term": starts_of(places[named], size),
            "names-preferred": preferred,
            "facts-by-term": starts_of(places[node], size),
            "facts-field": field.astype(np.int32),
            "facts-value": own.astype(np.int32),
        }
        self._add_columns()
        if self._before:
            return {"catalogue": lists}, found
        pairs, around = look_alikes(profiles, 1, LocalExecutor(options.jobs))
        found["sample"] = np.sort(places[profiles.drawn(1, np.arange(len(side)), SAMPLE)])
        found["look-alikes"] = np.stack([places[end] for end in unpack(pairs)])
        keys = sorted([sorted(key.properties), key.needed] for key in keys_of(program.theory.rules))
        return {"keys": keys, "looked around": around, "catalogue": lists}, found

    def _names(self, shown: pl.Series) -> tuple[Ints, pl.Series, Mask]:
        """By node: its label, the values that name it best, and its other names."""
        d, written, labelled = self._description, self._profiles.values.written, (shown != "").to_numpy()
        parts = np.isin(d.field, [*d.given_names, *d.family_names]) & labelled[d.node]
        best = (d.field == d.name_field[d.node]) & ~parts & (np.isin(d.field, d.names) | ~labelled[d.node])
        rows = np.flatnonzero(best | (np.isin(d.field, d.names) & ~parts))
        table = pl.DataFrame({"node": np.arange(len(shown), dtype=np.int32), "name": shown, "preferred": True}).vstack(
            pl.DataFrame({"node": d.node[rows], "name": written.gather(d.value[rows]), "preferred": best[rows]})
        )
        table = table.filter((pl.col("name") != "") & self._mine[table["node"].to_numpy()])
        table = table.sort("node", ~pl.col("preferred"), maintain_order=True)
        table = table.unique(["node", "name"], keep="first", maintain_order=True)
        return table["node"].to_numpy(), table["name"], table["preferred"].to_numpy()

    def _add_columns(self) -> None:
        """What a look-up may compare: each field, the names, and the fields that start with one property.

        A property that passes no values on gets a field too: the names of the nodes that it leads to.
        """
        d, edges = self._description, self._side.edges
        edges = edges.where(~np.isin(edges.p, [path[0] for path in d.paths]) & self._mine[edges.s])
        naming = np.flatnonzero(d.field == d.name_field[d.node])
        edge, at = join(edges.o, d.node[naming])
        properties, field = np.unique(edges.p[edge], return_inverse=True)
        more = edges.s[edge], (len(self._paths) + field).astype(np.int32), d.value[naming[at]]
        self._facts = Facts._make(map(np.append, self._facts, more))
        self._paths += [f"{self._notation.step(p)} {NAMES}" for p in properties.tolist()]
        sizes, groups = np.bincount(self._facts.field, minlength=len(self._paths)), dict[str, list[str]]()
        largest = [self._paths[field] for field in np.argsort(-sizes, kind="stable")[:MOST_COLUMNS].tolist()]
        stored = self._like.layout["fields"] if self._like and self._before else []
        for path in dict.fromkeys([*stored, *self._paths]):
            groups.setdefault(path.partition(" ")[0], []).append(path)
        self._columns += [*([path] for path in largest), *(groups[path.partition(" ")[0]] for path in largest)]
        self._columns.append([self._paths[field] for field in d.names])


def _with_ids(store: Store, old: SegmentedStore) -> tuple[Store, Ints]:
    """With blank nodes that no other segment has; and each term's id, which is new unless the index knows the term."""
    keys, first = store.terms.keys, store.terms.first_blank
    keys = pl.concat([keys[:first], f"{BLANK}s{old.size}." + keys[first:].str.slice(1)])
    ids = old.find(keys)
    ids[ids < 0] = old.size + np.arange(np.count_nonzero(ids < 0))
    return replace(store, terms=Terms(keys)), ids


def _axiom_files(graphs: Graphs, options: Options) -> dict[str, Entry]:
    """Each is named after its option. One that is given twice is stored once."""
    lists = [
        (Path(name).read_bytes(), ".csv" if name.lower().endswith(".csv") else ".tsv") for name in options.synonyms
    ]
    texts = {
        "ontology": [(_n_triples(store), ".nt") for store in graphs.ontologies],
        "shapes": [(_n_triples(store), ".nt") for store in load_shapes(options)],
        "rules": [(rules_path(name).read_bytes(), ".rules") for name in options.rules],
        "synonyms": lists,
    }
    return {f"{kind}-{n}{end}": text for kind in AXIOMS for n, (text, end) in enumerate(dict.fromkeys(texts[kind]), 1)}


def _n_triples(store: Store) -> bytes:
    """Blank nodes are numbered afresh, so that a file which is read and stored again stays the same."""
    terms, reading = store.terms, Reading(store.name, base="")
    blanks = sorted({*store.s[terms.is_blank(store.s)].tolist(), *store.o[terms.is_blank(store.o)].tolist()})
    keys = terms.keys.clone().scatter(blanks, [f"_b{n}" for n in range(len(blanks))]) if blanks else terms.keys
    triples = zip(*(keys.gather(column) for column in (store.s, store.p, store.o)), strict=True)
    return ox.serialize((mended_quad(x, reading).triple for x in triples), format=ox.RdfFormat.N_TRIPLES) or b""
