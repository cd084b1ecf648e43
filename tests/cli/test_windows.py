"""What Windows would refuse, tried on Linux: text beyond a code page, changes to open files, and POSIX's own names."""

import io
import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import rdfmatch
from rdfmatch.cli import _COMMANDS, main
from rdfmatch.store.disk.folder import Folder
from rdfmatch.support import drafts, spill

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")

NAMES = ["Łódź Fabryczna", "東京駅", "Αθήνα Λαρίσης", "Gare de l’Est 🚉"]
A, B = "http://a.example/ł", "http://b.example/ł"
RUNS = [
    "match a.nt b.nt -o ł.csv --report ł.html --entities e.csv --save run",
    "match a.nt b.nt --format csv --rules ł.rules",
    "dedupe b.nt --format sssom",
    f"explain a.nt b.nt {A}0 {B}0",
    f"explain a.nt b.nt {A}1 {B}1 --json",
    "index b.nt -o index",
    "lookup index Łódź",
    "convert ł.csv --format alignment",
    "evaluate ł.csv ł.csv",
    "diff none.nt ł.csv",
    "audit ł.csv -o sheet.csv",
    "compose ł.csv --from http://a.example/ --to http://b.example/",
    "enrich a.nt ł.csv --format ttl",
    "fuse ł.csv a.nt b.nt --format csv",
    "rules --rules ł.rules",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for side, start in (("a", A), ("b", B)):
        lines = [f'<{start}{n}> <http://example.org/imię> "{name}" .\n' for n, name in enumerate(NAMES)]
        (tmp_path / f"{side}.nt").write_text("".join(lines), "utf-8")
    (tmp_path / "none.nt").write_text(f"<{A}0> <http://www.w3.org/2002/07/owl#sameAs> <{B}1> .\n", "utf-8")
    (tmp_path / "ł.rules").write_text("<urn:ł>(?x, ?v), <urn:ł>(?y, ?v) -> same(?x, ?y) .", "utf-8")
    monkeypatch.chdir(tmp_path)
    return tmp_path


class Terminal(io.BytesIO):
    def isatty(self):
        return True


def printed(command, encoding, kind, monkeypatch):
    """With the streams that Python makes under PYTHONIOENCODING."""
    out, err = io.TextIOWrapper(kind(), encoding), io.TextIOWrapper(kind(), encoding, "backslashreplace")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        patch.setattr(sys, "stderr", err)
        assert main(command.split()) == 0, command
    return out.buffer.getvalue()


def test_a_redirected_output_is_the_same_in_any_code_page(monkeypatch):
    for command in RUNS + [f"{name} -h" for name in _COMMANDS]:
        expected = printed(command, "utf-8", io.BytesIO, monkeypatch)
        if command.startswith("audit ł"):
            continue  # it will not replace its sheet
        for encoding in ("cp1252", "cp437", "ascii") if command.startswith(("lookup", "diff")) else ["cp1252"]:
            assert printed(command, encoding, io.BytesIO, monkeypatch) == expected, command


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_terminal_shows_bars_warnings_and_what_it_can_of_a_name(encoding, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    shown = printed("lookup b.nt Łódź --rules ł.rules", encoding, Terminal, monkeypatch)
    assert b" Fabryczna <" in shown and b"?" not in shown


def test_no_command_needs_posix_or_the_locale_s_encoding():
    program = f"""import importlib, json, mmap, os, pkgutil, select, signal, sys, warnings
import numpy, polars, rdflib, scipy.sparse, uvicorn
from rdfmatch.support import locks  # it asks sys.platform, which the libraries would not let us change
sys.modules.update(dict.fromkeys(["fcntl", "resource", "pwd", "grp", "termios"]))
for module, names in (
    (os, "fork getuid O_TMPFILE sched_getaffinity sysconf killpg fchmod"),
    (signal, "SIGHUP SIGKILL SIGQUIT SIGCHLD SIGPIPE SIGALRM siginterrupt pthread_sigmask"),
    (select, "poll"),
    (mmap, "MADV_REMOVE MADV_DONTNEED"),
):
    for name in names.split():
        delattr(module, name)
warnings.filterwarnings("error", category=EncodingWarning, module="rdfmatch")
import rdfmatch.cli
for module in pkgutil.walk_packages(rdfmatch.__path__, "rdfmatch."):
    if module.name != "rdfmatch.__main__" and not module.name.startswith("rdfmatch.execution."):
        importlib.import_module(module.name)
sys.exit(any([rdfmatch.cli.main(command.split()) for command in {json.dumps(RUNS)}]))"""
    command = [sys.executable, "-X", "warn_default_encoding", "-c", program]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp437"}, capture_output=True)
    assert done.returncode == 0 and "Łódź Fabryczna".encode() in done.stdout, done.stderr.decode("cp437")


def held_files():
    held = {line.split(None, 5)[-1] for line in Path("/proc/self/maps").read_text("utf-8").splitlines()}
    for handle in Path("/proc/self/fd").iterdir():
        with suppress(OSError):  # that of the listing itself
            held.add(str(handle.readlink()))
    return held


@pytest.fixture
def changed_while_open(monkeypatch):
    found = []

    def watched(change):
        def call(*paths, dir_fd=None):
            held, base = held_files(), Path() if dir_fd is None else Path(f"/proc/self/fd/{dir_fd}")
            for path in ((base / path).resolve() for path in paths):
                found.extend(name for name in held if Path(name).is_relative_to(path))
            return change(*paths, **({} if dir_fd is None else {"dir_fd": dir_fd}))

        return call

    for name in ("replace", "rename", "unlink", "remove"):
        monkeypatch.setattr(os, name, watched(getattr(os, name)))
    return found


def is_tidy(index):
    return {file.name for file in Path(index).iterdir()} == {*Folder(index).files, "index.json", "rdfmatch.lock"}


def test_no_command_renames_or_deletes_a_file_that_it_holds(changed_while_open, cli, monkeypatch):
    monkeypatch.setattr(drafts, "_nameless_file", lambda folder: None)
    monkeypatch.setattr(spill, "SMALLEST", 16)
    Path("gone.txt").write_text(f"{B}3", "utf-8")
    for command in (
        "match a.nt b.nt -o links.parquet --entities e.csv --save run --memory 8GiB",
        "match a.nt run -o links.parquet --entities e.csv --previous e.csv --save run",
        "convert links.parquet -o links.parquet",
        "fuse links.parquet a.nt b.nt -o fused.xlsx",
        "enrich a.nt links.parquet -o a.nt",
        "index --add b.nt run",
        "index --remove gone.txt run",
        "index run -o run",
    ):
        done = cli(*command.split())
        assert (done.status, changed_while_open) == (0, []) and is_tidy("run"), (command, done.err)


def test_the_files_of_an_index_go_once_their_last_reader_has(changed_while_open):
    rdfmatch.Index("b.nt").save("index")
    reader, writer = rdfmatch.Index("index"), rdfmatch.Index("index")
    writer.add("a.nt")
    assert not is_tidy("index") and reader.lookup("Łódź")[0].iri == f"{B}0"
    del reader
    writer.remove(f"{A}0")
    assert is_tidy("index") and not changed_while_open
