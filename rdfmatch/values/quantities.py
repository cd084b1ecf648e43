"""Amounts and measurements. A stated unit is converted here; an unstated one is a factor that links reveal."""

import numpy as np
import polars as pl
from rapidfuzz.distance import OSA

from rdfmatch.support.arrays import Floats, Ints, Mask, renumber
from rdfmatch.values.levels import CLOSE, DIFFERENT, DISTANT, EQUAL, NEARLY, PART, SIMILAR, Levels
from rdfmatch.values.text import distances, fold, squeeze

# In metres, kilograms, litres, seconds, square metres, bytes and watts. The first name of a unit is its usual one.
_DIMENSIONS: tuple[dict[str, float], ...] = (
    {
        "mm millimetres millimeters": 1e-3, "cm centimetres centimeters": 1e-2, "m metre metres meter meters": 1,
        "km kilometres kilometers": 1e3, "in inch inches": 0.0254, "ft foot feet": 0.3048, "yd yards": 0.9144,
        "mi mile miles": 1609.344,
    },
    {
        "mcg µg μg ug micrograms": 1e-9, "mg milligrams": 1e-6, "g gr gm gram grams gramm grammes": 1e-3,
        "kg kgs kilo kilos kilogram kilograms": 1, "t tonnes": 1e3, "oz ounce ounces": 0.0283495,
        "lb lbs pound pounds": 0.453592,
    },
    {
        "ml millilitres milliliters": 1e-3, "cl": 1e-2, "dl": 0.1, "l lt ltr litre litres liter liters": 1,
        "floz": 0.0295735, "qt quart quarts": 0.946353, "gal gallon gallons": 3.78541,
    },
    {"ms": 1e-3, "s sec seconds": 1, "min mins minutes": 60, "h hr hrs hour hours": 3600},
    {"m2 m²": 1, "km2 km²": 1e6, "ha": 1e4, "acres": 4046.86},
    {"mb": 1e6, "gb": 1e9, "tb": 1e12},
    {"w watt watts": 1, "kw": 1e3},
)  # fmt: skip
_UNITS = pl.DataFrame(
    [
        (name, names.split()[0], dimension, float(factor))
        for dimension, units in enumerate(_DIMENSIONS)
        for names, factor in units.items()
        for name in names.split()
    ],
    ["name", "unit", "dimension", "factor"],
    orient="row",
)
_FACTORS = dict(_UNITS.select("name", "factor").rows())
_GROUPED = r"^[-+]?[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.|$)"  # as 1,200.50; any other comma is a decimal one
_DOTTED = r"\d{1,3}(?:\.\d{3})+,\d+"  # as 1.200,50
_AMOUNT = (
    r"^\s*(?:\p{Sc}|USD|EUR|GBP)?\s*"
    rf"(?<amount>[-+]?(?:{_DOTTED}|\d[\d,]{{0,18}}(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d\d?)?)"
    rf"\s*(?:[\p{{Sc}}%°]|(?<unit>(?i:{'|'.join(_FACTORS)}))\.?|\s[a-zA-Z]{{1,3}})?\s*$"
)
_DURATIONS = (
    r"^(?:(?<hours>[0-9]{1,2}):)?(?<minutes>[0-9]{1,2}):(?<seconds>[0-5][0-9])$",
    r"^PT\B(?:(?<hours>[0-9]+)H)?(?:(?<minutes>[0-9]+)M)?(?:(?<seconds>[0-9]+(?:\.[0-9]+)?)S)?$",  # xsd:duration
)
# An amount in a name is given in the largest of these that makes it a whole number.
_METRIC = ("km m cm mm", "kg g mg mcg", "l ml", "", "", "tb gb mb", "kw w")
# "80s", "3M", "5G", "12 W Street" and "2 in 1" are no amounts.
_AMBIGUOUS = {"s", "t", "ms", "in", "m", "g", "h", "mi", "ha", "w"}
_UNIT = "|".join(sorted(_FACTORS.keys() - _AMBIGUOUS, key=lambda name: (-len(name), name)))
_END = r"(?-u:\b)"  # of a word; the Unicode one is slow
_NUMBER = r"(?:[0-9]{1,3} |[0-9]-)?[0-9]{1,2}/(?:[248]|16|32|64)|[0-9]{1,9}(?:[.,][0-9]{1,3})?"
_OF_AMOUNT = rf"[ -]?(?:(?i:fl\.? ?oz|{_UNIT})|[mgh])|in|[wW]|[0-9] ?G"
_IN_NAME = rf"{_END}(?:(?:{_NUMBER})(?:{_OF_AMOUNT})|[0-9][.,][0-9] ?G){_END}"
_INCHES = rf"([0-9])(?: in\.|[\x22\u2033]| in( ?[x\xd7,]|$))|(/[0-9]+|[x\xd7] ?[0-9]+) in{_END}"
_CONTENT, _COUNT = r"([0-9][0-9.,]* ?(?:[mk]?g|[mc]?l|(?:fl\.? ?)?oz))", "([0-9]{1,3})"
_PACKS = (
    (rf"(?i){_END}{_COUNT} ?[x\xd7*] ?{_CONTENT}{_END}", "${1}pack $2"),
    (rf"(?i){_END}{_CONTENT} ?[x\xd7*] ?{_COUNT}{_END}", "$1 ${2}pack"),
    (rf"(?i){_END}(?:(?:pack|case|box) of {_COUNT}|{_COUNT}(?:er)?[ -]?(?:pack|pk|ct|count|pcs)){_END}", "$1${2}pack"),
    (rf"{_END}1pack{_END}", ""),
)
_CONVERTED = 0.025  # labels round an amount that they convert


