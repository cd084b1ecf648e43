"""A run in parts, for graphs that do not fit one process: cut, match each part, and join the results."""

import operator
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from rdfmatch import logic, sources
from rdfmatch.alignment import Alignment, Correspondence
from rdfmatch.alignment.correspondences import of_rows
from rdfmatch.descriptions.succession import bequests, with_successors
from rdfmatch.errors import InputError, noted_warnings, warn
from rdfmatch.execution import Executor, Held, LocalExecutor
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.options import Options
from rdfmatch.options.matching import IN_PARTS
from rdfmatch.partitioning import (
    Cut,
    Indivisible,
    PartScorer,
    Table,
    claims_of,
    cut,
    fits,
    opened,
    part_count,
    settled,
)
from rdfmatch.pipeline.classes import as_asked
from rdfmatch.pipeline.given import Given
from rdfmatch.pipeline.matching import Matching
from rdfmatch.pipeline.preparing import posed, prepare
from rdfmatch.pipeline.summary import Summary
from rdfmatch.scoring.notices import kinds_of_links
from rdfmatch.sources import Pieces
from rdfmatch.sources.pieces import text_bytes
from rdfmatch.store import Graphs, Store
from rdfmatch.store.building import Part, merged
from rdfmatch.store.retired import involved, retirements
from rdfmatch.support.arrays import contains, sort_order
from rdfmatch.support.progress import Progress
from rdfmatch.values.text import hashes

_BOUNDS = 100  # sources of each partition that show where to cut the sorted links
_HOPELESS = 0.01  # in its own part; such a pair neither wins elsewhere nor holds another back
_COLUMNS = {name: pl.Float64 if name == "confidence" else pl.String for name in Correspondence._fields}


@dataclass(frozen=True)
class Joined:
    """The result of all parts. Its links stay with the executor, and are read in order while that is open."""

    alignment: Alignment


def run_in_parts(
    source: Any, target: Any, given: Given, options: Options, executor: Executor, progress: Progress
) -> Matching | Joined:
    """Graphs that fit are matched whole."""
    with progress.stage("loading"):
        ontologies = logic.load_ontologies(options, progress)
        inputs = sources.load_in_pieces(source, target, options, progress, executor)
        triples = sum(one.triples if isinstance(one, Pieces) else len(one) for one in inputs)
        text = sum(one.text if isinstance(one, Pieces) else text_bytes(one.terms, one.o) for one in inputs)
    memory, cuts = options.bytes_for_a_part, None
    if not fits(triples, text, memory):
        try:
            pieces = (_in_pieces(one, executor) for one in inputs)
            cuts = cut(list(pieces), part_count(triples, text, memory), executor, progress)
        except Indivisible as why:
            if options.memory:
                raise InputError(f"{why}; give more --memory, or none") from None
            warn(f"{why}, so this machine holds the whole graphs")
    if not cuts:
        with progress.stage("loading"):
            stores = [_whole(inputs.pop(0), options, executor) for _ in range(2)]
        threads = executor if options.cluster else LocalExecutor(options.jobs)
        return Matching.of(prepare(source, target, given, options, threads, progress, loaded=(stores, ontologies)))
    ends = zip(("source_id", "target_id"), inputs, strict=True)
    ids = {column: one.row_ids for column, one in ends if isinstance(one, Store) and one.row_ids}
    inputs.clear()
    with progress.stage("matching the parts"):
        offers, claims, results = _match(cuts, ontologies, as_asked(options, single=False), executor)
    with progress.stage("selection"):
        cut_off = fmean(result.summary.cut_off for result in results)
        cut_off = round(cut_off, 2) if options.threshold is None else options.threshold
        lowest = PartScorer.review_threshold if options.review_threshold is None else options.review_threshold
        pairs = _selected(offers.map(_judged, settled(claims), cut_off, lowest), options)
        links = _sorted(pairs.map(_linked))
        doubtful = pairs.count() - links.count()
        for warning in _distinct_warnings(results):
            warn(warning)
        summary = _summary([result.summary for result in results], links, doubtful, cut_off, progress)
    names = cuts[0].name, cuts[1].name + "#target" * (cuts[0].name == cuts[1].name)
    return Joined(of_rows(_Streamed(links, summary, *names), ids))


