import csv
import json
import pickle
from itertools import combinations

import pytest

import rdfmatch
from benchmarks.tasks import Task
from rdfmatch import Alignment, Correspondence, InputError, Review, UsageError
from tests.pipeline.support import PREFIXES, born, graph, name, word

SIZE = 40
VOCABULARIES = {
    "a": ("Person", "name", "born", "street", "account"),
    "b": ("Human", "nom", "date", "rue", "compte"),
    "c": ("Mensch", "heisst", "seit", "strasse", "konto"),
    "d": ("Persona", "nombre", "fecha", "calle", "cuenta"),
}


def iri(side, n):
    return f"http://{side}.example/r{n}"


def record(side, n, node=None, fields=(0, 1, 2, 3)):
    cls, *properties = (f"<http://{side}.example/{term}>" for term in VOCABULARIES[side])
    values = name(n), born(n), word(n), f"K{(n + 3) * 7919 % 99991:05}-{n * 31 % 97}X"
    return f"<{iri(side, node or n)}> a {cls}" + "".join(f' ; {properties[f]} "{values[f]}"' for f in fields) + " .\n"


def records(side, numbers=range(SIZE)):
    return "".join(record(side, n) for n in numbers)


def among(sides, numbers=range(SIZE)):
    return {(iri(x, n), iri(y, n)) for x, y in combinations(sides, 2) for n in numbers}


@pytest.fixture
def files(tmp_path):
    def write(**texts):
        for side, text in texts.items():
            (tmp_path / f"{side}.ttl").write_text(PREFIXES + text)
        return [tmp_path / f"{side}.ttl" for side in texts]

    return write


@pytest.fixture
def three(files):
    return files(**{side: records(side) for side in "abc"})


def test_each_graph_has_its_own_vocabulary_and_their_order_does_not_matter(files):
    a, b, c, d = files(a=records("a"), b=records("b"), c=records("c", range(20, 60)), d=records("d", range(30)))
    wanted = among("ab") | among("abd", range(30)) | among("abc", range(20, 40)) | among("cd", range(20, 30))
    assert rdfmatch.match(a, b, c, d).pairs() == rdfmatch.match(d, b, a, c).pairs() == wanted
    subjects = [item.subject for item in rdfmatch.explain(a, b, c, d, iri("a", 25), iri("d", 25)).evidence]
    assert {"street", "rue", "strasse", "calle"} in [set(subject.split("|")) for subject in subjects]


def test_a_third_graph_links_two_that_have_nothing_in_common(files):
    fields = {"a": (0, 1), "b": (0, 1, 2, 3), "c": (2, 3)}
    a, b, c = files(**{side: "".join(record(side, n, fields=fields[side]) for n in range(SIZE)) for side in fields})
    assert not rdfmatch.match(a, c)
    assert rdfmatch.match(a, b, c).pairs() == among("abc")
    assert "through the other members" in rdfmatch.explain(a, b, c, iri("a", 1), iri("c", 1)).verdict


def test_an_entity_has_one_member_in_each_graph_unless_that_has_duplicates(files):
    a, b, c = files(a=records("a"), b=records("b") + record("b", 1, 101, (0, 1, 3)), c=records("c"))
    assert rdfmatch.match(a, b, c).pairs() == among("abc")
    assert "--duplicates-in" in rdfmatch.explain(a, b, c, iri("b", 1), iri("b", 101)).verdict
    copy = {(iri("a", 1), iri("b", 101)), (iri("b", 1), iri("b", 101))}
    assert rdfmatch.match(a, b, duplicates_in=b).pairs() == among("ab") | copy
    assert rdfmatch.match(a, b, c, duplicates_in=b).pairs() == among("abc") | copy | {(iri("b", 101), iri("c", 1))}
    assert rdfmatch.match(a, b, c, duplicates_in=[a, b, c]).pairs() >= among("abc") | copy


def test_no_cluster_breaks_a_non_link(three):
    apart = Alignment([Correspondence(iri("a", 1), iri("c", 1), relation="different")])
    entity = {member.iri: member.entity for member in rdfmatch.match(*three, known=apart).entities()}
    assert entity[iri("a", 1)] != entity[iri("c", 1)]
    assert entity[iri("b", 1)] in (entity[iri("a", 1)], entity[iri("c", 1)])


def test_a_proof_overrides_the_limit_and_is_reported(three):
    found = rdfmatch.match(*three, known=Alignment([Correspondence(iri("a", 1), iri("a", 2))]))
    assert (iri("a", 1), iri("a", 2)) in found.pairs()
    assert any("1 pair of duplicates in" in notice for notice in found.summary.notices)


def test_an_iri_that_two_graphs_describe_is_a_member_of_both(files):
    shared = record("b", 50).replace(iri("b", 50), iri("a", 50))
    paths = files(a=records("a", range(51)), b=records("b") + shared + record("b", 50), c=records("c"))
    found = rdfmatch.match(*paths)
    assert found.pairs() == among("abc")
    assert [member.graph for member in found.entities() if member.iri == iri("a", 50)] == list(map(str, paths[:2]))


def test_matched_neighbours_tell_namesakes_apart(files):
    def clubs(side, has):
        own = f"http://{side}.example/"
        return records(side) + "".join(
            f'<{iri(side, 100 + n)}> a <{own}Club> ; <{own}sign> "Chess club" ; <{own}{has}> <{iri(side, member)}> .\n'
            for n in range(12)
            for member in range(3 * n, 3 * n + 6)
        )

    found = rdfmatch.match(*files(a=clubs("a", "has"), b=clubs("b", "tient"), c=clubs("c", "hat")))
    assert found.pairs() == among("abc") | among("abc", range(100, 112))


