"""Why a pair is linked, or is not."""

import re
from dataclasses import dataclass

import numpy as np

from rdfmatch.alignment import Correspondence
from rdfmatch.errors import InputError, UsageError
from rdfmatch.fixpoint.engine import Evidence
from rdfmatch.pipeline.matching import Matching
from rdfmatch.pipeline.preparing.locating import check_present, located
from rdfmatch.pipeline.titles import titles
from rdfmatch.selection.links import LISTED_CLUSTER
from rdfmatch.store import Graphs
from rdfmatch.store.names import Difference, captions, differences, names
from rdfmatch.store.retired import is_retired, living
from rdfmatch.support.arrays import Keys, Mask, contains, pack, unpack
from rdfmatch.support.connectivity import components
from rdfmatch.support.vocab import local_name

RIVALS = 3
# Controls, halves of a character, and what turns the rest of a line around. Joiners are a part of their words.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Rival:
    """Another candidate for one of the two entities."""

    source: str
    target: str
    source_label: str
    target_label: str
    confidence: float
    linked: bool
    differences: tuple[Difference, ...] = ()  # from the entity whose place it would take


@dataclass(frozen=True)
class Explanation:
    source: str
    target: str
    source_label: str
    target_label: str
    linked: bool
    confidence: float
    verdict: str  # one sentence
    proof: str | None  # of the link, of the non-link, or of the conflict that withheld it
    evidence: tuple[Evidence, ...]
    rivals: tuple[Rival, ...]

    def __str__(self) -> str:
        lines = [_named(self.source, self.source_label), _named(self.target, self.target_label), "", self.verdict]
        if self.proof:
            lines += ["", self.proof]
        if self.evidence:
            lines += ["", "Evidence (above 0 speaks for the link, below 0 against it)"]
        short = titles(item.subject for item in self.evidence)
        for item in self.evidence:
            lines.append(f"  {item.weight:+6.2f}  {clipped(short[item.subject])}: {_CONTROLS.sub(' ', item.finding)}")
            for side, values in (("source", item.source_values), ("target", item.target_values)):
                lines += [f"            {side}: {' | '.join(map(clipped, values))}"] * bool(values)
        if self.rivals:
            lines += ["", "Rivals"]
        for rival in self.rivals:
            ends = (rival.source, rival.source_label), (rival.target, rival.target_label)
            other = ends[rival.source == self.source or (rival.source == self.target and rival.target != self.target)]
            lines.append(f"  {rival.confidence:6.2f}  {_named(*other)}" + " (linked)" * rival.linked)
            short = titles(difference.path for difference in rival.differences)
            for path, value, instead_of in rival.differences:
                said = (clipped(value) or "none") + (f", not {clipped(instead_of)}" if instead_of else "")
                lines.append(f"            {clipped(short[path])}: {said}")
        return "\n".join(lines)


def _named(iri: str, label: str) -> str:
    return f"{clipped(label)} <{iri}>" if label else f"<{iri}>"


def clipped(text: str) -> str:
    """One short line, with no control characters for a terminal to act on."""
    line = " ".join(_CONTROLS.sub(" ", text[:400]).split())
    return line if len(line) <= 100 else line[:99] + "…"


def check_pair(first: str, second: str, *, single: bool) -> None:
    """What can be refused before the data loads."""
    for iri in (first, second):
        if not re.match(r"[A-Za-z][A-Za-z0-9+.-]*:", iri):
            raise UsageError(f"{iri} is not an IRI; give two full IRIs, without angle brackets")
    if single and first == second:
        raise UsageError(f"{first} is given twice; give two IRIs")


