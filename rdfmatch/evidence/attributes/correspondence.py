"""Which fields correspond: those whose values agree in matched pairs more than by chance."""

import itertools
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.fields import Description
from rdfmatch.descriptions.views import bags
from rdfmatch.store.terms import Terms
from rdfmatch.support.arrays import (
    Floats,
    Ints,
    Keys,
    distinct,
    group_max,
    join,
    locate,
    pack,
    rank_in_runs,
    renumber,
    run_starts,
    unpack,
)
from rdfmatch.support.sparse import Matrix, column_counts, incidence, matrix, row_of_entries, unit_rows, with_data
from rdfmatch.values import Values
from rdfmatch.values.dates import ANY_CLOCK, Clock

MOST_FIELDS = 32
INTERCHANGEABLE = 0.5  # of matched pairs have the very same value in two fields
DECLARED = 0.8  # the agreement assumed where none was measured
_SAMPLE_VALUES = 30_000
_NODE_FIELDS = 1000  # each field of a node is tried against each of its partner's


class FieldPair(NamedTuple):
    left: int
    right: int
    agreement: float  # beyond chance, between 0 and 1
    equal: float = 0  # the share of matched pairs that have the very same value
    scale: float = 1  # turns the unit of the right field into that of the left


class Attribute(NamedTuple):
    """Fields of both graphs that hold the same values, such as a label and the name inside an IRI."""

    left: tuple[int, ...]
    right: tuple[int, ...]
    scale: float = 1
    clock: Clock = ANY_CLOCK

    def covers(self, pair: FieldPair) -> bool:
        return pair.left in self.left and pair.right in self.right

    def is_belied_by(self, pairs: list[FieldPair]) -> bool:
        """The fields of both sides correspond to others, and not to each other."""
        elsewhere = any(pair.left in self.left for pair in pairs) and any(pair.right in self.right for pair in pairs)
        return elsewhere and not any(map(self.covers, pairs))


def evident_attributes(profiles: Profiles) -> list[Attribute]:
    """What corresponds before any link is known: names, identifiers and birth dates."""
    left, right = profiles.descriptions
    found = [Attribute(left.identities, right.identities), Attribute(left.births, right.births)]
    if left.given_names or right.given_names:  # it is all that tells twins apart, so no first links may show it
        found.append(Attribute(left.given_names or left.names, right.given_names or right.names))
    names = [tuple(field for field in d.names if field not in d.given_names) or d.family_names for d in (left, right)]
    return [attribute for attribute in (Attribute(names[0], names[1]), *found) if attribute.left and attribute.right]


def attributes(given: list[Attribute], pairs: list[FieldPair]) -> dict[Attribute, list[FieldPair]]:
    """Fields that stand in for each other are compared as one, so that a value counts once, wherever it is."""
    groups: list[tuple[Attribute, list[FieldPair]]] = [(attribute, []) for attribute in given]
    for pair in pairs:
        for n, (attribute, members) in enumerate(groups):
            exact = pair.equal >= INTERCHANGEABLE and (n < len(given) or members[0].equal >= INTERCHANGEABLE)
            if attribute.covers(pair) or (exact and (pair.left in attribute.left or pair.right in attribute.right)):
                left, right = sorted({*attribute.left, pair.left}), sorted({*attribute.right, pair.right})
                groups[n] = Attribute(tuple(left), tuple(right), attribute.scale), [*members, pair]
                break
        else:
            groups.append((Attribute((pair.left,), (pair.right,), pair.scale), [pair]))
    return dict(groups)


