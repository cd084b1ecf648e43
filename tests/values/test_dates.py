import pytest

from rdfmatch.values.dates import BY_DAY, Clock
from rdfmatch.values.levels import CLOSE, DIFFERENT, DISTANT, EQUAL, NEARLY, PART, SIMILAR
from tests.values.support import FIRST, SECOND, level, parsed


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("1950-03-04", [1950, 3, 4]),
        ("1950/3/4", [1950, 3, 4]),
        ("4 March 1950", [1950, 3, 4]),
        ("04-MAR-1950", [1950, 3, 4]),
        ("4. März 1950", [1950, 3, 4]),
        ("4 de marzo de 1950", [1950, 3, 4]),
        ("1er août 1950", [1950, 8, 1]),
        ("14 juillet 1789", [1789, 7, 14]),
        ("18 juin 1815", [1815, 6, 18]),
        ("July 21st, 1961", [1961, 7, 21]),
        ("Sept. 2, 1945", [1945, 9, 2]),
        ("19700109", [1970, 1, 9]),
        ("09.01.1970", [1970, 1, 9]),
        ("12/25/1999", [1999, 12, 25]),
        ("2001-05-06T10:00:00Z", [2001, 5, 6]),
        ("2001-05-06 23:59:59+02:00", [2001, 5, 6]),
        ("2001-05-06Z", [2001, 5, 6]),
        ("0800-12-25", [800, 12, 25]),
        ("1962-11", [1962, 11, 0]),
        ("November 1962", [1962, 11, 0]),
        ("1962", [1962, 0, 0]),
        ("1962+02:00", [1962, 0, 0]),
        ("1962-11-05:00", [1962, 11, 0]),
        ("1962Z", [1962, 0, 0]),
    ],
)
def test_spellings(text, parts):
    assert parsed(text).dates.parts.tolist() == [parts]


@pytest.mark.parametrize(
    "text",
    [
        "1200.5",
        "$1999.10",
        "1,200.50",
        "9731",
        "1950-13-45",
        "12345678",
        "Apollo 1970",
        "Marathon 2004",
        "12 Market 2000",
        "",
        "May",
    ],
)
def test_what_is_no_date(text):
    assert not parsed(text).dates.recognised[0]


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ("1950-03-04", "4 March 1950", EQUAL),
        ("12/25/1999", "25 décembre 1999", EQUAL),
        ("1962", "1962-11-26", NEARLY),
        ("1962-11", "1962-11-26", NEARLY),
        ("1984-01-01", "1984-06-17", NEARLY),
        ("1999-12-31", "2000-01-02", CLOSE),
        ("1950-03-04", "1950-03-11", PART),
        ("1950-03-04", "1950-04-03", SIMILAR),
        ("1950-03-04", "1980-03-04", SIMILAR),
        ("1962", "1963", DISTANT),
        ("1962-10", "1962-11-26", DISTANT),
        ("1962", "1972", DIFFERENT),
        ("1950-03-04", "1982-10-30", DIFFERENT),
    ],
)
def test_levels(a, b, expected):
    assert level("dates", a, b) == expected


@pytest.mark.parametrize("text", ["vers 1483", "c. 1483", "ca.1483", "1483 or later", "um 1483 (?)"])
def test_an_approximate_date_gives_its_year(text):
    assert parsed(text).dates.dated.all()
    assert (level("dates", text, "1483"), level("dates", text, "1520")) == (EQUAL, DIFFERENT)


@pytest.mark.parametrize(
    "text",
    [
        "2019-06-17T20:40:00-08:00",
        "2019-06-18 04:40:00.000+00",
        "2019-06-18 04:40 UTC",
        "2019-06-18 10:10:00 +0530",
        "2019-06-18T06:40+02:00[Europe/Paris]",
        "20190618T044000Z",
        "Tue, 18 Jun 2019 04:40:00 GMT",
        "Mon, 17 Jun 2019 21:40:00 -0700 (PDT)",
        "Tue Jun 18 04:40:00 UTC 2019",
        "18/Jun/2019:06:40:00 +0200",
        "June 17, 2019 at 11:40 p.m. EST",
        "18.06.2019 06:40 GMT+2",
        "6/18/2019 12:40 AM EDT",
    ],
)
def test_spellings_of_one_instant(text):
    values = parsed(text, "2019-06-18T04:40:00Z")
    assert values.dates.seconds(FIRST)[0] == 1_560_832_800
    assert values.form[0] == values.form[1]


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ("2019-06-17T14:00:00Z", "2019-06-17T19:00:00Z", DIFFERENT),
        ("2019-06-17T14:00:00Z", "2019-06-17T14:00:00+02:00", DIFFERENT),
        ("2019-06-17 14:00", "2019-06-17T14:00:00+02:00", EQUAL),
        ("2019-06-17 2 pm", "2019-06-17T14:00:42", NEARLY),
        ("2019-06-17T20:40:00-08:00", "2019-06-17", EQUAL),
        ("2019-06-17T20:40:00-08:00", "2019-06-18", NEARLY),
        ("2019-06-17T20:40:00-08:00", "2019-06-16", CLOSE),
        ("2019-06-17T00:00:00", "2019-06-17T19:00:00Z", EQUAL),
        ("2019-06-18T00:00:00Z", "2019-06-17T19:00:00-05:00", NEARLY),
    ],
)
def test_levels_of_instants(a, b, expected):
    assert level("dates", a, b) == expected


@pytest.mark.parametrize(
    ("clock", "expected"),
    [(Clock(), DIFFERENT), (Clock(60, (3600,)), NEARLY), (Clock(0, (3640,)), EQUAL), (BY_DAY, EQUAL)],
)
def test_a_clock_gives_the_scale(clock, expected):
    assert parsed("2019-06-17 15:00:40", "2019-06-17 14:00:00").dates.levels(FIRST, SECOND, clock)[0] == expected


@pytest.mark.parametrize("text", ["John 3:16", "12:30", "Room 2019 10:30", "1999 12:30 to Yuma"])
def test_what_is_no_instant(text):
    assert not parsed(text).dates.timed[0]
