"""The real OpenRefine reconciles a table, previews a match and adds columns."""

import pytest
from playwright.sync_api import expect

import rdfmatch
from rdfmatch.serve.reconcile import PATH
from tests.browser import chromium
from tests.pipeline.support import born, name
from tests.serve.openrefine import run_openrefine
from tests.serve.support import serving

ID, V = "http://firms.example/register#", "http://firms.example/schema#"
GRAPH = f"""
@prefix : <{ID}> . @prefix v: <{V}> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:old a v:Firm; rdfs:label "Quillfeather Mills"; v:founded "1871-03-09"; v:Post%20Code "AB1 2CD"; v:worth 2147483647 .
:new a v:Firm; rdfs:label "Quillfeather Mills"; v:founded "1954-11-23"; v:Post%20Code "ZE9 8XW"; v:worth 3549918918777;
    v:share 0.123456789012; v:seat :lodz .
:lodz a v:Town; rdfs:label "Łódź" . :marta a v:Person; rdfs:label "Marta Wrenfield"; v:employer :new .
""" + "".join(f':f{n} a v:Firm; rdfs:label "{name(n)}"; v:founded "{born(n)}" .\n' for n in range(60))
TABLE = f"""firm,since
Quillfeather Mills,1954-11-23
Quillfeather Mills,1871-03-09
Quillfeather Mills,
{"long " * 4100},1900
"""
# Later releases than 3.5 sandbox the frame of a preview by themselves.
SANDBOX = """() => {
    const set = Element.prototype.setAttribute;
    HTMLIFrameElement.prototype.setAttribute = function (name, value) {
        set.call(this, "sandbox", "");
        set.call(this, name, value);
    };
}"""


@pytest.fixture(scope="module")
def refine(tmp_path_factory):
    with run_openrefine(tmp_path_factory.mktemp("openrefine")) as refine:
        yield refine


@pytest.fixture(scope="module")
def project(refine, tmp_path_factory):
    """Its first column is reconciled."""
    folder = tmp_path_factory.mktemp("firms")
    (folder / "firms.ttl").write_text(GRAPH, "utf-8")
    rdfmatch.Index(folder / "firms.ttl").save(folder / "index")
    with serving(folder / "index") as client:
        service, manifest = str(client.base_url.join(PATH)), client.get(PATH).json()
        # With no service in its list, OpenRefine's page would add Wikidata's.
        known = manifest | {"url": service, "ui": {"handler": "ReconStandardServicePanel", "access": "json"}}
        refine.post("set-preference", name="reconciliation.standardServices", value=[known])
        project = refine.create_project(TABLE)
        guessed = refine.post("guess-types-of-column", project=project, columnName="firm", service=service)["types"]
        config = {key: manifest[key] for key in ("identifierSpace", "schemaSpace")} | {
            "mode": "standard-service",
            "service": service,
            "type": {key: guessed[0][key] for key in ("id", "name")},
            "autoMatch": True,
            "columnDetails": [{"column": "since", "property": {"id": V + "founded", "name": "founded"}}],
        }
        refine.post("reconcile", project=project, columnName="firm", config=config, engine={"facets": []})
        refine.finish(project)
        yield project


@pytest.fixture(scope="module")
def page(refine, project):
    elsewhere = []

    def refuse(route):
        elsewhere.append(route.request.url)
        route.abort()

    with chromium() as browser:
        page = browser.new_page()
        page.route(lambda url: not url.startswith("http://127.0.0.1:"), refuse)
        page.goto(f"{refine.url}/project?project={project}")
        yield page
    assert not elsewhere


def test_reconciling(refine, project):
    found = [cell["recon"] for cell in refine.columns(project)["firm"]]
    assert [own.get("m") and own["m"]["id"] for own in found] == [ID + "new", ID + "old", None, None]
    assert {own["id"] for own in found[2]["c"][:2]} == {ID + "new", ID + "old"} and not found[3].get("c")


def test_a_preview_in_a_sandboxed_frame(page):
    page.evaluate(SANDBOX)
    page.locator(".data-table").get_by_role("link", name="Quillfeather Mills").first.hover()
    frame = page.frame_locator('iframe[sandbox=""]')
    expect(frame.get_by_role("heading")).to_have_text(["Quillfeather Mills"], timeout=30_000)
    shown = frame.locator("body").inner_text()
    assert "Post Code\nZE9 8XW" in shown and "is employer of\nMarta Wrenfield" in shown and "AB1" not in shown


def test_adding_columns(refine, project, page):
    page.locator(".column-header", has_text="firm").locator(".column-header-menu").click()
    page.get_by_text("Edit column", exact=True).click()
    page.get_by_text("Add columns from reconciled values").click()
    for column in ("Post Code", "worth", "share", "seat"):
        page.locator(".suggested-property").get_by_text(column, exact=True).click()
        expect(page.locator(".dialog-frame th", has_text=column)).to_be_visible(timeout=30_000)
    with page.expect_response(lambda response: "/extend-data" in response.url):
        page.get_by_role("button", name="OK").click()
    refine.finish(project)
    columns = refine.columns(project)
    assert {name: [cell.get("v") for cell in columns[name][:3]] for name in columns.keys() - {"firm", "since"}} == {
        "Post Code": ["ZE9 8XW", "AB1 2CD", None],
        "worth": ["3549918918777", 2147483647, None],
        "share": [0.123456789012, None, None],
        "seat": ["Łódź", None, None],
    }
    assert columns["seat"][0]["recon"]["m"]["id"] == ID + "lodz"
