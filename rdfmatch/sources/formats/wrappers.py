"""Finding the records in JSON: in the answer of an API, under their ids, or as pandas writes them."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from rdfmatch.errors import counted
from rdfmatch.sources.reading import Reading
from rdfmatch.sources.tables.headers import is_usual_heading

Object = dict[str, Any]

_DEPTH = 10  # of wrappers
_FEW = 10  # a wrapper holds fewer objects than this
_CONTAINER = re.compile(
    r"(?i)_?(items|data|results?|records|rows|features|values?|hits|entries|docs|documents|elements|objects|content"
    r"|response|payload|embedded)"
)
_TURNING = {"page", "pages", "paging", "pagination", "cursor", "offset", "next", "prev", "previous", "more", "odata"}
_PAGING = _TURNING | {"count", "total", "limit", "start", "meta", "metadata", "links", "status", "success", "ok"}
_DIGIT = re.compile(r"\d")
_CLEARLY = 0.2  # by which the share of usual headings is higher among the columns than among the ids


class Records(NamedTuple):
    rows: list[Any]
    key: str | None = None  # that holds the ids, if the document says so


def records_in(documents: list[Any], reading: Reading) -> Records:
    if len(documents) == 1 and isinstance(documents[0], dict):
        return _of_object(documents[0], reading)
    rows = [each for document in documents for each in (document if isinstance(document, list) else [document])]
    if rows and all(map(_is_page, rows)):
        return Records([row for page in rows for row in _of_object(page, reading).rows])
    return Records(rows)


def _is_page(value: Any) -> bool:
    """One of several answers of an API. An order has items too, but also more than its place among the pages."""
    if not isinstance(value, dict):
        return False
    rest = [key for key in value if not _is_paging(key)]
    turns = len(value) == 1 or any(_is_paging(key, _TURNING) for key in value)
    return turns and len(rest) == 1 and bool(_CONTAINER.fullmatch(rest[0])) and _holds_objects(value[rest[0]])


def _is_paging(key: str, words: set[str] = _PAGING) -> bool:
    return not words.isdisjoint(map(str.lower, re.findall("[A-Z]?[a-z]+|[A-Z]+", key)))


def _is_named(value: Object) -> bool:
    """Then it may well be a record itself, and a few objects within it its parts."""
    return any(key.casefold() in ("name", "title", "label") and isinstance(value[key], str) for key in value)


def _holds_objects(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _of_object(top: Object, reading: Reading) -> Records:
    match top:  # pandas' "split" and "table"
        case {"columns": [*names], "data": [*data]} if all(type(r) is list and len(r) == len(names) for r in data):
            rows = [dict(zip(map(str, names), row, strict=True)) for row in data]
            index = top.get("index")
            is_indexed = isinstance(index, list) and len(set(map(str, index))) == len(index) == len(rows)
            return Records(_by_labels(dict(zip(map(str, top["index"]), rows, strict=True))) if is_indexed else rows)
        case {"schema": {"fields": [*_], **schema}, "data": [*data]} if _holds_objects(data):
            match schema.get("primaryKey"):
                case [str(key)] if not any(map(_has_id, data)):
                    return Records(data, key)
            return Records(data)
    if not _has_id(top):
        if _is_by_column(top, reading):
            labels = dict.fromkeys(label for column in top.values() for label in column)
            return Records(_by_labels({n: {name: top[name][n] for name in top if n in top[name]} for n in labels}))
        if _is_by_id(top):
            return Records(_by_ids(top))
    if found := sorted(_collections(top), key=lambda each: (-len(each[1]), each[0])):
        return _chosen(top, found, reading)
    return Records(_of_lists(top) or [top])


def _chosen(top: Object, found: list[tuple[str, list[Any]]], reading: Reading) -> Records:
    path, rows = found[0]
    is_wrapper = not _is_named(top) and _CONTAINER.fullmatch(path.rpartition(".")[2])
    if _has_id(top) and not (is_wrapper and len(rows) > 1):
        # A record with its parts, or an export with its records. Beside other files, it is more often a record.
        doubt = f"has an id, and {counted(len(rows), 'object')} under {path!r}"
        if (len(rows) == 1 and not is_wrapper) or not _holds_objects(rows):
            return Records([top])
        if reading.member:
            reading.note("wrapper", f"{doubt}; it is read as one record, so name the file alone if those are records")
            return Records([top])
        reading.note("wrapper", f"{doubt}; those are read as the records, so put it in [ ] if it is one record")
    if len(found) > 1:
        fault = f"holds several lists of records: {', '.join(repr(path) for path, _ in found[:5])}"
        reading.tolerate("lists", fault, f"only the longest, {path!r}, is read")
    return Records(rows)


def _collections(wrapper: Object, depth: int = 1) -> Iterator[tuple[str, list[Any]]]:
    for key, value in wrapper.items():
        is_container = bool(_CONTAINER.fullmatch(key))
        if isinstance(value, list):
            # Rows that are lists are refused later, which is better than one record that holds them all.
            if any(isinstance(item, dict) or (is_container and isinstance(item, list)) for item in value):
                yield key, value
        elif isinstance(value, dict) and _is_by_id(value):
            # A wrapper's links have one form too, as do a firm's chair and clerk.
            are_parts = _is_named(wrapper) and not is_container and not all(map(_DIGIT.search, value))
            if len(value) >= _FEW or not (are_parts or _is_paging(key)):
                yield key, _by_ids(value)
        elif isinstance(value, dict) and depth < _DEPTH:
            if inner := [(f"{key}.{path}", found) for path, found in _collections(value, depth + 1)]:
                yield from inner
            elif is_container and (rows := _of_lists(value)):
                yield key, rows


def _of_lists(columns: Object) -> list[Object]:
    """If there is a list for each column."""
    if all(isinstance(value, list) for value in columns.values()) and len(set(map(len, columns.values()))) == 1:
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return []


def _has_id(record: Object) -> bool:
    return any(key.casefold() in ("id", "_id", "@id") and isinstance(record[key], str | int) for key in record)


def _is_by_id(value: Object) -> bool:
    """Most of its values are objects, and most of these have one key in common."""
    records = {key: each for key, each in value.items() if isinstance(each, dict) and each}
    if len(records) < 2 or 2 * len(records) <= sum(each not in (None, {}) for each in value.values()):
        return False
    has_list = any(each and _holds_objects(each) for each in value.values())
    if len(records) < _FEW and (has_list or _is_named(value) or any(map(_holds_more, records.items()))):
        return False
    uses = Counter(key for each in records.values() for key in each)
    if len(records) < _FEW and any(map(_is_paging, records)):  # "meta" and the records may both have a count
        uses = Counter({key: count for key, count in uses.items() if not _is_paging(key)})
    return 2 * max(uses.values(), default=0) > len(records)


def _holds_more(item: tuple[str, Object]) -> bool:
    """As "data" does in a wrapper, but not where it is a record's id."""
    return bool(_CONTAINER.fullmatch(item[0])) and any(isinstance(each, dict | list) for each in item[1].values())