def test_tables_take_a_base_each(tmp_path):
    for side in "abc":
        rows = "".join(f"r{n},{name(n)},{born(n)}\n" for n in range(SIZE))
        (tmp_path / f"{side}.csv").write_text("id,{},{}\n".format(*VOCABULARIES[side][1:3]) + rows)
    tables, bases = sorted(tmp_path.iterdir()), [f"http://{side}.example/" for side in "abc"]
    assert rdfmatch.match(*tables, base_iri=bases).pairs() == among("abc")
    for count, message in ((1, "cannot share a base"), (2, "once for each of the 3 graphs")):
        with pytest.raises(UsageError, match=message):
            rdfmatch.match(*tables, base_iri=bases[:count])


def test_graphs_in_memory_and_graphs_with_nothing_in_common():
    graphs = [graph(f'<{iri(side, "")}{side}> rdfs:label "{side * 5}" .') for side in "abc"]
    members = list(pickle.loads(pickle.dumps(rdfmatch.match(*graphs, duplicates_in=graphs[1]))).entities())
    assert len({member.entity for member in members}) == len({member.graph for member in members}) == 3


def test_the_classes_of_three_ontologies(files):
    def classes(side):
        return "".join(f'<{iri(side, n)}> a owl:Class ; rdfs:label "{name(n)}" .\n' for n in range(SIZE))

    paths = files(**{side: classes(side) for side in "abc"})
    assert rdfmatch.match(*paths, source_class="owl:Class").pairs() == among("abc")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (["--cardinality", "many-to-one"], "--duplicates-in names"),
        (["--method", "n2r"], "a source and a target"),
        (["--target-class", "http://b.example/Human"], "--source-class applies to all"),
        (["--unique-names", "source"], "no duplicates"),
        (["--target-limit", "5"], "save the selection"),
        (["--duplicates-in", "elsewhere.ttl"], "not among the graphs"),
    ],
)
def test_options_for_two_graphs_are_refused_with_the_reason(cli, three, options, reason):
    done = cli("match", *three, *options)
    assert (done.status, done.out) == (2, "")
    assert reason in done.err


def test_a_graph_is_given_once_and_never_overwritten(cli, three):
    assert "inputs 1 and 4 are the same graph" in cli("match", *three, three[0]).err
    assert "would be overwritten" in cli("match", *three, "--entities", three[2]).err
    assert "looks like a third IRI" in cli("explain", *three, *(f"http://127.0.0.1/r{n}" for n in range(3))).err
    assert "needs two graphs" in cli("dedupe", three[0], "--duplicates-in", three[0]).err


@pytest.mark.parametrize("suffix", ["rdf", "nt"])
def test_explain_evaluate_and_enrich_take_the_result(cli, three, tmp_path, suffix):
    done = cli("match", *three, "-o", links := tmp_path / f"links.{suffix}")
    assert "120 in 3 graphs: 40, 40, 40" in done.err
    assert "Linked with confidence" in cli("explain", *three, iri("c", 3), iri("a", 3)).out
    Alignment(Correspondence(*pair) for pair in among("ab") | among("bc")).write(reference := tmp_path / "gold.csv")
    scores = json.loads(cli("evaluate", links, reference, "--clusters", "--json").out)
    assert scores["f1"] == scores["b_cubed"]["f1"] == 1
    done = cli("enrich", three[1], links, "--dry-run")
    assert "warning" not in done.err
    assert [line.startswith("<http://b.example/") for line in done.out.splitlines()] == [True] * 2 * SIZE


def test_review_keeps_one_member_in_each_graph(three):
    with Review(*three) as review:
        review.accept(iri("a", 1), iri("b", 2))
        with pytest.raises(InputError, match="one member in each graph"):
            review.accept(iri("a", 1), iri("b", 1))
        review.accept(iri("b", 2), iri("c", 2))
        with pytest.raises(InputError, match="two members in"):
            review.accept(iri("a", 3), iri("a", 4))
        assert next(iter(review)).kind in ("entities", "properties")
        entity = {member.iri: member.entity for member in review.alignment().entities()}
        assert entity[iri("a", 1)] == entity[iri("c", 2)] != entity[iri("a", 2)]


def test_entities_keep_their_ids_from_run_to_run(cli, files, tmp_path):
    def run(*arguments):
        done = cli("match", *paths, "--entities", path, *arguments)
        with path.open(newline="") as stream:
            return done.err, {row["iri"]: row for row in csv.DictReader(stream)}

    path = tmp_path / "entities.csv"
    paths = files(b=records("b", range(SIZE + 1)), c=records("c"))
    _, before = run()
    alone = before[iri("b", SIZE)]
    assert list(alone) == ["entity", "iri", "graph", "label", "confidence"]
    assert (len(before), alone["graph"], alone["confidence"]) == (2 * SIZE + 1, paths[0].name, "1.0")
    paths += files(a=records("a"))
    Alignment([Correspondence(iri("b", 1), iri("c", 1), relation="different")]).write(known := tmp_path / "known.csv")
    summary, after = run("--previous", path, "--known", known)
    assert "0 merges, 1 split" in summary
    assert sum(after[member]["entity"] != row["entity"] for member, row in before.items()) == 1
    assert "1 merge, 0 splits" in run("--previous", path)[0]


def test_the_five_sources_of_musicbrainz(shared):
    task = Task(shared / "benchmarks" / "musicbrainz")
    found = rdfmatch.match(*(task.folder / part for part in task.meta["parts"]))
    assert task.quality(found.pairs()).f1 >= 0.97
    places = [(member.entity, member.graph) for member in found.entities()]
    assert len(places) == len(set(places))
