"""Adds and removes in place: what every reader then sees, and what a writer leaves behind."""

import json
import os
import pickle
import random
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from pathlib import Path

import polars as pl
import pytest

import rdfmatch
from rdfmatch.descriptions.structure import FAN_OUT
from rdfmatch.index import catalogue, changing
from rdfmatch.options import Options
from rdfmatch.sources import load
from rdfmatch.store.disk.folder import Folder
from rdfmatch.store.disk.segments import joined, read_graph
from rdfmatch.support.progress import Progress
from tests.small_graphs import graph, words

pytestmark = pytest.mark.usefixtures("like_a_large_index")


def triples(source):
    store = load(source, Options(), Progress())
    keys = store.terms.keys.str.replace(r"^_.*b", "_")  # blank nodes by their canonical numbers
    return list(zip(*(keys.gather(column) for column in (store.s, store.p, store.o)), strict=True))


def segments(index, part="target"):
    return len(getattr(index._stored, part).store.segments)


def listed(index):
    return len(index), catalogue(index).classes, catalogue(index).properties, index._stored.target.store.triples


def test_any_adds_and_removes_leave_the_graph_that_they_should(tmp_path):
    rng, names, most = random.Random(1), iter(words(400, 1, 4)), 0

    def record(n):
        edges = {rng.randrange(70) for _ in range(2)} - {n}  # some lead to nodes that come later, or never
        return f'a :{rng.choice("AB")} ; :name "{next(names)}" ; :at [ :street "{next(names)}" ]', edges

    def turtle(some):
        lines = (f":x_{n} {own} {''.join(f'; :knows :x_{m} ' for m in edges)}." for n, (own, edges) in some.items())
        return graph("\n".join(lines), "b")

    records = {n: record(n) for n in range(50)}
    rdfmatch.Index(turtle(records)).save(tmp_path / "index")
    index = rdfmatch.Index(tmp_path / "index")
    for step in range(12):
        chosen = rng.sample(range(60), 6 if step in (0, 9) else 1)
        if step % 3 == 2:
            index.remove(f"http://b/x_{n}" for n in chosen)
            records = {n: (own, edges - {*chosen}) for n, (own, edges) in records.items() if n not in chosen}
        else:
            index.add(turtle(new := {n: record(n) for n in chosen}))
            records |= new
            assert index.lookup(new[chosen[0]][0].split('"')[1])[0].iri == f"http://b/x_{chosen[0]}"
        assert triples(tmp_path / "index") == triples(turtle(records))
        most = max(most, segments(index))
        if step % 4 == 0 or step == 11:
            assert listed(index) == listed(rdfmatch.Index(turtle(records)))
    assert most > 2


def test_many_adds_leave_few_segments_and_the_first_untouched(people, tmp_path):
    index = rdfmatch.Index(shutil.copytree(people.index, tmp_path / "index"))
    first = {file: file.stat().st_mtime_ns for file in (tmp_path / "index").glob("rdfmatch-*")}
    for n in range(12):
        index.add(graph(f':y_{n} a :Human ; :label "Newcomer {n}" .', "b"))
    assert len(index) == 295 + 12 and segments(index) <= 4
    assert first == {file: file.stat().st_mtime_ns for file in first}
    assert index.remove(f"http://b/x_{n}" for n in range(100)) == 100
    assert segments(index) == 1 and not any(file.exists() for file in first)


def test_an_edge_between_segments_leads_to_what_is_there_now():
    others = "".join(f':p_{n} :name "{name}" ; :home :c_{n % 2 + 2} .' for n, name in enumerate(words(40, 1), 2))
    cities = ':c_0 :city "Oslo" . :c_2 :city "Rome" . :c_3 :city "Bern" .'
    index = rdfmatch.Index(graph(f':p_0 :name "Ann Lee" ; :home :c_0 . {cities} {others}', "b"))
    index.add(graph(':p_1 :name "Ann Lee" ; :home :c_2 . :c_0 :city "Christiania" .', "b"))
    assert segments(index) == 2
    for city, iri in (("Christiania", "http://b/p_0"), ("Rome", "http://b/p_1")):
        best = index.lookup("Ann Lee", {"home": city})[0]
        assert best.iri == iri and "home: equal" in best.reason
    index.remove("http://b/c_0")
    assert not any("home: equal" in c.reason for c in index.lookup("Ann Lee", {"home": "Christiania"}))


