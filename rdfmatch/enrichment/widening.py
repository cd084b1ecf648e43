"""A table that stays a table: with each row's partner, the confidence, and the partner's values."""

import datetime
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

import polars as pl

from rdfmatch.enrichment.additions import Link
from rdfmatch.enrichment.copying import Conflict, offers
from rdfmatch.fusion.correspondence import plain_name
from rdfmatch.fusion.tables import Layout, as_frame, as_text, guarded, unique_names, write_table
from rdfmatch.fusion.values import BETWEEN, title
from rdfmatch.sources.keys import key_column
from rdfmatch.sources.reading import Reading
from rdfmatch.sources.tables.cells import Values
from rdfmatch.sources.tables.spelling import standard_spellings
from rdfmatch.sources.verbatim import Verbatim
from rdfmatch.store import Store
from rdfmatch.support.files import PathLike
from rdfmatch.support.vocab import XSD

_NUMBER = re.compile(f'"{XSD}(?:decimal|double|float|long|short|\\w*[iI]nt(?:eger)?) ')

Cells = dict[str, Any]  # by the key of a row's entity


class Widened:
    def __init__(
        self, table: Verbatim, own: Store, other: Store | None, links: Sequence[Link], names: Collection[str]
    ) -> None:
        self._table, rows = table, set(table.entities)
        # Between duplicates, each is the other's partner.
        links = [*links, *(link._replace(own=link.partner, partner=link.own) for link in links)]
        links = sorted((k for k in links if k.own in rows), key=lambda k: (-k.correspondence.confidence, k.partner))
        partners: dict[str, dict[str, float]] = defaultdict(dict)
        for link in links:
            partners[link.own].setdefault(link.partner[1:], link.correspondence.confidence)
        self._new: list[tuple[str, Cells]] = [
            ("partner", {row: BETWEEN.join(found) for row, found in partners.items()}),
            ("confidence", {row: float(max(found.values())) for row, found in partners.items()}),
        ]
        self._fills: dict[int, dict[int, Any]] = {}  # by column and row
        self.linked = sum(entity in partners for entity in table.entities)
        self.conflicts: list[Conflict] = []
        if other is not None:
            found = offers(own, other, links, names, None)
            self.conflicts = found.conflicts
            self._place(_cells(found.values), found.new, own, partners.keys())

    def _place(self, cells: dict[str, Cells], new: list[str], own: Store, linked: Collection[str]) -> None:
        """A value goes into the column that corresponds, or into one of its name that waits for it."""
        table = self._table
        rows = [n for n, entity in enumerate(table.entities) if entity in linked]
        by_name = {plain_name(key[1:]): at for key, at in table.properties.items()}
        for iri in dict.fromkeys([*new, *cells]):
            values, at = cells.get(iri, {}), table.properties.get("<" + iri) if own.terms.id(iri) >= 0 else None
            if at is None and (same := by_name.get(plain_name(iri))) is not None and same not in self._fills:
                at = same if all(_is_empty(table.columns[same][n]) for n in rows) else None
            gaps = (n for n in rows if at is not None and _is_empty(table.columns[at][n]))
            fills = {n: values[entity] for n in gaps if (entity := table.entities[n]) in values}
            if at is not None and _filled(table.columns[at], fills) is not None:
                self._fills[at] = fills
            else:
                self._new.append((title(iri), values))

    @property
    def columns(self) -> int:
        return len(self._new)

    @property
    def filled(self) -> int:
        return sum(map(len, self._fills.values()))

    def write(self, path: PathLike | None, format: str) -> None:
        table, was_csv = self._table, self._table.separator is not None
        header, columns = self._content(guard=was_csv and format in ("csv", "tsv"))
        layout = Layout(table.above, table.separator or ",", verbatim=range(len(table.header) * was_csv))
        if format in ("csv", "tsv") and table.marked:
            cells = (cell for column in (header, *table.above, *columns) for cell in column)
            layout = layout._replace(marked=not all(cell.isascii() for cell in cells if isinstance(cell, str)))
        write_table(path, format, header, [columns], layout)

    def to_polars(self) -> pl.DataFrame:
        header, columns = self._content(guard=False)
        return as_frame(header, [columns])

    def _content(self, *, guard: bool) -> tuple[list[Any], list[Values]]:
        """`guard` is for the cells that are filled in columns which are written as they were."""
        table, columns = self._table, list(self._table.columns)
        for at, fills in self._fills.items():
            cells = dict(zip(fills, guarded(_texts(fills)), strict=True)) if guard else fills
            filled = _filled(columns[at], cells)
            columns[at] = columns[at] if filled is None else filled
        columns += [[cells.get(entity or "") for entity in table.entities] for _, cells in self._new]
        return [*table.header, *unique_names((name for name, _ in self._new), map(as_text, table.header))], columns


def _cells(values: pl.DataFrame) -> dict[str, Cells]:
    found: dict[str, Cells] = defaultdict(dict)
    lists = values.group_by("property", "own", maintain_order=True).agg(
        pl.col("text").unique(maintain_order=True), "key"
    )
    for iri, row, texts, keys in lists.iter_rows():
        found[iri][row] = _number(texts[0]) if len(texts) == 1 and _NUMBER.match(keys[0]) else BETWEEN.join(texts)
    return found


def _number(text: str) -> Any:
    """Only if it is written the same way again."""
    with suppress(ValueError):
        number = int(text) if text.lstrip("-").isdecimal() else float(text)
        return number if as_text(number) == text else text
    return text


def _like(kinds: set[type], cell: Any) -> Any:
    """In the type of a column's other cells, if it can have that."""
    if isinstance(cell, str) and kinds and kinds <= {int, float}:
        return _number(cell)
    if isinstance(cell, str) and kinds and kinds <= {datetime.date, datetime.datetime}:
        with suppress(ValueError):
            return day if as_text(day := datetime.date.fromisoformat(cell)) == cell else cell
    return as_text(cell) if kinds == {str} else cell


def _is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _texts(cells: dict[int, Any]) -> pl.Series:
    return key_column(list(map(as_text, cells.values())))


def _filled(column: Values, cells: dict[int, Any]) -> Values | None:
    """None if the column's type or spelling cannot hold these values."""
    if not cells:
        return column
    if not isinstance(column, pl.Series) or column.dtype == pl.Null:
        texts = key_column(sorted({cell.strip() for cell in column if isinstance(cell, str)} - {""}))
        if len(texts) and not standard_spellings(texts, "", Reading("", "")).equals(texts):
            return None  # 1.250 would be read as 1250 among such as 1.234,5
        kinds = {type(cell) for cell in column if not _is_empty(cell)}
        return [_like(kinds, cells[n]) if n in cells else cell for n, cell in enumerate(column)]
    texts = _texts(cells)
    with suppress(pl.exceptions.PolarsError):
        if column.dtype.is_temporal():
            typed = texts.str.to_datetime(strict=True).cast(column.dtype)
        else:
            typed = texts.cast(column.dtype)
        if list(map(as_text, typed)) == texts.to_list():
            return pl.concat([column, typed.alias(column.name)]).gather(
                pl.int_range(len(column), eager=True).scatter(list(cells), range(len(column), len(column) + len(cells)))
            )
    return None
