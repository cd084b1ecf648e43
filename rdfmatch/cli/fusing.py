"""The fuse command."""

from typing import Any

import click

from rdfmatch.cli.bars import shown_progress
from rdfmatch.cli.flags import LongCommand, flags
from rdfmatch.errors import UsageError
from rdfmatch.options.fusion import FusionOptions
from rdfmatch.support.files import check_apart, check_writable

FORMATS = "csv|tsv|xlsx|parquet|nt|nq|ttl|trig|rdf|jsonld"


def check_conflicts_file(path: str | None) -> None:
    from rdfmatch.fusion.tables import table_format

    if path not in (None, "-"):
        check_writable(path)
        if not table_format(path, None):
            raise UsageError(f"{path}: the conflicts are a table; end the name in .csv, .tsv, .xlsx or .parquet")


@click.command(cls=LongCommand)
@click.argument("alignment")
@click.argument("graphs", nargs=-1, required=True, metavar="GRAPH...")
@click.option("-o", "--output", metavar="FILE", help="A table or an RDF file. Default: CSV on standard output.")
@click.option("--format", metavar=FORMATS, help="The format to write. Default: by the output's extension.")
@click.option("--conflicts", metavar="FILE", help="Write a table of the values that disagree, and which was kept.")
@flags(FusionOptions)
def fuse(
    alignment: str, graphs: tuple[str, ...], output: str | None, format: str | None, conflicts: str | None, **given: Any
) -> None:
    """Write one record for each entity, from the values of all its members."""
    from rdfmatch.fusion.fusing import run
    from rdfmatch.fusion.result import check_format

    options = FusionOptions.parse(given)
    check_format(output, format)
    check_conflicts_file(conflicts)
    if output not in (None, "-"):
        check_writable(output)
    check_apart([output or "-", conflicts], [alignment, *graphs, options.entities])
    with shown_progress() as progress:
        result = run(alignment, graphs, options, progress)
    result.write(output, format)
    if conflicts:
        result.write_conflicts(conflicts)
    remedy = "; --conflicts FILE lists them" * bool(result.conflicting and not conflicts)
    click.echo(result.summary + remedy, err=True)
