"""Between parsed terms and the store's keys, with the repairs that every format shares."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice
from typing import Any

import numpy as np
import polars as pl
import pyoxigraph as ox

from rdfmatch.sources import limits
from rdfmatch.sources.reading import Reading, excerpt
from rdfmatch.store.building import Builder, Part
from rdfmatch.store.terms import BLANK, IRI, LITERAL, Terms, factorize, literal_key
from rdfmatch.support.arrays import Ints
from rdfmatch.support.vocab import RDF, XSD

Row = tuple[str, str, str]  # the keys of a triple
Statement = ox.Quad | Row  # quads come from RDF, and rows from what is translated to RDF

NOT_IN_IRI = r'\x00-\x20<>"{}|^`\\'
SCHEME = r"[A-Za-z][A-Za-z0-9+.-]*:"
LANGUAGE = r"[A-Za-z]+(?:-[A-Za-z0-9]+)*"
XSD_STRING = XSD + "string"

PLAIN_TYPES = (XSD_STRING, RDF + "langString")  # the latter with no language is from xml:lang=""
_FORBIDDEN = re.compile(f"[{NOT_IN_IRI}]")
# These patterns suit both Python and polars.
_BAD_IRI = f'^<.*[{NOT_IN_IRI}]|^"[^@ ][^ ]*[{NOT_IN_IRI.replace("x20", "x1f")}]'
_BAD_LANGUAGE = r'^"@(?:[^a-z]|[^ ]*(?:[^a-z0-9 -]|--|- )|[a-z]+[0-9])'
_RELATIVE = r"^<(?:[^A-Za-z]|$|[A-Za-z][A-Za-z0-9+.-]*(?:[^A-Za-z0-9+.:-]|$))"  # as from a relative xmlns
_SUSPECT = re.compile(f"{_BAD_IRI}|{_RELATIVE}|{_BAD_LANGUAGE}")
_BATCH = 100_000


@dataclass
class Coded:
    """Statements in bulk: three rows of positions in `keys`, each of which is used."""

    keys: pl.Series
    codes: Ints

    def __iter__(self) -> Iterator[Row]:
        for at in range(0, self.codes.shape[1], _BATCH):
            yield from zip(*map(self.keys.gather, self.codes[:, at : at + _BATCH]), strict=True)


def escape_iri(iri: str) -> str:
    """Percent-encode the characters that no IRI may hold."""
    return _FORBIDDEN.sub(lambda found: f"%{ord(found[0]):02X}", iri)


@lru_cache(4096)
def resolve(iri: str, base: str) -> str:
    """As RFC 3986 says, by the parser that resolves the other formats."""
    if re.match(SCHEME, iri):
        return iri
    statement = f"<a:> <a:> <{escape_iri(iri)}> ."
    try:
        return key_of(next(ox.parse(statement, ox.RdfFormat.TURTLE, base_iri=base, lenient=True)).object)[1:]
    except (SyntaxError, ValueError):  # a base that RFC 3987 does not allow
        return base + iri


def key_of(term: Any) -> str:
    """The key of a pyoxigraph term. Empty for a triple term and for the default graph."""
    kind = type(term)
    if kind is ox.NamedNode:
        return f"{IRI}{term.value}"
    if kind is ox.Literal:
        tag = "@" + language.lower() if (language := term.language) else term.datatype.value
        return literal_key(term.value, "" if tag in PLAIN_TYPES else tag.replace(" ", "\t"))  # for `_repaired` to find
    return f"{BLANK}{term.value}" if kind is ox.BlankNode else ""


def rows_of(statements: Iterable[Statement], reading: Reading) -> Iterator[Row]:
    for quad in statements:
        if isinstance(quad, tuple):
            yield quad
            continue
        if reading.excluded and reading.excludes(key_of(quad.graph_name)):
            continue
        row = key_of(quad.subject), IRI + quad.predicate.value, key_of(quad.object)
        if row[0] and row[2]:
            yield row
        else:
            reading.note("triple terms", "statements about triples (RDF 1.2 triple terms) are left out")


def mended_quad(statement: ox.Quad | tuple[str, ...], reading: Reading) -> ox.Quad:
    """With the repairs that the store gets, and blank node labels that no other document has."""
    if isinstance(statement, tuple):
        return _quad_of([_mended(key, reading) for key in statement])
    terms = [statement.subject, statement.predicate, statement.object, statement.graph_name]
    keys = [key_of(term) for term in terms]
    mended = [_mended(key, reading) for key in keys]
    if mended == keys:
        return statement
    # Terms that need no change are kept: they may be triple terms, or literals with a direction.
    s, p, o, g = (
        term if old == new else _quad_of(["<a:", "<a:", new]).object
        for term, old, new in zip(terms, keys, mended, strict=True)
    )
    return ox.Quad(s, p, o, g)  # type: ignore[arg-type]


def _mended(key: str, reading: Reading) -> str:
    if key.startswith(BLANK):
        label = re.sub("[^A-Za-z0-9]", lambda found: f"_{ord(found[0]):x}_", key[1:])
        return f"{BLANK}{reading.scope}x{label}"
    return _repaired(key, reading) if _SUSPECT.match(key) else key


def _quad_of(keys: list[str]) -> ox.Quad:
    """Parsed, because pyoxigraph's constructors refuse IRIs and language tags that its lenient parser takes."""
    quad: ox.Quad = next(ox.parse(" ".join(map(written, keys)) + " .", ox.RdfFormat.N_QUADS, lenient=True))
    return quad


