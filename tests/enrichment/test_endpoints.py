"""What was written is checked by asking the server, not the code under test."""

import pytest

import rdfmatch
from rdfmatch import Alignment, Correspondence, RdfmatchWarning, ServiceError, UsageError
from rdfmatch.support.vocab import PROV, SAME_AS
from tests.servers import Reply
from tests.sources.endpoint.graphs import PREFIXES

OWN, OTHER = "http://own.example/é", "http://other.example/"
NASTY = '"} } ; CLEAR ALL # \\u0022 \\ \n 😀'


def links(count, **fields):
    return Alignment(Correspondence(f"{OWN}{n}", f"{OTHER}{n}", **fields) for n in range(count))


def everything(server, graph):
    return sorted(server.select(f"SELECT ?s ?p ?o {{ GRAPH <{graph}> {{ ?s ?p ?o }} }}"))


def content(server, graph):
    """Without receipts, runs and times."""
    return [t for t in everything(server, graph) if not t[0].startswith("urn:rdfmatch:") and PROV not in t[1]]


def updates(watcher):
    return [call.text for call in watcher.calls if call.body.startswith(b"update=")]


def own_graph(server, count):
    return server.new_graph("".join(f'<{OWN}{n}> <{OWN}name> "mine {n}" .\n' for n in range(count)))


def test_nothing_is_written_unless_told(cli, server, proxy, tmp_path):
    graph, watcher = own_graph(server, 3), proxy(server)
    before = content(server, graph)
    links(3).write(tmp_path / "links.rdf")
    command = ["enrich", watcher.endpoint, tmp_path / "links.rdf", "--into", graph]
    for extra in ([], ["--dry-run"], ["--write", "--dry-run"]):
        outcome = cli(*command, *extra)
        assert outcome.out.startswith(f"INSERT DATA {{ GRAPH <{graph}>")
        assert "would add 3 triples" in outcome.err
    assert updates(watcher) == []
    assert cli(*command, "--write").status == 0
    assert content(server, graph) == sorted(before + [(c.source, SAME_AS, c.target) for c in links(3)])


def test_batches_and_a_second_run(server, proxy):
    own_graph(server, 1201)
    graph, watcher = server.new_graph(), proxy(server)
    assert rdfmatch.enrich(watcher.endpoint, links(1200), into=graph, write=True).added == 1200
    assert [text.count(" .\n") for text in updates(watcher)] == [500, 500, 500, 500, 400]  # a receipt for each
    again = rdfmatch.enrich(watcher.endpoint, links(1201), into=graph, write=True, min_confidence=1)
    assert (again.added, again.present) == (1, 1200)
    assert server.select(f"SELECT (COUNT(*) AS ?n) FROM <{graph}> {{ ?s <{SAME_AS}> ?o }}") == [("1201",)]


def test_provenance_and_copies_are_written_once_and_text_stays_text(server, proxy):
    mine = own_graph(server, 2)
    theirs = server.new_graph(PREFIXES + f'<{OTHER}0> :home [ :at "a name of some length"@de ]; :size 1.25e0, true .')
    graph, watcher = server.new_graph(), proxy(server)
    options = {"provenance": True, "copy_from": server.endpoint, "copy_from_graph": theirs}
    alignment = links(2, confidence=0.75, reason=NASTY)
    rdfmatch.enrich(watcher.endpoint, alignment, into=graph, write=True, **options)
    written = content(server, graph)
    assert len(written) == 2 + 2 * 7 + 4
    assert {NASTY, "0.75", "a name of some length"} < {value for _, _, value in written}
    assert rdfmatch.enrich(watcher.endpoint, alignment, into=graph, write=True, **options).added == 0
    assert content(server, graph) == written
    assert len(updates(watcher)) == 1
    assert len(content(server, mine)) == 2


def test_a_literal_that_the_server_respells_is_not_written_again(server):
    options = {"into": own_graph(server, 1), "provenance": True, "write": True}
    assert rdfmatch.enrich(server.endpoint, links(1, confidence=1.0), **options).added == 7
    assert rdfmatch.enrich(server.endpoint, links(1, confidence=1.0), **options).updates == ()


def test_an_iri_cannot_change_an_update(server):
    graph = own_graph(server, 2)
    evil = Correspondence(OWN + "1", f"{OTHER}> }} }} ; CLEAR GRAPH <{graph}> #")
    with pytest.warns(RdfmatchWarning, match="1 triples are left out, because they hold an invalid IRI"):
        rdfmatch.enrich(server.endpoint, Alignment([*links(1), evil]), into=graph, write=True, provenance=True)
    assert len(content(server, graph)) == 2 + 1 + 6


def test_faults_during_a_write(oxigraph, proxy):
    own_graph(oxigraph, 40)
    graph = oxigraph.new_graph()

    def run(fault):
        faulty = proxy(oxigraph, lambda call, forward: (call.path == "/update" and fault(call)) or forward())
        return rdfmatch.enrich(faulty.endpoint, links(40), into=graph, write=True, batch_size=40, retries=1)

    with pytest.raises(ServiceError, match=r"as if it took the updates, but 40 of 40 .* --update-url"):
        run(lambda call: Reply(200, b"<html>Please log in</html>"))
    with pytest.raises(ServiceError, match=r"HTTP 503.*At least 40 of 80 triples are written"):
        run(lambda call: f"{OTHER}39>" in call.text and Reply(503))
    assert len(content(oxigraph, graph)) == 20
    assert run(lambda call: call.text.count(SAME_AS) > 10 and Reply(413)).added == 20
    assert len(content(oxigraph, graph)) == 40


def test_updates_may_have_their_own_address_and_get_the_credentials(oxigraph, proxy, monkeypatch):
    monkeypatch.setenv("RDFMATCH_SOURCE_TOKEN", "writer")
    graph, door = own_graph(oxigraph, 1), proxy(oxigraph)
    rdfmatch.enrich(oxigraph.endpoint, links(1), into=graph, write=True, update_url=door.root + "/update")
    assert [call.headers["Authorization"] for call in door.calls] == ["Bearer writer"]
    assert len(content(oxigraph, graph)) == 2


def test_what_an_endpoint_refuses(oxigraph):
    with pytest.raises(UsageError, match="--into"):
        rdfmatch.enrich(oxigraph.endpoint, links(1), write=True)
    with pytest.raises(UsageError, match="deletes nothing"):
        rdfmatch.enrich(oxigraph.endpoint, links(1), into="urn:g", merge=True)
