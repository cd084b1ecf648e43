"""Opening one file of links or entities."""

import codecs
import io
import itertools
import os
import re
import sys
from contextlib import ExitStack, suppress
from typing import IO, TYPE_CHECKING

from rdfmatch.alignment.formats import sameas
from rdfmatch.errors import InputError, warn
from rdfmatch.support.files import PathLike

if TYPE_CHECKING:
    from rdfmatch.sources.sniffing import Syntax


def read_text(source: PathLike) -> tuple[str, str]:
    """One file, found, unpacked and decoded as graphs are, and its name for messages."""
    data, name, _ = read_file(source)
    return decoded(data, name), name


def read_file(source: PathLike) -> tuple[bytes, str, "Syntax | None"]:
    from rdfmatch.sources import documents

    name = os.fspath(source)
    with ExitStack() as cleanup:
        if name == "-":
            found = documents.from_stream(getattr(sys.stdin, "buffer", sys.stdin), name := "standard input", cleanup)
        elif re.match(r"https?://", name, re.IGNORECASE):
            from rdfmatch.options import Options
            from rdfmatch.sources.endpoint import download, public_name
            from rdfmatch.support.progress import Progress

            data, media_type = download(name, Options(), Progress())
            found = documents.from_download(name := public_name(name), data, media_type, cleanup)
        else:
            found = documents.from_path(documents.local_path(name), name, cleanup)
        first = list(itertools.islice(found, 2))
        if len(first) != 1:
            raise InputError(f"{name}: holds {'several files' if first else 'no file'}; name the one to read")
        with first[0].open() as stream:
            return _within_limit(stream, name), name, first[0].binary


def _within_limit(stream: IO[bytes], name: str) -> bytes:
    """A small archive may hold one endless cell. XML may be one line, so a tag ends a cell too."""
    from rdfmatch.sources import limits

    whole, unbroken = io.BytesIO(), 0
    while block := stream.read(1 << 20):
        unbroken = 0 if any(end in block for end in (b"\n", b"\r", b"<", b'"')) else unbroken + len(block)
        if unbroken > limits.LITERAL_BYTES:
            raise InputError(f"{name}: {limits.TOO_LONG}")
        whole.write(block)
    return whole.getvalue()


def decoded(data: bytes, name: str) -> str:
    from rdfmatch.sources import decoding
    from rdfmatch.sources.reading import Reading

    # UTF-8 is taken as it is, since the line ends inside a quoted cell are data.
    if 0 not in data[:2]:
        with suppress(UnicodeDecodeError):
            text = codecs.getincrementaldecoder("utf-8-sig")().decode(data)
            # A file may be cut off within a character. That is no reason to read the others in a code page.
            return text if not text.isascii() else data.decode("utf-8-sig")
    reading = Reading(name, "")
    try:
        text = b"".join(decoding.utf8_blocks(io.BytesIO(data), reading, None)).decode()
    except decoding.NotText:
        raise InputError(f"{name}: is not a text file; give {sameas.READABLE}") from None
    except InputError as error:
        raise InputError(_without_encoding_flag(str(error))) from None
    for note in reading.notes.values():
        warn(_without_encoding_flag(note))
    return text


def _without_encoding_flag(message: str) -> str:
    """--encoding is for graphs."""
    return re.sub(r"name \w+ code page with --encoding.*", "save the file as UTF-8", message)
