"""Which row of a CSV file or a sheet names the columns.

The first row that is wide enough does, unless the cells show otherwise. A cell is a heading if it is a usual one, or a
word above numbers. It is a value if it is like the numbers below it, or comes again there. A guess that may cost a
record is a warning.
"""

import re
from collections import Counter
from itertools import pairwise, zip_longest
from typing import NamedTuple

from rdfmatch.errors import counted
from rdfmatch.sources.keys import key_column
from rdfmatch.sources.reading import Reading, excerpt, listed_lines
from rdfmatch.sources.tables.cells import Record
from rdfmatch.values.placeholders import looks_empty

SAMPLE = 100  # rows that show the layout
_TOP = 30  # rows among which the header is sought
_PREAMBLE = 5  # wide rows that an empty line may set apart from the table
_COLUMNS = 50  # that are judged
_START = 60  # characters that tell what a cell is
_MOST = 0.8

_ID = re.compile(r"(?i:(^|[ _.-])id)$|[a-z]I[dD]$")
_USUAL = re.compile(
    r"(?i)(\w+[ _.-]|first|last|sur|full|given|family|user|vor|nach)?name|label|title|description|comment|notes?|type"
    r"|[iu]r[il]|key|code|category|first|last|address|street|town|city|country|region|zip|post(al)? ?code|e-?mail|phone"
    r"|date|year|born|age|sex|gender|author|company|brand|price|lat(itude)?|lon(gitude)?"
    r"|titel|bezeichnung|ort|stadt|stra(ss|ß)e|plz|datum|nom|prénom|titre|libellé|ville|pays|adresse|nombre|apellidos?"
    r"|ciudad|país|dirección|t[ií]tulo|nome|cognome|città|cidade|naam|plaats|namn|navn|nazwa|miasto"
    r"|имя|фамилия|название|город|адрес|姓名|名称|名前|氏名|地址|住所|이름"
)
_CAPTION = re.compile(r"^(#|//) |:$|: |[^\W\d]{3},? (19|20)\d\d\b|[^\W\d] \d+[./-]\d+[./-]\d")
_YEAR = re.compile(r"(1[89]|20)\d\d")
_KINDS = {
    "address": re.compile(r"\S+(@\S+\.|://)\S+"),
    "number": re.compile(r"[\W_]*\d[\W\dTZ_]*"),
    "code": re.compile(r"(?=(\D*\d){3})\S+"),
}


class Header(NamedTuple):
    names: list[str]
    line: int | None  # None if the table has no header
    body: int  # the position of the first record
    shifted: bool = False  # the file has no heading for the first column, not even an empty one


class _Row(NamedTuple):
    """What speaks for and against a row as the header."""

    usual: int
    headings: int  # the usual ones too
    typed: int  # words above numbers, codes or addresses
    values: int
    blends: bool  # its words are spelled as those below them

    @property
    def lead(self) -> int:
        return self.headings - self.values


def find_header(sample: list[Record], reading: Reading, unit: str = "line") -> Header:
    """`sample` is the first rows that are not empty."""
    top = _Top(sample, reading, unit)
    for n, (_, cells) in enumerate(sample[:_TOP]):
        if reading.id_column and reading.id_column in cells and (len(cells) > 1 or top.width == 1):
            return top.header(n)
    return top.found()


