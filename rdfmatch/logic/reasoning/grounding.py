"""A theory grounded in the data: the facts that its rules read, and the inequalities."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rdfmatch.logic.compiling import hierarchy
from rdfmatch.logic.compiling.inputs import Synonyms, read_synonyms
from rdfmatch.logic.compiling.rules import DIFFERENT, SAME, UNEQUAL, Rule, atom, distinct_values_of
from rdfmatch.logic.compiling.steering import Steer
from rdfmatch.logic.compiling.theory import Theory
from rdfmatch.logic.literals import equality
from rdfmatch.logic.reasoning.derived_facts import entail
from rdfmatch.logic.reasoning.equal_keys import Groups, find_groups
from rdfmatch.logic.reasoning.facts import Facts, Relations
from rdfmatch.logic.reasoning.inequalities import Inequalities, Why, disjoint_classes, distinct_sets, distinct_values
from rdfmatch.logic.reasoning.joins import Family, Shape, families
from rdfmatch.logic.reasoning.kernels import NO_INTS, marked
from rdfmatch.logic.reasoning.partition import EQUAL_VALUE, LISTED, NO_STEPS, Partition, Steps
from rdfmatch.options import Options
from rdfmatch.store import Graphs, Store
from rdfmatch.store.terms import iri_key
from rdfmatch.support.arrays import Ints, Mask, distinct, pack, unpack
from rdfmatch.support.vocab import DIFFERENT_FROM, DISJOINT_WITH, EQUIVALENT_CLASS, SAME_AS, TYPE

_ASSERTIONS = [
    Rule((atom(iri_key(SAME_AS), "?x", "?y"),), atom(SAME, "?x", "?y"), "stated with owl:sameAs"),
    Rule((atom(iri_key(DIFFERENT_FROM), "?x", "?y"),), atom(DIFFERENT, "?x", "?y"), "stated with owl:differentFrom"),
]
_OF_CLASSES = [
    Rule((atom(iri_key(EQUIVALENT_CLASS), "?x", "?y"),), atom(SAME, "?x", "?y"), "stated with owl:equivalentClass"),
    Rule((atom(iri_key(DISJOINT_WITH), "?x", "?y"),), atom(DIFFERENT, "?x", "?y"), "stated to be disjoint"),
]


@dataclass(frozen=True, eq=False)
class Ground:
    facts: Facts
    rules: list[Rule]  # that conclude same or different; a step names one by its position
    families: list[Family]
    disjoint: dict[tuple[int, int], Rule]  # by the relations of the two classes
    inequalities: Inequalities
    start: Partition  # of equal values and listed synonyms

    @cached_property
    def first_groups(self) -> dict[Family, Groups]:
        """What the rules find at the start."""
        return {f: find_groups(f, self.facts, self.start) for f in self.families if not f.shape.denies}

    @cached_property
    def shapes(self) -> dict[int, Shape]:
        """By the number of the rule, for those that have a fact for any atom."""
        return {rule: f.shape for f in self.families for slot in f.slots for rule in distinct(slot >> 32).tolist()}


@dataclass(frozen=True, eq=False, kw_only=True)
class _Classified(Store):
    """Where rdf:type is no term, no triple can give a class. So the entailed ones are held beside the triples."""

    typings: tuple[Ints, Ints]

    def edges(self, predicate: str) -> tuple[Ints, Ints]:
        return self.typings if predicate == TYPE else super().edges(predicate)


class Program:
    def __init__(self, graphs: Graphs, theory: Theory, options: Options, steers: Sequence[Steer] = ()) -> None:
        self.graphs, self.theory, self.options = graphs, theory, options
        rules = (
            theory.rules
            + [steer.rule for steer in steers]
            + _ASSERTIONS
            + (_OF_CLASSES if graphs.links_classes else [])
        )
        self.relations = Relations(graphs.terms, rules)
        self.instances = {store: graphs.facts(store) for store in (*graphs.data, *graphs.ontologies)}
        self._stated = [*self.instances.values(), *map(self._facts_of, steers)]
        self.rules = hierarchy.applicable(rules, self.relations.used_in(self._stated))

    def _facts_of(self, steer: Steer) -> Store:
        s, o = unpack(distinct(pack(steer.s, steer.o)))
        return Store(self.graphs.terms, s, np.full_like(s, self.relations.ids[steer.relation]), o)

    @cached_property
    def members(self) -> tuple[Mask, Mask]:
        """By term: the instances of the source, and of the target. To say that b is or is not a puts b in no graph."""
        graphs = self.graphs
        described = [self._nodes(store.s, store.o) for store in self._described]
        sides = []
        for n, store in enumerate(self.instances[store] for store in graphs.data):
            elsewhere = described[1 - n] if len(described) == 2 else False
            sides.append(described[n] | (self._nodes(store.s) & ~np.asarray(elsewhere)))
        return sides[0], sides[-1]

    @cached_property
    def _described(self) -> list[Store]:
        """The instance triples of each graph, without what they say about identity."""
        identity = self.graphs.terms.ids([SAME_AS, DIFFERENT_FROM])
        cells = np.array(sorted(self.theory.axioms.list_cells), np.int32)
        stores = [self.instances[store] for store in self.graphs.data]
        if identity.max() < 0 and not len(cells):
            return stores
        return [store.where(~np.isin(store.p, identity) & ~np.isin(store.s, cells)) for store in stores]

    def _nodes(self, *columns: Ints) -> Mask:
        mask = np.zeros(len(self.graphs.terms), bool)
        for column in columns:
            mask[column] = True
        mask[: self.graphs.terms.first_iri] = False
        return mask & ~self.graphs.is_schema

    @cached_property
    def deriving(self) -> list[Rule]:
        return hierarchy.closed([rule for rule in self.rules if rule.derives_facts])

    def entailed(self, store: Store) -> Store:
        stated = self.instances[store] if store in self.instances else self.graphs.facts(store)
        if not self.deriving:
            return stated
        terms, facts = stated.terms, entail([stated], self.relations, self.deriving)
        term, is_class = facts.relation // 2, facts.relation % 2 == 1
        keep = (facts.rule >= 0) & terms.is_iri(term)
        p, o = np.where(is_class, terms.id(TYPE), term), np.where(is_class, term, facts.o)
        columns = zip((stated.s, stated.p, stated.o), (facts.s, p, o), strict=True)
        s, p, o = (np.concatenate([old, new[keep].astype(old.dtype)]) for old, new in columns)
        whole = Store.from_ids(terms, s[p >= 0], p[p >= 0], o[p >= 0], store.name)
        if terms.id(TYPE) >= 0:
            return whole
        typings = unpack(distinct(pack(s[p < 0], o[p < 0])))
        return _Classified(terms, whole.s, whole.p, whole.o, store.name, typings=typings)

    def ground(self) -> Ground:
        terms, relations = self.graphs.terms, self.relations
        deciding = [rule for rule in self.rules if not rule.derives_facts]
        wanted = {predicate for rule in deciding for predicate in hierarchy.premises(rule)}
        deriving = hierarchy.closed(hierarchy.leading_to([rule for rule in self.rules if rule.derives_facts], wanted))
        facts = entail(self._stated if deciding else [], relations, deriving, deciding)
        disjoint = {(relations.of(r.body[0]), relations.of(r.body[1])): r for r in deciding if _is_disjointness(r)}
        rules = [rule for rule in deciding if not _is_disjointness(rule) and not distinct_values_of(rule)]
        grounded = families(list(enumerate(rules)), facts)

        synonyms = read_synonyms(self.options)
        spellings = equality.spelled(
            terms, {text for line in (*synonyms.groups, *synonyms.exceptions) for text in line}
        )
        listed = np.array([literal for found in spellings.values() for literal in found], np.int32)
        concluded = _concluded(grounded, facts)
        concluded = concluded[terms.is_literal(concluded)]
        typed = equality.typed_values(terms, facts.nodes[terms.is_literal(facts.nodes)])
        start = Partition(
            np.arange(len(terms), dtype=np.int32), NO_STEPS, equality.kinds(terms, concluded, typed, listed)
        )
        start = start.merging(Steps.given(typed.literal, typed.value, EQUAL_VALUE)).merging(
            _listed(synonyms, spellings)
        )

        exact = typed.exact
        compared = np.isin(exact.literal, concluded)
        local = [relations.ids[key] for rule in deciding if (key := distinct_values_of(rule))]
        inequalities = [
            disjoint_classes(disjoint, facts),
            distinct_sets(Why.ALL_DIFFERENT, [[[n] for n in sorted(set(s))] for s in self.theory.axioms.all_different]),
            distinct_sets(Why.LISTED, [[spellings[a], spellings[b]] for a, b in synonyms.exceptions]),
            Inequalities.of(Why.VALUE, exact.literal[compared], exact.space[compared], exact.value[compared]),
            *self._unique_names(),
            *self._local_names(local, start.root, concluded),
        ]
        return Ground(facts, rules, grounded, disjoint, Inequalities.concat(inequalities), start)

    def _sides(self, choice: str | None) -> list[int]:
        if choice and self.graphs.single:
            return [0]
        return [n for n, name in enumerate(("source", "target")) if choice in (name, "both")]

    def _unique_names(self) -> list[Inequalities]:
        inequalities = []
        for side in self._sides(self.options.unique_names):
            named = self.members[side]
            if not self.graphs.single:  # to refer to an entity of the other graph is not to name one's own
                own, foreign = (self._nodes(self._described[n].s) for n in (side, 1 - side))
                named = named & (own | ~foreign)
            nodes = np.flatnonzero(named[: self.graphs.terms.first_blank])
            inequalities.append(Inequalities.of(Why.UNIQUE_NAMES, nodes, np.zeros_like(nodes), nodes, side))
        return inequalities

    def _local_names(self, properties: list[int], root: Ints, literals: Ints) -> list[Inequalities]:
        everywhere, inequalities = self._sides(self.options.local_unique_names), []
        for side, store in enumerate(self._described):
            if side in everywhere or properties:
                can_merge = self._nodes(store.o) | marked(len(root), literals)
                keep = can_merge[store.o] & (side in everywhere or np.isin(store.p, properties))
                inequalities.append(distinct_values(store.s[keep], store.p[keep], root[store.o[keep]]))
        return inequalities


def _is_disjointness(rule: Rule) -> bool:
    plain = all(len(a.args) == 1 and a.predicate != UNEQUAL for a in rule.body)
    return rule.head.predicate == DIFFERENT and len(rule.body) == 2 and plain


def _concluded(grounded: list[Family], facts: Facts) -> Ints:
    """The terms that a rule may find to be the same as another."""
    ends = [
        facts.end(position)[unpack(family.slots[slot])[1]]
        for family in grounded
        for slot, position in (family.shape.places[end][0] for end in family.shape.head)
        if not family.shape.denies
    ]
    return distinct(np.concatenate([NO_INTS, *ends]))


def _listed(synonyms: Synonyms, spellings: dict[str, list[int]]) -> Steps:
    """Groups that share a value are one group, also when the data lacks that value."""
    group_of: dict[str, set[str]] = {}
    for line in synonyms.groups:
        *smaller, merged = sorted((group_of.setdefault(text, {text}) for text in line), key=len)
        for group in smaller:
            if group is not merged:
                merged |= group
                group_of.update(dict.fromkeys(group, merged))
    groups = {id(group): group for group in group_of.values()}.values()
    found = [sorted(literal for text in group for literal in spellings[text]) for group in groups]
    u, v = np.array(sorted((group[0], other) for group in found for other in group[1:]), np.int32).reshape(-1, 2).T
    return Steps.given(u, v, LISTED)
