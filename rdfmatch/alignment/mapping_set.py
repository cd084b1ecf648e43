"""What an SSSOM file says of all its rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

# What the set says with these holds for each of its rows, and goes with a row that leaves it.
_INHERITED = (
    *("license", "creator_id", "creator_label", "mapping_provider", "mapping_date", "publication_date"),
    *("mapping_tool", "mapping_tool_id", "mapping_tool_version", "similarity_measure", "predicate_type"),
    *("curation_rule", "curation_rule_text"),
    *(
        f"{end}_{slot}"
        for end in ("subject", "object")
        for slot in ("type", "source", "source_version", "match_field", "preprocessing")
    ),
)


@dataclass(frozen=True, eq=False)
class MappingSet:
    metadata: Mapping[str, Any] = field(default_factory=dict)
    comments: tuple[str, ...] = ()  # the metadata's lines as they were written
    columns: tuple[str, ...] = ()
    defaults: frozenset[str] = frozenset()  # the slots that we filled, since nobody gave a value
    graphs: tuple[str, str] = ("", "")  # the names that the metadata gives them
    verdicts: tuple[str, ...] = ()  # the columns that overrule a row's predicate

    @property
    def is_curated(self) -> bool:
        """Someone has made it a set of their own: its id is not the one that we derive."""
        return "mapping_set_id" not in self.defaults

    @property
    def prefixes(self) -> Mapping[str, str]:
        found: Mapping[str, str] = self.metadata.get("curie_map") or {}
        return found

    @cached_property
    def given(self) -> dict[str, Any]:
        """The metadata that someone chose."""
        return {slot: value for slot, value in self.metadata.items() if slot not in {"curie_map", *self.defaults}}

    @cached_property
    def inherited(self) -> dict[str, str]:
        """As the cells of a row."""
        values = {slot: self.given[slot] for slot in _INHERITED if self.given.get(slot)}
        lists = {slot: value if isinstance(value, list) else [value] for slot, value in values.items()}
        return {slot: "|".join(own) for slot, own in lists.items() if all(isinstance(each, str) for each in own)}
