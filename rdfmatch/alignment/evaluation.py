"""How well an alignment agrees with a reference."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping
from os import PathLike
from types import MappingProxyType
from typing import NamedTuple

from rdfmatch.alignment.correspondences import every, others
from rdfmatch.alignment.ids import with_iris, with_rows_of
from rdfmatch.alignment.model import Alignment
from rdfmatch.alignment.reading import AlignmentLike, read_alignment
from rdfmatch.alignment.relations import SKOS_PREDICATES, Relation, inverse
from rdfmatch.errors import InputError, warn

Pairs = set[tuple[str, str]]


class Evaluation(NamedTuple):
    """`accuracy` is Similarity Flooding's: the share of manual work saved, negative when most links are wrong."""

    precision: float
    recall: float
    f1: float
    accuracy: float
    correct: int
    found: int  # links that were judged
    expected: int
    unjudged: int  # links that a partial reference says nothing about

    @property
    def relations(self) -> Mapping[Relation, "Evaluation"]:
        """The same figures for each other relation that either alignment has."""
        return MappingProxyType({})


class _Mappings(Evaluation):
    relations: Mapping[Relation, Evaluation] = MappingProxyType({})


class BCubed(NamedTuple):
    precision: float
    recall: float
    f1: float


class ClusterEvaluation(_Mappings):
    """The pairwise scores, and B-cubed beside them. It still unpacks as an Evaluation does."""

    b_cubed: BCubed


def evaluate(
    alignment: AlignmentLike,
    reference: AlignmentLike,
    *,
    partial: bool = False,
    scope: Collection[str] | None = None,
    clusters: bool | None = None,
) -> Evaluation:
    """Compare the links of `alignment` with those of `reference`.

    partial: judge only links with an end that the reference links, or that it lists as non-links or other mappings.
    scope: judge only links with an end among these IRIs.
    clusters: compare unordered pairs within connected components, as suits duplicates and several graphs.
        The result then has `b_cubed` too.
        By default this is done when the alignment names one graph as both its source and its target.

    Either may name a table's rows by their ids, if the other has IRIs.
    Other mappings are compared by relation, in `relations`. If the reference has only those, the figures are of all.

    >>> from rdfmatch import Alignment, Correspondence, evaluate
    >>> reference = Alignment([Correspondence("urn:a:1", "urn:b:1"), Correspondence("urn:a:2", "urn:b:2")])
    >>> result = evaluate(reference[:1], reference)
    >>> result.precision, result.recall
    (1.0, 0.5)
    """
    found, wanted = read_alignment(alignment), read_alignment(reference)
    if not wanted.pairs() and not _mappings(wanted):
        name = reference if isinstance(reference, str | PathLike) else "the reference"
        raise InputError(f"{name}: holds no links, so recall has no meaning; check the order of the arguments")
    found, wanted = with_iris(found, wanted, "the alignment"), with_iris(wanted, found, "the reference")
    wanted = with_rows_of(wanted, found)
    chosen = None if scope is None else set(scope)
    relations = _count_mappings(found, wanted, partial, chosen)
    clusters = bool(wanted.pairs()) and (of_clusters(found) if clusters is None else clusters)
    counts = (_count_in_clusters if clusters else _count_pairs)(found.pairs(), wanted, partial, chosen)
    if not wanted.pairs():
        counts = tuple(map(sum, zip(counts, *relations.values(), strict=True)))
    if not counts[2]:
        raise InputError(
            "no link of the reference is left to find: each is outside the scope or joins an IRI to itself"
        )
    if not partial and scope is None:
        _warn_if_uncovered(found.pairs(), wanted)
    if not (clusters or relations):
        return _figures(*counts)
    result = (ClusterEvaluation if clusters else _Mappings)(*_figures(*counts))
    result.relations = {relation: _figures(*own) for relation, own in relations.items()}
    if isinstance(result, ClusterEvaluation):
        result.b_cubed = _b_cubed(found, wanted, partial, scope)
    return result


def _figures(correct: int, judged: int, expected: int, total: int) -> Evaluation:
    return Evaluation(
        precision=correct / max(judged, 1),
        recall=correct / max(expected, 1),
        f1=2 * correct / max(judged + expected, 1),
        accuracy=(2 * correct - judged) / max(expected, 1),
        correct=correct,
        found=judged,
        expected=expected,
        unjudged=total - judged,
    )


def _mappings(alignment: Alignment) -> set[tuple[Relation, str, str, str]]:
    """The relation and the ends of each. Only "other" needs its predicate too."""
    return {
        (c.relation, c.source, c.target, c.predicate * (c.relation == "other"))
        for c in others(alignment)
        if c.relation != "none"
    }


def _count_mappings(
    alignment: Alignment, reference: Alignment, partial: bool, scope: set[str] | None
) -> dict[Relation, tuple[int, ...]]:
    """A mapping is right if the reference states it from either end. It then counts as the reference has it."""
    gold = _mappings(reference)
    found = {
        back
        if one not in gold and one[0] != "other" and (back := (inverse(one[0]), one[2], one[1], "")) in gold
        else one
        for one in _mappings(alignment)
    }
    totals = Counter(one[0] for one in found)
    if partial and found:
        covered = {iri for c in every(reference) if c.relation not in ("different", "none") for iri in c[:2]}
        found = {one for one in found if not covered.isdisjoint(one[1:3])}
    if scope is not None:
        found, gold = ({one for one in own if not scope.isdisjoint(one[1:3])} for own in (found, gold))
    counts = [*(Counter(one[0] for one in own) for own in (found & gold, found, gold)), totals]
    kinds: list[Relation] = [*SKOS_PREDICATES, "other"]
    return {kind: tuple(count[kind] for count in counts) for kind in kinds if any(count[kind] for count in counts)}


