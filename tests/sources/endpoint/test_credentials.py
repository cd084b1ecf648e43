import base64
import gzip
import hashlib
import re
from types import SimpleNamespace
from urllib.request import parse_http_list, parse_keqv_list

import pytest
from rdflib import Graph
from SPARQLWrapper import SPARQLWrapper

import rdfmatch
from rdfmatch import ServiceError, UsageError
from rdfmatch.options import Options
from rdfmatch.sources.endpoint import check_endpoint, download
from rdfmatch.sources.endpoint.http.address import same_server
from rdfmatch.support.progress import Progress
from tests.servers import Reply
from tests.sources.endpoint.graphs import PREFIXES, E, people, read

SECRET = "s3cr3t-välue"
BASIC = "Basic " + base64.b64encode(f"ann:{SECRET}".encode()).decode()


def guard(header):
    def fault(call, forward):
        sent = call.headers.get("Authorization")
        return forward() if sent == header else Reply(401, f"you sent {sent} to {call.path}".encode())

    return fault


@pytest.fixture
def graph(oxigraph):
    return oxigraph.new_graph(PREFIXES + people(3))


@pytest.mark.parametrize(
    ("variables", "header"),
    [({"USER": "ann", "PASSWORD": SECRET}, BASIC), ({"TOKEN": "t0k3n-abc\n"}, "Bearer t0k3n-abc")],
)
def test_credentials_open_the_door_and_leave_no_trace(oxigraph, proxy, graph, monkeypatch, tmp_path, variables, header):
    guarded = proxy(oxigraph, guard(header))
    with pytest.raises(ServiceError, match="set RDFMATCH_SOURCE_USER and RDFMATCH_SOURCE_PASSWORD, or"):
        read(guarded, graph)
    for name, value in variables.items():
        monkeypatch.setenv(f"RDFMATCH_SOURCE_{name}", value)
    guarded.url += "?apikey=key-in-the-url"
    store = read(guarded, graph, cache=tmp_path)
    assert len(store) == 15
    guarded.fault = guard("another")
    with pytest.raises(ServiceError, match="were not accepted") as refused:
        read(guarded, graph)
    cached = [file.name + gzip.decompress(file.read_bytes()).decode() for file in tmp_path.iterdir()]
    assert cached
    for text in [store.name, str(refused.value), *cached]:
        assert not any(secret in text for secret in ("s3cr3t", header.split()[1], "key-in-the-url"))


def test_one_side_does_not_get_the_credentials_of_the_other(oxigraph, proxy, graph, monkeypatch):
    monkeypatch.setenv("RDFMATCH_TARGET_TOKEN", "private")
    assert len(read(proxy(oxigraph, guard(None)), graph)) == 15


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_credentials_do_not_follow_a_redirect_to_another_server(oxigraph, proxy, graph, monkeypatch, status):
    monkeypatch.setenv("RDFMATCH_SOURCE_TOKEN", "private")
    other = proxy(oxigraph)
    moved = proxy(oxigraph, lambda *_: Reply(status, headers={"Location": other.url}))
    assert len(read(moved, graph)) == 15
    assert {call.headers.get("Authorization") for call in moved.calls} == {"Bearer private"}
    assert {call.headers.get("Authorization") for call in other.calls} == {None}


def test_credentials_follow_a_redirect_within_the_server(oxigraph, proxy, graph, monkeypatch):
    monkeypatch.setenv("RDFMATCH_SOURCE_TOKEN", "private")

    def fault(call, forward):
        return (
            Reply(307, headers={"Location": "/query"})
            if call.path == "/old"
            else guard("Bearer private")(call, forward)
        )

    moved = proxy(oxigraph, fault)
    moved.url = moved.root + "/old"
    assert len(read(moved, graph)) == 15


def test_redirects_that_lead_nowhere(oxigraph, proxy, tmp_path):
    for location, message in [((tmp_path / "x").as_uri(), "not a plain HTTP URL"), ("/query", "in a circle")]:
        with pytest.raises(ServiceError, match=message):
            read(proxy(oxigraph, lambda *_, location=location: Reply(302, headers={"Location": location})))


def test_which_redirects_are_trusted():
    assert same_server("http://a.example/x", "https://a.example/y")
    assert not same_server("https://a.example/x", "http://a.example/x")
    assert not same_server("https://a.example/x", "https://b.a.example/x")


def test_bad_credentials_are_refused_without_being_shown(oxigraph, monkeypatch):
    with pytest.raises(UsageError, match="a password in a URL") as error:
        check_endpoint("sparql+http://ann:hunter2@127.0.0.1/sparql")
    assert "hunter2" not in str(error.value)
    monkeypatch.setenv("RDFMATCH_SOURCE_TOKEN", "hunter2\r\nX-Evil: 1")
    with pytest.raises(UsageError, match="the token alone") as error:
        read(oxigraph)
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize(
    ("option", "turtle"),
    [
        ("ontology", ":name a <http://www.w3.org/2002/07/owl#FunctionalProperty> ."),
        ("shapes", ":S <http://www.w3.org/ns/shacl#targetClass> :Person ."),
    ],
)
def test_the_server_of_an_ontology_or_of_shapes_gets_no_credentials(oxigraph, proxy, monkeypatch, option, turtle):
    monkeypatch.setenv("RDFMATCH_SOURCE_TOKEN", "private")
    watcher = proxy(oxigraph)
    url = f"{watcher.endpoint}?default-graph-uri={oxigraph.new_graph(PREFIXES + turtle)}"
    rdfmatch.dedupe(Graph().parse(data=PREFIXES + people(3), format="turtle"), **{option: url})
    assert watcher.calls
    assert not any("Authorization" in call.headers for call in watcher.calls)


