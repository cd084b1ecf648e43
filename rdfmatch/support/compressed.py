"""Many rows of plain values in little memory: Python's own tuples and strings take ten times as much."""

import pickle
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar, overload

Row = TypeVar("Row", bound=tuple[Any, ...])

BLOCK = 1 << 14  # rows


class Compressed(Sequence[Row]):
    """One block is unpacked at a time. `make` turns a plain tuple into a row."""

    def __init__(self, rows: Iterable[Row], make: Callable[[Any], Row]) -> None:
        self._make, self._blocks, self._size, rest = make, list[bytes](), 0, iter(rows)
        self._last: tuple[int, list[Row]] = -1, []
        while block := list(islice(rest, BLOCK)):
            self._blocks.append(zlib.compress(pickle.dumps(list(zip(*block, strict=True))), 1))
            self._size += len(block)

    def _rows(self, block: bytes) -> Iterator[Row]:
        return map(self._make, zip(*pickle.loads(zlib.decompress(block)), strict=True))

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[Row]:
        for block in self._blocks:
            yield from self._rows(block)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        if isinstance(index, slice):
            return [self[n] for n in range(len(self))[index]]
        number, place = divmod(range(len(self))[index], BLOCK)
        if (last := self._last)[0] != number:
            self._last = last = number, list(self._rows(self._blocks[number]))
        return last[1][place]
