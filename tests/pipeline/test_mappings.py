"""Curators' mappings in a run, and in the commands that take an alignment."""

import io
import json
import re
from itertools import product

import pytest
import rdflib
from rdflib import DCTERMS, OWL, SKOS, URIRef

import rdfmatch
from rdfmatch import Alignment, Correspondence, InputError, RdfmatchWarning, UsageError, read_alignment
from rdfmatch.alignment import bulk
from tests.alignment.curated import AUTHOR, MANUAL, METADATA, A, B, curated, mappings, parsed, said

C = "http://c.example/"
TERMS = ["vessel", "cup", "furniture", "wardrobe", "clock", "violin", "necklace", "painting"]
HEADER = "subject_id\tpredicate_id\tobject_id\tmapping_justification\tauthor_id\tsubject_label\n"


def thesaurus(namespace, more=""):
    concepts = "".join(f':{term} a skos:Concept ; skos:prefLabel "{term}" .\n' for term in TERMS)
    return f"@prefix : <{namespace}> . @prefix skos: <{SKOS}> .\n{concepts}{more}"


@pytest.fixture
def graphs(tmp_path):
    more = """:cup skos:broader :vessel . :wardrobe skos:broader :furniture .
        :mug skos:prefLabel "mug" ; skos:broader :cup .
        :stein skos:prefLabel "stein" . :mug skos:narrower :stein . :stein skos:broaderTransitive :mug, :cup, :vessel .
        :tallcase skos:prefLabel "tallcase" ; skos:broader :clock, :furniture, :mug .
        :kylix skos:prefLabel "kylix" ; skos:broaderTransitive :cup, :vessel . :cup skos:broaderTransitive :vessel .
        :egg skos:prefLabel "egg" ; skos:broader :hen . :hen skos:prefLabel "hen" ; skos:broader :egg ."""
    (tmp_path / "a.ttl").write_text(thesaurus(A, more))
    (tmp_path / "b.ttl").write_text(thesaurus(B, ":cup skos:broader :vessel . :wardrobe skos:broader :furniture ."))
    return tmp_path / "a.ttl", tmp_path / "b.ttl"


def known(folder, *rows):
    lines = ("\t".join([*row.split(), MANUAL, AUTHOR, "as curated"]) + "\n" for row in rows)
    return curated(folder, METADATA + HEADER + "".join(lines))


@pytest.mark.parametrize("relation", ["broad", "narrow", "related", "close"])
def test_a_pair_with_another_relation_is_not_linked_and_its_row_is_kept(cli, graphs, tmp_path, relation):
    given = known(tmp_path, f"A:violin skos:{relation}Match B:violin", "A:cup skos:exactMatch B:cup")
    outcome = cli("match", *graphs, "--known", given, "-o", out := tmp_path / "out.sssom.tsv")
    assert "1 other mapping" in outcome.err
    assert read_alignment(out).pairs() == {(A + term, B + term) for term in TERMS if term != "violin"}
    rows = {row["subject_id"]: row for row in parsed(out)[1]}
    for subject, predicate in (("A:violin", f"skos:{relation}Match"), ("A:cup", "skos:exactMatch")):
        cells = [rows[subject][slot] for slot in ("predicate_id", "mapping_justification", "author_id", "license")]
        assert cells == [predicate, MANUAL, AUTHOR, "https://creativecommons.org/licenses/by/4.0/"]


def test_a_known_row_from_the_other_side_is_turned_round(graphs, tmp_path):
    found = rdfmatch.match(*graphs[::-1], known=known(tmp_path, "A:mug skos:broadMatch B:vessel"))
    found.filter(relation="narrower").write(out := tmp_path / "out.tsv")
    (row,) = parsed(out)[1]
    slots = "subject_id", "predicate_id", "object_id", "object_label", "subject_source", "object_source"
    assert [row[slot] for slot in slots] == ["B:vessel", "skos:narrowMatch", "A:mug", "as curated", "", "A:scheme"]


