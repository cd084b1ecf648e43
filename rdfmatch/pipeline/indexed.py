"""Runs that use an index: new records against it, saving a run, and explaining a saved one."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import unquote

import numpy as np

from rdfmatch import logic, sources
from rdfmatch.descriptions.succession import with_successors
from rdfmatch.errors import InputError, UsageError, first_few, warn
from rdfmatch.execution import Executor, LocalExecutor
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.index.building import of_run
from rdfmatch.index.changing import with_batch
from rdfmatch.index.fetching import Fetched, Fetcher
from rdfmatch.index.model import with_saved_options
from rdfmatch.index.results import DENIED, LINKED, SURE, WITHHELD, Outcomes
from rdfmatch.index.rows import apart_from_stored, as_stored, stored_iris, with_their_ids
from rdfmatch.index.stored import Stored, StoredGraph, with_axioms_of
from rdfmatch.options import Options
from rdfmatch.options.matching import means_classes
from rdfmatch.pipeline.explaining import Explanation, check_pair, explanation
from rdfmatch.pipeline.matching import Matching
from rdfmatch.pipeline.members import Unfetched
from rdfmatch.pipeline.preparing.classes import as_asked
from rdfmatch.pipeline.preparing.given import Given
from rdfmatch.pipeline.preparing.problem import posed, prepare
from rdfmatch.pipeline.preparing.steering import search_plan
from rdfmatch.scoring import Scorer
from rdfmatch.selection import Selection
from rdfmatch.sources.keys import key_column
from rdfmatch.store import Graphs, Store
from rdfmatch.store.datasets import ONTOLOGY
from rdfmatch.store.disk.folder import Folder, check_place, is_index, lies_in, write_folder, writing
from rdfmatch.store.enriched import accepted_links
from rdfmatch.support.arrays import Ints, contains
from rdfmatch.support.files import PathLike
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import TYPE, local_name

# An index without a model is read whole, for exactly the links of its file, where that is quick or saves little.
SMALL_INDEX = 200_000  # triples
LARGE_BATCH = 0.05  # of the index's triples; what is fetched for a larger one would be most of the graph


def checked(graphs: Sequence[Any], options: Options, save: PathLike | None) -> Options:
    """With the axioms of each graph that is an index."""
    if save is not None:
        _check_saving(save, options, len(graphs))
    return with_axioms_of(graphs, options)


def takes_batches(target: Any, options: Options, save: PathLike | None) -> bool:
    """Otherwise an index is read whole, as any graph is."""
    classes = means_classes(options.source_class) or means_classes(options.target_class)
    classes |= ONTOLOGY in (*options.source_class, *options.target_class)  # an index holds these as schema
    if save is not None:
        return lies_in(target, save)
    return is_index(target) and options.method == "auto" and not (classes or options.duplicates_in)


def against_index(
    source: Any,
    index: Any,
    given: Given,
    options: Options,
    executor: Executor,
    progress: Progress,
    about: Sequence[str],
    save: PathLike | None,
) -> Matching:
    """`save` is the index's own folder. Then no other writer comes between reading and writing it."""
    with nullcontext() if save is None else writing(save):
        stored, options = Stored.open(index if save is None else save), as_asked(options, single=False)
        as_saved, target = with_saved_options(options, stored.model) if stored.model else options, stored.target.store
        with progress.stage("loading"):
            batch = sources.load(source, as_saved, progress, executor)
        saved = bool(stored.model) and _fits(batch, stored, as_saved, joining=save is not None)
        if not saved and (save is not None or target.triples <= max(SMALL_INDEX, len(batch) / LARGE_BATCH)):
            problem = prepare(batch, save or index, given, options, executor, progress)
            return Matching.of(problem) if save is None else saved_run(problem, save)
        options = as_saved if saved else options
        if saved and options.broader:
            warn("--broader finds ancestors only among the new records; for the others, match the whole source")
        with stored.reading():
            batch = apart_from_stored(target, batch)
            batch = with_successors(as_stored(stored.source.store, batch) if saved else batch)
            with progress.stage("candidates"):
                fetcher = _fetcher(stored, options, progress, saved=saved)
                fetched = fetcher.fetch(
                    batch, targets=_named(stored, given, [*about, *(link[1] for link in accepted_links([batch]))])
                )
            sources.check_row_iris([batch, fetched.graphs.target])
            problem = _with_saved_decisions(posed(fetched.graphs, given, options, executor, progress), fetcher, fetched)
            problem = replace(problem, sources=problem.sources[fetched.active[problem.sources]])
            with progress.stage("describing"):
                inputs = fetcher.inputs(problem, fetched)
            size = stored.catalogue.size(options.target_class)
            whole = Unfetched([len(batch), target.triples], size, partial(_entities, stored, options.target_class))
            matching = Matching(Scorer(problem, inputs=inputs), whole)
            if isinstance(stored.snapshot, Folder) and save is not None:
                with progress.stage("saving"):
                    found = Outcomes.of(_scorer(matching), matching.scores, matching.selection)
                    found = found.where(fetched.active[found.source])
                    keys, found = (
                        problem.graphs.terms.keys.gather(found.source),
                        found._replace(target=fetched.origins[1][found.target]),
                    )
                    write_folder(save, with_batch(stored, batch, found, keys, options, progress), stored.snapshot)
            return matching


