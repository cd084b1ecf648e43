"""From a described graph to the entries of an index."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from rdfmatch import logic, sources
from rdfmatch.alignment.correspondences import NUMBERED_ROW
from rdfmatch.candidates import look_alikes
from rdfmatch.descriptions import Profiles, profiles_of
from rdfmatch.descriptions.conventions import Conventions
from rdfmatch.descriptions.succession import with_successors
from rdfmatch.errors import InputError, counted, warn
from rdfmatch.execution import Executor, LocalExecutor
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.index.axioms import axiom_files, with_axioms_of
from rdfmatch.index.catalogue import Catalogue
from rdfmatch.index.frequencies import Counter, Facts, Tokens
from rdfmatch.index.keys import keys_of, literal_entries
from rdfmatch.index.model import model_document
from rdfmatch.index.notation import Json, Notation, column_name, dumped
from rdfmatch.index.postings import Postings
from rdfmatch.index.results import Result
from rdfmatch.index.stored import MODEL, Stored
from rdfmatch.index.translations import lexicon_entries
from rdfmatch.logic.compiling.theory import read_theory
from rdfmatch.logic.reasoning.grounding import Program
from rdfmatch.options import Options
from rdfmatch.scoring import Scorer
from rdfmatch.selection import Selection
from rdfmatch.store import Graphs, Store, unify
from rdfmatch.store.blanks import canonical
from rdfmatch.store.building import Part
from rdfmatch.store.folder import Entry
from rdfmatch.store.labels import labels
from rdfmatch.store.mapped import MappedStore, Strings, compact, starts_of
from rdfmatch.store.terms import factorize
from rdfmatch.support.arrays import Ints, Mask, distinct, join, run_starts, unpack
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import INSTANCE_OF, TYPE
from rdfmatch.values import Values

NAMES = "(names)"  # the column of all that names a node
SAMPLE = 300  # nodes that stand for the graph, where chance is measured
MOST_COLUMNS = 400  # the largest fields are counted; in a rarer one, any value is rare
MOST_CLASSES = 400
ROLES = ("names", "labels", "given_names", "family_names", "identities", "births")


def indexed(graph: Any, options: Options, progress: Progress) -> dict[str, Entry]:
    options = with_axioms_of([graph], options)
    sources.check_source(graph, options)
    logic.check_inputs(options)
    with progress.stage("loading"):
        store = sources.load_to_index(graph, options, progress)
    return _of_graph(store, options, progress)


def _of_graph(store: Store, options: Options, progress: Progress, saved: Stored | None = None) -> dict[str, Entry]:
    """The graph of a `saved` run keeps the conventions that the model was learned under."""
    with progress.stage("describing"):
        store, *ontologies = unify([with_successors(store), *logic.load_ontologies(options, progress)])
        graphs, conventions, columns = Graphs(store, store, tuple(ontologies)), Conventions(networks=False), []
        if saved:
            ignored = map(Notation(store.terms).step_id, saved.target.layout["ignored"])
            graphs = graphs.ignoring([], [p for p in ignored if p is not None])
            conventions = Notation(store.terms).read_conventions(
                saved.target.layout["properties"], saved.model["networks"]
            )
            columns = [field["target"] for field in saved.model["fields"]]
        profiles = profiles_of(graphs, jobs=options.jobs, conventions=[conventions])
        program = Program(graphs, read_theory(graphs.with_axioms, options), options)
    with progress.stage("indexing"):
        found = _Graph(graphs, profiles, 1, columns).of_target(program, LocalExecutor(options.jobs))
        return found | axiom_files(graphs.ontologies, options)


def extended(stored: Stored, graph: Any, options: Options, progress: Progress) -> tuple[dict[str, Entry], int, int]:
    """With the entities of `graph` in place of any that it has already. Also how many are new, and how many replace."""
    options = stored.with_axioms(with_axioms_of([graph], options))
    sources.check_source(graph, options)
    logic.check_inputs(options)
    with progress.stage("loading"):
        before, new = unify([stored.whole(), sources.load_to_index(graph, options, progress)])
        if numbered := sum(bool(NUMBERED_ROW.search(iri)) for iri in new.row_ids.keys() & before.row_ids.keys()):
            warn(f"{new.name}: {counted(numbered, 'row')} replaced by number alone; give the table an id column")
        terms, old = new.terms, without_subjects(before, Graphs(new, new).facts(new).s)
        s, p, o = map(np.concatenate, zip(_columns(old), _columns(new), strict=True))
        whole = compact(Store.from_ids(terms, s, p, o))[0]
        table, (s, p, o) = canonical(Part(whole.terms, np.stack(_columns(whole))))
        store = Store.from_ids(table, s, p, o, stored.target.layout["name"])
        store = replace(store, row_ids={**before.row_ids, **new.row_ids})
        named = distinct(Graphs(new, new).facts(new).s)
        named = named[terms.is_iri(named)]
        replaced = int(np.isin(named, before.s).sum())
    entries = _of_graph(store, options, progress, stored if stored.has_run else None)
    if stored.has_run:
        moved = MappedStore(entries, "target", "").find(
            stored.target.store.keys.gather(np.arange(stored.target.store.first_blank))
        )
        moved = np.append(moved, np.full(len(stored.target.store.keys) - len(moved), -1, np.int32))
        entries |= {name: entry for name, entry in stored.entries.items() if name.startswith(("source.", "model."))}
        entries |= stored.result.recoded(None, moved).entries()
    return entries, len(named) - replaced, replaced


def _columns(store: Store) -> tuple[Ints, Ints, Ints]:
    return store.s, store.p, store.o


def without_subjects(store: Store, subjects: Ints) -> Store:
    """And without the blank nodes that only they led to."""
    gone = np.zeros(len(store.terms), bool)
    while len(subjects):
        gone[subjects] = True
        dropped, blank = gone[store.s], store.terms.is_blank(store.o)
        subjects, store = np.setdiff1d(store.o[dropped & blank], store.o[~dropped & blank]), store.where(~dropped)
    return store


def of_run(scorer: Scorer, scores: Scores, selection: Selection) -> dict[str, Entry]:
    problem, profiles = scorer.problem, scorer.profiles
    graphs, model = problem.graphs, model_document(scorer, selection.cut_off)
    if any(len(copies.copy) for copies in profiles.copies):  # each of them is stored
        logic = problem.deductions
        profiles = profiles_of(graphs, logic.links, logic.synonyms, logic.non_synonyms, problem.options.jobs)
    source, target = (
        _Graph(graphs, profiles, side, [field[part] for field in model["fields"]])
        for side, part in enumerate(("source", "target"))
    )
    entries = target.of_target(problem.deductions.program, problem.executor) | source.entries()
    entries |= Result.of(scorer, scores, selection, (source.new, target.new)).entries() | lexicon_entries(scorer)
    return entries | axiom_files(graphs.ontologies, problem.options) | {MODEL: dumped(model)}


class _Graph:
    """One side of some profiles."""

    def __init__(self, graphs: Graphs, profiles: Profiles, side: int, columns: list[list[str]]) -> None:
        """`columns` are the paths that a model compares as one."""
        self._graphs, self._profiles, self._number, self._part = graphs, profiles, side, ("source", "target")[side]
        self._store, self._side = (graphs.source, graphs.target)[side], (profiles.left, profiles.right)[side]
        self._description, self._notation = profiles.descriptions[side], Notation(graphs.terms)
        self._own, self.new = compact(self._store)
        self._facts = Facts(self._description.node, self._description.field, self._description.value)
        self._paths = [self._notation.path(path) for path in self._description.paths]
        self._tokens, self._counter, self._columns = Tokens(profiles.values, profiles.code_words), Counter(), columns

    def entries(self, more: Json = None) -> dict[str, Entry]:
        """What any excerpt needs."""
        description, store, used = self._description, self._store, self.new >= 0
        number = {path: field for field, path in enumerate(self._paths)}
        columns = {column_name(paths): [number[p] for p in paths if p in number] for paths in self._columns}
        self._counter.count_columns(self._tokens, self._facts, 1.0 * ~self._profiles.stand_ins[self._number], columns)
        self._counter.count_views(self._tokens, self._profiles, self._number)
        kinds, is_node = description.kinds, np.zeros(len(self.new), bool)
        is_node[self._side.nodes] = True
        layout = {
            "name": store.name,
            "nodes": len(self._side),
            "triples": len(store),
            "kinds": dict(zip(map(self._notation.mark, kinds.criteria), kinds.sizes.tolist(), strict=True)),
            "properties": self._notation.conventions(description.conventions, distinct(self._graphs.facts(store).p)),
            **{role: [self._paths[field] for field in getattr(description, role)] for role in ROLES},
            "fields": self._paths,
            "ignored": [self._notation.step(p) for p in self._ignored()],
            "totals": self._counter.totals,
            **(more or {}),
        }
        arrays = {
            "is-node": is_node[used],
            "is-schema": self._graphs.is_schema[used],
            "schema": self.new[distinct(store.s[self._graphs.is_schema[store.s]])],
            "examples": self.new[self._examples(is_node)],
        }
        found = MappedStore.entries(self._part, self._own) | self._counter.entries(self._part)
        return (
            found | {f"{self._part}.{name}": x for name, x in arrays.items()} | {f"{self._part}.json": dumped(layout)}
        )

    def _ignored(self) -> list[int]:
        sides = self._graphs.ignored
        return sides[min(self._number, len(sides) - 1)].tolist() if sides else []

    def _examples(self, is_node: Mask) -> Ints:
        """Nodes that between them have every property and the larger classes, so that an excerpt has those too."""
        store, terms = self._store.where(is_node[self._store.s]), self._store.terms
        rows = np.unique(store.p, return_index=True)[1]
        typings = np.flatnonzero(np.isin(store.p, terms.ids([TYPE, INSTANCE_OF])))
        _, first, sizes = np.unique(store.o[typings], return_index=True, return_counts=True)
        rows = np.append(rows, typings[first[np.argsort(-sizes, kind="stable")[:MOST_CLASSES]]])
        found: Ints = distinct(np.append(store.s[rows], store.o[rows]))
        return found[is_node[found]]

    def of_target(self, program: Program, executor: Executor) -> dict[str, Entry]:
        """Also what searches and look-ups need."""
        profiles, side, terms, new = self._profiles, self._side, self._graphs.terms, self.new
        nodes, is_entity = new[side.nodes], terms.is_iri(side.nodes)
        if not is_entity.any():
            raise InputError(f"{self._store.name}: has no instances with an IRI, so there is nothing to index")
        shown = pl.Series(labels(self._store, side.nodes), dtype=pl.String)
        entailed = program.entailed(self._store)
        typings = map(np.concatenate, zip(entailed.edges(TYPE), entailed.edges(INSTANCE_OF), strict=True))
        named, names, preferred = self._names(shown)
        first = np.flatnonzero(run_starts(named) & preferred)  # a node with no label goes by what names it best
        first = first[(shown == "").to_numpy()[named[first]]]
        shown = shown.scatter(named[first], names.gather(first))
        found = {
            **Catalogue.entries(
                self._graphs, side.nodes[is_entity], shown.filter(is_entity), (next(typings), next(typings)), new
            )
        }
        found |= self._name_entries(named, names, preferred) | literal_entries(self._own.terms)
        found |= Postings.entries("target.by-words", profiles.words.right, self._tokens.words, nodes)
        self._add_edges()
        self._columns = self._columns + self._usual_columns()
        used, value = np.unique(self._facts.value, return_inverse=True)
        pairs, around = look_alikes(profiles, 1, executor)
        arrays = {
            "facts-by-term": starts_of(nodes[self._facts.node], len(self._own.terms)),
            "facts-field": self._facts.field.astype(np.int32),
            "facts-value": value.astype(np.int32),
            "sample": np.sort(nodes[profiles.drawn(1, np.arange(len(side)), SAMPLE)]),
            "look-alikes": np.stack([nodes[end] for end in unpack(pairs)]),
        }
        found |= {f"target.{name}": x for name, x in arrays.items()}
        keys = sorted([sorted(key.properties), key.needed] for key in keys_of(program.theory.rules))
        found |= Strings.entries("target.values", profiles.values.written.gather(used))
        return found | self.entries({"keys": keys, "looked around": around})

    def _names(self, shown: pl.Series) -> tuple[Ints, pl.Series, Mask]:
        """By node: its label, the values that name it best, and its other names."""
        d, written = self._description, self._profiles.values.written
        parts = np.isin(d.field, [*d.given_names, *d.family_names]) & (shown != "").to_numpy()[d.node]
        best = (d.field == d.name_field[d.node]) & ~parts
        best &= np.isin(d.field, d.names) | (shown == "").to_numpy()[d.node]
        rows = np.flatnonzero(best | (np.isin(d.field, d.names) & ~parts))
        table = pl.concat(
            [
                pl.DataFrame({"node": np.arange(len(shown), dtype=np.int32), "name": shown, "preferred": True}),
                pl.DataFrame({"node": d.node[rows], "name": written.gather(d.value[rows]), "preferred": best[rows]}),
            ]
        )
        table = table.filter(pl.col("name") != "").sort("node", ~pl.col("preferred"), maintain_order=True)
        table = table.unique(["node", "name"], keep="first", maintain_order=True)
        return table["node"].to_numpy(), table["name"], table["preferred"].to_numpy()

    def _name_entries(self, node: Ints, names: pl.Series, preferred: Mask) -> dict[str, Entry]:
        texts, value = factorize(names)
        tokens, owners = Tokens(Values(texts)), self.new[self._side.nodes[node]]
        weights = 1.0 * ~self._profiles.stand_ins[1]
        self._counter.count_columns(tokens, Facts(node, np.zeros_like(node), value), weights, {NAMES: [0]})
        return {
            **Strings.entries("target.names", names),
            **Postings.entries("target.by-names", tokens.values.grams_of(value), tokens.grams, owners),
            "target.names-by-term": starts_of(owners, len(self._own.terms)),
            "target.names-preferred": preferred,
        }

    def _add_edges(self) -> None:
        """A property that passes no values on gets a field for look-ups: the names of the nodes it leads to."""
        d, edges = self._description, self._side.edges
        edges = edges.where(~np.isin(edges.p, [path[0] for path in d.paths]))
        naming = np.flatnonzero(d.field == d.name_field[d.node])
        edge, at = join(edges.o, d.node[naming])
        properties, field = np.unique(edges.p[edge], return_inverse=True)
        more = Facts(edges.s[edge], (len(self._paths) + field).astype(np.int32), d.value[naming[at]])
        self._paths += [f"{self._notation.step(p)} {NAMES}" for p in properties.tolist()]
        every = [np.concatenate(column) for column in zip(self._facts, more, strict=True)]
        order = np.argsort(every[0], kind="stable")
        self._facts = Facts(*(column[order] for column in every))

    def _usual_columns(self) -> list[list[str]]:
        """Each field, the names, and the fields that start with one property."""
        sizes, groups = np.bincount(self._facts.field, minlength=len(self._paths)), dict[str, list[str]]()
        largest = [self._paths[field] for field in np.argsort(-sizes, kind="stable")[:MOST_COLUMNS].tolist()]
        for path in self._paths:
            groups.setdefault(path.partition(" ")[0], []).append(path)
        names = [self._paths[field] for field in self._description.names]
        return [*([path] for path in largest), *(groups[path.partition(" ")[0]] for path in largest), names]
