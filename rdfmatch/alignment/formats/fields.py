"""What the readers share: the meaning of predicates and of field values."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import get_args

from rdfmatch.alignment.correspondences import Basis
from rdfmatch.alignment.relations import PREDICATES, SKOS_PREDICATES, Relation
from rdfmatch.errors import InputError, counted, first_few, warn
from rdfmatch.support.vocab import spelled_out

Rows = list[tuple[int, list[str]]]  # each with its line

_NAMES = {name.lower().replace("-", ""): iri for iri in PREDICATES for name in (iri, iri.partition("#")[2])}
_JAVA = "fr.inrialpes.exmo.align.impl.rel."
_RELATIONS: dict[str, Relation] = {
    **{name: PREDICATES[iri] for name, iri in _NAMES.items()},
    **{relation: relation for relation in SKOS_PREDICATES},
    **dict.fromkeys(("=", "==", "≡", "same", "equal", "equivalent", "equivalence", _JAVA + "equivrelation"), "same"),
    **dict.fromkeys(("%", "!=", "≠", "different", "notsame", "notequal", _JAVA + "incompatrelation"), "different"),
    **dict.fromkeys(("<", _JAVA + "subsumedrelation"), "broader"),
    **dict.fromkeys((">", _JAVA + "subsumerelation"), "narrower"),
}
_ENDS = "source", "target", "subject_id", "object_id"
_FULL_IRI = re.compile(r'(?:[A-Za-z][\w+.-]*://|urn:|tag:)[^\x00-\x20<>"{}|^`\\]+')
BASES: dict[str, Basis] = {basis: basis for basis in get_args(Basis)}


class BadField(Exception):
    """A value is wrong. The reader that catches this knows the place."""


def _name(text: str) -> str:
    return re.sub(r"[\s_-]", "", spelled_out(text) or text).lower()


def relation_of(text: str) -> Relation | None:
    """What a symbol, a word or a predicate says, if we know it."""
    return _RELATIONS.get(text) or _RELATIONS.get(_name(text))


@lru_cache(256)
def predicate_of(text: str) -> str:
    """The IRI that the text gives or names, or ""."""
    return _NAMES.get(_name(text)) or (iri if _FULL_IRI.fullmatch(iri := spelled_out(text)) else "")


def predicate_for(relation: Relation, *texts: str) -> str:
    """The first of these predicates that can state the relation, or ""."""
    wanted = (relation, "same") if relation == "different" else (relation,)
    return next((iri for iri in map(predicate_of, texts) if iri and PREDICATES.get(iri, "other") in wanted), "")


class Confidences:
    """Reads those of one file. Some matchers add bonuses to their scores, and so leave the range from 0 to 1."""

    def __init__(self, name: str, lowest: float = 0.0, highest: float = 2.0) -> None:
        """Past these bounds a number is on another scale, such as percent."""
        self._name, self._lowest, self._highest = name, lowest, highest
        self._outside: list[float] = []

    def read(self, text: str | None) -> float:
        if not text or text.isspace():
            return 1.0
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if 0 <= value <= 1:
            return value
        if not (math.isfinite(value) and self._lowest <= value <= self._highest):
            raise BadField(f"the confidence {text.strip()[:40]!r} is not a number from 0 to 1")
        self._outside.append(value)
        return float(value > 1)

    def report(self) -> None:
        if self._outside:
            found = f"{counted(len(self._outside), 'confidence')} outside 0 to 1, such as {self._outside[0]:g}"
            warn(f"{self._name}: has {found}; the nearer of 0 and 1 is used")


def report_skipped(name: str, skipped: Counter[str], kept: int) -> None:
    """Statements that we cannot read are left out, but never in silence."""
    if not skipped:
        return
    kinds = first_few([f"{kind} ({count:,})" for kind, count in skipped.most_common()])
    only = "" if kept else "; the file holds no link"
    warn(f"{name}: left out {skipped.total():,} statements that name no known relation: {kinds}{only}")


def rows(text: str, name: str, delimiter: str, lines_before: int = 0) -> Iterator[tuple[int, list[str]]]:
    """The rows of a table that are not empty, each with its line number."""
    # The limit is the whole process's, so it is only ever raised.
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=True
    )
    try:
        for row in reader:
            if any(row) and (len(row) > 1 or not row[0].isspace()):
                yield lines_before + reader.line_num, row
    except csv.Error as error:
        line = lines_before + reader.line_num
        raise InputError(f"{name}, line {line}: {error}; check the quotes, and that the file is complete") from None


def complete(table: Rows, text: str, header: Sequence[str], name: str, *, ours: bool) -> Rows:
    """Without a last line that was cut off: it has no line end, and fewer cells than any other.

    Only in a file that is `ours` does the header alone say how many cells a row has.
    """
    if not table or text.endswith(("\n", "\r")):
        return table
    (line, last), others = table[-1], [row for _, row in table[:-1]]
    if len(last) >= min([len(header), *map(len, others)]) or not (others or ours):
        ends_in_id = len(last) <= len(header) and header[len(last) - 1] in _ENDS
        if ends_in_id and others and len(others[-1]) >= len(last) and len(last[-1]) < len(others[-1][len(last) - 1]):
            warn(f"{name}, line {line}: has no line end; check that its last id, {last[-1][-60:]!r}, is complete")
        return table
    warn(f"{name}, line {line}: is incomplete, and is not used; if nothing is missing, end it with a line break")
    return table[:-1]
