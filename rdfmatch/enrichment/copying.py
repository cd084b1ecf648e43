"""Copying chosen properties of the partners. A value fills a gap in the graph's own property, or is a conflict."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from rdfmatch.enrichment.additions import Link
from rdfmatch.errors import InputError
from rdfmatch.fusion.correspondence import corresponding, kind_names, kinds_of
from rdfmatch.fusion.values import (
    Texts,
    agree,
    called,
    comparable,
    language,
    list_properties,
    listed,
    title,
    with_parts,
)
from rdfmatch.pipeline.explaining import clipped
from rdfmatch.sources.endpoint.blank_nodes import Triple
from rdfmatch.sources.endpoint.reading import as_store
from rdfmatch.sources.keys import key_column
from rdfmatch.store import Store
from rdfmatch.store.enriched import ACCEPTED
from rdfmatch.store.rows import columns_of
from rdfmatch.store.terms import IRI
from rdfmatch.support.arrays import Ints, distinct, join
from rdfmatch.values.placeholders import looks_empty


class Conflict(NamedTuple):
    """A partner's value that was not copied, because the entity has another."""

    entity: str
    property: str
    value: str
    partner: str
    partner_value: str

    def __str__(self) -> str:
        ours, theirs = clipped(self.value), clipped(self.partner_value)
        return f'{title(self.property)} of <{self.entity}> is "{ours}", and of <{self.partner}> "{theirs}"'


class Offers(NamedTuple):
    # By link and value: the keys `own` and `partner`, the `property` that it goes to, and its `term`, `key` and `text`.
    values: pl.DataFrame
    conflicts: list[Conflict]
    new: list[str]  # the properties that correspond to none of the graph's


def triples_of(store: Store, rows: np.ndarray) -> list[Triple]:
    rows = rows & (store.p != store.terms.id(ACCEPTED))
    return list(zip(*(store.terms.keys.gather(column[rows]) for column in (store.s, store.p, store.o)), strict=True))


def offers(
    own: Store, other: Store, links: Sequence[Link], names: Collection[str], earlier: Sequence[Triple] | None
) -> Offers:
    """Of the properties with these names, or with none of all.

    `earlier` are copies that stay in the graph. None stands for a table, whose cell takes no further value.
    """
    pairs = pl.DataFrame(
        {
            "own": key_column([link.own for link in links]),
            "partner": key_column([link.partner for link in links]),
            "confidence": pl.Series([link.correspondence.confidence for link in links], dtype=pl.Float64),
        }
    ).sort("own", -pl.col("confidence"), "partner")
    a, b = own.terms.find_all(pairs["own"]), other.terms.find_all(pairs["partner"])
    if len(links) and not np.isin(b, other.s).any():
        raise InputError(
            f"{other.name}: describes none of the partners, such as {links[0].partner[1:]};"
            " give --copy-from the other graph of the alignment"
        )
    homes = corresponding(own, other, a[both := (a >= 0) & (b >= 0)], b[both])
    wanted = _chosen(other, b, names)
    link, row = join(b.astype(other.s.dtype), other.s)
    link, row = link[at := np.isin(other.p[row], other.terms.ids(wanted))], row[at]
    found = pairs[link].with_columns(
        kind=kind_names(other, kinds_of(other)[b[link]]),
        theirs=other.terms.texts(other.p[row]),
        term=other.o[row],
        key=other.terms.keys.gather(other.o[row]),
        text=Texts(other).of(other.o[row]),
    )
    schema = dict.fromkeys(("kind", "theirs", "property"), pl.String)
    table = pl.DataFrame([(*theirs, ours) for theirs, (_, ours) in homes.items()], schema, orient="row")
    found = found.join(table, ["kind", "theirs"], "left", maintain_order="left")
    new = set(found.filter(pl.col("property").is_null())["theirs"]) | (set(wanted) - set(table["theirs"]))
    found = _as_own(found.with_columns(pl.col("property").fill_null(pl.col("theirs"))), pairs, earlier is not None)
    adding = pl.col("theirs").is_in(list_properties(other)) | pl.col("property").is_in(list_properties(own))
    held = _held(own, distinct(a), earlier or ())
    values, conflicts = _judged(found.with_columns(adding=adding), held, roomy=earlier is not None)
    return Offers(values, conflicts, [iri for iri in wanted if iri in new])


