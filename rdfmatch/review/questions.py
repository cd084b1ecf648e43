"""A suggestion, put into words."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rdfmatch.review.ranking import DOUBT
from rdfmatch.review.session import Round
from rdfmatch.store.names import name, pair_name


@dataclass(frozen=True)
class Question:
    """Are these two the same? A label falls back on the end of the IRI."""

    source: str
    target: str
    source_label: str
    target_label: str
    kind: Literal["entities", "properties"]
    confidence: float
    uncertain: bool  # False: the matcher is all but sure, and only asks for confirmation
    why: str  # why it is worth asking; empty for a pair that is not among the suggestions

    def __str__(self) -> str:
        return f"{self.source_label} <{self.source}> = {self.target_label} <{self.target}>? ({self.confidence:.2f})"


def question(round_: Round, key: int) -> Question:
    matching, suggestions = round_.matching, round_.suggestions
    graphs, (source, target) = matching.problem.graphs, divmod(key, 1 << 32)
    of_schema = graphs.is_schema[source]
    if len(rows := np.flatnonzero(suggestions.keys == key)):
        confidence, uncertain = suggestions.confidence[rows[0]], bool(suggestions.uncertain[rows[0]])
        why = _why(round_, int(rows[0]), of_schema)
    else:
        scores = matching.method.schema(matching.scores) if of_schema else matching.scores
        confidence, uncertain, why = scores.of(np.array([key]))[0], False, ""
    return Question(
        graphs.terms.text(source),
        graphs.terms.text(target),
        name(graphs.source, source),
        name(graphs.target, target),
        "properties" if of_schema else "entities",
        round(float(confidence), 4),
        uncertain,
        why,
    )


def _why(round_: Round, row: int, of_schema: bool) -> str:
    suggestions, graphs = round_.suggestions, round_.matching.problem.graphs
    if (origin := int(suggestions.origin[row])) >= 0:
        accepted = f"{pair_name(graphs, origin)}, which you accepted"
        return f"They have the same value for {accepted}." if of_schema else f"They are neighbours of {accepted}."
    if not suggestions.uncertain[row]:
        return "Only a check: the matcher is all but sure."
    linked = suggestions.keys[row] in round_.matching.selection.links
    if linked and suggestions.confidence[row] < round_.matching.selection.cut_off:
        return "Linked only through the other members of their cluster."
    if not DOUBT <= suggestions.confidence[row] <= 1 - DOUBT:
        return "A check: the matcher is sure, but much rests on its being right about such pairs."
    if suggestions.rivalry[row] >= suggestions.confidence[row] / 3:
        why = "A close call between rivals."
    elif linked:
        why = "A link that may be wrong."
    else:
        why = "A link that may be missing."
    if suggestions.lesson[row] > max(suggestions.own[row], 1):
        why += " Many other pairs are like it, and will follow your answer."
    return why + " Doubtful neighbours depend on it." * bool(suggestions.reach[row] >= 0.25)
