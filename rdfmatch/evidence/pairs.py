"""The candidate pairs and their features, in batches that stay with the executor."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdfmatch.evidence.features import Comparer, Table
from rdfmatch.evidence.packing import Filled, Packed, Tables
from rdfmatch.execution import Executor, Held
from rdfmatch.support.arrays import NO_KEYS, Floats, Ints, Keys, Mask, contains, unpack
from rdfmatch.values import Values

T = TypeVar("T")

BATCH = 1 << 15  # pairs; fixed, so that results do not depend on the number of workers
_COLUMNS: dict[str, type] = {
    # In a dedupe, "plain" is its probability before anything was learned.
    # "relations" and "parts" hold what the pair last passed on along those edges.
    **dict.fromkeys(
        ("prior", "elimination", "odds", "trial", "plain", "probability", "relations", "parts"), np.float32
    ),
    **dict.fromkeys(("checked", "proved", "refuted", "instructive"), bool),
}


class State:
    """What is known of each pair, in columns."""

    def __init__(self) -> None:
        self._columns: dict[str, NDArray[Any]] = {name: np.zeros(0, dtype) for name, dtype in _COLUMNS.items()}

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name]

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        self._columns[name][:] = values

    def grow(self, count: int) -> None:
        for name, column in self._columns.items():
            self._columns[name] = np.concatenate([column, np.zeros(count, column.dtype)])

    def keep(self, rows: Ints) -> None:
        for name, column in self._columns.items():
            self._columns[name] = column.take(rows)


@dataclass(frozen=True)
class _Batch:
    rows: slice
    tables: Held[Packed]


class Pairs:
    """Pairs of node numbers in the order of their arrival, with one table of features for each comparer."""

    def __init__(self, executor: Executor, values: Values) -> None:
        self.values, self.comparers = values, dict[Hashable, Comparer]()
        self.state = State()
        self._executor, self._values = executor, executor.share(values)
        self._shared: dict[Hashable, Held[Comparer]] = {}
        self._batches: list[_Batch] = []
        self._set(NO_KEYS)

    def _set(self, keys: Keys) -> None:
        self.keys, self._sorted = keys, np.sort(keys)
        self.i, self.j = unpack(keys)

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def probability(self) -> Floats:
        return self.state["probability"]

    def add(self, keys: Keys) -> Keys:
        """`keys` are sorted and distinct. Returns those that are new."""
        new = keys[~contains(self._sorted, keys)]
        if len(new):
            first = len(self)
            self._set(np.concatenate([self.keys, new]))
            self.state.grow(len(new))
            self.state["odds"][first:] = self.state["trial"][first:] = -50
            pieces = 2 * -(-len(new) // (2 * BATCH))  # an even number keeps two cores busy
            ends = np.unique(np.linspace(first, len(self), pieces + 1 if len(new) > 2000 else 2).astype(int))
            rows = [slice(*span) for span in pairwise(ends)]
            calls = ((None, self.keys[r], None, *self._tools(self.comparers)) for r in rows)
            self._batches += map(_Batch, rows, self._executor.map(_compare, calls))
        return new

    def use(self, comparers: Mapping[Hashable, Comparer], stale: Mask | None = None) -> None:
        """Add or replace comparers. With `stale`, the other pairs keep the features that they have."""
        self.comparers |= comparers
        self._shared |= {name: self._executor.share(comparer) for name, comparer in comparers.items()}
        calls = (
            (b.tables, self.keys[b.rows], None if stale is None else stale[b.rows], *self._tools(comparers))
            for b in self._batches
        )
        tables = self._executor.map(_compare, calls)
        self._batches = [_Batch(batch.rows, new) for batch, new in zip(self._batches, tables, strict=True)]

    def _tools(self, comparers: Mapping[Hashable, Comparer]) -> tuple[object, ...]:
        return self._values, list(comparers), *(self._shared[name] for name in comparers)

    def drop(self, name: Hashable) -> None:
        del self.comparers[name], self._shared[name]

    def keep(self, kept: Mask) -> None:
        """Forget the other pairs, and merge what is left of their batches."""
        groups: list[list[_Batch]] = []
        sizes: list[int] = []
        for batch in self._batches:
            size = int(np.count_nonzero(kept[batch.rows]))
            if not groups or sizes[-1] + size > BATCH:
                groups, sizes = [*groups, []], [*sizes, 0]
            groups[-1].append(batch)
            sizes[-1] += size
        if len(groups) == len(self._batches) and kept.all():
            return
        self._batches, merged, step = [], [], max(len(groups) // 8, 8)
        while groups:  # a share at a time, so that the old tables go as the new ones come
            calls = ((list(self.comparers), [kept[b.rows] for b in g], *(b.tables for b in g)) for g in groups[:step])
            merged += self._executor.map(_merge, calls)
            del groups[:step]
        ends = np.cumsum([0, *sizes]).tolist()
        self._batches = list(map(_Batch, map(slice, ends, ends[1:]), merged))
        rows = np.flatnonzero(kept)
        self._set(self.keys.take(rows))
        self.state.keep(rows)

    def apply(self, function: Callable[[Tables], NDArray[Any]]) -> NDArray[Any]:
        """The rows that a picklable function of the tables gives for all pairs."""
        parts = self._executor.map(function, ((batch.tables,) for batch in self._batches))
        return np.concatenate(self._executor.gather(parts) or [function(self.compare(NO_KEYS))])

    def apply_to(self, wanted: Mask, function: Callable[..., T], *columns: Floats) -> list[T]:
        """The same for some pairs, batch by batch. The function also gets their rows of these columns."""
        calls = (
            (function, list(self.comparers), own, batch.tables, *(column[batch.rows][own] for column in columns))
            for batch in self._batches
            if (own := wanted[batch.rows]).any()
        )
        return self._executor.gather(self._executor.map(_applied, calls))

    def rows(self, wanted: Mask) -> dict[Hashable, Table]:
        """The tables of some pairs."""
        names = list(self.comparers)
        calls = ((names, [wanted[batch.rows]], batch.tables) for batch in self._batches)
        parts = self._executor.gather(self._executor.map(_merge, calls))
        return dict(Packed.joined(parts)) if parts else self.compare(NO_KEYS)

    def compare(self, keys: Keys) -> dict[Hashable, Table]:
        """The tables of any pairs, which are not kept."""
        return {name: comparer.compare(self.values, *unpack(keys)) for name, comparer in self.comparers.items()}


def _compare(
    old: Packed | None, keys: Keys, stale: Mask | None, values: Values, names: list[Hashable], *comparers: Comparer
) -> Packed:
    tables = dict(old.filled) if old else {}
    own = keys if stale is None else keys[stale]
    i, j = own >> 32, own & 0xFFFFFFFF
    for name, comparer in zip(names, comparers, strict=True):
        if stale is None:
            tables[name] = Filled.of(comparer.compare(values, i, j), comparer.graded)
        elif len(i):
            table = tables[name].whole(len(keys)).copy()
            table[stale] = comparer.compare(values, i, j)
            tables[name] = Filled.of(table, comparer.graded)
    return Packed(len(keys), tables)


def _applied(function: Callable[..., T], names: list[Hashable], wanted: Mask, batch: Packed, *columns: Floats) -> T:
    return function(batch.where(names, wanted), *columns)


def _merge(names: list[Hashable], kept: list[Mask], *batches: Packed) -> Packed:
    return Packed.joined([batch.where(names, keep) for batch, keep in zip(batches, kept, strict=True)])
