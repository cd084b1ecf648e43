"""The values of some fields, by node."""

import numpy as np

from rdfmatch.descriptions.fields import Description
from rdfmatch.descriptions.views import bags
from rdfmatch.support.arrays import Floats, Ints, pack, renumber, run_starts, sort_order, spans
from rdfmatch.support.sparse import Matrix, by_blocks, column_counts, incidence, overlap, ratio, row_sums, with_data
from rdfmatch.values import Values

UNSEEN = 10  # holders added to every count: a small graph is a sample of a larger world


class Column:
    """Nodes with the same single value share an entry, and such pairs are compared once."""

    def __init__(self, description: Description, fields: tuple[int, ...], values: Values) -> None:
        facts = np.flatnonzero(np.isin(description.field, fields, kind="sort"))  # a table would copy them to 64 bits
        first_rank = description.field[facts] == description.name_field[description.node[facts]]
        spellings = pack(description.node[facts], values.form[description.value[facts]])
        order = sort_order(2 * spellings + ~first_rank)
        order = order[run_starts(spellings[order])]
        node, value, first_rank = description.node[facts[order]], description.value[facts[order]], first_rank[order]
        size = len(description.name_field)
        several = np.bincount(node, minlength=size)[node] > 1
        self.singles, single = renumber(value[~several])
        first = run_starts(node[several])
        self.entry = np.full(size, -1, np.int32)  # by node
        self.entry[node[~several]], self.entry[node[several]] = single, len(self.singles) + np.cumsum(first) - 1
        # A place is a position in these arrays.
        self.value = np.concatenate([self.singles, value[several]])
        self.preferred = np.concatenate([np.ones(len(self.singles), bool), first_rank[several]])
        self.start = np.concatenate(
            [np.arange(len(self.singles)), len(self.singles) + np.flatnonzero(first), [len(self.value)]]
        ).astype(np.int32)

    @property
    def counts(self) -> Ints:
        """By entry: its number of values."""
        return np.diff(self.start)

    def holders(self, weights: Floats) -> Floats:
        """By entry, where each node counts by its weight."""
        has = self.entry >= 0
        return np.bincount(self.entry[has], weights[has], len(self.start) - 1).astype(float)

    def values_of(self, node: int) -> Ints:
        entry = self.entry[node]
        return self.value[self.start[entry] : self.start[entry + 1]] if entry >= 0 else self.value[:0]

    def tokens(self, entries: Ints, tokens: Matrix) -> tuple[Matrix, Ints]:
        """A matrix of tokens, and the row of each entry."""
        if len(self.singles) == len(self.value):
            return tokens, self.singles[entries]
        entries, row = renumber(entries)
        owner, at = spans(self.start[entries], self.start[entries + 1] - self.start[entries])
        return bags(incidence(owner, self.value[at], (len(entries), tokens.shape[0])), tokens).astype(bool), row

    def token_rows(self, tokens: Matrix) -> list[Matrix]:
        """Entries x tokens, in blocks."""

        def rows(entries: Ints) -> Matrix:
            held, row = self.tokens(entries, tokens)
            return held[row]

        return by_blocks(rows, np.arange(len(self.start) - 1))


def rarities(columns: tuple[Column, Column], holders: list[Floats], keys: Ints) -> list[Floats]:
    """By place in each column: -log of the share of entities that have a value with its key, the pair counted once."""
    number = renumber(np.concatenate([keys[c.value] for c in columns]))[1]
    places = np.split(number, [len(columns[0].value)])
    uses = sum(
        np.bincount(at, np.repeat(n, c.counts), len(number)) for at, n, c in zip(places, holders, columns, strict=True)
    )
    total = sum(n.sum() for n in holders)
    once = 2 if columns[0] is columns[1] else 1
    rarity = rarity_of(np.divide(uses, once), total / once)
    return [rarity[at] for at in places]


def rarity_of(uses: Floats, total: float) -> Floats:
    rarity: Floats = np.log((total + UNSEEN) / np.maximum(uses - 1, 1)).astype(np.float32)
    return rarity


class WordSets:
    """The words of all of an entry's values, weighted by how rare they are in these two columns."""

    def __init__(self, columns: tuple[Column, Column], words: Matrix, rarity: Floats | None = None) -> None:
        blocks = [column.token_rows(words) for column in columns]
        counts = sum(column_counts(block) for side in blocks for block in side)
        total = sum(len(column.start) - 1 for column in columns)
        once = 2 if columns[0] is columns[1] else 1
        self.rarity = rarity_of(np.asarray(counts) / once, total / once) if rarity is None else rarity
        self._mass = [np.concatenate([block @ self.rarity**2 for block in side]) for side in blocks]

    def compare(
        self,
        columns: tuple[Column, Column],
        words: Matrix,
        sides: tuple[int, int],
        a: Ints,
        b: Ints,
        met: tuple[Ints, Ints],
    ) -> tuple[Floats, Floats]:
        """The cosine, and how much of the shorter is in the longer.

        `met` is the pair and the word, for each word that one value of each entry has. Most entries have no other.
        """
        left, right = (columns[side] for side in sides)
        shared = np.zeros(len(a), np.float32)
        np.add.at(shared, met[0], self.rarity[met[1]] ** 2)
        if len(rows := np.flatnonzero((a >= len(left.singles)) | (b >= len(right.singles)))):
            both = overlap(*left.tokens(a[rows], words), *right.tokens(b[rows], words))
            shared[rows] = row_sums(with_data(both, self.rarity[both.indices] ** 2))
        x, y = self._mass[sides[0]][a], self._mass[sides[1]][b]
        return ratio(shared, np.sqrt(x * y)), ratio(shared, np.minimum(x, y))
