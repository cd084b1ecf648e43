"""Links that are no more alike than the look-alikes within each graph, and no more numerous.

Those look-alikes are known to be distinct, so they serve as decoys: two graphs that write alike have as
many such pairs between them as within.
"""

import numpy as np

from rdfmatch.evidence.text import TextComparer
from rdfmatch.scoring.checks.doubts import Doubt
from rdfmatch.scoring.explaining.reporting import Reporter
from rdfmatch.scoring.fitting.measuring import LookAlikes
from rdfmatch.support.arrays import Floats, Keys, contains, group_max, pack, unpack

FEWEST, MANY = 20, 0.08  # links, and their share of a kind; fewer may be due to a few duplicates within the graphs
MOST, FEW = 0.7, 0.2  # decoys for each link, from which all are doubted; and up to which the best are kept
TYPICAL = 0.25  # the quantile of the links that a decoy must reach


def look_alikes_linked(run: Reporter, links: Keys, within: dict[int, LookAlikes]) -> Doubt | None:
    """`links` are pairs of nodes, and `within` is by side. Each pair of kinds is tested alone."""
    profiles, pairs, model = run.profiles, run.pairs, run.model
    comparer = pairs.comparers["text"]
    assert isinstance(comparer, TextComparer)
    if comparer.styles > 0.5 or not model.relatives.levels:
        return None
    kinds, sides = [description.kinds for description in profiles.descriptions], (0, int(not profiles.single))
    a, b = kinds[0].of[pairs.i], kinds[1].of[pairs.j]
    cell = pack(np.minimum(a, b), np.maximum(a, b)) if profiles.single else pack(a, b)
    linked = contains(links, pairs.keys) & ~pairs.state["proved"]
    held, count = np.zeros(len(pairs), bool), 0
    for key, number in zip(*np.unique(cell[linked], return_counts=True), strict=True):
        ends = divmod(int(key), 1 << 32)
        size = min(own.sizes[kind] for own, kind in zip(kinds, ends, strict=True))
        if number < max(FEWEST, MANY * size):
            continue
        own = linked & (cell == key)
        fields = np.concatenate(pairs.apply_to(own, model.against_relatives))
        text = profiles.words.cosine(pairs.i[own], pairs.j[own], (0, 1))
        least = float(np.quantile(fields, TYPICAL))
        ranked = np.sort(text[fields >= least])[::-1]
        decoys = [_decoys(run, side, within[side], kind, least, ranked) for side, kind in zip(sides, ends, strict=True)]
        rate = np.minimum(*decoys) * size / np.searchsorted(-ranked, -ranked, "right")
        if rate[int((1 - TYPICAL) * (len(rate) - 1))] >= MOST:
            bar, rows = ranked[rate <= FEW].min(initial=np.inf), np.flatnonzero(cell == key)
            held[rows] = profiles.words.cosine(pairs.i[rows], pairs.j[rows], (0, 1)) < bar
            count += int(np.count_nonzero(held & own))
    if not count:
        return None
    return Doubt(
        held,
        f"{count:,} likely pairs are not linked, as about as many pairs within each graph are just as alike."
        " If those are duplicates, say so with --cardinality many-to-many. If a property tells them apart, name it"
        " with --must-agree. Or decide the pairs in `rdfmatch review`",
    )


def _decoys(run: Reporter, side: int, within: LookAlikes, kind: int, least: float, texts: Floats) -> Floats:
    """For each of these cosines: the share of the kind that has a look-alike so near, whose fields reach `least`."""
    kinds, (i, j) = run.profiles.descriptions[side].kinds, unpack(within.keys)
    rows = (kinds.of[i] == kind) & (run.model.against_relatives(within.tables) >= least)
    nearest = np.sort(group_max(i[rows], run.profiles.words.cosine(i[rows], j[rows], (side, side)), len(kinds.of), -1))
    sampled = kinds.sizes[kind] * min(within.around / kinds.sizes.sum(), 1)
    share: Floats = (len(nearest) - np.searchsorted(nearest, texts)) / sampled
    return share
