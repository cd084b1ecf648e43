"""What to add to a graph and what to take back, in steps after any of which a new run can go on.

A receipt is written before its triple, and removed after it. So nothing that we wrote is ever without one.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

from rdfmatch.enrichment import provenance
from rdfmatch.sources.endpoint.blank_nodes import Triple
from rdfmatch.sources.own_output import (
    COPIED,
    GENERATED_BY,
    RECEIPT_NODE,
    RECEIPTS,
    REVIEWED,
    RUN_NODE,
    Kind,
    Records,
    as_frame,
    by_value,
    receipt,
    receipted,
)
from rdfmatch.store.rows import NAMED
from rdfmatch.support.vocab import NUMBERED

Step = list[Triple]  # they change together


class Held(Protocol):
    """The graph that is written to."""

    def records(self, subjects: Collection[str] | None) -> list[Triple]:
        """Its receipts and provenance, at least for these subjects; with None all, and the runs too."""

    def missing(self, triples: Sequence[Triple]) -> list[Triple]: ...


class Wanted(NamedTuple):
    triples: Mapping[Triple, Kind]  # links and copies, with the kind of receipt for each
    statements: Sequence[Step]  # the provenance of the links


class Plan(NamedTuple):
    claims: list[Step]  # receipts for triples that are there; these come first
    removals: list[Step]
    additions: list[Step]
    # These count links, copies and the links' descriptions, but not receipts, times and runs.
    added: int
    present: int
    removed: int
    links_before: int
    links_lost: int


def plan(held: Held, records: list[Triple], wanted: Wanted, run: provenance.Run, *, receipts: bool, sync: bool) -> Plan:
    found = Records.of(as_frame(records))
    ours: dict[Triple, str] = {row[:3]: row[3] for row in found.claims.select("s", "p", "o", "kind").iter_rows()}
    signed = {triple for triple in records if triple[1] in RECEIPTS and triple[0].startswith(RECEIPT_NODE)}
    gone = sorted(triple for triple in ours if triple not in wanted.triples) if sync else []
    content = [*wanted.triples, *(triple for statement in wanted.statements for triple in statement)]
    # To a store, a value that goes may be the same as one that stays.
    respelt = {_by_value(triple) for triple in gone}
    missing = {*held.missing(content), *(triple for triple in wanted.triples if gone and _by_value(triple) in respelt)}

    claims, steps, kept = [], [], set()
    for triple, kind in wanted.triples.items():
        due = receipts and (triple in missing or (triple in ours and (sync or kind.predicate == REVIEWED)))
        own = [receipt(triple, kind)] if due else []
        kept.update(own)
        if triple in missing:
            steps.append([*(each for each in own if each not in signed), triple])
        elif own and own[0] not in signed:
            claims.append(own)
    runs = {s: o for s, p, o in records if p == GENERATED_BY}
    described = []
    for statement in wanted.statements:
        step, node = [triple for triple in statement if triple in missing], statement[0][0]
        # Without its run, a statement would pass for one of 0.2, and claim a link that may be someone else's.
        if node not in runs and (step or sync):
            step = [*run.stamp(node), *step]
        if step:
            described.append(step)
    steps += [run.description(), *described] if described else []

    removals, statements = list[Step](), list[Step]()
    if sync:
        old = sorted(set(found.statements["node"]) - {statement[0][0] for statement in wanted.statements})
        by_subject: dict[str, Step] = defaultdict(list)
        for triple in sorted(set(records)):
            by_subject[triple[0]].append(triple)
        statements = [provenance.written_by_us(by_subject[node]) for node in old]
        stale = _by_triple(signed - kept)
        removals = [[triple, *stale.pop(triple, ())] for triple in gone] + list(stale.values()) + statements
        living = {runs[node] for node in runs.keys() - set(old)}
        removals += [own for node, own in by_subject.items() if node.startswith(RUN_NODE) and node not in living]
    links = [triple for triple, kind in ours.items() if kind != COPIED]
    coming = (t for t, kind in wanted.triples.items() if gone and kind.predicate != COPIED and t not in ours)
    lost = (Counter(_ends(triple) for triple in gone if ours[triple] != COPIED) - Counter(map(_ends, coming))).total()
    removed = len(gone) + sum(not provenance.is_stamp(triple) for triple in flat(statements))
    return Plan(claims, removals, steps, len(missing), len(set(content)) - len(missing), removed, len(links), lost)


def flat(steps: Iterable[Step]) -> Iterator[Triple]:
    return (triple for step in steps for triple in step)


def _by_value(triple: Triple) -> Triple:
    return triple[0], triple[1], by_value(triple[2])


def _by_triple(receipts: Iterable[Triple]) -> dict[Triple | None, Step]:
    found: dict[Triple | None, Step] = defaultdict(list)
    for own in sorted(receipts):
        found[receipted(own[2])].append(own)
    return found


def _ends(link: Triple) -> frozenset[str]:
    """A link is not lost if only its predicate changes, its table's name or its row's number."""
    return frozenset(re.sub(NUMBERED, "", re.sub(NAMED, "", key[1:])) for key in link[::2])
