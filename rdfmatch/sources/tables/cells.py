"""A table as every format gives it: a header, and columns of cells that are text."""

import datetime
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice, repeat
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from rdfmatch.sources import limits
from rdfmatch.sources.keys import key_column
from rdfmatch.sources.reading import Reading
from rdfmatch.support.arrays import Ints, Mask
from rdfmatch.support.spill import spilled

Record = tuple[int, list[str]]  # the line or row on which it starts, and its cells
Values = pl.Series | list[Any]

_WHOLE = r"^(?:0|-?[1-9][0-9]{0,17})$"
_SPACES = "".join(filter(str.isspace, map(chr, range(0x3001))))  # polars alone would trim fewer than Python
_BATCH = 2000  # rows that are Python objects at a time
_PIECE = 16  # batches that go to disk together, under a limit on memory


class Exact(str):
    """A number or date that the file holds as one, so that its spelling need not be guessed."""

    __slots__ = ()


class Column(NamedTuple):
    texts: pl.Series  # "" where a cell is empty
    exact: Mask

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Column":
        return cls(key_column(cells), np.fromiter(map(isinstance, cells, repeat(Exact)), bool, len(cells)))

    @classmethod
    def of_integers(cls, numbers: pl.Series) -> "Column":
        return cls(numbers.cast(pl.String).fill_null(""), numbers.is_not_null().to_numpy())

    @classmethod
    def joined(cls, batches: Iterable["Column"]) -> "Column":
        texts, exact = zip(cls.of([]), *batches, strict=True)
        return cls(pl.concat(texts), np.concatenate(exact))

    @property
    def filled(self) -> Mask:
        return (self.texts != "").to_numpy()

    def where(self, rows: Mask) -> "Column":
        return self if rows.all() else Column(self.texts.filter(rows), self.exact[rows])


@dataclass
class Table:
    header: list[str]
    columns: list[Column]
    numbers: Ints  # the line or row on which each record starts
    line: int | None = None  # of the header, if it has one
    unit: str = "line"  # what the numbers of the records count
    typed: bool = False  # digits that are held as text are meant as text
    nested: dict[int, dict[int, Any]] = field(default_factory=dict)  # lists and objects, by record number and column
    loose: dict[int, dict[str, Any]] = field(default_factory=dict)  # values of rare keys, by record number
    beyond: dict[int, list[str]] = field(default_factory=dict)  # cells that have no column, by record number
    first_short: int | None = None  # the number of the first record that lacks cells
    key: int | None = None  # the id column, if the format names one
    index: Column | None = None  # what a data frame calls each record
    places: list[int] | None = None  # of the columns in a sheet, which may have empty ones between them
    shifted: bool = False  # the header begins above the second column

    def __post_init__(self) -> None:
        self.header = [column_name(name) for name in self.header]

    def __len__(self) -> int:
        return len(self.numbers)

    def keep(self, rows: Mask) -> None:
        if not rows.all():
            self.columns, self.numbers = [column.where(rows) for column in self.columns], self.numbers[rows]
            self.index = self.index and self.index.where(rows)

    def records(self) -> list[Record]:
        cells = ([Exact(text) if exact else text for text, exact in zip(*each, strict=True)] for each in self.columns)
        return [(number, row) for number, *row in zip(self.numbers.tolist(), *cells, strict=True)]


def column_name(name: object) -> str:
    return unicodedata.normalize("NFC", " ".join(str(name).split()))


def text_table(
    header: list[str], records: Iterator[Record], line: int | None, reading: Reading, unit: str = "line"
) -> Table:
    if len(header) > limits.COLUMNS:
        raise reading.error(f"has more than the limit of {limits.COLUMNS:,} columns; check the line ends", line, unit)
    table, width = Table(header, [], np.empty(0, np.int64), line, unit), len(header)
    numbers, batches = [table.numbers], [list[Column]() for _ in header]
    rows = written = 0
    while batch := dict(islice(records, _BATCH)):
        rows, written = rows + len(batch), written + sum(map(len, batch.values()))
        if limits.is_too_sparse(rows, width, written):
            raise reading.error(f"{limits.too_sparse(rows, width)}; delete the columns that are not used")
        for number, cells in batch.items():
            if len(cells) < width:
                table.first_short = table.first_short or number
                cells += [""] * (width - len(cells))
            elif len(cells) > width and any(cells[width:]):
                table.beyond[number] = cells[width:]
        numbers.append(np.fromiter(batch, np.int64))
        for column, texts in zip(batches, zip(*batch.values(), strict=False), strict=False):
            column.append(Column.of(texts))
            if (len(numbers) - 1) % _PIECE == 0:
                column[-_PIECE:] = [spilled(Column.joined(column[-_PIECE:]))]
    table.columns, table.numbers = [Column.joined(batches.pop(0)) for _ in header], np.concatenate(numbers)
    return table


def typed_table(
    header: list[str],
    columns: Iterable[Values],
    verbatim: bool,
    unit: str = "row",
    loose: dict[int, dict[str, Any]] | None = None,
) -> Table:
    """From typed values. Rows are numbered from 1, and empty ones left out. `verbatim` leaves text untrimmed."""
    table = Table(header, [], np.empty(0, np.int64), unit=unit, typed=True, loose=loose or {})

    def batch(values: Values, start: int) -> Column:
        cells = []
        for number, value in enumerate(values if isinstance(values, list) else values.to_list(), start + 1):
            text = value if verbatim and isinstance(value, str) else cell_text(value)
            if text is None and len(value):
                table.nested.setdefault(number, {})[len(table.columns)] = value
            cells.append(text or "")
        return Column.of(cells)

    for values in columns:
        if isinstance(values, pl.Series) and values.dtype.is_integer():
            table.columns.append(Column.of_integers(values))
        elif isinstance(values, pl.Series) and values.dtype == pl.String:
            texts = values.fill_null("")
            if not verbatim:  # as `cell_text` does
                texts = texts.str.replace_all("\r\n?", "\n").str.replace_many(["\xa0", "\u202f", "\0"], [" ", " ", ""])
                texts = texts.str.strip_chars(_SPACES)
            table.columns.append(Column(texts, np.zeros(len(texts), bool)))
        else:
            starts = range(0, len(values), _BATCH)
            table.columns.append(Column.joined(batch(values[at : at + _BATCH], at) for at in starts))
        table.columns[-1] = spilled(table.columns[-1])
    if table.columns:
        table.numbers = np.arange(len(table.columns[0].texts)) + 1
        has_more = np.isin(table.numbers, [*table.nested, *table.loose])
        table.keep(np.any([has_more, *(c.filled for c in table.columns)], axis=0))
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


def own_ids(ids: Column, typed: bool) -> pl.Series:
    """Ids in the type that joins with their table: whole numbers if all are, and else text."""
    is_whole = ids.texts.str.contains(_WHOLE).all() and (not typed or ids.exact.all())
    return ids.texts.cast(pl.Int64) if is_whole else ids.texts
