"""What a set of decisions settles, and what a new one would contradict."""

from functools import cached_property
from itertools import islice, permutations

import numpy as np

from rdfmatch.alignment import Correspondence
from rdfmatch.alignment.relations import Relation
from rdfmatch.errors import counted, without_warnings
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.pipeline.preparing.given import ASKED, Given
from rdfmatch.pipeline.preparing.locating import located
from rdfmatch.review.decisions import Decisions
from rdfmatch.store.names import pair_name
from rdfmatch.support.arrays import Keys, Mask, contains, distinct, join, pack, unpack
from rdfmatch.support.connectivity import components, consistent

WHOLE = 200  # members, up to which every pair of a new cluster is checked
NAMED = 3  # contradictions


class Verdicts:
    """`base` is the problem before any decision, and was posed with what is `given`."""

    def __init__(self, base: Problem, given: Given, decisions: Decisions) -> None:
        self._given = given
        self.base, self.decisions = base, decisions
        keys, usable = located(base.graphs, self.decisions)
        self.keys = np.where(usable, keys, -1)  # by decision
        self.same = np.array([c.relation == "same" for c in self.decisions], bool)
        self._of_schema = usable & base.graphs.is_schema[np.maximum(self.keys, 0) >> 32]
        self._of_entities = usable & ~self._of_schema

    def replaced(self, decisions: Decisions) -> "Verdicts":
        return Verdicts(self.base, self._given, decisions)

    @property
    def accepted(self) -> Keys:
        """Pairs of entities."""
        return distinct(self.keys[self._of_entities & self.same])

    @property
    def asked(self) -> Keys:
        return self.keys.compress([c.reason in ASKED.values() for c in self.decisions])

    @cached_property
    def problem(self) -> Problem:
        with without_warnings():
            return self._given.knowing(self.decisions).applied_to(self.base)

    @cached_property
    def standing(self) -> frozenset[Correspondence]:
        """All that the links depend on."""
        return frozenset(self.decisions)

    def answer(self, key: int) -> bool | None:
        rows = np.flatnonzero(self.keys == key)
        return bool(self.same[rows[-1]]) if len(rows) else None

    def shown(self, key: int) -> dict[str, bool | Relation | None]:
        """The answer, and any other relation that was decided, as seen from the key's first end."""
        marks = Given([[self.decisions[row] for row in np.flatnonzero(self.keys == key)[-1:]]]).mappings(
            self.base.graphs
        )
        return {"answer": self.answer(key), "mark": marks[key][0].relation if marks else None}

    def open(self, keys: Keys) -> Mask:
        """The pairs that no decision, proof or sure rival has settled."""
        problem = self.problem
        sure, (a, b) = problem.deductions.links, unpack(keys)
        known = np.concatenate([self.keys, problem.schema_pairs, problem.schema_non_pairs])
        still: Mask = (a != b) & ~np.isin(keys, known) & ~contains(sure, keys)
        for nodes, taken, limited in zip((a, b), unpack(sure), exclusive(problem), strict=True):
            if limited:
                still &= ~np.isin(nodes, taken)
        if union := problem.union:
            places = [pack(node, union.home(other)) for node, other in permutations(unpack(sure))]
            for node, other in ((a, b), (b, a)):
                filled = np.isin(pack(node, union.home(other)), np.concatenate(places))
                still &= ~(filled & union.exclusive[union.home(other)])
        rows = np.flatnonzero(still & ~problem.graphs.is_schema[a])
        still[rows] = ~problem.deductions.refuted(keys[rows])
        return still

    def without(self, gone: Mask) -> Decisions:
        return tuple(decision for decision, goes in zip(self.decisions, gone, strict=True) if not goes)

    def stand(self, keys: Keys, same: Mask) -> Mask:
        """Which of these have been decided just so."""
        return np.where(same, np.isin(keys, self.keys[self.same]), np.isin(keys, self.keys[~self.same]))

    def making_way(self, keys: Keys, same: Mask, replaced: Keys) -> Decisions:
        """The decisions that remain if these are made."""
        return self.without(np.isin(self.keys, replaced) | np.logical_or(*self._in_the_way(keys, same)))

    def _in_the_way(self, keys: Keys, same: Mask) -> tuple[Mask, Mask]:
        """The decisions that say the opposite or accept a rival, and those that would lead to the opposite."""
        opposed = np.where(self.same, np.isin(self.keys, keys[~same]), np.isin(self.keys, keys[same]))
        for key in keys[same].tolist():
            opposed |= self._of_entities & self.same & self._rivals(self.keys, key)
        rows = np.flatnonzero(self._of_entities & ~opposed)
        rows = rows[np.argsort(self.same[rows], kind="stable")]  # a false merge is worse than a miss
        chained = np.zeros(len(self.keys), bool)
        chained[rows] = ~consistent(np.append(keys, self.keys[rows]), np.append(same, self.same[rows]))[len(keys) :]
        return opposed, chained

    def contradictions(self, keys: Keys, same: Mask) -> list[str]:
        """What speaks against deciding so: earlier decisions first, then proofs."""
        opposed, chained = self._in_the_way(keys, same)
        found = [
            f"You decided earlier that {self._said(row)}{'' if self.keys[row] in keys else ', ' + self._limit}."
            for row in np.flatnonzero(opposed)[:NAMED].tolist()
        ] + [
            f"Your earlier decisions prove the opposite. Overruling withdraws that {self._said(row)}."
            for row in np.flatnonzero(chained)[:NAMED].tolist()
        ]
        if more := np.count_nonzero(opposed | chained) - len(found):
            found.append(f"Overruling withdraws {counted(int(more), 'more decision')}.")
        rest = self.replaced(self.without(opposed | chained)) if found else self
        if len(keys) > 1:
            keys, same = rest._suspect(keys, same)
        new = ~self.stand(keys, same)
        keys, same = keys[new], same[new]
        proofs = (rest._disproof(key, is_same) for key, is_same in zip(keys.tolist(), same.tolist(), strict=True))
        return found + list(islice(filter(None, proofs), NAMED))

    def _suspect(self, keys: Keys, same: Mask) -> tuple[Keys, Mask]:
        """Of a cluster's decisions and the links that they imply, those that are worth the search for a proof."""
        deductions, links, union = self.problem.deductions, keys[same], self.base.union
        if 0 < len(members := distinct(np.concatenate(unpack(links)))) <= WHOLE:
            root = components(len(self.base.graphs.terms), *unpack(links))
            members = members[np.argsort(root[members], kind="stable")]
            a, b = (members[at] for at in join(root[members], root[members]))
            links = pack(a, b)[a < b]
        apart = union.apart(*unpack(links)) if union else False
        links, non_links = links[deductions.refuted(links) | apart], keys[~same & contains(deductions.links, keys)]
        return np.append(links, non_links), np.arange(len(links) + len(non_links)) < len(links)

    def _disproof(self, key: int, same: bool) -> str | None:
        source, target = divmod(key, 1 << 32)
        if self.base.graphs.is_schema[source]:
            if key in (self.base.schema_non_pairs if same else self.base.schema_pairs):
                return f"The axioms or a given alignment say that they {'do not ' * same}correspond."
            return None
        deductions = self.problem.deductions
        if proof := deductions.proof(source, target):
            return None if proof.same == same else f"The axioms or earlier decisions prove the opposite.\n{proof}"
        if same and (graph := self._twice(deductions.links, key)):
            return f"Their entity would have two members in {graph}, which --duplicates-in does not name."
        for rival in deductions.links[self._rivals(deductions.links, key) & same][:1].tolist():
            return (
                f"{pair_name(self.base.graphs, rival)} are proved to be the same, {self._limit}.\n"
                f"{deductions.proof(*divmod(rival, 1 << 32))}"
            )
        return None

    def _twice(self, sure: Keys, key: int) -> str | None:
        """A graph without duplicates in which both ends have a member already, given the `sure` links."""
        if not (union := self.base.union):
            return None
        root, (node, graph) = components(len(self.base.graphs.terms), *unpack(sure)), union.exclusive_members
        both = np.intersect1d(*(graph[root[node] == root[end]] for end in divmod(key, 1 << 32)))
        return union.names[both[0]] if len(both) else None

    def _said(self, row: int) -> str:
        said = {"same": "the same", "different": "different"}.get(
            self.decisions[row].relation, "related, but not the same"
        )
        return f"{pair_name(self.base.graphs, int(self.keys[row]))} are {said}"

    @property
    def _limit(self) -> str:
        if self.base.union:
            return "and an entity has one member in each graph"
        return f"and links are {self.base.options.cardinality}"

    def _rivals(self, keys: Keys, key: int) -> Mask:
        (a, b), (source, target) = unpack(keys), divmod(key, 1 << 32)
        if union := self.base.union:
            found = [
                (near == node) & union.apart(far, np.full(len(keys), other))
                for near, far in ((a, b), (b, a))
                for node, other in ((source, target), (target, source))
            ]
            in_its_place: Mask = (keys != key) & np.any(found, axis=0)
            return in_its_place
        one_target, one_source = exclusive(self.base)
        rivals: Mask = (keys != key) & (((a == source) & one_target) | ((b == target) & one_source))
        return rivals


def exclusive(problem: Problem) -> tuple[bool, bool]:
    """Whether a source, and whether a target, has at most one partner."""
    if problem.graphs.single:
        return False, False
    return problem.options.one_target_each, problem.options.one_source_each
