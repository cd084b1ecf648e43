"""`--sync`, in a file and on both servers. What a graph holds is read without the code under test."""

from itertools import count

import pyoxigraph as ox
import pytest

import rdfmatch
from rdfmatch import Alignment, Correspondence, InputError, RdfmatchWarning, ServiceError, UsageError
from rdfmatch.support.vocab import PROV, RDF, RDFS, SAME_AS
from tests.enrichment.test_endpoints import NASTY, everything, updates
from tests.servers import Reply
from tests.sources.endpoint.graphs import PREFIXES, E

DATA = "".join(f':a{n} :name "Name {n}" .\n' for n in range(12))
# Someone else's, in the graph that is synced: a link, a value, and a statement about the link.
THEIRS = """:a9 owl:sameAs :x9; :born 1909 .
:note a rdf:Statement; rdf:subject :a9; rdf:predicate owl:sameAs; rdf:object :x9 .
"""
OTHER = "".join(f":x{n} :born {1900 + n} .\n" for n in range(12))
OTHER += ':x0 :size 1.50, 1.25e0, true, "01"^^xsd:integer, "é\\n\\""@fr; :home [ :in "Oslo" ] .'
RDF_PREFIX = f"@prefix rdf: <{RDF}> .\n"


def links(pairs, **fields):
    """A number n links a(n) with x(n)."""
    pairs = [pair if isinstance(pair, tuple) else (pair, pair) for pair in pairs]
    return Alignment(Correspondence(f"{E}a{a}", f"{E}x{x}", **{"basis": "scored"} | fields) for a, x in pairs)


class File:
    graph = "http://graphs.example/links"

    def __init__(self, folder, theirs):
        self.path, self.other = folder / "store.trig", folder / "other.ttl"
        self.path.write_text(f"{PREFIXES} {RDF_PREFIX} {DATA} <{self.graph}> {{ {theirs} }}", "utf-8")
        self.other.write_text(PREFIXES + OTHER, "utf-8")

    def enrich(self, alignment, **options):
        result = rdfmatch.enrich(self.path, alignment, into=self.graph, **options)
        result.write(self.path)
        return result

    def content(self):
        quads = [quad for quad in ox.parse(path=self.path) if quad.graph_name == ox.NamedNode(self.graph)]
        return sorted(tuple(term.value for term in quad.triple) for quad in quads)

    def add(self, turtle):
        self.path.write_text(
            f"{self.path.read_text('utf-8')} {PREFIXES} {RDF_PREFIX} <{self.graph}> {{ {turtle} }}", "utf-8"
        )


class Remote(File):
    def __init__(self, folder, theirs, server):
        super().__init__(folder, "")
        self.server, self.endpoint = server, server.endpoint
        server.new_graph(PREFIXES + DATA)
        self.graph = server.new_graph(theirs and PREFIXES + RDF_PREFIX + theirs)

    def enrich(self, alignment, **options):
        return rdfmatch.enrich(self.endpoint, alignment, into=self.graph, write=True, **options)

    def content(self):
        return everything(self.server, self.graph)

    def add(self, turtle):
        self.server.load(PREFIXES + RDF_PREFIX + turtle, self.graph)


@pytest.fixture(params=["file", "oxigraph", "union", "virtuoso"])
def store(request, tmp_path):
    if request.param == "file":
        return File(tmp_path, THEIRS)
    return Remote(tmp_path, THEIRS, request.getfixturevalue(request.param))


def stated(store, predicate=SAME_AS):
    return {(s.removeprefix(E), o.removeprefix(E)) for s, p, o in store.content() if p == predicate}


def test_the_graph_says_just_what_the_alignment_says(store):
    theirs, options = store.content(), {"provenance": True, "copy_from": store.other}
    store.enrich(links([*range(7), 9], reason=NASTY), **options)
    second = links([1, 2, 3, 4, (5, 7), 8], confidence=0.5)
    result = store.enrich(second, sync=True, **options)
    now = {(f"a{a}", f"x{x}") for a, x in [(1, 1), (2, 2), (3, 3), (4, 4), (5, 7), (8, 8), (9, 9)]}
    assert stated(store) == now
    assert stated(store, E + "born") == {(a, f"190{x[1:]}") for a, x in now}
    assert sorted(o[-2:] for _, o in stated(store, RDF + "subject")) == sorted(a for a, _ in now)
    assert not [triple for triple in store.content() if "/a0" in str(triple) or "Oslo" in str(triple)]
    assert (result.added, result.removed) == (2 + 2 + 6 * 6, 3 + 3 + 7 + 8 * 7)

    written, again = store.content(), store.enrich(second, sync=True, **options)
    assert (again.added, again.removed, again.updates, store.content()) == (0, 0, (), written)
    store.enrich(Alignment(), sync=True, force=True)
    assert store.content() == theirs


