"""The properties that --ignore, --key and --must-agree name."""

import re
import unicodedata
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import chain, combinations, islice, pairwise
from urllib.parse import unquote

import numpy as np

from rdfmatch.errors import InputError
from rdfmatch.logic.compiling.steering import Named, Steer, agreement, key
from rdfmatch.options import Options
from rdfmatch.pipeline.fields import patterns
from rdfmatch.store import Graphs, Store
from rdfmatch.store.enriched import ACCEPTED
from rdfmatch.store.graphs import Pattern
from rdfmatch.store.retired import RETIRED
from rdfmatch.store.union import Origins
from rdfmatch.support.arrays import distinct
from rdfmatch.support.vocab import local_name

NEAREST = 3
_READINGS = 1000  # ways to cut one text at its equals signs


def steered(graphs: Graphs, options: Options, union: Origins | None = None) -> tuple[Graphs, list[Steer]]:
    """The graphs without the ignored properties, and the rules for logic."""
    if not (options.ignore or options.key or options.must_agree):
        return graphs, []
    sides = _sides(graphs, union)
    steers = [
        compiled(graphs, f"{flag} {text}", _stated(sides, _named(sides, flag, text, in_all=True)))
        for flag, compiled, texts in (("--key", key, options.key), ("--must-agree", agreement, options.must_agree))
        for text in sorted(set(texts))
    ]
    return _ignoring(graphs, sides, options, union), steers


def search_plan(graphs: Graphs, options: Options) -> tuple[Graphs, list[frozenset[str]]]:
    """For a search in an index: the graphs without the ignored properties, and the IRIs of each key's properties."""
    if not (options.ignore or options.key):
        return graphs, []
    sides = _sides(graphs, None)
    keys = (_stated(sides, _named(sides, "--key", text, in_all=True)) for text in options.key)
    return _ignoring(graphs, sides, options, None), [frozenset(graphs.terms.text(p) for _, p in key) for key in keys]


def _ignoring(graphs: Graphs, sides: list["_Properties"], options: Options, union: Origins | None) -> Graphs:
    named = [_ignored(sides, text) for text in options.ignore]
    paths = [[path for found in named for path in found[place]] for place in range(len(sides))]
    ignored = [[path[0] for path in own if len(path) == 1 and path[0] is not None] for own in paths]
    if union:
        _check_ignored_everywhere(sides, ignored)
    graphs = graphs.ignoring(
        ignored[0], [p for properties in ignored[1:] for p in properties], (paths[0], [*chain(*paths[1:])])
    )
    for place, side in enumerate(sides):
        if side.iris and side.iris.keys() <= set(graphs.ignored[min(place, len(graphs.ignored) - 1)].tolist()):
            raise InputError(f"--ignore leaves nothing of {side.graph}; keep one property or column at least")
    return graphs


def _ignored(sides: list["_Properties"], text: str) -> list[list[Pattern]]:
    """For each side: a property, or else a field as `explain` prints it."""
    try:
        return [[(p,) for p in found] for found in _named(sides, "--ignore", text, in_all=False)]
    except InputError:
        if any(side.find(text) for side in sides):
            raise
        if " ~ " in text and len(sides) > 2:  # several graphs are matched as one
            text = text.replace(" ~ ", "|")
        names = re.split(" ~ |=", text)
        if len(names) == len(sides):
            found = [patterns(name, side.names) for side, name in zip(sides, names, strict=True)]
            if all(own or not name.strip() for own, name in zip(found, names, strict=True)):
                return found
        elif own := patterns(text, {p: name for side in sides for p, name in side.names.items()}):
            return [own] * len(sides)
        raise


def _sides(graphs: Graphs, union: Origins | None) -> list["_Properties"]:
    if union is None:
        stores = graphs.source, graphs.target
        return [
            _Properties(graphs, store, store.name or ("the source" if store is graphs.source else "the target"))
            for store in stores
        ]
    whole, parts = graphs.source, union.stores
    if graphs.links_classes:  # recast, so the graphs as they were read no longer hold
        parts = tuple(whole.where(np.isin(whole.s, union.node[union.graph == n])) for n in range(len(parts)))
    return [_Properties(graphs, store, name) for store, name in zip(parts, union.names, strict=True)]


