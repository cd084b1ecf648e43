"""Finding again the rows that stored links name, after their table was renamed, sorted or changed.

First each stored table is recognised among today's, by the labels that were stored with its rows. Then a row is found
by its id or, if it has only a number, by its label.

`ends` are what was stored: an `iri`, its `label`, and the `side` that it stood on or null.
`rows` are today's: an `iri`, its `name`, its `full` label and its `side`.
"""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit
from urllib.request import url2pathname

import numpy as np
import polars as pl
from rapidfuzz import fuzz

from rdfmatch.store.rows import ANCHORS, NAMED, TABLE, anchors, mark, place_of, tidy
from rdfmatch.store.terms import factorize
from rdfmatch.support.vocab import NUMBERED

# In any other file, an IRI was a relative one.
_OF_A_TABLE = r"^urn:|^file:[^#]*(?:/[^#./]*|\.(?i:[ctp]sv|tab|txt|dat|(?:nd|geo)?jsonl?|parquet|xls[xmb]?|ods))#"
_MARK = r" \[([0-9a-f]{8})\]$"
_ALIKE = 60  # of 100; a label that was corrected, and not replaced
_SAMPLE = 500  # labels that are compared one by one
_IRI, _TABLE, _ID, _KEY = map(pl.col, ("iri", "table", "id", "key"))
_INTO = pl.col("into").cast(pl.String)
_LABELLED = _KEY.is_not_null()
_DOUBTS = pl.Enum(["number", "moved", "renamed", "lost", "table"])  # the worst last
_SLICE = 1 << 17  # rows whose texts are copied at a time
_NUMBER = _ID.str.slice(len("row=")).cast(pl.Int64, strict=False).alias("number")


def table_of(iri: pl.Expr) -> pl.Expr:
    """What stands before a row's id or number. Null for any other IRI."""
    numbered = pl.when(iri.str.contains(NUMBERED)).then(iri.str.replace(NUMBERED, ""))
    named = pl.when(iri.str.contains(NAMED) & iri.str.contains(_OF_A_TABLE)).then(iri)
    return numbered.otherwise(named.str.extract(NAMED))


def names_rows(iris: pl.Series) -> bool:
    return bool(iris.str.contains(f"^(?:urn:rdfmatch:|file:)|{NUMBERED}").any())


def as_rows(ends: pl.DataFrame) -> pl.DataFrame:
    """Where today's rows are known only from other links."""
    label = pl.col("label")
    label = label.str.replace(_MARK, "") if ends["label"].str.ends_with("]").any() else label
    return ends.select("iri", "side", name=label, full=label)


class _Counts(NamedTuple):
    """Of a stored table's labels, in one of today's."""

    fit: int
    misfit: int
    telling: int  # they fit, and no other row has them
    unmoved: int  # they fit the row of their own id or number


