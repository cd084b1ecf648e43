"""Excel and OpenDocument workbooks. One sheet is one table."""

import datetime
import io
import struct
import zipfile
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

import python_calamine as calamine

from rdfmatch.errors import InputError, counted
from rdfmatch.sources.reading import Reading, listed_lines
from rdfmatch.sources.tables.cells import Exact, Record, Table, cell_text, text_table
from rdfmatch.sources.tables.extent import check_extent, check_size, check_span
from rdfmatch.sources.tables.headers import SAMPLE, find_header
from rdfmatch.sources.tables.layout import Layout, Span, layout_of

_DIGITS = 15  # that a spreadsheet shows; further ones are noise from its formulas


class Sheet(NamedTuple):
    name: str
    records: list[Record]  # the rows that are not empty, all of one width
    across: dict[int, list[range]]  # by row: the columns of each cell that is merged over several
    values: dict[int, list[Any]]  # the rows that hold anything, from 0, with the types of their cells


def read_sheet(data: bytes, reading: Reading, remedy: str = "choose with --sheet") -> Sheet:
    with _explained(reading):
        check_size(data, reading)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheet = _chosen(book, data, reading, remedy)
        values = _filled_rows(sheet, reading)
        times = {(r, c) for r, row in values.items() for c, each in enumerate(row) if type(each) is datetime.time}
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
    grid = {r: _texts(row, layout, r) for r, row in values.items()}
    for r, c in layout.masks:
        if r in values and c < len(values[r]) and not isinstance(grid[r][c], Exact):
            values[r][c] = grid[r][c]
    across: dict[int, list[range]] = {}
    rows = list(grid)
    for span in spans:
        if span.left <= min(span.right, len(grid.get(span.top, ())) - 1) and (text := grid[span.top][span.left]):
            # A merged cell holds for each of its rows, but is a value of its first column only.
            for r in rows[bisect_left(rows, span.top) : bisect_right(rows, span.bottom)]:
                width = len(grid[r][span.left : span.right + 1])
                grid[r][span.left : span.right + 1] = [text] + [""] * (width - 1)
                if width > 1:
                    across.setdefault(r + 1, []).append(range(span.left, span.left + width))
    return Sheet(sheet.name, [(r + 1, cells) for r, cells in grid.items() if any(cells)], across, values)


def _filled_rows(sheet: calamine.CalamineSheet, reading: Reading) -> dict[int, list[Any]]:
    if sheet.start is None or sheet.end is None or not sheet.height:
        return {}
    # The rows come from the top of the sheet, but begin at the first column that is used.
    rows = {r: row for r, row in enumerate(sheet.iter_rows()) if row.count("") < len(row)}
    check_span(sheet.name, *sheet.end, sum(len(row) - row.count("") for row in rows.values()), reading)
    margin: list[Any] = [""] * sheet.start[1]
    return {r: margin + row for r, row in rows.items()} if margin else rows


def sheet_table(sheet: Sheet, reading: Reading) -> Table:
    if not sheet.records:
        raise reading.error(f"the sheet {sheet.name!r} is empty; choose another with --sheet")
    used = [n for n in range(len(sheet.records[0][1])) if any(cells[n] for _, cells in sheet.records)]
    sample = _ungrouped(sheet)
    found = find_header([(row, [cells[n] for n in used]) for row, cells in sample], reading, "row")
    line, header = found.line, [""] * len(sheet.records[0][1])
    for n, name in zip(used, found.names, strict=True):
        header[n] = name
    last = sample[found.body - 1][0] if found.body else 0
    body = [(row, cells) for row, cells in sheet.records if row > last and cells != header]
    used = [n for n in used if header[n] or any(cells[n] for _, cells in body)]
    banners = [
        row for row, _ in body if any(used[0] in span and used[-1] in span for span in sheet.across.get(row, ()))
    ]
    if banners:
        fault = f"{counted(len(banners), 'row')} merged over all columns ({listed_lines(banners, len(banners), 'row')})"
        reading.tolerate("banners", fault, "skipped, as a heading or a note")
    skipped = set(banners)
    records = ((row, [cells[n] for n in used]) for row, cells in body if row not in skipped)
    table = text_table([header[n] for n in used], records, line, reading, "row")
    table.places = used
    return table


def _ungrouped(sheet: Sheet) -> list[Record]:
    """The first rows. One that names groups of columns gives way to the row below it, and fills that one's gaps."""
    sample = sheet.records[:SAMPLE]
    for n, ((row, upper), (below, lower)) in enumerate(pairwise(sample)):
        groups = sheet.across.get(row, [])
        if _is_above(upper, lower, groups) and not _is_title(upper):
            joined = [name or above for name, above in zip(lower, upper, strict=True)]
            return [*sample[:n], (below, joined), *sample[n + 2 :]]
        if not _is_title(upper):
            break
    return sample


def _is_title(cells: list[str]) -> bool:
    return sum(map(bool, cells)) == 1


def _is_above(upper: list[str], lower: list[str], groups: list[range]) -> bool:
    """Whether `upper` names groups of the columns that `lower` names, as "Address" above "Street" and "Town"."""
    grouped = {n for group in groups for n in group}
    if not grouped or not all(lower[n] for n in grouped):
        return False
    return all(a == b or not a or not b for n, (a, b) in enumerate(zip(upper, lower, strict=True)) if n not in grouped)


def _texts(values: list[Any], layout: Layout, row: int) -> list[str]:
    return ["" if value == "" else _text(value, layout, row, column) for column, value in enumerate(values)]


def _text(value: Any, layout: Layout, row: int, column: int) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        if (shown := layout.padded(row, column, value)) is not None:
            return shown
        if value % 1:
            value = float(f"{value:.{_DIGITS}g}")
    return cell_text(value) or ""


def _chosen(book: calamine.CalamineWorkbook, data: bytes, reading: Reading, remedy: str) -> calamine.CalamineSheet:
    sheets = [each for each in book.sheets_metadata if each.typ == calamine.SheetTypeEnum.WorkSheet]
    if (wanted := reading.sheet) is not None:
        names = [each.name for each in sheets]
        known = {str(n): name for n, name in enumerate(names, 1)} | {name.strip().casefold(): name for name in names}
        if (name := known.get(wanted.strip().casefold())) is None:
            raise reading.error(f"has no sheet {wanted!r}; choose --sheet from {', '.join(map(repr, names))}")
        check_extent(data, name, reading)
        return _loaded(book, name)
    first, filled = None, []
    for name in (each.name for each in sheets if each.visible == calamine.SheetVisibleEnum.Visible):
        try:
            check_extent(data, name, reading)
        except InputError:
            if first is None:
                raise
            filled.append(name)  # a sheet that is not read may have any extent
            continue
        if (sheet := _loaded(book, name)).height:
            first = first or sheet
            filled.append(name)
    if first is None:
        raise reading.error("is empty: no visible sheet holds data")
    if len(filled) > 1:
        fault = f"has several sheets: {', '.join(map(repr, filled))}"
        if reading.strict:
            raise reading.error(f"{fault}; {remedy}")
        reading.note("sheets", f"{fault}; only the first is read, so {remedy}")
    return first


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
        LookupError,
        ValueError,
        OverflowError,
        EOFError,
        ExpatError,
        struct.error,
    ) as error:
        if "limit exceeded" in str(error):
            raise reading.error("a sheet spans too many cells; delete stray cells far from the table") from error
        cause = f"is damaged, protected by a password, or no workbook ({error}); save the sheet again as .xlsx or CSV"
        raise reading.error(cause) from error
