"""The diff command."""

import click

from rdfmatch.cli.alignments import checked_format, format_option
from rdfmatch.errors import UsageError
from rdfmatch.support.files import check_apart


@click.command()
@click.argument("old")
@click.argument("new")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("-o", "--output", metavar="FILE", help="Also write the changes as an alignment, to review them.")
@format_option
@click.option(
    "--min-change", type=float, default=0.2, metavar="X", help="A change of confidence that counts. Default: 0.2."
)
def diff(old: str, new: str, as_json: bool, output: str | None, format: str | None, min_change: float) -> None:
    """List the links that were added, removed or changed, and the entities that merged or split."""
    if output is None and format is not None:
        raise UsageError("--format is that of the alignment which -o writes; give -o too")
    if output == "-" and as_json:
        raise UsageError("--json and -o - both go to standard output; give -o a file")
    format = checked_format(output, format)
    check_apart([output], [old, new])

    from rdfmatch import diffing

    changes = diffing.diff(old, new, min_change=min_change)
    if output is not None:
        changes.alignment().write(output, format)
    if output != "-":
        changes.write(as_json=as_json)
