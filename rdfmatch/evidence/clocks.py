"""How the times of two fields compare, as the candidates show it.

Two records of one event are far nearer in time than those of two events that look alike. So the differences in time
of the candidates have a peak, with one pair for each node. Its place is the clocks' offset, and its width their error.
"""

from itertools import product
from typing import Literal

import numpy as np
import polars as pl

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.fields import Description
from rdfmatch.evidence.attributes.correspondence import Attribute, FieldPair
from rdfmatch.evidence.schedules import Schedule, dates_by_node
from rdfmatch.evidence.text import likeness
from rdfmatch.support.arrays import (
    NO_KEYS,
    Floats,
    Ints,
    Keys,
    contains,
    distinct,
    group_max,
    join,
    pack,
    rank_in_runs,
    spans,
    unpack,
)
from rdfmatch.values import Values
from rdfmatch.values.dates import ANY_CLOCK, DAY, Clock, Dates
from rdfmatch.values.levels import NEARLY

MOST_TRIED = 4  # fields of each graph
SAMPLE, FEW = 2000, 10  # nodes
DRIFT = 600  # seconds by which a clock may be wrong
SHARP = 120  # seconds; a wider peak is a habit, such as coming back after an hour, and no offset
RETRY = 60  # seconds; within one graph, what is further apart happened twice
ZONES, FURTHEST = 1800, 14 * 3600  # seconds between two time zones
PEAKS = 8  # the last of so many is taken for chance
RECURRING = 0.3  # of the nodes; from here on a graph is a log of events
CROWD, NEAREST = 64, 2  # nodes at one time, and how many of them become candidates
_WIDTHS = (0, 1, 2, 5, 10, 20, 30, 60, 120, 180, 300, 600, 1200, 1800, 3600, 7200, 14_400, 28_800, DAY)  # seconds


class Clocks:
    def __init__(self, profiles: Profiles) -> None:
        self._profiles = profiles
        self._found: dict[tuple[int, int], Clock] = {}
        self.fields: list[FieldPair] = []  # those that correspond by their times

    def timed(self, attribute: Attribute) -> Attribute:
        """With the clock of its fields."""
        clocks = (self._found[fields] for fields in product(attribute.left, attribute.right) if fields in self._found)
        return attribute._replace(clock=next(clocks, ANY_CLOCK))

    def schedule(self) -> Schedule | None:
        return Schedule.of(self._profiles, [self.timed(Attribute((p.left,), (p.right,))) for p in self.fields])

    def learn(self, candidates: Keys) -> Keys:
        """Returns the pairs that are at one time by these clocks; their words need not say so."""
        profiles, dates = self._profiles, self._profiles.values.dates
        if not dates.timed.any():
            return NO_KEYS
        left, right = (_dated(dates, description) for description in profiles.descriptions)
        i, j = unpack(candidates)
        if profiles.single:
            i, j = np.append(i, j), np.append(j, i)
        sample = np.isin(i, profiles.drawn(0, distinct(i), SAMPLE))
        i, j = _alike_but_for_dates(profiles, i[sample], j[sample])
        fits, proposed = [], [NO_KEYS]
        for (p, x), (q, y) in product(left.items(), right.items()):
            both = (x[i] >= 0) & (y[j] >= 0)
            if both.any() and (p == q or not profiles.deduplicating):
                share, self._found[p, q] = _fitted(profiles, i[both], x[i[both]], y[j[both]])
                fits += [FieldPair(p, q, float(share))] if share else []
        for pair in sorted(fits or self._unmet(left, right), key=lambda pair: -pair.agreement):
            if all(pair.left != other.left and pair.right != other.right for other in self.fields):
                self.fields.append(pair)
                clock = self._found[pair.left, pair.right]
                proposed.append(_simultaneous(profiles, left[pair.left], right[pair.right], clock))
        return np.concatenate(proposed)

    def _unmet(self, left: dict[int, Ints], right: dict[int, Ints]) -> list[FieldPair]:
        """No times meet. If they are all that tells the events of each graph apart, that speaks against links."""
        profiles = self._profiles
        if not self._found or profiles.single:
            return []
        p, q = next(iter(self._found))
        share = min(
            _recurring(profiles.values, *side) for side in zip(profiles.descriptions, (left[p], right[q]), strict=True)
        )
        if share < RECURRING:
            return []
        self._found[p, q] = self._found[p, q]._replace(weight=round(share / 2, 2))
        return [FieldPair(p, q, 0)]


