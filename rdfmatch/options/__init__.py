"""Settings, checked before any data loads. Nothing here imports a heavy library, so --help stays quick."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from rdfmatch.errors import UsageError
from rdfmatch.options.endpoint import EndpointOptions
from rdfmatch.options.logic import LogicOptions
from rdfmatch.options.mappings import MappingOptions
from rdfmatch.options.matching import MatchingOptions
from rdfmatch.options.methods import MethodOptions
from rdfmatch.options.reading import ReadingOptions
from rdfmatch.options.spec import OptionGroup, flag_of, is_list


@dataclass(frozen=True, kw_only=True)
class Options(EndpointOptions, ReadingOptions, MethodOptions, MappingOptions, LogicOptions, MatchingOptions):
    """Everything `match` takes."""

    @classmethod
    def for_graphs(cls, given: Mapping[str, Any], *, single: bool) -> Self:
        """As `parse`. With a single graph, an option that needs two is refused even at its default value."""
        if single:
            _refuse([name for name in OF_TWO_GRAPHS if _is_given(given.get(name))])
        return cls.parse(given)

    @classmethod
    def sharing(cls, other: OptionGroup) -> Self:
        """With those of another command's options that `match` has too."""
        shared = {f.name for f in fields(cls)} & {f.name for f in fields(other)}
        return cls(**{name: getattr(other, name) for name in shared})

    def check(self) -> None:
        super().check()
        if self.without and self.method != "auto":
            raise UsageError(f"--without turns off a part of the default method, not of {self.method}")
        if self.threshold is not None and (self.review_threshold or 0) > self.threshold:
            raise UsageError("--review-threshold must not be above --threshold")

    def check_for_one_graph(self) -> None:
        _refuse([f.name for f in fields(self) if f.name in OF_TWO_GRAPHS and getattr(self, f.name) != f.default])
        _refuse([name for name in ("unique_names", "local_unique_names") if getattr(self, name) == "target"], " target")
        _refuse([name for name in ("base_iri", "id_column", "sheet") if len(getattr(self, name)) > 1], ", given twice,")
        if self.method == "flooding":
            raise UsageError(
                "--method flooding needs two graphs: in one, each node is its own best match. "
                "Use --method linkage, its extension to duplicates, or --method auto."
            )

    def check_for_several_graphs(self, count: int) -> None:
        """For more than two, and for any with --duplicates-in."""
        self.check_inputs(count)
        where = "more than two graphs" if count > 2 else "--duplicates-in"
        for f in fields(self):
            reason = next((why for start, why in _NOT_FOR_SEVERAL.items() if f.name.startswith(start)), None)
            if reason and getattr(self, f.name) != f.default:
                raise UsageError(f"{flag_of(f.name)} does not go with {where}: {reason}")
        if self.local_unique_names in ("source", "target"):
            raise UsageError(f"--local-unique-names takes only both with {where}: no graph is the source or the target")


_ENDPOINT_SELECTION = "it selects from the source or the target of two; save the selection to a file, and give that"
_NOT_FOR_SEVERAL = {
    ("cardinality",): "an entity has one member in each graph, or several in those that --duplicates-in names",
    (
        "method",
        "filter",
        "relative_threshold",
    ): "the published methods and filters choose between a source and a target",
    ("target_class",): "no graph is the target; --source-class applies to all, and can be repeated",
    ("source_graph", "source_pattern", "source_limit", "target_"): _ENDPOINT_SELECTION,
    ("look_up",): "it looks one graph up in one other; match those two alone",
    ("broader",): "it places the concepts of a source under those of a target; match those two alone",
    ("unique_names",): "every graph is taken to have no duplicates, unless --duplicates-in names it",
}

OF_TWO_GRAPHS = (
    "duplicates_in",
    "cardinality",
    "filter",
    "relative_threshold",
    "broader",
    *(f.name for f in fields(Options) if f.name.startswith(("target_", "look_up"))),
)


def _is_given(value: object) -> bool:
    return bool(value) if is_list(value) or value is False else value is not None  # a data frame has no truth value


def _refuse(names: list[str], how: str = "") -> None:
    if names:
        raise UsageError(f"{flag_of(names[0])}{how} needs two graphs; leave it out to find duplicates within one")