def with_others(text):
    return graph(text + "".join(f':x_{n} rdfs:label "{name}" .' for n, name in enumerate(words(60, 1, 4))), "b")


def test_a_record_is_found_by_what_its_neighbour_says_now():
    homes = ':x_1 :home :c ; :at _:both . :x_5 :at _:both . _:both :street "Elm" . :x_2 :home :c . :x_3 :home :d .'
    homes += ':d rdfs:label "Rome" .'
    index = rdfmatch.Index(with_others(f'{homes} :c rdfs:label "Kristiania" .'))
    for _ in range(2):
        before = len(index._stored.target.store.segments[-1].p)
        index.add(graph(':c rdfs:label "Oslo" .', "b"))
        found = {c.iri for c in index.lookup("", {"home": "Oslo"}) if "equal" in c.reason}
        assert found == {"http://b/x_1", "http://b/x_2"} and not index.lookup("", {"home": "Kristiania"})
        assert triples(index) == triples(with_others(f'{homes} :c rdfs:label "Oslo" .'))
    assert [len(own.p) for own in index._stored.target.store.segments[1:]] == [before, 1]  # the same again moves none


def test_a_hub_is_indexed_again_only_when_it_takes_values():
    staff = ", ".join(f":x_{n}" for n in range(FAN_OUT + 1))
    index = rdfmatch.Index(with_others(f':firm rdfs:label "Acme" ; :employs {staff} . :shop :employs :x_0, :x_1 .'))

    def latest():
        own = index._stored.target.store.segments[-1].whole("")
        return set(own.terms.texts(own.s))

    index.add(graph(':x_0 rdfs:label "Zebedee" .', "b"))
    assert latest() == {"http://b/x_0", "http://b/shop"}
    index.remove("http://b/x_5")
    assert "http://b/firm" in latest()
    assert "http://b/firm" in [c.iri for c in index.lookup("", {"employs": "Zebedee"})]


def test_a_name_that_a_label_node_lends_changes_and_goes_with_it():
    xl = "<http://www.w3.org/2008/05/skos-xl#{}>".format
    index = rdfmatch.Index(with_others(f':k {xl("prefLabel")} :l ; :size 7 . :l {xl("literalForm")} "Kristiania" .'))
    index.add(graph(f':l {xl("literalForm")} "Oslo" .', "b"))
    assert "http://b/k" in [c.iri for c in index.lookup("Oslo")] and not index.lookup("Kristiania")
    index.remove("http://b/l")
    assert "http://b/k" not in [c.iri for c in index.lookup("Oslo")]


def test_a_class_that_an_edge_entails_comes_and_goes_with_it():
    axioms = ":wrote a owl:ObjectProperty ; rdfs:domain :Author ; rdfs:range :Book ."
    index = rdfmatch.Index(with_others(f"{axioms} :x_0 :wrote :x_1 ."))

    def members(label, cls):
        return [entity.iri[9:] for entity in catalogue(index).starting_with(label, 60, [f"http://b/{cls}"])]

    index.add(graph(':x_1 rdfs:label "Emma" . :x_3 rdfs:label "Persuasion" . :y rdfs:label "Eve" .', "b"))
    assert members("Emma", "Book") == ["x_1"]
    index.add(graph(':y rdfs:label "Eve" ; :wrote :x_3 .', "b"))
    assert members("Persuasion", "Book") == ["x_3"] and members("Eve", "Author") == ["y"]
    index.remove(["http://b/x_0", "http://b/x_3"])
    assert catalogue(index).classes == []


def test_a_node_that_is_only_pointed_at_outlives_a_merge():
    index = rdfmatch.Index(with_others(":x_0 :knows :y ."))
    index.add(graph(":y :knows :x_1 .", "b"))
    index.remove("http://b/x_1")
    index.add(graph(':z rdfs:label "Oslo" .', "b"))
    assert len(index) == 61 and index.remove("http://b/y") == 1
    assert not any("<http://b/y" in triple for triple in triples(index))


