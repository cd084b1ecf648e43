"""Names inside IRIs. `dbr:Nigel_Farage` holds one; `Person730`, a UUID and `genre/mr` do not."""

from urllib.parse import unquote

import numpy as np
import polars as pl

from rdfmatch.support.arrays import Ints, Mask
from rdfmatch.values.text import fold, squeeze

_IDENTIFIER = r"^[\W\d_]*$|\d[A-Za-z]+\d|^[0-9a-fA-F_-]*\d[0-9a-fA-F_-]*$|[0-9a-f]{8}-[0-9a-f]{4}"
_SHORT = 4  # letters in a row, of a code
_LETTERS = rf"(?:[a-z]{{1,2}}|[b-df-hj-np-tv-xz]{{3,{_SHORT}}})"  # too few for a word, or with no vowel
_NO_WORD = rf"(?i)^{_LETTERS}(?:[-. ]{_LETTERS})?$"
_SERIES = 5  # tokens of one length and one case are codes, however long


def iri_names(iris: pl.Series, *, alone: bool = False) -> pl.Series:
    """The words of each IRI's local name, or "" where it is an identifier. With `alone`, the other IRIs have no say."""
    local = iris.str.extract(r"([^/#]*)[/#]*$").str.replace(r"^(?:urn|tag):.*:|^[A-Z][a-z]+:\b", "")
    escaped = local.str.contains("%", literal=True).arg_true()
    local = local.scatter(escaped, [unquote(name) for name in local.gather(escaped)]) if len(escaped) else local
    name = pl.col("name")
    # Many IRIs that differ only in their digits are numbered, not named.
    siblings = pl.len().over(name.str.replace_all(r"\d+", "0"))
    numbered = name.str.contains(r"\d$") if alone else siblings > min(100, max(1, len(iris) // 50))
    words = name.str.replace_all(r"(\p{Ll})(\p{Lu})|(\p{Lu}{2})(\p{Lu}\p{Ll}{2})", "$1$3 $2$4").str.replace_all(
        "_", " ", literal=True
    )
    named = pl.when(numbered | name.str.contains(_IDENTIFIER)).then(pl.lit("")).otherwise(words)
    return local.to_frame("name").select(named.alias("name")).to_series()


def are_codes(iris: pl.Series, names: pl.Series, owner: Ints, labels: pl.Series, *, labelled: bool) -> Mask:
    """Which of the names in these IRIs only stand for a label. `owner` is each label's place among them.

    Of the names in a namespace that are not in their labels, most must look like codes: `dbr:IBM` is a name.
    In a graph that is `labelled`, so does a name without a label, if most in its namespace cannot be words.
    """
    found, name = np.zeros(len(iris), bool), pl.col("name")
    every = pl.DataFrame({"name": names, "space": iris.str.replace(r"[^/#]*[/#]*$", "")})
    if labelled:
        no_word = name.str.contains(_NO_WORD)
        found |= every.select(no_word & (no_word.mean().over("space") > 0.5)).to_series().to_numpy()
        found[owner] = False
    if not len(owner):
        return found
    own, label = squeeze(fold(names)).gather(owner), fold(labels)
    spelled = (squeeze(label) == own) | pl.select(pl.lit(label).str.split(" ").list.contains(pl.lit(own))).to_series()
    rows = np.setdiff1d(owner, owner[spelled.to_numpy()])
    table = every[rows]
    token = name.str.contains(r"^([a-z0-9.-]+|[A-Z0-9.-]+)$")
    short = name.str.contains(rf"^[ -~]{{1,{3 * _SHORT}}}$") & ~name.str.contains(
        rf"[A-Za-z]{{{_SHORT + 1}}}|[A-Z][a-z]{{2}}"
    )
    table = table.with_columns(alike=token.sum().over("space", name.str.len_bytes()), size=pl.len().over("space"))
    code = short | (token & (pl.col("alike") >= pl.max_horizontal(_SERIES, 0.9 * pl.col("size"))))
    found[rows] = table.with_columns(code=code).select(pl.col("code") & (pl.col("code").mean().over("space") >= 0.5))[
        "code"
    ]
    return found
