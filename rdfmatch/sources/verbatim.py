"""A table as it stands, to be written again: every row, column and value, and the entity that each row is."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from rdfmatch.sources import limits
from rdfmatch.sources.documents import Document
from rdfmatch.sources.formats.oxigraph import Blocks
from rdfmatch.sources.limits import TooSparse
from rdfmatch.sources.reading import Reading
from rdfmatch.sources.sniffing import Syntax
from rdfmatch.sources.tables.cells import Record, Table, Values, column_name
from rdfmatch.sources.tables.frames import frame_columns, frame_table, parquet_columns, parquet_table
from rdfmatch.sources.tables.triples import column_key, column_names, identified
from rdfmatch.store.rows import OwnIds


@dataclass
class Verbatim:
    header: list[Any]
    columns: list[Values]
    entities: list[str | None]  # by row: its key; None for a row that is none, such as a total
    properties: dict[str, int]  # the key of each column's property, and the column
    above: list[list[Any]] = field(default_factory=list)  # the rows before the header
    separator: str | None = None  # if it was CSV
    marked: bool = True  # it was no UTF-8 without a byte-order mark


def of_frame(frame: Any, reading: Reading) -> Verbatim:
    return _of_columns(frame_table(frame), frame_columns(frame), reading)


def of_text(document: Document, syntax: Syntax, blocks: Blocks, reading: Reading) -> Verbatim:
    """Of a document that has been read as a table, and has given its warnings."""
    reading = replace(reading, notes={})
    if syntax is Syntax.PARQUET:
        return _of_columns(parquet_table(data := document.read(), reading), parquet_columns(data), reading)
    if syntax is Syntax.JSON:
        from rdfmatch.sources.formats.records import json_columns, json_records, records_table

        found = json_records(b"".join(blocks()).decode(), reading)
        columns: list[tuple[str, Values]] = list(json_columns(found.rows, reading))
        names = {column_key(column_name(name)): n for n, (name, _) in reversed(list(enumerate(columns)))}
        whole = _of_columns(records_table(found, reading), columns, reading)
        return replace(whole, properties=names | whole.properties)
    if syntax is Syntax.WORKBOOK:
        from rdfmatch.sources.tables.sheets import read_sheet, sheet_table

        sheet = read_sheet(document.read(), reading)
        within = sheet.name if reading.base == document.url else ""
        rows = [(r + 1, sheet.values.get(r, [])) for r in range(max(sheet.values) + 1)]
        return _of_grid(sheet_table(sheet, reading), rows, reading, within)
    from rdfmatch.sources.tables.delimited import delimited_table, untrimmed_records

    records, separator = untrimmed_records(data := b"".join(blocks()))
    whole = _of_grid(delimited_table(blocks, reading), records, reading, "")
    return replace(whole, separator=separator, marked=document.read().replace(b"\r\n", b"\n") != data)


def _of_columns(table: Table, columns: list[tuple[str, Values]], reading: Reading) -> Verbatim:
    entities, properties = _named(table, range(1, len(columns[0][1]) + 1), reading, "")
    return Verbatim([name for name, _ in columns], [values for _, values in columns], entities, properties)


def _of_grid(table: Table, records: list[Record], reading: Reading, within: str) -> Verbatim:
    while records and not any(cell != "" for cell in records[-1][1]):
        records.pop()
    if table.line is None:  # the new columns need a header
        names = dict(zip(table.places or count(), column_names(table), strict=False))
        records.insert(0, (0, [names.get(n, "") for n in range(max(names) + 1)]))
    width, at = max(len(cells) for _, cells in records), [line for line, _ in records].index(table.line or 0)
    if limits.is_too_sparse(len(records), width, sum(len(cells) for _, cells in records)):
        raise TooSparse(f"{reading.name}: {limits.too_sparse(len(records), width)}; delete stray cells")
    if table.shifted:
        records[at][1].insert(0, "")
    header, *rows = ([*cells, *[""] * (width - len(cells))] for _, cells in records[at:])
    entities, properties = _named(table, [line for line, _ in records[at + 1 :]], reading, within)
    columns: list[Values] = [[row[n] for row in rows] for n in range(width)]
    return Verbatim(header, columns, entities, properties, [cells for _, cells in records[:at]])


def _named(
    table: Table, numbers: Sequence[int], reading: Reading, within: str
) -> tuple[list[str | None], dict[str, int]]:
    _, keys, rows = identified(table, replace(reading, notes={}, row_ids=OwnIds()), within)
    by_number = dict(zip(table.numbers.tolist(), keys.gather(rows), strict=True))
    columns = zip(map(column_key, column_names(table)), table.places or range(len(table.header)), strict=True)
    return list(map(by_number.get, numbers)), dict(reversed(list(columns)))
