"""Invented items in Wikidata's layout, as its query service holds them and as its dumps do."""

import re
import shlex
from functools import partial
from pathlib import Path

import pytest

import rdfmatch
from rdfmatch import InputError, RdfmatchWarning
from rdfmatch.options import Options
from rdfmatch.sources import endpoint, load
from rdfmatch.sources.endpoint.wikidata import other_addresses
from rdfmatch.support.progress import Progress
from rdfmatch.support.vocab import INSTANCE_OF, WD
from tests.pipeline.support import born, name, word
from tests.servers import Reply

SIZE = 12
LINKS = {f"{n}=Q{1000 + n}" for n in range(SIZE)}
PREFIXES = """@prefix wd: <http://www.wikidata.org/entity/> . @prefix wdt: <http://www.wikidata.org/prop/direct/> .
@prefix p: <http://www.wikidata.org/prop/> . @prefix ps: <http://www.wikidata.org/prop/statement/> .
@prefix s: <http://www.wikidata.org/entity/statement/> . @prefix ref: <http://www.wikidata.org/reference/> .
@prefix pr: <http://www.wikidata.org/prop/reference/> . @prefix prov: <http://www.w3.org/ns/prov#> .
@prefix wikibase: <http://wikiba.se/ontology#> . @prefix schema: <http://schema.org/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""


def item(number, label, dump, tag="en", **claims):
    q, page = f"Q{number}", f"{label.replace(' ', '_')}_{number}"
    text = f'wd:{q} rdfs:label "{label}"@{tag} .\n'
    revision = f"schema:version {number + 70000}; wikibase:statements {len(claims)}; wikibase:sitelinks 2 .\n"
    if dump:
        text += f'wd:{q} a wikibase:Item; schema:name "{label}"@{tag} .\n'
        text += f"<https://www.wikidata.org/wiki/Special:EntityData/{q}> a schema:Dataset; schema:about wd:{q};"
    text += revision if dump else f"wd:{q} {revision}"
    for prop, value in claims.items():
        text += f"wd:{q} wdt:{prop} {value}; p:{prop} s:{q}-{prop} .\n"
        text += f"s:{q}-{prop} a wikibase:BestRank; ps:{prop} {value}; wikibase:rank wikibase:NormalRank .\n"
        text += f's:{q}-{prop} prov:wasDerivedFrom ref:r{number} . ref:r{number} pr:P1810 "{label}" .\n'
    for language, title in (("en", label), ("eo", word(label))):
        site = f"https://{language}.wikipedia.org/"
        text += f'<{site}wiki/{page}> a schema:Article; schema:about wd:{q}; schema:name "{title}"@{language};'
        text += f' schema:inLanguage "{language}"; schema:isPartOf <{site}> .\n'
        text += f'<{site}> wikibase:wikiGroup "wikipedia" .\n'
    return text


def wikidata(dump=False):
    """Odd people have only a @mul label. Every third is of a class two steps below Q5. Each has a namesake film."""
    text = PREFIXES + item(5, "human", dump, P279="wd:Q4") + item(7, "film", dump, P279="wd:Q4")
    text += item(51, "islander", dump, P279="wd:Q5") + item(52, "northerner", dump, P279="wd:Q51")
    text += "wd:Q51 wdt:P279 wd:Q52 .\n"  # the real hierarchy has cycles too
    for n in range(SIZE):
        facts = {"P569": f'"{born(n)}T00:00:00Z"^^xsd:dateTime', "P19": f"wd:Q{3000 + n}", "P214": f'"{viaf(n)}"'}
        text += item(1000 + n, name(n), dump, "mul" if n % 2 else "en", P31="wd:Q5" if n % 3 else "wd:Q52", **facts)
        text += item(2000 + n, name(n), dump, P31="wd:Q7") + item(3000 + n, word(n), dump, P31="wd:Q8")
    return text + item(4000, name(1), dump, "mul", P31="wd:Q5", P569='"1711-03-02T00:00:00Z"^^xsd:dateTime')


def viaf(n):
    return 5_000_000 + 7919 * n * n


def short(links):
    return {f"{a.rpartition('#')[2]}={b.removeprefix(WD)}" for a, b in links.pairs()}


@pytest.fixture
def table(tmp_path):
    rows = "".join(f"{n},{name(n)},{born(n)},{word(n)}\n" for n in range(SIZE))
    (tmp_path / "people.csv").write_text("id,name,born,birthplace\n" + rows)
    return tmp_path / "people.csv"


@pytest.fixture
def service(server, proxy):
    """An endpoint whose default graph is the invented Wikidata."""
    watcher = proxy(server)
    watcher.url += f"?default-graph-uri={server.new_graph(wikidata())}"
    return watcher


@pytest.fixture
def dump(tmp_path):
    (tmp_path / "dump.ttl").write_text(wikidata(dump=True))
    return tmp_path / "dump.ttl"


def doi(n):
    return f"10.{5550 + n}/Jx.{word(n)}({n})é"


def title(n):
    return f"On {word(n + 50)} in {word(n + 70)}"


@pytest.fixture
def halves(oxigraph, proxy, monkeypatch):
    """The main service and the scholarly one. The papers' classes and authors are on the first."""
    classes = item(60, "work", False, P279="wd:Q4") + item(61, "article", False, P279="wd:Q60")
    papers = "".join(
        item(5000 + n, title(n), False, P31="wd:Q61", P50=f"wd:Q{1000 + n}", P356=f'"{doi(n)[:-1].upper()}é"')
        for n in range(SIZE)
    )
    papers += "".join(f'wd:Q{5000 + n % SIZE} wdt:P2093 "{name(n)}" .\n' for n in range(SIZE + 4))  # authors, as text
    both = proxy(oxigraph), proxy(oxigraph)
    graphs = oxigraph.new_graph(wikidata() + classes), oxigraph.new_graph(PREFIXES + papers)
    for half, graph in zip(both, graphs, strict=True):

        def from_own_graph(call, forward, graph=graph):
            call.path += f"?default-graph-uri={graph}"
            return forward()

        half.fault = from_own_graph
    hosts = tuple(half.root.removeprefix("http://") for half in both)
    monkeypatch.setattr("rdfmatch.sources.endpoint.wikidata.HALVES", hosts)
    return both


