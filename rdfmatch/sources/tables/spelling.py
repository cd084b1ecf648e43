"""Dates and numbers as spreadsheets show them, rewritten as RDF has them.

A column is rewritten only if its cells fit one spelling, and no other spelling would read them differently. Among
dates, fillers and a few other cells stay as they are.
"""

import re
from collections.abc import Callable, Collection

import polars as pl

from rdfmatch.sources.reading import Reading
from rdfmatch.values.date_spellings import MAY_BE_DATE, spellings_of, standard_dates

Spelling = Callable[[str], str | None]


def _number(group: str, point: str) -> Spelling:
    shape = re.compile(rf"(-?(?:0|[1-9]\d*|[1-9]\d?\d?(?:[{group}]\d\d\d)+))(?:[{point}](\d+))?")

    def read(cell: str) -> str | None:
        found = shape.fullmatch(cell)
        return found and re.sub(f"[{group}]", "", found[1]) + (f".{found[2]}" if found[2] else "")

    return read


_NUMBERS = [_number(",", "."), _number(". ", ",")]


def standard_spellings(cells: Collection[str], column: str, reading: Reading) -> dict[str, str]:
    """For the distinct cells of a column: what each becomes, or nothing."""
    readings = _dates(cells)
    # Digits with spaces alone are more often a telephone number than a quantity.
    if not readings and any("," in cell for cell in cells):
        readings = [found for spelling in _NUMBERS if (found := _read_all(cells, spelling))]
    if not readings:
        return {}
    first, last = readings[0], readings[-1]
    if unclear := min((cell for cell in first.keys() & last.keys() if first[cell] != last[cell]), default=None):
        reading.note(
            "spelling",
            f"in the column {column!r}, {unclear} may mean {first[unclear]} or {last[unclear]}, so it is kept as text; "
            "write dates as 2024-01-31 and numbers as 1234.5",
        )
        return {}
    return first


def _dates(cells: Collection[str]) -> list[dict[str, str]]:
    texts = pl.Series(list(cells), dtype=pl.String)
    if not texts.str.contains(MAY_BE_DATE).any():
        return []
    readings = (zip(texts, standard_dates(texts, spelling), strict=True) for spelling in spellings_of(texts))
    return [{cell: date for cell, date in reading if date} for reading in readings]


def _read_all(cells: Collection[str], spelling: Spelling) -> dict[str, str]:
    found = {}
    for cell in cells:
        if (standard := spelling(cell)) is None:
            return {}
        found[cell] = standard
    return found
