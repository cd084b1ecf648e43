"""The commands that run the matcher: match, dedupe and explain."""

import json
import os
import re
import time
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from rdfmatch.cli.alignments import checked_format, format_option, output_option, set_options, taken_credits
from rdfmatch.cli.bars import shown_progress
from rdfmatch.cli.echoing import commands
from rdfmatch.cli.flags import MORE_OUTPUTS, Flag, LongCommand, flags
from rdfmatch.cli.startup import defer_numpy_tools
from rdfmatch.errors import InputError, UsageError, counted, warn
from rdfmatch.options import OF_TWO_GRAPHS, Options
from rdfmatch.support.files import atomic_output, check_apart, check_writable

if TYPE_CHECKING:
    from rdfmatch.alignment import Alignment
    from rdfmatch.auditing import Audit, Sheet
    from rdfmatch.pipeline import Matching
    from rdfmatch.report import Commands

CONFLICTS_SHOWN = 3


def _outputs(command: Callable[..., None]) -> Callable[..., None]:
    for name, text in (
        ("--previous", "The last run's --entities file. Each entity keeps its id."),
        ("--entities", "Write every member of every entity as CSV, those with no link too."),
        ("--report", "Write the summary, every conflict and the times as JSON; or, to FILE.html, a page with charts."),
        ("--audit", "A sheet of `rdfmatch audit` with its verdicts, for the summary and the report."),
        ("--learned-schema", "Write the properties and classes that were found to correspond, as an alignment."),
        ("--review-band", "Write the uncertain pairs below the cut-off, as an alignment."),
        ("--non-links", "Write the candidates that logic refutes, as owl:differentFrom."),
    ):
        command = click.option(name, cls=Flag, heading=MORE_OUTPUTS, metavar="FILE", help=text)(command)
    return output_option(format_option(set_options(command)))


@click.command(cls=LongCommand)
@click.argument("source")
@click.argument("target")
@click.argument("more", nargs=-1, metavar="[GRAPH]...")
@_outputs
@click.option(
    "--save",
    cls=Flag,
    heading=MORE_OUTPUTS,
    metavar="DIR",
    help="Keep the target as an index, with the model and the result, for later records.",
)
@flags(Options)
def match(source: str, target: str, more: tuple[str, ...], **arguments: Any) -> None:
    """Link the resources of two or more graphs that denote the same thing.

    The graphs are files, folders, URLs, or endpoints written as sparql+https://...
    With an index as TARGET, only what the source's records need of it is read.
    """
    _link(source, target, *more, **arguments)


@click.command(cls=LongCommand)
@click.argument("source")
@_outputs
@flags(Options, hidden=OF_TWO_GRAPHS)
def dedupe(source: str, **arguments: Any) -> None:
    """Link the duplicates within one graph."""
    _link(source, None, **arguments)


def _link(
    source: str,
    target: str | None,
    *more: str,
    output: str | None,
    format: str | None,
    non_links: str | None,
    review_band: str | None,
    learned_schema: str | None,
    report: str | None,
    audit: str | None,
    entities: str | None,
    previous: str | None,
    save: str | None = None,
    **given: Any,
) -> None:
    extra_formats = {path: _extra_format(path, format) for path in (non_links, review_band, learned_schema) if path}
    format = checked_format(output, format)
    about = taken_credits(given, format)
    options = Options.for_graphs(given, single=target is None)
    for path in (report, entities):
        if path not in (None, "-"):
            check_writable(path)
    inputs = [
        source,
        target,
        *more,
        *options.ontology,
        *options.rules,
        *options.shapes,
        *options.synonyms,
        *options.known,
        audit,
    ]
    check_apart([output or "-", non_links, review_band, learned_schema, report, entities], inputs)
    check_apart([output, non_links, review_band, learned_schema, report], [previous])  # --entities may replace it
    check_apart([save, output, non_links, review_band, learned_schema, report, entities], [])
    defer_numpy_tools()
    from rdfmatch.alignment.correspondences import every, written_names
    from rdfmatch.alignment.entities import read_entities
    from rdfmatch.alignment.formats import only_in_sssom
    from rdfmatch.alignment.stated import is_curated
    from rdfmatch.pipeline import Matching, finished

    earlier = read_entities(previous) if previous else None
    sheet, called = None, None
    if audit:
        from rdfmatch.auditing import read_sheet

        sheet = read_sheet(audit)
    if report and report.lower().endswith((".html", ".htm")):
        called = commands([source, *[target] * (target is not None), *more], options, output)
    makers = (
        (non_links, Matching.non_links),
        (review_band, Matching.for_review),
        (learned_schema, Matching.schema_alignment),
    )
    finish = partial(_outcome, {path: make for path, make in makers if path}, called, sheet, bool(entities or previous))
    with shown_progress() as progress:
        alignment, extras, html, measured = finished(finish, source, target, options, progress, more, save)
    started = time.perf_counter()
    alignment.write(output, format, **about)
    if (
        options.known
        and format != "sssom"
        and any(map(is_curated, every(alignment)))
        and (lost := only_in_sssom(alignment))
    ):
        warn(f"the {format} format cannot hold {', '.join(lost)}; the sssom format can")
    for path, extra in extras.items():
        extra.write(path, extra_formats[path])
    summary = alignment.summary
    if entities or previous:
        found = alignment.entities(earlier)
        summary = replace(summary, merges=found.merges, splits=found.splits)
        if entities:
            found.write(entities)
    summary.seconds["writing"] = time.perf_counter() - started
    if report:
        with atomic_output(report) as stream:
            facts = asdict(summary.naming(written_names(alignment)))
            audited = {"audit": asdict(measured)} if measured else {}
            stream.write(html or json.dumps(facts | audited, indent=1).encode() + b"\n")
    for conflict in summary.conflicts[:CONFLICTS_SHOWN]:
        click.echo(f"conflict: {conflict}", err=True)
    if (rest := len(summary.conflicts) - CONFLICTS_SHOWN) > 0 and not report:
        click.echo(f"{counted(rest, 'more conflict')}; --report FILE lists them all", err=True)
    click.echo(f"{summary}\n{measured}" if measured else summary, err=True)


