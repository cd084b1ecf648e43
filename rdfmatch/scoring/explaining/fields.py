"""The fields of a node and their values, by the names that a user knows them by."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rdfmatch.descriptions import Profiles
from rdfmatch.descriptions.naming import IRI_NAME
from rdfmatch.descriptions.structure import backwards
from rdfmatch.evidence.attributes.correspondence import Attribute
from rdfmatch.store import Terms
from rdfmatch.store.names import SHOWN, Field
from rdfmatch.support.arrays import Ints, locate
from rdfmatch.support.vocab import step_name


@dataclass(frozen=True)
class Fields:
    """A side is 0 for the source, and 1 for the target."""

    terms: Terms
    profiles: Profiles

    def path(self, side: int, fields: Sequence[int]) -> str:
        paths = self.profiles.descriptions[side].paths
        return "|".join("/".join(map(self._step, paths[field])) for field in fields)

    def paths(self, left: Sequence[int], right: Sequence[int]) -> str:
        return f"{self.path(0, left)} ~ {self.path(1, right)}"

    def _step(self, step: int) -> str:
        if step == IRI_NAME:
            return "(IRI)"
        return step_name(self.terms.text(step)) if step >= 0 else "^" + self._step(int(backwards(np.array(step))))

    def facts(self, side: int, node: int) -> tuple[Ints, Ints]:
        """Its fields and their values."""
        description = self.profiles.descriptions[side]
        rows = slice(*np.searchsorted(description.node, np.array([node, node + 1], description.node.dtype)))
        return description.field[rows], description.value[rows]

    def in_use(self, attribute: Attribute, i: int, j: int) -> list[list[int]]:
        """Of the fields that stand in for each other, those that each node has."""
        return [
            [field for field in fields if field in self.facts(side, node)[0]] or list(fields)
            for side, (fields, node) in enumerate(zip(attribute[:2], (i, j), strict=True))
        ]

    def first_in_use(self, side: int, fields: Sequence[int]) -> Ints:
        """By node."""
        description = self.profiles.descriptions[side]
        first = np.full(len(description.name_field), fields[0])
        for field in fields[::-1]:
            first[description.node[description.field == field]] = field
        return first

    def written(self, values: Ints) -> tuple[str, ...]:
        return tuple(self.profiles.values.written.gather(values[:SHOWN]))

    def of_node(self, side: int, node: int, but: set[int]) -> list[Field]:
        fields, values = self.facts(side, node)
        return [(self.path(side, [f]), self.written(values[fields == f])) for f in sorted(set(fields.tolist()) - but)]

    def of_term(self, side: int, term: int) -> list[Field]:
        """The nearest values first."""
        nodes = (self.profiles.left, self.profiles.right)[side].nodes
        node, found = locate(nodes, self.profiles.copies[side].resolved(np.array([term])))
        fields = self.of_node(side, int(node[0]), set()) if found[0] else []
        return sorted(fields, key=lambda field: field[0].count("/"))
