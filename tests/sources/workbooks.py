"""Workbooks as other libraries write them. A merge is (top, left, bottom, right), from 0."""

import datetime
import zipfile
from typing import NamedTuple

import openpyxl
from odf import opendocument, table, text


class Padded(NamedTuple):
    """A number in a format that shows leading zeros."""

    number: int
    mask: str
    shown: str


def workbook(path, sheets, merges=()):
    """`sheets` are rows by name. The merges are in the last one."""
    (_xlsx if path.suffix == ".xlsx" else _ods)(path, sheets, merges)
    return path


def edited(path, part, change):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        for name, content in parts.items():
            book.writestr(name, change(content) if name == part else content)
    return path


def _xlsx(path, sheets, merges):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for r, row in enumerate(rows, 1):
            for c, value in enumerate(row, 1):
                if isinstance(value, Padded):
                    sheet.cell(r, c, value.number).number_format = value.mask
                else:
                    sheet.cell(r, c, value)
    for top, left, bottom, right in merges:
        sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(path)


def _ods(path, sheets, merges):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for r, row in enumerate(rows):
            sheet.addElement(line := table.TableRow())
            for c, value in enumerate(row or [None]):
                line.addElement(cell := _ods_cell(value))
                for top, left, bottom, right in merges if name == list(sheets)[-1] else ():
                    if (r, c) == (top, left):
                        cell.setAttribute("numberrowsspanned", bottom - top + 1)
                        cell.setAttribute("numbercolumnsspanned", right - left + 1)
    book.save(path)


def _ods_cell(value):
    if value is None:
        return table.TableCell()
    if isinstance(value, str):
        cell = table.TableCell(valuetype="string")
    elif isinstance(value, bool):
        cell = table.TableCell(valuetype="boolean", booleanvalue=value)
    elif isinstance(value, datetime.date):
        cell = table.TableCell(valuetype="date", datevalue=value.isoformat())
    else:
        cell = table.TableCell(valuetype="float", value=getattr(value, "number", value))
    cell.addElement(text.P(text=getattr(value, "shown", str(value))))
    return cell
