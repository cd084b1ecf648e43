"""The reconciliation service beside csv-reconcile, both over HTTP on loopback. Exits with 1 on a missed target.

A query is a source entity's name and class; "with details" adds the columns that a user would tick.
csv-reconcile reads only the name, and knows no types, so it gets one table for each class.
"""

import argparse
import csv
import gzip
import json
import random
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import httpx
import pyoxigraph as ox

from benchmarks.generate import KINDS, entity_count, generate
from benchmarks.support import tables
from benchmarks.support.running import RDFMATCH
from benchmarks.tasks import Task, add_task_arguments, chosen_tasks
from rdfmatch.support.vocab import TYPE, local_name

BATCH = 10  # what OpenRefine sends, unless the manifest allows more
SIZES, ROUNDS = (BATCH, 50, 100), 3  # of the timed batches; the median round counts
SPEED_UP = 10
_START_SECONDS = 600

Json = dict[str, Any]
Record = dict[str, list[str]]  # values by the local name of their property


class Columns(NamedTuple):
    """By local name. Names are the source's and the target's; details map the source's to the target's."""

    source_names: str
    target_names: str
    details: Mapping[str, str]
    classes: Mapping[str, str] | None = None


_PLACE = {"latitude": "latitude", "longitude": "longitude"}
TASKS = {
    "abt-buy": Columns("name", "name", {"price": "price"}),
    "dblp-acm": Columns("title", "title", {"authors": "authors", "year": "year"}),
    "imdb-tmdb": Columns(
        "name title",
        "name title",
        {"startYear": "release_year", "seasonNumber": "seasonNumber", "episodeNumber": "episodeNumber"},
    ),
    "poi-pittsburgh": Columns("name", "name", {"address": "address"} | _PLACE),
    "ancient-mints": Columns("prefLabel", "label", {}),
}
GENERATED = Columns(
    "name title",
    "heading",
    {"birthDate": "born", "occupation": "trade", "year": "issued", "genre": "topic", "founded": "since"}
    | {"sector": "trade", "latitude": "lat", "longitude": "long"},
    {kind: cls for kind, (_, cls) in KINDS.items()},
)


class Row(NamedTuple):
    query: Json
    details: list[Json]
    partners: set[str]  # none, if the target lacks it


def records(path: Path) -> dict[str, Record]:
    """Literals, English or untagged ones first, and classes."""
    found: dict[str, Record] = defaultdict(lambda: defaultdict(list))
    with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as stream:
        for quad in ox.parse(stream, ox.RdfFormat.N_TRIPLES, lenient=True):
            value, values = quad.object, found[quad.subject.value][local_name(quad.predicate.value)]
            if quad.predicate.value == TYPE:
                values.append(local_name(value.value))
            elif isinstance(value, ox.Literal):
                values.insert(0 if value.language in (None, "en") else len(values), value.value)
    return found


def name_of(record: Record, properties: str) -> str:
    return next((name for own in properties.split() for name in record.get(own, ()) if name.strip()), "")


def sample(task: Task, columns: Columns, count: int, seed: int) -> list[Row]:
    """Named source entities that the reference judges, with a partner or without."""
    source, partners = records(task.graphs[0]), defaultdict(set)
    for one, other in task.reference:
        partners[one].add(other)
    judged = [iri for iri in sorted(source) if task.scope is None or iri in task.scope]
    named = [iri for iri in judged if name_of(source[iri], columns.source_names)]
    rows = []
    for iri in random.Random(seed).sample(named, min(count, len(named))):
        record = source[iri]
        query = {"query": name_of(record, columns.source_names), "limit": 3}
        if columns.classes:
            query["type"] = columns.classes[record["type"][0]]
        details = [{"pid": pid, "v": record[own]} for own, pid in columns.details.items() if record.get(own)]
        rows.append(Row(query, details, partners[iri]))
    return rows


