"""Writing SSSOM. Rows may come from other sets than the one that is written, each with prefixes of its own."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rdfmatch.alignment.correspondences import Correspondence, Correspondences, mapping_set
from rdfmatch.alignment.formats.sssom import metadata as about
from rdfmatch.alignment.formats.sssom.columns import COLUMNS, is_text
from rdfmatch.alignment.formats.sssom.curies import BUILT_IN, Prefixes
from rdfmatch.alignment.mapping_set import MappingSet
from rdfmatch.alignment.stated import JUSTIFICATIONS, Stated, all_slots, statements
from rdfmatch.support.vocab import DIFFERENT_FROM, SAME_AS

_needs_quotes = re.compile(r'["\t\r\n]').search
_ORCID = re.compile(r"(?:orcid:|https?://orcid\.org/)?((?:[0-9]{4}-){3}[0-9]{3}[0-9X])")


def write(alignment: Correspondences, predicate: str | None, given: Mapping[str, Any] | None = None) -> Iterator[str]:
    """`given` are the `license`, `mapping_set_id` and `authors` that go before the set's own."""
    table = _Table(alignment, predicate)
    yield from (f"#{line}\n" for line in table.comments(given or {}))
    for cells in table.rows():
        yield "\t".join(map(_cell, cells) if _needs_quotes("".join(cells)) else cells) + "\n"


