"""Candidates whose names share no text: acronyms, and names in other words."""

from collections.abc import Sequence

import numpy as np

from rdfmatch.candidates.search import BUDGET, nearest
from rdfmatch.descriptions.profiles import Profiles
from rdfmatch.descriptions.views import tf_idf
from rdfmatch.execution import Executor
from rdfmatch.support.arrays import NO_KEYS, Keys, group_sizes, join, marked, pack, unpack
from rdfmatch.support.sparse import incidence, product
from rdfmatch.values.text import signatures

MOST_MEANINGS = 20  # of an acronym; with more, it proposes none


def by_initials(profiles: Profiles) -> Keys:
    """Each acronym with the names that it may stand for."""
    values, found = profiles.values, [NO_KEYS]
    naming = [np.isin(d.field, d.names) for d in profiles.descriptions]
    names = [(d.node[rows], d.value[rows]) for d, rows in zip(profiles.descriptions, naming, strict=True)]
    for side in range(2 - profiles.single):
        (i, v), (j, w) = names[side], names[1 - side]
        i, v = (column[values.names.acronym[v]] for column in (i, v))
        if len(i):
            rows = np.flatnonzero(values.names.recognised[w] & (np.diff(values.words.indptr)[w] > 2))
            row, initials = np.tile(rows, 2), values.names.words.initials(w[rows]).ravel()
            order = np.argsort(initials)
            order = order[group_sizes(initials[order]) <= MOST_MEANINGS]
            x, y = join(signatures(values.identifiers.squeezed.gather(v)), initials[order])
            found.append(pack(*(i[x], j[row[order[y]]])[:: 1 - 2 * side]))
    return np.concatenate(found)


def by_other_words(profiles: Profiles, fields: Sequence[tuple[int, ...]], stand_ins: Keys, executor: Executor) -> Keys:
    """The nodes whose names in each side's fields are nearest, if these pairs of words are taken for one."""
    words, (v, w) = profiles.values.words, unpack(stand_ins)
    own = np.arange(words.shape[1])
    spellings = incidence(np.concatenate([own, v, w]), np.concatenate([own, w, v]), (len(own), len(own)))
    held = []
    for d, wanted in zip(profiles.descriptions, fields, strict=True):
        facts = np.isin(d.field, wanted)
        held.append(incidence(d.node[facts], d.value[facts], (len(d.name_field), words.shape[0])))
    i, j = (np.flatnonzero(side @ (words @ marked(np.append(v, w), len(own)))) for side in held)
    left, right = tf_idf(held[0], held[1], product(words, spellings).astype(bool), short=30).searchable(4 * BUDGET)
    return nearest(left, right, 2, BUDGET, executor, (i, j), impartial=True)
