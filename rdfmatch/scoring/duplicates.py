"""How many duplicates one graph has. No pair can tell, so the whole graph is measured, once, before any link exists.

Its signs answer two questions: whether duplicates are common in it, and if so, how large their clusters are.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.kinds import Kinds
from rdfmatch.descriptions.naming import IRI_NAME
from rdfmatch.descriptions.union import Union
from rdfmatch.scoring.assignment import sigmoid
from rdfmatch.scoring.priors import Priors
from rdfmatch.scoring.shares import Shares, by_kinds
from rdfmatch.scoring.union import UnionShares
from rdfmatch.support.arrays import Floats, Ints, Keys, Mask, marked, pack, unpack
from rdfmatch.support.connectivity import components

# Duplicates for each record. A link is possible if it would be likely among MANY.
FEW, COMMON, MANY, MOST = 0.1, 0.8, 2, 100
LINKS, LEAD, RESPELT = 0.1, 0.03, 0.01  # of each sign, about as much as a graph without duplicates shows
UNSURE = 0, 1  # log odds that duplicates are common: up to the first they are taken for few, from the second for common
OVERLAP = 0.3  # of the smaller of two graphs in a union are taken to have a partner in the other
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


def expected_duplicates(priors: Priors, signs: Floats) -> Floats:
    """For each record."""
    sure = np.interp(odds_of_common(priors.common_duplicates, signs), UNSURE, (0, 1))
    rates: Floats = FEW * (if_common(priors.duplicates, signs) / FEW) ** sure
    return rates


def odds_of_common(weights: Sequence[float], signs: Floats) -> Floats:
    """Log odds. In large clusters no link leads, so the number of links must be able to decide alone."""
    links, leading, respelt = np.moveaxis(signs, -1, 0)
    terms = np.ones_like(links), links, np.log1p(leading / LEAD), np.log1p(respelt / RESPELT)
    odds: Floats = np.stack(terms, axis=-1) @ np.array(weights)
    return odds


def if_common(weights: Sequence[float], signs: Floats) -> Floats:
    """Duplicates for each record, where they are common."""
    links, _, respelt = np.moveaxis(signs, -1, 0)
    terms = np.ones_like(links), np.log1p(links / LINKS), np.log1p(respelt / RESPELT)
    rates: Floats = np.clip(np.exp(np.stack(terms, axis=-1) @ np.array(weights)), COMMON, MOST)
    return rates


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


def signs(profiles: Profiles, i: Ints, j: Ints, odds: Floats, lead: Floats) -> Floats:
    """Kinds x kinds x signs: an entity's possible links, their `lead` over its other neighbours, and respelt names.

    Records that plain links join count as one, so a large cluster says nothing of the rest of the graph. Copies in
    the very same words do not count: a program made them, and they say nothing of what people wrote twice. Nor do
    records without a name: answer sheets or works by the same authors are as alike as duplicates would be.
    """
    kinds, size = profiles.left_description.kinds, len(profiles.left)
    entity = components(size, i[odds > 0], j[odds > 0])
    weight, written, count = 1 / np.bincount(entity)[entity], _as_written(profiles), len(kinds.criteria)
    named = _named(profiles) * weight
    possible = sigmoid(odds + np.log(MANY / FEW)) * (written[i] != written[j]) * (named[i] + named[j]) / 2
    links, leading = (by_kinds((kinds, kinds), i, j, weights) for weights in (possible, possible * lead))
    found = links + links.T, leading + leading.T, np.diag(np.bincount(kinds.of, weight * _respelt(profiles), count))
    entities = np.bincount(kinds.of, weight, count)
    # One pair is discounted: it may be the very one that it would then support.
    beyond = np.maximum(np.stack(found, axis=2) - 1, 0)
    shares: Floats = beyond / (np.minimum.outer(entities, entities) + UNSEEN)[..., None]
    return shares


def _as_written(profiles: Profiles) -> Ints:
    """By node: a hash of its own values, to the letter."""
    description, digest = profiles.left_description, np.zeros(len(profiles.left), np.int64)
    own = np.array([len(path) == 1 and path[0] != IRI_NAME for path in description.paths], bool)[description.field]
    facts = pl.Series(pack(description.field[own], description.value[own])).hash().to_numpy()
    np.add.at(digest, description.node[own], facts.view(np.int64))
    return digest


def _named(profiles: Profiles) -> Mask:
    """By node. Several values in one field are no name, but a list of what it refers to."""
    d = profiles.left_description
    rows = np.isin(d.field, (*d.names, *d.given_names, *d.family_names))
    fields, counts = np.unique(pack(d.node[rows], d.field[rows]), return_counts=True)
    labelled = d.node[np.isin(d.field, d.labels)]
    return marked(np.append(unpack(fields[counts == 1])[0], labelled), len(d.name_field))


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
