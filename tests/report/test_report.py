"""--report FILE.html, in Chromium."""

import json
import re
import shlex

import polars as pl
import pytest

from rdfmatch import Alignment, audit, match, read_alignment
from rdfmatch.cli.echoing import commands
from rdfmatch.options import Options
from tests.browser import chromium, cut_off
from tests.pipeline.support import PREFIXES, SOURCE, TARGET, human, name, person
from tests.pipeline.test_several import record, records
from tests.review.support import MARKUP, A, B, galleries, households, variants
from tests.servers import oxigraph, plain_environment  # noqa: F401


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def reported(browser, cli, tmp_path):
    """Runs a command, and gives its report as a page that has asked for nothing else."""
    page, requests, file = browser.new_page(offline=True), [], tmp_path / "report.HTML"
    page.on("request", lambda request: requests.append(request.url))

    def run(*arguments):
        outcome = cli(*arguments, "-o", tmp_path / "links.csv", "--report", file)
        assert outcome.status == 0, outcome.err
        page.goto(file.as_uri())
        return page, outcome

    yield run
    page.close()
    assert set(requests) == {file.as_uri()}


@pytest.fixture
def people(tmp_path):
    """p30 has two equal partners, and p31 is a copy of p1."""
    texts = SOURCE + person(30) + person(1, "p31", "Other Name"), TARGET + human(30) + human(30, "q32")
    for file, text in zip("ab", texts, strict=True):
        (tmp_path / f"{file}.ttl").write_text(PREFIXES + text, "utf-8")
    return tmp_path / "a.ttl", tmp_path / "b.ttl"


def rows(page, section):
    return [row.locator("td").all_inner_texts() for row in page.locator(f"#{section} tbody tr").all()]


def test_the_page_shows_the_run(reported, cli, people, tmp_path):
    page, _ = reported("match", *people, "--threshold", 0.75, "--ignore", "rue")
    links = read_alignment(tmp_path / "links.csv")
    assert page.locator(".figures b").first.inner_text() == str(len(links)) == "20"
    assert [row[2:] for row in rows(page, "what-was-read")] == [["88", "22", "4", ""], ["88", "22", "4", "rue"]]
    assert rows(page, "paired-kinds") == [["Person", "Human", "20"]]
    fields = {row[0]: row for row in rows(page, "paired-fields")}
    assert (fields["born ~ date"][2], fields["name ~ nom"][3][0]) == ("100%", "+")
    assert not any("rue" in subject for subject in fields)

    bins = [
        re.findall(r"(\d+) linked, (\d+) not", each.get_attribute("title"))[0] for each in page.locator(".bin").all()
    ]
    assert [sum(map(int, column)) for column in zip(*bins, strict=True)] == [20, 2]
    chart, cut = (page.locator(part).bounding_box() for part in (".histogram", ".cut"))
    assert (cut["x"] - chart["x"]) / chart["width"] == pytest.approx(0.75, abs=0.01)

    assert page.locator("#sure-pairs p.linked").count() == 4
    assert set(page.locator("#doubtful-pairs .source h3").all_inner_texts()) == {name(30)}
    assert "Other Name" in page.locator("#rejected-pairs .source h3").all_inner_texts()
    drawn = page.locator("#sure-pairs article").first.locator(".weight").all()
    weights = [abs(float(each.inner_text().replace("−", "-"))) for each in drawn]
    widths = [each.locator("i").bounding_box()["width"] for each in drawn]
    assert [w / max(widths) for w in widths] == pytest.approx([w / max(weights) for w in weights], abs=0.02)

    cli("match", *people, "--threshold", 0.75, "--ignore", "rue", "-o", tmp_path / "l.csv", "--report", tmp_path / "r")
    assert json.loads((tmp_path / "r").read_text())["scored"] == 20
    assert (tmp_path / "l.csv").read_bytes() == (tmp_path / "links.csv").read_bytes()


def test_markup_stays_text_and_warnings_and_proofs_are_shown(reported, tmp_path):
    page, outcome = reported("match", *galleries(tmp_path), "--ontology", "foaf", "--threshold", 0.01)
    (warning,) = re.findall("warning: (.*)", outcome.err)
    assert warning[warning.index("foaf.ttl") :] in page.locator("#warnings li").all_inner_texts()  # without its folder
    assert "code is inverse" in page.locator("#sure-pairs pre").inner_text()
    assert MARKUP in page.locator("h3").all_inner_texts()
    assert page.locator("script, img, h3 b").count() == 0


@pytest.mark.parametrize("method", ["l2r", "n2r", "flooding", "linkage"])
def test_every_method_has_a_report(reported, tmp_path, method):
    page, _ = reported("match", *galleries(tmp_path), "--method", method)
    assert page.locator(".figures b").first.inner_text() == str(len(read_alignment(tmp_path / "links.csv")))


def test_duplicates_and_a_run_with_no_links(reported, people):
    page, _ = reported("dedupe", people[1])
    assert (page.title(), page.locator("#sure-pairs h3").all_inner_texts()) == ("Duplicates in b.ttl", [name(30)] * 2)
    for file, text in zip(people, ('a:x a:name "abc" .', 'b:y b:size "789" .'), strict=True):
        file.write_text(PREFIXES + text)
    page, _ = reported("match", *people)
    assert page.locator("#warnings li").first.inner_text().startswith("No links: ")


def test_three_graphs(reported, tmp_path):
    for side, count in zip("abc", (30, 30, 20), strict=True):
        (tmp_path / f"{side}.ttl").write_text(PREFIXES + records(side, range(count)))
    page, _ = reported("match", *sorted(tmp_path.glob("*.ttl")), "--ignore", "rue")
    assert page.title() == "Links between a.ttl, b.ttl and c.ttl"
    read = [row[2:] for row in rows(page, "what-was-read")]
    assert read == [["150", "30", "5", ""], ["150", "30", "5", "rue"], ["100", "20", "5", ""]]
    assert sorted(row[2] for row in rows(page, "paired-kinds")) == ["20", "20", "30"]
    assert page.locator("#sure-pairs p.linked").count() == 4


