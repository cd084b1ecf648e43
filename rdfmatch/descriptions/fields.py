"""What is said about each node. A field is a path of properties that ends in a value."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from rdfmatch.descriptions.columns.axes import either_way
from rdfmatch.descriptions.columns.cleaning import informative, without_copies
from rdfmatch.descriptions.columns.coordinates import with_positions
from rdfmatch.descriptions.columns.dates import with_dates
from rdfmatch.descriptions.columns.samples import sampled
from rdfmatch.descriptions.conventions import Conventions
from rdfmatch.descriptions.entities import properties_named
from rdfmatch.descriptions.iris import are_codes, iri_names
from rdfmatch.descriptions.kinds import Kinds, kinds_of
from rdfmatch.descriptions.naming import (
    ALTERNATIVE,
    BIRTH,
    IRI_NAME,
    NAME_PARTS,
    OF_ANOTHER,
    PREFERRED,
    identity_properties,
    name_parts,
    name_properties,
)
from rdfmatch.descriptions.side import Side, Triples
from rdfmatch.descriptions.structure import Structure, backwards, structure_of
from rdfmatch.errors import warn
from rdfmatch.execution import each
from rdfmatch.store import Graphs, Store, Terms
from rdfmatch.store.graphs import Pattern
from rdfmatch.support.arrays import Ints, Keys, Mask, distinct, group_sizes, join, locate, pack, renumber, unpack
from rdfmatch.support.spill import spilled
from rdfmatch.values import Values
from rdfmatch.values.reference_systems import why_unread

HOPS = 3
INHERITED = 96  # nodes from which one node takes values, at each hop

Path = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Description:
    """One row for each (node, field, value), sorted by node."""

    node: Ints
    field: Ints
    value: Ints
    paths: list[Path]  # by field
    name_field: Ints  # by node: the field that identifies it best, or -1
    names: tuple[int, ...]  # the fields that hold names
    labels: tuple[int, ...]  # the fields that are called name, label or title
    given_names: tuple[int, ...]
    family_names: tuple[int, ...]
    identities: tuple[int, ...]  # the fields that hold what others call the node, such as an authority's IRI
    births: tuple[int, ...]
    structure: Structure
    kinds: Kinds
    conventions: Conventions

    @property
    def hops(self) -> Ints:
        return np.array([len(path) - 1 for path in self.paths], np.int8)[self.field]

    @property
    def distance(self) -> Ints:
        """By node: the hops to its nearest value, or more than HOPS if it has none."""
        nearest = np.full(len(self.name_field), HOPS + 1, np.int8)
        np.minimum.at(nearest, self.node, self.hops)
        return nearest


def describe(
    graphs: Graphs,
    sides: list[Side],
    synonyms: Keys,
    non_synonyms: Keys,
    jobs: int | None = None,
    conventions: list[Conventions] | None = None,
) -> tuple[Values, list[Description]]:
    conventions = conventions or [Conventions() for _ in sides]
    values, own = _own_values(graphs, sides, synonyms, non_synonyms, jobs, conventions)
    for reason in sorted({why_unread(system) for system in values.positions.unread}):
        warn(f"some positions cannot be read, and are compared as text: {reason}")
    own = spilled(informative(graphs.data, values, own, conventions))
    networks = all(2 * len(side.edges.s) > np.count_nonzero(t.p >= 0) for side, t in zip(sides, own, strict=True))
    for usage in conventions:
        usage.networks = networks if usage.networks is None else usage.networks

    def described(n: int) -> Description:
        return spilled(_inherit(graphs.data[n], values, sides[n], own[n], conventions[n], graphs.ignored_fields[n]))

    return values, each(described, range(len(sides)), jobs)


def _own_values(
    graphs: Graphs,
    sides: list[Side],
    synonyms: Keys,
    non_synonyms: Keys,
    jobs: int | None,
    conventions: list[Conventions],
) -> tuple[Values, list[Triples]]:
    """The distinct values, and those that each side's nodes have themselves."""
    terms = graphs.terms
    samples = [sampled(terms, side.values) for side in sides]
    stated, points = with_positions(terms, [side.values for side in sides], samples, conventions)
    stated, dates = with_dates(terms, stated, samples, conventions, len(terms) + len(points))
    made = pl.concat([points, dates["written"]])
    own, in_iris = [], each(lambda n: _iri_names(graphs, n, sides[n]), range(len(sides)), jobs)
    for triples, (named, names) in zip(stated, in_iris, strict=True):
        numbers = len(terms) + len(made) + np.arange(len(named))
        triples = _in_words(terms, triples, named, names, numbers)
        own.append(Triples.joined([triples, Triples(named, np.full(len(named), IRI_NAME), numbers)]))
        made = pl.concat([made, names])
    used = distinct(np.concatenate([triples.o for triples in own]))
    written = pl.concat([terms.texts(used[used < len(terms)]), made]).rechunk()
    # Synonyms all take the spelling of the first of them.
    first, later = unpack(synonyms[::-1])
    at, found = locate(used, later)
    read_as = written.clone().scatter(at[found], terms.texts(first[found])) if found.any() else written
    (a, has_a), (b, has_b) = (locate(used, ids) for ids in unpack(non_synonyms))
    number = np.zeros(len(terms) + len(made), np.int32)
    number[used] = np.arange(len(used))
    own = [Triples(triples.s, triples.p, number[triples.o]) for triples in own]
    if len(dates):
        read_as = read_as.clone().scatter(number[dates["number"].to_numpy()], dates["read"])
    del stated, triples, number, made, in_iris
    own, written, read_as = spilled((own, written, read_as))
    return spilled(
        Values(written, read_as, pack(a, b)[has_a & has_b], jobs, either_way(read_as, own, conventions))
    ), own


