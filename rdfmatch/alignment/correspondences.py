"""Links and non-links as plain data, which the file formats read and write."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from types import MappingProxyType
from typing import Literal, NamedTuple, TypeVar

from rdfmatch.support.compressed import Compressed
from rdfmatch.support.vocab import DIFFERENT_FROM, EQUIVALENT_CLASS, NUMBERED, SAME_AS

Relation = Literal["same", "different"]
# proved: by logic. scored: by the fixpoint. composed: from other links. reviewed: decided by a person.
# asserted: read from a file that does not say.
Basis = Literal["proved", "scored", "composed", "reviewed", "asserted"]
# What joins a link to its tables: a row's own id and, where a side has rows of several graphs, its graph.
ROW_COLUMNS = {"source_id": "source", "target_id": "target", "source_graph": "source", "target_graph": "target"}
RowIds = Mapping[str, Mapping[str, int | str]]  # for those of these columns that apply: the cell, by IRI

NUMBERED_ROW = re.compile(NUMBERED)
Resource = tuple[str, str, str, str, str]  # IRI, graph, label; and of a numbered row, its name and its full label


class Correspondence(NamedTuple):
    """A link (relation "same") or a non-link ("different") between two IRIs.

    >>> from rdfmatch import Correspondence
    >>> link = Correspondence("urn:a:1", "urn:b:1", confidence=0.9)
    >>> link.target, link.relation, link.basis
    ('urn:b:1', 'same', 'asserted')
    """

    source: str
    target: str
    confidence: float = 1.0
    relation: Relation = "same"
    basis: Basis = "asserted"
    reason: str = ""
    source_label: str = ""
    target_label: str = ""


class Signature(NamedTuple):
    """Who decided on a pair, with which program, and when. Each may be ""."""

    author: str = ""
    tool: str = ""
    time: str = ""  # in ISO 8601; a date alone if no more is known


class Correspondences:
    """What an `Alignment` holds."""

    _class_pairs: frozenset[tuple[str, str]] = frozenset()  # see `of_classes`
    _resources: Iterable[Resource] = ()  # see `with_resources`
    _signatures: Mapping[tuple[str, str], Signature] = MappingProxyType({})  # see `signed`
    _written: Mapping[str, str] = MappingProxyType({})  # see `written_as`

    def __init__(
        self,
        correspondences: Iterable[Correspondence] = (),
        *,
        source: str = "",
        target: str = "",
    ) -> None:
        self._correspondences: Sequence[Correspondence] = (
            correspondences if isinstance(correspondences, Compressed) else tuple(correspondences)
        )
        self.source = source
        self.target = target
        self._row_ids: RowIds = correspondences._row_ids if isinstance(correspondences, Correspondences) else {}
        if isinstance(correspondences, Correspondences):
            self._class_pairs = correspondences._class_pairs
            self._resources, self._written = correspondences._resources, correspondences._written
            self._signatures = dict(correspondences._signatures)

    def __iter__(self) -> Iterator[Correspondence]:
        return iter(self._correspondences)

    def __len__(self) -> int:
        return len(self._correspondences)

    def pairs(self, relation: Relation = "same") -> set[tuple[str, str]]:
        """The (source, target) IRIs of the links, or of the non-links."""
        return {(c.source, c.target) for c in self if c.relation == relation}


Held = TypeVar("Held", bound=Correspondences)


def with_resources(alignment: Held, resources: Iterable[Resource]) -> Held:
    """Gives a new alignment the IRI, graph and label of all that could be linked, and returns it."""
    alignment._resources = resources
    return alignment


def written_as(alignment: Held, names: Mapping[str, str]) -> Held:
    """Gives a new alignment the names that its graphs have in files, and returns it."""
    alignment._written = dict(names)
    return alignment


def written_names(alignment: Correspondences) -> Mapping[str, str]:
    return alignment._written


def as_written(alignment: Correspondences) -> Correspondences:
    """With those names."""
    if not (names := alignment._written):
        return alignment
    found = copy(alignment)
    found.source, found.target = (names.get(name, name) for name in (alignment.source, alignment.target))
    found._row_ids = {
        column: {iri: names.get(str(x), x) for iri, x in cells.items()} if column.endswith("_graph") else cells
        for column, cells in alignment._row_ids.items()
    }
    return found


def signed(alignment: Held, by_pair: Mapping[tuple[str, str], Signature]) -> Held:
    """Gives a new alignment the signatures of its decisions, and returns it."""
    alignment._signatures = dict(by_pair)
    return alignment


def signatures(alignment: Correspondences) -> list[Signature]:
    """For each correspondence; or none at all, if none is signed."""
    found = [alignment._signatures.get(c[:2], Signature()) for c in alignment] if alignment._signatures else []
    return found if any(map(any, found)) else []


def of_rows(alignment: Held, ids: RowIds) -> Held:
    """Gives a new alignment the ids of its tables' rows, and returns it."""
    alignment._row_ids = ids
    return alignment


def row_ids(alignment: Correspondences) -> RowIds:
    return alignment._row_ids


def of_classes(alignment: Held, pairs: Iterable[tuple[str, str]] | None = None) -> Held:
    """Marks a new alignment's (source, target) pairs, by default all, as being between classes, and returns it."""
    alignment._class_pairs = frozenset((c[:2] for c in alignment) if pairs is None else pairs)
    return alignment


def class_pairs(alignment: Correspondences) -> frozenset[tuple[str, str]]:
    """After a filter, this may also hold pairs that are gone."""
    return alignment._class_pairs


def link_predicates(alignment: Correspondences, chosen: str | None = None) -> list[str]:
    """For each correspondence, the predicate that it affirms or denies."""
    classes = class_pairs(alignment)
    if chosen is not None or not classes:
        return [SAME_AS if chosen is None else str(chosen)] * len(alignment)
    return [EQUIVALENT_CLASS if c[:2] in classes else SAME_AS for c in alignment]


def triple_predicates(alignment: Correspondences, chosen: str | None = None) -> list[str]:
    """Classes that are not equivalent may still overlap, so their non-link is no owl:disjointWith."""
    stated = zip(alignment, link_predicates(alignment, chosen), strict=True)
    return [verb if c.relation == "same" else DIFFERENT_FROM for c, verb in stated]
