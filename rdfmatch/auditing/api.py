"""The audit, from Python."""

from collections.abc import Sequence
from random import Random
from typing import TYPE_CHECKING, Any, Unpack, overload

from rdfmatch.alignment import AlignmentLike, read_alignment
from rdfmatch.arguments import GraphLike
from rdfmatch.auditing.estimates import Audit, measured
from rdfmatch.auditing.sampling import Links, sheet_of
from rdfmatch.auditing.sheets import Sheet, SheetLike, read_sheet
from rdfmatch.errors import InputError, UsageError
from rdfmatch.keywords import MatchKeywords
from rdfmatch.options import Options
from rdfmatch.options.signatures import with_keywords
from rdfmatch.support.files import PathLike
from rdfmatch.support.progress import Progress

if TYPE_CHECKING:
    from rdfmatch.pipeline import Matching

SAMPLE = 100


@overload
def audit(
    alignment: AlignmentLike,
    *graphs: GraphLike,
    sample: int = ...,
    seed: int = ...,
    answers: None = ...,
    **options: Unpack[MatchKeywords],
) -> Sheet: ...
@overload
def audit(
    alignment: AlignmentLike, *graphs: GraphLike, answers: SheetLike, **options: Unpack[MatchKeywords]
) -> Audit: ...
@with_keywords(MatchKeywords)
def audit(
    alignment: AlignmentLike,
    *graphs: GraphLike,
    sample: int = SAMPLE,
    seed: int = 0,
    answers: SheetLike | None = None,
    **options: Unpack[MatchKeywords],
) -> Sheet | Audit:
    """Draw a sheet of `sample` links to judge. Or, given the sheet with its verdicts as `answers`, measure them.

    With the graphs, and the options of `match` that read them, the sheet also has the entities' values, and half as
    many unlinked entities for the recall.

    >>> import rdfmatch
    >>> links = rdfmatch.Alignment(rdfmatch.Correspondence(f"urn:a:{n}", f"urn:b:{n}") for n in range(5000))
    >>> rows = rdfmatch.audit(links, sample=100).to_records()
    >>> for row in rows:
    ...     row["verdict"] = "same"
    >>> print(rdfmatch.audit(links, answers=rows).precision)
    1.00 (95% interval 0.96 to 1.00)
    """
    parsed = Options.for_graphs(options, single=len(graphs) == 1)
    if answers is None:
        return drawn(alignment, graphs, sample, seed, parsed, Progress())
    return measured(links_of(alignment), read_sheet(answers))


def links_of(alignment: AlignmentLike) -> Links:
    if not (links := Links(read_alignment(alignment))):
        raise InputError(f"{alignment if isinstance(alignment, PathLike) else 'the alignment'}: has no links to audit")
    return links


def drawn(
    alignment: AlignmentLike, graphs: Sequence[Any], count: int, seed: int, options: Options, progress: Progress
) -> Sheet:
    if not all(isinstance(number, int) and not isinstance(number, bool) for number in (count, seed)) or count < 1:
        raise UsageError("--sample must be a whole number from 1 up, and --seed a whole number")
    if not graphs and options != Options(jobs=options.jobs):
        raise UsageError("the options of `match` apply to the graphs; give those after the alignment")
    links = links_of(alignment)
    if not graphs:
        return sheet_of(links.drawn(count, random := Random(seed)), random)
    from rdfmatch.pipeline import Matching, posing

    with posing(graphs[0], graphs[1] if graphs[1:] else None, options, progress, graphs[2:]) as (problem, _):
        return described(Matching.of(problem), links, count, seed)


def described(matching: "Matching", links: Links, count: int, seed: int) -> Sheet:
    from rdfmatch.auditing.graphs import with_graphs

    rows = links.drawn(count, random := Random(seed))
    return sheet_of(with_graphs(matching, links, rows, max(count // 2, 2), random), random)
