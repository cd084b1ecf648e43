"""Dates and instants at any precision, in any common spelling and whatever their datatype."""

from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from rdfmatch.support.arrays import Floats, Ints, Keys, Mask
from rdfmatch.values.levels import CLOSE, DIFFERENT, DISTANT, EQUAL, NEARLY, PART, SIMILAR, Levels
from rdfmatch.values.text import fold
from rdfmatch.values.times import times_of_day

# In English, French, German, Spanish, Italian, Portuguese and Dutch. Each may be cut to three letters or more.
_MONTHS = (
    "january janvier januari janner enero gennaio janeiro",
    "february fevrier februari febrero febbraio fevereiro",
    "march mars marzo maerz mrz marco maart mrt",
    "april avril abril aprile",
    "may mayo maggio maio mei",
    "june juin junio giugno junho",
    "july juillet julio luglio julho",
    "augustus aout agosto",
    "september septembre septiembre setiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
)
_MONTH_NUMBERS = {
    name[:letters]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for letters in range(4 if name.startswith("jui") else 3, len(name) + 1)
}
_MONTH = rf"(?<name>{'|'.join(_MONTH_NUMBERS)})"
_DAY = r"(?<day>\d\d?)(?:st|nd|rd|th|er)?"
_YEAR = r"(?<year>\d{4})"
_DATES = (
    rf"^{_YEAR}(?: (?<month>\d\d?)(?: (?<day>\d\d?)(?:[tz ].*)?)?)?$",
    r"^(?<year>[12]\d{3})(?<month>[01]\d)(?<day>[0-3]\d)$",
    rf"^(?<day>\d\d?) (?<month>\d\d?) {_YEAR}$",
    rf"^(?:{_DAY} (?:de |of )?)?{_MONTH} (?:de )?{_YEAR}$",
    rf"^{_MONTH} {_DAY} {_YEAR}$",
)
_ZONED = r"^(\d{4}(?:-\d\d)?)(?:Z|[-+]\d\d:\d\d)$"  # xsd:gYear and xsd:gYearMonth, whose zone is no month or day
_TITLE_YEAR = r"\S *[(\[](1[0-9]{3}|20[0-9]{2})(?: [^()\[\]]*)?[)\]]$"  # "Rookie, The (2002)", "Heat (1995 film)"
_YEAR_IN_PHRASE = r"^[^0-9]{0,20}\b(1[0-9]{3}|20[0-9]{2})\b[^0-9]{0,20}$"  # "c. 1483", "vers 1483", "1483 or later"
_DECIMAL = r"^[\s\p{Sc}]*[-+]?\d+[.,]\d+[\s\p{Sc}%°]*$"
TIME_WORD = r"\d\dh(?:\d\d)?|\d\dm"  # in `further_words`
DAY = 86_400  # seconds


class Clock(NamedTuple):
    """How the times of two fields compare. The default is for those that nothing is known of."""

    tolerance: float = 15  # seconds by which two records of one event differ; from a DAY on, times do not count
    offsets: tuple[float, ...] = (0,)  # seconds by which the left is ahead; summer time makes it two
    local: bool | None = None  # a time without a zone is the other's local time, and not UTC; None for either
    midnight: bool = False  # 00:00 is a time like any other, and no plain date
    days: float | Literal["written", "either"] = "either"  # the zone in which an instant falls on a plain date
    weight: float = 0  # the share of a description's likeness that rests on this time


ANY_CLOCK, BY_DAY = Clock(), Clock(tolerance=DAY)


