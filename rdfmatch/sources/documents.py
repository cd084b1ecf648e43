"""From paths, streams and downloads to documents: folders are listed and archives unpacked.

Compression is recognised by its first bytes, never by the name.
"""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any
from urllib.parse import quote, unquote, urlsplit

from rdfmatch.errors import InputError, UsageError
from rdfmatch.sources import buckets, limits
from rdfmatch.sources.sniffing import Syntax
from rdfmatch.support.interrupts import blocks_until_interrupted

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_COMPRESSED_SUFFIX = re.compile(r"\.(gz|gzip|bz2|xz)$", re.IGNORECASE)
_UNSUPPORTED = {
    b"\x28\xb5\x2f\xfd": "is compressed with Zstandard; unpack it, or pipe it in with `zstd -dc FILE |` and `-`",
    b"7z\xbc\xaf": "is a 7z archive; unpack it first",
    b"Rar!\x1a": "is a RAR archive; unpack it first",
}
_BINARY = {rb"\$HDT": Syntax.HDT, rb"\xd0\xcf\x11\xe0": Syntax.WORKBOOK, rb"PAR1[\x00-\x08\x15]": Syntax.PARQUET}
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile, tarfile.TarError)


@dataclass(frozen=True, eq=False)
class Document:
    """Bytes that can be read more than once."""

    name: str  # for messages
    url: str  # the default base IRI
    opener: Opener
    suffix: str  # lower case; only a hint at the format
    member: bool = False  # found in a folder or archive, where it may well be a README
    binary: Syntax | None = None  # the format, if it is not text

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with _explained(self.name), self.opener() as stream:
            yield stream

    def read(self) -> bytes:
        with self.open() as stream:
            return stream.read()


def local_path(source: str | os.PathLike[str]) -> Path:
    """The existing path that a name or a `file:` URL stands for."""
    name = os.fspath(source)
    if not name:
        raise UsageError("the name of an input is empty; give a file, a folder or a URL")
    spellings = [name]
    if url := re.fullmatch(r"file:(?://([^/]*))?(.*)", name, re.IGNORECASE | re.DOTALL):
        if (url[1] or "localhost").lower() != "localhost":
            raise InputError(f"{name}: names the host {url[1]!r}; write a local file as file:///path")
        path = re.sub(r"^/(?=[A-Za-z]:)", "", url[2]) if os.name == "nt" else url[2]
        spellings = [unquote(path, errors="surrogateescape"), path]  # some callers do not escape
    elif name.startswith("~"):
        spellings.append(os.path.expanduser(name))  # noqa: PTH111 (Path's raises for an unknown user)
    for spelling in spellings:
        if os.path.exists(spelling):  # noqa: PTH110 (Path's raises for a name that is too long)
            return Path(spelling)
    if "\n" in name:
        raise InputError("an input is text, not a file name; parse it into an rdflib Graph, or wrap it in io.StringIO")
    if not url and re.match(r"[A-Za-z][\w+.-]+://", name):
        more = ", unless --cluster or --memory is given" * buckets.in_bucket(name)
        raise InputError(f"{name}: only http, https, sparql+http, sparql+https and file URLs can be read{more}")
    raise InputError(f"{name}: no such file or folder; check the path")


def from_path(path: Path, name: str, cleanup: ExitStack) -> Iterator[Document]:
    if path.is_dir():
        with _explained(name):
            files = list(_files_in(path))
        for file in files:
            yield from _unpack(replace(_file(file, str(file)), member=True), cleanup)
    elif path.is_file():
        yield from _unpack(_file(path, name), cleanup)
    else:
        with _explained(name), path.open("rb") as pipe:
            yield from from_stream(pipe, name, cleanup)


def from_bucket(url: str, cleanup: ExitStack) -> Iterator[Document]:
    for file in buckets.files_at(url):
        if not _is_hidden(file.removeprefix(url)):
            opener = partial(buckets.opened, file)
            yield from _unpack(Document(file, quote(file, safe=":/"), opener, _suffix(file), file != url), cleanup)


def from_stream(stream: IO[Any], name: str, cleanup: ExitStack) -> Iterator[Document]:
    with _explained(name):
        opener = _spool(stream, _scratch(cleanup))
    # Relative IRIs of two streams must not meet, so the name is part of the base.
    yield from _unpack(Document(name, Path(name.replace(" ", "-")).absolute().as_uri(), opener, _suffix(name)), cleanup)


def from_download(url: str, data: bytes, media_type: str, cleanup: ExitStack) -> Iterator[Document]:
    hint = {"text/csv": ".csv", "text/tab-separated-values": ".tsv", "application/n-triples": ".nt"}
    suffix = hint.get(media_type.partition(";")[0].strip().lower(), _suffix(urlsplit(url).path))
    base = quote(url, safe="%/:?=&;,+@!$'()*~[]")
    return _unpack(Document(url, base, partial(io.BytesIO, data), suffix), cleanup)


def _file(path: Path, name: str) -> Document:
    url = Path(os.path.normpath(path.absolute())).as_uri()
    return Document(name, url, lambda: path.open("rb"), _suffix(path.name))


