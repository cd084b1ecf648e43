"""Horn rules as data, and the normal form in which the engine runs them."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rdfmatch.store.terms import BLANK, LITERAL, iri_key
from rdfmatch.support.vocab import DIFFERENT_FROM, SAME_AS, TYPE, local_name

SAME, DIFFERENT, UNEQUAL = "same", "different", "!="
CONSTANT = "="  # starts the predicate that holds of one term alone: "=" and the term's key
BUILT_IN = {iri_key(SAME_AS): SAME, iri_key(DIFFERENT_FROM): DIFFERENT}


class Atom(NamedTuple):
    predicate: str  # the key of a class or property, or a built-in
    args: tuple[str, ...]  # variables, which start with "?", or term keys

    def renamed(self, names: Mapping[str, str]) -> "Atom":
        return Atom(self.predicate, tuple(names.get(arg, arg) for arg in self.args))


class Rule(NamedTuple):
    body: tuple[Atom, ...]
    head: Atom
    name: str  # what proofs call it

    @property
    def derives_facts(self) -> bool:
        return self.head.predicate not in (SAME, DIFFERENT)


class BadRule(Exception):
    """A rule that the engine cannot run. The message says why."""


def atom(predicate: str, *args: str) -> Atom:
    return Atom(predicate, args)


def written_atom(predicate: str, *args: str) -> Atom:
    """An atom from a user's rule, where the W3C properties stand for the built-ins."""
    if predicate == iri_key(TYPE) and len(args) == 2 and not is_variable(args[1]):
        predicate, args = args[1], args[:1]
    return Atom(BUILT_IN.get(predicate, predicate), args)


def is_variable(arg: str) -> bool:
    return arg.startswith("?")


def short(key: str) -> str:
    """A class or property as messages name it."""
    return "an unnamed class" if key.startswith(BLANK) else local_name(key[1:])


def normalized(rule: Rule) -> Rule:
    """The same rule with variables as its only arguments, and no `same` or `different` in its body."""
    body, head = list(rule.body), rule.head
    if any(len(a.args) == 2 and a.predicate.startswith(LITERAL) for a in (*body, head)):
        raise BadRule("a literal cannot be a property")
    plain = body[0].predicate not in (SAME, DIFFERENT, UNEQUAL) and set(head.args) <= set(body[0].args) <= {"?x", "?y"}
    if plain and len(body) == 1 and rule.derives_facts:  # most of a large ontology
        return rule
    of_classes = [a.args for a in body] == [("?x",), ("?y",)] and body[0].predicate != body[1].predicate
    if of_classes and head == atom(DIFFERENT, "?x", "?y"):  # and its disjoint classes
        return rule
    negative = [a for a in body if a.predicate == DIFFERENT]
    if negative:
        if len(negative) > 1 or head.predicate != DIFFERENT:
            raise BadRule(
                "not a Horn rule: different() may stand in the body once, and only if the head is different()"
            )
        body.remove(negative[0])
        body.append(Atom(SAME, head.args))
        head = Atom(SAME, negative[0].args)
    if any(arg.startswith(LITERAL) for a in body if a.predicate not in (SAME, UNEQUAL) for arg in a.args[:1]):
        raise BadRule("a literal cannot be the first argument of a class or property")
    if head.predicate not in (SAME, DIFFERENT) and not all(map(is_variable, head.args)):
        raise BadRule("a class or property in the head cannot have a constant as an argument")
    constants = sorted({arg for a in (*body, head) for arg in a.args if not is_variable(arg)})
    names = {key: f"?{n}=" for n, key in enumerate(constants)}
    body = [a.renamed(names) for a in body] + [atom(CONSTANT + key, name) for key, name in names.items()]
    head = head.renamed(names)
    while equality := next((a for a in body if a.predicate == SAME), None):
        body.remove(equality)
        names = {equality.args[1]: equality.args[0]}
        body, head = [a.renamed(names) for a in body], head.renamed(names)
    # That the two ends are not yet one thing goes without saying.
    body = [a for a in dict.fromkeys(body) if a.predicate != UNEQUAL or set(a.args) != set(head.args)]
    result = Rule(tuple(body), head, rule.name)
    _check(result)
    return result


def _check(rule: Rule) -> None:
    atoms = [a for a in rule.body if a.predicate != UNEQUAL]
    bound = variables(atoms)
    for arg in variables([rule.head, *rule.body]):
        if arg not in bound:
            raise BadRule(f"{arg} must occur in a class or property atom of the body")
    if len(atoms) < len(rule.body) and rule.head.predicate != DIFFERENT:
        raise BadRule("!= may only be used in a rule that concludes different()")
    reached = _distances(atoms, rule.head.args[:1] if rule.derives_facts else rule.head.args)
    for arg in bound:
        if arg not in reached:
            raise BadRule(
                f"{'a constant' if arg.endswith('=') else arg} is not connected to the head by shared variables"
            )
    if rule.derives_facts:
        return
    if len(set(rule.head.args)) < 2:
        raise BadRule("the two arguments of the head must differ")
    if rule.head.predicate == DIFFERENT and len(atoms) == len(rule.body) and not distinct_values_of(rule):
        x, y = rule.head.args
        left, right = ({a.renamed({y: x}) for a, s in zip(atoms, sides(rule), strict=True) if s == n} for n in (0, 1))
        if left == right:
            raise BadRule("the rule would make a thing different from itself; see --unique-names")


def distinct_values_of(rule: Rule) -> str | None:
    """The property p, if the rule is `p(?r, ?x), p(?r, ?y) -> different(?x, ?y)`: local unique names for p."""
    if rule.head.predicate != DIFFERENT or len(rule.body) != 2:
        return None
    predicate, subject = rule.body[0].predicate, rule.body[0].args[0]
    alike = set(rule.body) == {atom(predicate, subject, end) for end in rule.head.args}
    return predicate if alike and subject not in rule.head.args else None


def variables(atoms: Iterable[Atom]) -> list[str]:
    return list(dict.fromkeys(arg for a in atoms for arg in a.args))


def sides(rule: Rule) -> list[int]:
    """For each class or property atom, the end of the head that it describes: 0 or 1. All 0 if one atom has both."""
    atoms = [a for a in rule.body if a.predicate != UNEQUAL]
    if rule.derives_facts or any(set(rule.head.args) <= set(a.args) for a in atoms):
        return [0] * len(atoms)
    far = len(atoms) + 1
    left, right = (_distances(atoms, [end]) for end in rule.head.args)
    return [int(min(right.get(v, far) for v in a.args) < min(left.get(v, far) for v in a.args)) for a in atoms]


def _distances(atoms: list[Atom], starts: Iterable[str]) -> dict[str, int]:
    distance = dict.fromkeys(starts, 0)
    for step in range(1, len(atoms) + 1):
        near = [arg for a in atoms if any(v in distance for v in a.args) for arg in a.args]
        distance = dict.fromkeys(near, step) | distance
    return distance