def test_a_ring_of_blank_nodes_goes_with_its_last_owner():
    index = rdfmatch.Index(with_others(':y :at _:a . :z :at _:b . _:a :next _:b . _:b :next _:a ; :street "Elm" .'))
    index.remove("http://b/y")
    assert len(triples(index)) == 60 + 4
    index.remove("http://b/z")
    assert triples(index) == triples(with_others(""))


def test_the_last_entity_can_go_while_a_blank_node_stays():
    index = rdfmatch.Index(graph(':x rdfs:label "Oslo" . [] rdfs:label "Bern" ; :near :x .', "b"))
    assert (index.remove(["http://b/x", "\ud800"]), len(index), index.lookup("Oslo")) == (1, 0, [])


def test_a_row_that_comes_again_without_values_loses_its_old_ones():
    index = rdfmatch.Index(pl.DataFrame({"id": [1, 2], "name": ["Tate", "Louvre"]}))
    index.add(pl.DataFrame({"id": [2, 3], "name": [None, "Prado"]}))
    assert (len(index), index.lookup("Louvre"), index.lookup("Prado")[0].id) == (2, [], 3)


def test_a_copy_of_an_index_changes_alone():
    index = rdfmatch.Index(with_others(""))
    for other in (deepcopy(index), pickle.loads(pickle.dumps(index))):
        assert (other.remove("http://b/x_1"), len(other), len(index)) == (1, 59, 60)


def test_a_table_with_the_ids_of_another_is_told_how_to_replace_them(tmp_path):
    (old := tmp_path / "old.csv").write_text("id,name\n1,Tate\n2,Louvre\n")
    (new := tmp_path / "new.csv").write_text("id,name\n2,Prado\n3,Uffizi\n")
    with pytest.warns(rdfmatch.RdfmatchWarning, match="1 row with the id of another table's row") as said:
        rdfmatch.Index(old).add(new)
    (index := rdfmatch.Index(old)).add(new, base_iri=str(said[0].message).split("--base-iri ")[1])
    assert (len(index), index.lookup("Prado")[0].id) == (3, 2)


def test_batches_and_saved_runs_see_a_change(people, run_copy, tmp_path, cli):
    expected = people.expected - {("http://a/x_281", "http://b/x_281")} | {("http://a/x_299", "http://b/x_299")}
    for folder in (run_copy, shutil.copytree(people.index, tmp_path / "index")):
        index = rdfmatch.Index(folder)
        index.add(people.write("more.ttl", "b", [299]))
        assert index.remove(["http://b/x_281", "http://b/x_0", "http://b/x_999"]) == 2
        assert segments(index) == 2 and rdfmatch.match(people.new, folder).pairs() == expected
    assert "neither graph" in cli("explain", "--run", run_copy, "http://a/x_0", "http://b/x_0").err
    rdfmatch.Index(run_copy).remove(f"http://b/x_{n}" for n in range(100, 200))  # every id changes
    assert "Linked with" in cli("explain", "--run", run_copy, "http://a/x_250", "http://b/x_250").out
    assert rdfmatch.match(people.new, run_copy).pairs() == expected


def test_new_axioms_hold_for_the_old_records():
    index = rdfmatch.Index(graph("".join(f':x_{n} a :City ; :name "{x}" .' for n, x in enumerate(words(30, 1))), "b"))
    index.add(graph(':City rdfs:subClassOf :Place . :y :name "Oslo" .', "b"))
    assert catalogue(index).size(("http://b/Place",)) == 30
    index.add(graph(':City rdfs:subClassOf :Place . :z a :City ; :name "Bern" .', "b"))
    assert catalogue(index).size(("http://b/Place",)) == 31 and segments(index) == 2


