"""The serve command."""

import signal
import tempfile
from pathlib import Path
from typing import Any

import click

from rdfmatch.cli.bars import shown_progress
from rdfmatch.cli.flags import LongCommand, flags
from rdfmatch.errors import UsageError, warn
from rdfmatch.options import Options
from rdfmatch.options.endpoint import EndpointOptions
from rdfmatch.options.indexing import NOT_FOR_INDEXING, for_indexing

# Requests name files, not endpoints.
_ENDPOINT_FLAGS = set(EndpointOptions.__dataclass_fields__) - {"timeout", "retries"}


@click.command(cls=LongCommand)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", default=8080, show_default=True, type=click.IntRange(0, 65535), help="0 takes a free port.")
@click.option("--public-url", metavar="URL", help="The address at which clients reach the server through a proxy.")
@click.option(
    "--max-upload", default=1024, show_default=True, type=click.IntRange(1), metavar="MIB", help="Largest request."
)
@click.option("--allow-urls", is_flag=True, help="Let callers name http, https and file URLs for the server to read.")
@click.option(
    "--reconcile", metavar="GRAPH|DIR", help="Also answer OpenRefine at /reconcile, from this graph or index."
)
@click.option(
    "--allow-origin",
    "origins",
    multiple=True,
    metavar="ORIGIN",
    help="Open /reconcile to pages of this origin, besides loopback. * is any. Repeatable.",
)
@flags(Options, without=_ENDPOINT_FLAGS)
def serve(
    host: str,
    port: int,
    public_url: str | None,
    max_upload: int,
    allow_urls: bool,
    reconcile: str | None,
    origins: tuple[str, ...],
    **options: Any,
) -> None:
    """Answer POST /match as MELT, the OAEI's harness, expects. The options of match apply to every request.

    With --reconcile, also answer the Reconciliation Service API. The options of index apply to its graph.
    """
    parsed = Options.parse(options)
    if origins and reconcile is None:
        raise UsageError("--allow-origin opens only the routes of --reconcile; give that too")
    indexing = None if reconcile is None else for_indexing({k: options[k] for k in options.keys() - NOT_FOR_INDEXING})

    from rdfmatch import logic
    from rdfmatch.alignment import read_alignment
    from rdfmatch.index.api import opened
    from rdfmatch.serve import create_app
    from rdfmatch.serve.reconcile import PATH, reconciliation_routes
    from rdfmatch.support.web import Server, Sharing

    sharing = Sharing(PATH, origins) if indexing else None
    logic.check_inputs(parsed)
    for name in ("known", "hints", "schema_alignment"):
        options[name] = [read_alignment(path) for path in getattr(parsed, name)]
    server = Server(host, port, public_url and public_url.rstrip("/").removesuffix(PATH))
    address = server.public_url or server.url
    if server.public_url or not server.local:
        reach = "use this machine's time, and make it read its files and fetch URLs" if allow_urls else "use it"
        warn(f"the server has no password: anyone who can reach {address} can {reach}")
    if "*" in origins:
        warn("with --allow-origin *, any web page that you open can read the graph")
    routes = []
    if indexing:
        with shown_progress() as progress:
            routes = reconciliation_routes(opened(reconcile, indexing, progress))
    # uvicorn raises the signal again once it has stopped. By default that would leave the folder behind.
    signal.signal(signal.SIGTERM, lambda *_: server.stop())
    with tempfile.TemporaryDirectory(prefix="rdfmatch-", ignore_cleanup_errors=True) as folder:
        app = create_app(Path(folder), max_upload=max_upload << 20, allow_urls=allow_urls, options=options, more=routes)
        click.echo(f"listening on {server.url}/match", err=True)
        if routes:
            click.echo(f"reconciling at {address}{PATH}", err=True)
        server.run(app, sharing)
