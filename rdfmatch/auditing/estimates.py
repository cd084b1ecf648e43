"""From the verdicts of a sheet to precision and recall."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from random import Random

from rdfmatch.auditing.intervals import Interval, share
from rdfmatch.auditing.sampling import IN_ONE_GRAPH, LINKS, Links, Stratum
from rdfmatch.auditing.sheets import OtherLinks, Row, Sheet
from rdfmatch.errors import InputError, counted, warn

CUT_OFFS = 0.5, 0.7, 0.9, 0.99
UNSEEN = (
    "it cannot see a partner that was not among the candidates shown, nor one that a linked entity lacks,"
    " so the true recall may be lower"
)
_DRAWS = 4000  # from the posterior of the recall


@dataclass(frozen=True)
class Above:
    """The precision of the links that have at least this confidence."""

    cut_off: float
    links: int
    judged: int
    estimate: float
    low: float
    high: float

    @property
    def precision(self) -> Interval:
        return Interval(self.estimate, self.low, self.high)


@dataclass(frozen=True)
class Recall(Interval):
    """Of the entities that have a partner, the share that is rightly linked."""

    unlinked: int  # entities with a candidate, in the graph that was sampled
    judged: int
    missed: int  # of those judged, the ones that do have a partner
    limits: str = UNSEEN


@dataclass(frozen=True)
class Audit:
    links: int
    judged: int  # links
    wrong: int  # of those judged
    blank: int  # rows without a verdict, which are skipped
    precision: Interval
    above: tuple[Above, ...]
    recall: Recall | None  # None unless the sheet has unlinked entities

    def __str__(self) -> str:
        blank = f"; {counted(self.blank, 'blank verdict')} skipped" if self.blank else ""
        lines = [
            f"precision  {self.precision}",
            f"judged     {self.judged:,} of {counted(self.links, 'link')}, {self.wrong:,} wrong{blank}",
            *(
                f"{f'from {above.cut_off:g}':10} {above.precision}, by {above.judged:,}"
                f" of {counted(above.links, 'link')}"
                for above in self.above
            ),
        ]
        if found := self.recall:
            lines += [
                f"recall     {found}",
                f"judged     {found.judged:,} of {found.unlinked:,} with no link, {found.missed:,} with a partner",
                f"note: {found.limits}",
            ]
        return "\n".join(lines)


def measured(links: Links, sheet: Sheet) -> Audit:
    strata = _strata(links, sheet)
    stratum, own = next(((s, rows) for s, rows in strata.items() if not s or s.name == LINKS), (None, []))
    verdicts = dict(sorted((links.places[row[:2]], row.verdict == "same") for row in own if row.verdict))
    if not verdicts:
        raise InputError(f"{sheet}: no link has a verdict; fill the column 'verdict' with same or different")
    spread = min(len(verdicts) / stratum.drawn, 1) if stratum and stratum.order == links.digests[1] else 0
    precision, above = share(list(verdicts.values()), len(links), spread), []
    for cut_off, size in _cut_offs(links):
        if some := [same for place, same in verdicts.items() if links.ranked[place].confidence >= cut_off]:
            found = share(some, size)
            above.append(Above(cut_off, size, len(some), found.estimate, found.low, found.high))
    right, blank = sum(verdicts.values()), sum(not row.verdict for row in sheet)
    unlinked = {s: rows for s, rows in strata.items() if s and s.name != LINKS}
    recall = _recall(links, right, len(verdicts), unlinked)
    return Audit(len(links), len(verdicts), len(verdicts) - right, blank, precision, tuple(above), recall)


def _strata(links: Links, sheet: Sheet) -> dict[Stratum | None, list[Row]]:
    """Links that do not say how they were drawn, or that come from several draws, count as one simple sample."""
    strata, remedy = (
        defaultdict[Stratum | None, list[Row]](list),
        "give the alignment that it was drawn from, or draw again",
    )
    for row in sheet:
        stratum = Stratum.parsed(row.sample)
        if stratum and stratum.pairs != links.digests[0]:
            raise OtherLinks(f"{sheet}: is a sample of another alignment; {remedy}")
        if (not stratum or stratum.name == LINKS) and row[:2] not in links.places:
            raise OtherLinks(f"{sheet}: {row.source} and {row.target} are no link of this alignment; {remedy}")
        strata[stratum].append(row)
    if None in strata:
        warn(f"{sheet}: has rows without the column 'sample'; the figures hold only if they were drawn at random")
    if len(draws := [s for s in strata if not s or s.name == LINKS]) > 1:
        strata[None] = [row for draw in draws for row in strata.pop(draw)]
    return strata


def _cut_offs(links: Links) -> list[tuple[float, int]]:
    """Each with the links that reach it. Another tool's scores may lie anywhere, and then get their quartiles."""
    confidences = sorted(link.confidence for link in links.ranked)
    found: dict[int, float] = {}
    for tried in (CUT_OFFS, [confidences[len(links) * n // 4] for n in (1, 2, 3)]):
        for cut_off in tried if len(found) < 2 else ():
            if (first := bisect_left(confidences, cut_off)) < len(links):
                found[first] = cut_off
    return [(cut_off, len(links) - first) for first, cut_off in sorted(found.items())]


def _recall(links: Links, right: int, judged: int, strata: dict[Stratum, list[Row]]) -> Recall | None:
    """The interval is Bayesian, with Jeffreys' prior on each share.

    Its low end allows for an unseen partner beside each one that was seen, and for one behind each wrong link.
    """
    parts: dict[str, tuple[int, dict[str, list[str]]]] = {}
    for stratum, rows in strata.items():
        for row in rows:
            entities = parts.setdefault(stratum.name, (stratum.size, {}))[1]
            entities.setdefault(row.source if stratum.name[0] == "s" else row.target, []).append(row.verdict)
    # An entity counts once all its candidates are judged. If one "same" were enough, half a sheet would be biased.
    done = [(size, [said for said in own.values() if all(said)]) for size, own in map(parts.__getitem__, sorted(parts))]
    counts = [(size, sum("same" in said for said in own), len(own)) for size, own in done]
    if not counts or not all(count for *_, count in counts):
        return None
    sources, targets = ({link[end] for link in links.ranked} for end in (0, 1))
    column, number = min(parts)[0], min(parts)[1]
    linked = len(sources | targets if int(number) >= IN_ONE_GRAPH else sources if column == "s" else targets)
    random = Random(0)

    def total(size: int, hits: int, count: int) -> float:
        return hits + max(size - count, 0) * random.betavariate(hits + 0.5, count - hits + 0.5)

    def recall(found: float, missed: float) -> float:
        return found / (found + missed) if found else 0.0

    unlinked, seen, wary = sum(size for size, *_ in counts), list[float](), list[float]()
    for _ in range(_DRAWS):
        found, missed = total(len(links), right, judged) * linked / len(links), sum(total(*part) for part in counts)
        seen.append(recall(found, missed))
        wary.append(recall(found, min(2 * missed, unlinked) + linked - found))
    estimate = recall(right / judged * linked, sum(size * hits / count for size, hits, count in counts))
    low, high = min(sorted(wary)[_DRAWS // 40], estimate), max(sorted(seen)[-_DRAWS // 40], estimate)
    size, missed, count = map(sum, zip(*counts, strict=True))
    return Recall(round(estimate, 4), round(low, 4), round(high, 4), size, count, missed)
