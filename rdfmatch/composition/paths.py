"""Composing whole mappings: the paths between two sources, and how to choose among them.

A mapping is all the links between two sources, and a path is a sequence of sources with no repeat.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from rdfmatch.composition.chains import Chains, best_rows, refuted, strongest
from rdfmatch.composition.network import Network
from rdfmatch.errors import InputError
from rdfmatch.support.arrays import Ints, distinct, pack, run_starts, spans

Path = tuple[int, ...]

_USE_LINKS = "use --strategy links, whose time does not depend on that"
MAX_CHAINS = 10_000_000  # made by one step, beyond the size of the input: about a gibibyte
_MERGE_AT = 2_000_000  # chains waiting to be merged into the result


class Mappings:
    def __init__(self, network: Network, sizes: Sequence[int]) -> None:
        self._network, self._sizes = network, sizes
        keys = pack(network.source_of[network.left], network.source_of[network.right])
        order = np.argsort(keys, kind="stable")
        starts = np.flatnonzero(run_starts(keys[order]))
        self._rows = {
            divmod(key, 1 << 32): rows
            for key, rows in zip(keys[order[starts]].tolist(), np.split(order, starts[1:]), strict=False)
        }
        self._domain = cache(lambda a, b: distinct(network.left[self._rows[a, b]]))
        self._overlap = cache(lambda a, b, c: len(np.intersect1d(self._domain(b, a), self._domain(b, c), True)))

    def direct(self, source: int, target: int) -> list[Path]:
        return [(source, target)] if (source, target) in self._rows else []

    def paths(self, source: int, target: int, limit: int) -> list[Path]:
        """Every path through at least one other source."""
        found = list(itertools.islice(self._walk(source, target), limit + 1))
        if len(found) > limit:
            raise InputError(
                f"more than {limit:,} paths lead through the {len(self._sizes) - 2:,} other sources; "
                f"{_USE_LINKS}, or raise --max-paths"
            )
        return found

    def _walk(self, source: int, target: int) -> Iterator[Path]:
        neighbours: dict[int, set[int]] = defaultdict(set)
        for a, b in self._rows:
            neighbours[a].add(b)
        stack: list[Path] = [(source,)]
        while stack:
            path = stack.pop()
            if len(path) > 1 and target in neighbours[path[-1]]:
                yield (*path, target)
            # Step only where the target is still within reach: dead ends can be as many as paths.
            wanted = neighbours[path[-1]].difference(path, [target])
            seen, frontier = {target, *path}, {target}
            while frontier and not wanted <= seen:
                frontier = set().union(*(neighbours[a] for a in frontier)) - seen
                seen |= frontier
            stack += [(*path, step) for step in sorted(wanted & seen, reverse=True)]

    def effectiveness(self, path: Path) -> float:
        """The product, over each two mappings in a row, of their overlap relative to the sizes of their far ends."""
        steps = zip(path, path[1:], path[2:], strict=False)
        return math.prod(2 * self._overlap(a, b, c) / (self._sizes[a] + self._sizes[c]) for a, b, c in steps)

    def by_effectiveness(self, paths: Sequence[Path]) -> list[Path]:
        """Best first, and without those of effectiveness 0, which compose to nothing."""
        rated = sorted((-self.effectiveness(path), len(path), path) for path in paths)
        return [path for rate, _, path in rated if rate]

    def by_complement(self, paths: Sequence[Path], k: int) -> list[Path]:
        """The most effective path, then each time the one whose ends cover the most entities not yet covered."""
        rest = self.by_effectiveness(paths)
        covered = np.zeros(len(self._network.iris), bool)
        chosen: list[Path] = []
        while rest and len(chosen) < k:
            ends = {end for path in rest for end in _end_mappings(path)}
            gain = {end: int(np.count_nonzero(~covered[self._domain(*end)])) for end in ends}
            gains = [sum(gain[end] for end in _end_mappings(path)) for path in rest]
            chosen.append(rest.pop(gains.index(max(gains)) if chosen else 0))
            for end in _end_mappings(chosen[-1]):
                covered[self._domain(*end)] = True
        return chosen

    def compose(self, paths: Sequence[Path], combine: str) -> list[Chains]:
        """The union of what the paths compose to. Paths that start alike share that work."""
        result: list[Chains] = []
        waiting = 0
        stack: list[tuple[Path, Chains]] = []
        for path in sorted(paths):
            while stack and stack[-1][0] != path[: len(stack[-1][0])]:
                stack.pop()
            if not stack:
                starts = self._domain(*path[:2])
                stack.append((path[:2], self._step(Chains(starts[:, None], np.ones(len(starts))), path[:2], combine)))
            for length in range(len(stack[-1][0]) + 1, len(path) + 1):
                stack.append((path[:length], self._step(stack[-1][1], path[:length], combine)))
            result.append(stack[-1][1])
            if (waiting := waiting + len(result[-1].nodes)) > _MERGE_AT:
                result, waiting = strongest(result), 0
        return strongest(result)

    def _step(self, chains: Chains, path: Path, combine: str) -> Chains:
        """Continue the chains with the path's last mapping."""
        network, rows = self._network, self._rows[path[-2], path[-1]]
        degree = np.bincount(network.left[rows], minlength=len(network.iris))
        last = chains.nodes[:, -1]
        if (total := int(degree[last].sum())) > MAX_CHAINS + len(network.left):
            hub = network.iris[int(last[degree[last].argmax()])]
            raise InputError(f"entities with many links, such as <{hub}>, would make {total:,} chains; {_USE_LINKS}")
        chain, link = spans((np.cumsum(degree) - degree)[last], degree[last])
        longer = chains.take(chain).extend(network.right[rows[link]], network.confidence[rows[link]], combine)
        if not len(network.non_links):
            return longer.take(best_rows(longer.ends, longer.confidence))
        longer = longer.take(~refuted(longer.nodes, network.non_links))
        # The best chain so far may yet run into a non-link, so chains that differ in that respect all stay.
        exposed = np.isin(longer.nodes[:, 1:-1], network.non_links >> 32)
        keys = longer.ends
        for column in np.flatnonzero(exposed.any(axis=0)):
            keys = pack(_dense(keys), np.where(exposed[:, column], longer.nodes[:, column + 1] + 1, 0))
        return longer.take(best_rows(keys, longer.confidence))


def _end_mappings(path: Path) -> tuple[tuple[int, int], tuple[int, int]]:
    return (path[0], path[1]), (path[-1], path[-2])


def _dense(keys: Ints) -> Ints:
    return np.searchsorted(distinct(keys), keys)
