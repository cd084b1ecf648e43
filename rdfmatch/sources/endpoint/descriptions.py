"""What an endpoint says about given nodes, blank nodes included."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence

from rdfmatch.sources.endpoint import syntax
from rdfmatch.sources.endpoint.batches import Batches, Question
from rdfmatch.sources.endpoint.blank_nodes import Structures, Triple, label_by_content
from rdfmatch.sources.endpoint.client import Endpoint
from rdfmatch.sources.endpoint.http.transport import Overload
from rdfmatch.sources.endpoint.listing import list_entities
from rdfmatch.sources.endpoint.results import Row, lexical
from rdfmatch.store import wikidata
from rdfmatch.store.terms import BLANK, IRI, iri_key
from rdfmatch.support.vocab import INSTANCE_OF, TYPE

_ANY_BLANK = "?s ?p ?o FILTER(isBlank(?s) || isBlank(?o))"
_BLANK_TRIPLES_AT_ONCE = 20  # pages
_TYPING = iri_key(TYPE), iri_key(INSTANCE_OF)


class Describer:
    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = endpoint
        self.batches = Batches(endpoint)
        self._structures = Structures(endpoint, self.batches)
        self._named_blanks = endpoint.names_blank_nodes
        # The triples of the structures fetched so far, by subject.
        self._held: dict[str, set[Triple]] = defaultdict(set)

    @property
    def parts(self) -> Sequence["Describer"]:
        """One for each endpoint that holds some of the graph."""
        return [self]

    def everything(self) -> set[Triple]:
        """The whole graph, checked against the server's own count."""
        endpoint = self.endpoint
        pattern = "?entity ?p ?o" if self._named_blanks else "?entity ?p ?o FILTER(isIRI(?entity))"
        subjects = list_entities(endpoint, pattern)
        task = f"reading {endpoint.name}"
        rows, parents = self._edges("s", subjects, (), task)
        expected = endpoint.count("?s ?p ?o" if self._named_blanks else "?s ?p ?o FILTER(isIRI(?s) && !isBlank(?o))")
        if len(rows) != expected:  # as rows, since a triple that is in two graphs may come twice
            raise endpoint.incomplete("triples", len(rows), expected)
        return set(rows) if self._named_blanks else set(rows) | self._all_structures(parents)

    def describe(self, nodes: Iterable[str], task: str = "") -> set[Triple]:
        """The triples with these subjects, and those of the blank nodes that they lead to."""
        found: set[Triple] = set()
        seen = set(nodes)
        frontier = sorted(seen)
        while frontier:
            rows, parents = self._edges("s", [key for key in frontier if self._is_named(key)], (), task)
            self._hold(parents, lambda batch: self._among("?parent", batch, "?parent ?link ?b0"), task)
            new = {*rows, *(triple for key in frontier for triple in self._held.get(key, ()))}
            found |= new
            frontier = sorted({o for _, _, o in new if o[0] == BLANK} - seen)
            seen.update(frontier)
        return found

    def statements(self, subjects: Iterable[str], predicates: Collection[str], task: str = "") -> list[Triple]:
        """The triples with one of these subjects and one of these predicates. Blank nodes are not followed."""
        return self._edges("s", sorted(subjects), predicates, task)[0]

    def referrers(self, nodes: Iterable[str], predicates: Collection[str] = (), task: str = "") -> set[Triple]:
        """The triples that point at these IRIs, through one of the predicates if any are given."""
        targets = {key for key in nodes if key[0] == IRI}
        rows, children = self._edges("o", sorted(targets), predicates, task)
        link = _one_of("?link", predicates)
        self._hold(children, lambda batch: self._among("?child", batch, f"?b0 ?link ?child {link}"), task)
        held = (triple for triples in self._held.values() for triple in triples) if children else ()
        return {*rows, *(t for t in held if t[2] in targets and (not predicates or t[1] in predicates))}

    def neighbourhood(
        self, entities: Sequence[str], depth: int, incoming: bool, kept: Callable[[set[Triple]], set[Triple]] = set
    ) -> set[Triple]:
        """What is `kept` of the descriptions of the entities, and of the IRIs within `depth` links of them.

        A class is no neighbour.
        """
        found: set[Triple] = set()
        seen, frontier = set(entities), set(entities)
        for hop in range(depth + 1):
            task = f"reading {self.endpoint.name}" + (f", depth {hop}" if hop else "")
            new = kept(self.describe(frontier, task))
            found |= new
            ends = {o for _, p, o in new if o[0] == IRI and p not in _TYPING}
            if incoming and hop < depth:
                ends |= {s for s, p, _ in self.referrers(frontier, task=task) if p not in _TYPING}
            frontier = {key for key in ends - seen if not wikidata.is_record(key[1:])}
            seen |= frontier
        return found

    def _is_named(self, key: str) -> bool:
        return key[0] == IRI or (self._named_blanks and syntax.is_node_id(key))

    def _edges(
        self, end: str, nodes: Sequence[str], predicates: Collection[str], task: str
    ) -> tuple[list[Triple], list[str]]:
        """The triples that have a node as their `end` ("s" or "o"), except where the other end cannot be named.

        Also the nodes that have such a nameless neighbour.
        """
        far = "o" if end == "s" else "s"
        # Virtuoso rounds a double to six digits and writes true as 1, unless asked for the string.
        exact = ' (IF(isNumeric(?o), STR(?o), "") AS ?text)' if self.endpoint.is_virtuoso else ""

        def ask(batch: Sequence[str], filters: str, most: int | None) -> list[Row]:
            if filters and not self._named_blanks:  # a hub in parts: blank nodes have no string to divide them by
                nameless.add(batch[0])
                filters = f"FILTER(!isBlank(?{far})) {filters}"
            pattern = self._among(f"?{end}", batch, f"?s ?p ?o {_one_of('?p', predicates)}")
            return self.endpoint.complete("?s ?p ?o" + exact, f"{pattern} {filters}", most=most)

        def halve(level: int) -> str:
            return f'SUBSTR(MD5(CONCAT(STR(?p), STR(?{far}))), {level + 1}, 1) < "8"'

        triples: list[Triple] = []
        nameless: set[str] = set()
        for group in _partition(nodes, syntax.is_writable):
            for rows in self.batches.answers(group, Question(ask, halve), task):
                for row in rows:
                    if row[far][0] == BLANK and not self._is_named(row[far]):
                        nameless.add(row[end])
                    elif text := lexical(row.get("text", "")):
                        triples.append((row["s"], row["p"], f"{row['o'].partition(' ')[0]} {text}"))
                    else:
                        triples.append((row["s"], row["p"], row["o"]))
        return triples, sorted(nameless)

    def _among(self, variable: str, nodes: Sequence[str], pattern: str) -> str:
        """The pattern, with the variable held to these nodes."""
        if all(map(syntax.is_writable, nodes)):
            return f"{syntax.values(variable, nodes)} {pattern}"
        texts = [syntax.string(key[1:]) for key in nodes]
        if self.endpoint.is_virtuoso:  # it builds any IRI from a string, and then uses its index
            return f"{pattern} FILTER({variable} IN ({', '.join(f'IRI({text})' for text in texts)}))"
        return f"{pattern} FILTER(isIRI({variable}) && STR({variable}) IN ({', '.join(texts)}))"

    def _hold(self, items: Sequence[str], start: Callable[[Sequence[str]], str], task: str) -> None:
        for group in _partition(items, syntax.is_writable):
            for triple in self._structures.fetch(group, start, task and f"{task}, blank nodes"):
                self._held[triple[0]].add(triple)

    def _all_structures(self, parents: Sequence[str]) -> set[Triple]:
        endpoint = self.endpoint
        distinct = f"{{ SELECT DISTINCT ?s ?p ?o {{ {_ANY_BLANK} }} }}"
        expected = endpoint.count(distinct)
        if not expected:
            return set()
        if expected <= _BLANK_TRIPLES_AT_ONCE * endpoint.options.page_size:
            try:  # one answer keeps any shape intact
                rows = endpoint.complete("?s ?p ?o", distinct, most=expected)
                return label_by_content((row["s"], row["p"], row["o"]) for row in rows)
            except Overload:
                pass
        task = f"reading {endpoint.name}"
        self._hold(parents, lambda batch: self._among("?parent", batch, "?parent ?link ?b0"), task)
        found = set[Triple]().union(*self._held.values())
        # Then the structures that no IRI leads to, and last those that are all cycle.
        parentless = "?b0 ?link ?end OPTIONAL { ?other ?via ?b0 } FILTER(!BOUND(?via))"
        for start in (parentless, "?other ?via ?b0 . ?b0 ?link ?end FILTER(isBlank(?other) && isBlank(?end))"):
            if len(found) < expected:
                found |= self._structures.fetch([start], lambda batch: batch[0])
        if len(found) != expected:
            raise endpoint.incomplete("triples with blank nodes", len(found), expected)
        return found


