"""Look-ups. A query is a record with a few fields, and is scored against the same fields of its candidates."""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl

from rdfmatch.descriptions import Profiles
from rdfmatch.evidence.correspondence import Attribute
from rdfmatch.evidence.features import LEVEL, Comparer
from rdfmatch.evidence.fields import FieldComparer
from rdfmatch.evidence.packing import Tables
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.evidence.text import CodeComparer, TextComparer, likeness
from rdfmatch.execution import LocalExecutor
from rdfmatch.index.proving import Prover
from rdfmatch.index.queries import Candidate, Query
from rdfmatch.index.records import ALIAS, NAME, Records, Rows
from rdfmatch.index.stored import Stored
from rdfmatch.index.vocabulary import Slot, Vocabulary
from rdfmatch.scoring.assignment import posteriors
from rdfmatch.scoring.findings import finding
from rdfmatch.scoring.measuring import Measurer
from rdfmatch.scoring.model import Model, combined, prior_by_class
from rdfmatch.scoring.priors import shipped
from rdfmatch.scoring.shares import Shares
from rdfmatch.store.mapped import digests
from rdfmatch.support.arrays import Floats, Ints, Keys, contains, distinct, pack, rank_in_runs, unpack
from rdfmatch.support.sparse import incidence, product
from rdfmatch.values.levels import DIFFERENT
from rdfmatch.values.text import fold, gram_matrix, squeeze, token_matrix

NEAREST = 15  # candidates of each search, unless more are asked for
FOUND = 0.5  # the chance that what a query means is in the graph, before any evidence
STYLES = 0.25  # how unlike the graph's a query's wording is; measured, it would depend on the other queries
BATCH = 500  # queries
NAMING = Slot("name", (NAME, ALIAS))
_EXCLUSIVE = True, False  # a query means one entity, which other queries may mean too
_SURE = 1e3  # log odds


class _Asked(NamedTuple):
    rows: Rows  # the nodes are queries
    slots: list[tuple[Slot, ...]]  # by query
    meant: list[tuple[int, Slot, int, int]]  # a query, one of its slots, its property, and a stored node given there


class Assessed(NamedTuple):
    candidate: Candidate
    contradicted: bool  # it is not proved, and differs outright in something that the query gives


