"""An alignment as one frame, in the memory of its text. As Python objects, a million links take 2 GiB.

A large file in one of our own layouts is cut into pieces that are whole documents, for the usual readers.
"""

import os
import re
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO

import polars as pl

from rdfmatch.alignment.correspondences import ROW_COLUMNS, Correspondence, Correspondences
from rdfmatch.alignment.formats import cells, sssom, table, tabular
from rdfmatch.alignment.formats.fields import BASES
from rdfmatch.alignment.frames import frame_of
from rdfmatch.alignment.reading import AlignmentLike, read_alignment
from rdfmatch.alignment.relations import EXACT_MATCH
from rdfmatch.alignment.stated import assertions
from rdfmatch.errors import InputError, RdfmatchWarning
from rdfmatch.support.vocab import EQUIVALENT_CLASS, SAME_AS

PIECE = 1 << 23  # bytes
_ROWS = 50_000  # of a piece of Parquet
_FIELDS = list(Correspondence._fields)
_END = b"</Alignment>\n</rdf:RDF>\n"
# What every piece starts with.
_CELLS = re.compile(rb"(?s)<\?xml[^>]*>\s*<rdf:RDF .*?(?=<map>)")
_PLAIN = r'[^"&<>\x00-\x1f\ufffe\uffff]*+'
_TEXT = f"{_PLAIN}(?:(?:{'|'.join(cells.ENTITIES.values())}){_PLAIN})*+"
_USUAL = "|".join(map(re.escape, (EXACT_MATCH, EQUIVALENT_CLASS)))
_CELL = re.compile(
    f'<map><Cell>\n  <entity1 rdf:resource="(?!")(?P<source>{_TEXT})"/>\n'
    f'  <entity2 rdf:resource="(?!")(?P<target>{_TEXT})"/>\n  <relation>(?P<relation>[=%])</relation>\n'
    r'  <measure rdf:datatype="[\w:/.#]+">(?P<confidence>0\.[0-9]+|1\.0)</measure>\n'
    f"(?:  <rdfmatch:predicate>(?P<predicate>{_USUAL})</rdfmatch:predicate>\n)?"
    f"(?:  <rdfmatch:basis>(?P<basis>{'|'.join(BASES)})</rdfmatch:basis>\n)?"
    f"(?:  <rdfmatch:reason>(?P<reason>{_TEXT})</rdfmatch:reason>\n)?"
    f"(?:  <rdfmatch:label1>(?P<source_label>{_TEXT})</rdfmatch:label1>\n)?"
    f"(?:  <rdfmatch:label2>(?P<target_label>{_TEXT})</rdfmatch:label2>\n)?</Cell></map>\n"
)
_MORE = "|".join(("predicate", *ROW_COLUMNS))
_CSV = re.compile(rb"(?:\xef\xbb\xbf)?" + f"{','.join(table.COLUMNS)}(?:,(?:{_MORE}))*\r?\n".encode())
_SSSOM = re.compile(rb"(?:#[^\n]*\n)*" + "\t".join(sssom.COLUMNS).encode() + rb"\r?\n")


def read_links(source: AlignmentLike) -> pl.DataFrame:
    """The columns are the fields of a `Correspondence`, and its `predicate`. Other mappings are among the rows."""
    if isinstance(source, str | os.PathLike) and os.path.isfile(source):  # noqa: PTH113 (Path raises on long names)
        try:
            with warnings.catch_warnings(action="error", category=RdfmatchWarning):
                if frames := list(_pieces(Path(source))):
                    return pl.concat(frames)
        except (InputError, RdfmatchWarning, UnicodeError, OSError, pl.exceptions.PolarsError):
            pass  # the whole file gives the right line and the right count
    return _frame(read_alignment(source))


def _frame(links: Correspondences | None) -> pl.DataFrame:
    if links is None:
        raise InputError("a piece is no alignment")
    return _with_predicate(frame_of(assertions(links), {}))


def _with_predicate(frame: pl.DataFrame) -> pl.DataFrame:
    predicate = pl.col("predicate").fill_null(SAME_AS) if "predicate" in frame.columns else pl.lit(SAME_AS)
    return frame.select(*_FIELDS, predicate=predicate.cast(pl.Categorical))


def _pieces(path: Path) -> Iterator[pl.DataFrame]:
    with path.open("rb") as file:
        start = file.read(PIECE)
        if start.startswith(b"PAR1"):
            whole = pl.read_parquet(path, glob=False)
            if set(_FIELDS) <= set(whole.columns) <= {*_FIELDS, "predicate", *ROW_COLUMNS}:
                yield from map(
                    _frame, map(tabular.from_frame, whole.drop(ROW_COLUMNS, strict=False).iter_slices(_ROWS))
                )
        elif len(start) < PIECE:
            return
        elif head := _CELLS.match(start):
            for body, last in _cut(file, start[head.end() :], b"</map>\n", quoted=False):
                plain = None if last or not head[0].startswith(cells.START.encode()) else _plain_cells(body.decode())
                piece = head[0] + body + _END * (not last)
                yield _frame(cells.read(piece.decode(), path.name)) if plain is None else plain
        elif head := _CSV.match(start) or _SSSOM.match(start):
            read = table.read if head.re is _CSV else partial(sssom.read, piece=True)
            for body, _ in _cut(file, start[head.end() :], b"\n", quoted=True):
                yield _frame(read((head[0] + body).decode("utf-8-sig"), path.name))


def _plain_cells(text: str) -> pl.DataFrame | None:
    """Five times as fast as an XML parser. None unless all are cells as we write them."""
    parts, step = _CELL.split(text), _CELL.groups + 1
    if any(parts[::step]):
        return None
    columns = {name: pl.Series(parts[n::step], dtype=pl.String) for name, n in _CELL.groupindex.items()}
    texts = pl.col("source", "target", "reason", "source_label", "target_label").fill_null("")
    frame = pl.DataFrame(columns).with_columns(
        texts.str.replace_many({entity: sign for sign, entity in cells.ENTITIES.items()}),
        pl.col("confidence").cast(pl.Float64),
        pl.col("relation").replace({"=": "same", "%": "different"}),
        pl.col("basis").fill_null("asserted"),
    )
    return _with_predicate(frame)


def _cut(file: IO[bytes], rest: bytes, end: bytes, *, quoted: bool) -> Iterator[tuple[bytes, bool]]:
    """Pieces that stop at an `end`, and whether each is the last. With `quoted`, none stops within quotes."""
    while block := file.read(PIECE):
        at = rest.rfind(end) + len(end)
        whole = at >= len(end) and not (quoted and rest.count(b'"', 0, at) % 2)
        if whole:
            yield rest[:at], False
        rest = rest[at * whole :] + block
    yield rest, True
