"""The comparison of two values, in a user's words."""

import re

import numpy as np
import polars as pl

from rdfmatch.errors import counted
from rdfmatch.evidence.features import LEVEL, NATS, RARITY, FeatureMatrix
from rdfmatch.evidence.field_types import (
    BIRTH,
    CODE,
    DATE,
    GIVEN_NAME,
    IDENTIFIER,
    LIST,
    NAME,
    POSITION,
    QUANTITY,
    TEXT,
    WORDY,
)
from rdfmatch.evidence.fields import FieldComparer
from rdfmatch.support.arrays import Ints
from rdfmatch.values import Values
from rdfmatch.values.dates import DAY, Clock, Dates
from rdfmatch.values.levels import EQUAL, NEARLY
from rdfmatch.values.names.differences import KINDS, NO_WORD, TELLING, Meanings
from rdfmatch.values.text import fold

SIMILARITY = (0.0, 0.0, 0.4, 0.7, 0.8, 0.9, 0.95, 1.0)  # by level, for the review page

_WORD = r"\p{Han}|[[\w'\u2019]--\p{Han}]+"  # a joiner is a part of its word
_TEXT = (
    "different",
    "mostly different",
    "alike",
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


def finding(comparer: FieldComparer, row: FeatureMatrix, pair: tuple[Values, int, int] | None = None) -> str:
    """From the pair's row of the comparer's table. Names, times and places say more if the `pair` of nodes is given."""
    text: str = _LEVELS[comparer.type][row[LEVEL] - 1]
    if pair and comparer.type in (DATE, BIRTH, POSITION):
        text = _of_time_or_place(comparer, *pair, text)
    elif pair and comparer.type in (NAME, GIVEN_NAME, TEXT) and row[LEVEL] < EQUAL:
        text = _of_names(comparer, *pair, text)
    if comparer.attribute.scale != 1:
        text += f", with the target's unit as {comparer.attribute.scale:.4g} of the source's"
    if row[RARITY]:
        text += f"; about 1 in {float(f'{np.exp(int(row[RARITY]) * NATS / 255):.2g}'):,.0f} has this value"
    return text


def _of_names(comparer: FieldComparer, values: Values, i: int, j: int, text: str) -> str:
    """The differences, the weightiest first, and what is known of that one."""
    v, w = comparer.closest(values, np.array([i]), np.array([j]))
    aligned, meanings, words = comparer.aligned(values, v, w), comparer.wording.meanings, values.names.words
    if not len((found := aligned.differences).pair):
        return text
    applied = meanings.applicable(found, words.signature)
    order = np.lexsort((found.kind, meanings.weights[applied]))
    written, said = " ".join(values.written.gather(np.append(v, w))), dict[str, list[str]]()
    named = set[int]()
    for _, kind, *both in zip(*found.where(order), strict=True):
        own = [int(word) for word in both if word != NO_WORD]
        if not (own and named.issuperset(own)):
            said.setdefault(list(KINDS)[kind], []).append(" ~ ".join(_as_written(words.table[n], written) for n in own))
        named.update(own)
    listed = [f"{kind} ({', '.join(own)})" if own[0] else kind for kind, own in said.items()]
    known = _meaning(meanings, int(applied[order[0]]))
    return "; ".join([f"{text}: {listed[0]}{known}", *listed[1:]])


def as_given(words: pl.Series, texts: pl.Series, most: int) -> list[str]:
    """The words of these texts that were read as the first of those folded `words`."""
    given = texts.str.head(1000).str.extract_all(_WORD).explode().drop_nulls().unique(maintain_order=True)
    read = pl.DataFrame({"given": given, "word": fold(given).str.split(" ")}).explode("word")
    found = words.alias("word").to_frame().join(read.unique("word", keep="first"), "word", maintain_order="left")
    return found["given"].unique(maintain_order=True)[:most].to_list()


def _as_written(word: str, written: str) -> str:
    """In quotes. An amount or a symbol is given as it was read."""
    found = as_given(pl.Series([word]), pl.Series([written]), 1)
    return '"' + (found[0] if found else re.sub(r"(\d)p(\d)", r"\1.\2", word)) + '"'


def _meaning(meanings: Meanings, applied: int) -> str:
    weight = meanings.weights[applied]
    if applied >= len(meanings.lessons):
        return ", which as a rule counts against a link" if weight <= TELLING else ""
    lesson = meanings.lessons[applied]
    effect = "counts against a link" if weight <= TELLING else "costs little" if weight > 0 else "says little"
    links, others = (
        counted(round(lesson.links), "likely link"),
        counted(round(lesson.look_alikes), "distinct look-alike"),
    )
    return f", which {effect} here, as this run found it in {links} and {others}"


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
