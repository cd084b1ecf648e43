"""SPARQL results in JSON, as rows of term keys.

Parsed here because pyoxigraph refuses Virtuoso's blank node labels, and rdflib rewrites lexical forms.
"""

import json
import re
import sys
from typing import Any

from rdfmatch.sources.endpoint.http.transport import Overload, Response, Transport, Unreachable
from rdfmatch.store.terms import blank_key, iri_key, literal_key
from rdfmatch.support.vocab import XSD

Row = dict[str, str]
_SURROGATE = re.compile("[\ud800-\udfff]")


def parse_rows(transport: Transport, response: Response) -> list[Row]:
    state = response.headers.get("X-SQL-State", "00000").strip()
    if response.status == 206 or state != "00000":
        said = transport.quote(f"{state} {response.headers.get('X-SQL-Message', '')}") if state != "00000" else "206"
        raise Overload(f"{transport.name}: the server gave only a partial result ({said}); select less, or try later")
    text = response.body.decode("utf-8-sig", "replace").lstrip()
    if text and not text.startswith("{"):
        is_page = response.headers.get_content_type() == "text/html" or re.search("<html", text[:500], re.IGNORECASE)
        raise Unreachable(
            f"{transport.name}: answered with {'an HTML page' if is_page else 'something else'} instead of SPARQL "
            f"results in JSON ({transport.quote(text[:100_000])}); check that this is the endpoint's address"
        )
    try:
        # Virtuoso writes characters beyond 16 bits as \UXXXXXXXX, which is not JSON.
        answer = json.loads(_without_long_escapes(text) if "\\U" in text else text, strict=False)
    except (ValueError, RecursionError):
        raise Overload(f"{transport.name}: the JSON of the answer was cut short; select less, or try later") from None
    try:
        return [{name: _key(term) for name, term in row.items()} for row in answer["results"]["bindings"]]
    except (KeyError, TypeError, AttributeError):
        raise Unreachable(
            f"{transport.name}: the answer is not a SPARQL result ({transport.quote(text[:100_000])}); "
            "check that this is the endpoint's address"
        ) from None


def lexical(key: str) -> str:
    return key.partition(" ")[2]


def _without_long_escapes(text: str) -> str:
    return re.sub(
        r"\\\\|\\U(00(?:0[0-9A-Fa-f]|10)[0-9A-Fa-f]{4})", lambda m: chr(int(m[1], 16)) if m[1] else m[0], text
    )


def _key(term: Any) -> str:
    kind, value = term["type"], term["value"]
    if kind == "triple":  # RDF 1.2: opaque to matching
        return literal_key(json.dumps(value, sort_keys=True))
    if not value.isascii():
        value = _SURROGATE.sub("\ufffd", value)
    if kind == "uri":
        return sys.intern(iri_key(value))
    if kind == "bnode":
        return blank_key(value)
    tag = "@" + term["xml:lang"].lower() if term.get("xml:lang") else term.get("datatype", "")
    return literal_key(value, "" if tag == XSD + "string" else tag.replace(" ", "%20"))
