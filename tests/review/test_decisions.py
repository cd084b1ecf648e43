import shutil
from pathlib import Path

import pytest

import rdfmatch
from rdfmatch import InputError, RdfmatchWarning, Review, read_alignment
from rdfmatch.review.decisions import DecisionFile
from tests.review.support import A, B, galleries

SAMPLE = Path(__file__).parent / "samples" / "0.1.sssom.tsv"


@pytest.fixture
def graphs(tmp_path):
    return galleries(tmp_path)


def test_each_decision_is_on_disk_at_once_and_match_honours_it(graphs, file):
    with Review(*graphs, decisions=file) as review:
        assert not len(read_alignment(file))
        review.reject(A + "5", B + "5")
        assert read_alignment(file).pairs("different") == {(A + "5", B + "5")}
        review.accept(A + "2", B + "8")
        links = rdfmatch.match(*graphs, known=file).pairs()
    assert (A + "2", B + "8") in links
    assert (A + "5", B + "5") in rdfmatch.match(*graphs).pairs() - links


def test_decisions_of_the_first_release_are_honoured_and_can_be_undone(graphs, file):
    shutil.copy(SAMPLE, file)
    with Review(*graphs, decisions=file, known=file) as review:
        links = review.alignment().pairs()
        assert (A + "2", B + "8") in links
        assert (A + "5", B + "5") not in links
        assert review.undo() == (A + "5", B + "5")
        assert (A + "5", B + "5") in review.alignment().pairs()
    assert read_alignment(file).pairs("different") == set()


def test_decisions_about_other_graphs_are_kept(graphs, file):
    stray = rdfmatch.Correspondence("http://other.example/1", B + "2", basis="reviewed")
    rdfmatch.Alignment([stray]).write(file)
    with pytest.warns(RdfmatchWarning, match="not in the graphs"), Review(*graphs, decisions=file) as review:
        review.accept(A + "2", B + "2")
        assert review.undo()
        assert review.undo() is None
    assert list(read_alignment(file)) == [stray]


def test_a_decision_that_cannot_be_saved_is_not_made(graphs, tmp_path):
    (folder := tmp_path / "gone").mkdir()
    with Review(*graphs, decisions=folder / "decisions.sssom.tsv") as review:
        shutil.rmtree(folder)
        with pytest.raises(InputError, match="does not exist"):
            review.reject(A + "5", B + "5")
        assert not len(review.decisions)
        assert review.undo() is None


def test_two_reviews_do_not_overwrite_each_other(file):
    shutil.copy(SAMPLE, file)
    first, second = DecisionFile(file), DecisionFile(file)
    first.save(first.decisions[:1])
    with pytest.raises(InputError, match="another program has changed"):
        second.save(())
    assert len(read_alignment(file)) == 1


def test_what_is_not_written_again_is_kept_in_a_copy(file):
    text = SAMPLE.read_text("utf-8") + "owl:a\towl:sameAs"
    file.write_text(text, "utf-8")
    with pytest.warns(RdfmatchWarning, match="copy|incomplete"):
        DecisionFile(file).save(())
    assert Path(f"{file}.1.bak").read_text("utf-8") == text


@pytest.mark.parametrize(
    ("name", "text", "status", "said"),
    [
        ("links.rdf", "<x/>", 2, "ends in .sssom.tsv"),
        ("pairs.tsv", f"{A}1\t{B}1\n", 1, "is not SSSOM"),
        ("d.sssom.tsv", "subject_id\tpredicate_id\tobject_id\nx:1\towl:sameAs\tx:2\n", 1, "line 2"),
        ("d.sssom.tsv", SAMPLE.read_text("utf-8").replace("ManualMappingCuration", "CompositeMatching"), 1, "program"),
    ],
    ids=["extension", "pairs", "prefix", "result"],
)
def test_a_wrong_file_is_refused_before_loading_and_left_alone(cli, tmp_path, name, text, status, said):
    (file := tmp_path / name).write_text(text, "utf-8")
    outcome = cli("review", "missing-a.ttl", "missing-b.ttl", "--decisions", file)
    assert (outcome.status, said in outcome.err) == (status, True), outcome.err
    assert file.read_text("utf-8") == text