def test_a_limit_on_memory_writes_the_same_rows(cli, graphs, tmp_path):
    given = known(tmp_path, "A:violin skos:broadMatch B:violin", "A:cup skos:exactMatch B:cup")
    arguments = "match", *graphs, "--known", given, "--broader", "--format", "sssom"
    assert cli(*arguments, "--memory", "4GiB").out == cli(*arguments).out != ""


@pytest.mark.parametrize("extension", ["rdf", "ttl", "csv", "parquet", "sssom.tsv"])
@pytest.mark.parametrize("predicate", ["exactMatch", "closeMatch"])
def test_a_run_states_its_links_with_the_predicate_and_takes_them_back(cli, graphs, tmp_path, extension, predicate):
    out = tmp_path / f"out.{extension}"
    assert cli("match", *graphs, "--predicate", f"skos:{predicate}", "-o", out).status == 0
    assert [c.predicate for c in read_alignment(out).mappings()] == [str(SKOS[predicate])] * len(TERMS)
    again = rdfmatch.match(*graphs, predicate=SKOS[predicate], known=out, threshold=1)
    assert again.pairs() == {(A + term, B + term) for term in TERMS}
    assert set(again.to_graph().predicates()) == {SKOS[predicate]}


def test_a_concept_with_no_equal_goes_under_the_partner_of_its_nearest_linked_ancestor(graphs):
    assert not rdfmatch.match(*graphs).mappings("broader")
    found = rdfmatch.match(*graphs, broader=True)
    assert found.pairs() == {(A + term, B + term) for term in TERMS}
    assert said(found.mappings("broader")) == [
        *("kylix broader cup", "mug broader cup", "stein broader cup"),
        *("tallcase broader clock", "tallcase broader furniture"),
    ]
    assert f"nearest linked ancestor, cup <{A}cup>" in found.mappings("broader")[2].reason
    curators = mappings("mug broader vessel", "stein close cup")
    assert said(rdfmatch.match(*graphs, broader=True, known=curators).mappings()[len(TERMS) :][1:3]) == [
        *("mug broader vessel", "stein close cup")
    ]


def test_broader_needs_a_hierarchy_and_two_graphs(graphs):
    with pytest.warns(RdfmatchWarning, match="has no skos:broader"):
        rdfmatch.match(io.StringIO(thesaurus(A)), graphs[1], broader=True)
    with pytest.raises(UsageError, match="--broader needs two graphs"):
        rdfmatch.dedupe(graphs[0], broader=True)


def test_a_class_goes_under_its_superclass():
    def ontology(namespace, more=""):
        classes = "".join(f':{term} a owl:Class ; rdfs:label "{term}" .\n' for term in TERMS)
        return io.StringIO(
            f"@prefix : <{namespace}> . @prefix owl: <{OWL}> . @prefix rdfs: <{rdflib.RDFS}> .\n{classes}{more}"
        )

    ours = ontology(A, ":mug a owl:Class ; rdfs:subClassOf :cup, [ a owl:Restriction ] .")
    found = rdfmatch.match(ours, ontology(B), broader=True, source_class="owl:Class")
    assert said(found.mappings("broader")) == ["mug broader cup"]


RELATIONS = ["same", "close", "broader", "narrower", "related"]


@pytest.mark.parametrize("strategy", ["links", "all"])
def test_compose_follows_the_chaining_rules(strategy):
    cases = list(product(RELATIONS, repeat=2))
    first = mappings(*(f"{x}-{y} {x} {x}-{y}" for x, y in cases))
    second = mappings(*(f"{x}-{y} {y} {x}-{y}" for x, y in cases), source=B, target=C)
    expected = {f"same-{r}": r for r in RELATIONS} | {f"{r}-same": r for r in RELATIONS}
    expected |= {"broader-broader": "broader", "narrower-narrower": "narrower"}
    found = rdfmatch.compose([first, second], A, C, strategy=strategy)
    assert sorted(said(found)) == sorted(f"{name} {relation} {name}" for name, relation in expected.items())
    assert found.pairs() == {(A + "same-same", C + "same-same")}
    back = rdfmatch.compose([first, second], C, A, strategy=strategy)
    assert {(b, a) for a, b in back.pairs("narrower")} == found.pairs("broader")
    assert f"<{A}broader-same> broadMatch <{B}broader-same> = <{C}broader-same>" in [c.reason for c in found.mappings()]


