"""Fitting a model to one run: evidence in, a new model out. No pair is scored here."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from rdfmatch.evidence.field_types import TYPES
from rdfmatch.scoring.fitting.dependence import Sample, with_independence
from rdfmatch.scoring.fitting.measuring import NAMING
from rdfmatch.scoring.model import Factor, Model, level_shares
from rdfmatch.values.levels import CLOSE, LEVELS

PRIOR_LINKS = 6  # the priors count for as much as this many links


def fit(untaught: Model, links: Sample, others: Sample, *, single: bool) -> dict[Hashable, Factor]:
    """Each field's levels in links, and the dependence between fields. Always from the priors, not the last fit."""
    factors = dict(untaught.factors)
    for name, levels in links[0].items():
        prior = untaught.priors.m(factors[name].type)
        m = level_shares(np.bincount(levels, links[1], LEVELS), prior, PRIOR_LINKS)
        if single and factors[name].type in NAMING:  # the pairs that differ in it are never sure, so they teach nothing
            m[:CLOSE] = np.maximum(m, prior)[:CLOSE]
        factors[name] = replace(factors[name], m=m)
    return with_independence(factors, [name for name in factors if factors[name].type in TYPES], [links, others])
