"""The audit command."""

import json
from dataclasses import asdict
from typing import Any

import click

from rdfmatch.cli.bars import shown_progress
from rdfmatch.cli.flags import LongCommand, flags
from rdfmatch.errors import UsageError, counted
from rdfmatch.options import Options
from rdfmatch.support.files import atomic_output, check_apart


@click.command(cls=LongCommand)
@click.argument("alignment")
@click.argument("graphs", nargs=-1, metavar="[GRAPH]...")
@click.option("--sample", type=click.IntRange(1), metavar="N", help="How many links to draw. Default: 100.")
@click.option("--seed", type=int, metavar="N", help="The same seed draws the same sample. Default: 0.")
@click.option("-o", "--output", metavar="FILE", help="Where to write. Default: standard output.")
@click.option("--answers", metavar="FILE", help="Measure from this sheet, whose verdicts are filled in.")
@click.option("--json", "as_json", is_flag=True, help="With --answers: print one JSON object.")
@flags(Options)
def audit(
    alignment: str,
    graphs: tuple[str, ...],
    sample: int | None,
    seed: int | None,
    output: str | None,
    answers: str | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Measure any alignment from a random sample: write a sheet to judge, then give it back with --answers.

    With the graphs, the sheet has the entities' values, and unlinked entities for the recall.
    """
    options = Options.for_graphs(given, single=len(graphs) == 1)
    if [alignment, *graphs, answers].count("-") > 1:
        raise UsageError("only one input can come from standard input")
    check_apart([output], [alignment, *graphs, answers])
    from rdfmatch.auditing import api, measured, read_sheet
    from rdfmatch.auditing.sheets import check_free, check_no_verdicts

    if answers is not None:
        if sample is not None or seed is not None:
            raise UsageError("--sample and --seed draw a sheet, and --answers measures one; do one after the other")
        check_no_verdicts(output)
        found = measured(api.links_of(alignment), read_sheet(answers))
        with atomic_output(output) as stream:
            stream.write(f"{json.dumps(asdict(found)) if as_json else found}\n".encode())
        return
    if as_json:
        raise UsageError("--json goes with --answers; a sheet is written as CSV")
    check_free(output)
    with shown_progress() as progress:
        sheet = api.drawn(alignment, graphs, sample or api.SAMPLE, seed or 0, options, progress)
    sheet.write(output)
    click.echo(
        f"{counted(len(sheet), 'pair')} to judge; fill the column 'verdict' with same or different,"
        " then give the sheet to --answers",
        err=True,
    )
