"""Rows that repeat an entity once for each date, place or course. They agree as duplicates do, and are none."""

from collections.abc import Hashable

import numpy as np

from rdfmatch.evidence.columns import Column
from rdfmatch.evidence.features import LEVEL
from rdfmatch.evidence.fields import FieldComparer
from rdfmatch.scoring.checks.doubts import FEWEST, Doubt
from rdfmatch.scoring.explaining.reporting import Reporter
from rdfmatch.support.arrays import Keys, Mask, contains, distinct, unpack
from rdfmatch.values.levels import CLOSE, MISSING, NEARLY, Levels

ALWAYS, MOSTLY, OFTEN = 0.95, 0.8, 0.5  # of the links
MANY = 0.25  # of a kind's members
SAMPLE = 2000  # links


def series(run: Reporter, links: Keys) -> Doubt | None:
    """`links` are pairs of nodes of one graph."""
    pairs, kinds = run.pairs, run.profiles.left_description.kinds
    links = links[contains(np.sort(pairs.keys), links)]  # those of exact copies were never compared
    linked = np.bincount(kinds.of[distinct(np.concatenate(unpack(links)))], minlength=len(kinds.criteria))
    held, changing, count = np.zeros(len(pairs), bool), list[str](), 0
    for kind in np.flatnonzero(linked >= np.maximum(FEWEST, MANY * kinds.sizes)):
        own, sample = (kinds.of[pairs.i] == kind) | (kinds.of[pairs.j] == kind), np.zeros(len(pairs), bool)
        rows = np.flatnonzero(own & contains(links, pairs.keys))
        sample[rows[run.profiles.sample(pairs.i[rows], pairs.j[rows], SAMPLE)]] = True
        if fields := _changing(run, sample):
            held[own] |= _differ(pairs.rows(own)[fields[0].attribute][:, LEVEL])
            changing += [run.field(field.attribute) for field in fields]
            count += int(linked[kind])
    if not count:
        return None
    return Doubt(
        held,
        f"{count:,} records repeat others to the letter, but for their {', '.join(dict.fromkeys(changing))}. They look"
        f" like a series, so those with another {changing[0]} are not linked. If they are duplicates, leave these"
        " out with --ignore",
    )


def _changing(run: Reporter, links: Mask) -> list[FieldComparer]:
    """The fields that change along a series, the one that it runs over first. None if these links are no series.

    People who write a thing twice vary what they repeat. A program repeats it to the letter, beside what is new.
    """
    pairs, tables = run.pairs, run.pairs.rows(links)
    fields = [c for c in pairs.comparers.values() if isinstance(c, FieldComparer) and c.columns[0] is c.columns[1]]
    levels: dict[Hashable, Levels] = {field: tables[field.attribute][:, LEVEL] for field in fields}
    changing = [field for field in fields if _differ(levels[field]).mean() > OFTEN]
    repeated = [field for field in fields if field not in changing and (levels[field] >= CLOSE).mean() > MOSTLY]
    for field in repeated:
        column, agreeing = field.columns[0], levels[field] >= CLOSE
        a, b = (column.value[column.start[column.entry[nodes[links][agreeing]]]] for nodes in (pairs.i, pairs.j))
        if np.mean((pairs.values.written.gather(a) == pairs.values.written.gather(b)).to_numpy()) < ALWAYS:
            return []
    axes = [field for field in changing if _differ(levels[field]).mean() > ALWAYS and _recurs(field.columns[0])]
    if not (repeated and axes and len(changing) > 1):  # one new value may only say where a row came from
        return []
    axis = max(axes, key=lambda field: _differ(levels[field]).mean())
    return [axis, *(field for field in changing if field is not axis)]


def _differ(levels: Levels) -> Mask:
    return np.asarray((levels != MISSING) & (levels < NEARLY))


def _recurs(column: Column) -> bool:
    """Its values are shared by many, as a row's own number is not."""
    return 2 * len(distinct(column.value)) < int(np.count_nonzero(column.entry >= 0))
