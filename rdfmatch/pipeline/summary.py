"""What a run did, in figures, and why it found nothing if so."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np

from rdfmatch.errors import counted
from rdfmatch.fixpoint.engine import Method
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.pipeline.preparing.classes import what_is_linked
from rdfmatch.selection import Selection
from rdfmatch.store.retired import RETIRED
from rdfmatch.support.arrays import Keys, contains, unpack
from rdfmatch.support.connectivity import components

KINDS_SHOWN = 5
REMOTE = 0.2  # a confidence; below it, a pair is alike by no more than chance


def renamed(text: str, written: Mapping[str, str]) -> str:
    for name in sorted(written, key=len, reverse=True):
        text = text.replace(name, written[name])
    return text


class Conflicts(Sequence[str]):
    """Each is put into words when it is read, since that means finding its two proofs."""

    def __init__(self, conflicts: Sequence[object]) -> None:
        self._conflicts = conflicts

    def __len__(self) -> int:
        return len(self._conflicts)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        return list(map(str, self._conflicts[index])) if isinstance(index, slice) else str(self._conflicts[index])

    def __repr__(self) -> str:
        return f"<{len(self):,} conflicts>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle is the plain texts, without the graphs behind them."""
        return tuple, (self[:],)


@dataclass(frozen=True)
class Summary:
    source_entities: int
    target_entities: int | None  # None when deduplicating
    candidates: int
    proved: int
    scored: int
    for_review: int
    withheld: int
    cut_off: float
    conflicts: Sequence[str]
    why_empty: str | None
    seconds: dict[str, float]  # by stage
    kinds: Sequence[tuple[str, str, int]] = ()  # a kind of each graph, and the links between them
    notices: Sequence[str] = ()
    graphs: Sequence[tuple[str, int]] = ()  # of a union: the name of each, and its entities
    merges: int | None = None  # since the entities of --previous
    splits: int | None = None
    linked: str | None = None  # classes or instances, where the graphs have both
    doubts: Sequence[str] = ()  # those of the notices that the run's own checks gave
    refuted: int = 0  # candidates that logic proves to be different
    groups: Sequence[tuple[int, int]] = ()  # of duplicates: each size, and how many groups have it
    mappings: int = 0  # that are no links, such as broader

    def naming(self, written: Mapping[str, str]) -> "Summary":
        """With other names for the graphs."""
        return replace(
            self,
            graphs=[(written.get(name, name), size) for name, size in self.graphs],
            why_empty=self.why_empty and renamed(self.why_empty, written),
            notices=[renamed(line, written) for line in self.notices],
            doubts=[renamed(line, written) for line in self.doubts],
        )

    def __str__(self) -> str:
        entities = f"{self.source_entities:,}"
        if self.target_entities is not None:
            entities += f" source, {self.target_entities:,} target"
        if self.graphs:
            entities += f" in {len(self.graphs)} graphs: " + ", ".join(f"{count:,}" for _, count in self.graphs)
        extras = (
            (self.mappings, counted(self.mappings, "other mapping")),
            (self.for_review, f"{counted(self.for_review, 'uncertain pair')} left out"),
            (self.refuted, f"{counted(self.refuted, 'candidate')} refuted"),
            (self.withheld, f"{self.withheld:,} withheld by logic"),
            (len(self.conflicts), counted(len(self.conflicts), "conflict")),
        )
        lines = [
            *(f"doubt: {doubt}" for doubt in self.doubts),
            f"entities  {entities}",
            *([f"linked    {self.linked}"] if self.linked else []),
            f"links     {self.proved:,} proved, {self.scored:,} scored"
            + "".join(f"; {what}" for n, what in extras if n),
            *([f"groups    {self.in_groups()}"] if self.groups else []),
            *self._by_kinds(),
            f"cut-off   {self.cut_off:.2f}",
            f"time      {sum(self.seconds.values()):.1f} s",
        ]
        if self.merges is not None and self.splits is not None:
            lines.insert(-2, f"changes   {counted(self.merges, 'merge')}, {counted(self.splits, 'split')}")
        lines += [f"note: {notice}" for notice in self.notices if notice not in self.doubts]
        return "\n".join(lines + ([f"no links: {self.why_empty}"] if self.why_empty else []))

    def in_groups(self) -> str:
        records, groups = sum(size * count for size, count in self.groups), sum(count for _, count in self.groups)
        return f"{records:,} records in {counted(groups, 'group')}; the largest has {self.groups[-1][0]:,}"

    def _by_kinds(self) -> list[str]:
        # A kind that is no class has a phrase for its name.
        rows = [
            f"{count:,} between {a} and {b}" if " " in a + b else f"{count:,} {a} ~ {b}"
            for a, b, count in self.kinds[:KINDS_SHOWN]
        ]
        if rest := sum(count for *_, count in self.kinds[KINDS_SHOWN:]):
            rows.append(f"{rest:,} of other kinds")
        return [f"{'' if number else 'kinds':10}{row}" for number, row in enumerate(rows)]


