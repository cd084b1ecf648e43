"""A few values of each property, which show what it holds."""

import polars as pl

from rdfmatch.descriptions.side import Triples
from rdfmatch.store import Terms

SAMPLE = 64


def sampled(terms: Terms, values: Triples) -> pl.DataFrame:
    """The columns are p, o and text."""
    literals = pl.DataFrame({"p": values.p, "o": values.o}).filter(pl.col("o") < terms.first_iri)
    spread = pl.col("o").unique().sort_by(pl.col("o").unique().hash()).head(SAMPLE)
    sample = literals.group_by("p").agg(spread).explode("o").sort("p", "o")
    return sample.with_columns(text=terms.texts(sample["o"].to_numpy()).str.strip_chars())
