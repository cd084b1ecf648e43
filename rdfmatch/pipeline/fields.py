"""Fields as `explain` prints them, read back: "address/street ~ street|road", "^author/title", "…/town/(IRI)"."""

from collections.abc import Mapping
from itertools import product
from urllib.parse import unquote

from rdfmatch.descriptions.naming import IRI_NAME, OWN_IRI
from rdfmatch.pipeline.titles import GAP
from rdfmatch.store.graphs import Pattern
from rdfmatch.support.vocab import step_title


def patterns(text: str, names: Mapping[int, str]) -> list[Pattern]:
    """The paths that one side of a field stands for, among properties of these names; none unless all are there."""
    found = [_paths(path.strip(), names) for path in text.split("|") if path.strip() not in (GAP, "...")]
    return [pattern for paths in found for pattern in paths] if all(found) else []


def _paths(text: str, names: Mapping[int, str]) -> list[Pattern]:
    if whole := _steps(text, names):  # a column's name may hold a slash
        return [(step,) for step in whole]
    return list(product(*([None] if step in (GAP, "...") else _steps(step, names) for step in text.split("/"))))


def _steps(text: str, names: Mapping[int, str]) -> list[int]:
    if text.upper() == OWN_IRI:
        return [IRI_NAME]
    name = unquote(text.removeprefix("^"))
    found = [p for p, own in names.items() if name in (own, step_title(own))]
    return [-2 - p for p in found] if text.startswith("^") else found
