"""The page in Chromium, against the command."""

import json
import re

import pytest
from playwright.sync_api import expect

from rdfmatch import Alignment, Correspondence, read_alignment
from tests.browser import cut_off
from tests.pipeline.support import name as composer
from tests.review.browsing import exported, find, idle, press, shown, visit
from tests.review.support import MARKUP, A, B, galleries, reviewing, uuid, variants, works
from tests.servers import oxigraph, plain_environment  # noqa: F401


@pytest.fixture
def arguments(tmp_path, file):
    return *galleries(tmp_path), "--decisions", file


def test_decide_undo_kill_restart_and_export(page, arguments, file, tmp_path):
    with reviewing(*arguments) as (url, _):
        visit(page, url)
        first = shown(page)
        press(page, "k")
        assert shown(page) != first
        press(page, "u")
        press(page, "d")
        assert read_alignment(file).pairs("different") == {first}
        assert shown(page) != first
        press(page, "u")
        assert (shown(page), len(read_alignment(file))) == (first, 0)
        press(page, "s")
        second = shown(page)
        page.get_by_role("button", name="Different").click()
        idle(page)
    press(page, "o")
    expect(page.get_by_role("alert")).to_contain_text("The review has stopped")

    with reviewing(*arguments) as (url, _):
        visit(page, url)
        expect(page.locator("#status")).to_contain_text("2 decided")
        assert shown(page) not in (first, second)
        press(page, "o")
        links = exported(page, "Alignment format", tmp_path).pairs()
        assert (first in links, second in links) == (True, False)
        assert exported(page, "SSSOM", tmp_path).pairs() == links
        expect(page.locator("#kept")).to_contain_text(f"keeps {len(links)} links")

        page.get_by_label("Cut-off").fill("1")
        expect(page.locator("#kept")).to_contain_text("keeps 2 links")
        assert exported(page, "CSV", tmp_path).pairs() == {first, (A + "1", B + "1")}

        press(page, "r")
        press(page, "u")
        assert (shown(page), len(read_alignment(file))) == (second, 1)


def test_markup_stays_text_and_contradictions_are_shown(page, arguments, file):
    with reviewing(*arguments) as (url, _):
        visit(page, url)
        find(page, "<b>tate")
        assert page.locator(".head h2").all_inner_texts() == [MARKUP, MARKUP + " North"]
        assert page.locator("mark").all_inner_texts() == ["North"]
        press(page, "s")
        expect(page.locator("#note")).to_contain_text(MARKUP)

        find(page, "<b>tate")
        press(page, "d")
        expect(page.get_by_role("dialog")).to_contain_text(f"You decided earlier that “{MARKUP[:40]}")
        press(page, "Escape")
        assert read_alignment(file).pairs() == {(A + "3", B + "3")}

        find(page, "portrait", ".more")
        assert shown(page) == (A + "3", B + "8")
        press(page, "s")
        page.get_by_role("button", name="Overrule").click()
        idle(page)
        assert [(c.target, c.source_label) for c in read_alignment(file)] == [(B + "8", MARKUP)]

        press(page, "o")
        expect(page.locator("main")).to_contain_text(MARKUP)
        assert page.locator("body script, img[src=x], .name b").count() == 0
        assert page.title() == "rdfmatch review"

        press(page, "r")
        for _ in range(50):
            if shown(page):
                press(page, "k")
        expect(page.locator("h1")).to_have_text("Nothing is left to suggest")
        page.get_by_role("button", name="Return to").click()
        expect(page.locator("h1")).to_contain_text("the same?")


def test_a_deep_graph_shows_what_neighbours_say_and_where_rivals_differ(page, file, tmp_path):
    with reviewing(*works(tmp_path), "--decisions", file) as (url, _):
        visit(page, url)
        find(page, uuid("a", "work", 0)[1:-1])
        expect(page.locator("button.row").filter(has_text=f"1901 · {composer(0)}")).to_have_count(1)
        find(page, uuid("b", "work", 1)[1:-1], ".more")
        expect(page.locator(".rival mark").first).to_have_text(re.compile(f"{composer(0)}|{composer(1)}"))
        path = page.locator(".rival .path").first
        expect(path).to_have_text("… › done_by › known_as")
        expect(path).to_have_attribute("title", "R17_made_in/P9_consists_of/P14_done_by/P131_known_as")
        expect(page.locator(".reason strong").filter(has_text="title")).to_have_text(re.compile("^has_title[^~]*$"))


@pytest.fixture
def products(tmp_path, file):
    *tables, right = variants()
    for side, table in zip("ab", tables, strict=True):
        table.write_csv(tmp_path / f"{side}.csv")
    return (tmp_path / "a.csv", tmp_path / "b.csv", "--decisions", file), right


def test_nothing_is_decided_by_accident(page, arguments, file):
    with reviewing(*arguments) as (url, _):
        visit(page, url)
        page.keyboard.press("/")
        page.keyboard.type("natoinal\n")
        expect(page.locator("#hits")).to_contain_text("No label or IRI")
        page.keyboard.type("sds")
        expect(page.get_by_label("Search")).to_have_value("natoinalsds")
        page.keyboard.press("Escape")
        page.keyboard.type("these")  # outside the box
        assert not len(read_alignment(file))

        page.keyboard.press("/")
        page.get_by_label("Search").fill("uffizi")
        page.keyboard.press("Enter")
        expect(page.locator(".head h2").first).to_have_text("Uffizi")
        page.keyboard.type(" ds", delay=100)
        assert not len(read_alignment(file))
        idle(page)

        # The second click comes as soon as the next pair is there.
        page.evaluate("""() => new Promise((done) => {
            const click = () => document.getElementById("different").click();
            new MutationObserver((_, own) => setTimeout(() => done(click(), own.disconnect()), 50))
                .observe(document.getElementById("view"), { childList: true });
            click();
        })""")
        expect(page.locator("#note")).to_contain_text("too quick")
        idle(page)
        assert len(read_alignment(file)) == 1


