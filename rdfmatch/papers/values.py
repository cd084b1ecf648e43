"""The similarity of two literals."""

from collections.abc import Callable
from numbers import Real

import numpy as np
import polars as pl
from rapidfuzz.distance import OSA, JaroWinkler
from rapidfuzz.process import cpdist

from rdfmatch.errors import UsageError
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.store import Terms
from rdfmatch.support.arrays import Floats, Ints, contains, pack, unpack

_CALL = 100_000  # pairs of strings in one call of the kernel


def plain_texts(terms: Terms) -> pl.Series:
    """By literal id: the lexical form in lower case, without accents and punctuation."""
    lexical = terms.texts(np.arange(terms.first_iri)).str.normalize("NFKD").str.to_lowercase()
    bare = lexical.str.replace_all("[\u0300-\u036f]", "")
    return bare.str.replace_all(r"[^\p{L}\p{M}\p{N}]+", " ").str.strip_chars()


class ValueSimilarity:
    """Synonyms score 1, proved non-synonyms 0, and all others what the chosen measure says."""

    def __init__(self, problem: Problem, plain: pl.Series) -> None:
        self._problem, self._plain = problem, plain

    def __call__(self, left: Ints, right: Ints) -> Floats:
        problem, measure = self._problem, self._problem.options.value_similarity
        keys, back = np.unique(pack(left, right), return_inverse=True)
        left, right = unpack(keys)
        if callable(measure):
            texts = problem.graphs.terms.texts
            values = np.array([_checked(measure, a, b) for a, b in zip(texts(left), texts(right), strict=True)], float)
        else:
            parts = [slice(low, low + _CALL) for low in range(0, len(keys), _CALL)]
            calls = [(measure, self._plain.gather(left[part]), self._plain.gather(right[part])) for part in parts]
            values = np.concatenate([np.zeros(0), *problem.executor.map(_measure, calls)])
        unordered = pack(np.minimum(left, right), np.maximum(left, right))
        values[problem.deductions.refuted(unordered)] = 0
        values[contains(problem.deductions.synonyms, unordered)] = 1
        return values[back]


def _measure(name: str, left: pl.Series, right: pl.Series) -> Floats:
    scorer = JaroWinkler.normalized_similarity if name == "jaro-winkler" else OSA.normalized_similarity
    values: Floats = cpdist(left.to_list(), right.to_list(), scorer=scorer, dtype=np.float64)
    if name == "digit-edit":  # a changed digit, as in a version number, is seldom a slip
        values *= _measure("edit", left.str.replace_all(r"\D", ""), right.str.replace_all(r"\D", ""))
    return values


def _checked(measure: Callable[[str, str], object], a: str, b: str) -> float:
    value = measure(a, b)
    if not isinstance(value, Real | np.bool_) or not 0 <= float(value) <= 1:
        raise UsageError(f"value_similarity must return a number from 0 to 1, but gave {value!r} for {a!r} and {b!r}")
    return float(value)
