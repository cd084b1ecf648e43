"""Array kernels that the stages share. A pair of ids is one int64 key, so a set of pairs is a sorted array."""

from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.signedinteger[Any]]
Keys = NDArray[np.int64]
Floats = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]

Int = TypeVar("Int", bound=np.signedinteger[Any])

NO_KEYS: Keys = np.empty(0, np.int64)
_SHORT = 1000  # values; a search among fewer is quick in any order
_FEW = 2000  # values; up to here the plain way is the fastest


def pack(left: ArrayLike, right: ArrayLike) -> Keys:
    keys: Keys = (np.asarray(left, np.int64) << 32) | np.asarray(right, np.int64)
    return keys


def unpack(keys: Keys) -> tuple[Ints, Ints]:
    return (keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32)


def run_starts(ordered: Ints) -> Mask:
    """True where a run of equal values begins."""
    first = np.ones(len(ordered), bool)
    first[1:] = ordered[1:] != ordered[:-1]
    return first


def distinct(values: NDArray[Int]) -> NDArray[Int]:
    """Sorted and unique. Several times faster than np.unique, which hashes."""
    ordered = values if _is_sorted(values) else np.sort(values)
    return ordered.compress(run_starts(ordered))


def _is_sorted(values: Ints) -> bool:
    """Of long arrays. A look at the start refutes most."""
    return len(values) >= _FEW and all((some[1:] >= some[:-1]).all() for some in (values[:100], values))


def sort_order(keys: Ints) -> Ints:
    """A stable argsort. Sorting each key together with its place, as one integer, is several times faster."""
    if len(keys) < _FEW:
        return np.argsort(keys, kind="stable")
    if _is_sorted(keys):
        return np.arange(len(keys))
    digits = (keys.astype(np.int64) - min(int(keys.min()), 0)).view(np.uint64)
    place_bits = len(keys).bit_length()
    room = 64 - place_bits
    if int(digits.max()) >> room:  # close the gap between the two ids of a pair
        low = digits & 0xFFFFFFFF
        digits >>= 32
        digits <<= int(low.max()).bit_length()
        digits |= low

    def by_lowest(digits: NDArray[Any]) -> Ints:
        joint = digits << place_bits
        joint |= np.arange(len(keys), dtype=np.uint64)
        joint.sort()
        joint &= (1 << place_bits) - 1
        order: Ints = joint.view(np.int64)
        return order

    order = by_lowest(digits)
    return order.take(by_lowest(digits.take(order) >> room)) if int(digits.max()) >> room else order


def renumber(values: NDArray[Int]) -> tuple[NDArray[Int], Ints]:
    """The distinct values, and each value's place among them. Several times faster than np.unique."""
    if len(values) < _FEW:
        table = distinct(values)
        return table, np.searchsorted(table, values)
    if _is_sorted(values):
        first = run_starts(values)
        return values.compress(first), _counted(first)
    if (span := int(values.max()) - int(low := values.min()) + 1) <= 2 * len(values):  # ids are looked up in a table
        used = marked(at := np.subtract(values, low, dtype=np.intp), span)
        return (np.flatnonzero(used) + low).astype(values.dtype), _counted(used).take(at)
    if 10 * len(distinct(sample := values[:: len(values) // _FEW])) < len(sample):
        table = distinct(values)
        return table, _places(table, values, "left")[0]
    order = sort_order(values)
    first, places = run_starts(ordered := values.take(order)), np.empty(len(values), np.intp)
    places[order] = _counted(first)
    return ordered.compress(first), places


def _counted(mask: Mask) -> Ints:
    """The number of each True, from 0."""
    numbers = np.cumsum(mask, dtype=np.intp)
    numbers -= 1
    return numbers


def _places(ordered: Ints, wanted: Ints, *sides: Literal["left", "right"]) -> list[Ints]:
    """np.searchsorted. Ids are looked up in a table. It pays to search for the others in order."""
    if len(wanted) >= _FEW and len(ordered):
        low, high = int(ordered[0]) - 1, int(ordered[-1]) + 1
        if high - low + len(ordered) < 4 * len(wanted):
            below = np.cumsum(np.bincount(ordered.astype(np.intp) - (low - 1), minlength=high - low + 2))
            at = wanted.astype(np.intp).clip(low, high)
            at -= low
            return [below[int(side == "right") :].take(at) for side in sides]
    if len(wanted) < _FEW or len(ordered) < _SHORT or 20 * np.count_nonzero(wanted[1:] < wanted[:-1]) < len(wanted):
        return [np.searchsorted(ordered, wanted, side) for side in sides]
    order = sort_order(wanted)
    wanted, places = wanted.take(order), np.empty((len(sides), len(wanted)), np.intp)
    for row, side in zip(places, sides, strict=True):
        row[order] = np.searchsorted(ordered, wanted, side)
    return list(places)


def locate(ordered: Ints, wanted: Ints) -> tuple[Ints, Mask]:
    """Where each wanted value stands in a sorted array, and whether it is there."""
    if not len(ordered):
        return np.zeros(len(wanted), np.intp), np.zeros(len(wanted), bool)
    at = np.minimum(_places(ordered, wanted, "left")[0], len(ordered) - 1)
    return at, ordered.take(at) == wanted


def contains(ordered: Ints, wanted: Ints) -> Mask:
    return locate(ordered, wanted)[1]


def spans(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """For each position inside the ranges [start, start + count): its range's number, and the position."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - (np.cumsum(counts) - counts))[owner]


def join(left: Ints, ordered_right: Ints) -> tuple[Ints, Ints]:
    """All index pairs (i, j) with left[i] == ordered_right[j]."""
    if not len(ordered_right):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    starts, ends = _places(ordered_right, left, "left", "right")
    return spans(starts, ends - starts)


def rank_in_runs(ordered: Ints) -> Ints:
    """0, 1, 2, ... within each run of equal values."""
    index = np.arange(len(ordered))
    return index - np.maximum.accumulate(np.where(run_starts(ordered), index, 0))


def group_sizes(keys: Ints) -> Ints:
    """For each key, how often it occurs."""
    group = renumber(keys)[1]
    return np.bincount(group).take(group)


def marked(places: Ints, size: int) -> Mask:
    mask = np.zeros(size, bool)
    mask[places] = True
    return mask


def group_max(groups: Ints, values: Floats, size: int, empty: float = 0.0) -> Floats:
    best = np.full(size, empty, values.dtype)
    np.maximum.at(best, groups, values)
    return best


def among_two_best(groups: Ints, values: Floats, size: int) -> Mask:
    """Those with one of the two highest distinct values of their group."""
    others = np.where(values == group_max(groups, values, size, -np.inf)[groups], -np.inf, values)
    best: Mask = values >= group_max(groups, others, size, -np.inf)[groups]
    return best


def add_rows(total: Floats, rows: Ints | slice, values: Floats) -> None:
    """`total[rows] += values` for distinct rows. Moving each row as one item is several times faster."""
    if isinstance(rows, slice):
        total[rows] += values
        return
    sums, item = total.take(rows, axis=0), np.dtype((np.void, total.strides[0]))
    sums += values
    total.view(item).put(rows, sums.view(item))


def best_for_either(a: Ints, b: Ints, values: Floats) -> Mask:
    """The pairs (a, b) with the highest value of their a, or of their b."""
    best_a, best_b = (group_max(ids, values, int(ids.max(initial=0)) + 1)[ids] for ids in (a, b))
    best: Mask = (values == best_a) | (values == best_b)
    return best
