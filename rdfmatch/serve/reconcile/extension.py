"""Data extension: the values of reconciled entities, as new columns."""

import re
from collections.abc import Sequence
from decimal import Decimal

from rdfmatch.index.catalogue import Entity, Value
from rdfmatch.serve.reconcile.graph import Served
from rdfmatch.serve.reconcile.messages import Column, Json
from rdfmatch.support.vocab import TYPE, XSD

SETTINGS = [
    {"name": "limit", "label": "Limit", "type": "number", "default": 0, "help_text": "Values for each row; 0 is all."},
    {"name": "language", "label": "Language", "type": "text", "default": "", "help_text": "Such as en; empty is all."},
]
_INTEGER = re.compile(re.escape(XSD) + r"(\w*[iI]nteger|(unsigned)?(?i:int|long|short|byte))")
_REAL = {XSD + name for name in ("decimal", "double", "float")}
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
_WHOLE = range(-(2**31), 2**31)  # OpenRefine reads an int in 32 bits, and wraps a larger one round


def extend(graph: Served, ids: Sequence[str], columns: Sequence[Column]) -> Json:
    """An unknown entity or property has no values."""
    iris = [graph.finder.vocabulary.property(column.property) or column.property for column in columns]
    table = [
        [_values(entity, iri, column) for iri, column in zip(iris, columns, strict=True)]
        for entity in graph.catalogue.describe(ids)
    ]
    resources = sorted({value.iri for row in table for values in row for value in values if value.iri})
    entities = {iri for iri, held in zip(resources, graph.holds(resources), strict=True) if held}
    return {
        "meta": [{"id": c.property, "name": graph.property_name(iri)} for c, iri in zip(columns, iris, strict=True)],
        "rows": {
            iri: {c.property: [_cell(v, entities) for v in values] for c, values in zip(columns, row, strict=True)}
            for iri, row in zip(ids, table, strict=True)
        },
    }


def _values(entity: Entity | None, iri: str, column: Column) -> list[Value]:
    if entity is None:
        return []
    values = [Value(item.iri) for item in entity.classes] if iri == TYPE else entity.values.get(iri, [])
    if column.language:
        values = [v for v in values if v.tag[:1] != "@" or f"{v.tag.lower()}-".startswith(f"@{column.language}-")]
    return values[: column.limit]


def _cell(value: Value, entities: set[str]) -> Json:
    """Only an entity of this graph comes as reconciled, and a number only if no digit is lost."""
    if value.iri:
        return {"id": value.iri, "name": value.text} if value.iri in entities else {"str": value.iri}
    whole = _INTEGER.fullmatch(value.tag)
    if (whole or value.tag in _REAL) and len(value.text) < 100 and _NUMBER.fullmatch(value.text):
        number = Decimal(value.text)
        if whole and number == int(number) and int(number) in _WHOLE:
            return {"int": int(number)}
        if not whole and Decimal(repr(float(number))) == number:
            return {"float": float(number)}
    return {"str": value.text}
