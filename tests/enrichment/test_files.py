import gzip

import pyoxigraph as ox
import pytest
import rdflib

import rdfmatch
from rdfmatch import Alignment, Correspondence, InputError, RdfmatchWarning, UsageError
from rdfmatch.support.vocab import SAME_AS
from tests.sources.endpoint.graphs import PREFIXES, E

GRAPH = """
:a :n "007"^^xsd:integer, "1.50"^^xsd:decimal, "+1e0"^^xsd:double, "1"^^xsd:boolean, "no"^^xsd:date, "e\u0301"@fr;
   :part [ :v 1 ] .
:b :knows :a .
"""
OTHER = (
    ':x :born "01"^^xsd:integer; :knows :y, :z; :home [ :in [ :name "Oslo" ] ]; owl:sameAs :a . :z :v "no partner" .'
)
LINKS = Alignment(
    [
        Correspondence(E + "a", E + "x", 0.9, basis="scored", reason='same "name"'),
        Correspondence(E + "b", E + "y", 0.00001),
        Correspondence(E + "a", E + "y", relation="different"),
    ]
)
ADDED = ":a owl:sameAs :x . :b owl:sameAs :y ."


def canonical(quads):
    dataset = ox.Dataset(quads)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.RDFC_1_0)
    return sorted(map(str, dataset))


def parsed(trig):
    return canonical(ox.parse(PREFIXES + trig, ox.RdfFormat.TRIG))