def test_compose_says_no_more_than_the_weakest_predicate(tmp_path):
    onward = mappings("cup same beaker", "vessel same container", "vessel same pot", source=B, target=C)
    found = rdfmatch.compose([curated(tmp_path), onward], A, C)
    assert [(c.target, c.predicate) for c in found] == [(C + "beaker", str(SKOS.exactMatch))]
    assert {"mug broader container", "mug broader pot"} <= set(said(found))


@pytest.mark.filterwarnings("ignore:no links")
@pytest.mark.parametrize(
    ("first", "second", "direct", "expected"),
    [
        (["a same b"], ["b same c"], ["a broader c"], ["a broader c"]),
        (["a same b"], ["b same c"], ["a close c"], ["a close c"]),
        (["a broader b"], ["b same c"], ["a same c"], ["a same c"]),
        (["a same b", "a broader d"], ["b same c", "d same c"], [], ["a broader c"]),
        (["a same b", "a close d"], ["b same c", "d same c"], [], ["a same c"]),
        (["a narrower b", "a broader d"], ["b same c", "d same c"], [], []),
        (["a broader b"], ["b same c", "b different c"], [], []),
    ],
)
def test_compose_yields_nothing_that_contradicts(first, second, direct, expected):
    given = mappings(*first), mappings(*second, source=B, target=C), mappings(*direct, target=C)
    assert said(rdfmatch.compose(given, A, C)) == expected


def test_compose_heeds_a_row_that_denies_a_relation(tmp_path):
    given = mappings("pan broader x", "wok broader x", target=C), mappings("x same cup", source=C, target=B)
    found = said(rdfmatch.compose([*given, curated(tmp_path)], A, B))
    assert "wok broader cup" in found and "pan broader cup" not in found


@pytest.mark.parametrize("side", [A, B])
def test_enrich_states_each_mapping_with_its_own_predicate(tmp_path, side):
    names = "cup", "mug", "chair", "jug", "lid", "urn", "pot", "vessel", "stool", "ewer", "vase"
    graph = io.StringIO("".join(f'<{side}{name}> <urn:name> "{name}" .\n' for name in names))
    with pytest.warns(RdfmatchWarning, match="does not get .*license.*author_id.*--provenance"):
        found = rdfmatch.enrich(graph, curated(tmp_path)).to_graph()
    stated = {(str(s), p, str(o)) for s, p, o in found.triples((None, None, None)) if isinstance(o, URIRef)}
    close = (A + "jug", SKOS.closeMatch, B + "ewer") if side == A else (B + "ewer", SKOS.closeMatch, A + "jug")
    assert {(A + "mug", SKOS.broadMatch, B + "vessel"), (A + "chair", SKOS.narrowMatch, B + "stool"), close} <= stated
    assert len(stated) == 7 and SKOS.exactMatch in {p for _, p, _ in stated}


@pytest.mark.filterwarnings("ignore:.*does not get")
def test_provenance_has_the_credits_and_a_sync_takes_all_back(graphs, tmp_path):
    given, options = known(tmp_path, "A:mug skos:broadMatch B:cup"), {"into": "urn:g", "provenance": True, "sync": True}
    rdfmatch.enrich(graphs[0], given, **options).write(store := tmp_path / "store.nq")
    text = store.read_text()
    for fact in ("<https://orcid.org/0000-0000-0000-0001>", f"{DCTERMS.license}> <https://creativec", "sets/vessels>"):
        assert fact in text
    assert "ManualMappingCuration" in text
    assert rdfmatch.match(store, graphs[1]).pairs() == rdfmatch.match(*graphs).pairs()
    rdfmatch.enrich(store, Alignment(), force=True, **options).write(store)
    assert "urn:g" not in store.read_text()