class Following:
    """`places` are where today's tables were read from.

    Stored tables that are `apart` were linked, and so are not one. None says that of all.
    """

    def __init__(
        self,
        ends: pl.DataFrame,
        rows: pl.DataFrame,
        places: Mapping[str, str] | None = None,
        apart: Collection[tuple[str, str]] | None = (),
    ) -> None:
        self._places, self._apart = places or {}, apart
        self._files: dict[str, list[str]] = {}
        for place, table in self._places.items():
            self._files.setdefault(place.partition("/")[2], []).append(table)
        # An end that was stored twice is followed once.
        distinct, self._first = factorize(ends.select(pl.struct("iri", "label").hash()).to_series())
        once = pl.Series(self._first).is_first_distinct()
        self._iris, self._count = ends["iri"], len(distinct)
        unmarked = pl.when("numbered").then(pl.col("label").str.replace(_MARK, "")).otherwise("label")
        self._ends = _split(ends.filter(once).with_row_index(), key=unmarked)
        rows = rows.filter(rows["iri"].hash().is_first_distinct())
        rows = _split(rows, key=pl.col("name")).rename({"table": "into"}).drop("iri")
        self._sides = dict(rows.group_by("into").agg(pl.col("side").min()).iter_rows())
        self._by_id = rows.filter(~pl.col("numbered")).select("into", "id", "key", "name")
        rows = rows.filter("numbered").with_columns(whole=_hashed(pl.col("full")))
        own = [rows.select("into", "full", "whole", _NUMBER, key=key) for key in ("whole", "key")]
        self._by_label = pl.concat([own[0], own[1].filter(pl.col("whole") != _KEY)]).drop_nulls("key")

    def tables(self) -> dict[str, str | None]:
        """Today's name for the stored tables. None for one that only has the name or the place of today's."""
        sides = dict(self._ends.group_by("table").agg(pl.col("side").min()).iter_rows())
        numbered = set(self._ends.group_by("table").agg(pl.col("numbered").all()).filter("numbered")["table"])
        scores = {}
        for (old, new), counts in self._counts(self._related(sides)).items():
            here, kin = old == new or self._lay_at(old, new), len(anchors(old) & anchors(new))
            if (old in numbered and here) or self._is_version(old, new, counts, kin, here=here):
                fit, misfit, _, unmoved = counts
                likeness = (2 * fit + unmoved + 3 * kin) / (fit + misfit + kin) if fit or misfit else 1 + kin
                same_side = sides[old] is not None and sides[old] == self._sides[new]
                scores[old, new] = likeness + same_side / 2 + (new in self._in_file(old)) + (old == new) / 10
        found: dict[str, str] = {}
        versions: dict[str, list[str]] = defaultdict(list)
        for old, new in sorted(scores, key=lambda pair: (-scores[pair], pair)):
            if old not in found and not any(self._are_apart(old, other) for other in versions[new]):
                found[old] = new
                versions[new].append(old)
        # A frame is named by its place among the inputs, so one table may have taken the name of another.
        displaced = {new: old for old, new in found.items() if old not in self._sides and self._are_apart(old, new)}
        return {old: displaced.get(old) for old in sides if old in self._sides} | found

    def _is_version(self, old: str, new: str, counts: "_Counts", kin: int, *, here: bool) -> bool:
        """`kin` counts the first rows that the two names share, and `here` says that it has the old name or place."""
        if old != new and not (re.match(NAMED, old) and re.match(NAMED, new)):
            return False  # a base that the user gave says which table it is
        if not counts.misfit and not counts.telling:
            return here or kin > 1 or (new in self._in_file(old) and not _is_there(old))
        if counts.fit > counts.misfit and (counts.telling or kin or here):
            return True
        # Too few labels to judge by, of which some were corrected.
        return bool(here or kin > 1) and (
            (kin > counts.misfit and (old == new or self._changed_first_row(old, new))) or self._corrected(old, new)
        )

    def _are_apart(self, one: str, other: str) -> bool:
        return self._apart is None or (one, other) in self._apart or (other, one) in self._apart

    def _related(self, stored: Collection[str]) -> set[tuple[str, str]]:
        """The tables that have something in common besides labels."""
        by_anchor: dict[str, list[str]] = defaultdict(list)
        for new in self._sides:
            for anchor in anchors(new):
                by_anchor[anchor].append(new)
        found = set()
        for old in stored:
            alike = (new for anchor in anchors(old) for new in by_anchor[anchor])
            found |= {(old, new) for new in (old, *alike, *self._in_file(old)) if new in self._sides}
        return found

    def _counts(self, related: set[tuple[str, str]]) -> dict[tuple[str, str], "_Counts"]:
        """For these tables, and for any of which a label fits."""
        ends, pair = self._ends.filter(_LABELLED).select("table", "id", "key", "numbered"), ["table", "into"]
        with_id, numbered = ends.filter(~pl.col("numbered")), ends.filter("numbered")
        rows = self._by_id.filter(_LABELLED).select("into", "id", "key", rare=pl.len().over("into", "key") == 1)
        fitting = with_id.join(rows, ["id", "key"]).group_by(pair)
        keys = self._by_label.group_by("into", "key").agg(pl.col("number").min())
        found = numbered.join(keys, "key").group_by(pair)
        parts = [
            fitting.agg(fit=pl.len(), telling=pl.col("rare").sum(), unmoved=pl.len()),
            found.agg(fit=pl.len(), telling=pl.len(), unmoved=(pl.col("number") == _NUMBER).sum()),
            pl.DataFrame(sorted(related), dict.fromkeys(pair, pl.Categorical), orient="row"),
        ]
        fits = pl.concat(parts, how="diagonal").group_by(pair).sum()
        present = with_id.select("table", "id").join(fits[pair], "table").join(rows, ["into", "id"], "semi")
        every = pl.concat([present[pair], numbered.select("table").join(fits[pair], "table")]).group_by(pair).len()
        counts = fits.join(every, pair, "left").fill_null(0)
        counts = counts.select(*pair, "fit", pl.col("len") - pl.col("fit"), "telling", "unmoved")
        return {row[:2]: _Counts(*row[2:]) for row in counts.iter_rows()}

    def _changed_first_row(self, old: str, new: str) -> bool:
        """Whether a stored row is among those that today's table is named after, which explains the new name."""
        first = self._by_id.filter(into=new).bottom_k(ANCHORS, by=[_ID.str.len_bytes(), _ID])
        return len(self._ends.filter(table=old).join(first, "id").filter(pl.col("key_right") != _KEY)) > 0

    def _corrected(self, old: str, new: str) -> bool:
        """Whether at least half of the labels are still alike."""
        ends = self._ends.filter(old == _TABLE, _LABELLED).join(self._by_id.filter(into=new), "id")
        alike = [_are_alike(*pair) for pair in ends.sort("id").head(_SAMPLE).select("label", "name").iter_rows()]
        return 2 * sum(alike) >= len(alike)

    def _lay_at(self, old: str, new: str) -> bool:
        return old.startswith("file:") and self._places.get(place_of(old)) == new

    def _in_file(self, old: str) -> list[str]:
        """Today's tables whose file has the name that the stored one had."""
        if old.startswith(TABLE):
            return self._files.get(re.sub(r"(:\d+)?#$", "#", old.removeprefix(TABLE).partition(":")[2]), [])
        return self._files.get(place_of(old).partition("/")[2], []) if old.startswith("file:") else []

    def rows(self, tables: Mapping[str, str | None] | None = None) -> pl.DataFrame:
        """For each distinct end of these tables: its `iri`, its IRI `now` or null, and its `doubt`.

        The doubt is "moved" for a row that has another number, "number" where that is all there is to go by, "table"
        for a row of another table, "renamed" for an id with quite another label, "lost", or null.
        """
        tables = self.tables() if tables is None else tables
        ends = self._ends.filter(_TABLE.is_in(list(tables)))
        ends = ends.with_columns(into=_TABLE.replace_strict(tables, return_dtype=pl.Categorical))
        here = pl.col("into").is_in(list(self._sides)).fill_null(False)
        away = ends.filter(~here).select(
            "index", "iri", now=_INTO + _ID, doubt=pl.when(pl.col("into").is_null()).then(pl.lit("table"))
        )
        with_id, numbered = ends.filter(here, ~pl.col("numbered")), ends.filter(here, "numbered")
        return pl.concat([away, self._with_ids(with_id), self._with_numbers(numbered)])

    def each(self) -> pl.DataFrame:
        """`now` and `doubt` for each of the ends, in their order. What is no row of today's tables stays as it is."""
        found, at = self.rows(), np.full(self._count, -1)
        at[found["index"].to_numpy()] = np.arange(len(found))
        places = pl.Series(at[self._first]).replace(-1, None)
        now = found["now"].gather(places).zip_with(places.is_not_null(), self._iris)
        return pl.DataFrame({"now": now, "doubt": found["doubt"].cast(_DOUBTS).gather(places)})

    def _with_ids(self, ends: pl.DataFrame) -> pl.DataFrame:
        """An id holds, unless some label has gone to another id. Then the rows were numbered again."""
        odd = ends.join(self._by_id, ["into", "id", "key"], "anti").filter(_LABELLED)
        others = self._by_id.join(odd, ["into", "key"], "semi").join(ends, ["into", "id", "key"], "anti")
        renumbered = odd.join(others, ["into", "key"], "semi")["table"].unique()
        lost = pl.col("index").is_in(odd.filter(_TABLE.is_in(renumbered.implode()))["index"].implode())
        odd = odd.filter(~lost).join(self._by_id.filter(_LABELLED).drop("key"), ["into", "id"])
        unlike = [index for index, *pair in odd["index", "label", "name"].iter_rows() if not _are_alike(*pair)]
        doubt = pl.when(lost).then(pl.lit("lost")).when(pl.col("index").is_in(unlike)).then(pl.lit("renamed"))
        now = pl.when(pl.col("into") == _TABLE).then("iri").otherwise(_INTO + _ID)
        return ends.select("index", "iri", now=pl.when(~lost).then(now), doubt=doubt)

    def _with_numbers(self, ends: pl.DataFrame) -> pl.DataFrame:
        keys = self._by_label.group_by("into", "key").agg(count=pl.len(), found=pl.col("number").min())
        ends = ends.with_columns(_NUMBER).join(keys, ["into", "key"], "left")
        count, found, number = pl.col("count").fill_null(0), pl.col("found"), pl.col("number")
        plain, shared = ends.filter(count <= 1), ends.filter(count > 1)
        if len(shared):
            shared = shared.with_columns(self._among_namesakes(shared, plain.drop_nulls("found")).get_columns())
        ends = pl.concat([plain.with_columns(unsure=~_LABELLED), shared], how="diagonal")
        changed = (_LABELLED & found.ne_missing(number)).any().over("table")
        ends = ends.with_columns(found=pl.when(_LABELLED).then(found).when(~changed).then(number))
        doubt = pl.when(found.is_null()).then(pl.lit("lost")).when(found != number).then(pl.lit("moved"))
        now = _INTO + "row=" + found.cast(pl.String)
        return ends.select("index", "iri", now=now, doubt=doubt.when("unsure").then(pl.lit("number")))

    def _among_namesakes(self, ends: pl.DataFrame, settled: pl.DataFrame) -> pl.DataFrame:
        """The number `found` for labels that fit several rows, and whether it is `unsure`."""
        fitting = self._by_label.join(ends, ["into", "key"], "semi").sort("number")
        groups = {
            row[:2]: row[2:] for row in fitting.group_by("into", "key").agg("number", "full", "whole").iter_rows()
        }
        orders = {
            table: _Order(own.sort("number").select("number", "found").rows())
            for (table,), own in settled.group_by("table")
        }
        found: dict[int, int | None] = {}
        unsure = set()
        stored = ends.with_row_index("place").with_columns(mark=pl.col("label").str.extract(_MARK)).sort("number")
        by_label = stored.group_by("table", "into", "key", "mark").agg("place", "number")
        for table, into, key, digest, places, numbers in by_label.iter_rows():
            rows = list(zip(*groups[into, key], strict=True))
            if equal := [n for n, full, whole in rows if (mark(full) == digest if digest else whole == key)]:
                found |= zip(places, _copies(numbers, equal), strict=True)
                continue
            order, namesakes = orders.get(table, _Order([])), set(groups[into, key][0])
            for place, number in zip(places, numbers, strict=True):
                near = order.expected(number) & namesakes
                found[place] = near.pop() if len(near) == 1 else None
                unsure.add(place)
        return pl.DataFrame(
            [(found[n], n in unsure) for n in range(len(ends))], {"found": pl.Int64, "unsure": pl.Boolean}, orient="row"
        )


