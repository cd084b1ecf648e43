"""Evidence from whole descriptions, whatever their fields."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.views import View
from rdfmatch.evidence.features import GRADES, Feature, FeatureMatrix, graded_table, table
from rdfmatch.evidence.packing import Tables
from rdfmatch.evidence.schedules import Schedule
from rdfmatch.execution import each, in_threads, slices
from rdfmatch.support.arrays import (
    Floats,
    Ints,
    Keys,
    Mask,
    contains,
    distinct,
    group_max,
    rank_in_runs,
    sort_order,
    unpack,
)
from rdfmatch.support.sparse import Matrix, entries_at, matrix, ratio
from rdfmatch.values import Values
from rdfmatch.values.levels import level_of_cosine

SMALL = 30  # nodes
SPREAD = 0.4  # of the log lengths of names in one style
OFTEN = 0.1  # of the names are equal, where the graphs can write them alike
_BLOCK = 1 << 16  # nodes
_LEAD = Feature("lead", 1)


class TextComparer:
    type, graded = "description", True
    features = (
        Feature("cosine", 1, reach=3),
        _LEAD,
        Feature("behind a rival of one", -1, of_rivals=True),
        Feature("behind a rival of both", -1, of_rivals=True),
        Feature("likeness of strangers", -1, of_rivals=True),
        Feature("behind another partner", -1, of_rivals=True),
        Feature("containment", 1),
        Feature("alike despite their styles", 1),
    )

    def __init__(
        self,
        profiles: Profiles,
        candidates: Keys,
        cosine: Floats,
        exclusive: tuple[bool, bool],
        absent: tuple[Ints, Ints, Floats] | None = None,
        jobs: int | None = 1,
        styles: float | None = None,
        schedule: Schedule | None = None,
    ) -> None:
        """Where all look alike, likeness says less. So it also counts by its lead over each node's `candidates`.

        `cosine` is their `likeness`. `absent` are candidates whose left node is outside an excerpt: the right node,
        the left one's kind, and the cosine. `styles` is `styles_apart`, if it is known from elsewhere.
        """
        self.styles = styles_apart(profiles) if styles is None else styles
        self._grams, self._exclusive, self._schedule = profiles.grams, exclusive, schedule
        self._kinds = kinds = [description.kinds.of for description in profiles.descriptions]
        stride = max(len(description.kinds.criteria) for description in profiles.descriptions)
        i, j = unpack(candidates)
        rival = profiles.stand_ins[0][i] == profiles.stand_ins[1][j]  # a record's own synonym is none
        i, j, cosine = i[rival], j[rival], cosine[rival]
        if profiles.single:
            i, j, cosine = np.concatenate([i, j]), np.concatenate([j, i]), np.tile(cosine, 2)
        limits: Sequence[Mask | bool] = (
            [profiles.union.exclusive[profiles.union.graph[end]] for end in (j, i)] if profiles.union else exclusive
        )
        ends = [(i, kinds[1][j], cosine), (j, kinds[0][i], cosine)]
        if absent:
            ends[1] = np.append(j, absent[0]), np.append(kinds[0][i], absent[1]), np.append(cosine, absent[2])

        def rivals(end: int) -> tuple[Matrix, Floats]:
            (nodes, kind, cosine), size = ends[end], len(kinds[end])
            limited, found = np.broadcast_to(limits[end], len(nodes)), []
            for some in slices(size, _BLOCK):
                rows = np.flatnonzero((nodes >= some.start) & (nodes < some.stop))
                groups = (nodes[rows] - np.int64(some.start)) * stride + kind[rows]
                order = sort_order(groups << 20 | (1e6 * (1.01 - cosine[rows])).astype(np.int32))
                # The best may be the node's partner. So may the next few, unless it has one partner at most.
                found.append((rows := rows[order])[rank_in_runs(groups[order]) == np.where(limited[rows], 1, 3)])
            first = np.concatenate(found)
            strangers = matrix(np.maximum(cosine[first], 1e-30), nodes[first], kind[first], (size, stride))
            return strangers, group_max(nodes, cosine, size)

        self._strangers, self._best = zip(*each(rivals, (0, 1), jobs), strict=True)

    def compare(self, values: Values, i: Ints, j: Ints) -> FeatureMatrix:
        cosine, containment = _measures(self._grams, i, j)
        if self._schedule:
            cosine = cosine * self._schedule.likeness(values.dates, i, j)
        levels = level_of_cosine(cosine)
        levels *= (self._grams.mass[0][i] > 0) & (self._grams.mass[1][j] > 0)
        leads, behind, strangers, beside = [], [], [], np.zeros(len(i), np.float32)
        for end, (nodes, kind) in enumerate(((i, self._kinds[1][j]), (j, self._kinds[0][i]))):
            gap = self._best[end][nodes] - cosine
            if self._exclusive[end] or not any(self._exclusive):
                behind.append(gap)
                strangers.append(stranger := entries_at(self._strangers[end], nodes, kind))
                # A candidate with under half the best one's score is not listed.
                leads.append(cosine - np.where(stranger > 0, stranger, cosine / 3))
            else:  # the better one may be its duplicate
                beside = gap
        of_rivals = np.max(behind, axis=0), np.min(behind, axis=0), np.mean(strangers, axis=0), beside
        columns = [cosine, np.min(leads, axis=0), *of_rivals, containment, cosine * self.styles]
        return graded_table(levels, np.zeros(len(i)), columns)


def styles_apart(profiles: Profiles) -> float:
    """How unlike the graphs write their names, from 0 to 1: their mean lengths differ, and hardly any are equal.

    In one style, look-alikes are as alike as links are. Across two, no text is much alike unless it is of one thing.
    """
    graphs, values = [], profiles.values
    for d in profiles.descriptions[: 2 - profiles.single]:
        naming = d.field == d.name_field[d.node]
        node, value = d.node[naming], d.value[naming]
        graph = profiles.union.graph[node] if profiles.union else np.zeros(len(node), int)
        graphs += [(node[graph == n], value[graph == n]) for n in distinct(graph)]
    gaps = []
    for (i, v), (j, w) in combinations(graphs, 2):
        m, n = len(distinct(i)), len(distinct(j))
        ratio_ = (values.names.letters[v].sum() / m + 1) / (values.names.letters[w].sum() / n + 1)
        gap = abs(np.log(ratio_)) - SPREAD * np.sqrt(1 / m + 1 / n)  # what a few names differ by may be chance
        equal = np.count_nonzero(contains(distinct(values.form[v]), distinct(values.form[w]))) / min(m, n)
        gaps.append(np.clip(gap, 0, 1) * max(1 - equal / OFTEN, 0))
    return round(float(np.mean(gaps or [0])), 2)


def likeness(profiles: Profiles, pairs: Keys, jobs: int | None = 1, schedule: Schedule | None = None) -> Floats:
    cosine = np.concatenate(in_threads(lambda some: _measures(profiles.grams, *unpack(some))[0], pairs, jobs, 1 << 14))
    return cosine * schedule.likeness(profiles.values.dates, *unpack(pairs)) if schedule else cosine


def lead(tables: Tables) -> Floats:
    """How much more alike each pair's descriptions are than those of its nodes' other neighbours."""
    return tables["text"][:, GRADES + TextComparer.features.index(_LEAD)] / np.float32(255)


def without_rivals(text: FeatureMatrix) -> FeatureMatrix:
    """A table of `TextComparer`, as it would be if each pair's rivals were its duplicates."""
    text = text.copy()
    text[:, [GRADES + n for n, feature in enumerate(TextComparer.features) if feature.of_rivals]] = 0
    return text


