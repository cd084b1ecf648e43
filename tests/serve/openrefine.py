"""The real OpenRefine on loopback, and its HTTP commands."""

import json
import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import pytest

from tests.servers import free_port

BUILT = Path(__file__).resolve().parents[2] / "build/openrefine/bin"


def launcher():
    """The script that OPENREFINE names, or else `refine` from .ci/install-openrefine or on PATH."""
    path = os.pathsep.join([str(BUILT), os.environ["PATH"]])
    if not (found := shutil.which(os.environ.get("OPENREFINE") or "refine", path=path)):
        reason = "OpenRefine is missing; run .ci/install-openrefine, or set OPENREFINE to its script `refine`"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return Path(found).absolute()


def _environment(script, folder, port):
    (folder / "hosts").write_text("127.0.0.1 localhost\n")
    java = [
        f'"-Djdk.net.hosts.file={folder / "hosts"}"',  # no other name resolves
        *(f'"-D{name}={folder}"' for name in ("user.home", "java.io.tmpdir")),
        "-Drefine.headless=true",  # or it opens a browser, whose first page asks for the latest version
        "-Dbutterfly.modules.path=modules",  # no extensions, which know other hosts
        "-XX:TieredStopAtLevel=1",
        "-XX:+UseSerialGC",
    ]
    return {
        "PATH": os.pathsep.join([str(script.parent), os.environ["PATH"]]),  # conda's Java lies beside the script
        "JAVA_HOME": os.environ.get("JAVA_HOME", ""),
        "JAVA_TOOL_OPTIONS": " ".join(java),
        # Without it, OpenRefine 3.5 on a recent Java serves its page no scripts.
        "JDK_JAVA_OPTIONS": "--add-opens=java.base/sun.net.www.protocol.file=ALL-UNNAMED",
        "HOME": str(folder),
        "REFINE_DATA_DIR": str(folder / "data"),
        "REFINE_INTERFACE": "127.0.0.1",
        "REFINE_HOST": "127.0.0.1",
        "REFINE_PORT": str(port),
    }


@contextmanager
def run_openrefine(folder):
    script, port, log = launcher(), free_port(), folder / "openrefine.log"
    with log.open("wb") as out:
        process = subprocess.Popen(
            ["bash", script],
            env=_environment(script, folder, port),
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=out,
            start_new_session=True,  # Java may be the script's child
        )
    try:
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=120) as client:
            refine = OpenRefine(client, process, log)
            refine.wait_until(refine.is_up)
            yield refine
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


class OpenRefine:
    def __init__(self, client, process, log):
        self._client, self._process, self._log = client, process, log
        self.url = str(client.base_url).rstrip("/")

    def wait_until(self, condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert self._process.poll() is None and time.monotonic() < deadline, self._log.read_text()
            time.sleep(0.1)

    def is_up(self):
        with suppress(httpx.TransportError):
            return self._client.get("/command/core/get-version").is_success

    def get(self, command, **parameters):
        return self._client.get(f"/command/core/{command}", params=parameters).raise_for_status().json()

    def _post(self, command, **content):
        token = self.get("get-csrf-token")["token"]
        return self._client.post(f"/command/core/{command}", params={"csrf_token": token}, **content)

    def post(self, command, **fields):
        form = {name: value if isinstance(value, str) else json.dumps(value) for name, value in fields.items()}
        answer = self._post(command, data=form).raise_for_status().json()
        assert answer["code"] != "error", answer
        return answer

    def create_project(self, csv):
        form = {"format": "text/line-based/*sv", "options": json.dumps({"encoding": "UTF-8", "separator": ","})}
        response = self._post("create-project-from-upload", data=form, files={"project-file": ("t.csv", csv.encode())})
        return httpx.URL(response.headers["location"]).params["project"]

    def finish(self, project):
        self.wait_until(lambda: not self.get("get-processes", project=project)["processes"])

    def columns(self, project):
        """By name, the cells. An empty one is {}, and a reconciled one has its `recon`."""
        found = self.get("get-rows", project=project, limit=100)

        def cell(row, index):
            own = dict(enumerate(row["cells"])).get(index) or {}
            return own | {"recon": found["pool"]["recons"][own["r"]]} if "r" in own else own

        columns = self.get("get-models", project=project)["columnModel"]["columns"]
        return {own["name"]: [cell(row, own["cellIndex"]) for row in found["rows"]] for own in columns}