def test_an_index_can_be_emptied_and_filled_again():
    index = rdfmatch.Index(pl.DataFrame({"id": [1, 2], "name": ["Tate Modern", "Louvre"]}))
    assert (index.remove([1, "2"]), len(index), index.lookup("Louvre")) == (2, 0, [])
    index.add(pl.DataFrame({"id": [3], "name": ["Prado"]}))
    assert (len(index), index.lookup("Prado")[0].id) == (1, 3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_of_iris_is_read_as_people_write_it(tmp_path, cli, encoding):
    frame = pl.DataFrame({"id": ["a", "b", "7", "d"], "name": ["Tate", "Louvre", "Prado", "Uffizi"]})
    rdfmatch.Index(frame).save(folder := tmp_path / "index")
    iri = rdfmatch.Index(folder).lookup("Tate")[0].iri
    (tmp_path / "gone.txt").write_bytes(f"<{iri}>\r\n\r\n b \r\n7\r\nb\r\nurn:x:9\r\n".encode(encoding))
    done = cli("index", "--remove", tmp_path / "gone.txt", folder)
    assert done.status == 0 and "1; 3 removed, 1 not there, such as 'urn:x:9'" in done.err
    assert [item["id"] for item in json.loads(cli("lookup", folder, "Uffizi", "--json").out)] == ["d"]


def test_a_wrong_removal_gets_one_message(people, run_copy, tmp_path, cli):
    (latin := tmp_path / "latin.txt").write_bytes(b"http://b/x_1\r\nhttp://b/caf\xe9\r\n")
    (columns := tmp_path / "columns.tsv").write_text("http://b/x_1\n\nhttp://b/x_2\tAnn Lee\n")
    for arguments, message in (
        ((latin, run_copy), "latin.txt, line 2: is not text in UTF-8"),
        ((columns, run_copy), "columns.tsv, line 3: "),
        ((people.target, run_copy), "is not one IRI or row id"),
        ((latin, run_copy, "--ontology", "schema"), "takes no --ontology"),
        (("missing.txt", run_copy), "cannot read"),
        ((people.new, people.new.parent), "is not an index"),
        ((people.new, run_copy, "--add"), "not both"),
    ):
        done = cli("index", "--remove", *arguments)
        assert done.status and message in done.err
    assert len(rdfmatch.Index(run_copy)) == 295
    with pytest.raises(rdfmatch.UsageError, match="not NoneType"):
        rdfmatch.Index(run_copy).remove([None])


@pytest.mark.parametrize(
    "lines",
    [
        "id,name\n1,Tate\n",
        '"1","Tate"\n',
        "Tate;1\n",
        "1|Tate\n",
        "1 Tate\n",
        "2\n1,Tate\n",
        "8,Not there\n9,Nor this\n",
        "{iri},Tate\n",
        "<{iri}>,<urn:x:1>\n",
    ],
)
def test_a_table_is_no_list_of_ids(tmp_path, cli, lines):
    (index := rdfmatch.Index(pl.DataFrame({"id": [1, 2], "name": ["Tate", "Prado"]}))).save(folder := tmp_path / "i")
    (gone := tmp_path / "gone.csv").write_text(lines.format(iri=index.lookup("Tate")[0].iri))
    done = cli("index", "--remove", gone, folder)
    assert done.status == 1 and "gone.csv, line " in done.err and "has several columns" in done.err
    assert len(rdfmatch.Index(folder)) == 2


def test_an_id_may_hold_a_separator(tmp_path, cli):
    frame = pl.DataFrame({"id": ["Lee, Ann", "Lee", "a;b"], "name": ["Tate", "Louvre", "Prado"]})
    rdfmatch.Index(frame).save(folder := tmp_path / "index")
    for lines, said in (
        ("Lee, Ann\nRay, Bo\n", "2; 1 removed, 1 not there"),
        ('"Lee, Ann"\nhttp://b/Paris,_Texas\n', "2; 0 removed, 2 not there"),
        ("a;b", "1; 1 removed"),
    ):
        (gone := tmp_path / "gone.txt").write_text(lines)
        assert said in cli("index", "--remove", gone, folder).err


def test_writers_lose_nothing_of_each_other_and_readers_see_whole_changes(people, run_copy):
    writers = [rdfmatch.Index(run_copy) for _ in range(3)]
    with ThreadPoolExecutor(3) as pool:
        work = [
            pool.submit(index.add, graph(f':y_{n} :label "One {n}" . :z_{n} :label "Two {n}" .', "b"))
            for n, index in enumerate(writers)
        ]
        sizes = {295}
        while not all(future.done() for future in work):
            sizes.add(len(rdfmatch.Index(run_copy)))
    writers[0].save(run_copy)
    assert not any(future.exception() for future in work)
    assert sizes <= {295, 297, 299, 301} and len(rdfmatch.Index(run_copy)) == 301


def test_a_kill_at_any_point_leaves_the_old_index_or_the_new(people, run_copy, tmp_path, monkeypatch):
    """A copy of the folder before each step of a writer is what a kill there would leave."""
    copies = []

    def copying(step):
        def first(*arguments, **keywords):
            copies.append(shutil.copytree(run_copy, tmp_path / f"killed-{len(copies)}"))
            return step(*arguments, **keywords)

        return first

    (index := rdfmatch.Index(run_copy)).add(people.write("more.ttl", "b", [298]))
    with monkeypatch.context() as patch:
        for owner, name in ((os, "fsync"), (Path, "replace"), (Path, "unlink")):
            patch.setattr(owner, name, copying(getattr(owner, name)))
        index.add(people.write("more.ttl", "b", [299]))
    sizes = [len(rdfmatch.Index(copy)) for copy in copies]
    assert sizes == sorted(sizes) and {*sizes} == {296, 297}
    for copy in (copies[1], copies[-1]):  # the next change clears up
        rdfmatch.Index(copy).remove("http://b/x_1")
        assert {file.name for file in copy.iterdir()} == {*Folder(copy).files, "index.json", "rdfmatch.lock"}


def test_a_killed_writer_holds_no_lock(run_copy):
    script = "import sys; from rdfmatch.store.disk.folder import writing\nwith writing(sys.argv[1]): input('held\\n')"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, run_copy], **pipes) as writer, ThreadPoolExecutor(1) as pool:
        writer.stdout.readline()
        removal = pool.submit(rdfmatch.Index(run_copy).remove, "http://b/x_1")
        with pytest.raises(TimeoutError):
            removal.result(0.3)
        writer.kill()
        assert removal.result(30) == 1


