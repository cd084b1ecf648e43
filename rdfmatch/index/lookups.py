"""Look-ups. A query is a record with a few fields, and is scored against the same fields of its candidates."""

import weakref
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import polars as pl
import scipy.sparse as sp

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.conventions import Conventions, Tally
from rdfmatch.descriptions.fields import Description
from rdfmatch.descriptions.kinds import NOTHING, Kinds
from rdfmatch.descriptions.profiles import profiled
from rdfmatch.descriptions.side import Side, Triples
from rdfmatch.descriptions.structure import Structure
from rdfmatch.descriptions.views import View, weighed
from rdfmatch.evidence.attributes.correspondence import Attribute
from rdfmatch.evidence.features import LEVEL, Comparer
from rdfmatch.evidence.fields import FieldComparer
from rdfmatch.evidence.packing import Tables
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.evidence.text import CodeComparer, TextComparer, likeness
from rdfmatch.execution import LocalExecutor
from rdfmatch.index.frequencies import Tokens
from rdfmatch.index.keys import Prover
from rdfmatch.index.model import read_meanings
from rdfmatch.index.notation import NAMES, column_name
from rdfmatch.index.queries import Candidate, Query, Slot, Vocabulary
from rdfmatch.index.stored import Stored, StoredGraph
from rdfmatch.scoring.assignment import posteriors
from rdfmatch.scoring.explaining.findings import finding
from rdfmatch.scoring.fitting.measuring import Measurer
from rdfmatch.scoring.model import Model, combined, prior_by_class
from rdfmatch.scoring.priors import shipped
from rdfmatch.scoring.shares import Shares
from rdfmatch.store.disk.mapped import digests, rows_of
from rdfmatch.store.terms import factorize
from rdfmatch.support.arrays import NO_KEYS, Ints, Keys, contains, distinct, join, pack, rank_in_runs, unpack
from rdfmatch.support.sparse import column_counts, incidence, product
from rdfmatch.values import Values
from rdfmatch.values.levels import DIFFERENT
from rdfmatch.values.text import fold, gram_matrix, squeeze, token_matrix

NEAREST = 15  # candidates of each search, unless more are asked for
FOUND = 0.5  # the chance that what a query means is in the graph, before any evidence
STYLES = 0.25  # how unlike the graph's a query's wording is; measured, it would depend on the other queries
BATCH = 500  # queries
NAME, ALIAS = range(2)  # fields; the stored ones follow
NAMING = Slot("name", (NAME, ALIAS))
_EXCLUSIVE = True, False  # a query means one entity, which other queries may mean too
_SURE = 1e3  # log odds


class Rows(NamedTuple):
    node: Ints
    field: Ints
    text: pl.Series

    @classmethod
    def joined(cls, *parts: "Rows") -> "Rows":
        node, field = (np.concatenate([part[n] for part in parts]).astype(np.int32) for n in (0, 1))
        return cls(node, field, pl.concat([part.text.alias("text") for part in parts])).where(
            np.argsort(node, kind="stable")
        )

    def where(self, rows: Ints) -> "Rows":
        return Rows(self.node[rows], self.field[rows], self.text.gather(rows))


