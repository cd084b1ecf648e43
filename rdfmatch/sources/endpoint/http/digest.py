"""Digest authentication (RFC 7616). urllib's handler knows neither SHA-256 nor passwords beyond ASCII."""

import hashlib
import os
import re
import secrets
from collections.abc import Iterable
from itertools import count
from urllib.request import Request

_HASHES = {"MD5": "md5", "SHA-256": "sha256", "SHA-512-256": "sha512_256"}
# A name with a value is a parameter. One without starts the challenge of another scheme.
_ITEM = re.compile(r'([\w-]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?')


class Challenge:
    """Answers any number of requests, until the server sends a new one."""

    def __init__(self, fields: dict[str, str]) -> None:
        self._fields = fields
        self._uses = count(1)

    @classmethod
    def among(cls, headers: Iterable[str]) -> "Challenge | None":
        """The first Digest challenge in these WWW-Authenticate headers that can be met."""
        offers: list[dict[str, str]] = []
        for item in _ITEM.finditer(", ".join(headers)):
            if item[2] is None and item[3] is None:
                offers.append({"": item[1].lower()})
            elif offers:
                offers[-1][item[1].lower()] = item[3] if item[2] is None else re.sub(r"\\(.)", r"\1", item[2])
        for fields in offers:
            plain = "auth" in re.split(r"[\s,]+", fields.get("qop", "auth"))
            if fields[""] == "digest" and "nonce" in fields and plain and _algorithm(fields)[0] in _HASHES:
                return cls(fields)
        return None

    def answer(self, request: Request, user: str, password: str) -> str:
        """The value of the Authorization header."""
        fields, (algorithm, session) = self._fields, _algorithm(self._fields)
        # Headers are bytes read as Latin-1.
        user, password = (os.fsencode(text).decode("latin-1") for text in (user, password))

        def hashed(*parts: str) -> str:
            return hashlib.new(_HASHES[algorithm], ":".join(parts).encode("latin-1")).hexdigest()

        realm, nonce, own_nonce = fields.get("realm", ""), fields["nonce"], secrets.token_hex(8)
        uri, use = request.selector or "/", f"{next(self._uses):08x}"
        secret = hashed(user, realm, password)
        secret = hashed(secret, nonce, own_nonce) if session else secret
        counted = (use, own_nonce, "auth") if "qop" in fields else ()
        response = hashed(secret, nonce, *counted, hashed(request.get_method(), uri))
        texts = {"username": user, "realm": realm, "nonce": nonce, "uri": uri, "response": response}
        texts |= {"opaque": fields["opaque"]} if "opaque" in fields else {}
        parts = [f"{name}={_quoted(text)}" for name, text in texts.items()]
        parts += [f"algorithm={algorithm}{'-sess' * session}"]
        parts += ["qop=auth", f"nc={use}", f'cnonce="{own_nonce}"'] if counted else []
        return "Digest " + ", ".join(parts)


def _algorithm(fields: dict[str, str]) -> tuple[str, bool]:
    name = fields.get("algorithm", "MD5").upper()
    return name.removesuffix("-SESS"), name.endswith("-SESS")


def _quoted(text: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", re.sub(r"[\r\n]", " ", text)) + '"'
