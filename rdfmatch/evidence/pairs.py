"""The candidate pairs and their features, in batches."""

import copy
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdfmatch.evidence.features import Comparer, FeatureMatrix
from rdfmatch.evidence.packing import Filled, Packed, Tables
from rdfmatch.execution import Executor, each
from rdfmatch.support.arrays import NO_KEYS, Floats, Ints, Keys, Mask, contains, unpack
from rdfmatch.support.spill import spilled
from rdfmatch.values import Values

T = TypeVar("T")

BATCH = 1 << 15  # pairs; fixed, so that results do not depend on the number of workers
_FEW = 8000  # pairs; a second batch would cost more in calls than a second thread gains
_AT_ONCE = 128  # batches whose new tables are held beside their old ones
_COLUMNS: dict[str, type] = {
    # In a dedupe, "plain" is its probability before anything was learned.
    # "relations" and "parts" hold what the pair last passed on along those edges.
    **dict.fromkeys(
        ("prior", "exclusivity", "odds", "trial", "plain", "probability", "relations", "parts"), np.float32
    ),
    **dict.fromkeys(("checked", "proved", "refuted", "trainable"), bool),
}


class State:
    """What is known of each pair, in columns."""

    def __init__(self) -> None:
        self._columns: dict[str, NDArray[Any]] = {name: np.zeros(0, dtype) for name, dtype in _COLUMNS.items()}

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name]

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        self._columns[name][:] = values

    def copy(self) -> "State":
        other = State()
        other._columns = {name: column.copy() for name, column in self._columns.items()}
        return other

    def grow(self, count: int) -> None:
        for name, column in self._columns.items():
            self._columns[name] = np.concatenate([column, np.zeros(count, column.dtype)])

    def keep(self, rows: Ints) -> None:
        for name, column in self._columns.items():
            self._columns[name] = column.take(rows)


@dataclass(frozen=True)
class _Batch:
    rows: slice
    tables: Packed


class Pairs:
    """Pairs of node numbers in the order of their arrival, with one table of features for each comparer."""

    def __init__(self, executor: Executor, values: Values) -> None:
        self.values, self.comparers = values, dict[Hashable, Comparer]()
        self.state = State()
        self._executor, self._values = executor, executor.share(values)
        self._shared: dict[Hashable, Comparer] = {}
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

    def fork(self) -> "Pairs":
        """Pairs can be added to it, and its state changed, while these stay as they are. The tables are shared."""
        other = copy.copy(self)
        other.state, other._batches = self.state.copy(), list(self._batches)
        return other

    def add(self, keys: Keys) -> Keys:
        """`keys` are sorted and distinct. Returns those that are new."""
        new = keys[~contains(self._sorted, keys)]
        if len(new):
            first = len(self)
            self._set(np.concatenate([self.keys, new]))
            self.state.grow(len(new))
            self.state["odds"][first:] = self.state["trial"][first:] = -50
            pieces = 2 * -(-len(new) // (2 * BATCH))  # an even number keeps two cores busy
            ends = np.unique(np.linspace(first, len(self), pieces + 1 if len(new) > _FEW else 2).astype(int))
            rows = [slice(*span) for span in pairwise(ends.tolist())]
            tables = self._compared([self.keys[r] for r in rows], self.comparers)
            self._batches += (_Batch(r, Packed(r.stop - r.start, own)) for r, own in zip(rows, tables, strict=True))
            if len(self) <= _FEW:
                self.keep(np.ones(len(self), bool))
        return new

    def use(self, comparers: Mapping[Hashable, Comparer], stale: Mask | None = None) -> None:
        """Add or replace comparers. With `stale`, the other pairs keep the features that they have."""
        self.comparers |= (comparers := spilled(dict(comparers)))
        self._shared |= {name: self._executor.share(comparer) for name, comparer in comparers.items()}
        batches = [batch for batch in self._batches if stale is None or stale[batch.rows].any()]
        wanted = [slice(None) if stale is None else stale[batch.rows] for batch in batches]
        keys = [self.keys[batch.rows][own] for batch, own in zip(batches, wanted, strict=True)]
        for batch, own, tables in zip(batches, wanted, self._compared(keys, comparers), strict=True):
            for name, new in tables.items():
                if stale is not None:
                    table = batch.tables[name].copy()
                    table[own] = new.whole(int(np.count_nonzero(stale[batch.rows])))
                    new = spilled(Filled.of(table, comparers[name].graded))
                batch.tables.filled[name] = new

    def _compared(self, batches: list[Keys], names: Iterable[Hashable]) -> Iterator[dict[Hashable, Filled]]:
        tools = self._values, list(names), *(self._shared[name] for name in names)
        for at in range(0, len(batches), _AT_ONCE):
            yield from spilled(self._executor.map(_compare, ((keys, *tools) for keys in batches[at : at + _AT_ONCE])))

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
            merged += spilled(each(lambda group: self._joined(group, kept), groups[:step], self._executor.jobs))
            del groups[:step]
        ends = np.cumsum([0, *sizes]).tolist()
        self._batches = list(map(_Batch, map(slice, ends, ends[1:]), merged))
        rows = np.flatnonzero(kept)
        self._set(self.keys.take(rows))
        self.state.keep(rows)

    def _joined(self, batches: list[_Batch], wanted: Mask) -> Packed:
        return Packed.joined([batch.tables.where(list(self.comparers), wanted[batch.rows]) for batch in batches])

    def apply(self, function: Callable[[Tables], NDArray[Any]]) -> NDArray[Any]:
        """The rows that a function of the tables gives for all pairs."""
        parts = each(function, (batch.tables for batch in self._batches), self._executor.jobs)
        return np.concatenate(parts or [function(self.compare(NO_KEYS))])

    def apply_to(self, wanted: Mask, function: Callable[..., T], *columns: Floats) -> list[T]:
        """The same for some pairs, batch by batch. The function also gets their rows of these columns."""

        def applied(batch: _Batch) -> T:
            own = wanted[batch.rows]
            return function(batch.tables.where(list(self.comparers), own), *(c[batch.rows][own] for c in columns))

        return each(applied, (batch for batch in self._batches if wanted[batch.rows].any()), self._executor.jobs)

    def rows(self, wanted: Mask) -> dict[Hashable, FeatureMatrix]:
        """The tables of some pairs."""
        batches = [batch for batch in self._batches if wanted[batch.rows].any()]
        return dict(self._joined(batches, wanted)) if batches else self.compare(NO_KEYS)

    def compare(self, keys: Keys) -> dict[Hashable, FeatureMatrix]:
        """The tables of any pairs, which are not kept."""
        return {name: comparer.compare(self.values, *unpack(keys)) for name, comparer in self.comparers.items()}


def _compare(keys: Keys, values: Values, names: list[Hashable], *comparers: Comparer) -> dict[Hashable, Filled]:
    i, j = keys >> 32, keys & 0xFFFFFFFF
    return {name: Filled.of(c.compare(values, i, j), c.graded) for name, c in zip(names, comparers, strict=True)}