class _Order:
    """Where rows have gone, as pairs of numbers. If they are in their old order, others have moved with them."""

    def __init__(self, moves: list[tuple[int, int]]) -> None:
        self._moves = moves
        unmoved = all(old == new for old, new in moves)
        self._kept = unmoved or (len(moves) > 2 and all(a[1] <= b[1] for a, b in pairwise(moves)))

    def expected(self, number: int) -> set[int]:
        at = bisect_left(self._moves, (number, 0))
        shifts = [new - old for old, new in self._moves[max(at - 1, 0) : at + 1]] or [0]
        return {number + shift for shift in shifts if self._kept}


def _copies(old: list[int], new: list[int]) -> Iterable[int | None]:
    """Rows that are equal in every cell keep their numbers where they can, and else their order."""
    staying = set(old) & set(new)
    free = (number for number in new if number not in staying)
    return [number if number in staying else next(free, None) for number in old]


def _split(frame: pl.DataFrame, key: pl.Expr) -> pl.DataFrame:
    """The rows among these IRIs, each with its `table`, its `id`, and a hash of its label as `key`."""
    parts = []
    for some in frame.iter_slices(_SLICE) if len(frame) else [frame]:
        rows = some.with_columns(table=table_of(_IRI)).drop_nulls("table")
        rows = rows.with_columns(id=_IRI.str.strip_prefix(_TABLE), numbered=_IRI.str.contains(NUMBERED))
        parts.append(rows.with_columns(_TABLE.cast(pl.Categorical), key=_hashed(key)))
    return pl.concat(parts)


