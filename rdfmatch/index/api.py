"""The class that users call."""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from numbers import Integral
from typing import Any, TypeVar, Unpack

from rdfmatch.arguments import GraphLike
from rdfmatch.errors import UsageError
from rdfmatch.index import changing
from rdfmatch.index.building import indexed, loaded
from rdfmatch.index.catalogue import Catalogue
from rdfmatch.index.lookups import Finder
from rdfmatch.index.queries import TOP, Candidate, Query
from rdfmatch.index.stored import AXIOMS, Stored, with_axioms_of
from rdfmatch.keywords import IndexKeywords
from rdfmatch.options import Options
from rdfmatch.options.indexing import for_indexing
from rdfmatch.options.signatures import with_keywords
from rdfmatch.store.disk.folder import (
    Entries,
    Folder,
    OpenIndex,
    Snapshot,
    check_place,
    is_index,
    lies_in,
    write_folder,
    writing,
)
from rdfmatch.support.files import PathLike
from rdfmatch.support.mapped_files import delete_released
from rdfmatch.support.progress import Progress

T = TypeVar("T")


class Index(OpenIndex):
    """A graph that is ready for look-ups, and that every function takes as a graph. Threads may share it.

    >>> import polars as pl, rdfmatch
    >>> museums = pl.DataFrame({"id": ["urn:m:1", "urn:m:2"], "name": ["Musée du Louvre", "Tate Modern"]})
    >>> index = rdfmatch.Index(museums)
    >>> index.add(pl.DataFrame({"id": ["urn:m:3"], "name": ["Museo del Prado"]}))
    >>> best = index.lookup("musee du louvre")[0]
    >>> len(index), best.iri, best.label
    (3, 'urn:m:1', 'Musée du Louvre')
    >>> index.remove(["urn:m:1", "urn:m:9"]), len(index)
    (1, 2)
    """

    @with_keywords(IndexKeywords)
    def __init__(self, graph: GraphLike, **options: Unpack[IndexKeywords]) -> None:
        """Open an index folder, or index any other graph in memory, with the options of `rdfmatch index`."""
        self._changing = threading.Lock()
        self._use(opened(graph, for_indexing(options), Progress()))

    def _use(self, stored: Stored) -> None:
        with stored.reading():
            self._stored, self._snapshot, self._finder = stored, stored.snapshot, Finder(stored)
        delete_released()

    def __getstate__(self) -> Snapshot:
        return self._snapshot

    def __setstate__(self, snapshot: Snapshot) -> None:
        self._changing = threading.Lock()
        self._use(Stored(snapshot))

    def __len__(self) -> int:
        """The number of entities."""
        return self._stored.catalogue.size()

    def save(self, folder: PathLike) -> None:
        """Write it as an index folder, which `match` and every other function take as a graph."""
        self._snapshot.verify()
        if not lies_in(self, folder):  # there each change has been written, and perhaps those of others since
            write_folder(folder, self._snapshot.entries)

    @with_keywords(IndexKeywords)
    def add(self, graph: GraphLike, **options: Unpack[IndexKeywords]) -> None:
        """Add a graph's entities, in place of any that are there already. An opened folder changes at once."""
        with self._changing:
            self._use(added(self._stored, graph, for_indexing(options), Progress())[0])

    def remove(self, iris: str | int | Iterable[str | int]) -> int:
        """Remove entities, and the edges to them. A row may go by its id. Returns how many of them were there."""
        names = list(iris) if isinstance(iris, Iterable) and not isinstance(iris, str | bytes) else [iris]
        if wrong := [name for name in names if not isinstance(name, str | Integral)]:
            raise UsageError(f"remove takes IRIs or the ids of rows, not {type(wrong[0]).__name__}")
        texts = [str(name).encode(errors="backslashreplace").decode() for name in names]  # half a surrogate pair
        with self._changing:
            stored, (count, _) = changed(self._stored, partial(changing.removed, names=texts, progress=Progress()))
            self._use(stored)
        return count

    def lookup(
        self,
        text: str = "",
        properties: Mapping[str, str | Sequence[str]] | None = None,
        *,
        classes: str | Sequence[str] = (),
        top: int = TOP,
    ) -> list[Candidate]:
        """The entities that this name and these values may mean, the best first."""
        query = Query(text, properties or {}, classes, top)
        query.check_asks()
        self._finder.vocabulary.check(query)
        return self._finder.find([query])[0]


def lookup_all(index: Index, queries: Iterable[Query]) -> list[list[Candidate]]:
    """Many times faster than one by one. An unknown property is ignored here, and an unknown class has no members."""
    return index._finder.find(list(queries))


def catalogue(index: Index) -> Catalogue:
    return index._stored.catalogue


def opened(graph: Any, options: Options, progress: Progress) -> Stored:
    """With further axioms, an index is only the graph of a new one."""
    if is_index(graph) and not any(getattr(options, kind) for kind in AXIOMS):
        return Stored.open(graph)
    return Stored(Snapshot(indexed(graph, options, progress)))


def added(stored: Stored, graph: Any, options: Options, progress: Progress) -> tuple[Stored, tuple[int, int]]:
    """Also how many entities are new, and how many were replaced."""
    if isinstance(stored.snapshot, Folder):
        check_place(stored.snapshot.path)
    new = loaded(graph, options := with_axioms_of([graph], options), progress)
    return changed(stored, partial(changing.added, new=new, options=options, progress=progress))


def changed(stored: Stored, change: Callable[[Stored], tuple[Entries, T]]) -> tuple[Stored, T]:
    """A folder is changed as it is by now, so that no other writer's change is lost."""
    if not isinstance(folder := stored.snapshot, Folder):
        entries, outcome = change(stored)
        return Stored(Snapshot(entries)), outcome
    with writing(folder.path):
        stored = stored if folder.is_current() else Stored(folder := folder.again())
        with stored.reading():
            entries, outcome = change(stored)
        if entries is not stored.entries:
            write_folder(folder.path, entries, folder)
            stored = Stored(folder.again())
        return stored, outcome
