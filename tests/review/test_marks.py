"""Deciding that two concepts are close, broader or narrower."""

import pytest
from playwright.sync_api import expect

import rdfmatch
from rdfmatch import InputError, Review, UsageError, read_alignment
from tests.alignment.curated import A, B, parsed, said
from tests.pipeline.test_mappings import graphs, known  # noqa: F401
from tests.review.browsing import exported, idle, press, shown, visit
from tests.review.support import galleries, reviewing


def test_marks_are_saved_exported_and_undone(page, data, file, tmp_path):
    thesauri = data / "thesaurus-a.ttl", data / "thesaurus-b.ttl"
    with reviewing(*thesauri, "--decisions", file, "--predicate", "skos:exactMatch") as (url, _):
        visit(page, url)
        pairs = {}
        for key, relation in (("b", "broader"), ("l", "close"), ("s", "same")):
            pairs[relation] = {shown(page)}
            press(page, key)
        pairs["narrower"] = {shown(page)}
        page.get_by_role("button", name="Second is narrower").click()
        idle(page)
        assert {relation: read_alignment(file).pairs(relation) for relation in pairs} == pairs
        assert [row["predicate_id"][5:-5] for row in parsed(file)[1]] == ["broad", "close", "exact", "narrow"]
        press(page, "u")
        assert not read_alignment(file).pairs("narrower")
        press(page, "o")
        expect(page.locator(".tag", has_text="second is broader")).to_have_count(1)
        found = exported(page, "SSSOM", tmp_path)
    assert (found.pairs("broader"), found.pairs("close")) == (pairs["broader"], pairs["close"])
    assert found.mappings() == rdfmatch.match(*thesauri, known=file).mappings()


def test_other_things_have_no_marks(page, file, tmp_path):
    with reviewing(*galleries(tmp_path), "--decisions", file) as (url, _):
        visit(page, url)
        expect(page.locator("#broader")).to_be_hidden()
        press(page, "b")
        assert not read_alignment(file).mappings()


def test_a_mark_replaces_a_link_and_keeps_its_direction(graphs, file):  # noqa: F811
    with Review(*graphs, decisions=file) as review:
        review.accept(A + "cup", B + "cup")
        with pytest.raises(InputError, match="earlier"):
            review.mark(A + "cup", B + "cup", "close")
        review.mark(B + "cup", A + "cup", "broader", overrule=True)
        with pytest.raises(UsageError, match="one of close"):
            review.mark(A + "cup", B + "cup", "same")
    with Review(*graphs, decisions=file) as review:
        assert said(review.decisions) == ["cup narrower cup"]
        assert [line for line in said(review.alignment()) if line.startswith("cup")] == ["cup narrower cup"]


@pytest.mark.filterwarnings("error::rdfmatch.RdfmatchWarning")
def test_a_curators_set_stays_whole_as_the_file_of_decisions(graphs, tmp_path):  # noqa: F811
    path = known(tmp_path, "A:mug skos:broadMatch B:cup", "A:egg oio:hasDbXref B:cup")
    metadata, rows = parsed(path)
    with Review(*graphs, decisions=path) as review:
        review.reject(A + "violin", B + "violin")
    after = parsed(path)
    assert after[0] == metadata
    assert [{slot: row[slot] for slot in rows[0]} for row in after[1][:2]] == rows[::-1]
    assert said(read_alignment(path))[2:] == ["violin different violin"]
