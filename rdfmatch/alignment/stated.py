"""What a file says of a correspondence beyond its fields: its predicate, and the other cells of its SSSOM row."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from rdfmatch.alignment.correspondences import Basis, Correspondence, Correspondences, every
from rdfmatch.alignment.mapping_set import MappingSet
from rdfmatch.alignment.relations import INVERSES, OF_IDENTITY, PREDICATES, inverse
from rdfmatch.support.vocab import DIFFERENT_FROM, EQUIVALENT_CLASS, SAME_AS

JUSTIFICATIONS: dict[Basis, str] = {
    "proved": "LogicalReasoning",
    "scored": "CompositeMatching",
    "composed": "MappingChaining",
    "reviewed": "ManualMappingCuration",
    "asserted": "UnspecifiedMatching",
}
# By field, the slot that keeps how a row spelt it. That holds until the field changes.
SPELLINGS = {
    "source": "subject_id",
    "target": "object_id",
    "confidence": "confidence",
    "basis": "mapping_justification",
}
# SSSOM has a column only for the date. The time goes into the one for other things.
SIGNATURE_SLOTS = "author_label", "mapping_tool", "mapping_date", "other"
_TIME = re.compile(r"(?:^|\|)time=([^|]*)")
_OTHER_END = {"subject": "object", "object": "subject"}


class Stated(Correspondence):
    """Equal to the plain correspondence, and unpacks as that does. So a filter or a list keeps the rest unawares."""

    predicate: str = ""
    slots: Mapping[str, str]
    origin: MappingSet | None

    def __repr__(self) -> str:
        return repr(Correspondence._make(self))

    def _replace(self, /, **fields: Any) -> Correspondence:  # type: ignore[override]
        plain = Correspondence._make(self)._replace(**fields)
        if plain.relation != self.relation:
            return stated(plain, self.predicate * ({plain.relation, self.relation} == set(OF_IDENTITY)))
        stale = {SPELLINGS.get(name) for name, value in fields.items() if value != getattr(self, name)}
        return stated(plain, self.predicate, {k: v for k, v in self.slots.items() if k not in stale}, self.origin)


def stated(
    c: Correspondence, predicate: str = "", slots: Mapping[str, str] | None = None, origin: MappingSet | None = None
) -> Correspondence:
    """The fields of `c`, with these in place of what it had."""
    plain = c if type(c) is Correspondence else Correspondence._make(c)
    if c.relation in OF_IDENTITY and (predicate == SAME_AS or (predicate, c.relation) == (DIFFERENT_FROM, "same")):
        predicate = ""
    if not slots and origin is None and predicate in ("", plain.predicate):
        return plain
    found = Stated._make(c)
    found.predicate, found.slots, found.origin = predicate or plain.predicate, slots or {}, origin
    return found


def slots_of(c: Correspondence) -> Mapping[str, str]:
    return c.slots if type(c) is Stated else {}


def origin_of(c: Correspondence) -> MappingSet | None:
    return c.origin if type(c) is Stated else None


def all_slots(c: Correspondence) -> Mapping[str, str]:
    """With what its set says of every row."""
    origin = origin_of(c)
    return {**origin.inherited, **slots_of(c)} if origin and origin.inherited else slots_of(c)


def stated_as(c: Correspondence, other: Correspondence) -> Correspondence:
    """The fields of `c`, with all else from another statement of the same pair."""
    return other._replace(**c._asdict()) if type(other) is Stated else c


def turned(c: Correspondence) -> Correspondence:
    """The same statement, from its other end."""
    source, target, confidence, relation, basis, reason, source_label, target_label = c
    plain = Correspondence(target, source, confidence, inverse(relation), basis, reason, target_label, source_label)
    slots: dict[str, str] = {}
    for slot, value in all_slots(c).items():
        end, _, rest = slot.partition("_")
        if end in _OTHER_END:
            slots.setdefault(slot, "")  # or the set's value would come back
        slots[f"{_OTHER_END[end]}_{rest}" if end in _OTHER_END else slot] = value
    slots = {slot: value for slot, value in slots.items() if value or slot not in ("subject_id", "object_id")}
    if "mapping_cardinality" in slots:
        slots["mapping_cardinality"] = slots["mapping_cardinality"][::-1]
    if relation not in INVERSES:
        return stated(plain, c.predicate, slots, origin_of(c))
    stale = "predicate_id", "predicate_label", *(origin.verdicts if (origin := origin_of(c)) else ())
    return stated(plain, "", {slot: value for slot, value in slots.items() if slot not in stale}, origin)


def is_curated(c: Correspondence) -> bool:
    return (origin := origin_of(c)) is not None and origin.is_curated


def implied(rows: Sequence[Correspondence]) -> list[bool]:
    """Which of a file's rows say that a pair is close, where another links it. In SKOS, what is exact is close too."""
    close = {frozenset(c[:2]) for c in rows if c.relation == "close"}
    both = close.intersection(frozenset(c[:2]) for c in rows if c.relation == "same") if close else close
    return [c.relation == "close" and frozenset(c[:2]) in both for c in rows]