def _in_pieces(graph: Store | Pieces, executor: Executor) -> Pieces:
    """With its retirements noted. Of a graph that is in pieces already, only the terms concerned are gathered."""
    if isinstance(graph, Store):
        return Pieces.of(with_successors(graph), executor)
    keys = pl.concat(executor.gather(executor.map(_involved, ((part,) for part in graph.parts))))
    if not len(keys):
        return graph
    shared = executor.share(keys)
    terms, (s, p, o) = merged(executor.gather(executor.map(_about, ((part, shared) for part in graph.parts))))
    old, new = retirements(store := Store.from_ids(terms, s, p, o))
    return replace(graph, parts=[*graph.parts, executor.share(bequests(store, old, new))]) if len(old) else graph


def _involved(piece: Part) -> pl.Series:
    return involved(Store.from_ids(piece.terms, *piece.ids))


def _about(piece: Part, keys: pl.Series) -> Part:
    return piece.where(np.isin(piece.ids[0], piece.terms.find_all(keys)))


def _whole(graph: Store | Pieces, options: Options, executor: Executor) -> Store:
    if isinstance(graph, Pieces):
        graph = Store.of(merged(executor.gather(graph.parts)), graph.name)
        sources.warn_of_imports(graph, options)
    return graph


class _Result(NamedTuple):
    summary: Summary
    warnings: list[str]


def _match(
    cuts: list[Cut], ontologies: list[Store], options: Options, executor: Executor
) -> tuple[Table, Table, list[_Result]]:
    """By part: the pairs that may become links, the claims of those and of their rivals, and the rest."""
    # Nothing of reading goes along, such as a password.
    own = Options(**{f.name: getattr(options, f.name) for f in fields(Options) if f.name in IN_PARTS})
    shared = [one.name for one in cuts], executor.share(ontologies), own
    parts = zip(*(held for one in cuts for held in (one.triples, one.nodes.partitions)), strict=True)
    calls = ((*part, number, *shared) for number, part in enumerate(parts))
    done = executor.map_threaded(_match_part, calls)
    picked: list[list[Held[Any]]] = [executor.map(operator.getitem, ((one, n) for one in done)) for n in range(3)]
    offers, claims, results = picked
    return Table(executor, offers), Table(executor, claims), executor.gather(results)


def _match_part(
    source: Part,
    source_roles: pl.DataFrame,
    target: Part,
    target_roles: pl.DataFrame,
    number: int,
    names: list[str],
    ontologies: list[Store],
    options: Options,
    threads: int,
) -> tuple[pl.DataFrame, pl.DataFrame, _Result]:
    stores, excerpts = opened(names, [(source, source_roles), (target, target_roles)], ontologies)
    wanted, options = (options.source_class, options.target_class), replace(options, jobs=threads)
    graphs = Graphs(stores[0], stores[1], tuple(stores[2:]), wanted=wanted, excerpts=True)
    with noted_warnings() as warned:
        scorer = PartScorer(posed(graphs, Given([], [], []), options, LocalExecutor(threads), Progress()), excerpts)
        matching = Matching(scorer)
        summary, (offers, claims) = matching.summary(), _offered(matching, scorer, number)
    problem = scorer.problem
    left, right = (own.at_home(ids) for own, ids in zip(excerpts, (problem.sources, problem.targets), strict=True))
    summary = replace(summary, source_entities=left, target_entities=right, conflicts=list(summary.conflicts))
    return offers, claims, _Result(summary, warned)


