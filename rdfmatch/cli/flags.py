"""Flags from option groups, and help that lists them under headings."""

import os
from collections.abc import Callable, Collection
from dataclasses import fields
from typing import Any, TypeVar

import click

from rdfmatch.options.endpoint import EndpointOptions
from rdfmatch.options.logic import LogicOptions
from rdfmatch.options.mappings import MappingOptions
from rdfmatch.options.matching import MatchingOptions
from rdfmatch.options.methods import MethodOptions
from rdfmatch.options.reading import ReadingOptions
from rdfmatch.options.spec import OptionGroup, Spec, flag_of

F = TypeVar("F", bound=Callable[..., Any])

_MAIN = (
    "source_class",
    "target_class",
    "cardinality",
    "duplicates_in",
    "threshold",
    "known",
    "ontology",
    "method",
    "jobs",
)
MAIN_OPTIONS, MORE_OUTPUTS = "Main options", "More outputs"
_GROUPS: dict[str, type[OptionGroup]] = {
    "Axioms, rules and shapes": LogicOptions,
    "Steering the matcher": MatchingOptions,
    "Mappings": MappingOptions,
    "Reading files": ReadingOptions,
    "Reading endpoints": EndpointOptions,
    "The published methods": MethodOptions,
}
_HEADINGS = {f.name: heading for heading, group in _GROUPS.items() for f in fields(group) if f.name not in _MAIN}


class Flag(click.Option):
    def __init__(self, *names: Any, heading: str, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.heading = heading


class LongCommand(click.Command):
    """A command with too many flags for one list."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {name: [] for name in (MAIN_OPTIONS, MORE_OUTPUTS, *_GROUPS)}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                sections[parameter.heading if isinstance(parameter, Flag) else MAIN_OPTIONS].append(row)
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


def _limit_polars(context: click.Context, flag: click.Parameter, jobs: int | None) -> int | None:
    """It has threads of its own, and settles their number when it is imported."""
    if jobs is not None and jobs > 0:
        os.environ.setdefault("POLARS_MAX_THREADS", str(jobs))
    return jobs


def flags(group: type[OptionGroup], without: Collection[str] = (), hidden: Collection[str] = ()) -> Callable[[F], F]:
    """Give a command one flag for each option of the group. The group checks the values.

    A hidden flag is there so that the group can say why it refuses it.
    """

    def decorate(command: F) -> F:
        for f in reversed(fields(group)):
            spec: Spec = f.metadata["spec"]
            if not spec.flag or f.name in without:
                continue
            shown = spec.kind is not bool and f.default not in (None, ())
            command = click.option(
                flag_of(f.name),
                cls=Flag,
                heading=_HEADINGS.get(f.name, MAIN_OPTIONS),
                hidden=f.name in hidden,
                type=str if spec.kind is object else spec.kind,
                is_flag=spec.kind is bool,
                multiple=spec.many,
                default=None,
                callback=_limit_polars if f.name == "jobs" else None,
                metavar="|".join(spec.choices) or spec.metavar,
                help=spec.help + (" Repeatable." if spec.many else "") + (f" Default: {f.default}." if shown else ""),
            )(command)
        return command

    return decorate
