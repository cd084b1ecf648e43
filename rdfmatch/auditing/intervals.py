"""95% intervals for a share, from a sample without replacement."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

Z = 1.959964
# With one, two or three of a kind, Wilson's interval is too short on that side. These are the Poisson means at which
# so many are seen one time in twenty (Brown, Cai and DasGupta, 2001).
_FEW = {1: 0.0513, 2: 0.3554, 3: 0.8177}


@dataclass(frozen=True)
class Interval:
    estimate: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.estimate:.2f} (95% interval {_down(self.low):.2f} to {-_down(-self.high):.2f})"


def _down(share: float) -> float:
    return math.floor(share * 100 + 1e-9) / 100


def share(verdicts: Sequence[bool], size: int, spread: float = 0.0) -> Interval:
    """Wilson's, for verdicts on some of `size` items.

    If one item was drawn from each of equal slices, and the verdicts are in that order, `spread` is the share of the
    slices that have a verdict. Where neighbouring slices agree, the sample is worth more than a simple one.
    """
    count, hits = len(verdicts), sum(verdicts)
    p = hits / count
    if count >= size:
        return Interval(*[round(p, 4)] * 3)
    n = count * (size - 1) / (size - count) / (1 - spread * (1 - count / size) * (1 - _design_effect(verdicts)))
    centre, half = p + Z * Z / (2 * n), Z * math.sqrt(p * (1 - p) / n + Z * Z / (4 * n * n))
    low, high = ((centre + sign * half) / (1 + Z * Z / n) for sign in (-1, 1))
    low = min(low, _FEW.get(hits, math.inf) / count)
    high = max(high, 1 - _FEW.get(count - hits, math.inf) / count)
    # The truth is a whole number of items, and what was judged is known.
    least, most = max(math.floor(low * size), hits), min(math.ceil(high * size), size - count + hits)
    return Interval(round(p, 4), least * 10_000 // size / 1e4, -(-most * 10_000 // size) / 1e4)


def _design_effect(verdicts: Sequence[bool]) -> float:
    """By successive differences, against those of a random order. What chance might explain is no gain."""
    count, hits = len(verdicts), sum(verdicts)
    changes, expected = sum(a != b for a, b in pairwise(verdicts)), 2 * hits * (count - hits) / count
    return min((changes + math.sqrt(expected) / 2 + 4) / (expected + 4), 1)
