"""Values that tell no entity from another: placeholders, a column with one value, and a copy of a column."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from rdfmatch.descriptions.conventions import Conventions
from rdfmatch.descriptions.entities import properties_named
from rdfmatch.descriptions.side import Triples
from rdfmatch.store import Store
from rdfmatch.support.arrays import Ints, group_sizes, marked, pack, renumber
from rdfmatch.values import Values
from rdfmatch.values.placeholders import looks_empty, may_be_title, missing

SEVERAL = 5  # holders from which a value's frequency says something about it
_TITLES = r"\w*(label|title)|titre|titel|titulo|titolo"
_P, _FORM = pl.col("p"), pl.col("form")


def informative(
    stores: Sequence[Store], values: Values, graphs: list[Triples], conventions: list[Conventions]
) -> list[Triples]:
    """The objects are numbers of `values`."""
    filled = (values.folded != "").to_numpy()
    graphs = [
        _without_marks(store, values, own.where(filled[own.o])) for store, own in zip(stores, graphs, strict=True)
    ]
    tables = [_frequencies(values, own) for own in graphs]
    # One town for all says nothing, unless the other graph has that town among others.
    varied = pl.concat([table.filter(pl.col("variety") > 1)["form"] for table in tables]).implode()
    result = []
    for own, table, usage in zip(graphs, tables, conventions, strict=True):
        constant = (pl.col("variety") == 1) & (pl.col("holders") >= SEVERAL) & ~_FORM.is_in(varied)
        constant &= pl.col("variety").max() > 1
        idle = table.filter(constant | _is_default())
        rows = pl.DataFrame({"p": own.p, "form": values.form[own.o]}).with_row_index()
        keep = np.ones(len(own.s), bool)
        keep[rows.join(idle, on=["p", "form"], how="semi")["index"].to_numpy()] = False
        result.append(own.where(~usage.is_idle(own.p, own.o, values.folded, ~keep)))
    return result


def _without_marks(store: Store, values: Values, own: Triples) -> Triples:
    """But one work or concept may be called "Unknown"."""
    used, at = renumber(own.o)
    rows = np.flatnonzero(missing(own.p, at, values.written.gather(used), shared_by=1))
    if not len(rows):
        return own
    marks = own.where(rows)
    texts = values.written.gather(marks.o)
    titled = np.isin(marks.p, properties_named(store, _TITLES)) & (may_be_title(texts) | ~looks_empty(texts))
    titled &= group_sizes(pack(marks.p + 1, values.form[marks.o])) == 1
    return own.where(~marked(rows[~titled], len(own.s)))


def _frequencies(values: Values, own: Triples) -> pl.DataFrame:
    personal = values.identifiers.recognised & (values.identifiers.authority == 0)
    vague = values.dates.recognised & (values.dates.parts[:, 2] == 0)
    frame = pl.DataFrame({"p": own.p, "form": values.form[own.o], "personal": personal[own.o]})
    frame = frame.with_columns(vague=vague[own.o])
    table = frame.group_by("p", "form").agg(pl.col("personal", "vague").any(), holders=pl.len())
    return table.with_columns(variety=pl.len().over("p"))


def _is_default() -> pl.Expr:
    """A date, number or address that many have, in a column where nearly all others have three holders at most."""
    holders = pl.col("holders")
    usual = holders.quantile(0.95, "lower").over("p")
    # The first day of a year may be all that is known of a date, and then several share it by right.
    many = pl.max_horizontal(2 * SEVERAL, pl.col("vague") * holders.sum().over("p") / 20)
    return pl.col("personal") & (pl.col("variety") > 40) & (usual <= 3) & (holders >= many)


def without_copies(values: Values, own: Triples, preferred: Ints, conventions: Conventions) -> Triples:
    """Of properties that give every node the same values, one stays: one of the `preferred`, if any."""
    facts = pl.DataFrame({"p": own.p, "fact": pl.Series(own.s.astype(np.int64) << 32 | values.form[own.o]).hash()})
    columns = facts.group_by("p").agg(pl.col("fact").sum(), size=pl.len())
    columns = columns.sort(~_P.is_in(pl.Series(preferred).implode()), _P < 0, _P)
    properties, first = (c.to_numpy() for c in columns.select("p", pl.struct("fact", "size").is_first_distinct()))
    copies = properties[conventions.holds("copy of another", properties, ~first)]
    return own.where(~np.isin(own.p, copies)) if len(copies) else own
