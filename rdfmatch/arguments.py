"""The types of what users pass."""

from collections.abc import Callable, Mapping
from typing import IO, TYPE_CHECKING, Any, Protocol, TypeAlias, Union

from rdfmatch.support.files import PathLike

if TYPE_CHECKING:
    import rdflib


class Frame(Protocol):
    """A data frame of pandas or polars. Naming pandas' class would admit anything where pandas has no stubs."""

    @property
    def columns(self) -> Any: ...
    @property
    def dtypes(self) -> Any: ...


class IndexLike(Protocol):
    """An `rdfmatch.Index`."""

    def lookup(self) -> Any: ...
    def save(self, folder: PathLike) -> None: ...


# A string is a path, a URL, "sparql+" and an endpoint's URL, or "-".
GraphLike: TypeAlias = Union[PathLike, "rdflib.Graph", Frame, IndexLike, IO[bytes], IO[str]]
Similarity: TypeAlias = Callable[[str, str], float]
Comparison: TypeAlias = Callable[[Any, Any, Similarity], float]  # the first two are records
Policies: TypeAlias = str | Mapping[str, str]  # "name=longest", or {"name": "longest"}
Sizes: TypeAlias = Mapping[str, int]
