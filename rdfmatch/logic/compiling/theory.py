"""The rules of a run, from its ontologies, graphs, rule files and shapes."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np

from rdfmatch.errors import warn
from rdfmatch.logic.compiling.hierarchy import closed
from rdfmatch.logic.compiling.inputs import load_ontologies, load_shapes, read_rules
from rdfmatch.logic.compiling.owl import Axioms, read_axioms
from rdfmatch.logic.compiling.rule_files import format_rules, is_writable
from rdfmatch.logic.compiling.rules import BadRule, Rule, normalized
from rdfmatch.logic.compiling.shacl import shape_rules
from rdfmatch.options import Options
from rdfmatch.store import Graphs, Store, unify
from rdfmatch.store.terms import IRI
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import OWL, RDF, RDFS, SWRL, TYPE, XSD, local_name

_MOST_NAMED = 16
_DECLARATIONS = [OWL + "AnnotationProperty", OWL + "Class", RDFS + "Class", RDFS + "Datatype", RDF + "Property"]


@dataclass(frozen=True, eq=False)
class Theory:
    axioms: Axioms
    written: list[Rule]  # as their authors wrote them
    rules: list[Rule]  # in normal form
    shapes: list[Store]
    files: dict[str, list[Rule]]


def read_theory(stores: Sequence[Store], options: Options) -> Theory:
    axioms = read_axioms(stores) if stores else Axioms()
    shapes = unify(load_shapes(options)) if options.shapes else []
    files = {name: read_rules(name) for name in options.rules}
    extra = [rule for rules in files.values() for rule in rules] + (shape_rules(shapes) if shapes else [])
    runnable = {}
    for rule in axioms.rules + extra:
        try:
            runnable[rule] = normalized(rule)
        except BadRule:
            axioms.unsupported[f"the axiom that {rule.name}"] += 1
    if found := sorted(axioms.unsupported.items()):
        names = [name + (f" ({count})" if count > 1 else "") for name, count in found]
        warn(f"these axioms are not supported, and are ignored: {_listed(names)}")
    return Theory(axioms, list(runnable), list(runnable.values()), shapes, files)


def compiled_rules(options: Options, progress: Progress) -> str:
    """What the ontologies and shapes of `options` compile to, as a rule file."""
    stores = load_ontologies(options, progress)
    rules = read_theory(unify(stores) if stores else [], options).written
    if names := [rule.name for rule in rules if not is_writable(rule)]:
        warn(f"a rule file cannot say these, so they hold only with --ontology: {_listed(names)}")
    return format_rules(closed(list(filter(is_writable, rules))))


def _listed(names: list[str]) -> str:
    more = f", and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def warn_of_unused(graphs: Graphs, theory: Theory) -> None:
    """An ontology or rule file for another namespace proves nothing, which is easy to miss."""
    if graphs.excerpts or (not graphs.ontologies and not theory.files):
        return
    terms = graphs.terms
    used, vocabulary = np.zeros((2, len(terms) + 1), bool)  # the last is for -1: not a term
    for store in graphs.data:
        used[store.s] = used[store.p] = used[store.o] = True
        vocabulary[store.p] = vocabulary[store.edges(TYPE)[1]] = True
    for store in graphs.ontologies:
        own = np.unique(np.concatenate([store.s, store.o]))
        standard = np.logical_or.reduce([terms.in_namespace(own, ns) for ns in (OWL, RDF, RDFS, SWRL, XSD)])
        # A W3C term is the ontology's own if it has an axiom there, and not just a declaration.
        constrained = store.s[~terms.is_literal(store.o) & ~np.isin(store.o, terms.ids(_DECLARATIONS))]
        own = own[terms.is_iri(own) & (~standard | np.isin(own, constrained))]
        if not used[own].any():
            hint = _near_miss(terms.texts(own).to_list(), terms.texts(np.flatnonzero(vocabulary)).to_list())
            warn(f"{store.name or 'an ontology'}: none of its terms occurs in the data, so it proves nothing{hint}")
    for store in graphs.ontologies:
        used[store.s] = used[store.o] = True
    for name, rules in theory.files.items():
        iris = sorted({a.predicate[1:] for rule in rules for a in rule.body if a.predicate.startswith(IRI)})
        if not used[terms.ids(iris)].any():
            hint = _near_miss(iris, terms.texts(np.flatnonzero(vocabulary)).to_list())
            warn(f"{name}: none of its terms occurs in the data, so it proves nothing{hint}")


def _near_miss(own: list[str], in_data: list[str]) -> str:
    by_name = {local_name(iri): iri for iri in own}
    pairs = [(by_name[local_name(iri)], iri) for iri in in_data if local_name(iri) in by_name][:_MOST_NAMED]
    if not pairs:
        return ""
    ours, theirs = max(pairs, key=lambda pair: SequenceMatcher(None, *pair).ratio())
    return f"; it has <{ours}> where the data has <{theirs}>"
