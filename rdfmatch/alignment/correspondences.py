"""Links, non-links and other mappings as plain data, which the file formats read and write."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from types import MappingProxyType
from typing import Literal, NamedTuple, TypeVar

from rdfmatch.alignment.mapping_set import MappingSet
from rdfmatch.alignment.relations import OF_IDENTITY, OF_OTHERS, SKOS_PREDICATES, Relation
from rdfmatch.errors import UsageError
from rdfmatch.support.compressed import Compressed
from rdfmatch.support.vocab import NUMBERED

# proved: by logic. scored: by the fixpoint. composed: from other links. reviewed: decided by a person.
# asserted: read from a file that does not say.
Basis = Literal["proved", "scored", "composed", "reviewed", "asserted"]
# What joins a link to its tables: a row's own id and, where a side has rows of several graphs, its graph.
ROW_COLUMNS = {"source_id": "source", "target_id": "target", "source_graph": "source", "target_graph": "target"}
RowIds = Mapping[str, Mapping[str, int | str]]  # for those of these columns that apply: the cell, by IRI

NUMBERED_ROW = re.compile(NUMBERED)
Resource = tuple[str, str, str, str, str]  # IRI, graph, label; and of a numbered row, its name and its full label


class Correspondence(NamedTuple):
    """A link (relation "same"), a non-link ("different") or another mapping between two IRIs.

    Those are "close", "broader" (the target is), "narrower", "related", "other" and "none"; see `Alignment.mappings`.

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

    @property
    def predicate(self) -> str:
        """The IRI that states it. "" for a link or a non-link that has the usual one of its alignment."""
        return SKOS_PREDICATES.get(self.relation, "")


class Correspondences:
    """What an `Alignment` holds. Its items are only the links and non-links: no other mapping passes for one."""

    _others: Mapping[int, Correspondence] = MappingProxyType({})  # by their place among all
    _set: MappingSet | None = None  # see `of_set`
    _predicate: str | None = None  # see `linking`
    _of_classes = False
    _resources: Iterable[Resource] = ()  # see `with_resources`
    _row_ids: RowIds = MappingProxyType({})  # see `of_rows`
    _written: Mapping[str, str] = MappingProxyType({})  # see `written_as`

    def __init__(
        self,
        correspondences: Iterable[Correspondence] = (),
        *,
        source: str = "",
        target: str = "",
    ) -> None:
        self.source = source
        self.target = target
        self._correspondences: Sequence[Correspondence]
        if isinstance(correspondences, Correspondences):
            self._correspondences, self._others = correspondences._correspondences, dict(correspondences._others)
            self._take_after(correspondences)
        elif isinstance(correspondences, Compressed):
            self._correspondences = correspondences
        else:
            given = tuple(correspondences)
            self._correspondences = given
            if any(c.relation not in OF_IDENTITY for c in given):
                self._others = {n: c for n, c in enumerate(given) if c.relation in OF_OTHERS}
                # Whatever else is not "same" is a non-link.
                rest = (c for c in given if c.relation not in OF_OTHERS)
                self._correspondences = tuple(
                    c if c.relation in OF_IDENTITY else c._replace(relation="different") for c in rest
                )
            if bare := next((c for c in self._others.values() if not c.predicate), None):
                raise UsageError(
                    f"only a row that was read can have the relation {bare.relation!r}; keep it whole, or leave it out"
                )

    def _take_after(self, other: "Correspondences") -> None:
        kept = "_set", "_predicate", "_of_classes", "_resources", "_row_ids", "_written"
        vars(self).update({name: value for name, value in vars(other).items() if name in kept})

    def __iter__(self) -> Iterator[Correspondence]:
        return iter(self._correspondences)

    def __len__(self) -> int:
        return len(self._correspondences)

    def pairs(self, relation: Relation = "same") -> set[tuple[str, str]]:
        """The (source, target) IRIs of the links, or of the correspondences with another relation."""
        found = self if relation in OF_IDENTITY else self._others.values()
        return {(c.source, c.target) for c in found if c.relation == relation}


def every(alignment: Correspondences) -> Iterator[Correspondence]:
    """Of all relations, in their order."""
    links, rest = iter(alignment), alignment._others
    return (rest.get(n) or next(links) for n in range(len(alignment) + len(rest))) if rest else links


def others(alignment: Correspondences) -> list[Correspondence]:
    """The mappings that are neither links nor non-links."""
    return list(alignment._others.values())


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


def followed_by(alignment: Held, mappings: Iterable[Correspondence]) -> Held:
    """Gives a new alignment of links and non-links these other mappings, and returns it."""
    alignment._others = dict(enumerate(mappings, len(alignment)))
    return alignment


def of_set(alignment: Held, described: MappingSet | None) -> Held:
    """Gives a new alignment the metadata and the columns of an SSSOM file, and returns it."""
    alignment._set = described
    return alignment


def mapping_set(alignment: Correspondences) -> MappingSet | None:
    return alignment._set


def of_rows(alignment: Held, ids: RowIds) -> Held:
    """Gives a new alignment the ids of its tables' rows, and returns it."""
    alignment._row_ids = ids
    return alignment


def row_ids(alignment: Correspondences) -> RowIds:
    return alignment._row_ids


def linking(alignment: Held, *, classes: bool, predicate: str | None = None) -> Held:
    """Says of a new alignment whether it links classes, and any predicate that all its links are to have."""
    alignment._of_classes, alignment._predicate = classes, predicate
    return alignment


def links_classes(alignment: Correspondences) -> bool:
    return alignment._of_classes