def explanation(matching: Matching, first: str, second: str) -> Explanation:
    graphs = matching.problem.graphs
    key, usable = located(graphs, [Correspondence(first, second)])
    if not usable[0]:
        check_present(graphs, first, second)
        for iri in (first, second) if graphs.links_classes else ():
            if not any(len(store.about(graphs.terms.id(iri))[0]) for store in graphs.data):
                raise InputError(f"this run links classes, and {iri} is not a class of these graphs")
        raise InputError(f"{first} and {second} are in the same graph; give one IRI from each")
    a, b = unpack(key)
    source, target = int(a[0]), int(b[0])
    selection, deductions = matching.selection, matching.problem.deductions
    links = selection.links
    linked = bool(contains(links, key)[0])
    proof = deductions.proof(source, target)
    objection = deductions.objection(source, target) if contains(selection.withheld, key)[0] else None
    confidence = float(max(matching.scores.of(key)[0], selection.scored.of(key)[0], bool(proof and proof.same)))
    rivals = _rivals(matching, source, target, links)
    if aside := _set_aside(graphs, source, target):
        verdict = f"Not linked: {aside}."
    elif linked and (given := matching.problem.origins.get(int(key[0]))) and given.basis == "reviewed":
        verdict = "Linked: it was accepted in review."
    elif not linked and (marks := matching.problem.mappings.get(int(key[0]))):
        verdict = f"Not linked: it is known as a {local_name(marks[-1].predicate)}."
    elif proof and linked:
        verdict = "Linked: logic proves it."
    elif proof and not proof.same:
        verdict = "Not linked: logic proves that they are different."
    elif proof:
        verdict = f"Not linked: logic proves that they are the same, but {_why_unlisted(matching, key)}."
    elif linked and graphs.single and matching.scores.of(key)[0] < selection.cut_off:
        verdict = f"Linked with confidence {confidence:.2f}, through the other members of their entity."
    elif linked:
        verdict = f"Linked with confidence {confidence:.2f}; the cut-off is {selection.cut_off:.2f}."
    elif objection:
        verdict = f"Not linked: it scores {confidence:.2f}, but was withheld because it would break a constraint."
    elif not matching.problem.linkable(key)[0]:
        verdict = f"Not linked: {_why_unlisted(matching, key)}."
    elif matching.problem.options.method == "l2r":
        verdict = "Not linked: the axioms prove neither that they are the same nor that they are different."
    elif (union := matching.problem.union) and union.apart(a, b)[0]:
        verdict = f"Not linked: both are in {union.names[union.home(a)[0]]}, which --duplicates-in does not name."
    elif graphs.single and _in_one_cluster(len(graphs.terms), links, source, target):
        verdict = "They are in one cluster, which is so large that only the links to its first member are listed."
    elif matching.method.held_back(key)[0]:
        verdict = "Not linked: it seemed likely, but the run doubts such pairs; its summary says why."
    elif not contains(matching.scores.keys, key)[0]:
        verdict = "Not linked: they share too little to become a candidate pair."
    elif len(winners := _winners(matching, source, target, links)):
        verdict = f"Not linked: it scores {confidence:.2f}, and a rival won: {_link_name(graphs, winners[:1], key)}."
    elif confidence >= selection.cut_off:
        why = "their clusters as a whole are too unlike" if graphs.single else "the filter leaves it out"
        verdict = f"Not linked: it scores {confidence:.2f}, but {why}."
    else:
        digits = next((n for n in range(2, 7) if f"{confidence:.{n}f}" != f"{selection.cut_off:.{n}f}"), None)
        figure = f"its confidence, {confidence:.{digits}f}, is" if digits else "its confidence is just"
        verdict = f"Not linked: {figure} below the cut-off, {selection.cut_off:.2f}."
    return Explanation(
        graphs.terms.text(source),
        graphs.terms.text(target),
        captions(graphs.source, a)[0],
        captions(graphs.target, b)[0],
        linked,
        round(confidence, 4),
        verdict,
        str(proof) if proof else objection,
        tuple(matching.method.evidence(matching.scores, source, target)),
        rivals,
    )


def _set_aside(graphs: Graphs, source: int, target: int) -> str | None:
    """Why one of the two is no entity of its graph."""
    for store, term in ((graphs.source, source), (graphs.target, target)):
        iri = graphs.terms.text(term)
        if is_retired(store)[term]:
            if (heir := living(store)[term]) == term:
                return f"<{iri}> is deprecated, and no one living term of its graph replaces it"
            return f"<{iri}> is deprecated and replaced by <{graphs.terms.text(heir)}>, which is matched in its place"
        if not graphs.is_schema[term] and term in graphs.headers(store):
            return (
                f"<{iri}> describes the data set and is no entity of it; to link it, give its class as --source-class"
            )
    return None


