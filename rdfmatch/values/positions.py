"""Places on the globe: WKT, `geo:` URIs, "latitude, longitude", and degrees, minutes and seconds."""

import numpy as np
import polars as pl

from rdfmatch.support.arrays import Floats, Ints, Keys, Mask
from rdfmatch.values.levels import EQUAL, Levels
from rdfmatch.values.reference_systems import in_degrees

DEGREE = 111_200  # metres
METRES = (12, 60, 300, 2_000, 15_000, 100_000)  # the bounds of the levels, from EQUAL down
_CELLS = (0.02, 0.5)  # degrees; the search finds a place by the cells that it lies in
_NUMBER = r"[-+]?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"
_WKT = r"(?i)^\s*(?:<[^>]*>\s*|SRID=\d+;\s*)?(?:multi)?(?:point|linestring|polygon)\s*[zm]*\s*\("
_POINTED, _COMMAED = (rf"([-+]?[0-9]{{1,3}}{point}[0-9]{{{digits},}})" for point, digits in ((r"\.", 1), (",", 4)))
_PAIR = rf"^\s*(?:(?:geo:)?{_POINTED}[,; ]+{_POINTED}|{_COMMAED},?[; ]+{_COMMAED})\s*$"
_GEO_DETAILS = r"^(geo:[^,]+,[^,;]+)[,;].*"  # altitude and uncertainty
_PART = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
_ONE_ANGLE = rf"""^\s*[-+NSEW]?\s*{_PART}(?:[°º: ]\s*(?:{_PART}(?:['′’: ]\s*(?:{_PART}["″”'′]*)?)?)?)?\s*[NSEW]?\s*$"""
_ANGLE = r"""[0-9]{1,3}(?:[°º]|[.,][0-9]{2})[0-9°º.,'′’"″” ]*"""
_COMPASS = rf"^\s*(?:({_ANGLE}[NSEW])[,; ]*({_ANGLE}[NSEW])|([NSEW] ?{_ANGLE}?)[,; ]+([NSEW] ?{_ANGLE}))\s*$"
CELL_WORD = r"(?:at|near)\d+"  # in `spelled`


class Positions:
    def __init__(self, written: pl.Series, either_way: Mask | None = None) -> None:
        """Those marked `either_way` may have their latitude and longitude exchanged."""
        self.degrees = degrees = np.full((len(written), 2), np.nan)  # latitude and longitude
        self.either_way = np.zeros(len(written), bool) if either_way is None else either_way
        self.unread: list[str] = []  # the reference systems of geometries that are not on the globe
        if written.str.starts_with("geo:").any():
            written = written.str.replace(_GEO_DETAILS, "$1")
        for pattern, read in ((_PAIR, _pairs), (_COMPASS, _by_compass), (_WKT, self._geometries)):
            if len(rows := written.str.contains(pattern).arg_true()):
                degrees[rows.to_numpy()] = read(written.gather(rows))
        self._turned = turned = self.either_way & (np.abs(degrees[:, 0]) > 90)
        degrees[turned] = degrees[turned, ::-1]
        self.recognised: Mask = (np.abs(degrees) <= [90, 180]).all(axis=1)

    def _geometries(self, wkt: pl.Series) -> Floats:
        points, systems = _centres(wkt), wkt.str.extract(r"^\s*(<[^>]*>|(?i:SRID)=\d+)").fill_null("")
        for system in sorted(systems.unique()):
            rows = (systems == system).to_numpy() & np.isfinite(points).all(axis=1)
            points[rows] = in_degrees(points[rows], system)
            if not (np.abs(points[rows]) <= 180).all():
                self.unread.append(system)
        return points

    def spelled(self, rows: Ints) -> pl.Series:
        """A word for each cell, as digits say nothing of nearness."""
        return _cells(self._in_one_order(rows))

    def further_words(self) -> tuple[Ints, pl.Series]:
        """Those that may be either way round, and their cells the other way."""
        rows = np.flatnonzero(self.either_way & self.recognised)
        return rows, _cells(self._in_one_order(rows)[:, ::-1])

    def forms(self, rows: Ints) -> Keys:
        """One number for all spellings of a place."""
        latitude, longitude = np.round(self._in_one_order(rows) * 1e5).astype(np.int64).T
        forms: Keys = (latitude << 32) + longitude
        return forms

    def _in_one_order(self, rows: Ints) -> Floats:
        """Those that may be either way round take the order that is usual among the rest, such as an index's."""
        degrees, free = self.degrees[rows], self.either_way[rows]
        falling = np.sign(np.diff(self.degrees[self.recognised & ~self.either_way])).sum() < 0
        degrees[free] = np.sort(degrees[free])[:, :: -1 if falling else 1]
        return degrees

    def exchanged(self, a: Ints, b: Ints) -> Mask:
        """The pairs of which one is written with its axes exchanged."""
        found: Mask = self._mirrored(a, b) ^ self._turned[a] ^ self._turned[b]
        return found

    def _mirrored(self, a: Ints, b: Ints) -> Mask:
        """The pairs that may be read with the axes of one exchanged, and are then neighbours."""
        found = self.either_way[a] | self.either_way[b]
        x, y = self.degrees[a[found]], self.degrees[b[found]]
        found[found] = _turned_metres(x, y) < np.minimum(_metres(x, y), METRES[-2])
        return found

    def distance(self, a: Ints, b: Ints) -> Floats:
        """In metres; exact enough for places that are near each other."""
        metres, turned = _metres(self.degrees[a], self.degrees[b]), self._mirrored(a, b)
        metres[turned] = _turned_metres(self.degrees[a[turned]], self.degrees[b[turned]])
        return metres

    def levels(self, a: Ints, b: Ints) -> Levels:
        return (EQUAL - np.searchsorted(METRES, self.distance(a, b))).astype(np.uint8)


