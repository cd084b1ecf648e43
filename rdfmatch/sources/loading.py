"""From the inputs of a command to stores whose rows do not collide."""

import io
import threading
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future
from contextvars import copy_context
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import pyoxigraph as ox

from rdfmatch.errors import UsageError, warn
from rdfmatch.execution import Executor
from rdfmatch.options import Options
from rdfmatch.options.spec import for_input
from rdfmatch.sources.graphs import is_graph
from rdfmatch.sources.inputs import FRAME, Input, check_source, is_remote
from rdfmatch.sources.keys import part_from
from rdfmatch.sources.parsing import Cancelled
from rdfmatch.sources.sniffing import Syntax
from rdfmatch.sources.tables.frames import is_frame
from rdfmatch.sources.verbatim import Verbatim
from rdfmatch.store import Store
from rdfmatch.store.disk.folder import is_index
from rdfmatch.store.disk.segments import has_namespace
from rdfmatch.store.rows import apart_from, places_of
from rdfmatch.store.terms import iri_key
from rdfmatch.support.progress import Progress
from rdfmatch.support.spill import is_limited


def load(
    source: Any, options: Options, progress: Progress, executor: Executor | None = None, *, frame: str = "source"
) -> Store:
    """All triples of a file, folder, archive, stream, URL, endpoint, frame or rdflib graph. Named graphs are merged.

    `frame` is the name that it gets if it is one.
    """
    check_source(source, options)
    only = Input(source, "source", options, progress, executor)
    only.frame_base = FRAME + frame
    store = only.load()
    _warn_of_unmet([only], options)
    only.warn(store)
    return store


def load_pair(
    source: Any, target: Any, options: Options, progress: Progress, executor: Executor | None = None
) -> tuple[Store, Store]:
    """Both inputs, each over its own table of terms."""
    check_source(source, options)
    check_source(target, options)
    options.check_inputs(2)
    if (isinstance(source, str) and isinstance(target, str) and source == "-" == target) or (
        isinstance(source, io.IOBase) and source is target
    ):
        raise UsageError("a stream can be read only once; give a file for one of the two inputs")
    left = Input(source, "source", options, progress, executor)
    right = Input(target, "target", options, progress, executor, 1)
    _keep_apart([left, right])
    if left.looks_up():
        second = right.load()
        first = left.load(second)
    elif right.looks_up():
        first = left.load()
        second = right.load(first)
    elif options.jobs == 1 or is_limited() or is_graph(target) or (is_remote(source) and is_remote(target)):
        first, second = left.load(), right.load()  # both may be one server, and rdflib's stores are not thread-safe
    else:
        first, second = _side_by_side(left, right)
    _check_tables([left, right], options)
    first, second = _told_apart([left, right], [first, second])
    if is_index(source) or is_index(target):
        check_row_iris([first, second])
    _warn_of_unmet([left, right], options)
    left.warn(first)
    right.warn(second)
    return first, second


def load_each(inputs: Sequence[Any], options: Options, progress: Progress, executor: Executor | None) -> list[Store]:
    """Any number of inputs, each over its own table of terms."""
    each = [Input(source, "source", options, progress, executor, place) for place, source in enumerate(inputs)]
    _keep_apart(each)
    stores = [one.load() for one in each]
    _check_tables(each, options)
    stores = _told_apart(each, stores)
    if any(map(is_index, inputs)):
        check_row_iris(stores)
    _warn_of_unmet(each, options)
    for one, store in zip(each, stores, strict=True):
        one.warn(store)
    return stores


def _keep_apart(inputs: Sequence[Input]) -> None:
    """An indexed frame has the IRIs of a target, wherever its index stands. A frame in that place gives way."""
    second, indexes = inputs[:2][-1], [one.source for one in inputs if is_index(one.source)]
    if is_frame(second.source) and any(has_namespace(index, second.frame_base) for index in indexes):
        second.frame_base = FRAME + "graph2"


