"""The sections of the report."""

from bisect import bisect
from collections.abc import Sequence
from importlib.resources import files
from itertools import groupby
from operator import mul
from pathlib import PurePath
from xml.etree.ElementTree import Element, tostring

from rdfmatch.auditing import Audit
from rdfmatch.errors import counted
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.pipeline import Explanation, Matching
from rdfmatch.pipeline.explaining import clipped, explanation
from rdfmatch.pipeline.members import written_names
from rdfmatch.pipeline.summary import Summary, renamed
from rdfmatch.pipeline.titles import titles
from rdfmatch.report.listing import all_links
from rdfmatch.report.markup import bar, h, histogram, table
from rdfmatch.report.samples import links_of, runners_up, samples
from rdfmatch.report.trust import Commands, Opening, opening
from rdfmatch.store import Store
from rdfmatch.store.names import names
from rdfmatch.support.arrays import Keys, contains, distinct
from rdfmatch.support.vocab import local_name

LISTED = 100  # conflicts
_SIZES = 2, 3, 4, 5, 10, 20, 50, 100, 1000  # of groups: where each row of their table starts
_NO_NETWORK = {"http-equiv": "Content-Security-Policy", "content": "default-src 'none'; style-src 'unsafe-inline'"}


def page(matching: Matching, warnings: Sequence[str], audit: Audit | str | None, called: Commands) -> bytes:
    """Needs the run's executor to be open."""
    summary, links = matching.alignment.summary, links_of(matching)
    written = written_names(matching.problem)
    summary, warnings = summary.naming(written), [renamed(line, written) for line in warnings]
    others = runners_up(matching, links)
    chosen = samples(matching, links, others)
    *graphs, last = (PurePath(store.name).name for store in _inputs(matching.problem))
    title = f"Links between {', '.join(graphs)} and {last}" if graphs else f"Duplicates in {last}"
    legend = (
        "Green: links. Grey: the best candidate of each source entity that has no link. The heights are logarithmic."
    )
    body = h(
        "main",
        h("h1", title),
        _opening(opening(matching, links, audit, called)),
        _figures(summary),
        _warnings(summary, warnings),
        _audit(audit),
        _groups(summary),
        _section("What was read", _read(matching.problem, summary, matching.triples())),
        _section("Confidences", histogram(links.values, others.values, summary.cut_off), h("p.quiet", legend)),
        _kinds(summary),
        _fields(matching, links.keys),
        _pairs(matching, "Sure pairs", "From the surest link down to the least sure of the sure.", chosen.sure),
        _pairs(matching, "Doubtful pairs", "The nearest to the cut-off, on either side.", chosen.doubtful),
        _pairs(matching, "Rejected pairs", "The best other candidates of entities that have no link.", chosen.rejected),
        _section("All links", *all_links(matching, links)) if len(links.keys) else None,
    )
    head = h(
        "head",
        h("meta", charset="utf-8"),
        h("meta", **_NO_NETWORK),
        h("meta", name="viewport", content="width=device-width, initial-scale=1"),
        h("title", title),
        h("style", (files("rdfmatch.report") / "style.css").read_text("utf-8")),
    )
    text = tostring(h("html", head, h("body", body), lang="en"), "unicode", method="html")
    return f"<!doctype html>\n{text}\n".encode(errors="replace")  # a file's name need not be Unicode


def _section(title: str, *content: Element | None) -> Element:
    return h("section", h("h2", title), *content, id=title.lower().replace(" ", "-"))


def _opening(told: Opening) -> Element:
    steps = (h("li", f"{what}:", h("pre", command)) for what, command in told.steps)
    parts = h("h2", told.headline), *(h("p", text) for text in told.sentences), h("p", h("b", "Next")), h("ul", *steps)
    return h("section.wary" if told.wary else "section", *parts, id="trust")


def _figures(summary: Summary) -> Element:
    links, groups = summary.proved + summary.scored, sum(count for _, count in summary.groups)
    figures = [
        (links, "link" if links == 1 else "links"),
        (groups, "group" if groups == 1 else "groups"),
        (sum(size * count for size, count in summary.groups), "records in groups"),
        (summary.proved, "of the links proved or given"),
        (summary.for_review, "uncertain, left out"),
        (summary.withheld, "withheld by logic"),
    ]
    shown = (h("div", h("b", f"{count:,}"), what) for n, (count, what) in enumerate(figures) if count or not n)
    return h("div.figures", *shown)


def _warnings(summary: Summary, warnings: Sequence[str]) -> Element | None:
    empty = [f"No links: {summary.why_empty}"] if summary.why_empty else []
    lines = list(dict.fromkeys([*summary.doubts, *empty, *warnings, *summary.notices]))
    parts = [h("ul", *(h("li", line) for line in lines))] if lines else []
    if count := len(summary.conflicts):
        rest = f"; here are the first {LISTED}, and a --report to a .json file has all" if count > LISTED else ""
        parts += [h("p", h("b", counted(count, "conflict")), rest), *(h("pre", x) for x in summary.conflicts[:LISTED])]
    return _section("Warnings", *parts) if parts else None


