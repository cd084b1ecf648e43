"""What clients send, checked."""

import json
import re
from typing import Any, NamedTuple

from starlette.exceptions import HTTPException

BATCH_SIZE = 500  # queries, or entities to extend
MAX_VALUES = 100  # of one query; also the properties of one extension
MAX_CHARACTERS = 20_000  # of one query
MAX_LIMIT = 100
LIMIT = 10

Json = dict[str, Any]


class Given(NamedTuple):
    """A property's value. A cell that is already reconciled also has an identifier."""

    property: str
    text: str
    id: str = ""


class Question(NamedTuple):
    text: str
    types: list[str]
    values: list[Given]
    limit: int

    @property
    def excess(self) -> str:
        """Why it is too large to answer, if it is. That depends on one row's cells, so it fails no other query."""
        characters = len(self.text) + sum(len(value.text) + len(value.id) for value in self.values)
        return _excess(len(self.values) + len(self.types), MAX_VALUES, "values and types") or _excess(
            characters, MAX_CHARACTERS, "characters"
        )


class Column(NamedTuple):
    property: str
    language: str
    limit: int | None


def read_batch(text: str) -> dict[str, Question]:
    batch = _object(_parsed(text, "queries"), "queries")
    _at_most(len(batch), BATCH_SIZE, "queries in a batch")
    return {key: _question(_object(query, f"query {key!r}"), f"query {key!r}") for key, query in batch.items()}


def read_extension(text: str) -> tuple[list[str], list[Column]]:
    request = _object(_parsed(text, "extend"), "extend")
    ids, properties = request.get("ids"), request.get("properties")
    if not isinstance(ids, list) or not isinstance(properties, list):
        raise HTTPException(400, "extend needs the lists ids and properties")
    _at_most(len(ids), BATCH_SIZE, "ids in an extension")
    _at_most(len(properties), MAX_VALUES, "properties in an extension")
    columns = []
    for item in properties:
        name = _name(_object(item, "each of properties").get("id"), "a property's id")
        settings = _object(item.get("settings") or {}, "settings")
        language = _text(settings.get("language"), "language").strip().lower()
        columns.append(Column(name, language, whole_number(settings.get("limit"), "limit", 0, 0) or None))
    return [_name(iri, "each of ids") for iri in ids], columns


def whole_number(value: object, what: str, default: int, least: int) -> int:
    if value is None or value == "":
        return default
    if (
        not isinstance(value, str)
        or not (found := re.fullmatch(r"([0-9]{1,18})(\.0*)?", value))
        or int(found[1]) < least
    ):
        raise HTTPException(400, f"{what} must be a whole number of at least {least}")
    return int(found[1])


def _question(query: Json, where: str) -> Question:
    if "query" not in query and not query.get("properties"):
        raise HTTPException(400, f"{where} needs query or properties")
    values = []
    for item in _several(query.get("properties")):
        name = _name(_object(item, f"{where}: each of properties").get("pid"), f"{where}: pid")
        if "v" not in item:
            raise HTTPException(400, f"{where}: each of properties needs a value, v")
        for value in _several(item["v"]):
            parts = (value.get("name"), _name(value.get("id"), f"{where}: id")) if isinstance(value, dict) else (value,)
            values.append(Given(name, *(_text(part, f"{where}: v") for part in parts)))
    text = _text(query.get("query"), f"{where}: query")
    types = [_text(name, f"{where}: type") for name in _several(query.get("type"))]
    limit = min(whole_number(query.get("limit"), f"{where}: limit", LIMIT, 1), MAX_LIMIT)
    return Question(text, list(filter(None, types)), [v for v in values if v.text.strip() or v.id], limit)


def _parsed(text: str, what: str) -> object:
    """Numbers keep their spelling, as they are compared with literals. NaN is how a data frame sends an empty cell."""
    try:
        return json.loads(text, parse_int=str, parse_float=str, parse_constant=lambda _: None)
    except (ValueError, RecursionError) as error:
        raise HTTPException(400, f"{what} is not JSON: {error}") from None


def _object(value: object, what: str) -> Json:
    if not isinstance(value, dict):
        raise HTTPException(400, f"{what} must be a JSON object")
    return value


def _several(value: object) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _text(value: object, what: str) -> str:
    if isinstance(value, list | dict):
        raise HTTPException(400, f"{what} must be a string or a number")
    # Half a surrogate pair is valid JSON, but no text.
    return str(value).lower() if isinstance(value, bool) else str(value or "").encode(errors="replace").decode()


def _name(value: object, what: str) -> str:
    if not isinstance(value, str) or not value:
        raise HTTPException(400, f"{what} must be a string that is not empty")
    return _text(value, what)


def _at_most(count: int, limit: int, what: str) -> None:
    if excess := _excess(count, limit, what):
        raise HTTPException(413, excess)


def _excess(count: int, limit: int, what: str) -> str:
    return f"{count:,} {what} are too many; send at most {limit:,}" if count > limit else ""