class Quantities:
    def __init__(self, written: pl.Series) -> None:
        self._written = written
        self.amount = np.full(len(written), np.nan)
        self._rounding = np.zeros(len(written), np.float32)  # half a unit of the last digit
        self._unit = np.ones(len(written), np.float32)
        rows = written.str.contains(_AMOUNT).arg_true().to_numpy()
        if len(rows):
            self._read_amounts(written, rows)
        for pattern in _DURATIONS:
            if not len(rows := written.str.contains(pattern).arg_true().to_numpy()):
                continue
            clock = written.gather(rows).str.extract_groups(pattern).struct.unnest().cast(pl.Float64).fill_null(0)
            self.amount[rows], self._rounding[rows] = clock.to_numpy() @ [3600, 60, 1], 0.5
        self.recognised: Mask = np.isfinite(self.amount)

    def _read_amounts(self, written: pl.Series, rows: Ints) -> None:
        found = written.gather(rows).str.extract_groups(_AMOUNT).struct.unnest()
        text = found["amount"]
        plain = text.str.replace_all(".", "", literal=True).zip_with(text.str.contains(_DOTTED), text)
        plain = plain.str.replace_all(",", "").zip_with(text.str.contains(_GROUPED), plain.str.replace(",", "."))
        unit = found["unit"].str.to_lowercase().replace_strict(_FACTORS, default=1.0, return_dtype=pl.Float64)
        amount = plain.cast(pl.Float64, strict=False) * unit
        amount = amount.zip_with(unit == 1, amount.round_sig_figs(12))  # or 115 cm would be a hair over 1.15 m
        self.amount[rows], self._unit[rows] = amount.fill_null(np.nan).to_numpy(), unit.to_numpy()
        decimals = plain.str.extract(r"\.(\d+)").str.len_bytes().fill_null(0).to_numpy().astype(float)
        self._rounding[rows] = 0.5 * 10**-decimals * unit.to_numpy()

    def distance(self, a: Ints, b: Ints, scale: float = 1) -> Floats:
        """As a share of the larger amount. `scale` turns the unit of b into that of a."""
        x, y = self.amount[a], self.amount[b] * scale
        gap: Floats = np.abs(x - y) / np.maximum(np.maximum(np.abs(x), np.abs(y)), 1e-300)
        return gap

    def levels(self, a: Ints, b: Ints, scale: float = 1) -> Levels:
        gap, p, q = self.distance(a, b, scale), self._rounding[a], self._rounding[b] * np.float32(scale)
        # Two amounts of one precision are as stated. Otherwise either may be the other, rounded.
        rounded = (p != q) & (np.abs(self.amount[a] - self.amount[b] * scale) <= p + q) & (gap < 0.05)
        tests = {EQUAL: gap < 1e-12, NEARLY: rounded | (gap < 0.002), CLOSE: gap < 0.015, PART: gap < 0.06}
        levels = np.select([*tests.values(), gap < 0.25], [*tests, DISTANT], DIFFERENT).astype(np.uint8)
        rows = np.flatnonzero((levels < PART) & (np.minimum(self.amount[a], self.amount[b]) >= 1000) & (scale == 1))
        rows = rows[self._unit[a[rows]] == self._unit[b[rows]]]
        amounts, at = renumber(np.concatenate([a[rows], b[rows]]))
        edits = distances(squeeze(fold(self._written.gather(amounts))), at[: len(rows)], at[len(rows) :], OSA.distance)
        levels[rows[edits <= 1]] = SIMILAR  # a slip of one digit
        return levels


