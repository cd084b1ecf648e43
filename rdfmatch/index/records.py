"""Queries and stored nodes as flat records with just the fields that a look-up asks about."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
import scipy.sparse as sp

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.conventions import Conventions, Tally
from rdfmatch.descriptions.fields import Description
from rdfmatch.descriptions.kinds import NOTHING, Kinds
from rdfmatch.descriptions.profiles import profiled
from rdfmatch.descriptions.side import Side, Triples
from rdfmatch.descriptions.structure import Structure
from rdfmatch.descriptions.views import View, weighed
from rdfmatch.index.building import NAMES
from rdfmatch.index.frequencies import Tokens
from rdfmatch.index.notation import column_name
from rdfmatch.index.stored import Stored
from rdfmatch.store.mapped import Strings, rows_of
from rdfmatch.store.terms import factorize
from rdfmatch.support.arrays import NO_KEYS, Ints
from rdfmatch.support.sparse import column_counts
from rdfmatch.values import Values

NAME, ALIAS, FIRST_STORED = range(3)  # fields; the stored ones follow


class Rows(NamedTuple):
    node: Ints
    field: Ints
    text: pl.Series

    @classmethod
    def joined(cls, *parts: "Rows") -> "Rows":
        node, field = (np.concatenate([part[n] for part in parts]).astype(np.int32) for n in (0, 1))
        return cls(node, field, pl.concat([part.text.alias("text") for part in parts])).where(
            np.argsort(node, kind="stable")
        )

    def where(self, rows: Ints) -> "Rows":
        return Rows(self.node[rows], self.field[rows], self.text.gather(rows))


class Records:
    def __init__(self, stored: Stored) -> None:
        self._graph = graph = stored.target
        self._names, self._values = Strings(stored.entries, "target.names"), Strings(stored.entries, "target.values")
        self.paths: list[str] = [NAMES, NAMES, *graph.layout["fields"]]
        self._lengths = [(0,) * (1 + path.count(" ")) for path in self.paths]
        self._births = tuple(field for field, path in enumerate(self.paths) if path in graph.layout["births"])

    def names(self, terms: Ints) -> Rows:
        """The nodes are positions in `terms`."""
        node, row = rows_of(self._graph.array("names-by-term"), terms)
        return Rows(node, np.where(self._graph.array("names-preferred")[row], NAME, ALIAS), self._names.gather(row))

    def values(self, terms: Ints, fields: list[int]) -> Rows:
        node, row = rows_of(self._graph.array("facts-by-term"), terms)
        field = self._graph.array("facts-field")[row] + FIRST_STORED
        keep = np.isin(field, fields)
        return Rows(node[keep], field[keep], self._values.gather(self._graph.array("facts-value")[row[keep]]))

    def profiles(self, left: Rows, right: Rows, sizes: tuple[int, int]) -> Profiles:
        """Each left record is weighed as if it were the only one, beside the whole of the stored graph."""
        texts, value = factorize(pl.concat([left.text, right.text]))
        values, none = Values(texts, jobs=1), Triples(*np.empty((3, 0), np.int32))
        filled, sides, descriptions = (values.folded != "").to_numpy(), [], []
        for rows, own, size in zip((left, right), np.split(value, [len(left.node)]), sizes, strict=True):
            sides.append(Side(np.arange(size, dtype=np.int32), none, none, none, np.zeros(size, bool)))
            kinds = Kinds(np.zeros(size, np.int32), [(NOTHING, 0)], NO_KEYS, sp.csr_matrix((1, 0)))
            facts = rows.node[filled[own]], rows.field[filled[own]], own[filled[own]]
            roles = (NAME, ALIAS), (NAME,), (), (), (), self._births
            rest = Structure(none, none, none.s), kinds, Conventions()
            descriptions.append(Description(*facts, self._lengths, np.full(size, NAME), *roles, *rest))
        found = profiled(sides, descriptions, values, max(sizes), jobs=1)
        tokens, stored = Tokens(values, found.code_words), self._graph.frequencies

        def view(name: str) -> View:
            own: View = getattr(found, name)
            holders = stored.holders(name, tokens, column_counts(own.left) + column_counts(own.right) > 0)
            size, rarest = stored.views[name]
            weights = weighed(own.left, own.right, holders + 1, size + 1, holders > 0, (1, stored.size))
            return replace(weights, rarest=max(rarest, float(np.log1p((size + 1) / 2))))

        def tallies(side: int, fields: tuple[int, ...], compared: Ints) -> Tally:
            if not side:
                return Tally(1, 1, np.ones(len(values)), np.zeros(len(values)), np.ones(len(tokens.words)))
            tally = stored.tally(column_name({self.paths[field] for field in fields}), tokens, compared)
            return tally._replace(keys=tally.keys + (tally.keys > 0))

        return replace(found, words=view("words"), grams=view("grams"), codes=view("codes"), tallies=tallies)
