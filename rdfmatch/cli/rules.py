"""`rdfmatch rules`."""

import click

from rdfmatch.errors import UsageError, warn
from rdfmatch.options import Options
from rdfmatch.support.files import atomic_output, check_writable
from rdfmatch.support.progress import Progress


@click.command()
@click.argument("ontologies", metavar="ONTOLOGY...", nargs=-1)
@click.option("--shapes", metavar="FILE", multiple=True, help="Also compile these SHACL shapes. Repeatable.")
@click.option(
    "--rules", "files", metavar="FILE", multiple=True, help="Also check and print this rule file. Repeatable."
)
@click.option("-o", "--output", metavar="FILE", help="Where to write. Default: standard output.")
def rules(ontologies: tuple[str, ...], shapes: tuple[str, ...], files: tuple[str, ...], output: str | None) -> None:
    """Print the Horn rules that ontologies compile to.

    An ONTOLOGY is a file, or a pack: foaf, schema, bibliographic. The output is a file that --rules reads.
    """
    if not (ontologies or shapes or files):
        raise UsageError("give an ontology file, or a pack such as foaf")
    if output not in (None, "-"):
        check_writable(output)

    from rdfmatch import logic
    from rdfmatch.index.stored import with_axioms_of

    options = with_axioms_of(ontologies, Options(ontology=ontologies, shapes=shapes, rules=files))
    logic.check_inputs(options)
    text = logic.compiled_rules(options, Progress())
    if not text:
        warn("no rule follows from this input: it has no key, cardinality, disjointness or hierarchy")
    with atomic_output(output) as stream:
        stream.write(text.encode(errors="replace"))