def corresponding_fields(profiles: Profiles, i: Ints, j: Ints, vocabulary: Ints | None = None) -> list[FieldPair]:
    """From matched nodes (i, j). Each field keeps its best counterpart, so a split value pairs with the merged one.

    In a union, it keeps one in each `vocabulary`, which is numbered by field.
    """
    count = 1 if vocabulary is None else len(distinct(vocabulary))
    left, right = profiles.left_description, profiles.right_description
    sizes = (
        np.bincount(left.node, minlength=len(profiles.left))[i]
        + np.bincount(right.node, minlength=len(profiles.right))[j]
    )
    sample = profiles.sample(i, j, 1 + len(i) * _SAMPLE_VALUES * count // max(int(sizes.sum()), 1))
    i, j = i[sample], j[sample]
    if not len(i):
        return []
    idf = np.log1p(len(profiles.values) / np.maximum(profiles.values.gram_holders, 1))
    x, y = _Entries.of(left, i, profiles.values, idf), _Entries.of(right, j, profiles.values, idf)
    equal = _equal_values(left, right, profiles.values.key, i, j)
    shared = x.within_pairs(y).maximum(equal).tocsr()
    p, q = row_of_entries(shared), shared.indices
    if not len(p):
        return []
    anywhere = np.asarray((x.totals @ y.totals.T).tocsr()[p, q]).ravel()
    together = np.asarray((x.present.T @ y.present).tocsr()[p, q]).ravel()
    unmatched = column_counts(x.present)[p].astype(float) * column_counts(y.present)[q] - together
    excess = shared.data - together * np.maximum(anywhere - shared.data, 0) / np.maximum(unmatched, 1)
    agreement = excess / (together + 2)
    # A field that is seldom there must not lose to one that is always there and agrees a little.
    merit = agreement * np.sqrt(np.maximum(excess, 0))
    if profiles.deduplicating:  # a field that echoes another in the same record says nothing more across two
        merit *= (p == q) | (2 * np.asarray(x.within_pairs(x).tocsr()[p, q]).ravel() < shared.data)
    best = (merit == group_max(p, merit, len(left.paths))[p]) | (merit == group_max(q, merit, len(right.paths))[q])
    if vocabulary is not None:
        ends = renumber(pack(np.concatenate([p, q]), vocabulary[np.concatenate([q, p])]))[1].reshape(2, -1)
        best = (merit == group_max(ends.ravel(), np.tile(merit, 2), ends.size)[ends]).all(axis=0) | best
    chosen = np.flatnonzero(best & (merit > 0) & (agreement > 0.1) & (excess > 1))
    hops = np.array([len(left.paths[a]) + len(right.paths[b]) for a, b in zip(p[chosen], q[chosen], strict=True)])
    chosen = chosen[np.argsort(-merit[chosen] / hops, kind="stable")][: MOST_FIELDS * count**2]
    exact = np.asarray(equal[p, q]).ravel() / (together + 1)
    return [FieldPair(int(p[c]), int(q[c]), float(agreement[c]), float(exact[c])) for c in chosen]


def _facts(description: Description, nodes: Ints) -> tuple[Ints, Ints]:
    """Each fact of these nodes, and its node's position. A node with very many fields keeps the commonest."""
    position, fact = join(nodes, description.node)
    if len(description.paths) <= _NODE_FIELDS:
        return position, fact
    cells, cell = renumber(pack(position, description.field[fact]))
    holder, field = unpack(cells)
    order = np.lexsort((field, -np.bincount(field)[field], holder))
    rank = np.empty_like(order)
    rank[order] = rank_in_runs(holder[order])
    kept = rank[cell] < _NODE_FIELDS
    return position[kept], fact[kept]


def _equal_values(left: Description, right: Description, keys: Ints, i: Ints, j: Ints) -> Matrix:
    """By pair of fields, how often matched nodes have one value there. Its spellings may share few n-grams."""

    def keyed(description: Description, nodes: Ints) -> tuple[Keys, Ints]:
        position, fact = _facts(description, nodes)
        held = pack(position, keys[description.value[fact]])
        order = np.argsort(held)
        return held[order], description.field[fact[order]].astype(np.int64)

    (a, p), (b, q) = keyed(left, i), keyed(right, j)
    x, y = join(a, b)
    fields, which = renumber(pack(p[x], q[y]))
    counts = np.bincount(unpack(distinct(pack(which, a[x] >> 32)))[0], minlength=len(fields))
    return matrix(counts.astype(float), *unpack(fields), (len(left.paths), len(right.paths)))


def homonyms(profiles: Profiles, terms: Terms) -> Keys:
    """Pairs of properties with one local name. Not those named `id`, which each graph gives out for itself."""
    named: list[dict[str, int]] = []
    for description in profiles.descriptions:
        own = np.array([path[0] for path in description.paths if len(path) == 1 and path[0] >= 0], np.int32)
        names = terms.texts(own).str.extract(r"([^/#:]*)$").str.to_lowercase().str.replace_all("[_-]|%20", "")
        named.append(dict(zip(names, own.tolist(), strict=True)))
    shared = sorted(named[0].keys() & named[1].keys() - {"id", "identifier"})
    return pack(*(np.array([side[name] for name in shared], np.int32) for side in named))


def declared_fields(profiles: Profiles, given: Keys, namesakes: bool) -> list[FieldPair]:
    """Fields that end in a `given` pair of properties, or with `namesakes` in one property, by steps that agree."""
    counterparts: dict[int, set[int]] = {}
    for p, q in zip(*(ids.tolist() for ids in unpack(given)), strict=True):
        counterparts.setdefault(p, set()).add(q)
    numbers = {path: number for number, path in enumerate(profiles.right_description.paths)}
    found = [
        FieldPair(number, numbers[other], DECLARED)
        for number, path in enumerate(profiles.left_description.paths)
        for last in sorted(counterparts.get(path[-1], set()) | ({path[-1]} if namesakes else set()))
        for steps in itertools.product(*(sorted({p, *counterparts.get(p, ())}) for p in path[:-1]))
        if (other := (*steps, last)) in numbers
    ]
    return found[:MOST_FIELDS]


class _Entries(NamedTuple):
    """For some nodes, each field's n-grams as a unit vector."""

    token: Ints  # the n-gram and the node's position, sorted
    field: Ints
    weight: Floats
    present: Matrix  # positions x fields
    totals: Matrix  # fields x n-grams, summed over the nodes

    @classmethod
    def of(cls, description: Description, nodes: Ints, values: Values, idf: Floats) -> "_Entries":
        position, fact = _facts(description, nodes)
        cells, cell = renumber(pack(position, description.field[fact]))
        used, value = renumber(description.value[fact])
        held = bags(incidence(cell, value, (len(cells), len(used))), values.grams_of(used))
        held = unit_rows(with_data(held, idf[held.indices]))
        position, field = unpack(cells)
        present = incidence(position, field, (len(nodes), len(description.paths)))
        totals = incidence(field, np.arange(len(cells)), (len(description.paths), len(cells))) @ held
        by_gram = held.T.tocsr()  # sorts by n-gram, then by position, in linear time
        at = by_gram.indices
        return cls(pack(row_of_entries(by_gram), position[at]), field[at], by_gram.data, present, totals)

    def within_pairs(self, other: "_Entries") -> Matrix:
        """By pair of fields, the sum of the cosines of the nodes at one position."""
        keys = self.token[run_starts(self.token)]
        a, b = (entries.by_token(keys) for entries in (self, other))
        return a.T.tocsr() @ b

    def by_token(self, keys: Keys) -> Matrix:
        """These sorted tokens x fields."""
        at, found = locate(keys, self.token)
        ends = np.concatenate([[0], np.cumsum(np.bincount(at[found], minlength=len(keys)))])
        return sp.csr_matrix((self.weight[found], self.field[found], ends), shape=(len(keys), self.present.shape[1]))
