from dataclasses import replace
from random import Random

import pytest
from rdflib import OWL, RDF, RDFS, Graph, Literal, Namespace
from rdflib.compare import isomorphic

from benchmarks.robustness import NO_LINKS, PRECISE, SAME_F1, VARIANTS
from benchmarks.support import derivations
from benchmarks.support.derivations import Case
from benchmarks.tasks import Quality, write_task

A, B = Namespace("http://a.example/"), Namespace("http://b.example/")
PEOPLE = 200


def turtle(namespace):
    """People with an address of their own, a birth that points to them, and one town for all."""
    head = f"""@prefix : <{namespace}> . @prefix rdfs: <{RDFS}> .
        :address a <{OWL.FunctionalProperty}> ; rdfs:domain :Person .
        :town rdfs:label "A \\"town\\"\\n\\\\"@en ; :founded 1200 ."""
    person = """:p# a :Person ; rdfs:label "Person #" ; :address :home# .
        :home# :in :town ; :street [ rdfs:label "Street #" ] . :birth# :of :p# ; :in :town ."""
    return head + "\n".join(person.replace("#", str(n)) for n in range(PEOPLE))


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people")
    for name, namespace in (("a.ttl", A), ("b.ttl", B)):
        (folder / name).write_text(turtle(namespace))
    reference = {(f"{A}p{n}", f"{B}p{n}") for n in range(PEOPLE)}
    meta = {"source": "a.ttl", "target": "b.ttl", "cardinality": "one-to-many"}
    return write_task(folder, meta, reference, {iri for link in reference for iri in link})


@pytest.fixture
def derive(task, tmp_path):
    def derived(variant):
        written = VARIANTS[variant][0](Case.read(task), Random(0)).write(tmp_path / variant)
        return written, *(Graph().parse(path) for path in written.graphs)

    return derived


def people(graph, namespace):
    return set(map(str, graph.subjects(RDF.type, namespace.Person)))


def test_removing_an_entity_takes_the_nodes_that_only_describe_it(task, tmp_path):
    written = Case.read(task).without({f"{A}p7"}, ()).write(tmp_path)
    before, after = Graph().parse(task.graphs[0]), Graph().parse(written.graphs[0])
    assert len(before) - len(after) == 8
    assert not {A.p7, A.home7, A.birth7, Literal("Street 7")} & after.all_nodes()
    assert isomorphic(after.cbd(A.town), before.cbd(A.town))
    assert task.reference - written.reference == {(f"{A}p7", f"{B}p7")}
    assert written.judges((f"{A}home1", f"{B}p7"))


@pytest.mark.parametrize(
    ("variant", "links", "sources", "targets"),
    [
        ("source-5", 10, 10, 200),
        ("target-50", 100, 200, 100),
        ("both-5", 6, 103, 103),
        ("tenfold", 20, 20, 200),
        ("thirty", 30, 30, 30),
    ],
)
def test_overlap(derive, variant, links, sources, targets):
    written, source, target = derive(variant)
    assert (len(written.reference), len(people(source, A)), len(people(target, B))) == (links, sources, targets)
    assert {b for _, b in written.reference} == {a.replace(A, B) for a in people(source, A)} & people(target, B)


@pytest.mark.parametrize(("variant", "left"), [("source-50", (10, 30)), ("both-50", (13, 14))])
def test_peers_outside_a_partial_reference_go_too(variant, left, tmp_path):
    for name, namespace in (("a.ttl", A), ("b.ttl", B)):
        untyped = "".join(f':p{n} :name "P {n}" ; :in :town .' for n in range(30))
        (tmp_path / name).write_text(f'@prefix : <{namespace}> . :town :name "Town" ; :mayor "M" ; :size 9 . {untyped}')
    reference = {(f"{A}p{n}", f"{B}p{n}") for n in range(20)}
    scope = {iri for link in reference for iri in link}
    partial = write_task(tmp_path, {"source": "a.ttl", "target": "b.ttl"}, reference, scope)
    written = VARIANTS[variant][0](Case.read(partial), Random(0)).write(tmp_path / variant)
    source, target = (Graph().parse(path) for path in written.graphs)
    found = [{s.removeprefix(ns) for s in g.subjects(ns["in"], ns.town)} for g, ns in ((source, A), (target, B))]
    assert tuple(map(len, found)) == left
    assert {(A + name, B + name) for name in found[0] & found[1]} == written.reference
    assert source.value(A.town, A.mayor)


def test_an_ontology_is_written_unless_it_is_empty(task, tmp_path):
    case = Case.read(task)
    axioms = case.sides[0].triples.head(1)
    sides = replace(case.sides[0], ontology=axioms.clear()), replace(case.sides[1], ontology=axioms)
    written = case.with_sides(sides).write(tmp_path)
    assert [path.name for path in written.files("source_ontology", "target_ontology")] == ["target_ontology.nt"]


