"""Recognising what `enrich` wrote into a graph, so that a run does not take its own guesses for facts.

Beside each triple that it adds, `enrich` writes a *receipt*: that triple again, as text. Provenance is known by its
run, or by its name. Release 0.2 wrote no receipts, so there a link is known by its provenance, which names no run.
"""

import hashlib
import json
import re
import unicodedata
import uuid
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Context, Decimal, InvalidOperation
from typing import NamedTuple

import numpy as np
import polars as pl
import pyoxigraph as ox

from rdfmatch.sources.keys import Row, key_column, key_of, written
from rdfmatch.store.building import Part, merged
from rdfmatch.store.enriched import acceptance
from rdfmatch.store.terms import LITERAL, Terms, iri_key, literal_key
from rdfmatch.support.vocab import EQUIVALENT_CLASS, PROV, RDF, RDFS, SAME_AS, SEMAPV, SKOS, SSSOM, TYPE, XSD

# What a receipt says: that a link was written, one that a person accepted, or a copied fact.
LINKED, REVIEWED, COPIED = (iri_key(f"urn:rdfmatch:enrich:{what}") for what in ("linked", "accepted", "copied"))
RECEIPTS = LINKED, REVIEWED, COPIED
RECEIPT_NODE, RUN_NODE = iri_key("urn:rdfmatch:receipt:"), iri_key("urn:rdfmatch:run:")  # how their keys start
ENDS = tuple(iri_key(RDF + name) for name in ("subject", "predicate", "object"))
JUSTIFICATION, COMMENT = iri_key(SSSOM + "mapping_justification"), iri_key(RDFS + "comment")
GENERATED_BY = iri_key(PROV + "wasGeneratedBy")
STATEMENT = iri_key(RDF + "Statement")
# A statement is named by its values of these, in this order.
DESCRIBING = iri_key(TYPE), *ENDS, iri_key(SSSOM + "confidence"), JUSTIFICATION, COMMENT
BY_REVIEW = iri_key(SEMAPV + "MappingReview")

_STATEMENT_NODE = "^<urn:uuid:[0-9a-f]{8}-[0-9a-f]{4}-5"  # named by its content
_IDENTITY = [iri_key(iri) for iri in (SAME_AS, EQUIVALENT_CLASS, SKOS + "exactMatch")]
_STATED = literal_key("stated with owl:sameAs")  # the reason of a link that was in the data before
_EXACT = re.compile(f"{XSD}(decimal|\\w*([lL]ong|[sS]hort|[bB]yte|[iI]nt|[iI]nteger))")
_DIGITS = {XSD + "float": 7, XSD + "double": 15}
_TRIPLE = "s", "p", "o"


def receipt_node(subject: str) -> str:
    """One for each subject, so that whoever reads an entity can ask for its receipts."""
    return RECEIPT_NODE + hashlib.blake2b(subject.encode("utf-8", "surrogatepass"), digest_size=8).hexdigest()


class Kind(NamedTuple):
    predicate: str  # one of RECEIPTS
    labels: tuple[str, ...] = ()  # of the subject and the object


def receipt(triple: Row, kind: Kind) -> Row:
    """Its text is a line of N-Triples, with the labels as a comment."""
    text = " ".join(map(written, triple)) + " ."
    if not unicodedata.is_normalized("NFC", text):  # reading would normalise its IRIs with it
        text = re.sub("[^\0-\x7f]", lambda found: f"\\U{ord(found[0]):08X}", text)
    labels = f" # {json.dumps(kind.labels)}" if any(kind.labels) else ""
    return receipt_node(triple[0]), kind.predicate, literal_key(text + labels)


def receipted(text: str) -> Row | None:
    """The triple that the key of a receipt's text stands for."""
    with suppress(SyntaxError, ValueError):
        if "<<" not in text.partition(" ")[2].partition('"')[0]:
            (quad,) = ox.parse(text.partition(" ")[2], ox.RdfFormat.N_TRIPLES, lenient=True)
            return key_of(quad.subject), key_of(quad.predicate), key_of(quad.object)
    return None


def minted(content: str) -> str:
    return iri_key(uuid.uuid5(uuid.NAMESPACE_URL, "rdfmatch " + content).urn)


def confidence_key(number: float) -> str:
    return literal_key(f"{Decimal(str(round(float(number), 6))):f}", XSD + "decimal")


def own_comment(node: str, facts: Sequence[tuple[str, str]]) -> str | None:
    """The comment that went into the name of this statement, or "" if none did. None if we did not name it."""
    first = dict(reversed(facts))
    values = [STATEMENT, *(first.get(verb, "") for verb in DESCRIBING[1:-1])]
    with suppress(ValueError, InvalidOperation):  # a store may have respelt it
        values[4] = confidence_key(float(values[4].partition(" ")[2]))
    comments = ["", *(o for p, o in facts if p == COMMENT)]
    return next((own for own in comments if minted("\n".join([*values, *[own] * bool(own)])) == node), None)


def by_value(key: str) -> str:
    """One spelling for all that a store may give back for a literal, such as 1 for 1.0."""
    if key[:1] != LITERAL:
        return key
    tag, _, text = key[1:].partition(" ")
    with suppress(ValueError, InvalidOperation):
        if tag in _DIGITS:
            return f"#{Decimal(f'{float(text):.{_DIGITS[tag]}g}').normalize()}"
        if _EXACT.fullmatch(tag):
            return f"#{Decimal(text).normalize(Context(prec=len(text) + 1))}"
        if tag.startswith(XSD):
            store, anything = ox.Store(), ox.NamedNode(XSD)  # it keeps a literal by its value
            store.add(ox.Quad(anything, anything, ox.Literal(text, datatype=ox.NamedNode(tag))))
            return key_of(next(iter(store)).object)
    return literal_key(unicodedata.normalize("NFC", text), tag)


