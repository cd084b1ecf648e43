"""Namespaces of the W3C vocabularies, SSSOM's and Wikidata's."""

import re
from urllib.parse import unquote

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
SKOS = "http://www.w3.org/2004/02/skos/core#"
SH = "http://www.w3.org/ns/shacl#"
SWRL = "http://www.w3.org/2003/11/swrl#"
PROV = "http://www.w3.org/ns/prov#"
SSSOM = "https://w3id.org/sssom/"
SEMAPV = "https://w3id.org/semapv/vocab/"
WD = "http://www.wikidata.org/entity/"
WDT = "http://www.wikidata.org/prop/direct/"
WIKIBASE = "http://wikiba.se/ontology#"

TYPE = RDF + "type"
LABEL = RDFS + "label"
SAME_AS = OWL + "sameAs"
DIFFERENT_FROM = OWL + "differentFrom"
SUBCLASS_OF = RDFS + "subClassOf"
EQUIVALENT_CLASS = OWL + "equivalentClass"
EQUIVALENT_PROPERTY = OWL + "equivalentProperty"
DISJOINT_WITH = OWL + "disjointWith"
METACLASSES = (OWL + "Class", RDFS + "Class")
NUMBERED = r"row=[0-9]+$"  # how the IRI of a row ends if its table has no id column
INSTANCE_OF = WDT + "P31"
WIKIDATA_SUBCLASS_OF = WDT + "P279"
_PREFIXES = {"owl": OWL, "skos": SKOS, "rdfs": RDFS, "schema": "https://schema.org/"}


def spelled_out(name: str) -> str:
    """The IRI of a predicate such as owl:sameAs, in any form in which people write one."""
    name = name.strip().removeprefix("<").removesuffix(">")
    prefix, _, local = name.partition(":")
    return _PREFIXES.get(prefix, prefix + ":") + local if local else name


def local_name(iri: str) -> str:
    """What follows the last `#`, `/` or `:`."""
    trimmed = iri.rstrip("/#")
    cut = max(trimmed.rfind("#"), trimmed.rfind("/"))
    return trimmed[(cut if cut >= 0 else trimmed.rfind(":")) + 1 :] or iri


def step_name(iri: str) -> str:
    """A property's local name as it was given, such as "Post Code". The marks of a path stay escaped."""
    return re.sub(r"(?:%(?!2F|7C|7E|5E|25)[0-9A-F]{2})+", lambda found: unquote(found[0]), local_name(iri), flags=re.I)


def step_title(step: str) -> str:
    """Without the number that some vocabularies give their terms: P7_has_colour."""
    return re.sub(r"^(\^?)[A-Z]{1,3}\d+[a-z]?_(?=[^\W\d_]{2})", r"\1", step)
