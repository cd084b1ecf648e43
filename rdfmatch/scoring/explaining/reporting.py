"""The evidence in words. The weights of an explanation add up to the pair's log odds, rivals aside."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.side import Side
from rdfmatch.evidence.attributes.correspondence import Attribute
from rdfmatch.evidence.features import LEVEL
from rdfmatch.evidence.fields import FieldComparer
from rdfmatch.evidence.packing import Tables
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.fixpoint.engine import Evidence, Weight
from rdfmatch.scoring.answers import Lesson
from rdfmatch.scoring.competition import Competition
from rdfmatch.scoring.copies import copy_prior
from rdfmatch.scoring.explaining.fields import Fields
from rdfmatch.scoring.explaining.findings import SIMILARITY, as_given, finding
from rdfmatch.scoring.model import SCARCITY, Model, combined, prior_by_class
from rdfmatch.scoring.propagation import Channel
from rdfmatch.store import Graphs, Store
from rdfmatch.store.names import SHOWN
from rdfmatch.store.names import names as names_of
from rdfmatch.support.arrays import Floats, Ints, Keys, contains, distinct, locate, pack, renumber, unpack
from rdfmatch.support.sparse import overlap
from rdfmatch.values.parsed import COINED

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
NO_BETTER = "no better partner is left"
ANSWERS = "your answers"
_NEAR_MISSES = (  # by the class that explains a pair best
    "look-alikes often agree too, so agreement counts for less; all the more if a rival is close",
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
    lesson: Lesson | None

    def reasons(self, keys: Keys) -> list[str]:
        """For each of these sorted candidates, the three things that speak most for it."""
        if not len(keys):
            return []
        own, present = self.profiles.node_pairs(self.profiles.originals(keys))
        wanted, groups = contains(distinct(own), self.pairs.keys), self._groups
        found = self.pairs.apply_to(wanted, partial(_most_for, self.model, groups))
        best, names = np.concatenate(found) if found else np.zeros((0, 1), int), [*groups, ""]
        self._name_fields_in_use(best, names, self.pairs.i[wanted], self.pairs.j[wanted])
        _, first, which = np.unique(
            best @ len(names) ** np.arange(best.shape[1]), return_index=True, return_inverse=True
        )
        texts = [unquote("; ".join(filter(None, (names[n] for n in best[row])))) or NO_BETTER for row in first]
        reasons = np.full(len(keys), "in one cluster of duplicates", object)
        order, rows = np.argsort(self.pairs.keys[wanted]), np.flatnonzero(present)
        at, compared = locate(self.pairs.keys[wanted][order], own)
        reasons[rows[compared]] = np.array(texts, object)[which[order[at[compared]]]]
        reasons[rows[np.equal(*unpack(own)) & self.profiles.single]] = "an exact copy"
        return list(reasons)

    def _name_fields_in_use(self, best: Ints, names: list[str], i: Ints, j: Ints) -> None:
        """`best` has places in `names`. Where fields stand in for each other, each pair gets a name for its own."""
        for attribute in self._of_several_fields():
            rows, slots = np.nonzero(best == names.index(self._subject(attribute)))
            left, right = (self.fields.first_in_use(side, fields) for side, fields in enumerate(attribute[:2]))
            kinds, kind = renumber(pack(left[i[rows]], right[j[rows]]))
            best[rows, slots] = len(names) + kind
            names += (self.fields.paths([a], [b]) for a, b in zip(*unpack(kinds), strict=True))

    def _of_several_fields(self) -> list[Attribute]:
        """In a union, an attribute goes by the fields of all graphs."""
        found = (name for name in self.pairs.comparers if isinstance(name, Attribute) and not self.profiles.union)
        return [name for name in found if len(name.left) + len(name.right) > 2]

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
        if self.profiles.union and name.left == name.right and len(name.left) > 1:
            return self.field(name)
        return self.fields.paths(name.left, name.right)

    def field(self, name: Attribute) -> str:
        """As the source has it."""
        return self.fields.path(0, name.left)

    @property
    def fields(self) -> Fields:
        return Fields(self.graphs.terms, self.profiles)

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
        own = {
            self._subject(name): self.fields.paths(*self.fields.in_use(name, i, j))
            for name in self._of_several_fields()
        }
        found = [
            Evidence(own.get(subject, subject), *item, round(weight[subject], 2) + 0.0)
            for subject, item in (fields | details).items()
        ]
        found.sort(key=lambda item: -abs(item.weight))
        by_class, (start, exclusivity) = ratios + prior_by_class(*prior), (float(part[0]) for part in prior)
        near = float(combined(by_class)[0]) - start - sum(weight.values())
        taught = float(self.lesson.shift[wanted[: len(self.lesson.shift)]].sum()) if self.lesson else 0.0
        rest = (
            (NEAR_MISSES, _NEAR_MISSES[int(by_class[0].argmin())], near),
            (EXCLUSIVITY, "others of their kind have found a partner, so fewer are left to choose from", exclusivity),
            (
                ANSWERS,
                f"pairs like this one were {'oftener' if taught > 0 else 'less often'} the same than the run"
                " had expected",
                taught,
            ),
        )
        found += [Evidence(subject, (), (), text, round(x, 2)) for subject, text, x in rest if abs(x) >= 0.005]
        return [*found, self.starting_odds(source, target, start - exclusivity)]

    def starting_odds(self, source: int, target: int, log_odds: float) -> Evidence:
        nodes = self._nodes(source, target)
        assert nodes
        return Evidence(STARTING_ODDS, (), (), self._share(*nodes, log_odds), round(log_odds, 2) + 0.0)

    def _share(self, i: int, j: int, log_odds: float) -> str:
        left, right = (description.kinds for description in self.profiles.descriptions)
        a, b = left.of[i], right.of[j]
        pairs = float(left.sizes[a]) * right.sizes[b] / (1 + (self.profiles.single and a == b))
        links = float(f"{np.exp(log_odds) * pairs:.2g}")
        about = f"about {links:,.0f}" if links >= 10 else f"about {links:g}"
        if self.profiles.single and i == j:
            return f"the one is an exact copy of the other, among {left.sizes[a]:,} such entities"
        if self.profiles.single and a == b:
            what = "pair of duplicates is" if links == 1 else "pairs of duplicates are"
            return f"{about} {what} expected among {left.sizes[a]:,} such entities"
        if self.model.shares.are_apart(a, b):
            return "they are of different kinds: such entities have another counterpart in the other graph"
        what = "link is" if links == 1 else "links are"
        return f"{about} {what} expected between {left.sizes[a]:,} and {right.sizes[b]:,} such entities"

    def _values(self, comparer: FieldComparer, i: int, j: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Those that the other node has too come first."""
        a, b, key = comparer.columns[0].values_of(i), comparer.columns[1].values_of(j), self.profiles.values.key
        a, b = (own[np.argsort(~np.isin(key[own], key[other]), kind="stable")] for own, other in ((a, b), (b, a)))
        return self.fields.written(a), self.fields.written(b)

    def _shared_words(self, i: int, j: int) -> str:
        view = self.profiles.words
        shared = overlap(view.left, np.array([i]), view.right, np.array([j]), np.uint16)
        rarest = shared.indices[np.argsort(-(view.idf[shared.indices] ** 2) * shared.data, kind="stable")]
        words = self.profiles.values.names.words.table.gather(rarest)
        texts = self.profiles.values.written.gather(self.fields.facts(0, i)[1])
        if written := as_given(words.filter(~words.str.contains(COINED)), texts, SHOWN):
            return f"the most telling {'words are' if written[1:] else 'word is'} {', '.join(written)}"
        if len(words) > words.str.contains(COINED).sum():
            return "the same words, in another form"
        return "only their place or time" if len(words) else "only parts of words"

    def _neighbours(self, channel: Channel, i: int, j: int) -> tuple[tuple[str, ...], tuple[str, ...], str]:
        mine, theirs = channel.left.neighbours[[i]].indices, channel.right.neighbours[[j]].indices
        sources = channel.sources(self.pairs)[mine]
        met = sources[:, theirs].tocoo()
        a, b = mine[met.row], theirs[met.col]
        order = np.argsort(channel.left.degree[a], kind="stable")[:SHOWN]
        elsewhere = np.count_nonzero(np.diff(sources.indptr)) - len(set(a))
        finding = f"in common: {len(set(a))} of the source's; linked to something else: {elsewhere}"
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
        rows: list[Row] = []
        shown: tuple[set[int], set[int]] = set(), set()
        tables = self.pairs.compare(pack([nodes[0]], [nodes[1]]))
        for name, comparer in self.pairs.comparers.items():
            if isinstance(comparer, FieldComparer) and (level := tables[name][0, LEVEL]):
                (a, b), (p, q) = self._values(comparer, *nodes), self.fields.in_use(comparer.attribute, *nodes)
                rows.append(Row(self.fields.path(0, p), a, self.fields.path(1, q), b, SIMILARITY[level]))
                shown[0].update(p)
                shown[1].update(q)
        rest = [self.fields.of_node(side, nodes[side], shown[side]) for side in (0, 1)]
        return (
            rows + [Row(*field, "", (), None) for field in rest[0]] + [Row("", (), *field, None) for field in rest[1]]
        )


def _by_group(model: Model, groups: Groups, tables: Tables) -> Floats:
    """Pairs x groups: what each group of comparers says."""
    lines = model.lines(tables)
    return np.stack([sum(lines[name] for name in names) for names in groups.values()], axis=1)


def _most_for(model: Model, groups: Groups, tables: Tables) -> Ints:
    """Pairs x 3: the numbers of the groups that speak most for each, or of no group where fewer do."""
    weights = _by_group(model, groups, tables)
    best = np.argsort(-weights, axis=1, kind="stable")[:, :3]
    return np.sort(np.where(np.take_along_axis(weights, best, axis=1) > 0.5, best, len(groups)), axis=1)
