"""Real SPARQL servers on loopback, and a proxy that makes them misbehave."""

import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.parse
import urllib.request
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from pathlib import Path

import pytest

ROW_CAP = 1000
JSON_RESULTS = "application/sparql-results+json"
_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
_graph_numbers = count()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _program(name, package):
    path = shutil.which(name, path=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
    if path is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{name} is missing; install {package}")
    return path


@contextmanager
def _running(command, folder, ports):
    log = folder / "server.out"
    with log.open("wb") as out:
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=out)
    try:
        deadline = time.monotonic() + 120
        for port in ports:
            while True:
                try:
                    socket.create_connection(("127.0.0.1", port), 1).close()
                    break
                except OSError:
                    assert process.poll() is None and time.monotonic() < deadline, log.read_text()
                    time.sleep(0.05)
        yield
    finally:
        process.kill()
        process.wait()


class Server:
    url: str
    graphs: list  # those that the current test made

    @property
    def endpoint(self):
        return "sparql+" + self.url

    def select(self, query):
        """Rows of plain values, asked without the code under test."""
        request = urllib.request.Request(
            self.url, urllib.parse.urlencode({"query": query}).encode(), {"Accept": JSON_RESULTS}
        )
        with _direct.open(request, timeout=60) as response:
            answer = json.load(response)
        return [tuple(row[v]["value"] for v in answer["head"]["vars"]) for row in answer["results"]["bindings"]]

    def new_graph(self, turtle=""):
        graph = f"http://graphs.example/{next(_graph_numbers)}"
        self.graphs.append(graph)
        if turtle:
            self.load(turtle, graph)
        return graph


class Oxigraph(Server):
    def __init__(self, port):
        self.root = f"http://127.0.0.1:{port}"
        self.url, self.graphs = self.root + "/query", []

    def drop(self, graph):
        update = f"DROP SILENT GRAPH <{graph}>".encode()
        request = urllib.request.Request(self.root + "/update", update, {"Content-Type": "application/sparql-update"})
        _direct.open(request, timeout=120).close()

    def load(self, turtle, graph=None):
        where = urllib.parse.urlencode({"graph": graph}) if graph else "default"
        request = urllib.request.Request(f"{self.root}/store?{where}", turtle.encode(), {"Content-Type": "text/turtle"})
        _direct.open(request, timeout=120).close()


class Virtuoso(Server):
    def __init__(self, folder, sql_port, http_port):
        self.folder, self.sql_port, self.graphs = folder, sql_port, []
        self.url = f"http://127.0.0.1:{http_port}/sparql"

    def sql(self, statement):
        # dba/dba is the account that every new database starts with.
        command = [_program("isql-vt", "virtuoso-opensource-7-bin"), f"127.0.0.1:{self.sql_port}", "dba", "dba"]
        done = subprocess.run([*command, f"exec={statement}"], capture_output=True, text=True, timeout=120)
        assert "Error" not in done.stdout + done.stderr, done.stdout + done.stderr

    def drop(self, graph):
        self.sql(f"SPARQL CLEAR GRAPH <{graph}>;")

    def load(self, turtle, graph):
        name = f"load{next(_graph_numbers)}.ttl"
        (self.folder / name).write_text(turtle, encoding="utf-8")
        self.sql(f"DB.DBA.TTLP_MT(file_to_string_output('{name}'), '', '{graph}', 0);")


@contextmanager
def run_oxigraph(folder, *flags):
    port = free_port()
    with _running(
        [_program("oxigraph", "the dev extra"), "serve", "--bind", f"127.0.0.1:{port}", *flags], folder, [port]
    ):
        yield Oxigraph(port)


@contextmanager
def run_virtuoso(folder):
    program = _program("virtuoso-t", "virtuoso-opensource-7-bin")
    sql_port, http_port = free_port(), free_port()
    (folder / "virtuoso.ini").write_text(
        "[Database]\nDatabaseFile=v.db\nErrorLogFile=v.log\nLockFile=v.lck\nTransactionFile=v.trx\n"
        "xa_persistent_file=v.pxa\nTempStorage=TempDatabase\n"
        "[TempDatabase]\nDatabaseFile=t.db\nTransactionFile=t.trx\n"
        f"[Parameters]\nServerPort=127.0.0.1:{sql_port}\nDisableUnixSocket=1\nDirsAllowed=.\nNumberOfBuffers=20000\n"
        f"[HTTPServer]\nServerPort=127.0.0.1:{http_port}\nServerThreads=4\n"
        f"[SPARQL]\nResultSetMaxRows={ROW_CAP}\n"
    )
    with _running([program, "-f", "-c", "virtuoso.ini"], folder, [sql_port, http_port]):
        server = Virtuoso(folder, sql_port, http_port)
        server.sql('GRANT SPARQL_UPDATE TO "SPARQL";')
        yield server


