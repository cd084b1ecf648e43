"""How the times of two fields compare, as the candidates show it.

Two records of one event are far nearer in time than those of two events that look alike. So the differences in time
of the candidates have a peak, with one pair for each node. Its place is the clocks' offset, and its width their error.
"""

from itertools import product

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.fields import Description
from rdfmatch.evidence.correspondence import Attribute, FieldPair
from rdfmatch.evidence.text import likeness
from rdfmatch.support.arrays import NO_KEYS, Floats, Ints, Keys, distinct, pack, rank_in_runs, spans, unpack
from rdfmatch.values.dates import ANY_CLOCK, DAY, Clock, Dates

MOST_TRIED = 4  # fields of each graph
SAMPLE = 2000  # nodes
DRIFT = 600  # seconds by which a clock may be wrong
RETRY = 60  # seconds; within one graph, what is further apart happened twice
ZONES, FURTHEST = 1800, 14 * 3600  # seconds between two time zones
PEAKS = 8  # the last of so many is taken for chance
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

    def learn(self, candidates: Keys) -> Keys:
        """Returns the pairs that are at one time by these clocks; their words need not say so."""
        profiles, dates = self._profiles, self._profiles.values.dates
        left, right = (_times(dates, description) for description in profiles.descriptions)
        if not (left and right):
            return NO_KEYS
        i, j = unpack(candidates)
        if profiles.single:
            i, j = np.append(i, j), np.append(j, i)
        sample = np.isin(i, profiles.drawn(0, distinct(i), SAMPLE))
        i, j, fits, proposed = i[sample], j[sample], [], [NO_KEYS]
        for (p, x), (q, y) in product(left.items(), right.items()):
            both = (x[i] >= 0) & (y[j] >= 0)
            if both.any() and (p == q or not profiles.deduplicating):
                share, self._found[p, q] = _fitted(profiles, i[both], x[i[both]], y[j[both]])
                fits += [FieldPair(p, q, share)] * (share > 0)
        for pair in sorted(fits, key=lambda pair: -pair.agreement):
            if all(pair.left != other.left and pair.right != other.right for other in self.fields):
                self.fields.append(pair)
                clock = self._found[pair.left, pair.right]
                proposed.append(_simultaneous(profiles, left[pair.left], right[pair.right], clock))
        return np.concatenate(proposed)


def _times(dates: Dates, description: Description) -> dict[int, Ints]:
    """By field, for those that hold times: a value for each node, or -1."""
    if not dates.timed.any():
        return {}
    field, value, size = description.field, description.value, len(description.paths)
    counts = np.bincount(field, dates.timed[value], size)
    counts *= counts > 0.3 * np.bincount(field, minlength=size)
    counts *= [len(path) == 1 or 0.5 for path in description.paths]  # a node's own times come first
    stated, result = np.isfinite(dates.seconds(value)), {}
    for number in np.argsort(-counts, kind="stable")[: min(MOST_TRIED, np.count_nonzero(counts))].tolist():
        rows = stated & (field == number)
        result[number] = np.full(len(description.name_field), -1)
        np.maximum.at(result[number], description.node[rows], value[rows])
    return result


def _fitted(profiles: Profiles, node: Ints, v: Ints, w: Ints) -> tuple[float, Clock]:
    """The share of nodes that it gives one partner, beyond chance; and the clock that does so for most."""
    dates = profiles.values.dates
    # On the hour, one time in 24 is midnight. Where far more are, they are plain dates.
    plain = Clock(midnight=all(dates.timed[distinct(own)].mean() > 0.9 for own in (v, w)))
    rows = dates.are_instants(v, w, plain)
    node, v, w = node[rows], v[rows], w[rows]
    unzoned = bool(np.isnan(dates.zone(v) + dates.zone(w)).any())
    best, most = plain, 0.0
    leads = {local: dates.lead(v, w, local) for local in (False, True)[: 1 + unzoned]}
    for width, (local, lead) in product(_WIDTHS, leads.items()):
        if profiles.deduplicating and width > RETRY:
            break
        shifted = () if profiles.single or width > DRIFT else _offsets(node, lead, width, unzoned)
        for offsets in filter(None, ((0,), shifted)):
            merit = _singled_out(node, np.abs(lead[:, None] - offsets).min(axis=1), width)
            # No clock is wrong by hours, so the times would have to be mere guesses for most.
            if merit > most * (2 if width > DRIFT >= best.tolerance else 1.02):
                best, most = plain._replace(tolerance=width, offsets=offsets, local=local), merit
    return most / (len(distinct(node)) + 2), best


def _singled_out(node: Ints, gap: Floats, width: float) -> float:
    """The nodes with one pair within the width, less those with more and those that chance would give; or 0."""
    inside, around = gap <= width, np.count_nonzero(gap <= 4 * width)
    pairs = np.count_nonzero(inside)
    excess = 2 * len(distinct(node[inside])) - pairs - (around - pairs) / 3
    return float(excess) if excess > max(3 * np.sqrt(around / 3), 2) else 0


def _offsets(node: Ints, lead: Floats, width: float, unzoned: bool) -> tuple[float, ...]:
    """The peaks that stand out and have nodes of their own. A timetable has many peaks, and each node is in several."""
    rest, centres = np.sort(lead[np.abs(lead) <= FURTHEST + DRIFT]), []
    while len(centres) < PEAKS and len(rest):
        ends = np.searchsorted(rest, rest + 2 * width, side="right")
        start = int(np.argmax(ends - np.arange(len(rest))))
        centres.append(float(np.median(rest[start : ends[start]])))
        rest = rest[np.abs(rest - centres[-1]) > 2 * width]
    peaks = [distinct(node[np.abs(lead - centre) <= width]) for centre in centres]
    chance = len(peaks[-1]) if len(peaks) == PEAKS else 0
    strong = {centre: own for centre, own in zip(centres, peaks, strict=True) if len(own) > 3 * chance + 4}
    uses, found = np.bincount(np.concatenate([node[:0], *strong.values()])), set()
    for centre, own in strong.items():
        zone = round(centre / ZONES) * ZONES * unzoned
        if abs(centre - zone) <= DRIFT and np.mean(uses[own] == 1) > 0.5:
            found.add(zone if abs(centre - zone) <= width / 2 else round(centre))
    return tuple(sorted(found))


def _simultaneous(profiles: Profiles, left: Ints, right: Ints, clock: Clock) -> Keys:
    """For each left node, the most alike of those at its time."""
    i, j = np.flatnonzero(left >= 0), np.flatnonzero(right >= 0)
    x, y = (profiles.values.dates.seconds(own, bool(clock.local)) for own in (left[i], right[j]))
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
