"""Runs that use an index: new records against it, saving a run, and explaining a saved one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import unquote

import numpy as np

from rdfmatch import logic, sources
from rdfmatch.alignment.entities import Resource
from rdfmatch.alignment.ids import row_finder
from rdfmatch.descriptions.succession import with_successors
from rdfmatch.errors import InputError, UsageError, warn
from rdfmatch.execution import Executor, LocalExecutor
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.index.applying import SavedScorer
from rdfmatch.index.axioms import with_axioms_of
from rdfmatch.index.building import of_run
from rdfmatch.index.excerpts import Cutter, Excerpts
from rdfmatch.index.model import with_saved_options
from rdfmatch.index.results import DENIED, LINKED, SURE, WITHHELD
from rdfmatch.index.scoring import ExcerptScorer
from rdfmatch.index.stored import Stored
from rdfmatch.options import Options
from rdfmatch.options.matching import means_classes
from rdfmatch.pipeline.classes import as_asked
from rdfmatch.pipeline.explaining import Explanation, check_pair, explanation
from rdfmatch.pipeline.given import Given
from rdfmatch.pipeline.matching import Matching
from rdfmatch.pipeline.members import Resources
from rdfmatch.pipeline.preparing import posed, prepare
from rdfmatch.pipeline.rows import stored_labels
from rdfmatch.pipeline.steering import search_plan
from rdfmatch.pipeline.summary import Summary
from rdfmatch.scoring import Scorer
from rdfmatch.selection import Selection
from rdfmatch.store import Graphs, Store
from rdfmatch.store.datasets import ONTOLOGY
from rdfmatch.store.folder import check_place, is_index, write_folder
from rdfmatch.support.arrays import Ints, Keys, contains, distinct, pack
from rdfmatch.support.files import PathLike
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import TYPE, local_name

SMALL_BATCH = 0.05  # of an index's triples; the excerpts for a larger one would be most of the graph


def checked(graphs: Sequence[Any], options: Options, save: PathLike | None) -> Options:
    """With the axioms of each graph that is an index."""
    if save is not None:
        _check_saving(save, options, len(graphs))
    return with_axioms_of(graphs, options)


def takes_excerpts(target: Any, options: Options) -> bool:
    """Otherwise an index is read whole, as any graph is."""
    classes = means_classes(options.source_class) or means_classes(options.target_class)
    classes |= ONTOLOGY in (*options.source_class, *options.target_class)  # an index holds these as schema
    return is_index(target) and options.method == "auto" and not (classes or options.duplicates_in)


def against_index(
    source: Any, path: Any, given: Given, options: Options, executor: Executor, progress: Progress, about: Sequence[str]
) -> Matching:
    stored, options = Stored.open(path), as_asked(options, single=False)
    as_saved = with_saved_options(options, stored.model) if stored.has_run else options
    with progress.stage("loading"):
        batch = with_successors(sources.load(source, as_saved, progress, executor))
    saved = stored.has_run and _fits(batch, stored, as_saved)
    if not saved and len(batch) > SMALL_BATCH * stored.target.layout["triples"]:
        return Matching.of(prepare(batch, path, given, options, executor, progress))
    options = as_saved if saved else options
    with stored.reading():
        with progress.stage("candidates"):
            cutter = _cutter(stored, options, progress, saved=saved)
            excerpts = cutter.excerpts(batch, targets=_named(stored, given, about))
        sources.check_row_iris([batch, excerpts.graphs.target])
        problem = _posed(stored, excerpts, given, options, executor, progress, saved=saved)
        problem = replace(problem, sources=problem.sources[excerpts.active[problem.sources]])
        return _Batch((SavedScorer if saved else ExcerptScorer)(problem, stored, excerpts), stored, len(batch))


def _cutter(stored: Stored, options: Options, progress: Progress, *, saved: bool) -> Cutter:
    ontologies = logic.load_ontologies(options, progress)
    return Cutter(stored, options, ontologies, partial(search_plan, options=options), saved=saved)


def _named(stored: Stored, given: Given, about: Sequence[str]) -> Ints:
    """The stored terms that the user speaks of, which the excerpt must have. A row may go by its bare id."""
    store, pairs = stored.target.store, (*given.known, *given.hints)
    names = [*about, *(iri for c in pairs for iri in c[:2])]
    bare = [c.target for c, term in zip(pairs, store.ids([c.target for c in pairs]), strict=True) if term < 0]
    if bare and (rows := store.row_ids()):
        names += filter(None, map(row_finder(rows, "--known"), bare))
    ids = store.ids(names)
    return ids[ids >= 0]


class _Batch(Matching):
    def __init__(self, scorer: Scorer, stored: Stored, triples: int) -> None:
        super().__init__(scorer)
        self._stored, self._triples = stored, triples

    def summary(self) -> Summary:
        entities = self._stored.catalogue.size(self.problem.options.target_class)
        return replace(super().summary(), target_entities=entities)

    def resources(self, names: tuple[str, str]) -> Resources:
        return _WithIndex(self.problem, names, self._stored)

    def triples(self) -> list[int]:
        return [self._triples, self._stored.target.layout["triples"]]


class _WithIndex(Resources):
    """The new records, and every entity of the index, not just those of the excerpt."""

    def __init__(self, problem: Problem, names: tuple[str, str], stored: Stored) -> None:
        super().__init__(problem, names)
        self._stored, self._classes, self._name = stored, problem.options.target_class, self._sides.pop()[2]

    def __iter__(self) -> Iterator[Resource]:
        yield from super().__iter__()
        store, ids = self._stored.whole(), np.flatnonzero(self._stored.catalogue.members(self._classes))
        yield from zip(store.terms.texts(ids), [self._name] * len(ids), stored_labels(store, ids), strict=True)


def _fits(batch: Store, stored: Stored, options: Options) -> bool:
    """Whether the records are written as those that the model was learned from."""
    facts = Graphs(batch, batch).facts(batch)
    properties, counts = np.unique(facts.p[facts.p != batch.terms.id(TYPE)], return_counts=True)
    iris, known = batch.terms.texts(properties), stored.source.layout["properties"]
    steered = options.steered_names(0)
    unknown = np.array([iri not in known and unquote(local_name(iri)).casefold() not in steered for iri in iris], bool)
    names = ", ".join(map(local_name, iris.filter(unknown)[:3])) + (", ..." if unknown.sum() > 3 else "")
    fits = 2 * counts[unknown].sum() < counts.sum() or not unknown.any()
    if unknown.any():
        outcome = "those count only as text" if fits else "so the saved model is not used"
        warn(f"{batch.name} has properties that {stored.source.store.name} did not have ({names}); {outcome}")
    return bool(fits)


def _posed(
    stored: Stored,
    excerpts: Excerpts,
    given: Given,
    options: Options,
    executor: Executor,
    progress: Progress,
    *,
    saved: bool,
) -> Problem:
    """What the saved run was sure of holds, also where the excerpts lack the proof."""
    problem = posed(excerpts.graphs, given, options, executor, progress)
    if not saved:
        return problem
    rows, keys = _saved_pairs(stored, excerpts)
    current = ~excerpts.active[keys >> 32] | (not excerpts.is_batch)
    sure = keys[stored.result.has(SURE, rows) & current & ~contains(problem.deductions.links, keys)]
    denied = keys[stored.result.has(DENIED, rows)]
    if len(sure) or len(denied):
        with progress.stage("logic"):
            deductions = problem.deductions.assuming(sure, denied)
        problem = replace(problem, deductions=deductions, non_links=distinct(np.append(problem.non_links, denied)))
    return problem


def _saved_pairs(stored: Stored, excerpts: Excerpts) -> tuple[Ints, Keys]:
    """The rows of the result that lie within the excerpts, and their sorted pairs of terms."""
    result = stored.result
    rows = result.from_sources(excerpts.source_origin[excerpts.source_origin >= 0])
    a, b = excerpts.terms_of(0, result.source[rows]), excerpts.terms_of(1, result.target[rows])
    return rows[b >= 0], pack(a, b)[b >= 0]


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
    matching = Matching(scorer := Scorer(problem))
    with problem.progress.stage("saving"):
        write_folder(folder, of_run(scorer, matching.scores, matching.selection))
    return matching


def explain_saved(path: PathLike, first: str, second: str) -> Explanation:
    """The verdict, the confidence and the rivals are read. The evidence is weighed again, on excerpts."""
    check_pair(first, second, single=False)
    stored = Stored.open(path)
    if not stored.has_run:
        raise InputError(f"{path}: is an index with no run in it; save one with `rdfmatch match SOURCE TARGET --save`")
    with stored.reading():
        ends = [graph.store.ids([first, second]) for graph in (stored.source, stored.target)]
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
        excerpts = _cutter(stored, options, progress, saved=True).excerpts(None, source, target)
        problem = _posed(stored, excerpts, Given([], [], []), options, LocalExecutor(1), progress, saved=True)
        rows, keys = _saved_pairs(stored, excerpts)
        result = stored.result
        hints = Scores(keys, result.hint[rows].astype(np.float32))
        matching = Matching(SavedScorer(replace(problem, hints=hints.where(hints.values > 0)), stored, excerpts))
        matching.scores = scores = Scores(keys, result.probability[rows])
        linked, sure, withheld = (result.has(bit, rows) for bit in (LINKED, SURE, WITHHELD))
        scored = scores.where(linked & ~sure)
        problem.deductions.admit(np.append(scored.keys, keys[withheld & ~sure]))  # finds the objections again
        matching.selection = Selection(
            keys[linked & sure], scored, scores.where(linked & ~linked), keys[withheld], stored.model["cut-off"]
        )
        return explanation(matching, first, second)
