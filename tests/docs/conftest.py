"""Follows a page as its reader would: each `$` line of its console blocks, in a copy of data/.

The lines below a command must be in its output, in that order, with `...` for any text. So must every warning be on
the page. A server stays up until the test ends, on a free port in place of the page's.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.servers import free_port, plain_environment  # noqa: F401

ROOT = Path(__file__).resolve().parents[2]
SERVERS = ("serve", "review")


def steps(text):
    """Each command, with the lines that the page shows below it."""
    for block in re.findall(r"(?ms)^```console\n(.*?)^```", text):
        for step in re.split(r"(?m)^\$ ", block.replace("\\\n", ""))[1:]:
            command, *shown = step.splitlines()
            yield command, shown


def first_missing(shown, output):
    lines = iter(output.splitlines())
    patterns = ((line, ".*".join(map(re.escape, line.split("...")))) for line in shown)
    return next((line for line, pattern in patterns if not any(re.fullmatch(pattern, each) for each in lines)), None)


def start(words, shown, cleanup):
    """The server's output, once it listens."""
    ready = r"Listening for requests" if words[0] == "oxigraph" else r"http://127\.0\.0\.1:"
    program = [sys.executable, "-m", "rdfmatch"] if words[0] == "rdfmatch" else words[:1]
    log = Path(f"{words[0]}-{words[1]}.log")
    with log.open("wb") as out:
        process = subprocess.Popen([*program, *words[1:]], stdin=subprocess.DEVNULL, stdout=out, stderr=out)
    cleanup.callback(process.wait)
    cleanup.callback(process.terminate)
    deadline = time.monotonic() + 120
    while not re.search(ready, output := log.read_text("utf-8")) or first_missing(shown, output):
        assert process.poll() is None and time.monotonic() < deadline, output
        time.sleep(0.05)
    return output


@pytest.fixture
def follow(cli, data, tmp_path, monkeypatch):
    """`follow("tutorial.md")`. The files that the page wrote are then in the working directory.

    It returns the page, with the ports that were used.
    """
    monkeypatch.chdir(shutil.copytree(data, tmp_path / "try"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))

    def run(command, shown):
        words = shlex.split(command)
        if words[0] != "rdfmatch" and not shutil.which(words[0]):
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{words[0]} is missing")
        if words[1] in SERVERS:
            assert {"--port", "--bind"} & set(words), "name the port, so that a free one can replace it"
            return start(words, shown, cleanup)
        if words[0] == "rdfmatch":
            done = cli(*words[1:])
            status, output = done.status, done.err + done.out
        else:
            done = subprocess.run(command, shell=True, capture_output=True, encoding="utf-8", timeout=120)
            status, output = done.returncode, done.stderr + done.stdout
        assert status == 0, f"$ {command}\n{output}"
        return output

    def page(name):
        text = (ROOT / "docs" / name).read_text("utf-8")
        for port in set(re.findall(r"(?:--port |127\.0\.0\.1:)(\d+)", text)):
            text = re.sub(rf"(--port |127\.0\.0\.1:){port}\b", rf"\g<1>{free_port()}", text)
        assert any(shown for _, shown in steps(text)), "the page states no result"
        for command, shown in steps(text):
            output = run(command, shown)
            assert not (line := first_missing(shown, output)), f"{name} shows\n{line}\nbut\n$ {command}\n{output}"
            assert output.count("warning: ") == sum(line.startswith("warning: ") for line in shown), output
        return text

    with ExitStack() as cleanup:
        yield page
