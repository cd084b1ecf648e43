"""The Alignment format of the OAEI: XML with one Cell for each correspondence.

MELT reads it with a parser of its own, not as RDF/XML, so the layout written here is fixed.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import NoReturn
from urllib.parse import quote
from xml.parsers import expat

from rdfmatch.alignment.correspondences import Correspondence, Correspondences
from rdfmatch.alignment.formats.fields import (
    BASES,
    BadField,
    Confidences,
    predicate_for,
    predicate_of,
    relation_of,
    report_skipped,
)
from rdfmatch.alignment.relations import SKOS_PREDICATES
from rdfmatch.alignment.stated import assertions, stated
from rdfmatch.errors import InputError
from rdfmatch.support.vocab import RDF, XSD

ALIGN = "http://knowledgeweb.semanticweb.org/heterogeneity/alignment#"
OURS = "urn:rdfmatch:alignment#"

# Even a character reference cannot put these in XML 1.0.
_FORBIDDEN = "\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff"
_forbidden = re.compile(f"[{_FORBIDDEN}]")
_special = re.compile(f'[&<>"\t\n\r{_FORBIDDEN}]')
ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
_bare_ampersand = re.compile(r"(<!\[CDATA\[.*?]]>)|&([\w.-]+);|&(?!#[0-9]+;|#x[0-9a-fA-F]+;)", re.DOTALL)
_GROUPS = frozenset({"Cell", "onto1", "onto2", "uri1", "uri2"})
_TRIMMED = _GROUPS | {"entity1", "entity2", "relation", "predicate"}
_RESOURCE, _ABOUT = f"{RDF} resource", f"{RDF} about"
_SYMBOLS = {"same": "=", "different": "%", "broader": "&lt;", "narrower": "&gt;"}  # the others go by their predicate
_TEXTS = ("source", "target", "reason", "source_label", "target_label")
START = (
    '<?xml version="1.0" encoding="utf-8"?>\n'
    f'<rdf:RDF xmlns="{ALIGN}"\n  xmlns:rdf="{RDF}"\n  xmlns:xsd="{XSD}"\n  xmlns:rdfmatch="{OURS}">\n'
    "<Alignment>\n<xml>yes</xml>\n<level>0</level>\n<type>**</type>\n"
)


def write(alignment: Correspondences) -> Iterator[str]:
    yield START
    for tag, name in (("onto1", alignment.source), ("onto2", alignment.target)):
        if name:
            about = _escape(_as_iri(name))
            yield f'<{tag}><Ontology rdf:about="{about}"><location>{_escape(name)}</location></Ontology></{tag}>\n'
    yield from map(_cell, assertions(alignment))
    yield "</Alignment>\n</rdf:RDF>\n"


def _cell(c: Correspondence) -> str:
    source, target, measure, relation, basis, reason, source_label, target_label = c
    more = ""
    if _special.search(texts := f"{source}{target}{reason}{source_label}{target_label}"):
        source, target, reason, source_label, target_label = (_escape(getattr(c, field)) for field in _TEXTS)
        if _forbidden.search(texts):
            exact = json.dumps({field: getattr(c, field) for field in _TEXTS if _forbidden.search(getattr(c, field))})
            more = f"  <rdfmatch:exact>{_escape(exact)}</rdfmatch:exact>\n"
    if (predicate := c.predicate) and relation in _SYMBOLS and predicate != SKOS_PREDICATES.get(relation):
        more += f"  <rdfmatch:predicate>{predicate}</rdfmatch:predicate>\n"
    if basis != "asserted":
        more += f"  <rdfmatch:basis>{basis}</rdfmatch:basis>\n"
    if reason:
        more += f"  <rdfmatch:reason>{reason}</rdfmatch:reason>\n"
    if source_label:
        more += f"  <rdfmatch:label1>{source_label}</rdfmatch:label1>\n"
    if target_label:
        more += f"  <rdfmatch:label2>{target_label}</rdfmatch:label2>\n"
    return (
        f'<map><Cell>\n  <entity1 rdf:resource="{source}"/>\n  <entity2 rdf:resource="{target}"/>\n'
        f"  <relation>{_SYMBOLS.get(relation) or _escape(predicate)}</relation>\n"
        f'  <measure rdf:datatype="{XSD}float">{float(measure)!r}</measure>\n{more}</Cell></map>\n'
    )


def _as_iri(name: str) -> str:
    """rdf:about must be an IRI, and a graph's name is often a path."""
    return quote(name, safe="%/:?#@!$&'()*+,;=", errors="backslashreplace")


def _escape(text: str) -> str:
    return _special.sub(lambda m: ENTITIES.get(m[0]) or quote(m[0], errors="surrogatepass"), text)