def test_only_links_merge_and_bring_facts(graphs):
    given = mappings("cup same cup", "mug broader vessel", "stein close clock")
    found = rdfmatch.enrich(graphs[0], given, copy_from=graphs[1], merge=True).to_graph()
    assert list(map(str, found.objects(URIRef(A + "mug"), SKOS.prefLabel))) == ["mug"]
    assert list(map(str, found.objects(URIRef(A + "stein"), SKOS.prefLabel))) == ["stein"]
    assert (URIRef(A + "mug"), SKOS.broadMatch, URIRef(B + "vessel")) in found
    with pytest.raises(InputError, match="would merge"):
        rdfmatch.enrich(graphs[0], mappings("cup same cup", "mug same cup", "mug same x", "cup broader x"), merge=True)
    with pytest.warns(RdfmatchWarning, match="no records are fused by 2 mappings"):
        assert len(rdfmatch.fuse(given, *graphs).to_polars()) == len(rdfmatch.fuse(given[:1], *graphs).to_polars())


def test_diff_tells_a_new_relation_from_a_new_link(cli, tmp_path):
    old = mappings("a same 1", "b broader 2", "c close 3", "d broader 4", "e broader 5", "f same 6")
    new = mappings("a broader 1", "b narrower 2", "c same 3", "g related 7", "f same 6", "f close 8")
    new = Alignment([*new.mappings(), Correspondence(B + "4", A + "d", relation="narrower")])
    changes = rdfmatch.diff(old, new)
    assert [(c.what, c.old.relation, c.new.relation) for c in changes.changed] == [
        *(("relation", "same", "broader"), ("relation", "broader", "narrower"), ("relation", "close", "same"))
    ]
    assert (said(changes.added), said(changes.removed)) == (["f close 8", "g related 7"], ["e broader 5"])
    assert (changes.unchanged, changes.merged, changes.split) == (2, [], [])
    assert changes.alignment().pairs() == {(A + "c", B + "3")} and not changes.alignment().pairs("different")
    old.write(one := tmp_path / "old.rdf"), new.write(other := tmp_path / "new.sssom.tsv")
    assert f"<{A}a> broadMatch <{B}1>" in cli("diff", one, other).out
    assert json.loads(cli("diff", one, other, "--json").out)["removed"][0]["relation"] == "broader"
    assert not rdfmatch.diff(curated(tmp_path), curated(tmp_path))


@pytest.mark.parametrize("extension", ["rdf", "csv", "sssom.tsv", "parquet"])
def test_a_large_file_keeps_its_relations_when_it_is_read_in_pieces(tmp_path, monkeypatch, extension):
    mappings(*(f"a{n} {'same' if n < 200 else RELATIONS[n % 5]} b{n}" for n in range(300))).write(
        first := tmp_path / "first.tsv", predicate="skos:exactMatch"
    )
    (found := read_alignment(first)).write(path := tmp_path / f"links.{extension}")
    monkeypatch.setattr(bulk, "PIECE", 2000)
    monkeypatch.setattr(bulk, "read_alignment", None)
    assert bulk.read_links(path).rows() == [(*c, c.predicate) for c in found.mappings()]


def test_known_links_do_not_pair_their_leftover_siblings(data):
    thesauri = data / "thesaurus-a.ttl", data / "thesaurus-b.ttl"
    links = rdfmatch.match(*thesauri)
    assert len(links) == 23 and rdfmatch.match(*thesauri, known=links).pairs() == links.pairs()


def test_doubtful_links_that_are_given_as_known_get_a_warning(graphs):
    with pytest.warns(RdfmatchWarning, match="1 link that a program scored below"):
        rdfmatch.match(*graphs, known=Alignment([Correspondence(A + "mug", B + "cup", 0.3, basis="scored")]))