def _hashed(label: pl.Expr) -> pl.Expr:
    """Null if it is empty."""
    text = tidy(label).str.to_lowercase()
    return pl.when(text != "").then(text.hash())


def _are_alike(one: str, other: str) -> bool:
    return fuzz.token_set_ratio(one.lower(), other.lower()) >= _ALIKE


def _is_there(table: str) -> bool:
    """A file that is still where it was has not moved, so one of its name elsewhere is another."""
    try:
        return table.startswith("file:") and Path(url2pathname(urlsplit(table).path)).exists()
    except (OSError, ValueError):
        return False


def ends_of(links: pl.DataFrame, *, sided: bool = True) -> pl.DataFrame:
    """All sources, then all targets."""
    sides = (pl.lit(n if sided else None, pl.Int8) for n in (0, 1))
    columns = zip(("source", "target"), sides, strict=True)
    return pl.concat([links.select(iri=end, label=f"{end}_label", side=side) for end, side in columns])


def follow_links(
    links: pl.DataFrame, rows: pl.DataFrame, places: Mapping[str, str] | None = None, *, sided: bool = True
) -> pl.DataFrame:
    """The links with today's IRIs, null for a row that cannot be found, and with the worse `doubt` of their ends."""
    ends = ends_of(links, sided=sided)
    current = rows.select(pl.struct("iri", label="full").hash()).to_series()
    if not names_rows(ends.filter(~pl.struct("iri", "label").hash().is_in(current.implode()))["iri"]):
        return links.with_columns(doubt=pl.lit(None, _DOUBTS))  # the usual case: no row has changed
    tables = (
        some.select(table_of(pl.col(end)).alias(end) for end in ("source", "target"))
        for some in links.iter_slices(_SLICE)
    )
    apart = {(a, b) for some in tables for a, b in some.drop_nulls().unique().iter_rows() if a != b}
    now, doubts = Following(ends, rows, places, apart).each()
    worse = pl.DataFrame({"a": doubts[: len(links)], "b": doubts[len(links) :]})
    doubt = worse.select(pl.when(pl.col("b").is_null() | (pl.col("a") > pl.col("b"))).then("a").otherwise("b"))
    return links.with_columns(source=now[: len(links)], target=now[len(links) :], doubt=doubt.to_series())
