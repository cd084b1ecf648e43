"""The page and the requests that it makes. They are not a public interface."""

import re
import tempfile
from collections.abc import Awaitable, Callable
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from rdfmatch.alignment.relations import Relation
from rdfmatch.errors import InputError, RdfmatchError, UsageError
from rdfmatch.review.background import BackgroundSession
from rdfmatch.review.clusters import Clusters, joining, splitting
from rdfmatch.review.decisions import Author
from rdfmatch.review.session import Contradiction
from rdfmatch.review.views import overview
from rdfmatch.review.views.audits import PageAudit
from rdfmatch.review.views.cards import Json
from rdfmatch.review.views.clusters import cluster_list, cluster_table
from rdfmatch.review.views.search import Search
from rdfmatch.support.arrays import Ints

TOOL = "rdfmatch review page"
_HEADERS = {
    # Trusted Types make the browser itself refuse to parse a string as markup.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_EXPORTS = {"alignment": "links.rdf", "sameas": "links.nt", "sssom": "links.sssom.tsv", "csv": "links.csv"}

Handler = Callable[[Json], Awaitable[Json | Response]]


def create_app(background: BackgroundSession, author: Author | None = None) -> Starlette:
    api = _Api(background, author or Author.called(None, TOOL))
    reading: list[Handler] = [api.next, api.pair, api.status, api.overview, api.more, api.cut, api.search, api.export]
    reading += api.clusters, api.cluster, api.audit
    writing = api.decide, api.skip, api.unskip, api.undo, api.join, api.split, api.sample, api.judge, api.unjudge
    page = [item for item in files(__package__).joinpath("page").iterdir() if Path(item.name).suffix in _MEDIA_TYPES]
    return Starlette(
        routes=[
            *(Route(f"/api/{handler.__name__}", _endpoint(handler)) for handler in reading),
            *(Route(f"/api/{handler.__name__}", _endpoint(handler), methods=["POST"]) for handler in writing),
            *(_file(item.name, item.read_bytes()) for item in page),
        ]
    )


def _file(name: str, content: bytes) -> Route:
    async def send(_: Request) -> Response:
        return Response(content, headers=_HEADERS, media_type=_MEDIA_TYPES[Path(name).suffix])

    return Route("/" + name.removesuffix("index.html"), send)


def _endpoint(handler: Handler) -> Callable[[Request], Awaitable[Response]]:
    async def respond(request: Request) -> Response:
        # A GET from another page carries no Origin for the server to refuse.
        if request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
            return PlainTextResponse("requests from pages of other origins are refused\n", 403)
        try:
            result = await handler(await _arguments(request))
        except Contradiction as error:
            return JSONResponse({"contradictions": error.reasons}, 409, _HEADERS)
        except RdfmatchError as error:
            return JSONResponse({"error": str(error)}, 400, _HEADERS)
        return result if isinstance(result, Response) else JSONResponse(result, headers=_HEADERS)

    return respond


async def _arguments(request: Request) -> Json:
    if request.method != "POST":
        return dict(request.query_params)
    try:
        is_json = request.headers.get("content-type", "").startswith("application/json")
        arguments = await request.json() if is_json else None
    except ValueError:
        arguments = None
    if not isinstance(arguments, dict):
        raise UsageError("the body must be a JSON object, sent as application/json")
    return arguments


def _typed(arguments: Json, name: str, kind: type) -> Any:
    if not isinstance(arguments.get(name), kind):
        raise UsageError(f"{name} must be given, as {kind.__name__}")
    return arguments[name]


def _threshold(arguments: Json) -> float | None:
    try:
        return float(arguments["threshold"]) if "threshold" in arguments else None
    except ValueError:
        raise UsageError("the threshold must be a number") from None


def _start(arguments: Json) -> int:
    if not re.fullmatch("[0-9]{1,9}", start := arguments.get("start", "0")):
        raise UsageError("start must be a whole number")
    return int(start)


class _Api:
    def __init__(self, background: BackgroundSession, author: Author) -> None:
        self._background, self._session, self._author = background, background.session, author
        self._search = Search(background.session)
        self._asked: set[int] = set()
        self._audit: PageAudit | None = None

    def _key(self, arguments: Json) -> int:
        return self._session.key(_typed(arguments, "source", str), _typed(arguments, "target", str))

    def _with_status(self, shown: Json) -> Json:
        return shown | {"status": self._background.status()}

    def _shown(self, card: Json | None) -> Json:
        return self._with_status({"card": card and card | self._session.verdicts.shown(self._key(card))})

    async def next(self, _: Json) -> Json:
        if card := await self._background.next_card():
            self._asked.add(self._key(card))
        return self._shown(card)

    async def pair(self, arguments: Json) -> Json:
        return self._shown(await self._background.card(self._key(arguments)))

    async def status(self, _: Json) -> Json:
        return self._background.status()

    async def decide(self, arguments: Json) -> Json:
        key = self._key(arguments)
        # A decision that is changed stays what it was: asked, or looked for.
        asked = key in self._asked or key in self._session.verdicts.asked
        if "relation" in arguments:
            mark = self._session.relation(arguments["source"], arguments["target"], arguments["relation"])
            return self._decide({key: False}, arguments, asked, mark)
        return self._decide({key: _typed(arguments, "same", bool)}, arguments, asked)

    def _decide(
        self, answers: dict[int, bool], arguments: Json, asked: bool = False, mark: Relation | None = None
    ) -> Json:
        self._session.decide(answers, self._author, arguments.get("overrule") is True, asked, mark=mark)
        self._background.changed()
        return {}

    async def skip(self, arguments: Json) -> Json:
        self._session.skip(self._key(arguments))
        return {}

    async def unskip(self, _: Json) -> Json:
        self._session.skipped = ()
        return {}

    async def undo(self, arguments: Json) -> Json:
        """The decision on the given pair, or else the last step."""
        if "source" in arguments:
            self._session.withdraw(key := self._key(arguments))
        elif (last := self._session.undo()) is None:
            raise UsageError("there is nothing to undo")
        else:
            key = last
        self._background.changed()
        return dict(zip(("source", "target"), self._session.iris(key), strict=True))

    async def overview(self, _: Json) -> Json:
        return self._with_status(await self._background.ask(overview.summary, self._session))

    async def more(self, arguments: Json) -> Json:
        if (make := overview.LISTS.get(arguments.get("list", ""))) is None:
            raise UsageError(f"the list must be one of {', '.join(overview.LISTS)}")
        return await self._background.ask(make, self._session, _start(arguments))

    async def cut(self, arguments: Json) -> Json:
        return await self._background.ask(overview.near_cut_off, self._session, _threshold(arguments))

    async def search(self, arguments: Json) -> Json:
        return await self._background.ask(self._search.hits, _typed(arguments, "text", str), _start(arguments))

    def _records(self, iris: list[Any]) -> Ints:
        problem = self._session.round.matching.problem
        if not problem.graphs.single:
            raise UsageError("only duplicates, and three graphs or more, form clusters")
        ids = problem.graphs.terms.ids(map(str, iris))
        if not len(ids) or not (known := np.isin(ids, problem.sources)).all():
            raise InputError(f"{iris[np.argmin(known)]} is no record of the graph" if iris else "name a record")
        return ids

    async def clusters(self, arguments: Json) -> Json:
        start, by_size = _start(arguments), arguments.get("order") == "size"
        found = await self._background.ask(lambda: cluster_list(self._session.refresh().matching, start, by_size))
        return self._with_status(found)

    async def cluster(self, arguments: Json) -> Json:
        session, start = self._session, _start(arguments)
        terms = self._records([arguments[name] for name in ("of", "and") if name in arguments]).tolist()
        table = await self._background.ask(
            lambda: cluster_table(session.refresh().matching, session.verdicts, terms, start)
        )
        return self._with_status(table)

    async def _members(self, arguments: Json) -> Ints:
        """Those on show, if they are all; so a decision is on what was seen, whatever a later run has made of it."""
        terms = self._records(_typed(arguments, "members", list))
        if arguments.get("more") is True:
            clusters = await self._background.ask(lambda: Clusters(self._session.refresh().matching))
            return np.flatnonzero(np.isin(clusters.of, clusters.of[terms]))
        return np.unique(terms)

    async def join(self, arguments: Json) -> Json:
        return self._decide(joining(await self._members(arguments)), arguments)

    async def split(self, arguments: Json) -> Json:
        leaving, members = np.unique(self._records(_typed(arguments, "leaving", list))), await self._members(arguments)
        session = self._session
        return self._decide(
            splitting(leaving, members, session.verdicts.accepted, len(session.graphs.terms)), arguments
        )

    async def _audited(self, job: Callable[[PageAudit], Json | None]) -> Json:
        def run() -> Json:
            if not (self._audit and self._audit.is_current()):
                self._audit = PageAudit(self._session)
            return job(self._audit) or {}

        await self._background.settle()
        return self._with_status(await self._background.ask(run))

    async def audit(self, _: Json) -> Json:
        return await self._audited(PageAudit.summary)

    async def sample(self, _: Json) -> Json:
        return await self._audited(PageAudit.next)

    async def judge(self, arguments: Json) -> Json:
        source, target = self._session.iris(self._key(arguments))
        same = None if arguments.get("same") is None else _typed(arguments, "same", bool)
        return await self._audited(lambda audit: audit.judge(source, target, same))

    async def unjudge(self, _: Json) -> Json:
        return await self._audited(PageAudit.undo)

    async def export(self, arguments: Json) -> Response:
        if (name := _EXPORTS.get(arguments.get("format", ""))) is None:
            raise UsageError(f"the format must be one of {', '.join(_EXPORTS)}")
        await self._background.settle()
        content = await self._background.ask(self._exported, name, _threshold(arguments))
        headers = _HEADERS | {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(content, headers=headers, media_type="application/octet-stream")

    def _exported(self, name: str, threshold: float | None) -> bytes:
        with tempfile.TemporaryDirectory(prefix="rdfmatch-") as folder:
            self._session.alignment(threshold).write(path := Path(folder, name))
            return path.read_bytes()
