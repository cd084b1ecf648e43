"""Strings and runs of rows in flat arrays, of which a reader touches only what it asks for."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rdfmatch.store.disk.folder import Entries, Entry
from rdfmatch.support.arrays import Ints, Keys, spans

_BLOCK = 1 << 16  # strings
_BASE = np.uint64(0x9E3779B97F4A7C15)


def array(entries: Entries, name: str) -> NDArray[Any]:
    found = entries[name]
    assert not isinstance(found, bytes)
    return found


def starts_of(ordered: Ints, size: int) -> Ints:
    """Where the run of each number below `size` starts, and where the last one ends."""
    starts = np.concatenate([[0], np.cumsum(np.bincount(ordered, minlength=size))])
    return starts.astype(np.int32 if len(ordered) < 2**31 else np.int64)


def rows_of(starts: Ints, ids: Ints) -> tuple[Ints, Ints]:
    """For each row in the runs of these ids: the id's position, and the row."""
    return spans(starts[ids], starts[ids + 1] - starts[ids])


def _encoded(strings: pl.Series) -> Iterator[tuple[NDArray[np.uint8], Ints]]:
    """By block: the bytes, with a zero after each string, and the lengths including that zero."""
    for at in range(0, len(strings), _BLOCK):
        block = strings[at : at + _BLOCK]
        data = np.frombuffer((block.str.join("\0").item() + "\0").encode(), np.uint8)
        yield data, block.str.len_bytes().to_numpy().astype(np.int64) + 1


def digests(strings: pl.Series) -> Keys:
    """A polynomial hash of each string. It is part of the stored format, and polars' own changes between releases."""
    found = [np.empty(0, np.uint64)]
    for data, lengths in _encoded(strings):
        starts, powers = np.cumsum(lengths) - lengths, np.cumprod(np.full(lengths.max(), _BASE))
        sums = np.add.reduceat(powers[np.arange(len(data)) - np.repeat(starts, lengths)] * data, starts)
        found.append(sums + lengths.astype(np.uint64))
    return np.concatenate(found).view(np.int64)


class Strings:
    def __init__(self, entries: Entries, name: str) -> None:
        self._data, self._starts = array(entries, name), array(entries, name + "-starts")

    @staticmethod
    def entries(name: str, strings: pl.Series) -> dict[str, Entry]:
        blocks = [(np.empty(0, np.uint8), np.zeros(1, np.int64)), *_encoded(strings)]
        data, lengths = map(np.concatenate, zip(*blocks, strict=True))
        return {name: data, name + "-starts": np.cumsum(lengths)}

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, number: int) -> str:
        return self._data[self._starts[number] : self._starts[number + 1] - 1].tobytes().decode()

    def gather(self, numbers: Ints) -> pl.Series:
        parts = [pl.Series("key", [], pl.String)]
        for block in np.split(numbers, range(_BLOCK, len(numbers), _BLOCK)):
            texts = self._data[rows_of(self._starts, block)[1]].tobytes().decode().split("\0")[:-1]
            if len(texts) != len(block):  # one has a zero of its own
                texts = [self[number] for number in block.tolist()]
            parts.append(pl.Series("key", texts, pl.String))
        return pl.concat(parts, rechunk=True)

    def first_from(self, text: str) -> int:
        """Where the text would stand, if the strings are sorted."""
        return bisect_left(self, text)
