"""What every method is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rdfmatch.alignment import Correspondence
from rdfmatch.execution import Executor
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.logic import Deductions
from rdfmatch.options import Options
from rdfmatch.store import Graphs
from rdfmatch.store.union import Origins
from rdfmatch.support.arrays import NO_KEYS, Ints, Keys, Mask, contains, unpack
from rdfmatch.support.progress import Progress


class Answers(NamedTuple):
    """The known pairs that may teach, sorted."""

    keys: Keys = NO_KEYS
    same: Mask = np.empty(0, bool)
    asked: Mask = np.empty(0, bool)  # in a review; the others come from a list, and may have been picked as errors


@dataclass(frozen=True, eq=False)
class Problem:
    graphs: Graphs
    deductions: Deductions
    sources: Ints  # sorted ids of the IRIs that may be linked; other nodes only carry evidence
    targets: Ints
    options: Options
    executor: Executor
    progress: Progress
    non_links: Keys = field(default_factory=NO_KEYS.copy)  # those that the user gave
    hints: Scores = field(default_factory=lambda: Scores(NO_KEYS, np.empty(0, np.float32)))
    schema_pairs: Keys = field(default_factory=NO_KEYS.copy)  # properties and classes known to correspond
    schema_non_pairs: Keys = field(default_factory=NO_KEYS.copy)
    origins: Mapping[int, Correspondence] = field(default_factory=dict)  # how known links were first found, by key
    mappings: Mapping[int, Sequence[Correspondence]] = field(default_factory=dict)  # known, and no links; by key
    remarks: Sequence[Correspondence] = ()  # known rows that decide no link
    union: Origins | None = None  # set if the single graph is the union of several
    answers: Answers = field(default_factory=Answers)

    def linkable(self, keys: Keys) -> Mask:
        a, b = unpack(keys)
        return contains(self.sources, a) & contains(self.targets, b)

    def out_of_class(self, keys: Keys) -> Mask:
        """Pairs of a chosen entity with one that the class options leave out. They are not even rivals."""
        if not (self.options.source_class or self.options.target_class):
            return np.zeros(len(keys), bool)
        a, b = unpack(keys)
        chosen_a, chosen_b = contains(self.sources, a), contains(self.targets, b)
        return (chosen_a & ~chosen_b & bool(self.options.source_class)) | (
            chosen_b & ~chosen_a & bool(self.options.target_class)
        )
