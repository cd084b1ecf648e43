"""POST /match, as receiver-http/swagger.yaml of MELT specifies it."""

import os
import re
import secrets
import shutil
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Route

from rdfmatch.errors import RdfmatchError, ServiceError
from rdfmatch.serve.bodies import abandon, limited, media_type
from rdfmatch.serve.reconcile import PATH as RECONCILE
from rdfmatch.serve.task import run_task
from rdfmatch.support.web import base_url

FIELDS = ("source", "target", "inputAlignment", "parameters")
KEPT_RESULTS = 100  # of requests by URL, whose answer is a URL that must go on working for a while
_XML = "application/xml"


def create_app(
    folder: Path, *, max_upload: int, allow_urls: bool, options: Mapping[str, Any], more: Sequence[Route] = ()
) -> Starlette:
    """`folder` is for uploads and results, `max_upload` is in bytes, and `options` go to every `match`."""
    service = _Service(folder.resolve(), max_upload, allow_urls, options)
    routes = [
        Route("/", _describe),
        Route("/match", service.match, methods=["POST"]),
        Route("/alignments/{name}", service.result),
        *more,
    ]
    return Starlette(routes=routes, exception_handlers={ClientDisconnect: abandon})


async def _describe(request: Request) -> Response:
    base, reconciles = base_url(request), any(route.path == RECONCILE for route in request.app.routes)
    return PlainTextResponse(
        "rdfmatch is ready. POST the files source and target to /match.\n\n"
        + (
            "In OpenRefine, choose Reconcile > Start reconciling > Add standard service, and paste this address:\n"
            f"{base}{RECONCILE}\n"
            if reconciles
            else "For OpenRefine, start the server with --reconcile GRAPH.\n"
        )
    )


@dataclass
class _Service:
    folder: Path
    max_upload: int
    allow_urls: bool
    options: Mapping[str, Any]
    _results: deque[Path] = field(default_factory=deque)
    # One match fills the cores, and two might not fit in memory.
    _turn: threading.Lock = field(default_factory=threading.Lock)

    async def match(self, request: Request) -> Response:
        if media_type(request) == "multipart/form-data":
            async with self._limited(request).form(max_files=16, max_fields=16, max_part_size=self.max_upload) as form:
                return Response(await run_in_threadpool(self._match_uploads, _checked(form)), media_type=_XML)
        if media_type(request) != "application/x-www-form-urlencoded":
            raise HTTPException(400, "send the files source and target as multipart/form-data")
        if not self.allow_urls:
            raise HTTPException(400, "upload the files as multipart/form-data, or start the server with --allow-urls")
        urls = {name: str(value) for name, value in _checked(await self._limited(request).form()).items()}
        for name, url in urls.items():
            if not re.match(r"(?:https?://|file:/)[^\0]*\Z", url, re.IGNORECASE):
                raise HTTPException(400, f"{name} must be an http, https or file URL")
        path = self.folder / f"{secrets.token_hex(16)}.rdf"
        await run_in_threadpool(self._run, urls, path)
        self._results.append(path)
        if len(self._results) > KEPT_RESULTS:
            self._results.popleft().unlink(missing_ok=True)
        # A caller who names local files shares our file system. Any other needs the result over HTTP.
        local = urls["source"].lower().startswith("file:")
        return PlainTextResponse(path.as_uri() if local else f"{base_url(request)}/alignments/{path.name}")

    async def result(self, request: Request) -> Response:
        for path in self._results:
            if path.name == request.path_params["name"]:
                return FileResponse(path, media_type=_XML)
        raise HTTPException(404, f"no such alignment; only the last {KEPT_RESULTS} are kept")

    def _limited(self, request: Request) -> Request:
        return limited(request, self.max_upload, "raise --max-upload")

    def _match_uploads(self, parts: Mapping[str, UploadFile | str]) -> bytes:
        with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
            paths = {name: _saved(part, Path(scratch, name)) for name, part in parts.items()}
            try:
                self._run(paths, result := Path(scratch, "result.rdf"))
            except HTTPException as error:
                raise HTTPException(error.status_code, error.detail.replace(scratch + os.sep, "")) from None
            return result.read_bytes()

    def _run(self, inputs: Mapping[str, str], output: Path) -> None:
        try:
            with self._turn:
                alignment = run_task(inputs, self.options)
        except RdfmatchError as error:
            print(f"error: {error}", file=sys.stderr)
            raise HTTPException(500 if isinstance(error, ServiceError) else 400, str(error)) from None
        except MemoryError:
            raise HTTPException(500, "out of memory; send smaller graphs or use a larger machine") from None
        alignment.write(output, "alignment")
        print(f"answered with {len(alignment):,} links", file=sys.stderr)


def _checked(form: FormData) -> dict[str, UploadFile | str]:
    """The fields that hold something. A form sends an optional one empty."""
    for name in FIELDS:
        if len(form.getlist(name)) > 1:
            raise HTTPException(400, f"{name} is given twice")
    given = {name: form[name] for name in FIELDS if name in form}
    parts = {name: part for name, part in given.items() if (part if isinstance(part, str) else part.size)}
    for name in FIELDS[:2]:
        if name not in parts:
            raise HTTPException(400, f"{name} is missing or empty")
    return parts


def _saved(part: UploadFile | str, path: Path) -> str:
    """Of the caller's file name only the extension is used, as a hint at the format."""
    if isinstance(part, str):
        path.write_text(part, "utf-8")
        return str(path)
    extension = re.search(r"(?:\.[A-Za-z0-9]{1,8}){0,2}\Z", (part.filename or "")[-20:])
    path = path.with_name(path.name + (extension[0] if extension else ""))
    with path.open("wb") as file:
        shutil.copyfileobj(part.file, file)
    return str(path)