@pytest.fixture
def file(tmp_path):
    def write(text, name="graph.trig"):
        (tmp_path / name).write_text(PREFIXES + text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def links(tmp_path):
    LINKS.write(tmp_path / "links.rdf")
    return tmp_path / "links.rdf"


@pytest.fixture
def enriched(file, tmp_path):
    """The result, which a second run must leave as it is."""

    def run(text, alignment=LINKS, **options):
        first, second = tmp_path / "first.nq", tmp_path / "second.nq"
        rdfmatch.enrich(file(text), alignment, **options).write(first)
        again = rdfmatch.enrich(first, alignment, **options)
        again.write(second)
        assert again.added == 0
        assert canonical(ox.parse(path=second)) == canonical(ox.parse(path=first))
        return canonical(ox.parse(path=first))

    return run


@pytest.mark.parametrize("extension", ["nt", "nq", "ttl", "trig", "rdf", "jsonld"])
def test_links_are_added_and_nothing_else_changes(cli, file, links, tmp_path, extension):
    output = tmp_path / f"out.{extension}"
    outcome = cli("enrich", file(GRAPH), links, "-o", output)
    assert (outcome.status, outcome.out) == (0, "")
    assert "added 2 triples for 2 links" in outcome.err
    assert canonical(ox.parse(path=output)) == parsed(GRAPH + ADDED)


def test_named_graphs_survive(cli, enriched, file, links, tmp_path):
    dataset = f":g {{ {GRAPH} }} :h {{ :b :v 2; owl:sameAs :y }} :a :v 3 ."
    assert enriched(dataset) == parsed(dataset + ":a owl:sameAs :x .")
    found = [quad for quad in enriched(dataset, into=E + "links") if not quad.startswith("<urn:rdfmatch:receipt:")]
    assert found == parsed(f"{dataset} :links {{ {ADDED} }}")
    outcome = cli("enrich", file(dataset), links, "-o", tmp_path / "out.ttl")
    assert outcome.status == 1
    assert "cannot hold named graphs; write .trig or .nq" in outcome.err
    assert not (tmp_path / "out.ttl").exists()


def test_minimum_confidence_and_predicate(enriched):
    expected = parsed(GRAPH + ":a <http://www.w3.org/2004/02/skos/core#exactMatch> :x .")
    assert enriched(GRAPH, min_confidence=0.9, predicate="skos:exactMatch") == expected


def test_the_graph_may_be_the_target(enriched):
    graph = ":x :v 1 . :y :v 2 ."
    assert enriched(graph) == parsed(graph + ":x owl:sameAs :a . :y owl:sameAs :b .")
    assert enriched(graph, predicate=E + "copyOf") == parsed(graph + ":a :copyOf :x . :b :copyOf :y .")


def test_provenance(enriched):
    graph = rdflib.Graph().parse(data=" .\n".join(enriched(GRAPH, provenance=True)) + " .", format="nt")
    rows = graph.query(
        "PREFIX s: <https://w3id.org/sssom/> SELECT * { ?n rdf:subject ?a; rdf:predicate owl:sameAs; rdf:object ?b; "
        "s:confidence ?c; s:mapping_justification ?j OPTIONAL { ?n rdfs:comment ?why } } ORDER BY ?a"
    )
    assert [(r.b[-1], float(r.c), r.j.rpartition("/")[2], r.why and str(r.why)) for r in rows] == [
        ("x", 0.9, "CompositeMatching", 'same "name"'),
        ("y", 0.00001, "UnspecifiedMatching", None),
    ]


def test_copying_the_partners_facts(enriched, file):
    copied = ':a :born "01"^^xsd:integer; :knows :b, :z; :home [ :in [ :name "Oslo" ] ] .'
    assert enriched(GRAPH, copy_from=file(OTHER, "other.ttl")) == parsed(GRAPH + ADDED + copied)


def test_merging_clusters(enriched):
    graph = ":c :v 1; owl:sameAs :b . :b :v 1, 2 . :g { :d :knows :c, :aaa } :e :v 3 ."
    links = Alignment([Correspondence(E + "c", E + "b"), Correspondence(E + "c", E + "aaa")])
    merged = ":c :v 1, 2; owl:sameAs :b, :aaa . :g { :d :knows :c } :e :v 3 ."
    assert enriched(graph, links, merge=True) == parsed(merged)
    assert set(parsed(merged)) < set(enriched(graph, links, merge=True, provenance=True))
    with pytest.raises(InputError, match="says are different"):
        enriched(graph, Alignment([*links, Correspondence(E + "b", E + "aaa", relation="different")]), merge=True)


def test_links_that_miss_the_graph_are_reported(file):
    with pytest.warns(RdfmatchWarning, match="2 of 2 links have neither end in the graph"):
        rdfmatch.enrich(file(":other :v 1 ."), LINKS)


def test_an_iri_cannot_break_the_file(enriched):
    links = Alignment([Correspondence(E + "a", E + '> . <x> "{}\\')])
    assert enriched(":a :v 1 .", links) == parsed(f":a :v 1; owl:sameAs <{E}%3E%20.%20%3Cx%3E%20%22%7B%7D%5C> .")


def test_rdflib_in_and_out():
    graph = rdflib.Graph().parse(data=PREFIXES + ':a :v "x"@en . :b :v 2 .')
    result = rdfmatch.enrich(graph, LINKS)
    assert (result.links, result.added, len(graph)) == (2, 2, 2)
    assert set(result.to_graph()) - set(graph) == set(LINKS.filter(relation="same").to_graph())
    dataset = rdfmatch.enrich(graph, LINKS, into=E + "links").to_graph()
    assert len(dataset.graph(E + "links")) == 2 * 2  # each link has a receipt


def test_standard_output_dry_run_and_gzip(cli, file, links, tmp_path):
    assert parsed(cli("enrich", file(GRAPH), links).out) == parsed(GRAPH + ADDED)
    output = tmp_path / "out.nt.gz"
    assert parsed(cli("enrich", file(GRAPH), links, "-o", output, "--dry-run").out) == parsed(ADDED)
    assert not output.exists()
    cli("enrich", file(GRAPH), links, "-o", output)
    assert parsed(gzip.decompress(output.read_bytes()).decode()) == parsed(GRAPH + ADDED)


def test_a_file_with_a_broken_line_is_not_overwritten(cli, links, tmp_path):
    dump = tmp_path / "dump.nt"
    text = "".join(f'<{E}{name}> <{E}v> "{n}" .\n' for n in range(100) for name in "ab") + "<broken line\n"
    dump.write_text(text)
    assert cli("enrich", dump, links, "-o", dump).status == 1
    assert dump.read_text() == text
    assert SAME_AS in cli("enrich", dump, links).out


@pytest.mark.parametrize("graph", [':a <http://e.example/1> "x" . :b :v 1 .', r':a :v "\u0001" . :b :v 1 .'])
def test_what_rdf_xml_cannot_hold_is_refused(file, tmp_path, graph):
    with pytest.raises(InputError, match="RDF/XML cannot hold"):
        rdfmatch.enrich(file(graph), LINKS).write(tmp_path / "out.rdf")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"write": True}, "for an endpoint"),
        ({"predicate": "sameAs"}, "full IRI"),
        ({"predicate": "foaf:focus"}, "prefix foaf: is unknown"),
        ({"copy_from_graph": E}, "needs an endpoint"),
        ({"min_confidense": 1}, "did you mean 'min_confidence'"),
    ],
)
def test_wrong_options(options, message):
    with pytest.raises(UsageError, match=message):
        rdfmatch.enrich("never read.ttl", LINKS, **options)


@pytest.mark.parametrize("victim", ["links.rdf", "other.ttl"])
def test_the_output_replaces_no_input_but_the_graph(cli, file, tmp_path, victim):
    alignment, other, output = tmp_path / "links.rdf", tmp_path / "other.ttl", tmp_path / victim
    LINKS.write(alignment)
    other.write_text(PREFIXES + OTHER)
    before = output.read_bytes()
    outcome = cli("enrich", file(GRAPH), alignment, "--copy-from", other, "-o", output)
    assert outcome.status == 2
    assert "would be overwritten" in outcome.err
    assert output.read_bytes() == before


def test_one_link_is_reported_in_the_singular(cli, file, links):
    assert "added 1 triple for 1 link\n" in cli("enrich", file(GRAPH), links, "--min-confidence", 0.5).err
