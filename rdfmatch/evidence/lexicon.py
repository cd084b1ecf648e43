"""Words that stand for each other, learned from matched names: translations, transliterations, abbreviations."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
import scipy.sparse as sp

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.fields import Description
from rdfmatch.evidence.features import Feature, FeatureMatrix, table
from rdfmatch.execution import both
from rdfmatch.support.arrays import Floats, Ints, renumber
from rdfmatch.support.sparse import (
    Matrix,
    column_counts,
    incidence,
    keep_entries,
    overlap,
    product,
    row_of_entries,
    row_sums,
    scale_columns,
    unit_rows,
    with_data,
)
from rdfmatch.values import Values
from rdfmatch.values.text import token_matrix

WEAKEST = 0.08  # how much likelier than usual a word must make an n-gram


class Names:
    """One graph's nodes over the tokens of their names."""

    def __init__(self, profiles: Profiles, description: Description) -> None:
        naming = description.field == description.name_field[description.node]
        used, value = renumber(description.value[naming])
        held = incidence(description.node[naming], value, (len(description.name_field), len(used)))
        folded = profiles.values.folded.gather(used).str.head(60)
        # Pairs of words, since a script without spaces comes as syllables.
        pairs = [folded.str.extract_all(r"\w+ \w+"), folded.str.replace(r"^\w+ ", "").str.extract_all(r"\w+ \w+")]
        words = pl.select(pl.concat_list(folded.str.split(" "), *pairs)).to_series()
        tokens, self.table = token_matrix(words)
        self.words = product(held, tokens).astype(bool).astype(np.float32)
        self.grams = product(held, profiles.values.grams_of(used)).astype(bool).astype(np.float32)
        self.idf = np.log1p(held.shape[0] / np.maximum(column_counts(self.grams), 1))


class Translations(NamedTuple):
    words: pl.Series  # of one graph's names
    table: Matrix  # words x the n-grams that they lead one to expect in the other graph
    idf: Floats  # by n-gram, in the other graph


@dataclass(frozen=True, eq=False)
class LexiconComparer:
    """Unit vectors: the n-grams that each name's words lead one to expect, against those that the other name has."""

    left: Matrix
    right: Matrix
    learned: tuple[Translations, Translations]

    type, graded = "translation", False
    features = (Feature("expected", 1, reach=1),)

    def compare(self, values: Values, i: Ints, j: Ints) -> FeatureMatrix:
        return table([row_sums(overlap(self.left, i, self.right, j))])


def lexicon(left: Names, right: Names, i: Ints, j: Ints, jobs: int | None) -> LexiconComparer:
    """From the matched nodes (i, j)."""
    return translating(
        left, right, both(lambda: _learned(left, right, i, j), lambda: _learned(right, left, j, i), jobs), jobs
    )


def translating(
    left: Names, right: Names, learned: tuple[Translations, Translations], jobs: int | None = 1
) -> LexiconComparer:
    forwards, backwards = both(lambda: expected(left, learned[0]), lambda: expected(right, learned[1]), jobs)
    mine = [forwards, unit_rows(scale_columns(left.grams, learned[1].idf))]
    theirs = [unit_rows(scale_columns(right.grams, learned[0].idf)), backwards]
    a, b = (sp.hstack(halves, format="csr") * np.float32(np.sqrt(0.5)) for halves in (mine, theirs))
    return LexiconComparer(a, b, learned)


def _learned(names: Names, others: Names, i: Ints, j: Ints) -> Translations:
    words, grams = names.words[i], others.grams[j]
    together = product(words.T.tocsr(), grams)
    seen, overall = column_counts(words)[row_of_entries(together)], column_counts(grams)[together.indices] / len(j)
    # One meeting is discounted: it may be the very pair that it would then support.
    likelihood: Floats = (together.data - 1) / (seen + 1) - overall
    return Translations(names.table, keep_entries(with_data(together, likelihood), likelihood > WEAKEST), others.idf)


def expected(names: Names, translations: Translations) -> Matrix:
    grams = product(names.words, translations.table)
    grams.data = np.minimum(grams.data, 1)
    return unit_rows(scale_columns(grams, translations.idf))
