"""A whole job on a worker's machine, so that the client holds nothing but its result.

It gets a process of its own. That can stand in the client's folder, can be killed when the client leaves, and does
not keep the worker from answering its scheduler.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from distributed import get_worker, secede

from rdfmatch.errors import RdfmatchWarning, ServiceError, warn
from rdfmatch.execution.cluster import Cluster
from rdfmatch.support.memory import reuse_freed_memory

T = TypeVar("T")

Listing = list[list[tuple[str, int, int]]]  # for each path: the name, size and time of its files


def workers_that_see(cluster: Cluster, paths: Sequence[str]) -> list[str]:
    """Those that have these very files, under these names. The ones with the most memory come first."""
    own, answers = _surroundings(str(Path.cwd()), paths)[0], cluster.ask(_surroundings, str(Path.cwd()), paths)
    able = sorted((-memory, address) for address, (listing, memory) in answers.items() if listing == own)
    return [address for memory, address in able if memory == able[0][0]]


def _surroundings(folder: str, paths: Sequence[str]) -> tuple[Listing, int]:
    def listed(path: Path) -> list[tuple[str, int, int]]:
        files = [file for file in sorted(path.rglob("*")) or [path] if file.is_file() and os.access(file, os.R_OK)]
        return [(file.name, (facts := file.stat()).st_size, int(facts.st_mtime)) for file in files]

    try:
        memory = get_worker().memory_manager.memory_limit or 0
    except ValueError:  # this is the client
        memory = 0
    return [listed(Path(folder, path)) for path in paths], memory


def coordinated(cluster: Cluster, workers: Sequence[str], job: Callable[[], T]) -> T:
    """Its result, warnings and error come back. If its worker dies, another one of these starts it again."""
    future = cluster.submit(_supervise, pickle.dumps(job), str(Path.cwd()), name="rdfmatch", workers=workers)
    result, error, warned = pickle.loads(cluster.result(future, among=workers))
    for message in warned:
        warn(message)
    if error:
        raise error
    found: T = result
    return found


def _supervise(job: bytes, folder: str) -> bytes:
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    secede()  # type: ignore[no-untyped-call]  # its thread takes batches meanwhile
    own = {"TMPDIR": worker.local_directory, "OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    with (
        tempfile.TemporaryFile(dir=worker.local_directory) as outcome,
        subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import main; main()"],
            stdin=subprocess.PIPE,
            stdout=outcome,
            cwd=folder if Path(folder).is_dir() else None,
            env=os.environ | own,
        ) as process,
    ):
        assert process.stdin
        pickle.dump(job, process.stdin)
        process.stdin.flush()
        while process.poll() is None:
            if task.state == "cancelled":
                process.kill()
            threading.Event().wait(0.1)
        if process.returncode:
            raise ServiceError(
                f"the run on {worker.address} ended with status {process.returncode}, most likely out of memory;"
                " see that worker's log, and give a lower --memory or a larger machine"
            )
        outcome.seek(0)
        return outcome.read()


def main() -> None:
    reuse_freed_memory()
    job, outcome = pickle.load(sys.stdin.buffer), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever else is printed goes to the worker's log
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()  # the worker has died
    result = error = None
    with warnings.catch_warnings(record=True, action="always") as warned:
        try:
            result = pickle.loads(job)()
        except Exception as caught:
            error = caught
    with outcome:
        pickle.dump((result, error, [str(w.message) for w in warned if w.category is RdfmatchWarning]), outcome)
    os._exit(0)
