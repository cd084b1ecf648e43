"""HTTP with a deadline, redirects that keep credentials at home, and retries."""

import email.utils
import gzip
import http.client
import json
import re
import ssl
import threading
import time
import urllib.error
import urllib.request
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.message import Message
from importlib.metadata import version
from os import environ
from typing import Any, TypeVar
from urllib.parse import parse_qs, urljoin, urlsplit

from rdfmatch.errors import ServiceError, UsageError
from rdfmatch.options.endpoint import ConnectionOptions
from rdfmatch.sources.endpoint.http.address import Credentials, http_url, public_name, same_server
from rdfmatch.sources.endpoint.http.digest import Challenge
from rdfmatch.support.progress import Progress

T = TypeVar("T")

FIRST_PAUSE = 0.5  # seconds; doubles with each retry
LONGEST_PAUSE = 900
_MOST_REDIRECTS = 5
# In the words of Fuseki, QLever and Blazegraph; RDF4J and GraphDB; Neptune; Virtuoso.
_OUT_OF_TIME = re.compile("timed? ?out|took too long|TimeLimitExceeded|estimated execution time", re.IGNORECASE)
_NO_RIGHT = re.compile(r"Virtuoso \w+ Error (SR186|SR619|\w+:SECURITY)")  # it comes with status 500
_lanes: dict[tuple[str, int], threading.Semaphore] = {}


class Refused(ServiceError):
    """The server understood, and said no."""


class Unavailable(ServiceError):
    """The same request may succeed later."""

    def __init__(self, message: str, wait: float | None = None) -> None:
        super().__init__(message)
        self.wait = wait


class Unreachable(Unavailable):
    """On first contact, this more likely means a wrong address than a passing fault."""


class Overload(ServiceError):
    """A smaller request may succeed."""


class TimedOut(Overload):
    pass


@dataclass(frozen=True)
class Response:
    status: int
    headers: Message
    body: bytes


def _contact() -> str:
    return re.sub(r"[^ -~]|[()]", "", environ.get("RDFMATCH_CONTACT", "")).strip()


def user_agent() -> str:
    return f"rdfmatch/{version('rdfmatch')} (RDF instance matcher{'; ' + _contact() if _contact() else ''})"


class _AnyStatus(urllib.request.HTTPErrorProcessor):
    """Stops urllib's redirects, which send credentials to any host and turn a POST into a GET without its body."""

    def http_response(self, request: urllib.request.Request, response: Any) -> Any:
        return response

    https_response = http_response


