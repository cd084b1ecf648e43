"""The rows of tables in a graph: what the tables are called, and what tells one row from another.

A table in a file is named after its first rows, since its path changes with every export and shows the user's folders.
"""

import hashlib
import re
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import count
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl

from rdfmatch.store.labels import labels
from rdfmatch.store.terms import IRI, Terms
from rdfmatch.store.triples import Store
from rdfmatch.support.arrays import Ints, marked
from rdfmatch.support.vocab import NUMBERED

COLUMN, TABLE = "urn:rdfmatch:column:", "urn:rdfmatch:table:"
ANCHORS = 3  # rows that a table is named after. Each has its own digits, so a new version shares most of its name
# What stands before a row's id, where no base was given: a table's name, a frame's, or a file's URL as 0.2 wrote it.
NAMED = r"^(urn:rdfmatch:(?:table:[^#]*|source|target|graph\d+)#|file:[^#]*\.(?i:xls[xmb]?|ods)#[^/]*/|file:[^#]*#)"
_DIGITS = 5
_LONGEST = 80  # characters of cells in a label


class OwnIds(Mapping[str, int | str]):
    """What tables call their rows, by IRI. A dict is many times their size, so it waits for the first look-up."""

    def __init__(self, known: Mapping[str, int | str] | None = None, places: Mapping[str, str] | None = None) -> None:
        self._known = dict(known or {})
        self.tables: list[tuple[Callable[[], pl.Series], pl.Series]] = []  # what gives the IRIs, and the ids
        self.columns: list[str] = []  # the keys of the tables' columns, in their order
        self.places = dict(places or {})  # the table that was read from each, see `place_of`

    @classmethod
    def joined(cls, parts: Iterable[Mapping[str, int | str]]) -> "OwnIds":
        whole = cls()
        for part in parts:
            whole.update(part if isinstance(part, OwnIds) else cls(part))
        return whole

    def update(self, other: "OwnIds") -> None:
        self._known |= other._known
        self.tables += other.tables
        self.places |= other.places
        self.columns += other.columns

    @cached_property
    def _by_iri(self) -> dict[str, int | str]:
        return self._known | {iri: own for iris, ids in self.tables for iri, own in zip(iris(), ids, strict=True)}

    def __getitem__(self, iri: str) -> int | str:
        return self._by_iri[iri]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_iri)

    def __len__(self) -> int:
        return len(self._by_iri)

    def __bool__(self) -> bool:
        return bool(self.tables or self._known)


def digest(text: str, digits: int) -> str:
    return hashlib.blake2b(text.encode("utf-8", "surrogatepass"), digest_size=8).hexdigest()[:digits]


def table_name(first_rows: Iterable[str], file: str = "") -> str:
    """`file` tells apart tables that begin alike."""
    return f"{TABLE}{''.join(digest(row, _DIGITS) for row in first_rows)}{file and ':' + file}#"


def anchors(table: str) -> set[str]:
    found = re.match(f"{TABLE}([0-9a-f]*)", table)
    return set(re.findall("." * _DIGITS, found[1])) if found else set()


def place_of(base: str) -> str:
    """Of a base that is a file's URL, with a digest for its folder."""
    url, _, sheet = base.partition("#")
    folder, _, file = url.rpartition("/")
    return f"{digest(folder, 12)}/{file}#{sheet}"


def places_of(store: Store) -> dict[str, str]:
    return store.row_ids.places if isinstance(store.row_ids, OwnIds) else {}


def columns_of(store: Store) -> list[str]:
    return store.row_ids.columns if isinstance(store.row_ids, OwnIds) else []


def table_names(first_from: Callable[[str], str]) -> Iterator[str]:
    """Of the tables in files among some sorted keys. `first_from` gives the key that follows a text."""
    for start in (TABLE, "file:"):
        after = start
        while (key := first_from(IRI + after)).startswith(IRI + start):
            if found := re.match(NAMED, key[1:]):
                yield found[1]
            after = found[1] + "\U0010ffff" if found else key[1:] + "\0"


def with_iris(store: Store, old: pl.Series, new: pl.Series, tables: Mapping[str, str]) -> Store:
    """With new IRIs for some rows, and new names for their `tables`."""
    ids = store.terms.find_all(IRI + old)
    terms, recoded = Terms.intern(store.terms.keys.clone().scatter(ids[ids >= 0], (IRI + new).filter(ids >= 0)))
    moved = dict(zip(old, new, strict=True))
    places = {place: tables.get(table, table) for place, table in places_of(store).items()}
    own = OwnIds({moved.get(iri, iri): each for iri, each in store.row_ids.items()}, places)
    own.columns = columns_of(store)
    return replace(Store.from_ids(terms, recoded[store.s], recoded[store.p], recoded[store.o], store.name), row_ids=own)