def _suffix(name: str) -> str:
    return PurePosixPath(_COMPRESSED_SUFFIX.sub("", name)).suffix.lower()


def _is_hidden(name: str) -> bool:
    return any(
        part.startswith((".", "~$")) or part.endswith("~") or part == "__MACOSX" for part in PurePosixPath(name).parts
    )


def _files_in(folder: Path) -> Iterator[Path]:
    for entry in sorted(folder.iterdir()):
        if _is_hidden(entry.name):
            continue
        if entry.is_file() or not entry.exists():  # a dangling link is reported when it is opened
            yield entry
        elif entry.is_dir() and not entry.is_symlink():
            yield from _files_in(entry)


def _unpack(document: Document, cleanup: ExitStack, depth: int = 0) -> Iterator[Document]:
    if depth > limits.ARCHIVE_DEPTH:
        raise InputError(f"{document.name}: {limits.too_deep('archives', limits.ARCHIVE_DEPTH)}")
    with document.open() as stream:
        magic = stream.read(512)
    for start, advice in _UNSUPPORTED.items():
        if magic.startswith(start):
            raise InputError(f"{document.name}: {advice}")
    inner: Iterator[Document]
    if codec := next((codec for start, codec in _COMPRESSIONS.items() if re.match(start, magic)), None):
        opener = partial(_decompressed, codec, document.opener)
        inner = iter([replace(document, url=_COMPRESSED_SUFFIX.sub("", document.url), opener=opener)])
    elif magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        if _is_workbook(document):
            yield replace(document, binary=Syntax.WORKBOOK)
            return
        inner = _zip_members(document, cleanup)
    elif magic[257:263] in (b"ustar\0", b"ustar ") and b"\0" in magic[:157]:
        inner = _tar_members(document, cleanup)
    else:
        yield replace(document, binary=next((kind for start, kind in _BINARY.items() if re.match(start, magic)), None))
        return
    for each in inner:
        yield from _unpack(each, cleanup, depth + 1)


@contextmanager
def _decompressed(codec: Callable[[IO[bytes]], Any], opener: Opener) -> Iterator[IO[bytes]]:
    with opener() as packed, codec(packed) as stream:
        yield stream


def _member(archive: Document, name: str, opener: Opener) -> Document:
    """Its URL is the one that it would have if unpacked beside the archive."""
    url = f"{archive.url.rpartition('/')[0]}/{quote(name.removeprefix('./'), errors='surrogateescape')}"
    return Document(f"{archive.name}/{name.removeprefix('./')}", url, opener, _suffix(name), member=True)


def _is_workbook(document: Document) -> bool:
    with document.open() as stream, zipfile.ZipFile(stream) as archive:
        names = set(archive.namelist())
        if {"xl/workbook.xml", "xl/workbook.bin"} & names:
            return True
        return {"mimetype", "content.xml"} <= names and b"opendocument.spreadsheet" in archive.read("mimetype")


def _zip_members(document: Document, cleanup: ExitStack) -> Iterator[Document]:
    with _explained(document.name):
        archive = cleanup.enter_context(zipfile.ZipFile(cleanup.enter_context(document.opener())))
    if {"[Content_Types].xml", "META-INF/manifest.xml"} & set(archive.namelist()):
        raise InputError(f"{document.name}: is an Office document, but no workbook; save the sheet as CSV or .xlsx")
    for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
        if entry.flag_bits & 1:
            raise InputError(f"{document.name}: is protected by a password; unpack it first")
        if not entry.is_dir() and not _is_hidden(entry.filename):
            yield _member(document, entry.filename, partial(archive.open, entry))


def _tar_members(document: Document, cleanup: ExitStack) -> Iterator[Document]:
    """Members are copied out under names of our own, because a compressed tar cannot be read twice cheaply."""
    folder = _scratch(cleanup)
    with document.open() as stream, tarfile.open(fileobj=stream, mode="r|") as archive:
        for entry in archive:
            if entry.isfile() and not _is_hidden(entry.name) and (content := archive.extractfile(entry)):
                yield _member(document, entry.name, _spool(content, folder))
        while stream.read(1 << 20):  # the checksum comes last
            pass


def _scratch(cleanup: ExitStack) -> str:
    return cleanup.enter_context(tempfile.TemporaryDirectory(prefix="rdfmatch-", ignore_cleanup_errors=True))


def _spool(stream: IO[Any], folder: str) -> Opener:
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as copy:
        if isinstance(stream, io.TextIOBase):
            copy.write(stream.read().encode("utf-8-sig", "surrogateescape"))  # the mark overrides a declaration
        else:
            copy.writelines(blocks_until_interrupted(stream))
    return lambda: Path(copy.name).open("rb")


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except NotImplementedError as error:
        raise InputError(f"{name}: {error}; unpack the archive first") from error
    except (*_DAMAGE, OSError) as error:
        if isinstance(error, OSError) and error.errno:
            raise InputError(f"{name}: cannot read: {error.strerror}") from error
        raise InputError(f"{name}: the archive is truncated or damaged ({error}); get a whole copy") from error