class _Fields:
    """Queries and stored nodes as flat records, with just the fields that a look-up asks about."""

    def __init__(self, graph: StoredGraph) -> None:
        self._graph, self.paths = graph, [NAMES, NAMES, *graph.layout["fields"]]
        self._lengths = [(0,) * (1 + path.count(" ")) for path in self.paths]
        self._births = tuple(field for field, path in enumerate(self.paths) if path in graph.layout["births"])

    def of(self, terms: Ints, fields: Sequence[int]) -> Rows:
        """The nodes are positions in `terms`. Edges are followed now, as their ends may have changed."""
        store, parts = self._graph.store, [self._own(terms, NAMES)]
        for field in (field for field in fields if field > ALIAS):
            (*steps, last), node, at = self.paths[field].split(" "), np.arange(len(terms)), terms
            for step, prop in zip(steps, store.ids([step.removeprefix("^") for step in steps]), strict=True):
                s, p, o = store.pointing_at(distinct(at))[::-1] if step[0] == "^" else store.about(distinct(at))
                s, o = unpack(np.sort(pack(s, o)[p == prop]))
                row, edge = join(at, s)
                node, at = node[row], o[edge]
            found = self._own(at, last)
            found = found.where(np.flatnonzero(found.field == NAME))
            parts.append(Rows(node[found.node], found.field + field, found.text))
        rows = Rows.joined(*parts)
        return rows.where(np.flatnonzero(np.isin(rows.field, fields)))

    def _own(self, terms: Ints, step: str) -> Rows:
        """The values of one property, as NAME; or the names and aliases."""
        parts = []
        for (own, at, places), layout in zip(self._graph.store.having(terms), self._graph.layouts, strict=True):
            node, row = rows_of(own.array("names-by-term" if step == NAMES else "facts-by-term"), places)
            if step == NAMES:
                field = np.where(own.array("names-preferred")[row], NAME, ALIAS)
                parts.append(Rows(at[node], field, own.strings("names").gather(row)))
            elif step in layout["fields"]:
                keep = own.array("facts-field")[row] == layout["fields"].index(step)
                texts = own.strings("values").gather(own.array("facts-value")[row[keep]])
                parts.append(Rows(at[node[keep]], np.full(len(texts), NAME), texts))
        return Rows.joined(Rows(NO_KEYS, NO_KEYS, pl.Series(dtype=pl.String)), *parts)

    def profiles(self, left: Rows, right: Rows, sizes: tuple[int, int]) -> Profiles:
        """Each left record is weighed as if it were the only one, beside the whole of the stored graph."""
        texts, value = factorize(pl.concat([left.text, right.text]))
        values, none = Values(texts, jobs=1), Triples(*np.empty((3, 0), np.int32))
        filled, sides, descriptions = (values.folded != "").to_numpy(), [], []
        for rows, own, size in zip((left, right), np.split(value, [len(left.node)]), sizes, strict=True):
            sides.append(Side(np.arange(size, dtype=np.int32), none, none, none, np.zeros(size, bool)))
            kinds = Kinds(np.zeros(size, np.int32), [(NOTHING, 0)], NO_KEYS, sp.csr_matrix((1, 0)))
            facts = rows.node[filled[own]], rows.field[filled[own]], own[filled[own]]
            roles = (NAME, ALIAS), (NAME,), (), (), (), self._births
            rest = Structure(none, none), kinds, Conventions()
            descriptions.append(Description(*facts, self._lengths, np.full(size, NAME), *roles, *rest))
        found = profiled(sides, descriptions, values, max(sizes), jobs=1)
        tokens, stored = Tokens(values, found.code_words), self._graph.frequencies

        def view(name: str) -> View:
            own: View = getattr(found, name)
            holders = stored.holders(name, tokens, column_counts(own.left) + column_counts(own.right) > 0)
            size, rarest = stored.views[name]
            weights = weighed(own.left, own.right, holders + 1, size + 1, holders > 0, (1, stored.size))
            return replace(weights, rarest=max(rarest, float(np.log1p((size + 1) / 2))))

        def tallies(side: int, fields: tuple[int, ...], compared: Ints) -> Tally:
            if not side:
                return Tally(1, 1, np.ones(len(values)), np.zeros(len(values)), np.ones(len(tokens.words)))
            tally = stored.tally(column_name({self.paths[field] for field in fields}), tokens, compared)
            return tally._replace(keys=tally.keys + (tally.keys > 0))

        return replace(found, words=view("words"), grams=view("grams"), codes=view("codes"), tallies=tallies)


class _Asked(NamedTuple):
    rows: Rows  # the nodes are queries
    slots: list[tuple[Slot, ...]]  # by query
    meant: list[tuple[int, Slot, int, int]]  # a query, one of its slots, its property, and a stored node given there


class Assessed(NamedTuple):
    candidate: Candidate
    contradicted: bool  # it is not proved, and differs outright in something that the query gives