class _Top:
    def __init__(self, sample: list[Record], reading: Reading, unit: str) -> None:
        self.lines, self.rows = [line for line, _ in sample], [cells for _, cells in sample]
        self.reading, self.unit = reading, unit
        self._ends = [line + sum(cell.count("\n") for cell in cells) * (unit == "line") for line, cells in sample]
        self.filled = [sum(map(bool, cells)) for cells in self.rows]
        self.width = Counter(map(len, reversed(self.rows))).most_common(1)[0][0]
        self._full = sorted(self.filled)[len(sample) * 3 // 4]
        self._starts = [[cell[:_START] for cell in cells[:_COLUMNS]] for cells in self.rows]
        texts = key_column(list({cell for cells in self._starts for cell in cells}))
        self._marks = set(texts.filter(looks_empty(texts)))
        self._judged: dict[int, _Row] = {}

    def found(self) -> Header:
        if not (wide := [n for n in range(min(len(self.rows), _TOP)) if self._is_wide(n)]):
            return self.header(0)
        at = wide[0]
        for above, n in enumerate(wide[1 : _PREAMBLE + 1], 1):
            if (above == 1 or self._follows_gap(n)) and self._displaces(n, at):
                at = n
        row = self._judge(at)
        if row.lead < 0 and not row.usual and not _is_scale(self._starts[at]):
            return self._above_records(at)
        if at and not row.headings and self._judge(at - 1).usual and not self._follows_gap(at):
            return self.header(at - 1)  # it names only a few of the columns
        self._report(at, [n for n in wide if n < at])
        return self.header(at)

    def header(self, at: int) -> Header:
        names, line = self.rows[at], self.lines[at]
        if self._lacks_row_names(at):
            if not all(cells[0].isdigit() for cells in self.rows[at + 1 :]):
                fault = f"{self._place(at)} has one cell fewer than the rows below it"
                self.reading.note("row names", f"{fault}; their first cells are taken for ids, as R writes them")
            return Header(["", *names], line, at + 1, shifted=True)
        if self._continues(at + 1):
            self.reading.note("second header", f"{self._place(at + 1)} is taken for a second row of the header")
            lower = zip_longest(names, self.rows[at + 1], fillvalue="")
            return Header([name or below for name, below in lower], line, at + 2)
        return Header(names, line, at + 1)

    def _is_wide(self, n: int) -> bool:
        cells = self.rows[n]
        if len(cells) < self.width and self._lacks_row_names(n):
            return True
        # Data frames leave their index unnamed.
        named = self.filled[n] + (not cells[0])
        return 2 * named > self._full and (named > 1 or self._full == 1) and 3 * len(cells) > 2 * self.width

    def _follows_gap(self, n: int) -> bool:
        """Where every other line is empty, that sets nothing apart."""
        steps = [b - a for a, b in zip(self._ends[n - 1 : n + 1], self.lines[n : n + 2], strict=False)]
        return n > 0 and len(steps) == 2 and steps[0] > steps[1]

    def _is_caption(self, n: int) -> bool:
        cells = self._starts[n]
        is_form = len(cells) > 1 and all(cell.endswith(":") for cell in cells)  # "Name:", "Phone:"
        return not is_form and any(map(_CAPTION.search, cells))

    def _displaces(self, n: int, first: int) -> bool:
        row, other = self._judge(n), self._judge(first)
        if row.lead < 0 or (row.blends and not row.headings):
            return False
        is_plain = self.filled[first] >= self.width > 1 and other.lead >= 0 and not self._is_caption(first)
        if is_plain and not (self._follows_gap(n) and 2 * row.headings > self.filled[n]):
            return False  # most tables begin with their header, and a record may hold a word such as "city"
        if self._follows_gap(n) and (self._is_caption(first) or self.width == 1):
            # Full rows between the two are records more likely than lines of a title.
            is_next = self.width == 1 or not any(map(self._is_wide, range(first + 1, n)))
            return row.lead >= other.lead and (is_next or row.headings > 0)
        needed = 1 if self._follows_gap(n) or self._is_caption(first) else 2
        return row.headings >= needed and row.lead + self._is_caption(first) > other.lead + self._is_caption(n)

    def _above_records(self, first: int) -> Header:
        """The first wide row is a record."""
        if first and self._judge(0).lead >= 0:
            at = max(range(first), key=lambda n: (self._judge(n).lead, -n))
            if self._judge(at).headings:
                self._report(at, [])
                return self.header(at)
        fault = f"has no header, as {self._place(first)} looks like the rows below it"
        self.reading.tolerate("header", fault, "it is read as a record, and the columns go by their numbers")
        return Header([""] * max(map(len, self.rows)), None, 0)

    def _report(self, at: int, wide: list[int]) -> None:
        """`wide` are the rows above the header that could be records."""
        row = self._judge(at)
        is_apart = self._follows_gap(at)
        is_clear = is_apart or 2 * row.headings > self.filled[at]  # else a comment may be the header itself
        if wide := [n for n in wide if not (is_clear and self.rows[n][0].startswith("# "))]:
            is_sure = len(wide) == 1 and row.headings > 0 and (is_apart or self.filled[wide[0]] < row.headings)
            is_sure &= self.filled[wide[0]] < self.width or self._is_caption(wide[0]) or row.headings == self.filled[at]
        else:
            is_sure = not at or row.headings > 0 or is_apart
        if not is_sure:
            above = f"{counted(at, self.unit)} above it ({listed_lines(self.lines[:at], at, self.unit)})"
            self.reading.note("header", f"{self._place(at)} is taken for the header, and {above} for a title")
        elif row.lead < 0 or (row.blends and not row.headings):
            fault = f"{self._place(at)} is taken for the header, though it looks like the rows below it"
            self.reading.note("header", f"{fault}; if it is a record, add a header")

    def _lacks_row_names(self, at: int) -> bool:
        """R gives each row a name, and writes no heading above these."""
        names, body = self.rows[at], self.rows[at + 1 :]
        if not body or any(len(cells) != len(names) + 1 for cells in body) or not any(cells[-1] for cells in body):
            return False
        labels = {cells[0] for cells in body} - {""}
        if len(labels) < len(body) or not all(names) or self._is_caption(at):
            return False
        if all(map(str.isdigit, labels)):
            return not _ID.search(names[0])
        return len(names) > 1 and all(cells[-1] for cells in body) and not self._judge(at + 1).headings

    def _continues(self, n: int) -> bool:
        """Units, or the names of the columns in a group."""
        if n + 1 >= len(self.rows) or self.lines[n] != self._ends[n - 1] + 1 or self.rows[n] == self.rows[n - 1]:
            return False
        return self._judge(n).headings == self.filled[n] > 1 and self._judge(n).typed > 0

    def _place(self, n: int) -> str:
        return f"{self.unit} {self.lines[n]} ({excerpt(', '.join(self._starts[n]))})"

    def _judge(self, n: int) -> _Row:
        if n not in self._judged:
            cells = self._starts[n]
            below = [row for row in self._starts[n + 1 :] if row != cells]  # joined tables repeat the header
            columns = [
                [row[c] for row in below if c < len(row) and row[c] not in self._marks] for c in range(len(cells))
            ]
            is_series = _is_series(cells)
            pairs = [
                (cell, column)
                for cell, column in zip(cells, columns, strict=True)
                if cell not in self._marks and not (is_series and cell.isdecimal())
            ]
            votes = [_vote(*pair) for pair in pairs]
            usual = sum(vote > 0 and is_usual_heading(cell) for (cell, _), vote in zip(pairs, votes, strict=True))
            typed = sum(_kind(cell) is None and _kind_of(column) is not None for cell, column in pairs)
            alike = [cell for cell, column in pairs if len(column) > 1 and _blends(cell, column)]
            blends = len(alike) == len(pairs) > 1 or any(" " in cell for cell in alike)
            self._judged[n] = _Row(usual, votes.count(1), typed, votes.count(-1), blends)
        return self._judged[n]


def is_usual_heading(cell: str) -> bool:
    return bool(_USUAL.fullmatch(cell.rpartition(":")[2]) or _ID.search(cell))


def _is_series(cells: list[str]) -> bool:
    """Columns may be headed by years, or be numbered."""
    numbers = [cell for cell in cells if cell.isdecimal()]
    if len({int(b) - int(a) for a, b in pairwise(numbers)} - {0}) != 1 or cells[-len(numbers) :] != numbers:
        return False
    step = int(numbers[1]) - int(numbers[0])
    if all(map(_YEAR.fullmatch, numbers)):
        return len(numbers) > 2 or abs(step) == 1
    return step == 1 and (numbers[0] == "0" or (numbers[0] == "1" and len(numbers) > 2))


def _is_scale(cells: list[str]) -> bool:
    """As years or sizes that head columns. They may be values too, so this only keeps a doubtful header."""
    numbers = [cell for cell in cells if cell.isdecimal()]
    steps = [int(b) - int(a) for a, b in pairwise(numbers)]
    is_even = len(steps) > 1 and len(set(steps)) == 1
    return bool(steps) and min(steps) > 0 and (is_even or all(map(_YEAR.fullmatch, numbers)))


def _kind_of(column: list[str]) -> str | None:
    kinds = Counter(map(_kind, column[len(column) > 2 :]))  # the first may be a heading too
    return next((kind for kind, count in kinds.items() if count >= _MOST * kinds.total()), None)


def _vote(cell: str, column: list[str]) -> int:
    """1 for a heading, -1 for a value, and 0 if it may be either."""
    own, kind = _kind(cell), _kind_of(column)
    if own is None and (kind or is_usual_heading(cell)):
        return 1 if column.count(cell) < 2 else -1
    if own is None:
        return -(column.count(cell) > cell.islower())  # a common noun may head a list that has it
    if own == kind:
        return -(own == "address" or _shape(cell) in map(_shape, column))
    if own == "address":
        return int(bool(column) and own not in map(_kind, column))  # the IRI of a property
    return int(kind in ("number", "address") and own != "number")


def _kind(cell: str) -> str | None:
    """None for words."""
    return next((kind for kind, pattern in _KINDS.items() if pattern.fullmatch(cell)), None)


def _shape(cell: str) -> str:
    return "year" if _YEAR.fullmatch(cell) else re.sub(r"[^\W\d]", "a", re.sub(r"\d+", "9", cell))


def _blends(cell: str, column: list[str]) -> bool:
    """As "Ann Lee" above other names of two capitalised words."""
    shapes = Counter(tuple(word.istitle() for word in each.split()) for each in column)
    return cell.istitle() and 2 * shapes[(True,) * len(cell.split())] > len(column)
