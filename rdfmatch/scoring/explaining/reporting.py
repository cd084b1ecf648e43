"""The evidence in words. The weights of an explanation add up to the pair's log odds, rivals aside."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.fields import Description
from rdfmatch.descriptions.naming import IRI_NAME
from rdfmatch.descriptions.side import Side
from rdfmatch.descriptions.structure import backwards
from rdfmatch.evidence.attributes.correspondence import Attribute
from rdfmatch.evidence.features import LEVEL
from rdfmatch.evidence.fields import FieldComparer
from rdfmatch.evidence.packing import Tables
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.fixpoint.engine import Evidence, Weight
from rdfmatch.scoring.competition import Competition
from rdfmatch.scoring.copies import copy_prior
from rdfmatch.scoring.explaining.findings import SIMILARITY, finding
from rdfmatch.scoring.model import SCARCITY, Model, combined, prior_by_class
from rdfmatch.scoring.propagation import Channel
from rdfmatch.store import Graphs, Store
from rdfmatch.store.names import names as names_of
from rdfmatch.support.arrays import Floats, Ints, Keys, contains, distinct, locate, pack, unpack
from rdfmatch.support.sparse import overlap
from rdfmatch.support.vocab import local_name
from rdfmatch.values.parsed import COINED

SHOWN = 6  # values, words or neighbours in one line
AVERAGED = 20_000  # links, and as many other candidates
_GROUPS = {
    "text": "shared text",
    "relations": "matching neighbours",
    "neighbours": "matching neighbours",
    "singled out": "matching neighbours",
    "parts": "matching parts",
    "classes": "kind of entity",
    "codes": "codes",
    "forms": "kind of entity",
    "crowd": "kind of entity",
    "roles": "kind of entity",
    "hints": "a hint",
    "lexicon": "translated words",
}
NEAR_MISSES, EXCLUSIVITY, STARTING_ODDS = OF_NO_VALUE = "near misses", "others are taken", "starting odds"
_NEAR_MISSES = (  # by the class that explains a pair best
    "look-alikes agree in more than chance would have it, the more so the nearer their other candidates are",
    "distinct entities of these graphs agree and differ in just this way, as relatives and namesakes do",
)

Groups = dict[str, list[Hashable]]  # the comparers behind each line of an explanation


class Row(NamedTuple):
    """One line of two descriptions side by side. A field with no counterpart leaves the other side empty."""

    source_path: str
    source_values: tuple[str, ...]
    target_path: str
    target_values: tuple[str, ...]
    similarity: float | None


@dataclass(frozen=True)
class Reporter:
    graphs: Graphs
    profiles: Profiles
    pairs: Pairs
    model: Model
    competition: Competition
    channels: list[Channel]

    def reasons(self, keys: Keys) -> list[str]:
        """For each of these sorted candidates, the three things that speak most for it."""
        if not len(keys):
            return []
        own, present = self.profiles.node_pairs(self.profiles.originals(keys))
        wanted, groups = contains(distinct(own), self.pairs.keys), self._groups
        names, found = list(groups), self.pairs.apply_to(wanted, partial(_most_for, self.model, groups))
        best = np.concatenate(found) if found else np.zeros((0, 1), int)
        _, first, which = np.unique(
            best @ (len(names) + 1) ** np.arange(best.shape[1]), return_index=True, return_inverse=True
        )
        texts = [
            "; ".join(names[n] for n in best[row] if n < len(names)) or "no better partner is left" for row in first
        ]
        reasons = np.full(len(keys), "in one cluster of duplicates", object)
        order, rows = np.argsort(self.pairs.keys[wanted]), np.flatnonzero(present)
        at, compared = locate(self.pairs.keys[wanted][order], own)
        reasons[rows[compared]] = np.array(texts, object)[which[order[at[compared]]]]
        reasons[rows[np.equal(*unpack(own)) & self.profiles.single]] = "an exact copy"
        return list(reasons)

    def weights(self, links: Keys) -> list[Weight]:
        pairs = self.pairs
        own = self.profiles.node_links(links)
        linked, wanted = contains(own, pairs.keys), np.zeros(len(pairs), bool)
        for rows in map(np.flatnonzero, (linked, ~linked)):
            wanted[rows[self.profiles.sample(pairs.i[rows], pairs.j[rows], AVERAGED)]] = True
        if not wanted.any():
            return []
        tables, linked = pairs.rows(wanted), linked[wanted]
        subjects, weights = list(self._groups), _by_group(self.model, self._groups, tables)
        fields = {
            self._subject(name): (comparer.type, tables[name][:, LEVEL] > 0)
            for name, comparer in pairs.comparers.items()
            if isinstance(comparer, FieldComparer)
        }
        found = []
        for subject, weight in zip(subjects, weights.T, strict=True):
            type_, has = fields.get(subject, ("", weight != 0))
            means = [float(weight[rows].mean()) if rows.any() else None for rows in (has & linked, has & ~linked)]
            if has.any():
                found.append(Weight(subject, type_, float((has & linked).sum() / max(linked.sum(), 1)), *means))
        return sorted(
            found, key=lambda item: (-item.share * abs((item.in_links or 0) - (item.in_others or 0)), item.subject)
        )

    @property
    def _groups(self) -> Groups:
        groups: Groups = {SCARCITY: [SCARCITY]}
        for name in self.model.factors:
            groups.setdefault(self._subject(name), []).append(name)
        return groups

    def _subject(self, name: Hashable) -> str:
        if not isinstance(name, Attribute):
            return _GROUPS[str(name)]
        left, right = self.profiles.left_description, self.profiles.right_description
        if self.profiles.union and name.left == name.right and len(name.left) > 1:
            return self._path(left, *name.left)
        return f"{self._path(left, *name.left)} ~ {self._path(right, *name.right)}"

    def field(self, name: Attribute) -> str:
        """As the source has it."""
        return self._path(self.profiles.left_description, *name.left)

    def _path(self, description: Description, *fields: int) -> str:
        return "|".join("/".join(map(self._step, description.paths[field])) for field in fields)

    def _step(self, step: int) -> str:
        if step == IRI_NAME:
            return "(IRI)"
        return (
            local_name(self.graphs.terms.text(step)) if step >= 0 else "^" + self._step(int(backwards(np.array(step))))
        )

    def _nodes(self, source: int, target: int) -> tuple[int, int] | None:
        pair = self.profiles.node_pairs(self.profiles.originals(pack([source], [target])))[0]
        return divmod(int(pair[0]), 1 << 32) if len(pair) else None

    def evidence(self, source: int, target: int) -> list[Evidence]:
        if (nodes := self._nodes(source, target)) is None:
            return []
        (i, j), key = nodes, pack([nodes[0]], [nodes[1]])
        if (wanted := self.pairs.keys == key).any():
            tables, prior = (
                self.pairs.rows(wanted),
                [self.pairs.state[name][wanted] for name in ("prior", "exclusivity")],
            )
        else:
            tables = self.pairs.compare(key)
            prior = list(self.competition.prior(self.model.shares, np.array([i]), np.array([j]), np.zeros(1)))
        ratios = self.model(tables)
        if i == j and self.profiles.single:
            ratios[:, 1], prior = np.inf, [copy_prior(self.profiles, np.array([i])), np.zeros(1)]
        weight = dict(zip(self._groups, _by_group(self.model, self._groups, tables)[0].tolist(), strict=True))
        fields = {
            self._subject(name): (
                *self._values(comparer, i, j),
                finding(comparer, tables[name][0], (self.profiles.values, i, j)),
            )
            for name, comparer in self.pairs.comparers.items()
            if isinstance(comparer, FieldComparer) and tables[name][0, LEVEL]
        }
        details = {_GROUPS[channel.name]: self._neighbours(channel, i, j) for channel in self.channels}
        alike = "alike" if weight["kind of entity"] >= 0 else "unlike those of linked pairs"
        codes = "they share a model number or the like" if weight["codes"] > 0 else "their model numbers differ"
        for subject, text in (
            ("shared text", self._shared_words(i, j)),
            ("kind of entity", f"their classes and properties are {alike}"),
            ("codes", codes),
            (SCARCITY, "the graph shows little sign of duplicates, so those that it has are likely of the same name"),
            ("a hint", "an alignment given with --hints links them"),
            ("translated words", "their words stand for each other in other linked pairs"),
        ):
            details[subject] = (), (), text
        details = {subject: item for subject, item in details.items() if abs(weight.get(subject, 0)) >= 0.005}
        found = [Evidence(subject, *item, round(weight[subject], 2)) for subject, item in (fields | details).items()]
        found.sort(key=lambda item: -abs(item.weight))
        by_class, (start, exclusivity) = ratios + prior_by_class(*prior), (float(part[0]) for part in prior)
        near = float(combined(by_class)[0]) - start - sum(weight.values())
        rest = (
            (NEAR_MISSES, _NEAR_MISSES[int(by_class[0].argmin())], near),
            (EXCLUSIVITY, "others of their kind have found a partner, so fewer are left to choose from", exclusivity),
        )
        found += [Evidence(subject, (), (), text, round(x, 2)) for subject, text, x in rest if abs(x) >= 0.005]
        return [*found, self.starting_odds(source, target, start - exclusivity)]

    def starting_odds(self, source: int, target: int, log_odds: float) -> Evidence:
        nodes = self._nodes(source, target)
        assert nodes
        return Evidence(STARTING_ODDS, (), (), self._share(*nodes, log_odds), round(log_odds, 2))

    def _share(self, i: int, j: int, log_odds: float) -> str:
        left, right = (description.kinds for description in self.profiles.descriptions)
        a, b = left.of[i], right.of[j]
        pairs = float(left.sizes[a]) * right.sizes[b] / (1 + (self.profiles.single and a == b))
        links = float(f"{np.exp(log_odds) * pairs:.2g}")
        about = f"about {links:,.0f}" if links >= 10 else f"about {links:g}"
        if self.profiles.single and i == j:
            return f"the one is an exact copy of the other, among {left.sizes[a]:,} such entities"
        if self.profiles.single and a == b:
            return f"{about} pairs of duplicates are expected among {left.sizes[a]:,} such entities"
        if self.model.shares.are_apart(a, b):
            return "they are of different kinds: such entities have another counterpart in the other graph"
        return f"{about} links are expected between {left.sizes[a]:,} and {right.sizes[b]:,} such entities"

    def _values(self, comparer: FieldComparer, i: int, j: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Those that the other node has too come first."""
        a, b, key = comparer.columns[0].values_of(i), comparer.columns[1].values_of(j), self.profiles.values.key
        a, b = (own[np.argsort(~np.isin(key[own], key[other]), kind="stable")] for own, other in ((a, b), (b, a)))
        return self._written(a), self._written(b)

    def _written(self, values: Ints) -> tuple[str, ...]:
        return tuple(self.profiles.values.written.gather(values[:SHOWN]))

    def _shared_words(self, i: int, j: int) -> str:
        view = self.profiles.words
        shared = overlap(view.left, np.array([i]), view.right, np.array([j]), np.uint16)
        rarest = shared.indices[np.argsort(-(view.idf[shared.indices] ** 2) * shared.data, kind="stable")]
        words = self.profiles.values.names.words.table.gather(rarest)
        if len(written := words.filter(~words.str.contains(COINED))[:SHOWN]):
            return f"the most telling words are {', '.join(written)}"
        return "only their place or time" if len(words) else "only parts of words"

    def _neighbours(self, channel: Channel, i: int, j: int) -> tuple[tuple[str, ...], tuple[str, ...], str]:
        mine, theirs = channel.left.neighbours[[i]].indices, channel.right.neighbours[[j]].indices
        sources = channel.sources(self.pairs)[mine]
        met = sources[:, theirs].tocoo()
        a, b = mine[met.row], theirs[met.col]
        order = np.argsort(channel.left.degree[a], kind="stable")[:SHOWN]
        elsewhere = np.count_nonzero(np.diff(sources.indptr)) - len(set(a))
        finding = f"{len(set(a))} of the source's match one of the target's, and {elsewhere} match something else"
        return (
            self._names(self.graphs.source, self.profiles.left, a[order]),
            self._names(self.graphs.target, self.profiles.right, b[order]),
            finding,
        )

    def _names(self, store: Store, side: Side, nodes: Ints) -> tuple[str, ...]:
        return tuple(dict.fromkeys(names_of(store, side.nodes[nodes])))

    def lined_up(self, source: int, target: int) -> list[Row]:
        if (nodes := self._nodes(source, target)) is None:
            return []
        left, right = self.profiles.left_description, self.profiles.right_description
        rows: list[Row] = []
        shown: tuple[set[int], set[int]] = set(), set()
        tables = self.pairs.compare(pack([nodes[0]], [nodes[1]]))
        for name, comparer in self.pairs.comparers.items():
            if isinstance(comparer, FieldComparer) and (level := tables[name][0, LEVEL]):
                (a, b), (p, q) = self._values(comparer, *nodes), comparer.attribute[:2]
                if self.profiles.union:  # an attribute has the fields of other graphs too
                    p, q = (
                        tuple(np.intersect1d(f, left.field[left.node == n]).tolist())
                        for f, n in zip((p, q), nodes, strict=True)
                    )
                rows.append(Row(self._path(left, *p), a, self._path(right, *q), b, SIMILARITY[level]))
                shown[0].update(p)
                shown[1].update(q)
        rest = [self._fields(d, node, done) for d, node, done in zip((left, right), nodes, shown, strict=True)]
        return (
            rows + [Row(*field, "", (), None) for field in rest[0]] + [Row("", (), *field, None) for field in rest[1]]
        )

    def _fields(self, description: Description, node: int, but: set[int]) -> list[tuple[str, tuple[str, ...]]]:
        facts = slice(*np.searchsorted(description.node, np.array([node, node + 1], description.node.dtype)))
        fields, values = description.field[facts], description.value[facts]
        return [
            (self._path(description, f), self._written(values[fields == f])) for f in sorted(set(fields.tolist()) - but)
        ]


def _by_group(model: Model, groups: Groups, tables: Tables) -> Floats:
    """Pairs x groups: what each group of comparers says."""
    lines = model.lines(tables)
    return np.stack([sum(lines[name] for name in names) for names in groups.values()], axis=1)


def _most_for(model: Model, groups: Groups, tables: Tables) -> Ints:
    """Pairs x 3: the numbers of the groups that speak most for each, or of no group where fewer do."""
    weights = _by_group(model, groups, tables)
    best = np.argsort(-weights, axis=1, kind="stable")[:, :3]
    return np.sort(np.where(np.take_along_axis(weights, best, axis=1) > 0.5, best, len(groups)), axis=1)
