"""A run takes nothing that `enrich` wrote for evidence, in files and on endpoints."""

import io

import pytest
import rdflib

import rdfmatch
from rdfmatch import Alignment, Correspondence, RdfmatchWarning, sources
from rdfmatch.options import Options
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import SAME_AS
from tests.pipeline.support import PREFIXES, SIZE, SOURCE, TARGET, TWINS, A, B, born, graph, name, short
from tests.servers import run_oxigraph

LINKS = "http://graphs.example/links"
# Last week's guesses, all wrong.
WRONG = Alignment(Correspondence(f"{A}p{n}", f"{B}q{n + 1}", 0.6, basis="scored") for n in range(0, SIZE - 1, 2))
ACCEPTED = Alignment([*WRONG[1:], WRONG[0]._replace(confidence=1.0, basis="reviewed")])
ONE = f"<{A}p0> <{SAME_AS}> <{B}q1> ."


@pytest.fixture
def target(tmp_path):
    (path := tmp_path / "b.ttl").write_text(PREFIXES + TARGET)
    return path


@pytest.fixture
def enriched(tmp_path, target):
    def write(alignment=WRONG, name="store.nq", more="", **options):
        (path := tmp_path / "a.trig").write_text(PREFIXES + SOURCE + more)
        rdfmatch.enrich(path, alignment, copy_from=target, **options).write(tmp_path / name)
        return tmp_path / name

    return write


@pytest.fixture(params=["union", "virtuoso"])
def store(request):
    server = request.getfixturevalue(request.param)
    server.new_graph(PREFIXES + SOURCE)
    return server


def same_run(one, other):
    return list(one) == list(other) and one.summary.source_entities == other.summary.source_entities


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("store.nq", {"into": LINKS}),
        ("store.trig", {"into": LINKS, "provenance": True}),
        ("store.jsonld", {"into": LINKS, "sync": True}),
        ("store.ttl", {"provenance": True}),
        ("store.nt", {"provenance": True, "predicate": "skos:exactMatch"}),
        ("store.rdf", {"provenance": True}),
    ],
)
def test_an_enriched_file_gives_the_links_that_it_gave_before(enriched, target, name, options):
    before = rdfmatch.match(graph(SOURCE), target)
    assert short(before) == TWINS
    assert same_run(rdfmatch.match(path := enriched(name=name, **options), target), before)
    assert same_run(rdfmatch.match(rdfmatch.Index(path), target), before)
    assert same_run(rdfmatch.match(target, path), rdfmatch.match(target, graph(SOURCE)))


def test_an_enriched_dataset_in_memory(target):
    dataset = rdfmatch.enrich(rdflib.Graph().parse(data=PREFIXES + SOURCE), WRONG, into=LINKS).to_graph()
    assert short(rdfmatch.match(dataset, target)) == TWINS


@pytest.mark.parametrize("selection", [{}, {"source_class": A + "Person"}, {"look_up": "source"}])
@pytest.mark.parametrize("provenance", [False, True])
def test_an_enriched_endpoint_gives_the_links_that_it_gave_before(store, target, selection, provenance):
    before = rdfmatch.match(store.endpoint, target, **selection)
    rdfmatch.enrich(store.endpoint, WRONG, into=store.new_graph(), write=True, provenance=provenance, copy_from=target)
    assert same_run(rdfmatch.match(store.endpoint, target, **selection), before) and short(before) == TWINS


@pytest.mark.parametrize("options", [{"into": LINKS}, {"provenance": True}])
def test_an_accepted_link_holds_from_week_to_week_until_it_is_rejected(enriched, target, options):
    links = ACCEPTED
    for _ in range(2):
        links = rdfmatch.match(store := enriched(links, **options), target)
        assert short(links.filter(basis="reviewed")) == {"p0=q1"} and short(links) == TWINS - {"p0=q0", "p1=q1"} | {
            "p0=q1"
        }
    rejected = Alignment([ACCEPTED[-1]._replace(relation="different")])
    with pytest.warns(RdfmatchWarning, match="ignored 1 known pair that would contradict a decision"):
        assert short(rdfmatch.match(store, target, known=rejected)) == TWINS


def test_an_accepted_link_holds_on_an_endpoint(store, target):
    options = {"into": store.new_graph(), "write": True, "sync": True}
    rdfmatch.enrich(store.endpoint, WRONG, **options)
    rdfmatch.enrich(store.endpoint, ACCEPTED, **options)
    for selection in ({}, {"source_class": A + "Person"}):
        found = rdfmatch.match(store.endpoint, target, **selection)
        assert short(found.filter(basis="reviewed")) == {"p0=q1"} and "p2=q2" in short(found)


