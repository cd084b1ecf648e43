"""Running a web application on a local port."""

import ipaddress
import re
import socket
from collections.abc import Iterable
from urllib.parse import urlsplit

import uvicorn
from starlette.datastructures import Headers
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from rdfmatch.errors import ServiceError, UsageError

_ORIGIN = re.compile(r"([a-z][a-z0-9+.-]*)://([a-z0-9_.-]+|\[[0-9a-f:.]+\])(:[0-9]{1,5})?")
_DEFAULT_PORTS = {("http", ":80"), ("https", ":443")}  # a browser leaves them out
_PUBLIC = "rdfmatch.public_url"  # a key of a request's scope


def base_url(request: Request) -> str:
    """Where the client reaches the server's root, without the last slash."""
    return str(request.scope.get(_PUBLIC) or request.base_url).rstrip("/")


class Sharing:
    """Opens a path and all below it to pages of loopback origins, and of these. "*" is any."""

    def __init__(self, path: str, origins: Iterable[str] = ()) -> None:
        self._path, self._origins = path, set[str]()
        for origin in origins:
            if found := _origin(origin.removesuffix("/")):
                self._origins.add(found)
            elif origin == "*":
                self._origins.add(origin)
            else:
                raise UsageError(f"--allow-origin takes an origin such as https://refine.example.org, not {origin!r}")

    def covers(self, path: str) -> bool:
        return f"{path}/".startswith(f"{self._path}/")

    def admits(self, origin: str) -> bool:
        found = _ORIGIN.fullmatch(origin := origin.lower())
        local = found is not None and (found[2] == "localhost" or _is_loopback(found[2].strip("[]")))
        return local or not self._origins.isdisjoint((origin, "*"))


class Server:
    """Binds at once, so that a port in use fails before any long work. Port 0 takes a free one.

    Requests from pages of other origins are refused, except where they are shared. On loopback, so are requests
    for other host names, which is how a page reaches a local port through DNS rebinding. Behind a proxy,
    `public_url` is the address that clients use, and counts as the server's own.
    """

    def __init__(self, host: str, port: int, public_url: str | None = None) -> None:
        self._public_origin, path = ("", "") if public_url is None else _split_public(public_url)
        self.public_url = self._public_origin + path
        try:
            family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
            self._socket = socket.create_server(address, family=family)
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise ServiceError(
                f"cannot listen on {host}, port {port}: {cause}; choose another --host or --port"
            ) from None
        # Without this a response written in two parts waits for a delayed acknowledgement.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        bound, port = self._socket.getsockname()[:2]
        self.url = f"http://{f'[{bound}]' if ':' in bound else bound}:{port}"
        self.local = _is_loopback(bound)
        self._names = {"localhost", host.lower(), urlsplit(self.public_url).hostname}
        self._uvicorn: uvicorn.Server | None = None
        self._stopped = False

    def run(self, app: ASGIApp, sharing: Sharing | None = None) -> None:
        """Serve until `stop` is called from another thread, or until Ctrl-C, which raises KeyboardInterrupt."""
        # It answers any origin by name, and sees only those that were admitted.
        cors = CORSMiddleware(app, allow_origin_regex=".*", allow_methods=("GET", "POST"), allow_headers=("*",))

        async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
            if scope["type"] != "http":
                return await app(scope, receive, send)
            scope[_PUBLIC] = self.public_url
            shared = sharing if sharing and sharing.covers(scope["path"]) else None
            refusal = self._refusal(Headers(scope=scope), shared)
            await (PlainTextResponse(refusal, 403) if refusal else cors if shared else app)(scope, receive, send)

        config = uvicorn.Config(
            guarded,
            log_level="warning",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        self._uvicorn = uvicorn.Server(config)
        self._uvicorn.should_exit = self._stopped
        with self._socket:
            self._uvicorn.run([self._socket])

    def stop(self) -> None:
        self._stopped = True
        if self._uvicorn:
            self._uvicorn.should_exit = True

    def _refusal(self, headers: Headers, shared: Sharing | None) -> str | None:
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        try:
            name = urlsplit("//" + host).hostname or ""
        except ValueError:
            name = ""
        if self.local and name not in self._names and not _is_loopback(name):
            return f"this server answers only to its own address, {self.url}\n"
        if origin is None or origin.lower() in (f"http://{host}", f"https://{host}", self._public_origin or None):
            return None
        if shared:
            return None if shared.admits(origin) else "pages of this origin are refused; name it with --allow-origin\n"
        return "requests from pages of other origins are refused\n"


def _origin(text: str) -> str:
    """As a browser writes it. Empty if it is none."""
    if not (found := _ORIGIN.fullmatch(text.lower())):
        return ""
    return f"{found[1]}://{found[2]}" if (found[1], found[3]) in _DEFAULT_PORTS else found[0]


def _split_public(url: str) -> tuple[str, str]:
    """The origin and the path. OpenRefine escapes the address of a preview again, so the path may hold no escape."""
    found = re.fullmatch(r"(https?://[^/]+)([\w/.~-]*)", url, re.IGNORECASE | re.ASCII)
    if not found or not (origin := _origin(found[1])):
        raise UsageError(f"--public-url takes a plain address such as https://example.org/rdfmatch, not {url!r}")
    return origin, found[2].rstrip("/")


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False
