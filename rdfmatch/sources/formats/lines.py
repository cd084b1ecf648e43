"""N-Triples and N-Quads in bulk. Whatever is not a plain line goes to `repair`, one line at a time."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
import polars as pl

from rdfmatch.sources.formats.repair import Faults, read_lines
from rdfmatch.sources.keys import LANGUAGE, NOT_IN_IRI, PLAIN_TYPES, SCHEME, key_column, part_from_keys, rows_of
from rdfmatch.sources.reading import Reading
from rdfmatch.store.building import Part
from rdfmatch.store.terms import BLANK, IRI, LITERAL, factorize, only_used

_IRI = f"<{SCHEME}[^{NOT_IN_IRI}]*>"
_BLANK = "_:[A-Za-z0-9_][A-Za-z0-9_-]*"
_CODE = r"\\u(?:[0-9A-Ca-cEeFf][0-9A-Fa-f]{3}|[Dd][0-7][0-9A-Fa-f]{2})"  # no surrogates
# Only the escapes that JSON shares, because its decoder undoes them.
_LITERAL = rf'"(?:[^"\\\x00-\x1f]|\\[tbnrf"\\]|{_CODE})*"(?:@{LANGUAGE}|\^\^{_IRI})?'
_NON_ASCII = r"\\u(?i:00[89a-f][0-9a-f]|0[1-9a-f][0-9a-f]{2}|[1-9a-cef][0-9a-f]{3})"
_ESCAPED_IRI = f"<{SCHEME}(?:[^{NOT_IN_IRI}]|{_NON_ASCII})*>"
_TERM = f"^(?:{_ESCAPED_IRI}|{_BLANK}|{_LITERAL})$"
_GRAPH = rf"[ \t](?:{_IRI}|{_BLANK})$"


def cut(piece: bytes, size: int) -> Iterator[bytes]:
    """Into whole lines of about this many bytes."""
    start = 0
    while len(piece) - start > 1.5 * size and (end := piece.find(b"\n", start + size) + 1) not in (0, len(piece)):
        yield piece[start:end]
        start = end
    yield piece[start:]


def parse_piece(piece: bytes, reading: Reading) -> tuple[Part, Faults]:
    """Lines are split at their first two gaps. Only the distinct tokens are then checked and turned into keys."""
    lines = pl.Series([piece]).cast(pl.String).str.split("\n").explode(empty_as_null=False)
    lines = lines[:-1] if piece.endswith(b"\n") else lines
    gap = "\t" if piece.count(b">\t", 0, 4096) > piece.count(b"> ", 0, 4096) else " "
    subjects, predicates, rests = lines.str.splitn(gap, 3).struct.unnest().fill_null("")
    objects = rests.str.head(-2)
    if len(at := (~rests.str.ends_with(gap + ".")).arg_true()):
        trimmed = rests.gather(at).str.strip_chars_end(" \t")
        bare = trimmed.str.strip_suffix(".").str.strip_chars_end(" \t")
        objects = objects.scatter(at, bare.set(~trimmed.str.ends_with("."), ""))
    tokens, codes = factorize(pl.concat([column.alias("key") for column in (subjects, predicates, objects)]))
    codes = codes.reshape(3, -1)

    is_term = tokens.str.contains(_TERM).to_numpy()
    is_object, left_out = is_term.copy(), np.zeros(len(tokens), bool)
    if len(others := np.flatnonzero(~is_term)):
        for graph in reading.excluded:
            if (within := tokens.gather(others).str.ends_with(graph + ">").to_numpy()).any():
                left_out[others[within]] = reading.excludes(graph)
        without_graph = tokens.gather(others).str.replace(_GRAPH, "")
        is_object[others] = without_graph.str.contains(_TERM).to_numpy()
        tokens = tokens.scatter(others, without_graph)
    is_iri, is_literal = (tokens.str.starts_with(kind).to_numpy() for kind in (IRI, LITERAL))
    plain = (is_term & ~is_literal)[codes[0]] & (is_term & is_iri)[codes[1]] & is_object[codes[2]]

    faults = Faults(lines=len(lines), statements=int(plain.sum()))
    odd = np.flatnonzero(~plain)
    if not (kept := plain & ~left_out[codes[2]]).all():
        tokens, codes = only_used(tokens, codes[:, kept])
    quads = read_lines(zip((odd + 1).tolist(), lines.gather(odd), strict=True), reading, faults)
    more = key_column(list(chain.from_iterable(rows_of(quads, reading))))
    more_codes = np.arange(len(tokens), len(tokens) + len(more), dtype=np.int32).reshape(-1, 3).T
    keys = pl.concat([_keys(tokens, escapes=b"\\" in piece), more])
    return part_from_keys(keys, np.hstack([codes, more_codes]), reading), faults


def _keys(tokens: pl.Series, escapes: bool) -> pl.Series:
    keys = tokens.str.strip_suffix(">")
    if escapes and len(at := (tokens.str.starts_with(IRI) & tokens.str.contains("\\", literal=True)).arg_true()):
        keys = keys.scatter(at, _unescaped(keys.gather(at)))
    if len(at := tokens.str.starts_with(BLANK).arg_true()):
        keys = keys.scatter(at, BLANK + tokens.gather(at).str.slice(2))
    if len(at := tokens.str.starts_with(LITERAL).arg_true()):
        literals = tokens.gather(at)
        tag = literals.str.split('"').list.last()
        lexical = literals.str.strip_suffix(tag).str.strip_prefix('"').str.strip_suffix('"')
        if escapes and len(escaped := lexical.str.contains("\\", literal=True).arg_true()):
            lexical = lexical.scatter(escaped, _unescaped(lexical.gather(escaped)))
        datatype = tag.str.strip_prefix("^^<").str.strip_suffix(">").replace(list(PLAIN_TYPES), "")
        tag = tag.str.to_lowercase().zip_with(tag.str.starts_with("@"), datatype)
        keys = keys.scatter(at, LITERAL + tag + " " + lexical)
    return keys


def _unescaped(texts: pl.Series) -> pl.Series:
    return ('"' + texts + '"').str.json_decode(pl.String)
