"""Listing the entities that match a pattern.

Pages in no order are cheap, and right whenever they add up to the server's count. Otherwise each page starts after
the last key of the one before, since Virtuoso refuses a sorted OFFSET beyond 10,000 rows. The key is a hash, because
Virtuoso sorts non-ASCII IRIs in one order and compares them in another.
"""

from collections.abc import Callable, Sequence
from hashlib import md5

from rdfmatch.errors import warn
from rdfmatch.sources.endpoint import syntax
from rdfmatch.sources.endpoint.client import Endpoint
from rdfmatch.sources.endpoint.http.transport import Overload, Refused
from rdfmatch.sources.endpoint.results import Row, lexical

_SORT_LIMIT = 10_000
_SMALLEST_PAGE = 20

# (rows so far, the last page, the size of the next, whether it could be smaller) -> the next page
_NextPage = Callable[[int, list[Row], int, bool], list[Row]]


def list_among(endpoints: Sequence[Endpoint], pattern: str, limit: int | None) -> list[str]:
    """As if the endpoints were one."""
    found = {key for endpoint in endpoints for key in list_entities(endpoint, pattern, limit)}
    return sorted(sorted(found, key=lambda key: md5(key[1:].encode(), usedforsecurity=False).digest())[:limit])


def list_entities(endpoint: Endpoint, pattern: str, limit: int | None = None) -> list[str]:
    """The keys of the values of ?entity; with a limit, the same sample of them every time."""
    distinct = f"{{ SELECT DISTINCT ?entity {{ {pattern} }} }}"

    def unordered(offset: int, _: list[Row], size: int, shrinkable: bool) -> list[Row]:
        # Not over `distinct`: Virtuoso ignores an OFFSET around that subquery.
        return endpoint.select("DISTINCT ?entity", pattern, f"OFFSET {offset} LIMIT {size}", shrinkable=shrinkable)

    def ordered(_: int, previous: list[Row], size: int, shrinkable: bool) -> list[Row]:
        last = max((lexical(row.get("key", "")) for row in previous), default="")
        after = f"{distinct} BIND(MD5(STR(?entity)) AS ?key) FILTER(?key > {syntax.string(last)})"
        return endpoint.select("?entity ?key", after, f"ORDER BY ?key LIMIT {size}", shrinkable=shrinkable)

    if limit is None:
        expected = endpoint.count(distinct)
        try:
            found = _pages(endpoint, unordered, expected)
        except Refused:  # some servers bound OFFSET
            found = set()
        if len(found) < expected:
            found = _pages(endpoint, ordered, expected)
    else:
        try:
            found = _pages(endpoint, ordered, limit)
        except Overload:
            rows = endpoint.complete("?entity", f"{{ SELECT DISTINCT ?entity {{ {pattern} }} LIMIT {limit} }}")
            warn(f"{endpoint.name} cannot sort that many entities, so it chose the {len(rows):,} to read by itself")
            return sorted(row["entity"] for row in rows)
        expected = limit if len(found) == limit else min(limit, endpoint.count(distinct))
    if len(found) != expected:
        raise endpoint.incomplete("entities", len(found), expected)
    return sorted(found)


def _pages(endpoint: Endpoint, next_page: _NextPage, wanted: int) -> set[str]:
    """A short page does not end the list. One with nothing new does."""
    task = f"listing {endpoint.name}"
    found: set[str] = set()
    page: list[Row] = []
    received, size = 0, min(endpoint.options.page_size, _SORT_LIMIT)
    while received < wanted:
        endpoint.progress.report(task, received, wanted)
        size = min(size, wanted - received)
        try:
            page = next_page(received, page, size, size > _SMALLEST_PAGE)
        except Overload:
            if size <= _SMALLEST_PAGE:
                raise
            size = max(size // 4, _SMALLEST_PAGE)
            continue
        if not (new := {row["entity"] for row in page if "entity" in row} - found):
            break
        found |= new
        received += len(page)
        size = min(size + size // 8, endpoint.options.page_size, _SORT_LIMIT)
    endpoint.progress.report(task, 1, 1)
    return found
