"""What a writer that is killed, or is still at work, leaves in the folder."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from rdfmatch.support import drafts
from rdfmatch.support.files import atomic_output

WRITER = """import sys
from rdfmatch.support import drafts, files
if sys.argv[2] == "named":
    drafts._nameless_file = lambda folder: None
with files.atomic_output(sys.argv[1]) as stream:
    stream.write(b"theirs")
    input("writing\\n")
"""


def writer(path, kind):
    process = subprocess.Popen(
        [sys.executable, "-c", WRITER, path, kind], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    process.stdout.readline()
    return process


def write(path):
    with atomic_output(path) as stream:
        stream.write(b"ours")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has files without a name")
def test_a_killed_writer_leaves_only_the_old_file(tmp_path):
    write(path := tmp_path / "links.csv")
    with writer(path, "nameless") as process:
        process.kill()
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"ours"


@pytest.mark.parametrize("name", ["links.csv", "[a]*.csv", "表" * 83 + ".csv"])
def test_the_next_writer_deletes_an_abandoned_draft_and_nothing_else(tmp_path, name):
    (mine := tmp_path / ".links.csv.mine.tmp").touch()
    with writer(path := tmp_path / name, "named") as process:
        process.kill()
    assert len(list(tmp_path.iterdir())) == 2
    write(path)
    assert set(tmp_path.iterdir()) == {path, mine}


def test_the_draft_of_a_living_writer_stays(tmp_path):
    with writer(path := tmp_path / "links.csv", "named") as process:
        write(path)
        process.communicate(b"\n")
    assert process.returncode == 0 and list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"theirs"


def test_a_file_gets_the_usual_mode_or_keeps_its_own(tmp_path):
    (usual := tmp_path / "usual").touch()
    write(path := tmp_path / "links.csv")
    assert path.stat().st_mode == usual.stat().st_mode
    path.chmod(0o600)
    mode = path.stat().st_mode
    write(path)
    assert path.stat().st_mode == mode


def test_a_file_that_another_program_holds(tmp_path, monkeypatch, cli):
    refusals = [True] * 3

    def replace(draft, target):
        if refusals.pop() if refusals else False:
            error = PermissionError(13, "Access is denied")
            error.winerror = 5
            raise error
        os.replace(draft, target)  # noqa: PTH105

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(drafts, "_PAUSE", 0)
    write(path := tmp_path / "my.rules")
    refusals += [True] * 1000
    assert "Access is denied; close the program that has it open" in cli("rules", "foaf", "-o", path).err
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"ours"
