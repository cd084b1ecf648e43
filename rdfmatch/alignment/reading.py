"""Reading an alignment in any format. The content decides which, not the name."""

import os
import re
from typing import TYPE_CHECKING, TypeAlias, Union

from rdfmatch.alignment.correspondences import Correspondences, every
from rdfmatch.alignment.formats import cells, sameas, sssom, table, tabular
from rdfmatch.alignment.model import Alignment
from rdfmatch.alignment.opening import decoded, read_file
from rdfmatch.arguments import Frame
from rdfmatch.errors import InputError, UsageError
from rdfmatch.support.files import PathLike

if TYPE_CHECKING:
    import rdflib


AlignmentLike: TypeAlias = Union[PathLike, Alignment, "rdflib.Graph", Frame]

_xml = re.compile(r"\s*<(?:\?xml|!--|!DOCTYPE|[\w.-]+(?::[\w.-]+)?\s+xml|(?:rdf:RDF|Alignment)[\s>])")
_json = re.compile(r'\s*(?:\[\s*)?\{\s*"')
_triple = re.compile(r"\s*(?:<[^\x00-\x20>]*>[ \t]*){3}")


def read_alignment(source: AlignmentLike) -> Alignment:
    """Read the Alignment format, owl:sameAs triples, SSSOM, a table in any format, or a list of pairs.

    `source` is a path, a URL, "-" for standard input, an rdflib Graph, a data frame, or an Alignment.

    >>> import polars as pl, rdfmatch
    >>> table = pl.DataFrame({"source": ["urn:a:1", "urn:a:2"], "target": "urn:b:1", "match": [True, False]})
    >>> rdfmatch.read_alignment(table)
    <Alignment of 1 links and 1 non-links>
    """
    if isinstance(source, Alignment):
        return source
    found = _read(source)
    return Alignment(found, source=found.source, target=found.target)


def _read(source: object) -> Correspondences:
    if not isinstance(source, str | os.PathLike):
        from rdfmatch.sources.tables.frames import is_frame

        return tabular.from_frame(source) if is_frame(source) else _from_graph(source)
    data, name, binary = read_file(source)
    if binary:
        return tabular.from_binary(data, name, binary)
    text = decoded(data, name)
    if not text or text.isspace():
        raise InputError(f"{name}: is empty; an alignment with no links still has a header or a comment")
    if _triple.match(text):
        return sameas.read(text, name)
    if _json.match(text) and (records := tabular.from_json(text, name)) is not None:
        return records
    for read in (cells.read,) if _xml.match(text) else (sssom.read, table.read):
        if (found := read(text, name)) is not None:
            return found
    return sameas.read(text, name)


def _from_graph(graph: object) -> Correspondences:
    from rdflib import Graph, URIRef

    if not isinstance(graph, Graph):
        raise UsageError(
            f"an alignment must be a path, an Alignment, a data frame or an rdflib Graph, not {type(graph).__name__}"
        )
    triples = (
        (str(s) if isinstance(s, URIRef) else None, str(p), str(o) if isinstance(o, URIRef) else None)
        for s, p, o in graph.triples((None, None, None))
    )
    found = sameas.from_triples(triples, "the graph")
    return Correspondences(sorted(every(found), key=lambda c: (c, c.predicate)))