@contextmanager
def service(command: Sequence[str | Path], folder: Path) -> Iterator[httpx.Client]:
    """Starts the command with a free port as its last argument."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with (
        (folder / "log").open("wb") as log,
        subprocess.Popen([*command, str(port)], stdout=log, stderr=log) as process,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=600) as client,
    ):
        try:
            deadline = time.monotonic() + _START_SECONDS
            while True:
                try:
                    client.get("/reconcile").raise_for_status()
                    break
                except httpx.TransportError:
                    if process.poll() is not None or time.monotonic() > deadline:
                        raise RuntimeError("the service did not start:\n" + (folder / "log").read_text()) from None
                    time.sleep(0.1)
            yield client
        finally:
            process.terminate()


# Its own `serve` command does the same, on a fixed port.
_PEER = """
import sys, csv_reconcile, csv_reconcile.initdb, werkzeug.serving
app = csv_reconcile.create_app(instance_path=sys.argv[1])
app.config["CSVENCODING"] = "utf-8"
with app.app_context():
    csv_reconcile.initdb.init_db_with_context(sys.argv[1] + "/table.csv", "id", "name")
werkzeug.serving.WSGIRequestHandler.protocol_version = "HTTP/1.1"
app.run("127.0.0.1", int(sys.argv[2]))
"""


@contextmanager
def peer(python: Path, names: Mapping[str, str]) -> Iterator[httpx.Client]:
    with tempfile.TemporaryDirectory() as scratch:
        with Path(scratch, "table.csv").open("w", encoding="utf-8", newline="") as stream:
            csv.writer(stream, quoting=csv.QUOTE_ALL).writerows([("id", "name"), *names.items()])
        with service([python, "-c", _PEER, scratch], Path(scratch)) as client:
            yield client


def ask(client: httpx.Client, queries: Sequence[Json], size: int = BATCH) -> list[list[Json]]:
    results = []
    for at in range(0, len(queries), size):
        batch = {f"q{n}": query for n, query in enumerate(queries[at : at + size])}
        answer = client.post("/reconcile", data={"queries": json.dumps(batch)}).raise_for_status().json()
        results += [answer[key]["result"] for key in batch]
    return results


def quality(rows: Sequence[Row], results: Sequence[list[Json]]) -> tuple[float, float | None, float]:
    """Right first, of rows with a partner; the precision of `match`, of all rows; and its recall."""
    pairs, wanted = list(zip(rows, results, strict=True)), sum(bool(row.partners) for row in rows)
    first = sum(result[0]["id"] in row.partners for row, result in pairs if result)
    matched = [found["id"] in row.partners for row, result in pairs for found in result if found["match"]]
    return first / wanted, sum(matched) / len(matched) if matched else None, sum(matched) / wanted


def rate(client: httpx.Client, queries: Sequence[Json], size: int) -> float:
    ask(client, queries[-1:])  # warms up
    start = time.perf_counter()
    ask(client, queries, size)
    return len(queries) / (time.perf_counter() - start)


def compare(name: str, task: Task, columns: Columns, arguments: argparse.Namespace, targets: tables.Targets) -> None:
    rows, target = sample(task, columns, arguments.queries, arguments.seed), records(task.graphs[1])
    names = {iri: text for iri, record in target.items() if (text := name_of(record, columns.target_names))}
    theirs: dict[int, list[Json]] = {}
    for cls in {row.query.get("type") for row in rows}:
        numbers = [n for n, row in enumerate(rows) if row.query.get("type") == cls]
        with peer(
            arguments.peer, {iri: names[iri] for iri in names if not cls or cls in target[iri]["type"]}
        ) as client:
            theirs.update(zip(numbers, ask(client, [rows[n].query for n in numbers]), strict=True))
    figures = {"csv-reconcile": quality(rows, [theirs[n] for n in range(len(rows))])}
    with own_service(task) as client:
        figures["rdfmatch"] = quality(rows, ask(client, [row.query for row in rows], 100))
        if columns.details:
            figures["rdfmatch, with details"] = quality(rows, ask(client, detailed(rows), 100))
    for who, own in figures.items():
        tables.row(name, len(names), len(rows), who, *own)
    behind = round((figures["csv-reconcile"][0] - figures["rdfmatch"][0]) * sum(bool(row.partners) for row in rows))
    targets.at_most(f"queries right first by name, csv-reconcile's less ours, {name}", behind, -1)


def detailed(rows: Sequence[Row]) -> list[Json]:
    return [row.query | {"properties": row.details} for row in rows]


@contextmanager
def own_service(task: Task) -> Iterator[httpx.Client]:
    command = [*RDFMATCH, "serve", "--reconcile", task.graphs[1], "--port"]
    with tempfile.TemporaryDirectory() as scratch, service(command, Path(scratch)) as client:
        yield client


def speed(task: Task, arguments: argparse.Namespace, targets: tables.Targets) -> None:
    """Both search all entities, for one client."""
    rows = sample(task, GENERATED._replace(classes=None), arguments.queries, arguments.seed)
    names = {iri: name_of(record, GENERATED.target_names) for iri, record in records(task.graphs[1]).items()}
    plain, rates = [row.query for row in rows], defaultdict(list)
    with peer(arguments.peer, names) as theirs, own_service(task) as ours:
        runs = {
            "csv-reconcile": (theirs, plain[:100]),
            "rdfmatch": (ours, plain[:500]),
            "rdfmatch, with details": (ours, detailed(rows[:500])),
        }
        for _, size, (who, run) in product(range(ROUNDS), SIZES, runs.items()):  # in turns, so that load hits all
            rates[who, size].append(rate(*run, size))
    median = {key: statistics.median(own) for key, own in rates.items()}
    tables.header(f"Queries a second at {len(names):,} entities", ["service", *(f"batches of {n}" for n in SIZES)])
    for who in runs:
        tables.row(who, *(f"{median[who, size]:,.1f}" for size in SIZES))
    for size in SIZES:
        share = median["csv-reconcile", size] / median["rdfmatch", size]
        targets.at_most(f"csv-reconcile's rate over ours, batches of {size}", share, 1 / SPEED_UP)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_task_arguments(parser)
    parser.add_argument("--peer", type=Path, required=True, metavar="PYTHON", help="one that has csv-reconcile")
    parser.add_argument("--only", choices=("quality", "speed"))
    parser.add_argument("--size", type=entity_count, default=100_000, help="of the generated task; default: 100k")
    parser.add_argument("--queries", type=int, default=1000, help="for each task; default: 1000")
    parser.add_argument("--seed", type=int, default=0)
    arguments, targets = parser.parse_args(argv), tables.Targets()
    arguments.names = arguments.names or list(TASKS)
    if unknown := set(arguments.names) - set(TASKS):
        parser.error(f"no columns are set down for {min(unknown)}; choose from {', '.join(TASKS)}")
    if subprocess.run([arguments.peer, "-c", "import csv_reconcile_dice.cutils"], capture_output=True).returncode:
        parser.error("--peer lacks csv-reconcile with its compiled scorer; run `cythonize -i` on its cutils.pyx")
    with tempfile.TemporaryDirectory() as scratch:
        generated = generate(Path(scratch), arguments.size, seed=arguments.seed)
        if arguments.only != "speed":
            figures = ["right first", "precision of `match`", "recall of `match`"]
            tables.header("Quality", ["task", "entities", "queries", "service", *figures])
            for task in chosen_tasks(parser, arguments):
                compare(task.name, task, TASKS[task.name], arguments, targets)
            compare("generated", generated, GENERATED, arguments, targets)
        if arguments.only != "quality":
            speed(generated, arguments, targets)
    return targets.report()


if __name__ == "__main__":
    sys.exit(main())
