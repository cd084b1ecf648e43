"""The commands `index` and `lookup`."""

import json
import time
from contextlib import nullcontext
from functools import partial
from typing import Any

import click

from rdfmatch.cli.bars import shown_progress
from rdfmatch.cli.flags import LongCommand, flags
from rdfmatch.errors import InputError, UsageError
from rdfmatch.options import Options
from rdfmatch.options.indexing import NOT_FOR_INDEXING, for_indexing


@click.command(cls=LongCommand)
@click.argument("graph")
@click.argument("folder", required=False, metavar="[DIR]")
@click.option("-o", "--output", metavar="DIR", help="The folder to write. An index that is there is replaced.")
@click.option("--add", is_flag=True, help="Add the graph's entities to the index DIR, or replace them there.")
@click.option(
    "--remove", is_flag=True, help="GRAPH is a file of IRIs or row ids, one a line. Remove those from the index DIR."
)
@flags(Options, without=NOT_FOR_INDEXING)
def index(graph: str, folder: str | None, output: str | None, add: bool, remove: bool, **given: Any) -> None:
    """Store a graph ready for matching. The folder is then a graph to every command."""
    place, options, start = output or folder, for_indexing(given), time.perf_counter()
    if not place or (output and folder):
        raise click.UsageError(
            "Give one folder: `index GRAPH -o DIR`, `index --add GRAPH DIR` or `index --remove IRIS_FILE DIR`."
        )
    if add and remove:
        raise click.UsageError("Give --add or --remove, not both.")
    from rdfmatch.index import api, building, changing
    from rdfmatch.index.removals import names_in
    from rdfmatch.index.stored import AXIOMS, Stored
    from rdfmatch.store.disk.folder import Snapshot, check_place, lies_in, write_folder, writing

    if remove and (unused := [kind for kind in AXIOMS if getattr(options, kind)]):
        raise click.UsageError(f"--remove takes no --{unused[0]}; give new axioms with --add.")
    with shown_progress() as progress:
        if add:
            stored, (new, replaced) = api.added(Stored.open(place), graph, options, progress)
            changes = f"; {new:,} added, {replaced:,} replaced"
        elif remove:
            stored = Stored.open(place)
            with stored.reading():
                names = names_in(
                    _read(graph), graph, options.encoding, lambda names: changing.named(stored, names) >= 0
                )
            change = partial(changing.removed, names=names, progress=progress)
            stored, (count, missing) = api.changed(stored, change)
            changes = f"; {count:,} removed, {len(missing):,} not there"
            changes += f", such as {missing[0][:200]!r}" if missing else ""
        else:
            check_place(place)
            with writing(place) if lies_in(graph, place) else nullcontext():
                stored, changes = Stored(Snapshot(building.indexed(graph, options, progress))), ""
                write_folder(place, stored.entries)
    click.echo(f"entities  {stored.catalogue.size():,}{changes}", err=True)
    click.echo(f"triples   {stored.target.store.triples:,}", err=True)
    click.echo(f"time      {time.perf_counter() - start:.1f} s", err=True)


def _read(path: str) -> bytes:
    try:
        with click.open_file(path, "rb") as stream:
            return bytes(stream.read())
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror or error}; give a file with one IRI a line") from error


@click.command(cls=LongCommand)
@click.argument("graph", metavar="GRAPH|DIR")
@click.argument("text")
@click.option(
    "--with", "facts", multiple=True, metavar="PROPERTY=VALUE", help="Something more that is known. Repeatable."
)
@click.option("--class", "classes", multiple=True, metavar="IRI", help="List only entities of this class. Repeatable.")
@click.option("--top", type=int, default=10, metavar="N", help="How many to list. Default: 10.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list, the best first.")
@flags(Options, without=NOT_FOR_INDEXING)
def lookup(
    graph: str, text: str, facts: tuple[str, ...], classes: tuple[str, ...], top: int, as_json: bool, **given: Any
) -> None:
    """List the entities that a name may mean, with a confidence and a reason for each.

    A property or class is given by its IRI or its local name, and a value is a text or an IRI.
    """
    options = for_indexing(given)
    if broken := [fact for fact in facts if not fact.partition("=")[0].strip() or "=" not in fact]:
        raise UsageError(f"--with takes PROPERTY=VALUE, not {broken[0]!r}")
    from rdfmatch.index.api import opened
    from rdfmatch.index.lookups import Finder
    from rdfmatch.index.queries import Query
    from rdfmatch.pipeline.explaining import clipped

    Query(text, dict.fromkeys(facts, facts), classes, top).check_asks()
    with shown_progress() as progress:
        finder = Finder(opened(graph, options, progress))
    properties: dict[str, list[str]] = {}
    for fact in facts:  # an IRI may hold "=" too
        at = next(
            (at for at, c in enumerate(fact) if c == "=" and finder.vocabulary.property(fact[:at])), fact.index("=")
        )
        properties.setdefault(fact[:at], []).append(fact[at + 1 :])
    query = Query(text, properties, classes, top)
    finder.vocabulary.check(query)
    found = finder.find([query])[0]
    if as_json:
        click.echo(json.dumps([candidate._asdict() for candidate in found]))
        return
    for candidate in found:
        click.echo(f"{candidate.confidence:.2f}  " + f"{clipped(candidate.label)} <{candidate.iri}>".lstrip())
        click.echo(f"      {' '.join(map(clipped, candidate.reason.split()))}")
    if not found:
        click.echo("no entity shares any text with this", err=True)
