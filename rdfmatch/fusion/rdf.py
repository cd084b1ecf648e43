"""Fused records as triples. An entity gets an IRI of its own, and is the same as each of its members."""

from collections.abc import Iterator, Sequence
from urllib.parse import quote

import numpy as np
import polars as pl

from rdfmatch.fusion.choosing import BATCH, Records
from rdfmatch.fusion.values import with_parts
from rdfmatch.store import Store
from rdfmatch.store.enriched import ACCEPTED
from rdfmatch.store.terms import BLANK, IRI, iri_key
from rdfmatch.support.arrays import Ints, distinct, marked
from rdfmatch.support.vocab import PROV, RDF, SAME_AS, TYPE

ENTITY = "urn:rdfmatch:entity:"


def of_entities(records: Records, members: pl.DataFrame, values: pl.DataFrame, *, sources: bool) -> pl.DataFrame:
    members = records.with_iris(members)
    same = members.select("entity", s=_entities(records, members["entity"]), p=_iri(SAME_AS), o=IRI + pl.col("iri"))
    kept = records.spelled(values.filter("kept"))
    properties = pl.Series([iri_key(field.iri) for field in records.fields], dtype=pl.String)
    kept = kept.with_columns(
        s=_entities(records, kept["entity"]),
        p=properties.gather(kept["field"]),
        o=_keys(records, kept["key"], kept["other"], kept["graph"]),
    )
    parts = [kept.select(same.columns), same.unique(keep="first", maintain_order=True)]
    if sources:
        slot = ["entity", "field", "meaning"]
        said = kept.with_columns(node=pl.format(BLANK + "v{}x{}", "entity", pl.int_range(pl.len()).over("entity")))
        ends = {TYPE: _iri(RDF + "Statement")} | {
            RDF + end: pl.col(end[0]) for end in ("subject", "predicate", "object")
        }
        parts += [said.select("entity", s="node", p=_iri(verb), o=end) for verb, end in ends.items()]
        origins = records.with_iris(values.filter("agrees")).join(
            said.select(*slot, "node"), slot, maintain_order="left"
        )
        parts.append(origins.select("entity", s="node", p=_iri(PROV + "wasDerivedFrom"), o=IRI + pl.col("iri")))
    return pl.concat(parts).sort("entity", pl.col("s").str.starts_with(BLANK), maintain_order=True).drop("entity")


def others(records: Records, chosen: Sequence[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """What is no record stays as it is: the blank nodes of the values that were kept, the schema and the header."""
    for n, store in enumerate(records.stores):
        terms, entity_of = store.terms, records.members.entity_of[n]
        parts = [own.filter("kept", pl.col("term") >= terms.first_blank, graph=n)["term"].to_numpy() for own in chosen]
        is_member = marked(records.members.terms[n], len(terms))
        named = distinct(store.s[~(terms.is_blank(store.s) | is_member[store.s])])
        roots = np.concatenate([named, nameless(store), *parts])
        rows = np.flatnonzero(with_parts(store, roots) & (store.p != terms.id(ACCEPTED)))
        for some in np.split(rows, range(BATCH, len(rows), BATCH)):
            s, o = (
                _keys(records, terms.keys.gather(ids), pl.Series(entity_of[ids]), pl.Series(np.full(len(ids), n)))
                for ids in (store.s[some], store.o[some])
            )
            yield pl.DataFrame({"s": s, "p": terms.keys.gather(store.p[some]), "o": o})


def nameless(store: Store) -> Ints:
    """The blank nodes that nothing points at."""
    blanks = distinct(store.s[store.terms.is_blank(store.s)])
    return blanks[~marked(store.o, len(store.terms))[blanks]]


def _entities(records: Records, numbers: pl.Series) -> pl.Series:
    ids = records.members.ids.gather(numbers)
    odd = (~ids.str.contains(r"^[\w.-]+$")).arg_true()  # a user may have given ids of their own
    return (
        IRI + ENTITY + ids.scatter(odd, pl.Series([quote(text, safe="") for text in ids.gather(odd)], dtype=pl.String))
    )


def _keys(records: Records, keys: pl.Series, entities: pl.Series, graphs: pl.Series) -> pl.Series:
    """A member gives way to its entity, and the blank nodes of the graphs stay apart."""
    blanks, named = keys.str.starts_with(BLANK).arg_true(), (entities >= 0).arg_true()
    labels = BLANK + "g" + graphs.gather(blanks).cast(pl.String) + "x" + keys.gather(blanks).str.replace_all(r"\W", "_")
    return keys.clone().scatter(blanks, labels).scatter(named, _entities(records, entities.gather(named)))


def _iri(iri: str) -> pl.Expr:
    return pl.lit(iri_key(iri))
