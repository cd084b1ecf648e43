import warnings

import pytest

from rdfmatch import InputError, RdfmatchWarning
from rdfmatch.options import Options
from rdfmatch.sources import load
from rdfmatch.sources.endpoint import look_up
from rdfmatch.support.progress import Progress
from tests.sources.endpoint.graphs import PREFIXES, E, people, subjects

NASTY = r'''"\"} UNION { ?entity ?p ?o } # \\u0022 \\"'''
BIG = f"""
:zoe a :Person; rdfs:label "Zoë Lund"@en; :born :oslo . :oslo rdfs:label "Oslo"@en; :in :norway . :norway :v 1 .
:film a :Film; rdfs:label "Zoë Lund"@en .
:kurt a :Person; rdfs:label "Kurt Weill"@de . :ada a :Person; :name "Ada Byron"^^xsd:string .
:coded a :Person; :code 1234567 . :site a :Person; :page <http://home.example/> .
:paper :doi <https://doi.org/10.5555/ab.1>; :shelf "QA76-X" .
:odd a :Person; rdfs:label {NASTY} .
""" + "".join(f':smith{n} a :Person; :name "John Smith" .\n' for n in range(30))


@pytest.fixture
def find(server, tmp_path):
    graph = server.new_graph(PREFIXES + BIG + people(50))

    def run(small, through=server, **options):
        (tmp_path / "small.ttl").write_text(PREFIXES + small, encoding="utf-8")
        options = Options(look_up="target", target_graph=graph, **{"depth": 0, "no_endpoint_axioms": True} | options)
        store = load(tmp_path / "small.ttl", Options(), Progress())
        return subjects(look_up(through.endpoint, store, options, Progress(), "target"))

    return run


@pytest.mark.parametrize(
    ("small", "options", "expected"),
    [
        (':x :name "Zoë Lund" .', {}, "zoe film"),
        (':x :name "Lund, Zoë" .', {"target_class": E + "Person", "depth": None}, "zoe oslo"),
        (':x :name "zoë lund" .', {"target_pattern": f"?entity a <{E}Film>"}, "film"),
        (':x :name "Kurt Weill (composer)" .', {"look_up_language": "de"}, "kurt"),
        (':x :name "Kurt Weill"@de .', {}, "kurt"),
        (":Ada_Byron a :Writer .", {}, "ada"),
        (':x1 :id "1234567" . :x2 :web <http://home.example/> .', {}, "coded site"),
        (':x1 :id "doi:10.5555/AB.1" .', {}, "paper"),
        (":x1 :id <http://dx.doi.org/10.5555%2FAb.1> .", {}, "paper"),
        (':x1 :id "qa76-x" .', {}, "paper"),
        (f":x :name {NASTY} .", {}, "odd"),
        (':x a :A; :name "Ada Byron" . :y :name "Oslo" .', {"source_class": E + "A"}, "ada"),
    ],
)
def test_candidates(find, small, options, expected):
    with warnings.catch_warnings(action="error", category=RdfmatchWarning):
        assert find(small, **options) == set(expected.split())


def test_misses_are_reported(find):
    small = ':x :name "Zoe Lunt" . :y :name "John Smith" . :z :name "Oslo" .'
    with pytest.warns(RdfmatchWarning, match=r"no candidate for 2 of 3 entities.*\(1 had only values more common"):
        assert find(small) == {"oslo"}
    with pytest.warns(RdfmatchWarning, match="no candidate for 1 of 3"):
        assert len(find(small, look_up_hits=30)) == 31


def test_values_go_in_batches(find, server, proxy):
    watcher = proxy(server)
    with pytest.warns(RdfmatchWarning, match="no candidate for 175 of 200"):
        found = find("".join(f':x{n} :name "Person {n}" .\n' for n in range(25, 225)), watcher)
    assert found == {f"p{n}" for n in range(25, 50)}
    assert len(watcher.calls) < 50


def test_nothing_to_look_up_or_to_look_in(find):
    with pytest.raises(InputError, match="no entity has a label or a key value"):
        find(":x1 :size 3 .")
    with pytest.raises(InputError, match="no entity has the class"), pytest.warns(RdfmatchWarning):
        find(':x :name "Oslo" .', target_class=E + "Nobody")


def test_no_value_is_missed_whatever_its_length_and_tag(server, tmp_path):
    tags = ["", "@en", "@de", "^^xsd:string"]
    names = [f"Näme {n}" + " of some length" * (n % 3) for n in range(48)]
    graph = server.new_graph(PREFIXES + "".join(f':e{n} :is "{name}"{tags[n % 4]} . ' for n, name in enumerate(names)))
    (tmp_path / "small.ttl").write_text(PREFIXES + "".join(f':x{n} :name "{name}" .' for n, name in enumerate(names)))
    options = Options(target_graph=graph, look_up_language=["en", "de"], no_endpoint_axioms=True)
    assert len(look_up(server.endpoint, load(tmp_path / "small.ttl", options, Progress()), options, Progress())) == 48
