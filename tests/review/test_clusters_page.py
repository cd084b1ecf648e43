"""The page for duplicates, in Chromium."""

import pytest
from playwright.sync_api import expect

from rdfmatch import dedupe, read_alignment
from tests.browser import cut_off
from tests.review.browsing import exported, find, idle, press, visit
from tests.review.support import clusters_of, households, reviewing


@pytest.fixture
def opened(page, tmp_path, file):
    """The cluster of rows 1 to 5, which a low threshold has joined."""
    path, _ = households(tmp_path)
    with reviewing(path, "--decisions", file, "--threshold", 0.02) as (url, _):
        visit(page, url)
        press(page, "c")
        expect(page.locator("h1")).to_have_text("7 records in 2 clusters")
        click(page, page.locator("main .line", has_text="5 records"))
        yield path


def click(page, locator):
    locator.click()
    idle(page)


def members(page):
    return list(map(int, page.locator(".members .iri").all_inner_texts()))


def result(page, tmp_path):
    press(page, "o")
    return clusters_of(exported(page, "CSV", tmp_path))


def test_a_cluster_is_a_table_of_its_differences(page, opened):
    assert members(page) == [1, 2, 3, 4, 5]
    assert page.locator(".members mark").all_inner_texts() == ["Rw", "Margret", "Holoway", "Margarett"]
    page.reload()
    idle(page)
    assert members(page) == [1, 2, 3, 4, 5]
    page.set_viewport_size({"width": 390, "height": 800})
    assert not cut_off(page)
    page.set_viewport_size({"width": 718, "height": 1000})
    page.emulate_media(media="print")
    assert not cut_off(page)


def test_a_member_is_taken_out_and_one_undo_brings_it_back(page, opened, file, tmp_path):
    click(page, page.get_by_label("Take out Margarett Holloway"))
    assert members(page) == [1, 2, 3, 4]
    expect(page.locator("#note")).to_contain_text("Margarett Holloway is now alone")
    expect(page.locator("main .line", has_text="Margarett")).to_contain_text("different")
    press(page, "u")
    assert (members(page), len(read_alignment(file))) == ([1, 2, 3, 4, 5], 0)
    click(page, page.get_by_label("Take out Margarett Holloway"))
    assert result(page, tmp_path) == [{1, 2, 3, 4}, {6, 7}] == clusters_of(dedupe(opened, known=file, threshold=0.02))


def test_a_cluster_is_split_and_joined_again(page, opened, tmp_path):
    for label in ("Select Margret", "Select Margarett Holloway"):
        page.get_by_label(label).check()
    click(page, page.get_by_text("Split off the selected"))
    assert members(page) == [1, 2, 4]
    assert result(page, tmp_path) == [{1, 2, 4}, {3, 5}, {6, 7}]
    page.go_back()
    click(page, page.locator("main .line", has_text="in a cluster of 2"))
    assert members(page) == [1, 2, 4, 3, 5]
    click(page, page.get_by_text("Join them"))
    expect(page.get_by_role("dialog")).to_contain_text("You decided earlier")
    click(page, page.get_by_role("button", name="Overrule"))
    assert result(page, tmp_path) == [{1, 2, 3, 4, 5}, {6, 7}]


def test_any_two_clusters_are_joined_through_the_search(page, opened, tmp_path):
    find(page, "quill", ".more")
    click(page, page.get_by_text("Join them"))
    assert result(page, tmp_path) == [{1, 2, 3, 4, 5, 6, 7}]


def test_a_question_shows_the_clusters_of_its_records(page, opened):
    press(page, "r")
    expect(page.locator(".head").first).to_contain_text("in a cluster of 5")
    press(page, "d")
    expect(page.locator("#note")).to_contain_text("way is now")