def _stated(sides: list["_Properties"], found: list[list[int]]) -> Named:
    return [(side.store, p) for side, properties in zip(sides, found, strict=True) for p in properties]


def _check_ignored_everywhere(sides: list["_Properties"], ignored: list[list[int]]) -> None:
    every = {p for properties in ignored for p in properties}
    for side, own in zip(sides, ignored, strict=True):
        if kept := sorted(every.intersection(side.iris).difference(own)):
            raise InputError(
                f"--ignore: {side.graph} has {side.spelled(kept[0])!r} too, and several graphs are matched as one;"
                " ignore it in all of them, or rename it in one"
            )


class _Properties:
    """Those of one graph's instances."""

    def __init__(self, graphs: Graphs, store: Store, name: str) -> None:
        used = distinct(store.p[~graphs.is_schema[store.s] & ~np.isin(store.p, store.terms.ids([RETIRED, ACCEPTED]))])
        self.store, self.graph = store, name
        self.iris: dict[int, str] = dict(zip(used.tolist(), store.terms.texts(used), strict=True))
        self.names = {p: unquote(local_name(iri)) for p, iri in self.iris.items()}

    def find(self, text: str) -> list[int]:
        """By IRI, else by name, else by name in any case."""
        name = unicodedata.normalize("NFC", " ".join(text.split()))
        return (
            [p for p, iri in self.iris.items() if name in (iri, f"<{iri}>")]
            or [p for p, own in self.names.items() if own == name]
            or [p for p, own in self.names.items() if own.casefold() == name.casefold()]
        )

    def spelled(self, p: int) -> str:
        """The shortest text that names this property alone."""
        return self.names[p] if self.find(self.names[p]) == [p] else self.iris[p]


def _named(sides: list[_Properties], flag: str, text: str, *, in_all: bool) -> list[list[int]]:
    """For each side, one property or none."""
    # A column's name or an IRI may itself hold "=", so the reading that finds most wins.
    same, several = (text,) * len(sides), len(sides) > 2
    readings = [same, *_cuts(text, len(sides))]
    names = max(readings, key=lambda names: _found(sides, names))
    if not _found(sides, names):
        names = readings[-1]
    found = [side.find(name) for side, name in zip(sides, names, strict=True)]
    each = f"give one name for each of the {len(sides)} graphs, with = between them; an empty place skips a graph"
    if names == same and not any(found):
        if several and "=" in text:
            raise InputError(f"{flag} {text}: {each}")
        if not in_all:
            raise InputError(f"{flag} {text}: {_unknown(sides, text)}")
    for side, name, properties in zip(sides, names, found, strict=True):
        if len(properties) > 1:
            iris = ", ".join(side.iris[p] for p in properties)
            raise InputError(f"{flag} {text}: in {side.graph}, {name!r} could mean {iris}; give the IRI")
        if not properties and (in_all or name != text) and (name.strip() or not several):
            remedy = f". If the graphs call it differently, {each if several else 'write SOURCE=TARGET'}"
            raise InputError(f"{flag} {text}: {_unknown([side], name)}{remedy * (name == text and any(found))}")
    return found


def _cuts(text: str, parts: int) -> Iterator[tuple[str, ...]]:
    signs = [at for at, c in enumerate(text) if c == "="]
    for chosen in islice(combinations(signs, parts - 1), _READINGS):
        yield tuple(text[start + 1 : end] for start, end in pairwise((-1, *chosen, len(text))))


def _found(sides: list[_Properties], names: tuple[str, ...]) -> int:
    return sum(bool(side.find(name)) for side, name in zip(sides, names, strict=True))


def _unknown(sides: list[_Properties], name: str) -> str:
    wanted = local_name(name.strip(" <>")).casefold()
    ranked = sorted(
        (-SequenceMatcher(None, wanted, own.casefold()).ratio(), own, n, p)
        for n, side in enumerate(sides)
        for p, own in side.names.items()
    )
    nearest = list(dict.fromkeys(sides[n].spelled(p) for *_, n, p in ranked[: 2 * NEAREST]))[:NEAREST]
    graphs = " or ".join(dict.fromkeys(side.graph for side in sides))
    message = f"there is no property or column {name.strip()!r} in {graphs}"
    return message + (f"; the nearest are {', '.join(map(repr, nearest))}" if nearest else "")
