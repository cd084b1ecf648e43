"""A real server on loopback, and real clients. The shapes are those that version 0.2 of the API requires."""

import json
import re
import subprocess
import sys
from html import escape
from html.parser import HTMLParser
from urllib.parse import quote, urlencode

import httpx
import pandas as pd
import pytest
import reconciler
from playwright.sync_api import expect

import rdfmatch
from rdfmatch.serve.bodies import form_fields
from rdfmatch.serve.reconcile import PATH, preview
from rdfmatch.serve.reconcile.app import MAX_BODY
from tests.browser import chromium
from tests.serve.support import serving

ID, V = "http://library.example/id/", "http://library.example/schema#"
MARKUP = """<script>alert(1)</script><img src=x onerror='alert(2)'> & "more" </title>"""
ODD = f"{ID}find?a=1&b=c+d%20é#it"
FIRST = ["Ada", "Bruno", "Chiara", "Dmitri", "Elif", "Farid", "Greta", "Hiro", "Ines", "Jonas", "Kofi", "Leila"]
LAST = ["Abara", "Bellweather", "Castellano", "Drummond", "Eriksen", "Fontaine", "Gallagher", "Horvath", "Iwasaki"]
TURTLE = f"""
@prefix : <{ID}> . @prefix v: <{V}> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
v:Poet rdfs:subClassOf v:Person . v:born rdfs:label "date of birth" . v:card a owl:InverseFunctionalProperty .
:elder a v:Person ; rdfs:label "Marta Quillfeather" ; v:born "1871-03-09"^^xsd:date ; v:home :zurich .
:younger a v:Poet ; rdfs:label "Marta Quillfeather" ; v:born "1954-11-23"^^xsd:date ; v:home :lisbon .
:tobias a v:Person ; rdfs:label "Tobias Wrenfield" ; v:born "1902-06-14"^^xsd:date ; v:card "K-77120" .
:twin1 a v:Person ; rdfs:label "Oona Pemberley" ; v:card "K-55001" .
:twin2 a v:Person ; rdfs:label "O. Pemberley-Nash" ; v:card "K-55001" .
:zurich a v:Town ; rdfs:label "Zürich" ; v:people 421878 ; v:area 87.88 ; v:motto "See"@de-CH, "Lake"@en ;
    v:site <http://zurich.example/> ; v:serial 123456789012345678901 ; v:depth "INF"^^xsd:double ; v:code "007" ;
    v:count 2147483647, -2147483648 ; v:debt 2147483648, -2147483649, "3549918918777"^^xsd:long .
:lisbon a v:Town ; rdfs:label "Lisbon" . :novel a v:Book ; rdfs:label "Lisbon" .
:markup a v:Marked ; rdfs:label {json.dumps(MARKUP)} ; v:note {json.dumps(MARKUP + "!")} .
v:Marked rdfs:label {json.dumps(MARKUP)} . v:note rdfs:label {json.dumps(MARKUP)} .
<{ODD}> a v:Book ; rdfs:label "Odd Addresses" . <{ODD.partition("#")[0]}> a v:Book ; rdfs:label "A Mere Page" .
:unnamed a v:Book ; v:people 3 .
""" + "".join(
    f':p{n} a v:Person ; rdfs:label "{name}" ; v:born "{1800 + n}-{n % 12 + 1:02}-{n % 27 + 1:02}"^^xsd:date ;'
    f' v:home :town{n % 30} . :town{n % 30} a v:Town ; rdfs:label "{LAST[n % 30 % 9][::-1]}{FIRST[n % 30 % 12]}" .\n'
    for n, name in enumerate(f"{first} {last}" for first in FIRST for last in LAST)
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    (folder / "library.ttl").write_text(TURTLE, "utf-8")
    rdfmatch.Index(folder / "library.ttl").save(folder / "index")
    return folder


@pytest.fixture(scope="module")
def client(folder):
    with serving(folder / "index") as client:
        yield client


@pytest.fixture(scope="module")
def manifest(client):
    return client.get(PATH).json()


def is_named(thing):
    return all(isinstance(thing[key], str) and thing[key] for key in ("id", "name"))


def ask(client, *queries):
    batch = {f"q{n}": {"query": query} if isinstance(query, str) else query for n, query in enumerate(queries)}
    answer = client.post(PATH, data={"queries": json.dumps(batch)}).raise_for_status().json()
    assert list(answer) == list(batch)
    results = [own["result"] for own in answer.values()]
    for result in results:
        assert all(is_named(c) and all(map(is_named, c["type"])) and isinstance(c["match"], bool) for c in result)
        scores = [c["score"] for c in result]
        assert scores == sorted(scores, reverse=True) and all(0 <= score <= 100 for score in scores)
    return results


def ids(things):
    return [thing["id"].removeprefix(ID).removeprefix(V) for thing in things]


def matched(result):
    return ids(candidate for candidate in result if candidate["match"])


def having(text, pid, value):
    return {"query": text, "properties": [{"pid": pid, "v": value}]}


def call(client, service, **parameters):
    return client.get(service["service_url"] + service["service_path"], params=parameters).raise_for_status().json()


def test_the_manifest(client, manifest):
    assert manifest["versions"] == ["0.2"] and manifest["name"] == "index (rdfmatch)"
    assert manifest["identifierSpace"] == ID and manifest["schemaSpace"].startswith("http://")
    assert ids(manifest["defaultTypes"])[:2] == ["Person", "Town"] and all(map(is_named, manifest["defaultTypes"]))
    assert "{{id}}" in manifest["view"]["url"] and manifest["preview"]["width"] > manifest["preview"]["height"] > 0
    assert all({"name", "label", "type"} <= own.keys() for own in manifest["extend"]["property_settings"])
    assert client.get(PATH + "/", params={"callback": "run"}).json() == manifest


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_a_real_client(client, monkeypatch):
    monkeypatch.setattr("reconciler.webutils.http.trust_env", False)
    names = ["Marta Quillfeather", "Wrenfield, Tobias", "Bruno Belweather", *(f"Kofi {last}" for last in LAST)]
    table = pd.DataFrame({"name": names, "born": ["1954-11-23", "14 June 1902", "1810", *map(str, range(1890, 1899))]})
    found = reconciler.reconcile(
        table["name"],
        type_id=V + "Person",
        property_mapping={V + "born": table["born"]},
        reconciliation_endpoint=str(client.base_url.join(PATH)),
    )
    assert list(found["id"]) == [ID + own for own in ("younger", "tobias", "p10", *(f"p{n}" for n in range(90, 99)))]
    assert list(found["type"][:2]) == ["Poet", "Person"] and found["match"][:2].all()


def test_every_way_to_send_a_batch_gets_one_answer(client):
    batch = json.dumps({"é": {"query": "Zürich", "limit": 1}}, ensure_ascii=False)
    answers = [
        client.get(PATH, params={"queries": batch}),
        client.post(PATH, data={"queries": batch}),
        client.post(PATH, content=f"queries={batch}"),
        client.post(PATH, files={"queries": (None, batch)}),
    ]
    assert ids(answers[0].json()["é"]["result"]) == ["zurich"] and len({answer.text for answer in answers}) == 1


def test_only_a_safe_link_is_a_match(client):
    cases = [
        ("Tobias Wrenfield", ["tobias"]),
        (ID + "elder", ["elder"]),
        ({"query": ID + "elder", "type": V + "Town"}, []),
        ("Marta Quillfeather", []),
        ({"query": "Marta Quillfeather", "limit": 1}, []),
        (having("Marta Quillfeather", V + "born", "1871-03-09"), ["elder"]),
        (having("Tobias Wrenfield", V + "born", "1988-01-30"), []),
        ("Tobias Bellweather", []),
        ("Wrenfield", []),
        ({"properties": [{"pid": V + "card", "v": "K-77120"}]}, ["tobias"]),
        (having("Pemberley", V + "card", "K-55001") | {"limit": 1}, []),
    ]
    results = ask(client, *(query for query, _ in cases))
    assert [matched(result) for result in results] == [wanted for _, wanted in cases]
    assert set(ids(results[3])[:2]) == {"elder", "younger"} and len(results[4]) == 1
    assert results[0] == ask(client, cases[0][0])[0]


def test_types_restrict_and_include_subclasses(client):
    book, both, poet, unknown = ask(
        client,
        {"query": "Lisbon", "type": V + "Book", "type_strict": "should"},
        {"query": "Lisbon", "type": [V + "Book", V + "Town"]},
        {"query": "Marta Quillfeather", "type": V + "Person", "limit": 2},
        {"query": "Lisbon", "type": V + "Ship"},
    )
    assert ids(book) == ["novel"] and book[0]["type"] == [{"id": V + "Book", "name": "Book"}]
    assert set(ids(both)[:2]) == {"novel", "lisbon"} and set(ids(poet)) == {"elder", "younger"} and unknown == []


def test_values_of_every_form_tell_namesakes_apart(client):
    values = [
        (V + "born", 1954),
        ("date of birth", [None, "23 November 1954", True]),
        (V + "home", "Lisbon"),
        (V + "home", {"id": ID + "lisbon"}),
        (V + "home", {"id": "Q597", "name": "Lisbon"}),
    ]
    for result in ask(client, *(having("Marta Quillfeather", *value) for value in values)):
        assert ids(result)[:2] == ["younger", "elder"] and result[0]["score"] > result[1]["score"]


def test_empty_cells_and_unknown_properties_do_not_fail_a_batch(client):
    *empty, ignored = ask(client, "", "\ud800", {"query": float("nan")}, having("Tobias Wrenfield", "shoe", 44))
    assert empty == [[], [], []] and ids(ignored)[0] == "tobias" and "shoe: ignored" in ignored[0]["description"]
    assert ask(client) == []


@pytest.mark.parametrize(
    ("form", "status", "cause"),
    [
        ({}, 400, "send the form field queries"),
        ({"queries": "{"}, 400, "queries is not JSON"),
        ({"queries": "[" * 20_000}, 400, "queries is not JSON"),
        ({"queries": "[]"}, 400, "must be a JSON object"),
        ({"queries": ["{}", "{}"]}, 400, "given twice"),
        ({"queries": "{}", "extend": "{}"}, 400, "not both"),
        ({"queries": '{"a": {}}'}, 400, "query 'a' needs query or properties"),
        ({"queries": '{"a": {"query": []}}'}, 400, "query must be a string"),
        ({"queries": '{"a": {"query": "x", "limit": 0}}'}, 400, "limit must be a whole number"),
        ({"queries": '{"a": {"properties": [{"v": 1}]}}'}, 400, "pid must be"),
        ({"queries": '{"a": {"properties": [{"pid": "p"}]}}'}, 400, "needs a value"),
        ({"extend": '{"ids": "x", "properties": []}'}, 400, "needs the lists"),
        ({"queries": json.dumps({n: {"query": "x"} for n in range(501)})}, 413, "send at most 500"),
        ({"extend": json.dumps({"ids": ["x"] * 501, "properties": []})}, 413, "send at most 500"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_request_gets_its_cause(client, form, status, cause):
    response = client.post(PATH, data=form)
    assert response.status_code == status and cause in response.json()["message"]


def test_the_announced_batch_size_is_served_and_a_huge_body_is_not(client, manifest):
    assert len(ask(client, *[{"query": "Zürich", "type": V + "Town"}] * manifest["batchSize"])) == 500
    assert client.post(PATH, content=iter([b"queries=", *[b"x" * 2**20] * (MAX_BODY >> 20)])).status_code == 413


def test_a_query_that_is_too_large_fails_alone(client, capsys):
    batch = {
        "long": {"query": "x" * 20_500},
        "good": {"query": "Tobias Wrenfield"},
        "huge": having("Lisbon", "motto", "я" * 1_000_000),
        "many": having("Lisbon", "motto", ["v"] * 101),
    }
    answer = client.post(PATH, data={"queries": json.dumps(batch)}).raise_for_status().json()
    assert list(answer) == list(batch) and answer.pop("good") == {"result": ask(client, "Tobias Wrenfield")[0]}
    assert [own["result"] for own in answer.values()] == [[], [], []]
    assert "send at most 20,000" in answer["long"]["error"] and "send at most 100" in answer["many"]["error"]
    assert capsys.readouterr().err.count("warning: no answer") == 3


def test_a_full_batch_of_long_rows_is_answered(client):
    results = ask(client, *[having("Zürich", "remark", "Цюрих" * 320)] * 500)
    assert {result[0]["id"] for result in results} == {ID + "zurich"}
    longest = json.dumps({"q499": {"query": "😀" * 20_000}})
    assert 500 * len(urlencode({"queries": longest})) < MAX_BODY


@pytest.mark.parametrize("shift", range(3))
def test_a_long_form_is_decoded_whole(shift):
    text = "x" * shift + "é+ &=%😀" * 9000
    assert form_fields(urlencode({"a b": text, "empty": ""}).encode()) == [("a b", text), ("empty", "")]


def test_suggestions(client, manifest):
    def suggested(kind, prefix, **more):
        result = call(client, manifest["suggest"][kind], prefix=prefix, **more)["result"]
        assert all(map(is_named, result))
        return result

    namesakes = suggested("entity", "marta q")
    assert ids(namesakes) == ["elder", "younger"] and ids(namesakes[1]["notable"]) == ["Poet"]
    assert "1871-03-09" in namesakes[0]["description"] and "Lisbon" in namesakes[1]["description"]
    assert ids(suggested("entity", "ZUR")) == ["zurich"] and ids(suggested("entity", "Wrenfeld"))[0] == "tobias"
    assert ids(suggested("entity", ID + "unnamed")) == ["unnamed"] and suggested("entity", "") == []
    assert ids(suggested("entity", "lisb", type=V + "Book")) == ["novel"]
    assert suggested("entity", "a", cursor=3)[:7] == suggested("entity", "a")[3:] != []
    assert ids(suggested("type", "p"))[:2] == ["Person", "Poet"] and ids(suggested("type", V + "Town")) == ["Town"]
    assert ids(suggested("type", "p", cursor=1))[0] == "Poet" and suggested("type", "日本") == []
    assert ids(suggested("property", "birth")) == ids(suggested("property", "born")) == ["born"]


def test_proposed_properties_are_those_of_the_type(client, manifest):
    service = manifest["extend"]["propose_properties"]
    proposal = call(client, service, type=V + "Person")
    assert proposal["type"] == V + "Person" and all(map(is_named, proposal["properties"]))
    assert [own["name"] for own in proposal["properties"]] == ["label", "date of birth", "home", "card"]
    assert call(client, service, type=V + "Person", limit=2)["properties"] == proposal["properties"][:2]
    assert call(client, service, type=V + "Ship")["properties"] == []
    assert {"born", "area"} <= set(ids(call(client, service)["properties"]))


def test_a_type_that_is_not_escaped_has_its_properties(tmp_path):
    classes = [
        "http://e.example/v#Few",
        "http://e.example/v#Many",
        "http://e.example/a%20b+c&d",
        "http://e.example/v2#X",
    ]
    members = [(f"m{n}", classes[1], "common") for n in range(4100)]
    members += [("m5a", classes[0], "rare"), ("odd", classes[2], "odd"), ("other", classes[3], "other")]
    (tmp_path / "g.ttl").write_text("".join(f'<{ID}{s}> a <{cls}>; <{V}{p}> "{s}" .' for s, cls, p in members))
    rdfmatch.Index(tmp_path / "g.ttl").save(tmp_path / "index")
    with serving(tmp_path / "index") as client:
        raw, escaped = (
            [ids(client.get(f"{PATH}/properties?type={write(cls)}").json()["properties"]) for cls in classes]
            for write in (str, quote)
        )
    assert escaped == [["rare"], ["common"], ["odd"], ["other"]]
    assert raw == [["common", "rare"], ["common", "rare"], ["odd"], ["other"]]  # the "#" and the rest never arrive


def test_columns_are_called_as_they_were_given(tmp_path):
    columns = ["Post Code", "Größe (m²)", "in/out", "50%", "a%20b"]
    rows = "".join(f"{n},{name},AB{n} 1CD,{n}5,x{n},y{n},z{n}\n" for n, name in enumerate(LAST))
    (tmp_path / "old shops.csv").write_text(f"id,name,{','.join(columns)}\n{rows}", "utf-8")
    rdfmatch.Index(tmp_path / "old shops.csv").save(tmp_path / "index")
    with serving(tmp_path / "index") as client:
        manifest = client.get(PATH).json()
        properties = call(client, manifest["extend"]["propose_properties"])["properties"]
        assert {own["name"] for own in properties} >= set(columns)
        assert call(client, manifest["suggest"]["property"], prefix="post c")["result"][0]["name"] == "Post Code"
        shop = call(client, manifest["suggest"]["entity"], prefix="Abara")["result"][0]
        assert "Post Code: AB0 1CD" in shop["description"]
        assert set(Page(client.get(PATH + "/preview", params={"id": shop["id"]}).text).texts) >= set(columns)
        added = client.post(PATH, data={"extend": json.dumps({"ids": [shop["id"]], "properties": properties})})
        assert added.json()["meta"] == properties


def test_behind_a_proxy_every_address_is_the_public_one(folder):
    public = "https://data.example/tools/rdfmatch"
    with serving(folder / "index", "HTTPS://Data.example:443/tools/rdfmatch/") as client:
        for headers in ({}, {"host": "data.example"}, {"origin": "https://data.example"}):
            addresses = re.findall(r'"(?:service_)?url":"(.*?)"', client.get(PATH, headers=headers).text)
            assert len(addresses) == 6 and all(own.startswith(public + PATH) for own in addresses)
        assert public + PATH in client.get("/").text.split()
        assert client.get(PATH, headers={"host": "other.example"}).status_code == 403


def test_the_root_says_what_to_paste_into_openrefine(client):
    text = client.get("/").text
    assert "OpenRefine" in text and client.get(text.split()[-1]).json()["versions"] == ["0.2"]


def test_data_extension(client):
    wanted = {
        "people": [{"int": 421878}],
        "count": [{"int": -2147483648}, {"int": 2147483647}],
        "debt": [{"str": "-2147483649"}, {"str": "2147483648"}, {"str": "3549918918777"}],
        "area": [{"float": 87.88}],
        "serial": [{"str": "123456789012345678901"}],
        "depth": [{"str": "INF"}],
        "code": [{"str": "007"}],
        "site": [{"str": "http://zurich.example/"}],
        "motto": [{"str": "See"}, {"str": "Lake"}],
        "home": [],
        "shoe": [],
    }
    request = {"ids": [ID + "zurich", ID + "elder", "nobody"], "properties": [{"id": V + name} for name in wanted]}
    answer = client.post(PATH, data={"extend": json.dumps(request)}).json()
    assert answer["meta"] == [{"id": V + name, "name": name} for name in wanted]
    assert answer["rows"][ID + "zurich"] == {V + name: values for name, values in wanted.items()}
    assert answer["rows"][ID + "elder"][V + "home"] == [{"id": ID + "zurich", "name": "Zürich"}]
    assert answer["rows"]["nobody"] == {V + name: [] for name in wanted}
    for settings, text in (
        ({"language": "en"}, "Lake"),
        ({"language": "DE", "limit": "0"}, "See"),
        ({"limit": 1}, "See"),
    ):
        request["properties"] = [{"id": "motto", "settings": settings}]
        rows = client.get(PATH, params={"extend": json.dumps(request)}).json()["rows"]
        assert rows[ID + "zurich"] == {"motto": [{"str": text}]}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_stored_text_stays_text_in_a_preview(client, manifest):
    found, missing = (
        client.get(manifest["preview"]["url"].replace("{{id}}", quote(iri, safe=""))) for iri in (ID + "markup", MARKUP)
    )
    assert (found.status_code, missing.status_code) == (200, 404)
    assert Page(found.text).texts.count(MARKUP) == 5 and MARKUP + "!" in Page(found.text).texts
    for response in (found, missing):
        assert response.headers["content-type"] == "text/html; charset=utf-8"
        assert not Page(response.text).tags & {"script", "img"}
        policy = response.headers["content-security-policy"]
        assert "default-src 'none'" in policy and "script-src" not in policy


def test_a_preview_shows_what_points_at_the_entity(client):
    texts = Page(client.get(PATH + "/preview", params={"id": ID + "town0"}).text).texts
    assert texts[texts.index("is home of") + 1 :] == ["Ada Abara", "Dmitri Drummond", "Greta Gallagher", "Kofi Abara"]


@pytest.mark.parametrize("many", [False, True])
def test_a_frame_without_scripts_previews_iris_that_are_escaped_as_openrefine_does(tmp_path, monkeypatch, many):
    monkeypatch.setattr(preview, "MOST_IN_FULL", 2 if many else 99)
    stem = ODD.partition("#")[0]
    iris = [stem, ODD, *(f"{stem}#{end}" for end in ("", "1", "10", "é", "a%20b&c'+d")), stem + "x#1"]
    books = "".join(f'<{iri}> <{V}name> "Book {n}"; <{V}shelf> <{iris[3]}> .' for n, iri in enumerate(iris))
    books += "".join(f'<{ID}{n}> <{V}name> "Reader {n}"; <{V}read> <{iris[3]}> .' for n in range(25))
    (tmp_path / "g.ttl").write_text(books, "utf-8")
    rdfmatch.Index(tmp_path / "g.ttl").save(tmp_path / "index")
    with serving(tmp_path / "index") as client, chromium() as browser:
        template, page = client.get(PATH).json()["preview"]["url"], browser.new_page()
        assert "Book 1" in client.get(template.replace("{{id}}", quote(ODD, safe=""))).text

        def shown(iri):
            address = page.evaluate("encodeURI", template.replace("{{id}}", iri))
            page.goto(str(client.base_url))
            page.evaluate(
                "html => document.body.innerHTML = html", f'<iframe sandbox src="{escape(address)}"></iframe>'
            )
            return page.frame_locator("iframe")

        for n, iri in enumerate(iris):
            frame = shown(iri)
            if many and iri.startswith(stem + "#"):
                frame.get_by_role("link").click()
            expect(frame.get_by_role("heading")).to_have_text([f"Book {n}"])
            expect(frame.get_by_role("heading")).to_have_css("font-size", "15px")
            if n == 3:
                expect(frame.locator("body")).to_contain_text(
                    re.compile("is read of.*and 5 more", re.S), use_inner_text=True
                )


@pytest.mark.parametrize(
    ("origin", "admitted"),
    [
        *((own, True) for own in ("http://127.0.0.1:3333", "http://localhost:3333", "http://[::1]:3333")),
        ("https://refine.example", True),
        *((own, False) for own in ("http://refine.example", "http://localhost.other.example", "null")),
        ("http://127.0.0.1.other.example", False),
    ],
)
def test_only_the_reading_routes_are_shared_and_only_with_some_origins(client, origin, admitted):
    headers = {"origin": origin}
    preflight = headers | {
        "access-control-request-method": "POST",
        "access-control-request-headers": "x-requested-with",
    }
    for response, status in (
        (client.get(PATH, headers=headers), 200),
        (client.get(PATH + "/suggest/type", headers=headers), 200),
        (client.post(PATH, headers=headers), 400),
        (client.options(PATH, headers=preflight), 200),
    ):
        allowed = response.headers.get("access-control-allow-origin")
        assert (response.status_code, allowed) == ((status, origin) if admitted else (403, None))
    for response in (
        client.post("/match", headers=headers),
        client.options("/match", headers=preflight),
        client.get("/reconciled", headers=headers),
        client.get(PATH, headers=headers | {"host": "other.example"}),
    ):
        assert response.status_code == 403 and "access-control-allow-origin" not in response.headers


def test_the_command_serves_a_graph_beside_its_other_routes(folder):
    graph = folder / "library.ttl"
    command = [sys.executable, "-m", "rdfmatch", "serve", "--port", "0", "--reconcile", graph, "--allow-origin", "*"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert "any web page" in process.stderr.readline()
            matching, reconciling = (process.stderr.readline().split()[-1] for _ in range(2))
            with httpx.Client(base_url=reconciling.removesuffix(PATH), trust_env=False, timeout=120) as client:
                files = {side: f'<{ID}{side}> <{V}name> "Tobias Wrenfield" .'.encode() for side in ("source", "target")}
                assert ID + "target" in client.post(matching, files=files).text
                client.headers["origin"] = "https://any.example"
                assert matched(ask(client, "Tobias Wrenfield")[0]) == ["tobias"]
                assert client.post(matching, files=files).status_code == 403
        finally:
            process.terminate()
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--allow-origin", "https://refine.example"], "only the routes of --reconcile"),
        (["--reconcile", "absent.ttl", "--allow-origin", "refine.example"], "takes an origin such as"),
        (["--public-url", "data.example"], "takes a plain address"),
        (["--public-url", "https://me:secret@data.example/"], "takes a plain address"),
        (["--public-url", "https://data.example/?a=b"], "takes a plain address"),
        (["--reconcile", "absent.ttl"], "absent.ttl"),
    ],
)
def test_a_wrong_command_line_is_one_message(cli, arguments, cause):
    done = cli("serve", "--port", 0, *arguments)
    assert done.status != 0 and cause in done.err and "listening" not in done.err


def test_the_command_names_its_public_address(folder):
    command = [sys.executable, "-m", "rdfmatch", "serve", "--port", "0", "--reconcile", folder / "index"]
    with subprocess.Popen(
        [*command, "--public-url", "https://data.example/reconcile/"], stderr=subprocess.PIPE
    ) as process:
        try:
            warning, _, reconciling = (process.stderr.readline() for _ in range(3))
        finally:
            process.terminate()
    assert b"no password" in warning and reconciling.split()[-1] == b"https://data.example/reconcile"


def test_a_running_service_sees_its_index_change(folder, tmp_path):
    def best(client):
        answer = client.post(PATH, data={"queries": json.dumps({"q": {"query": "Tobias Wrenfield"}})})
        return [candidate["id"] for candidate in answer.json()["q"]["result"]]

    rdfmatch.Index(folder / "index").save(tmp_path / "index")
    with serving(tmp_path / "index") as client:
        assert best(client)[0] == ID + "tobias"
        rdfmatch.Index(tmp_path / "index").remove(ID + "tobias")
        assert ID + "tobias" not in best(client)
