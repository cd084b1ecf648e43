"""What a correspondence can say of its two ends, and the predicates that say it."""

from typing import Literal, get_args

from rdfmatch.support.vocab import DIFFERENT_FROM, EQUIVALENT_CLASS, EQUIVALENT_PROPERTY, RDFS, SAME_AS, SKOS

# broader: the target is broader than the source, as in SKOS. other: by a predicate whose meaning we do not know.
# none: a row of SSSOM that asserts nothing of a pair, such as "not broader" or "no term found".
Relation = Literal["same", "different", "close", "broader", "narrower", "related", "other", "none"]
OF_IDENTITY = "same", "different"
OF_OTHERS = frozenset(get_args(Relation)).difference(OF_IDENTITY)
DISJOINT = "broader", "narrower", "related"  # such a pair is not the same (SKOS, S46)

EXACT_MATCH = SKOS + "exactMatch"
SKOS_PREDICATES: dict[Relation, str] = {
    "close": SKOS + "closeMatch",
    "broader": SKOS + "broadMatch",
    "narrower": SKOS + "narrowMatch",
    "related": SKOS + "relatedMatch",
}
MAPPING_PREDICATES: dict[str, Relation] = {
    **dict.fromkeys((SAME_AS, EQUIVALENT_PROPERTY, EQUIVALENT_CLASS, EXACT_MATCH), "same"),
    DIFFERENT_FROM: "different",
    **{predicate: relation for relation, predicate in SKOS_PREDICATES.items()},
}
# Among triples these two are an ontology's own hierarchy, so only the other formats read them as mappings.
PREDICATES: dict[str, Relation] = MAPPING_PREDICATES | {
    RDFS + "subClassOf": "broader",
    RDFS + "subPropertyOf": "broader",
}
INVERSES: dict[Relation, Relation] = {"broader": "narrower", "narrower": "broader"}


def inverse(relation: Relation) -> Relation:
    """As seen from the other end."""
    return INVERSES.get(relation, relation)
