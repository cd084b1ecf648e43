"""What --provenance says of each link, and of the run that wrote it."""

import re
import uuid
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from typing import NamedTuple

from rdfmatch.alignment import Correspondence
from rdfmatch.alignment.formats.fields import BadField
from rdfmatch.alignment.formats.sssom.curies import BUILT_IN, expanded
from rdfmatch.alignment.stated import JUSTIFICATIONS, all_slots, is_curated, origin_of
from rdfmatch.enrichment.additions import Link
from rdfmatch.sources.endpoint import syntax
from rdfmatch.sources.endpoint.blank_nodes import Triple
from rdfmatch.sources.own_output import (
    COMMENT,
    DESCRIBING,
    GENERATED_BY,
    RUN_NODE,
    STATEMENT,
    confidence_key,
    minted,
    own_comment,
)
from rdfmatch.store.terms import iri_key, literal_key
from rdfmatch.support.vocab import (
    LABEL,
    PROV,
    SEMAPV,
    SSSOM,
    TYPE,
    XSD,
)

# By the slots of SSSOM, with the properties that it gives them.
_CREDITS = {
    "author_id": "http://purl.org/pav/authoredBy",
    "author_label": SSSOM + "author_label",
    "creator_id": "http://purl.org/dc/terms/creator",
    "creator_label": SSSOM + "creator_label",
    "mapping_date": "http://purl.org/dc/terms/created",
    "license": "http://purl.org/dc/terms/license",
    "mapping_set_id": SSSOM + "mapping_source",
}
_CREDITING = set(map(iri_key, _CREDITS.values()))
SLOTS = *_CREDITS, "mapping_justification"  # those that a statement holds
_GENERATED_AT = iri_key(PROV + "generatedAtTime")
_DATE = re.compile("[0-9]{4}-[0-9]{2}-[0-9]{2}")


def statement_of(link: Link) -> list[Triple]:
    """An rdf:Statement, which every store and syntax can hold, named by its content."""
    c = link.correspondence
    values = [
        STATEMENT,
        *link.triple,
        confidence_key(c.confidence),
        iri_key(_justification(c)),
    ]
    values += [literal_key(c.reason)] if c.reason else []
    credits = list(_credits(c))
    node = minted("\n".join([*values, *map(" ".join, credits)]))
    return [(node, verb, value) for verb, value in (*zip(DESCRIBING, values, strict=False), *credits)]


def _justification(c: Correspondence) -> str:
    """That of its row, if a curator's set has it."""
    if own := _iri(c, all_slots(c).get("mapping_justification", "")):
        return own
    return SEMAPV + ("MappingReview" if c.basis == "reviewed" and not is_curated(c) else JUSTIFICATIONS[c.basis])


def _credits(c: Correspondence) -> Iterator[tuple[str, str]]:
    slots, origin = all_slots(c), origin_of(c)
    for slot, verb in _CREDITS.items():
        cell = slots.get(slot) or (origin and origin.given.get(slot))
        for text in filter(None, map(str.strip, cell.split("|"))) if isinstance(cell, str) else ():
            if not slot.endswith(("_label", "_date")) and (iri := _iri(c, text)):
                yield iri_key(verb), iri_key(iri)
            else:
                yield iri_key(verb), literal_key(text, XSD + "date") if _DATE.fullmatch(text) else literal_key(text)


def _iri(c: Correspondence, curie: str) -> str:
    """Or "", if it is none."""
    prefixes = origin.prefixes if (origin := origin_of(c)) and curie.partition(":")[0] in origin.prefixes else BUILT_IN
    with suppress(BadField):
        return iri if syntax.is_iri(iri := expanded(curie, prefixes, "")) else ""
    return ""


def written_by_us(statement: list[Triple]) -> list[Triple]:
    """Others may have added to it."""
    comment = own_comment(statement[0][0], [triple[1:] for triple in statement])
    ours = (triple for triple in statement if triple[1] in (*DESCRIBING, *_CREDITING) or is_stamp(triple))
    return [
        (s, p, o)
        for s, p, o in ours
        if (p != COMMENT or comment in (o, None)) and (p != DESCRIBING[0] or o == STATEMENT)
    ]


class Run(NamedTuple):
    """One call of `enrich`, in the words of PROV-O."""

    node: str
    time: str
    comment: str

    @classmethod
    def now(cls, alignment: str) -> "Run":
        time = literal_key(datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"), XSD + "dateTime")
        comment = f"rdfmatch {version('rdfmatch')} enrich" + (alignment and f", with the links of {alignment}")
        return cls(RUN_NODE + str(uuid.uuid4()), time, literal_key(comment.encode(errors="replace").decode()))

    def description(self) -> list[Triple]:
        return [
            (self.node, iri_key(TYPE), iri_key(PROV + "Activity")),
            (self.node, iri_key(PROV + "startedAtTime"), self.time),
            (self.node, iri_key(LABEL), self.comment),
        ]

    def stamp(self, statement: str) -> list[Triple]:
        return [(statement, GENERATED_BY, self.node), (statement, _GENERATED_AT, self.time)]


def is_stamp(triple: Triple) -> bool:
    return triple[1] in (GENERATED_BY, _GENERATED_AT)
