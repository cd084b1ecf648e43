"""JSON-LD."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyoxigraph as ox

from rdfmatch.errors import InputError
from rdfmatch.sources.formats.contexts import TOO_DEEP, Copy, copies, supply_contexts
from rdfmatch.sources.formats.oxigraph import Blocks, cause_of, parse
from rdfmatch.sources.keys import SCHEME
from rdfmatch.sources.reading import Reading, excerpt

_ABSOLUTE = re.compile(SCHEME)


def read_contexts(pairs: tuple[str, ...]) -> dict[str, Copy]:
    """The contexts that --context supplies, by URL."""
    contexts = {}
    for url, _, path in (pair.rpartition("=") for pair in pairs):
        try:
            document = _loaded(Path(path).read_bytes(), Reading(path, ""))
        except OSError as error:
            raise InputError(f"{path}: cannot read the context for {url}: {error.strerror}") from error
        if not isinstance(document, dict) or "@context" not in document:
            raise InputError(f'{path}: is not a JSON-LD context; it must be an object with the key "@context"')
        contexts[url.rstrip("/")] = document["@context"]
    return copies(contexts, Reading("--context", ""))


def read_jsonld(blocks: Blocks, reading: Reading) -> Iterator[ox.Quad]:
    data = b"".join(blocks())
    document = _loaded(data, reading)
    if supply_contexts(document, reading):
        data = json.dumps(document).encode()
    del document
    try:
        quads = _quads(data, reading)
    except SyntaxError as error:
        raise reading.error(f"invalid JSON-LD: {cause_of(error)}; correct the file") from error
    if not quads and b'"@context"' not in data and data.strip(b"[]{} \n\t"):
        raise reading.error('is JSON without a "@context", so it holds no triples; add one')
    yield from quads


def _quads(data: bytes, reading: Reading) -> list[ox.Quad]:
    """The lenient parser keeps what JSON-LD drops: undefined keys with all below them, and IRIs that have no base.

    The strict one drops these, but also, in silence, the malformed IRIs and language tags that can be repaired.
    """
    quads, undefined = [], False
    for quad in parse([data], ox.RdfFormat.JSON_LD, reading):
        if _ABSOLUTE.match(key := quad.predicate.value):
            quads.append(quad)
        else:
            undefined = True
            reading.note("keys", f"keys that the @context does not define, such as {excerpt(key)}, are ignored")
    if not undefined and b'"@base"' not in data:
        return quads
    terms = {term for quad in quads for term in (quad.subject, quad.predicate, quad.object, quad.graph_name)}
    baseless = sorted(term.value for term in terms if type(term) is ox.NamedNode and not _ABSOLUTE.match(term.value))
    if not (undefined or baseless) or any(map(_is_malformed, terms)):
        return quads
    try:
        exact = list(ox.parse(data, ox.RdfFormat.JSON_LD, base_iri=reading.base))
    except (SyntaxError, ValueError):
        return quads
    if exact and baseless:
        reading.note("base", f"relative IRIs with no @base, such as {excerpt(baseless[0])}, are ignored")
    return exact or quads  # records that are all wrapped in an undefined key are still worth reading


def _is_malformed(term: object) -> bool:
    try:
        if isinstance(term, ox.Literal):
            if not term.language:
                return _is_malformed(term.datatype)
            ox.Literal("", language=term.language)
        elif isinstance(term, ox.NamedNode) and _ABSOLUTE.match(term.value):
            ox.NamedNode(term.value)
    except ValueError:
        return True
    return False


def _loaded(data: bytes, reading: Reading) -> Any:
    with json_errors(reading):
        return json.loads(data)


@contextmanager
def json_errors(reading: Reading) -> Iterator[None]:
    try:
        yield
    except json.JSONDecodeError as error:
        raise reading.error(f"invalid JSON: {_cause(error)}", error.lineno) from error
    except RecursionError:
        raise reading.error(TOO_DEEP) from None
    except ValueError as error:
        raise reading.error(f"invalid JSON: {error}") from error


def _cause(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 40].partition("\n")[0]
    if rest.startswith(("//", "/*", "#")):
        return "it cannot hold a comment; delete that"
    if before.endswith(",") and rest.startswith(("]", "}")):
        return f"a comma stands before {rest[0]!r}; delete it"
    return f"{error.msg.removesuffix(' at')}{f' at {rest!r}' if rest else ''}; correct the file"
