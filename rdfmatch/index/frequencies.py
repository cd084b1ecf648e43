"""How often values and words occur in a whole graph: counted once, and applied to any excerpt of it."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.conventions import Tally
from rdfmatch.descriptions.views import View, bags, weighed
from rdfmatch.index.notation import Json
from rdfmatch.store.disk.folder import Entry
from rdfmatch.store.disk.mapped import digests
from rdfmatch.store.disk.segments import Segment
from rdfmatch.support.arrays import Floats, Ints, Keys, Mask, group_max, join, locate, pack, run_starts
from rdfmatch.support.sparse import column_counts, incidence
from rdfmatch.values import Values
from rdfmatch.values.text import squeeze

VIEWS = ("words", "grams", "codes")


class Facts(NamedTuple):
    """Sorted by node."""

    node: Ints
    field: Ints
    value: Ints


class Tokens:
    """The values and words of a run, by the hashes that the stored tables use."""

    def __init__(self, values: Values, code_words: pl.Series | None = None) -> None:
        self.values, self._code_words = values, pl.Series(dtype=pl.String) if code_words is None else code_words

    @cached_property
    def spellings(self) -> Keys:
        return digests(squeeze(self.values.folded))

    @cached_property
    def words(self) -> Keys:
        return digests(self.values.names.words.table)

    @cached_property
    def grams(self) -> Keys:
        return np.arange(len(self.values.gram_holders))

    @cached_property
    def codes(self) -> Keys:
        return digests(self._code_words)


class _Counts(NamedTuple):
    """Of one column, as the comparer of fields counts."""

    holders: float
    entries: float
    value: Ints  # those in use
    forms: Floats  # by value in use
    keys: Floats
    words: Floats  # by word


def _counts(values: Values, node: Ints, value: Ints, weights: Floats) -> _Counts:
    """The cost is that of the column's facts, but for `words`."""
    used = np.unique(value)
    spellings = pack(node, values.form[value])
    order = np.argsort(spellings, kind="stable")
    order = order[run_starts(spellings[order])]
    node, value = node[order], value[order]
    first = run_starts(node)
    several = ~first | np.append(~first[1:], False)
    forms, keys = (
        np.bincount(np.searchsorted(table, by[value]), weights[node], len(table))[np.searchsorted(table, by[used])]
        for by in (values.form, values.key)
        for table in [np.unique(by[used])]
    )
    singles, lists = np.unique(value[~several]), np.cumsum(first[several]) - 1
    entries = len(singles) + int(np.count_nonzero(first[several]))
    held = incidence(
        np.append(np.arange(len(singles)), len(singles) + lists),
        np.append(singles, value[several]),
        (entries, len(values)),
    )
    words = column_counts(bags(held, values.words)).astype(np.float32)
    return _Counts(float(weights[node[first]].sum()), entries, used, forms.astype(float), keys.astype(float), words)


def _salted(name: str, hashes: Keys) -> Keys:
    return hashes ^ digests(pl.Series([name]))


class Counting:
    """Gathers the tables of one segment."""

    def __init__(self) -> None:
        self._values: list[tuple[Keys, Floats, Floats]] = [(np.empty(0, np.int64), np.empty(0), np.empty(0))]
        self._words: list[tuple[Keys, Floats]] = [(np.empty(0, np.int64), np.empty(0))]
        self.totals: Json = {"columns": {}, "views": {}}

    def count_columns(
        self, tokens: Tokens, facts: Facts, weights: Floats, columns: Mapping[str, Sequence[int]]
    ) -> None:
        order = np.argsort(facts.field, kind="stable")
        ordered = facts.field[order]
        for name, fields in columns.items():
            rows = order[join(np.array(fields, ordered.dtype), ordered)[1]]
            counts = _counts(tokens.values, facts.node[rows], facts.value[rows], weights)
            self.totals["columns"][name] = [counts.holders, counts.entries]
            self._values.append((_salted(name, tokens.spellings[counts.value]), counts.forms, counts.keys))
            self._add_words(name, tokens.words, counts.words)

    def count_views(self, tokens: Tokens, profiles: Profiles, side: int, nodes: Mask) -> None:
        for name in VIEWS:
            view: View = getattr(profiles, name)
            held = (view.left, view.right)[side][nodes]
            self.totals["views"][name] = [int(np.count_nonzero(np.diff(held.indptr))), view.rarest]
            self._add_words(name, getattr(tokens, name), column_counts(held).astype(np.float32))

    def _add_words(self, name: str, hashes: Keys, counts: Floats) -> None:
        self._words.append((_salted(name, hashes[counts > 0]), counts[counts > 0]))

    def entries(self) -> dict[str, Entry]:
        found: dict[str, Entry] = {}
        for name, parts in (("values", self._values), ("words", self._words)):
            hashes, *counts = map(np.concatenate, zip(*parts, strict=True))
            order = np.argsort(hashes)
            first = np.flatnonzero(run_starts(hashes[order]))
            table = np.stack(counts, axis=1, dtype=np.float32)[order]
            found[f"counted-{name}"] = hashes[order[first]]
            found[f"counts-of-{name}"] = np.maximum.reduceat(table, first) if len(first) else table
        return found


