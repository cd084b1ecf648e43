"""Properties whose dates are not plain from each value alone. Such a value is read in the standard spelling.

Those that date the record, and not its subject, are left out.
"""

import re

import numpy as np
import polars as pl

from rdfmatch.descriptions.conventions import Conventions
from rdfmatch.descriptions.side import Triples
from rdfmatch.store import Terms
from rdfmatch.support.arrays import Floats, distinct, renumber
from rdfmatch.support.vocab import local_name
from rdfmatch.values.date_spellings import (
    COUNTS,
    MAY_BE_DATE,
    MOST,
    Spelling,
    counted_days,
    spellings_of,
    standard_dates,
)
from rdfmatch.values.dates import DAY, Dates
from rdfmatch.values.placeholders import looks_empty
from rdfmatch.values.text import fold

_ASPECTS = "month first", "century turns at", "seconds in a unit"  # the parts of a Spelling
_OF_A_DAY = re.compile(r"(?:\b|_|%20)(?i:(?:birth)?date|dob|born|datum)(?:\b|_|[A-Z])|[a-z]Date$")
_OF_A_TIME = re.compile(r"(?i:time|epoch|unix|(?:\b|_)(?:ts|at)$)|[a-z]At$")
OF_A_RECORD = re.compile(
    r"(?i)(?:date|time)?(?:last)?(?:modified|modification|updated|retrieved|imported|harvested|synced)"
    r"(?:at|on|date|time|timestamp|datetime)?|last(?:update|change|edit|mod)(?:e?d)?(?:at|on|date|time)?"
)
_ORDERED = r"^\d{4}[/-]"


def with_dates(
    terms: Terms, graphs: list[Triples], samples: list[pl.DataFrame], conventions: list[Conventions], first: int
) -> tuple[list[Triples], pl.DataFrame]:
    """The values of each graph; and the new ones, by `number` from `first` on, as `written` and as `read`."""
    made = [pl.DataFrame(schema={"written": pl.String, "read": pl.String})]
    result = []
    for every, sample, units, usage in zip(graphs, samples, _units(terms, samples), conventions, strict=True):
        properties = distinct(sample["p"].to_numpy())
        idle = properties[
            usage.holds("dates the record", properties, np.isin(properties, _date_records(terms, sample)))
        ]
        values = every.where(~np.isin(every.p, idle)) if len(idle) else every
        found = {p: Spelling(unit=unit) for p, unit in units.items()}
        for p in _unclear(sample):
            ids = distinct(values.o[(values.p == p) & (values.o < terms.first_iri)])
            spellings = spellings_of(terms.texts(ids))
            if spellings and not (len(spellings) > 1 and spellings[0].century):  # 01/02/03 says too little
                found[p] = spellings[0]
        measured = np.array([found.get(p, Spelling()) for p in properties.tolist()], float).reshape(-1, len(_ASPECTS))
        held = np.stack([usage.number(name, properties, measured[:, n]) for n, name in enumerate(_ASPECTS)], axis=1)
        objects = values.o.copy() if held.any() else values.o
        for n in np.flatnonzero(held.any(axis=1)):
            rows = np.flatnonzero((values.p == properties[n]) & (values.o < terms.first_iri))
            ids, at = renumber(values.o[rows])
            written = terms.texts(ids)
            read = standard_dates(written, Spelling(bool(held[n, 0]), int(held[n, 1]), float(held[n, 2])))
            known = read.is_not_null().to_numpy()
            objects[rows] = np.where(known, first + sum(map(len, made)) + np.cumsum(known) - 1, ids)[at]
            made.append(pl.DataFrame({"written": written, "read": read}).drop_nulls())
        result.append(values._replace(o=objects))
    return result, pl.concat(made).with_row_index("number", first)


