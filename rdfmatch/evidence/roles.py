"""Like must meet like. A node's role is its classes and the properties it has; matched pairs show which roles agree."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
import scipy.sparse as sp

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.side import Side
from rdfmatch.evidence.attributes.vocabularies import pooled_classes
from rdfmatch.evidence.features import NATS, Feature, FeatureMatrix, table
from rdfmatch.support.arrays import (
    NO_KEYS,
    Floats,
    Ints,
    Keys,
    best_for_either,
    contains,
    distinct,
    join,
    locate,
    pack,
    renumber,
    unpack,
)
from rdfmatch.support.sparse import (
    Matrix,
    column_counts,
    incidence,
    keep_entries,
    matrix,
    overlap,
    ratio,
    row_of_entries,
    row_sums,
    scale_rows,
)
from rdfmatch.values import Values

TRAITS = 200
DIMENSIONS = 16
ALL_ALIKE, OWN_KIND = range(2)  # the columns of a crowd
NEARBY = 6  # kinds are cut finer than things are, so an entity is taken to have rivals in this many


def _traits(side: Side) -> tuple[Matrix, Keys]:
    """Nodes x traits. A trait is a class, a property or an incoming property (0 to 2), and its term."""
    properties = np.append(side.values.s, side.edges.s), np.append(side.values.p, side.edges.p)
    has, names = [], []
    for sort, (nodes, terms) in enumerate([(side.classes.s, side.classes.o), properties, (side.edges.o, side.edges.p)]):
        used, column = renumber(terms)
        has.append(incidence(nodes, column, (len(side), len(used)), bool))
        names.append(pack(sort, used))
    return sp.hstack(has, format="csr"), np.concatenate(names)


class Roles(NamedTuple):
    """A graph's distinct sets of traits. Its nodes have few."""

    of: Ints  # by node
    traits: Matrix  # roles x traits, with rows of unit length
    names: Keys  # of the traits, sorted


def roles_of(side: Side, names: Keys | None = None) -> Roles:
    """By these traits, or by the side's commonest classes, properties and incoming properties."""
    has, own = _traits(side)
    if names is None:
        counts = column_counts(has)
        # By count, not by rank: a tie must not be settled by a property's name.
        names = own[counts > (np.sort(counts)[-TRAITS - 1] if len(counts) > TRAITS else 1)]
    at, found = locate(names, own)
    salt = pl.Series(own).hash().to_numpy() * found
    digests, role = renumber((has @ salt).view(np.int64))
    member = np.empty(len(digests), np.intp)
    member[role] = np.arange(len(role))
    some = has[member]
    some = keep_entries(some, found[some.indices])
    traits = incidence(row_of_entries(some), at[some.indices], (len(member), len(names)))
    return Roles(role.astype(np.int32), scale_rows(traits, 1 / np.sqrt(np.maximum(np.diff(traits.indptr), 1))), names)


class RoleComparer:
    type, graded = "roles", False
    features = (Feature("differ somewhat", -1), Feature("differ", -1))

    def __init__(self, roles: Sequence[Roles], directions: Sequence[Floats], union: bool = False) -> None:
        """For each side; `directions` are traits x dimensions."""
        self.roles, self.directions, self._union = roles, directions, union
        self._vectors = [_unit(own.traits @ direction) for own, direction in zip(roles, directions, strict=True)]

    @classmethod
    def learned(cls, left: Roles, right: Roles, i: Ints, j: Ints, union: bool = False) -> "RoleComparer":
        """Traits that go together in the matched nodes (i, j) get the same direction."""
        met = matrix(np.ones(len(i)), left.of[i], right.of[j], (left.traits.shape[0], right.traits.shape[0]))
        together = (left.traits.T @ (met @ right.traits)).toarray().astype(np.float64)
        scales = [1 / np.sqrt(together.sum(axis=axis) + 1) for axis in (1, 0)]
        u, s, v = np.linalg.svd(scales[0][:, None] * together * scales[1], full_matrices=False)
        directions = [
            (scale[:, None] * (basis * np.sqrt(s))[:, :DIMENSIONS]).astype(np.float32)
            for scale, basis in ((scales[0], u), (scales[1], v.T))
        ]
        return cls((left, right), directions, union)

    def compare(self, values: Values, i: Ints, j: Ints) -> FeatureMatrix:
        a, b = (self._vectors[end].take(self.roles[end].of.take(nodes), axis=0) for end, nodes in enumerate((i, j)))
        cosine = np.einsum("nd,nd->n", a, b)
        # In a union, a node may have its direction from links with a third graph.
        known = a.any(axis=1) & b.any(axis=1) if self._union else a.any(axis=1) | b.any(axis=1)
        return table([known * (1 - cosine) / 0.3, known * (1 - cosine / 0.7)])