def _audit(audit: Audit | str | None) -> Element | None:
    if not isinstance(audit, Audit):
        return None
    rows = [("all", f"{audit.links:,}", f"{audit.judged:,}", str(audit.precision))]
    rows += [(f"from {x.cut_off:g}", f"{x.links:,}", f"{x.judged:,}", str(x.precision)) for x in audit.above]
    recall = h("p.quiet", f"Recall is {audit.recall}; {audit.recall.limits}.") if audit.recall else None
    return _section("Audit", table(["confidence", "links", "judged", "precision"], rows), recall)


def _groups(summary: Summary) -> Element | None:
    rows = []
    for _, found in groupby(summary.groups, lambda group: bisect(_SIZES, group[0])):
        sizes, counts = zip(*found, strict=True)
        span = " to ".join(f"{size:,}" for size in dict.fromkeys((sizes[0], sizes[-1])))
        rows.append((span, f"{sum(counts):,}", f"{sum(map(mul, sizes, counts)):,}"))
    return _section("Groups", table(["records in a group", "groups", "records"], rows)) if rows else None


def _inputs(problem: Problem) -> Sequence[Store]:
    return problem.union.stores if problem.union else problem.graphs.data


def _read(problem: Problem, summary: Summary, triples: list[int]) -> Element:
    graphs, rows, written = problem.graphs, [], written_names(problem)
    sizes = [count for _, count in summary.graphs] or [summary.source_entities, summary.target_entities or 0]
    for place, (store, entities) in enumerate(zip(_inputs(problem), sizes, strict=False)):
        side, used, ignored = 0 if graphs.single else place, distinct(store.p), ""
        if graphs.ignored:
            own = graphs.terms.ids(store.terms.texts(used))  # recasting classes renumbers the terms
            ignored = ", ".join(names(graphs.data[side], own[contains(graphs.ignored[side], own)]))
        role = "graph" if graphs.single else ("source", "target")[side]
        name = written.get(store.name, store.name)
        rows.append((role, name, f"{triples[place]:,}", f"{entities:,}", f"{len(used):,}", ignored))
    for store in filter(lambda store: store.name, graphs.ontologies):
        rows.append(("ontology", written.get(store.name, store.name), f"{len(store):,}", "", "", ""))
    heads = ["", "name", "triples", "entities", "properties", *["ignored"] * any(row[-1] for row in rows)]
    return table(heads, (row[: len(heads)] for row in rows))


def _kinds(summary: Summary) -> Element | None:
    rows = [(a, b, f"{count:,}") for a, b, count in summary.kinds]
    return _section("Paired kinds", table(["source", "target", "links"], rows)) if rows else None


def _fields(matching: Matching, links: Keys) -> Element | None:
    if not (weights := matching.method.weights(links)):
        return None
    short = titles(item.subject for item in weights)
    largest = max(abs(weight) for item in weights for weight in (item.in_links, item.in_others) if weight is not None)
    rows = (
        (
            h("span", short[item.subject], title=item.subject),
            item.type,
            f"{item.share:.0%}" if len(links) else "",
            *("" if weight is None else bar(weight, largest) for weight in (item.in_links, item.in_others)),
        )
        for item in weights
    )
    heads = ["source ~ target", "compared as", "links that have it", "weight in links", "in other candidates"]
    note = "A weight is the mean log odds that a field adds, in the pairs that have it. Above 0 speaks for a link."
    return _section("Paired fields", table(heads, rows), h("p.quiet", note))


def _pairs(matching: Matching, title: str, note: str, keys: Keys) -> Element | None:
    terms = matching.problem.graphs.terms
    told = [explanation(matching, *map(terms.text, divmod(key, 1 << 32))) for key in keys.tolist()]
    return _section(title, h("p.quiet", note), *map(_pair, told)) if told else None


def _pair(told: Explanation) -> Element:
    ends = (
        h(f"div.{side}", h("h3", clipped(label or local_name(iri)), dir="auto"), h("small", iri))
        for side, iri, label in (("source", told.source, told.source_label), ("target", told.target, told.target_label))
    )
    short = titles(item.subject for item in told.evidence)
    largest = max((abs(item.weight) for item in told.evidence), default=0)
    rows: list[Sequence[Element | str]] = [
        (
            bar(item.weight, largest),
            h("div", h("b", short[item.subject], title=item.subject), h("small", item.finding)),
            *(clipped(" | ".join(values)) for values in (item.source_values, item.target_values)),
        )
        for item in told.evidence
    ]
    return h(
        "article",
        h("header", *ends),
        h("p.linked" if told.linked else "p.unlinked", told.verdict),
        h("pre", told.proof) if told.proof else None,
        table(["weight", "evidence", "source", "target"], rows) if rows else None,
    )
