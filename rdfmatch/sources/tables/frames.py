"""Data frames of pandas and polars, and Parquet files. pandas is left to callers who hold such a frame."""

import io
import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import polars as pl

from rdfmatch.sources.reading import Reading
from rdfmatch.sources.tables.cells import Column, Table, Values, cell_text, typed_table

_UNNAMED_INDEX = "__index_level_0__"  # as pandas stores one in Parquet


def is_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")
    return isinstance(source, pl.DataFrame | pl.LazyFrame) or bool(pandas and isinstance(source, pandas.DataFrame))


def frame_table(frame: Any, verbatim: bool = False) -> Table:
    if not isinstance(frame, pl.DataFrame | pl.LazyFrame):
        return _from_pandas(frame, verbatim)
    frame = frame.collect() if isinstance(frame, pl.LazyFrame) else frame
    table = typed_table(frame.columns, map(_widened, frame.iter_columns()), verbatim)
    table.index = Column.of_integers(pl.Series(table.numbers - 1))
    return table


def parquet_table(data: bytes, reading: Reading, verbatim: bool = False) -> Table:
    with _explained(reading):
        names = list(pl.read_parquet_schema(io.BytesIO(data)))

        def column(name: str) -> pl.Series:
            """One at a time, and by its place, as a name may look like a pattern."""
            return _widened(pl.read_parquet(io.BytesIO(data), columns=[names.index(name)]).to_series())

        header = [name for name in names if name != _UNNAMED_INDEX]
        table = typed_table(header, map(column, header), verbatim)
        if _UNNAMED_INDEX in names:
            table.index = _labels(column(_UNNAMED_INDEX).to_list(), table)
        elif len(index := _stored_index(data)) == 1 and index[0] in names:
            table.key = names.index(index[0])
    return table


def _stored_index(data: bytes) -> list[Any]:
    return list(json.loads(pl.read_parquet_metadata(io.BytesIO(data)).get("pandas", "{}")).get("index_columns", ()))


@contextmanager
def _explained(reading: Reading) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        raise reading.error(f"the Parquet file is truncated or damaged ({cause}); get a whole copy") from error


def _widened(column: pl.Series) -> pl.Series:
    """Widened as it is, 0.1 would become 0.10000000149."""
    return column.cast(pl.String).cast(pl.Float64) if column.dtype == pl.Float32 else column


def frame_columns(frame: Any) -> list[tuple[str, Values]]:
    """With their own types, in the order of `frame_table`."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        return [(column.name, column) for column in frame.lazy().collect()]
    return [(str(name), _values(column)) for name, column in _pandas_columns(frame)]


def parquet_columns(data: bytes) -> list[tuple[str, Values]]:
    """In the order of `parquet_table`, and then the index that pandas may have stored."""
    return sorted(frame_columns(pl.read_parquet(io.BytesIO(data))), key=lambda column: column[0] == _UNNAMED_INDEX)


def _pandas_columns(frame: Any) -> list[tuple[Any, Any]]:
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns]
    # An index that has a name was a column, and the user's choice of an id.
    levels = [(name, frame.index.get_level_values(n)) for n, name in enumerate(frame.index.names) if name is not None]
    columns = [level for level in levels if level[0] not in names]
    return columns + [(name, frame.iloc[:, n]) for n, name in enumerate(names)]


def _from_pandas(frame: Any, verbatim: bool) -> Table:
    columns = _pandas_columns(frame)
    header = [name for name, _ in columns]
    table = typed_table(header, (_values(column) for _, column in columns), verbatim)
    if frame.index.nlevels == 1 and frame.index.name is not None and frame.index.is_unique:
        table.key = header.index(frame.index.name)
    table.index = _labels(frame.index.tolist(), table)
    return table


def _labels(index: Sequence[Any], table: Table) -> Column:
    return Column.of([cell_text(index[at]) or str(index[at]) for at in table.numbers - 1])


def _values(column: Any) -> list[Any]:
    values = column.to_numpy() if str(column.dtype).lower() == "float32" else column.tolist()
    return [None if missing else value for value, missing in zip(values, column.isna().tolist(), strict=True)]
