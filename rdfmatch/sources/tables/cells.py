"""A table as every format gives it: a header, and rows of cells that are text."""

import datetime
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np

Record = tuple[int, list[str]]  # the line or row on which it starts, and its cells

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")


class Exact(str):
    """A number or date that the file holds as one, so that its spelling need not be guessed."""

    __slots__ = ()


@dataclass
class Table:
    header: list[str]
    records: list[Record]
    line: int | None = None  # of the header
    unit: str = "line"  # what the numbers of the records count
    typed: bool = False  # digits that are held as text are meant as text
    nested: dict[int, dict[int, Any]] = field(default_factory=dict)  # lists and objects, by record number and column
    key: int | None = None  # the id column, if the format names one
    index: Sequence[Any] | None = None  # what a data frame calls each row

    def __post_init__(self) -> None:
        self.header = [column_name(name) for name in self.header]


def column_name(name: object) -> str:
    return unicodedata.normalize("NFC", " ".join(str(name).split()))


def typed_table(header: list[str], rows: Iterable[Iterable[Any]], verbatim: bool, unit: str = "row") -> Table:
    """From Python's values. Rows are numbered from 1, and empty ones left out. `verbatim` leaves text untrimmed."""
    table = Table(header, [], unit=unit, typed=True)
    for number, row in enumerate(rows, 1):
        cells = []
        for n, value in enumerate(row):
            text = value if verbatim and isinstance(value, str) else cell_text(value)
            if text is None and len(value):
                table.nested.setdefault(number, {})[n] = value
            cells.append(text or "")
        if any(cells) or number in table.nested:
            table.records.append((number, cells))
    return table


def cell_text(value: Any) -> str | None:
    """As a CSV file would have it. None for a list or an object."""
    if isinstance(value, str):
        if "\r" in value:
            value = re.sub("\r\n?", "\n", value)
        return str(value).replace("\xa0", " ").replace("\u202f", " ").replace("\0", "").strip()
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return Exact(value)
    if isinstance(value, float | np.floating):
        return Exact(np.format_float_positional(value + 0, trim="-")) if math.isfinite(value) else ""
    if isinstance(value, Decimal):
        return Exact(f"{value:f}") if value.is_finite() else ""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()  # sheets and pandas have no type for a day
    if isinstance(value, datetime.date | datetime.time):
        return Exact(value.isoformat())
    if isinstance(value, bytes):
        try:
            return cell_text(value.decode())
        except UnicodeDecodeError:
            return value.hex()
    if isinstance(value, Mapping | list | tuple | set | frozenset | np.ndarray):
        return None
    return cell_text(str(value))


def own_ids(cells: Sequence[str], typed: bool) -> Sequence[int | str]:
    """Ids in the type that joins with their table: whole numbers if all are, and else text."""
    if all(_WHOLE.fullmatch(cell) and (not typed or isinstance(cell, Exact)) for cell in cells):
        return [int(cell) for cell in cells]
    return [str(cell) for cell in cells]