class Finder:
    def __init__(self, stored: Stored) -> None:
        self._stored, self._records = stored, Records(stored)
        self.vocabulary = Vocabulary(stored, self._records.paths, NAMING)
        self._prover, self._model = Prover(stored), lru_cache(256)(self._calibrated)

    def find(self, queries: Sequence[Query]) -> list[list[Candidate]]:
        return [[own.candidate for own in answer] for answer in self.assess(queries)]

    def assess(self, queries: Sequence[Query]) -> list[list[Assessed]]:
        with self._stored.reading():
            return [answer for at in range(0, len(queries), BATCH) for answer in self._find(queries[at : at + BATCH])]

    def _find(self, queries: Sequence[Query]) -> list[list[Assessed]]:
        catalogue, answers = self._stored.catalogue, [list[Assessed]() for _ in queries]
        classes = [self.vocabulary.classes(query.classes) for query in queries]
        asked = self._asked(queries)
        facts = [
            [
                (iri, value)
                for name, values in q.properties.items()
                if (iri := self.vocabulary.property(name))
                for value in values
            ]
            for q in queries
        ]
        proofs = self._prover.proofs(facts, classes)
        proved = np.array(sorted(proofs), np.int64)
        keys = distinct(np.append(self._candidates(queries, classes, asked.rows), proved))
        if not len(keys):
            return answers
        query, term = unpack(keys)
        # Each pair has a right record of its own, with no field that its query lacks.
        pair = np.arange(len(keys), dtype=np.int32)
        profiles = self._records.profiles(asked.rows, self._counterparts(asked, query, term), (len(queries), len(keys)))
        models = {slots: self._model(slots) for slots in set(asked.slots)}
        types = {name: term.type for model in models.values() for name, term in model.terms.items()}
        comparers = _comparers(profiles, {slot for slots in models for slot in slots}, pack(query, pair), types)
        tables = {name: comparer.compare(profiles.values, query, pair) for name, comparer in comparers.items()}
        among = np.array([catalogue.size(own) for own in classes])[query]
        prior = prior_by_class(
            np.log(FOUND / (1 - FOUND) / np.maximum(among, 1)), np.full(len(keys), -np.log(1 - FOUND))
        )
        odds = np.zeros(len(keys))
        for slots, model in models.items():
            rows = np.flatnonzero(np.array([own == slots for own in asked.slots])[query])
            odds[rows] = combined(model({name: tables[name][rows] for name in model.terms}) + prior[rows])
        sure = contains(proved, keys)
        confidence = np.where(sure, 1, posteriors(query, pair, odds, None, None) * ~np.isin(query, query[sure]))
        order = np.lexsort((term, -odds, ~sure, query))
        order = order[rank_in_runs(query[order]) < np.array([min(q.top, len(keys)) for q in queries])[query[order]]]
        iris, labels = self._stored.target.store.keys.gather(term[order]), catalogue.labels(term[order])
        for row, key, label in zip(order.tolist(), iris, labels, strict=True):
            reason = proofs.get(int(keys[row])) or _reason(asked.slots[query[row]], comparers, tables, row)
            differs = any(tables[_attribute(slot)][row, LEVEL] == DIFFERENT for slot in asked.slots[query[row]])
            candidate = Candidate(key[1:], label, round(float(confidence[row]), 4), reason)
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
        names = self._records.names(ids[nodes])
        names = names.where(np.flatnonzero(names.field == NAME))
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
            (own, min(max(query.top, NEAREST), len(stored.target.store.keys)))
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
                equal = stored.catalogue.labelled(folded[row])
                found.append(pack(rows.node[row], equal[allowed[equal]][:k]))
        return np.concatenate(found)

    def _counterparts(self, asked: _Asked, query: Ints, term: Ints) -> Rows:
        wanted = [
            number << 32 | field for number, slots in enumerate(asked.slots) for slot in slots for field in slot.fields
        ]
        fields = distinct(np.array(wanted, np.int64))
        rows = Rows.joined(self._records.names(term), self._records.values(term, unpack(fields)[1].tolist()))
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
        graph, records, fields = self._stored.target, self._records, [field for slot in slots for field in slot.fields]
        sample, alike = graph.array("sample"), graph.array("look-alikes")
        nodes, sides = distinct(np.append(sample, alike)), []
        for terms in (sample, nodes):
            rows = Rows.joined(records.names(terms), records.values(terms, fields))
            sides.append(rows.where(np.flatnonzero(np.isin(rows.field, fields))))
        profiles = records.profiles(sides[0], sides[1], (len(sample), len(nodes)))
        pairs = Pairs(LocalExecutor(1), profiles.values)
        pairs.use(_comparers(profiles, set(slots), np.empty(0, np.int64), {}))
        shares = Shares((np.ones(1), np.array([graph.frequencies.size])), np.array([[FOUND]]))
        measurer = Measurer(profiles, pairs, shipped()["match"], shares)
        measurer.know_distinct({1: (pack(*np.searchsorted(nodes, alike)), graph.layout["looked around"])})
        return measurer.untaught()


def _attribute(slot: Slot) -> Attribute:
    return Attribute(slot.fields, slot.fields, slot.scale)


def _comparers(
    profiles: Profiles, slots: set[Slot], candidates: Keys, types: dict[Hashable, str]
) -> dict[Hashable, Comparer]:
    weights: list[Floats] = [np.ones(len(side)) for side in (profiles.left, profiles.right)]
    found: dict[Hashable, Comparer] = {
        "text": TextComparer(profiles, candidates, likeness(profiles, candidates), _EXCLUSIVE, styles=STYLES),
        "codes": CodeComparer(profiles.codes),
    }
    for name in sorted(map(_attribute, slots)):
        found[name] = FieldComparer(profiles, name, weights, types.get(name))
    return found


def _reason(slots: tuple[Slot, ...], comparers: dict[Hashable, Comparer], tables: Tables, row: int) -> str:
    parts = []
    for slot in slots:
        comparer, grades = comparers[_attribute(slot)], tables[_attribute(slot)][row]
        assert isinstance(comparer, FieldComparer)
        found = finding(comparer, grades).replace("; ", ", and ") if grades[LEVEL] else "nothing to compare"
        parts.append(f"{slot.name}: {found}")
    return "; ".join(parts)