@pytest.mark.parametrize("turn", [1, -1])
def test_a_column_of_verdicts_holds_in_every_output(graphs, tmp_path, turn):
    rows = (
        "subject_id|predicate_id|object_id|decision\nA:cup|owl:sameAs|B:cup|yes\nA:violin|owl:sameAs|B:violin|broader\n"
    )
    given = curated(tmp_path, METADATA + rows.replace("|", "\t"))
    assert (URIRef(A + "violin"), SKOS.broadMatch, URIRef(B + "violin")) in read_alignment(given).to_graph()
    (found := rdfmatch.match(*graphs[::turn], known=given)).write(out := tmp_path / "out.tsv")
    assert said(read_alignment(out)) == said(found) and len(found) == len(TERMS) - 1
    assert said(found)[-1] == f"violin {'broader' if turn == 1 else 'narrower'} violin"


@pytest.mark.parametrize("predicate", ["skos:broadMatch", "skos:closeMatch"])
def test_the_predicate_of_a_run_spares_curated_rows(graphs, tmp_path, predicate):
    given = known(
        tmp_path, "B:cup skos:broadMatch A:mug", "A:cup skos:exactMatch B:cup", "A:egg skos:closeMatch B:clock"
    )
    rdfmatch.match(*graphs, known=given, predicate=predicate).write(out := tmp_path / "out.tsv")
    assert {"mug narrower cup", "cup same cup", "egg close clock"} <= set(said(read_alignment(out)))
    assert rdfmatch.explain(*graphs, A + "mug", B + "cup", known=given).verdict.endswith("known as a narrowMatch.")


def test_known_rows_that_decide_no_link_are_kept_heeded_or_named(cli, graphs, tmp_path):
    rows = [
        "subject_id|predicate_id|object_id|predicate_modifier|author_label",
        *(
            "A:mug|skos:broadMatch|B:cup|Not|",
            "A:clock|skos:exactMatch|sssom:NoTermFound||",
            "A:hen|oio:hasDbXref|B:cup||",
        ),
        *("A:cup|skos:exactMatch|B:cup||One group", "A:cup|owl:sameAs|B:cup||Another", "A:cup|skos:closeMatch|B:cup||"),
    ]
    outputs = []
    for order in (rows, [rows[0], *rows[:0:-1]]):
        given = curated(tmp_path, METADATA + "\n".join([*order, ""]).replace("|", "\t"))
        outputs.append(cli("match", *graphs, "--known", given, "--broader", "--format", "sssom"))
    assert outputs[0].out == outputs[1].out
    assert re.search("cannot hold .*license.*author_label", cli("match", *graphs, "--known", given).err)
    found = said(read_alignment(curated(tmp_path, outputs[0].out)))
    assert {"mug none cup", "hen other cup", "cup same cup", "cup close cup", "stein broader cup"} <= set(found)
    assert "mug broader cup" not in found
    for words in ("no term was found for 1", "nothing follows from 1 row", "leaves out 1 row"):
        assert words in outputs[0].err


def test_a_sync_replaces_credits_that_have_changed(graphs, tmp_path):
    given, store = known(tmp_path, "A:cup skos:exactMatch B:cup"), tmp_path / "store.nq"
    for graph in (graphs[0], store):
        with pytest.warns(RdfmatchWarning, match="does not get"):
            rdfmatch.enrich(graph, given, into="urn:g", provenance=True, sync=True).write(store)
        given.write_text(given.read_text().replace("by/4.0", "by-sa/4.0"))
    assert "by-sa/4.0" in store.read_text() and "by/4.0" not in store.read_text()


def test_only_links_are_hints(graphs):
    with pytest.warns(RdfmatchWarning, match="--hints: nothing follows from 1 row .*broadMatch"):
        assert (A + "mug", B + "cup") not in rdfmatch.match(*graphs, hints=mappings("mug broader cup")).pairs()
