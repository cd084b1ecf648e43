"""The kind of a node comes from its classes, and where it has none from its properties and its role."""

from typing import NamedTuple

import numpy as np

from rdfmatch.descriptions.side import Side, Triples
from rdfmatch.support.arrays import Floats, Ints, Keys, Mask, distinct, join, pack, renumber, run_starts, unpack
from rdfmatch.support.sparse import Matrix, matrix, unit_rows

CLASS, PROPERTY, ROLE, NOTHING = range(4)
MOST_KINDS = 48  # the smaller ones beyond them are one kind
ALIKE = 0.55  # a cosine; just over that of two classes that have only a label in common


class Kinds(NamedTuple):
    of: Ints  # by node
    criteria: list[tuple[int, int]]  # by kind: what it is known by, as CLASS, PROPERTY or ROLE and a term id
    traits: Keys  # sorted criteria
    profiles: Matrix  # kinds x traits: how often their members have each, in rows of unit length
    beyond: Ints | int = 0  # by kind: the members outside an excerpt

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.of, minlength=len(self.criteria)) + self.beyond

    def likeness(self, other: "Kinds") -> Floats:
        """Kinds x the other's kinds: the cosine of their classes, properties and roles."""
        _, own, theirs = np.intersect1d(self.traits, other.traits, assume_unique=True, return_indices=True)
        cosines: Floats = (self.profiles[:, own] @ other.profiles[:, theirs].T).toarray()
        return cosines

    def counterparts(self, other: "Kinds") -> Mask:
        """Kinds x the other's kinds: a shared vocabulary says they are one, by their class or else their properties."""
        cosine = self.likeness(other)
        same = np.array([[x == y and x[0] == CLASS for y in other.criteria] for x in self.criteria], bool)
        same = same.reshape(cosine.shape)
        found: Mask = same | ((cosine > ALIKE) & ~np.logical_or.outer(same.any(axis=1), same.any(axis=0)))
        return found


def kinds_of(side: Side, own: Triples) -> Kinds:
    """`own` are the values that the nodes have themselves."""
    own = own.where(own.p >= 0)
    criteria = np.full(len(side), pack(NOTHING, 0))
    holders, traits = [], []
    # Later sources overrule earlier ones.
    for source, node, trait in (
        (PROPERTY, side.edges.s, side.edges.p),
        (ROLE, side.edges.o, side.edges.p),
        (PROPERTY, own.s, own.p),
        (CLASS, side.classes.s, side.classes.o),
    ):
        holder, held = unpack(distinct(pack(node, trait)))
        holders.append(holder)
        traits.append(pack(source, held))
        nodes, leading = _leading(holder, held, merge=source != CLASS)
        criteria[nodes] = pack(source, leading)
    table, kind = renumber(criteria)
    sizes = np.bincount(kind)
    if len(table) > MOST_KINDS:
        table, kind = renumber(np.where(sizes[kind] > np.sort(sizes)[-MOST_KINDS], criteria, pack(NOTHING, 0)))
    names, column = renumber(np.concatenate(traits))
    profiles = unit_rows(matrix(np.ones(len(column)), kind[np.concatenate(holders)], column, (len(table), len(names))))
    known_by = list(zip(*(part.tolist() for part in unpack(table)), strict=True))
    return Kinds(kind.astype(np.int32), known_by, names, profiles)


def _leading(node: Ints, trait: Ints, merge: bool) -> tuple[Ints, Ints]:
    """The nodes, and the commonest trait of each. With `merge`, a trait stands for the one that it mostly goes with."""
    if not len(node):
        return node, trait
    table, trait = renumber(trait)
    holders = np.bincount(trait)
    content = np.bincount(trait, node)  # a tie must not be settled by a property's name
    # What nearly everything has, such as a top class or a label, sets no kind apart.
    universal = holders >= (0.9 if merge else 0.99) * np.count_nonzero(run_starts(node))
    order, first = np.lexsort((content, -holders, universal)), np.flatnonzero(run_starts(node))
    nodes, leading = node[first], order[np.minimum.reduceat(np.argsort(order)[trait], first)]
    if merge:  # a record that lacks its title is still a film
        row, at = join(node, nodes)
        pairs, together = np.unique(pack(trait[row], leading[at]), return_counts=True)
        follower, leader = (end[together > 0.5 * holders[pairs >> 32]] for end in unpack(pairs))
        root = np.arange(len(table))
        root[follower] = leader
        leading = root[root[leading]]
    return nodes, table[leading]
