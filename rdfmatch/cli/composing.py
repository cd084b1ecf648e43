"""The compose command."""

from typing import Any

import click

from rdfmatch.alignment import Alignment
from rdfmatch.cli.alignments import (
    checked_format,
    format_option,
    output_option,
    report_losses,
    set_options,
    taken_credits,
)
from rdfmatch.cli.flags import flags
from rdfmatch.errors import UsageError
from rdfmatch.options.composing import ComposeOptions
from rdfmatch.support.files import check_apart


@click.command()
@click.argument("alignments", nargs=-1, required=True, metavar="ALIGNMENT...")
@click.option("--from", "source", required=True, metavar="NS", help="An IRI namespace, or a graph an alignment names.")
@click.option("--to", "target", required=True, metavar="NS", help="The source to link it with.")
@output_option
@format_option
@set_options
@flags(ComposeOptions)
@click.option("--size", multiple=True, metavar="NS=N", help="A source's number of entities. Default: those linked.")
def compose(
    alignments: tuple[str, ...],
    source: str,
    target: str,
    output: str | None,
    format: str | None,
    size: tuple[str, ...],
    **options: Any,
) -> None:
    """Derive links between two sources from the alignments that exist among many."""
    format = checked_format(output, format)
    about = taken_credits(options, format)
    options["sizes"] = dict(map(_parse_size, size))
    check_apart([output], [*alignments, *ComposeOptions.parse(options).known])

    from rdfmatch import composition

    result = composition.compose(alignments, source, target, **options)
    result.write(output, format, **about)
    report_losses(Alignment(result), format)  # the names of the graphs are just --from and --to
    click.echo(result.summary, err=True)


def _parse_size(text: str) -> tuple[str, int]:
    name, _, count = text.rpartition("=")
    if not name or not count.isdecimal():
        raise UsageError(f"--size must look like http://example.org/=1000, not {text!r}")
    return name, int(count)
