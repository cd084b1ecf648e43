"""The whole result at a glance."""

import numpy as np

from rdfmatch.alignment.stated import signature_of
from rdfmatch.errors import without_warnings
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.pipeline import Matching
from rdfmatch.review.session import Session, cut_at
from rdfmatch.review.views.cards import Json, listed
from rdfmatch.support.arrays import unpack

BINS = 50
LISTED = 100  # correspondences, conflicts and decisions, at a time
NEAR = 5  # links on each side of the cut-off


def summary(session: Session) -> Json:
    matching = session.refresh().matching
    return {
        "histogram": np.histogram(_unrivalled(matching).values, BINS, (0, 1))[0].tolist(),
        "cut_off": matching.selection.cut_off,
        **{name: make(session, 0) for name, make in LISTS.items()},
    }


def _unrivalled(matching: Matching) -> Scores:
    with without_warnings():
        return cut_at(matching, 0.5 / BINS).selection.scored


def _properties(session: Session, start: int) -> Json:
    matching = session.refresh().matching
    problem = matching.problem
    learned = matching.method.schema(matching.scores).including(
        np.append(problem.schema_pairs, problem.schema_non_pairs)
    )
    a, b = unpack(learned.keys)
    learned = learned.where(np.isin(a, problem.graphs.source.p) & np.isin(b, problem.graphs.target.p))
    best = np.argsort(-learned.values, kind="stable")[start : start + LISTED]
    lines = zip(
        listed(matching, learned.keys[best]), learned.keys[best].tolist(), learned.values[best].tolist(), strict=True
    )
    first = [line | {"confidence": value, "answer": session.verdicts.answer(key)} for line, key, value in lines]
    return {"count": len(learned.keys), "first": first}


def _conflicts(session: Session, start: int) -> Json:
    found = session.refresh().matching.problem.deductions.conflicts
    return {"count": len(found), "first": list(map(str, found[start : start + LISTED]))}


def _withheld(session: Session, start: int) -> Json:
    matching = session.refresh().matching
    keys = matching.selection.withheld
    return {"count": len(keys), "first": listed(matching, keys[start : start + LISTED])}


def _decisions(session: Session, start: int) -> Json:
    """The newest first."""
    verdicts = session.verdicts
    usable = np.flatnonzero(verdicts.keys >= 0)[::-1]
    rows = usable[start : start + LISTED].tolist()
    first = [
        line | verdicts.shown(int(verdicts.keys[row])) | signature_of(verdicts.decisions[row])._asdict()
        for line, row in zip(listed(session.refresh().matching, verdicts.keys[rows]), rows, strict=True)
    ]
    return {"count": len(usable), "first": first}


LISTS = {"properties": _properties, "conflicts": _conflicts, "withheld": _withheld, "decisions": _decisions}


def near_cut_off(session: Session, threshold: float | None) -> Json:
    """What a cut-off would keep, and the pairs nearest to it."""
    current = session.refresh().matching
    with without_warnings():
        matching = cut_at(current, threshold)
    kept, left = matching.selection.scored, _unrivalled(current)
    left = left.where(~np.isin(left.keys, kept.keys))
    return {
        "sure": len(matching.selection.proved),
        "scored": len(kept.keys),
        "above": listed(matching, kept.keys[np.argsort(kept.values, kind="stable")[:NEAR]]),
        "below": listed(matching, left.keys[np.argsort(-left.values, kind="stable")[:NEAR]]),
    }
