"""How many duplicates one graph has. No pair can tell, so the whole graph is measured, once, before any link exists.

In large clusters a record has many possible links. In small ones it has few, but these lead its other candidates.
"""

import numpy as np
import polars as pl

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.kinds import Kinds
from rdfmatch.descriptions.naming import IRI_NAME
from rdfmatch.descriptions.union import Union
from rdfmatch.evidence.features import LEVEL
from rdfmatch.evidence.field_types import CODE, IDENTIFIER, WORDY
from rdfmatch.evidence.packing import Tables, size_of
from rdfmatch.evidence.text import lead
from rdfmatch.scoring.assignment import sigmoid
from rdfmatch.scoring.model import Model
from rdfmatch.scoring.priors import Priors
from rdfmatch.scoring.shares import Shares, by_kinds
from rdfmatch.scoring.union import UnionShares
from rdfmatch.support.arrays import Floats, Ints, Keys, Mask, group_sizes, marked, pack, unpack
from rdfmatch.support.connectivity import components
from rdfmatch.values.levels import CLOSE, MISSING

# What is counted for each entity, and how much of it a graph without duplicates has.
MEASURES = {"possible links": 0.1, "respelt names": 0.01}
LEADS = 0.08, 0.14  # for each entity: more than graphs without duplicates show, and as much as where they are COMMON
FEW, MANY = 0.1, 2  # duplicates for each record; a link is possible if it would be likely among many
OVERLAP = 0.3  # of the smaller of two graphs in a union are taken to have a partner in the other
COMMON = 0.8
MOST = 100  # duplicates for each record; a search shows no more
UNSEEN = 20  # entities; a small graph shows little
ACROSS = 0.1  # of the odds are left to two kinds that are built otherwise


def shares_at(kinds: Kinds, rate: Floats | float, union: Union | None = None) -> Shares:
    """With this many duplicates for each record. Half a pair is expected at least."""
    sizes = kinds.sizes.astype(float)
    links = (rate * np.minimum.outer(sizes, sizes) + 1) * np.where(kinds.counterparts(kinds), 1, ACROSS)
    if union:  # graphs that are matched are expected to overlap, in whatever vocabulary
        graph = union.graphs_of(kinds)
        expected = UnionShares.assuming(OVERLAP, kinds, union).links
        links = np.maximum(links, expected * np.not_equal.outer(graph, graph))
    return Shares((sizes, sizes), np.minimum(links, np.maximum(np.outer(sizes, sizes), 2) / 2))


def expected_duplicates(priors: Priors, signals: Floats) -> Floats:
    """For each record, by its MEASURES."""
    rate: Floats = np.clip(np.exp(priors.duplicates[0] + signals @ priors.duplicates[1:]), FEW, MOST)
    return rate


def duplicates_by_lead(leads: Floats) -> Floats:
    """For each record. A lead can show that duplicates are COMMON, and no more."""
    return np.asarray(np.interp(leads, LEADS, (FEW, COMMON)))


def scarcity(kinds: Kinds, rates: Floats) -> float:
    """From 1 for a graph that shows no sign of duplicates, to 0 for one in which they are COMMON."""
    own = np.clip((COMMON - rates.diagonal()) / (COMMON - FEW), 0, 1)
    return round(float(own @ kinds.sizes / max(kinds.sizes.sum(), 1)), 2)


def lesser(kinds: Kinds, pairs: Keys, odds: Floats, rates: Floats) -> Keys:
    """The pairs that are left when the best are taken for the duplicates that exceed FEW. Ties are left."""
    a, b = (kinds.of[nodes] for nodes in unpack(pairs))
    expected = (rates - FEW) * np.minimum.outer(kinds.sizes, kinds.sizes) / np.where(np.eye(len(rates)), 2, 1)
    ranked = pl.DataFrame({"cell": pack(np.minimum(a, b), np.maximum(a, b)), "odds": odds})
    rank = ranked.select(pl.col("odds").rank("max", descending=True).over("cell")).to_series().to_numpy()
    return np.sort(pairs[rank > expected[a, b]])


