"""Reading SSSOM. Each cell ends up in a field of its correspondence, or among that one's slots."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from operator import itemgetter
from typing import Any

from rdfmatch.alignment.correspondences import Basis, Correspondence, Correspondences, of_set
from rdfmatch.alignment.formats.fields import BadField, Confidences, Rows, complete, predicate_of, rows
from rdfmatch.alignment.formats.sssom import metadata as about
from rdfmatch.alignment.formats.sssom.columns import COLUMNS, REQUIRED, STANDARD, slot_of
from rdfmatch.alignment.formats.sssom.curies import BUILT_IN, expanded, fits, overlapping
from rdfmatch.alignment.formats.verdicts import Neither, Verdicts
from rdfmatch.alignment.mapping_set import MappingSet
from rdfmatch.alignment.relations import OF_IDENTITY, PREDICATES, SKOS_PREDICATES, Relation
from rdfmatch.alignment.stated import JUSTIFICATIONS, stated
from rdfmatch.errors import InputError, warn

_BASES: dict[str, Basis] = {
    **{justification: basis for basis, justification in JUSTIFICATIONS.items()},
    "MappingReview": "reviewed",
    "LexicalMatching": "scored",
    "LexicalSimilarityThresholdMatching": "scored",
    "SemanticSimilarityThresholdMatching": "scored",
    "StructuralMatching": "scored",
    "InstanceBasedMatching": "scored",
}
_NO_TERM = BUILT_IN["sssom"] + "NoTermFound"
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_DATE = re.compile("(?:[0-9]{4}-[0-9]{2}-[0-9]{2})?")
# Comment lines, then the row that names the columns. A spreadsheet may have quoted either.
_start = re.compile(r'((?:(?:"?#[^\r\n]*|[ \t]*)(?:\r\n|\r(?!\n)|\n))*+)([^\r\n]*)')

Parsed = tuple[Correspondence, str, dict[str, str]]  # with its predicate and its slots


def read(text: str, name: str, *, piece: bool = False) -> Correspondences | None:
    """None unless the first row after the comments names SSSOM's columns. Of a `piece`, only the fields are wanted."""
    if (start := _start.match(text)) is None:
        return None
    headings = {heading.strip('"') for heading in re.split("[\t,;]", start[2])}
    if headings.isdisjoint(REQUIRED) and len(set(map(slot_of, headings)).intersection(REQUIRED)) < 2:
        return None
    comments, delimiter = re.split(r"\r\n|\r|\n", start[1])[:-1], max("\t,;", key=start[2].count)
    lines, where = about.uncommented(comments, delimiter), name
    if not any(lines):
        lines, where = about.beside(name) or ([], name)
    metadata = about.parsed(lines, where)
    table = rows(text[start.end(1) :], name, delimiter, len(comments))
    header = _header(*next(table), name)
    body = complete(list(table), text, header, name, ours=tuple(header[: len(COLUMNS)]) == COLUMNS)
    reader = _Reader(header, body, BUILT_IN | metadata.get("curie_map", {}), name)
    found = reader.read(body)
    if piece:
        return Correspondences(stated(c, verb) for c, verb, _ in found)
    origin = replace(_mapping_set(metadata, lines, header, reader.prefixes), verdicts=reader.verdict_columns)
    if str(own_id := metadata.get("mapping_set_id")).startswith("urn:uuid:") and {*REQUIRED} <= {*header}:
        subjects, objects = ([row[n] for _, row in body] for n in map(header.index, ("subject_id", "object_id")))
        if own_id == about.content_id(origin.prefixes, subjects, objects, [c.relation for c, _, _ in found]):
            origin = replace(origin, defaults=origin.defaults | {"mapping_set_id"})
    given = origin.is_curated or bool(origin.given)
    mappings = (stated(c, verb, slots, origin if slots or given else None) for c, verb, slots in found)
    return of_set(Correspondences(mappings, source=origin.graphs[0], target=origin.graphs[1]), origin)


def _header(line: int, cells: list[str], name: str) -> list[str]:
    header = list(map(slot_of, cells))
    if missing := [
        column
        for column in REQUIRED
        if column not in header and (column == "predicate_id" or column.replace("_id", "_label") not in header)
    ]:
        raise InputError(f"{name}, line {line}: SSSOM needs the column {' and '.join(missing)}")
    # Each slot needs a name of its own. A spreadsheet pads a header with empty cells.
    return [slot if slot and slot not in header[:n] else f"{slot or 'column'}_{n + 1}" for n, slot in enumerate(header)]


def _mapping_set(
    metadata: dict[str, Any], lines: list[str], header: list[str], prefixes: Mapping[str, str]
) -> MappingSet:
    own, names = about.own_names(metadata), []
    for side, slot in (("source", "subject_source"), ("target", "object_source")):
        prefix, colon, local = (curie if isinstance(curie := metadata.get(slot), str) else "").partition(":")
        names.append(own.get(side) or prefixes.get(prefix, prefix + colon) + local)
    defaults = {"other"} if own else set()
    defaults |= {"license"} if metadata.get("license") == about.NO_LICENSE else set()
    columns = tuple(slot for n, slot in enumerate(header) if slot != f"column_{n + 1}")
    return MappingSet(metadata, tuple(lines), columns, frozenset(defaults), (names[0], names[1]))