def stand_ins(side: Side, description: Description, first_blank: int) -> Mask:
    """Blank parts that only spell out their record: its synonyms, the name that it lacks, or all that it has."""
    parts, naming = description.structure.parts, [description.paths[field] for field in description.names]
    bare = np.bincount(side.values.s, minlength=len(side)) == 0
    found = np.zeros(len(side), bool)
    for fields in (description.labels, description.names):
        own = (description.hops == 0) & np.isin(description.field, fields)
        named = np.bincount(description.node[own], minlength=len(side)) > 0
        found[parts.o[named[parts.o] & ~named[parts.s]]] = True
    found[parts.o[bare[parts.s] | np.isin(parts.p, [path[0] for path in naming if len(path) == 2])]] = True
    return found & (side.nodes >= first_blank)


def _iri_names(graphs: Graphs, n: int, side: Side) -> tuple[Ints, pl.Series]:
    terms, store = graphs.terms, graphs.data[n]
    ignored = bool(graphs.ignored) and IRI_NAME in graphs.ignored[n]
    iris = np.flatnonzero(terms.is_iri(side.nodes) & (not ignored)).astype(np.int32)
    names = iri_names(terms.texts(side.nodes[iris]))
    iris, names = iris[(names != "").to_numpy()], names.filter(names != "")
    if not len(iris):
        return iris, names
    naming = np.isin(store.p, properties_named(store, f"{PREFERRED}|{ALTERNATIVE}")) & terms.is_literal(store.o)
    owner, row = join(side.nodes[iris], store.s[naming])
    labelled = 2 * np.count_nonzero(np.isin(side.nodes, store.s[naming])) >= len(side.nodes)
    keep = ~are_codes(
        terms.texts(side.nodes[iris]), names, owner, terms.texts(store.o[naming][row]), labelled=bool(labelled)
    )
    return iris[keep], names.filter(keep)


def _in_words(terms: Terms, own: Triples, named: Ints, names: pl.Series, numbers: Ints) -> Triples:
    """A label that only repeats its node's IRI, as "SkiResort" does, is read as the IRI is: in words."""
    at, found = locate(named, own.s)
    rows = np.flatnonzero(found & (own.o < terms.first_iri))
    rows = rows[names.str.contains(" ", literal=True).to_numpy()[at[rows]]]
    rows = rows[(terms.texts(own.o[rows]) == names.str.replace_all(" ", "", literal=True).gather(at[rows])).to_numpy()]
    objects = own.o.copy()
    objects[rows] = numbers[at[rows]]
    return own._replace(o=objects)


