"""Answers to a batch of queries."""

import re
import sys
from collections.abc import Mapping, Sequence

from rdfmatch.index import Candidate, Query
from rdfmatch.index.lookups import Assessed
from rdfmatch.serve.reconcile.graph import Served
from rdfmatch.serve.reconcile.messages import Given, Json, Question

SAFE = 0.98  # the lead in confidence over the runner-up from which a link needs no look
_IRI = re.compile(r"[A-Za-z][\w+.-]*:\S")


def answer(graph: Served, batch: Mapping[str, Question]) -> Json:
    answers = _answers(graph, {key: question for key, question in batch.items() if not question.excess})
    for key, question in batch.items():
        if key not in answers:
            answers[key] = {"result": [], "error": question.excess}
            # OpenRefine shows no such error.
            print(f"warning: no answer for {question.text[:40]!r}: {question.excess}", file=sys.stderr)
    return {key: answers[key] for key in batch}


def _answers(graph: Served, batch: Mapping[str, Question]) -> Json:
    questions = list(batch.values())
    ids = [value.id for question in questions for value in question.values if value.id]
    own = {iri for iri, held in zip(ids, graph.holds(ids), strict=True) if held} if ids else set()
    found = graph.finder.assess([_query(question, own) for question in questions])
    for number, question in enumerate(questions):
        iri = question.text.strip()
        if _IRI.match(iri) and graph.holds([iri], question.types)[0] and (entity := graph.catalogue.describe([iri])[0]):
            found[number] = [Assessed(Candidate(iri, entity.label, 1.0, "the query is its IRI"), False)]
    types = graph.types([candidate.iri for candidates in found for candidate, _ in candidates])
    return {
        key: {"result": _result(graph, question, candidates, types)}
        for key, question, candidates in zip(batch, questions, found, strict=True)
    }


def _is_safe(found: Sequence[Assessed]) -> bool:
    """Of the first. A key that two entities share proves both, and then a person must choose."""
    best, contradicted = found[0]
    return not contradicted and best.confidence - sum(rival.confidence for rival, _ in found[1:2]) >= SAFE


def _query(question: Question, entities: set[str]) -> Query:
    """With the runner-up, whatever the limit. Another service's identifier may be a value here, as may its name."""
    properties: dict[str, list[str]] = {}
    for value in question.values:
        properties.setdefault(value.property, []).extend(_texts(value, entities))
    return Query(question.text, properties, question.types, max(question.limit, 2))


def _texts(value: Given, entities: set[str]) -> list[str]:
    return [value.id] if value.id in entities else [text for text in (value.text, value.id) if text]


def _result(graph: Served, question: Question, found: list[Assessed], types: Mapping[str, list[Json]]) -> list[Json]:
    unknown = sorted(
        {value.property for value in question.values if not graph.finder.vocabulary.property(value.property)}
    )
    notes = [f"{name}: ignored, as it names no single property of the graph" for name in unknown]
    return [
        {
            "id": candidate.iri,
            "name": candidate.label or candidate.iri,
            "description": "; ".join([candidate.reason, *notes]),
            "type": types[candidate.iri],
            "score": round(100 * candidate.confidence, 2),
            "features": [{"id": "confidence", "value": candidate.confidence}],
            "match": not rank and _is_safe(found),
        }
        for rank, (candidate, _) in enumerate(found[: question.limit])
    ]