class Dates:
    def __init__(self, written: pl.Series, folded: pl.Series) -> None:
        zoned = written.str.contains(_ZONED).arg_true()
        if len(zoned):
            folded = folded.clone().scatter(zoned, fold(written.gather(zoned).str.extract(_ZONED)))
        times = times_of_day(written)
        if len(times):
            folded = folded.clone().scatter(times["row"], fold(times["date"]))
        self.parts = parts = _parse(folded)  # as written, whatever the zone
        parts[written.str.contains(_DECIMAL).to_numpy()] = 0  # 1200.5 is not May 1200
        parts[(parts[:, 1] == 0) & ((parts[:, 0] < 1000) | (parts[:, 0] > 2100))] = 0  # no year, but a number
        times = times.filter(parts[times["row"].to_numpy(), 2] > 0)
        self.recognised: Mask = parts[:, 0] > 0
        for pattern in (_TITLE_YEAR, _YEAR_IN_PHRASE):
            if len(rows := np.flatnonzero(written.str.contains(pattern).to_numpy() & (parts[:, 0] == 0))):
                parts[rows, 0] = written.gather(rows).str.extract(pattern).cast(pl.Int16).to_numpy()
        self.dated: Mask = parts[:, 0] > 0  # a date, or a text that gives a year
        # Few values have a time, so they have a table of their own. Its first row, of NaN, is for all others.
        rows = times["row"].to_numpy()
        self._row = np.zeros(len(written), np.int32)
        self._row[rows] = 1 + np.arange(len(rows))
        self._time, self._precision, self._zone = (
            np.append(np.nan, times[name].to_numpy()) for name in ("time", "precision", "zone")
        )
        self._time[1:] += DAY * _days(parts[rows])
        self.timed = np.zeros(len(written), bool)  # at another time than 00:00
        self.timed[rows] = times["time"].to_numpy() > 0

    def days(self, rows: Ints) -> Floats:
        """Since 1970, as written; NaN for what is no date to the day."""
        return np.where(self.parts[rows, 2] > 0, _days(self.parts[rows]), np.nan)

    def zone(self, rows: Ints) -> Floats:
        """In seconds east of Greenwich; NaN if none is stated."""
        return self._zone[self._row[rows]]

    def seconds(self, rows: Ints, local: bool = False) -> Floats:
        """Since 1970, in UTC or by the `local` clock; NaN without a time."""
        seconds: Floats = self._time[self._row[rows]] - (0 if local else np.nan_to_num(self.zone(rows)))
        return seconds

    def spelled(self, rows: Ints) -> pl.Series:
        """One spelling for each date; for an instant, that of its day in UTC."""
        year, month, day = (pl.Series(part).cast(pl.String).str.zfill(2) for part in self._day(rows, 0).T)
        return (year + " " + month + " " + day).str.replace(r"( 00)+$", "")

    def further_words(self) -> tuple[Ints, pl.Series]:
        """The instants, and what else the search finds them by: their time, and their day as written."""
        rows = np.flatnonzero(self.timed)
        utc = pl.Series(self.milliseconds(rows)).cast(pl.Datetime("ms"))
        day, words = pl.Series(self.parts[rows, 2]).cast(pl.String).str.zfill(2), utc.dt.strftime("%Hh %Hh%M %Mm")
        return rows, words.zip_with(utc.dt.strftime("%d") == day, day + " " + words)

    def milliseconds(self, rows: Ints) -> Keys:
        """Of instants: one number for all spellings."""
        return np.round(self.seconds(rows) * 1000).astype(np.int64)

    def _day(self, rows: Ints, zone: float) -> Ints:
        """Year, month and day in this zone, for those that have a time."""
        parts, timed = self.parts[rows], self.timed[rows]
        day = ((self.seconds(rows[timed]) + zone) // DAY).astype(np.int64).astype("M8[D]")
        year, month = np.divmod(day.astype("M8[M]").astype(np.int64), 12)
        parts[timed] = np.stack([year + 1970, month + 1, (day - day.astype("M8[M]")).astype(np.int64) + 1], axis=1)
        return parts

    def distance(self, a: Ints, b: Ints) -> Floats:
        """In days, roughly."""
        return _apart(self.parts[a], self.parts[b])

    def lead(self, a: Ints, b: Ints, local: bool | None = None) -> Floats:
        """The seconds by which a is later than b; NaN unless both have a time. `local` is that of a Clock."""
        utc, written = (self.seconds(a, by) - self.seconds(b, by) for by in (False, True))
        by_clock = np.abs(written) < np.abs(utc) if local is None else local
        return np.round(np.where(np.isnan(self.zone(a) + self.zone(b)) & by_clock, written, utc), 3)

    def are_instants(self, a: Ints, b: Ints, clock: Clock) -> Mask:
        """The pairs that are compared by their times."""
        stated = (self._row[a] > 0) & (self._row[b] > 0) & (clock.tolerance < DAY)
        found: Mask = stated & (clock.midnight | (self.timed[a] & self.timed[b]))
        return found

    def levels(self, a: Ints, b: Ints, clock: Clock = ANY_CLOCK) -> Levels:
        levels = _levels_of_days(self.parts[a], self.parts[b])
        rows = np.flatnonzero(self.timed[a] | self.timed[b] | self.are_instants(a, b, clock))
        a, b, by_day = a[rows], b[rows], levels[rows]
        if clock.days == "either":
            in_utc = (self._day(a, 0) == self._day(b, 0)).all(axis=1) | (self.lead(a, b) == 0)
            by_day = np.maximum(by_day, NEARLY * in_utc)
        elif clock.days != "written":
            by_day = _levels_of_days(self._day(a, clock.days), self._day(b, clock.days))
        levels[rows] = np.where(self.are_instants(a, b, clock), self._by_time(a, b, clock), by_day)
        return levels

    def _by_time(self, a: Ints, b: Ints, clock: Clock) -> Levels:
        gap = np.abs(self.lead(a, b, clock.local)[:, None] - clock.offsets).min(axis=1)
        p, q = self._precision[self._row[a]], self._precision[self._row[b]]
        tests = {
            EQUAL: gap == 0,
            NEARLY: (gap <= clock.tolerance) | ((p != q) & (gap < np.maximum(p, q))),
            CLOSE: gap <= 2 * clock.tolerance,
            SIMILAR: gap <= 4 * clock.tolerance,
        }
        return np.select(list(tests.values()), list(tests), DIFFERENT).astype(np.uint8)


def _days(parts: Ints) -> Ints:
    """Since 1970."""
    year, month, day = parts.astype(np.int64).T
    days: Ints = (12 * (year - 1970) + month - 1).astype("M8[M]").astype("M8[D]").astype(np.int64) + day - 1
    return days


def _apart(x: Ints, y: Ints) -> Floats:
    days: Floats = np.abs((x - y) @ np.array([365.25, 30.44, 1]))
    return days


def _levels_of_days(x: Ints, y: Ints) -> Levels:
    # The first of January often stands for "some day that year".
    vague = [(d == 0) | ((d[:, 1:] == 1).all(axis=1, keepdims=True) & (np.arange(3) > 0)) for d in (x, y)]
    to_the_day, days = (x[:, 2] > 0) & (y[:, 2] > 0), _apart(x, y)
    one_slip = (((x == y) & (x > 0)).sum(axis=1) == 2) | (to_the_day & (x == y[:, [0, 2, 1]]).all(axis=1))
    tests = {
        EQUAL: (x == y).all(axis=1),
        NEARLY: ((x == y) | vague[0] | vague[1]).all(axis=1),
        CLOSE: to_the_day & (days < 3.6),
        PART: to_the_day & (days < 10.6),
        SIMILAR: one_slip,
        DISTANT: np.abs(x[:, 0] - y[:, 0]) <= 1,
    }
    return np.select(list(tests.values()), list(tests), DIFFERENT).astype(np.uint8)


def _parse(folded: pl.Series) -> Ints:
    """Year, month and day of each value; 0 where a part is not given, or the value is no date."""
    parts = np.zeros((len(folded), 3), np.int16)
    short = (folded.str.contains(r"\d{4}") & (folded.str.len_bytes() <= 40)).arg_true()
    for pattern in _DATES if len(short) else ():
        if not len(rows := short.filter(folded.gather(short).str.contains(pattern))):
            continue
        found = folded.gather(rows).str.extract_groups(pattern).struct.unnest()
        if "name" in found.columns:
            found = found.with_columns(month=pl.col("name").replace_strict(_MONTH_NUMBERS, return_dtype=pl.Int16))
        parts[rows.to_numpy()] = found.select(pl.col("year", "month", "day").cast(pl.Int16).fill_null(0)).to_numpy()
    american = (parts[:, 1] > 12) & (parts[:, 2] > 0) & (parts[:, 2] <= 12)
    parts[american] = parts[american][:, [0, 2, 1]]
    parts[(parts[:, 1] > 12) | (parts[:, 2] > 31)] = 0
    return parts
