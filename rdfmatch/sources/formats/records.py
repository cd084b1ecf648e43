"""JSON and JSON Lines. What is not JSON-LD is a table: a record is a row, and a key a column."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from rdfmatch.sources import limits
from rdfmatch.sources.formats.jsonld import json_errors, read_jsonld
from rdfmatch.sources.formats.oxigraph import Blocks
from rdfmatch.sources.formats.wrappers import Object, Records, records_in
from rdfmatch.sources.keys import Statement
from rdfmatch.sources.reading import Reading, excerpt
from rdfmatch.sources.tables.cells import Table, column_name, typed_table
from rdfmatch.sources.tables.triples import ID_NAMES, table_rows

_KEYWORD = re.compile(rb'"@(?:context|graph|value)"\s*:')
_IRI_KEY = re.compile(rb'"(?:https?:\\?/\\?/|urn:)[^"\s]*"\s*:\s*')
_PLAIN_KEY = re.compile(rb'[{,]\s*"[^"@:][^":]*"\s*:')
_SEVERAL = re.compile(rb"[}\]][ \t]*\n\s*[{\[]")  # which no single document holds
_SPACE = re.compile(r"\s*")
_SURROGATE = re.compile(r"\\(?:\\|u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|(u[dD][89a-fA-F][0-9a-fA-F]{2}))")
_COLUMNS, _RARE = 200, 20  # only the commonest keys are columns, and only if one record in so many has them


def is_linked_data(data: bytes) -> bool:
    """JSON-LD that has no context has IRIs for keys."""
    if _KEYWORD.search(data):
        return True
    signs = b'"@id"' in data, bool(_IRI_KEY.search(data))
    return all(signs) if _PLAIN_KEY.search(data) else any(signs)


def read_json(blocks: Blocks, reading: Reading) -> Iterable[Statement]:
    data = b"".join(_with_short_strings(blocks(), reading))
    if not is_linked_data(data):
        return table_rows(records_table(json_records(data.decode(), reading), reading), reading)
    if b"\\ud" in data or b"\\uD" in data:
        data = _without_halves(data.decode()).encode()
    if _SEVERAL.search(data) and len(documents := _documents(data.decode(), reading)) > 1:
        data = json.dumps(documents).encode()
    return read_jsonld(lambda: [data], reading)


def _with_short_strings(blocks: Iterable[bytes], reading: Reading) -> Iterator[bytes]:
    """Refuses a string that is too long as soon as that shows."""
    is_open, length, escape = False, 0, b""
    for block in blocks:
        bare = (escape + block).replace(b"\\\\", b"").replace(b'\\"', b"")
        escape, quotes = b"\\" * bare.endswith(b"\\"), bare.count(b'"')
        is_open ^= quotes % 2 == 1
        length = len(bare) - bare.rfind(b'"') if quotes else length + len(block)
        if is_open and length > limits.LITERAL_BYTES:
            raise reading.error(limits.TOO_LONG)
        yield block


def json_table(text: str, reading: Reading, verbatim: bool = False) -> Table:
    """With a column for every key."""
    columns = dict(json_columns(json_records(text, reading).rows, reading))
    return typed_table(list(columns), columns.values(), verbatim, "record")


def json_records(text: str, reading: Reading) -> Records:
    rows, key = records_in(_documents(_without_halves(text), reading), reading)
    for n, row in enumerate(rows):
        if not isinstance(row, dict | None):
            remedy = 'write each record as {"name": "value"}, as pandas does with orient="records"'
            raise reading.error(f"record {n + 1} is not an object; {remedy}")
    return Records([_from_feature(row, reading) if row else {} for row in rows], key)


def json_columns(rows: list[Object], reading: Reading) -> Iterator[tuple[str, list[Any]]]:
    uses = _uses(rows, reading)
    if limits.is_too_sparse(len(rows), len(uses), uses.total()):
        raise limits.TooSparse(f"{reading.name}: {limits.too_sparse(len(rows), len(uses))}; keep it as a graph, in RDF")
    return ((key, [row.get(key) for row in rows]) for key in uses)


def records_table(records: Records, reading: Reading) -> Table:
    """Rare keys get no column, which would have a cell for every record."""
    rows, uses = records.rows, _uses(records.rows, reading)
    common = {key for n, (key, count) in enumerate(uses.most_common(_COLUMNS)) if not n or _RARE * count >= len(rows)}
    header = [
        key
        for n, key in enumerate(uses)
        if not n or key in common or key == reading.id_column or key.strip().casefold() in ("", *ID_NAMES)
    ]
    rare = {key: column_name(key) for key in uses.keys() - header}
    loose = {
        n: found
        for n, row in enumerate(rows if rare else (), 1)
        if (found := {rare[key]: value for key, value in row.items() if key in rare and value not in (None, "")})
    }
    table = typed_table(header, ([row.get(key) for row in rows] for key in header), False, "record", loose)
    table.places = [n for n, key in enumerate(uses) if key not in rare]
    if records.key in header and table.columns[at := header.index(records.key)].texts.is_unique().all():
        table.key = at
    return table


def _uses(rows: list[Object], reading: Reading) -> Counter[str]:
    uses = Counter(key for row in rows for key in row)
    if len(uses) > limits.PROPERTIES:
        raise reading.error(limits.TOO_MANY)
    return uses


def _without_halves(text: str) -> str:
    """Text that was cut to a length may end in half an emoji, which no encoding can write."""
    if "\\ud" not in text and "\\uD" not in text:
        return text
    return _SURROGATE.sub(lambda found: "\ufffd" if found[1] else found[0], text)


def _documents(text: str, reading: Reading) -> list[Any]:
    def as_object(pairs: list[tuple[str, Any]]) -> Any:
        if len(value := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            reading.tolerate("twice", f"an object has the key {excerpt(key)} twice", "only its last value is read")
        return _untagged(value)

    decoder, found, at = json.JSONDecoder(object_pairs_hook=as_object), [], 0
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
