import signal
import threading
from contextlib import contextmanager
from unittest.mock import Mock

import httpx
import pytest

from rdfmatch import InputError, RdfmatchWarning, read_alignment
from rdfmatch.options import Options
from rdfmatch.pipeline import Matching
from rdfmatch.review.app import create_app
from rdfmatch.review.background import BackgroundSession
from rdfmatch.review.session import open_session
from rdfmatch.support.progress import Progress
from rdfmatch.support.web import Server
from tests.review.support import A, B, galleries, reviewing, variants

DECISION = {"source": A + "4", "target": B + "4", "same": True}


@contextmanager
def served(source, target, file, more=(), **options):
    server = Server("127.0.0.1", 0)
    with open_session(source, target, file, Options(**options), Progress(), more) as session:
        background = BackgroundSession(session)
        (thread := threading.Thread(target=server.run, args=[create_app(background)])).start()
        try:
            with httpx.Client(base_url=server.url + "/api/", timeout=60, trust_env=False) as client:
                yield client
        finally:
            server.stop()
            thread.join()
            background.close()


@pytest.fixture
def client(tmp_path, file):
    with served(*galleries(tmp_path), file) as opened:
        yield opened


def test_other_origins_and_hosts_can_neither_read_nor_decide(client, file):
    for headers in ({"origin": "http://other.example"}, {"host": "other.example"}, {"sec-fetch-site": "same-site"}):
        assert client.post("decide", json=DECISION, headers=headers).status_code == 403
        assert client.get("next", headers=headers).status_code == 403
    assert client.get("decide", params=DECISION).status_code == 405
    assert not len(read_alignment(file))


def test_bad_requests_get_a_message(client, file):
    for response in (
        client.post("decide", data=DECISION),
        client.post("decide", content="{", headers={"content-type": "application/json"}),
        client.post("decide", json=DECISION | {"same": "no"}),
        client.post("decide", json=DECISION | {"source": "nowhere"}),
        client.post("undo", json={}),
        client.get("export", params={"format": "pdf"}),
        client.get("cut", params={"threshold": "high"}),
        client.get("cut", params={"threshold": "nan"}),
        client.post("undo", json=DECISION),
        client.get("more", params={"list": "decisions", "start": "-1"}),
        client.get("more", params={"list": "links"}),
        client.get("cluster", params={"of": A + "4"}),
        client.post("judge", json=DECISION | {"target": B + "9", "source": A + "1"}),
        client.post("unjudge", json={}),
    ):
        assert (response.status_code, list(response.json())) == (400, ["error"])
    assert not len(read_alignment(file))


def test_answers_go_on_while_the_matcher_is_slow(client, file, monkeypatch):
    release, revised, whole = threading.Event(), Matching.revised, Matching.of
    monkeypatch.setattr(Matching, "revised", lambda *a: release.wait(60) and revised(*a))
    monkeypatch.setattr(Matching, "of", lambda *a: release.wait(60) and whole(*a))
    monkeypatch.setattr("rdfmatch.review.background.QUICK", -1)
    pairs = []
    try:
        for _ in range(2):
            shown = client.get("next").json()
            pairs.append((shown["card"]["source"], shown["card"]["target"]))
            assert client.post("decide", json=shown["card"] | {"same": False}).status_code == 200
        assert shown["status"]["updating"]
        assert len(read_alignment(file).pairs("different")) == 2
    finally:
        release.set()
    exported = client.get("export", params={"format": "sameas"}).text
    assert not [pair for pair in pairs if "<{}> <http://www.w3.org/2002/07/owl#sameAs> <{}>".format(*pair) in exported]
    assert not client.get("status").json()["updating"]


def test_the_export_is_what_match_writes_with_the_decisions(data, file, cli):
    graphs = data / "museums-a.ttl", data / "museums-b.ttl"
    with served(*graphs, file) as client:
        for same in (False, True, False, False, True):
            client.post("decide", json=client.get("next").json()["card"] | {"same": same}).raise_for_status()
        exported = client.get("export", params={"format": "alignment"}).text
    assert exported == cli("match", *graphs, "--known", file).out


def test_only_the_pairs_that_were_asked_teach(tmp_path, file):
    *tables, _ = variants()
    with served(*tables, file) as client:
        for n in range(15):
            client.post("decide", json={"source": f"{A}{n}", "target": f"{B}{n}", "same": False}).raise_for_status()
        assert client.get("export", params={"format": "sameas"}).text.count("sameAs") == 165
        client.post("decide", json=client.get("next").json()["card"] | {"same": False}).raise_for_status()
    assert [c.reason for c in read_alignment(file)] == ["rejected by hand"] * 15 + ["rejected in review"]


