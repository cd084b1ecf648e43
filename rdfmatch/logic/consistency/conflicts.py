"""The largest part of the closure that contradicts nothing, and reports on the rest."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from rdfmatch.logic.proofs.prover import Conflict, Proof, Prover
from rdfmatch.logic.reasoning.equal_keys import Groups
from rdfmatch.logic.reasoning.forward_chaining import close, denials, first_round, support, violations
from rdfmatch.logic.reasoning.grounding import Ground
from rdfmatch.logic.reasoning.incremental import Clash, Denial, Violation
from rdfmatch.logic.reasoning.inequalities import Constraints, Inequalities, Why
from rdfmatch.logic.reasoning.joins import Family
from rdfmatch.logic.reasoning.kernels import firsts, numbered
from rdfmatch.logic.reasoning.partition import KNOWN, Partition, Steps
from rdfmatch.support.arrays import NO_KEYS, Ints, Keys, contains, distinct, pack, unpack

_NOT_MERGED = "Nothing is merged through this conflict."


@dataclass(frozen=True, eq=False)
class Interpretation:
    """A partition that is closed under the rules and breaks no constraint."""

    ground: Ground
    families: list[Family]  # without the facts that led to a conflict
    constraints: Constraints
    partition: Partition
    conflicts: list[Conflict]

    @cached_property
    def is_constrained(self) -> bool:
        return bool(len(self.constraints.inequalities)) or any(family.shape.denies for family in self.families)

    def prover(self) -> Prover:
        return Prover(self.ground, self.constraints.inequalities, self.partition.steps)


def solve(ground: Ground, families: list[Family], same: Keys, different: Keys) -> Interpretation:
    """The known links hold whatever they contradict. A derivation that ends in a violation loses its first steps."""
    solver = _Solver(ground, families, same, different)
    solver.report_given()
    solver.drop_clashing_groups()
    partition = solver.close()
    return Interpretation(ground, solver.families, solver.constraints, partition, solver.conflicts)


class _Solver:
    def __init__(self, ground: Ground, families: list[Family], same: Keys, different: Keys) -> None:
        self.ground, self.families = ground, families
        self.base = ground.start.merging(Steps.given(*unpack(same), KNOWN))
        ends, pair = np.concatenate(unpack(different)), np.tile(np.arange(len(different)), 2)
        self.inequalities = Inequalities.concat([ground.inequalities, Inequalities.of(Why.KNOWN, ends, pair, ends)])
        self.constraints = Constraints(self.inequalities, self.base.root)
        self.conflicts: list[Conflict] = []

    def report_given(self) -> None:
        """What is contradictory before any rule has merged anything."""
        prover = Prover(self.ground, self.inequalities, self.base.steps)
        found: list[Violation] = [Clash(*rows) for rows in self.constraints.inner_clashes()]
        banned = []
        for shape, node, rule, facts in denials(self.ground, self.families, self.base.root):
            found += [Denial(int(rule[row]), tuple(facts[row].tolist())) for row in firsts(node).tolist()]
            banned.append(pack(rule[:, None], facts[:, shape.anchors]).ravel())
        outcome = "This is what the input says, so it stays; nothing is derived from the contradiction."
        self.conflicts += [Conflict(outcome, partial(prover.conflict, violation)) for violation in found]
        self.ban(banned)

    def drop_clashing_groups(self) -> None:
        """These go first and alone, so that one bad value does not take its members' good links with it."""
        banned = []
        for groups in self.groups:
            group, node = groups.members
            owner, rows = self.constraints.rows(node)
            clashes = self.constraints.clashes(group[owner], rows)
            self.conflicts += [
                Conflict(_NOT_MERGED, partial(self._proofs, groups, g, Clash(a, b))) for g, a, b in clashes
            ]
            banned.append(groups[np.isin(groups.group, [clash[0] for clash in clashes])].anchors())
        self.ban(banned)

    def _proofs(self, groups: Groups, group: int, clash: Clash) -> tuple[Proof, Proof]:
        steps = groups.only(group).steps().forest(self.base.root)
        return Prover(self.ground, self.inequalities, Steps.concat([self.base.steps, steps])).conflict(clash)

    def close(self) -> Partition:
        reported: set[Violation] = set()
        while True:
            closed = close(self.ground, self.families, self.base, self.groups)
            found, causes = violations(self.ground, self.families, self.constraints, closed.root)
            if not found:
                return closed
            prover = Prover(self.ground, self.inequalities, closed.steps)
            self.conflicts += [
                Conflict(_NOT_MERGED, partial(prover.conflict, v)) for v in found.values() if v not in reported
            ]
            reported.update(found.values())
            # Later steps keep their facts, so that they can still carry the non-link backwards.
            blamed = support(self.ground, closed.steps, closed.root, causes)[closed.root]
            if not self.ban([groups[blamed[groups.node]].anchors() for groups in self.groups]):
                raise AssertionError("a violation that no first step leads to")

    @cached_property
    def groups(self) -> list[Groups]:
        return first_round(self.ground, self.families, self.base)

    @cached_property
    def _alike(self) -> Ints:
        """By fact: a number that it shares with the facts that say the same."""
        facts, root = self.ground.facts, self.base.root
        return numbered(pack(facts.relation, root[facts.s]), root[facts.o])

    def ban(self, parts: list[Keys]) -> bool:
        """Keep rules from using facts."""

        def general(keys: Keys) -> Keys:
            return pack(keys >> 32, self._alike[unpack(keys)[1]])

        if not len(keys := np.concatenate([NO_KEYS, *parts])):
            return False
        banned = distinct(general(keys))
        self.families = [family.where(lambda slot: ~contains(banned, general(slot))) for family in self.families]
        self.__dict__.pop("groups", None)
        return True