def _fetcher(stored: Stored, options: Options, progress: Progress, *, saved: bool) -> Fetcher:
    return Fetcher(
        stored, options, logic.load_ontologies(options, progress), partial(search_plan, options=options), saved
    )


def _named(stored: Stored, given: Given, about: Sequence[str]) -> Ints:
    """The stored terms that the user speaks of, which must be fetched. A row may go by its bare id."""
    store, pairs = stored.target.store, (*given.known, *given.hints)
    bare = [c.target for c, term in zip(pairs, store.ids([c.target for c in pairs]), strict=True) if term < 0]
    iris = [*about, *(iri for c in pairs for iri in c[:2])]
    ids = np.append(store.ids([*iris, *store.rows_called(bare)]), with_their_ids(store, key_column(iris)))
    return ids[ids >= 0]


def _entities(stored: Stored, classes: tuple[str, ...]) -> tuple[Store, Ints]:
    stored.snapshot.verify()
    whole, keys = (
        stored.target.store.whole(),
        stored.target.store.keys(np.flatnonzero(stored.catalogue.members(classes))),
    )
    return whole, np.sort(whole.terms.find_all(keys))


def _fits(batch: Store, stored: Stored, options: Options, *, joining: bool) -> bool:
    """Whether the records are written as those that the model was learned from."""
    facts = Graphs(batch, batch).facts(batch)
    properties, counts = np.unique(facts.p[facts.p != batch.terms.id(TYPE)], return_counts=True)
    iris, known = batch.terms.texts(properties), stored.source.layout["properties"]
    steered = options.steered_names(0)
    unknown = np.array([iri not in known and unquote(local_name(iri)).casefold() not in steered for iri in iris], bool)
    names = first_few([local_name(iri) for iri in iris.filter(unknown)])
    fits = 2 * counts[unknown].sum() < counts.sum() or not unknown.any()
    cause = f"{batch.name} has properties that {stored.source.store.name} did not have ({names})"
    if joining and not fits:
        raise InputError(f"{cause}, so it cannot join the saved run; save its run in another folder")
    if unknown.any():
        warn(f"{cause}; {'those count only as text' if fits else 'so the saved model is not used'}")
    return bool(fits)


def _with_saved_decisions(problem: Problem, fetcher: Fetcher, fetched: Fetched) -> Problem:
    """What the saved run was sure of holds, also where the proof has not been fetched."""
    if not fetcher.saved:
        return problem
    found = _saved_outcomes(fetcher.stored, fetched)
    keys, current = found.keys, ~fetched.active[found.source] | (not fetched.is_batch)
    sure, denied = keys[found.has(SURE) & current & ~contains(problem.deductions.links, keys)], keys[found.has(DENIED)]
    if not (len(sure) or len(denied)):
        return problem
    with problem.progress.stage("logic"):
        deductions = problem.deductions.assuming(sure, denied)
    return replace(problem, deductions=deductions, non_links=np.union1d(problem.non_links, denied))


