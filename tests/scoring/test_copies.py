"""Exact copies count as one entity, and are linked however many there are."""

import polars as pl
import pytest

import rdfmatch
from benchmarks.tasks import clusters
from tests.small_graphs import FLAT, graph, people, words

pytestmark = pytest.mark.filterwarnings("ignore:clusters of more than")


def register(copies, others):
    given, family, towns = words(20, 1), words(others + 1, 2, 4), words(9, 3)
    rows = [
        (f"{given[n % 20]} {family[n]}".title(), f"{1920 + n % 80}-{1 + n % 12:02}-{1 + n % 28:02}", towns[n % 9])
        for n in [0] * copies + list(range(1, others + 1))
    ]
    return pl.DataFrame(rows, ["name", "born", "town"], orient="row").with_row_index("id")


@pytest.mark.parametrize(("copies", "others"), [(15_000, 300), (300, 30), (10, 300), (2, 3)])
def test_identical_rows_are_one_cluster_and_the_others_stay_apart(copies, others):
    links = rdfmatch.dedupe(register(copies, others))
    assert clusters(links.to_polars().select("source_id", "target_id").rows()) == [list(range(copies))]
    assert not links.summary.doubts


def test_copies_change_no_other_score():
    text = people(range(200), FLAT) + people(range(20), FLAT, typos=1).replace(":x_", ":y_")
    copies = "".join(people(range(100, 110), FLAT).replace(":x_", f":z{n}_") for n in range(30))
    before, after = (rdfmatch.dedupe(graph(data, "a"), threshold=0.05) for data in (text, text + copies))
    assert len(before) >= 20
    assert [c for c in after if "/z" not in c.target] == list(before)


def test_a_near_copy_joins_all_the_copies():
    table = register(40, 100)
    slip = table[0].with_columns(id=pl.lit(999, pl.UInt32), name=pl.col("name").str.head(-1))
    links = rdfmatch.dedupe(pl.concat([table, slip])).to_polars()
    assert clusters(links.select("source_id", "target_id").rows()) == [[*range(40), 999]]


def test_each_copy_on_a_many_side_gets_the_partner_and_is_explained():
    source, target = register(50, 60), register(1, 60).rename({"name": "label"})
    links = rdfmatch.match(source, target, cardinality="many-to-one")
    expected = {(n, max(n - 49, 0)) for n in range(110)}
    assert set(links.to_polars().select("source_id", "target_id").rows()) == expected
    assert all("name ~ label" in c.reason for c in links)


def test_copies_among_several_graphs_are_one_entity_only_where_duplicates_are_allowed():
    graphs = register(30, 40), register(1, 40), register(1, 40)
    assert max(map(len, clusters(rdfmatch.match(*graphs, duplicates_in=[graphs[0]]).pairs()))) == 32
    assert max(map(len, clusters(rdfmatch.match(*graphs).pairs()))) <= 3


def test_a_copy_is_explained_as_one():
    data = graph(people(range(50), FLAT) + people([7], FLAT).replace(":x_", ":x_99"), "a")
    (link,) = rdfmatch.dedupe(data)
    why = rdfmatch.explain(data, None, *link[:2])
    assert link.reason == "an exact copy"
    assert why.linked and "exact copy" in why.evidence[-1].finding
    assert sum(item.weight for item in why.evidence) > 2


def test_records_with_blank_parts_are_copies_too():
    shape = ':name "{given} {family}"; :birth [ :on "{born}"; :at "{town}" ]'
    copies = "".join(people([3], shape).replace(":x_", f":y{n}_") for n in range(40))
    assert list(map(len, clusters(rdfmatch.dedupe(graph(people(range(40), shape) + copies, "a")).pairs()))) == [41]


@pytest.mark.parametrize(
    "more",
    [
        ':Lisbon :town "Kabidu" . :Porto :town "Kabidu" .',
        ':x_1 :held :t_1 . :x_2 :held :t_2 . :t_1 :office "clerk" . :t_2 :office "clerk" .',
    ],
    ids=["names in their IRIs", "what points at them"],
)
def test_nodes_that_something_tells_apart_are_no_copies(more):
    assert not [c for c in rdfmatch.dedupe(graph(people(range(60), FLAT) + more, "a")) if c.reason == "an exact copy"]


def test_a_saved_run_keeps_every_copy(tmp_path):
    source, target = register(1, 40), register(5, 40)
    links = rdfmatch.match(source, target, cardinality="one-to-many", save=tmp_path / "run")
    assert len(links) == 45
    found = rdfmatch.Index(tmp_path / "run").lookup(source["name"][0], top=9)
    assert [candidate.label for candidate in found].count(source["name"][0]) == 5


def test_two_copies_in_a_cluster_that_is_too_large_to_list_are_said_to_be_in_it():
    first, second = (f"urn:rdfmatch:source#{n}" for n in (5, 9))
    assert rdfmatch.explain(register(300, 30), None, first, second).verdict.startswith("They are in one cluster")