class Finder:
    def __init__(self, stored: Stored) -> None:
        self._stored, self._fields = stored, _Fields(stored.target)
        self.vocabulary = Vocabulary(stored, self._fields.paths, NAMING)
        self._prover = Prover(stored)
        self._model = lru_cache(256)(partial(Finder._calibrated, weakref.proxy(self)))  # no cycle, as in Catalogue
        # What a saved run has learned of the differences between the texts of some fields.
        self._lessons = [(set(own["target"]), read_meanings(own)) for own in (stored.model or {}).get("fields", ())]

    def find(self, queries: Sequence[Query]) -> list[list[Candidate]]:
        return [[own.candidate for own in answer] for answer in self.assess(queries)]

    def assess(self, queries: Sequence[Query]) -> list[list[Assessed]]:
        with self._stored.reading():
            return [answer for at in range(0, len(queries), BATCH) for answer in self._find(queries[at : at + BATCH])]

    def _find(self, queries: Sequence[Query]) -> list[list[Assessed]]:
        catalogue, answers = self._stored.catalogue, [list[Assessed]() for _ in queries]
        classes = [self.vocabulary.classes(query.classes) for query in queries]
        asked = self._asked(queries)
        named = [
            (n, self.vocabulary.property(name), q.properties[name])
            for n, q in enumerate(queries)
            for name in q.properties
        ]
        facts = [(number, iri, value) for number, iri, values in named if iri for value in values]
        proofs = self._prover.proofs(facts, classes)
        proved = np.array(sorted(proofs), np.int64)
        keys = distinct(np.append(self._candidates(queries, classes, asked.rows), proved))
        if not len(keys):
            return answers
        query, term = unpack(keys)
        # Each pair has a right record of its own, with no field that its query lacks.
        pair = np.arange(len(keys), dtype=np.int32)
        profiles = self._fields.profiles(asked.rows, self._counterparts(asked, query, term), (len(queries), len(keys)))
        models = {slots: self._model(slots) for slots in set(asked.slots)}
        types = {name: factor.type for model in models.values() for name, factor in model.factors.items()}
        comparers = self._comparers(profiles, {slot for slots in models for slot in slots}, pack(query, pair), types)
        tables = {name: comparer.compare(profiles.values, query, pair) for name, comparer in comparers.items()}
        among = np.array([catalogue.size(own) for own in classes])[query]
        prior = prior_by_class(
            np.log(FOUND / (1 - FOUND) / np.maximum(among, 1)), np.full(len(keys), -np.log(1 - FOUND))
        )
        odds = np.zeros(len(keys))
        for slots, model in models.items():
            rows = np.flatnonzero(np.array([own == slots for own in asked.slots])[query])
            odds[rows] = combined(model({name: tables[name][rows] for name in model.factors}) + prior[rows])
        sure = contains(proved, keys)
        confidence = np.where(sure, 1, posteriors(query, pair, odds, None, None) * ~np.isin(query, query[sure]))
        order = np.lexsort((term, -odds, ~sure, query))
        order = order[rank_in_runs(query[order]) < np.array([min(q.top, len(keys)) for q in queries])[query[order]]]
        store = self._stored.target.store
        iris, labels, ids = store.keys(term[order]), catalogue.labels(term[order]), store.row_ids(term[order])
        for row, key, label in zip(order.tolist(), iris, labels, strict=True):
            reason = proofs.get(int(keys[row])) or _reason(asked.slots[query[row]], comparers, tables, row)
            differs = any(tables[_attribute(slot)][row, LEVEL] == DIFFERENT for slot in asked.slots[query[row]])
            candidate = Candidate(key[1:], label, round(float(confidence[row]), 4), reason, ids.get(key[1:]))
            answers[query[row]].append(Assessed(candidate, differs and not sure[row]))
        return answers

    def _asked(self, queries: Sequence[Query]) -> _Asked:
        graph, given = self._stored.target, []
        for number, query in enumerate(queries):
            given += [(number, NAMING, "", query.text)] * bool(query.text.strip())
            given += [(number, *item) for item in self.vocabulary.slots(query.properties)]
        ids = graph.store.ids([text for *_, text in given])
        is_node = (ids >= 0) & graph.is_node[ids] & np.array([slot != NAMING for _, slot, *_ in given], bool)
        node, field = np.array([(number, slot.fields[0]) for number, slot, *_ in given], np.int32).reshape(-1, 2).T
        rows, nodes = (
            Rows(node, field, pl.Series([text for *_, text in given], dtype=pl.String)),
            np.flatnonzero(is_node),
        )
        names = self._fields.of(ids[nodes], [NAME])
        rows = Rows.joined(
            rows.where(np.flatnonzero(~is_node)), Rows(node[nodes[names.node]], field[nodes[names.node]], names.text)
        )
        slots: list[set[Slot]] = [set() for _ in queries]
        for number, slot, *_ in given:
            slots[number].add(slot)
        properties = graph.store.ids([given[row][2] for row in nodes.tolist()]).tolist()
        meant = [(*given[row][:2], p, int(ids[row])) for row, p in zip(nodes.tolist(), properties, strict=True)]
        return _Asked(rows, [tuple(sorted(own, key=lambda slot: slot.fields)) for own in slots], meant)

    def _candidates(self, queries: Sequence[Query], classes: list[tuple[str, ...]], rows: Rows) -> Keys:
        """By names, by all words, and by equal labels, which may have no trigram that is rare enough to search by."""
        stored, folded = self._stored, fold(rows.text)
        held = incidence(rows.node, np.arange(len(folded)), (len(queries), len(folded)))
        words, table = token_matrix(folded.str.split(" "))
        words, hashes, naming = product(held, words).sign(), digests(table), np.flatnonzero(rows.field == NAME)
        grams, found = gram_matrix(squeeze(folded.gather(naming))), []
        searches = [
            (own, min(max(query.top, NEAREST), stored.target.store.size))
            for own, query in zip(classes, queries, strict=True)
        ]
        for own, k in set(searches):
            allowed, chosen = stored.catalogue.members(own), np.array([search == (own, k) for search in searches])
            numbers, names = np.flatnonzero(chosen), np.flatnonzero(chosen[rows.node[naming]])
            query, term, _ = stored.by_words.search(words[numbers], hashes, k, allowed)
            found.append(pack(numbers[query], term))
            query, term, _ = stored.by_names.search(grams[names], np.arange(grams.shape[1]), k, allowed)
            found.append(pack(rows.node[naming[names[query]]], term))
            for row in naming[names].tolist():
                found.append(
                    pack(rows.node[row], stored.catalogue.labelled(folded[row], folded[row] + "\0", allowed, k))
                )
        return np.concatenate(found)

    def _counterparts(self, asked: _Asked, query: Ints, term: Ints) -> Rows:
        wanted = [
            number << 32 | field for number, slots in enumerate(asked.slots) for slot in slots for field in slot.fields
        ]
        fields = distinct(np.array(wanted, np.int64))
        rows = self._fields.of(term, distinct(unpack(fields)[1]).tolist())
        keep = contains(fields, pack(query[rows.node], rows.field))
        if asked.meant:  # where a query gives a node, a namesake of that node is no agreement
            s, p, o = self._stored.target.store.about(distinct(term))
            agreeing: dict[tuple[int, Slot], list[Ints]] = {}
            for number, slot, prop, node in asked.meant:
                if prop >= 0:
                    agreeing.setdefault((number, slot), []).append(s[(p == prop) & (o == node)])
            for (number, slot), holders in agreeing.items():
                other = (query == number) & ~np.isin(term, np.concatenate(holders))
                at = np.flatnonzero(other[rows.node] & np.isin(rows.field, slot.fields))
                own = asked.rows.where(
                    np.flatnonzero((asked.rows.node == number) & (asked.rows.field == slot.fields[0]))
                )
                namesakes = rows.node[at[rows.text.gather(at).is_in(own.text.implode()).to_numpy()]]
                keep[at[np.isin(rows.node[at], namesakes)]] = False
        return rows.where(np.flatnonzero(keep))

    def _calibrated(self, slots: tuple[Slot, ...]) -> Model:
        """The priors, with chance and relatives measured in these fields on the graph's stored samples."""
        graph, fields = self._stored.target, sorted({field for slot in slots for field in slot.fields})
        sample, alike = graph.sample()
        nodes = distinct(np.append(sample, alike))
        sides = self._fields.of(sample, fields), self._fields.of(nodes, fields)
        profiles = self._fields.profiles(*sides, (len(sample), len(nodes)))
        pairs = Pairs(LocalExecutor(1), profiles.values)
        pairs.use(self._comparers(profiles, set(slots), np.empty(0, np.int64), {}))
        shares = Shares((np.ones(1), np.array([graph.frequencies.size])), np.array([[FOUND]]))
        measurer = Measurer(profiles, pairs, shipped()["match"], shares)
        measurer.know_distinct({1: (pack(*np.searchsorted(nodes, alike)), graph.layout["looked around"])})
        return measurer.untaught()

    def _comparers(
        self, profiles: Profiles, slots: set[Slot], candidates: Keys, types: dict[Hashable, str]
    ) -> dict[Hashable, Comparer]:
        found: dict[Hashable, Comparer] = {
            "text": TextComparer(profiles, candidates, likeness(profiles, candidates), _EXCLUSIVE, styles=STYLES),
            "codes": CodeComparer(profiles.codes),
        }
        for slot in sorted(slots, key=_attribute):
            name = _attribute(slot)
            comparer = FieldComparer(
                profiles, name, [np.ones(len(profiles.left)), np.ones(len(profiles.right))], types.get(name)
            )
            paths = (
                self._stored.target.layout["names"] if slot == NAMING else [self._fields.paths[n] for n in slot.fields]
            )
            taught = (
                comparer.taught(profiles.values, x)
                for own, x in self._lessons
                if own.intersection(paths) and (x.lessons or x.respellings)
            )
            found[name] = next(taught, comparer)
        return found


def _attribute(slot: Slot) -> Attribute:
    return Attribute(slot.fields, slot.fields, slot.scale)


def _reason(slots: tuple[Slot, ...], comparers: dict[Hashable, Comparer], tables: Tables, row: int) -> str:
    parts = []
    for slot in slots:
        comparer, grades = comparers[_attribute(slot)], tables[_attribute(slot)][row]
        assert isinstance(comparer, FieldComparer)
        found = finding(comparer, grades).replace("; ", ", and ") if grades[LEVEL] else "nothing to compare"
        parts.append(f"{slot.name}: {found}")
    return "; ".join(parts)
