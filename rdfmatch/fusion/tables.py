"""Writing a table as CSV, a workbook or Parquet. Text stays text."""

import datetime
import json
import math
import os
import tempfile
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from itertools import chain, count
from typing import IO, Any, NamedTuple

import polars as pl

from rdfmatch.errors import InputError
from rdfmatch.sources.keys import key_column
from rdfmatch.sources.tables.cells import Values, cell_text
from rdfmatch.support.files import PathLike, atomic_output, maybe_zipped

FORMATS = "csv", "tsv", "xlsx", "parquet"
_MOST_ROWS, _MOST_COLUMNS, _LONGEST = 1_048_576, 16_384, 32_767  # of a sheet, and characters of its cells
_DIGITS = 15  # that a spreadsheet keeps of a number
# A spreadsheet runs such a cell as a formula, unless an apostrophe leads it. Digits alone can call nothing.
_FORMULA, _NUMERIC = r"^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])", r"^[+-][\d ().,/-]*(?:[eE][+-]?\d+)?$"


class Layout(NamedTuple):
    """What only CSV and workbooks have."""

    above: Sequence[Sequence[Any]] = ()  # rows before the header
    separator: str = ","
    marked: bool = False  # without a byte-order mark, Excel reads UTF-8 as a legacy code page
    verbatim: Collection[int] = ()  # columns that were CSV before, and stay as they were


def table_format(path: PathLike | None, format: str | None) -> str | None:
    """None if it is no table's."""
    name = (format or os.fspath(path or "").lower().removesuffix(".gz").rpartition(".")[2]).lower()
    return name if name in FORMATS else None


