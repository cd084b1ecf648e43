"""The one path of every run: read, reason, score and select. Options decide only where it runs, and in what memory."""

import os
import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from rdfmatch import sources
from rdfmatch.errors import UsageError, noting_warnings, warn
from rdfmatch.execution import Executor, open_cluster, open_executor
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.options import Options
from rdfmatch.options.matching import FOR_A_CLUSTER
from rdfmatch.pipeline.matching import Matching
from rdfmatch.pipeline.preparing.given import Given
from rdfmatch.pipeline.preparing.problem import check, prepare
from rdfmatch.store.disk.folder import is_index
from rdfmatch.support.files import PathLike
from rdfmatch.support.progress import Progress
from rdfmatch.support.spill import within

T = TypeVar("T")

Finish = Callable[[Matching, list[str]], T]  # what is wanted of a run and its warnings; it can be pickled


@contextmanager
def running(
    source: Any,
    target: Any,
    options: Options,
    progress: Progress,
    more: Sequence[Any] = (),
    save: PathLike | None = None,
    *,
    about: Sequence[str] = (),
) -> Iterator[Matching]:
    """The finished run in this process, while its executor is still open.

    Of an index, the run reads what the source needs and the IRIs that it is `about`.
    """
    with _started(source, target, options, more, save) as (options, given, executor):
        if save is None and not is_index(target):
            yield Matching.of(prepare(source, target, given, options, executor, progress, more))
            return
        from rdfmatch.pipeline import indexed

        if not more and indexed.takes_batches(target, options, save):
            yield indexed.against_index(source, target, given, options, executor, progress, about, save)
        else:
            problem = prepare(source, target, given, options, executor, progress, more)
            yield Matching.of(problem) if save is None else indexed.saved_run(problem, save)


@contextmanager
def posing(
    source: Any, target: Any, options: Options, progress: Progress, more: Sequence[Any]
) -> Iterator[tuple[Problem, Given]]:
    """For a job that runs the matcher itself. An index is read whole."""
    with _started(source, target, options, more, None) as (options, given, executor):
        yield prepare(source, target, given, options, executor, progress, more), given


@contextmanager
def _started(
    source: Any, target: Any, options: Options, more: Sequence[Any], save: PathLike | None
) -> Iterator[tuple[Options, Given, Executor]]:
    if target is None and more:
        raise UsageError("None is no graph; leave it out")
    graphs = [source, *[target] * (target is not None), *more]
    if save is not None or any(map(is_index, graphs)):
        from rdfmatch.pipeline import indexed

        options = indexed.checked(graphs, options, save)
    given = check(source, target, options, more)
    with within(options.memory_limit), open_executor(options.jobs, options.cluster) as executor:
        yield options, given, executor


def finished(
    finish: Finish[T],
    source: Any,
    target: Any,
    options: Options,
    progress: Progress,
    more: Sequence[Any] = (),
    save: PathLike | None = None,
    about: Sequence[str] = (),
) -> T:
    """What `finish` makes of the run. With a cluster, a worker that can read the inputs holds the run."""
    job = partial(_here, finish, source, target, more=more, save=save, about=about)
    if not options.cluster:
        return job(options, progress)
    from_memory = any(not isinstance(graph, str | os.PathLike | None) for graph in (source, target, *more))
    with open_cluster(options.cluster) as cluster:
        from rdfmatch.execution.coordinator import coordinated, workers_that_see

        if not (why := _needs_client([source, target, *more], options, save)):
            if workers := workers_that_see(cluster, _paths([source, target, *more], options)):
                there = replace(options, memory=options.memory or FOR_A_CLUSTER)
                with progress.stage("matching on the cluster"):
                    return coordinated(cluster, workers, partial(job, there, Progress()))
            why = "no worker sees these files under the same names"
    if not (from_memory or options.memory):
        warn(f"{why}, so this machine holds the graphs and the cluster adds cores; --memory limits what it holds")
    return job(options, progress)


def _here(finish: Finish[T], source: Any, target: Any, options: Options, progress: Progress, **rest: Any) -> T:
    with noting_warnings() as warned, running(source, target, options, progress, **rest) as matching:
        return finish(matching, warned)


def _needs_client(graphs: list[Any], options: Options, save: PathLike | None) -> str | None:
    if save is not None:
        return "--save writes a folder here"
    for graph in (*graphs, *options.ontology, *options.shapes):
        if graph is not None and not sources.is_stored(graph):  # an endpoint's password must not travel
            return "an input is no file"
    if any(map(callable, vars(options).values())):
        return "an option is a function"
    try:
        pickle.dumps(options)
    except (pickle.PicklingError, TypeError, AttributeError):
        return "an option cannot be sent to a worker"
    return None


def _paths(graphs: list[Any], options: Options) -> list[str]:
    """A name that is no file here, such as an ontology pack's, must be none there."""
    named = (
        *(*graphs, *options.ontology, *options.shapes, *options.rules, *options.synonyms),
        *(*options.known, *options.hints, *options.schema_alignment),
        *(context.rpartition("=")[2] for context in options.context),
    )
    return [sources.path_of(name) for name in named if isinstance(name, str | os.PathLike)]
