"""More than two graphs, or graphs with duplicates: they are matched as their union."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from rdfmatch import sources
from rdfmatch.errors import UsageError
from rdfmatch.options import Options
from rdfmatch.options.spec import for_input
from rdfmatch.store import Graphs, Store
from rdfmatch.store.union import Origins
from rdfmatch.support.arrays import Mask, distinct, pack, unpack
from rdfmatch.support.vocab import DIFFERENT_FROM, SAME_AS

Same = Callable[[Any, Any], bool]  # whether two inputs are one graph


def check_several(inputs: Sequence[Any], options: Options, same: Same) -> None:
    options.check_for_several_graphs(len(inputs))
    for graph in inputs:
        sources.check_source(graph, options)
    for (m, one), (n, other) in combinations(enumerate(inputs, 1), 2):
        sheets = {for_input(options.sheet, m - 1), for_input(options.sheet, n - 1)}
        if (one is other or same(one, other)) and len(sheets) == 1:
            raise UsageError(f"inputs {m} and {n} are the same graph; give it once, and name it with --duplicates-in")
    exclusive(inputs, options, same)


def exclusive(inputs: Sequence[Any], options: Options, same: Same) -> Mask:
    """By input: --duplicates-in does not name it."""
    free = np.ones(len(inputs), bool)
    for named in options.duplicates_in:
        found = [named is graph or same(named, graph) for graph in inputs]
        if not any(found):
            named = named if isinstance(named, str) else f"({type(named).__name__})"
            raise UsageError(f"--duplicates-in {named} is not among the graphs; give it as it is given to match")
        free[found] = False
    return free


def origins_of(graphs: Graphs, stores: Sequence[Store], exclusive: Mask) -> Origins:
    """A node belongs to the graphs that describe it; if none does, to the first that mentions it."""
    terms = stores[0].terms
    identity, described = terms.ids([SAME_AS, DIFFERENT_FROM]), np.zeros(len(terms), bool)
    members = [distinct(store.s[~np.isin(store.p, identity)]) for store in stores]
    described[np.concatenate(members)] = described[: terms.first_iri] = True
    for number, store in enumerate(stores):
        mentioned = distinct(np.concatenate([store.s[~described[store.s]], store.o[~described[store.o]]]))
        members[number], described[mentioned] = np.concatenate([members[number], mentioned]), True
    node, graph = unpack(np.sort(np.concatenate([pack(nodes, number) for number, nodes in enumerate(members)])))
    if graphs.terms is not terms:  # recasting classes has added some
        node = graphs.terms.merge(terms)[2][node]
    uses = Counter(store.name for store in stores)  # two streams may have one name
    names = (store.name + f" ({n})" * (uses[store.name] > 1) for n, store in enumerate(stores, 1))
    return Origins(tuple(names), exclusive, node, graph, tuple(stores))
