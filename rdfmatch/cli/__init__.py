"""The command line. Commands import their heavy libraries when they run."""

import atexit
import errno
import gc
import importlib
import io
import os
import sys
import warnings
from typing import Any

import click

from rdfmatch.cli import supervising
from rdfmatch.errors import RdfmatchError, RdfmatchWarning, UsageError
from rdfmatch.support.files import cannot_write
from rdfmatch.support.interrupts import remembering_ctrl_c
from rdfmatch.support.mapped_files import delete_at_the_end
from rdfmatch.support.memory import reuse_freed_memory

# Each command is the function of that name in the module of this package that is named here.
_COMMANDS = {
    "match": "matching",
    "dedupe": "matching",
    "explain": "matching",
    "index": "indexing",
    "lookup": "indexing",
    "review": "reviewing",
    "audit": "auditing",
    "evaluate": "alignments",
    "convert": "alignments",
    "diff": "diffing",
    "compose": "composing",
    "enrich": "enriching",
    "fuse": "fusing",
    "rules": "rules",
    "serve": "serving",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = getattr(importlib.import_module(f"{__name__}.{_COMMANDS[cmd_name]}"), cmd_name)
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="rdfmatch")
def rdfmatch() -> None:
    """Find the resources that denote the same thing in two RDF graphs."""


def main(arguments: list[str] | None = None) -> int:
    """The exit status: 0 on success, 1 on bad input or a failed service, 2 on wrong usage, 130 after Ctrl-C."""
    # Our own threads fill the cores; BLAS threads would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    reuse_freed_memory()
    gc.set_threshold(500_000)  # modules and links are many small objects with no cycles
    atexit.register(gc.freeze)  # or the last collection walks through them all
    _take_any_text()
    try:
        # Only as a program of its own: another program's threads would not survive the fork.
        if arguments is None and "numpy" not in sys.modules and sys.stderr and supervising.limits():
            return supervising.supervised(lambda: _run(None))
        return _run(arguments)
    except MemoryError:
        print(f"error: {supervising.out_of_memory()}", file=sys.stderr)
        return 1


def _run(arguments: list[str] | None) -> int:
    with warnings.catch_warnings():
        warnings.simplefilter("always", RdfmatchWarning)
        warnings.showwarning = _show_warning
        try:
            with remembering_ctrl_c():
                return rdfmatch.main(arguments, "rdfmatch", standalone_mode=False) or 0
        except click.ClickException as error:
            error.show()
            return error.exit_code
        except RdfmatchError as error:
            print(f"error: {error}", file=sys.stderr)
            return 2 if isinstance(error, UsageError) else 1
        except OSError as error:  # from what click prints, or from a temporary file
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            print(f"error: {cannot_write(error.filename or 'the output', error)}", file=sys.stderr)
            return 1
        except (click.Abort, KeyboardInterrupt):
            print("interrupted", file=sys.stderr)
            return 130
        finally:
            _drop_unwritten_output()
            delete_at_the_end()


def _take_any_text() -> None:
    """A file or a pipe gets UTF-8, as with -o. A terminal keeps its code page, and shows what that lacks as escapes."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")


def _drop_unwritten_output() -> None:
    """Or Python would try it again at exit, and report the failure a second time."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)
