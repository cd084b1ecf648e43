"""The slots of a row."""

import re

# Those that a correspondence's fields fill, in the order in which we write them.
COLUMNS = (
    "subject_id",
    "subject_label",
    "predicate_id",
    "predicate_modifier",
    "object_id",
    "object_label",
    "mapping_justification",
    "confidence",
    "comment",
)
REQUIRED = "subject_id", "predicate_id", "object_id"
_OF_AN_END = "category", "type", "source", "source_version", "match_field", "preprocessing"
_OF_THE_MAPPING = "provider", "source", "cardinality", "tool", "tool_id", "tool_version", "date"
STANDARD = frozenset(
    {
        *COLUMNS,
        *(f"{end}_{slot}" for end in ("subject", "object") for slot in _OF_AN_END),
        *(f"{role}_{slot}" for role in ("author", "reviewer", "creator") for slot in ("id", "label")),
        *(f"mapping_{slot}" for slot in _OF_THE_MAPPING),
        *("record_id", "predicate_label", "predicate_type", "license", "cardinality_scope", "publication_date"),
        *("review_date", "reviewer_agreement", "curation_rule", "curation_rule_text", "match_string"),
        *("similarity_score", "similarity_measure", "see_also", "issue_tracker_item", "other"),
    }
)


def slot_of(heading: str) -> str:
    """In any case, and with spaces for underscores. An extension keeps its own spelling."""
    slot = re.sub(r"[\s-]+", "_", heading.strip().lower())
    return slot if slot in STANDARD else heading.strip()


def is_text(slot: str) -> bool:
    """Otherwise it may hold CURIEs."""
    return slot.endswith(("_label", "_text", "_version")) or slot in ("other", "match_string", "mapping_tool")