def test_all_decisions_are_listed_and_undo_withdraws_the_one_on_screen(page, products, file):
    arguments, _ = products
    Alignment(Correspondence(f"{A}{n}", f"{B}{n}", basis="reviewed") for n in range(110)).write(file)
    with reviewing(*arguments, "--author", "night shift") as (url, _):
        visit(page, url)
        press(page, "d")
        press(page, "o")
        listed = page.locator(".panel", has_text="Your decisions").last
        expect(listed.locator(".signature")).to_contain_text("night shift, 20")
        listed.get_by_text("Show more").click()
        expect(listed.locator(".line")).to_have_count(111)
        listed.locator(".line").last.click()
        idle(page)
        page.reload()
        idle(page)
        assert shown(page) == (A + "0", B + "0")
        press(page, "u")
    decisions = read_alignment(file)
    assert [c.source for c in decisions[:-1]] == [f"{A}{n}" for n in range(1, 110)]
    assert decisions.to_polars().select("author", "tool").row(-1) == ("night shift", "rdfmatch review page")


def test_search_counts_its_hits_and_takes_the_arrow_keys(page, products):
    with reviewing(*products[0]) as (url, _):
        visit(page, url)
        first = shown(page)
        page.keyboard.press("/")
        page.keyboard.insert_text("a.example/1")
        expect(page.locator("#hits")).to_contain_text("20 of 91 hits")
        page.get_by_text("Show more").click()
        expect(page.locator("#hits .hit")).to_have_count(40)
        for key in ("ArrowDown", "ArrowDown", "ArrowUp"):
            page.keyboard.press(key)
        wanted = page.locator("#hits .name.source").nth(21).get_attribute("title")
        press(page, "Enter")
        assert shown(page)[0] == wanted
        page.go_back()
        expect(page.locator(".iri").first).to_have_text(first[0])


def test_it_says_when_to_stop_and_when_an_export_fails(page, products, tmp_path):
    arguments, right = products
    with reviewing(*arguments) as (url, _):
        visit(page, url)
        page.get_by_text("Legend").click()
        expect(page.locator(".legend")).to_contain_text("ten times")
        answers = 0
        while page.locator("#enough").is_hidden() and answers < 25:
            press(page, "s" if shown(page) in right else "d")
            answers += 1
        assert 10 <= answers < 25
        press(page, "o")
        assert exported(page, "CSV", tmp_path).pairs() == right
        expect(page.locator("#status")).not_to_contain_text("updating")
    page.get_by_role("link", name="SSSOM").click()
    expect(page.get_by_role("alert")).to_contain_text("The review has stopped")


def test_an_audit_hides_the_confidences_and_teaches_nothing(page, products, file, tmp_path, cli):
    arguments, right = products
    with reviewing(*arguments) as (url, _):
        visit(page, url)
        press(page, "a")
        with page.expect_response(re.compile("api/sample")) as response:
            page.get_by_text("Start the audit").click()
        assert not re.search("confidence|linked|evidence|rivals", json.dumps(response.value.json()["card"]))
        idle(page)
        press(page, "k")
        asked = []
        for _ in range(6):
            asked.append(shown(page))
            assert not re.search(r"\d\.\d", page.locator("main").inner_text())
            press(page, "s" if asked[-1] in right else "d")
        press(page, "u")
        assert shown(page) == asked.pop()
        page.get_by_text("Stop and see").click()
        estimate = sum(pair in right for pair in asked) / 5
        expect(page.locator(".figure")).to_contain_text(f"{estimate:.2f}")
        press(page, "o")
        assert len(exported(page, "CSV", tmp_path)) == 180 and not len(read_alignment(file))
    (sheet,) = tmp_path.glob("decisions.audit-*.csv")
    found = json.loads(cli("audit", tmp_path / "links.csv", "--answers", sheet, "--json").out)
    assert (found["judged"], found["precision"]["estimate"]) == (5, estimate)


def test_an_endpoint_is_reviewed_at_phone_width_and_in_print(page, oxigraph, data, file, tmp_path):  # noqa: F811
    graph = oxigraph.new_graph((data / "museums-a.ttl").read_text("utf-8"))
    inputs = oxigraph.endpoint, data / "museums-b.ttl", "--source-graph", graph
    with reviewing(*inputs, "--decisions", file) as (url, _):
        page.set_viewport_size({"width": 390, "height": 800})
        visit(page, url)
        first = shown(page)
        assert not cut_off(page)
        page.get_by_role("button", name="Different").click()
        idle(page)
        press(page, "o")
        links = exported(page, "CSV", tmp_path)
        assert len(links) > 100 and first not in links.pairs() and not cut_off(page)
        press(page, "a")
        page.get_by_text("Start the audit").click()
        expect(page.locator(".iri").first).to_contain_text("guide.example.org")
        assert not cut_off(page)
        page.set_viewport_size({"width": 718, "height": 1000})
        for key in "ro":
            page.emulate_media(media="screen")
            press(page, key)
            page.emulate_media(media="print")
            assert not cut_off(page) and page.locator("#actions").is_hidden()
