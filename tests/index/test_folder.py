"""The folder as a graph, and as stored data."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import rdfmatch
from rdfmatch.store.disk import folder
from rdfmatch.support.vocab import XSD
from tests.small_graphs import graph


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


def test_a_folder_is_its_graph(people, tmp_path, cli):
    assert list(rdfmatch.match(people.earlier, people.index)) == list(people.links)
    assert rdfmatch.match(people.run, people.new).pairs() == {pair[::-1] for pair in people.expected}
    assert list(rdfmatch.dedupe(people.index)) == list(rdfmatch.dedupe(people.target))
    people.links.write(links := tmp_path / "links.csv")
    for own, name in ((people.index, "one.nt"), (people.target, "other.nt")):
        assert cli("enrich", own, links, "-o", tmp_path / name).status == 0
    one, other = (sorted((tmp_path / name).read_text().splitlines()) for name in ("one.nt", "other.nt"))
    assert one == other and len(one) == 4 * 295 + len(people.links)


def test_the_order_of_triples_and_the_threads_change_nothing(people, tmp_path, cli, monkeypatch):
    for name, numbers, jobs in (("one", range(50), 1), ("other", range(49, -1, -1), 2)):
        monkeypatch.chdir(people.write("part.ttl", "b", numbers).parent)
        assert cli("index", "part.ttl", "-o", tmp_path / name, "--jobs", jobs).status == 0
    assert contents(tmp_path / "one") == contents(tmp_path / "other")


def test_it_holds_json_and_arrays_that_are_mapped(people):
    for file in people.run.iterdir():
        assert json.loads(file.read_text()) if file.suffix == ".json" else file.suffix in (".arrays", ".lock")
    assert isinstance(folder.Folder(people.run).entries["target.triples-o"].base, np.memmap)


def flipped(file):
    data = file.read_bytes()
    at = 3 if file.suffix == ".arrays" else -3  # arrays are padded
    file.write_bytes(data[:at] + bytes([data[at] ^ 64]) + data[at + 1 :])


@pytest.mark.parametrize("name", ["index.json", "model.json", "target.arrays"])
@pytest.mark.parametrize("harm", [Path.unlink, flipped, lambda file: os.truncate(file, 100)])
def test_damage_gets_one_message(people, run_copy, cli, name, harm):
    harm(next(run_copy.glob(f"*{name}")))
    for command in (("match", people.new, run_copy), ("lookup", run_copy, "x"), ("dedupe", run_copy)):
        done = cli(*command)
        assert done.status and "the index is damaged" in done.err and name in done.err and not done.out


def test_a_large_file_is_checked_once_reading_it_fails(people, run_copy, monkeypatch):
    monkeypatch.setattr(folder, "CHECKED_ON_OPENING", 0)
    listed = folder.Folder(run_copy).files[name := "rdfmatch-000001-target.arrays"]["entries"]["target.triples-o"]
    np.memmap(run_copy / name, listed["type"], "r+", listed["at"], tuple(listed["shape"]))[:] = 2**30
    with pytest.raises(rdfmatch.InputError, match=r"target\.arrays has changed"):
        rdfmatch.match(people.new, run_copy)


def test_a_later_format_asks_for_an_upgrade(run_copy):
    (run_copy / "index.json").write_text(json.dumps({"format": "rdfmatch index", "version": folder.VERSION + 1}))
    with pytest.raises(rdfmatch.InputError, match="upgrade rdfmatch"):
        rdfmatch.Index(run_copy)


def test_a_failed_write_leaves_the_old_folder(people, run_copy, cli, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before = contents(run_copy)
    monkeypatch.setattr(os, "fsync", full)
    done = cli("index", people.new, "-o", run_copy)
    assert done.status and "No space" in done.err
    assert contents(run_copy) == before and list(run_copy.parent.iterdir()) == [run_copy]


def test_replacing_spares_open_readers_and_the_users_files(people, run_copy):
    (run_copy / "notes.txt").write_text("mine")
    reader = rdfmatch.Index(run_copy)
    rdfmatch.Index(people.new).save(run_copy)
    assert (run_copy / "notes.txt").read_text() == "mine" and not any(run_copy.glob("*model.json"))
    assert reader.lookup(people.names[9])[0].iri == "http://b/x_9"
    reader.add(people.write("more.ttl", "b", [299]))  # to the index that is there now
    assert len(reader) == len(rdfmatch.Index(run_copy)) == 21


def test_a_folder_of_format_1_opens(tmp_path, cli):
    """The sample is a saved run on the example museums, less the source's Louvre. Never write it again."""
    shutil.unpack_archive(Path(__file__).with_name("format-1.tar.xz"), tmp_path, filter="data")
    run, louvre = tmp_path / "run", "http://catalogue.example.org/notice/n1094"
    assert rdfmatch.Index(run).lookup("musee du louvre")[0].iri == louvre
    record = "@prefix g: <http://guide.example.org/schema#> . :new a g:Museum ; "
    for facts, basis in (
        ('g:museumName "Le Louvre"', "scored"),
        (f'g:website "https://www.louvre.fr/"^^<{XSD}anyURI>', "proved"),
    ):
        links = rdfmatch.match(graph(f"{record}{facts} .", "a"), run)
        assert [(c.target, c.basis) for c in links] == [(louvre, basis)]
    paris = "http://guide.example.org/id/c13", "http://catalogue.example.org/notice/n1006"
    assert json.loads(cli("explain", "--run", run, *paris, "--json").out)["linked"]
    (more := tmp_path / "more.nt").write_text('<urn:x:1> <http://catalogue.example.org/vocabulaire#nom> "Orsay" .\n')
    assert "196; 1 added" in cli("index", "--add", more, run).err


def test_only_what_an_index_wrote_is_deleted_when_its_manifest_is_lost(people, run_copy, cli):
    mine = {"mine.npy", "target.mine.npy", "model.json", "rdfmatch-notes.json"}
    for name in mine:
        (run_copy / name).write_text("mine")
    (run_copy / "index.json").unlink()
    assert cli("index", people.new, "-o", run_copy).status == 0
    assert contents(run_copy).keys() == {*folder.Folder(run_copy).files, "index.json", "rdfmatch.lock", *mine}


@pytest.mark.parametrize("saved", [False, True])
def test_an_index_object_is_a_graph_to_every_function(tmp_path, saved):
    theirs = pl.DataFrame({"id": [1, 2, 3], "title": ["Musee du Louvre", "Tate Modern", "Prado"], "code": list("aab")})
    ours = pl.DataFrame({"id": [1, 2], "name": ["Tate Modern", "Musée du Louvre"]})
    index = rdfmatch.Index(theirs)
    if saved:
        index.save(tmp_path / "index")
        index = rdfmatch.Index(tmp_path / "index")
    links = rdfmatch.match(ours, index)
    assert list(links) == list(rdfmatch.match(ours, theirs)) and len(links) == 2
    assert sorted(rdfmatch.match(index, ours).to_polars().select("source_id", "target_id").rows()) == [(1, 2), (2, 1)]
    assert rdfmatch.explain(ours, index, *min(links.pairs())).linked
    assert len(rdfmatch.dedupe(index, key="code")) == 1 and len(rdfmatch.Index(index)) == 3
    assert len(rdfmatch.match(ours, ours.rename({"name": "label"}), index)) == 6
