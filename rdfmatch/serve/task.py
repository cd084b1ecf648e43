"""One matching task as MELT poses it, turned into a call of `match`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rdfmatch import pipeline, sources
from rdfmatch.alignment import Alignment, read_alignment
from rdfmatch.alignment.correspondences import linking, links_classes
from rdfmatch.errors import InputError
from rdfmatch.options import Options
from rdfmatch.serve.parameters import Parameters, read_parameters
from rdfmatch.store import Store
from rdfmatch.support.arrays import Ints
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import METACLASSES, RDFS, TYPE


def run_task(inputs: Mapping[str, str], options: Mapping[str, Any]) -> Alignment:
    """`inputs` holds the path or URL of each field of the request. The result extends the input alignment."""
    source, target = inputs["source"], inputs["target"]
    parameters = read_parameters(inputs["parameters"]) if "parameters" in inputs else Parameters()
    given = read_alignment(inputs["inputAlignment"]) if "inputAlignment" in inputs else Alignment()
    if not parameters.match_instances and not parameters.match_classes:
        return given.filter(relation="same")
    options = {**options, "known": [*Options.parse(options).known, *[given] * bool(given.mappings())]}
    excluded: list[set[str]] = [set(), set()]
    if not parameters.match_instances:
        options |= {"source_class": METACLASSES, "target_class": METACLASSES}
    elif parameters.types or parameters.excluded_types:
        classes, excluded = _restrictions(source, target, parameters, Options.parse(options))
        options |= classes
    found = pipeline.match(source, target, **options)
    if parameters.match_classes is False and links_classes(found):
        found = Alignment()
    links = {c[:2]: c for c in found if c.source not in excluded[0] and c.target not in excluded[1]}
    links = {c[:2]: c for c in given if c.relation == "same"} | links
    # MELT would count a non-link as a wrong answer.
    return linking(Alignment(links.values()), classes=links_classes(found)).filter(relation="same")


def _restrictions(
    source: str, target: str, parameters: Parameters, options: Options
) -> tuple[dict[str, list[str]], list[set[str]]]:
    """The class options of `match`, and each side's entities that must not be linked."""
    stores = sources.load_pair(source, target, options, Progress())
    classes = {}
    if parameters.types:
        # One list serves both graphs. A graph that uses none of its classes has another vocabulary, and is left whole.
        present = [[iri for iri in parameters.types if len(_instances(store, (iri,)))] for store in stores]
        if not any(present):
            raise InputError(f"neither graph has an instance of matchingInstanceTypes, such as {parameters.types[0]}")
        classes["source_class"], classes["target_class"] = present
    return classes, [_iris(store, _instances(store, parameters.excluded_types)) for store in stores]


def _instances(store: Store, classes: tuple[str, ...]) -> Ints:
    """Those of the subclasses too."""
    narrower, broader = store.edges(RDFS + "subClassOf")
    wanted = store.terms.ids(classes)
    while len(more := np.setdiff1d(narrower[np.isin(broader, wanted)], wanted)):
        wanted = np.concatenate([wanted, more])
    entities, types = store.edges(TYPE)
    return entities[np.isin(types, wanted)]


def _iris(store: Store, ids: Ints) -> set[str]:
    ids = np.unique(ids)
    return set(store.terms.texts(ids[store.terms.is_iri(ids)]))
