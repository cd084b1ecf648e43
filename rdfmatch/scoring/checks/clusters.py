"""A huge cluster whose members are not alike."""

import numpy as np

from rdfmatch.errors import counted
from rdfmatch.evidence.features import LEVEL
from rdfmatch.evidence.field_types import NAME, TYPES
from rdfmatch.evidence.packing import Tables
from rdfmatch.scoring.checks.doubts import HELD, Doubt
from rdfmatch.scoring.explaining.reporting import Reporter
from rdfmatch.scoring.model import Model
from rdfmatch.support.arrays import Keys, Mask, pack, rank_in_runs, unpack
from rdfmatch.support.connectivity import components
from rdfmatch.values.levels import CLOSE, MISSING, NEARLY, SIMILAR

HUGE = 20  # members; a smaller cluster of unlike names may well be right
TRIED = 200  # pairs of each cluster


def unlike_clusters(run: Reporter, links: Keys) -> Doubt | None:
    """`links` are pairs of nodes."""
    profiles, pairs, (i, j) = run.profiles, run.pairs, unpack(links)
    shift = len(profiles.left) * (not profiles.single)  # of the right nodes
    cluster = components(shift + len(profiles.right), i, j + shift)
    sizes = np.bincount(cluster)
    if not (huge := sizes[cluster[i]] >= HUGE).any():
        return None
    i, j = i[huge], j[huge]
    # Each link gives its left node the right one of another link in its cluster, drawn at random.
    left, right = (np.lexsort((key, cluster[i])) for key in (pack(i, j), profiles.hashed_uniform(i, j)))
    step = np.maximum(np.bincount(cluster[i]) // TRIED, 1)  # not by its members: a huge cluster lists few of its links
    tried = rank_in_runs(cluster[i[left]]) % step[cluster[i[left]]] == 0
    a, b = i[left[tried]], j[right[tried]]
    unlike = ~_alike(run.model, pairs.compare(pack(a, b)), SIMILAR, 0.5)
    doubted = 2 * np.bincount(cluster[a], unlike, len(sizes)) > np.bincount(cluster[a], minlength=len(sizes))
    held = (doubted[cluster[pairs.i]] | doubted[cluster[pairs.j + shift]]) & (pairs.probability > HELD)
    held[held] = ~_alike(run.model, pairs.rows(held), CLOSE, 0.9)
    if not held.any():
        return None
    largest = int(np.argmax(sizes * doubted))
    example = run.graphs.terms.text(int(profiles.left.nodes[a[cluster[a] == largest].min()]))
    return Doubt(
        held,
        f"{counted(int(doubted.sum()), 'cluster')} would have joined many unlike names: {sizes[largest]:,} around"
        f" <{example}>. There, only entities of nearly the same name are linked. If a property is to blame, leave"
        " it out with --ignore; if one tells them apart, name it with --must-agree",
    )


def _alike(model: Model, tables: Tables, level: int, share: float) -> Mask:
    """Two of their names reach this level. Without names their whole texts do, and this share of their fields agree."""
    text = tables["text"][:, LEVEL]
    name, held, agreed = np.zeros((3, len(text)), int)
    for key, factor in model.factors.items():
        if factor.type in TYPES:
            own = tables[key][:, LEVEL]
            name = np.maximum(name, own * (factor.type == NAME))
            held, agreed = held + (own != MISSING), agreed + (own >= NEARLY)
    return np.where(name != MISSING, name >= level, (text >= level) & (agreed >= share * held))
