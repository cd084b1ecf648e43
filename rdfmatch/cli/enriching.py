"""The command that adds links to a graph."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rdfmatch.cli.bars import shown_progress
from rdfmatch.cli.flags import flags
from rdfmatch.cli.fusing import FORMATS, check_conflicts_file
from rdfmatch.errors import UsageError, counted
from rdfmatch.options.enrichment import EnrichmentOptions
from rdfmatch.support.files import atomic_output, check_apart, check_writable

if TYPE_CHECKING:
    from rdfmatch.enrichment.copying import Conflict

SHOWN = 5  # conflicts


@click.command()
@click.argument("graph")
@click.argument("alignment")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Where the graph or the table goes, or an endpoint's updates. Default: standard output.",
)
@click.option("--format", metavar=FORMATS, help="The format to write. Default: by extension.")
@click.option("--conflicts", metavar="FILE", help="Write a table of the values that --copy leaves out.")
@flags(EnrichmentOptions)
def enrich(
    graph: str, alignment: str, output: str | None, format: str | None, conflicts: str | None, **given: Any
) -> None:
    """Add an alignment's links to a graph or a table, in a file or on a sparql+http(s):// endpoint."""
    from rdfmatch.enrichment.enriching import run, widen
    from rdfmatch.fusion.serialising import syntax_for
    from rdfmatch.fusion.tables import table_format
    from rdfmatch.sources.endpoint import is_endpoint

    options = EnrichmentOptions.parse(given)
    remote, table = is_endpoint(graph), table_format(output, format)
    if [graph, alignment, options.copy_from].count("-") > 1:
        raise UsageError("only one input can come from standard input")
    if remote and format:
        raise UsageError("--format is for a file; for an endpoint, the output is SPARQL Update")
    if not (remote or table):
        syntax_for(output, format)
    if conflicts and not (options.copy or (table and options.copy_from)):
        raise UsageError("--conflicts lists what --copy leaves out; give --copy too")
    check_conflicts_file(conflicts)
    check_apart([output or "-", conflicts], [])
    check_apart([conflicts], [graph, alignment, options.copy_from])
    if output not in (None, "-"):
        check_writable(output)
        # A table's formats, formulas and other sheets are not written again.
        check_apart([output], [name for name in (graph, alignment, options.copy_from) if table or name != graph])
        if Path(output).exists() and Path(graph).exists() and Path(output).samefile(graph):
            options = replace(options, strict=True)  # a line that was skipped would be lost for good

    changed = not options.dry_run and (options.write or not remote)
    if table:
        with shown_progress() as progress:
            wider = widen(graph, alignment, options, progress)
        if changed:
            wider.write(output, table)
        filled = f", and {'filled' if changed else 'fill'} {counted(wider.filled, 'empty cell')}" * bool(wider.filled)
        _report(wider.conflicts, conflicts)
        added = f"{'added' if changed else 'would add'} {counted(wider.columns, 'column')}"
        return click.echo(f"{added} for {counted(wider.linked, 'linked row')}{filled}", err=True)

    with shown_progress() as progress:
        result = run(graph, alignment, options, progress)
    if not remote and changed:
        result.write(output, format)
    elif not (remote or options.sync):
        result.write()  # a dry run shows the additions, and leaves the output file alone
    elif output is not None or not changed:
        with atomic_output(output if remote else None) as stream:
            stream.write("".join(f"{update} ;\n" for update in result.updates).encode())
    _report(result.conflicts, conflicts)
    click.echo(
        f"{'added' if changed else 'would add'} {counted(result.added, 'triple')} for {counted(result.links, 'link')}"
        + (f", and {'removed' if changed else 'remove'} {result.removed:,}" if options.sync else "")
        + (f"; {result.present:,} {'was' if result.present == 1 else 'were'} there already" if result.present else "")
        + (f"; {counted(result.merged, 'IRI')} merged into others" if result.merged else "")
        + ("; nothing was written: give --write to do it" if not changed and not options.dry_run else ""),
        err=True,
    )


def _report(conflicts: Sequence["Conflict"], path: str | None) -> None:
    from rdfmatch.enrichment.copying import Conflict
    from rdfmatch.fusion.tables import Layout, table_format, write_table

    if path:
        columns = [[conflict[n] for conflict in conflicts] for n in range(len(Conflict._fields))]
        layout = Layout(marked=not all(cell.isascii() for column in columns for cell in column))
        write_table(path, table_format(path, None) or "csv", Conflict._fields, [columns], layout)
    for conflict in conflicts[:SHOWN]:
        click.echo(f"conflict: {conflict}", err=True)
    if conflicts:
        remedy = "; --conflicts FILE lists them all" * (len(conflicts) > SHOWN and not path)
        click.echo(f"{counted(len(conflicts), 'conflicting value')} not copied{remedy}", err=True)
