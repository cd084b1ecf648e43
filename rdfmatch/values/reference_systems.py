"""Coordinates in the reference system that a geometry names, as latitude and longitude."""

import re
from importlib.util import find_spec

import numpy as np

from rdfmatch.support.arrays import Floats

# EPSG codes of degrees on a datum that is within a few metres of WGS 84.
_DEGREES = {4326, 4979, 4258, 4937, 4269, 6318, 4617, 4283, 7844, 4167, 4171, 4619, 4612, 6668, 4490, 4674, 4148}
_WEB_MERCATOR = {3857, 3785, 900913, 102100}
_RADIUS = 6_378_137  # metres
_EPSG = re.compile(r"(?i)(?:EPSG\b.*?|^SRID=)(\d{4,6})/?>?$")


def in_degrees(points: Floats, system: str) -> Floats:
    """`system` is an IRI in angle brackets, "SRID=" and a code, or nothing. NaN where it is not known.

    An EPSG system that is named by IRI has its own order of axes. In any other, east comes first.
    """
    if not (found := _EPSG.search(system)):
        return points[:, ::-1]
    code, east_first = int(found[1]), not system.startswith("<")
    if code in _DEGREES:
        return points[:, ::-1] if east_first else points
    if code in _WEB_MERCATOR:
        east, north = points.T / _RADIUS
        return np.stack([np.degrees(2 * np.arctan(np.tanh(north / 2))), np.degrees(east)], axis=1)
    if not find_spec("pyproj"):
        return np.full_like(points, np.nan)
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(code, "OGC:CRS84", always_xy=east_first)
    except pyproj.exceptions.ProjError:
        return np.full_like(points, np.nan)
    east, north = transformer.transform(*points.T.tolist())
    return np.stack([north, east], axis=1)


def why_unread(system: str) -> str:
    """With the remedy."""
    if not (found := _EPSG.search(system)):
        return 'they are not in degrees; name their EPSG code, as in "SRID=27700;POINT(530000 180000)"'
    if int(found[1]) not in _DEGREES | _WEB_MERCATOR and not find_spec("pyproj"):
        return f"EPSG {found[1]} needs pyproj; run pip install 'rdfmatch[geo]', or convert them to WGS 84"
    return f"EPSG {found[1]} is unknown, or has no such coordinates; correct it, or convert them to WGS 84"
