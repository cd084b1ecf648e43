"""What a set of decisions settles, and what a new one would contradict."""

from dataclasses import replace
from functools import cached_property
from itertools import permutations

import numpy as np

from rdfmatch.alignment import Correspondence
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.pipeline.preparing.given import located
from rdfmatch.review.decisions import Decisions
from rdfmatch.store.names import pair_name
from rdfmatch.support.arrays import Keys, Mask, contains, distinct, pack, unpack
from rdfmatch.support.connectivity import components


class Verdicts:
    """`base` is the problem before any decision."""

    def __init__(self, base: Problem, decisions: Decisions) -> None:
        self.base, self.decisions = base, decisions
        keys, usable = located(base.graphs, list(decisions))
        self.keys = np.where(usable, keys, -1)  # by decision
        self.same = np.array([c.relation == "same" for c in decisions], bool)
        self._of_schema = usable & base.graphs.is_schema[np.maximum(self.keys, 0) >> 32]
        self._of_entities = usable & ~self._of_schema

    @property
    def accepted(self) -> Keys:
        """Pairs of entities."""
        return distinct(self.keys[self._of_entities & self.same])

    @cached_property
    def problem(self) -> Problem:
        base = self.base
        rejected = distinct(self.keys[self._of_entities & ~self.same])
        corresponding, apart = (self.keys[self._of_schema & (self.same == same)] for same in (True, False))
        return replace(
            base,
            deductions=base.deductions.assuming(self.accepted, rejected),
            non_links=np.union1d(base.non_links, rejected),
            schema_pairs=np.union1d(np.setdiff1d(base.schema_pairs, apart), corresponding),
            schema_non_pairs=np.union1d(np.setdiff1d(base.schema_non_pairs, corresponding), apart),
        )

    def answer(self, key: int) -> bool | None:
        rows = np.flatnonzero(self.keys == key)
        return bool(self.same[rows[-1]]) if len(rows) else None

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

    def making_way(self, key: int, same: bool) -> Decisions:
        """The decisions that remain if this one is made."""
        gone = (self.keys == key) | (self._of_entities & self.same & same & self._rivals(self.keys, key))
        return tuple(c for c, goes in zip(self.decisions, gone, strict=True) if not goes)

    def contradictions(self, key: int, same: bool) -> list[str]:
        """What speaks against deciding so: earlier decisions first, then proofs."""
        if self.answer(key) == same:
            return []
        rest = self.making_way(key, same)
        kept = set(rest)
        found = [self._earlier(c, int(k), key) for c, k in zip(self.decisions, self.keys, strict=True) if c not in kept]
        source, target = divmod(key, 1 << 32)
        if self.base.graphs.is_schema[source]:
            if key in (self.base.schema_non_pairs if same else self.base.schema_pairs):
                found.append(f"The axioms or a given alignment say that they {'do not ' * same}correspond.")
            return found
        deductions = (Verdicts(self.base, rest) if found else self).problem.deductions
        proof = deductions.proof(source, target)
        if proof and proof.same != same:
            found.append(f"The axioms or earlier decisions prove the opposite.\n{proof}")
        elif same and not proof and (graph := self._twice(deductions.links, key)):
            found.append(f"Their entity would have two members in {graph}, which --duplicates-in does not name.")
        elif same and not proof:
            for rival in deductions.links[self._rivals(deductions.links, key)][:1].tolist():
                found.append(
                    f"{pair_name(self.base.graphs, rival)} are proved to be the same, {self._limit}.\n"
                    f"{deductions.proof(*divmod(rival, 1 << 32))}"
                )
        return found

    def _twice(self, sure: Keys, key: int) -> str | None:
        """A graph without duplicates in which both ends have a member already, given the `sure` links."""
        if not (union := self.base.union):
            return None
        root, (node, graph) = components(len(self.base.graphs.terms), *unpack(sure)), union.exclusive_members
        both = np.intersect1d(*(graph[root[node] == root[end]] for end in divmod(key, 1 << 32)))
        return union.names[both[0]] if len(both) else None

    def _earlier(self, decision: Correspondence, its_key: int, key: int) -> str:
        said = f"You decided earlier that {pair_name(self.base.graphs, its_key)} are"
        said += " the same" if decision.relation == "same" else " different"
        return f"{said}." if its_key == key else f"{said}, {self._limit}."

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
