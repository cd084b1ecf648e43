"""Tables, and CSV and TSV files. A row is an entity, a column a property, and a cell that is not empty a value."""

import csv
import io
import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count, islice
from typing import Any, Literal

import numpy as np

from rdfmatch.errors import counted
from rdfmatch.sources import limits
from rdfmatch.sources.keys import NOT_IN_IRI, Row, escape_iri, key_column
from rdfmatch.sources.reading import Reading, listed_lines
from rdfmatch.sources.tables.cells import Exact, Record, Table, cell_text, column_name, own_ids
from rdfmatch.sources.tables.spelling import standard_spellings
from rdfmatch.store.terms import blank_key, factorize, iri_key, literal_key
from rdfmatch.support.arrays import distinct
from rdfmatch.values.placeholders import missing

COLUMN = "urn:rdfmatch:column:"

_ID_NAMES = ("@id", "iri", "uri", "id", "_id")
_MERE_ID = re.compile(r"(?i:^#?|(\b|_)id|^[iu]ri)$|[a-z]I[dD]$")
_WEB_IRI = re.compile(f"(?:https?://|urn:)[^{NOT_IN_IRI}]+")
_TOTAL = re.compile(r"(?i)(grand )?totals?:?|sum:?|summe:?|gesamt:?")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_NO_SEPARATOR = "\x1f"  # a table of one column
_SAMPLE = 100  # rows


def read_table(blocks: Callable[[], Iterable[bytes]], reading: Reading) -> Iterator[Row]:
    text = b"".join(blocks()).decode()
    records = list(_records(text, reading))
    if not records:
        return
    at = header_position(records[:_SAMPLE], reading.id_column)
    line, names = records[at]
    body = [record for record in records[at + 1 :] if record[1] != names]  # joined tables repeat their header
    if not text.endswith("\n") and [record for record in body if len(record[1]) < len(names)] == body[-1:] != body:
        cause = f"line {body[-1][0]} alone lacks cells and a line end, so the file seems truncated"
        reading.tolerate("truncated", cause, "it is read as it stands")
    yield from table_rows(Table(names, body, line), reading)


def table_rows(table: Table, reading: Reading, within: str = "") -> Iterator[Row]:
    """`within` names a table that is one of several at the base IRI."""
    if not table.header:
        return
    if _ends_in_totals(table.records):
        reading.note("totals", f"{table.unit} {table.records.pop()[0]} sums the rows above it, and is skipped")
    key = _id_position(table, reading)
    base = reading.base if reading.base.endswith(("/", "#", ":", "=", "_", "-")) else reading.base + "#"
    entities = _entities(table, key, base + (within and _segment(within, "%#?/") + "/"), reading)
    for n, name in enumerate(table.header):
        # Serial numbers of two tables agree by chance, but a key such as an ISBN is evidence.
        if n != key or not _MERE_ID.search(name) or name.casefold() in reading.steered:
            filled = [(subject, cells[n]) for subject, (_, cells) in entities if n < len(cells) and cells[n]]
            yield from _values(name or f"column{n + 1}", filled, reading)
    parts = _Parts(reading)
    for subject, (number, _) in entities:
        for n, value in table.nested.get(number, {}).items():
            parts.add(subject, table.header[n] or f"column{n + 1}", value)
    yield from parts.edges
    for name, filled in parts.cells.items():
        yield from _values(name, filled, reading)


def _ends_in_totals(records: list[Record]) -> bool:
    """The word is not enough, since a firm may be called Total: a column must also add up."""
    if len(records) < 3 or not _TOTAL.fullmatch(next(filter(None, records[-1][1]), "")):
        return False
    for n, last in enumerate(records[-1][1]):
        above = [cells[n] for _, cells in records[:-1] if n < len(cells) and cells[n]]
        numeric = len(above) > 1 and all(map(_NUMBER.fullmatch, [*above, last]))
        if numeric and float(last) and math.isclose(sum(map(float, above)), float(last)):
            return all(_NUMBER.fullmatch(cell) for cell in list(filter(None, records[-1][1]))[1:])
    return False


def _predicate(name: str) -> str:
    return iri_key(COLUMN + _segment(name, "%#?/:"))


def _values(name: str, filled: list[tuple[str, str]], reading: Reading) -> Iterator[Row]:
    predicate = _predicate(name)
    standard = standard_spellings({cell for _, cell in filled if not isinstance(cell, Exact)}, name, reading)
    for subject, cell in filled:
        text = cell if isinstance(cell, Exact) else standard.get(cell, cell)
        yield subject, predicate, iri_key(cell) if _WEB_IRI.fullmatch(cell) else literal_key(text)


