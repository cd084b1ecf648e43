"""A batch is answered as by a search engine: search, fetch what was found, and weigh it as in the whole graph."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rdfmatch.descriptions import profiles_of
from rdfmatch.descriptions.conventions import Conventions
from rdfmatch.descriptions.fields import Description
from rdfmatch.descriptions.kinds import CLASS, NOTHING, PROPERTY, ROLE, Kinds
from rdfmatch.descriptions.side import Side, Triples
from rdfmatch.descriptions.structure import backwards
from rdfmatch.errors import RdfmatchWarning
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.index.frequencies import Tokens, Whole, with_frequencies
from rdfmatch.index.keys import Key, keys_of, provable, sharing
from rdfmatch.index.model import expected_grams, fitted
from rdfmatch.index.notation import ROLES, Json, Notation, column_name
from rdfmatch.index.results import LINKED, SURE
from rdfmatch.index.stored import NEIGHBOURS, Stored, StoredGraph
from rdfmatch.logic.compiling.theory import read_theory
from rdfmatch.options import Options
from rdfmatch.scoring.inputs import Earlier, Inputs, described
from rdfmatch.scoring.propagation import SOURCE
from rdfmatch.store import Graphs, Store, unify
from rdfmatch.store.disk.segments import NO_IDS, without_subjects
from rdfmatch.support.arrays import NO_KEYS, Ints, Keys, Mask, distinct, locate, pack, rank_in_runs, unpack
from rdfmatch.support.sparse import matrix, unit_rows

NEAREST, FAR = 8, 0.4  # candidates of each search, and the share of the best score that all but two need
BY_NEIGHBOURS = 3  # candidates

# What --ignore and --key mean for some graphs: those without the ignored properties, and the properties of each key.
Plan = Callable[[Graphs], tuple[Graphs, list[frozenset[str]]]]


@dataclass(frozen=True, eq=False)
class Fetched:
    graphs: Graphs
    origins: tuple[Ints, Ints]  # by term: its id in the saved source, and in the index's graph; or -1
    active: Mask  # by term: the source nodes to match; the others only lend their links
    is_batch: bool  # the active nodes are new records, not the saved run's own
    candidates: Keys

    def terms_of(self, side: int, ids: Ints) -> Ints:
        """Of stored ids, or -1."""
        order = np.argsort(self.origins[side])
        at, found = locate(self.origins[side][order], ids)
        return np.where(found, order[at], -1)


@dataclass(frozen=True, eq=False)
class Fetcher:
    stored: Stored
    options: Options
    ontologies: list[Store]
    plan: Plan
    saved: bool  # the saved run lends its model, and its source's descriptions and links

    def fetch(self, batch: Store | None, sources: Ints = NO_IDS, targets: Ints = NO_IDS) -> Fetched:
        """For a batch of new records, or for some `sources` of the saved run. `targets` are included in any case."""
        stored, old = self.stored, sources
        if self.saved and batch:
            source, keys = stored.source, batch.terms.keys
            ids = source.store.find(keys[: batch.terms.first_blank])
            known = (ids >= 0) & source.is_node[ids]
            again = ids[known & np.isin(np.arange(len(ids)), batch.s)]
            old = np.union1d(source.around(again), source.with_parts(ids[known]))
        elif self.saved:
            sources, old = stored.source.with_parts(sources), stored.source.around(sources)
        first = self._joined(batch, old, sources, NO_IDS)
        found, same = self._search(first)
        if self.saved and not batch:
            own = stored.result.from_sources(sources)
            found = np.append(found, pack(first.terms_of(0, own.source), own.target))
        # Chance and near misses are measured on a sample of the graph: what a search finds is all like the batch.
        sample, alike = (NO_IDS, NO_IDS) if self.saved else stored.target.sample()
        nodes = stored.target.around(np.concatenate([unpack(found)[1], targets, sample, alike.ravel()]))
        nodes = np.union1d(nodes, unpack(same)[1])
        if self.saved:
            rivals = stored.result.to_targets(nodes)
            asked = np.isin(rivals.target, targets) & (batch is None)
            old = np.union1d(old, rivals.source[(rivals.probability > SOURCE) | asked])
        final = self._joined(batch, old, sources, nodes)
        left = final.graphs.terms.find_all(first.graphs.terms.keys.gather(unpack(found)[0]))
        right = final.terms_of(1, unpack(found)[1])
        return replace(final, candidates=distinct(pack(left, right)[(left >= 0) & (right >= 0)]))

    def _joined(self, batch: Store | None, old: Ints, asked: Ints, nodes: Ints) -> Fetched:
        """The batch with these nodes of the saved source, and these `nodes` of the index's graph."""
        stored, options, empty = self.stored, self.options, Store.from_keys([], [], [])
        cuts = stored.source.fetch(old) if self.saved else (empty, NO_IDS), stored.target.fetch(nodes)
        new, earlier, target, *ontologies = unify([batch or empty, cuts[0][0], cuts[1][0], *self.ontologies])
        origins, schema = np.full((2, len(new.terms)), -1, np.int32), Graphs(new, target, tuple(ontologies)).is_schema
        for origin, (own, ids), unified, graph in zip(origins, cuts, (earlier, target), self._graphs, strict=True):
            for name in "spo":
                origin[getattr(unified, name)] = ids[getattr(own, name)]
            if graph:
                schema[origin >= 0] |= graph.is_schema[origin[origin >= 0]]
        before, earlier = earlier.s, without_subjects(earlier, new.s[~schema[new.s]])
        s, p, o = (np.concatenate([getattr(new, name), getattr(earlier, name)]) for name in "spo")
        source = replace(Store.from_ids(new.terms, s, p, o, new.name if batch else earlier.name), row_ids=new.row_ids)
        wanted = options.source_class, options.target_class
        graphs = Graphs(source, target, tuple(ontologies), wanted=wanted, excerpts=True)
        vars(graphs)["is_schema"] = schema
        active = np.isin(origins[0], asked)
        active[new.s] = active[np.setdiff1d(before, earlier.s)] = True  # what is replaced claims nothing
        active[new.o[origins[0][new.o] < 0]] = True
        return Fetched(graphs, (origins[0], origins[1]), active & ~schema, batch is not None, NO_KEYS)

    @property
    def _graphs(self) -> tuple[StoredGraph | None, StoredGraph]:
        return self.stored.source if self.saved else None, self.stored.target

    def _conventions(self, notation: Notation) -> list[Conventions]:
        networks = self.stored.model["networks"] if self.saved else None
        return [notation.read_conventions(own.layout["properties"] if own else {}, networks) for own in self._graphs]

    def _search(self, first: Fetched) -> tuple[Keys, Keys]:
        """Pairs of a term of the source and a stored id: the candidates, and those that are taken to be the same."""
        stored, graphs, options = self.stored, first.graphs, self.options
        terms, facts, target = graphs.terms, graphs.facts(graphs.source), stored.target
        iris = distinct(np.append(facts.s, facts.o))
        iris = iris[terms.is_iri(iris) & ~graphs.is_schema[iris]]
        same = shared = pack(iris, ids := target.store.find(terms.keys.gather(iris)))[ids >= 0]
        if self.saved:
            own = stored.result.from_sources(first.origins[0][(first.origins[0] >= 0) & ~first.active])
            same = np.union1d(same, pack(first.terms_of(0, own.source), own.target)[own.probability > SOURCE])
        planned, steered = self.plan(graphs)
        found = [self._by_text(first, planned), shared[first.active[shared >> 32] | target.is_node[unpack(shared)[1]]]]
        if "logic" not in options.without:
            with warnings.catch_warnings():  # the run itself warns
                warnings.simplefilter("ignore", RdfmatchWarning)
                keys = keys_of(read_theory(graphs.with_axioms, options).rules) | {Key(key, 1) for key in steered}
            found.append(provable(facts, target.store, keys, same, options))
        if "propagation" not in options.without:
            near = sharing(facts, target.store, same[target.is_node[unpack(same)[1]]], None, 1, BY_NEIGHBOURS)
            found.append(near[first.active[near >> 32]])
        return np.concatenate(found), same

    def _by_text(self, first: Fetched, planned: Graphs) -> Keys:
        stored, source = self.stored, first.graphs.source
        alone = Graphs(source, source, wanted=planned.wanted, ignored=planned.ignored[:1])
        vars(alone)["is_schema"] = first.graphs.is_schema
        profiles = profiles_of(alone, jobs=self.options.jobs, conventions=self._conventions(Notation(source.terms))[:1])
        nodes, d, tokens = profiles.left.nodes, profiles.left_description, Tokens(profiles.values)
        rows, active = np.flatnonzero(first.active[nodes]), first.active[nodes[d.node]]
        naming = np.flatnonzero(active & ((d.field == d.name_field[d.node]) | np.isin(d.field, d.names)))
        naming = naming[rank_in_runs(d.node[naming]) < NEIGHBOURS]
        searches = [
            (stored.by_words, profiles.words.left[rows], tokens.words, nodes[rows]),
            (stored.by_names, profiles.values.grams_of(d.value[naming]), tokens.grams, nodes[d.node[naming]]),
        ]
        if self.saved and (expected := expected_grams(stored, profiles)) is not None:
            searches.append((stored.by_names, expected[rows], tokens.grams, nodes[rows]))
        classes, found = self.options.target_class, []
        for allowed in [stored.target.is_node, *([stored.catalogue.members(classes)] if classes else [])]:
            for postings, queries, hashes, owners in searches:
                query, term, score = postings.search(queries, hashes, NEAREST, allowed)
                rank = rank_in_runs(query)
                found.append(
                    pack(owners[query], term)[(rank < 2) | (score >= FAR * score[np.arange(len(rank)) - rank])]
                )
        return np.concatenate(found)

    def inputs(self, problem: Problem, fetched: Fetched) -> Inputs:
        """What was fetched, with the fields, kinds and frequencies of the whole graphs."""
        stored, notation = self.stored, Notation(problem.graphs.terms)
        # A stored graph has been counted as it is, exact copies too.
        found = described(problem, self._conventions(notation), (not self.saved, False))
        descriptions, wholes, degrees = [], [], list[Triples | None]()
        for part, graph, side, d, origin in zip(
            ("source", "target"),
            self._graphs,
            (found.left, found.right),
            found.descriptions,
            fetched.origins,
            strict=True,
        ):
            if self.saved:  # with every path of the model, so that its fields are counted under their stored names
                wanted = (notation.path_ids(path) for field in stored.model["fields"] for path in field[part])
                d.paths.extend(dict.fromkeys(path for path in wanted if path and path not in d.paths))
            new = origin[side.nodes] < 0
            descriptions.append(as_stored(d, side, origin[side.nodes], graph, notation) if graph else d)
            wholes.append(Whole(graph.frequencies if graph else None, new, partial(_column, d, notation)))
            degrees.append(
                _degrees(graph, origin[side.nodes], partial(fetched.terms_of, len(degrees))) if graph else None
            )
        profiles = with_frequencies(
            replace(found, left_description=descriptions[0], right_description=descriptions[1]), *wholes
        )
        inputs = Inputs(profiles, profiles.node_pairs(fetched.candidates)[0], (degrees[0], degrees[1]))
        if not self.saved:
            return inputs
        # The saved pairs of the right nodes, but for those of records that come again.
        own = stored.result.to_targets(fetched.origins[1][profiles.right.nodes])
        own = own.where(~np.isin(own.source, fetched.origins[0][fetched.active]))
        i, present = locate(profiles.left.nodes, fetched.terms_of(0, own.source))
        earlier = Earlier(
            active=fetched.active[profiles.left.nodes],
            i=np.where(present, i, -1),
            j=np.searchsorted(profiles.right.nodes, fetched.terms_of(1, own.target)),
            probability=own.probability,
            odds=np.where(own.has(SURE), np.float32(np.inf), own.odds),
            kind=own.kind,
            likeness=own.likeness,
            linked=own.has(LINKED),
            exclusive=stored.model["options"].get("cardinality", "one-to-one").startswith("one-to"),
            apart=fetched.is_batch,
        )
        return inputs._replace(fitted=fitted(stored, problem, profiles), earlier=earlier)


