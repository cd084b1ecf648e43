"""The sheet that a person fills in: written as CSV, and read as any spreadsheet program saves it."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, Union

from rdfmatch.alignment.formats import tabular
from rdfmatch.alignment.formats.fields import Rows, rows
from rdfmatch.alignment.formats.table import quoted, unquoted
from rdfmatch.alignment.formats.verdicts import is_open, verdict_of
from rdfmatch.alignment.opening import decoded, read_file
from rdfmatch.arguments import Frame
from rdfmatch.errors import InputError, RdfmatchError, UsageError, without_warnings
from rdfmatch.support.files import PathLike, atomic_output, check_writable

if TYPE_CHECKING:
    import polars

SheetLike: TypeAlias = Union[PathLike, "Sheet", Frame, Sequence[Mapping[str, object]]]

_NEEDED = "source", "target", "verdict"
_HEADER_LINES = 20  # how far down a title may push the header


class OtherLinks(InputError):
    """A sheet is a sample of another alignment."""


class Row(NamedTuple):
    """It does not show whether the pair is a link, or how sure: that would sway the verdict."""

    source: str
    target: str
    source_label: str = ""
    target_label: str = ""
    verdict: str = ""
    source_values: str = ""
    target_values: str = ""
    sample: str = ""  # see `Stratum`


class Sheet:
    """Pairs to judge, in a random order."""

    def __init__(self, rows: Iterable[Row], name: str = "the sheet") -> None:
        self._rows, self._name = tuple(rows), name

    def __iter__(self) -> Iterator[Row]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Sheet of {len(self):,} pairs>"

    def __str__(self) -> str:
        return self._name

    def to_records(self) -> list[dict[str, str]]:
        """One dict for each row. With their verdicts filled in, `audit` takes them as `answers`."""
        columns = self._columns
        return [{column: getattr(row, column) for column in columns} for row in self]

    def to_polars(self) -> "polars.DataFrame":
        import polars as pl

        return pl.DataFrame(self.to_records(), dict.fromkeys(self._columns, pl.String))

    def write(self, path: PathLike | None = None) -> None:
        """As CSV, to a file or to standard output. A sheet that has verdicts is never replaced by an empty one."""
        if not any(row.verdict for row in self):
            check_free(path)
        write_over(self, path)

    @property
    def _columns(self) -> list[str]:
        described = any(row.source_values or row.target_values for row in self)
        return [column for column in Row._fields if described or not column.endswith("_values")]


def write_over(sheet: Sheet, path: PathLike | None) -> None:
    with atomic_output(path) as stream:
        stream.write(as_csv(sheet))


def as_csv(sheet: Sheet) -> bytes:
    lines = [",".join(sheet._columns), *(",".join(map(quoted, row.values())) for row in sheet.to_records())]
    text = "\r\n".join(lines) + "\r\n"
    # Without a byte-order mark, Excel reads UTF-8 as a legacy code page.
    return ("" if text.isascii() else "\ufeff").encode() + text.encode(errors="backslashreplace")


def check_free(path: PathLike | None) -> None:
    if path is None or path == "-":
        return
    if re.search(r"\.(xls[xmb]?|ods|parquet|json|rdf|xml|nt|ttl|tsv|gz)$", os.fspath(path), re.IGNORECASE):
        raise UsageError(f"{path}: a sheet is written as CSV; end its name in .csv")
    check_writable(path)
    check_no_verdicts(path)


def check_no_verdicts(path: PathLike | None) -> None:
    if path is not None and Path(path).is_file():
        try:
            with without_warnings():
                _, _, table = _table(path)
            header, body = _headed(table, str(path))
        except RdfmatchError:
            return
        if any(dict(zip(header, cells, strict=False)).get("verdict", "").strip() for _, cells in body):
            raise InputError(
                f"{path}: has verdicts, which would be lost; measure them with --answers, or write elsewhere"
            )


def read_sheet(source: SheetLike) -> Sheet:
    """Each verdict becomes "same", "different" or ""."""
    name, unit, table = _table(source)
    header, body = _headed(table, name)
    found: dict[tuple[str, str], Row] = {}
    for number, cells in body:
        if not any(cell.strip() for cell in cells):
            continue
        named = dict(zip(header, cells, strict=False))
        row = Row(*(unquoted(named.get(column, "")) for column in Row._fields))
        row = row._replace(**{column: getattr(row, column).strip() for column in (*_NEEDED, "sample")})
        verdict, place = verdict_of(row.verdict) or "", f"{name}, {unit} {number}"
        if not (row.source and row.target):
            raise InputError(f"{place}: a row needs both a source and a target")
        if not (verdict or is_open(row.verdict)):
            raise InputError(f"{place}: the verdict must be same, different or empty, not {row.verdict[:40]!r}")
        if (earlier := found.get(row[:2], row._replace(verdict="")).verdict) and verdict and verdict != earlier:
            raise InputError(f"{place}: this pair is judged both same and different; keep one of its rows")
        found[row[:2]] = row._replace(verdict=verdict or earlier)
    return Sheet(found.values(), name)


def _table(source: SheetLike) -> tuple[str, str, Rows]:
    """Its name, what its rows are called, and the rows."""
    if isinstance(source, str | os.PathLike):
        data, name, binary = read_file(source)
        if binary:
            return name, "row", tabular.binary_rows(data, name, binary)
        text = decoded(data, name)
        head = next((line for line in text[:100_000].splitlines() if "verdict" in line.lower()), "")
        return name, "line", list(rows(text, name, max(",;\t|", key=head.count)))
    records = source.to_records() if isinstance(source, Sheet) else source
    if isinstance(records, Sequence) and all(isinstance(record, Mapping) for record in records):
        cells = [["" if record.get(c) is None else str(record[c]) for c in Row._fields] for record in records]
        return "the answers", "row", list(enumerate([list(Row._fields), *cells]))
    from rdfmatch.sources.tables.frames import frame_table, is_frame

    if not is_frame(source):
        raise UsageError(f"the answers must be a path, a data frame or a list of dicts, not {type(source).__name__}")
    frame = frame_table(source, verbatim=True)
    return "the data frame", "row", [(0, frame.header), *frame.records()]


def _headed(table: Rows, name: str) -> tuple[list[str], Rows]:
    for n, (_, cells) in enumerate(table[:_HEADER_LINES]):
        header = [cell.strip().lower().replace(" ", "_") for cell in cells]
        if set(_NEEDED) <= set(header):
            return header, table[n + 1 :]
    raise InputError(f"{name}: needs the columns source, target and verdict; give a sheet that `rdfmatch audit` wrote")