def _in_one_cluster(size: int, links: Keys, source: int, target: int) -> bool:
    cluster = components(size, *unpack(links))
    members = cluster == cluster[source]
    return bool(members[target] and members.sum() > LISTED_CLUSTER)


def _why_unlisted(matching: Matching, key: Keys) -> str:
    problem, (a, b) = matching.problem, unpack(key)
    if problem.deductions.disputed(key)[0]:
        return "what is said of it breaks an axiom; see the conflicts that `match` reports"
    if problem.linkable(key)[0]:
        return "only one graph describes it" if a[0] == b[0] else "that follows from the links that are listed"
    if problem.options.align_schema:
        return "--align-schema links only classes and properties"
    if problem.graphs.links_classes:
        return "this run links only each graph's own named classes"
    if problem.graphs.is_schema[[a[0], b[0]]].any():
        return "classes and properties are not linked as instances; --source-class owl:Class links classes"
    return "only instances of the two graphs are linked, and only those of the chosen classes"


def _winners(matching: Matching, source: int, target: int, links: Keys) -> Keys:
    """The links that have taken an end which the cardinality gives to one pair only."""
    options, (a, b) = matching.problem.options, unpack(links)
    if union := matching.problem.union:
        taken = [
            (near == node) & union.apart(far, np.full(len(links), other))
            for near, far in ((a, b), (b, a))
            for node, other in ((source, target), (target, source))
        ]
        won: Mask = np.logical_or.reduce(taken)
    else:
        won = (options.one_target_each & (a == source)) | (options.one_source_each & (b == target))
        won &= not matching.problem.graphs.single
    return links[won]


def _link_name(graphs: Graphs, link: Keys, beaten: Keys) -> str:
    """The rival goes by its IRI too, as it often has the same name."""
    ends = [
        (clipped(names(store, end)[0]), graphs.terms.text(int(end[0])), end[0] in np.concatenate(unpack(beaten)))
        for store, end in zip((graphs.source, graphs.target), unpack(link), strict=True)
    ]
    (taken, *_), (rival, iri, _) = sorted(ends, key=lambda end: not end[2])
    return f"{taken} is linked to {_named(iri, rival)}"


def _rivals(matching: Matching, source: int, target: int, links: Keys) -> tuple[Rival, ...]:
    graphs, scores = matching.problem.graphs, matching.scores
    a, b = unpack(scores.keys)
    shares = (
        (np.isin(a, [source, target]) ^ np.isin(b, [source, target]))
        if graphs.single
        else (a == source) ^ (b == target)
    )
    if union := matching.problem.union:  # only another node of the same graph can take one's place
        ends = np.array([source, target])
        own, other = np.where(np.isin(a, ends), a, b), np.where(np.isin(a, ends), b, a)
        shares &= union.home(other) == union.home(source + target - own)
    near = scores.where(shares & ((a != b) | contains(links, scores.keys)))
    near = near.where(matching.problem.linkable(near.keys) & (near.values >= 0.005))
    best = np.lexsort((-near.values, ~contains(links, near.keys)))[:RIVALS]
    a, b = unpack(near.keys[best])
    columns = graphs.terms.texts(a), graphs.terms.texts(b), captions(graphs.source, a), captions(graphs.target, b)
    figures = np.round(near.values[best].astype(float), 4).tolist(), contains(links, pack(a, b)).tolist()
    apart = [_differences(graphs, (source, target), rival) for rival in zip(a.tolist(), b.tolist(), strict=True)]
    return tuple(Rival(*row) for row in zip(*columns, *figures, apart, strict=True))


def _differences(graphs: Graphs, pair: tuple[int, int], rival: tuple[int, int]) -> tuple[Difference, ...]:
    if graphs.single and (pair[0] == rival[1] or pair[1] == rival[0]):
        rival = rival[::-1]
    side = int(pair[0] == rival[0])
    return differences((graphs.source, graphs.target)[side], rival[side], pair[side])
