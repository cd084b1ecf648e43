"""JSON and JSON Lines. What is not JSON-LD is a table: a record is a row, and a key a column."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from rdfmatch.sources.formats.jsonld import json_errors, read_jsonld
from rdfmatch.sources.formats.oxigraph import Blocks
from rdfmatch.sources.keys import Statement
from rdfmatch.sources.reading import Reading
from rdfmatch.sources.tables.cells import Table, typed_table
from rdfmatch.sources.tables.triples import table_rows

_KEYWORD = re.compile(rb'"@(?:context|graph|value)"\s*:')
_IRI_KEY = re.compile(rb'"(?:https?:\\?/\\?/|urn:)[^"\s]*"\s*:\s*')
_PLAIN_KEY = re.compile(rb'[{,]\s*"[^"@:\\][^":]*"\s*:')
_SEVERAL = re.compile(rb"[}\]][ \t]*\n\s*[{\[]")  # which no single document holds
_SPACE = re.compile(r"\s*")
_WRAPPERS = 3  # how deep an API's answer may hold its records


def is_linked_data(data: bytes) -> bool:
    """JSON-LD that has no context has IRIs for keys."""
    if _KEYWORD.search(data) or not _PLAIN_KEY.search(data):
        return True
    return b'"@id"' in data and bool(_IRI_KEY.search(data))


def read_json(blocks: Blocks, reading: Reading) -> Iterable[Statement]:
    data = b"".join(blocks())
    if not is_linked_data(data):
        return table_rows(json_table(data.decode(), reading), reading)
    if _SEVERAL.search(data) and len(documents := _documents(data.decode(), reading)) > 1:
        data = json.dumps(documents).encode()
    return read_jsonld(lambda: [data], reading)


def json_table(text: str, reading: Reading, verbatim: bool = False) -> Table:
    return typed_table(*json_columns(text, reading), verbatim, "record")


def json_columns(text: str, reading: Reading) -> tuple[list[str], Iterator[list[Any]]]:
    documents = _documents(text, reading)
    if len(documents) == 1 and isinstance(documents[0], dict):
        documents = _unwrapped(documents[0], reading)
    records = [each for document in documents for each in (document if isinstance(document, list) else [document])]
    for n, record in enumerate(records):
        if not isinstance(record, dict | None):
            raise reading.error(f'record {n + 1} is not an object; write each record as {{"name": "value"}}')
        records[n] = _from_feature(record, reading) if record else {}
    header = list(dict.fromkeys(key for record in records for key in record))
    return header, ([record.get(key) for record in records] for key in header)


def _documents(text: str, reading: Reading) -> list[Any]:
    decoder, found, at = json.JSONDecoder(object_hook=_untagged), [], 0
    with json_errors(reading):
        while (space := _SPACE.match(text, at)) and (at := space.end()) < len(text):
            document, at = decoder.raw_decode(text, at)
            found.append(document)
    return found


def _untagged(value: dict[str, Any]) -> Any:
    """MongoDB exports a value as {"$oid": ...} or {"$date": ...}."""
    if len(value) == 1 and (key := next(iter(value))).startswith(("$oid", "$date", "$number")):
        return value[key]
    return value


def _unwrapped(top: dict[str, Any], reading: Reading) -> list[Any]:
    """The records of a document that is one object."""
    values = list(top.values())
    if not values or _has_id(top):
        return [top]
    match top:  # pandas' "split"
        case {"columns": [*names], "data": [*data]} if all(
            type(row) is list and len(row) == len(names) for row in data
        ):
            return [dict(zip(map(str, names), row, strict=True)) for row in data]
    if all(isinstance(value, dict) and value for value in values):
        if all(key.isdigit() for value in values for key in value):  # pandas' default: by column, then by row
            rows = dict.fromkeys(key for value in values for key in value)
            return [{name: column.get(row) for name, column in top.items()} for row in rows]
        if len(values) > 1 and all(value.keys() & values[0].keys() for value in values):  # records by their ids
            return [record if _has_id(record) else {"": key, **record} for key, record in top.items()]
    if lists := sorted(_lists(top), key=lambda found: (-len(found[1]), found[0])):
        if len(lists) > 1:
            fault = f"holds several lists of records: {', '.join(repr(path) for path, _ in lists[:5])}"
            reading.tolerate("lists", fault, f"only the longest, {lists[0][0]!r}, is read")
        return lists[0][1]
    if all(isinstance(value, list) and len(value) == len(values[0]) for value in values):  # a list for each column
        return [dict(zip(top, row, strict=True)) for row in zip(*values, strict=True)]
    return [top]


def _has_id(record: dict[str, Any]) -> bool:
    return any(key.casefold() in ("id", "_id", "@id") and isinstance(record[key], str | int) for key in record)


def _lists(wrapper: dict[str, Any], depth: int = 1) -> Iterator[tuple[str, list[Any]]]:
    for key, value in wrapper.items():
        if isinstance(value, list) and any(isinstance(item, dict) for item in value):
            yield key, value
        elif isinstance(value, dict) and depth < _WRAPPERS:
            yield from ((f"{key}.{path}", found) for path, found in _lists(value, depth + 1))


def _from_feature(record: dict[str, Any], reading: Reading) -> dict[str, Any]:
    """GeoJSON keeps a record under "properties", and its position in a list, whose order a graph would lose."""
    if record.get("type") != "Feature" or not isinstance(record.get("properties"), dict):
        return record
    found: dict[str, Any] = ({"id": record["id"]} if "id" in record else {}) | record["properties"]
    match record.get("geometry"):
        case {"type": "Point", "coordinates": [longitude, latitude, *_]}:
            return {**found, "latitude": latitude, "longitude": longitude}
        case {"type": _}:
            reading.note("geometry", "geometries that are not points are left out")
    return found
