"""The enriched graph or table, and writing it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import polars as pl
import pyoxigraph as ox

from rdfmatch.enrichment.copying import Conflict
from rdfmatch.enrichment.widening import Widened
from rdfmatch.errors import InputError, counted, warn
from rdfmatch.fusion.serialising import syntax_for, to_rdflib, write_quads
from rdfmatch.fusion.tables import table_format
from rdfmatch.support.files import PathLike

if TYPE_CHECKING:
    import rdflib

NO_TABLE = "only a table can be written as one; write RDF, or make a table of any graph with `rdfmatch fuse`"


@dataclass(frozen=True, eq=False)
class Enrichment:
    """What `enrich` did. Its graph is the whole enriched one or, for an endpoint, the triples that are new to it."""

    links: int  # and other mappings, that passed the minimum confidence
    added: int  # triples that are new
    present: int  # triples that were there already
    merged: int  # IRIs that gave way to another
    updates: tuple[str, ...] = field(repr=False)  # for an endpoint: the SPARQL updates, sent or not
    _quads: Sequence[ox.Quad] = field(repr=False)
    removed: int = 0  # triples that `sync` took back
    conflicts: Sequence[Conflict] = field(default=(), repr=False)  # values that `copy` left out
    _widen: Callable[[], Widened] | None = field(default=None, repr=False)

    def write(self, path: PathLike | None = None, format: str | None = None) -> None:
        """Replace the file at `path` atomically, or write to standard output.

        `format` is nt, nq, ttl, trig, rdf or jsonld; for a table also csv, tsv, xlsx or parquet. By default it follows
        the extension. ".gz" compresses.
        """
        if table := table_format(path, format):
            return self._widened.write(path, table)
        syntax = syntax_for(path, format)
        if not syntax.supports_datasets and self._has_named_graphs():
            raise InputError(f"{path or 'the output'}: {syntax.name} cannot hold named graphs; write .trig or .nq")
        write_quads(self._quads, path, syntax)

    def to_graph(self) -> "rdflib.Graph":
        """A new rdflib Graph; a Dataset if there are named graphs."""
        return to_rdflib(self._quads, dataset=self._has_named_graphs())

    def to_polars(self) -> pl.DataFrame:
        """A table with its new columns."""
        return self._widened.to_polars()

    @cached_property
    def _widened(self) -> Widened:
        if self._widen is None:
            raise InputError(NO_TABLE)
        found = self._widen()
        if unlisted := sorted(set(found.conflicts) - set(self.conflicts)):
            warn(f"{counted(len(unlisted), 'value')} left out of the table for a conflict, such as {unlisted[0]}")
        return found

    def _has_named_graphs(self) -> bool:
        return any(not isinstance(quad.graph_name, ox.DefaultGraph) for quad in self._quads)
