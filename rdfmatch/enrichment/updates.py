"""Adding triples to an endpoint. INSERT DATA is the only update ever sent, so nothing can be deleted."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rdfmatch.errors import ServiceError
from rdfmatch.options.enrichment import EnrichmentOptions
from rdfmatch.sources.endpoint import syntax
from rdfmatch.sources.endpoint.batches import Batches, Question
from rdfmatch.sources.endpoint.blank_nodes import Triple
from rdfmatch.sources.endpoint.client import Endpoint
from rdfmatch.sources.endpoint.descriptions import Describer
from rdfmatch.sources.endpoint.http.transport import Overload, Refused
from rdfmatch.sources.endpoint.results import Row, lexical
from rdfmatch.store.terms import IRI, LITERAL
from rdfmatch.support.progress import Progress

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
        self._batch_size = options.batch_size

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

    def updates(self, triples: Sequence[Triple]) -> list[str]:
        return [self._insertion(batch) for batch in self._batches(triples)]

    def insert(self, triples: Sequence[Triple]) -> None:
        task, done = f"writing to {self._updates.name}", 0
        for batch in self._batches(triples):
            try:
                self._send(batch)
            except ServiceError as error:
                hint = f"; {_HINT}" if isinstance(error, Refused) and not done else ""
                raise ServiceError(
                    f"{error}{hint}. At least {done:,} of {len(triples):,} triples are written; a new run adds the rest"
                ) from None
            done += len(batch)
            self._endpoint.progress.report(task, done, len(triples))
        # Status 200 proves little: a login page has it too. Literals are left out, since a store may respell them.
        checked = [triple for triple in triples if triple[2][0] == IRI]
        if lost := self.missing(checked):
            raise ServiceError(
                f"{self._updates.name}: answered as if it took the updates, but {len(lost):,} of {len(checked):,} "
                f"triples checked are not in {self._graph}; {_HINT}"
            )

    def _send(self, batch: Sequence[Triple], halvings: int = 4) -> None:
        shrinkable = len(batch) > 1 and halvings > 0
        try:
            self._updates.update(self._insertion(batch), shrinkable=shrinkable)
        except Overload:
            if not shrinkable:
                raise
            self._send(batch[: len(batch) // 2], halvings - 1)
            self._send(batch[len(batch) // 2 :], halvings - 1)

    def _batches(self, triples: Sequence[Triple]) -> list[Sequence[Triple]]:
        return [triples[at : at + self._batch_size] for at in range(0, len(triples), self._batch_size)]

    def _insertion(self, batch: Sequence[Triple]) -> str:
        lines = "".join(f"  {_statement(triple)} .\n" for triple in batch)
        return f"INSERT DATA {{ GRAPH {self._graph} {{\n{lines}}} }}"


def _statement(triple: Triple) -> str:
    return " ".join(map(syntax.term, triple))