def _saved_outcomes(stored: Stored, fetched: Fetched) -> Outcomes:
    """Those between the terms that were fetched."""
    found = stored.result.from_sources(fetched.origins[0][fetched.origins[0] >= 0])
    return found.between(fetched.terms_of(0, found.source), fetched.terms_of(1, found.target))


def _check_saving(folder: PathLike, options: Options, graphs: int) -> None:
    if graphs != 2 or options.duplicates_in:
        raise UsageError("--save keeps a run between one source and one target; to store a graph, use `rdfmatch index`")
    if options.method != "auto":
        raise UsageError(f"--save keeps the model of the default method, and {options.method} has none")
    if means_classes(options.source_class) or means_classes(options.target_class):
        raise UsageError("--save keeps a run that links instances, not classes")
    check_place(folder)


def saved_run(problem: Problem, folder: PathLike) -> Matching:
    if problem.graphs.links_classes:
        raise InputError("--save keeps a run that links instances, and this one links classes; leave --save out")
    matching = Matching(Scorer(problem))
    with problem.progress.stage("saving"):
        write_folder(folder, of_run(_scorer(matching), matching.scores, matching.selection))
    return matching


def _scorer(matching: Matching) -> Scorer:
    assert isinstance(matching.method, Scorer)
    return matching.method


def _mentioned(graph: StoredGraph, iris: list[str]) -> Ints:
    """Their ids, or -1. A removed record keeps its id, but no triple."""
    ids = graph.store.ids(stored_iris(graph.store, iris))
    return np.where(np.isin(ids, np.append(graph.store.about(ids)[0], graph.store.pointing_at(ids)[2])), ids, -1)


def explain_saved(path: PathLike, first: str, second: str) -> Explanation:
    """The verdict, the confidence and the rivals are read. The evidence is weighed again, on excerpts."""
    check_pair(first, second, single=False)
    stored = Stored.open(path)
    if not stored.model:
        raise InputError(f"{path}: is an index with no run in it; save one with `rdfmatch match SOURCE TARGET --save`")
    with stored.reading():
        ends = [_mentioned(graph, [first, second]) for graph in (stored.source, stored.target)]
        for iri, *ids in zip((first, second), *ends, strict=True):
            if max(ids) < 0:
                raise InputError(
                    f"{iri} is in neither graph of the saved run; for a new record, use `explain NEW {path}`"
                )
        turn = int(min(ends[0][0], ends[1][1]) < 0)
        source, target = ends[0][[turn]], ends[1][[1 - turn]]
        if min(source[0], target[0]) < 0:
            raise InputError(f"{first} and {second} are in the same graph; give one IRI from each")
        options, progress = with_saved_options(stored.with_axioms(Options()), stored.model), Progress()
        fetcher = _fetcher(stored, options, progress, saved=True)
        fetched = fetcher.fetch(None, source, target)
        problem = posed(fetched.graphs, Given(), options, LocalExecutor(1), progress)
        found = _saved_outcomes(stored, fetched)
        hints = Scores(keys := found.keys, found.hint.astype(np.float32))
        problem = replace(_with_saved_decisions(problem, fetcher, fetched), hints=hints.where(hints.values > 0))
        matching = Matching(Scorer(problem, inputs=fetcher.inputs(problem, fetched)))
        matching.scores = scores = Scores(keys, found.probability)
        linked, sure, withheld = map(found.has, (LINKED, SURE, WITHHELD))
        scored = scores.where(linked & ~sure)
        problem.deductions.admit(np.append(scored.keys, keys[withheld & ~sure]))  # finds the objections again
        matching.selection = Selection(
            keys[linked & sure], scored, scores.where(linked & ~linked), keys[withheld], stored.model["cut-off"]
        )
        return explanation(matching, first, second)
