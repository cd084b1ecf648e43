"""Queries and updates, with answers that prove they are whole."""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from rdfmatch.errors import ServiceError
from rdfmatch.options.endpoint import ConnectionOptions
from rdfmatch.sources.endpoint import protocol, syntax
from rdfmatch.sources.endpoint.http.address import Credentials
from rdfmatch.sources.endpoint.http.cache import Cache
from rdfmatch.sources.endpoint.http.transport import Overload, Refused, Response, TimedOut, Transport
from rdfmatch.sources.endpoint.results import Row, lexical, parse_rows
from rdfmatch.store.terms import blank_key
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import OWL

_COUNT = "(COUNT(*) AS ?total)"
_NODE_ID = "nodeID://b12345"
_VIRTUOSO_GRAPHS = ["http://www.openlinksw.com/schemas/virtrdf#", "http://www.w3.org/ns/ldp#", OWL]


class Truncated(Overload):
    """The answer held `got` rows, which were not all."""

    def __init__(self, name: str, got: int) -> None:
        super().__init__(
            f"{name}: the server cuts its answers at {got:,} rows, and one that cannot be divided needs more; "
            "raise the server's row limit, or match a dump"
        )
        self.got = got


class Endpoint:
    """An endpoint's default graph or, after `over`, some of its named graphs."""

    def __init__(self, url: str, options: ConnectionOptions, progress: Progress, side: str) -> None:
        credentials = Credentials() if options.anonymous else Credentials.of(side)
        self._transport = Transport(url, credentials, options, progress)
        self._cache = Cache(options.cache, self._transport.url, credentials.identity)
        self._prologue = self._dataset = self._graph = ""
        self.name = self._transport.name
        self.options = options
        self.progress = progress

    @cached_property
    def _probe(self) -> Row:
        """Asking is safer than reading a Server header, which proxies change."""
        try:
            rows = self.select(f"(isBlank(<{_NODE_ID}>) AS ?blank) (<{_NODE_ID}> AS ?node)", "")
        except Refused:  # if the address is wrong, the next query says so
            return {}
        return rows[0] if rows else {}

    @property
    def is_virtuoso(self) -> bool:
        return lexical(self._probe.get("blank", "")) in ("1", "true")

    @property
    def names_blank_nodes(self) -> bool:
        """Virtuoso's labels hold across answers and work in queries, unless something on the way changes them."""
        return self._probe.get("node") == blank_key(_NODE_ID)

    @cached_property
    def ignores_from(self) -> bool:
        """As Oxigraph does when its default graph is the union of all."""
        nowhere = copy.copy(self)
        nowhere._dataset, nowhere._graph = f"FROM {syntax.NOTHING} ", ""
        try:
            return not self.is_virtuoso and bool(nowhere.select("?s", "?s ?p ?o", "LIMIT 1"))
        except Refused:
            return False

    def over(self, graphs: Sequence[str], prefixes: str = "") -> "Endpoint":
        """The merge of these graphs; with none, the default graph."""
        dataset = "".join(f"FROM {syntax.iri(graph)} " for graph in graphs)
        # Virtuoso's default graph holds every graph, even those about the server itself.
        hidden = self._own_graphs if self.is_virtuoso and not dataset else []
        view = copy.copy(self)
        view._graph = syntax.iri(graphs[0]) if len(graphs) == 1 and self.ignores_from else ""
        view._dataset = "" if view._graph else dataset
        view._prologue = "".join(f"DEFINE input:default-graph-exclude <{graph}>\n" for graph in hidden) + prefixes
        return view

    @cached_property
    def _own_graphs(self) -> list[str]:
        service = "<http://www.w3.org/ns/sparql-service-description#Service>"
        found = self.select("DISTINCT ?g", f"GRAPH ?g {{ ?s a {service} }} FILTER(?g = ?s)", "LIMIT 20")
        return _VIRTUOSO_GRAPHS + sorted(row["g"][1:] for row in found if syntax.is_writable(row["g"]))

    def select(self, projection: str, pattern: str, modifiers: str = "", *, shrinkable: bool = False) -> list[Row]:
        """Rows that the server may have cut short without saying so."""
        query = self._query(projection, self._scoped(pattern), modifiers)
        return self._cached(query, shrinkable, lambda: self._send(query, shrinkable))

    def count(self, pattern: str) -> int:
        try:
            return _total(self.select(_COUNT, pattern))
        except TimedOut as error:
            raise TimedOut(f"{error}. If the endpoint is too large to count, select less or use --look-up") from None

    def complete(self, projection: str, pattern: str, *, most: int | None = None) -> list[Row]:
        """All the rows. They are held against the server's count of them, so a silent cut shows.

        With `most`, the caller can ask for less: it gets any Overload at once, and one if there are more rows.
        """
        shrinkable, limit = most is not None, "" if most is None else f"LIMIT {most + 1}"
        pattern = self._scoped(pattern)
        both = f"{{ SELECT {_COUNT} {{ {pattern} }} }} UNION {{ SELECT {projection} {{ {pattern} }} }}"
        query = self._query("*", both, limit)

        def together() -> list[Row]:
            return self._send(query, shrinkable, lambda rows: self._whole(rows, None))

        def apart() -> list[Row]:
            # Without a limit, Virtuoso counts by scanning the graph.
            bounded = f"{{ SELECT {projection} {{ {pattern} }} {limit or 'LIMIT 1000000000'} }}"
            total = _total(self._send(self._query(_COUNT, bounded), shrinkable))
            if most is not None and total > most:
                raise Truncated(self.name, most)
            if not total:
                return []
            return self._send(self._query(projection, pattern), shrinkable, lambda rows: self._whole(rows, total))

        # Virtuoso runs a query several times slower if it also counts.
        return self._cached(query, shrinkable, apart if self.is_virtuoso else together)

    def update(self, text: str, *, shrinkable: bool = False) -> Response:
        request = protocol.request(self._transport.url, text, "INSERT")
        return self._transport.send(request, lambda response: response, shrinkable=shrinkable)

    def incomplete(self, what: str, got: int, expected: int) -> ServiceError:
        self._cache.forget()
        return ServiceError(
            f"{self.name}: the server counts {expected:,} {what} but gave {got:,}; "
            "if its data changed during the read, run again, otherwise match a dump"
        )

    def _scoped(self, pattern: str) -> str:
        return f"GRAPH {self._graph} {{ {pattern} }}" if self._graph else pattern

    def _query(self, projection: str, pattern: str, modifiers: str = "") -> str:
        return f"{self._prologue}SELECT {projection} {self._dataset}WHERE {{ {pattern} }} {modifiers}"

    def _send(self, query: str, shrinkable: bool, check: Callable[[list[Row]], list[Row]] = list) -> list[Row]:
        def parse(response: Response) -> list[Row]:
            return check(parse_rows(self._transport, response))

        return self._transport.send(
            protocol.request(self._transport.url, query, "SELECT"), parse, shrinkable=shrinkable
        )

    def _cached(self, query: str, shrinkable: bool, fetch: Callable[[], list[Row]]) -> list[Row]:
        entry = self._cache.get(query)
        if isinstance(entry, list):
            return entry
        if isinstance(entry, dict) and shrinkable:
            raise self._failure(entry)
        try:
            rows = fetch()
        except (Overload, Refused) as error:
            if shrinkable and isinstance(error, Overload):
                self._cache.put_failure(query, {"got": error.got if isinstance(error, Truncated) else None})
            elif shrinkable:
                self._cache.put_failure(query, {"refused": str(error)})
            raise
        self._cache.put(query, rows)
        return rows

    def _failure(self, entry: dict[str, Any]) -> ServiceError:
        if "refused" in entry:
            return Refused(entry["refused"])
        return Overload(self.name) if entry["got"] is None else Truncated(self.name, entry["got"])

    def _whole(self, rows: list[Row], total: int | None) -> list[Row]:
        """Without `total`, one of the rows holds it."""
        data = [row for row in rows if "total" not in row]
        if total is None and len(data) < len(rows):
            total = _total(rows)
        if total != len(data):
            raise Truncated(self.name, len(rows))
        return data


def _total(rows: list[Row]) -> int:
    """Some servers count nothing as no row at all."""
    return sum(int(text) for row in rows if (text := lexical(row.get("total", ""))).isdecimal())
