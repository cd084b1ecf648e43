"""Adding scored links to the sure ones, best first, so that together they imply no non-link."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rdfmatch.logic.consistency.conflicts import Interpretation
from rdfmatch.logic.proofs.prover import Proof, Prover
from rdfmatch.logic.reasoning.forward_chaining import close, support, violations
from rdfmatch.logic.reasoning.incremental import Chase, as_steps
from rdfmatch.logic.reasoning.partition import SCORED, SUPPOSED, Partition, Steps
from rdfmatch.support.arrays import Keys, Mask, unpack

_BULK_TRIES = 4

Objections = dict[int, Callable[[], object]]  # by key; the text is made when someone asks


def admit(model: Interpretation, keys: Keys, objections: Objections) -> Mask:
    """All links are tried at once. Only those that a violation rests on are then taken one by one."""
    admitted = np.ones(len(keys), bool)
    if not model.is_constrained or not len(keys):
        return admitted
    ground, sure, (u, v) = model.ground, model.partition, unpack(keys)
    new = sure.root[u] != sure.root[v]
    risky = np.zeros(len(keys), bool)
    for _ in range(_BULK_TRIES):
        safe = with_links(model, keys[~risky])
        found, causes = violations(ground, model.families, model.constraints, safe.root)
        if not found:
            break
        risky |= new & support(ground, safe.steps[len(sure.steps) :], safe.root, causes)[safe.root[u]]
    else:
        safe, risky = sure, new
    if risky.any():
        chase = Chase(ground, model.families, safe, model.constraints)
        for row, a, b in zip(np.flatnonzero(risky).tolist(), u[risky].tolist(), v[risky].tolist(), strict=True):
            if not chase.add((a, b, SCORED, ())):
                admitted[row] = False
                objections[int(keys[row])] = partial(_objection, chase, a, b)
    return admitted


def with_links(model: Interpretation, keys: Keys) -> Partition:
    start = model.partition.merging(Steps.given(*unpack(keys), SCORED))
    return close(model.ground, model.families, start) if len(keys) else start


def _objection(chase: Chase, u: int, v: int) -> object:
    return disproof(chase, u, v) or "it broke a rule with != on values that only later links made equal"


def disproof(chase: Chase, u: int, v: int) -> Proof | None:
    """Why two terms cannot be one thing, given the merges that the chase holds."""
    failure = chase.suppose((u, v, SUPPOSED, ()))
    if not failure or not chase.constraints:
        return None
    violation, taken = failure
    steps = Steps.concat([chase.start.steps, as_steps(chase.steps + taken)])
    return Prover(chase.ground, chase.constraints.inequalities, steps).non_link(u, v, violation)
