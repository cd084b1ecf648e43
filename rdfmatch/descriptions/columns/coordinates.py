"""A latitude and a longitude in two properties are one value."""

import numpy as np
import polars as pl

from rdfmatch.descriptions.conventions import Conventions
from rdfmatch.descriptions.side import Triples
from rdfmatch.store import Terms
from rdfmatch.support.arrays import Floats, Ints, contains, distinct, locate, run_starts
from rdfmatch.values.positions import Positions, angles

_LATITUDE = r"(?i)[/#:_](?:geo|decimal)?lat(?:itude|d)?$"
_LONGITUDE = r"(?i)[/#:_](?:geo|decimal)?(?:lon|lng|long|longitude|longd)$"
_DEGREES = r"^[-+]?\d{1,3}(?:\.\d+)?(?:[eE][-+]?\d+)?$"


def with_positions(
    terms: Terms, graphs: list[Triples], samples: list[pl.DataFrame], conventions: list[Conventions]
) -> tuple[list[Triples], pl.Series]:
    """The values of each graph, with positions for coordinates; and the positions, numbered from len(terms) on."""
    texts, result = [pl.Series(dtype=pl.String)], []
    points = Positions(pl.concat([sample["text"] for sample in samples]))
    for values, sample, usage in zip(graphs, samples, conventions, strict=True):
        properties = distinct(sample["p"].to_numpy())
        guess = _coordinates(terms, values, sample, points.degrees[points.recognised]) or (-1, -1)
        axes = zip(("latitude", "longitude"), guess, strict=True)
        pair = [
            p for axis, guessed in axes for p in properties[usage.holds(axis, properties, properties == guessed)][:1]
        ]
        if len(pair) == 2:
            lat, lon = (values.where(values.p == p) for p in pair)
            lat, lon = (axis.where(run_starts(axis.s)) for axis in (lat, lon))
            at, found = locate(lon.s, lat.s)
            numbers = len(terms) + sum(map(len, texts)) + np.arange(np.count_nonzero(found))
            x, y = (_decimal(terms.texts(ids)) for ids in (lon.o[at[found]], lat.o[found]))
            texts.append("POINT(" + x + " " + y + ")")
            rest = values.where(~np.isin(values.p, pair))
            values = Triples.joined([rest, Triples(lat.s[found], lat.p[found], numbers)])
        result.append(values)
    return result, pl.concat(texts)


def _decimal(written: pl.Series) -> pl.Series:
    """With a decimal point, from a decimal comma or from degrees, minutes and seconds."""
    if not len(rows := (~written.str.contains(_DEGREES)).arg_true()):
        return written
    degrees = pl.Series(angles(written.gather(rows))).round(7).fill_nan(None).cast(pl.String)
    return written.clone().scatter(rows, degrees.fill_null(written.gather(rows)))


def _coordinates(terms: Terms, values: Triples, sample: pl.DataFrame, known: Floats) -> tuple[int, int] | None:
    """By their names. Failing that, the only two properties that hold degrees to many decimals, on the same nodes."""
    sample = sample.with_columns(decimal=_decimal(sample["text"]))
    text, number = pl.col("text"), pl.col("text").cast(pl.Float64, strict=False)
    table = sample.group_by("p", maintain_order=True).agg(
        numeric=pl.col("decimal").str.contains(_DEGREES).mean(),
        fine=text.str.contains(r"^[-+]?\d+\.\d{4}[-+\deE]*$").mean(),
        middle=number.median(),
        most=number.abs().max(),
    )
    table = table.filter(pl.col("numeric") > 0.8)
    names = terms.texts(table["p"].to_numpy())
    lat, lon = (table["p"].filter(names.str.contains(pattern)) for pattern in (_LATITUDE, _LONGITUDE))
    if len(lat) and len(lon):
        return tuple(int(np.bincount(values.p[np.isin(values.p, axis)]).argmax()) for axis in (lat, lon))  # type: ignore[return-value]
    table = table.filter(pl.col("fine") > 0.6, pl.col("most").is_between(1, 180)).sort("middle", descending=True)
    if len(table) != 2 or not _on_the_same_nodes(*(distinct(values.s[values.p == p]) for p in table["p"])):
        return None
    middle, (first, second) = table["middle"].to_numpy(), table["p"]
    turned = table["most"][0] > 90
    if len(known) and table["most"].to_numpy().max() <= 90:  # the order that puts them near the stated points
        centre = np.median(known, axis=0)
        turned = np.abs(middle[::-1] - centre).sum() < np.abs(middle - centre).sum()
    return None if table["most"][int(turned)] > 90 else (second, first) if turned else (first, second)


def _on_the_same_nodes(a: Ints, b: Ints) -> bool:
    return bool(np.count_nonzero(contains(a, b)) > 0.7 * max(len(a), len(b)))
