"""What logic tells the later stages."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from rdfmatch.errors import warn
from rdfmatch.logic.compiling.steering import Steer
from rdfmatch.logic.compiling.theory import read_theory, warn_of_unused
from rdfmatch.logic.consistency import scored_links
from rdfmatch.logic.consistency.conflicts import solve
from rdfmatch.logic.consistency.placeholder_keys import screen
from rdfmatch.logic.consistency.refutation import Refuter
from rdfmatch.logic.proofs.prover import SHARED_IRI, Conflict, Inference, Proof, Prover
from rdfmatch.logic.reasoning.grounding import Ground, Program
from rdfmatch.logic.reasoning.incremental import Chase
from rdfmatch.logic.reasoning.inequalities import Why
from rdfmatch.logic.reasoning.joins import Family
from rdfmatch.logic.reasoning.kernels import NO_INTS, marked
from rdfmatch.logic.reasoning.pairs import pairs_within
from rdfmatch.logic.schema import Schema, read_schema
from rdfmatch.options import Options
from rdfmatch.store import Graphs, Store
from rdfmatch.support.arrays import NO_KEYS, Ints, Keys, Mask, contains, distinct, join, pack, unpack
from rdfmatch.support.vocab import DIFFERENT_FROM

if TYPE_CHECKING:
    from rdfmatch.logic.consistency.validation import Validator


@dataclass(frozen=True, eq=False)
class _Compiled:
    """What does not depend on the known pairs."""

    program: Program
    ground: Ground
    families: list[Family]
    placeholders: list[Conflict]
    validator: "Validator | None"


def reason(
    graphs: Graphs, options: Options, same: Keys = NO_KEYS, different: Keys = NO_KEYS, steers: Sequence[Steer] = ()
) -> "Deductions":
    """`same` and `different` are the pairs that the user knows."""
    theory = read_theory(graphs.with_axioms, options)
    warn_of_unused(graphs, theory)
    program = Program(graphs, theory, options, steers)
    ground = program.ground()
    validator = None
    if theory.shapes:
        from rdfmatch.logic.consistency.validation import Validator

        validator = Validator(graphs, theory.shapes, ground.start)
        if not graphs.excerpts:
            validator.report()
    screened = screen(ground, [program.instances[store] for store in graphs.data])
    deductions = Deductions(_Compiled(program, ground, *screened, validator), same, different)
    if count := deductions.spanned:
        warn(
            f"{count:,} proved group{'s are' if count > 1 else ' is'} too large to list every pair; "
            "each member is linked to the first, and the other pairs follow by transitivity"
        )
    return deductions


class Deductions:
    """Pairs are keys of (source node, target node); in one graph, with source < target."""

    links: Keys  # sorted; an IRI that both graphs use is linked to itself
    spanned: int  # classes of which `links` holds only pairs that span them
    conflicts: list[Conflict]

    def __init__(self, compiled: _Compiled, same: Keys, different: Keys) -> None:
        self._compiled, self._graphs = compiled, compiled.program.graphs
        self._same, self._different = self._ordered(same), self._ordered(different)
        self._model = solve(compiled.ground, compiled.families, self._same, self._different)
        self._root = self._model.partition.root
        self._objections: scored_links.Objections = {}
        self.conflicts = compiled.placeholders + self._model.conflicts
        source, target = compiled.program.members
        merged = self._merged()
        if self._graphs.single:
            links, self.spanned = pairs_within(self._root, merged[source[merged]])
        else:
            links, self.spanned = pairs_within(self._root, merged[source[merged]], merged[target[merged]])
            shared = np.flatnonzero(source & target)
            links = np.concatenate([links, pack(shared, shared)])
        links = distinct(np.concatenate([links, self._same]))
        self.links = links[~contains(self._different, links)].astype(np.int64)

    def _ordered(self, keys: Keys) -> Keys:
        if self._graphs.single:
            u, v = unpack(keys)
            keys = pack(np.minimum(u, v), np.maximum(u, v))[u != v]
        return distinct(keys).astype(np.int64)

    def _merged(self) -> Ints:
        steps = self._model.partition.steps
        return distinct(np.concatenate([steps.u, steps.v]))

    def knowing(self, same: Keys, different: Keys) -> "Deductions":
        """With only these known pairs."""
        return Deductions(self._compiled, same, different)

    def assuming(self, same: Keys = NO_KEYS, different: Keys = NO_KEYS) -> "Deductions":
        """With these known pairs too."""
        return self.knowing(np.concatenate([self._same, same]), np.concatenate([self._different, different]))

    def refuted(self, keys: Keys) -> Mask:
        """Which of these pairs are sure non-links. Pairs of literals can be asked too."""
        known = contains(self._different, keys)
        return known | self._refuter.refuted(keys) if self._model.is_constrained else known

    def disputed(self, keys: Keys) -> Mask:
        """Which of these pairs are one IRI whose descriptions contradict each other, as by disjoint classes."""
        a, b = unpack(keys)
        return np.isin(np.where(a == b, a, -1), self._model.constraints.torn)

    @property
    def is_constrained(self) -> bool:
        """Whether `admit` can withhold a link that is not itself refuted."""
        return bool(self._model.is_constrained or self._compiled.validator)

    def admit(self, keys: Keys) -> Mask:
        """Of scored links, best first, those that can join the sure ones without implying a non-link."""
        refuted, validator = self.refuted(keys), self._compiled.validator
        lasting: scored_links.Objections = {
            key: partial(self.proof, *divmod(key, 1 << 32)) for key in keys[refuted].tolist()
        }
        while True:
            self._objections = dict(lasting)
            admitted = ~np.isin(keys, list(lasting))
            admitted[admitted] = scored_links.admit(self._model, keys[admitted], self._objections)
            if not validator or not admitted.any():
                return admitted
            withheld = validator.withheld(
                keys[admitted], lambda links: scored_links.with_links(self._model, links).root
            )
            blocked = len(self._objections) > len(lasting)
            lasting |= {key: partial(str, text) for key, text in withheld.items()}
            if not withheld or not blocked:  # else a link that the shapes withhold may have kept another out
                self._objections |= lasting
                return admitted & ~np.isin(keys, list(withheld))

    def objection(self, source: int, target: int) -> str | None:
        """Why the last `admit` withheld a pair."""
        found = [self._objections.get(key) for key in self._ordered(pack([source], [target])).tolist()]
        return str(found[0]()) if found and found[0] else None

    def reasons(self, keys: Keys) -> list[str]:
        """One line for each of these sure links."""
        return self._prover.reasons(keys)

    def proof(self, source: int, target: int) -> Proof | None:
        """That two terms are the same, or that they are different. None if logic does not decide."""
        source, target, name = int(source), int(target), self._prover.name
        if self._root[source] != self._root[target]:
            return scored_links.disproof(self._chase, source, target) if self._model.is_constrained else None
        if contains(self._different, self._ordered(pack([source], [target]))).any():
            given = Inference(f"{name(source)} != {name(target)}", "given as a known non-link")
            return Proof(False, f"{name(source)} and {name(target)} are different", (given,))
        if source == target:
            return Proof(
                True, f"{name(source)} is itself", (Inference(f"{name(source)} = {name(source)}", SHARED_IRI),)
            )
        return self._prover.link(source, target)

    @cached_property
    def synonyms(self) -> Keys:
        """Pairs of literals, the smaller id first."""
        merged = self._merged()
        return pairs_within(self._root, merged[self._graphs.terms.is_literal(merged)])[0]

    @cached_property
    def non_synonyms(self) -> Keys:
        """The listed ones, and those that follow from a stated non-link. For any other pair, ask `refuted`."""
        if not self._model.is_constrained:
            return NO_KEYS
        terms, facts, inequalities = (
            self._graphs.terms,
            self._compiled.ground.facts,
            self._model.constraints.inequalities,
        )
        rows = np.flatnonzero((inequalities.why == Why.LISTED) | (inequalities.why == Why.KNOWN))
        rows = rows[np.argsort(inequalities.token[rows], kind="stable")]
        i, j = (rows[at] for at in join(inequalities.token[rows], inequalities.token[rows]))
        stated = facts.of([2 * terms.id(DIFFERENT_FROM)])[1]
        u, v = (
            np.concatenate([inequalities.node[i], facts.s[stated]]),
            np.concatenate([inequalities.node[j], facts.o[stated]]),
        )
        # Each end brings itself and the values that rules read of it; resolution says which of those pairs differ.
        valued = terms.is_literal(facts.o)
        merged = self._merged()
        literals = distinct(np.concatenate([NO_INTS, u, v, merged, facts.o[valued]]))
        literals = literals[terms.is_literal(literals)]
        own = np.concatenate([pack(self._root[facts.s[valued]], facts.o[valued]), pack(self._root[literals], literals)])
        owner, value = unpack(
            distinct(own[marked(len(terms), self._root[np.concatenate([u, v])])[own >> 32]]).astype(np.int64)
        )
        pair, left = join(self._root[u], owner)
        row, right = join(self._root[v[pair]], owner)
        a, b = value[left[row]], value[right]
        keys = distinct(pack(np.minimum(a, b), np.maximum(a, b))).astype(np.int64)
        return keys[self._refuter.refuted(keys)]

    @cached_property
    def schema(self) -> Schema:
        return read_schema(self._compiled.program)

    @property
    def instances(self) -> tuple[Mask, Mask]:
        """By term: the instances of the source, and of the target."""
        return self._compiled.program.members

    @property
    def program(self) -> Program:
        return self._compiled.program

    def entailed(self, store: Store) -> Store:
        """The instance triples of the source or the target, and those that the schema entails."""
        return self._compiled.program.entailed(store)

    @cached_property
    def _refuter(self) -> Refuter:
        return Refuter(self._model)

    @cached_property
    def _prover(self) -> Prover:
        return self._model.prover()

    @cached_property
    def _chase(self) -> Chase:
        model = self._model
        return Chase(model.ground, model.families, model.partition, model.constraints)