class _Reader:
    def __init__(self, header: list[str], body: Rows, prefixes: Mapping[str, str], name: str) -> None:
        self.prefixes, self._name, self._width = prefixes, name, len(header)
        self._fields = itemgetter(*(header.index(column) if column in header else len(header) for column in COLUMNS))
        self._further = [(column, n) for n, column in enumerate(header) if column not in COLUMNS]
        self._overlapping = overlapping(prefixes)
        self._verdicts, self._confidences = Verdicts(header, body, name, STANDARD, extensible=True), Confidences(name)
        self.verdict_columns = tuple(header[n] for n in self._verdicts.columns)
        self._dates = [n for n, column in enumerate(header) if column in STANDARD and column.endswith("_date")]
        self._unused: Counter[str] = Counter()

    def read(self, body: Rows) -> list[Parsed]:
        found = []
        for line, row in body:
            try:
                if any(row[self._width :]):
                    raise BadField(f"{len(row)} cells, where the header has {self._width}; quote a cell with a tab")
                row += [""] * (self._width + 1 - len(row))
                found.append(self._row(row))
            except BadField as error:
                raise InputError(f"{self._name}, line {line}: {error}") from None
        self._confidences.report()
        if odd := [(line, row[n]) for n in self._dates for line, row in body if not _DATE.fullmatch(row[n])]:
            warn(
                f"{self._name}, line {min(odd)[0]}: the date {min(odd)[1][:40]!r} is kept as it is"
                f" ({len(odd):,} in all), but other programs need the form 2024-12-31"
            )
        if self._unused:
            kinds = ", ".join(f"{kind} ({count:,})" for kind, count in self._unused.most_common(3))
            warn(f"{self._name}: {self._unused.total():,} rows are kept, but count as no mapping: {kinds}")
        return found

    def _row(self, row: list[str]) -> Parsed:
        subject, subject_label, verb, modifier, object_, object_label, how, measure, comment = self._fields(row)
        slots = {column: row[n] for column, n in self._further if row[n] or column in self.verdict_columns}
        predicate = expanded(verb, self.prefixes, "predicate_id")
        relation = written = _relation(predicate, modifier)
        if relation == "other" and predicate_of(predicate) != predicate:
            relation = "none"
            self._unused[f"the misspelt predicate {verb[:60]!r}"] += 1
        try:
            source = self._end(subject, subject_label, "subject_id", slots)
            target = self._end(object_, object_label, "object_id", slots)
            confidence = self._confidences.read(measure)
        except BadField as error:
            if relation in OF_IDENTITY:
                raise
            self._unused[str(error).partition(";")[0]] += 1
            source, target, confidence = "", "", 1.0
            slots |= {"subject_id": subject, "object_id": object_, "confidence": measure}
        if not (source and target) or _NO_TERM in (source, target):
            relation = "none"
        elif relation != "none" and (slots or self._verdicts.columns):
            relation = self._judged(relation, row, slots.get("reviewer_agreement", ""))
        if relation != written or relation == "none":
            slots["predicate_modifier"] = "Not" if modifier.strip() else ""
        if relation != written and relation in SKOS_PREDICATES:
            slots["predicate_id"], predicate = verb, ""
        basis = _BASES.get(how.strip().removeprefix("semapv:").removeprefix(BUILT_IN["semapv"]), "asserted")
        if how and how != f"semapv:{JUSTIFICATIONS[basis]}":
            slots["mapping_justification"] = how
        if measure != repr(confidence) and (
            not measure or (_NUMBER.fullmatch(measure) and float(measure) == confidence)
        ):
            slots["confidence"] = measure
        c = Correspondence(source, target, confidence, relation, basis, comment, subject_label, object_label)
        return c, predicate, slots

    def _end(self, curie: str, label: str, column: str, slots: dict[str, str]) -> str:
        """Its IRI, or "" for a literal. The CURIE is kept if the IRI would not lead back to it."""
        iri = expanded(curie, self.prefixes, column) if curie or not label else ""
        prefix, _, local = curie.partition(":")
        if not iri or prefix in self._overlapping or (prefix in self.prefixes and not fits(local)):
            slots[column] = curie.strip()
        return iri

    def _judged(self, relation: Relation, row: list[str], agreement: str) -> Relation:
        """What is left of the row's claim after its reviewer, and any column of verdicts."""
        try:
            agreed = float(agreement.replace(",", ".").replace("−", "-")) if agreement.strip() else 1.0
        except ValueError:
            agreed = math.nan
        if not -1 <= agreed <= 1:
            raise BadField(f"reviewer_agreement must be a number from -1 to 1, not {agreement[:40]!r}")
        if agreed <= 0:
            return "different" if agreed < 0 and relation == "same" else "none"
        if isinstance(said := self._verdicts.of(row, relation), Neither):
            self._unused[said.kind] += 1
            return "none"
        return said


def _relation(predicate: str, modifier: str) -> Relation:
    relation = PREDICATES.get(predicate, "other")
    if not (modifier := modifier.strip()):
        return relation
    if modifier.lower() != "not" and relation in OF_IDENTITY:
        raise BadField(f"predicate_modifier must be Not or empty, not {modifier[:40]!r}")
    return "different" if relation == "same" else "none"