def may_be_positions(written: pl.Series) -> Mask:
    """Much quicker than reading them."""
    return np.logical_or.reduce([written.str.contains(p).to_numpy() for p in (_PAIR, _COMPASS, _WKT, _GEO_DETAILS)])  # type: ignore[no-any-return]


def _cells(degrees: Floats) -> pl.Series:
    cells = (np.floor((degrees + 180) / size).astype(np.int64) @ [100_000, 1] for size in _CELLS)
    fine, coarse = (pl.Series(cell * 2_654_435_761 % 99_999_989).cast(pl.String) for cell in cells)
    return "at" + fine + " near" + coarse


def _metres(x: Floats, y: Floats) -> Floats:
    east = (x[:, 1] - y[:, 1] + 180) % 360 - 180
    metres: Floats = DEGREE * np.hypot(x[:, 0] - y[:, 0], east * np.cos(np.radians((x[:, 0] + y[:, 0]) / 2)))
    return metres


def _turned_metres(x: Floats, y: Floats) -> Floats:
    """Either may be the one that is right."""
    return np.minimum(_metres(x, y[:, ::-1]), _metres(x[:, ::-1], y))


def _pairs(written: pl.Series) -> Floats:
    pairs = written.str.extract_groups(_PAIR).struct.unnest()
    numbers = pairs.select(pl.coalesce(pl.nth(n, n + 2)).str.replace(",", ".").alias(str(n)) for n in (0, 1))
    return numbers.cast(pl.Float64).to_numpy()


def _by_compass(written: pl.Series) -> Floats:
    """From two angles that each name their hemisphere."""
    halves = written.str.extract_groups(_COMPASS).struct.unnest()
    found = np.full((len(written), 2), np.nan)
    for half in halves.select(pl.coalesce(pl.nth(n, n + 2)).alias(str(n)) for n in (0, 1)):
        found[np.arange(len(half)), half.str.contains("[EW]").cast(pl.Int8).to_numpy()] = angles(half)
    return found


def angles(written: pl.Series) -> Floats:
    """In degrees, from a decimal number or from degrees, minutes and seconds; NaN for anything else."""
    found = written.str.extract_groups(_ONE_ANGLE).struct.unnest()
    parts = found.select(pl.all().str.replace(",", ".").cast(pl.Float64)).to_numpy()
    sign = np.where(written.str.contains(r"^\s*-|[SW]").to_numpy(), -1, 1)
    plain = written.str.strip_chars().cast(pl.Float64, strict=False).to_numpy()
    return np.where(np.isfinite(plain), plain, sign * (parts[:, 0] + np.nan_to_num(parts[:, 1:]) @ [1 / 60, 1 / 3600]))


def _centres(wkt: pl.Series) -> Floats:
    """The middle of each geometry's bounding box, in the order of its axes."""
    corners = wkt.str.replace(r"^[^(]*", "").str.extract_all(rf"[(,]\s*{_NUMBER}\s+{_NUMBER}")

    def middle(group: int) -> Floats:
        axis = corners.list.eval(pl.element().str.extract(rf"({_NUMBER})\s+({_NUMBER})", group).cast(pl.Float64))
        return ((axis.list.min() + axis.list.max()) / 2).fill_null(np.nan).to_numpy()

    return np.stack([middle(1), middle(2)], axis=1)
