"""Wikidata's query service: its two halves, and its classes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from urllib.parse import urlsplit

from rdfmatch.options.endpoint import ConnectionOptions
from rdfmatch.sources.endpoint import syntax
from rdfmatch.sources.endpoint.batches import Question
from rdfmatch.sources.endpoint.blank_nodes import Triple
from rdfmatch.sources.endpoint.client import Endpoint
from rdfmatch.sources.endpoint.descriptions import Describer
from rdfmatch.sources.endpoint.http.address import http_url
from rdfmatch.sources.endpoint.results import Row
from rdfmatch.store.terms import IRI, iri_key
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import INSTANCE_OF, WD, WIKIDATA_SUBCLASS_OF

# Papers are on the second. Their authors, journals and classes are on the first, with everything else.
HALVES = ("query.wikidata.org", "query-scholarly.wikidata.org")


def other_halves(url: str, options: ConnectionOptions, progress: Progress, side: str) -> list[Endpoint]:
    """The endpoints that hold the rest of this one's graph. They get no credentials."""
    return [Endpoint(other, replace(options, anonymous=True), progress, side) for other in other_addresses(url)]


def other_addresses(url: str) -> list[str]:
    parts = urlsplit(http_url(url))
    own = parts.netloc.lower().removesuffix(":443")
    return [parts._replace(netloc=host).geturl() for host in HALVES if host != own] if own in HALVES else []


class Hierarchy:
    """The given classes, and what P279 puts below them. Walked a step at a time, since servers differ in paths."""

    def __init__(self, describer: Describer, classes: Sequence[str]) -> None:
        self._describer = describer
        self._classes = set(classes)
        self._steps: set[tuple[str, str]] = set()
        self._climbed = set(classes)
        rdf_type = f"{syntax.values('?class', classes)} ?s a ?class"
        p31 = syntax.iri(INSTANCE_OF)
        # The property, or path, from a member to its class.
        self.typing = f"(a|{p31})" if describer.endpoint.select("?s", rdf_type, "LIMIT 1") else p31

    @classmethod
    def of(cls, describer: Describer, classes: Sequence[str]) -> "Hierarchy | None":
        """None, unless the classes are Wikidata's and the endpoint has its layout."""
        items = any(key.startswith(iri_key(WD)) for key in classes)
        used = items and describer.endpoint.select("?s", f"?s {syntax.iri(INSTANCE_OF)} ?o", "LIMIT 1")
        return cls(describer, classes) if used else None

    def every_class(self) -> list[str]:
        found = new = set(self._classes)
        while new := self._step("broader", new, "narrower") - found:
            found = found | new
        self._climbed |= found
        return sorted(found)

    def among(self, classes: Iterable[str]) -> set[str]:
        """Those that belong. Upwards there are a few hundred classes, where downwards there may be millions."""
        asked = new = set(classes)
        while new := new - self._climbed:
            self._climbed |= new
            new = self._step("narrower", new, "broader")
        return asked & self._below()

    def triples(self) -> set[Triple]:
        """What later stages need to see that the members are members."""
        below = self._below()
        return {(a, iri_key(WIKIDATA_SUBCLASS_OF), b) for a, b in self._steps if b in below}

    def _below(self) -> set[str]:
        found = new = set(self._classes)
        while new := {narrower for narrower, broader in self._steps if broader in new} - found:
            found = found | new
        return found

    def _step(self, start: str, classes: set[str], end: str) -> set[str]:
        return {key for part in self._describer.parts for key in self._step_in(part, start, classes, end)}

    def _step_in(self, part: Describer, start: str, classes: set[str], end: str) -> set[str]:
        def ask(batch: Sequence[str], filters: str, most: int | None) -> list[Row]:
            pattern = f"{syntax.values('?' + start, batch)} ?narrower {syntax.iri(WIKIDATA_SUBCLASS_OF)} ?broader"
            return part.endpoint.complete("?narrower ?broader", f"{pattern} {filters}", most=most)

        question = Question(ask, lambda level: f'SUBSTR(MD5(STR(?{end})), {level + 1}, 1) < "8"')
        task = f"reading the classes of {part.endpoint.name}"
        answers = part.batches.answers(sorted(filter(_can_be_asked, classes)), question, task)
        found = [row for rows in answers for row in rows if _can_be_asked(row[end])]
        self._steps |= {(row["narrower"], row["broader"]) for row in found}
        return {row[end] for row in found}


def _can_be_asked(key: str) -> bool:
    return key[0] == IRI and syntax.is_writable(key)
