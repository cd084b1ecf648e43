"""SWRL rules in RDF."""

from rdfmatch.logic.compiling.rules import (
    DIFFERENT,
    SAME,
    UNEQUAL,
    Atom,
    BadRule,
    Rule,
    is_variable,
    normalized,
    short,
    written_atom,
)
from rdfmatch.logic.compiling.schema_triples import Description
from rdfmatch.support.vocab import LABEL, SWRL, TYPE

_BUILT_INS = "http://www.w3.org/2003/11/swrlb#"
_RELATIONS = {SWRL + "SameIndividualAtom": SAME, SWRL + "DifferentIndividualsAtom": DIFFERENT}
_COMPARISONS = {_BUILT_INS + "equal": SAME, _BUILT_INS + "notEqual": UNEQUAL}


def read_swrl(graph: Description) -> tuple[list[Rule], list[str]]:
    """The rules that the engine can run, and what is wrong with each of the others."""
    rules, problems = [], []
    for node, head in graph.pairs(SWRL + "head"):
        label = graph.lexical(node, LABEL) or ("" if graph.is_blank(node) else short(graph.key(node)))
        name = f"SWRL rule {label}".strip()
        try:
            body = _atoms(graph, graph.value(node, SWRL + "body"))
            found = [Rule(body, conclusion, name) for conclusion in _atoms(graph, head)]
            for rule in found:
                if rule.head.predicate == UNEQUAL:
                    raise BadRule("a built-in in the head")
                normalized(rule)
            rules += found
        except BadRule as error:
            problems.append(f"{name} ({error})")
    return rules, problems


def _atoms(graph: Description, head: int | None) -> tuple[Atom, ...]:
    nodes = graph.items(head)
    if not nodes:
        raise BadRule("an empty or broken list of atoms")
    return tuple(_atom(graph, node) for node in nodes)


def _atom(graph: Description, node: int) -> Atom:
    terms = [term for name in ("argument1", "argument2") for term in graph.values(node, SWRL + name)]
    predicate, arity = None, 2
    if (builtin := graph.value(node, SWRL + "builtin")) is not None:
        predicate = _COMPARISONS.get(graph.terms.text(builtin))
        if not predicate:
            raise BadRule(f"the built-in {short(graph.key(builtin))}")
        terms = graph.items(graph.value(node, SWRL + "arguments")) or []
    for kind in graph.values(node, TYPE):
        predicate = _RELATIONS.get(graph.terms.text(kind), predicate)
    for name, count in (("classPredicate", 1), ("propertyPredicate", 2)):
        if (term := graph.value(node, SWRL + name)) is not None and not graph.is_blank(term):
            predicate, arity = graph.key(term), count
    if not predicate or len(terms) != arity:
        raise BadRule("an atom that is not a named class or property, sameAs or differentFrom")
    found = written_atom(predicate, *(_argument(graph, term) for term in terms))
    if found.predicate in (SAME, DIFFERENT) and len(found.args) != 2:
        raise BadRule("sameAs or differentFrom as a class")
    if predicate == UNEQUAL and not is_variable(found.args[0]):
        if not is_variable(found.args[1]):
            raise BadRule("notEqual of two constants")
        return Atom(UNEQUAL, found.args[::-1])  # as rule files have it
    return found


def _argument(graph: Description, term: int) -> str:
    if graph.id(SWRL + "Variable") not in graph.values(term, TYPE):
        return graph.key(term)
    name = short(graph.key(term))
    variables = graph.instances(SWRL + "Variable")
    unique = name.isalnum() and sum(short(graph.key(other)) == name for other in variables) == 1
    return f"?{name}" if unique else f"?v_{variables.index(term)}"
