"""The options as keywords that editors know.

A type checker reads only source, so `make keywords` writes them to `rdfmatch/keywords.py`. Notebooks and `help` ask
the function itself, and `with_keywords` answers them.
"""

import inspect
import json
import textwrap
from collections.abc import Callable
from dataclasses import Field, fields
from typing import Any, TypeVar

from rdfmatch.options import OF_TWO_GRAPHS, Options
from rdfmatch.options.composing import ComposeOptions
from rdfmatch.options.enrichment import EnrichmentOptions
from rdfmatch.options.fusion import FusionOptions
from rdfmatch.options.indexing import NOT_FOR_INDEXING
from rdfmatch.options.spec import Spec

F = TypeVar("F", bound=Callable[..., Any])

KEYWORDS = {
    "MatchKeywords": fields(Options),
    "DedupeKeywords": tuple(f for f in fields(Options) if f.name not in OF_TWO_GRAPHS),
    "IndexKeywords": tuple(f for f in fields(Options) if f.name not in NOT_FOR_INDEXING),
    "ComposeKeywords": fields(ComposeOptions),
    "EnrichKeywords": fields(EnrichmentOptions),
    "FuseKeywords": fields(FusionOptions),
}
_HEAD = '''"""Written by `make keywords` from the declarations in `rdfmatch.options`. Change those, not this file."""

from collections.abc import Sequence
from typing import Literal, TypedDict

from rdfmatch.alignment import AlignmentLike
from rdfmatch.alignment.entities import Entities
from rdfmatch.arguments import Comparison, GraphLike, Policies, Similarity, Sizes
from rdfmatch.support.files import PathLike

# fmt: off
# ruff: noqa: E501
'''


def with_keywords(group: type) -> Callable[[F], F]:
    """In the function's signature at run time, replaces its `**options` by each key of the group."""

    def decorate(function: F) -> F:
        own = inspect.signature(function)
        each = (
            inspect.Parameter(f.name, inspect.Parameter.KEYWORD_ONLY, default=f.default, annotation=_annotation(f))
            for f in KEYWORDS[group.__name__]
        )
        vars(function)["__signature__"] = own.replace(parameters=[*list(own.parameters.values())[:-1], *each])
        return function

    return decorate


def source() -> str:
    """The text of `rdfmatch/keywords.py`."""
    lines = [_HEAD]
    for name, options in KEYWORDS.items():
        lines += ["", f"class {name}(TypedDict, total=False):"]
        for f in options:
            shown = f.metadata["spec"].kind is not bool and f.default not in (None, ())
            text = f.metadata["spec"].help + (f" Default: {f.default}." if shown else "")
            lines.append(textwrap.indent(f'{f.name}: {_annotation(f)}\n"""{text}"""', "    "))
        lines.append("")
    return "\n".join(lines)


def _annotation(option: "Field[Any]") -> str:
    """None always stands for the default."""
    spec: Spec = option.metadata["spec"]
    one = spec.takes or (f"Literal{json.dumps(list(spec.choices))}" if spec.choices else spec.kind.__name__)
    return f"{one} | Sequence[{one}] | None" if spec.many else f"{one} | None"


if __name__ == "__main__":
    print(source(), end="")