def copied_triples(other: Store, values: pl.DataFrame) -> set[Triple]:
    """With the blank nodes that the values lead to."""
    blanks = values["term"].to_numpy()[other.terms.is_blank(values["term"].to_numpy())]
    facts = values.select("own", IRI + pl.col("property"), "key").rows()
    return {*facts, *triples_of(other, with_parts(other, blanks))}


def _chosen(other: Store, partners: Ints, names: Collection[str]) -> list[str]:
    """In the order of the names, or else of the graph's columns."""
    order = list(dict.fromkeys(key[1:] for key in columns_of(other)))
    if not names:
        used = set(other.terms.texts(distinct(other.p[np.isin(other.s, partners)]))) - {ACCEPTED}
        return [iri for iri in order if iri in used] + sorted(used.difference(order))
    every = {*order, *other.terms.texts(distinct(other.p))} - {ACCEPTED}
    for name in names:
        if len(other) and not called(name, every):
            raise InputError(f"--copy: {other.name} has no property or column {name!r}; choose from {listed(every)}")
    return list(dict.fromkeys(iri for name in names for iri in called(name, every)))


def _as_own(found: pl.DataFrame, pairs: pl.DataFrame, replacing: bool) -> pl.DataFrame:
    """A value that is a partner means the graph's own entity, and with `replacing` becomes it."""
    owners = pairs.group_by(key="partner").agg(owner=pl.col("own").min())
    found = found.join(owners, "key", "left", maintain_order="left")
    found = found.filter(pl.coalesce("owner", "key") != pl.col("own"))  # the partner's link back
    meant = pl.coalesce(pl.col("owner").str.slice(1), "text")
    return found.with_columns(
        key=pl.coalesce("owner", "key") if replacing else "key", value=comparable(meant), tag=language(pl.col("key"))
    )


def _held(own: Store, entities: Ints, earlier: Sequence[Triple]) -> pl.DataFrame:
    # What was a blank node is known again by its content, when it is written.
    copies = [triple for triple in earlier if not triple[2].startswith("<urn:uuid:")]
    parts = []
    more = as_store(copies, "")
    for store, rows in ((own, np.isin(own.s, entities)), (more, slice(None))):
        s, p, o = store.s[rows], store.p[rows], store.o[rows]
        columns = store.terms.keys.gather(s), store.terms.texts(p), store.terms.keys.gather(o), Texts(store).of(o)
        parts.append(pl.DataFrame(dict(zip(("own", "property", "key", "held"), columns, strict=True))))
    held = pl.concat(parts).filter(pl.col("held").str.strip_chars() != "")
    return held.select("own", "property", "held", meant=comparable(pl.col("held")), own_tag=language(pl.col("key")))


def _judged(found: pl.DataFrame, held: pl.DataFrame, *, roomy: bool) -> tuple[pl.DataFrame, list[Conflict]]:
    """The values to copy, and the conflicts. Only where it is `roomy` do lists and languages stand side by side."""
    found, slot = found.with_row_index(), ["own", "property"]
    there = found.join(held, left_on=[*slot, "value"], right_on=[*slot, "meant"])
    found = found.join(there, "index", "anti", maintain_order="left")
    adding, tag, own_tag = pl.col("adding"), pl.col("tag"), pl.col("own_tag")
    rivals = found.filter(~adding | (not roomy)).join(held, slot)
    rivals = rivals.filter((tag == own_tag).fill_null(True) | (not roomy))
    against = rivals.group_by("index").agg(pl.col("held").min(), agreeing=agree(pl.col("value"), pl.col("meant")).any())
    found = found.join(against, "index", "left", maintain_order="left").filter(~pl.col("agreeing").fill_null(False))
    # Of several partners, the surest fills the gap.
    gap = [*slot, "tag"] if roomy else slot
    late = ~adding & (pl.col("partner") != pl.col("partner").first().over(gap))
    found = found.with_columns(held=pl.coalesce("held", pl.when(late).then(pl.col("text").first().over(gap))))
    found = found.filter(pl.col("value").is_first_distinct().over(gap))
    conflicts = found.filter(pl.col("held").is_not_null() & pl.Series(~looks_empty(found["text"])))
    columns = pl.col("own").str.slice(1), "property", "held", pl.col("partner").str.slice(1), "text"
    return found.filter(pl.col("held").is_null()), sorted(map(Conflict._make, conflicts.select(columns).iter_rows()))
