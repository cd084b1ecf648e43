"""What calamine does not tell of a sheet: leading zeros, dates before 1900, and OpenDocument's merged cells."""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from itertools import product
from typing import NamedTuple
from xml.etree import ElementTree

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_MASK = re.compile(r"00[0 -]*0|00")  # as Excel's formats for postcodes and the like
_UNCOMPUTED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


class Span(NamedTuple):
    """Of a merged cell, from 0 and inclusive."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Layout:
    masks: dict[tuple[int, int], str] = field(default_factory=dict)  # such as 00000-0000, by row and column
    spans: list[Span] = field(default_factory=list)
    early: dict[tuple[int, int], datetime] | None = None  # dates that count backwards; None if they cannot be known
    uncomputed: bool = False  # a program wrote formulas, and not their results

    def padded(self, row: int, column: int, number: float) -> str | None:
        """The number as it is shown, if its format pads it with zeros."""
        if (mask := self.masks.get((row, column))) is None or number < 0 or number % 1:
            return None
        places = mask.count("0")
        digits = str(int(number)).zfill(places)
        rest = iter(digits[-places:])
        return digits[:-places] + "".join(next(rest) if sign == "0" else sign for sign in mask)


def layout_of(data: bytes, sheet: str, times: set[tuple[int, int]]) -> Layout:
    """Empty for Excel's binary formats. `times` are the cells that calamine takes for a time of day."""
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" in archive.namelist():
                return _of_xlsx(archive, sheet, times)
            if "content.xml" in archive.namelist():
                return _of_ods(archive, sheet)
    return Layout()


def _find(archive: zipfile.ZipFile, part: str, path: str) -> list[ElementTree.Element]:
    return ElementTree.fromstring(archive.read(part)).findall(path) if part in archive.namelist() else []


def sheet_part(archive: zipfile.ZipFile, sheet: str) -> str:
    """The file that holds a sheet of an .xlsx workbook."""
    find = partial(_find, archive)
    entry = {each.get("name"): each for each in find("xl/workbook.xml", "{*}sheets/{*}sheet")}[sheet]
    targets = {each.get("Id"): each.attrib["Target"] for each in find("xl/_rels/workbook.xml.rels", "{*}Relationship")}
    target = next(targets[value] for key, value in entry.items() if key.endswith("}id"))
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _of_xlsx(archive: zipfile.ZipFile, sheet: str, times: set[tuple[int, int]]) -> Layout:
    find, content = partial(_find, archive), archive.read(sheet_part(archive, sheet))
    layout = Layout(uncomputed=b"<f>" in content and bool(_UNCOMPUTED.search(content)))

    codes = {
        each.get("numFmtId"): re.sub(r'[\\"]|\[\$-[^]]*\]', "", each.get("formatCode", "").partition(";")[0])
        for each in find("xl/styles.xml", "{*}numFmts/{*}numFmt")
    }
    styles = (codes.get(style.get("numFmtId"), "") for style in find("xl/styles.xml", "{*}cellXfs/{*}xf"))
    masks = {str(n): code for n, code in enumerate(styles) if _MASK.fullmatch(code)}
    on_mac = any(each.get("date1904") in ("1", "true") for each in find("xl/workbook.xml", "{*}workbookPr"))
    epoch = datetime(1904, 1, 1) if on_mac else datetime(1899, 12, 30)
    row, layout.early = -1, {}
    for _, element in ElementTree.iterparse(io.BytesIO(content)) if masks or times else ():
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                column = column_number(cell.attrib["r"]) if "r" in cell.attrib else column + 1
                if mask := masks.get(cell.get("s", "0")):
                    layout.masks[row, column] = mask
                if (row, column) in times and (days := cell.findtext("{*}v", "")).startswith("-"):
                    layout.early[row, column] = epoch + timedelta(seconds=round(float(days) * 86400))
            element.clear()
    return layout


def column_number(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _of_ods(archive: zipfile.ZipFile, sheet: str) -> Layout:
    layout, row, inside = Layout(early={}), 0, False
    with archive.open("content.xml") as content:
        for event, element in ElementTree.iterparse(content, ("start", "end")):
            if element.tag == _TABLE + "table":
                if inside:
                    break
                inside = event == "start" and element.get(_TABLE + "name") == sheet
            elif event == "end" and element.tag == _TABLE + "table-row":
                if inside:
                    rows = range(row, row := row + _count(element, "rows-repeated"))
                    _add_row(layout, element, rows)
                element.clear()
    return layout


def _add_row(layout: Layout, element: ElementTree.Element, rows: range) -> None:
    column = 0
    for cell in element:
        columns = range(column, column := column + _count(cell, "columns-repeated"))
        if (kind := cell.get(_OFFICE + "value-type")) is None:
            continue
        down, right = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
        if down or right:
            layout.spans += [Span(r, c, r + down, c + right) for r, c in product(rows, columns)]
        shown = cell.findtext("{*}p", "")
        # Without a leading zero, a space may just separate thousands.
        if kind == "float" and re.fullmatch(r"0[0-9 -]*[0-9]|[0-9]+(-[0-9]+)+", shown):
            layout.masks |= dict.fromkeys(product(rows, columns), re.sub("[0-9]", "0", shown))


def _count(element: ElementTree.Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)