def _date_records(terms: Terms, sample: pl.DataFrame) -> list[int]:
    """When a record was last changed says nothing of its subject. Only the name tells it from when that happened."""
    dated = sample.filter(pl.col("text").str.contains(r"\d{4}|\d/\d\d?/\d"))["p"].unique()
    return [p for p in dated if OF_A_RECORD.fullmatch(re.sub("[_-]|%20", "", local_name(terms.text(p))))]


def _unclear(sample: pl.DataFrame) -> list[int]:
    """The properties with dates that do not start with their year, or that stand among numbers."""
    date, ordered, number = (pl.col("text").str.contains(pattern) for pattern in (MAY_BE_DATE, _ORDERED, r"^\d{5}"))
    table = sample.group_by("p").agg(
        unclear=date.any() & ((date & ~ordered) | number).any() & ((date | number).mean() > 0.5)
    )
    return sorted(table.filter("unclear")["p"])


def _units(terms: Terms, samples: list[pl.DataFrame]) -> list[dict[int, float]]:
    """For each graph, the properties whose numbers count time, with their units.

    Either the name says so, or the other graph has dates of that period that nothing else answers, and no such numbers.
    """
    numbers = [_counts(sample) for sample in samples]
    named: list[dict[int, float]] = [{} for _ in samples]
    for own, found in zip(numbers, named, strict=True):
        for p, unit in own:
            name = local_name(terms.text(p))
            if _OF_A_DAY.search(name) or (unit != DAY and _OF_A_TIME.search(name)):
                found[p] = unit
    result = [dict(found) for found in named]
    for side, other in ((0, 1), (1, 0)) if len(samples) == 2 else ():
        plain = [days for (q, _), days in numbers[other].items() if q not in named[other]]
        alone = {key: days for key, days in numbers[side].items() if not any(_one_period(days, x) for x in plain)}
        if not alone:
            continue
        dates = _dates(samples[other]) + [days for (q, _), days in numbers[other].items() if q in named[other]]
        for answered in _dates(samples[side]):  # each column of its own accounts for one
            dates = _but_one(dates, answered)
        result[side] |= {p: unit for (p, unit), days in alone.items() if any(_one_period(days, x) for x in dates)}
    return result


def _counts(sample: pl.DataFrame) -> dict[tuple[int, float], Floats]:
    """By property and unit: the days that its numbers would be."""
    sample = sample.filter(pl.col("text").str.contains(r"^\d{5}").mean().over("p") > 0.5)
    if sample.is_empty():
        return {}
    sample = sample.filter(~looks_empty(sample["text"]))
    return {(p, unit): days for unit in COUNTS for p, days in _by_property(sample, counted_days(sample["text"], unit))}


def _dates(sample: pl.DataFrame) -> list[Floats]:
    sample = sample.filter(~looks_empty(sample["text"]))
    return [
        days
        for _, days in _by_property(sample, Dates(sample["text"], fold(sample["text"])).days(np.arange(len(sample))))
    ]


def _by_property(sample: pl.DataFrame, days: Floats) -> list[tuple[int, Floats]]:
    """Those that have mostly days."""
    table = sample.with_columns(day=pl.Series(days).fill_nan(None))
    table = table.filter(pl.col("day").is_not_null().mean().over("p") >= MOST).drop_nulls("day")
    return [(p, np.array(own)) for p, own in table.group_by("p", maintain_order=True).agg("day").iter_rows()]


def _but_one(columns: list[Floats], days: Floats) -> list[Floats]:
    alike = [column for column in columns if _one_period(days, column)]
    return [column for column in columns if not alike or column is not alike[0]]


def _one_period(x: Floats, y: Floats) -> bool:
    """But for outliers, they have half of the shorter span in common, and a tenth of the longer."""
    (a, b), (c, d) = (np.quantile(days, (0.1, 0.9)) + np.array([-1, 1]) for days in (x, y))
    return bool(min(b, d) - max(a, c) > max(min(b - a, d - c) / 2, max(b - a, d - c) / 10))
