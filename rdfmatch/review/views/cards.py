"""Everything that the page shows about one pair, as JSON values."""

from dataclasses import asdict
from itertools import product
from pathlib import PurePath
from typing import Any

import numpy as np

from rdfmatch.pipeline import Matching
from rdfmatch.pipeline.explaining import explanation
from rdfmatch.pipeline.titles import titles
from rdfmatch.review.clusters import Clusters
from rdfmatch.review.questions import question
from rdfmatch.review.ranking import DOUBT
from rdfmatch.review.session import Round
from rdfmatch.selection.cardinality import greedy
from rdfmatch.store import Graphs, Store
from rdfmatch.store.names import name, names
from rdfmatch.support.arrays import Ints, contains, distinct, join, pack, unpack
from rdfmatch.support.vocab import METACLASSES, SKOS, TYPE, step_name

Json = dict[str, Any]
ROWS = 8  # neighbours of each kind, examples of two properties, values in one cell


def card(round_: Round, key: int) -> Json:
    matching, (source, target) = round_.matching, divmod(key, 1 << 32)
    graphs, asked = matching.problem.graphs, question(round_, key)
    shown = asdict(asked) | _heads(matching, source, target) | {"cut_off": matching.selection.cut_off}
    if asked.kind == "properties":
        return shown | {"rows": _examples(matching, source, target), "evidence": [], "rivals": []}
    why = explanation(matching, asked.source, asked.target)
    rivals = np.array([pack(*graphs.terms.ids([rival.source, rival.target])) for rival in why.rivals], np.int64)
    described = _described(matching, source, target, [d.path for rival in why.rivals for d in rival.differences])
    return (
        shown
        | described
        | {
            "titles": described["titles"] | _titles([item.subject for item in why.evidence], described["rows"]),
            "confidence": why.confidence,
            "linked": why.linked,
            "verdict": why.verdict,
            "proof": why.proof,
            "concepts": graphs.links_classes or all(map(_is_concept, (graphs.source, graphs.target), (source, target))),
            "evidence": [asdict(item) for item in why.evidence],
            "rivals": [
                line | {"differences": rival.differences}
                for line, rival in zip(listed(matching, rivals), why.rivals, strict=True)
            ],
            "clusters": Clusters(matching).named(np.array([source, target])) if graphs.single else None,
        }
    )


def _is_concept(store: Store, term: int) -> bool:
    """Labels from SKOS are used for any thing, but a place in a hierarchy or a scheme only for concepts."""
    (predicates, objects), ids = store.about(term), store.terms.ids
    placing = ids(SKOS + name for name in ("broader", "narrower", "related", "inScheme", "topConceptOf"))
    typed = np.isin(objects[predicates == store.terms.id(TYPE)], ids([SKOS + "Concept", *METACLASSES]))
    return bool(
        typed.any() or np.isin(predicates, placing).any() or np.isin(store.p[store.o == term], placing[:3]).any()
    )


def blind_card(matching: Matching, key: int) -> Json:
    """Only what the graphs say. What the matcher thinks, even of the neighbours, would sway an audit."""
    source, target = divmod(key, 1 << 32)
    shown = _heads(matching, source, target) | _described(matching, source, target, [])
    around = shown["neighbours"]
    around["pairs"] = [{k: v for k, v in pair.items() if k not in ("confidence", "linked")} for pair in around["pairs"]]
    for alone in (*around["source"], *around["target"]):
        del alone["elsewhere"]
    return shown | {"kind": "entities", "rows": [(*row[:4], None) for row in shown["rows"]]}


def _titles(subjects: list[str], rows: list[Any]) -> dict[str, str]:
    """Among several graphs, a reason goes by the properties of all. The card calls it by those of its row."""
    own = {subject: subject for subject in subjects}
    for subject, (p, _, q, *_) in product(subjects, rows):
        if p and q and " ~ " not in subject and {*p.split("|"), *q.split("|")} <= set(subject.split("|")):
            own[subject] = f"{p} ~ {q}"
    short = titles(own.values())
    return {subject: short[shown] for subject, shown in own.items()}


