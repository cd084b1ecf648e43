"""Compiling RDFS and OWL axioms to Horn rules."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from rdfmatch.logic.compiling.rules import DIFFERENT, SAME, Atom, Rule, atom, short
from rdfmatch.logic.compiling.schema_triples import Description
from rdfmatch.logic.compiling.swrl import read_swrl
from rdfmatch.store import Store
from rdfmatch.store.terms import LITERAL, iri_key
from rdfmatch.support.vocab import OWL, RDF, RDFS, TYPE, XSD

Body = tuple[Atom, ...]

_TOP = {iri_key(OWL + "Thing"), iri_key(RDFS + "Resource")}
_DATATYPES = (iri_key(XSD), iri_key(RDFS + "Literal"), *(iri_key(RDF + n) for n in ("langString", "PlainLiteral")))
_UNSUPPORTED_TYPES = ["TransitiveProperty", "ReflexiveProperty", "NegativePropertyAssertion"]
_UNSUPPORTED = ["propertyChainAxiom", "someValuesFrom", "allValuesFrom", "hasValue", "hasSelf", "oneOf"]
_UNSUPPORTED += ["minCardinality", "minQualifiedCardinality", "imports"]
_MAXIMA = ["maxCardinality", "cardinality", "maxQualifiedCardinality", "qualifiedCardinality"]
_MOST_STEPS, _MOST_CASES = 50, 32  # of one unfolding; a key or a disjointness squares its cases


@dataclass
class Axioms:
    rules: list[Rule] = field(default_factory=list)
    all_different: list[list[int]] = field(default_factory=list)
    list_cells: set[int] = field(default_factory=set)
    unsupported: Counter[str] = field(default_factory=Counter)


def read_axioms(stores: Sequence[Store]) -> Axioms:
    return _Compiler(stores).compile()


def subclass_rule(sub: str, sup: str) -> Rule:
    return Rule((atom(sub, "?x"),), atom(sup, "?x"), f"{short(sub)} is a subclass of {short(sup)}")


def subproperty_rule(sub: str, sup: str) -> Rule:
    return Rule((atom(sub, "?x", "?y"),), atom(sup, "?x", "?y"), f"{short(sub)} is a subproperty of {short(sup)}")


def end_rule(prop: str, end: str, cls: str) -> Rule:
    """`end` is "domain" or "range"."""
    head = atom(cls, "?x" if end == "domain" else "?y")
    return Rule((atom(prop, "?x", "?y"),), head, f"the {end} of {short(prop)} is {short(cls)}")


class _TooIntricate(Exception):
    """To unfold."""


class _Compiler:
    def __init__(self, stores: Sequence[Store]) -> None:
        self.graph = Description(stores)
        self.axioms = Axioms()
        self.subclasses: dict[int, list[int]] = defaultdict(list)
        self.ends: dict[int, list[tuple[int, str]]] = defaultdict(list)  # class: (property, "domain" or "range")
        self.intersections: dict[int, list[list[int]]] = defaultdict(list)
        self.stated_types: set[int] = set()  # unnamed classes that stand as the object of rdf:type
        self.defined: set[int] = set()  # unnamed classes that are not unfolded
        self.to_define: list[int] = []  # the same, in order; it grows while it is read
        self.steps = 0

    def compile(self) -> Axioms:
        graph, axioms = self.graph, self.axioms
        self.read_hierarchy()
        parts = (self.keys(), self.cardinalities(), self.disjointness(), self.properties(), self.memberships())
        swrl, problems = read_swrl(graph)
        axioms.rules = list(dict.fromkeys(itertools.chain(*parts, swrl)))
        axioms.all_different = list(self.members_of("AllDifferent", "members", "distinctMembers"))
        axioms.unsupported.update(problems)
        axioms.unsupported.update("owl:" + name for name in _UNSUPPORTED for _ in graph.pairs(OWL + name))
        axioms.unsupported.update("owl:" + name for name in _UNSUPPORTED_TYPES for _ in graph.instances(OWL + name))
        axioms.list_cells = graph.list_cells
        return axioms

    def lists(self, name: str) -> Iterator[tuple[int, list[int]]]:
        for subject, head in self.graph.pairs(OWL + name):
            if members := self.graph.items(head):
                yield subject, members
            else:
                self.axioms.unsupported[f"owl:{name} with an empty or broken list"] += 1

    def members_of(self, kind: str, *names: str) -> Iterator[list[int]]:
        if nodes := set(self.graph.instances(OWL + kind)):
            yield from (members for name in names for node, members in self.lists(name) if node in nodes)

    def both_ways(self, name: str) -> list[tuple[int, int]]:
        return [pair for a, b in self.graph.pairs(OWL + name) for pair in ((a, b), (b, a))]

    def read_hierarchy(self) -> None:
        graph = self.graph
        edges = graph.pairs(RDFS + "subClassOf") + self.both_ways("equivalentClass")
        for name in ("unionOf", "disjointUnionOf"):
            edges += [(member, cls) for cls, members in self.lists(name) for member in members]
        for cls, members in self.lists("intersectionOf"):
            edges += [(cls, member) for member in members]
            self.intersections[cls].append(members)
        for sub, sup in edges:
            self.subclasses[sup].append(sub)
        for end in ("domain", "range"):
            for prop, cls in graph.pairs(RDFS + end):
                self.ends[cls].append((prop, end))
        if graph.id(OWL + "onProperty") >= 0 or graph.id(RDF + "first") >= 0 or graph.id(OWL + "complementOf") >= 0:
            for store in graph.stores:
                classes = store.edges(TYPE)[1]
                self.stated_types.update(np.unique(classes[graph.terms.is_blank(classes)]).tolist())

    def edge(self, prop: int, subject: str, value: str) -> Atom:
        """The atom of a property, or of the unnamed inverse of one."""
        inverse = self.graph.value(prop, OWL + "inverseOf") if self.graph.is_blank(prop) else None
        if inverse is None:
            return atom(self.graph.key(prop), subject, value)
        return atom(self.graph.key(inverse), value, subject)

    def name(self, prop: int) -> str:
        edge = self.edge(prop, "?x", "?y")
        return short(edge.predicate) if edge.args[0] == "?x" else f"the inverse of {short(edge.predicate)}"

    def tests(self, cls: int, var: str) -> list[Body]:
        """Bodies that each show `var` to be of a class. An unnamed class unfolds, so that rules speak of named ones."""
        self.steps = 0
        try:
            return self.unfolded(cls, var, frozenset())
        except _TooIntricate:
            return self.folded(cls, var)

    def folded(self, cls: int, var: str) -> list[Body]:
        """An unnamed class that stands in a body gets rules of its own, as a named one does."""
        if self.graph.is_blank(cls) and cls not in self.defined:
            self.defined.add(cls)
            self.to_define.append(cls)
        return [()] if self.graph.key(cls) in _TOP else [(atom(self.graph.key(cls), var),)]

    def unfolded(self, cls: int, var: str, seen: frozenset[int]) -> list[Body]:
        if not self.graph.is_blank(cls) or cls in self.defined:
            return self.folded(cls, var)
        if cls in seen:
            return []
        self.steps += 1
        if self.steps > _MOST_STEPS:
            raise _TooIntricate
        stated: list[Body] = [(atom(self.graph.key(cls), var),)] if cls in self.stated_types else []
        if len(bodies := stated + self.grounds(cls, var, seen | {cls})) > _MOST_CASES:
            raise _TooIntricate
        return bodies

    def grounds(self, cls: int, var: str, seen: frozenset[int] = frozenset()) -> list[Body]:
        """Bodies from which membership of a class follows in one axiom. `seen` are the classes being unfolded."""

        def tests(part: int) -> list[Body]:
            return self.unfolded(part, var, seen) if seen else self.tests(part, var)

        bodies = [body for sub in self.subclasses.get(cls, ()) for body in tests(sub)]
        for prop, end in self.ends.get(cls, ()):
            other = f"{var}_{len(seen)}_{prop}" if seen else "?y"
            bodies.append((self.edge(prop, *((var, other) if end == "domain" else (other, var))),))
        for members in self.intersections.get(cls, ()):
            if math.prod(map(len, cases := list(map(tests, members)))) > _MOST_CASES:
                cases = [self.folded(member, var) for member in members]
            bodies += [tuple(itertools.chain(*parts)) for parts in itertools.product(*cases)]
        return list(dict.fromkeys(tuple(dict.fromkeys(body)) for body in bodies))

    def memberships(self) -> Iterator[Rule]:
        """After all other rules, whose bodies may add to the unnamed classes that need them."""
        named = itertools.filterfalse(self.graph.is_blank, sorted({*self.subclasses, *self.ends, *self.intersections}))
        for cls in itertools.chain(named, self.to_define):
            key = self.graph.key(cls)
            if key.startswith((LITERAL, *_DATATYPES)) or key in _TOP:
                continue
            for body in self.grounds(cls, "?x"):
                if not body or atom(key, "?x") in body:
                    continue
                first = body[0]
                if len(body) > 1:
                    yield Rule(body, atom(key, "?x"), f"the definition of {short(key)}")
                elif len(first.args) == 1:
                    yield subclass_rule(first.predicate, key)
                else:
                    yield end_rule(first.predicate, "domain" if first.args[0] == "?x" else "range", key)

    def properties(self) -> Iterator[Rule]:
        graph, edge, name = self.graph, self.edge, self.name
        for sub, sup in graph.pairs(RDFS + "subPropertyOf") + self.both_ways("equivalentProperty"):
            if sub != sup:
                yield Rule(
                    (edge(sub, "?x", "?y"),), edge(sup, "?x", "?y"), f"{name(sub)} is a subproperty of {name(sup)}"
                )
        for a, b in self.both_ways("inverseOf"):
            if edge(a, "?x", "?y") != edge(b, "?y", "?x"):
                yield Rule((edge(a, "?x", "?y"),), edge(b, "?y", "?x"), f"{name(b)} is the inverse of {name(a)}")
        for p in graph.instances(OWL + "SymmetricProperty"):
            yield Rule((edge(p, "?x", "?y"),), edge(p, "?y", "?x"), f"{name(p)} is symmetric")

    def keys(self) -> Iterator[Rule]:
        graph, edge, name = self.graph, self.edge, self.name
        for p in graph.instances(OWL + "InverseFunctionalProperty"):
            yield _same((edge(p, "?x", "?v"), edge(p, "?y", "?v")), f"{name(p)} is inverse functional")
        for p in graph.instances(OWL + "FunctionalProperty"):
            yield _same((edge(p, "?r", "?x"), edge(p, "?r", "?y")), f"{name(p)} is functional")
        for cls, props in self.lists("hasKey"):
            values = [f"?v{n + 1}" for n in range(len(props))] if len(props) > 1 else ["?v"]
            x, y = ([edge(p, end, v) for p, v in zip(props, values, strict=True)] for end in ("?x", "?y"))
            for left, right in self.pairs_of(cls, cls):
                title = f"{short(graph.key(cls))} has the key {', '.join(map(name, props))}"
                yield _same((*left, *x, *right, *y), title)

    def cardinalities(self) -> Iterator[Rule]:
        graph = self.graph
        for kind in _MAXIMA:
            for restriction, _ in graph.pairs(OWL + kind):
                p = graph.value(restriction, OWL + "onProperty")
                if p is None or (graph.lexical(restriction, OWL + kind) or "").lstrip("+0") != "1":
                    self.axioms.unsupported[f"owl:{kind} other than 1"] += 1
                    continue
                if graph.value(restriction, OWL + "onDataRange") is not None and not self.covers_range(restriction, p):
                    self.axioms.unsupported[f"owl:{kind} on a data range"] += 1
                    continue
                on = graph.value(restriction, OWL + "onClass")
                fillers: Iterable[tuple[Body, Body]] = [((), ())] if on is None else self.pairs_of(on, on)
                for (left, right), holder in itertools.product(fillers, self.tests(restriction, "?r")):
                    body = (*holder, self.edge(p, "?r", "?x"), *left, self.edge(p, "?r", "?y"), *right)
                    yield _same(body, f"{_holder(holder)} has at most one {self.name(p)}")

    def covers_range(self, restriction: int, prop: int) -> bool:
        """Whether a restriction's data range holds every value of its property, and so qualifies nothing."""
        everything = [self.graph.id(RDFS + "Literal"), *self.graph.values(prop, RDFS + "range")]
        return self.graph.value(restriction, OWL + "onDataRange") in everything

    def pairs_of(self, first: int, second: int) -> Iterator[tuple[Body, Body]]:
        return itertools.product(self.tests(first, "?x"), self.tests(second, "?y"))

    def disjointness(self) -> Iterator[Rule]:
        graph, edge, name = self.graph, self.edge, self.name
        groups = [*self.members_of("AllDisjointClasses", "members"), *(m for _, m in self.lists("disjointUnionOf"))]
        for a, b in _unordered(graph.pairs(OWL + "disjointWith") + graph.pairs(OWL + "complementOf"), groups):
            for left, right in self.pairs_of(a, b):
                if left and right and [t.predicate for t in left] != [t.predicate for t in right]:
                    yield _different(left + right, f"{_holder(left)} and {_holder(right)} are disjoint")
        groups = list(self.members_of("AllDisjointProperties", "members"))
        for a, b in _unordered(graph.pairs(OWL + "propertyDisjointWith"), groups):
            yield _different((edge(a, "?r", "?x"), edge(b, "?r", "?y")), f"{name(a)} and {name(b)} are disjoint")
        for p in graph.instances(OWL + "IrreflexiveProperty"):
            yield _different((edge(p, "?x", "?y"),), f"{name(p)} is irreflexive")
        for p in graph.instances(OWL + "AsymmetricProperty"):
            yield _different((edge(p, "?x", "?z"), edge(p, "?z", "?y")), f"{name(p)} is asymmetric")


def _unordered(pairs: list[tuple[int, int]], groups: list[list[int]]) -> list[tuple[int, int]]:
    pairs = pairs + [pair for group in groups for pair in itertools.combinations(group, 2)]
    return sorted({(min(a, b), max(a, b)) for a, b in pairs if a != b})


def _holder(body: Body) -> str:
    names = [short(a.predicate) if len(a.args) == 1 else f"what is related by {short(a.predicate)}" for a in body]
    return " with ".join(names) or "everything"


def _same(body: Body, name: str) -> Rule:
    return Rule(body, atom(SAME, "?x", "?y"), name)


def _different(body: Body, name: str) -> Rule:
    return Rule(body, atom(DIFFERENT, "?x", "?y"), name)
