"""Fitting a model to one run: evidence in, a new model out. No pair is scored here."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from rdfmatch.evidence.field_types import TYPES
from rdfmatch.scoring.dependence import Sample, with_independence
from rdfmatch.scoring.measuring import NAMING
from rdfmatch.scoring.model import Model, Term, level_shares
from rdfmatch.values.levels import CLOSE, LEVELS

PRIOR_LINKS = 6  # the priors count for as much as this many links


def fit(untaught: Model, links: Sample, others: Sample, *, single: bool) -> dict[Hashable, Term]:
    """Each field's levels in links, and the dependence between fields. Always from the priors, not the last fit."""
    terms = dict(untaught.terms)
    for name, levels in links[0].items():
        prior = untaught.priors.m(terms[name].type)
        m = level_shares(np.bincount(levels, links[1], LEVELS), prior, PRIOR_LINKS)
        if single and terms[name].type in NAMING:  # the pairs that differ in it are never sure, so they teach nothing
            m[:CLOSE] = np.maximum(m, prior)[:CLOSE]
        terms[name] = replace(terms[name], m=m)
    return with_independence(terms, [name for name in terms if terms[name].type in TYPES], [links, others])