class Transport:
    def __init__(self, url: str, credentials: Credentials, options: ConnectionOptions, progress: Progress) -> None:
        self.url = http_url(url)
        self.name = public_name(url)
        self.credentials = credentials
        self._options = options
        self._progress = progress
        self._opener = urllib.request.build_opener(_AnyStatus)
        self._agent = user_agent()
        self._has_answered = False
        self._challenge: Challenge | None = None
        # Source and target may be on one server, and be read at the same time.
        lane = (urlsplit(self.url).netloc, options.connections)
        self._lane = _lanes.setdefault(lane, threading.Semaphore(options.connections))

    def send(
        self,
        request: urllib.request.Request,
        parse: Callable[[Response], T],
        *,
        shrinkable: bool = False,
        on_bytes: Callable[[int, int | None], None] | None = None,
    ) -> T:
        """The parsed answer. `shrinkable`: the caller would rather ask for less than have an Overload retried.

        With `on_bytes` the timeout bounds each silence, not the whole answer, as suits a download.
        """
        attempt = timeouts = 0
        with self._lane:
            while True:
                attempt += 1
                try:
                    result = parse(self._exchange(request, on_bytes))
                except (Unavailable, Overload) as error:
                    if shrinkable and isinstance(error, Overload):
                        raise
                    timeouts += isinstance(error, TimedOut)
                    wrong_address = isinstance(error, Unreachable) and not self._has_answered and attempt > 1
                    if attempt > self._options.retries or timeouts > 1 or wrong_address:
                        error.args = (f"{error} (tried {attempt} times)",) if attempt > 1 else error.args
                        raise
                    self._pause(error, attempt)
                else:
                    self._has_answered = True
                    return result

    def quote(self, text: str) -> str:
        """The gist of what a server said, fit for a terminal."""
        text = re.sub(r"(?s)<(style|script).*?</\1>|</?[a-zA-Z!][^<>:]*>", " ", self.credentials.redact(text, self.url))
        return " ".join("".join(c if c.isprintable() else " " for c in _cause(text).strip()[:2000]).split())[:240]

    def _pause(self, error: ServiceError, attempt: int) -> None:
        asked = error.wait if isinstance(error, Unavailable) else None
        if asked is not None and asked > LONGEST_PAUSE:
            raise ServiceError(f"{self.name}: the server asks for a pause of {asked:.0f} s; run again after that")
        seconds = max(asked or 0, min(FIRST_PAUSE * 2 ** min(attempt - 1, 20), 60))
        task = f"waiting for {self.name}"
        self._progress.report(task, 0)
        time.sleep(seconds)
        self._progress.report(task, 1, 1)

    def _exchange(self, request: urllib.request.Request, on_bytes: Any) -> Response:
        url, data = request.full_url, request.data
        headers = dict(request.header_items()) | {"User-agent": self._agent, "Accept-encoding": "gzip"}
        trusted, see_other = True, False
        for hop in range(_MOST_REDIRECTS + 1):
            trusted = trusted and same_server(self.url, url)
            fetch = self._authorised if trusted else self._receive
            response = fetch(urllib.request.Request(url, data, headers), on_bytes)
            if see_other and data and response.status in (405, 501):  # no endpoint's new address, but the answer's
                data = None
                response = fetch(urllib.request.Request(url, data, headers), on_bytes)
            if response.status not in (301, 302, 303, 307, 308) or "Location" not in response.headers:
                self._check_status(response, url if hop else "", trusted)
                return response
            try:
                url = http_url(urljoin(url, response.headers["Location"]))
            except (UsageError, ValueError):
                raise ServiceError(f"{self.name}: redirects to an address that is not a plain HTTP URL") from None
            see_other = response.status == 303
            if "query" in parse_qs(urlsplit(url).query):  # twice would be an error
                data = None
        raise ServiceError(f"{self.name}: redirects in a circle; check the address")

    def _authorised(self, request: urllib.request.Request, on_bytes: Any) -> Response:
        """Basic goes unasked, since many servers show a stranger less instead of asking. Digest must be asked for."""
        login = self.credentials.login

        def attempt(challenge: Challenge | None) -> Response:
            if header := challenge.answer(request, *login) if challenge and login else self.credentials.header:
                request.add_header("Authorization", header)
            return self._receive(request, on_bytes)

        response = asking = attempt(self._challenge)
        if response.status != 401 or not login:
            return response
        if "WWW-Authenticate" not in response.headers:  # Virtuoso names its scheme only to those who tried none
            asking = self._receive(urllib.request.Request(request.full_url, headers={"User-agent": self._agent}), None)
        if challenge := Challenge.among(asking.headers.get_all("WWW-Authenticate", [])):
            self._challenge = challenge
            return attempt(challenge)
        return response

    def _receive(self, request: urllib.request.Request, on_bytes: Any) -> Response:
        seconds = self._options.timeout
        deadline = time.monotonic() + seconds
        try:
            with self._opener.open(request, timeout=seconds) as stream:
                announced = stream.headers.get("Content-Length", "")
                size = int(announced) if announced.isdecimal() and not stream.headers["Transfer-Encoding"] else None
                body = bytearray()
                while chunk := stream.read1(1 << 20):
                    body += chunk
                    if on_bytes:
                        on_bytes(len(body), size)
                    elif time.monotonic() > deadline:
                        raise TimeoutError
            if size is not None and len(body) < size:
                raise http.client.IncompleteRead(b"")
            gzipped = body and stream.headers.get("Content-Encoding", "").lower() in ("gzip", "x-gzip")
            return Response(stream.status, stream.headers, _gunzip(body) if gzipped else bytes(body))
        except (http.client.IncompleteRead, zlib.error, EOFError):
            raise Overload(f"{self.name}: the answer was cut short; try again later") from None
        except (OSError, http.client.HTTPException, UnicodeError) as error:
            cause = error.reason if isinstance(error, urllib.error.URLError) else error
            if isinstance(cause, TimeoutError):
                raise TimedOut(f"{self.name}: no answer within {seconds:g} s; raise --timeout, or try later") from None
            why = self.quote(str(getattr(cause, "strerror", None) or cause))
            if isinstance(cause, ssl.SSLCertVerificationError):
                raise ServiceError(f"{self.name}: {why}; to trust a private authority, set SSL_CERT_FILE") from None
            raise Unreachable(f"{self.name}: the connection failed: {why}; check the address") from None

    def _check_status(self, response: Response, moved_to: str, trusted: bool) -> None:
        status = response.status
        if status < 300:
            return
        said = self.quote(response.body[:1_000_000].decode(errors="replace"))
        message = f"{self.name}: HTTP {status}" + (f" ({said})" if said else "")
        if moved_to:
            message += f"; it redirects to {self.quote(public_name(moved_to))}"
        if _NO_RIGHT.search(said):
            raise ServiceError(f"{message}; the account lacks the right to do this{self._virtuoso_advice()}")
        wait = _retry_after(response.headers.get("Retry-After"))
        if status in (429, 500, 503) and wait is None and _OUT_OF_TIME.search(said):
            raise TimedOut(f"{message}; the query ran out of the server's time, so select less")
        if status in (429, 502, 503) or (wait is not None and status >= 500):
            raise Unavailable(f"{message}; the server is busy, so try again later", wait)
        # Virtuoso reports a query with too many terms as 400.
        if (
            status in (408, 413, 414)
            or status >= 500
            or re.search("SP030.*(too many|memory exhausted)|SP031", said, re.I)
        ):
            raise Overload(f"{message}; select less, or try again later")
        advice = ""
        if status == 403 and not _contact():
            advice = "; some services want a contact in the User-Agent: put your e-mail address in RDFMATCH_CONTACT"
        if status in (401, 403) and (prefix := self.credentials.variables):
            if not trusted:
                message += ", where credentials do not follow"
            elif self.credentials.header:
                message += f"; the credentials in {prefix}* were not accepted" + ", or lack the right" * (status == 403)
            else:
                message += f"; if it needs an account, set {prefix}USER and {prefix}PASSWORD, or {prefix}TOKEN"
            raise ServiceError(message + advice)
        raise Refused(message + ("; check the address" if status in (404, 405, 410) else advice))

    def _virtuoso_advice(self) -> str:
        """Its /sparql ignores credentials."""
        if self._challenge or not (prefix := self.credentials.variables):
            return "; ask the server's administrator for it"
        return f"; use /sparql-auth, with an account that has it in {prefix}USER and {prefix}PASSWORD"


def _cause(text: str) -> str:
    """An error's text without the query that it repeats, in which the user's data could pass for a cause."""
    if found := re.match(r'(?s)\s*\{.*?"(?:exception|detailedMessage)"\s*:\s*("(?:[^"\\]|\\.)*")', text):
        with suppress(ValueError):
            code = re.search(r'"code"\s*:\s*"(\w+)"', text)  # Neptune's; the other field is QLever's
            return f"{code[1] + ': ' if code else ''}{json.loads(found[1])}"
    blazegraph = r"(?s)^SPARQL-\w+: \w+Str=.*?\n(?=[\w.]+(Exception|Error)\b)"
    return re.sub(blazegraph, "", text).partition("SPARQL query:")[0]


def _gunzip(body: bytearray) -> bytes:
    try:
        return gzip.decompress(body)
    except gzip.BadGzipFile:
        raise EOFError from None


def _retry_after(value: str | None) -> float | None:
    """Seconds, from a number or a date."""
    if value is None:
        return None
    if re.fullmatch(r"\s*\d+(\.\d+)?\s*", value):
        return float(value)
    try:
        when = email.utils.parsedate_to_datetime(value)
    except ValueError:
        return None
    return max((when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0)