def _heads(matching: Matching, source: int, target: int) -> Json:
    graphs, union, found = matching.problem.graphs, matching.problem.union, Json()
    for side, store, term in (("source", graphs.source, source), ("target", graphs.target, target)):
        found[side], found[f"{side}_label"] = graphs.terms.text(term), name(store, term)
        found[f"{side}_graph"] = PurePath(union.names[union.home(np.array([term]))[0]]).name if union else None
        found[f"{side}_classes"] = _values(store, term, graphs.terms.id(TYPE))
    return found


def _described(matching: Matching, source: int, target: int, other_paths: list[str]) -> Json:
    neighbours = _neighbours(matching, source, target)
    rows = _once([row for row in _lined_up(matching, source, target) if not _repeats(row, neighbours)])
    vias = [pair[end] for pair in neighbours["pairs"] for end in ("source_via", "target_via")]
    vias += [alone["via"] for side in ("source", "target") for alone in neighbours[side]]
    paths = [row[at] for row in rows for at in (0, 2)]
    return {"rows": rows, "neighbours": neighbours, "titles": titles([*paths, *other_paths, *vias])}


def listed(matching: Matching, keys: Ints) -> list[Json]:
    """Pairs as lines of a list."""
    graphs, (a, b) = matching.problem.graphs, unpack(keys)
    columns = {
        "source": graphs.terms.texts(a).to_list(),
        "target": graphs.terms.texts(b).to_list(),
        "source_label": names(graphs.source, a),
        "target_label": names(graphs.target, b),
        "confidence": np.maximum(matching.scores.of(keys), matching.selection.scored.of(keys)).tolist(),
        "linked": contains(matching.selection.links, keys).tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _values(store: Store, subject: int, predicate: int) -> list[str]:
    predicates, objects = store.about(subject)
    objects = objects[(predicates == predicate) & ~store.terms.is_blank(objects)]
    return names(store, objects[:ROWS]) + ["…"] * (len(objects) > ROWS)


def _lined_up(matching: Matching, source: int, target: int) -> list[Any]:
    """Rows of (source path, values, target path, values, similarity), names first and long paths last."""
    learned = getattr(matching.method, "lined_up", None)
    rows = (learned and learned(source, target)) or _stated(matching, source, target)
    left, right = ({row[at]: row[at + 1] for row in rows if row[at]} for at in (0, 2))
    paired = [row for row in rows if row[0] and row[2]]
    paired.sort(key=lambda row: (row[0] != row[2], -(row[4] or 0)))
    # The matcher may compare one field with several, but a reader wants each once.
    shown = []
    for p, _, q, _, similarity in [*paired, *((p, (), p, (), None) for p in left)]:
        if p in left and q in right:
            shown.append((p, left.pop(p), q, right.pop(q), similarity))
    shown += [(p, values, "", (), None) for p, values in left.items()]
    shown += [("", (), q, values, None) for q, values in right.items()]
    own = name(matching.problem.graphs.source, source)
    named = set(own.split(" · "))  # what heads the card comes first, however far away it is
    return sorted(shown, key=lambda row: (named.isdisjoint(row[1]), row[0].count("/") + row[2].count("/")))


def _once(rows: list[Any]) -> list[Any]:
    """Without the long paths that have no counterpart and only lead to values shown above."""
    seen: tuple[set[str], set[str]] = set(), set()
    kept = []
    for row in rows:
        p, left, q, right, _ = row
        if (p and q) or "/" not in p + q or not (seen[0].issuperset(left) and seen[1].issuperset(right)):
            kept.append(row)
        seen[0].update(left)
        seen[1].update(right)
    return kept


def _repeats(row: Any, neighbours: Json) -> bool:
    """Whether a row with no counterpart holds only the names of neighbours, which are shown anyway."""
    p, left, q, right, _ = row
    side = "source" if p else "target"
    shown = {pair[f"{side}_label"] for pair in neighbours["pairs"]} | {alone["label"] for alone in neighbours[side]}
    return not (p and q) and shown.issuperset([*left, *right])


def _stated(matching: Matching, source: int, target: int) -> list[Any]:
    """For the papers' methods, which compare only properties that are the same or are declared to correspond."""
    graphs, declared = matching.problem.graphs, set(matching.problem.schema_pairs.tolist())
    left, right = (
        {
            p: (step_name(graphs.terms.text(p)), _values(store, node, p))
            for p in distinct(store.about(node)[0]).tolist()
            if p != graphs.terms.id(TYPE)
        }
        for store, node in ((graphs.source, source), (graphs.target, target))
    )
    return [
        *((*left[p], *right[q], None) for p in left for q in right if p << 32 | q in declared),
        *((*field, "", (), None) for field in left.values()),
        *(("", (), *field, None) for field in right.values()),
    ]


def _examples(matching: Matching, p: int, q: int) -> list[Any]:
    """The values of two properties in linked entities, the surest links first."""
    graphs, links = matching.problem.graphs, matching.selection.links
    a, b = unpack(links)
    links = links[np.isin(a, graphs.source.s[graphs.source.p == p]) & np.isin(b, graphs.target.s[graphs.target.p == q])]
    a, b = unpack(links[np.argsort(-matching.scores.of(links), kind="stable")[:ROWS]])
    return [
        (
            name(graphs.source, x),
            _values(graphs.source, x, p),
            name(graphs.target, y),
            _values(graphs.target, y, q),
            None,
        )
        for x, y in zip(a.tolist(), b.tolist(), strict=True)
    ]


def _around(graphs: Graphs, store: Store, node: int) -> dict[int, tuple[int, bool]]:
    """Each neighbour that has an IRI, with a predicate between them and whether it points away from the node."""
    found: dict[int, tuple[int, bool]] = {}
    for outgoing, near, far in ((False, store.o, store.s), (True, store.s, store.o)):
        rows = np.flatnonzero(near == node)
        rows = rows[store.terms.is_iri(far[rows]) & ~graphs.is_schema[far[rows]]]
        found |= {other: (p, outgoing) for other, p in zip(far[rows].tolist(), store.p[rows].tolist(), strict=True)}
    return found


def _neighbours(matching: Matching, source: int, target: int) -> Json:
    """Those that pair up, then each side's others. One that is linked elsewhere speaks against the pair."""
    graphs, scores, links = matching.problem.graphs, matching.scores, matching.selection.links
    around = _around(graphs, graphs.source, source), _around(graphs, graphs.target, target)
    mine, theirs = (distinct(np.array(list(side), np.int32)) for side in around)
    likely = np.union1d(scores.keys[scores.values >= DOUBT], links)
    keys = likely[join(mine, unpack(likely)[0])[1]]
    shared = np.intersect1d(mine, theirs)
    keys = np.union1d(keys[contains(theirs, unpack(keys)[1])], pack(shared, shared))
    keys = keys[np.argsort(-scores.of(keys), kind="stable")]
    keys = keys[greedy(keys, keys[:0], True, True)]

    def via(side: int, node: int) -> str:
        p, outgoing = around[side][node]
        predicate = step_name(graphs.terms.text(p))
        return predicate if outgoing else f"^{predicate}"

    pairs = [
        line | {"source_via": via(0, key >> 32), "target_via": via(1, key & 0xFFFFFFFF)}
        for line, key in zip(listed(matching, keys[:ROWS]), keys.tolist(), strict=False)
    ]
    found: Json = {"pairs": pairs, "more": max(len(keys) - ROWS, 0)}
    for side, (role, store, nodes) in enumerate((("source", graphs.source, mine), ("target", graphs.target, theirs))):
        alone = np.setdiff1d(nodes, unpack(keys)[side])
        elsewhere = np.isin(alone, unpack(links)[side])
        first = np.argsort(~elsewhere, kind="stable")[:ROWS]
        found["more"] += len(alone) - len(first)
        found[role] = [
            {"label": label, "via": via(side, int(alone[row])), "elsewhere": bool(elsewhere[row])}
            for label, row in zip(names(store, alone[first]), first, strict=True)
        ]
    return found