@pytest.fixture
def account(virtuoso, monkeypatch):
    """One that may only read, and the address that asks for it."""
    virtuoso.sql("DB.DBA.USER_CREATE('ann', 's3cr3t'); GRANT SPARQL_SELECT TO \"ann\";")
    monkeypatch.setenv("RDFMATCH_SOURCE_USER", "ann")
    monkeypatch.setenv("RDFMATCH_SOURCE_PASSWORD", "s3cr3t")
    yield SimpleNamespace(endpoint=virtuoso.endpoint + "-auth")
    virtuoso.sql("DB.DBA.USER_DROP('ann');")


def test_virtuoso_asks_for_digest(virtuoso, account, monkeypatch):
    graph = virtuoso.new_graph(PREFIXES + people(300))
    assert len(read(account, graph, connections=3)) == 1500
    monkeypatch.setenv("RDFMATCH_SOURCE_PASSWORD", "wrong")
    with pytest.raises(ServiceError, match=r"HTTP 401.*were not accepted"):
        read(account, graph)


def test_an_account_that_may_not_write(virtuoso, account, monkeypatch):
    graph = virtuoso.new_graph(PREFIXES + people(3))
    links = rdfmatch.Alignment([rdfmatch.Correspondence(f"{E}p{n}", f"{E}q{n}") for n in range(3)])
    with pytest.raises(ServiceError, match=r"SR186.*the account lacks the right") as error:
        rdfmatch.enrich(account.endpoint, links, into=graph, write=True)
    assert not re.search("tried|later|--update-url", str(error.value))
    virtuoso.sql('GRANT SPARQL_UPDATE TO "ann";')
    assert rdfmatch.enrich(account.endpoint, links, into=graph, write=True).added == 3


@pytest.mark.parametrize(("algorithm", "function"), [("MD5", hashlib.md5), ("SHA-256", hashlib.sha256)])
def test_digest_among_other_schemes_with_nonces_that_expire(oxigraph, proxy, graph, monkeypatch, algorithm, function):
    monkeypatch.setenv("RDFMATCH_SOURCE_USER", "ann")
    monkeypatch.setenv("RDFMATCH_SOURCE_PASSWORD", SECRET)

    def hashed(text):
        return function(text.encode()).hexdigest()

    def fault(call, forward):
        nonce, (scheme, _, rest) = f"n{call.number // 4}", call.headers["Authorization"].partition(" ")
        if scheme == "Digest":
            sent, secret = parse_keqv_list(parse_http_list(rest)), hashed(f"ann:a, b:{SECRET}")
            proof = f"{secret}:{nonce}:{sent['nc']}:{sent['cnonce']}:auth:{hashed('POST:' + call.path)}"
            if sent["response"] == hashed(proof):
                return forward()
        offer = f'Negotiate, Digest realm="a, b", qop="auth-int, auth", algorithm={algorithm}, nonce="{nonce}"'
        return Reply(401, headers={"WWW-Authenticate": offer})

    guarded = proxy(oxigraph, fault)
    assert len(read(guarded, graph)) == 15
    assert len(guarded.calls) > 4
    assert [call.headers["Authorization"] for call in guarded.calls].count(BASIC) == 1


def test_a_challenge_from_another_server_is_not_answered(oxigraph, proxy, monkeypatch):
    monkeypatch.setenv("RDFMATCH_SOURCE_USER", "ann")
    other = proxy(oxigraph, lambda *_: Reply(401, headers={"WWW-Authenticate": 'Digest realm="r", nonce="n"'}))
    with pytest.raises(ServiceError, match="where credentials do not follow"):
        read(proxy(oxigraph, lambda *_: Reply(303, headers={"Location": other.url})))
    assert {call.headers.get("Authorization") for call in other.calls} == {None}


def test_wrong_credentials_do_not_end_in_what_a_stranger_sees(oxigraph, proxy, graph, monkeypatch):
    monkeypatch.setenv("RDFMATCH_SOURCE_USER", "ann")
    with pytest.raises(ServiceError, match="were not accepted"):
        read(proxy(oxigraph, guard(None)), graph)


def test_a_refusal_for_want_of_a_contact(oxigraph, proxy, graph, monkeypatch):
    def fault(call, forward):
        return forward() if "@" in call.headers["User-Agent"] else Reply(403, b"Please respect our robot policy")

    strict = proxy(oxigraph, fault)
    with pytest.raises(ServiceError, match=r"robot policy.*RDFMATCH_SOURCE_USER.*User-Agent.*RDFMATCH_CONTACT"):
        read(strict, graph)
    with pytest.raises(ServiceError, match="RDFMATCH_CONTACT"):
        download(strict.root + "/dump.ttl", Options(), Progress())
    monkeypatch.setenv("RDFMATCH_CONTACT", "team@example.org")
    assert len(read(strict, graph)) == 15


def test_other_users_of_sparqlwrapper_are_unaffected(oxigraph, graph):
    read(oxigraph, graph)
    wrapper = SPARQLWrapper(oxigraph.url, returnFormat="json")
    wrapper.setOnlyConneg(True)
    wrapper.setQuery("ASK {}")
    assert wrapper.queryAndConvert()["boolean"] is True
