"""The first candidates: for each node, those of the other graph whose descriptions are nearest."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from rdfmatch.candidates.names import by_initials
from rdfmatch.candidates.search import BUDGET, nearest
from rdfmatch.descriptions.fields import Description
from rdfmatch.descriptions.profiles import Profiles, profiles_of
from rdfmatch.descriptions.views import View, tf_idf
from rdfmatch.execution import Executor, in_threads
from rdfmatch.store import Graphs
from rdfmatch.support.arrays import NO_KEYS, Ints, Keys, contains, pack, renumber, unpack
from rdfmatch.support.sparse import Matrix, column_counts, incidence, keep_entries, matrix, row_of_entries
from rdfmatch.values.text import gram_matrix

NEIGHBOURS = 5  # for each node, view and direction
LOOKED_AT = 1500  # nodes of a graph whose look-alikes are measured
MEDIUM = 10_000  # nodes; from here on a second search for every node is not worth its time
LARGE = 50_000  # nodes; from here on nearly every trigram is too common to search by


def first_pairs(profiles: Profiles, executor: Executor, k: int = NEIGHBOURS, jobs: int | None = 1) -> Keys:
    """Pairs of node numbers."""
    size = max(len(profiles.left), len(profiles.right))
    large = size > LARGE
    budget = BUDGET // 2 if large else BUDGET
    left, right = profiles.words.searchable(4 * budget, jobs)
    found = [_search(profiles, left, right, k, budget, executor)]
    found += _within_classes(profiles, left, right, found[0], k, executor)
    sparing = large or (size > MEDIUM and not profiles.single)  # one duplicate found does not mean that all are
    unsure = _without_likeness(profiles.words, found[0], jobs) if sparing else None
    left, right = (_long_grams(profiles, jobs) if large else profiles.grams).searchable(4 * budget, jobs)
    found.append(_search(profiles, left, right, k, budget, executor, unsure))
    found.append(by_initials(profiles))
    if profiles.single:
        found.append(_copies(profiles))
    if profiles.single and large:
        found.append(
            _search(profiles, *_whole_values(profiles, jobs).searchable(4 * budget, jobs), k, budget, executor)
        )
    return profiles.possible(np.concatenate(found))


def _search(
    profiles: Profiles,
    left: Matrix,
    right: Matrix,
    k: int,
    budget: int,
    executor: Executor,
    rows: tuple[Ints, Ints] | None = None,
) -> Keys:
    if not (union := profiles.union):
        # Within one graph, ties are copies, and any of them leads to the rest.
        early = not profiles.single and max(left.shape[0], right.shape[0]) > LARGE
        return nearest(left, right, k, budget, executor, rows, impartial=not profiles.single, early=early)
    asking = np.ones(left.shape[0], bool) if rows is None else np.isin(np.arange(left.shape[0]), np.concatenate(rows))
    found = [NO_KEYS]
    for one, other in _halves(0, len(union.exclusive)):
        if one == other and union.exclusive[one.start]:
            continue
        a, b = (np.flatnonzero((union.graph >= half.start) & (union.graph < half.stop)) for half in (one, other))
        x, own = left[a], (np.flatnonzero(asking[a]), np.flatnonzero(asking[b]))
        y = x if one == other else left[b]
        few = union.exclusive[one.start : other.stop].all()  # then partners are few, and one leads to the others
        i, j = unpack(nearest(x, y, k // 2 if few else k, budget // 2, executor, own, impartial=one != other))
        found.append(pack(a[i], b[j]))
    return np.concatenate(found)


def _halves(first: int, end: int) -> Iterator[tuple[range, range]]:
    """Ranges of graphs, such that any two graphs face each other once, and each faces itself.

    A node is in log2(n) searches, not in n, and the nodes of its own graph cannot crowd its partners out.
    """
    if end - first == 1:
        yield range(first, end), range(first, end)
        return
    middle = (first + end) // 2
    yield range(first, middle), range(middle, end)
    yield from _halves(first, middle)
    yield from _halves(middle, end)


def look_alikes(profiles: Profiles, side: int, executor: Executor) -> tuple[Keys, int]:
    """For a sample of one graph's nodes, the nearest others of their kind in that graph; and the sample's size."""
    kind, vectors = profiles.descriptions[side].kinds.of, profiles.words.within(side, 4 * BUDGET)
    usable = np.diff(vectors.indptr) > 0
    if union := profiles.union:
        usable &= union.exclusive[union.graph]
    nodes = profiles.drawn(side, np.flatnonzero(usable), LOOKED_AT)
    # Each kind gets tokens of its own, or a record's nearest would be its parts, which share its text.
    vectors = keep_entries(vectors, (column_counts(vectors[nodes]) > 0).take(vectors.indices))
    row = row_of_entries(vectors)
    tokens, column = renumber(pack(kind[row], vectors.indices))
    vectors = matrix(vectors.data, row, column, (vectors.shape[0], len(tokens)))
    i, j = unpack(nearest(vectors, vectors, 4, BUDGET, executor, (nodes, nodes), impartial=True))
    return pack(i, j)[i != j], len(nodes)


def _without_likeness(words: View, found: Keys, jobs: int | None) -> tuple[Ints, Ints]:
    """The nodes that have no candidate with nearly the same words. Only they need the dearer search by n-grams."""

    def alike(keys: Keys) -> Keys:
        i, j = unpack(keys)
        return keys[words.cosine(i, j, (0, 1)) > 0.8]

    left, right = (
        np.flatnonzero(np.bincount(nodes, minlength=len(mass)) == 0)
        for nodes, mass in zip(unpack(np.concatenate(in_threads(alike, found, jobs))), words.mass, strict=True)
    )
    return left, right


def _copies(profiles: Profiles) -> Keys:
    """Each node with the first that has the same values. Thousands of such have no rare token to search by."""
    description = profiles.left_description
    facts = pl.Series(pack(description.field, description.value)).hash().to_numpy()
    digest = np.zeros(len(profiles.left), np.uint64)
    np.add.at(digest, description.node, facts)
    nodes = np.flatnonzero(digest)
    _, first, group = np.unique(digest[nodes], return_index=True, return_inverse=True)
    return pack(nodes[first[group]], nodes)


def _whole_values(profiles: Profiles, jobs: int | None) -> View:
    """In a large graph, each word of a date or an address may be too common to search by, while the whole is rare."""
    description, form = profiles.left_description, profiles.values.form
    held = incidence(description.node, description.value, (len(profiles.left), len(form)))
    forms = incidence(np.arange(len(form)), form, (len(form), len(form)), bool)
    return tf_idf(held, held, forms, short=1, union=profiles.union, jobs=jobs)


def _long_grams(profiles: Profiles, jobs: int | None) -> View:
    """The 5-grams of the nodes' names."""

    def names(description: Description) -> tuple[Ints, Ints]:
        naming = description.field == description.name_field[description.node]
        return description.node[naming], description.value[naming]

    (i, a), (j, b) = names(profiles.left_description), names(profiles.right_description)
    used, value = renumber(np.concatenate([a, b]))
    left = incidence(i, value[: len(a)], (len(profiles.left), len(used)))
    right = left if profiles.single else incidence(j, value[len(a) :], (len(profiles.right), len(used)))
    return tf_idf(
        left, right, gram_matrix(profiles.values.identifiers.squeezed.gather(used), 5, jobs), short=30, jobs=jobs
    )