def test_links_that_were_written_without_provenance_are_taken_back(store):
    store.enrich(links(range(4)))
    store.add(":a3 :note 1 . :a10 owl:sameAs :x10 .")
    store.enrich(links(range(3)), sync=True)
    assert {a for a, _ in stated(store)} == {"a0", "a1", "a2", "a9", "a10"} and stated(store, E + "note")


def test_what_others_said_of_our_provenance_stays(store):
    store.enrich(links(range(3), reason="ours"), provenance=True)
    (node,) = (s for s, o in stated(store, RDF + "subject") if o == "a2")
    store.add(f'<{node}> rdfs:comment "theirs"; :checked "yes" .')
    store.enrich(links(range(2), reason="ours"), provenance=True, sync=True)
    assert [triple[1:] for triple in store.content() if triple[0] == node] == [
        (E + "checked", "yes"),
        (RDFS + "comment", "theirs"),
    ]


def test_it_refuses_to_remove_most_links_unless_told(store):
    store.enrich(links(range(7)), sync=True)
    before = store.content()
    for alignment in (links(range(3)), Alignment(), links((n, n + 1) for n in range(7))):
        with pytest.raises(InputError, match=r"would remove [47] of the 7 links .* --force"):
            store.enrich(alignment, sync=True)
    with pytest.warns(RdfmatchWarning, match="would remove 4 of the 7"):
        preview = rdfmatch.enrich(
            getattr(store, "endpoint", store.path), links(range(3)), into=store.graph, sync=True, dry_run=True
        )
    assert preview.updates[0].startswith("DELETE DATA") and store.content() == before
    store.enrich(links(range(7)), sync=True, predicate="skos:exactMatch")
    assert stated(store) == {("a9", "x9")}
    store.enrich(links(range(3)), sync=True, force=True)
    assert len(stated(store)) == 4


def test_provenance_says_when_and_by_which_run(store):
    store.enrich(links(range(3)), sync=True, provenance=True)
    store.enrich(links(range(4)), sync=True, provenance=True)
    runs, started = stated(store, PROV + "wasGeneratedBy"), dict(stated(store, PROV + "startedAtTime"))
    assert len(runs) == 4 and {run for _, run in runs} == started.keys() and len(started) == 2
    assert {(node, started[run]) for node, run in runs} == stated(store, PROV + "generatedAtTime")
    assert {(run, PROV + "Activity") for run in started} <= stated(store, RDF + "type")
    store.enrich(links(range(4), confidence=0.9), sync=True, provenance=True)
    assert len(stated(store, PROV + "startedAtTime")) == 1


def test_a_copy_fills_a_gap_until_the_graph_has_its_own_value(store):
    options = {"copy_from": store.other, "copy": "born", "sync": True}
    assert not store.enrich(links([0, 1, 9]), **options).conflicts
    assert store.enrich(links([0, 1, 9]), **options).added == 0
    store.add(":a1 :born 1950 .")
    store.other.write_text(PREFIXES + OTHER.replace("1900", "1800"), "utf-8")
    conflicts = store.enrich(links([0, 1, 9]), **options).conflicts
    assert conflicts == [(E + "a1", E + "born", "1950", E + "x1", "1901")]
    assert stated(store, E + "born") == {("a0", "1800"), ("a1", "1950"), ("a9", "1909")}
    store.other.write_text(PREFIXES + OTHER, "utf-8")
    assert len(store.enrich(links([0]), **options | {"sync": False}).conflicts) == 1


def test_an_alignment_of_other_graphs_is_refused(store):
    before = store.content()
    with pytest.raises(InputError, match="1 of 1 links have neither end in the graph"):
        store.enrich(links([77]), sync=True)
    assert store.content() == before


def test_an_endpoint_changes_only_with_write(tmp_path, server, cli):
    store = Remote(tmp_path, "", server)
    store.enrich(links(range(4)))
    before = store.content()
    links([0, 1, 2, 5]).write(file := tmp_path / "links.csv")
    done = cli("enrich", server.endpoint, file, "--into", store.graph, "--sync")
    assert "would add 1 triple for 4 links, and remove 1" in done.err and store.content() == before
    assert done.out.index("DELETE DATA") < done.out.index("INSERT DATA")


