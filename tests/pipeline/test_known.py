"""Links that are stored, and given back later."""

import pytest

import rdfmatch
from rdfmatch import Alignment, RdfmatchWarning, Review, read_alignment
from tests.pipeline.support import PREFIXES, SIZE, SOURCE, TARGET, TWINS, B, born, given, graph, human, name, short
from tests.sources.support import base_of

EXTENSIONS = ["rdf", "nt", "sssom.tsv", "csv"]


@pytest.mark.parametrize("extension", ["rdf", "sssom.tsv", "csv"])
def test_a_known_link_keeps_its_first_reason_and_confidence(tmp_path, extension):
    first = rdfmatch.match(graph(SOURCE), graph(TARGET))
    first = Alignment(c._replace(confidence=0.8) for c in first)
    first.write(path := tmp_path / f"links.{extension}")
    again = rdfmatch.match(graph(SOURCE), graph(TARGET), known=path)
    assert list(again) == list(first) and {c.basis for c in again} == {"scored"}
    assert (again.summary.proved, again.summary.scored) == (0, len(first))


def test_a_pair_with_confidence_0_is_not_pinned():
    with pytest.warns(RdfmatchWarning, match="1 of 1 pairs have confidence 0"):
        assert short(rdfmatch.match(graph(SOURCE), graph(TARGET), known=given("p0=q1", 0.0))) == TWINS


class People:
    """A table without ids, and a graph of the same people. The first two are namesakes."""

    def __init__(self, folder, header="name,born"):
        self.table, self.graph, self.header = folder / "people.csv", folder / "people.ttl", header
        self.graph.write_text(PREFIXES + "".join(human(n, called=name(max(n, 1))) for n in range(SIZE)))
        self.arrange(range(SIZE))

    def arrange(self, order):
        self.table.write_text(self.header + "".join(f"\n{name(max(n, 1))},{born(n)}" for n in order))
        self.rows = {n: f"{base_of(self.table)}row={row}" for row, n in enumerate(order, 1)}
        self.right = {(iri, f"{B}q{n}") for n, iri in self.rows.items() if n < SIZE}

    def match(self, **options):
        return rdfmatch.match(self.table, self.graph, **options)

    def pinned(self, known):
        return self.match(known=known, method="l2r").pairs()


@pytest.mark.parametrize("header", ["name,born", "who,when"])
@pytest.mark.parametrize("extension", EXTENSIONS)
def test_links_follow_rows_that_have_moved(tmp_path, recwarn, header, extension):
    people = People(tmp_path, header)
    people.match().write(path := tmp_path / f"links.{extension}")
    assert people.pinned(path) == people.right and not recwarn
    for order in (range(SIZE)[::-1], [SIZE, *range(SIZE)], [1, 0, *range(2, SIZE)]):
        people.arrange(order)
        with pytest.warns(RdfmatchWarning, match="--known: .* has moved"):
            assert people.pinned(path) == people.right


def test_a_link_to_a_row_that_is_gone_is_ignored(tmp_path):
    people = People(tmp_path)
    links = people.match()
    people.arrange([*range(SIZE - 1), SIZE])
    with pytest.warns(RdfmatchWarning, match=f"1 of {SIZE} pairs name a row that has changed"):
        assert people.pinned(links) == people.right


def test_a_number_alone_is_trusted_only_while_nothing_shows_a_change(tmp_path):
    people = People(tmp_path)
    labelled, *bare = people.match()
    links = Alignment([labelled, *(c._replace(source_label="") for c in bare)])
    with pytest.warns(RdfmatchWarning, match=f"{SIZE - 1} of {SIZE} pairs have only a row's number"):
        assert people.pinned(links) == people.right
    people.arrange(range(SIZE)[::-1])
    with pytest.warns(RdfmatchWarning):
        assert people.pinned(links) == {(people.rows[0], B + "q0")}


def test_decisions_follow_their_rows(tmp_path):
    people, file = People(tmp_path), tmp_path / "decisions.sssom.tsv"
    with Review(people.table, people.graph, decisions=file) as review:
        review.reject(people.rows[0], B + "q0")
    people.arrange(range(SIZE)[::-1])
    with pytest.warns(RdfmatchWarning, match="has moved"), Review(people.table, people.graph, decisions=file) as review:
        assert review.alignment().pairs() == people.right - {(people.rows[0], B + "q0")}


def test_enrichment_follows_the_rows(tmp_path):
    people = People(tmp_path)
    links = people.match()
    people.arrange(range(SIZE)[::-1])
    with pytest.warns(RdfmatchWarning, match="has moved"):
        enriched = rdfmatch.enrich(people.table, links)
    with pytest.warns(RdfmatchWarning, match="left out"):
        assert read_alignment(enriched.to_graph()).pairs() == people.right
