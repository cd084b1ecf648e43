"""An alignment as data frames, as Parquet, and as a notebook shows it."""

import html
import io
import json
from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING, Any

from rdfmatch.alignment.correspondences import ROW_COLUMNS, Correspondence, Correspondences, RowIds, row_ids
from rdfmatch.alignment.relations import OF_IDENTITY
from rdfmatch.alignment.stated import Signature, Stated, assertions, signature_of, with_predicates
from rdfmatch.errors import UsageError
from rdfmatch.support.vocab import SAME_AS

if TYPE_CHECKING:
    import pandas
    import polars

_METADATA = "rdfmatch"
_BATCH = 50_000  # links that are Python objects at a time
_SHOWN = 20  # rows in a notebook
_WIDEST = 200  # characters of a cell there


def to_polars(alignment: Correspondences) -> "polars.DataFrame":
    """Of its links and non-links."""
    return frame_of(with_predicates(alignment, alignment), row_ids(alignment))


def frame_of(correspondences: Iterable[Correspondence], own_ids: RowIds) -> "polars.DataFrame":
    import polars as pl

    schema: dict[str, Any] = dict.fromkeys(Correspondence._fields, pl.String) | {"confidence": pl.Float64}
    further = dict.fromkeys(("predicate", *Signature._fields), pl.String)
    frames, links = [pl.DataFrame(schema=schema | further)], iter(correspondences)
    while batch := list(islice(links, _BATCH)):
        columns = dict(zip(schema, zip(*batch, strict=True), strict=True))
        if Stated in map(type, batch) or not set(columns["relation"]) <= {*OF_IDENTITY}:
            more = ((c.predicate, *signature_of(c)) for c in batch)
            columns |= dict(zip(further, zip(*more, strict=True), strict=True))
        types = {name: (schema | further)[name] for name in columns}
        try:
            frames.append(pl.DataFrame(columns, types, strict=False))
        except UnicodeEncodeError:  # half a UTF-16 pair, which is written as in the formats of text
            frames.append(
                pl.DataFrame({name: list(map(_whole, own)) for name, own in columns.items()}, types, strict=False)
            )
    frame = pl.concat(frames, how="diagonal")
    frame, rest = frame.drop(further), frame.select(pl.col(further).fill_null(""))
    if (rest["predicate"] != "").any():
        frame = frame.with_columns(rest["predicate"].replace("", SAME_AS))
    for name, ids in own_ids.items():
        whole = bool(ids) and all(type(each) is int for each in ids.values())
        found = [each if whole or each is None else str(each) for each in map(ids.get, frame[ROW_COLUMNS[name]])]
        frame = frame.with_columns(pl.Series(name, found, pl.Int64 if whole else pl.String, strict=False))
    signatures = rest.drop("predicate")
    return frame.hstack(signatures) if any((column != "").any() for column in signatures) else frame


def _whole(value: object) -> object:
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value


def to_pandas(alignment: Correspondences) -> "pandas.DataFrame":
    try:
        import pandas as pd
    except ImportError:
        raise UsageError("to_pandas needs pandas; run `pip install pandas`, or use to_polars") from None
    # Polars' own conversion needs pyarrow. Through numpy, whole numbers with a gap would be rounded.
    return pd.DataFrame(
        {
            column.name: pd.array(column.to_list(), "Int64")
            if column.dtype.is_integer() and column.has_nulls()
            else column.to_numpy(writable=True)
            for column in to_polars(alignment)
        }
    )


def to_parquet(alignment: Correspondences) -> bytes:
    names = json.dumps({"source": alignment.source, "target": alignment.target})
    frame_of(assertions(alignment), row_ids(alignment)).write_parquet(file := io.BytesIO(), metadata={_METADATA: names})
    return file.getvalue()


def graph_names(parquet: bytes) -> tuple[str, str]:
    import polars as pl

    names = json.loads(pl.read_parquet_metadata(io.BytesIO(parquet)).get(_METADATA, "{}"))
    return names.get("source", ""), names.get("target", "")


def to_html(alignment: Correspondences) -> str:
    ids, rows = row_ids(alignment), []
    for c in islice(alignment, _SHOWN):
        ends = ("source", c.source, c.source_label), ("target", c.target, c.target_label)
        cells = [
            f"{_escaped(label)}{'<br>' * bool(label)}<small>{_escaped(ids.get(side + '_id', {}).get(iri, iri))}</small>"
            for side, iri, label in ends
        ]
        cells += map(_escaped, (f"{c.confidence:.2f}", c.relation, c.basis, c.reason))
        rows.append(_row("td", cells))
    header = _row("th", ["source", "target", "confidence", "relation", "basis", "reason"])
    caption = repr(alignment).strip("<>") + (f"; the first {_SHOWN} are shown" if len(alignment) > _SHOWN else "")
    # The classes keep notebooks from reading what stands between two dollar signs as a formula.
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{caption}</caption>'
        f"<thead>{header}</thead><tbody>{''.join(rows)}</tbody></table>"
    )


def _row(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align: left">{cell}</{tag}>' for cell in cells) + "</tr>"


def _escaped(value: object) -> str:
    text = str(value)
    return html.escape(text if len(text) <= _WIDEST else text[: _WIDEST - 1] + "…")