def _measures(view: View, i: Ints, j: Ints) -> tuple[Floats, Floats]:
    """The cosine, without the tokens that only one graph uses; and how much of the shorter is in the longer."""
    shared, a, b = view.shared(i, j), view.mass[0][i], view.mass[1][j]
    # That a small graph lacks a token says little of its vocabulary.
    doubt = [SMALL / (SMALL + size) for size in view.sizes]
    x, y = view.common_mass[0][i], view.common_mass[1][j]
    common = (x + doubt[1] * (a - x)) * (y + doubt[0] * (b - y))
    return ratio(shared, np.sqrt(common)), ratio(shared, np.minimum(a, b))


class CodeComparer:
    """Model numbers and the like. They identify when whole, and products of one family differ in little else."""

    type, graded = "codes in text", False
    features = (Feature("shared", 1), Feature("none shared", -1))

    def __init__(self, view: View) -> None:
        self._view = view
        self._rarest = view.rarest**2

    def compare(self, values: Values, i: Ints, j: Ints) -> FeatureMatrix:
        view = self._view
        shared = view.shared(i, j) / self._rarest
        both = np.minimum(np.minimum(view.mass[0][i], view.mass[1][j]) / self._rarest, 1)
        return table([shared, (both - shared) * (shared == 0)])