@dataclass
class Reply:
    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)
    hang: bool = False  # send nothing
    drip: bool = False  # send a byte now and then
    drop: bool = False  # close the connection


@dataclass
class Call:
    number: int
    path: str
    headers: dict
    body: bytes
    time: float

    @property
    def text(self):
        """The query or update."""
        form = urllib.parse.parse_qs(self.body.decode())
        return "".join(form.get("query", []) + form.get("update", []))


class Proxy(Server):
    """Stands before a real server. `fault(call, forward)` gives the Reply; `forward()` gives the server's own."""

    def __init__(self, upstream, fault=None):
        self.calls = []
        self.fault = fault
        self.busiest = self._active = 0
        self._closed = threading.Event()
        self._lock = threading.Lock()
        self._upstream = urllib.parse.urlsplit(upstream.url)
        answer = self._answer

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                with suppress(OSError):  # the client gave up
                    answer(self)

            do_GET = do_POST

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.root = f"http://127.0.0.1:{self._server.server_port}"
        self.url = self.root + self._upstream.path
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._closed.set()
        self._server.shutdown()
        self._server.server_close()

    def _forward(self, call):
        headers = {name: call.headers[name] for name in ("Accept", "Content-Type") if name in call.headers}
        request = urllib.request.Request(f"http://{self._upstream.netloc}{call.path}", call.body or None, headers)
        try:
            response = _direct.open(request, timeout=60)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return Reply(response.status, response.read(), {"Content-Type": response.headers.get_content_type()})

    def _answer(self, http):
        body = http.rfile.read(int(http.headers.get("Content-Length", 0)))
        with self._lock:
            call = Call(len(self.calls), http.path, dict(http.headers), body, time.monotonic())
            self.calls.append(call)
            self._active += 1
            self.busiest = max(self.busiest, self._active)
        reply = self.fault(call, lambda: self._forward(call)) if self.fault else self._forward(call)
        with self._lock:
            self._active -= 1
        if reply.hang:
            self._closed.wait(30)
        if reply.hang or reply.drop:
            return
        http.send_response(reply.status)
        for name, value in ({} if reply.drip else {"Content-Length": len(reply.body)} | reply.headers).items():
            http.send_header(name, str(value))
        http.end_headers()
        for _ in range(600 if reply.drip else 0):
            http.wfile.write(b" ")
            if self._closed.wait(0.05):
                return
        http.wfile.write(reply.body)


def forgetful(cap=None):
    """A fault: blank node labels hold within one answer only, and rows beyond `cap` are dropped without a word."""

    def fault(call, forward):
        reply = forward()
        if reply.status == 200 and reply.body.lstrip().startswith(b"{"):
            answer, labels = json.loads(reply.body), {}
            answer["results"]["bindings"] = answer["results"]["bindings"][:cap]
            for row in answer["results"]["bindings"]:
                for term in row.values():
                    if term["type"] == "bnode":
                        term["value"] = labels.setdefault(term["value"], f"b{len(labels)}")
            reply.body = json.dumps(answer).encode()
        return reply

    return fault


_started = {}


def _shared_server(request, tmp_path_factory, run):
    """One server for the whole run, although each test folder imports the fixture as its own."""
    if run not in _started:
        stack = ExitStack()
        request.config.add_cleanup(stack.close)
        _started[run] = stack.enter_context(run(tmp_path_factory.mktemp("server")))
    server = _started[run]
    yield server
    while server.graphs:  # axioms are read from any graph, so they would reach later tests
        server.drop(server.graphs.pop())


@pytest.fixture
def oxigraph(request, tmp_path_factory):
    yield from _shared_server(request, tmp_path_factory, run_oxigraph)


@pytest.fixture
def union(request, tmp_path_factory):
    yield from _shared_server(request, tmp_path_factory, _run_union)


def _run_union(folder):
    """Its default graph is the union of all, and it ignores FROM."""
    return run_oxigraph(folder, "--union-default-graph")


@pytest.fixture
def virtuoso(request, tmp_path_factory):
    yield from _shared_server(request, tmp_path_factory, run_virtuoso)


@pytest.fixture(params=["oxigraph", "virtuoso"])
def server(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def proxy():
    """`proxy(server, fault)` starts one."""
    with ExitStack() as stack:
        yield lambda upstream, fault=None: stack.enter_context(closing(Proxy(upstream, fault)))


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    """No credentials or web proxy of the developer's, and short pauses between retries."""
    for name in list(os.environ):
        if name.startswith("RDFMATCH_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setattr("rdfmatch.sources.endpoint.http.transport.FIRST_PAUSE", 0.005)