def lead_despite_slips(model: Model, tables: Tables) -> Floats:
    """0 for a pair with other words, or the next code: look-alikes that come in twos lead as duplicates do."""
    contrast = np.zeros(size_of(tables), bool)
    for name, factor in model.factors.items():
        if factor.type in (*WORDY, CODE, IDENTIFIER):
            level = tables[name][:, LEVEL]
            contrast |= (level != MISSING) & (level < CLOSE) if factor.type in WORDY else level == CLOSE
    return lead(tables) * ~contrast


def measured(profiles: Profiles, i: Ints, j: Ints, odds: Floats, leads: Floats) -> tuple[Floats, Floats]:
    """Kinds x kinds: the logs of the MEASURES, and the lead of an entity's possible links. The odds are with FEW.

    Records that plain links join count as one, so a large cluster says nothing of the rest of the graph. Copies in
    the very same words do not count: a program made them, and they say nothing of what people wrote twice.
    """
    kinds, size = profiles.left_description.kinds, len(profiles.left)
    entity = components(size, i[odds > 0], j[odds > 0])
    weight, written, count = 1 / np.bincount(entity)[entity], _as_written(profiles), len(kinds.criteria)
    possible = sigmoid(odds + np.log(MANY / FEW)) * (written[i] != written[j]) * (weight[i] + weight[j]) / 2
    named = _named(profiles)  # any other leads by what it refers to, and siblings share that too
    links, leading = (by_kinds((kinds, kinds), i, j, possible * x) for x in (1, leads * (named[i] & named[j])))
    found = links + links.T, np.diag(np.bincount(kinds.of, weight * _respelt(profiles), count)), leading + leading.T
    entities = np.bincount(kinds.of, weight, count)
    # One pair is discounted: it may be the very one that it would then support.
    shares = np.maximum(np.stack(found, axis=2) - 1, 0) / (np.minimum.outer(entities, entities) + UNSEEN)[..., None]
    return np.log1p(shares[..., :-1] / list(MEASURES.values())), shares[..., -1]


def _as_written(profiles: Profiles) -> Ints:
    """By node: a hash of its own values, to the letter."""
    description, digest = profiles.left_description, np.zeros(len(profiles.left), np.int64)
    own = np.array([len(path) == 1 and path[0] != IRI_NAME for path in description.paths], bool)[description.field]
    facts = pl.Series(pack(description.field[own], description.value[own])).hash().to_numpy()
    np.add.at(digest, description.node[own], facts.view(np.int64))
    return digest


def _named(profiles: Profiles) -> Mask:
    """The nodes with a label, or with one value in a field of names. Several are a list of what it refers to."""
    d = profiles.left_description
    naming = np.isin(d.field, (*d.names, *d.given_names, *d.family_names))
    naming[naming] = group_sizes(pack(d.node[naming], d.field[naming])) == 1
    return marked(d.node[naming | np.isin(d.field, d.labels)], len(d.name_field))


def _respelt(profiles: Profiles) -> Floats:
    """By node: 1 if another of its kind has its name in other letter case, word order or punctuation, or qualified."""
    d, values = profiles.left_description, profiles.values
    naming = (d.field == d.name_field[d.node]) & np.isin(d.field, d.names) & values.names.recognised[d.value]
    naming &= np.bincount(d.node[naming], minlength=len(d.name_field))[d.node] == 1
    node, value = d.node[naming], d.value[naming]
    names = pl.DataFrame({"name": pack(d.kinds.of[node], values.key[value]), "text": values.written.gather(value)})
    respelt = np.zeros(len(d.name_field))
    respelt[node] = names.select(pl.col("text").n_unique().over("name") > 1).to_series().to_numpy()
    return respelt
