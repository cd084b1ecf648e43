"""Comparing values that are given as text."""

import numpy as np
import polars as pl

from rdfmatch.values import Values
from rdfmatch.values.names.differences import KINDS

FIRST, SECOND = np.array([0]), np.array([1])


def parsed(*texts):
    return Values(pl.Series(texts, dtype=pl.String), jobs=1)


def level(type_, *pair):
    """As "dates", "identifiers", "names", "positions" or "quantities". It must not depend on the pair's order."""
    if type_ == "names":
        return int(likeness(*pair).levels[0])
    forwards, backwards = getattr(parsed(*pair), type_).levels(np.array([0, 1]), np.array([1, 0]))
    assert forwards == backwards
    return int(forwards)


def likeness(*pair):
    """Of two names whose words all tell as much."""
    values = parsed(*pair)
    found = values.names.compare(np.array([0, 1]), np.array([1, 0]), np.ones(values.words.shape[1]))
    assert found.levels[0] == found.levels[1]
    return found


def differences(*pair):
    """Their kinds."""
    values = parsed(*pair)
    found = values.names.compare(FIRST, SECOND, np.ones(values.words.shape[1]), values.names.untaught.in_full())
    return {list(KINDS)[kind] for kind in found.words.differences.kind}
