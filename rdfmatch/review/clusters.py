"""Judgements of whole clusters, as the decisions on pairs that say the same."""

from typing import Any

import numpy as np

from rdfmatch.errors import InputError
from rdfmatch.pipeline import Matching
from rdfmatch.store.names import names
from rdfmatch.support.arrays import Ints, Keys, pack, unpack
from rdfmatch.support.connectivity import components


class Clusters:
    """`of` is by term: the first member of its cluster. `sizes` is by that member."""

    def __init__(self, matching: Matching) -> None:
        self._graphs = matching.problem.graphs
        self.of = components(len(self._graphs.terms), *unpack(matching.selection.links))
        self.sizes = np.bincount(self.of, minlength=len(self.of))

    def members(self, term: int) -> Ints:
        return np.flatnonzero(self.of == self.of[term])

    def named(self, terms: Ints) -> list[dict[str, Any]]:
        """Each term, with the size of its cluster."""
        columns = (
            self._graphs.terms.texts(terms),
            names(self._graphs.source, terms),
            self.sizes[self.of[terms]].tolist(),
        )
        return [{"iri": iri, "label": label, "size": size} for iri, label, size in zip(*columns, strict=True)]


def joining(members: Ints) -> dict[int, bool]:
    """That all are one."""
    if len(members) < 2:
        raise InputError("it takes two records to join")
    return _star(members[0], members[1:], True)


def splitting(leaving: Ints, members: Ints, accepted: Keys, size: int) -> dict[int, bool]:
    """That those `leaving` are one, and that none of the other members is. What was accepted of the others holds."""
    rest = np.setdiff1d(members, leaving)
    if not (len(leaving) and len(rest)):
        raise InputError("select some of the members, but not all")
    answers = _star(leaving[0], rest, False) | _star(leaving[0], leaving[1:], True)
    # They may have been joined only through one that leaves.
    a, b = unpack(accepted)
    stays = ~np.isin(a, leaving) & ~np.isin(b, leaving)
    before, after = components(size, a, b)[rest], components(size, a[stays], b[stays])[rest]
    for group in np.unique(before).tolist():
        first, *others = np.unique(after[before == group])
        answers |= _star(first, np.array(others, int), True)
    return answers


def _star(centre: int, others: Ints, same: bool) -> dict[int, bool]:
    return dict.fromkeys(pack(np.minimum(centre, others), np.maximum(centre, others)).tolist(), same)
