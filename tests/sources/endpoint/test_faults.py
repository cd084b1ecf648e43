"""Each fault ends in the complete graph or in a clear error."""

import email.utils
import gzip
import json
import re
import time

import pytest

from rdfmatch import RdfmatchWarning, ServiceError
from tests.servers import Reply, free_port
from tests.sources.endpoint.graphs import PREFIXES, E, people, read, shape, subjects

TURTLE = people(30)
PAGE = b"<!DOCTYPE html><html><style>p {}</style><body><h1>Down for maintenance</h1></body></html>"


def with_rows(reply, change):
    answer = json.loads(reply.body)
    answer["results"]["bindings"] = change(answer["results"]["bindings"])
    reply.body = json.dumps(answer).encode()
    return reply


def partial(reply, status, headers):
    """As Virtuoso does when time runs out: fewer rows, and a count that agrees with them."""

    def halve(rows):
        data = [row for row in rows if "total" not in row]
        data = data[: len(data) // 2]
        return [{"total": {"type": "literal", "value": str(len(data))}} for row in rows if "total" in row] + data

    return Reply(status, with_rows(reply, halve).body, reply.headers | headers)


FAULTS = {
    "429": (lambda forward: Reply(429, b"slow down", {"Retry-After": "0"}), "HTTP 429"),
    "503": (lambda forward: Reply(503, PAGE), r"HTTP 503 \(Down for maintenance\)"),
    "500": (lambda forward: Reply(500, b"java.util.concurrent.TimeoutException"), "HTTP 500.*TimeoutException"),
    "cut JSON": (lambda forward: Reply(200, forward().body[:-25] + b"\n\tat com.example.Query"), "cut short"),
    "cut body": (lambda forward: Reply(200, forward().body[:20], {"Content-Length": 9999}), "cut short"),
    "empty body": (lambda forward: Reply(200), "cut short"),
    "S1TAT": (lambda forward: partial(forward(), 200, {"X-SQL-State": "S1TAT"}), r"partial result \(S1TAT"),
    "206": (lambda forward: partial(forward(), 206, {}), "partial result"),
    "HTML": (lambda forward: Reply(200, PAGE, {"Content-Type": "text/html"}), "an HTML page instead of SPARQL"),
    "other JSON": (lambda forward: Reply(200, b'{"error": "quota"}'), "not a SPARQL result"),
    "hang": (lambda forward: Reply(hang=True), "no answer within 0.3 s; raise --timeout"),
    "drip": (lambda forward: Reply(drip=True), "no answer within 0.3 s"),
    "drop": (lambda forward: Reply(drop=True), "connection failed"),
}


@pytest.fixture
def graph(oxigraph):
    return oxigraph.new_graph(PREFIXES + TURTLE)


@pytest.mark.parametrize("name", FAULTS)
def test_a_passing_fault_costs_nothing(oxigraph, proxy, graph, name):
    slow = name in ("hang", "drip")

    def fault(call, forward):
        return FAULTS[name][0](forward) if (call.number in (1, 4) if slow else call.number % 2 == 0) else forward()

    assert shape(read(proxy(oxigraph, fault), graph, timeout=1 if slow else 60)) == shape(TURTLE)


@pytest.mark.parametrize("start", [0, 3])
@pytest.mark.parametrize("name", FAULTS)
def test_a_lasting_fault_is_an_error(oxigraph, proxy, graph, name, start):
    reply, message = FAULTS[name]
    faulty = proxy(oxigraph, lambda call, forward: reply(forward) if call.number >= start else forward())
    with pytest.raises(ServiceError, match=f"{faulty.url}: .*{message}"):
        read(faulty, graph, timeout=0.3 if name in ("hang", "drip") else 60, retries=2)
    assert len(faulty.calls) < 15


def test_a_silent_cut_is_noticed(oxigraph, proxy, graph):
    def fault(call, forward):
        return with_rows(forward(), lambda rows: rows[:-1] if call.number in (3, 5, 6) else rows)

    assert shape(read(proxy(oxigraph, fault), graph)) == shape(TURTLE)


def test_a_listing_that_ends_early_is_an_error(oxigraph, proxy, graph):
    def fault(call, forward):
        later_page = re.search(r'OFFSET [1-9]|key > "\w', call.text)
        return with_rows(forward(), lambda rows: [] if later_page else rows)

    with pytest.raises(ServiceError, match="counts 30 entities but gave 10"):
        read(proxy(oxigraph, fault), graph, page_size=10)


def test_a_server_whose_order_changes_between_pages(server, proxy):
    def fault(call, forward):
        call.body = re.sub(rb"OFFSET\+\d+", b"OFFSET+1", call.body)
        return forward()

    turtle = "".join(f'<{E}{a}{b}> :name "{a}{b}" .\n' for a in "aZéÿ中😀" for b in "zéÿ中")
    assert shape(read(proxy(server, fault), server.new_graph(PREFIXES + turtle), page_size=5)) == shape(turtle)


def test_requests_that_time_out_shrink(oxigraph, proxy, graph):
    def fault(call, forward):
        reply = forward()
        return Reply(504) if len(json.loads(reply.body)["results"]["bindings"]) > 25 else reply

    assert shape(read(proxy(oxigraph, fault), graph)) == shape(TURTLE)


def test_a_cap_works_on_a_server_that_cannot_sort(oxigraph, proxy, graph):
    unsorted = proxy(oxigraph, lambda call, forward: Reply(504) if "ORDER BY" in call.text else forward())
    with pytest.warns(RdfmatchWarning, match="chose the 5"):
        assert len(subjects(read(unsorted, graph, source_limit=5, depth=0))) == 5


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_honoured(oxigraph, proxy, graph, as_date):
    def fault(call, forward):
        wait = email.utils.formatdate(time.time() + 2, usegmt=True) if as_date else "1"
        return Reply(429, headers={"Retry-After": wait}) if call.number == 1 else forward()

    busy = proxy(oxigraph, fault)
    read(busy, graph)
    assert busy.calls[2].time - busy.calls[1].time >= 1


def test_a_very_long_pause_is_reported_not_taken(oxigraph, proxy, graph):
    busy = proxy(oxigraph, lambda *_: Reply(429, headers={"Retry-After": "86400"}))
    with pytest.raises(ServiceError, match="pause of 86400 s"):
        read(busy, graph)
    assert len(busy.calls) == 1


def test_pauses_grow(oxigraph, proxy, graph, monkeypatch):
    monkeypatch.setattr("rdfmatch.sources.endpoint.http.transport.FIRST_PAUSE", 0.05)
    down = proxy(oxigraph, lambda *_: Reply(503))
    with pytest.raises(ServiceError, match="tried 4 times"):
        read(down, graph, retries=3)
    assert down.calls[3].time - down.calls[2].time >= 0.2


@pytest.mark.parametrize("connections", [None, 3])
def test_manners(oxigraph, proxy, monkeypatch, connections):
    monkeypatch.setenv("RDFMATCH_CONTACT", "team@example.org\r\nX-Evil: 1")
    watcher = proxy(oxigraph, lambda call, forward: time.sleep(0.05) or forward())
    options = {"connections": connections} if connections else {}
    assert shape(read(watcher, oxigraph.new_graph(PREFIXES + people(300)), **options)) == shape(people(300))
    assert 1 < watcher.busiest <= 3 if connections else watcher.busiest == 1
    for call in watcher.calls:
        assert call.headers["User-Agent"].startswith("rdfmatch/")
        assert "team@example.org" in call.headers["User-Agent"]
        assert "X-Evil" not in call.headers


def test_compressed_answers(oxigraph, proxy, graph):
    zipped = proxy(oxigraph, lambda _, forward: Reply(200, gzip.compress(forward().body), {"Content-Encoding": "gzip"}))
    assert shape(read(zipped, graph)) == shape(TURTLE)


def test_wrong_addresses(oxigraph, proxy):
    wrong = proxy(oxigraph)
    wrong.url = wrong.root + "/nothing"
    with pytest.raises(ServiceError, match=r"HTTP 404.*check the address"):
        read(wrong)
    wrong.url = f"http://127.0.0.1:{free_port()}/sparql"
    with pytest.raises(ServiceError, match="connection failed: Connection refused; check the address"):
        read(wrong)


def qlever(query, cause):
    return json.dumps({"query": query, "status": "ERROR", "exception": cause}).encode()


TIME_OUTS = {
    "Fuseki": lambda query: Reply(503, b"Query timed out"),
    "GraphDB": lambda query: Reply(503, b"Query interrupted: Query evaluation took too long"),
    "RDF4J": lambda query: Reply(503, PAGE.replace(b"Down for maintenance", b"Query evaluation took too long")),
    "QLever": lambda query: Reply(429, qlever(query, "Operation timed out. Last operation: Join")),
    "Blazegraph": lambda query: Reply(
        500, f"SPARQL-QUERY: queryStr={query}\njava.util.concurrent.TimeoutException\n\tat java.base".encode()
    ),
    "Neptune": lambda query: Reply(
        500, b'{"detailedMessage":"Operation terminated (deadline exceeded)","code":"TimeLimitExceededException"}'
    ),
    "Virtuoso": lambda query: Reply(
        500, b"Virtuoso 42000 Error The estimated execution time 6910 (sec) exceeds the limit of 60 (sec)."
    ),
}


@pytest.mark.parametrize("name", TIME_OUTS)
def test_each_servers_time_out_leads_to_a_smaller_query(oxigraph, proxy, graph, name):
    def fault(call, forward):
        return TIME_OUTS[name](call.text) if call.text.count(f"<{E}p") > 24 else forward()

    slow = proxy(oxigraph, fault)
    assert shape(read(slow, graph, retries=0)) == shape(TURTLE)
    assert any(call.text.count(f"<{E}p") > 24 for call in slow.calls)
    slow.fault = lambda call, _: TIME_OUTS[name](call.text)
    with pytest.raises(ServiceError, match=r"ran out of the server's time.*tried 2 times"):
        read(slow, graph)


@pytest.mark.parametrize(
    "reply",
    [
        Reply(429),
        Reply(429, b"Too many requests have timed out", {"Retry-After": "0"}),
        Reply(429, qlever('SELECT * { ?s ?p "Timed Out" }', "Operation was manually cancelled.")),
    ],
)
def test_any_other_429_means_wait(oxigraph, proxy, graph, reply):
    busy = proxy(oxigraph, lambda call, forward: forward() if call.number % 2 else reply)
    assert shape(read(busy, graph)) == shape(TURTLE)
    assert [call.text for call in busy.calls[::2]] == [call.text for call in busy.calls[1::2]]


@pytest.mark.parametrize(
    "said",
    [
        "Virtuoso 42000 Error SR186:SECURITY: No permission to execute procedure DB.DBA.X with user ID 107",
        "Virtuoso RDF02 Error SR619: SPARUL INSERT access denied: database user 107 has no write permission",
    ],
)
def test_a_missing_right_is_not_retried(oxigraph, proxy, graph, said):
    denying = proxy(oxigraph, lambda *_: Reply(500, said.encode()))
    with pytest.raises(ServiceError, match=r"the account lacks the right.*/sparql-auth"):
        read(denying, graph)
    assert len(denying.calls) == 1


def test_a_303_may_lead_to_the_answer_itself(oxigraph, proxy, graph):
    answers = {}

    def fault(call, forward):
        if call.path in answers:
            return Reply(405) if call.body else answers[call.path]
        answers[f"/answers/{call.number}"] = forward()
        return Reply(303, headers={"Location": f"/answers/{call.number}"})

    assert shape(read(proxy(oxigraph, fault), graph)) == shape(TURTLE)


@pytest.mark.parametrize("status", [302, 303])
def test_a_redirect_may_carry_the_query(oxigraph, proxy, graph, status):
    moved = proxy(oxigraph, lambda call, _: Reply(status, headers={"Location": f"{oxigraph.url}?{call.body.decode()}"}))
    assert shape(read(moved, graph)) == shape(TURTLE)


def test_a_refusal_after_a_redirect_names_the_new_address(oxigraph, proxy):
    moved = proxy(oxigraph, lambda *_: Reply(303, headers={"Location": oxigraph.root + "/gone"}))
    with pytest.raises(ServiceError, match=f"HTTP 404.*redirects to {oxigraph.root}/gone"):
        read(moved)