def is_statement_node(key: str) -> bool:
    return bool(re.match(_STATEMENT_NODE, key))


def is_receipt_or_run(key: str) -> bool:
    return key.startswith((RECEIPT_NODE, RUN_NODE))


def may_be_record(key: str) -> bool:
    return is_receipt_or_run(key) or is_statement_node(key)


class Records(NamedTuple):
    """What some triples say of earlier runs of `enrich`."""

    # `s`, `p` and `o` of each triple that was written, the `kind` and `labels` of its receipt, and how many `times`.
    claims: pl.DataFrame
    statements: pl.DataFrame  # the `node` of each link's provenance, with `s`, `p` and `o`

    @classmethod
    def of(cls, triples: pl.DataFrame) -> "Records":
        """The columns `s`, `p` and `o` hold keys. A triple comes once for each graph that has it."""
        s, p, o = map(pl.col, _TRIPLE)
        receipts = triples.filter(p.is_in(RECEIPTS), s.str.starts_with(RECEIPT_NODE))
        claims = as_frame(receipted(text) or ("", "", "") for text in receipts["o"])
        claims = claims.hstack(receipts.select(kind="p", labels=o.str.extract(r'> \. # (\[".*"\])$')))
        claims = claims.filter(s != "").group_by(_TRIPLE).agg(pl.col("kind", "labels").min(), times=pl.len())
        statements = (
            triples.filter(s.str.contains(_STATEMENT_NODE))
            .group_by(node="s")
            .agg(
                *(o.filter(p == end).min().alias(name) for name, end in zip(_TRIPLE, ENDS, strict=True)),
                how=o.filter(p == JUSTIFICATION).min(),
                times=(p == ENDS[0]).sum(),
                stamped=((p == GENERATED_BY) & o.str.starts_with(RUN_NODE)).any(),
                verbs=p,
                values=o,
            )
            .drop_nulls()
        )
        older = statements.filter(~pl.col("stamped"))
        facts = older["node", "verbs", "values"].iter_rows()
        comments = [own_comment(node, list(zip(verbs, values, strict=True))) for node, verbs, values in facts]
        older = older.with_columns(comment=pl.Series(comments, dtype=pl.String)).drop_nulls()
        kind = pl.when(pl.col("how") == BY_REVIEW).then(pl.lit(REVIEWED)).otherwise(pl.lit(LINKED))
        claiming = older.filter(pl.col("comment") != _STATED).select(*_TRIPLE, kind.alias("kind"), "times")
        every = pl.concat([claims, claiming], how="diagonal").group_by(_TRIPLE)
        ours = [own.select("node", *_TRIPLE) for own in (statements.filter("stamped"), older)]
        return cls(every.agg(pl.col("kind", "labels").min(), pl.col("times").max()), pl.concat(ours))

    def claimed(self, triples: pl.DataFrame) -> pl.DataFrame:
        """Those of these triples that were written, with `kind` and `times`, as they are spelt here."""
        exact = triples.join(self.claims, _TRIPLE)
        others = self.claims.join(exact, _TRIPLE, "anti").filter(pl.col("o").str.starts_with(LITERAL))
        near = triples.join(others, ["s", "p"], "semi").join(exact, _TRIPLE, "anti")
        near, others = (each.with_columns(value=key_column(list(map(by_value, each["o"])))) for each in (near, others))
        respelt = near.join(others.drop("o").unique(["s", "p", "value"]), ["s", "p", "value"]).drop("value")
        return pl.concat([exact, respelt])


def as_frame(triples: Iterable[Row]) -> pl.DataFrame:
    columns = list(zip(*triples, strict=True)) or [(), (), ()]
    return pl.DataFrame({name: key_column(column) for name, column in zip(_TRIPLE, columns, strict=True)})


def as_decisions(ours: pl.DataFrame) -> pl.DataFrame:
    """Of the triples that were claimed, the links that a person accepted."""
    accepted = ours.filter(pl.col("p").is_in(_IDENTITY), kind=REVIEWED)
    return as_frame(acceptance(s, o, labels) for s, o, labels in accepted["s", "o", "labels"].iter_rows())


def without_own_output(part: Part) -> Part:
    """A triple that comes more often than it was written is someone else's too, and stays."""
    terms = part.terms
    if terms.find_all(key_column([*RECEIPTS, JUSTIFICATION])).max() < 0:
        return part

    def frame(rows: np.ndarray) -> pl.DataFrame:
        return pl.DataFrame({name: terms.keys.gather(ids[rows]) for name, ids in zip(_TRIPLE, part.ids, strict=True)})

    is_record = terms.keys.str.contains(f"^(?:{RECEIPT_NODE}|{RUN_NODE})").to_numpy().copy()
    may_be = is_record | terms.keys.str.contains(_STATEMENT_NODE).to_numpy()
    records = Records.of(frame(np.flatnonzero(may_be[part.ids[0]])))
    is_record[terms.find_all(records.statements["node"])] = True
    rows = np.flatnonzero(np.isin(part.ids[1], terms.find_all(records.claims["p"].unique())))
    ours = records.claimed(frame(rows).with_columns(row=rows)).filter(pl.len().over(_TRIPLE) <= pl.col("times"))
    keep = ~is_record[part.ids[0]]
    keep[ours["row"].to_numpy()] = False
    if not len(accepted := as_decisions(ours)):
        return part.where(keep)
    new, ids = Terms.intern(pl.concat([column.alias("key") for column in accepted]))
    return merged([part.where(keep), Part(new, ids.reshape(3, -1))])