class Joined(Describer):
    """A graph that is divided among endpoints by subject. `endpoint` is the first."""

    def __init__(self, endpoints: Sequence[Endpoint]) -> None:
        super().__init__(endpoints[0])
        self._parts = list(map(Describer, endpoints))

    @property
    def parts(self) -> Sequence[Describer]:
        return self._parts

    def everything(self) -> set[Triple]:
        return {triple for part in self._parts for triple in part.everything()}

    def describe(self, nodes: Iterable[str], task: str = "") -> set[Triple]:
        nodes = set(nodes)
        return {triple for part in self._parts for triple in part.describe(nodes, task)}

    def statements(self, subjects: Iterable[str], predicates: Collection[str], task: str = "") -> list[Triple]:
        subjects = set(subjects)
        return [triple for part in self._parts for triple in part.statements(subjects, predicates, task)]

    def referrers(self, nodes: Iterable[str], predicates: Collection[str] = (), task: str = "") -> set[Triple]:
        nodes = set(nodes)
        return {triple for part in self._parts for triple in part.referrers(nodes, predicates, task)}


def _one_of(variable: str, keys: Collection[str]) -> str:
    return f"FILTER({variable} IN ({', '.join(map(syntax.term, sorted(keys)))}))" if keys else ""


def _partition(keys: Sequence[str], test: Callable[[str], bool]) -> tuple[list[str], list[str]]:
    passed: tuple[list[str], list[str]] = ([], [])
    for key in keys:
        passed[not test(key)].append(key)
    return passed


def describer_of(endpoints: Sequence[Endpoint]) -> Describer:
    return Joined(endpoints) if len(endpoints) > 1 else Describer(endpoints[0])
