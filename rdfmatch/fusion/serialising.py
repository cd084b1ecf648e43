"""Writing RDF in the syntax that a name asks for."""

import os
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, cast

import polars as pl
import pyoxigraph as ox

from rdfmatch.errors import InputError, UsageError
from rdfmatch.fusion.tables import FORMATS
from rdfmatch.store.terms import IRI, LITERAL
from rdfmatch.support.files import PathLike, atomic_output, maybe_zipped
from rdfmatch.support.vocab import OWL, PROV, RDF, RDFS, SKOS, SSSOM, XSD

if TYPE_CHECKING:
    import rdflib

_SYNTAXES = {
    "nt": ox.RdfFormat.N_TRIPLES,
    "nq": ox.RdfFormat.N_QUADS,
    "ttl": ox.RdfFormat.TURTLE,
    "trig": ox.RdfFormat.TRIG,
    "rdf": ox.RdfFormat.RDF_XML,
    "jsonld": ox.RdfFormat.JSON_LD,
}
_ALIASES = {
    **{"ntriples": "nt", "n-triples": "nt", "nquads": "nq", "n-quads": "nq", "turtle": "ttl", "n3": "ttl"},
    **{"xml": "rdf", "owl": "rdf", "rdfxml": "rdf", "json": "jsonld", "json-ld": "jsonld"},
}
_PREFIXES = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD, "skos": SKOS, "sssom": SSSOM, "prov": PROV}
_ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r"}
_XML_NAME, _NOT_IN_XML = re.compile(r"[^\W\d][\w.-]*$"), re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")


def syntax_for(path: PathLike | None, format: str | None) -> ox.RdfFormat:
    """Standard output gets N-Quads, which is N-Triples while there is no named graph."""
    if format is None and path in (None, "-", os.devnull):
        return ox.RdfFormat.N_QUADS
    name = (format or os.fspath(path or "").lower().removesuffix(".gz").rpartition(".")[2]).lower()
    if (syntax := _SYNTAXES.get(_ALIASES.get(name, name))) is None:
        what = f"--format {format} is unknown" if format else f"{path}: the extension names no RDF syntax or table"
        raise UsageError(f"{what}; use one of {', '.join((*_SYNTAXES, *FORMATS))}")
    return syntax


def write_quads(quads: Iterable[ox.Quad], path: PathLike | None, syntax: ox.RdfFormat) -> None:
    if syntax == ox.RdfFormat.RDF_XML:
        quads = _for_xml(quads, path)
    with atomic_output(path) as file, maybe_zipped(file, path) as stream:
        ox.serialize(quads, stream, syntax, prefixes=None if syntax == ox.RdfFormat.JSON_LD else _PREFIXES)


def write_triples(batches: Iterable[pl.DataFrame], path: PathLike | None, syntax: ox.RdfFormat) -> None:
    """Each batch has the keys `s`, `p` and `o`."""
    if syntax not in (ox.RdfFormat.N_TRIPLES, ox.RdfFormat.N_QUADS):
        return write_quads(quads_of(batches), path, syntax)
    with atomic_output(path) as file, maybe_zipped(file, path) as stream:
        stream.writelines(map(_lines, batches))


def quads_of(batches: Iterable[pl.DataFrame]) -> Iterator[ox.Quad]:
    for batch in batches:
        yield from ox.parse(_lines(batch), ox.RdfFormat.N_TRIPLES, lenient=True)


def _lines(triples: pl.DataFrame) -> bytes:
    line = pl.concat_str(*(_term(pl.col(name)) for name in "spo"), pl.lit(".\n"), separator=" ")
    return str(triples.select(line.str.join()).item()).encode()


def _term(key: pl.Expr) -> pl.Expr:
    parts = key.str.slice(1).str.splitn(" ", 2).struct
    tag, text = parts.field("field_0"), parts.field("field_1").str.replace_many(_ESCAPES)
    tag = pl.when((tag == "") | tag.str.starts_with("@")).then(tag).otherwise("^^<" + tag + ">")
    named = pl.when(key.str.starts_with(IRI)).then(key + ">").when(key.str.starts_with(LITERAL))
    return named.then('"' + text + '"' + tag).otherwise("_:" + key.str.slice(1))


def _for_xml(quads: Iterable[ox.Quad], path: PathLike | None) -> Iterator[ox.Quad]:
    """RDF/XML cannot say everything, and the serialiser would write a broken file instead of failing."""
    for s, p, o, _ in quads:
        problem = "" if _XML_NAME.search(p.value) else f"the property {p.value}"
        if isinstance(o, ox.Literal) and _NOT_IN_XML.search(o.value):
            problem = f"the control character in {o.value[:60]!r}"
        if problem:
            raise InputError(f"{path or 'the output'}: RDF/XML cannot hold {problem}; write .ttl or .nt")
        # An rdf:nodeID cannot begin with a digit.
        s, o = (ox.BlankNode("b" + end.value) if isinstance(end, ox.BlankNode) else end for end in (s, o))
        yield ox.Quad(s, p, o)


def to_rdflib(quads: Iterable[ox.Quad], *, dataset: bool) -> "rdflib.Graph":
    import rdflib

    def convert(term: Any) -> Any:
        if isinstance(term, ox.Literal):
            datatype = None if term.language or term.datatype.value == XSD + "string" else term.datatype.value
            return rdflib.Literal(term.value, term.language, datatype, normalize=False)
        if isinstance(term, ox.Triple):
            raise InputError("rdflib cannot hold the graph's triple terms; write it to a file instead")
        return (rdflib.URIRef if isinstance(term, ox.NamedNode) else rdflib.BNode)(term.value)

    graph: Any = rdflib.Dataset() if dataset else rdflib.Graph()
    for quad in quads:
        named = () if isinstance(quad.graph_name, ox.DefaultGraph) else (quad.graph_name,)
        graph.add(tuple(map(convert, (*quad.triple, *named))))
    return cast(rdflib.Graph, graph)
