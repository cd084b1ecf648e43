"""Which nodes of an index a rule could prove the same as some others. Logic then decides, on an excerpt."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl
import scipy.sparse as sp

from rdfmatch import logic
from rdfmatch.index.stored import Stored
from rdfmatch.logic.compiling import hierarchy
from rdfmatch.logic.compiling.inputs import read_synonyms
from rdfmatch.logic.compiling.rules import SAME, UNEQUAL, Rule
from rdfmatch.logic.compiling.steering import as_key
from rdfmatch.logic.literals.datatypes import STRING, denoted
from rdfmatch.logic.literals.equality import numbers
from rdfmatch.options import Options
from rdfmatch.store import Graphs, Store, Terms, unify
from rdfmatch.store.disk.folder import Entry
from rdfmatch.store.disk.mapped import digests
from rdfmatch.store.disk.segments import SegmentedStore
from rdfmatch.store.terms import IRI, iri_key, literal_key
from rdfmatch.support.arrays import NO_KEYS, Ints, Keys, contains, distinct, join, pack, rank_in_runs, unpack
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import SAME_AS, TYPE

MOST_HOLDERS = 100  # of one key; so many are a placeholder, or at least show that they are one
ROUNDS = 8  # proofs that build on each other
_AT_ONCE = 1 << 23  # edges
_QUERY = "urn:rdfmatch:query:"


class Key(NamedTuple):
    properties: frozenset[str]
    needed: int  # how many values two nodes must share by them


def keys_of(rules: list[Rule]) -> set[Key]:
    found, deriving = {Key(frozenset([SAME_AS]), 1)}, [rule for rule in rules if rule.derives_facts]
    for rule in (rule for rule in rules if rule.head.predicate == SAME):
        edges = [a for a in rule.body if len(a.args) == 2 and a.predicate != UNEQUAL]
        helping = [r for r in hierarchy.leading_to(deriving, {a.predicate for a in edges}) if len(r.head.args) == 2]
        x, y = ({arg for a in edges if end in a.args for arg in a.args} - {end} for end in rule.head.args)
        plain = x == y and all(len(r.body) == 1 for r in helping)
        names = {a.predicate for a in edges} | {a.predicate for r in helping for a in r.body if len(a.args) == 2}
        found.add(Key(frozenset(name[1:] for name in names if name.startswith(IRI)), max(len(x), 1) if plain else 1))
    return found


def _digests(texts: pl.Series) -> Keys:
    return digests(as_key(texts))


def _meanings(terms: Terms, literals: Ints) -> tuple[Ints, Keys]:
    """Literals that logic takes for equal share a hash: that of their text, or of the value that they denote."""
    table = denoted(pl.DataFrame({"literal": literals, "key": terms.keys.gather(literals)}))
    space, form = pl.col("space"), pl.col("form")
    text = pl.when(space == STRING).then(form.str.replace(r"^\S* ", "")).otherwise(space + "\0" + form)
    amounts = "amount\0" + numbers(terms, literals)
    hashes = map(_digests, (terms.texts(literals), table.select(text).to_series(), amounts.drop_nulls()))
    owners = literals, table["literal"].to_numpy(), literals[amounts.is_not_null().to_numpy()]
    return np.concatenate(owners), np.concatenate(list(hashes))


def literal_entries(terms: Terms) -> dict[str, Entry]:
    literals, hashes = _meanings(terms, np.arange(terms.first_iri, dtype=np.int32))
    order = np.argsort(hashes, kind="stable")
    return {"literals-digests": hashes[order], "literals-by-digest": literals[order]}


def _literals_with(store: SegmentedStore, hashes: Keys) -> Keys:
    """Pairs of the position of one of these hashes and a stored literal that has it."""
    found = []
    for own in store.segments:
        which, at = join(hashes, own.array("literals-digests"))
        found.append(pack(which, own.ids(own.array("literals-by-digest")[at])))
    return np.concatenate(found)


def provable(left: Store, right: SegmentedStore, keys: Iterable[Key], same: Keys, options: Options) -> Keys:
    """Pairs of a left and a stored node. `same` are pairs that may be one already."""
    terms, found, usable = left.terms, NO_KEYS, []
    for key in sorted(keys, key=lambda key: (sorted(key.properties), key.needed)):
        own, theirs = left.where(np.isin(left.p, terms.ids(key.properties))), right.ids(sorted(key.properties))
        if len(own) and theirs.max() >= 0:
            usable.append((own, theirs, key.needed))
    values = distinct(np.concatenate([NO_KEYS, *(own.o for own, _, _ in usable)]))
    literals, hashes = _meanings(terms, values[terms.is_literal(values)])
    if synonyms := read_synonyms(options).groups:
        listed = [
            (literal, other)
            for literal, text in zip(values, terms.texts(values), strict=True)
            for other in _group(synonyms, text)
        ]
        literals = np.append(literals, np.array([literal for literal, _ in listed], np.int64))
        hashes = np.append(hashes, _digests(pl.Series([other for _, other in listed], dtype=pl.String)))
    which, equal = unpack(_literals_with(right, hashes))
    same = distinct(np.concatenate([same, pack(literals[which], equal)]))
    for _ in range(ROUNDS if usable else 0):
        new = distinct(np.concatenate([sharing(own, right, same, *rest, MOST_HOLDERS) for own, *rest in usable]))  # type: ignore[call-arg,arg-type]
        if not len(new := new[~contains(same, new)]):
            break
        found, same = np.append(found, new), distinct(np.append(same, new))
    return found


def _group(synonyms: list[list[str]], text: str) -> set[str]:
    """Lines that share a value are one group."""
    group = {text}
    while more := {other for line in synonyms if not group.isdisjoint(line) for other in line} - group:
        group |= more
    return group - {text}


def sharing(left: Store, right: SegmentedStore, same: Keys, properties: Ints | None, needed: int, most: int) -> Keys:
    """For each left node, the `most` stored nodes whose neighbours are the `same` as its own, rare ones first.

    Direction is ignored, as one graph may state the inverse property.
    """
    ends = np.append(left.s, left.o), np.append(left.o, left.s)
    node, other = (end[~left.terms.is_literal(ends[0])] for end in ends)
    a, b = unpack(same)
    edge, at = join(other, a)
    anchors, anchor = np.unique(b[at], return_inverse=True)
    if not len(anchors):
        return NO_KEYS
    owner, p, neighbour = map(np.append, right.about(anchors), right.pointing_at(anchors)[::-1])
    owner = np.searchsorted(anchors, owner)
    keep = ~right.is_literal(neighbour) & (True if properties is None else np.isin(p, properties))
    owner, neighbour = unpack(distinct(pack(owner[keep], neighbour[keep])))
    sizes = np.maximum(np.bincount(owner, minlength=len(anchors)), 1)
    # The whole part of a sum counts the shared neighbours, and the rest says how rare they are.
    holders = sp.csr_matrix((1 + 1e-3 / sizes[owner], (owner, neighbour)), shape=(len(anchors), right.size))
    nodes, row = np.unique(node[edge], return_inverse=True)
    wanted = sp.csr_matrix((np.ones(len(row)), (row, anchor)), shape=(len(nodes), len(anchors)))
    found, cost = [NO_KEYS], np.cumsum(wanted @ sizes) // _AT_ONCE
    for block in np.split(np.arange(len(nodes)), np.flatnonzero(np.diff(cost)) + 1):
        met = (wanted[block] @ holders).tocoo()
        rows = np.flatnonzero(met.data >= needed)
        rows = rows[np.lexsort((met.col[rows], -met.data[rows], met.row[rows]))]
        rows = rows[rank_in_runs(met.row[rows]) < most]
        found.append(pack(nodes[block[met.row[rows]]], met.col[rows]))
    return np.concatenate(found)


class Prover:
    """For look-ups that give a key: the index's axioms decide those, whatever the names say."""

    def __init__(self, stored: Stored) -> None:
        self._stored = stored
        self._keys = [Key(frozenset(properties), needed) for properties, needed in stored.target.layout["keys"]]

    @cached_property
    def _ontologies(self) -> list[Store]:
        return logic.load_ontologies(self._stored.with_axioms(Options()), Progress())

    def proofs(self, facts: list[tuple[int, str, str]], classes: list[tuple[str, ...]]) -> dict[int, str]:
        """The reason for each proved pair of a query and an entity. `facts` are queries, properties and values."""
        stored, graph, store = self._stored, self._stored.target, self._stored.target.store
        if not (given := [fact for fact in facts if any(fact[1] in key.properties for key in self._keys)]):
            return {}
        # A query has no datatypes. Its text stands for the IRI or the literal that the index writes so.
        texts = [text for *_, text in given]
        which, literals = unpack(_literals_with(store, _digests(pl.Series(texts)))[::-1])
        objects = dict(enumerate(map(literal_key, texts))) | dict(
            zip(which.tolist(), store.keys(literals), strict=True)
        )
        objects |= {row: iri_key(texts[row]) for row in np.flatnonzero(store.ids(texts) >= 0).tolist()}
        triples = [(iri_key(f"{_QUERY}{n}"), iri_key(iri), objects[row]) for row, (n, iri, _) in enumerate(given)]
        triples += [
            (iri_key(f"{_QUERY}{n}"), iri_key(TYPE), iri_key(classes[n][0])) for n, *_ in given if len(classes[n]) == 1
        ]
        batch, options = Store.from_keys(*zip(*triples, strict=True)), stored.with_axioms(Options())
        iris = np.arange(batch.terms.first_iri, len(batch.terms))
        same = pack(iris, ids := store.find(batch.terms.keys.gather(iris)))[ids >= 0]
        found = unpack(provable(batch, store, self._keys, same, options))[1]
        if not len(holders := np.append(found, ids[(ids >= 0) & graph.is_node[ids]])):
            return {}
        source, target, *ontologies = unify([batch, graph.fetch(graph.around(holders))[0], *self._ontologies])
        deductions, terms = (
            logic.reason(Graphs(source, target, tuple(ontologies), excerpts=True), options),
            source.terms,
        )
        a, b = unpack(links := deductions.links[terms.in_namespace(unpack(deductions.links)[0], _QUERY)])
        proved = zip(terms.texts(a), store.find(terms.keys.gather(b)).tolist(), deductions.reasons(links), strict=True)
        return {
            number << 32 | term: f"proved: {reason}"
            for iri, term, reason in proved
            if term >= 0 and stored.catalogue.members(classes[number := int(iri.removeprefix(_QUERY))])[term]
        }
