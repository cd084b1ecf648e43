"""The commands that work on alignment files: evaluate and convert."""

import json

import click

from rdfmatch import alignment as alignments
from rdfmatch.alignment.evaluation import ClusterEvaluation
from rdfmatch.alignment.formats import ROW_IDS, SIGNATURES, check_predicate
from rdfmatch.alignment.opening import read_text
from rdfmatch.errors import UsageError, warn
from rdfmatch.support.files import check_writable
from rdfmatch.support.vocab import OWL, SKOS

output_option = click.option("-o", "--output", metavar="FILE", help="Where to write. Default: standard output.")
format_option = click.option(
    "--format", metavar="|".join(alignments.FORMATS), help="The format to write. Default: by the output's extension."
)


def checked_format(output: str | None, format: str | None) -> str:
    """The format to write, once it is clear that the output can be written."""
    chosen = alignments.format_for(output, format)
    if output not in (None, "-"):
        check_writable(output)
    return chosen


def report_losses(alignment: alignments.Alignment, format: str) -> None:
    if lost := alignments.losses(alignment, format):
        able = "the parquet format" if ROW_IDS in lost else "the alignment and sssom formats"
        able = "the sssom format" if SIGNATURES in lost else able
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
        click.echo(json.dumps(result._asdict() | ({"b_cubed": b_cubed} if b_cubed else {})))
        return
    for key in ("precision", "recall", "f1", "accuracy"):
        click.echo(f"{key:10}{getattr(result, key):7.4f}")
    unjudged = f"; {result.unjudged:,} not judged" if result.unjudged else ""
    click.echo(f"{result.correct:,} correct of {result.found:,} found and {result.expected:,} expected{unjudged}")
    if b_cubed:
        click.echo("B-cubed: " + ", ".join(f"{key} {value:.4f}" for key, value in b_cubed.items()))


@click.command()
@click.argument("alignment")
@output_option
@format_option
@click.option(
    "--predicate",
    metavar="IRI",
    help="What states a link in triples and SSSOM, such as skos:exactMatch."
    " Default: owl:sameAs, or owl:equivalentClass between classes.",
)
def convert(alignment: str, output: str | None, format: str | None, predicate: str | None) -> None:
    """Write an alignment in another format, and say what that format cannot hold."""
    format = checked_format(output, format)
    if predicate is not None:
        if format not in ("sameas", "sssom"):
            raise UsageError(f"--predicate applies to the sameas and sssom formats, not to {format}")
        prefix, _, local = predicate.partition(":")
        predicate = {"owl": OWL, "skos": SKOS}.get(prefix, prefix + ":") + local if local else predicate
        check_predicate(predicate)
    found = alignments.read_alignment(alignment)
    found.write(output, format, predicate=predicate)
    report_losses(found, format)