def _refuted(reference: Alignment) -> Pairs:
    """Whoever calls a pair broader or close has judged that it is no link."""
    mapped = {c[:2] for c in others(reference) if c.relation in SKOS_PREDICATES} - reference.pairs()
    return reference.pairs("different") | mapped | {(b, a) for a, b in mapped}


def _b_cubed(alignment: Alignment, reference: Alignment, partial: bool, scope: Collection[str] | None) -> BCubed:
    """Precision, recall and F1 for each resource's cluster, averaged over the resources (Bagga and Baldwin, 1998).

    Those count that either side links; a resource that is alone in both is in neither file.
    """
    ours, theirs = connected(alignment.pairs()), connected(reference.pairs())
    clusters = {iri: (ours.get(iri, iri), theirs.get(iri, iri)) for iri in sorted({*ours, *theirs})}
    shared, found, wanted = Counter(clusters.values()), Counter(ours.values()), Counter(theirs.values())
    chosen = set(theirs if partial else clusters).intersection(clusters if scope is None else scope)
    judged = [pair for iri, pair in clusters.items() if iri in chosen]
    precision, recall = (
        sum(shared[pair] / sizes.get(pair[end], 1) for pair in judged) / max(len(judged), 1)
        for end, sizes in enumerate((found, wanted))
    )
    return BCubed(precision, recall, 2 * precision * recall / (precision + recall or 1))


def of_clusters(alignment: Alignment) -> bool:
    """Whether it names one graph, or one union of graphs, on both sides."""
    return bool(alignment.source) and alignment.source == alignment.target


def _warn_if_uncovered(links: Pairs, reference: Alignment) -> None:
    covered = {iri for c in every(reference) for iri in c[:2]}
    outside = [pair for pair in links if covered.isdisjoint(pair)]
    if 2 * len(outside) > len(links):
        remedy = "if it covers only part of the data, --partial leaves them unjudged"
        if len(outside) == len(links):
            remedy = f"check that both name the same IRIs, such as {min(outside)[0]} and {min(covered)}"
            remedy += "; --partial would judge none"
        warn(f"{len(outside):,} of {len(links):,} links have no end in the reference, and count as wrong; {remedy}")


def _count_pairs(links: Pairs, reference: Alignment, partial: bool, scope: set[str] | None) -> tuple[int, ...]:
    gold, total = reference.pairs(), len(links)
    if links.isdisjoint(gold) and any((b, a) in gold for a, b in links):
        warn("the alignment and the reference run in opposite directions; source and target were swapped to compare")
        links = {(b, a) for a, b in links}
    if partial:
        sources, targets, refuted = {a for a, _ in gold}, {b for _, b in gold}, _refuted(reference)
        links = {(a, b) for a, b in links if a in sources or b in targets or (a, b) in refuted}
    if scope is not None:
        links, gold = ({(a, b) for a, b in pairs if a in scope or b in scope} for pairs in (links, gold))
    return len(links & gold), len(links), len(gold), total


def _count_in_clusters(links: Pairs, reference: Alignment, partial: bool, scope: set[str] | None) -> tuple[int, ...]:
    """Pairs are counted from the sizes of clusters, since a large cluster has too many to list."""
    ours, theirs = connected(links), connected(reference.pairs())
    both = {iri: (ours[iri], theirs[iri]) for iri in ours if iri in theirs}
    if partial:
        scope = set(theirs) if scope is None else scope & set(theirs)
    refuted = {frozenset(pair) for pair in _refuted(reference)} if partial else set()
    wrong = sum(
        len(pair) == 2 and pair.isdisjoint(scope or ()) and len({ours.get(iri, iri) for iri in pair}) == 1
        for pair in refuted
    )
    return _within(both, scope), _within(ours, scope) + wrong, _within(theirs, scope), _within(ours, None)


def _within(cluster_of: "dict[str, str] | dict[str, tuple[str, str]]", scope: set[str] | None) -> int:
    """The number of pairs that share a cluster and have an end in the scope."""
    outside = () if scope is None else (cluster for iri, cluster in cluster_of.items() if iri not in scope)
    return _pair_count(cluster_of.values()) - _pair_count(outside)


def _pair_count(clusters: Iterable[Hashable]) -> int:
    return sum(size * (size - 1) // 2 for size in Counter(clusters).values())


def connected(links: Iterable[tuple[str, str]]) -> dict[str, str]:
    """For each IRI, the one that stands for its connected component."""
    parent: dict[str, str] = {}

    def root(iri: str) -> str:
        while (above := parent.setdefault(iri, iri)) != iri:
            parent[iri] = iri = parent[above]
        return iri

    for a, b in links:
        if a != b:
            parent[root(a)] = root(b)
    return {iri: root(iri) for iri in list(parent)}