def apart_from(store: Store, taken: Collection[str]) -> Store:
    """With its file's name added to the name of each table that is `taken`."""
    for place, table in places_of(store).items():
        if table in taken:
            file = place.partition("/")[2].replace("#", ":").rstrip(":/")
            names = (f"{table[:-1]}:{file}{f':{n}' * (n > 1)}#" for n in count(1))
            name = next(name for name in names if name not in taken)
            old = store.terms.texts(np.flatnonzero(store.terms.keys.str.starts_with(IRI + table).to_numpy()))
            store = with_iris(store, old, name + old.str.strip_prefix(table), {table: name})
    return store


def tidy(text: pl.Expr) -> pl.Expr:
    return text.str.replace_all(r"[\s\x1c-\x1f]+", " ").str.strip_chars(" ")


def described_rows(store: Store, *, numbered_only: bool = False) -> pl.DataFrame:
    """Each row's `term`, `iri` and `name`. The `full` label of a numbered row has its other cells too."""
    terms = store.terms
    in_table = terms.in_namespace(store.p, COLUMN)
    ids = np.flatnonzero(marked(store.s[in_table], len(terms))[: terms.first_blank]).astype(np.int32)
    numbered = terms.texts(ids).str.contains(NUMBERED).to_numpy()
    at = in_table & marked(ids[numbered], len(terms))[store.s] & ~terms.is_blank(store.o)  # a blank has only a number
    ids = ids[numbered] if numbered_only else ids
    names = pl.Series(labels(store, ids) if len(ids) else [], dtype=pl.String)
    rows = pl.DataFrame({"term": ids, "iri": terms.texts(ids), "name": names})
    cells = pl.DataFrame({"term": store.s[at].astype(np.int32), "cell": terms.texts(store.o[at])})
    others = cells.join(rows, "term", maintain_order="left").filter(pl.col("cell") != pl.col("name"))
    rest = others.group_by("term").agg(rest=pl.col("cell").str.join(", "))
    rows = rows.join(rest, "term", "left", maintain_order="left").with_columns(
        tidy(pl.col("name", "rest").fill_null(""))
    )
    if not len(rest):
        return rows.select("term", "iri", "name", full="name")
    long = (rows["rest"].str.len_chars() > _LONGEST).arg_true()
    cut = pl.Series([f"{text[:_LONGEST]}… {mark(text)}" for text in rows["rest"].gather(long)], dtype=pl.String)
    name, cells_ = pl.col("name"), pl.lit(rows["rest"].clone().scatter(long, cut))
    full = pl.when((name == "") | (cells_ == "")).then(name + cells_).otherwise(name + " (" + cells_ + ")")
    return rows.select("term", "iri", "name", full=full)


def mark(text: str) -> str:
    return f"{zlib.crc32(text.encode()):08x}"


def with_mark(label: str, full: str) -> str:
    """A label that will tell its row from a later namesake."""
    return f"{label} [{mark(full)}]" if full and full != " ".join(label.split()) else label


_numbered: WeakKeyDictionary[Store, pl.DataFrame] = WeakKeyDictionary()


def labelled(store: Store, ids: Ints) -> pl.DataFrame:
    """The `label` to write for each term: a numbered row whose name is missing or not its alone gets its full one.

    Numbered rows also have their `name` and `full` label.
    """
    found = pl.DataFrame({"term": ids.astype(np.int32), "label": pl.Series(labels(store, ids), dtype=pl.String)})
    if not store.terms.texts(ids).str.contains(NUMBERED).any():
        return found.select("label", name=pl.lit(""), full=pl.lit(""))
    if store not in _numbered:
        alone = (pl.len().over(pl.col("iri").str.replace(NUMBERED, ""), "name") == 1) & (pl.col("name") != "")
        _numbered[store] = described_rows(store, numbered_only=True).select("term", "name", "full", alone=alone)
    rows = _numbered[store]  # sorted by term
    at = np.minimum(np.searchsorted(rows["term"].to_numpy(), ids), len(rows) - 1)
    own = rows[at] if len(rows) else rows.clear(len(ids))
    is_row = pl.col("term").eq_missing(found["term"])
    label = pl.when(is_row & ~pl.col("alone")).then("full").otherwise(found["label"])
    return own.select(
        label.alias("label"), pl.when(is_row).then(pl.col("name", "full")).otherwise(pl.lit("")).name.keep()
    )
