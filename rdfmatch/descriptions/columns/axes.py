"""Whether some positions have their latitude and longitude exchanged."""

import numpy as np
import polars as pl

from rdfmatch.descriptions.conventions import Conventions
from rdfmatch.descriptions.side import Triples
from rdfmatch.support.arrays import Floats, Mask, distinct
from rdfmatch.values.positions import DEGREE, METRES, Positions, may_be_positions

ASKED, AMONG = 2000, 100_000  # positions, at most
FEWEST, SHARE = 3, 0.01  # of the positions that are asked about


def either_way(texts: pl.Series, graphs: list[Triples], conventions: list[Conventions]) -> Mask:
    """By text: it is a position, and its axes may be exchanged. The objects of the `graphs` are places in `texts`.

    Nothing tells which source or row is the wrong one, so all are marked.
    """
    likely, marked = may_be_positions(texts), np.zeros(len(texts), bool)
    if not likely.any():
        return marked
    graphs = [own.where(likely[own.o]) for own in graphs]
    points = [_points(texts.gather(distinct(own.o))) for own in graphs]
    found = _mirrored(points[0], points[-1]) or (len(points) > 1 and _mirrored(points[1], points[0]))
    for own, usage in zip(graphs, conventions, strict=True):
        properties = distinct(own.p)
        held = usage.holds("axes may be exchanged", properties, np.full(len(properties), found))
        marked[own.o[np.isin(own.p, properties[held])]] = True
    return marked


def _points(texts: pl.Series) -> Floats:
    """In an order that is as good as random."""
    degrees = Positions(texts.gather(texts.hash().arg_sort()[:AMONG])).degrees
    # Near the diagonal, a place is its own mirror image.
    points: Floats = degrees[(np.abs(degrees) <= 180).all(axis=1) & (np.abs(degrees[:, 0] - degrees[:, 1]) > 0.05)]
    return points


def _mirrored(own: Floats, others: Floats) -> bool:
    """Only exchanged are its own in the region of the others, or far more of them then fall on one than beside it."""
    turned = own[:ASKED, ::-1]
    straight, mirrored, theirs = (np.round(points) @ [1000, 1] for points in (own[:ASKED], turned, others))
    if 2 * np.isin(mirrored, theirs).sum() > len(turned) and not np.isin(straight, theirs).any():
        return True
    others = others[np.isin(theirs, mirrored[:, None] + [0, 1001])]  # in the squares of a degree that are asked about
    if not len(others):
        return False
    from scipy.spatial import KDTree  # slow to import

    tree = KDTree(others)
    for radius in np.array(METRES[:4]) / DEGREE:
        # The second step is for coordinates that are rounded, and so meet by chance.
        on, *beside = (
            np.count_nonzero(np.isfinite(tree.query(turned + step, distance_upper_bound=radius)[0]))
            for step in (0, 5 * radius, 1)
        )
        if on >= max(FEWEST, SHARE * len(turned)) + 3 * max(beside):
            return True
    return False
