"""The body of a request: a limit on its size, and its fields."""

import re
from urllib.parse import unquote_to_bytes

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Message

# It ends before a "%", so that no escape is cut.
_PIECE = re.compile(rb".{1,65536}[^%]*", re.DOTALL)


def limited(request: Request, size: int, remedy: str) -> Request:
    """Counts the body as it arrives, since a chunked one announces no length."""
    refusal = HTTPException(413, f"the request exceeds {size / 2**20:g} MiB; {remedy}")
    if int(request.headers.get("content-length", 0)) > size:
        raise refusal
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        if (received := received + len(message.get("body", b""))) > size:
            raise refusal
        return message

    return Request(request.scope, receive)


def form_fields(body: bytes) -> list[tuple[str, str]]:
    """Starlette's parser would garble what `curl -d` leaves unescaped, and urllib's takes 50 times the body's size."""

    def text(escaped: bytes) -> str:
        return b"".join(unquote_to_bytes(piece[0].replace(b"+", b" ")) for piece in _PIECE.finditer(escaped)).decode()

    try:
        return [(text(name), text(value)) for name, value in re.findall(rb"([^&=]+)=?([^&]*)", body)]
    except UnicodeError:
        raise HTTPException(400, "the form is not UTF-8") from None


def media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


async def abandon(request: Request, error: Exception) -> Response:
    """For a client that left in mid-request."""
    return Response(status_code=400)
