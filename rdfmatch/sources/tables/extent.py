"""Refusing a workbook that is beyond the limits, before calamine takes memory for every cell that a sheet spans."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import IO
from xml.parsers import expat

from xlsxwriter.utility import xl_rowcol_to_cell

from rdfmatch.sources import limits
from rdfmatch.sources.reading import Reading
from rdfmatch.sources.tables.layout import column_number, sheet_part

_BLOCK = 1 << 20
# A cell that only has a style is empty, and calamine leaves it out.
_FILLED = re.compile(rb"""[<:]c [^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>\s*<(?!/)""")
_XLS_VALUE = re.compile(rb"(?s)(?:\xfd\0\n\0|~\x02\n\0|\x03\x02\x0e\0)(...\0)")  # a text or number, and its place
_VALUES = range(2, 12)  # the types of the records in .xlsb that hold a value


def check_span(sheet: str, bottom: int, right: int, filled: int, reading: Reading) -> None:
    """Rows and columns count from 0."""
    if limits.is_too_sparse(bottom + 1, right + 1, filled):
        fault = f"{f'the sheet {sheet!r}' if sheet else 'a sheet'} reaches to {xl_rowcol_to_cell(bottom, right)} and "
        raise reading.error(f"{fault}{limits.too_sparse(bottom + 1, right + 1)}; delete stray cells, or save it as CSV")


def check_size(data: bytes, reading: Reading) -> None:
    """Of what is loaded when a workbook is opened: its texts, and all sheets of the formats other than .xlsx."""
    if not data.startswith(b"PK"):
        _check_xls(data, reading)
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for entry in archive.infolist():
            if entry.file_size > limits.LITERAL_BYTES and entry.filename.endswith(".xml"):
                _check_texts(archive.open(entry), reading)
            if entry.filename == "content.xml":
                _check_ods(archive.open(entry), reading)
            elif re.fullmatch(r"xl/worksheets/[^/]+\.bin", entry.filename):
                _check_xlsb(archive.read(entry), reading)


def check_extent(data: bytes, sheet: str, reading: Reading) -> None:
    """Of a sheet of an .xlsx workbook. The extent that it declares may be wrong, or count cells that are empty."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        bottom, right, filled, rest = 0, 0, 0, b""
        for block in _blocks(archive.open(sheet_part(archive, sheet))):
            block = rest + block
            if cells := _FILLED.findall(block):
                columns, rows = zip(*cells, strict=True)
                right = max(right, *(column_number(letters.decode()) for letters in set(columns)))
                bottom, filled = max(bottom, max(map(int, set(rows))) - 1), filled + len(cells)
            rest = block[-200:]  # a cell that is counted twice does no harm
    check_span(sheet, bottom, right, filled, reading)


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    with stream:
        yield from iter(partial(stream.read, _BLOCK), b"")


def _check_texts(stream: IO[bytes], reading: Reading) -> None:
    unbroken = 0
    for block in _blocks(stream):
        unbroken = 0 if b"<" in block else unbroken + len(block)
        if unbroken > limits.LITERAL_BYTES:
            raise reading.error(limits.TOO_LONG)


def _check_ods(stream: IO[bytes], reading: Reading) -> None:
    """Rows and cells may stand for many equal ones. Each counts as filled once."""
    sheet, bottom, right, filled, row, column = "", 0, 0, 0, 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal sheet, bottom, right, filled, row, column
        if tag in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                bottom, right, filled = row - 1, max(right, column - 1), filled + 1
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag == "table:table":
            check_span(sheet, bottom, right, filled, reading)
            sheet, bottom, right, filled, row = attributes.get("table:name", ""), 0, 0, 0, 0

    parser = expat.ParserCreate()  # calamine too goes by the prefixes
    parser.StartElementHandler = start
    with stream:
        parser.ParseFile(stream)
    check_span(sheet, bottom, right, filled, reading)


def _check_xls(data: bytes, reading: Reading) -> None:
    """The sheets are not told apart, so only the farthest cell counts. A value takes at least six bytes."""
    places = struct.iter_unpack("<HH", b"".join(_XLS_VALUE.findall(data)))
    bottom, right = max(places, key=lambda place: (place[0] + 1) * (place[1] + 1), default=(0, 0))
    check_span("", bottom, right, len(data) // 6, reading)


def _check_xlsb(content: bytes, reading: Reading) -> None:
    """Each record is its type and its size, in seven bits to a byte, and then its content."""
    at = row = bottom = right = filled = 0

    def number() -> int:
        nonlocal at
        found = 0
        for shift in range(0, 28, 7):
            found, at = found | (content[at] & 0x7F) << shift, at + 1
            if content[at - 1] < 0x80:
                break
        return found

    while at < len(content):
        kind, size = number(), number()
        if kind == 0:
            (row,) = struct.unpack_from("<I", content, at)
        elif kind in _VALUES:
            bottom, right, filled = max(bottom, row), max(right, *struct.unpack_from("<I", content, at)), filled + 1
        at += size
    check_span("", bottom, right, filled, reading)
