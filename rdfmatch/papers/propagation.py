"""The pairwise connectivity graph of two models, and the propagation graph that it induces."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from rdfmatch.support.arrays import NO_KEYS, Floats, Ints, Keys, contains, distinct, locate, pack


@dataclass(frozen=True, eq=False)
class LabelledGraph:
    """A directed graph with labelled edges, sorted by label."""

    labels: Ints
    tails: Ints
    heads: Ints

    @classmethod
    def of(cls, labels: Ints, tails: Ints, heads: Ints) -> "LabelledGraph":
        labels, tails, heads = np.unique(np.stack([labels, tails, heads]), axis=1)
        return cls(labels, tails, heads)

    def edges(self, label: int) -> tuple[Ints, Ints]:
        part = slice(*np.searchsorted(self.labels, [label, label + 1]))
        return self.tails[part], self.heads[part]


@dataclass(frozen=True, eq=False)
class _Ends:
    """One end of the edges that have one label in one model."""

    nodes: Ints  # sorted and distinct
    of_edge: Ints  # each edge's index in `nodes`
    degrees: Ints

    @classmethod
    def of(cls, ends: Ints) -> "_Ends":
        return cls(*np.unique(ends, return_inverse=True, return_counts=True))


@dataclass(frozen=True, eq=False)
class Block:
    """The pairs at one end of one label: each of some source nodes with each of some target nodes."""

    sources: Ints
    targets: Ints
    at: Ints  # by source and target, the pair's index in the graph's keys
    coefficients: Floats  # of the edges with this label that leave each pair


def connectivity_edges(source_labels: Ints, target_labels: Ints) -> int:
    """The size of the connectivity graph of models with these edge labels, without building it."""
    size = max(source_labels.max(initial=0), target_labels.max(initial=0)) + 1
    return int(np.bincount(source_labels, minlength=size) @ np.bincount(target_labels, minlength=size))


class PropagationGraph:
    """((x, y), p, (x', y')) is an edge if (x, p, x') is in A and (y, p, y') is in B. Scores flow both ways on it.

    For one label that is the Kronecker product of two adjacency matrices, so the edges are never listed.
    """

    def __init__(self, a: LabelledGraph, b: LabelledGraph, inverse_product: bool) -> None:
        self._models, self._inverse_product = (a, b), inverse_product
        own = distinct(a.labels)
        self._labels = own[contains(b.labels, own)].tolist()
        ends = [[_Ends.of(end) for end in (*a.edges(label), *b.edges(label))] for label in self._labels]
        pairs = [pack(x.nodes[:, None], y.nodes).ravel() for four in ends for x, y in (four[::2], four[1::2])]
        self.keys: Keys = distinct(np.concatenate([NO_KEYS, *pairs]))
        self._layers = [
            (
                self._block(a_tails, b_tails),
                self._block(a_heads, b_heads),
                _matrix(a_tails, a_heads),
                _matrix(b_tails, b_heads),
            )
            for a_tails, a_heads, b_tails, b_heads in ends
        ]

    def blocks(self) -> Iterator[Block]:
        for tails, heads, _, _ in self._layers:
            yield from (tails, heads)

    def flow(self, values: Floats) -> Floats:
        """The paper's phi: what each pair receives from its neighbours."""
        received = np.zeros(len(values))
        for tails, heads, a, b in self._layers:
            received[heads.at] += a.T @ (values[tails.at] * tails.coefficients) @ b
            received[tails.at] += a @ (values[heads.at] * heads.coefficients) @ b.T
        return received

    def neighbours(self, source: int, target: int) -> Iterator[tuple[int, bool, Keys, Floats]]:
        """For each label and direction (True: outgoing): the pair's neighbours and their coefficients to it."""
        a, b = self._models
        for label, (tails, heads, _, _) in zip(self._labels, self._layers, strict=True):
            for outgoing, far in ((True, heads), (False, tails)):
                (a_near, a_far), (b_near, b_far) = (m.edges(label)[:: 1 if outgoing else -1] for m in (a, b))
                x, y = a_far[a_near == source], b_far[b_near == target]
                if len(x) and len(y):
                    weights = far.coefficients[np.ix_(locate(far.sources, x)[0], locate(far.targets, y)[0])]
                    yield label, outgoing, pack(x[:, None], y).ravel(), weights.ravel()

    def _block(self, a: _Ends, b: _Ends) -> Block:
        x, y = a.degrees[:, None], b.degrees
        at = np.searchsorted(self.keys, pack(a.nodes[:, None], b.nodes))
        return Block(a.nodes, b.nodes, at, 1 / (x * y) if self._inverse_product else 2 / (x + y))


def _matrix(tails: _Ends, heads: _Ends) -> csr_array:
    return csr_array((np.ones(len(tails.of_edge)), (tails.of_edge, heads.of_edge)))
