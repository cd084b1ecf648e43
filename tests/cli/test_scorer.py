import json
import shlex
import subprocess
import sys

import pytest

from benchmarks.support.running import RDFMATCH
from benchmarks.tasks import Task


def test_evaluate_agrees_with_the_independent_scorer(shared, cli, tmp_path):
    task, links = Task(shared / "benchmarks" / "spimbench"), tmp_path / "links.rdf"
    command = [sys.executable, shared / "score.py", task.name, "--command", shlex.join(RDFMATCH)]
    row = subprocess.run(command, capture_output=True, text=True, check=False).stdout.splitlines()[1].split()
    assert cli(*task.arguments, "-o", links).status == 0
    outcome = cli("evaluate", links, task.folder / "reference.rdf", "--scope", task.folder / "scope.txt", "--json")
    ours = json.loads(outcome.out)
    assert 0 < ours["f1"] < 1, "on a perfect result, any two scorers agree"
    assert [ours[key] for key in ("precision", "recall", "f1")] == pytest.approx(list(map(float, row[1:4])), abs=6e-4)