class Frequencies:
    """The sums of the segments' tables. As in Lucene, a deleted record counts until its segment is merged."""

    def __init__(self, segments: list[Segment], layouts: list[Json]) -> None:
        self._segments, self.size = segments, sum(layout["nodes"] for layout in layouts)
        self._columns: dict[str, Floats] = {}  # holders and entries
        for name, counts in (item for layout in layouts for item in layout["totals"]["columns"].items()):
            self._columns[name] = self._columns.get(name, 0) + np.array(counts)
        views = {name: np.array([layout["totals"]["views"][name] for layout in layouts]) for name in VIEWS}
        self.views = {name: (int(own[:, 0].sum()), float(own[:, 1].max())) for name, own in views.items()}

    def _read(self, table: str, name: str, hashes: Keys, wanted: Mask) -> Floats:
        """0 for those that are not wanted: each search touches several pages of a large file."""
        rows = np.flatnonzero(wanted)
        salted = _salted(name, hashes[rows])
        order, result = np.argsort(salted), np.zeros((len(hashes), 1 + (table == "values")), np.float32)
        for segment in self._segments:
            at, found = locate(segment.array(f"counted-{table}"), salted[order])
            result[rows[order[found]]] += segment.array(f"counts-of-{table}")[at[found]]
        return result

    def holders(self, view: str, tokens: Tokens, used: Mask) -> Floats:
        """By token of a view."""
        return self._read("words", view, getattr(tokens, view), used)[:, 0]

    def tally(self, column: str, tokens: Tokens, compared: Ints) -> Tally:
        """Fields that were not counted together count as the one that has a value most often."""
        values, parts = tokens.values, [column] if column in self._columns else column.split(" | ")
        found = [Tally(0, 0, *np.zeros((2, len(values))), np.zeros(len(tokens.words)))]  # type: ignore[call-arg]
        alike = np.isin(values.form, values.form[compared]) | np.isin(values.key, values.key[compared])
        words = column_counts(values.words[compared]) > 0
        for name in filter(self._columns.__contains__, parts):
            counts = zip((values.form, values.key), self._read("values", name, tokens.spellings, alike).T, strict=True)
            forms, keys = (group_max(by, count, len(values))[by] for by, count in counts)
            holders, entries = self._columns[name]
            found.append(Tally(holders, entries, forms, keys, self._read("words", name, tokens.words, words)[:, 0]))
        return _highest(found)


def _highest(tallies: list[Tally]) -> Tally:
    return Tally(*(np.max(part, axis=0) for part in zip(*tallies, strict=True)))


@dataclass(frozen=True, eq=False)
class Whole:
    """The graph that one side is an excerpt of: what is stored, and the nodes that are new to it."""

    stored: Frequencies | None
    new: Mask  # by node
    column: Callable[[tuple[int, ...]], str]  # the stored name of some fields

    @property
    def size(self) -> int:
        return int(self.new.sum()) + (self.stored.size if self.stored else 0)


def with_frequencies(profiles: Profiles, left: Whole, right: Whole) -> Profiles:
    """The same excerpts, weighed as in their whole graphs."""
    values, tokens, wholes = profiles.values, Tokens(profiles.values, profiles.code_words), (left, right)

    def view(name: str) -> View:
        own: View = getattr(profiles, name)
        here = column_counts(own.left), column_counts(own.right)
        counts, size, rarest = [], 0, 0.0
        for whole, held, least in zip(wholes, (own.left, own.right), here, strict=True):
            count = column_counts(held[whole.new]).astype(np.float32)
            size += int(np.count_nonzero(np.diff(held.indptr)[whole.new]))
            if whole.stored:
                count += whole.stored.holders(name, tokens, here[0] + here[1] > 0)
                size, rarest = size + whole.stored.views[name][0], max(rarest, whole.stored.views[name][1])
            counts.append(np.maximum(count, least))
        common = (counts[0] > 0) & (counts[1] > 0)
        found = weighed(own.left, own.right, counts[0] + counts[1], size, common, (left.size, right.size))
        return replace(found, rarest=max(found.rarest, rarest))

    def local(side: int, fields: tuple[int, ...], nodes: Mask) -> Tally:
        description = profiles.descriptions[side]
        rows = np.flatnonzero(np.isin(description.field, fields) & nodes[description.node])
        counts = _counts(values, description.node[rows], description.value[rows], 1.0 * ~profiles.stand_ins[side])
        forms, keys = (
            group_max(by[counts.value], count, len(values))[by]
            for by, count in ((values.form, counts.forms), (values.key, counts.keys))
        )
        return Tally(counts.holders, counts.entries, forms, keys, counts.words)

    def tallies(side: int, fields: tuple[int, ...], compared: Ints) -> Tally:
        whole = wholes[side]
        found = [local(side, fields, np.ones(len(whole.new), bool))]
        if whole.stored:
            stored, new = whole.stored.tally(whole.column(fields), tokens, compared), local(side, fields, whole.new)
            found.append(Tally(*map(operator.add, stored, new)))
        return _highest(found)

    return replace(profiles, words=view("words"), grams=view("grams"), codes=view("codes"), tallies=tallies)
