"""The sentences that open a report: how far to trust the run, and what to do next."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from rdfmatch.auditing import Audit
from rdfmatch.errors import counted
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.pipeline import Matching
from rdfmatch.pipeline.summary import Summary
from rdfmatch.report.samples import SURE
from rdfmatch.support.arrays import distinct, unpack

MANY = 0.15  # of the links are doubtful
GOOD = 0.9  # a precision
WIDEST = 0.35  # of its interval; a wider one decides nothing


class Commands(NamedTuple):
    """How the run was called, as words for a shell."""

    graphs: str
    options: str
    output: str | None  # None for standard output


class Opening(NamedTuple):
    headline: str
    wary: bool
    sentences: list[str]
    steps: list[tuple[str, str]]  # what to do, and its command


def opening(matching: Matching, links: Scores, audit: Audit | str | None, called: Commands) -> Opening:
    """`audit` may be the reason why a given sheet does not apply."""
    summary: Summary = matching.alignment.summary
    doubtful = int(np.count_nonzero(links.values < SURE)) * (matching.problem.options.method == "auto")
    measured = audit if isinstance(audit, Audit) and _is_telling(audit) else None
    headline, wary = _headline(summary, len(links.keys), doubtful, measured)
    sentences = [_linked(matching, summary, links)]
    if len(links.keys):
        sentences += [
            _doubtful(matching, summary, len(links.keys), doubtful),
            _checks(matching, summary),
            _audited(audit),
        ]
    inputs, output = f"{called.graphs} {called.options}".strip(), called.output or "LINKS"
    review = "Answer a few questions, which correct the rest", f"review {inputs} --decisions decisions.sssom.tsv"
    measure = "Judge a random sample, and give it back with --answers", f"audit {output} {inputs} -o sheet.csv"
    explain = "See why any pair is linked, or is not", f"explain {called.graphs} IRI1 IRI2 {called.options}".strip()
    wanted = {
        review: not matching.problem.options.align_schema and (wary or not measured or doubtful or summary.for_review),
        measure: len(links.keys) and not measured,
    }
    steps = [step for step in ((review, measure) if wary else (measure, review)) if wanted[step]]
    return Opening(headline, wary, sentences, [(what, f"rdfmatch {words}") for what, words in (*steps, explain)])


def _is_telling(audit: Audit) -> bool:
    return audit.precision.high - audit.precision.low <= WIDEST


def _headline(summary: Summary, links: int, doubtful: int, audit: Audit | None) -> tuple[str, bool]:
    if not links:
        return "Nothing was linked.", True
    if audit and audit.precision.estimate < GOOD:
        return f"Do not use these links unchecked: about {1 - audit.precision.estimate:.0%} are wrong.", True
    if audit:
        return f"The audit bears the links out: at least {int(audit.precision.low * 100)}% are right.", False
    if summary.doubts or len(summary.conflicts):
        return (
            f"Do not use these links unchecked: the run {'doubts its result' if summary.doubts else 'met conflicts'}.",
            True,
        )
    if doubtful > MANY * links:
        return f"Do not use these links unchecked: {doubtful / links:.0%} of them are doubtful.", True
    return "The run found no sign of trouble, but its precision has not been measured.", False


def _linked(matching: Matching, summary: Summary, links: Scores) -> str:
    if not len(links.keys):
        return f"{summary.why_empty[:1].upper()}{summary.why_empty[1:]}." if summary.why_empty else ""
    if summary.groups:
        return f"The run read {summary.source_entities:,} records, and put {summary.in_groups()}."
    graphs, sizes = matching.problem.graphs, (summary.source_entities, summary.target_entities or 0)
    ends = (
        f"{len(distinct(end)):,} of the {size:,} in {PurePath(store.name).name}"
        for end, size, store in zip(unpack(links.keys), sizes, (graphs.source, graphs.target), strict=True)
    )
    return f"The run made {counted(len(links.keys), 'link')} between entities: {' and '.join(ends)}."


def _doubtful(matching: Matching, summary: Summary, links: int, doubtful: int) -> str:
    method = matching.problem.options.method
    if method not in ("auto", "l2r"):
        return f"The scores of --method {method} are similarities, so they do not say how many links are doubtful."
    told = f"{doubtful:,} of {counted(links, 'link')} {_is(doubtful)} doubtful, with a confidence below {SURE}."
    told = told if doubtful else f"No link is doubtful: each has a confidence of {SURE} or more."
    left = f" {counted(summary.for_review, 'uncertain pair')} {_is(summary.for_review)} left out."
    return told + left * bool(summary.for_review)


def _checks(matching: Matching, summary: Summary) -> str:
    found: Sequence[str] = [
        counted(count, what)
        for count, what in ((len(summary.doubts), "doubt"), (len(summary.conflicts), "conflict"))
        if count
    ]
    if found:
        return f"The run's own checks raised {' and '.join(found)}, listed below."
    if matching.problem.options.method != "auto":
        return "No link contradicts an axiom. This method has no other checks."
    return "The run's own checks found nothing. They catch a collapse, not a single wrong link."


def _audited(audit: Audit | str | None) -> str:
    if not isinstance(audit, Audit):
        return (
            f"The audit does not apply ({audit})."
            if audit
            else "There is no audit, and a confidence is only an estimate."
        )
    recall = f" Recall is at most about {audit.recall}." if audit.recall else ""
    found = f"An audit of {counted(audit.judged, 'link')} found {audit.wrong:,} wrong"
    more = "" if _is_telling(audit) else " That is too few to tell; judge more of the sheet."
    return f"{found}: precision is {audit.precision}.{recall}{more}"


def _is(count: int) -> str:
    return "is" if count == 1 else "are"
