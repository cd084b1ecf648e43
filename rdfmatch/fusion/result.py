"""The fused records, and writing them."""

import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import polars as pl

from rdfmatch.errors import InputError, counted, warn
from rdfmatch.fusion import rdf
from rdfmatch.fusion.choosing import Records
from rdfmatch.fusion.serialising import quads_of, syntax_for, to_rdflib, write_triples
from rdfmatch.fusion.tables import Layout, as_frame, table_format, unique_names, write_table
from rdfmatch.fusion.values import BETWEEN, title
from rdfmatch.sources import limits
from rdfmatch.store.rows import NAMED
from rdfmatch.support.files import PathLike

if TYPE_CHECKING:
    import rdflib

_FIRST = "entity", "members"
_CONFLICTS = "entity", "field", "value", "kept", "source", "member"


def check_format(path: PathLike | None, format: str | None) -> str | None:
    """That of a table, or None for RDF."""
    found = "csv" if format is None and path in (None, "-", os.devnull) else table_format(path, format)
    if found is None:
        syntax_for(path, format)
    return found


class Fusion:
    """What `fuse` made. Its length is the number of entities."""

    def __init__(self, records: Records, chosen: list[pl.DataFrame], graphs: Sequence[str], *, sources: bool) -> None:
        self._records, self._chosen, self._graphs, self._sources = records, chosen, graphs, sources
        self._names = unique_names((title(field.iri) for field in records.fields), _FIRST)
        # Fields of entities whose members disagree.
        self.conflicting = sum(values.filter("conflict").select("entity", "field").n_unique() for values in chosen)

    def __len__(self) -> int:
        return len(self._records.members.ids)

    def __repr__(self) -> str:
        return f"<Fusion: {self.summary}>"

    @property
    def summary(self) -> str:
        records, entities = (
            sum(map(len, self._records.members.terms)),
            f"{len(self):,} entit{'y' if len(self) == 1 else 'ies'}",
        )
        return f"fused {counted(records, 'record')} into {entities}; {counted(self.conflicting, 'conflict')}"

    def write(self, path: PathLike | None = None, format: str | None = None) -> None:
        """Replace the file at `path` atomically, or write CSV to standard output.

        `format` is csv, tsv, xlsx, parquet, nt, nq, ttl, trig, rdf or jsonld; by default it follows the extension.
        """
        if table := check_format(path, format):
            self._check_table()
            write_table(path, table, self._header(), self._rows(), self._layout)
        else:
            write_triples(self._triples(), path, syntax_for(path, format))

    def to_polars(self) -> pl.DataFrame:
        """One row for each entity: its id, its members and its fields, all as text."""
        self._check_table()
        return as_frame(self._header(), self._rows())

    def to_graph(self) -> "rdflib.Graph":
        return to_rdflib(quads_of(self._triples()), dataset=False)

    def conflicts(self) -> pl.DataFrame:
        """A row for each value of a field on which an entity's members disagree, and whether it was kept."""
        return as_frame(_CONFLICTS, self._conflicts())

    def write_conflicts(self, path: PathLike | None = None) -> None:
        """As a table, in the format of the extension."""
        write_table(path, table_format(path, None) or "csv", _CONFLICTS, self._conflicts(), self._layout)

    @cached_property
    def _layout(self) -> Layout:
        texts = (*(store.terms.keys for store in self._records.stores), pl.Series([*self._graphs, *self._names]))
        return Layout(marked=any((own.str.len_bytes() != own.str.len_chars()).any() for own in texts))

    def _header(self) -> list[str]:
        if not self._sources:
            return [*_FIRST, *self._names]
        further = unique_names((f"{name}_source" for name in self._names), (*_FIRST, *self._names))
        return [*_FIRST, *(name for pair in zip(self._names, further, strict=True) for name in pair)]

    def _rows(self) -> Iterator[list[pl.Series]]:
        for (entities, members), values in zip(self._records.batches(), self._chosen, strict=True):
            cells = [self._records.spelled(values.filter("kept"))]
            if self._sources:
                cells.append(self._with_members(values.filter("agrees")).with_columns(text="source"))
            by_field = [_joined(own, "field").partition_by("field", as_dict=True) for own in cells]
            listed = _joined(self._with_members(members).with_columns(text="iri"))
            row = [self._records.members.ids[entities.start : entities.stop], _column(listed, entities)]
            yield row + [_column(own.get((n,)), entities) for n in range(len(self._names)) for own in by_field]

    def _conflicts(self) -> Iterator[list[pl.Series]]:
        names = pl.Series(self._names, dtype=pl.String)
        for values in self._chosen:
            found = self._with_members(self._records.spelled(values.filter("conflict")))
            ids = self._records.members.ids.gather(found["entity"])
            yield [ids, names.gather(found["field"]), *found.select("text", "agrees", "source", "iri")]

    def _with_members(self, rows: pl.DataFrame) -> pl.DataFrame:
        """With each member's `iri`, and its `source`: its graph, and for a row its id too."""
        found, iri = self._records.with_iris(rows), pl.col("iri")
        graph = pl.lit(pl.Series(self._graphs).gather(found["graph"]))
        return found.with_columns(
            source=graph + pl.when(iri.str.contains(NAMED)).then(iri.str.replace(NAMED, "#")).otherwise(pl.lit(""))
        )

    def _triples(self) -> Iterator[pl.DataFrame]:
        for (_, members), values in zip(self._records.batches(), self._chosen, strict=True):
            yield rdf.of_entities(self._records, members, values, sources=self._sources)
        yield from rdf.others(self._records, self._chosen)

    def _check_table(self) -> None:
        if limits.is_too_sparse(len(self), len(self._names), sum(map(len, self._chosen))):
            raise InputError(f"the fused table {limits.too_sparse(len(self), len(self._names))}; write RDF")
        if count := sum(len(rdf.nameless(store)) for store in self._records.stores):
            warn(f"{counted(count, 'blank node')} that no record leads to have no row; write RDF to keep them")


def _joined(values: pl.DataFrame, *more: str) -> pl.DataFrame:
    """The `text` of each cell."""
    values = values.select("entity", *more, "text")
    if not values.select("entity", *more).is_duplicated().any():
        return values
    values = values.unique(keep="first", maintain_order=True)
    return values.group_by("entity", *more).agg(pl.col("text").str.join(BETWEEN))


def _column(cells: pl.DataFrame | None, entities: range) -> pl.Series:
    empty = pl.repeat(None, len(entities), dtype=pl.String, eager=True)
    return empty if cells is None else empty.scatter(cells["entity"] - entities.start, cells["text"])
