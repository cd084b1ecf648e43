"""RDF/XML, and the checks that all XML passes first.

pyoxigraph's XML parser overlooks truncation, gives no line numbers and knows only part of XML. So expat reads each
document first, and rewrites it in plain form if it uses entities, CDATA or comments inside text.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from xml.etree.ElementTree import ParseError, canonicalize

import pyoxigraph as ox

from rdfmatch.sources import limits
from rdfmatch.sources.formats.oxigraph import Blocks, cause_of, parse
from rdfmatch.sources.formats.safe_xml import Parser
from rdfmatch.sources.keys import Statement
from rdfmatch.sources.reading import Reading
from rdfmatch.support.vocab import RDF

_PARSE_TYPE = f"{RDF} parseType"
_NAMED_RDF = re.compile(r"\.(rdfs?|owl)(\.(gz|bz2|xz))?$", re.IGNORECASE)
# Not by xml.sax.saxutils, which loads urllib and ssl.
_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_ATTRIBUTE = _IN_TEXT | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


def read_xml(original: Blocks, reading: Reading) -> Iterator[Statement]:
    def blocks() -> Iterator[bytes]:
        # The declared encoding is out of date by now. And without `standalone`, an entity from a DTD that was not
        # read would silently vanish from attributes.
        rest = iter(original())
        first = next(rest, b"")
        end = old.end() if (old := re.match(rb"\s*<\?xml\s[^>]*>", first)) else 0
        yield b'<?xml version="1.0" standalone="yes"?>' + b"\n" * first.count(b"\n", 0, end) + first[end:]
        yield from rest

    root, plain, uses_rdf, has_markup = _check(blocks(), reading)
    namespace, _, name = root.rpartition(" ")
    if name == "Ontology":
        from rdfmatch.sources.formats import owl_xml

        if namespace in owl_xml.NAMESPACES and not uses_rdf:
            yield from owl_xml.read_owl_xml(blocks, reading)
            return
    # A lone node needs no word of RDF's own, and then only the file's name tells it from any other XML.
    if name != "RDF" and not (namespace and (uses_rdf or _NAMED_RDF.search(reading.name))):
        raise reading.error(f"is XML with the root element <{name}>, not RDF/XML or OWL/XML; convert it to RDF first")
    if name == "RDF" and namespace != RDF:
        raise reading.error(f"the root element must be in the namespace {RDF}; correct its xmlns")
    try:
        quads = parse(blocks() if plain else _rewritten(blocks(), reading), ox.RdfFormat.RDF_XML, reading)
        yield from map(_canonical, quads) if has_markup else quads
    except SyntaxError as error:
        line = _failing_line(blocks() if plain else _rewritten(blocks(), reading), reading)
        raise reading.error(f"invalid RDF/XML: {cause_of(error)}; correct the file", line) from error


def _canonical(quad: ox.Quad) -> ox.Quad:
    """An XML literal declares only the namespaces that it uses. The parser writes all those of the document."""
    if isinstance(value := quad.object, ox.Literal) and value.datatype.value == RDF + "XMLLiteral":
        with suppress(ParseError):
            markup = canonicalize(f"<x>{value.value}</x>", with_comments=True)[len("<x>") : -len("</x>")]
            return ox.Quad(quad.subject, quad.predicate, ox.Literal(markup, datatype=value.datatype))
    return quad


def _check(blocks: Iterable[bytes], reading: Reading) -> tuple[str, bool, bool, bool]:
    """The root element, and whether the XML is plain, the root is a node of RDF/XML, and any literal is markup."""
    parser = Parser(reading, namespaces=True)
    root, plain, uses_rdf, has_markup, depth, elements = "", True, False, False, 0, 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal root, uses_rdf, has_markup, depth, elements
        if _PARSE_TYPE in attributes and attributes[_PARSE_TYPE] not in ("Resource", "Collection"):
            has_markup = True
        if depth < 2 and elements < 10:
            root = root or name
            uses_rdf = uses_rdf or any(each.startswith(RDF) for each in (name, *attributes))
        depth += 1
        elements += 1
        if depth > limits.XML_DEPTH:
            raise parser.error(limits.too_deep("XML elements", limits.XML_DEPTH))

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1

    def not_plain(*_: object) -> None:
        nonlocal plain
        plain = False

    parser.expat.StartElementHandler, parser.expat.EndElementHandler = start, end
    parser.expat.StartDoctypeDeclHandler = parser.expat.StartCdataSectionHandler = not_plain
    parser.expat.ProcessingInstructionHandler = not_plain
    parser.expat.CommentHandler = lambda text: not_plain() if depth > 1 else None
    unbroken = 0
    for block in blocks:
        before = elements
        parser.feed(block)
        unbroken = unbroken + len(block) if elements == before else 0
        if unbroken > limits.LITERAL_BYTES:
            raise parser.error(limits.TOO_LONG)
    parser.feed(b"", final=True)
    return root, plain, uses_rdf, has_markup


def _rewritten(blocks: Iterable[bytes], reading: Reading) -> Iterator[bytes]:
    """Only elements and text. Each element stays on its line."""
    parser = Parser(reading, namespaces=False)
    out: list[str] = []
    line = 1

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal line
        written = "".join([f' {key}="{value.translate(_IN_ATTRIBUTE)}"' for key, value in attributes.items()])
        behind = max(parser.expat.CurrentLineNumber - line, 0)
        line += behind
        out.append("<" + name + "\n" * behind + written + ">")

    def text(data: str) -> None:
        nonlocal line
        line += data.count("\n")
        out.append(data.translate(_IN_TEXT))

    parser.expat.StartElementHandler = start
    parser.expat.EndElementHandler = lambda name: out.append(f"</{name}>")
    parser.expat.CharacterDataHandler = text
    for block in blocks:
        parser.feed(block)
        yield "".join(out).encode()
        out.clear()
    parser.feed(b"", final=True)
    yield "".join(out).encode()


def _failing_line(blocks: Iterable[bytes], reading: Reading) -> int:
    """Parse again, handing over one line at a time."""
    line = 0

    def lines() -> Iterator[bytes]:
        nonlocal line
        ended = True
        for block in blocks:
            for text in block.splitlines(keepends=True):
                line += ended
                ended = text.endswith(b"\n")
                yield text

    with suppress(SyntaxError):
        for _ in parse(lines(), ox.RdfFormat.RDF_XML, reading):
            pass
    return line
