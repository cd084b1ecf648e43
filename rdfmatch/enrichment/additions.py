"""The triples that an alignment adds. They follow from the input alone, so a second run yields the same ones."""

import uuid
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal, InvalidOperation
from importlib.metadata import version
from typing import NamedTuple

from rdfmatch.alignment import Alignment, Correspondence
from rdfmatch.alignment.correspondences import link_predicates
from rdfmatch.errors import InputError
from rdfmatch.sources.endpoint.blank_nodes import Triple, label_by_content
from rdfmatch.sources.own_output import COMMENT, ENDS, GENERATED_BY, JUSTIFICATION, RUN_NODE
from rdfmatch.store.terms import BLANK, iri_key, literal_key
from rdfmatch.support.vocab import LABEL, PROV, RDF, SAME_AS, SEMAPV, SKOS, SSSOM, TYPE, XSD

_JUSTIFICATIONS = {
    "proved": "LogicalReasoning",
    "scored": "CompositeMatching",
    "composed": "MappingChaining",
    "reviewed": "MappingReview",
    "asserted": "UnspecifiedMatching",
}
_CONFIDENCE, _GENERATED_AT = iri_key(SSSOM + "confidence"), iri_key(PROV + "generatedAtTime")
_DESCRIBING = iri_key(TYPE), *ENDS, _CONFIDENCE, JUSTIFICATION, COMMENT
_SYMMETRIC = {iri_key(p) for p in (SAME_AS, SKOS + "exactMatch", SKOS + "closeMatch", SKOS + "relatedMatch")}


class Link(NamedTuple):
    """A correspondence as seen from the graph. The ends are term keys."""

    own: str
    partner: str
    reversed: bool  # the triple starts at the partner
    correspondence: Correspondence
    predicate: str

    @property
    def triple(self) -> Triple:
        return (self.partner, self.predicate, self.own) if self.reversed else (self.own, self.predicate, self.partner)


def orient(
    alignment: Alignment, predicate: str | None, spell: Callable[[str], str], subjects: Collection[str]
) -> list[Link]:
    """The graph may be either side of the alignment."""
    links, directed = [], predicate is not None and iri_key(predicate) not in _SYMMETRIC
    for c, verb in zip(alignment, map(iri_key, link_predicates(alignment, predicate)), strict=True):
        source, target = spell(c.source), spell(c.target)
        if target in subjects and source not in subjects:
            links.append(Link(target, source, directed, c, verb))
        elif source != target:
            links.append(Link(source, target, False, c, verb))
    return sorted(links)


def provenance(link: Link) -> list[Triple]:
    """An rdf:Statement, which every store and syntax can hold, named by its content."""
    c = link.correspondence
    values = [
        iri_key(RDF + "Statement"),
        *link.triple,
        _decimal(c.confidence),
        iri_key(SEMAPV + _JUSTIFICATIONS[c.basis]),
    ]
    values += [literal_key(c.reason)] if c.reason else []
    node = _minted("\n".join(values))
    return [(node, verb, value) for verb, value in zip(_DESCRIBING, values, strict=False)]


def _decimal(number: float) -> str:
    return literal_key(f"{Decimal(str(round(float(number), 6))):f}", XSD + "decimal")


def written_by_us(statement: list[Triple]) -> list[Triple]:
    """Others may have added to it. Which comment is ours, if any, shows in the statement's name."""
    node, first = statement[0][0], {p: o for _, p, o in reversed(statement)}
    values = [iri_key(RDF + "Statement"), *(first.get(verb, "") for verb in _DESCRIBING[1:-1])]
    with suppress(ValueError, InvalidOperation):  # a store may have respelt it
        values[4] = _decimal(float(values[4].partition(" ")[2]))
    comments = [o for _, p, o in statement if p == COMMENT]
    fitting = [own for own in ([], *([o] for o in comments)) if _minted("\n".join(values + own)) == node]
    others = set(comments) - set(fitting[0]) if fitting else set()
    ours = (triple for triple in statement if triple[1] in _DESCRIBING or is_stamp(triple))
    return [(s, p, o) for s, p, o in ours if o not in others and (p != _DESCRIBING[0] or o == values[0])]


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


def copied_facts(links: Iterable[Link], other: Iterable[Triple]) -> set[Triple]:
    """What `other` says of the partners, said of the graph's own entities. Values that are partners follow suit."""
    owners: dict[str, list[str]] = defaultdict(list)
    for link in links:
        owners[link.partner].append(link.own)
    about: dict[str, list[Triple]] = defaultdict(list)
    for s, p, o in other:
        about[s].append((s, p, o))

    def own(key: str) -> str:
        return min(owners.get(key, [key]))

    copies: set[Triple] = set()
    pending = list(owners)
    while pending:
        subject = pending.pop()
        for s, p, o in about.pop(subject, ()):
            if o[0] == BLANK:
                pending.append(o)
            # The partner's link back would become a link from the entity to itself.
            copies.update((new, p, own(o)) for new in owners.get(subject, [s]) if new != own(o) or s == o)
    return copies


def skolemised(triples: Iterable[Triple]) -> set[Triple]:
    """With IRIs for blank nodes, of which each update would make new ones."""
    labelled = label_by_content(triples)
    return {(_minted(s) if s[0] == BLANK else s, p, _minted(o) if o[0] == BLANK else o) for s, p, o in labelled}


def representatives(
    links: Collection[Link], subjects: Collection[str], apart: Iterable[tuple[str, str]]
) -> dict[str, str]:
    """What stands for each linked IRI's cluster, by preference: one that the graph describes, a source, the least."""
    neighbours: dict[str, list[str]] = defaultdict(list)
    for link in links:
        neighbours[link.own].append(link.partner)
        neighbours[link.partner].append(link.own)
    own = {link.own for link in links}
    chosen: dict[str, str] = {}
    for first in sorted(neighbours, key=lambda key: (key not in subjects, key not in own, key)):
        pending = [first]
        while pending:
            if (key := pending.pop()) not in chosen:
                chosen[key] = first
                pending += neighbours[key]
    for a, b in sorted(apart):
        if a in chosen and chosen[a] == chosen.get(b):
            raise InputError(
                f"the links would merge {a[1:]} with {b[1:]}, which the alignment says are different; "
                "remove a link between them, or raise --min-confidence"
            )
    return chosen


def renamed(triples: Iterable[Triple], names: Mapping[str, str]) -> set[Triple]:
    return {(names.get(s, s), p, names.get(o, o)) for s, p, o in triples}


def _minted(content: str) -> str:
    return iri_key(uuid.uuid5(uuid.NAMESPACE_URL, "rdfmatch " + content).urn)
