"""Everything that is computed once about the nodes of both graphs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rdfmatch.descriptions.conventions import Conventions, Tallies
from rdfmatch.descriptions.copies import Copies, collapsed
from rdfmatch.descriptions.fields import Description, describe, stand_ins
from rdfmatch.descriptions.side import Side, sides_of
from rdfmatch.descriptions.union import Union
from rdfmatch.descriptions.views import View, tf_idf
from rdfmatch.execution import both, each
from rdfmatch.store import Graphs
from rdfmatch.store.union import Origins
from rdfmatch.support.arrays import (
    NO_KEYS,
    Floats,
    Ints,
    Keys,
    Mask,
    contains,
    distinct,
    locate,
    pack,
    run_starts,
    sort_order,
    spans,
    unpack,
)
from rdfmatch.support.sparse import Matrix, by_blocks, matrix
from rdfmatch.support.spill import spilled
from rdfmatch.values import Values
from rdfmatch.values.text import codes, token_matrix

DECAY = 0.3  # of the squared weight of a value, for each hop beyond the node's nearest value
_MIX = np.uint32(0x9E3779B1)


@dataclass(frozen=True, eq=False)
class Profiles:
    """In one graph, `left` is `right`."""

    left: Side
    right: Side
    left_description: Description
    right_description: Description
    values: Values
    words: View
    grams: View
    codes: View
    first_blank: int  # the term id
    content_hashes: tuple[Ints, Ints]  # by node: a hash of its values
    code_words: pl.Series  # the tokens of `codes`
    union: Union | None = None  # set if the one graph is the union of several
    tallies: Tallies | None = None  # set if the graphs are excerpts
    copies: tuple[Copies, Copies] = Copies(), Copies()  # they are no nodes

    @property
    def single(self) -> bool:
        return self.left is self.right

    @property
    def deduplicating(self) -> bool:
        """No graph is known to be without duplicates."""
        return self.single and not (self.union and self.union.exclusive.any())

    @property
    def descriptions(self) -> tuple[Description, Description]:
        return self.left_description, self.right_description

    @cached_property
    def stand_ins(self) -> list[Mask]:
        sides = zip((self.left, self.right), self.descriptions, strict=True)
        return [stand_ins(side, description, self.first_blank) for side, description in sides]

    def ordered(self, pairs: Keys) -> Keys:
        """Distinct pairs of node numbers; in one graph, each once and none of a node with itself."""
        if self.single:
            i, j = unpack(pairs)
            pairs = pack(np.minimum(i, j), np.maximum(i, j))[i != j]
        return distinct(pairs)

    def possible(self, pairs: Keys) -> Keys:
        """As `ordered`; in a union without the pairs within a graph that has no duplicates."""
        return self.ordered(pairs[~self.union.apart(*unpack(pairs))] if self.union else pairs)

    def node_pairs(self, term_pairs: Keys) -> tuple[Keys, Mask]:
        """Those pairs of term ids whose ends are nodes, as node numbers; and which they are."""
        a, b = unpack(term_pairs)
        (i, in_left), (j, in_right) = locate(self.left.nodes, a), locate(self.right.nodes, b)
        return pack(i, j)[in_left & in_right], in_left & in_right

    def originals(self, term_pairs: Keys) -> Keys:
        """The pairs of terms that stand for these."""
        a, b = (copies.resolved(ids) for copies, ids in zip(self.copies, unpack(term_pairs), strict=True))
        return pack(np.minimum(a, b), np.maximum(a, b)) if self.single else pack(a, b)

    def node_links(self, term_pairs: Keys) -> Keys:
        """The distinct pairs of nodes that stand for these."""
        return distinct(self.node_pairs(self.originals(term_pairs))[0])

    def term_pairs(self, pairs: Keys) -> Keys:
        return pack(self.left.nodes.take(pairs >> 32), self.right.nodes.take(pairs & 0xFFFFFFFF))

    def hashed_uniform(self, i: Ints, j: Ints) -> Floats:
        """For sampling: a number between 0 and 1 for each pair, whatever its IRIs and whichever graph is the source."""
        return _mixed(self.content_hashes[0][i] + self.content_hashes[1][j]).astype(np.float32) / 2**32

    def drawn(self, side: int, nodes: Ints, size: int) -> Ints:
        """At most `size` of these nodes, whatever their IRIs."""
        luck = _mixed(self.content_hashes[side][nodes])
        if len(nodes) > size:
            nodes, luck = (column[luck <= np.partition(luck, size)[size]] for column in (nodes, luck))
        return nodes[np.argsort(luck, kind="stable")[:size]]

    def random_pairs(self, left: Mask, right: Mask) -> tuple[Ints, Ints]:
        """A few thousand pairs of such nodes, the same whichever graph is the source."""
        a, b = (self.drawn(side, np.flatnonzero(nodes), 300) for side, nodes in enumerate((left, right)))
        if not (len(a) and len(b)):
            return a[:0], b[:0]
        sums = np.arange(290, 300)  # of the two places: equal records have equal places, and seldom meet
        line, first = spans(np.zeros_like(sums), sums + 1)
        return unpack(self.ordered(pack(a[first % len(a)], b[(sums[line] - first) % len(b)])))

    def sample(self, i: Ints, j: Ints, size: int) -> Ints:
        """The places of at most `size` of these pairs."""
        return sort_order(self.hashed_uniform(i, j).view(np.int32))[:size]  # positive floats sort as their bits do


def profiles_of(
    graphs: Graphs,
    proved: Keys = NO_KEYS,
    synonyms: Keys = NO_KEYS,
    non_synonyms: Keys = NO_KEYS,
    jobs: int | None = None,
    origins: Origins | None = None,
    conventions: list[Conventions] | None = None,
    with_duplicates: Sequence[bool] = (False, False),
    named: Ints = NO_KEYS,
    non_links: Keys = NO_KEYS,
) -> Profiles:
    """The first arguments are what logic found, as pairs of terms.

    Exact copies are collapsed on the sides `with_duplicates`, but for the sorted terms that the user has `named`.
    If two copies in one graph are among the `non_links`, all copies of that record are namesakes, and stay.
    """
    sides, copies = sides_of(graphs, proved, jobs), [Copies()] * len(graphs.data)
    for n, side in enumerate(sides):
        if with_duplicates[n]:
            graph = origins.home(side.nodes) if origins else np.zeros(len(side), np.int32)
            stays = contains(named, side.nodes) | (origins.exclusive[graph] if origins else False)
            if graphs.single and len(non_links):
                every = collapsed(side, graphs.terms, graph)[1]
                a, b = map(every.resolved, unpack(non_links))
                stays |= np.isin(every.resolved(side.nodes), a[a == b])
            sides[n], copies[n] = collapsed(side, graphs.terms, np.where(stays, -1, graph))
    values, descriptions = describe(graphs, sides, synonyms, non_synonyms, jobs, conventions)
    union = Union(origins.home(sides[0].nodes), origins.exclusive) if origins else None
    if union:
        descriptions = [replace(descriptions[0], kinds=union.split(descriptions[0].kinds))]
    found = profiled(sides, descriptions, values, graphs.terms.first_blank, jobs, union)
    return replace(found, copies=(copies[0], copies[-1]))


def profiled(
    sides: list[Side],
    descriptions: list[Description],
    values: Values,
    first_blank: int,
    jobs: int | None,
    union: Union | None = None,
) -> Profiles:
    held = each(lambda description: spilled(_held(description, values)), descriptions, jobs)

    def by_words() -> tuple[View, View, pl.Series]:
        typed = (values.identifiers.authority != 0) | values.positions.recognised | values.dates.timed
        literal = values.written.set(pl.Series(typed), "")
        coded, table = token_matrix(codes(literal))
        return tf_idf(held[0], held[-1], values.words, 6, union), tf_idf(held[0], held[-1], coded, 2, union), table

    worded, grams = both(by_words, lambda: tf_idf(held[0], held[-1], values.grams, 30, union, jobs), jobs)
    words, coded, code_words = worded
    salt = _mixed(np.arange(values.grams.shape[1])).astype(np.int32)
    hashes = np.concatenate(by_blocks(lambda block: block @ salt, values.grams))
    del values.grams
    content_hashes = [_content_hashes(description, hashes) for description in descriptions]
    return Profiles(
        left=sides[0],
        right=sides[-1],
        left_description=descriptions[0],
        right_description=descriptions[-1],
        values=values,
        words=words,
        grams=grams,
        codes=coded,
        first_blank=first_blank,
        content_hashes=(content_hashes[0], content_hashes[-1]),
        code_words=code_words,
        union=union,
    )


def _held(description: Description, values: Values) -> Matrix:
    """Nodes x values. A value that a node has in several fields counts once, where it is nearest."""
    d = description
    hops = d.hops - d.distance[d.node]
    order = sort_order(pack(d.node, values.form[d.value] << 2 | hops))
    once = order[run_starts(pack(d.node, values.form[d.value])[order])]
    return matrix(DECAY ** hops[once].astype(np.float32), d.node[once], d.value[once], (len(d.name_field), len(values)))


def _mixed(numbers: Ints) -> NDArray[np.uint32]:
    mixed = numbers.astype(np.uint32) * _MIX
    return (mixed ^ (mixed >> 15)) * _MIX


def _content_hashes(description: Description, hashes: Ints) -> Ints:
    """A node with no value has only its number to go by."""
    content_hashes = np.arange(len(description.name_field), dtype=np.int32)
    content_hashes[description.node] = 0
    np.add.at(content_hashes, description.node, hashes[description.value])
    return content_hashes
