"""One input, whatever its kind: what can be checked early, and how it is read."""

import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyoxigraph as ox

from rdfmatch.errors import InputError, UsageError, first_few, warn
from rdfmatch.execution import Executor, LocalExecutor
from rdfmatch.options import Options
from rdfmatch.options.spec import for_input
from rdfmatch.sources import buckets, documents, limits
from rdfmatch.sources.formats.jsonld import read_contexts
from rdfmatch.sources.graphs import graph_keys, is_graph
from rdfmatch.sources.keys import Coded, mended_quad, part_from, part_from_keys
from rdfmatch.sources.own_output import without_own_output
from rdfmatch.sources.parsing import Parser
from rdfmatch.sources.reading import Reading
from rdfmatch.sources.tables.frames import frame_table, is_frame
from rdfmatch.sources.tables.triples import table_rows
from rdfmatch.sources.verbatim import Verbatim, of_frame, of_text
from rdfmatch.store import Store
from rdfmatch.store.building import Part
from rdfmatch.store.disk.folder import OpenIndex, is_index, snapshot_of
from rdfmatch.store.disk.segments import read_graph
from rdfmatch.store.terms import iri_key
from rdfmatch.support.progress import Progress
from rdfmatch.support.spill import spilled
from rdfmatch.support.vocab import OWL, TYPE, local_name

FRAME = "urn:rdfmatch:"  # how the IRIs of a frame's rows begin, unless the user gives a base


def check_source(source: Any, options: Options) -> None:
    """Refuse what can be refused without reading the data."""
    read_contexts(options.context)
    if isinstance(source, io.IOBase | Store | OpenIndex) or is_graph(source) or is_frame(source):
        return
    if is_remote(source):
        from rdfmatch.sources.endpoint import check_endpoint

        check_endpoint(source)
    elif not isinstance(source, str | os.PathLike):
        raise UsageError(
            f"an input must be a path, a URL, an open file, a frame, an Index or an rdflib Graph,"
            f" not {type(source).__name__}"
        )
    elif buckets.in_bucket(source) and (options.cluster or options.memory):
        buckets.files_at(source)
    elif source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise UsageError("'-' reads standard input, but nothing is piped in; give a file instead")
    else:
        path = documents.local_path(source)
        if not os.access(path, os.R_OK):
            raise InputError(f"{source}: no permission to read it")
        if (path.is_file() and not path.stat().st_size) or (path.is_dir() and not any(path.iterdir())):
            raise InputError(f"{source}: is empty; give a file or folder that holds data")


def is_stored(source: object) -> bool:
    """Whether another process could read it by its name: it is no stream, pipe, URL or object in memory."""
    if not isinstance(source, str | os.PathLike) or source == "-" or is_remote(source):
        return False
    path = path_of(source)
    return os.path.isfile(path) or os.path.isdir(path) or not os.path.exists(path)  # noqa: PTH110, PTH112, PTH113


def path_of(name: str | os.PathLike[str]) -> str:
    """Of a file that exists, in any of its spellings. Any other name stays as it is."""
    try:
        return str(documents.local_path(name))
    except (InputError, UsageError):
        return os.fspath(name)


def is_remote(source: object) -> bool:
    return isinstance(source, str) and bool(re.match(r"sparql\+\w+:|https?://", source, re.IGNORECASE))


