"""When two numerals are exactly one number. A float cannot tell, since it would make two long ids equal."""

import numpy as np
import polars as pl

from rdfmatch.values.quantities import Quantities

_DECIMAL = r"^[-+]?((0|[1-9][0-9]*)(\.[0-9]+)?|\.[0-9]+)$"  # with a leading zero, it is a code
_SCIENTIFIC = r"^[-+]?([1-9]|[0-9]+[.,][0-9]+)[eE][-+]?[0-9]+$|^[-+]?[0-9]+[eE][-+][0-9]+$"  # 12E3 is a code too
_WITH_COMMAS = r"^[-+]?(0|[1-9][0-9.]*),[0-9.,]*[0-9]$"
_NOISE = r"\.[0-9]*(0{9}|9{9})[0-9]{1,3}$"  # of binary arithmetic, as in 0.30000000000000004
_DIGITS = 15  # that a float keeps


def plain_numbers(texts: pl.Series, floating: pl.Series) -> pl.Series:
    """Each as a decimal with no needless sign or zero, or null. `floating` are those that are known to be floats."""
    texts = texts.str.strip_chars().str.replace_many(list("０１２３４５６７８９．−"), list("0123456789.-"))
    plain = texts.set(~texts.str.contains(_DECIMAL), None)
    digits = texts.str.replace("[eE].*", "").str.count_matches("[0-9]")
    other = (texts.str.contains(f"{_SCIENTIFIC}|{_WITH_COMMAS}") & (digits <= _DIGITS)) | (floating & plain.is_null())
    rows = (other | (plain.str.contains(_NOISE) & digits.is_between(_DIGITS + 1, _DIGITS + 5))).arg_true()
    if len(rows):
        read = Quantities(texts.gather(rows))
        spelled = [np.format_float_positional(x, _DIGITS, fractional=False) for x in read.amount[read.recognised]]
        plain = plain.scatter(rows.filter(read.recognised), pl.Series(spelled, dtype=pl.String))
    plain = plain.str.replace(r"(\.[0-9]*?)0*$", "${1}").str.replace(r"^\+?(-?)\.", "${1}0.")
    return plain.str.strip_suffix(".").str.strip_prefix("+").replace("-0", "0")