def _outcome(
    extras: Mapping[str, Callable[["Matching"], "Alignment"]],
    called: "Commands | None",
    sheet: "Sheet | None",
    members: bool,
    matching: "Matching",
    warned: list[str],
) -> tuple["Alignment", dict[str, "Alignment"], bytes | None, "Audit | None"]:
    """All that is to be written. Without `members`, the links do not hold on to their graphs."""
    from rdfmatch.alignment.correspondences import with_resources

    links, made, html = matching.alignment, {path: make(matching) for path, make in extras.items()}, None
    audit = None if sheet is None else _audited(links, sheet)
    if called:
        from rdfmatch import report

        html = report.page(matching, warned, audit, called)
    return links if members else with_resources(links, ()), made, html, None if isinstance(audit, str) else audit


def _audited(links: "Alignment", sheet: "Sheet") -> "Audit | str":
    """Or why the sheet does not apply, which is no reason to lose the run."""
    from rdfmatch.auditing import Links, measured

    try:
        return measured(Links(links), sheet)
    except InputError as error:
        warn(f"--audit is left out: {error}")
        return str(error)


def _extra_format(path: str, format: str | None) -> str:
    """By the extension. --format is the main output's, and serves here only if the extension says nothing."""
    try:
        return checked_format(path, format if path == "-" else None)
    except UsageError:
        return checked_format(path, format)


@click.command(cls=LongCommand)
@click.argument("source")
@click.argument("rest", nargs=-1, metavar="[TARGET] [GRAPH]... IRI1 IRI2")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--run", metavar="DIR", help="Answer from the run that `match --save` kept there. Give only the IRIs.")
@flags(Options)
def explain(source: str, rest: tuple[str, ...], as_json: bool, run: str | None, **given: Any) -> None:
    """Say why two resources are linked, or are not. Without TARGET, as duplicates within SOURCE."""
    if run is not None:
        if len(rest) != 1 or Options.parse(given) != Options(jobs=given["jobs"]):
            raise click.UsageError("With --run, give only two IRIs: the graphs and the options are the saved run's.")
        from rdfmatch.pipeline.indexed import explain_saved

        result = explain_saved(run, source, rest[0])
        return click.echo(json.dumps(asdict(result)) if as_json else result)
    if len(rest) < 2 or os.path.exists(rest[-2]):  # noqa: PTH110 (Path.exists raises on a long IRI)
        raise click.UsageError("Give SOURCE, TARGET and two IRIs.")
    if len(rest) > 3 and _namespace(rest[-3]) in {_namespace(iri) for iri in rest[-2:]} - {None}:
        raise click.UsageError(
            f"Give SOURCE, TARGET and two IRIs. {rest[-3]} looks like a third IRI, not like a graph."
        )
    target, first, second = rest[0] if len(rest) > 2 else None, rest[-2], rest[-1]
    options = Options.for_graphs(given, single=target is None)
    from rdfmatch.pipeline import explained

    with shown_progress() as progress:
        result = explained(source, target, options, progress, rest[1:-2], first, second)
    click.echo(json.dumps(asdict(result)) if as_json else result)


def _namespace(iri: str) -> str | None:
    """None for a path, and for a URL that ends like a file."""
    found = re.fullmatch(r"(https?://.*[/#])[^/#.]*", iri)
    return found[1] if found else None