def read(text: str, name: str) -> Correspondences | None:
    """None if the document is XML but holds no Alignment."""
    text = text.lstrip()
    try:
        try:
            return _Reader(name).read(text)
        except expat.ExpatError:
            if "&" not in text:
                raise
            return _Reader(name).read(_escape_ampersands(text))
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{name}, line {error.lineno}: bad XML: {cause}; check that the file is whole") from None


def _escape_ampersands(text: str) -> str:
    """Published alignments leave `&` bare in IRIs."""
    declared = {"amp", "lt", "gt", "quot", "apos", *re.findall(r"<!ENTITY\s+([\w.-]+)", text)}
    return _bare_ampersand.sub(lambda m: m[0] if m[1] or m[2] in declared else "&amp;" + m[0][1:], text)


class _Reader:
    """Keeps only the current Cell, as a dict. expat bounds the expansion of internal entities, which real files use."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._found: list[Correspondence] = []
        self._skipped: Counter[str] = Counter()
        self._confidences = Confidences(name, -math.inf, math.inf)  # the format leaves the scale open
        self._tags: dict[str, str] = {}
        self._open = [""]
        self._text: list[str] = []
        self._fields: dict[str, str] = {}  # of the current Cell, onto1 or onto2
        self._graphs: dict[str, str] = {}
        self._is_alignment = False

    def read(self, text: str) -> Correspondences | None:
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.ExternalEntityRefHandler = parser.SkippedEntityHandler = self._refuse_entity
        try:
            parser.Parse(text, True)
        except BadField as error:
            raise InputError(f"{self._name}, line {parser.CurrentLineNumber}: {error}") from None
        if not self._is_alignment:
            return None
        self._confidences.report()
        report_skipped(self._name, self._skipped, len(self._found))
        return Correspondences(self._found, source=self._graphs.get("1", ""), target=self._graphs.get("2", ""))

    def _refuse_entity(self, *_: object) -> NoReturn:
        raise BadField("uses an external entity, and those are never loaded; put its text in the file")

    def _start(self, qualified: str, attributes: dict[str, str]) -> None:
        tag = self._tags.get(qualified) or self._tags.setdefault(qualified, _local(qualified))
        self._text.clear()
        if tag in _GROUPS:
            self._fields = {}
        if attributes:
            if iri := attributes.get(_RESOURCE) or attributes.get("resource"):
                self._fields[tag] = iri
            elif iri := attributes.get(_ABOUT):  # as onto1 holds an Ontology, and EDOAL's entity1 an Instance
                self._fields[self._open[-1]] = iri
        self._open.append(tag)

    def _end(self, _: str) -> None:
        tag = self._open.pop()
        if tag not in self._fields:
            self._fields[tag] = "".join(self._text).strip() if tag in _TRIMMED else "".join(self._text)
        self._text.clear()
        if tag == "Cell":
            cell = _correspondence(self._fields, self._confidences)
            if isinstance(cell, str):
                self._skipped[cell] += 1
            else:
                self._found.append(cell)
        elif tag in _GROUPS:
            iri, location = self._fields[tag], self._fields.get("location", "")
            name = location if iri in ("", _as_iri(location)) else iri
            if name not in ("", "null"):
                self._graphs.setdefault(tag[-1], name)
        elif tag == "Alignment":
            self._is_alignment = True


def _local(qualified: str) -> str:
    """The name of one of the format's elements, or of ours. Other extensions keep their namespace."""
    namespace, _, local = qualified.rpartition(" ")
    return local if namespace in (ALIGN, ALIGN[:-1], OURS, "") else qualified


def _correspondence(cell: dict[str, str], confidences: Confidences) -> Correspondence | str:
    """The correspondence, or the kind of cell if it cannot be read as one."""
    if "entity1" not in cell or "entity2" not in cell:
        raise BadField("a Cell needs both entity1 and entity2")
    symbol = cell.get("relation", "=")
    relation = relation_of(symbol) or ("other" if predicate_of(symbol) else None)
    if relation is None:
        return f"relation {symbol[:60]!r}"
    if not cell["entity1"] or not cell["entity2"]:
        return "cells whose entity has no IRI"
    found = Correspondence(
        cell["entity1"],
        cell["entity2"],
        confidences.read(cell.get("measure")),
        relation,
        BASES.get(cell.get("basis", ""), "asserted"),
        cell.get("reason", ""),
        cell.get("label1", ""),
        cell.get("label2", ""),
    )
    found = _restored(found, cell["exact"]) if "exact" in cell else found
    if symbol == "=" and "predicate" not in cell:
        return found
    return stated(found, predicate_for(relation, cell.get("predicate", ""), symbol))


def _restored(correspondence: Correspondence, exact: str) -> Correspondence:
    try:
        fields = json.loads(exact)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or not all(k in _TEXTS and isinstance(v, str) for k, v in fields.items()):
        raise BadField("rdfmatch:exact is damaged; remove the element")
    return correspondence._replace(**fields)
