"""Finding the pairs that a user names among the terms of the graphs."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from rdfmatch.alignment import Correspondence
from rdfmatch.alignment.ids import row_finder
from rdfmatch.alignment.stated import turned
from rdfmatch.errors import InputError, warn
from rdfmatch.pipeline.rows import follow_rows
from rdfmatch.store import Graphs
from rdfmatch.support.arrays import Keys, Mask, pack


def located(graphs: Graphs, items: Sequence[Correspondence], flag: str | None = None) -> tuple[Keys, Mask]:
    """Each pair as (source term, target term), whichever way it was written, and whether the graphs hold it."""
    return _located(graphs, items, flag)[:2]


def _located(graphs: Graphs, items: Sequence[Correspondence], flag: str | None) -> tuple[Keys, Mask, Mask]:
    """And whether it was written the other way."""
    current = follow_rows(_with_iris(graphs, items, flag or "--known"), graphs.data, flag)
    a = graphs.terms.ids(c.source if c else "" for c in current)
    b = graphs.terms.ids(c.target if c else "" for c in current)
    if not items:
        return pack(a, b), np.zeros(0, bool), np.zeros(0, bool)
    in_source, in_target = np.zeros((2, len(graphs.terms) + 1), bool)  # the last place answers for -1
    for used, store in ((in_source, graphs.source), (in_target, graphs.target)):
        used[store.s] = used[store.p] = used[store.o] = True
    forwards, backwards = in_source[a] & in_target[b], in_source[b] & in_target[a]
    turn = a > b if graphs.single else backwards & ~forwards
    usable = forwards | backwards
    strays = ~usable & np.array([c is not None for c in current])
    if flag and strays.any():
        first = items[int(np.argmax(strays))]
        warn(
            f"{flag}: {np.count_nonzero(strays):,} of {len(items):,} pairs name something that is not in the graphs"
            f" and are ignored, such as {first.source} and {first.target}"
        )
    return pack(np.where(turn, b, a), np.where(turn, a, b)), usable, turn


def _with_iris(graphs: Graphs, items: Sequence[Correspondence], origin: str) -> Sequence[Correspondence]:
    """A table's rows may go by their bare ids. Ids of two tables overlap, so the column says which is meant."""
    iris: list[dict[str, str]] = [{}, {}]
    for side, store in enumerate((graphs.source, graphs.target)):
        names = sorted({c[:2][side] for c in items} - store.row_ids.keys()) if store.row_ids else []
        if unknown := [name for name, term in zip(names, graphs.terms.ids(names).tolist(), strict=True) if term < 0]:
            find = row_finder(store.row_ids, origin)
            iris[side] = {name: find(name) or name for name in unknown}
    if not any(iris):
        return items
    return [c._replace(source=iris[0].get(c.source, c.source), target=iris[1].get(c.target, c.target)) for c in items]


def check_present(graphs: Graphs, *iris: str) -> None:
    for iri in iris:
        if graphs.terms.id(iri) < 0:
            if graphs.single:
                raise InputError(
                    f"{iri} is not in {graphs.source.name}; check the IRI, or give its graph as the target"
                )
            raise InputError(f"{iri} is in neither graph; give the full IRI, without angle brackets")


def oriented(graphs: Graphs, items: Sequence[Correspondence]) -> Iterator[tuple[int, Correspondence]]:
    """Those that the graphs hold, each with its key, and stated from the key's first end."""
    if items:
        keys, usable, turn = _located(graphs, items, None)
        for key, c, backwards in compress(zip(keys.tolist(), items, turn.tolist(), strict=True), usable.tolist()):
            yield key, turned(c) if backwards else c