class Input:
    def __init__(
        self,
        source: Any,
        side: str,
        options: Options,
        progress: Progress,
        executor: Executor | None,
        place: int = 0,
        *,
        whole: bool = False,
    ) -> None:
        """`place` is its number among the inputs, from 0. With `whole`, a table is also kept as it stands."""
        self._whole = whole
        self.table: Verbatim | None = None
        self.source, self.side, self.options, self.progress = source, side, options, progress
        self.name = _name_of(source, side)
        self.frame_base = FRAME + ("source", "target", f"graph{place + 1}")[min(place, 2)]
        self.reading = Reading(
            self.name,
            base=for_input(options.base_iri, place) or "",
            strict=options.strict,
            id_column=for_input(options.id_column, place),
            sheet=for_input(options.sheet, place),
            contexts=read_contexts(options.context),
            steered=options.steered_names(place),
            excluded=frozenset(map(iri_key, options.exclude_graph)),
        )
        self._task = f"reading {self.name if is_remote(source) else Path(self.name).name or self.name}"
        executor = executor or LocalExecutor(options.jobs)
        self.parser = Parser(self.reading, options.encoding, executor, lambda n: progress.report(self._task, n))

    @property
    def has_table(self) -> bool:
        return bool(self.reading.row_ids)

    def looks_up(self) -> bool:
        if not is_remote(self.source):
            return False
        from rdfmatch.sources.endpoint import uses_look_up

        return uses_look_up(self.options, self.side)

    def load(self, small: Store | None = None) -> Store:
        if isinstance(self.source, Store):  # it has been read already
            return self.source
        if is_index(self.source):
            return read_graph(self.source)
        with ExitStack() as cleanup:
            if is_graph(self.source):
                kept = (
                    keys[:3] for keys in graph_keys(self.source, self.reading) if not self.reading.excludes(keys[3])
                )
                part = part_from(kept, self.reading)
            elif is_frame(self.source):
                part = part_from(self._frame_rows(), self.reading)
            elif (found := self._documents(cleanup)) is not None:
                part = self.parser.parse(found)
                self._keep_table()
                self.progress.report(self._task, 1, 1)
            else:
                return self.stored(self._query(small))  # a look-up may rightly find nothing
        if not part.ids.size:
            raise self._emptiness()
        return self.stored(part)

    def quads(self) -> Iterator[ox.Quad]:
        empty = True
        with ExitStack() as cleanup:
            if is_graph(self.source):
                quads: Iterator[ox.Quad] = (mended_quad(k, self.reading) for k in graph_keys(self.source, self.reading))
            elif is_index(self.source):
                store = read_graph(self.source)
                columns = (store.terms.keys.gather(column) for column in (store.s, store.p, store.o))
                quads = (mended_quad(keys, self.reading) for keys in zip(*columns, strict=True))
            elif is_frame(self.source):
                quads = (mended_quad(row, self.reading) for row in self._frame_rows())
            elif (found := self._documents(cleanup)) is not None:
                quads = self.parser.quads(found)
            else:
                part = self._query(None)
                columns = (part.terms.keys.gather(column) for column in part.ids)
                quads = (mended_quad(keys, self.reading) for keys in zip(*columns, strict=True))
            for quad in quads:
                empty = False
                yield quad
            with suppress(limits.TooSparse):  # it is still a graph
                self._keep_table()
        if empty:
            raise self._emptiness()
        self.warn(None)

    def warn(self, store: Store | None) -> None:
        for note in (*self.reading.notes.values(), *self.parser.notes):
            warn(note)
        if store is not None and store is not self.source:
            _warn_of_imports(store, self.options)

    def _frame_rows(self) -> Coded:
        self.reading.base = self.reading.base or self.frame_base
        self.table = of_frame(self.source, self.reading) if self._whole else None
        return table_rows(frame_table(self.source), self.reading)

    def _keep_table(self) -> None:
        if self._whole and self.has_table and len(self.parser.texts) == 1:
            text = self.parser.texts[0]
            self.table = of_text(text.document, text.syntax, text.blocks, text.reading)

    def _documents(self, cleanup: ExitStack) -> Iterator[documents.Document] | None:
        """None for an endpoint."""
        if isinstance(self.source, io.IOBase):
            return documents.from_stream(self.source, self.name, cleanup)  # type: ignore[arg-type]
        if self.source == "-":
            return documents.from_stream(getattr(sys.stdin, "buffer", sys.stdin), self.name, cleanup)
        if buckets.in_bucket(self.source):
            return documents.from_bucket(self.source, cleanup)
        if not is_remote(self.source):
            return documents.from_path(documents.local_path(self.source), self.name, cleanup)
        from rdfmatch.sources import endpoint

        if endpoint.is_endpoint(self.source):
            return None
        try:
            data, media_type = endpoint.download(self.source, self.options, self.progress)
        except endpoint.IsEndpoint:
            return None
        return documents.from_download(self.name, data, media_type, cleanup)

    def _query(self, small: Store | None) -> Part:
        from rdfmatch.sources import endpoint

        if small is None:
            store = endpoint.read_endpoint(self.source, self.options, self.progress, self.side, self.reading.met)
        else:
            store = endpoint.look_up(self.source, small, self.options, self.progress, self.side, self.reading.met)
        return part_from_keys(store.terms.keys.clone(), np.stack([store.s, store.p, store.o]), self.reading)

    def stored(self, part: Part) -> Store:
        if len(part.terms) > limits.PROPERTIES and np.count_nonzero(np.bincount(part.ids[1])) > limits.PROPERTIES:
            raise self.reading.error(limits.TOO_MANY)
        return spilled(replace(Store.of(without_own_output(part), self.name), row_ids=self.reading.row_ids))

    def _emptiness(self) -> InputError:
        if self.parser.unread and not self.parser.texts:
            return self.reading.error(f"holds no RDF or CSV file, only others such as {self.parser.unread[0]}")
        return self.reading.error("is empty: it holds no triples; give an input that has data")


def _name_of(source: Any, side: str) -> str:
    if isinstance(source, Store):
        return source.name
    if isinstance(source, OpenIndex):
        return snapshot_of(source).name
    if is_graph(source):
        return "the rdflib graph" if side == "source" else "the second rdflib graph"
    if is_frame(source):
        return "the data frame" if side == "source" else "the second data frame"
    if isinstance(source, io.IOBase):
        name = getattr(source, "name", None)
        return name if isinstance(name, str) and name else f"{side} stream"
    if is_remote(source):
        from rdfmatch.sources.endpoint import public_name

        return public_name(source)
    return "standard input" if source == "-" else str(os.fspath(source))


def _warn_of_imports(store: Store, options: Options) -> None:
    if imports := _missing_imports(store, options):
        warn(f"{store.name}: owl:imports is not followed; to use {first_few(imports)}, pass each with --ontology")


def _missing_imports(store: Store, options: Options) -> list[str]:
    """Imported ontologies that are not in the store, nor seem to be among the --ontology files."""
    if store.terms.id(OWL + "imports") < 0:
        return []
    subjects, classes = store.edges(TYPE)
    imported = np.setdiff1d(store.edges(OWL + "imports")[1], subjects[classes == store.terms.id(OWL + "Ontology")])
    given = {_stem(name) for name in options.ontology if isinstance(name, str)}
    return [iri for iri in store.terms.texts(imported[store.terms.is_iri(imported)]) if _stem(iri) not in given]


def _stem(name: str) -> str:
    return local_name("/" + name).partition(".")[0].lower()