def test_after_a_failure_at_any_update_a_second_run_finishes_the_job(tmp_path, server, proxy):
    store = Remote(tmp_path, THEIRS, server)
    options = {"provenance": True, "copy_from": store.other, "sync": True, "batch_size": 24, "retries": 0}
    first, second = links(range(5)), links([1, 2, 3, (4, 7), 8], confidence=0.5)

    def lasting():
        return [t for t in store.content() if PROV not in t[1] and not t[0].startswith("urn:rdfmatch:run:")]

    theirs, watcher = store.content(), proxy(server)
    store.enrich(first, **options)
    store.endpoint = watcher.endpoint
    store.enrich(second, **options)
    wanted, steps = lasting(), len(updates(watcher))
    assert steps > 5
    for failing in range(steps):
        store.enrich(first, **options)
        sent = count()
        watcher.fault = lambda call, forward, sent=sent, failing=failing: (
            Reply(503) if call.body.startswith(b"update=") and next(sent) >= failing else forward()
        )
        with pytest.raises(ServiceError, match="a new run does the rest"):
            store.enrich(second, **options)
        assert len({a for a, _ in stated(store)}) == len(stated(store))
        watcher.fault = None
        store.enrich(second, **options)
        assert lasting() == wanted and len(stated(store, PROV + "wasGeneratedBy")) == 5
    store.enrich(Alignment(), sync=True, force=True)
    assert store.content() == theirs


def test_a_server_that_only_pretends_to_delete_is_found_out(tmp_path, oxigraph, proxy):
    store = Remote(tmp_path, "", oxigraph)
    store.enrich(links(range(4)))
    store.endpoint = proxy(oxigraph, lambda call, forward: Reply() if "DELETE" in call.text else forward()).endpoint
    with pytest.raises(ServiceError, match="1 of 1 triples checked are still in"):
        store.enrich(links(range(3)), sync=True)


def test_more_links_than_a_server_answers_at_once(virtuoso):
    graph, many = virtuoso.new_graph(), links(range(1300))
    virtuoso.new_graph(PREFIXES + "".join(f":a{n} :v 1 .\n" for n in range(1300)))
    rdfmatch.enrich(virtuoso.endpoint, many, into=graph, write=True, sync=True)
    assert rdfmatch.enrich(virtuoso.endpoint, many[100:], into=graph, write=True, sync=True).removed == 100
    assert virtuoso.select(f"SELECT (COUNT(*) AS ?n) FROM <{graph}> {{ ?s ?p ?o }}") == [("2400",)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sync": True}, "--sync needs --into"),
        ({"force": True}, "only with --sync"),
        ({"copy": "born"}, "--copy needs --copy-from"),
        ({"sync": True, "into": E, "merge": True}, "could not take back"),
    ],
)
def test_wrong_options(options, message):
    with pytest.raises(UsageError, match=message):
        rdfmatch.enrich("never read.ttl", Alignment(), **options)


@pytest.mark.parametrize("kind", ["oxigraph", "union", "virtuoso"])
def test_the_same_links_in_another_graph_are_left_alone(request, tmp_path, kind):
    one, other = (Remote(tmp_path, "", request.getfixturevalue(kind)) for _ in range(2))
    for store in (one, other):
        store.enrich(links(range(4)), sync=True, provenance=True)
    before = other.content()
    one.enrich(links(range(3)), sync=True, provenance=True)
    assert (len(stated(one)), len(stated(other)), other.content()) == (3, 4, before)


def test_the_guard_counts_links_between_rows_without_ids(tmp_path):
    names = "".join(f"Name {n}\n" for n in range(10))
    (a := tmp_path / "a.csv").write_text("name\n" + names)
    pairs = Alignment(Correspondence(f"{E}row={n}", f"{E}b/row={n}") for n in range(1, 11))
    pairs = Alignment(c._replace(source_label=f"Name {n}") for n, c in enumerate(pairs))
    rdfmatch.enrich(a, pairs, base_iri=E, into=E + "g", sync=True).write(store := tmp_path / "store.nq")
    with pytest.raises(InputError, match="would remove 9 of the 10"):
        rdfmatch.enrich(store, pairs[:1], into=E + "g", sync=True)


def test_values_and_statements_that_only_look_like_ours_stay(store):
    store.other.write_text(PREFIXES + ":x0 :code 12345678901234567 . :x1 :code 1 .")
    store.enrich(links(range(2)), copy_from=store.other)
    store.add(
        ":a0 :code 12345678901234568 . :a5 owl:sameAs :x5 . <urn:uuid:8262b157-f20c-5eeb-82e5-fcf85d1fac7b>"
        " a rdf:Statement; rdf:subject :a5; rdf:predicate owl:sameAs; rdf:object :x5;"
        " <https://w3id.org/sssom/mapping_justification> :ByHand ."
    )
    store.enrich(links(range(2)), sync=True)
    assert stated(store, E + "code") == {("a0", "12345678901234568")}
    assert ("a5", "x5") in stated(store) and len(stated(store, RDF + "subject")) == 2
