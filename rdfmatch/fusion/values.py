"""The values of a graph, as they are compared and as a cell shows them."""

from collections.abc import Collection
from urllib.parse import unquote

import numpy as np
import polars as pl

from rdfmatch.store import Store
from rdfmatch.store.rows import tidy
from rdfmatch.store.terms import LITERAL
from rdfmatch.support.arrays import Ints, Mask, distinct, join, marked, pack, run_starts
from rdfmatch.support.vocab import SAME_AS, TYPE, local_name

BETWEEN = " | "  # the values of one cell
DATE = r"^-?\d{4}(?:-\d\d(?:-\d\d(?:[tT ]\d\d:\d\d.*)?)?)?$"
_DEPTH = 4  # of blank nodes that a cell shows


def title(iri: str) -> str:
    return unquote(local_name(iri))


def called(name: str, iris: Collection[str]) -> list[str]:
    """The properties that a user means by an IRI, a local name, a prefixed name or a column's name."""
    name = " ".join(name.split())
    tests = (
        lambda iri: iri == name.removeprefix("<").removesuffix(">"),
        lambda iri: title(iri) == name,
        lambda iri: title(iri).casefold() == name.casefold(),
        lambda iri: "/" not in name and title(iri) == name.partition(":")[2],
    )
    return next((found for test in tests if (found := sorted(filter(test, iris)))), [])


def listed(iris: Collection[str]) -> str:
    names = sorted({title(iri) for iri in iris})
    return ", ".join(map(repr, names[:30])) + (", ..." if names[30:] else "")


def comparable(text: pl.Expr) -> pl.Expr:
    """One spelling for values that differ only in case, spaces, trailing zeros or a time of midnight. Not for IRIs."""
    text = pl.when(text.str.contains(r"^(?:\w+://|urn:)")).then(text).otherwise(tidy(text).str.to_lowercase())
    text = text.str.replace(r"^(-?\d{4}-\d\d-\d\d)[t ]00:00(?::00(?:\.0+)?)?z?$", "$1")
    return text.str.replace(r"^(-?\d+)\.0+$|^(-?\d+\.\d*[1-9])0+$", "$1$2")


def agree(one: pl.Expr, other: pl.Expr) -> pl.Expr:
    """Of comparable values. A year agrees with its days."""
    within = one.str.starts_with(other + "-") | other.str.starts_with(one + "-")
    return (one == other) | (within & one.str.contains(DATE) & other.str.contains(DATE))


def language(key: pl.Expr) -> pl.Expr:
    """Null if it has none."""
    return pl.when(key.str.starts_with(LITERAL + "@")).then(key).str.extract(r'^"@([^ -]*)')


class Texts:
    """What each term of a graph says. A blank node says what its own values do."""

    def __init__(self, store: Store) -> None:
        self._terms, first = store.terms, store.terms.first_blank
        rows = np.flatnonzero(store.terms.is_blank(store.s))
        self._blanks = pl.repeat("", len(store.terms) - first, eager=True)
        properties = distinct(store.p[rows])
        names = pl.Series([f"{title(iri)}: " for iri in store.terms.texts(properties)], dtype=pl.String)
        names = names.gather(np.searchsorted(properties, store.p[rows]))
        for _ in range(_DEPTH if store.terms.is_blank(store.o[rows]).any() else bool(len(rows))):
            said = pl.DataFrame({"node": store.s[rows] - first, "text": names + self.of(store.o[rows])})
            said = said.group_by("node").agg(pl.col("text").sort().str.join("; "))
            self._blanks = self._blanks.scatter(said["node"], "(" + said["text"] + ")")

    def of(self, ids: Ints) -> pl.Series:
        texts, at = self._terms.texts(ids), np.flatnonzero(self._terms.is_blank(ids))
        return texts.scatter(at, self._blanks.gather(ids[at] - self._terms.first_blank)) if len(at) else texts


def list_properties(store: Store) -> set[str]:
    """Those whose values add up instead of competing: half of their subjects have several in one language."""
    terms, size = store.terms, len(store.terms)
    first = run_starts(pack(store.s, store.p))
    again = np.flatnonzero(~first)
    tags = [
        terms.keys.gather(store.o[rows]).to_frame("key").select(language(pl.col("key"))) for rows in (again, again - 1)
    ]
    again = again[tags[0].to_series().eq_missing(tags[1].to_series()).to_numpy()]
    several = np.bincount(store.p[again][run_starts(pack(store.s[again], store.p[again]))], minlength=size)
    lists = np.flatnonzero((several > 0) & (2 * several >= np.bincount(store.p[first], minlength=size)))
    return {*terms.texts(lists), TYPE, SAME_AS}


def with_parts(store: Store, nodes: Ints) -> Mask:
    """By triple: those of these nodes, and of the blank nodes that they lead to."""
    found, new = marked(nodes, len(store.terms)), nodes
    while len(new):
        o = store.o[join(distinct(new).astype(store.s.dtype), store.s)[1]]
        found[new := o[store.terms.is_blank(o) & ~found[o]]] = True
    return found[store.s]