class _Parts:
    """Cells that hold more than a value. A list is several values, and an object a blank node."""

    def __init__(self, reading: Reading) -> None:
        self.edges: list[Row] = []
        self.cells: dict[str, list[tuple[str, str]]] = defaultdict(list)  # by column
        self._reading, self._labels = reading, count()

    def add(self, subject: str, name: str, value: Any, depth: int = 1) -> bool:
        """Whether there was anything to add."""
        if depth > limits.DEPTH:
            raise self._reading.error(limits.too_deep("lists and objects", limits.DEPTH))
        if (text := cell_text(value)) is not None:
            if text:
                self.cells[name].append((subject, text))
            return bool(text)
        if not isinstance(value, Mapping):
            return sum(self.add(subject, name, item, depth + 1) for item in value) > 0
        part = blank_key(str(next(self._labels)))
        if filled := sum(self.add(part, column_name(key) or name, item, depth + 1) for key, item in value.items()):
            self.edges.append((subject, _predicate(name), part))
        return filled > 0


def _entities(table: Table, key: int | None, base: str, reading: Reading) -> list[tuple[str, Record]]:
    """Each sound row's key and record. Its own id goes to `reading`."""
    header, records = table.header, table.records
    if key is None:
        ids = [f"row={n + 1}" for n in range(len(records))]
    else:
        ids = [cells[key] if key < len(cells) else "" for _, cells in records]
        marks = _shared_marks(ids)
        if all(re.fullmatch(r"(\d+\.0)?", name) for name in {*ids} - marks):  # whole numbers that went through floats
            ids = [name if name in marks else name.removesuffix(".0") for name in ids]
        if marks:
            lacking = f"{counted(sum(name in marks for name in ids), 'row')} with an id such as {min(marks)!r}"
            reading.note("marks", f"{lacking} have none, and go by their numbers")
            ids = [f"row={n + 1}" if name in marks else name for n, name in enumerate(ids)]
    entities, own = [], {}
    faults: dict[str, list[int]] = {"wide": [], "nameless": [], "repeated": []}
    for n, (name, (line, cells)) in enumerate(zip(ids, records, strict=True)):
        if any(cells[len(header) :]) or not name:
            faults["wide" if name else "nameless"].append(line)
            continue
        iri = name if _WEB_IRI.fullmatch(name) else base + _segment(name, "%#?")
        if iri in own:
            faults["repeated"].append(line)
        if key is not None:
            own[iri] = name
        else:
            label = n + 1 if table.index is None else table.index[line - 1]
            own[iri] = cell_text(label) or str(label)
        entities.append((iri_key(iri), (line, cells)))
    _report(faults, table, "" if key is None else header[key], reading)
    reading.row_ids.update(zip(own, own_ids(list(own.values()), table.typed), strict=True))
    return entities


def _shared_marks(ids: list[str]) -> set[str]:
    """The ids of several rows that only say that there is none."""
    holders = Counter(filter(None, ids))
    if holders.total() == len(holders):
        return set()
    texts, values = factorize(key_column(list(holders.elements())))
    marks = texts.gather(distinct(values[missing(np.zeros_like(values), values, texts)]))
    return {name for name in marks if holders[name] > 1}


def _segment(text: str, reserved: str) -> str:
    return escape_iri(re.sub(f"[{reserved}\\[\\]\x7f]", lambda found: f"%{ord(found[0]):02X}", text))


