"""The reference of commands and options as Markdown. `make options` writes it to docs/reference/options.md."""

import inspect
import re
from collections.abc import Iterable

import click

from rdfmatch.cli import rdfmatch
from rdfmatch.cli.flags import Flag
from rdfmatch.options.signatures import KEYWORDS

_HEAD = """<!-- Written by `make options` from the commands and the options' declarations. Change those instead. -->

# Commands and options

Options and small files are checked before any graph loads. In [Python](python.md), an option is a keyword with
underscores, such as `source_class=`, unless it names an output."""

Row = tuple[str, str]  # an option as it is written, and its help


def page() -> str:
    root = click.Context(rdfmatch, info_name="rdfmatch")
    commands = {name: found for name in rdfmatch.list_commands(root) if (found := rdfmatch.get_command(root, name))}
    shared: dict[str, list[Row]] = {}
    for option in _options(commands["match"]):
        if isinstance(option, Flag):
            shared.setdefault(option.heading, []).append(_row(option))
    parts = [_HEAD, " · ".join(f"[{name}](#{name})" for name in commands)]
    for name, command in commands.items():
        parts += _command(click.Context(command, root, name), shared)
    for heading, rows in shared.items():
        parts += [f"## {heading}", _listed(rows)]
    unflagged = {f.name: f.metadata["spec"] for group in KEYWORDS.values() for f in group}
    parts += [
        "## Only in Python",
        _listed((f"{name}=", spec.help) for name, spec in unflagged.items() if not spec.flag),
    ]
    return "\n\n".join(parts) + "\n"


def _command(context: click.Context, shared: dict[str, list[Row]]) -> list[str]:
    command = context.command
    rows = [_row(option) for option in _options(command)]
    own = [row for row in rows if not any(row in group for group in shared.values())]
    groups = [_taken(heading, group, rows) for heading, group in shared.items() if set(group) & set(rows)]
    parts = [
        f"## {context.info_name}",
        "    " + " ".join([context.command_path, *command.collect_usage_pieces(context)]),
        inspect.cleandoc(command.help or ""),
        *[_listed(own)] * bool(own),
    ]
    return [*parts, "It also takes " + "; ".join(groups) + "."] if groups else parts


def _taken(heading: str, group: list[Row], rows: list[Row]) -> str:
    """A link to a shared group, with the shorter way to say which of its options apply."""
    link = f"[{heading.lower()}](#{re.sub(r'[^a-z ]', '', heading.lower()).replace(' ', '-')})"
    taken, others = ([f"`{row[0].split()[0]}`" for row in group if (row in rows) == has] for has in (True, False))
    if not others:
        return link
    return f"{link}, except {', '.join(others)}" if len(others) < len(taken) else f"of {link}, {', '.join(taken)}"


def _options(command: click.Command) -> list[click.Option]:
    return [each for each in command.params if isinstance(each, click.Option) and not each.hidden]


def _row(option: click.Option) -> Row:
    record = option.get_help_record(click.Context(rdfmatch))
    assert record, "only a hidden option has none"
    return record


def _listed(rows: Iterable[Row]) -> str:
    return "\n".join(f"- `{written}`: " + " ".join(text.replace("*", r"\*").split()) for written, text in rows)


if __name__ == "__main__":
    print(page(), end="")