@pytest.mark.parametrize("more", [ONE, f"<{A}curated> {{ {ONE} }}"])
@pytest.mark.parametrize("options", [{"into": LINKS}, {"provenance": True}])
def test_a_link_that_someone_else_states_still_proves(enriched, target, more, options):
    assert short(rdfmatch.match(enriched(more=more, **options), target).filter(basis="proved")) == {"p0=q1"}


def test_a_link_that_someone_else_states_on_an_endpoint_still_proves(store, target):
    rdfmatch.enrich(store.endpoint, WRONG, into=store.new_graph(), write=True, provenance=True)
    store.new_graph(ONE)
    assert short(rdfmatch.match(store.endpoint, target).filter(basis="proved")) == {"p0=q1"}


def test_links_between_classes_are_guesses_too(tmp_path):
    def ontology(prefix):
        return PREFIXES + "".join(
            f'{prefix}:C{n} a owl:Class; rdfs:label "{x}" .' for n, x in enumerate(["Lamp", "Sofa", "Desk"])
        )

    wrong = Alignment([Correspondence(A + "C0", B + "C1", basis="scored")])
    rdfmatch.enrich(graph(ontology("a")), wrong, into=LINKS, predicate="owl:equivalentClass").write(tmp_path / "a.nq")
    assert short(rdfmatch.match(tmp_path / "a.nq", graph(ontology("b")))) == {"C0=C0", "C1=C1", "C2=C2"}


@pytest.mark.parametrize("name", ["a.trig", "a.nq", "a.jsonld", None])
def test_a_named_graph_of_a_file_is_left_out(tmp_path, target, name):
    dataset = rdflib.Dataset().parse(data=f"{PREFIXES} {SOURCE} <{LINKS}> {{ {ONE} }}", format="trig")
    if name:
        syntax = {"trig": "trig", "nq": "nquads", "jsonld": "json-ld"}[name[2:]]
        dataset = dataset.serialize(tmp_path / name, syntax) and tmp_path / name
    assert "p0=q1" in short(rdfmatch.match(dataset, target))
    assert short(rdfmatch.match(dataset, target, exclude_graph=LINKS)) == TWINS
    with pytest.warns(RdfmatchWarning, match=f"no input has triples in a graph {LINKS}s"):
        rdfmatch.match(dataset, target, exclude_graph=LINKS + "s")


@pytest.mark.parametrize("selection", [{}, {"source_class": A + "Person"}])
def test_a_named_graph_of_an_endpoint_is_left_out(store, target, selection):
    before = rdfmatch.match(store.endpoint, target, **selection)
    # It repeats the data, which must stay.
    extra = store.new_graph(PREFIXES + SOURCE + ONE + '\na:new a a:Person; a:name "New"; a:home [ a:in "Oslo" ] .')
    assert "p0=q1" in short(rdfmatch.match(store.endpoint, target, **selection))
    assert same_run(rdfmatch.match(store.endpoint, target, exclude_graph=extra, **selection), before)


def test_excluding_a_graph_takes_nothing_from_a_default_graph_of_its_own(tmp_path, target):
    with run_oxigraph(tmp_path) as server:
        server.load(PREFIXES + SOURCE)
        extra = server.new_graph(PREFIXES + SOURCE + ONE)
        assert short(rdfmatch.match(server.endpoint, target, exclude_graph=extra)) == TWINS


@pytest.mark.parametrize("ids", [True, False])
def test_an_accepted_link_stays_with_its_row(tmp_path, target, ids):
    def table(people):
        rows = (f"{n}," * ids + f"{name(n)},{born(n)}\n" for n in people)
        (tmp_path / "a.csv").write_text("id," * ids + "name,born\n" + "".join(rows))
        return tmp_path / "a.csv"

    (link,) = rdfmatch.match(table(range(SIZE)), target).filter(lambda c: c.target == B + "q7")
    accepted = Alignment([link._replace(target=B + "q9", basis="reviewed")])
    rdfmatch.enrich(target, accepted, into=LINKS).write(store := tmp_path / "store.nq")
    for people in ([0, 1, 2, 50, *range(3, SIZE)], range(SIZE)[:3:-1]):
        found = rdfmatch.match(table(people), store).filter(basis="reviewed")
        assert [(c.source_label, c.target) for c in found] == [(name(7), B + "q9")]


def test_copies_that_a_store_respells_are_still_ours(store):
    values = '"2020-01-01+00:00"^^xsd:date, "10:00:00.50"^^xsd:time, 1.50, 1.0, 1e1, true, "07"^^xsd:int'
    other = io.StringIO(f"{PREFIXES} @prefix xsd: <{rdflib.XSD}> . b:q1 b:v {values} .")
    rdfmatch.enrich(store.endpoint, WRONG, into=store.new_graph(), write=True, copy_from=other)
    assert sources.load(store.endpoint, Options(), Progress()).terms.id(B + "v") < 0