def _unit(vectors: Floats) -> Floats:
    """What is left of a role that no matched node has is rounding error, and points nowhere."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return ratio(vectors * (lengths > 1e-5), lengths)


def corresponding_classes(profiles: Profiles, i: Ints, j: Ints) -> tuple[Keys, Floats]:
    """By Dice's coefficient over their matched members."""
    left, right = profiles.left.classes, profiles.right.classes
    (link, a), (_, b) = join(i, left.s), join(j, right.s)
    row, c = join(j[link], right.s)
    keys, both = np.unique(pack(left.o[a[row]], right.o[c]), return_counts=True)
    if not len(keys):
        return NO_KEYS, np.empty(0)
    x, y = unpack(keys)
    dice = 2 * both / (np.bincount(left.o[a])[x] + np.bincount(right.o[b])[y] + 1)
    keep = best_for_either(x, y, dice) & (both > 1)
    return keys[keep], dice[keep]


class ClassComparer:
    """A node whose class has a counterpart in the other graph should meet a member of that counterpart."""

    type, graded = "classes", False
    features = (Feature("differ", -1), Feature("only one has any", -1))

    def __init__(self, profiles: Profiles, given: Keys) -> None:
        left, right = profiles.left, profiles.right
        common = NO_KEYS if profiles.union else np.intersect1d(distinct(left.classes.o), distinct(right.classes.o))
        given = pooled_classes(profiles, given) if profiles.union else given
        a, b = unpack(distinct(np.concatenate([pack(common, common), given])))
        used = np.isin(a, left.classes.o) & np.isin(b, right.classes.o)
        self.pairs = a[used], b[used]
        self._left, self._right = _members(left, a[used]), _members(right, b[used])
        self._left_count, self._right_count = np.diff(self._left.indptr), np.diff(self._right.indptr)
        self._typed = [np.bincount(side.classes.s, minlength=len(side)) > 0 for side in (left, right)]
        self._graph = graph = profiles.union.graph if profiles.union else None
        if graph is not None:  # graphs x pairs of classes: it has a member of the second
            shape = int(graph.max(initial=0)) + 1, self._right.shape[1]
            self._offered = incidence(graph[row_of_entries(self._right)], self._right.indices, shape)

    def compare(self, values: Values, i: Ints, j: Ints) -> FeatureMatrix:
        expected = (self._left_count[i] > 0) | (self._right_count[j] > 0)
        if self._graph is not None:  # a counterpart in a third graph says nothing of these two
            offers = (overlap(self._left, a, self._offered, self._graph[b]) for a, b in ((i, j), (j, i)))
            expected = np.add(*map(row_sums, offers)) > 0
        apart = expected & (row_sums(overlap(self._left, i, self._right, j)) == 0)
        typed = self._typed[0][i] & self._typed[1][j]
        return table([apart & typed, apart & ~typed])


def _members(side: Side, classes: Ints) -> Matrix:
    order = np.argsort(classes, kind="stable")
    typing, at = join(side.classes.o, classes[order])
    return incidence(side.classes.s[typing], order[at], (len(side), len(classes)))


class CrowdComparer:
    """How many entities a pair has to be singled out among: those of the larger of its two kinds, and their like."""

    type, graded = "crowd", False
    features = (Feature("all alike", 0), Feature("own kind", 0))

    def __init__(self, profiles: Profiles) -> None:
        self._kinds = kinds = [description.kinds for description in profiles.descriptions]
        self._nats = [np.log1p([np.minimum(NEARBY * k.sizes, k.sizes.sum()), k.sizes], dtype=np.float32) for k in kinds]

    def compare(self, values: Values, i: Ints, j: Ints) -> FeatureMatrix:
        a, b = (self._nats[end].take(self._kinds[end].of.take(nodes), axis=1) for end, nodes in enumerate((i, j)))
        return table([*np.maximum(a, b) / NATS])


class FormComparer:
    """A record shares its text with its parts and aliases. Of those, it should meet the one that is built like it."""

    type, graded = "form", False
    features = (
        Feature("only one is blank", -1),
        Feature("their values are not equally near", -1),
        Feature("one points at the other", -1),
    )

    def __init__(self, profiles: Profiles) -> None:
        self._forms = [
            np.stack([side.nodes >= profiles.first_blank, description.distance], axis=1)
            for side, description in zip((profiles.left, profiles.right), profiles.descriptions, strict=True)
        ]
        s, _, o = profiles.left.edges
        self._joined = profiles.ordered(pack(s, o)) if profiles.single else NO_KEYS

    def compare(self, values: Values, i: Ints, j: Ints) -> FeatureMatrix:
        a, b = self._forms[0].take(i, axis=0), self._forms[1].take(j, axis=0)
        return table([*(a != b).T, contains(self._joined, pack(i, j))])
