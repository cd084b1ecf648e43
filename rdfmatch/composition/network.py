"""All the links, non-links and other mappings, on integers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from rdfmatch.alignment import Alignment
from rdfmatch.alignment.relations import EXACT_MATCH, PREDICATES, SKOS_PREDICATES, Relation, inverse
from rdfmatch.alignment.stated import implied, slots_of, statements
from rdfmatch.composition.naming import name_sources
from rdfmatch.errors import counted, warn
from rdfmatch.store.terms import factorize
from rdfmatch.support.arrays import Floats, Ints, Keys, contains, distinct, pack, run_starts

CODES: tuple[Relation, ...] = ("same", *SKOS_PREDICATES)  # the relations that can be in a chain


class Others(NamedTuple):
    """Mappings that are no links, each also from its other end."""

    left: Ints
    right: Ints
    relation: Ints  # its place among the CODES
    confidence: Floats

    @property
    def keys(self) -> Keys:
        return pack(self.left, self.right.astype(np.int64) * len(CODES) + self.relation)


@dataclass(frozen=True)
class Network:
    """Entities are numbered in the order of their IRIs, so the order of the input does not matter.

    Links and non-links are held in both directions, sorted by their ends.
    """

    iris: pl.Series
    names: list[str]  # of the sources
    source_of: Ints
    left: Ints
    right: Ints
    confidence: Floats
    non_links: Keys  # with the pairs that another relation keeps apart
    exact: Keys  # the links that are only skos:exactMatch
    mappings: Others
    denied: Keys  # as the keys of those

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.source_of, minlength=len(self.names))


def build_network(alignments: Sequence[Alignment], declared: Sequence[str]) -> Network:
    rows = [[c for c in statements(alignment) if c.source and c.target] for alignment in alignments]
    cells = [c for own in rows for c in own]
    iris, ids = _numbered(pl.Series([c.source for c in cells] + [c.target for c in cells], dtype=pl.String))
    left, right = ids[: len(cells)], ids[len(cells) :]
    confidence = np.array([c.confidence for c in cells], float)
    same = np.array([c.relation == "same" for c in cells], bool)
    apart = np.array([c.relation == "different" or c.relation in SKOS_PREDICATES for c in cells], bool)
    apart &= ~np.array([each for own in rows for each in implied(own)], bool)
    if unknown := [c.predicate for c in cells if c.relation == "other"]:
        warn(f"no rule chains {counted(len(unknown), 'mapping')} with a predicate such as {min(unknown)}")
    exact = np.array([c.predicate == EXACT_MATCH for c in cells], bool)
    rest = [(n, cells[n]) for n in np.flatnonzero(~same).tolist()]
    mappings = _others({n: c.relation for n, c in rest}, left, right, confidence)
    negated = {n: PREDICATES.get(c.predicate) for n, c in rest if slots_of(c).get("predicate_modifier")}
    denied = distinct(_others(negated, left, right, confidence).keys)

    parts = defaultdict(list)
    start = 0
    for alignment, own in zip(alignments, rows, strict=True):
        span = slice(start, start := start + len(own))
        if alignment.source != alignment.target:  # one name for both sides tells nothing apart
            parts[alignment.source].append(left[span])
            parts[alignment.target].append(right[span])
    members = {name: np.concatenate(ends) for name, ends in parts.items() if name}
    joined = np.append(left[same], mappings.left), np.append(right[same], mappings.right)
    names, source_of = _numbered(name_sources(iris, joined, members, declared))

    left, right = np.concatenate([left, right]), np.concatenate([right, left])
    confidence, same, keys = np.tile(confidence, 2), np.tile(same, 2), pack(left, right)
    non_links = distinct(keys[np.tile(apart, 2) & (left != right)])
    kept = np.flatnonzero(same & (left != right) & ~contains(non_links, keys))
    kept = kept[np.argsort(keys[kept])]
    first = np.flatnonzero(run_starts(keys[kept]))
    strongest = np.maximum.reduceat(confidence[kept], first)
    exact = np.tile(exact, 2)
    weak = np.setdiff1d(keys[same & exact], keys[same & ~exact]) if exact.any() else keys[:0]
    links = left[kept[first]], right[kept[first]], strongest
    return Network(iris, names.to_list(), source_of, *links, non_links, weak, mappings, denied)


def _others(relations: Mapping[int, Relation | None], left: Ints, right: Ints, confidence: Floats) -> Others:
    """Of the rows with these numbers. Sorted, so that the order of the input does not matter."""
    kept = {n: relation for n, relation in relations.items() if relation and relation in SKOS_PREDICATES}
    rows = np.array(list(kept), np.int64)
    codes = list(map(CODES.index, [*kept.values(), *map(inverse, kept.values())]))
    ends = np.append(left[rows], right[rows]), np.append(right[rows], left[rows])
    found = Others(*ends, np.array(codes, np.int64), np.tile(confidence[rows], 2))
    order = np.argsort(found.keys)
    return Others(found.left[order], found.right[order], found.relation[order], found.confidence[order])


def _numbered(strings: pl.Series) -> tuple[pl.Series, Ints]:
    """The distinct strings in order, and the place of each string among them."""
    values, ids = factorize(strings)
    order = values.arg_sort().to_numpy()
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order))
    return values.gather(order), place[ids]