def with_amounts_as_words(written: pl.Series) -> pl.Series:
    """One word for each amount in a text, and one for a multipack: "6 x 0.33 l" becomes "6pack 330ml"."""
    rows = written.str.contains(r"[0-9].* | .*[0-9]").arg_true()
    rows = rows.filter(
        written.gather(rows).str.contains("|".join([_IN_NAME, _INCHES, *(pack for pack, _ in _PACKS[:3])]))
    )
    if not len(rows := rows.filter(~written.gather(rows).str.contains(_AMOUNT))):
        return written
    texts = written.gather(rows).str.replace_all("\0", " ")
    texts = texts.zip_with(
        texts.str.contains(r'(?:^|\s)"'), texts.str.replace_all(_INCHES, "$1${3}in$2")
    )  # no quotation
    for pack, words in _PACKS:
        texts = texts.str.replace_all(pack, words)
    pieces = texts.str.replace_all(_IN_NAME, "\0$0\0").str.split("\0")
    amounts = pieces.list.gather_every(2, 1).explode().drop_nulls().unique()
    pieces = pieces.list.eval(pl.element().replace(amounts, _as_words(amounts)))
    return written.clone().scatter(rows, pieces.list.join(""))


def _as_words(amounts: pl.Series) -> pl.Series:
    parts = r"^(?:(?:(\d+)[ -])?(\d+)/(\d+)|([\d.,]+))[ -]?(.*)$"
    whole, above, below, decimal, name = amounts.str.extract_groups(parts).struct.unnest()
    fraction = whole.fill_null("0").cast(pl.Float64) + above.cast(pl.Float64) / below.cast(pl.Float64)
    number = fraction.zip_with(decimal.is_null(), pl.Series(Quantities(decimal.fill_null("")).amount))
    name = name.str.to_lowercase().str.replace_all(r"[. ]", "")
    table = pl.DataFrame({"name": name, "number": number})
    table = table.join(_UNITS, on="name", how="left", maintain_order="left")
    metric = pl.col("factor").log10().round(6) % 1 == 0
    word = pl.col("number").cast(pl.String).str.strip_suffix(".0").str.replace(".", "p", literal=True) + pl.col("unit")
    for dimension, units in enumerate(_METRIC):
        for unit in reversed(units.split()):
            count = (pl.col("number") * pl.col("factor") / _FACTORS[unit]).round_sig_figs(12)
            fits = metric & (pl.col("dimension") == dimension) & (count % 1 == 0)
            word = pl.when(fits).then(count.cast(pl.Int64, strict=False).cast(pl.String) + unit).otherwise(word)
    return table.select(word).to_series().fill_null(amounts)


class Amounts:
    """The words that are amounts, as `with_amounts_as_words` writes them."""

    def __init__(self, words: pl.Series) -> None:
        pattern = rf"^(\d{{1,12}}(?:p\d{{1,6}})?)({'|'.join(_UNITS['unit'].unique(maintain_order=True))})$"
        self.recognised: Mask = words.str.contains(pattern).to_numpy()
        self._rows = np.flatnonzero(self.recognised)
        number, name = words.gather(self._rows).str.extract_groups(pattern).struct.unnest()
        units = name.to_frame("name").join(_UNITS, on="name", maintain_order="left")
        self._dimension, self._unit = units["dimension"].to_numpy(), units["factor"].to_numpy()
        self._amount = number.str.replace("p", ".").cast(pl.Float64).to_numpy() * self._unit

    def same(self, v: Ints, w: Ints) -> Mask:
        """In two units, as "12oz" and "340g" are."""
        same: Mask = self.recognised[v] & self.recognised[w]
        a, b = (np.searchsorted(self._rows, words[same]) for words in (v, w))
        x, y = self._amount[a], self._amount[b]
        exact = np.round(np.log10(self._unit[a] / self._unit[b]), 6) % 1 == 0
        same[same] = (self._dimension[a] == self._dimension[b]) & (
            np.abs(x - y) <= np.where(exact, 1e-9, _CONVERTED) * (x + y) / 2
        )
        return same
