"""What the graphs add to a sheet: the values of each entity, and unlinked entities with their best candidates."""

from random import Random

import numpy as np

from rdfmatch.alignment import Correspondence
from rdfmatch.auditing.sampling import IN_ONE_GRAPH, Links
from rdfmatch.auditing.sheets import Row
from rdfmatch.errors import InputError
from rdfmatch.pipeline import Matching
from rdfmatch.pipeline.explaining import clipped
from rdfmatch.pipeline.preparing.locating import located
from rdfmatch.pipeline.rows import stored_labels
from rdfmatch.pipeline.titles import titles
from rdfmatch.store.names import name
from rdfmatch.support.arrays import Floats, Ints, Keys, distinct, run_starts, unpack

PROMISING = 0.02  # a confidence; most missed links are among the few entities with such a candidate
FIELDS = 15  # of an entity


def with_graphs(matching: Matching, links: Links, rows: list[Row], unlinked: int, random: Random) -> list[Row]:
    """`rows` are the links that were drawn."""
    graphs = matching.problem.graphs
    keys, usable = located(graphs, links.ranked, "the alignment")
    if 2 * np.count_nonzero(usable) < len(keys):
        first = links.ranked[int(np.argmin(usable))]
        raise InputError(
            f"{np.count_nonzero(~usable):,} of {len(keys):,} links name something that is not in the graphs, such as"
            f" {first.source} and {first.target}; give the graphs that the alignment was made from"
        )
    written = graphs.terms.ids(link.source for link in links.ranked)[usable]
    as_source, as_target = (int(np.count_nonzero(written == end)) for end in unpack(keys[usable]))
    turned = as_target > as_source and not graphs.single  # the graphs were given in the other order
    rows = rows + _unlinked(matching, links, keys[usable], unlinked, turned, random)
    keys, usable = located(graphs, [Correspondence(*row[:2], 1, "same", "asserted", "", *row[2:4]) for row in rows])
    return [
        _described(matching, row, key) if found else row
        for row, key, found in zip(rows, keys.tolist(), usable, strict=True)
    ]


def _described(matching: Matching, row: Row, key: int) -> Row:
    graphs, ends = matching.problem.graphs, list(enumerate(divmod(key, 1 << 32)))
    if graphs.terms.text(ends[0][1]) == row.target != row.source:
        ends.reverse()
    stores = [((graphs.source, graphs.target)[side], term) for side, term in ends]
    labels = [stored_labels(store, np.array([term]))[0] or name(store, term) for store, term in stores]
    values = [_in_a_cell(matching.method.description(side, term)[:FIELDS]) for side, term in ends]
    row = row._replace(source_label=labels[0], target_label=labels[1])
    return row._replace(source_values=values[0], target_values=values[1])


def _in_a_cell(fields: list[tuple[str, tuple[str, ...]]]) -> str:
    short = titles(path for path, _ in fields)
    return "; ".join(f"{short[path]}: {' | '.join(map(clipped, values))}" for path, values in fields)


def _unlinked(matching: Matching, links: Links, keys: Keys, count: int, turned: bool, random: Random) -> list[Row]:
    """Half are drawn from the promising ones. Each gets the matcher's best candidate, and the nearest by its text."""
    problem, texts = matching.problem, matching.problem.graphs.terms.text
    single, linked = problem.graphs.single, [distinct(end) for end in unpack(keys)]
    free = [
        np.setdiff1d(own, np.concatenate(linked) if single else linked[side])
        for side, own in enumerate((problem.sources, problem.targets))
    ]
    # Where one side repeats its entities, each of its own may be missed. Otherwise the fewer tell more.
    repeated = max(map(len, linked)) > 1.1 * min(map(len, linked))
    side = 0 if single else int(len(linked[1]) > len(linked[0]) if repeated else len(free[1]) < len(free[0]))
    nodes, partners, scores = _best_candidates(matching, side)
    best, promising = (
        dict(zip(nodes.tolist(), partners.tolist(), strict=True)),
        np.isin(free[side], nodes[scores >= PROMISING]),
    )
    strata = free[side][promising].tolist(), free[side][~promising].tolist()
    first = min(len(strata[0]), max(-(-count // 2), count - len(strata[1])))
    rows, column = [], int(side != turned)
    for number, (own, size) in enumerate(zip(strata, (first, min(len(strata[1]), count - first)), strict=True)):
        drawn = random.sample(own, size)
        nearest = zip(drawn, matching.method.nearest(side, np.array(drawn, np.int32)).tolist(), strict=True)
        shown = {node: others for node, near in nearest if (others := {best.get(node, -1), near} - {-1})}
        # Those with no candidate at all get no row, so the rows stand only for the rest.
        stands_for = round(len(own) * len(shown) / max(size, 1))
        sample = str(links.stratum(f"{'st'[column]}{number + IN_ONE_GRAPH * single}", len(shown), stands_for))
        for node, others in shown.items():
            for other in others:
                source, target = (other, node) if column else (node, other)
                rows.append(Row(texts(source), texts(target), sample=sample))
    return sorted(rows)


def _best_candidates(matching: Matching, side: int) -> tuple[Ints, Ints, Floats]:
    """Entities of this side, each with its best candidate and their score."""
    scores = matching.scores.where(matching.scores.values > 0)
    scores = scores.where(matching.problem.linkable(scores.keys))
    nodes, partners = unpack(scores.keys)[:: -1 if side else 1]
    values = scores.values
    if matching.problem.graphs.single:
        nodes, partners, values = np.append(nodes, partners), np.append(partners, nodes), np.tile(values, 2)
    order = np.lexsort((-values, nodes))
    order = order[run_starts(nodes[order])]
    return nodes[order], partners[order], values[order]
