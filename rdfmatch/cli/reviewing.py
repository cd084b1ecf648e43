"""The review command."""

import signal
import sys
from contextlib import ExitStack, suppress
from typing import Any

import click

from rdfmatch.cli.bars import shown_progress
from rdfmatch.cli.flags import flags
from rdfmatch.errors import counted
from rdfmatch.options import Options


@click.command()
@click.argument("source")
@click.argument("target", required=False)
@click.argument("more", nargs=-1, metavar="[GRAPH]...")
@click.option("--decisions", required=True, metavar="FILE", help="The SSSOM file that keeps your decisions.")
@click.option("--author", metavar="NAME", help="Who decides, as each decision records it. Default: your account.")
@click.option("--port", default=0, type=click.IntRange(0, 65535), metavar="N", help="Default: a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@flags(Options, without=["align_schema"])
def review(
    source: str,
    target: str | None,
    more: tuple[str, ...],
    decisions: str,
    author: str | None,
    port: int,
    no_browser: bool,
    **given: Any,
) -> None:
    """Decide the uncertain links on a local page. Without TARGET, the duplicates within SOURCE.

    Each decision is saved at once, and `match --known FILE` gives the same links. Ctrl-C ends the review.
    """
    options = Options.parse(given)

    from rdfmatch.review.app import TOOL, create_app
    from rdfmatch.review.background import BackgroundSession
    from rdfmatch.review.decisions import Author
    from rdfmatch.review.session import open_session
    from rdfmatch.support.web import Server

    signing, server = Author.called(author, TOOL), Server("127.0.0.1", port)
    with ExitStack() as cleanup:
        with shown_progress() as progress:
            session = cleanup.enter_context(open_session(source, target, decisions, options, progress, more))
        background = BackgroundSession(session)
        cleanup.callback(background.close)
        signal.signal(signal.SIGTERM, lambda *_: server.stop())
        with suppress(KeyboardInterrupt):
            click.echo(f"review at {server.url}/ (Ctrl-C ends it)", err=True)
            if not no_browser and sys.stderr.isatty():
                _open(server.url)
            server.run(create_app(background, signing))
    count = len(session.file.decisions)
    click.echo(f"{counted(count, 'decision')} in {decisions}; give it to `match` with --known", err=True)


def _open(url: str) -> None:
    """Only with a desktop: a text browser would take over the terminal."""
    import os
    import threading
    import webbrowser

    if sys.platform in ("darwin", "win32") or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}:
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