def _records(text: str, reading: Reading) -> Iterator[Record]:
    """The rows that are not empty, with their cells trimmed."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.LITERAL_BYTES))
    text = text.replace("\xa0", " ").replace("\u202f", " ").replace("\0", "")  # padding and unbreakable spaces
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text)  # Excel's own marker
    if declared:
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared else _separator(text[: 1 << 16])
    # TSV often has no quoting, so that a cell may start with a quotation mark.
    literal_quotes = separator == "\t" and re.search(r'(?m)(?:^|\t)"(?:[^"\t\n]|"")*+"[^\t\n]', text)
    quoting: Literal[0, 3] = csv.QUOTE_NONE if literal_quotes else csv.QUOTE_MINIMAL
    raw: list[str] = []

    def lines() -> Iterator[str]:
        for each in io.StringIO(text, newline=""):
            raw.append(each)
            yield each

    line = 1
    try:
        for row in csv.reader(lines(), delimiter=separator, quoting=quoting, skipinitialspace=True):
            if len(raw) > 1 or (row and row[-1].endswith("\n")):
                # A stray quote swallows the rows that follow it, so a cell over several lines must be well-formed.
                trimmed = [re.sub(f'" +(?={re.escape(separator)}|$)', '"', each) for each in raw]
                next(csv.reader(trimmed, delimiter=separator, skipinitialspace=True, strict=True))
            if any(cells := [cell.strip() for cell in row]):
                yield line, cells
            line += len(raw)
            raw.clear()
    except csv.Error as error:
        cause = 'a quotation mark opens a cell and none closes it; add one, and write a mark inside a cell as ""'
        raise reading.error(limits.TOO_LONG if "limit" in str(error) else cause, line) from error


def _separator(text: str) -> str:
    """The one that splits most rows, and into the most regular cells."""
    fits = {_NO_SEPARATOR: 0}
    for separator in "\t;,|":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
        widths = [len(row) for row in islice(reader, _SAMPLE) if any(row)]
        split = Counter(width for width in widths if width > 1)
        # Commas between decimals split every row but the header, so each row that is split counts.
        if split and 2 * split.total() >= len(widths) and widths != [1, max(split)]:
            fits[separator] = split.most_common(1)[0][1] + split.total()
    return max(fits, key=fits.__getitem__)


def header_position(sample: list[Record], id_column: str | None) -> int:
    """The first row that is filled about as widely as the table. What stands above it is a title."""
    if id_column:
        for n, (_, cells) in enumerate(sample[:20]):
            if id_column in cells and (len(cells) > 1 or len(sample[-1][1]) == 1):
                return n
    filled = sorted(sum(map(bool, cells)) for _, cells in sample)
    full = filled[len(filled) * 3 // 4]
    width = Counter(len(cells) for _, cells in reversed(sample)).most_common(1)[0][0]
    if width == 1 and len(sample) > 2 and sample[1][0] > sample[0][0] + 1 and sample[2][0] == sample[1][0] + 1:
        return 1  # one column: only an empty line sets a title apart
    for n, (_, cells) in enumerate(sample[:20]):
        named = sum(map(bool, cells))
        # One name may be missing: data frames leave their index unnamed.
        if named >= full or (named + (not cells[0]) > max(full * 2 / 3, 1) and len(cells) >= width - 1):
            return n
    return 0


def _likely_id(header: list[str], records: list[Record]) -> int | None:
    """A column that is named as an id and is mostly filled, or a first column that is unnamed or like `museum_id`."""
    folded = [name.casefold() for name in header]

    def filled(n: int) -> list[str]:
        return [cells[n] for _, cells in records if n < len(cells) and cells[n]]

    named = [folded.index(name) for name in _ID_NAMES if name in folded]
    if named and 2 * len(filled(best := max(named, key=lambda n: len(filled(n))))) > len(records):
        return best
    return 0 if _MERE_ID.search(header[0]) and len(set(filled(0))) == len(records) else None


def _id_position(table: Table, reading: Reading) -> int | None:
    header = table.header
    if reading.id_column is None:
        return _likely_id(header, table.records) if table.key is None else table.key
    folded = [name.casefold() for name in header]
    wanted = unicodedata.normalize("NFC", reading.id_column.strip())
    if wanted in header:
        return header.index(wanted)
    if wanted.casefold() in folded:
        return folded.index(wanted.casefold())
    columns = ", ".join(map(repr, header[:20]))
    raise reading.error(f"has no column {wanted!r}; choose --id-column from {columns}", table.line, table.unit)


def _report(faults: dict[str, list[int]], table: Table, id_column: str, reading: Reading) -> None:
    rows = len(table.records)
    for topic, fault, outcome, remedy in (
        ("wide", "more cells than the header", "skipped", "check the header, the separator and the quoting"),
        ("nameless", f"no {id_column!r}", "skipped", "choose another --id-column"),
        ("repeated", f"the {id_column!r} of an earlier row", "merged with it", ""),
    ):
        if lines := faults[topic]:
            fault = f"{counted(len(lines), 'row')} with {fault} ({listed_lines(lines, len(lines), table.unit)})"
            if remedy and 2 * len(lines) >= rows:
                raise reading.error(f"{fault}, of {rows:,} in all; {remedy}")
            reading.tolerate(topic, fault, outcome)