def test_a_whole_run_that_fails_is_reported(client, monkeypatch):
    monkeypatch.setattr(Matching, "of", Mock(side_effect=InputError("no space is left")))
    client.post("decide", json=DECISION).raise_for_status()
    assert client.get("export", params={"format": "csv"}).json() == {"error": "no space is left"}
    assert "no space is left" in client.get("status").json()["failure"]


def test_what_was_added_to_the_page_s_audit_sheet_is_kept(client, tmp_path):
    def judge():
        client.post("judge", json=client.post("sample", json={}).json()["card"] | {"same": True}).raise_for_status()

    judge()
    (sheet,) = tmp_path.glob("decisions.audit-*")
    sheet.write_bytes(edited := sheet.read_bytes().replace(b"\r\n", b",note\r\n"))
    with pytest.warns(RdfmatchWarning, match="copy"):
        judge()
    judge()
    assert [copy.read_bytes() for copy in tmp_path.glob("*.bak")] == [edited]


def test_among_three_graphs_a_card_names_its_own_graphs_and_properties(data, file):
    pair = {"source": "http://guide.example.org/id/m32", "target": "http://catalogue.example.org/notice/n1094"}
    with served(data / "museums-a.ttl", data / "museums-b.ttl", file, [data / "tours.csv"]) as client:
        card = client.get("pair", params=pair).json()["card"]
    assert (card["source_graph"], card["target_graph"]) == ("museums-b.ttl", "museums-a.ttl")
    assert "nom ~ museumName" in [card["titles"][line["subject"]] for line in card["evidence"]]


def test_search_ignores_case_and_accents_and_takes_text_literally(client):
    def found(text):
        return [hit["iri"] for hit in client.get("search", params={"text": text}).json()["hits"]]

    assert found("rodin MUSEE") == [A + "4"]
    assert found("b.example/8") == [B + "8"]
    assert found("(.*") == found(" ") == []


@pytest.mark.parametrize("method", ["auto", "l2r", "n2r", "flooding", "linkage"])
def test_every_method_can_be_reviewed(tmp_path, file, method):
    with served(*galleries(tmp_path), file, method=method) as client:
        client.post("decide", json=DECISION).raise_for_status()
        card = client.get("pair", params=DECISION).json()["card"]
        assert (card["linked"], card["answer"]) == (True, True)
        assert ["town", ["Paris"], "town", ["Paris"]] in [row[:4] for row in card["rows"]]
        assert client.get("overview").json()["decisions"]["count"] == 1
        assert client.get("cut", params={"threshold": 0.3}).json()["sure"] >= 2
        client.get("next").raise_for_status()


def test_neighbours_and_properties_of_the_museums(data, file):
    guide, catalogue = "http://guide.example.org/", "http://catalogue.example.org/"
    louvre = {"source": guide + "id/m32", "target": catalogue + "notice/n1094"}
    paris = {"source": guide + "id/c13", "target": catalogue + "notice/n1006"}
    names = {"source": guide + "schema#museumName", "target": catalogue + "vocabulaire#nom"}
    with served(data / "museums-a.ttl", data / "museums-b.ttl", file) as client:
        for pair in (paris, names):
            client.post("decide", json=pair | {"same": True}).raise_for_status()
        card = client.get("pair", params=louvre).json()["card"]
        assert card["target_label"] == "Musée du Louvre"
        expected = paris | {"source_via": "located", "target_via": "commune", "linked": True}
        assert any(expected.items() <= pair.items() for pair in card["neighbours"]["pairs"])
        card = client.get("pair", params=names).json()["card"]
        assert (card["kind"], bool(card["rows"])) == ("properties", True)
        properties = client.get("overview").json()["properties"]["first"]
        assert [p["source"] for p in properties if p["answer"]] == [names["source"]]


def test_ctrl_c_ends_the_review_cleanly(tmp_path, file):
    with reviewing(*galleries(tmp_path), "--decisions", file) as (url, process):
        assert url.startswith("http://127.0.0.1:")
        httpx.post(url + "api/decide", json=DECISION, timeout=60, trust_env=False).raise_for_status()
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().startswith("1 decision in")
        assert process.wait() == 0
