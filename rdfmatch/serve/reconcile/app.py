"""The routes and the manifest. All of them only read."""

import json
import sys
import threading
from collections.abc import Awaitable, Callable, Mapping
from importlib.metadata import version
from pathlib import PurePath
from urllib.parse import quote

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from rdfmatch.errors import RdfmatchError
from rdfmatch.index.stored import Stored
from rdfmatch.serve.bodies import form_fields, limited, media_type
from rdfmatch.serve.reconcile import candidates, extension, messages, preview, suggestions
from rdfmatch.serve.reconcile.graph import Served, named
from rdfmatch.serve.reconcile.messages import Json, whole_number
from rdfmatch.store.disk.folder import Folder
from rdfmatch.support.vocab import RDFS
from rdfmatch.support.web import base_url

PATH = "/reconcile"
# Room for a full batch of the longest queries. Escaped for JSON and then for a form, a character takes up to 16 bytes.
MAX_BODY = 160 << 20
_DEFAULT_TYPES = 10

Fields = Mapping[str, str]
Handler = Callable[["_Service", Request, Fields], Json | Response]


def reconciliation_routes(stored: Stored) -> list[Route]:
    service, opening = _Service(Served(stored)), threading.Lock()

    def current() -> _Service:
        """A request sees the folder as it is when it arrives."""
        nonlocal service
        with opening:
            if isinstance(folder := service.stored.snapshot, Folder) and not folder.is_current():
                service = _Service(Served(Stored(folder.again())))
            return service

    handlers: dict[str, Handler] = {
        "": _Service.root,
        "/": _Service.root,
        "/suggest/entity": _Service.suggest_entity,
        "/suggest/type": _Service.suggest_type,
        "/suggest/property": _Service.suggest_property,
        "/properties": _Service.propose,
        "/preview": _Service.preview,
    }
    return [Route(PATH + path, _endpoint(current, own), methods=["GET", "POST"]) for path, own in handlers.items()]


class _Service:
    def __init__(self, graph: Served) -> None:
        self.stored, self._graph, self._version = graph.stored, graph, version("rdfmatch")
        self._previews = preview.Previews(graph)

    def root(self, request: Request, fields: Fields) -> Json:
        if "queries" in fields and "extend" in fields:
            raise HTTPException(400, "send queries or extend, not both")
        if "queries" in fields:
            return candidates.answer(self._graph, messages.read_batch(fields["queries"]))
        if "extend" in fields:
            return extension.extend(self._graph, *messages.read_extension(fields["extend"]))
        if request.method == "POST" or "query" in fields:
            raise HTTPException(400, 'send the form field queries, such as {"q0": {"query": "a name"}}, or extend')
        return self._manifest(base_url(request) + PATH)

    def suggest_entity(self, request: Request, fields: Fields) -> Json:
        classes = [fields["type"]] if fields.get("type") else []
        return {"result": suggestions.entities(self._graph, _prefix(fields), classes, _cursor(fields))}

    def suggest_type(self, request: Request, fields: Fields) -> Json:
        return {"result": suggestions.items(self._graph.catalogue.classes, _prefix(fields), _cursor(fields))}

    def suggest_property(self, request: Request, fields: Fields) -> Json:
        return {"result": suggestions.items(self._graph.catalogue.properties, _prefix(fields), _cursor(fields))}

    def propose(self, request: Request, fields: Fields) -> Json:
        cls, limit = fields.get("type", ""), whole_number(fields.get("limit"), "limit", 0, 1)
        # OpenRefine does not escape the type, so a "%20", "+" or "&" in the address may be part of it.
        classes = self._graph.classes_meant([cls, _query(request).removeprefix("type=")])
        found = (self._graph.properties_of(classes) if cls else self._graph.catalogue.properties)[: limit or None]
        return {"type": cls, "properties": list(map(named, found))} | ({"limit": limit} if limit else {})

    def preview(self, request: Request, fields: Fields) -> Response:
        return self._previews.page(_query(request))

    def _manifest(self, url: str) -> Json:
        graph, page = self._graph, f"{url}/preview?{preview.QUERY}"
        name = PurePath(graph.stored.target.store.name).name  # where it lies is not for clients to know
        return {
            "versions": ["0.2"],
            "name": f"{name} (rdfmatch)",
            "serviceVersion": self._version,
            "identifierSpace": graph.namespace or f"urn:rdfmatch:{quote(name, errors='replace')}:",
            "schemaSpace": RDFS + "Resource",
            "defaultTypes": list(map(named, graph.catalogue.classes[:_DEFAULT_TYPES])),
            "batchSize": messages.BATCH_SIZE,
            "view": {"url": page},
            "preview": {"url": page, "width": preview.WIDTH, "height": preview.HEIGHT},
            "suggest": {
                kind: {"service_url": url, "service_path": f"/suggest/{kind}"}
                for kind in ("entity", "type", "property")
            },
            "extend": {
                "propose_properties": {"service_url": url, "service_path": "/properties"},
                "property_settings": extension.SETTINGS,
            },
        }


def _endpoint(current: Callable[[], _Service], handler: Handler) -> Callable[[Request], Awaitable[Response]]:
    def work(request: Request, fields: Fields) -> Response:
        with (service := current()).stored.reading():
            result = handler(service, request, fields)
        return result if isinstance(result, Response) else _json(result, 200)

    async def respond(request: Request) -> Response:
        try:
            response = await run_in_threadpool(work, request, await _fields(request))
        except HTTPException as error:
            response = _refusal(error.detail, error.status_code)
        except RdfmatchError as error:
            print(f"error: {error}", file=sys.stderr)
            response = _refusal("the index cannot be read; the server's log says why", 500)
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response

    return respond


async def _fields(request: Request) -> Fields:
    pairs = request.query_params.multi_items()
    if request.method == "POST":
        request = limited(request, MAX_BODY, "send smaller batches")
        if media_type(request) == "multipart/form-data":
            async with request.form(max_files=0, max_fields=16, max_part_size=MAX_BODY) as form:
                pairs += [(name, str(value)) for name, value in form.multi_items()]
        else:
            pairs += await run_in_threadpool(form_fields, await request.body())
    for name in ("queries", "extend"):
        if sum(name == own for own, _ in pairs) > 1:
            raise HTTPException(400, f"{name} is given twice")
    return dict(pairs)


def _query(request: Request) -> str:
    return bytes(request.scope["query_string"]).decode(errors="replace")


def _prefix(fields: Fields) -> str:
    return fields.get("prefix", "")[: messages.MAX_CHARACTERS]


def _cursor(fields: Fields) -> int:
    return whole_number(fields.get("cursor"), "cursor", 0, 0)


def _refusal(message: str, status: int) -> Response:
    """Clients that ignore the HTTP status look for this one."""
    return _json({"status": "error", "message": message}, status)


def _json(document: Json, status: int) -> Response:
    """In ASCII, so that a batch's keys come back as they were, whatever they hold."""
    return Response(json.dumps(document, separators=(",", ":")), status, media_type="application/json")