def _by_ids(value: Object) -> list[Object]:
    return [each if _has_id(each) else {"": key, **each} for key, each in value.items() if each and type(each) is dict]


def _by_labels(rows: dict[str, Object]) -> list[Object]:
    """The index of a data frame holds ids, unless it only counts the rows."""
    return list(rows.values()) if list(rows) == list(map(str, range(len(rows)))) else _by_ids(rows)


def _is_by_column(top: Object, reading: Reading) -> bool:
    """pandas writes each column as its values by the rows' labels. Records under their ids have the same form."""
    columns = list(top.values())
    if not columns or not all(isinstance(column, dict) and column for column in columns):
        return False
    if not all(map(str.isdigit, top)) and all(label.isdigit() for column in columns for label in column):
        return not all(isinstance(cell, dict) for column in columns for cell in column.values())
    if any(column.keys() != columns[0].keys() for column in columns):
        return False
    if all(isinstance(cell, dict | list) for column in columns for cell in column.values()):
        return False
    across = [[column[label] for column in columns] for label in columns[0]]
    is_by_column = len(columns[0]) > len(columns)
    if abs(lead := _share_of_headings(top) - _share_of_headings(columns[0])) >= _CLEARLY:
        if lead < 0 or is_by_column or sum(map(is_usual_heading, top)) > 1:
            return lead > 0
        is_by_column = True  # by one word, which may as well be an id
    elif (down := _of_one_type([column.values() for column in columns])) != _of_one_type(across):
        return down
    # There are mostly more records than columns. That settles it if the many keys are numbered, or are the outer ones.
    many, few = (columns[0], top) if is_by_column else (top, columns[0])
    is_numbered = all(map(_DIGIT.search, many)) and not any(map(_DIGIT.search, few))
    if len(columns) > 1 and not is_numbered and (is_by_column or len(many) < _FEW):
        ids = list(columns[0] if is_by_column else top)
        fault = f"does not show which of its keys are ids, and {ids[0]!r} is taken for one"
        reading.note("orientation", f'{fault}; if that is wrong, write a list of records, as orient="records" does')
    return is_by_column


def _share_of_headings(keys: Collection[str]) -> float:
    return sum(map(is_usual_heading, keys)) / len(keys)


def _of_one_type(groups: list[Any]) -> bool:
    kinds = ({float if type(cell) is int else type(cell) for cell in cells if cell is not None} for cells in groups)
    return all(len(each) < 2 for each in kinds)