def written(key: str) -> str:
    """As in N-Triples."""
    if key.startswith(LITERAL):
        tag, _, lexical = key[1:].partition(" ")
        return str(ox.Literal(lexical)) + (f"^^<{tag}>" if tag and tag[0] != "@" else tag)
    if key.startswith(BLANK):
        return "_:" + key[1:]
    return key and key + ">"


def _repaired(key: str, reading: Reading) -> str:
    """A key whose IRI or language tag can be written in every format."""
    if key.startswith(IRI):
        iri = _repaired_iri(key[1:], reading) if _FORBIDDEN.search(key, 1) else key[1:]
        return IRI + (resolve(iri, reading.base) if reading.base else iri)
    tag, _, lexical = key[1:].partition(" ")
    if not tag.startswith("@"):
        return literal_key(lexical, _repaired_iri(tag.replace("\t", " "), reading))
    language = tag[1:].strip().replace("_", "-")
    if re.fullmatch(LANGUAGE, language):
        return literal_key(lexical, "@" + language)
    reading.note("language", f"invalid language tags such as {excerpt(tag[1:].expandtabs(1))} are ignored")
    return literal_key(lexical)


def _repaired_iri(iri: str, reading: Reading) -> str:
    if re.search(r"\s<", iri):
        raise reading.error(f"the IRI {excerpt(iri)} has no closing '>'; add it")
    fault = f"IRIs such as {excerpt(iri)} hold a space or another character that an IRI cannot"
    reading.tolerate("iri", fault, "these characters were percent-encoded")
    return escape_iri(iri.strip())


def part_from(statements: Iterable[Statement], reading: Reading) -> Part:
    if isinstance(statements, Coded):
        return part_from_keys(statements.keys, statements.codes, reading)
    builder, rows = Builder(), rows_of(statements, reading)
    while batch := list(chain.from_iterable(islice(rows, _BATCH))):
        keys, codes = factorize(key_column(batch))
        builder.add(part_from_keys(keys, codes.reshape(-1, 3).T, reading))
    return builder.finish()


def key_column(keys: Sequence[str]) -> pl.Series:
    try:
        return pl.Series("key", keys, pl.String)
    except UnicodeEncodeError:  # halves of UTF-16 pairs, which rdflib lets through
        return key_column([key.encode("utf-16", "surrogatepass").decode("utf-16", "replace") for key in keys])


def part_from_keys(keys: pl.Series, codes: Ints, reading: Reading) -> Part:
    """`codes` are three rows of positions in `keys`, which are as the document has them."""
    if (keys.str.len_bytes() > limits.LITERAL_BYTES).any():
        raise reading.error(limits.TOO_LONG)
    suspects = keys.str.contains(_SUSPECT.pattern).arg_true()
    if len(suspects):
        keys = keys.scatter(suspects, [_repaired(key, reading) for key in keys.gather(suspects)])
    # Only literals are normalised. An IRI must come out as it went in, or a link would name another resource.
    # No character below U+0300 changes under NFC.
    composable = (keys.str.len_bytes() != keys.str.len_chars()).arg_true()
    composable = composable.filter(keys.gather(composable).str.contains(rf"(?s)^{LITERAL}.*[^\x00-\u02ff]"))
    if len(composable):
        tagged = keys.gather(composable).str.splitn(" ", 2).struct.unnest()
        keys = keys.scatter(composable, tagged["field_0"] + " " + tagged["field_1"].str.normalize("NFC"))
    blanks = keys.str.starts_with(BLANK).arg_true()
    if len(blanks):
        keys = keys.scatter(blanks, f"{BLANK}{reading.scope} " + keys.gather(blanks).str.slice(1))
    keys, ids = ranked(keys)
    return Part(Terms(keys).compacted(), np.ascontiguousarray(ids[codes]))


def ranked(texts: pl.Series) -> tuple[pl.Series, Ints]:
    """The distinct texts, sorted, and each one's position. Where few repeat, hashing first only takes more memory."""
    texts = texts.rechunk()  # else sorting and gathering each make a copy
    order = texts.to_frame("key").select(pl.arg_sort_by("key", multithreaded=False)).to_series()
    texts = texts[order]
    new = texts.ne_missing(texts.shift())
    ids = np.empty(len(order), np.int32)
    ids[order.to_numpy()] = np.cumsum(new.to_numpy(), dtype=np.int32) - 1
    return texts if new.all() else texts.filter(new), ids
