"""Options of `fuse`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rdfmatch.errors import UsageError
from rdfmatch.options.endpoint import ConnectionOptions
from rdfmatch.options.reading import ReadingOptions
from rdfmatch.options.spec import option

POLICIES = "vote", "longest", "newest", "first", "all"


@dataclass(frozen=True, kw_only=True)
class FusionOptions(ConnectionOptions, ReadingOptions):
    prefer: tuple[Any, ...] = option(
        (), "Where this graph has a value, that wins.", kind=object, metavar="GRAPH", takes="GraphLike"
    )
    policy: tuple[Any, ...] = option(
        (),
        f"How a field's value is chosen: {', '.join(POLICIES)}. Default: vote, and all for lists.",
        kind=object,
        metavar="FIELD=POLICY",
        takes="Policies",
    )
    sources: bool = option(False, "Say which graph or row each value came from.", kind=bool)
    entities: Any = option(  # noqa: RUF009
        None,
        "The file that --entities wrote. Each entity keeps its id.",
        kind=object,
        metavar="FILE",
        takes="PathLike | Entities",
    )
    min_confidence: float = option(0, "Leave out links below this.", kind=float, metavar="X", low=0, high=1)

    @property
    def policies(self) -> list[tuple[str, str]]:
        """Each field's name, and its policy."""
        given = (
            each.items() if isinstance(each, Mapping) else [str(each).rpartition("=")[::2]] for each in self.policy
        )
        return [(str(field).strip(), str(policy).strip()) for pairs in given for field, policy in pairs]

    def check(self) -> None:
        super().check()
        for field, policy in self.policies:
            if not field or policy not in POLICIES:
                given = f"{field}={policy}".removeprefix("=")
                raise UsageError(f"--policy must have the form FIELD={'|'.join(POLICIES)}, not {given!r}")