def _within_classes(
    profiles: Profiles, left: Matrix, right: Matrix, found: Keys, k: int, executor: Executor
) -> list[Keys]:
    """A work's parts share its text, and can crowd other works out. Then its class is searched alone."""
    i, j = unpack(found)
    a, b = profiles.left.classes, profiles.right.classes
    classes, counts = np.unique(a.o[np.isin(a.o, b.o)], return_counts=True)
    results = []
    for cls in classes[np.argsort(-counts, kind="stable")[:8]]:
        in_left, in_right = np.zeros(left.shape[0], bool), np.zeros(right.shape[0], bool)
        in_left[a.s[a.o == cls]] = in_right[b.s[b.o == cls]] = True
        if np.count_nonzero(in_left[i] != in_right[j]) > np.count_nonzero(in_left[i] & in_right[j]):
            members = [keep_entries(m, member[row_of_entries(m)]) for m, member in ((left, in_left), (right, in_right))]
            results.append(_search(profiles, members[0], members[1], k, BUDGET, executor))
    return results


def text_candidates(graphs: Graphs, sources: Ints, targets: Ints, executor: Executor) -> Keys:
    """Sorted pairs of term ids, from the sorted `sources` and `targets`, whose descriptions are alike."""
    profiles = profiles_of(graphs)
    pairs = profiles.term_pairs(first_pairs(profiles, executor, 2 * NEIGHBOURS))
    i, j = unpack(pairs)
    return pairs[contains(sources, i) & contains(targets, j)]