def test_the_notices_of_the_summary_are_shown(reported, tmp_path):
    twice = records("b") + "".join(record("b", n, 100 + n) for n in range(40))
    for side, text in (("a", records("a")), ("b", twice)):
        (tmp_path / f"{side}.ttl").write_text(PREFIXES + text)
    page, outcome = reported("match", tmp_path / "a.ttl", tmp_path / "b.ttl")
    notices = re.findall("(?m)^note: (.*)", outcome.err)
    assert "--cardinality" in notices[0]
    assert page.locator("#warnings li").all_inner_texts()[-len(notices) :] == notices


@pytest.fixture
def products(tmp_path):
    *tables, right = variants(600, 300)
    for side, table in zip("ab", tables, strict=True):
        table.write_csv(tmp_path / f"{side} list.csv")
    return (tmp_path / "a list.csv", tmp_path / "b list.csv"), right


def opening(page):
    return page.locator("main > section").first.inner_text()


def test_it_opens_with_what_was_linked_and_commands_that_run(reported, cli, products, tmp_path, monkeypatch):
    page, _ = reported("match", *products[0], "--ignore", "maker")
    for said in ("has not been measured", "900 of the 900 in a list.csv", "No link is doubtful", "found nothing"):
        assert said in opening(page)
    assert "proved" not in page.locator(".figures").inner_text()
    measure, review, explain = map(shlex.split, page.locator("#trust pre").all_inner_texts())
    monkeypatch.chdir(tmp_path)
    assert cli(*measure[1:]).status == 0 and (tmp_path / "sheet.csv").exists()
    assert review[1:6] == ["review", *(path.name for path in products[0]), "--ignore", "maker"]
    pair = {"IRI1": A + "7", "IRI2": B + "7"}
    assert "Linked with" in cli(*(pair.get(word, word) for word in explain[1:])).out


def test_an_audit_decides_the_headline_unless_it_is_of_other_links(reported, products, tmp_path):
    graphs, right = products
    sheet = audit(match(*graphs)).to_polars()
    sheet.with_columns(verdict=pl.Series(pair in right for pair in sheet.select("source", "target").rows())).write_csv(
        path := tmp_path / "sheet.csv"
    )
    page, outcome = reported("match", *graphs, "--audit", path)
    assert re.match(r"Do not use these links unchecked: about 3\d% are wrong", opening(page))
    assert rows(page, "audit")[0][:3] == ["all", "900", "100"] and "precision  0.6" in outcome.err
    sheet.head(1).with_columns(verdict=pl.lit("different")).write_csv(one := tmp_path / "one.csv")
    page, _ = reported("match", *graphs, "--audit", one)
    assert "too few to tell" in opening(page) and "100%" not in opening(page)
    page, outcome = reported("match", *graphs, "--audit", path, "--must-agree", "colour")
    assert "The audit does not apply" in opening(page) and "warning: --audit is left out" in outcome.err


def test_every_link_is_on_the_page_with_its_reason(reported, products, tmp_path):
    page, _ = reported("match", *products[0])
    listed = page.evaluate("[...document.querySelectorAll('#all-links tbody tr')].map((row) => row.textContent)")
    links = read_alignment(tmp_path / "links.csv")
    wanted = [f"{c.source_label}{c.source}{c.target_label}{c.target}{c.confidence:.2f}{c.reason}" for c in links]
    assert sorted(listed) == sorted(wanted) and len(listed) == 900


def test_a_dedupe_counts_its_groups_and_its_doubtful_links(reported, tmp_path):
    page, outcome = reported("dedupe", households(tmp_path)[0], "--threshold", 0.02)
    assert "groups    7 records in 2 groups; the largest has 5" in outcome.err
    assert "read 47 records, and put 7 records in 2 groups" in opening(page)
    doubtful = sum(c.confidence < 0.9 for c in read_alignment(tmp_path / "links.csv"))
    assert f"{doubtful} of 11 links are doubtful" in opening(page) and opening(page).startswith("Do not use")
    assert rows(page, "groups") == [["2", "1", "2"], ["5", "1", "5"]]
    assert [row[0] for row in rows(page, "all-links")] == ["1 (5)"] * 10 + ["2 (2)"]


@pytest.mark.parametrize(("width", "media"), [(390, "screen"), (718, "print")], ids=["phone", "A4"])
def test_nothing_is_cut_off_and_conflicts_are_printed(reported, oxigraph, data, tmp_path, width, media):  # noqa: F811
    graph = oxigraph.new_graph((data / "museums-a.ttl").read_text("utf-8"))
    inputs = oxigraph.endpoint, data / "museums-b.ttl"
    axioms = {"ontology": data / "museums-ontology.ttl"}
    proved = match(data / "museums-a.ttl", inputs[1], **axioms).filter(basis="proved")[0]
    Alignment([proved._replace(relation="different")]).write(known := tmp_path / "known.csv")
    page, _ = reported("match", *inputs, "--source-graph", graph, "--ontology", axioms["ontology"], "--known", known)
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(media=media)
    assert not cut_off(page)
    assert "1 conflict, listed below" in opening(page) and page.locator("#warnings pre").is_visible()
    assert page.locator("#all-links tbody tr").last.is_visible()


def test_the_suggested_commands_hold_no_password():
    called = commands(["sparql+https://user:secret@example.org/q?key=secret", "b.ttl"], Options(), None)
    assert called.graphs == "sparql+https://example.org/q b.ttl"