def _cell(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _needs_quotes(text) else text


class _Table:
    def __init__(self, alignment: Correspondences, predicate: str | None) -> None:
        self._alignment, self._predicate, self._set = alignment, predicate, mapping_set(alignment) or MappingSet()
        self._prefixes = prefixes = Prefixes(self._set.prefixes)
        self._origins: dict[MappingSet, Mapping[str, str]] = {}  # the other sets, with our names for their prefixes
        self._slots = {n: self._slots_of(c) for n, c in enumerate(self._statements()) if type(c) is Stated}
        self._subjects, self._objects = (
            self._curies(end, slot) for end, slot in enumerate(("subject_id", "object_id"))
        )
        used = sorted({c.predicate or SAME_AS for c in self._statements()}) or [predicate or SAME_AS]
        self._verbs = {verb: prefixes.shorten([verb])[0] for verb in used}
        self._header = self._columns()

    def _statements(self) -> Iterator[Correspondence]:
        return statements(self._alignment, self._predicate)

    def _slots_of(self, c: Stated) -> Mapping[str, str]:
        if c.origin is None or c.origin is self._set:
            return c.slots
        if c.origin not in self._origins:
            self._origins[c.origin] = self._prefixes.offer(c.origin.prefixes)
        names = self._origins[c.origin]
        slots = {k: v for k, v in all_slots(c).items() if k != "record_id"}  # all rows of a set have one, or none
        return {k: v if is_text(k) else self._prefixes.adopt(v, names) for k, v in slots.items()}

    def _curies(self, end: int, slot: str) -> list[str]:
        spelt = {n: slots[slot] for n, slots in self._slots.items() if slot in slots}
        made = iter(self._prefixes.shorten(c[:2][end] for n, c in enumerate(self._statements()) if n not in spelt))
        return [spelt[n] if n in spelt else next(made) for n, _ in enumerate(self._statements())]

    def _cells(self) -> Iterator[Sequence[str]]:
        """For the usual columns."""
        for c, subject, object_ in zip(self._statements(), self._subjects, self._objects, strict=True):
            _, _, confidence, relation, basis, reason, subject_label, object_label = c
            verb, how = self._verbs[c.predicate or SAME_AS], "semapv:" + JUSTIFICATIONS[basis]
            modifier = "Not" if relation == "different" and c.predicate != DIFFERENT_FROM else ""
            yield subject, subject_label, verb, modifier, object_, object_label, how, repr(float(confidence)), reason

    def _by_slot(self) -> Iterator[dict[str, str]]:
        # In a column of verdicts, an empty cell would leave a new row undecided.
        verdicts = [column for origin in (self._set, *self._origins) for column in origin.verdicts]
        for n, (c, cells) in enumerate(zip(self._statements(), self._cells(), strict=True)):
            said = dict.fromkeys(verdicts, {"none": "", "other": "yes"}.get(c.relation, c.relation))
            yield {**dict(zip(COLUMNS, cells, strict=True)), **said, **self._slots.get(n, {})}

    def _columns(self) -> tuple[str, ...]:
        """Those that the set had, and any other that a row needs."""
        header = dict.fromkeys(self._set.columns or COLUMNS)
        if absent := [column for column in COLUMNS if column not in header]:
            filled = {column for row in self._by_slot() for column in absent if row[column]}
            header |= dict.fromkeys(c for c in absent if c in filled or c == "mapping_justification")
        header |= {column: None for origin in self._origins for column in origin.verdicts}
        return tuple(header | {slot: None for slots in self._slots.values() for slot in slots if slot not in COLUMNS})

    def rows(self) -> Iterator[Sequence[str]]:
        yield self._header
        if self._header == COLUMNS and not any(self._slots.values()):
            yield from self._cells()
        else:
            yield from ([row.get(column, "") for column in self._header] for row in self._by_slot())

    def comments(self, given: Mapping[str, Any]) -> Sequence[str]:
        chosen = {**self._version(), **self._set.given, **self._extensions(), **self._credits(given)}
        prefixes, relations = self._prefixes.used, [c.relation for c in self._statements()]
        if self._set.prefixes:  # it has got by without naming those that SSSOM declares itself
            prefixes = {
                name: iri for name, iri in prefixes.items() if name in self._set.prefixes or name not in BUILT_IN
            }
        else:
            prefixes = prefixes | {"semapv": BUILT_IN["semapv"]}
        own_id = chosen.get("mapping_set_id") or about.content_id(prefixes, self._subjects, self._objects, relations)
        required = {
            "curie_map": prefixes,
            "mapping_set_id": own_id,
            "license": chosen.get("license") or about.NO_LICENSE,
        }
        metadata = required | {slot: value for slot, value in chosen.items() if slot not in required}
        names = self._alignment.source, self._alignment.target
        if "other" not in chosen and any(names) and ("other" in self._set.defaults or names != self._set.graphs):
            metadata["other"] = json.dumps({k: v for k, v in zip(("source", "target"), names, strict=True) if v})
        return self._set.comments if metadata == self._set.metadata else about.as_lines(metadata)

    def _version(self) -> dict[str, Any]:
        """The latest that a row of another set needs."""
        versions = [own for origin in self._origins if isinstance(own := origin.given.get("sssom_version"), str)]
        return {"sssom_version": max(versions)} if versions else {}

    def _extensions(self) -> dict[str, Any]:
        """The definitions of the columns that rows of other sets bring along."""
        own, found = _definitions(self._set), {}
        for origin, names in self._origins.items():
            for slot, definition in _definitions(origin).items():
                if slot in self._header and slot not in own:
                    found[slot] = {key: self._prefixes.adopt(value, names) for key, value in definition.items()}
        return {"extension_definitions": [*own.values(), *found.values()]} if found else {}

    def _credits(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """SSSOM calls the authors of a whole set its creators."""
        found = {slot: given[slot] for slot in ("mapping_set_id", "license") if given.get(slot)}
        for author in given.get("authors", ()):
            if orcid := _ORCID.fullmatch(author):
                curie = self._prefixes.adopt(f"orcid:{orcid[1]}", self._prefixes.offer({"orcid": "https://orcid.org/"}))
                found.setdefault("creator_id", []).append(curie)
            elif re.fullmatch(r"https?://\S+", author):
                found.setdefault("creator_id", []).extend(self._prefixes.shorten([author]))
            else:
                found.setdefault("creator_label", []).append(author)
        return found


def _definitions(origin: MappingSet) -> dict[str, dict[str, str]]:
    listed = origin.metadata.get("extension_definitions")
    maps = (each for each in (listed if isinstance(listed, list) else ()) if isinstance(each, dict))
    return {
        each["slot_name"]: each
        for each in maps
        if "slot_name" in each and all(isinstance(v, str) for v in each.values())
    }
