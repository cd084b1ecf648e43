"""Excel and OpenDocument workbooks. One sheet is one table."""

import datetime
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

import python_calamine as calamine

from rdfmatch.errors import counted
from rdfmatch.sources.reading import Reading, listed_lines
from rdfmatch.sources.tables.cells import Exact, Record, Table, cell_text, text_table
from rdfmatch.sources.tables.delimited import header_position
from rdfmatch.sources.tables.layout import Layout, Span, layout_of

_DIGITS = 15  # that a spreadsheet shows; further ones are noise from its formulas


class Sheet(NamedTuple):
    name: str
    records: list[Record]  # the rows that are not empty, all of one width
    across: dict[int, list[range]]  # by row: the columns of each cell that is merged over several
    values: list[list[Any]]  # every row, with the types of its cells


def read_sheet(data: bytes, reading: Reading, remedy: str = "choose with --sheet") -> Sheet:
    with _explained(reading):
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheet = _chosen(book, reading, remedy)
        values: list[list[Any]] = sheet.to_python(skip_empty_area=False) if sheet.height else []
        times = {(r, c) for r, row in enumerate(values) for c, each in enumerate(row) if type(each) is datetime.time}
        layout = layout_of(data, sheet.name, times) if values else Layout()
        try:
            spans = [Span(*first, *last) for first, last in sheet.merged_cell_ranges]
        except calamine.MergedCellsNotSupported:
            spans = layout.spans
    if layout.uncomputed:
        fault = f"the sheet {sheet.name!r} has formulas that were never computed"
        reading.tolerate("formulas", fault, "they are read as empty, so open and save it in a spreadsheet program")
    for r, c in times:
        if layout.early is not None:
            values[r][c] = layout.early.get((r, c), values[r][c])
        elif values[r][c] == datetime.time():
            values[r][c] = None
            fault = "has dates before 1900, or times of 00:00, which cannot be told apart in this format"
            reading.tolerate("early", fault, "they are read as empty, so save the file as .xlsx")
    grid = [[_text(value, layout, r, c) for c, value in enumerate(row)] for r, row in enumerate(values)]
    for r, c in layout.masks:
        if r < len(values) and c < len(values[r]) and not isinstance(grid[r][c], Exact):
            values[r][c] = grid[r][c]
    across: dict[int, list[range]] = {}
    for span in spans:
        if span.top < len(grid) and span.left < len(grid[0]) and (text := grid[span.top][span.left]):
            # A merged cell holds for each of its rows, but is a value of its first column only.
            for r in range(span.top, min(span.bottom + 1, len(grid))):
                width = len(grid[r][span.left : span.right + 1])
                grid[r][span.left : span.right + 1] = [text] + [""] * (width - 1)
                if width > 1:
                    across.setdefault(r + 1, []).append(range(span.left, span.left + width))
    return Sheet(sheet.name, [(r + 1, cells) for r, cells in enumerate(grid) if any(cells)], across, values)


def sheet_table(sheet: Sheet, reading: Reading) -> Table:
    if not sheet.records:
        raise reading.error(f"the sheet {sheet.name!r} is empty; choose another with --sheet")
    used = [n for n in range(len(sheet.records[0][1])) if any(cells[n] for _, cells in sheet.records)]
    at = header_position([(row, [cells[n] for n in used]) for row, cells in sheet.records[:100]], reading.id_column)
    (line, header), body = sheet.records[at], sheet.records[at + 1 :]
    if body and _is_above(header, body[0][1], sheet.across.get(line, [])):
        (line, header), body = body[0], body[1:]
        at += 1
    if at and _is_above(upper := sheet.records[at - 1][1], header, sheet.across.get(sheet.records[at - 1][0], [])):
        header = [name or above for name, above in zip(header, upper, strict=True)]
    body = [record for record in body if record[1] != header]
    used = [n for n in used if header[n] or any(cells[n] for _, cells in body)]
    banners = [
        row for row, _ in body if any(used[0] in span and used[-1] in span for span in sheet.across.get(row, ()))
    ]
    if banners:
        fault = f"{counted(len(banners), 'row')} merged over all columns ({listed_lines(banners, len(banners), 'row')})"
        reading.tolerate("banners", fault, "skipped, as a heading or a note")
    skipped = set(banners)
    records = ((row, [cells[n] for n in used]) for row, cells in body if row not in skipped)
    table = text_table([header[n] for n in used], records, line, "row")
    table.places = used
    return table


def _is_above(upper: list[str], lower: list[str], groups: list[range]) -> bool:
    """Whether `upper` names groups of the columns that `lower` names, as "Address" above "Street" and "Town"."""
    grouped = {n for group in groups for n in group}
    if not grouped or not all(lower[n] for n in grouped):
        return False
    return all(a == b or not a or not b for n, (a, b) in enumerate(zip(upper, lower, strict=True)) if n not in grouped)


def _text(value: Any, layout: Layout, row: int, column: int) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        if (shown := layout.padded(row, column, value)) is not None:
            return shown
        if value % 1:
            value = float(f"{value:.{_DIGITS}g}")
    return cell_text(value) or ""


def _chosen(book: calamine.CalamineWorkbook, reading: Reading, remedy: str) -> calamine.CalamineSheet:
    sheets = [each for each in book.sheets_metadata if each.typ == calamine.SheetTypeEnum.WorkSheet]
    if (wanted := reading.sheet) is not None:
        names = [each.name for each in sheets]
        known = {str(n): name for n, name in enumerate(names, 1)} | {name.strip().casefold(): name for name in names}
        if (name := known.get(wanted.strip().casefold())) is None:
            raise reading.error(f"has no sheet {wanted!r}; choose --sheet from {', '.join(map(repr, names))}")
        return _loaded(book, name)
    shown = (_loaded(book, each.name) for each in sheets if each.visible == calamine.SheetVisibleEnum.Visible)
    filled = [sheet for sheet in shown if sheet.height]
    if not filled:
        raise reading.error("is empty: no visible sheet holds data")
    if len(filled) > 1:
        fault = f"has several sheets: {', '.join(repr(sheet.name) for sheet in filled)}"
        if reading.strict:
            raise reading.error(f"{fault}; {remedy}")
        reading.note("sheets", f"{fault}; only the first is read, so {remedy}")
    return filled[0]


def _loaded(book: calamine.CalamineWorkbook, name: str) -> calamine.CalamineSheet:
    try:
        return book.get_sheet_by_name(name, load_merged_cells=True)
    except calamine.MergedCellsNotSupported:  # OpenDocument's are in its layout
        return book.get_sheet_by_name(name, load_merged_cells=False)


@contextmanager
def _explained(reading: Reading) -> Iterator[None]:
    try:
        yield
    except calamine.PasswordError as error:
        raise reading.error("is protected by a password; save a copy without one") from error
    except (
        calamine.CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ParseError,
        KeyError,
        ValueError,
        OverflowError,
    ) as error:
        if "limit exceeded" in str(error):
            raise reading.error("a sheet spans too many cells; delete stray cells far from the table") from error
        cause = f"is damaged, protected by a password, or no workbook ({error}); save the sheet again as .xlsx or CSV"
        raise reading.error(cause) from error
