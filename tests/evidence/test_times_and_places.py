"""Entities that only their time or place tells apart, in other spellings, clocks and axes."""

import random
from datetime import UTC, date, datetime, timedelta, timezone

import pytest

import rdfmatch
from tests.small_graphs import graph, matched, numbers, same, told, words

NAMES = [word.title() for word in words(200, 3)]
LEFT, RIGHT = [n for n in range(240) if n % 7], [n for n in range(240) if n % 5]
BOTH = same({*LEFT} & {*RIGHT})


def moment(n, seconds=0):
    """Four gates, each passed every five to fifteen minutes."""
    return datetime(2021, 3, 1, 18, tzinfo=UTC) + timedelta(
        seconds=n // 4 * 600 + random.Random(n).randrange(300) + seconds
    )


def utc(n):
    return moment(n).isoformat()


def log(ids, when, prop="passed"):
    return "\n".join(f':x_{n} a :Passage ; :gate "{NAMES[n % 4]} Gate" ; :{prop} "{when(n)}" .' for n in ids)


CLOCKS = {
    "zone": lambda n: moment(n).astimezone(timezone(timedelta(hours=9))).isoformat(),
    "epoch": lambda n: int(moment(n).timestamp()),
    "milliseconds": lambda n: int(moment(n).timestamp() * 1000),
    "no zone": lambda n: moment(n, 7200).strftime("%b %d, %Y %I:%M:%S %p"),
    "jitter": lambda n: moment(n, n * 7 % 41 - 20).isoformat(),
    "fast": lambda n: moment(n, 140 + n % 3).isoformat(),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_events_are_found_by_any_clock(clock):
    assert numbers(matched(log(LEFT, utc), log(RIGHT, CLOCKS[clock], "seen")).alignment) == BOTH


def test_events_in_between_are_not_linked():
    ids = random.Random(0).sample(range(240), 240)
    assert not matched(log(ids[:120], utc), log(ids[120:], utc, "seen")).alignment.pairs()


@pytest.mark.parametrize(
    ("clock", "expected"),
    [
        ("zone", "the same instant, in another time zone"),
        ("jitter", "13 seconds apart"),
        ("no zone", "the same instant, given that the source's clock is 2 hours behind"),
    ],
)
def test_the_explanation_is_in_plain_words(clock, expected):
    lines = told(matched(log(LEFT, utc), log(RIGHT, CLOCKS[clock])), 1, 1)
    assert lines["passed ~ passed"].finding.startswith(expected)
    assert "18h" not in lines["shared text"].finding


def test_a_saved_run_keeps_its_clock(tmp_path):
    target = graph(log(RIGHT, CLOCKS["no zone"]), "b")
    rdfmatch.match(graph(log(LEFT[3:], utc), "a"), target, save=tmp_path / "run")
    assert numbers(rdfmatch.match(graph(log(LEFT[:3], utc), "a"), tmp_path / "run")) == same(LEFT[:3])


def shows(prop, hours):
    return "\n".join(
        f':x_{k * 100 + n} :name "{NAMES[n]} {NAMES[n + 100]}" ; :hall "{NAMES[n % 9]} Hall" ;'
        f' :{prop} "2021-03-{1 + n % 28:02}T{hour}:{n:02}:00Z" .'
        for n in range(60)
        for k, hour in enumerate(hours[: 1 + n % 2])
    )


def test_events_of_one_day_are_no_duplicates():
    assert not rdfmatch.dedupe(graph(shows("starts", (14, 19)), "a")).pairs()


def test_when_a_record_was_changed_does_not_matter():
    found = numbers(rdfmatch.dedupe(graph(shows("lastModified", (14, 19)), "a")))
    assert {tuple(sorted(pair)) for pair in found} == {(n, n + 100) for n in range(1, 60, 2)}


def day(n):
    return date(1950, 1, 1) + timedelta(days=random.Random(n).randrange(18_000))


def members(ids, prop, value):
    return "\n".join(f':x_{n} :name "{NAMES[n % 60]} {NAMES[n % 60 + 60]}" ; :{prop} "{value(n)}" .' for n in ids)


@pytest.mark.parametrize(
    "spelt",
    [
        lambda n: (day(n) - date(1899, 12, 30)).days,
        lambda n: (day(n) - date(1899, 12, 30)).days if n % 2 else day(n).strftime("%d/%m/%Y"),
        lambda n: day(n).strftime("%m/%d/%y"),
        lambda n: day(n).strftime("%m/%d/%Y 00:00"),
    ],
)
def test_dates_are_read_by_their_column(spelt):
    matching = matched(members(LEFT, "joined", day), members(RIGHT, "since", spelt))
    assert numbers(matching.alignment) == BOTH
    line = told(matching, 1, 1)["joined ~ since"]
    assert line.finding.startswith("equal") and line.target_values == (str(spelt(1)),)


def test_numbers_that_both_graphs_have_are_no_dates():
    def postcode(n):
        return 20_000 + n * 61

    source = members(LEFT, "joined", day) + members(LEFT, "code", postcode)
    assert matched(source, members(RIGHT, "zip", postcode)).method.profiles.values.dates.recognised.sum() <= len(LEFT)


def places(ids, exchanged=lambda n: False):
    def place(n):
        rng = random.Random(n)
        axes = round(rng.uniform(33, 36), 5), round(rng.uniform(-112, -109), 5)
        return '"{}" ; :long "{}"'.format(*axes[:: -1 if exchanged(n) else 1])

    return "\n".join(f':x_{n} :name "{NAMES[n % 60]} School" ; :lat {place(n)} .' for n in ids)


@pytest.mark.parametrize("every", [1, 3])
def test_exchanged_axes_are_used_and_reported(every):
    source, target = places(LEFT), places(RIGHT, lambda n: n % every == 0)
    links = rdfmatch.match(graph(source, "a"), graph(target, "b"))
    assert numbers(links) == BOTH
    count = sum(n % every == 0 for n, _ in BOTH)
    assert any(f"in {count} of {len(BOTH)} links" in notice for notice in links.summary.notices)
    lines = told(matched(source, target), 3, 3)
    assert "latitude and longitude exchanged" in lines["lat ~ lat"].finding
    assert lines["shared text"].finding == f"the most telling words are {NAMES[3]}, School"


def test_axes_that_are_in_order_get_no_notice():
    assert not rdfmatch.match(graph(places(LEFT), "a"), graph(places(RIGHT), "b")).summary.notices


def test_a_saved_run_keeps_its_axes(tmp_path):
    rdfmatch.match(graph(places(LEFT[1:], bool), "a"), graph(places(RIGHT), "b"), save=tmp_path / "run")
    assert numbers(rdfmatch.match(graph(places([1], bool), "a"), tmp_path / "run")) == same([1])


def test_a_position_that_cannot_be_read_is_named():
    with pytest.warns(rdfmatch.RdfmatchWarning, match="EPSG 99999 is unknown"):
        matched(':x_1 :name "Mill" ; :at "SRID=99999;POINT(530000 180000)" .', ':x_1 :name "Mill" .')
