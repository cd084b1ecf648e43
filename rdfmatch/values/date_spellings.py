"""Dates that only their column explains: the order of day and month, a year of two digits, and counted time."""

from typing import NamedTuple

import numpy as np
import polars as pl

from rdfmatch.support.arrays import Floats
from rdfmatch.values.dates import DAY, Dates
from rdfmatch.values.placeholders import looks_empty
from rdfmatch.values.text import fold

MOST = 0.9  # of a column's values, fillers aside, are dates
_DATE = (
    r"(?:(?<first>[0-9]{1,2})(?<gap>[./ -])(?<second>[0-9]{1,2}|[A-Za-zÀ-ÿ]{3,9})(?<again>[./ -])"
    r"|(?<named>[A-Za-zÀ-ÿ]{3,9} [0-9]{1,2}), )"
    r"(?<year>[0-9]{4}|[0-9]{2})|(?<ordered>[0-9]{4}[/-][0-9]{1,2}[/-][0-9]{1,2})"
)
MAY_BE_DATE = rf"^(?:{_DATE})(?<time>,?[ T] *[0-9]{{1,2}}:[0-9]{{2}}.*)?$"
_MIDNIGHT = r"(?i)^,?[ T] *(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?am)$"
_RUN_TOGETHER = r"^(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d[0-2]\d(?:[0-5]\d)?$"  # year, month, day and time
_CENTURY_STARTS = np.arange(49, 9, -1)
# By the seconds in a unit: the day from which it counts, and the counts that are likely to be dates.
COUNTS: dict[float, tuple[int, float, float]] = {
    DAY: (-25_569, 3_000, 60_000),  # a sheet's serial number
    1: (0, 1e8, 2.5e9),  # Unix time
    1e-3: (0, 1e11, 2.5e12),
}


class Spelling(NamedTuple):
    month_first: bool = False
    century: int = 0  # the lowest year of two digits that is in the 1900s; 0 if there are none
    unit: float = 0  # the seconds that a number counts; 0 if numbers are no dates


def spellings_of(texts: pl.Series) -> list[Spelling]:
    """Those that read most of a column's distinct values as dates. There are two if nothing shows the order."""
    texts = texts.filter(~looks_empty(texts))
    others = texts.filter(~texts.str.contains(MAY_BE_DATE))
    plain = np.count_nonzero(Dates(others, fold(others)).recognised)  # such as a year alone
    found = _split(texts)
    short = found.filter(pl.col("year").str.len_bytes() == 2)["year"].cast(pl.Int16).unique().to_numpy()
    # The century turns where the column has no years.
    century = int(_CENTURY_STARTS[np.abs(_CENTURY_STARTS[:, None] - short).min(axis=1).argmax()]) if len(short) else 0
    # Nobody writes the month first between dots.
    orders = [False, True] if ((found["gap"] != ".") & found["second"].str.contains(r"^\d")).any() else [False]
    dates = [_written_dates(found, Spelling(order, century)) for order in orders]
    most = max(read.count() for read in dates)
    unit = max(COUNTS, key=lambda unit: np.count_nonzero(np.isfinite(counted_days(texts, unit))))
    counts = counted_days(texts, unit)
    # Numbers among dates are dates if they are of the same period.
    days = max(dates, key=pl.Series.count).cast(pl.Int32).drop_nulls().to_numpy()
    near = np.count_nonzero(np.abs(counts - np.median(days)) < np.ptp(days) + 3650) if most else 0
    if not most or most + near + plain < MOST * len(texts):
        return []
    return [
        Spelling(o, century, unit * bool(near)) for o, read in zip(orders, dates, strict=True) if read.count() == most
    ]


def standard_dates(texts: pl.Series, spelling: Spelling) -> pl.Series:
    """In the order of ISO 8601, or null. Their times stay, unless all are 00:00."""
    found = _split(texts)
    time = found["time"].fill_null("")
    dates = _written_dates(found, spelling).cast(pl.String)
    if not found["time"].str.contains(_MIDNIGHT).all():
        dates += time
    if not spelling.unit:
        return dates
    # A sheet's fraction of a day is not exact to less than a second.
    seconds = np.round(counted_days(texts, spelling.unit) * DAY, 0 if spelling.unit == DAY else 3)
    instants = pl.Series(np.round(seconds * 1000)).fill_nan(None).cast(pl.Int64).cast(pl.Datetime("ms"))
    counted = instants.dt.strftime("%Y-%m-%dT%H:%M:%S%.f" + "Z" * (spelling.unit != DAY))
    return dates.fill_null(counted.str.strip_suffix("T00:00:00"))


def counted_days(texts: pl.Series, unit: float) -> Floats:
    """Since 1970, of the numbers that may count time in this unit; NaN for all else."""
    start, least, most = COUNTS[unit]
    numbers = texts.str.extract(r"^([1-9][0-9.]*(?:[eE]\+?\d+)?)$").cast(pl.Float64, strict=False).to_numpy()
    likely = (numbers >= least) & (numbers <= most) & ~texts.str.contains(_RUN_TOGETHER).to_numpy()
    return np.where(likely, start + numbers * unit / DAY, np.nan)


def _split(texts: pl.Series) -> pl.DataFrame:
    return texts.str.strip_chars().str.extract_groups(MAY_BE_DATE).struct.unnest()


def _written_dates(found: pl.DataFrame, spelling: Spelling) -> pl.Series:
    first, second, year = pl.col("first"), pl.col("second"), pl.col("year").cast(pl.Int16)
    short = pl.col("year").str.len_bytes() == 2
    numeric, plain = second.str.contains(r"^\d"), pl.col("gap") != " "
    # Without leading zeros, 1.2.10 is more likely a version or a section.
    plain &= ~short | (pl.col("gap") != ".") | (first.str.len_bytes() + second.str.len_bytes() == 4)
    year = pl.when(~short).then(year).when(spelling.century > 0).then(year + 1900 + 100 * (year < spelling.century))
    day, month = (second, first) if spelling.month_first else (first, second)
    # A month above 12 must not be taken for the day: the column decides the order.
    fits = numeric & plain & (pl.col("gap") == pl.col("again")) & (month.cast(pl.Int8, strict=False) <= 12)
    start = pl.when(fits).then(day + " " + month).when(~numeric).then(first + " " + second).otherwise("named")
    text = found.select((start + " " + year.cast(pl.String).str.zfill(4)).fill_null(pl.col("ordered")).fill_null(""))
    parts = Dates(text.to_series(), fold(text.to_series())).parts
    iso = pl.DataFrame(parts, orient="row").select(pl.concat_str(pl.all(), separator="-")).to_series()
    return iso.str.to_date("%Y-%m-%d", strict=False)
