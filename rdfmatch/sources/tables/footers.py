"""Rows at the end of a table that are no records."""

import math
import re
from collections.abc import Iterable
from itertools import zip_longest

import numpy as np

from rdfmatch.errors import counted
from rdfmatch.sources.reading import Reading, excerpt, listed_lines
from rdfmatch.sources.tables.cells import Table

_TOTAL = re.compile(r"(?i)(grand )?totals?:?|sum:?|summe:?|gesamt:?")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_NOTE = re.compile(r"(?i)(sources?|notes?|quelle|fuente|fonte) ?:|[*#©] |```|\(\d+ rows?( affected)?\)$")
_MOST_NOTES = 10


def drop_footer(table: Table, reading: Reading) -> None:
    if count := _notes(table):
        lines, text = listed_lines(table.numbers[-count:].tolist(), count, table.unit), table.columns[0].texts[-count]
        reading.note("footer", f"{counted(count, 'note')} below the table ({lines}: {excerpt(text)}); skipped")
        table.keep(np.arange(len(table)) < len(table) - count)
    if _ends_in_totals(table):
        reading.note("totals", f"{table.unit} {table.numbers[-1]} sums the rows above it, and is skipped")
        table.keep(np.arange(len(table)) < len(table) - 1)


def _notes(table: Table) -> int:
    """How many of the last rows are notes: lone first cells that begin as one, or are prose after an empty line."""
    if table.typed or len(table.columns) < 2 or len(table) < 2:
        return 0
    lone = ~np.any([(column.texts[-_MOST_NOTES - 1 :] != "").to_numpy() for column in table.columns[1:]], axis=0)
    for count in range(0 if lone.all() else int(lone[::-1].argmin()), 0, -1):
        text, steps = table.columns[0].texts[-count], np.diff(table.numbers[-count - 2 :])
        if table.unit == "line":  # a line break within a cell is no empty line
            steps = steps - sum(c.texts[-count - 2 : -1].str.count_matches("\n").to_numpy() for c in table.columns)
        if _NOTE.match(text) or (len(steps) > count and steps[1] > steps[0] and (": " in text or text.count(" ") > 2)):
            return count
    return 0


def _ends_in_totals(table: Table) -> bool:
    """The word is not enough, since a firm may be called Total: a column must also add up."""
    if len(table) < 3:
        return False
    last = [*(column.texts[-1] for column in table.columns), *table.beyond.get(table.numbers[-1], ())]
    word, *sums = [cell for cell in last if cell] or [""]
    if not _TOTAL.fullmatch(word) or not all(map(_NUMBER.fullmatch, sums)):
        return False
    beyond = zip_longest(*(cells for line, cells in table.beyond.items() if line != table.numbers[-1]))
    columns: list[Iterable[str]] = [*(column.texts[:-1] for column in table.columns), *beyond]
    for total, cells in zip(last, columns, strict=False):
        above = [cell for cell in cells if cell] if total in sums and float(total) else []
        if len(above) > 1 and all(map(_NUMBER.fullmatch, above)) and math.isclose(sum(map(float, above)), float(total)):
            return True
    return False
