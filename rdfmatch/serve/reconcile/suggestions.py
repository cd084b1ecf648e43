"""Completion of what a user types."""

from collections.abc import Sequence
from textwrap import shorten
from urllib.parse import unquote

import polars as pl

from rdfmatch.errors import counted
from rdfmatch.index import Query
from rdfmatch.index.catalogue import Entity, Item
from rdfmatch.serve.reconcile.graph import Served, name_of, named
from rdfmatch.serve.reconcile.messages import Json
from rdfmatch.support.vocab import local_name
from rdfmatch.values.text import fold, squeeze

PAGE = 10
DEEPEST = 1000  # entities that a cursor can reach
_WIDTH = 160  # characters of a description


def entities(graph: Served, prefix: str, classes: Sequence[str], cursor: int) -> list[Json]:
    """By IRI, or else by the start of the label, or else as a look-up, which forgives slips and word order."""
    catalogue, end = graph.catalogue, min(cursor + PAGE, DEEPEST)
    found = list(filter(None, catalogue.describe([prefix.strip()])))
    found = found or catalogue.starting_with(prefix, end, graph.finder.vocabulary.classes(classes))
    if not found:
        candidates = graph.finder.find([Query(prefix, classes=classes, top=PAGE)])[0]
        found = list(filter(None, catalogue.describe([candidate.iri for candidate in candidates])))
    return [
        named(entity) | {"description": _summary(graph, entity), "notable": list(map(named, entity.classes))}
        for entity in found[cursor:end]
    ]


def items(listed: Sequence[Item], prefix: str, cursor: int) -> list[Json]:
    """Classes or properties whose name is the text, starts with it or holds it, in that order, and then as listed."""
    names = pl.Series([prefix, *(name for item in listed for name in (name_of(item), unquote(local_name(item.iri))))])
    wanted, *folded = squeeze(fold(names)).to_list()

    def rank(number: int) -> int:
        iri, own = listed[number].iri, folded[2 * number : 2 * number + 2]
        starts = iri.startswith(prefix) and ":" in prefix, any(name.startswith(wanted) for name in own)
        return [iri == prefix, wanted in own, any(starts), any(wanted in name for name in own), True].index(True)

    found = [listed[n] for tier, n in sorted((rank(n), n) for n in range(len(listed))) if tier < 4]
    return [
        named(item) | {"description": f"{item.iri}, with {counted(item.count, 'record')}"}
        for item in found[cursor : cursor + PAGE]
    ]


def _summary(graph: Served, entity: Entity) -> str:
    """Short values first: they tell namesakes apart."""
    facts = [
        f"{graph.property_name(iri)}: {values[0].text}"
        for iri, values in entity.values.items()
        if all(value.text != entity.label for value in values)
    ]
    return shorten("; ".join(sorted(facts, key=len))[: 2 * _WIDTH], _WIDTH, placeholder="…")