def _recurring(values: Values, description: Description, times: Ints) -> float:
    """The share of the nodes with a time that differ from another only in their times."""
    nodes = np.flatnonzero((times >= 0) & values.dates.timed[times])
    facts = pl.DataFrame({"node": description.node, "form": values.form[description.value]})
    facts = facts.filter(np.isin(description.node, nodes) & ~values.dates.timed[description.value])
    rest = facts.group_by("node").agg(pl.col("form").hash().sum())["form"]
    return float(rest.is_duplicated().sum() / max(len(nodes), 1))


def _dated(dates: Dates, description: Description) -> dict[int, Ints]:
    """By field, for those that hold dates: a value for each node, or -1. Times and a node's own fields come first."""
    field, value, size = description.field, description.value, len(description.paths)
    dated = dates.parts[value, 2] > 0
    counts = np.bincount(field, dated * (1.0 + dates.timed[value]), size) / [len(path) for path in description.paths]
    counts *= 2 * np.bincount(field, dated, size) > np.bincount(field, minlength=size)
    counts[list(description.births)] = 0
    fields = np.argsort(-counts, kind="stable")[: min(MOST_TRIED, np.count_nonzero(counts))]
    return {number: dates_by_node(dates, description, (number,)) for number in fields.tolist()}


def _other_values_shared(profiles: Profiles, i: Ints, j: Ints) -> Ints:
    """By pair, how many besides dates."""
    values, held = profiles.values, []
    for nodes, description in zip((i, j), profiles.descriptions, strict=True):
        pair, fact = join(nodes, description.node)
        value = description.value[fact]
        held.append(distinct(pack(pair, values.key[value])[~values.dates.recognised[value]]))
    return np.bincount(held[0][contains(held[1], held[0])] >> 32, minlength=len(i))


def _alike_but_for_dates(profiles: Profiles, i: Ints, j: Ints) -> tuple[Ints, Ints]:
    """The pairs that time would have to tell apart. That another sensor logs at the same moment is no matter."""
    shared = _other_values_shared(profiles, i, j)
    best = shared == group_max(i, shared.astype(float), len(profiles.left))[i]
    return i[best], j[best]


def _fitted(profiles: Profiles, node: Ints, v: Ints, w: Ints) -> tuple[float, Clock]:
    """The share of nodes that their times give a partner, beyond chance, and the clock by which they do."""
    dates = profiles.values.dates
    (by_times, clock), (by_days, days) = _by_times(profiles, node, v, w), _by_days(dates, node, v, w)
    clock = clock._replace(days=days)
    if not by_times + by_days:
        return 0, clock
    # Where nothing else tells those nodes from their look-alikes, the time is half of a description.
    partnered = distinct(node[dates.levels(v, w, clock) >= NEARLY])
    weight = round(float(np.count_nonzero(np.bincount(node)[partnered] > 1)) / (2 * len(partnered) + 1), 2)
    return min((by_times + by_days) / (len(distinct(node)) + 2), 1), clock._replace(weight=weight)


def _by_times(profiles: Profiles, node: Ints, v: Ints, w: Ints) -> tuple[float, Clock]:
    """The nodes that it gives one partner, beyond chance; and the clock that does so for most."""
    dates = profiles.values.dates
    # On the hour, one time in 24 is midnight. Where far more are, they are plain dates.
    best = Clock(midnight=all(bool(dates.timed[distinct(own)].mean() > 0.9) for own in (v, w)))
    rows = dates.are_instants(v, w, best)
    node, v, w, most = node[rows], v[rows], w[rows], 0.0
    if profiles.deduplicating or len(distinct(node)) > FEW:  # an error of the clocks would show
        best = best._replace(tolerance=0)
    unzoned = bool(np.isnan(dates.zone(v) + dates.zone(w)).any())
    leads = {local: dates.lead(v, w, local) for local in (False, True)[: 1 + unzoned]}
    for width, (local, lead) in product(_WIDTHS, leads.items()):
        if not len(node) or (profiles.deduplicating and width > RETRY):
            break
        shifted = () if profiles.single or width > SHARP else _offsets(node, lead, width, unzoned)
        for offsets in filter(None, ((0,), shifted)):
            merit = _singled_out(node, np.abs(lead[:, None] - offsets).min(axis=1), width)
            merit *= 0.9 if any(offsets) else 1  # the plainer account wins a near tie
            # No clock errs by hours, so the times would have to be mere guesses for most of that day's pairs.
            if width > DRIFT >= best.tolerance:
                merit *= merit > max(2 * most, len(distinct(node[np.abs(lead) <= DAY])) * 2 / 3)
            if merit > 1.02 * most:
                best, most = best._replace(tolerance=width, offsets=offsets, local=local), merit
    return most, best


