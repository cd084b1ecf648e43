import json
import random

import pytest

import rdfmatch
from rdfmatch import Alignment, Correspondence, InputError, RdfmatchWarning, UsageError, diff, read_alignment
from rdfmatch.alignment import bulk
from tests.pipeline.support import PREFIXES, SIZE, TARGET, born, given, name, short

OLD = Alignment(
    c._replace(confidence=0.9, basis="scored", reason="old reason", source_label=f"Zoë {c.source[-1]}")
    for c in given("p1=q1 p2=q2 p3=q3 p4=q4 p5=q5 p6=q6")
)
NEW = Alignment(
    [
        OLD[0]._replace(confidence=0.8),
        OLD[1]._replace(confidence=0.5, reason="weaker"),
        OLD[2]._replace(target=OLD[2].target + "0", reason="a \x1b[2J rival"),
        OLD[3]._replace(source=OLD[3].source + "0"),
        OLD[4]._replace(relation="different", basis="reviewed", reason="rejected in review"),
        *given("p7=q7"),
    ]
)


def members(entities):
    return [[[member.iri[-2:] for member in part] for part in parts] for parts in entities]


def test_links_are_added_removed_or_changed():
    changes = diff(OLD, NEW)
    assert (short(changes.added), list(changes.removed), changes.unchanged) == ({"p7=q7"}, list(OLD[4:]), 1)
    assert changes.changed == [(what, OLD[n], NEW[n]) for n, what in enumerate(["confidence", "partner", "partner"], 1)]
    assert (changes.merged, changes.split) == ([], [])
    assert len(diff(OLD, NEW, min_change=0.1).changed) == 4


def test_neither_order_nor_direction_is_a_change():
    turned = Alignment(c._replace(source=c.target, target=c.source) for c in [*OLD[::-1], OLD[0]])
    assert not diff(OLD, turned) and not diff(Alignment(), Alignment())
    assert (len(diff(Alignment(), OLD).added), len(diff(OLD, Alignment()).removed)) == (6, 6)


def test_entities_merge_and_split():
    old, new = given("p1=p2 p3=p4 p5=p6 p6=p7 p8=p9"), given("p1=p2 p3=p4 p2=p3 p5=p6 p8=p9")
    assert members(diff(old, new).merged) == [[["p1", "p2"], ["p3", "p4"]]]
    assert members(diff(old, new).split) == [[["p5", "p6"], ["p7"]]]
    assert "merged   <http://a.example/p1> = <http://a.example/p2>\n  and    <" in str(diff(old, new))
    assert [len(part) for part in diff(old, new).to_dict()["split"][0]["parts"]] == [2, 1]


def test_the_command_prints_for_a_person_or_a_program_and_writes_an_alignment(tmp_path, cli):
    OLD.write(old := tmp_path / "old.rdf")
    NEW.write(new := tmp_path / "new.csv")
    done = cli("diff", old, new, "-o", tmp_path / "changes.csv")
    assert done.out.startswith("links: 1 added, 2 removed, 3 changed, 1 unchanged; entities: 0 merged, 0 split\n")
    assert "removed  0.90  Zoë 5 <http://a.example/p5> = <http://b.example/q5>\n               old reason\n" in done.out
    assert "now a non-link: rejected in review" in done.out and "\x1b" not in done.out
    found = json.loads(cli("diff", old, new, "--json").out)
    assert found == diff(old, new).to_dict()
    assert [len(found[kind]) for kind in ("added", "removed", "changed", "merged", "split")] == [1, 2, 3, 0, 0]
    assert (found["changed"][0]["reason"], found["changed"][0]["old"]["confidence"]) == ("weaker", 0.9)
    changes = read_alignment(tmp_path / "changes.csv")
    assert short(changes) == {"p7=q7", "p2=q2", "p3=q30", "p40=q4"}
    assert short(changes, "different") == {"p3=q3", "p4=q4", "p5=q5", "p6=q6"}
    assert {"added", "confidence was 0.9: weaker", "removed: old reason"} < {c.reason for c in changes}
    assert "would be overwritten" in cli("diff", old, new, "-o", new).err


def test_triples_have_no_confidence_to_compare(tmp_path):
    NEW.write(tmp_path / "old.nt")
    assert not diff(tmp_path / "old.nt", NEW)


@pytest.mark.parametrize("ids", [True, False])
def test_a_new_export_of_a_table_changes_only_what_has_changed(tmp_path, ids):
    def links(file, rows):
        text = "id," * ids + "name,born\n" + "".join(f"{n}," * ids + f"{called},{day}\n" for n, called, day in rows)
        (tmp_path / file).write_text(text)
        return rdfmatch.match(tmp_path / file, tmp_path / "b.ttl")

    (tmp_path / "b.ttl").write_text(PREFIXES + TARGET)
    people = [(n, name(n), born(n)) for n in range(SIZE)]
    changes = diff(links("may.csv", people[:-1]), links("june.csv", [(99, name(7), "1801-01-01"), *people[:0:-1]]))
    assert [[c.source_label for c in each] for each in (changes.added, changes.removed)] == [
        [name(SIZE - 1)],
        [name(0)],
    ]
    assert not changes.changed and changes.unchanged == SIZE - 2


def test_alignments_of_other_graphs_are_refused():
    with pytest.raises(InputError, match="share no entity and no namespace"):
        diff(OLD, Alignment([Correspondence("http://c.example/1", "http://d.example/1")]))
    with pytest.raises(UsageError, match="--min-change"):
        diff(OLD, NEW, min_change=0)


@pytest.mark.parametrize("extension", ["rdf", "csv", "sssom.tsv", "parquet"])
def test_a_large_file_is_read_in_pieces_to_the_same_links(tmp_path, monkeypatch, extension):
    texts, draw = ["é", 'a "b"\n,c', "</map>\n", "=1", "\t", ""], random.Random(0)
    links = Alignment(
        Correspondence(f"x:a{n}", f"x:b{n}", 0.5, "same", "scored", *draw.sample(texts, 3)) for n in range(300)
    )
    links.write(path := tmp_path / f"links.{extension}")
    monkeypatch.setattr(bulk, "PIECE", 2000)
    monkeypatch.setattr(bulk, "read_alignment", None)
    assert bulk.read_links(path).drop("predicate").rows() == list(links)


def test_a_fault_in_a_large_file_is_told_as_of_the_whole(tmp_path, monkeypatch):
    Alignment(Correspondence(f"x:a{n}", f"x:b{n}", 0.5) for n in range(300)).write(path := tmp_path / "links.csv")
    monkeypatch.setattr(bulk, "PIECE", 2000)
    path.write_bytes((text := path.read_bytes()).replace(b"0.5", b"1.5"))
    with pytest.warns(RdfmatchWarning, match="300 confidences outside"):
        bulk.read_links(path)
    path.write_bytes(text + b'"x:a","",,,,,,\r\n')
    with pytest.raises(InputError, match="line 302"):
        bulk.read_links(path)