def test_swapping_turns_the_reference_and_the_cardinality(task, derive):
    written, source, _ = derive("swapped")
    assert len(people(source, B)) == PEOPLE
    assert written.reference == {(b, a) for a, b in task.reference}
    assert written.meta["cardinality"] == "many-to-one"


def test_shuffling_changes_only_the_order(task, tmp_path):
    case = Case.read(task)
    written, plain = derivations.shuffled(case, Random(0)).write(tmp_path / "shuffled"), case.write(tmp_path / "plain")
    lines, ordered = (t.graphs[0].read_text().splitlines() for t in (written, plain))
    assert lines != ordered
    assert sorted(lines) == sorted(ordered)


def test_renaming_reaches_labels_and_the_subjects_of_axioms(derive):
    _, source, target = derive("renamed")
    assert set(source.predicates()) & set(target.predicates()) == {RDF.type, RDFS.domain}
    assert not any(p in A for p in source.predicates())
    functional = source.value(None, RDF.type, OWL.FunctionalProperty)
    assert source.value(A.p1, functional) == A.home1


def test_only_labelled_nodes_become_opaque(derive):
    written, source, target = derive("opaque")
    labels = [{str(s): o for s, o in graph.subject_objects(RDFS.label)} for graph in (source, target)]
    assert len(written.reference) == PEOPLE
    assert all(labels[0][a] == labels[1][b] and a not in A and written.judges((a, b)) for a, b in written.reference)
    assert A.home1 in source.all_nodes()


def test_dropping_takes_a_fifth_and_spares_the_schema(derive):
    _, source, _ = derive("dropped")
    assert len(source) == 2 + round(0.8 * (2 + 8 * PEOPLE))
    assert (A.address, RDFS.domain, A.Person) in source


def test_few_duplicates_is_one_graph_in_one_vocabulary(derive):
    written, graph = derive("few-duplicates")
    assert written.arguments[0] == "dedupe"
    assert (len(written.reference), len(people(graph, A))) == (6, PEOPLE + 6)
    assert not any(p in B for p in graph.predicates())


def test_quality_counts_clusters_and_heeds_the_scope(task, tmp_path):
    links = {(f"{A}p1", f"{B}p1"), (f"{A}p2", f"{B}p3"), (f"{A}town", f"{B}town")}
    assert task.quality(links) == (0.5, 1 / PEOPLE, 2 / (PEOPLE + 2), 2)
    single = write_task(tmp_path, {"source": "a.ttl"}, {("x", "y"), ("y", "z")})
    assert single.quality({("z", "x"), ("y", "x")}) == (1, 1, 1, 3)


def test_criteria_can_be_met_and_missed(task):
    case = derivations.unrelated(Case.read(task), Case.read(task))
    original = Quality(0.95, 0.95, 0.95, 100)
    assert [SAME_F1.met(original._replace(f1=f1), original, case) for f1 in (0.94, 0.93, 0.97)] == [True, False, False]
    assert [PRECISE.met(original._replace(precision=p), original, case) for p in (0.85, 0.84)] == [True, False]
    assert [NO_LINKS.met(original._replace(links=n), original, case) for n in (2, 3)] == [True, False]


def test_linked_classes_are_entities_and_take_their_restrictions_along(tmp_path):
    part = """:c{n} a owl:Class ; rdfs:label "Part {n}" ;
        rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :partOf ; owl:someValuesFrom :c{whole} ] ."""
    for name, namespace in (("a.ttl", A), ("b.ttl", B)):
        head = f"@prefix : <{namespace}> . @prefix rdfs: <{RDFS}> . @prefix owl: <{OWL}> ."
        (tmp_path / name).write_text(head + "\n".join(part.format(n=n, whole=(n + 1) % 5) for n in range(5)))
    reference = {(f"{A}c{n}", f"{B}c{n}") for n in range(4)}
    case = Case.read(write_task(tmp_path, {"source": "a.ttl", "target": "b.ttl"}, reference))
    assert case.sides[0].entities == {f"{A}c{n}" for n in range(5)}

    written = case.without({f"{A}c2"}, ()).write(tmp_path / "less")
    source = Graph().parse(written.graphs[0])
    assert written.reference == reference - {(f"{A}c2", f"{B}c2")}
    assert A.c2 not in source.all_nodes()
    restrictions = source.subjects(RDF.type, OWL.Restriction)
    ends = {(source.value(None, RDFS.subClassOf, r), source.value(r, OWL.someValuesFrom)) for r in restrictions}
    assert ends == {(A.c0, A.c1), (A.c3, A.c4), (A.c4, A.c0)}


def test_a_variant_that_would_be_idle_or_unsound_is_skipped(task):
    case = Case.read(task)
    small = case.without({f"{A}p{n}" for n in range(10, PEOPLE)}, ())
    assert derivations.tenfold(small, Random(0)) is None
    assert derivations.thirty_links(small, Random(0)) is None
    assert derivations.few_duplicates(replace(case, cardinality="many-to-one"), Random(0)) is None