PAPERS = {f"{n}=Q{5000 + n}" for n in range(SIZE)}


def papers(folder, **columns):
    rows = "".join(f"{n},{','.join(value(n) for value in columns.values())}\n" for n in range(SIZE))
    (folder / "papers.csv").write_text(f"id,{','.join(columns)}\n{rows}", "utf-8")
    return folder / "papers.csv"


def test_only_wikidata_has_another_half():
    main, scholarly = "https://query.wikidata.org/sparql", "https://query-scholarly.wikidata.org/sparql"
    assert other_addresses("sparql+" + main) == [scholarly] and other_addresses("sparql+" + scholarly) == [main]
    assert other_addresses("sparql+https://query.wikidata.org.example/sparql") == []


@pytest.mark.filterwarnings("error::rdfmatch.RdfmatchWarning")
@pytest.mark.parametrize("prefix", ["", "doi:", "https://doi.org/"])
def test_papers_are_found_by_a_doi_in_any_case(halves, tmp_path, prefix):
    table = papers(tmp_path, doi=lambda n: prefix + (doi(n) if n % 2 else doi(n).lower()))
    assert short(rdfmatch.match(table, halves[0].endpoint, look_up="target", no_endpoint_axioms=True)) == PAPERS


@pytest.mark.parametrize("half", [0, 1])
@pytest.mark.parametrize("look_up", ["target", None])
def test_papers_come_with_their_classes_and_authors_from_either_address(halves, tmp_path, monkeypatch, half, look_up):
    monkeypatch.setenv("RDFMATCH_TARGET_TOKEN", "secret")
    options = Options(look_up=look_up, target_class=WD + "Q60", depth=1, no_endpoint_axioms=True)
    small = load(papers(tmp_path, title=title), Options(), Progress())
    read = partial(endpoint.look_up, small=small) if look_up else endpoint.read_endpoint
    store = read(halves[half].endpoint, options=options, progress=Progress(), side="target")
    described = set(store.terms.texts(store.s))
    assert described >= {f"{WD}Q{first + n}" for first in (1000, 5000) for n in range(SIZE)} | {WD + "Q61"}
    assert WD + "Q2000" not in described
    assert not any("Authorization" in call.headers for call in halves[1 - half].calls)


@pytest.mark.parametrize("classes", [(), "wd:Q5"])
@pytest.mark.filterwarnings("ignore:.*no candidate for 4 of 16")
def test_a_person_is_not_linked_to_a_paper_that_names_them(halves, table, classes):
    with table.open("a") as file:
        file.writelines(f"{n},{name(n)},{born(n)},{word(n)}\n" for n in range(SIZE, SIZE + 4))
    assert short(rdfmatch.match(table, halves[0].endpoint, look_up="target", target_class=classes)) == LINKS


def test_a_limit_holds_for_both_halves_together(halves):
    options = Options(source_class=WD + "Q4", source_limit=20, depth=0, no_endpoint_axioms=True)
    store = endpoint.read_endpoint(halves[0].endpoint, options, Progress())
    items = store.terms.texts(store.edges(INSTANCE_OF)[0])
    assert len(items) == 20 and 0 < sum(iri.startswith(WD + "Q5") for iri in items) < 20


def test_a_half_that_fails_is_no_miss(halves, table):
    halves[1].fault = lambda call, forward: Reply(503)
    with pytest.raises(rdfmatch.ServiceError, match=halves[1].url):
        rdfmatch.match(table, halves[0].endpoint, look_up="target", retries=0)


