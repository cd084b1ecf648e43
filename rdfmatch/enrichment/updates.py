"""One named graph of an endpoint, as the place that is written to. Every update names its triples one by one."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from rdfmatch.enrichment.planning import Plan, Step, flat
from rdfmatch.errors import ServiceError
from rdfmatch.options.enrichment import EnrichmentOptions
from rdfmatch.sources.endpoint import syntax
from rdfmatch.sources.endpoint.batches import Batches, Question
from rdfmatch.sources.endpoint.blank_nodes import Triple
from rdfmatch.sources.endpoint.client import Endpoint
from rdfmatch.sources.endpoint.descriptions import Describer
from rdfmatch.sources.endpoint.http.transport import Overload, Refused
from rdfmatch.sources.endpoint.listing import list_entities
from rdfmatch.sources.endpoint.omissions import Omissions, OwnRecords
from rdfmatch.sources.endpoint.reading import as_store
from rdfmatch.sources.endpoint.results import Row, lexical
from rdfmatch.sources.own_output import JUSTIFICATION, RECEIPTS, may_be_record
from rdfmatch.store import Store
from rdfmatch.store.terms import IRI, LITERAL, iri_key
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import PROV

_HINT = "if the server takes updates at another address, give it with --update-url"


class Destination:
    """One named graph of an endpoint."""

    def __init__(self, url: str, graph: str, options: EnrichmentOptions, progress: Progress) -> None:
        live = replace(options, cache=None)
        self._endpoint = Endpoint(url, live, progress, "source")
        update_url = options.update_url or re.sub(r"^([^?]*)/query/?(?=$|\?)", r"\1/update", url)
        self._updates = Endpoint(update_url, live, progress, "source")
        self._graph = syntax.iri(graph)
        self._held = self._endpoint.over([graph])
        self._batch_size, self._excluded = options.batch_size, options.exclude_graph

    def subjects(self, keys: Iterable[str]) -> set[str]:
        """Those that the endpoint describes, in any graph."""
        wanted = sorted(filter(syntax.is_writable, keys))
        found = self._subjects(wanted, "?s ?p ?o")
        return found | self._subjects([key for key in wanted if key not in found], "GRAPH ?g { ?s ?p ?o }")

    def _subjects(self, keys: Sequence[str], pattern: str) -> set[str]:
        def ask(batch: Sequence[str], _: str, most: int | None) -> list[Row]:
            distinct = f"{{ SELECT DISTINCT ?s {{ {syntax.values('?s', batch)} {pattern} }} }}"
            return self._endpoint.complete("?s", distinct, most=most)

        answers = Batches(self._endpoint).answers(keys, Question(ask), f"finding the entities in {self._endpoint.name}")
        return {row["s"] for rows in answers for row in rows}

    def has_data(self) -> bool:
        """Whether the endpoint holds anything outside this graph."""
        if self._endpoint.is_virtuoso:
            rest = self._endpoint.over((), f"DEFINE input:default-graph-exclude {self._graph}\n")
            return bool(rest.select("?s", "?s ?p ?o", "LIMIT 1"))
        named = f"GRAPH ?g {{ ?s ?p ?o }} FILTER(?g != {self._graph})"
        outside = f"?s ?p ?o FILTER NOT EXISTS {{ GRAPH {self._graph} {{ ?s ?p ?o }} }}"
        return any(self._endpoint.select("?s", pattern, "LIMIT 1") for pattern in (named, outside))

    def facts(self, subjects: Collection[str]) -> Store:
        """What others say of these subjects, in any graph."""
        keys, views = sorted(filter(syntax.is_writable, subjects)), [list[str]()]

        def ask(batch: Sequence[str], _: str, most: int | None) -> list[Row]:
            distinct = f"{{ SELECT DISTINCT ?g {{ {syntax.values('?s', batch)} GRAPH ?g {{ ?s ?p ?o }} }} }}"
            return self._endpoint.complete("?g", distinct, most=most)

        if not self._endpoint.is_virtuoso:  # its default graph has them all
            named = {row["g"] for rows in Batches(self._endpoint).answers(keys, Question(ask), "") for row in rows}
            views += filter(None, [[key[1:] for key in sorted(named) if key[0] == IRI and syntax.is_writable(key)]])
        found: set[Triple] = set()
        for graphs in views:
            view = Describer(self._endpoint.over(graphs))
            described = view.describe(keys, f"reading {self._endpoint.name}")
            found |= Omissions(self._endpoint, view, graphs, self._excluded).applied_to(described)
        return as_store(found, self._endpoint.name)

    def records(self, subjects: Collection[str] | None) -> list[Triple]:
        describer = Describer(self._held)
        if subjects is not None:
            return OwnRecords(describer).about(subjects)
        marks = (*RECEIPTS, JUSTIFICATION, iri_key(PROV + "startedAtTime"))
        pattern = " UNION ".join(f"{{ ?entity {syntax.term(key)} ?o }}" for key in marks)
        nodes = filter(may_be_record, list_entities(self._held, pattern))
        return describer.statements(nodes, (), f"finding earlier links in {self._held.name}")

    def missing(self, triples: Sequence[Triple]) -> list[Triple]:
        """Those that the graph does not hold."""
        task, wanted = f"checking {self._held.name}", {triple[:2] for triple in triples}
        held = set(Describer(self._held).statements({s for s, _ in wanted}, {p for _, p in wanted}, task))
        absent = [triple for triple in triples if triple not in held]
        # A store may have respelt a literal, 1.0 as 1. It alone knows whether the two are the same.
        valued = {triple[:2] for triple in held}
        unsure = [n for n, triple in enumerate(absent) if triple[2][0] == LITERAL and triple[:2] in valued]

        def ask(batch: Sequence[int], _: str, most: int | None) -> list[Row]:
            pattern = syntax.alternatives("?n", ((n, _statement(absent[n])) for n in batch))
            return self._held.complete("?n", pattern, most=most)

        answers = Batches(self._held).answers(unsure, Question(ask, largest=syntax.MOST_ALTERNATIVES), task)
        respelt = {int(lexical(row["n"])) for rows in answers for row in rows}
        return [triple for n, triple in enumerate(absent) if n not in respelt]

    def write(self, plan: Plan) -> None:
        task, done = f"writing to {self._updates.name}", 0
        total = sum(len(step) for _, batch in _batches(plan, self._batch_size) for step in batch)
        for verb, batch in _batches(plan, self._batch_size):
            try:
                self._send(verb, batch)
            except ServiceError as error:
                hint = f"; {_HINT}" if isinstance(error, Refused) and not done else ""
                what = "changed; a new run does" if plan.removals else "written; a new run adds"
                raise ServiceError(
                    f"{error}{hint}. At least {done:,} of {total:,} triples are {what} the rest"
                ) from None
            done += sum(map(len, batch))
            self._endpoint.progress.report(task, done, total)
        # Status 200 proves little: a login page has it too. Literals are left out, since a store may respell them.
        new, old = ([t for t in flat(steps) if t[2][0] == IRI] for steps in (plan.additions, plan.removals))
        for count, checked, fault in (
            (len(self.missing(new)), new, "not"),
            (len(old) - len(self.missing(old)), old, "still"),
        ):
            if count:
                raise ServiceError(
                    f"{self._updates.name}: answered as if it took the updates, but {count:,} of {len(checked):,} "
                    f"triples checked are {fault} in {self._graph}; {_HINT}"
                )

    def _send(self, verb: str, batch: Sequence[Step], halvings: int = 4) -> None:
        shrinkable = len(batch) > 1 and halvings > 0
        try:
            self._updates.update(_update(self._graph, verb, batch), shrinkable=shrinkable)
        except Overload:
            if not shrinkable:
                raise
            self._send(verb, batch[: len(batch) // 2], halvings - 1)
            self._send(verb, batch[len(batch) // 2 :], halvings - 1)


def as_updates(plan: Plan, options: EnrichmentOptions) -> list[str]:
    graph = syntax.iri(options.into or "")
    return [_update(graph, verb, batch) for verb, batch in _batches(plan, options.batch_size)]


def _batches(plan: Plan, largest: int) -> Iterator[tuple[str, list[Step]]]:
    """Old links go before new ones come, so that no entity has two partners meanwhile. No step is divided."""
    for verb, steps in (("INSERT", plan.claims), ("DELETE", plan.removals), ("INSERT", plan.additions)):
        batch, size = list[Step](), 0
        for step in steps:
            if batch and size + len(step) > largest:
                yield verb, batch
                batch, size = [], 0
            batch.append(step)
            size += len(step)
        if batch:
            yield verb, batch


def _update(graph: str, verb: str, batch: Sequence[Step]) -> str:
    lines = "".join(f"  {_statement(triple)} .\n" for triple in flat(batch))
    return f"{verb} DATA {{ GRAPH {graph} {{\n{lines}}} }}"


def _statement(triple: Triple) -> str:
    return " ".join(map(syntax.term, triple))
