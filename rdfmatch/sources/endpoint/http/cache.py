"""Answers on disk, so that an interrupted read resumes and a second one sends nothing."""

import gzip
import hashlib
import json
import zlib
from pathlib import Path
from typing import Any

from rdfmatch.errors import InputError
from rdfmatch.support.files import atomic_output

_FORMAT = 1


class Cache:
    """One file per query, named by a hash, so neither the URL nor the query is stored. None: keep nothing."""

    def __init__(self, folder: str | None, url: str, identity: str) -> None:
        self._folder = None if folder is None else Path(folder).expanduser()
        self._scope = [_FORMAT, url, identity]
        self._used: set[Path] = set()
        self._failures: list[tuple[str, Any]] = []
        if self._folder is not None:
            try:
                self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"{folder}: cannot be the cache: {error.strerror}; choose another folder") from error

    def get(self, query: str) -> Any:
        if (path := self._path(query)) is None:
            return None
        try:
            return json.loads(gzip.decompress(path.read_bytes()))
        except (OSError, ValueError, EOFError, zlib.error):  # absent or damaged: ask again
            return None

    def put(self, query: str, entry: Any) -> None:
        failures, self._failures = self._failures, []
        for key, value in [*failures, (query, entry)]:
            if (path := self._path(key)) is not None:
                with atomic_output(path) as stream:
                    stream.write(gzip.compress(json.dumps(value).encode(), 3))

    def put_failure(self, query: str, entry: Any) -> None:
        """The next run must shrink its requests in the same way to find the answers.

        Written only once a later request succeeds: until then the server may simply be down.
        """
        self._failures.append((query, entry))

    def forget(self) -> None:
        """Drop the answers that this read used, because they contradict each other."""
        for path in self._used:
            path.unlink(missing_ok=True)

    def _path(self, query: str) -> Path | None:
        if self._folder is None:
            return None
        path = self._folder / f"{hashlib.sha256(json.dumps([*self._scope, query]).encode()).hexdigest()}.json.gz"
        self._used.add(path)
        return path