def summarise(method: Method, scores: Scores, selection: Selection) -> Summary:
    problem, links = method.problem, selection.links
    kept = (key for key, first in problem.origins.items() if first.basis == "scored")  # known, and written as scored
    earlier = int(contains(selection.proved, np.fromiter(kept, np.int64)).sum())
    doubts = method.doubts(links)
    return Summary(
        source_entities=len(problem.sources),
        target_entities=None if problem.graphs.single else len(problem.targets),
        candidates=len(scores.keys),
        proved=len(selection.proved) - earlier,
        scored=len(selection.scored.keys) + earlier,
        for_review=len(selection.for_review.keys),
        withheld=len(selection.withheld),
        cut_off=float(selection.cut_off),
        conflicts=Conflicts(problem.deductions.conflicts),
        why_empty=None if len(links) else _why_empty(problem, scores, selection),
        seconds=problem.progress.seconds,
        kinds=method.kinds(links),
        notices=[*doubts, *method.notices(links), *_proved_duplicates(problem, selection.proved), *_retired(problem)],
        graphs=_sizes(problem),
        linked=what_is_linked(problem.graphs, problem.options),
        doubts=doubts,
        refuted=len(refuted_candidates(problem, scores)),
        groups=_groups(problem, links),
    )


def _groups(problem: Problem, links: Keys) -> list[tuple[int, int]]:
    if not problem.graphs.single:
        return []
    sizes = np.bincount(components(len(problem.graphs.terms), *unpack(links)))
    return list(zip(*(column.tolist() for column in np.unique(sizes[sizes > 1], return_counts=True)), strict=True))


def refuted_candidates(problem: Problem, scores: Scores) -> Keys:
    keys = scores.keys[problem.deductions.refuted(scores.keys)]
    return keys[problem.linkable(keys)]


def _proved_duplicates(problem: Problem, proved: Keys) -> list[str]:
    if not (union := problem.union):
        return []
    a, b = unpack(proved)
    counts = np.bincount(union.home(a[union.apart(a, b)]), minlength=len(union.names)).tolist()
    return [
        f"axioms or known links prove {counted(count, 'pair')} of duplicates in {name}; --duplicates-in looks for more"
        for name, count in zip(union.names, counts, strict=True)
        if count
    ]


def _retired(problem: Problem) -> list[str]:
    graphs = problem.graphs
    counts = [np.count_nonzero(graphs.terms.is_iri(store.edges(RETIRED)[0])) for store in graphs.data]
    return [
        f"{store.name} has {counted(int(count), 'deprecated term')}; links go only to living terms"
        for store, count in zip(graphs.data, counts, strict=True)
        if count and not graphs.excerpts
    ]


def _sizes(problem: Problem) -> list[tuple[str, int]]:
    if not (union := problem.union):
        return []
    sizes = np.bincount(union.graph[contains(problem.sources, union.node)], minlength=len(union.names))
    return list(zip(union.names, sizes.tolist(), strict=True))


def _why_empty(problem: Problem, scores: Scores, selection: Selection) -> str:
    graphs, options = problem.graphs, problem.options
    sides = (
        (graphs.source, problem.sources, options.source_class),
        (graphs.target, problem.targets, options.target_class),
    )
    for store, entities, classes in sides:
        if not len(entities):
            if options.align_schema:
                return f"{store.name} has no classes or properties"
            if classes:
                return f"{store.name} has no instance of {' or '.join(classes)}"
            return f"{store.name} has no instances with an IRI; --source-class owl:Class links classes instead"
    if options.method == "l2r":
        if problem.deductions.conflicts:
            return "what the axioms would prove is in conflict with them"
        return "the axioms prove no link; give keys or inverse-functional properties with --ontology"
    candidates = scores.where(problem.linkable(scores.keys) & ~contains(problem.deductions.links, scores.keys))
    unrelated = "the graphs seem to be about different things"
    if graphs.single and not problem.union:
        unrelated = "the graph seems to have no duplicates"
    if not len(candidates.keys):
        if options.method != "auto":
            return f"--method {options.method} finds no two entities to compare"
        return f"{unrelated}: no two entities share any text or neighbour"
    refuted = problem.deductions.refuted(candidates.keys)
    if len(selection.withheld) or refuted.all():
        return "the axioms, shapes or known non-links rule out every pair that is alike"
    best = float(np.max(candidates.values))
    if best > 0 and best >= selection.cut_off:
        return f"the best candidate scores {best:.2f}, but has rivals that leave it no clear partner"
    found = f"logic rules out {counted(int(refuted.sum()), 'candidate')}, and " if refuted.any() else ""
    found += f"the best of {counted(int(np.count_nonzero(~refuted)), 'candidate')} scores {best:.2f}"
    if best < min(REMOTE, selection.cut_off / 2) and options.method == "auto" and not refuted.any():
        return f"{unrelated}: {found}. If that is wrong, a few links given with --known show the matcher how"
    shown = f"--threshold {np.floor(best * 100) / 100:g} shows it, and " if best >= 0.01 else ""
    return f"{found}, below the cut-off; {shown}--known links give the matcher a start"
