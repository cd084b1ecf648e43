import pytest

from rdfmatch.values import reference_systems
from rdfmatch.values.levels import CLOSE, DIFFERENT, DISTANT, EQUAL, NEARLY, PART, SIMILAR
from tests.values.support import FIRST, SECOND, level, parsed


@pytest.mark.parametrize(
    "text",
    [
        "POINT(2.3364 48.8606)",
        "Point (2.3364 48.8606)",
        "POINT Z (2.3364 48.8606 35)",
        "SRID=4326;POINT(2.3364 48.8606)",
        "<http://www.opengis.net/def/crs/OGC/1.3/CRS84> POINT(2.3364 48.8606)",
        "<http://www.opengis.net/def/crs/EPSG/0/4326> POINT(48.8606 2.3364)",
        "LINESTRING(2.3264 48.8506, 2.3464 48.8706)",
        "POLYGON((2.3264 48.8506, 2.3464 48.8506, 2.3464 48.8706, 2.3264 48.8706, 2.3264 48.8506))",
        "MULTIPOINT((2.3264 48.8506), (2.3464 48.8706))",
        "48.8606, 2.3364",
        "48.8606 2.3364",
        "<http://www.opengis.net/def/crs/EPSG/0/4258> POINT(48.8606 2.3364)",
        "<https://www.opengis.net/def/crs/EPSG/0/4979> POINT Z(48.8606 2.3364 35)",
        "<urn:ogc:def:crs:EPSG::4326> POINT(48.8606 2.3364)",
        "<urn:ogc:def:crs:EPSG:6.18.3:4326> POINT(48.8606 2.3364)",
        "SRID=4258;POINT(2.3364 48.8606)",
        "SRID=3857;POINT(260086.86 6251241.1)",
        "48,8606; 2,3364",
        "48°51'38.16\"N 2°20'11.04\"E",
        "2° 20.184′ E, 48° 51.636′ N",
        "N 48.8606 E 2.3364",
        "geo:48.8606,2.3364",
        "geo:48.8606,2.3364,35;u=10",
    ],
)
def test_spellings_of_one_place(text):
    positions = parsed(text).positions
    assert positions.recognised[0]
    assert positions.degrees[0] == pytest.approx([48.8606, 2.3364])


def test_south_and_west_are_negative():
    degrees = parsed("POINT(-70.6693 -33.4489)", "-33.4489, -70.6693").positions.degrees
    assert degrees.tolist() == [[-33.4489, -70.6693]] * 2


@pytest.mark.parametrize("text", ["POINT EMPTY", "POINT(530000 180000)", "95.5, 10.5", "Point (of view)", "12, 14", ""])
def test_what_is_no_position(text):
    assert not parsed(text).positions.recognised[0]


@pytest.mark.parametrize(
    ("a", "b", "kilometres"),
    [
        ("48.8566, 2.3522", "51.5074, -0.1278", 343.6),  # Paris and London
        ("POINT(0 0)", "POINT(0 1)", 111.2),
        ("POINT(10 60)", "POINT(11 60)", 55.6),
        ("POINT(179.5 0)", "POINT(-179.5 0)", 111.2),
    ],
)
def test_distances(a, b, kilometres):
    assert parsed(a, b).positions.distance(FIRST, SECOND)[0] == pytest.approx(1000 * kilometres, rel=0.002)


@pytest.mark.parametrize(
    ("metres", "expected"),
    [(5, EQUAL), (50, NEARLY), (200, CLOSE), (1e3, PART), (1e4, SIMILAR), (5e4, DISTANT), (5e5, DIFFERENT)],
)
def test_levels_fall_with_distance(metres, expected):
    assert level("positions", "POINT(2.3364 48.8606)", f"{48.8606 + metres / 111_195:.6f}, 2.3364") == expected


def test_a_position_is_no_name_and_no_code():
    values = parsed("POINT(2.3364 48.8606)", "geo:48.8606,2.3364")
    assert not values.names.recognised.any()
    assert not values.identifiers.recognised.any()


@pytest.mark.parametrize(
    "text", ["SRID=3035;POINT(4321000 3210000)", "<http://www.opengis.net/def/crs/EPSG/0/3035> POINT(3210000 4321000)"]
)
def test_a_projection_is_undone_in_the_order_of_its_axes(text):
    assert parsed(text).positions.degrees[0] == pytest.approx([52, 10])


def test_without_pyproj_a_projection_stays_text(monkeypatch):
    monkeypatch.setattr(reference_systems, "find_spec", lambda name: None)
    positions = parsed("SRID=3035;POINT(4321000 3210000)", "SRID=3857;POINT(0 0)").positions
    assert positions.recognised.tolist() == [False, True]
    assert "rdfmatch[geo]" in reference_systems.why_unread(*positions.unread)