def unique_names(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    used, found = {name.casefold() for name in taken}, []
    for name in names:
        found.append(next(new for n in count(1) if (new := f"{name}_{n}" if n > 1 else name).casefold() not in used))
        used.add(found[-1].casefold())
    return found


def write_table(
    path: PathLike | None, format: str, header: Sequence[Any], batches: Iterable[Sequence[Values]], layout: Layout
) -> None:
    """Each batch is the columns of some rows."""
    with atomic_output(path) as file, maybe_zipped(file, path) as stream:
        if format == "parquet":
            as_frame(header, batches).write_parquet(stream)
        elif format == "xlsx":
            rows = chain.from_iterable(zip(*map(_listed, batch), strict=True) for batch in batches)
            _write_workbook(stream, chain(layout.above, [header], rows), os.fspath(path or "the output"))
        else:
            _write_csv(stream, header, batches, layout._replace(separator="\t") if format == "tsv" else layout)


def as_frame(header: Sequence[Any], batches: Iterable[Sequence[Values]]) -> pl.DataFrame:
    names = unique_names(as_text(name) or f"column{n + 1}" for n, name in enumerate(header))
    frames = [pl.DataFrame(dict(zip(names, map(_typed, batch), strict=True))) for batch in batches]
    return pl.concat(frames, rechunk=False) if frames else pl.DataFrame(schema=dict.fromkeys(names, pl.String))


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    text = str(value) if isinstance(value, float) and math.isinf(value) else cell_text(value)
    return json.dumps(value, ensure_ascii=False, default=str) if text is None else str(text)


def _listed(values: Values) -> list[Any]:
    return values.to_list() if isinstance(values, pl.Series) else values


def _typed(values: Values) -> pl.Series:
    """A column of one type keeps it. A mixed one is text."""
    if isinstance(values, pl.Series):
        return values
    cells = [None if isinstance(value, str) and not value else value for value in values]
    kinds = {type(cell) for cell in cells} - {type(None)}
    if kinds and kinds <= {int, float} and all(cell is None or abs(cell) < 2**53 for cell in cells):
        numbers = pl.Series(cells, dtype=pl.Float64, strict=False)
        return numbers.cast(pl.Int64) if (numbers % 1 == 0).all() else numbers
    if kinds == {datetime.date, datetime.datetime}:
        return pl.Series([cell and datetime.datetime.fromisoformat(cell.isoformat()) for cell in cells])
    if len(kinds) == 1 and not kinds & {str, list, dict}:
        try:
            if (column := pl.Series(cells)).dtype != pl.Object:
                return column
        except (TypeError, OverflowError, pl.exceptions.PolarsError):
            pass
    return key_column(["" if cell is None else as_text(cell) for cell in cells]).replace("", None)


def _write_csv(stream: IO[bytes], header: Sequence[Any], batches: Iterable[Sequence[Values]], layout: Layout) -> None:
    stream.write("\ufeff".encode() * layout.marked)
    for batch in chain(([[cell] for cell in row or [""]] for row in (*layout.above, header)), batches):
        cells = pl.DataFrame({str(n): _cells(values, guard=n not in layout.verbatim) for n, values in enumerate(batch)})
        stream.write(cells.write_csv(include_header=False, separator=layout.separator, line_terminator="\r\n").encode())


def _cells(values: Values, *, guard: bool) -> pl.Series:
    is_text = isinstance(values, pl.Series) and values.dtype == pl.String
    listed = values.to_list() if isinstance(values, pl.Series) and not is_text else values
    texts = listed if isinstance(listed, pl.Series) else key_column(list(map(as_text, listed)))
    return (guarded(texts) if guard else texts).replace("", None)


def guarded(texts: pl.Series) -> pl.Series:
    """For CSV."""
    text = pl.col("text")
    risky = text.str.contains(_FORMULA) & ~text.str.contains(_NUMERIC)
    return texts.to_frame("text").select(pl.when(risky).then("'" + text).otherwise(text)).to_series()


def _write_workbook(stream: IO[bytes], rows: Iterable[Sequence[Any]], name: str) -> None:
    import xlsxwriter

    remedy = "; write .csv or .parquet"
    with tempfile.TemporaryDirectory(prefix="rdfmatch-") as scratch:
        book = xlsxwriter.Workbook(stream, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        sheet = book.add_worksheet()
        formats: dict[type, Any] = {
            kind: book.add_format({"num_format": code})
            for kind, code in (
                (datetime.date, "yyyy-mm-dd"),
                (datetime.datetime, "yyyy-mm-dd hh:mm:ss"),
                (datetime.time, "hh:mm:ss"),
                (str, "@"),  # so that it stays text when it is edited
            )
        }
        try:
            for r, row in enumerate(rows):
                if r >= _MOST_ROWS or len(row) > _MOST_COLUMNS:
                    raise InputError(f"{name}: a sheet holds {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns{remedy}")
                for c, value in enumerate(row):
                    if isinstance(value, bool):
                        sheet.write_boolean(r, c, value)
                    elif _is_number(value):
                        sheet.write_number(r, c, float(value))
                    elif kind := _kind_of_date(value):
                        sheet.write_datetime(r, c, value, formats[kind])
                    elif len(text := as_text(value)) > _LONGEST:
                        raise InputError(f"{name}, row {r + 1}: a cell holds at most {_LONGEST:,} characters{remedy}")
                    elif text.startswith("<r>") and text.endswith("</r>"):  # the library would take it for markup
                        sheet.write_rich_string(r, c, text[:1], formats[str], text[1:], formats[str])
                    elif text:
                        sheet.write_string(r, c, text, formats[str])
        finally:
            try:
                book.close()
            except xlsxwriter.exceptions.FileCreateError as error:
                raise error.args[0] from None


def _is_number(value: Any) -> bool:
    """One that a cell can hold."""
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, int | Decimal) and len(Decimal(value).as_tuple().digits) <= _DIGITS


def _kind_of_date(value: Any) -> type | None:
    """Only for one that a cell can hold: it has no zones, and nothing before March 1900."""
    kind = next((kind for kind in (datetime.datetime, datetime.date, datetime.time) if isinstance(value, kind)), None)
    if kind is None or getattr(value, "tzinfo", None):
        return None
    return kind if kind is datetime.time or (value.year, value.month) > (1900, 2) else None
