"""The tables of a batch of pairs, without their rows of zeros. Most pairs lack most fields."""

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from rdfmatch.evidence.features import LEVEL, FeatureMatrix
from rdfmatch.support.arrays import Ints, Mask

Tables = Mapping[Hashable, FeatureMatrix]


class Filled(NamedTuple):
    rows: Ints | slice
    table: FeatureMatrix

    @classmethod
    def of(cls, table: FeatureMatrix, graded: bool) -> "Filled":
        if graded and 2 * len(rows := np.flatnonzero(table[:, LEVEL])) < len(table):
            return cls(rows.astype(np.int32), table.take(rows, axis=0))
        return cls(slice(None), table)

    def whole(self, size: int) -> FeatureMatrix:
        if isinstance(self.rows, slice):
            return self.table
        table = np.zeros((size, self.table.shape[1]), np.uint8)
        table[self.rows] = self.table
        return table


class Packed(Tables):
    def __init__(self, size: int, filled: dict[Hashable, Filled]) -> None:
        self.size, self.filled = size, filled

    def __getitem__(self, name: Hashable) -> FeatureMatrix:
        return self.filled[name].whole(self.size)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.filled)

    def __len__(self) -> int:
        return len(self.filled)

    def where(self, names: list[Hashable], keep: Mask) -> "Packed":
        place, wanted, found = np.cumsum(keep, dtype=np.int32) - 1, np.flatnonzero(keep), {}
        for name in names:
            rows, table = self.filled[name]
            if isinstance(rows, slice):
                found[name] = Filled(rows, table.take(wanted, axis=0))
            else:
                kept = keep.take(rows).nonzero()[0]
                found[name] = Filled(place.take(rows.take(kept)), table.take(kept, axis=0))
        return Packed(len(wanted), found)

    @classmethod
    def joined(cls, batches: list["Packed"]) -> "Packed":
        if len(batches) == 1:
            return batches[0]
        *firsts, size = np.cumsum([0, *(batch.size for batch in batches)]).tolist()
        found = {}
        for name in batches[0]:
            parts = [batch.filled[name] for batch in batches]
            table = np.concatenate([part.table for part in parts])
            places = (
                np.arange(first, first + batch.size, dtype=np.int32)[part.rows]
                for first, batch, part in zip(firsts, batches, parts, strict=True)
            )
            found[name] = Filled(slice(None) if len(table) == size else np.concatenate(list(places)), table)
        return cls(size, found)


def filled(tables: Tables, name: Hashable) -> Filled:
    """All rows of this table that may be other than zero."""
    return tables.filled[name] if isinstance(tables, Packed) else Filled(slice(None), tables[name])


def size_of(tables: Tables) -> int:
    return tables.size if isinstance(tables, Packed) else len(next(iter(tables.values())))