def test_the_warning_allows_that_the_endpoint_lacks_them(service, tmp_path):
    with pytest.warns(RdfmatchWarning, match="12 of 12 entities; either they are not there, or"):
        endpoint.look_up(
            service.endpoint, load(papers(tmp_path, doi=doi), Options(), Progress()), Options(), Progress()
        )


def test_the_recipe(cli, service, table, monkeypatch):
    page = (Path(__file__).parents[3] / "docs/reference/wikidata.md").read_text().replace("\\\n", "")
    monkeypatch.setenv(*re.search(r"export (\w+)=(\S+)", page).groups())
    monkeypatch.chdir(table.parent)
    words = shlex.split(re.search(r"(?m)^    rdfmatch (.*)", page)[1])
    command = [service.endpoint if "://" in each else each for each in words]
    outcome = cli(*command)
    assert (outcome.status, "warning" in outcome.err) == (0, False), outcome.err
    assert short(rdfmatch.read_alignment("links.csv")) == LINKS
    assert all("you@example.org" in call.headers["User-Agent"] for call in service.calls)
    assert not any("/statement/" in call.text for call in service.calls)
    service.calls.clear()
    assert cli(*command).status == 0
    assert service.calls == []


@pytest.mark.parametrize(
    "options",
    [
        {"look_up": "target"},
        {"look_up": "target", "target_pattern": "?entity wdt:P569 ?born", "target_class": "wd:Q4"},
        {"target_class": WD + "Q5"},
        {},
    ],
    ids=str,
)
def test_an_endpoint_is_linked_by_its_items(service, table, options):
    assert short(rdfmatch.match(table, service.endpoint, **options)) == LINKS


@pytest.mark.parametrize("classes", [(), "wd:Q5", "http://wikiba.se/ontology#Item"])
def test_a_dump_is_linked_by_its_items(dump, table, classes):
    assert short(rdfmatch.match(table, dump, target_class=classes)) == LINKS


@pytest.mark.filterwarnings("ignore:.*no candidate for 8 of 12")
def test_a_class_leaves_the_other_items_out(service, dump, table):
    for target, options in [(dump, {}), (service.endpoint, {}), (service.endpoint, {"look_up": "target"})]:
        found = rdfmatch.match(table, target, target_class="wd:Q51", **options)
        assert short(found) == {f"{n}=Q{1000 + n}" for n in range(0, SIZE, 3)}


def test_only_members_count_as_hits(service, table):
    with pytest.warns(RdfmatchWarning, match=r"no candidate for 1 of 12 .*\(1 had only values more common"):
        found = rdfmatch.match(table, service.endpoint, look_up="target", target_class="wd:Q5", look_up_hits=1)
    assert short(found) == LINKS - {"1=Q1001"}


def test_an_identifier_or_a_page_title_leads_to_the_item(service, tmp_path):
    for column, value in [("viaf", viaf), ("name", lambda n: word(word(n)))]:
        (tmp_path / "t.csv").write_text(f"id,{column}\n" + "".join(f"{n},{value(n)}\n" for n in range(SIZE)))
        found = rdfmatch.match(tmp_path / "t.csv", service.endpoint, look_up="target", look_up_language="eo", depth=0)
        assert short(found) == (LINKS if column == "viaf" else {f"{n}=Q{3000 + n}" for n in range(SIZE)})


def test_a_dump_as_the_small_side(server, dump):
    people = "".join(
        f'<http://e.example/#{n}> <http://e.example/name> "{name(n)}"; <http://e.example/born> "{born(n)}" .\n'
        for n in range(SIZE)
    )
    options = {"source_graph": server.new_graph(people), "look_up": "source", "target_class": "wd:Q5"}
    assert short(rdfmatch.match(server.endpoint, dump, **options)) == LINKS


def test_a_class_of_wikidata_given_by_rdf_type(server, table):
    typed = "".join(
        f'wd:Q{1000 + n} {"a" if n % 2 else "wdt:P31"} wd:Q5; rdfs:label "{name(n)}"; wdt:P569 "{born(n)}" .\n'
        for n in range(SIZE)
    )
    options = {"target_graph": server.new_graph(PREFIXES + typed), "target_class": "wd:Q5"}
    for look_up in (None, "target"):
        assert short(rdfmatch.match(table, server.endpoint, look_up=look_up, **options)) == LINKS


def test_a_class_without_members_is_reported_with_those_that_have_some(service, dump, table):
    with pytest.raises(InputError, match=f"no entity has the class {WD}Q9; it has {WD}Q5"):
        rdfmatch.match(table, service.endpoint, target_class="wd:Q9")
    with pytest.warns(RdfmatchWarning, match=f"no instance of {WD}Q9; .*{WD}Q7"):
        assert not rdfmatch.match(table, dump, target_class="wd:Q9")
