"""HDT, the compressed binary RDF, through the extra of that name."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from rdfmatch.sources.documents import Document
from rdfmatch.sources.keys import PLAIN_TYPES, Row
from rdfmatch.sources.reading import Reading
from rdfmatch.store.terms import blank_key, iri_key, literal_key


def read_hdt(document: Document, reading: Reading) -> Iterator[Row]:
    try:
        # The native half of rdflib-hdt. Its other half takes blank nodes for IRIs, and text for Turtle.
        from hdt import HDTDocument
    except ImportError:
        remedy = "run `pip install 'rdfmatch[hdt]'`, or convert it to N-Triples"
        raise reading.error(f"is an HDT file, which needs the package rdflib-hdt; {remedy}") from None
    with tempfile.TemporaryDirectory(prefix="rdfmatch-", ignore_cleanup_errors=True) as folder:
        copy = Path(folder, "graph.hdt")  # the library takes only a path
        with document.open() as stream, copy.open("wb") as file:
            shutil.copyfileobj(stream, file)
        try:
            graph = HDTDocument(str(copy), False, False)  # read whole, which checks it, and write no index
            for s, p, o in graph.search_triples("", "", "")[0]:
                yield _key(s), _key(p), _key(o)
        except (RuntimeError, ValueError) as error:
            raise reading.error(f"the HDT file is truncated or damaged ({error}); get a whole copy") from error


def _key(term: str) -> str:
    if term.startswith("_:"):
        return blank_key(term[2:])
    if not term.startswith('"'):
        return iri_key(term)
    lexical, _, suffix = term[1:].rpartition('"')
    tag = suffix.lower() if suffix.startswith("@") else suffix.removeprefix("^^").strip("<>")
    return literal_key(lexical, "" if tag in PLAIN_TYPES else tag)
