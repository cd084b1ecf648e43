"""The commands that work on alignment files: evaluate and convert."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import click

from rdfmatch import alignment as alignments
from rdfmatch.alignment.evaluation import ClusterEvaluation, Evaluation
from rdfmatch.alignment.formats import ROW_IDS, checked_predicate, credits, only_in_sssom
from rdfmatch.alignment.opening import read_text
from rdfmatch.cli.flags import MORE_OUTPUTS, Flag
from rdfmatch.errors import UsageError, warn
from rdfmatch.support.files import check_writable

output_option = click.option("-o", "--output", metavar="FILE", help="Where to write. Default: standard output.")
format_option = click.option(
    "--format", metavar="|".join(alignments.FORMATS), help="The format to write. Default: by the output's extension."
)


def set_options(command: Callable[..., None]) -> Callable[..., None]:
    """What SSSOM says of the whole set."""
    for name, metavar, text in (
        ("--author", "NAME", "In SSSOM, who made the set: a name, an ORCID or a URL. Repeatable."),
        ("--set-id", "IRI", "In SSSOM, the set's identifier."),
        ("--license", "IRI", "In SSSOM, the set's licence."),
    ):
        flag = click.option(
            name, cls=Flag, heading=MORE_OUTPUTS, metavar=metavar, multiple=name == "--author", help=text
        )
        command = flag(command)
    return command


def taken_credits(given: dict[str, Any], format: str) -> Mapping[str, Any]:
    """Takes those options from the given ones, and checks them."""
    found = {name: given.pop(name) for name in ("license", "set_id", "author")}
    credits(format, **found)
    return found


def checked_format(output: str | None, format: str | None) -> str:
    """The format to write, once it is clear that the output can be written."""
    chosen = alignments.format_for(output, format)
    if output not in (None, "-"):
        check_writable(output)
    return chosen


def report_losses(alignment: alignments.Alignment, format: str) -> None:
    if lost := alignments.losses(alignment, format):
        able = "the parquet format" if ROW_IDS in lost else "the alignment and sssom formats"
        able = "the sssom format" if format != "sssom" and only_in_sssom(alignment) else able
        warn(f"the {format} format cannot hold {', '.join(lost)}; {able} can")


@click.command()
@click.argument("alignment")
@click.argument("reference")
@click.option("--partial", is_flag=True, help="The reference is incomplete: judge only links with an end in it.")
@click.option("--scope", metavar="FILE", help="Judge only links with an end among these IRIs, one on each line.")
@click.option(
    "--clusters/--no-clusters",
    default=None,
    help="Compare clusters, pairwise and by B-cubed. Default: when ALIGNMENT names one graph on both sides.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def evaluate(
    alignment: str, reference: str, partial: bool, scope: str | None, clusters: bool | None, as_json: bool
) -> None:
    """Measure an alignment against a reference: precision, recall, F1 and accuracy."""
    iris = None if scope is None else {line.strip() for line in read_text(scope)[0].split("\n")}
    result = alignments.evaluate(alignment, reference, partial=partial, scope=iris, clusters=clusters)
    b_cubed = result.b_cubed._asdict() if isinstance(result, ClusterEvaluation) else {}
    if as_json:
        more = {"b_cubed": b_cubed, "relations": {name: own._asdict() for name, own in result.relations.items()}}
        click.echo(json.dumps(result._asdict() | {key: value for key, value in more.items() if value}))
        return
    for key in ("precision", "recall", "f1", "accuracy"):
        click.echo(f"{key:10}{getattr(result, key):7.4f}")
    click.echo(_counts(result))
    for relation, own in result.relations.items():
        click.echo(f"{relation}: f1 {own.f1:.4f}, {_counts(own)}")
    if b_cubed:
        click.echo("B-cubed: " + ", ".join(f"{key} {value:.4f}" for key, value in b_cubed.items()))


def _counts(result: Evaluation) -> str:
    unjudged = f"; {result.unjudged:,} not judged" if result.unjudged else ""
    return f"{result.correct:,} correct of {result.found:,} found and {result.expected:,} expected{unjudged}"


@click.command()
@click.argument("alignment")
@output_option
@format_option
@click.option(
    "--predicate",
    metavar="IRI",
    help="What states a link in triples and SSSOM, such as skos:exactMatch. Default: what it was read with.",
)
@set_options
def convert(alignment: str, output: str | None, format: str | None, predicate: str | None, **given: Any) -> None:
    """Write an alignment in another format, and say what that format cannot hold."""
    format = checked_format(output, format)
    about = taken_credits(given, format)
    if predicate is not None:
        if format not in ("sameas", "sssom"):
            raise UsageError(f"--predicate applies to the sameas and sssom formats, not to {format}")
        checked_predicate(predicate)
    found = alignments.read_alignment(alignment)
    found.write(output, format, predicate=predicate, **about)
    report_losses(found, format)
