"""What logic knows about literals: which are equal, which cannot be, and which say nothing."""

from typing import NamedTuple

import numpy as np
import polars as pl

from rdfmatch.logic.literals.datatypes import INEXACT, denoted
from rdfmatch.store import Terms
from rdfmatch.store.terms import LITERAL
from rdfmatch.support.arrays import Ints, Mask
from rdfmatch.support.vocab import XSD
from rdfmatch.values.numerals import plain_numbers
from rdfmatch.values.placeholders import missing

RESOURCE, WORDS = 0, 1  # kinds
_TRUE_ZERO = rf'^"{XSD}(time |(decimal|float|double) [+-]?0?\.)'  # midnight and .000 are values, unlike an id of 000


class TypedValues(NamedTuple):
    literal: Ints
    space: Ints  # within one space, another value is another thing; -1 for text and floats, where it need not be
    value: Ints  # the smallest literal of the same value

    @property
    def exact(self) -> "TypedValues":
        return TypedValues(*(column[self.space >= 0] for column in self))


def typed_values(terms: Terms, literals: Ints) -> TypedValues:
    space = pl.col("space")
    table = denoted(pl.DataFrame({"literal": literals, "key": terms.keys.gather(literals)})).select(
        "literal",
        space=pl.when(space.is_in(INEXACT)).then(-1).otherwise(space.rank("dense").cast(pl.Int32)),
        value=pl.col("literal").min().over("space", "form"),
    )
    return TypedValues(*(column.to_numpy() for column in table))


def equal_terms(terms: Terms, keys: list[str]) -> dict[str, list[int]]:
    """For each key: its term, if there is one, and the literals of the same value."""
    found = {key: {terms.find(key)} - {-1} for key in keys}
    if any(key.startswith(LITERAL) for key in keys):
        every = pl.concat([terms.keys[: terms.first_iri].alias("key"), pl.Series("key", keys)])
        table = denoted(every.to_frame().with_row_index("literal"))
        asked = pl.col("literal") >= terms.first_iri
        pairs = table.filter(asked).join(table.filter(~asked), on=["space", "form"])
        for place, literal in pairs.select("literal", "literal_right").rows():
            found[keys[place - terms.first_iri]].add(literal)
    return {key: sorted(equal) for key, equal in found.items()}


def kinds(terms: Terms, literals: Ints, typed: TypedValues, listed: Ints) -> Ints:
    """By term. Rules merge only terms of one kind.

    Strings are of one kind if they have the same digits: one wrong age must not make "30" a synonym of "31".
    Exact values have a negative kind, one for each space: merging two of them is a contradiction.
    """
    kind = np.full(len(terms), RESOURCE, np.int32)
    kind[: terms.first_iri] = WORDS
    # The smallest literal of a value is the one that is asked for its kind.
    literals, listed = (np.append(ids, typed.value[np.isin(typed.literal, ids)]) for ids in (literals, listed))
    if len(literals):
        digits = terms.texts(literals).str.replace_all(r"\D+", "")
        kind[literals] = np.where((digits == "").to_numpy(), WORDS, WORDS + digits.rank("dense").to_numpy())
    kind[listed] = WORDS
    kind[typed.exact.literal] = -1 - typed.exact.space
    return kind


def is_placeholder(terms: Terms, columns: Ints, nodes: Ints) -> Mask:
    """For each value of a column: whether it looks like the lack of one."""
    if not len(nodes):
        return np.zeros(0, bool)
    used, at = np.unique(nodes, return_inverse=True)
    true_zero = terms.keys.gather(used).str.contains(_TRUE_ZERO).to_numpy()
    found: Mask = missing(columns, at, terms.texts(used)) & (~terms.is_blank(used) & ~true_zero)[at]
    return found


def numbers(terms: Terms, literals: Ints) -> pl.Series:
    """The one spelling of each that is a number, whatever its datatype; null for the others."""
    floating = terms.keys.gather(literals).str.contains(f'^"{XSD}(float|double) ')
    return plain_numbers(terms.texts(literals), floating)


def spelled(terms: Terms, texts: set[str]) -> dict[str, list[int]]:
    """The literals with each of these lexical forms, whatever their language or datatype."""
    found: dict[str, list[int]] = {text: [] for text in texts}
    if texts and terms.first_iri:
        forms = terms.texts(np.arange(terms.first_iri))
        hits = forms.is_in(list(texts))
        for literal, text in zip(hits.arg_true(), forms.filter(hits), strict=True):
            found[text].append(literal)
    return found