def _column(description: Description, notation: Notation, fields: tuple[int, ...]) -> str:
    return column_name(notation.path(description.paths[field]) for field in fields)


def _degrees(graph: StoredGraph, ids: Ints, terms_of: Callable[[Ints], Ints]) -> Triples:
    """Nodes, steps, and how many nodes of the whole graph each step leads from. `ids` are by node."""
    order, parts = np.argsort(ids), []
    for turned, (s, p, o) in enumerate((graph.store.pointing_at(ids), graph.store.about(ids)[::-1])):
        keys, counts = np.unique(pack(o, p)[graph.is_node[s]], return_counts=True)
        node, p = order[np.searchsorted(ids[order], keys >> 32)], terms_of(unpack(keys)[1])
        parts.append(Triples(node, backwards(p) if turned else p, counts).where(p >= 0))
    return Triples.joined(parts)


def as_stored(
    description: Description, side: Side, ids: Ints | None, graph: StoredGraph, notation: Notation
) -> Description:
    """With the roles and kinds of the stored graph. `ids` are by node: the stored one, or -1."""
    layout = graph.layout
    spelled, known = [notation.path(path) for path in description.paths], set(layout["fields"])
    roles: Json = {
        role: tuple(
            field
            for field, path in enumerate(spelled)
            if (path in layout[role] if path in known else field in getattr(description, role))
        )
        for role in ROLES
    }
    # A node is of the largest stored kind whose mark it has. The last kind is for those that fit none.
    own, marks = description.kinds, [*map(notation.mark_ids, layout["kinds"]), (NOTHING, 0)]
    codes, sizes = pack(*zip(*marks, strict=True)), np.array([*layout["kinds"].values(), 0])
    other = [*layout["kinds"], "other"].index("other")
    kind, order = np.full(len(side), other), np.lexsort((-sizes, codes))
    for by, node, trait in (  # later sources overrule earlier ones
        (PROPERTY, side.edges.s, side.edges.p),
        (ROLE, side.edges.o, side.edges.p),
        (PROPERTY, side.values.s, side.values.p),
        (CLASS, side.classes.s, side.classes.o),
    ):
        at, found = locate(codes[order], pack(by, trait))
        if by == CLASS:
            kind[node] = other
        ranked = np.flatnonzero(found)[np.argsort(sizes[order[at[found]]], kind="stable")]
        best = np.full(len(side), -1)
        np.maximum.at(best, node[ranked], np.arange(len(ranked)))
        kind[best >= 0] = order[at[ranked[best[best >= 0]]]]
    for segment, at, places in graph.store.having(ids) if ids is not None else ():
        if f"{segment.name}.kinds" in segment.entries:  # format 1 has none
            node, found = locate(np.flatnonzero(segment.array("is-node")), places)
            kind[at[found]] = segment.array("kinds")[node[found]]
    overlap = matrix(np.ones(len(side)), kind, own.of, (len(marks), len(own.criteria)))
    beyond = 0 if ids is None else np.maximum(sizes - np.bincount(kind[ids >= 0], minlength=len(marks)), 0)
    kinds = Kinds(kind.astype(np.int32), marks, own.traits, unit_rows(overlap @ own.profiles), beyond)
    return replace(description, kinds=kinds, **roles)
