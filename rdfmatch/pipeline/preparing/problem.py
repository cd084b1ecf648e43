"""From the user's arguments to a Problem: check, load, reason."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from rdfmatch import logic, sources
from rdfmatch.descriptions import entities_of
from rdfmatch.descriptions.succession import with_successors
from rdfmatch.errors import InputError, UsageError, warn
from rdfmatch.execution import Executor
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.options import Options
from rdfmatch.options.endpoint import SIDES
from rdfmatch.options.matching import means_classes
from rdfmatch.pipeline.preparing.classes import as_asked, settled
from rdfmatch.pipeline.preparing.given import Given
from rdfmatch.pipeline.preparing.several import check_several, exclusive, origins_of
from rdfmatch.pipeline.preparing.steering import steered
from rdfmatch.sources.buckets import in_bucket
from rdfmatch.sources.documents import local_path
from rdfmatch.store import Graphs, Store, unify, wikidata
from rdfmatch.store.retired import is_retired, pointing_at_living
from rdfmatch.store.union import Origins, union
from rdfmatch.support.arrays import Ints, distinct, pack, unpack
from rdfmatch.support.progress import Progress
from rdfmatch.support.spill import spilled
from rdfmatch.support.vocab import TYPE

_SELECTING = ("graph", "class", "pattern", "limit")


def check(source: Any, target: Any, options: Options, more: Sequence[Any] = ()) -> Given:
    """Everything that can fail before the data loads. `target` is None when deduplicating."""
    if target is None:
        options.check_for_one_graph()
    elif more or options.duplicates_in:
        check_several([source, target, *more], options, same_input)
    else:
        options.check_inputs(2)
    for side, graph in zip(SIDES, [source] if target is None else [source, target], strict=False):
        if not sources.is_remote(graph):  # any URL may turn out to be an endpoint
            options.refuse_selection(side)
        sources.check_source(graph, options)
    if _same_graph(source, target, as_asked(options, single=target is None)):
        raise UsageError("both inputs are the same graph; to find duplicates within one, use `rdfmatch dedupe`")
    logic.check_inputs(options)
    return Given.read(options)


def same_input(one: Any, other: Any) -> bool:
    if not all(isinstance(graph, str | os.PathLike) for graph in (one, other)):
        return one is other
    with suppress(InputError):  # only an existing file can have two names
        return bool(one == other) or _same_graph(one, other, Options())
    return False


def _same_graph(source: Any, target: Any, options: Options) -> bool:
    if sources.is_remote(source):  # two selections from one endpoint are two graphs
        selections = [[getattr(options, f"{side}_{part}") for part in _SELECTING] for side in SIDES]
        return isinstance(target, str) and source == target and selections[0] == selections[1] and not options.look_up
    if not all(isinstance(graph, str | os.PathLike) for graph in (source, target)):
        return source is target
    if in_bucket(source) or in_bucket(target):
        return bool(source == target)
    if sources.is_remote(target) or "-" in (source, target) or len(set(options.sheet)) > 1:
        return False
    return local_path(source).samefile(local_path(target))


def prepare(
    source: Any,
    target: Any,
    given: Given,
    options: Options,
    executor: Executor,
    progress: Progress,
    more: Sequence[Any] = (),
    loaded: tuple[list[Store], list[Store]] | None = None,
) -> Problem:
    """`loaded` are the source and the target, and the ontologies, if they have been read."""
    several, origins = bool(more or options.duplicates_in), None
    options = as_asked(options, single=target is None or several)
    with progress.stage("loading"):
        if several:
            inputs, ontologies = [source, target, *more], logic.load_ontologies(options, progress)
            stores = _unified(list(sources.load_each(inputs, options, progress, executor)), ontologies)
            whole, wanted = union(stores[: len(inputs)]), (options.source_class, ())
            graphs, options = settled(Graphs(whole, whole, tuple(stores[len(inputs) :]), wanted=wanted), options)
            origins = origins_of(graphs, stores[: len(inputs)], exclusive(inputs, options, same_input))
        else:
            data, ontologies = loaded or _load(source, target, options, executor, progress)
            count, stores, classes = (
                len(data),
                _unified(data, ontologies),
                (options.source_class, options.target_class),
            )
            data.clear()  # their own tables of terms are as large as the joint one
            graphs, options = settled(
                Graphs(stores[0], stores[count - 1], tuple(stores[count:]), wanted=classes), options
            )
    return posed(graphs, given, options, executor, progress, origins)


def _unified(data: list[Store], ontologies: list[Store]) -> list[Store]:
    stores = spilled(unify([*map(with_successors, data), *ontologies]))
    return [*pointing_at_living(stores[: len(data)]), *stores[len(data) :]]


def posed(
    graphs: Graphs,
    given: Given,
    options: Options,
    executor: Executor,
    progress: Progress,
    origins: Origins | None = None,
) -> Problem:
    with progress.stage("logic"):
        graphs, steers = steered(graphs, options, origins)
        same, different = given.known_pairs(graphs)
        if "logic" in options.without:
            deductions = logic.reason(graphs.without_axioms(), Options(), same, different)
        else:
            deductions = logic.reason(graphs, options, same, different, steers)
        chosen = [_entities(graphs, side, deductions, options) for side in range(len(graphs.data))]
    a, b = unpack(deductions.schema.equivalent_properties)
    equivalent, hints = distinct(np.append(pack(a, b), pack(b, a))), given.hinted(graphs)
    problem = Problem(graphs, deductions, chosen[0], chosen[-1], options, executor, progress, union=origins)
    return given.noted_in(replace(problem, hints=hints, schema_pairs=equivalent), different)


def _load(
    source: Any, target: Any, options: Options, executor: Executor, progress: Progress
) -> tuple[list[Store], list[Store]]:
    ontologies = logic.load_ontologies(options, progress)
    if target is None:
        return [sources.load(source, options, progress, executor)], ontologies
    return list(sources.load_pair(source, target, options, progress, executor)), ontologies


def _entities(graphs: Graphs, side: int, deductions: logic.Deductions, options: Options) -> Ints:
    """The IRIs of the source (0) or the target (1) that may be linked."""
    terms, store, classes = graphs.terms, graphs.data[side], (options.source_class, options.target_class)[side]
    if graphs.links_classes and (named := graphs.classes[side]) is not None:
        return named
    chosen = np.zeros(len(terms), bool)
    if options.align_schema:
        chosen[store.s] = chosen[store.p] = chosen[store.o] = True
    elif classes:
        typings = deductions.entailed(store).edges(TYPE), wikidata.members(store, classes)
        member, cls = map(np.concatenate, zip(*typings, strict=True))
        chosen[member[np.isin(cls, terms.ids(classes))]] = True
        entities = entities_of(graphs)[side]
        chosen[entities.pages] = chosen[entities.records] = False
        for missing in np.array(classes)[~np.isin(terms.ids(classes), cls)]:
            if means_classes([missing]):
                warn(f"{missing} is ignored beside other classes; give it alone to link the classes of {store.name}")
            else:
                warn(f"{store.name} has no instance of {missing}; {_classes_of(store, cls)}")
    else:
        chosen = entities_of(graphs)[side].nodes
        chosen[graphs.headers(store)] = False
    chosen &= ~is_retired(store)
    ids = np.flatnonzero(chosen & (graphs.is_schema == options.align_schema)).astype(np.int32)
    return ids[terms.is_iri(ids)]


def _classes_of(store: Store, cls: Ints) -> str:
    classes, counts = np.unique(cls[store.terms.is_iri(cls)], return_counts=True)
    commonest = [store.terms.text(c) for c in classes[np.argsort(-counts, kind="stable")[:5]]]
    return f"its commonest classes are {', '.join(commonest)}" if commonest else "it states no classes"
