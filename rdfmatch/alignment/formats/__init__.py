"""The file formats: which one a name asks for, what each can hold, and writing."""

import itertools
import os
import re
from collections.abc import Iterable

from rdfmatch.alignment.correspondences import Correspondences, as_written, row_ids, signatures
from rdfmatch.alignment.formats import cells, sameas, sssom, table
from rdfmatch.alignment.frames import to_parquet
from rdfmatch.errors import UsageError
from rdfmatch.support.files import PathLike, atomic_output, maybe_zipped

_WRITERS = {"alignment": cells.write, "sameas": sameas.write, "sssom": sssom.write, "csv": table.write}
FORMATS = (*_WRITERS, "parquet")
_EXTENSIONS = {
    ".rdf": "alignment",
    ".xml": "alignment",
    ".nt": "sameas",
    ".ttl": "sameas",
    ".sssom.tsv": "sssom",
    ".tsv": "sssom",
    ".csv": "csv",
    ".parquet": "parquet",
}
ROW_IDS = "the ids of the rows"
SIGNATURES = "who decided and when"
_BATCH = 4096  # pieces of text encoded and written at once


def format_for(path: PathLike | None, format: str | None = None) -> str:
    """The format to write: the one asked for, else the extension's. Streams get the Alignment format."""
    if format is not None:
        if format not in FORMATS:
            raise UsageError(f"--format must be one of {', '.join(FORMATS)}, not {format!r}")
        return format
    name = "-" if path is None else os.fspath(path)
    if name == "-" or (name.startswith("/dev/") and "." not in name):
        return "alignment"
    for extension, found in _EXTENSIONS.items():
        if name.lower().removesuffix(".gz").endswith(extension):
            return found
    raise UsageError(
        f"{name}: cannot tell the format from the name; end it in one of {', '.join(_EXTENSIONS)}, or give --format"
    )


def losses(alignment: Correspondences, format: str) -> list[str]:
    """What this alignment has and the format cannot hold."""
    lost = {}
    if format == "sameas":
        lost["confidences"] = any(c.confidence != 1 for c in alignment)
        lost["the basis of each link"] = any(c.basis != "asserted" for c in alignment)
        lost["reasons"] = any(c.reason for c in alignment)
        lost["labels"] = any(c.source_label or c.target_label for c in alignment)
    if format in ("sameas", "csv"):
        lost["the names of the two graphs"] = bool(alignment.source or alignment.target)
    if format not in ("csv", "parquet"):
        lost[ROW_IDS] = bool(row_ids(alignment))
    if format not in ("sssom", "parquet"):
        lost[SIGNATURES] = bool(signatures(alignment))
    return [what for what in lost if lost[what]]


def check_predicate(predicate: str) -> None:
    if not re.fullmatch(r'[A-Za-z][\w+.-]*:[^\x00-\x20<>"{}|^`\\]+', predicate):
        raise UsageError(f"the predicate must be an absolute IRI, not {predicate!r}")


def write(alignment: Correspondences, path: PathLike | None, format: str | None, predicate: str | None) -> None:
    if predicate is not None:
        check_predicate(predicate)
    format, alignment = format_for(path, format), as_written(alignment)
    blocks = [to_parquet(alignment)] if format == "parquet" else _blocks(_WRITERS[format](alignment, predicate))
    with atomic_output(path) as raw, maybe_zipped(raw, path) as stream:
        for block in blocks:
            stream.write(block)


def _blocks(pieces: Iterable[str]) -> Iterable[bytes]:
    rest = iter(pieces)
    while batch := list(itertools.islice(rest, _BATCH)):
        # A file name that is not UTF-8 arrives with lone surrogates.
        yield "".join(batch).encode("utf-8", "backslashreplace")