def _inherit(
    store: Store, values: Values, side: Side, own: Triples, conventions: Conventions, ignored: tuple[Pattern, ...]
) -> Description:
    """A node takes every value of its parts, and the name of each node that it or its parts mention."""
    terms, preferred = store.terms, properties_named(store, PREFERRED)
    telling = properties_named(store, "|".join((PREFERRED, BIRTH, *NAME_PARTS)))
    own = without_copies(values, own, telling, conventions)
    name_property = name_properties(values, own, len(side), preferred, conventions)
    structure = spilled(structure_of(terms, side, name_property, bool(conventions.networks), conventions))
    naming = own.p == name_property[own.s]
    paths = _Paths()

    def extended(walk: Triples, steps: Triples, avoid: Ints | None = None) -> tuple[Triples, Ints]:
        """Walks are (root, path, the node reached). Also returns where each longer walk came from."""
        at, step = join(walk.o, steps.s)
        if avoid is not None:
            onward = np.flatnonzero((steps.o[step] != walk.s[at]) & (steps.o[step] != avoid[at]))
            onward = onward[group_sizes(walk.s[at[onward]]) <= INHERITED]
            at, step = at[onward], step[onward]
        return Triples(walk.s[at], paths.extend(walk.p[at], steps.p[step]), steps.o[step]), walk.o[at]

    previous = np.arange(len(side), dtype=np.int32)
    walk = Triples(previous, np.full(len(side), -1, np.int32), previous)
    rows = [extended(walk, own)[0]]
    for _ in range(HOPS):
        rows.append(extended(extended(walk, structure.mentions, previous)[0], own.where(naming))[0])
        walk, previous = extended(walk, structure.parts, previous)
        rows.append(extended(walk, own)[0])
    name_field = np.full(len(side), -1, np.int32)
    name_field[own.s[naming]] = rows[0].p[naming]
    if idle := [number for number, path in enumerate(paths.paths) if any(_fits(path, p) for p in ignored)]:
        rows = [found.where(~np.isin(found.p, idle)) for found in rows]
    node, field, value = spilled(Triples.joined(rows))
    del rows, walk
    names = _name_fields(store, values, paths.paths, Triples(node, field, value), name_field)
    direct = {path[0]: number for number, path in enumerate(paths.paths) if len(path) == 1}
    given, family, identities = (
        tuple(direct[p] for p in properties.tolist())
        for properties in (*name_parts(store, values, own), identity_properties(store, values, own))
    )
    born = {*properties_named(store, BIRTH).tolist()}
    births = tuple(number for prop, number in direct.items() if prop in born)
    labels = tuple(direct[p] for p in preferred.tolist() if p in direct)
    kinds = kinds_of(side, own)
    return Description(
        node,
        field,
        value,
        paths.paths,
        name_field,
        names,
        labels,
        given,
        family,
        identities,
        births,
        structure,
        kinds,
        conventions,
    )


def _fits(path: Path, pattern: Pattern) -> bool:
    if None not in pattern:
        return path == pattern
    head, tail = pattern[: pattern.index(None)], pattern[pattern.index(None) + 1 :]
    return len(path) >= len(pattern) and path[: len(head)] == head and path[len(path) - len(tail) :] == tail


def _name_fields(store: Store, values: Values, paths: list[Path], facts: Triples, name_field: Ints) -> tuple[int, ...]:
    """Those that name most of their holders, all labels, and synonyms one hop away."""
    count = np.maximum(np.bincount(facts.p, minlength=len(paths)), 1)
    naming = np.bincount(facts.p, facts.p == name_field[facts.s], len(paths)) > 0.6 * count
    naming &= np.bincount(unpack(distinct(pack(facts.p, facts.o)))[0], minlength=len(paths)) > 0.02 * count
    wordy = np.bincount(facts.p, values.names.recognised[facts.o], len(paths)) > 0.4 * count
    labels = {*properties_named(store, ALTERNATIVE).tolist()} - {*properties_named(store, OF_ANOTHER).tolist()}
    labels |= {IRI_NAME, *backwards(properties_named(store, r"(is_?)?(alias|synonym)_?(of|for)")).tolist()}
    labelled = np.array([len(path) <= 2 and path[0] in labels for path in paths], bool)
    return tuple(np.flatnonzero((naming | labelled) & wordy).tolist())


class _Paths:
    """Numbers for paths of properties."""

    def __init__(self) -> None:
        self.paths: list[Path] = []
        self._numbers: dict[Path, int] = {}

    def extend(self, prefixes: Ints, properties: Ints) -> Ints:
        steps, step = renumber(pack(prefixes + 1, properties.astype(np.int32).view(np.uint32)))
        numbers = []
        for prefix, prop in zip(*(column.tolist() for column in unpack(steps)), strict=True):
            path = (*(self.paths[prefix - 1] if prefix else ()), prop)
            if self._numbers.setdefault(path, len(self.paths)) == len(self.paths):
                self.paths.append(path)
            numbers.append(self._numbers[path])
        return np.array(numbers, np.int32)[step]
