import numpy as np
import polars as pl

from rdfmatch import sources
from rdfmatch.candidates import blocking
from rdfmatch.descriptions import profiles_of
from rdfmatch.execution import LocalExecutor
from rdfmatch.options import Options
from rdfmatch.store import Graphs
from rdfmatch.support.arrays import unpack
from rdfmatch.support.progress import Progress
from tests.small_graphs import words


def test_duplicates_in_a_large_graph_meet_by_a_rare_value_of_common_words(monkeypatch):
    monkeypatch.setattr(blocking, "LARGE", 100)
    monkeypatch.setattr(blocking, "BUDGET", 10)
    common, names = words(40, 1), words(800, 2)
    places = [f"{a} {b}" for a in common[:20] for b in common[20:]]
    table = pl.DataFrame({"id": np.arange(800), "name": names, "place": places * 2})
    store = sources.load(table, Options(), Progress())
    profiles = profiles_of(Graphs(store, store))
    ends = unpack(profiles.term_pairs(blocking.first_pairs(profiles, LocalExecutor(1))))
    found = {frozenset(store.row_ids[store.terms.text(end)] for end in pair) for pair in zip(*ends, strict=True)}
    assert {frozenset((n, n + 400)) for n in range(400)} <= found
