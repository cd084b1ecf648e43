"""Several graphs as one, which remembers whose each node is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rdfmatch.store.rows import OwnIds
from rdfmatch.store.triples import Store
from rdfmatch.support.arrays import Ints, Mask


@dataclass(frozen=True, eq=False)
class Origins:
    """The graphs of a union, by number. An IRI that several of them describe is one node, and a member of each."""

    names: tuple[str, ...]
    exclusive: Mask  # by graph: it has no duplicates
    node: Ints  # the memberships, as term ids and their graphs; sorted
    graph: Ints
    stores: tuple[Store, ...]  # as they were read

    def home(self, nodes: Ints) -> Ints:
        """The first graph of each node."""
        return np.append(self.graph, 0)[np.searchsorted(self.node, nodes)]

    @property
    def exclusive_members(self) -> tuple[Ints, Ints]:
        """The memberships of which one entity can have only one for each graph."""
        keep = self.exclusive[self.graph]
        return self.node[keep], self.graph[keep]

    def apart(self, a: Ints, b: Ints) -> Mask:
        """Which pairs of nodes lie within a graph that has no duplicates."""
        home = self.home(a)
        apart: Mask = (home == self.home(b)) & self.exclusive[home]
        return apart


def union(stores: Sequence[Store]) -> Store:
    """Of stores over one table of terms."""
    s, p, o = map(np.concatenate, zip(*((store.s, store.p, store.o) for store in stores), strict=True))
    whole = Store.from_ids(stores[0].terms, s, p, o, " + ".join(store.name for store in stores))
    return replace(whole, row_ids=OwnIds.joined(store.row_ids for store in stores))
