"""Which comparers are in use. Some are fixed; the others are learned from the pairs that look matched so far."""

from collections.abc import Hashable

import numpy as np

from rdfmatch.candidates.search import nearest
from rdfmatch.descriptions import Profiles
from rdfmatch.evidence.attributes.correspondence import (
    Attribute,
    FieldPair,
    attributes,
    corresponding_fields,
    declared_fields,
    evident_attributes,
    homonyms,
)
from rdfmatch.evidence.attributes.measurements import corresponding_measurements
from rdfmatch.evidence.attributes.vocabularies import pooled_attributes, vocabularies
from rdfmatch.evidence.clocks import Clocks
from rdfmatch.evidence.features import Comparer
from rdfmatch.evidence.fields import FieldComparer
from rdfmatch.evidence.hints import HintComparer
from rdfmatch.evidence.lexicon import Names, lexicon
from rdfmatch.evidence.pairs import Pairs
from rdfmatch.evidence.roles import (
    ClassComparer,
    CrowdComparer,
    FormComparer,
    RoleComparer,
    corresponding_classes,
    roles_of,
)
from rdfmatch.evidence.text import CodeComparer
from rdfmatch.execution import each
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.support.arrays import NO_KEYS, Ints, Keys, Mask

FEW = 10  # matched pairs; with fewer, properties of one name are taken to correspond
SAMPLE = 500  # matched pairs that are enough to measure a share
ENOUGH_FOR_WORDS, MOST_FOR_WORDS = 300, 20_000  # matched pairs


class Comparers:
    def __init__(self, problem: Problem, profiles: Profiles, pairs: Pairs) -> None:
        self._profiles, self._pairs = profiles, pairs
        self._roles = each(roles_of, (profiles.left, profiles.right), problem.options.jobs)
        self._names: tuple[Names, Names] | None = None
        self._evident = evident_attributes(profiles)
        self._homonyms = homonyms(profiles, problem.graphs.terms)
        self._weights = [1.0 * ~marked for marked in profiles.stand_ins]
        self.clocks = Clocks(profiles)
        self.fields: dict[Attribute, list[FieldPair]] = {}
        fixed: dict[Hashable, Comparer] = {
            "codes": CodeComparer(profiles.codes),
            "forms": FormComparer(profiles),
            "crowd": CrowdComparer(profiles),
            "classes": ClassComparer(profiles, problem.schema_pairs),
        }
        hints, usable = profiles.node_pairs(problem.hints.keys)
        if len(hints):
            fixed["hints"] = HintComparer("hint", hints, problem.hints.values[usable])
        pairs.use(fixed | self._field_comparers(problem, []))
        pairs.add(hints)

    def learn_schema(self, problem: Problem, guesses: Ints) -> None:
        """Corresponding fields and roles, from the pairs `guesses` and from what the user declared."""
        profiles, pairs = self._profiles, self._pairs
        i, j = pairs.i[guesses], pairs.j[guesses]
        vocabulary = None
        if union := profiles.union:
            turn, vocabulary = union.graph[i] > union.graph[j], vocabularies(profiles)
            i, j = np.where(turn, j, i), np.where(turn, i, j)
        found = {(pair.left, pair.right): pair for pair in corresponding_fields(profiles, i, j, vocabulary)}
        for pair in corresponding_measurements(profiles, i, j):
            if pair.scale != 1 or (pair.left, pair.right) not in found:
                found[pair.left, pair.right] = pair
        for pair in self.clocks.fields:
            found.setdefault((pair.left, pair.right), pair)
        few = len(i) < FEW or pairs.probability[guesses].min() <= 0.5
        declared = np.concatenate([problem.schema_pairs, self._homonyms if few else NO_KEYS])
        for pair in declared_fields(profiles, declared, namesakes=few or profiles.single):
            found.setdefault((pair.left, pair.right), pair)
        new = self._field_comparers(problem, list(found.values()))
        if union:  # the nodes of a pair are in the order of their IRIs, whatever their graphs
            i, j = np.concatenate([i, j]), np.concatenate([j, i])
        new["roles"] = RoleComparer.learned(self._roles[0], self._roles[1], i, j, bool(union))
        classes = np.concatenate([problem.schema_pairs, corresponding_classes(profiles, i, j)[0]])
        new["classes"] = ClassComparer(profiles, classes)
        pairs.use(new)

    def _field_comparers(self, problem: Problem, found: list[FieldPair]) -> dict[Hashable, Comparer]:
        """Those that are new. The ones that no longer serve are dropped."""
        profiles, pairs, denied = self._profiles, self._pairs, set(problem.schema_non_pairs.tolist())
        left, right = profiles.descriptions

        def allowed(p: int, q: int) -> bool:
            return left.paths[p][-1] << 32 | right.paths[q][-1] not in denied

        evident = [a for a in self._evident if all(allowed(p, q) for p in a.left for q in a.right)]
        found = [pair for pair in found if allowed(pair.left, pair.right)]
        if profiles.union:
            self.fields = pooled_attributes(profiles, evident, found)
        else:
            self.fields = attributes([a for a in evident if not a.is_belied_by(found)], found)
        self.fields = {self.clocks.timed(name): members for name, members in self.fields.items()}
        for name in [name for name in pairs.comparers if isinstance(name, Attribute) and name not in self.fields]:
            pairs.drop(name)
        new = [name for name in self.fields if name not in pairs.comparers]
        made = each(lambda name: FieldComparer(profiles, name, self._weights), new, problem.options.jobs)
        return dict(zip(new, made, strict=True))

    def learn_words(self, problem: Problem, i: Ints, j: Ints, open_: tuple[Mask, Mask]) -> Keys:
        """Where the names of many matched nodes (i, j) share no word, learn how words translate. Returns new pairs."""
        profiles = self._profiles
        sample = profiles.sample(i, j, MOST_FOR_WORDS)
        i, j = i[sample], j[sample]
        if len(i) < ENOUGH_FOR_WORDS or np.mean(profiles.words.shared(i[:SAMPLE], j[:SAMPLE]) == 0) < 0.2:
            return NO_KEYS
        self._names = self._names or (
            Names(profiles, profiles.left_description),
            Names(profiles, profiles.right_description),
        )
        comparer = lexicon(*self._names, i, j, problem.options.jobs)
        self._pairs.use({"lexicon": comparer})
        rows = np.flatnonzero(open_[0]), np.flatnonzero(open_[1])
        return nearest(comparer.left, comparer.right, 2, 500, problem.executor, rows)
