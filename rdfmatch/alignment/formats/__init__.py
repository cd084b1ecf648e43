"""The file formats: which one a name asks for, what each can hold, and writing."""

import itertools
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rdfmatch.alignment.correspondences import Correspondences, as_written, every, mapping_set, others, row_ids
from rdfmatch.alignment.formats import cells, sameas, sssom, table
from rdfmatch.alignment.frames import to_parquet
from rdfmatch.alignment.stated import SIGNATURE_SLOTS, Stated, all_slots
from rdfmatch.errors import UsageError, counted
from rdfmatch.support.files import PathLike, atomic_output, maybe_zipped
from rdfmatch.support.vocab import spelled_out

FORMATS = "alignment", "sameas", "sssom", "csv", "parquet"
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
_IRI = re.compile(r'[A-Za-z][\w+.-]*:[^\x00-\x20<>"{}|^`\\]+')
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
        lost["confidences"] = any(c.confidence != 1 for c in every(alignment))
        lost["the basis of each link"] = any(c.basis != "asserted" for c in every(alignment))
        lost["reasons"] = any(c.reason for c in every(alignment))
        lost["labels"] = any(c.source_label or c.target_label for c in every(alignment))
    if format in ("sameas", "csv"):
        lost["the names of the two graphs"] = bool(alignment.source or alignment.target)
    if format not in ("csv", "parquet"):
        lost[ROW_IDS] = bool(row_ids(alignment))
    found = [what for what in lost if lost[what]]
    return found if format == "sssom" else found + only_in_sssom(alignment, SIGNATURE_SLOTS * (format == "parquet"))


def only_in_sssom(alignment: Correspondences, but: Sequence[str] = ()) -> list[str]:
    """What the alignment has from an SSSOM file or a review, `but` for these slots."""
    rows = (c for c in every(alignment) if type(c) is Stated and c.relation != "none")
    described = mapping_set(alignment)
    cells = (c.slots if c.origin is described else all_slots(c) for c in rows)
    slots = dict.fromkeys(slot for own in cells for slot, value in own.items() if value)
    spelt = set(sssom.COLUMNS) - {"mapping_justification"}  # the fields have their values
    columns = [slot for slot in slots if slot not in (*spelt, *but)]
    metadata = [slot for slot in described.given if slot not in but] if described else []
    void = sum(c.relation == "none" for c in others(alignment))
    found = {
        f"the set's metadata ({', '.join(metadata)})": metadata,
        f"the rows' further cells ({', '.join(columns)})": columns,
        f"{counted(void, 'row')} that {'asserts' if void == 1 else 'assert'} no mapping": void,
    }
    return [what for what, there in found.items() if there]


def checked_predicate(predicate: str) -> str:
    """Its full IRI."""
    if not _IRI.fullmatch(iri := spelled_out(predicate)):
        raise UsageError(f"the predicate must be an absolute IRI, not {predicate!r}")
    return iri


def credits(format: str, license: str | None, set_id: str | None, author: str | Sequence[str]) -> dict[str, Any]:
    """What the user says of the set, checked, for `write`."""
    authors = [author] if isinstance(author, str) else list(author or ())
    for flag, value in {"--license": license, "--set-id": set_id, "--author": authors or None}.items():
        if value is not None and format != "sssom":
            raise UsageError(f"{flag} applies to the sssom format, not to {format}; write to FILE.sssom.tsv")
        if value is not None and flag != "--author" and not (isinstance(value, str) and _IRI.fullmatch(value)):
            example = "https://creativecommons.org/licenses/by/4.0/" if flag == "--license" else "https://example.org/x"
            raise UsageError(f"{flag} must be a full IRI, such as {example}, not {value!r}")
    if wrong := [name for name in authors if not (isinstance(name, str) and name.strip())]:
        raise UsageError(f"--author must be a name, an ORCID or a URL, not {wrong[0]!r}")
    given = {"license": license and str(license), "mapping_set_id": set_id and str(set_id)}
    return given | {"authors": [" ".join(name.split()) for name in authors]}


def write(
    alignment: Correspondences,
    path: PathLike | None,
    format: str | None,
    predicate: str | None,
    about: Mapping[str, Any],
) -> None:
    predicate = None if predicate is None else checked_predicate(predicate)
    format, alignment = format_for(path, format), as_written(alignment)
    texts = {
        "alignment": cells.write(alignment),
        "sameas": sameas.write(alignment, predicate),
        "sssom": sssom.write(alignment, predicate, about),
        "csv": table.write(alignment),
    }
    blocks = [to_parquet(alignment)] if format == "parquet" else _blocks(texts[format])
    with atomic_output(path) as raw, maybe_zipped(raw, path) as stream:
        for block in blocks:
            stream.write(block)


def _blocks(pieces: Iterable[str]) -> Iterable[bytes]:
    rest = iter(pieces)
    while batch := list(itertools.islice(rest, _BATCH)):
        # A file name that is not UTF-8 arrives with lone surrogates.
        yield "".join(batch).encode("utf-8", "backslashreplace")
