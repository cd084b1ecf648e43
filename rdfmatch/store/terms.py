"""The table of terms. A term's id is its rank by key, so ids do not depend on the order of the triples."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from rdfmatch.support.arrays import Ints, Mask

# A key's first character gives its kind. They sort as literals, IRIs, blank nodes.
LITERAL, IRI, BLANK = '"', "<", "_"


def iri_key(iri: str) -> str:
    return IRI + iri


def blank_key(label: str) -> str:
    return BLANK + label


def literal_key(lexical: str, tag: str = "") -> str:
    """`tag` is "@" and a language, a datatype IRI, or empty for a plain string."""
    return f"{LITERAL}{tag} {lexical}"


def factorize(values: pl.Series) -> tuple[pl.Series, Ints]:
    """The distinct values in order of appearance, and each value's position among them."""
    seen_at = values.to_frame("key").with_row_index().select(pl.col("index").first().over("key")).to_series().to_numpy()
    new = seen_at == np.arange(len(values), dtype=seen_at.dtype)
    return values.filter(new).alias("key"), (np.cumsum(new, dtype=np.int32) - 1)[seen_at]


def only_used(keys: pl.Series, codes: Ints) -> tuple[pl.Series, Ints]:
    """The keys that these positions name, in their order, and the new positions."""
    used = np.zeros(len(keys), bool)
    used[codes] = True
    return keys.filter(used), (np.cumsum(used, dtype=np.int32) - 1)[codes]


class Terms:
    def __init__(self, keys: pl.Series) -> None:
        """`keys` are sorted and distinct."""
        self.keys = keys
        self.first_iri = int(keys.search_sorted(IRI, side="left"))
        self.first_blank = int(keys.search_sorted(BLANK, side="left"))

    @classmethod
    def intern(cls, keys: pl.Series) -> tuple["Terms", Ints]:
        """The table of these keys, and the id of each."""
        found, codes = factorize(keys)
        # On the pieces that parsers intern, the threaded sort takes three times the work.
        order = found.to_frame().select(pl.arg_sort_by("key", multithreaded=False)).to_series().to_numpy()
        rank = np.empty(len(order), np.int32)
        rank[order] = np.arange(len(order), dtype=np.int32)
        return cls(found.gather(order)), rank[codes]

    def merge(self, other: "Terms") -> tuple["Terms", Ints, Ints]:
        """The union of two tables, in linear time, and the new ids of the terms of each."""
        left = self.keys.to_frame("key").with_columns(mine=True)
        both = left.merge_sorted(other.keys.to_frame("key").with_columns(mine=False), "key")
        first = both["key"].ne_missing(both["key"].shift())
        ids, mine = np.cumsum(first.to_numpy(), dtype=np.int32) - 1, both["mine"].to_numpy()
        return Terms(both["key"].filter(first)), ids[mine], ids[~mine]

    def compacted(self) -> "Terms":
        """A copy in sorted order. It frees the text that the keys were cut from, and that of repeated ones."""
        return Terms((self.keys + "").alias("key"))

    def __len__(self) -> int:
        return len(self.keys)

    def is_literal(self, ids: Ints) -> Mask:
        return ids < self.first_iri

    def is_iri(self, ids: Ints) -> Mask:
        return (ids >= self.first_iri) & (ids < self.first_blank)

    def is_blank(self, ids: Ints) -> Mask:
        return ids >= self.first_blank

    def id(self, iri: str) -> int:
        """An IRI's id, or -1."""
        return self.find(iri_key(iri))

    def find(self, key: str) -> int:
        """A key's id, or -1."""
        at = int(self.keys.search_sorted(key, side="left"))
        return at if at < len(self) and self.keys[at] == key else -1

    def ids(self, iris: Iterable[str]) -> Ints:
        """Each IRI's id, or -1."""
        return self.find_all(IRI + pl.Series(list(iris), dtype=pl.String))

    def find_all(self, keys: pl.Series) -> Ints:
        """Each key's id, or -1."""
        if not len(self) or not len(keys):
            return np.full(len(keys), -1, np.int32)
        at = np.minimum(self.keys.search_sorted(keys, side="left").to_numpy(), len(self) - 1)
        return np.where((self.keys.gather(at) == keys).to_numpy(), at.astype(np.int32), -1)

    def in_namespace(self, ids: Ints, namespace: str) -> Mask:
        low = int(self.keys.search_sorted(iri_key(namespace), side="left"))
        high = int(self.keys.search_sorted(iri_key(namespace + "\U0010ffff"), side="left"))
        return (ids >= low) & (ids < high)

    def text(self, term: int) -> str:
        """The IRI, the blank node's label or the lexical form."""
        key: str = self.keys[int(term)]
        return key.partition(" ")[2] if key[0] == LITERAL else key[1:]

    def texts(self, ids: Ints) -> pl.Series:
        if len(ids) and ids.min() >= self.first_iri:
            return self.keys.gather(ids).str.slice(1).alias("text")
        key = pl.col("key")
        lexical = key.str.splitn(" ", 2).struct.field("field_1")
        text = pl.when(key.str.starts_with(LITERAL)).then(lexical).otherwise(key.str.slice(1))
        return self.keys.gather(ids).to_frame("key").select(text.alias("text")).to_series()

    def tag(self, literal: int) -> str:
        """See `literal_key`."""
        key: str = self.keys[int(literal)]
        return key[1:].partition(" ")[0]
