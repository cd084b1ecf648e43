"""The folder of an index: files that never change, and one manifest that names them and is swapped."""

import json
import os
import re
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from rdfmatch.errors import InputError, RdfmatchError
from rdfmatch.support.drafts import move_over
from rdfmatch.support.files import PathLike, cannot_write
from rdfmatch.support.locks import locked
from rdfmatch.support.mapped_files import delete_when_released, note_mapping

MANIFEST, LOCK, FORMAT, VERSION = "index.json", "rdfmatch.lock", "rdfmatch index", 2
CHECKED_ON_OPENING = 64 << 20  # bytes, the smallest entries first; the rest when all is read, or a read fails
_NAME = re.compile(r"\w[\w.-]*")
# The number counts the folder's changes, so no name is used twice. No other file is deleted unless a manifest named it.
_OWN = re.compile(r"rdfmatch-(\d{6,})-[a-z]+(-\d+)?\.(arrays|json|nt|rules|csv|tsv)")
_ALIGNMENT = 64  # bytes

Entry = NDArray[Any] | bytes
Entries = Mapping[str, Entry]  # a text is a file; the arrays whose names agree up to the first dot share one
Json = Any


class Snapshot:
    """An index as it was at one moment. This one is in memory."""

    def __init__(self, entries: Entries) -> None:
        self.entries, self.name = entries, str(json.loads(bytes(entries["target.json"]))["name"])

    def verify(self, prefix: str = "") -> None:
        """Compare the checksums of the entries whose names start so."""

    @contextmanager
    def reading(self) -> Iterator[None]:
        """A failure in here is put down to the files if their checksums say so."""
        try:
            yield
        except (RdfmatchError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException:  # a Rust panic is no Exception
            self.verify()
            raise


class OpenIndex:
    """What the layers below `rdfmatch.Index` know of one."""

    _snapshot: Snapshot


def is_index(source: object) -> bool:
    """Also one that has lost its manifest, so that it is called damaged."""
    if not isinstance(source, str | os.PathLike) or not os.path.isdir(source):  # noqa: PTH112 (Path raises on long names)
        return isinstance(source, OpenIndex)
    marks = (os.path.exists(Path(source, name)) for name in (LOCK, "target.terms.npy"))  # noqa: PTH110
    return any(marks) or _manifest(Path(source)).get("format") == FORMAT


def snapshot_of(index: Any) -> Snapshot:
    return index._snapshot if isinstance(index, OpenIndex) else Folder(index)


def lies_in(index: object, folder: PathLike) -> bool:
    place = getattr(index._snapshot, "path", None) if isinstance(index, OpenIndex) else index
    return (
        isinstance(place, str | os.PathLike) and is_index(place) and is_index(folder) and Path(folder).samefile(place)
    )


def _manifest(path: Path) -> dict[str, Any]:
    try:
        with (path / MANIFEST).open("rb") as stream:
            found = json.loads(stream.read(1 << 22))
    except (OSError, ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}


def _is_whole(manifest: Json) -> bool:
    return isinstance(files := manifest.get("files"), dict) and manifest.get("crc32") == _checksum(files)


class Folder(Snapshot):
    """All files are opened at once, so that a later change of the folder does not reach this object."""

    def __init__(self, path: PathLike, name: str | None = None) -> None:
        self.name, self.path = name or os.fspath(path), Path(path).absolute()
        if not is_index(path):
            raise InputError(f"{self.name}: is not an index; make one with `rdfmatch index` or `rdfmatch match --save`")
        while True:
            self._manifest = _manifest(self.path)
            try:
                return self._open(self._manifest)
            except InputError:
                if self.is_current():
                    raise

    def is_current(self) -> bool:
        return _manifest(self.path) == self._manifest

    def again(self) -> "Folder":
        """As it is now."""
        return Folder(self.path, self.name)

    def _open(self, manifest: Json) -> None:
        version = manifest.get("version")
        if not os.access(self.path / MANIFEST, os.R_OK) and (self.path / MANIFEST).exists():
            raise InputError(f"{self.name}: no permission to read it")
        if isinstance(version, int) and version > VERSION:
            raise InputError(
                f"{self.name}: is an index of format {version}, and this rdfmatch reads up to format {VERSION};"
                " upgrade rdfmatch, or build the index again"
            )
        if version not in (1, VERSION) or not _is_whole(manifest):
            raise self.damaged(f"{MANIFEST} is missing or has changed")
        self.files = {name: dict(facts) for name, facts in manifest["files"].items()}
        self.entries = {key: x for name, facts in self.files.items() for key, x in self._read(name, facts).items()}
        self._unchecked = {key: name for name, facts in self.files.items() for key in facts["entries"]}
        sizes = {key: len(x) if isinstance(x, bytes) else x.nbytes for key, x in self.entries.items()}
        smallest = sorted(sizes, key=sizes.__getitem__)
        for key, total in zip(smallest, np.cumsum([sizes[key] for key in smallest]), strict=True):
            if total <= CHECKED_ON_OPENING:
                self._check(key)

    def _read(self, name: str, facts: Json) -> dict[str, Entry]:
        path = self.path / name
        try:
            if not _NAME.fullmatch(name) or path.stat().st_size != facts["bytes"]:
                raise self.damaged(f"{name} does not have the size that it was written with")
            if "entries" not in facts:
                facts["entries"] = _of_format_1(path, facts.pop("crc32"))
            if not name.endswith((".arrays", ".npy")):
                return dict.fromkeys(facts["entries"], path.read_bytes())
            data = np.memmap(path, np.uint8, "r")
            note_mapping(path, data.base)
            return {key: np.ndarray(x["shape"], x["type"], data, x["at"]) for key, x in facts["entries"].items()}
        except FileNotFoundError:
            raise self.damaged(f"{name} is missing") from None
        except OSError as error:
            raise InputError(f"{path}: cannot read: {error.strerror or error}") from error
        except RdfmatchError:
            raise
        except Exception:  # numpy parses a header as Python, and fails in many ways
            raise self.damaged(f"{name} has changed") from None

    def verify(self, prefix: str = "") -> None:
        for key in list(self._unchecked):
            if key.startswith(prefix):
                self._check(key)

    def _check(self, key: str) -> None:
        if (name := self._unchecked.get(key)) is None:  # another thread has
            return
        if _checksum(self.entries[key]) != self.files[name]["entries"][key]["crc32"]:
            raise self.damaged(f"{name} has changed")
        self._unchecked.pop(key, None)

    def damaged(self, cause: str) -> InputError:
        return InputError(f"{self.name}: the index is damaged: {cause}; restore it from a copy, or build it again")


def _of_format_1(path: Path, checksum: int) -> Json:
    """There each entry is a file. They stay where they are, as the first segment, until that is merged."""
    if path.suffix != ".npy":
        return {path.name: {"crc32": checksum}}
    held = np.lib.format.open_memmap(path, "r")
    return {path.stem: {"crc32": checksum, "type": held.dtype.str, "shape": held.shape, "at": held.offset}}


def _checksum(entry: Entry | dict[str, Any]) -> int:
    if isinstance(entry, dict):
        return zlib.crc32(json.dumps(entry, sort_keys=True).encode())
    if isinstance(entry, bytes):
        return zlib.crc32(entry)
    return zlib.crc32(np.ascontiguousarray(entry).data, zlib.crc32(f"{entry.dtype.str}{entry.shape}".encode()))


def check_place(path: PathLike) -> None:
    """Fail now, not after a long run. Only an index or an empty folder is ever written to."""
    place = Path(path).resolve()
    if os.fspath(path) in ("", "-"):
        raise InputError("an index is a folder, and cannot go to standard output; give a folder's name")
    if not place.parent.is_dir():
        raise InputError(f"{path}: the folder {place.parent} does not exist; create it first")
    if not os.access(home := place if place.is_dir() else place.parent, os.W_OK):
        raise InputError(f"{path}: no permission to write in {home}; choose another folder")
    if place.exists() and not is_index(place) and (not place.is_dir() or any(place.iterdir())):
        raise InputError(f"{path}: exists, and is not an index; give a new or an empty folder")


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Other writers wait meanwhile. Readers never do."""
    check_place(path)
    place = Path(path).resolve()
    try:
        place.mkdir(exist_ok=True)
        (place / LOCK).open("ab").close()
    except OSError as error:
        raise cannot_write(path, error) from error
    with locked(place / LOCK):
        yield


def write_folder(path: PathLike, entries: Entries, old: Folder | None = None) -> None:
    """The index is whole at any time: the old one, or the new. The files of `old` serve again where they can.

    Open that one while `writing`, so that no change comes between.
    """
    place, files = Path(path).resolve(), {}
    for name, facts in old.files.items() if old else ():
        if old and all(entries.get(key) is old.entries[key] for key in facts["entries"]):
            files[name] = facts
    groups: dict[str, list[str]] = {}
    for key in sorted(entries.keys() - {key for facts in files.values() for key in facts["entries"]}):
        groups.setdefault(key if isinstance(entries[key], bytes) else key.partition(".")[0] + ".arrays", []).append(key)
    with writing(path):
        before, superseded, manifest = _own_files(place), _superseded(place), None
        start = f"rdfmatch-{max(before.values(), default=0) + 1:06}-"
        try:
            for name, keys in groups.items():
                with _new_file(place / (start + name)) as stream:
                    listed = {key: _write(stream, entries[key]) for key in keys}
                    files[start + name] = {"bytes": stream.tell(), "entries": listed}
            superseded = {name: stamp for name, stamp in superseded.items() if name not in files}
            manifest = {"format": FORMAT, "version": VERSION, "crc32": _checksum(files), "files": files}
            _swap(place / (start + MANIFEST), manifest | ({"superseded": superseded} if superseded else {}))
        except OSError as error:
            raise cannot_write(path, error) from error
        finally:
            swapped = manifest is not None and _manifest(place).get("crc32") == manifest["crc32"]
            now = _own_files(place).keys()
            for name in (now | superseded.keys()) - files.keys() if swapped else now - before.keys():
                delete_when_released(place / name)  # what stays is tried again by the next change


def _own_files(place: Path) -> dict[str, int]:
    """With the change that wrote each."""
    return {file.name: int(found[1]) for file in place.iterdir() if (found := _OWN.fullmatch(file.name))}


def _superseded(place: Path) -> dict[str, list[int]]:
    """The files of format 1 that are still there. A user may reuse such a name, so each has its size and time."""
    manifest, found = _manifest(place), {}
    named = manifest.get("superseded", {}) | dict.fromkeys(manifest["files"]) if _is_whole(manifest) else {}
    for name, stamp in named.items():
        with suppress(OSError):
            now = [(status := (place / name).stat()).st_size, status.st_mtime_ns]
            if _NAME.fullmatch(name) and not _OWN.fullmatch(name) and stamp in (None, now):
                found[name] = now
    return found


@contextmanager
def _new_file(path: Path) -> Iterator[IO[bytes]]:
    with path.open("xb") as stream:
        yield stream
        stream.flush()
        os.fsync(stream.fileno())


def _write(stream: IO[bytes], entry: Entry) -> Json:
    if isinstance(entry, bytes):
        stream.write(entry)
        return {"crc32": _checksum(entry)}
    entry, at = np.ascontiguousarray(entry), stream.tell()
    stream.write(entry.data)
    stream.write(bytes(_ALIGNMENT - stream.tell() % _ALIGNMENT))
    return {"crc32": _checksum(entry), "type": entry.dtype.str, "shape": entry.shape, "at": at}


def _swap(draft: Path, manifest: Json) -> None:
    with _new_file(draft) as stream:
        stream.write(json.dumps(manifest).encode() + b"\n")
    _flush_names(draft.parent)
    move_over(draft, draft.with_name(MANIFEST))
    _flush_names(draft.parent)


def _flush_names(place: Path) -> None:
    with suppress(OSError):  # Windows opens no folder, and some file systems flush none
        handle = os.open(place, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
