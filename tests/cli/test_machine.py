"""A full disk, and a limit on memory."""

import os
import signal
import subprocess
import sys

import pytest

from benchmarks.support.running import RDFMATCH
from rdfmatch import read_alignment

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and /proc")

NAMES = ["Orla Quennell", "Bram Oddie", "Sunniva Tark"]
MATCH = [*RDFMATCH, "match", "a.nt", "b.nt", "-o", "out.csv"]
WRITERS = [
    "match a.nt b.nt",
    "dedupe a.nt",
    *(f"convert links.nt --format {name}" for name in ("alignment", "sameas", "sssom", "csv")),
    "compose links.nt --from http://a.example/ --to http://b.example/",
    *(f"enrich a.nt links.nt --format {name}" for name in ("nt", "ttl", "rdf", "jsonld")),
    "rules foaf",
]
PRINTERS = ["evaluate links.nt links.nt", "explain a.nt b.nt http://a.example/0 http://b.example/0", "-h", "serve -h"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for side in "ab":
        lines = [f'<http://{side}.example/{n}> <http://{side}.example/name> "{x}" .\n' for n, x in enumerate(NAMES)]
        (tmp_path / f"{side}.nt").write_text("".join(lines))
    link = "<http://a.example/0> <http://www.w3.org/2002/07/owl#sameAs> <http://b.example/0> .\n"
    (tmp_path / "links.nt").write_text(link)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def assert_one_message(status, text, cause):
    assert status == 1 and text.startswith("error: ") and text.count("\n") == 1 and cause in text, text


def limited(limit, command):
    return ["bash", "-c", f'ulimit {limit} && exec "$@"', "-", *command]


@pytest.mark.parametrize(
    "command",
    [f"{command} -o" for command in WRITERS]
    + [f"match a.nt b.nt -o out.nt {flag}" for flag in ("--report", "--learned-schema", "--review-band")],
)
def test_a_full_output(command, cli):
    outcome = cli(*command.split(), "/dev/full")
    assert_one_message(outcome.status, outcome.err, "/dev/full: cannot write: No space left")


@pytest.mark.parametrize("command", WRITERS + PRINTERS)
def test_a_full_standard_output(command, cli, monkeypatch):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:  # noqa: PTH123
        patch.setattr(sys, "stdout", full)
        outcome = cli(*command.split())
    assert_one_message(outcome.status, outcome.err, "cannot write: No space left")


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    ("shell", "command"),
    [('"$@" >/dev/full', "--version"), ('"$@" >&-', "rules foaf"), ('ulimit -f 1; "$@" >out', "rules foaf")],
)
def test_the_program_ends_with_one_message_when_output_fails(shell, command, unbuffered):
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    arguments = ["bash", "-c", shell, "-", *RDFMATCH, *command.split()]
    done = subprocess.run(arguments, env=environment, capture_output=True, text=True)
    assert_one_message(done.returncode, done.stderr, "cannot write")


@pytest.mark.parametrize(("flag", "mib"), [*(("-v", mib) for mib in (200, 300, 400, 460, 520, 700, 1100)), ("-d", 150)])
def test_a_memory_limit_gives_the_links_or_one_message(flag, mib, folder):
    command = limited(f"{flag} {mib << 10}", [*MATCH, "--jobs", "2"])
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    if done.returncode and mib < 1100:
        assert_one_message(done.returncode, done.stderr, f"out of memory under the limit of {mib} MiB (ulimit {flag})")
        assert not (folder / "out.csv").exists()
    else:
        assert len(read_alignment("out.csv")) == 3


@pytest.mark.parametrize(
    ("fault", "status", "said"),
    [
        ("os.write(2, b'native noise'); os.abort()", 1, "MemoryError"),
        ("held = mmap.mmap(-1, supervising._room(os.getpid()) - (8 << 20)); time.sleep(600)", 1, "MemoryError"),
        ("1 / 0", 1, "ZeroDivisionError: division by zero"),
        ("print('wrong usage', file=sys.stderr); return 2", 2, "wrong usage"),
    ],
    ids=["abort", "stuck", "bug", "status"],
)
def test_what_becomes_of_the_child(fault, status, said):
    program = f"""import mmap, os, sys, time
from rdfmatch.cli import supervising
supervising._STUCK_SECONDS = 0.3
def command(): {fault}
sys.exit(supervising.supervised(command))"""
    command = limited(f"-c 0 -v {1 << 20}", [sys.executable, "-c", program])
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr.splitlines()[-1]) == (status, said) and "native noise" not in done.stderr


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_signals_reach_the_command_under_a_limit(sent, status):
    with subprocess.Popen(
        limited(f"-v {4 << 20}", [*RDFMATCH, "rules", "-"]),
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits "ignore"
    ) as process:
        try:
            process.stdin.write(b"<a:> <b:> <c:> .\n" * 10_000)  # more than a pipe holds, so the command has begun
            process.stdin.flush()
            process.send_signal(sent)
            assert process.wait(60) == status
        finally:
            process.kill()
