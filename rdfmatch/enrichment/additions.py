"""The triples that an alignment adds. They follow from the input alone, so a second run yields the same ones."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

from rdfmatch.alignment import Alignment, Correspondence
from rdfmatch.alignment.stated import with_predicates
from rdfmatch.errors import InputError
from rdfmatch.sources.endpoint.blank_nodes import Triple, label_by_content
from rdfmatch.sources.keys import escape_iri
from rdfmatch.sources.own_output import (
    LINKED,
    REVIEWED,
    Kind,
    minted,
)
from rdfmatch.store.rows import NAMED
from rdfmatch.store.terms import BLANK, iri_key
from rdfmatch.support.vocab import (
    EQUIVALENT_CLASS,
    EQUIVALENT_PROPERTY,
    NUMBERED,
    SAME_AS,
    SKOS,
)

_MAY_BE_ROW = re.compile(f"{NAMED}|{NUMBERED}")
_SYMMETRIC = {
    iri_key(p)
    for p in (
        SAME_AS,
        EQUIVALENT_CLASS,
        EQUIVALENT_PROPERTY,
        SKOS + "exactMatch",
        SKOS + "closeMatch",
        SKOS + "relatedMatch",
    )
}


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

    @property
    def receipt(self) -> Kind:
        """A decision keeps the labels of its rows, by which they are found again."""
        c = self.correspondence
        if c.basis != "reviewed" or c.relation != "same":
            return Kind(LINKED)
        labels = (c.source_label, c.target_label)[:: 1 if self.triple[0][1:] == escape_iri(c.source) else -1]
        return Kind(REVIEWED, labels if any(_MAY_BE_ROW.search(iri) for iri in c[:2]) else ())


def orient(
    alignment: Alignment, predicate: str | None, spell: Callable[[str], str], subjects: Collection[str]
) -> list[Link]:
    """Its links and other mappings. The graph may be either side of the alignment."""
    links, rows = [], [c for c in alignment.mappings() if c.relation not in ("different", "none")]
    for c, said in zip(rows, with_predicates(rows, alignment, predicate), strict=True):
        source, target, verb = spell(c.source), spell(c.target), iri_key(said.predicate or SAME_AS)
        if target in subjects and source not in subjects:
            links.append(Link(target, source, verb not in _SYMMETRIC, c, verb))
        elif source != target:
            links.append(Link(source, target, False, c, verb))
    return sorted(links)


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
    return {(minted(s) if s[0] == BLANK else s, p, minted(o) if o[0] == BLANK else o) for s, p, o in labelled}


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
