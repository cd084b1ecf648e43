"""Find the resources that denote the same thing in two RDF graphs.

The names in `__all__` are the public interface. Everything else may change.
"""

import importlib
from typing import TYPE_CHECKING

from rdfmatch.errors import InputError, RdfmatchError, RdfmatchWarning, ServiceError, UsageError

if TYPE_CHECKING:
    from rdfmatch.alignment import Alignment, Correspondence, evaluate, read_alignment
    from rdfmatch.auditing import audit
    from rdfmatch.composition import compose
    from rdfmatch.diffing import diff
    from rdfmatch.enrichment import enrich
    from rdfmatch.fusion import fuse
    from rdfmatch.index import Index
    from rdfmatch.pipeline import dedupe, explain, match
    from rdfmatch.review import Review

# Loaded on first use, so that the command starts quickly.
_HOMES = {
    "Alignment": "alignment",
    "Correspondence": "alignment",
    "evaluate": "alignment",
    "read_alignment": "alignment",
    "audit": "auditing",
    "compose": "composition",
    "dedupe": "pipeline",
    "diff": "diffing",
    "enrich": "enrichment",
    "fuse": "fusion",
    "explain": "pipeline",
    "Index": "index",
    "match": "pipeline",
    "Review": "review",
}

__all__ = [
    "Alignment",
    "Correspondence",
    "Index",
    "InputError",
    "RdfmatchError",
    "RdfmatchWarning",
    "Review",
    "ServiceError",
    "UsageError",
    "audit",
    "compose",
    "dedupe",
    "diff",
    "enrich",
    "evaluate",
    "explain",
    "fuse",
    "match",
    "read_alignment",
]


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})


if not TYPE_CHECKING:  # or a misspelt name would pass

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'rdfmatch' has no attribute {name!r}")
        return getattr(importlib.import_module(f"rdfmatch.{_HOMES[name]}"), name)
