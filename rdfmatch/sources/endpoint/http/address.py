"""Where a server is, and the credentials that go to it."""

import base64
import os
import re
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, quote, quote_plus, urlsplit, urlunsplit

from rdfmatch.errors import UsageError

SCHEME = "sparql+"


def is_endpoint(source: Any) -> bool:
    return isinstance(source, str) and source[: len(SCHEME)].lower() == SCHEME


def public_name(url: str) -> str:
    """The URL without the parts that may hold a secret: user, password and query string."""
    return re.split("[?#]", re.sub(r"(?<=//)[^/]*@", "", url))[0]


def check_endpoint(url: str) -> None:
    """Cheap: sends nothing."""
    http_url(url)


def http_url(url: str) -> str:
    """An endpoint's or a document's URL in the form that goes on the wire."""
    try:
        parts = urlsplit(url[len(SCHEME) :] if is_endpoint(url) else url)
        valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if not valid:
        example = "sparql+https://example.org/sparql" if is_endpoint(url) else "https://example.org/data.ttl"
        raise UsageError(f"{public_name(url)}: not a valid address; write it like {example}")
    if "@" in parts.netloc:
        raise UsageError(
            f"{public_name(url)}: a password in a URL ends up in logs; for an endpoint, set RDFMATCH_SOURCE_USER and "
            "RDFMATCH_SOURCE_PASSWORD (or RDFMATCH_TARGET_...) instead"
        )
    path, query = (quote(part, "%/:@!$&'()*+,;=?[]", errors="surrogateescape") for part in (parts.path, parts.query))
    return urlunsplit((parts.scheme, parts.netloc, path, query, ""))


def same_server(url: str, other: str) -> bool:
    """Whether credentials meant for `url` may go to `other`: the same origin, or its upgrade to HTTPS."""
    a, b = urlsplit(url), urlsplit(other)
    here, there = ((part.scheme, part.port or (443 if part.scheme == "https" else 80)) for part in (a, b))
    return a.hostname == b.hostname and (here == there or (here, there) == (("http", 80), ("https", 443)))


@dataclass(frozen=True)
class Credentials:
    """Each side has its own, so that a private server's never go to the public one it is matched with."""

    variables: str = ""  # the prefix of the environment variables
    header: str = field(default="", repr=False)
    identity: str = ""  # who is asking, with no secret in it
    secrets: tuple[str, ...] = field(default=(), repr=False)
    login: tuple[str, str] | None = field(default=None, repr=False)  # user and password

    @classmethod
    def of(cls, side: str) -> "Credentials":
        prefix = f"RDFMATCH_{side.upper()}_"
        token, user, password = (os.environ.get(prefix + name, "") for name in ("TOKEN", "USER", "PASSWORD"))
        if token := token.strip():
            if user:
                raise UsageError(f"set either {prefix}TOKEN or {prefix}USER, not both")
            if not re.fullmatch("[!-~]+", token):
                raise UsageError(f"{prefix}TOKEN must hold the token alone: printable ASCII, without spaces")
            return cls(prefix, f"Bearer {token}", "bearer", (token,))
        if password and not user:
            raise UsageError(f"{prefix}PASSWORD is set, but {prefix}USER is not")
        if not user:
            return cls(prefix)
        encoded = base64.b64encode(os.fsencode(f"{user}:{password}")).decode()
        return cls(prefix, f"Basic {encoded}", f"user {user}", (encoded, password), (user, password))

    def redact(self, text: str, url: str) -> str:
        """Servers quote requests in their error messages."""
        query = urlsplit(url).query
        keys = [value for _, value in parse_qsl(query) if len(value) >= 8]
        for secret in filter(None, (*self.secrets, query, *keys)):
            text = text.replace(secret, "***").replace(quote_plus(secret, errors="replace"), "***")
        return text