def _told_apart(inputs: Sequence[Input], stores: list[Store]) -> list[Store]:
    """Two tables that begin alike have one name. An index keeps it, and each file gets one of its own."""
    uses = Counter(table for store in stores for table in set(places_of(store).values()))
    taken = {table for table, times in uses.items() if times > 1}
    for n, one in enumerate(inputs):
        if not is_index(one.source) and (new := apart_from(stores[n], taken)) is not stores[n]:
            taken |= set(places_of(new).values()) - uses.keys()
            stores[n] = new
    return stores


def _check_tables(inputs: Sequence[Input], options: Options) -> None:
    bases = [for_input(options.base_iri, place) for place, one in enumerate(inputs) if one.has_table]
    if options.base_iri and len(set(bases)) < len(bases):
        raise UsageError("two tables cannot share a base, or their ids would collide; give --base-iri for each")
    if options.sheet and not any(text.syntax is Syntax.WORKBOOK for one in inputs for text in one.parser.texts):
        none = "neither input" if len(inputs) == 2 else "no input"
        raise UsageError(f"--sheet chooses a sheet of a workbook, and {none} is one; leave it out")


def check_row_iris(stores: Sequence[Store]) -> None:
    """An index outlives its table, so another may have taken that one's name. Equal IRIs would prove false links."""
    for one, other in combinations(stores, 2):
        shared = (iri for iri in one.row_ids.keys() & other.row_ids.keys() if iri != one.row_ids[iri])
        if iri := min((iri for iri in shared if iri.startswith((FRAME, "file:"))), default=None):
            raise UsageError(
                f"{one.name} and {other.name} each have a row {iri}, as their tables have the same name;"
                " give one of them its own --base-iri"
            )


def read_quads(source: Any, options: Options) -> Iterator[ox.Quad]:
    """The statements as they are written, with their graph names. Only what `load` would repair is changed."""
    check_source(source, options)
    return Input(source, "source", options, Progress(), None).quads()


class Whole(NamedTuple):
    """An input that is to be written again."""

    quads: list[ox.Quad]
    store: Callable[[], Store]  # as `load` gives it
    table: Verbatim | None  # if it is one table


def read_whole(source: Any, options: Options, frame: str, *, as_table: bool = False) -> Whole:
    """`frame` is the name that it gets if it is one. `as_table` leaves the quads out."""
    check_source(source, options)
    only = Input(source, "source", options, Progress(), None, whole=True)
    only.frame_base = FRAME + frame
    if as_table:
        store = only.load()
        only.warn(None)
        return Whole([], lambda: store, only.table)
    quads = list(only.quads())
    return Whole(quads, cache(lambda: only.stored(part_from(quads, only.reading))), only.table)


def load_second(source: Any, options: Options, progress: Progress, frame: str, columns: Collection[str]) -> Store:
    """As the second of two inputs. An id column that is among these `columns` is a property too."""
    second = Input(source, "target", options, progress, None, 1)
    second.frame_base = FRAME + frame
    second.reading.steered |= {name.casefold() for name in columns}
    store = second.load()
    second.warn(None)
    return store


def _side_by_side(left: Input, right: Input) -> tuple[Store, Store]:
    """A failure of either stops the other. The thread is a daemon, so that Ctrl-C need not wait for it."""
    pending: Future[Store] = Future()

    def work() -> None:
        try:
            pending.set_result(right.load())
        except BaseException as error:
            pending.set_exception(error)
            left.parser.stop.set()

    thread = threading.Thread(target=copy_context().run, args=(work,), daemon=True)
    thread.start()
    try:
        return left.load(), pending.result()
    except Cancelled:
        raise pending.exception() or Cancelled from None
    finally:
        right.parser.stop.set()
        thread.join(2)  # time to remove temporary files, and to leave native code before the interpreter exits


def _warn_of_unmet(inputs: Sequence[Input], options: Options) -> None:
    for graph in options.exclude_graph if not any(isinstance(one.source, Store) for one in inputs) else ():
        if not any(iri_key(graph) in one.reading.met for one in inputs):
            warn(f"--exclude-graph: no input has triples in a graph {graph}, so nothing is left out")
