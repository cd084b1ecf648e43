import signal
import subprocess
import time

import pytest

from benchmarks.support.running import RDFMATCH

LINK = b"<http://a.example/1> <http://www.w3.org/2002/07/owl#sameAs> <http://b.example/1> .\n"


@pytest.mark.parametrize(
    "command",
    ["rules -", "enrich - links.nt", "compose - --from http://a --to http://b", "dedupe links.nt --known -"],
)
def test_ctrl_c_ends_a_wait_for_a_pipe(command, tmp_path):
    (tmp_path / "links.nt").write_bytes(LINK)
    with subprocess.Popen(
        [*RDFMATCH, *command.split()],
        cwd=tmp_path,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits "ignore"
    ) as process:
        try:
            process.stdin.write(LINK * 2000)  # more than a pipe holds, so it returns once the command reads
            process.stdin.flush()
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == 130
        finally:
            process.kill()
        assert process.stderr.read().strip() == b"interrupted"
