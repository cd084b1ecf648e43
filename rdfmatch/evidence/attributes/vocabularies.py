"""The vocabularies of a union: one attribute holds the corresponding fields of all its graphs."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.evidence.attributes.correspondence import INTERCHANGEABLE, MOST_FIELDS, Attribute, FieldPair
from rdfmatch.support.arrays import Ints, Keys, distinct, join, pack, renumber, unpack
from rdfmatch.support.connectivity import components

Attributes = dict[Attribute, list[FieldPair]]


def _graphs_of_fields(profiles: Profiles) -> list[set[int]]:
    assert profiles.union
    description = profiles.left_description
    field, graph = unpack(distinct(pack(description.field, profiles.union.graph[description.node])))
    users: list[set[int]] = [set() for _ in description.paths]
    for number, user in zip(field.tolist(), graph.tolist(), strict=True):
        users[number].add(user)
    return users


def vocabularies(profiles: Profiles) -> Ints:
    """By field: the first graph that uses it."""
    return np.array([min(graphs, default=0) for graphs in _graphs_of_fields(profiles)], np.int32)


def pooled_attributes(profiles: Profiles, evident: list[Attribute], pairs: list[FieldPair]) -> Attributes:
    """Best pair first, two groups of fields join unless one graph has a field in each."""
    assert profiles.union
    users, rest = _graphs_of_fields(profiles), []
    group = {field: frozenset([field]) for field in range(len(users))}

    def graphs(fields: Iterable[int]) -> set[int]:
        return {graph for field in fields for graph in users[field]}

    def merge(p: int, q: int) -> None:
        group.update(dict.fromkeys(both := group[p] | group[q], both))

    for pair in pairs:
        a, b = group[pair.left], group[pair.right]
        if pair.scale == 1 and (a == b or pair.equal >= INTERCHANGEABLE or graphs(a).isdisjoint(graphs(b))):
            merge(pair.left, pair.right)
        else:
            rest.append(pair)
    # Names go with names, unless a graph shows that what names the nodes of another is a plain field of its own.
    for attribute in evident:
        alike = {*attribute.left, *attribute.right}
        for p, q in combinations(sorted(alike), 2):
            a, b = group[p], group[q]
            if graphs(a - alike).isdisjoint(graphs(b)) and graphs(b - alike).isdisjoint(graphs(a)):
                merge(p, q)
    found: Attributes = {}
    for field in [*(field for a in evident for field in a.left), *(pair.left for pair in pairs if pair.scale == 1)]:
        fields, used_in = tuple(sorted(group[field])), sorted(graphs(group[field]))
        if (len(used_in) > 1 or not profiles.union.exclusive[used_in].all()) and len(found) < MOST_FIELDS:
            found.setdefault(Attribute(fields, fields), [])
    for attribute, members in found.items():
        members += filter(attribute.covers, pairs)
    # What is left is a value that one graph splits and another does not, or has in another unit.
    for pair in rest[: MOST_FIELDS // 2]:
        if not any(attribute.covers(pair) and pair.scale == 1 for attribute in found):
            found.setdefault(Attribute((pair.left,), (pair.right,), pair.scale), [pair])
            found.setdefault(Attribute((pair.right,), (pair.left,), 1 / pair.scale), [])  # a pair has either order
    return found


def pooled_classes(profiles: Profiles, pairs: Keys) -> Keys:
    """Each class that corresponds to any, or that several graphs use, with all that it is connected to."""
    assert profiles.union
    typings = profiles.left.classes
    cls = unpack(distinct(pack(typings.o, profiles.union.graph[typings.s])))[0]
    common = cls[1:][cls[1:] == cls[:-1]]
    classes, ends = renumber(np.concatenate([np.concatenate([end, common]) for end in unpack(pairs)]))
    group = components(len(classes), *ends.reshape(2, -1))
    order = np.argsort(group, kind="stable")
    a, b = join(group, group[order])
    return pack(classes[a], classes[order[b]])
