"""An audit on the page. Its verdicts go to a sheet of their own, and teach nothing: they would flatter the result."""

from dataclasses import asdict
from pathlib import Path

from rdfmatch.auditing import Links, Sheet, measured, read_sheet
from rdfmatch.auditing.api import SAMPLE, described
from rdfmatch.auditing.sheets import as_csv, write_over
from rdfmatch.errors import InputError
from rdfmatch.review.decisions import keep_copy
from rdfmatch.review.session import Session
from rdfmatch.review.views.cards import Json, blind_card

Pair = frozenset[str]  # a pair of duplicates is drawn twice if each is the other's candidate


def _pair(row: tuple[str, ...]) -> Pair:
    return frozenset(row[:2])


class PageAudit:
    """Of the links as they stand. Other links get another sheet, so none is ever overwritten."""

    def __init__(self, session: Session) -> None:
        self._session, self._matching = session, session.settled()
        self._links, self._skipped = Links(self._matching.alignment), set[Pair]()
        assert session.file.path
        stem = session.file.path.name.removesuffix(".tsv").removesuffix(".sssom")
        self._path: Path = session.file.path.with_name(f"{stem}.audit-{self._links.digests[0]}.csv")
        self._history: list[Pair] = []

    def is_current(self) -> bool:
        return self._session.is_settled and self._session.settled() is self._matching

    def _sheet(self) -> Sheet:
        """Read each time, as it may be filled in a spreadsheet too."""
        if not len(self._links):
            raise InputError("there are no links to audit")
        if not self._path.exists():
            described(self._matching, self._links, SAMPLE, 0).write(self._path)
        return read_sheet(self._path)

    def summary(self) -> Json:
        self._skipped.clear()
        sheet = read_sheet(self._path) if self._path.exists() else Sheet([])
        judged = any(row.verdict and row[:2] in self._links.places for row in sheet)
        result = asdict(measured(self._links, sheet)) if judged else None
        return self._progress(sheet) | {"links": len(self._links), "file": str(self._path), "result": result}

    def next(self) -> Json:
        sheet = self._sheet()
        row = next((row for row in sheet if not row.verdict and _pair(row) not in self._skipped), None)
        return self._progress(sheet) | {"card": row and blind_card(self._matching, self._session.key(*row[:2]))}

    def judge(self, source: str, target: str, same: bool | None) -> None:
        """None skips the pair."""
        if (pair := _pair((source, target))) not in map(_pair, self._sheet()):
            raise InputError("the links have changed, and that pair is not in their sample; open the audit again")
        if same is None:
            self._skipped.add(pair)
        else:
            self._set(pair, "same" if same else "different")
        self._history.append(pair)

    def undo(self) -> None:
        """The last step, and then the verdicts of earlier sittings."""
        if not (done := self._history or [_pair(row) for row in self._sheet() if row.verdict]):
            raise InputError("there is nothing to undo")
        self._set(done[-1], "")
        self._skipped.discard(done.pop())

    def _set(self, pair: Pair, verdict: str) -> None:
        if as_csv(sheet := self._sheet()) != self._path.read_bytes():
            keep_copy(self._path)
        rows = (row._replace(verdict=verdict) if _pair(row) == pair else row for row in sheet)
        write_over(Sheet(rows), self._path)

    def _progress(self, sheet: Sheet) -> Json:
        judged = sum(bool(row.verdict) for row in sheet)
        return {"judged": judged, "rows": len(sheet), "can_undo": bool(judged or self._history)}