def _by_days(dates: Dates, node: Ints, v: Ints, w: Ints) -> tuple[float, float | Literal["written", "either"]]:
    """The nodes whose instant falls on a candidate's plain date, beyond chance; and the zone in which most do."""
    mixed = dates.timed[v] != dates.timed[w]
    instant, day = np.where(dates.timed[v], v, w)[mixed], dates.days(np.where(dates.timed[v], w, v)[mixed])
    zones, seconds = sorted(range(-12 * 3600, FURTHEST + 1, 3600), key=abs), dates.seconds(instant)
    readings = [dates.days(instant) + 7, dates.days(instant), *((seconds + zone) // DAY for zone in zones)]
    chance, written, *met = (len(distinct(node[mixed][days == day])) for days in readings)
    most = max(written, *met)
    excess, noise = most - chance, 2 * np.sqrt(most)
    excess *= excess > max(noise, 2)
    if most > written + noise:
        return excess, zones[int(np.argmax(met))]
    return excess, "written" if written > met[0] + noise else "either"


def _singled_out(node: Ints, gap: Floats, width: float) -> float:
    """The nodes with one pair within the width, less those with more and those that chance would give; or 0."""
    inside, around = gap <= width, np.count_nonzero(gap <= 4 * width)
    pairs = np.count_nonzero(inside)
    excess = 2 * len(distinct(node[inside])) - pairs - (around - pairs) / 3
    return float(excess) if excess > max(3 * np.sqrt(around / 3), 2) else 0


def _offsets(node: Ints, lead: Floats, width: float, unzoned: bool) -> tuple[float, ...]:
    """The peaks that stand out and have nodes of their own. A timetable has many peaks, and each node is in several."""
    rest, centres = np.sort(lead[np.abs(lead) <= FURTHEST + DRIFT]), list[float]()
    while len(centres) < PEAKS and len(rest):
        ends = np.searchsorted(rest, rest + 2 * width, side="right")
        start = int(np.argmax(ends - np.arange(len(rest))))
        centres.append(float(np.median(rest[start : ends[start]])))
        rest = rest[np.abs(rest - centres[-1]) > 2 * width]
    peaks = [distinct(node[np.abs(lead - centre) <= width]) for centre in centres]
    chance = len(peaks[-1]) if len(peaks) == PEAKS else 0
    strong = {centre: own for centre, own in zip(centres, peaks, strict=True) if len(own) > 3 * chance + 4}
    uses, found = np.bincount(np.concatenate([node[:0], *strong.values()])), dict[int, int]()
    for centre, own in strong.items():
        zone = round(centre / ZONES) * ZONES * unzoned
        if abs(centre - zone) <= DRIFT and np.mean(uses[own] == 1) > 0.5:
            found.setdefault(zone, zone if abs(centre - zone) <= width / 2 else round(centre))
    return tuple(sorted(found.values()))


def _simultaneous(profiles: Profiles, left: Ints, right: Ints, clock: Clock) -> Keys:
    """For each left node, the most alike of those at its time."""
    x, y = (profiles.values.dates.seconds(own, bool(clock.local)) for own in (left, right))
    i, j = (np.flatnonzero((own >= 0) & np.isfinite(seconds)) for own, seconds in ((left, x), (right, y)))
    x, y = x[i], y[j]
    j, y, found = j[np.argsort(y)], np.sort(y), []
    for offset in clock.offsets:
        start = np.searchsorted(y, x - offset - 2 * clock.tolerance)
        count = np.searchsorted(y, x - offset + 2 * clock.tolerance, side="right") - start
        owner, at = spans(start, count * (count <= CROWD))
        found.append(pack(i[owner], j[at]))
    if not len(pairs := profiles.possible(np.concatenate(found))):
        return pairs
    order = np.lexsort((profiles.hashed_uniform(*unpack(pairs)), -likeness(profiles, pairs), pairs >> 32))
    nearest: Keys = pairs[order][rank_in_runs(pairs[order] >> 32) < NEAREST]
    return nearest