def _offered(matching: Matching, scorer: PartScorer, part: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The proved links, and the pairs that may win once the rivals in other parts count; and the claims of all."""
    problem, pairs, selection = scorer.problem, scorer.pairs, matching.selection
    rows = np.flatnonzero(pairs.probability > min(_HOPELESS, selection.cut_off))
    rows = rows[~scorer.held_back(scorer.profiles.term_pairs(pairs.keys[rows]))]
    rows = rows[sort_order(pairs.keys[rows])]
    keys = scorer.profiles.term_pairs(pairs.keys[rows])
    if problem.deductions.is_constrained:  # logic has checked only the part's own choice
        offered = np.flatnonzero(contains(selection.scored.keys, keys))
    else:
        offered = np.flatnonzero(problem.linkable(keys) & ~contains(problem.deductions.links, keys))
    links = matching.proved() + matching.scored(Scores(keys[offered], pairs.probability[rows[offered]]))
    kinds = kinds_of_links(scorer.profiles, problem.graphs.terms, np.concatenate([selection.proved, keys[offered]]))
    row = np.concatenate([np.full(len(selection.proved), -1), offered], dtype=np.int32)
    offers = pl.DataFrame(links, _COLUMNS, orient="row").with_columns(
        row=row, source_kind=kinds[0], target_kind=kinds[1]
    )
    return offers, claims_of(scorer, rows, part)


def _judged(offers: pl.DataFrame, settled: pl.DataFrame, cut_off: float, lowest: float) -> pl.DataFrame:
    """Those that are good enough to be `linked`, or for review."""
    probability = pl.col("probability")
    pairs = offers.join(settled, on="row", how="left").with_columns(
        linked=(pl.col("basis") == "proved") | (probability >= cut_off).fill_null(False),
        confidence=pl.coalesce(probability.round(4), "confidence"),
    )
    return pairs.filter(pl.col("linked") | (probability >= lowest))


def _linked(pairs: pl.DataFrame) -> pl.DataFrame:
    return pairs.filter("linked")


def _selected(links: Table, options: Options) -> Table:
    """The best links that the cardinality allows, and the other pairs that it leaves room for."""
    count = len(links.partitions)
    for end, exclusive in (("target", options.one_source_each), ("source", options.one_target_each)):
        links = links.map(_keyed, end).by("key", count).map(_best, end, exclusive)
    return links


def _keyed(links: pl.DataFrame, end: str) -> pl.DataFrame:
    return links.with_columns(key=hashes(links[end]))


def _best(links: pl.DataFrame, end: str, exclusive: bool) -> pl.DataFrame:
    proved = pl.col("basis") == "proved"
    links = links.sort(~proved, -pl.col("probability"), *_COLUMNS).filter(
        pl.struct("source", "target").is_first_distinct()
    )
    free = ~pl.col("linked").any().over(end)
    return links.filter(proved | pl.col(end).is_first_distinct() | free) if exclusive else links


def _sorted(links: Table) -> Table:
    count, sample = len(links.partitions), pl.concat(links.reduced(_some_sources)).sort()
    bounds = sample.gather(np.arange(1, count) * len(sample) // count) if len(sample) else sample
    return links.map(_ranged, bounds).by("key", count).map(_in_order)


def _some_sources(links: pl.DataFrame) -> pl.Series:
    return links["source"].sort().gather_every(1 + len(links) // _BOUNDS)


def _ranged(links: pl.DataFrame, bounds: pl.Series) -> pl.DataFrame:
    return links.with_columns(key=bounds.search_sorted(links["source"]))


def _in_order(links: pl.DataFrame) -> pl.DataFrame:
    return links.sort("source", "target")


def _counts(links: pl.DataFrame) -> pl.DataFrame:
    return links.group_by("source_kind", "target_kind", "basis").len()


def _distinct_warnings(results: Sequence[_Result]) -> list[str]:
    """Parts warn alike, each with its own figures."""
    alike = {"".join(filter(str.isalpha, text[:60])): text for result in results[::-1] for text in result.warnings}
    return [f"in a part: {text}" for text in sorted(alike.values())]


def _summary(parts: list[Summary], links: Table, doubtful: int, cut_off: float, progress: Progress) -> Summary:
    kinds, bases = Counter[tuple[str, str]](), Counter[str]()
    for a, b, basis, count in pl.concat(links.reduced(_counts)).iter_rows():
        kinds[a, b] += count
        bases[basis] += count
    noted = max(parts, key=lambda part: (bool(part.doubts), bool(part.notices)))
    return Summary(
        source_entities=sum(part.source_entities for part in parts),
        target_entities=sum(part.target_entities or 0 for part in parts),
        candidates=sum(part.candidates for part in parts),
        proved=bases["proved"],
        scored=bases["scored"],
        for_review=doubtful,
        withheld=sum(part.withheld for part in parts),
        cut_off=cut_off,
        conflicts=sorted({conflict for part in parts for conflict in part.conflicts}),
        why_empty=None if bases else parts[0].why_empty,
        seconds=progress.seconds,
        kinds=sorted(((*pair, count) for pair, count in kinds.items() if all(pair)), key=lambda row: (-row[2], row)),
        notices=[
            f"matched in {len(parts):,} parts; more --memory gives fewer, and links nearer to a whole run's",
            *(f"in one part, {notice}" for notice in noted.notices),
        ],
        linked=noted.linked,
        doubts=[f"in one part, {doubt}" for doubt in noted.doubts],
        refuted=sum(part.refuted for part in parts),
    )


class _Streamed(Alignment):
    """Holds one partition of its links at a time. It serves the writers, which only iterate."""

    def __init__(self, links: Table, summary: Summary, source: str, target: str) -> None:
        super().__init__(source=source, target=target, summary=summary)
        self._links = links

    def __len__(self) -> int:
        return int(self.summary.proved + self.summary.scored)

    def __iter__(self) -> Iterator[Correspondence]:
        for held in self._links.partitions:
            [links] = self._links.executor.gather([held])
            yield from map(Correspondence._make, links.select(*_COLUMNS).iter_rows())