def format_1(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format-1.tar.xz"), tmp_path, filter="data")
    return tmp_path / "run"


def test_only_the_manifest_is_replaced_and_a_file_in_use_is_deleted_later(tmp_path, monkeypatch):
    def refused(path, **_):
        raise PermissionError(13, "The process cannot access the file")

    run, replaced, replace = format_1(tmp_path), [], os.replace
    monkeypatch.setattr(changing, "SMALL", 10**6)
    with monkeypatch.context() as windows:
        windows.setattr(Path, "unlink", refused)
        windows.setattr(Path, "rename", refused)
        windows.setattr(Path, "replace", lambda old, new: (replaced.append(new.name), replace(old, new)))
        (index := rdfmatch.Index(run)).add(graph(':x :name "Orsay" .', "b"))
    assert replaced == ["index.json"] and (run / "target.terms.npy").exists()
    (run / "catalogue.json").write_text("mine, by now")
    index.remove("http://b/x")
    assert {file.name for file in run.iterdir()} == {
        *Folder(run).files,
        "index.json",
        "rdfmatch.lock",
        "catalogue.json",
    }


def test_a_folder_of_format_1_is_changed_in_place_and_only_then(tmp_path):
    run, louvre = format_1(tmp_path), "<http://catalogue.example.org/notice/n1094"
    files, before = {file: file.read_bytes() for file in run.iterdir()}, read_graph(run)
    index = rdfmatch.Index(run)
    assert index.lookup("Louvre") and {file: file.read_bytes() for file in run.iterdir()} == files
    index.add(more := graph(':x <http://catalogue.example.org/vocabulaire#nom> "Orsay" .', "b"))
    assert segments(index) == 2 and json.loads((run / "index.json").read_text())["version"] == 2
    assert triples(run) == triples(joined([before, load(more, Options(), Progress())]))
    assert index.remove(louvre[1:]) == 1 and not any(louvre in triple for triple in triples(run))
    assert rdfmatch.Index(run).lookup("Orsay")[0].iri == "http://b/x"
