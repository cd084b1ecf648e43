"""Every link with its reason, in blocks that the browser's own search opens."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from rdfmatch.errors import counted
from rdfmatch.fixpoint.scores import Scores
from rdfmatch.pipeline import Matching
from rdfmatch.pipeline.explaining import clipped
from rdfmatch.report.markup import h, table
from rdfmatch.store.names import looked_up
from rdfmatch.support.arrays import Mask, marked, run_starts, unpack
from rdfmatch.support.connectivity import components

BLOCK = 500  # links; the first block is open, and is printed
MOST = 100_000  # links, which make a page of some 40 MB


def all_links(matching: Matching, links: Scores) -> Iterator[Element]:
    """The least sure first. Duplicates stand together, and their largest group comes first."""
    graphs, (a, b) = matching.problem.graphs, unpack(links.keys)
    order, group = np.argsort(links.values, kind="stable"), np.zeros(len(a), int)
    note = "Search this page for a name or an IRI; the browser opens the block that has it."
    if graphs.single:
        cluster = components(len(graphs.terms), a, b)
        sizes = np.bincount(cluster)[cluster[a]]
        order = np.lexsort((links.values, cluster[a], -sizes))
        group[order] = np.cumsum(run_starts(cluster[a][order]))
        if len(order) > MOST:
            order = order[_best_of_each(links)[order]]
            note += " The groups are large, so each record is listed only with its best link."
    if len(order) > MOST:
        note += f" Only the first {MOST:,} of {len(order):,} fit on a page. A .csv of the links has every reason."
        order = order[:MOST]
    yield h("p.quiet", note)
    wanted = marked(order, len(a))
    listed = {row: link for row, link in enumerate(matching.alignment) if wanted[row]}  # it is in the keys' order
    ends = looked_up(graphs.source, a[order]), looked_up(graphs.target, b[order])
    rows: list[list[Element | str]] = [
        [
            *([f"{group[row]:,} ({sizes[row]:,})"] if graphs.single else []),
            *map(_end, labels, listed[row][:2]),
            f"{listed[row].confidence:.2f}",
            listed[row].reason,
        ]
        for row, *labels in zip(order.tolist(), *ends, strict=True)
    ]
    heads = [*["group (size)"] * graphs.single, "source", "target", "confidence", "reason"]
    for first in range(0, len(rows), BLOCK):
        block = rows[first : first + BLOCK]
        title = f"Links {first + 1:,} to {first + len(block):,}" if len(rows) > BLOCK else counted(len(rows), "link")
        yield h("details", h("summary", title), table(heads, block), **({} if first else {"open": ""}))


def _end(label: str, iri: str) -> Element:
    return h("div", clipped(label), h("small", iri), dir="auto")


def _best_of_each(links: Scores) -> Mask:
    nodes, rows = np.concatenate(unpack(links.keys)), np.tile(np.arange(len(links.keys)), 2)
    order = np.lexsort((-links.values[rows], nodes))
    return marked(rows[order[run_starts(nodes[order])]], len(links.keys))
