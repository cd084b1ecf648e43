"""The scorer on excerpts: with the frequencies of the whole graphs, and with a saved model in place of learning."""

from dataclasses import replace
from functools import partial

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.conventions import Conventions
from rdfmatch.descriptions.fields import Description
from rdfmatch.descriptions.kinds import CLASS, NOTHING, PROPERTY, ROLE, Kinds
from rdfmatch.descriptions.side import Side
from rdfmatch.evidence.neighbours import Adjacency
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.index.building import ROLES
from rdfmatch.index.excerpts import Excerpts
from rdfmatch.index.frequencies import Whole, with_frequencies
from rdfmatch.index.notation import Json, Notation, column_name
from rdfmatch.index.stored import Stored, StoredGraph
from rdfmatch.scoring import Scorer
from rdfmatch.store.mapped import rows_of
from rdfmatch.support.arrays import Ints, Keys, Mask, locate, pack
from rdfmatch.support.sparse import matrix, unit_rows


class ExcerptScorer(Scorer):
    """For an index without a model: it learns from the batch and the priors."""

    def __init__(self, problem: Problem, stored: Stored, excerpts: Excerpts) -> None:
        self._stored, self._excerpts, self._notation = stored, excerpts, Notation(problem.graphs.terms)
        super().__init__(problem)
        for channel in self.channels:
            for side, adjacency in enumerate((channel.left, channel.right)):
                self._count_neighbours(side, adjacency)

    @property
    def _wholes(self) -> tuple[StoredGraph | None, StoredGraph]:
        return None, self._stored.target

    @property
    def _with_duplicates(self) -> tuple[bool, bool]:
        """A stored graph has been counted as it is."""
        return super()._with_duplicates[0] and not self._wholes[0], False

    @property
    def _networks(self) -> bool | None:
        return None

    def _described(self, conventions: list[Conventions] | None = None) -> Profiles:
        notation = self._notation
        conventions = [
            notation.read_conventions(graph.layout["properties"], self._networks) if graph else Conventions()
            for graph in self._wholes
        ]
        found = super()._described(conventions)
        descriptions, wholes = [], []
        for number, (graph, side, description) in enumerate(
            zip(self._wholes, (found.left, found.right), found.descriptions, strict=True)
        ):
            new = self._origin(number, side.nodes) < 0
            descriptions.append(
                d := _as_stored(description, side, new, graph.layout, notation) if graph else description
            )
            wholes.append(Whole(graph.frequencies if graph else None, new, partial(_column, d, notation)))
        return with_frequencies(
            replace(found, left_description=descriptions[0], right_description=descriptions[1]), *wholes
        )

    def _origin(self, side: int, terms: Ints) -> Ints:
        return (self._excerpts.source_origin, self._excerpts.target_origin)[side][terms]

    def _first_pairs(self) -> Keys:
        return self.profiles.node_pairs(self._excerpts.candidates)[0]

    def _count_neighbours(self, side: int, adjacency: Adjacency) -> None:
        """A hub is a hub, however few of its neighbours the excerpt has."""
        if not (graph := self._wholes[side]):
            return
        store, nodes = graph.store, self._origin(side, (self.profiles.left, self.profiles.right)[side].nodes)
        held, properties = np.flatnonzero(nodes >= 0), self._origin(side, adjacency.properties)
        order, keys = np.argsort(properties), []
        for backwards, (starts, via, ends) in enumerate(
            ((store.by_object, store.back_p, store.back_s), (store.by_subject, store.p, store.o))
        ):
            owner, row = rows_of(starts, nodes[held])
            at, found = locate(properties[order], via[row])
            found &= graph.is_node[ends[row]]
            keys.append(pack(held[owner[found]], 2 * order[at[found]] + backwards))
        groups, sizes = np.unique(np.concatenate(keys), return_counts=True)
        at, found = locate(groups, adjacency.keys)
        adjacency.size[found] = np.maximum(adjacency.size[found], sizes[at[found]])
        adjacency.degree = np.maximum(adjacency.degree, np.bincount(groups >> 32, sizes, len(nodes)).astype(np.int32))
        adjacency.nodes = self.profiles.words.sizes[side]


def _column(description: Description, notation: Notation, fields: tuple[int, ...]) -> str:
    return column_name(notation.path(description.paths[field]) for field in fields)


def _as_stored(description: Description, side: Side, new: Mask, layout: Json, notation: Notation) -> Description:
    """Its fields have the roles, and its nodes the kinds, of the stored graph."""
    spelled, known = [notation.path(path) for path in description.paths], set(layout["fields"])
    roles = {
        role: tuple(
            field
            for field, path in enumerate(spelled)
            if (path in layout[role] if path in known else field in getattr(description, role))
        )
        for role in ROLES
    }
    return replace(description, kinds=_kinds(description.kinds, side, new, layout["kinds"], notation), **roles)  # type: ignore[arg-type]


def _kinds(own: Kinds, side: Side, new: Mask, stored: dict[str, int], notation: Notation) -> Kinds:
    """A node is of the largest stored kind whose mark it has. The last kind is for those that fit none."""
    marks, sizes = [*map(notation.mark_ids, stored), (NOTHING, 0)], np.array([*stored.values(), 0])
    codes = pack(*zip(*marks, strict=True))
    other = int(np.argmax(codes == pack(NOTHING, 0)))
    kind, order = np.full(len(side), other), np.lexsort((-sizes, codes))
    # Later sources overrule earlier ones.
    for by, node, trait in (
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
    overlap = matrix(np.ones(len(side)), kind, own.of, (len(marks), len(own.criteria)))
    profiles = unit_rows(overlap @ own.profiles)  # as their members in the excerpt are built
    beyond = np.maximum(sizes - np.bincount(kind[~new], minlength=len(marks)), 0)
    return Kinds(kind.astype(np.int32), marks, own.traits, profiles, beyond)
