"""Choosing the rules that matter, and closing the class and property hierarchies with owlrl."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from rdfmatch.logic.compiling.owl import end_rule, subclass_rule, subproperty_rule
from rdfmatch.logic.compiling.rules import UNEQUAL, Rule, is_variable
from rdfmatch.support.vocab import RDFS

# Past this many triples owlrl takes seconds. Chaining the unclosed rules then gives the same facts, in more rounds.
_MOST_TRIPLES, _MOST_IMPLIED = 400, 2500


def premises(rule: Rule) -> set[str]:
    return {a.predicate for a in rule.body if a.predicate != UNEQUAL}


def applicable(rules: list[Rule], stated: Iterable[str]) -> list[Rule]:
    """The rules that can fire, when the data uses these predicates."""
    missing = [premises(rule) for rule in rules]
    waiting = defaultdict(list)
    for number, predicates in enumerate(missing):
        for predicate in predicates:
            waiting[predicate].append(number)
    pending = list(stated)
    while pending:
        predicate = pending.pop()
        for number in waiting.pop(predicate, ()):
            missing[number].remove(predicate)
            if not missing[number]:
                pending.append(rules[number].head.predicate)
    return [rule for rule, predicates in zip(rules, missing, strict=True) if not predicates]


def leading_to(rules: list[Rule], wanted: Iterable[str]) -> list[Rule]:
    """The rules that help to derive facts of these predicates."""
    deriving = defaultdict(list)
    for rule in rules:
        deriving[rule.head.predicate].append(rule)
    pending, chosen = list(wanted), set()
    while pending:
        for rule in deriving.pop(pending.pop(), ()):
            chosen.add(rule)
            pending += premises(rule)
    return [rule for rule in rules if rule in chosen]


def closed(rules: list[Rule]) -> list[Rule]:
    """These rules, then the subclass, subproperty, domain and range rules that follow from them."""
    triples = {triple for rule in rules if (triple := _triple(rule))}
    if len(triples) > _MOST_TRIPLES or not {s for s, _, _ in triples} & {o for _, _, o in triples}:
        return rules
    if _implied(triples) > _MOST_IMPLIED:
        return rules
    return rules + [_rule(*triple) for triple in sorted(_closure(triples) - triples) if triple[0] != triple[2]]


def _implied(triples: set[tuple[str, str, str]]) -> int:
    """About the size of their closure: the pairs of terms that a path joins."""
    above = defaultdict(set)
    for subject, _, value in triples:
        above[subject].add(value)
    for middle, beyond in above.items():
        for reached in above.values():
            if middle in reached:
                reached |= beyond
    return sum(map(len, above.values()))


def _triple(rule: Rule) -> tuple[str, str, str] | None:
    if len(rule.body) > 1 or not rule.derives_facts:
        return None
    (predicate, args), head = rule.body[0], rule.head
    if len(set(args)) < len(args) or not all(map(is_variable, args)):
        return None
    if head.args == args:
        return predicate, "subClassOf" if len(args) == 1 else "subPropertyOf", head.predicate
    if len(head.args) == 1:
        return predicate, "domain" if head.args == args[:1] else "range", head.predicate
    return None


def _rule(subject: str, relation: str, value: str) -> Rule:
    if relation in ("domain", "range"):
        return end_rule(subject, relation, value)
    return (subclass_rule if relation == "subClassOf" else subproperty_rule)(subject, value)


def _closure(triples: set[tuple[str, str, str]]) -> set[tuple[str, str, str]]:
    import owlrl
    import rdflib

    class SchemaSemantics(owlrl.OWLRL_Semantics):  # type: ignore[misc]
        """Table 9 of OWL 2 RL alone. The other tables are about instances."""

        def one_time_rules(self) -> None:
            pass

        def rules(self, t: Any, cycle_num: int) -> None:
            self._schema_vocabulary(t, cycle_num)

    # Stand-ins, since rdflib complains about some IRIs that real data holds.
    nodes = {key: rdflib.URIRef(f"urn:term:{n}") for n, key in enumerate({k for s, _, o in triples for k in (s, o)})}
    relations = {name: rdflib.URIRef(RDFS + name) for name in ("subClassOf", "subPropertyOf", "domain", "range")}
    graph = rdflib.Graph(bind_namespaces="none")
    for s, p, o in triples:
        graph.add((nodes[s], relations[p], nodes[o]))
    SchemaSemantics(graph, axioms=False, daxioms=False).closure()
    names: dict[Any, str] = {node: name for name, node in (nodes | relations).items()}
    return {(names[s], names[p], names[o]) for s, p, o in graph if p in names}
