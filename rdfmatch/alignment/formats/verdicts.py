"""The columns of a table that say whether a row is a link. One that is overlooked would turn every row into a link."""

import re
from collections.abc import Collection
from typing import NamedTuple

from rdfmatch.alignment.formats.fields import BadField, Rows, predicate_of, relation_of
from rdfmatch.alignment.relations import OF_IDENTITY, Relation
from rdfmatch.errors import InputError, warn

_RELATION = ("relation", "relationship")
_DECIDING = re.compile(r"decision|verdict|judge?ment|(?:is)?(?:match|same|correct)|accept(?:ed)?")
_MAY_DECIDE = ("label", "status", "result", "answer", "review", "link", "gold")  # if they hold nothing but verdicts
_YES = {"yes", "y", "true", "1", "1.0", "ok", "match", "correct", "accept", "accepted", "confirmed", "positive"}
_WEAK_NO = {"no", "n", "false", "0", "0.0", "negative"}  # these may answer any question
_NO = _WEAK_NO | {"nomatch", "nonmatch", "notamatch", "mismatch", "incorrect", "wrong", "reject", "rejected"}
_OPEN = {"", "?", "unsure", "unknown", "undecided", "skip", "skipped", "pending"}
_OTHER_RELATION = re.compile(r"[<>~?]+=?|<?[A-Za-z][\w+.-]*:\S+")
_REMEDY = "call it 'decision' if it says which rows are links"


class Neither(NamedTuple):
    """A row that states no relation, and its kind for the warning."""

    kind: str


def _word(text: str) -> str:
    return re.sub(r"[\s_-]", "", text.lstrip("'")).lower()


def verdict_of(cell: str) -> Relation | None:
    """Same or different."""
    return said if (said := _said(cell)) in OF_IDENTITY else None


def _said(cell: str) -> Relation | None:
    word = _word(cell)
    return "same" if word in _YES else "different" if word in _NO else relation_of(cell.lstrip("'"))


def is_open(cell: str) -> bool:
    return _word(cell) in _OPEN


def is_verdict(cell: str) -> bool:
    return _said(cell) is not None or bool(re.fullmatch(r"[<>~?]+=?|(?:owl|skos|rdfs):\w+", cell))


def decides(column: str) -> bool:
    """Whether a column of this name may hold verdicts."""
    return (word := _word(column).rstrip("?")) in (*_RELATION, *_MAY_DECIDE) or bool(_DECIDING.fullmatch(word))


class Verdicts:
    def __init__(
        self, header: list[str], rows: Rows, name: str, taken: Collection[str], *, extensible: bool = False
    ) -> None:
        """`taken` are the columns that have another meaning. In an `extensible` format, any other may have one too."""
        self._header, self._extensible = header, extensible
        self.columns: list[int] = []
        for n, column in enumerate(header):
            if column in taken:
                continue
            word = _word(column).rstrip("?")
            if word in _RELATION and not extensible:
                self.columns.insert(0, n)
                continue
            cells = {row[n].strip() for _, row in rows if n < len(row)} - {""}
            only_verdicts = all(_said(cell) or is_open(cell) for cell in cells)
            surely = _DECIDING.fullmatch(word) and (not extensible or any(map(_said, cells)))
            if surely or (decides(column) and cells and only_verdicts):
                self.columns.append(n)
            elif not extensible:
                _check_unread(column or f"number {n + 1}", cells, only_verdicts, len(rows), name)
            elif found := _rejection(cells, weak=False):
                warn(f"{name}: the column {column!r} says {found!r} of a row, and is kept but not heeded; {_REMEDY}")
        self._known: dict[tuple[str | None, ...], Relation | Neither] = {}

    def of(self, row: list[str], stated: Relation | None = None) -> Relation | Neither:
        """A later column may reject the mapping that an earlier one, or the predicate, states."""
        key = (stated, *[row[n] for n in self.columns])
        if key not in self._known:
            self._known[key] = self._read(row, stated)
        return self._known[key]

    def _read(self, row: list[str], stated: Relation | None) -> Relation | Neither:
        for n in self.columns:
            column, cell = self._header[n], row[n].strip()
            word = _word(column).rstrip("?")
            if self._extensible and not cell and not _DECIDING.fullmatch(word):
                continue
            said = _said(cell) or (
                "other" if cell == stated == "other" or (predicate_of(cell) and not stated) else None
            )
            if said is None and not is_open(cell) and not _OTHER_RELATION.fullmatch(cell):
                raise BadField(
                    f"the {column} must be same or different, or close, broader, narrower or related, not {cell[:40]!r}"
                )
            if stated == "different":
                if said == "same":
                    raise BadField(f"the row is a non-link, but its {column} is {cell!r}; make the columns agree")
            elif said == "same" and stated not in (None, "same"):
                if word in _RELATION:  # elsewhere, a yes confirms whatever was stated
                    return Neither(f"{column} {cell[:60]!r} beside a predicate that is no link's")
            elif said and (said != "different" or stated in (None, "same") or word in _RELATION):
                stated = said
            else:
                return Neither(f"{column} {cell[:60]!r}" if cell else f"rows with no {column}")
        return stated or "same"


def _check_unread(column: str, cells: set[str], only_verdicts: bool, rows: int, name: str) -> None:
    if cells <= {"0", "1"}:
        if len(cells) == 2 and rows > 2:  # two rows may just be numbered
            warn(f"{name}: the column {column!r} holds only 0 and 1, and is not read; {_REMEDY}, or else remove it")
    elif found := _rejection(cells, weak=only_verdicts):
        raise InputError(f"{name}: the column {column!r} says {found!r} of a row; {_REMEDY}, or else remove it")


def _rejection(cells: set[str], *, weak: bool) -> str | None:
    against = (cell for cell in cells if len(cell) < 80 and cell != "%" and verdict_of(cell) == "different")
    return min((cell for cell in against if weak or _word(cell) not in _WEAK_NO), default=None)
