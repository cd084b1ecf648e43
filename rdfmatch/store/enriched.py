"""Links that a person accepted and `enrich` wrote into a graph. They are decisions, and no facts."""

from collections.abc import Sequence

import numpy as np

from rdfmatch.store.triples import Store

ACCEPTED = "urn:rdfmatch:review:acceptedAs"  # stands in place of the link's own predicate


def accepted_partners(store: Store) -> list[str]:
    return store.terms.texts(store.edges(ACCEPTED)[1]).to_list()


def accepted_links(stores: Sequence[Store]) -> list[tuple[str, str]]:
    """Of stores over one table of terms. A link to something that none of them describes has no place in their run."""
    if (terms := stores[0].terms).id(ACCEPTED) < 0:
        return []
    own, partners = map(np.concatenate, zip(*(store.edges(ACCEPTED) for store in stores), strict=True))
    described = np.concatenate([store.s[store.p != terms.id(ACCEPTED)] for store in stores])
    # A row may have been stored under an earlier name of its table.
    keep = np.isin(partners, described) | terms.texts(partners).str.contains("^(urn:rdfmatch:|file:)").to_numpy()
    return list(zip(terms.texts(own[keep]), terms.texts(partners[keep]), strict=True))
