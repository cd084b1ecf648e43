"""The sections of the report."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import PurePath
from xml.etree.ElementTree import Element, tostring

from rdfmatch.errors import counted
from rdfmatch.fixpoint.problem import Problem
from rdfmatch.pipeline import Explanation, Matching
from rdfmatch.pipeline.explaining import clipped, explanation
from rdfmatch.pipeline.summary import Summary
from rdfmatch.pipeline.titles import titles
from rdfmatch.report.markup import bar, h, histogram, table
from rdfmatch.report.samples import links_of, runners_up, samples
from rdfmatch.store import Store
from rdfmatch.store.names import names
from rdfmatch.support.arrays import Keys, contains, distinct
from rdfmatch.support.vocab import local_name

LISTED = 20  # conflicts
_NO_NETWORK = {"http-equiv": "Content-Security-Policy", "content": "default-src 'none'; style-src 'unsafe-inline'"}


def page(matching: Matching, warnings: Sequence[str]) -> bytes:
    """Needs the run's executor to be open."""
    summary, links = matching.alignment.summary, links_of(matching)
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
        _figures(summary),
        _warnings(summary, warnings),
        _section("What was read", _read(matching.problem, summary, matching.triples())),
        _section("Confidences", histogram(links.values, others.values, summary.cut_off), h("p.quiet", legend)),
        _kinds(summary),
        _fields(matching, links.keys),
        _pairs(matching, "Sure pairs", "From the surest link down to the least sure of the sure.", chosen.sure),
        _pairs(matching, "Doubtful pairs", "The nearest to the cut-off, on either side.", chosen.doubtful),
        _pairs(matching, "Missed pairs", "The best other candidates of entities that have no link.", chosen.missed),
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


def _figures(summary: Summary) -> Element:
    figures = {
        "links": summary.proved + summary.scored,
        "of them proved": summary.proved,
        "uncertain, left out": summary.for_review,
        "withheld by logic": summary.withheld,
        "pairs compared": summary.candidates,
    }
    return h("div.figures", *(h("div", h("b", f"{count:,}"), what) for what, count in figures.items()))


def _warnings(summary: Summary, warnings: Sequence[str]) -> Element:
    empty = [f"No links: {summary.why_empty}"] if summary.why_empty else []
    lines = list(dict.fromkeys([*summary.doubts, *empty, *warnings, *summary.notices]))
    conflicts = None
    if count := len(summary.conflicts):
        heading = counted(count, "conflict") + (f"; the first {LISTED}" if count > LISTED else "")
        conflicts = h("details", h("summary", heading), *(h("pre", text) for text in summary.conflicts[:LISTED]))
    listed = h("ul", *(h("li", line) for line in lines)) if lines else None
    return _section("Warnings", listed, conflicts, None if lines or count else h("p.quiet", "None."))


def _inputs(problem: Problem) -> Sequence[Store]:
    return problem.union.stores if problem.union else problem.graphs.data


def _read(problem: Problem, summary: Summary, triples: list[int]) -> Element:
    graphs, rows = problem.graphs, []
    sizes = [count for _, count in summary.graphs] or [summary.source_entities, summary.target_entities or 0]
    for place, (store, entities) in enumerate(zip(_inputs(problem), sizes, strict=False)):
        side, used, ignored = 0 if graphs.single else place, distinct(store.p), ""
        if graphs.ignored:
            own = graphs.terms.ids(store.terms.texts(used))  # recasting classes renumbers the terms
            ignored = ", ".join(names(graphs.data[side], own[contains(graphs.ignored[side], own)]))
        role = "graph" if graphs.single else ("source", "target")[side]
        rows.append((role, store.name, f"{triples[place]:,}", f"{entities:,}", f"{len(used):,}", ignored))
    rows += [("ontology", store.name, f"{len(store):,}", "", "", "") for store in graphs.ontologies if store.name]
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


def _pairs(matching: Matching, title: str, note: str, keys: Keys) -> Element:
    terms = matching.problem.graphs.terms
    told = [explanation(matching, *map(terms.text, divmod(key, 1 << 32))) for key in keys.tolist()]
    return _section(title, h("p.quiet", note if told else "None."), *map(_pair, told))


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
