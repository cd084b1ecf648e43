"""Alignments in workbooks, Parquet, JSON records and data frames. The readers load only when one is met."""

from typing import TYPE_CHECKING, Any

from rdfmatch.alignment.correspondences import Correspondences
from rdfmatch.alignment.formats.fields import Rows
from rdfmatch.alignment.formats.table import read_cells
from rdfmatch.alignment.frames import graph_names
from rdfmatch.errors import InputError, warn

if TYPE_CHECKING:
    from rdfmatch.sources.reading import Reading
    from rdfmatch.sources.sniffing import Syntax
    from rdfmatch.sources.tables.cells import Table


def from_frame(frame: Any) -> Correspondences:
    from rdfmatch.sources.tables.frames import frame_table

    return _from_table(frame_table(frame, verbatim=True), "the data frame")


def from_json(text: str, name: str) -> Correspondences | None:
    """None for JSON-LD."""
    from rdfmatch.sources.formats.records import is_linked_data, json_table
    from rdfmatch.sources.reading import Reading

    if is_linked_data(text.encode()):
        return None
    found = json_table(text, reading := Reading(name, ""), verbatim=True)
    _warn(reading)
    return _from_table(found, name)


def from_binary(data: bytes, name: str, syntax: "Syntax") -> Correspondences:
    from rdfmatch.sources.sniffing import Syntax

    found = read_cells(binary_rows(data, name, syntax), name, "row", typed=syntax is Syntax.PARQUET)
    if syntax is Syntax.PARQUET:
        found.source, found.target = graph_names(data)
    return found


def binary_rows(data: bytes, name: str, syntax: "Syntax") -> Rows:
    """Of a workbook or a Parquet file, the header too."""
    from rdfmatch.sources.reading import Reading
    from rdfmatch.sources.sniffing import Syntax

    reading = Reading(name, "")
    if syntax is Syntax.PARQUET:
        from rdfmatch.sources.tables.frames import parquet_table

        table = parquet_table(data, reading, verbatim=True)
        return [(0, table.header), *table.records()]
    if syntax is not Syntax.WORKBOOK:
        raise InputError(f"{name}: an alignment cannot be read from {syntax.value}; convert it to N-Triples")
    from rdfmatch.sources.tables.sheets import read_sheet

    rows = read_sheet(data, reading, "put the links there").records
    _warn(reading)
    margin = min((next(n for n, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    return [(row, cells[margin:]) for row, cells in rows]


def _from_table(table: "Table", name: str) -> Correspondences:
    return read_cells([(0, table.header), *table.records()], name, table.unit, typed=True)


def _warn(reading: "Reading") -> None:
    for note in reading.notes.values():
        warn(note)
