"""The comparison of two values, in a user's words."""

import numpy as np

from rdfmatch.errors import counted
from rdfmatch.evidence.features import GRADES, LEVEL, NATS, RARITY, Table
from rdfmatch.evidence.field_types import BIRTH, CODE, DATE, IDENTIFIER, LIST, POSITION, QUANTITY, WORDY
from rdfmatch.evidence.fields import FieldComparer
from rdfmatch.support.arrays import Ints
from rdfmatch.values import Values
from rdfmatch.values.dates import DAY, Clock, Dates
from rdfmatch.values.levels import NEARLY

SIMILARITY = (0.0, 0.0, 0.4, 0.7, 0.8, 0.9, 0.95, 1.0)  # by level, for the review page

_TEXT = (
    "different",
    "mostly different",
    "alike, but a word differs",
    "one is part of the other",
    "the same but for a slip or a short form",
    "the same but for word order, a qualifier or the like",
    "equal",
)
_CODE = ("different", "different", "a few characters differ", "different", "one character differs", "equal", "equal")
# From DIFFERENT up.
_LEVELS = {
    **dict.fromkeys(WORDY, _TEXT),
    LIST: ("different", *["little in common"] * 2, *["some in common"] * 2, "much in common", "the same or nearly"),
    CODE: _CODE,
    IDENTIFIER: ("different identifiers from one authority", *_CODE[1:-1], "the same identifier"),
    DATE: (
        "different",
        "up to a year or two apart",
        "day, month or year differs",
        "within ten days",
        "within three days",
        "the same, but one is less precise",
        "equal",
    ),
    QUANTITY: (
        "different",
        "within 25%",
        "one digit differs",
        "within 6%",
        "within 1.5%",
        "equal but for rounding",
        "equal",
    ),
    POSITION: (
        "over 100 km apart",
        "within 100 km",
        "within 15 km",
        "within 2 km",
        "within 300 m",
        "within 60 m",
        "at the same spot",
    ),
}
_LEVELS[BIRTH] = _LEVELS[DATE]


def finding(comparer: FieldComparer, row: Table, pair: tuple[Values, int, int] | None = None) -> str:
    """From the pair's row of the comparer's table. Times and places say more if the `pair` of nodes is given."""
    features = dict(zip((feature.name for feature in comparer.features), row[GRADES:], strict=True))
    text: str = _LEVELS[comparer.type][row[LEVEL] - 1]
    if pair and comparer.type in (DATE, BIRTH, POSITION):
        text = _of_time_or_place(comparer, *pair, text)
    if features.get("only the number differs"):
        text = "alike, but a number differs"
    if comparer.attribute.scale != 1:
        text += f", with the target's unit as {comparer.attribute.scale:.4g} of the source's"
    if row[RARITY]:
        text += f"; about 1 in {float(f'{np.exp(int(row[RARITY]) * NATS / 255):.2g}'):,.0f} has this value"
    return text


def _of_time_or_place(comparer: FieldComparer, values: Values, i: int, j: int, text: str) -> str:
    """What the two most alike values add to the `text` of their level."""
    v, w = (own.ravel() for own in np.meshgrid(comparer.columns[0].values_of(i), comparer.columns[1].values_of(j)))
    best = [comparer.grader.levels(values, v, w, across=True).argmax()]
    v, w, dates, clock = v[best], w[best], values.dates, comparer.grader.clock
    if comparer.type == POSITION:
        return text + ", with latitude and longitude exchanged" * bool(values.positions.exchanged(v, w)[0])
    if dates.are_instants(v, w, clock)[0]:
        return _of_instants(dates, v, w, clock)
    if (dates.timed[v] | dates.timed[w])[0] and dates.levels(v, w, clock)[0] >= NEARLY:
        if dates.distance(v, w)[0] == 0:
            return "the same day"
        if dates.distance(v, w)[0] < 2 and dates.parts[[v, w], 2].all():
            return "the same day, in another time zone"
    return text


def _of_instants(dates: Dates, v: Ints, w: Ints, clock: Clock) -> str:
    lead = float(dates.lead(v, w, clock.local)[0])
    offset = min(clock.offsets, key=lambda offset: abs(lead - offset))
    text = "the same instant" if lead == offset else f"{duration(lead - offset)} apart"
    if offset:
        return f"{text}, given that the source's clock is {duration(offset)} {'ahead' if offset > 0 else 'behind'}"
    return text + ", in another time zone" * bool(lead == 0 and dates.seconds(v, True) != dates.seconds(w, True))


def duration(seconds: float) -> str:
    """In the largest unit that it has two of, or just one."""
    for unit, size in (("year", 365.25 * DAY), ("day", DAY), ("hour", 3600), ("minute", 60), ("second", 1)):
        if (count := round(abs(seconds) / size, 1)) >= 2 or abs(seconds) == size:
            return counted(round(count), unit) if count >= 10 or count % 1 == 0 else f"{count} {unit}s"
    return f"{abs(seconds):.3g} seconds"