def with_predicate(c: Correspondence, predicate: str) -> Correspondence:
    """A link gets this predicate and its relation. A non-link denies it, if that says as much."""
    relation = PREDICATES.get(predicate, "other")
    if c.relation != "same" and not (c.relation == "different" and relation == "same"):
        return c
    if c.predicate in (predicate, DIFFERENT_FROM):
        return c
    slots = {slot: value for slot, value in slots_of(c).items() if slot != "predicate_label"}
    plain = Correspondence._make(c)._replace(relation=relation) if c.relation == "same" else c
    return stated(plain, predicate, slots, origin_of(c))


def statements(alignment: Correspondences, predicate: str | None = None) -> Iterator[Correspondence]:
    """Every correspondence as a file states it. A run's predicate spares curators' rows; this `predicate` does not."""
    return with_predicates(every(alignment), alignment, predicate)


def with_predicates(
    rows: Iterable[Correspondence], alignment: Correspondences, predicate: str | None = None
) -> Iterator[Correspondence]:
    if predicate:
        return (with_predicate(c, predicate) for c in rows)
    if chosen := alignment._predicate:
        return (c if is_curated(c) else with_predicate(c, chosen) for c in rows)
    if alignment._of_classes:
        return (c if c.predicate or is_curated(c) else with_predicate(c, EQUIVALENT_CLASS) for c in rows)
    return iter(rows)


def triple_predicate(c: Correspondence) -> str:
    """Classes that are not equivalent may still overlap, so their non-link is no owl:disjointWith."""
    return DIFFERENT_FROM if c.relation == "different" else c.predicate or SAME_AS


def assertions(alignment: Correspondences, predicate: str | None = None) -> Iterator[Correspondence]:
    """The statements that formats other than SSSOM can hold."""
    return (c for c in statements(alignment, predicate) if c.relation != "none")


class Signature(NamedTuple):
    """Who decided on a pair, with which program, and when. Each may be ""."""

    author: str = ""
    tool: str = ""
    time: str = ""  # in ISO 8601; a date alone if no more is known


def signed(c: Correspondence, signature: Signature) -> Correspondence:
    """With no other slots."""
    author, tool, time = signature
    cells = author, tool, time[:10], f"time={time}" * (len(time) > 10)
    return stated(c, c.predicate, dict(zip(SIGNATURE_SLOTS, cells, strict=True)) if any(signature) else {})


def signature_of(c: Correspondence) -> Signature:
    slots = all_slots(c)
    author, tool, date, other = (slots.get(slot, "") for slot in SIGNATURE_SLOTS)
    return Signature(author, tool, found[1] if (found := _TIME.search(other)) else date)
