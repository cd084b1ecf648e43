"""Chains through mappings that are no links, by SSSOM's rules.

A link passes any relation on. Broader follows broader, and narrower follows narrower. Nothing else chains.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rdfmatch.alignment.relations import Relation, inverse
from rdfmatch.composition.chains import Chains, best_rows
from rdfmatch.composition.network import CODES, Network
from rdfmatch.composition.paths import MAX_CHAINS
from rdfmatch.errors import InputError, counted, warn
from rdfmatch.support.arrays import Ints, Keys, Mask, contains, distinct, pack, spans
from rdfmatch.support.connectivity import components

_SAME, _CLOSE, _BROADER, _NARROWER = map(CODES.index, ("same", "close", "broader", "narrower"))


def _then(first: Relation, second: Relation) -> int:
    if "same" in (first, second):
        return CODES.index(second if first == "same" else first)
    return CODES.index(first) if first == second != inverse(first) else -1


_THEN = np.array([[_then(first, second) for second in CODES] for first in CODES])


class Mapped(NamedTuple):
    """Chains of one length, with the code of each step's relation and of the whole's."""

    chains: Chains
    steps: Ints
    relation: Ints

    def take(self, rows: Ints | Mask) -> "Mapped":
        return Mapped(self.chains.take(rows), self.steps[rows], self.relation[rows])

    @property
    def keys(self) -> Keys:
        """Of its ends and its relation. Entities number far fewer than 2 ** 28."""
        return pack(self.chains.nodes[:, 0], self.chains.nodes[:, -1].astype(np.int64) * len(CODES) + self.relation)


def mapped(network: Network, source: int, target: int, combine: str) -> list[Mapped]:
    """For each pair and relation, the most confident of the shortest chains. Those at odds with others are left out."""
    if not len(network.mappings.left):
        return []
    groups = [group.take(group.relation != _SAME) for group in _arrivals(network, source, target, combine)]
    stated = network.mappings.keys
    held = distinct(np.concatenate([stated, *(group.keys for group in groups)]))
    kept = []
    for group in groups:
        ordered = np.isin(group.relation, (_BROADER, _NARROWER))
        opposite = group.keys - group.relation + (_BROADER + _NARROWER - group.relation)
        at_odds = (ordered & contains(held, opposite)) | contains(network.denied, group.keys)
        at_odds |= (group.relation != _CLOSE) & contains(pack(network.left, network.right), group.chains.ends)
        kept.append(group.take(~at_odds | np.isin(group.keys, stated)))
    if left_out := sum(len(group.relation) - len(own.relation) for group, own in zip(groups, kept, strict=True)):
        warn(f"left out {counted(left_out, 'mapping')} that other chains or rows contradict")
    return kept


def disjoint_pairs(groups: Sequence[Mapped]) -> Keys:
    """Those that cannot also be the same (SKOS, S46), in both directions."""
    ends = [group.chains.nodes[group.relation != _CLOSE][:, [0, -1]] for group in groups]
    a, b = np.concatenate([np.zeros((0, 2), np.int64), *ends]).T
    return np.append(pack(a, b), pack(b, a))


def beside(groups: Sequence[Mapped], links: Sequence[Chains]) -> list[Mapped]:
    """A link says more than a chain that finds its ends close."""
    linked = np.concatenate([np.zeros(0, np.int64), *(group.ends for group in links)])
    return [group.take(~np.isin(group.chains.ends, linked) | (group.steps.shape[1] == 1)) for group in groups]


def _arrivals(network: Network, source: int, target: int, combine: str) -> Iterator[Mapped]:
    """Breadth first. As with links, a chain never returns to the source, and ends where it reaches the target."""
    others, size = network.mappings, len(network.iris)
    left, right = np.append(network.left, others.left), np.append(network.right, others.right)
    usable = np.flatnonzero(network.source_of[right] != source)
    usable = usable[np.argsort(left[usable], kind="stable")]
    confidence = np.append(network.confidence, others.confidence)[usable]
    code, right = np.append(np.full(len(network.left), _SAME), others.relation)[usable], right[usable]
    degree = np.bincount(left[usable], minlength=size)

    entity = components(size, network.left, network.right)
    starts = np.flatnonzero((network.source_of == source) & np.isin(entity, entity[others.left]))
    none = np.zeros((len(starts), 0), np.int64)
    front = Mapped(Chains(starts[:, None], np.ones(len(starts))), none, np.full(len(starts), _SAME))
    seen = front.keys
    while len(front.relation):
        last = front.chains.nodes[:, -1]
        if (total := int(degree[last].sum())) > MAX_CHAINS + len(left):
            hub = network.iris[int(last[degree[last].argmax()])]
            raise InputError(
                f"entities with many mappings, such as <{hub}>, would make {total:,} chains; leave them out"
            )
        chain, step = spans((np.cumsum(degree) - degree)[last], degree[last])
        relation = _THEN[front.relation[chain], code[step]]
        chain, step, relation = (each[relation >= 0] for each in (chain, step, relation))
        longer = front.chains.take(chain).extend(right[step], confidence[step], combine)
        front = Mapped(longer, np.column_stack([front.steps[chain], code[step]]), relation)
        front = front.take(~np.isin(front.keys, seen) & ~_is_broken(front, network.non_links))
        if len(front.relation):
            front = front.take(best_rows(front.keys, front.chains.confidence))
        seen, arrived = np.append(seen, front.keys), network.source_of[front.chains.nodes[:, -1]] == target
        yield front.take(arrived)
        front = front.take(~arrived)


def _is_broken(front: Mapped, non_links: Keys) -> Mask:
    """Whether the last entity is on the chain already, or differs from one that links alone join it with."""
    nodes = front.chains.nodes
    joined = np.logical_and.accumulate(front.steps[:, ::-1] == _SAME, axis=1)[:, ::-1]
    pairs = pack(nodes[:, :-1], nodes[:, -1:])
    differs = contains(non_links, pairs.ravel()).reshape(pairs.shape)
    broken: Mask = ((nodes[:, :-1] == nodes[:, -1:]) | (joined & differs)).any(axis=1)
    return broken
