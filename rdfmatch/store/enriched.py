"""Links that a person accepted and `enrich` wrote into a graph. They are decisions, and no facts."""

import json
from collections.abc import Sequence
from contextlib import suppress

from rdfmatch.store.terms import iri_key, literal_key
from rdfmatch.store.triples import Store

ACCEPTED = "urn:rdfmatch:review:accepted"  # its value lists the partner, and then the labels of both ends


def acceptance(subject: str, partner: str, labels: str | None) -> tuple[str, str, str]:
    """The triple that stands in place of the link. The labels are a JSON list."""
    both = ["", ""]
    with suppress(ValueError, RecursionError):
        first, second = json.loads(labels or "")
        both = [str(first), str(second)]
    return subject, iri_key(ACCEPTED), literal_key(json.dumps([partner[1:], *both]))


def accepted_links(stores: Sequence[Store]) -> list[tuple[str, str, str, str]]:
    """The IRIs of both ends, and their labels."""
    found = []
    for store in stores:
        for own, text in zip(*map(store.terms.texts, store.edges(ACCEPTED)), strict=True):
            with suppress(ValueError, TypeError, RecursionError):
                partner, label, partners_label = map(str, json.loads(text))
                found.append((own, partner, label, partners_label))
    return found
