"""From bytes in any encoding to blocks of UTF-8 with Unix line ends."""

import codecs
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import IO

import numpy as np

from rdfmatch.sources import limits
from rdfmatch.sources.reading import Reading, excerpt

BLOCK_BYTES = 8 << 20

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?\sencoding\s*=\s*["']([\w.:-]+)["']""")
# How Turtle and its kin open. Their literals may hold zero bytes, which elsewhere mean binary data or a wide encoding.
_TRIPLES = re.compile(
    rb"(?:[\s\[\]({]|#[^\r\n]*+)*+(?:<[^\0- <>]*>\s*(?:[<{\"']|a\s)|_:\w|@?(?:prefix\s[^\0<]*|base\s*)<)", re.IGNORECASE
)
_WESTERN = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)}


class NotText(Exception):
    """The document is binary."""


def utf8_blocks(stream: IO[bytes], reading: Reading, legacy: str | None) -> Iterator[bytes]:
    """Blocks end with a line, unless that is longer than a block. `legacy` is for what proves not to be UTF-8."""
    start = stream.read(4096)
    is_rdf = _TRIPLES.match(start.removeprefix(codecs.BOM_UTF8))
    encoding = None if is_rdf else _marked_encoding(start, reading, legacy)
    if encoding is None and not is_rdf and start.count(0) > max(len(start) // 100, 1):
        raise NotText
    while start.startswith(codecs.BOM_UTF8):
        start = start[3:]
    raw = chain([start + stream.read(BLOCK_BYTES)], blocks_of(stream))
    if encoding:
        return whole_lines(_transcoded(raw, encoding, reading, 1))
    return _checked(whole_lines(raw), reading, legacy)


def blocks_of(stream: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(stream.read, BLOCK_BYTES), b"")


def _marked_encoding(start: bytes, reading: Reading, legacy: str | None) -> str | None:
    """The encoding that the document shows or declares, unless that is UTF-8."""
    if start.startswith(codecs.BOM_UTF8):
        return None
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, wide encodings show by the zero bytes in their ASCII characters.
    zeros = tuple(start[n::4].count(0) > len(start) // 16 for n in range(4))
    wide = {(0, 1, 0, 1): "utf-16-le", (1, 0, 1, 0): "utf-16-be", (0, 1, 1, 1): "utf-32-le", (1, 1, 1, 0): "utf-32-be"}
    if zeros in wide and not re.search("[\0-\x08\ufffd]", start.decode(wide[zeros], "replace")[:-1]):
        return wide[zeros]
    if legacy and 0 in start and codecs.lookup(legacy).name.startswith(("utf-16", "utf-32")):
        return legacy
    if not (declared := _DECLARATION.match(start)):
        return None
    name = declared[1].decode()
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        if legacy or name.lower() in ("unicode", "ucs-2"):
            return None
        raise reading.error(f"declares the unknown encoding {name!r}; name its code page with --encoding") from None
    # The declaration was read as ASCII, so one that says UTF-16 is left over from before a conversion.
    encoding = codecs.lookup(name).name
    return None if encoding.startswith("utf") or encoding == "ascii" else encoding


def _transcoded(blocks: Iterator[bytes], encoding: str, reading: Reading, line: int) -> Iterator[bytes]:
    if encoding in ("cp1252", "iso8859-1"):  # what is labelled Latin-1 is windows-1252 in practice
        yield from (_from_western(block) for block in blocks)
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for block in chain(blocks, [b""]):
            text = decoder.decode(block, final=not block)
            line += text.count("\n")
            yield text.encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(encoding, "replace").count("\n")
        raise reading.error(f"is not valid {encoding}; the file is damaged, or has another encoding", line) from error


def _from_western(data: bytes) -> bytes:
    try:
        return data.decode("cp1252").encode()
    except UnicodeDecodeError:  # five bytes are unassigned
        return data.decode("latin-1").translate(_WESTERN).encode()


def whole_lines(blocks: Iterator[bytes]) -> Iterator[bytes]:
    rest, old_mac = b"", None
    for block in blocks:
        block = rest + block
        if old_mac is None:
            old_mac = b"\n" not in block and b"\r" in block
        if old_mac:
            block = block.replace(b"\r", b"\n")
        cut = block.rfind(b"\n") + 1
        if not cut and len(block) > BLOCK_BYTES:
            # Before an ASCII byte, or failing that before the first byte of a character.
            tail = re.search(rb"[\0-\x3f][^\0-\x3f]*\Z|[\xc0-\xff][\x80-\xbf]*\Z", block[-256:])
            cut = len(block) - (len(tail[0]) if tail else 0)
        block, rest = block[:cut], block[cut:]
        if block:
            yield block.replace(b"\r\n", b"\n") if b"\r" in block else block
    if rest := rest.rstrip(b"\x1a"):  # DOS marks the end of a file
        yield rest


def ended_blocks(blocks: Iterable[bytes], reading: Reading) -> Iterator[bytes]:
    """Joined so that each ends with a line, however long that is within the limit."""
    rest = b""
    for block in blocks:
        if rest and len(rest) + (block.find(b"\n") + 1 or len(block)) > limits.LITERAL_BYTES:
            raise reading.error(f"{limits.TOO_LONG} (it begins {excerpt(rest[:100].decode(errors='ignore'))})")
        rest += block
        if rest.endswith(b"\n"):
            yield rest
            rest = b""
    if rest:
        yield rest


def _checked(blocks: Iterator[bytes], reading: Reading, legacy: str | None) -> Iterator[bytes]:
    line = 1
    for block in blocks:
        if is_utf8(block):
            yield block
        elif legacy:
            yield from filter(None, _transcoded(chain([block], blocks), codecs.lookup(legacy).name, reading, line))
        else:
            yield _guessed(block, reading, line)
        line += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))  # far faster than bytes.count


def is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder, step = codecs.getincrementaldecoder("utf-8")(), 1 << 16  # small steps stay in the cache
    try:
        for at in range(0, len(data), step):
            decoder.decode(data[at : at + step], final=at + step >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _guessed(block: bytes, reading: Reading, first_line: int) -> bytes:
    """Lines that are not UTF-8 are read as windows-1252, if they look like a language that it can write."""
    lines = block.split(b"\n")
    bad = [n for n, line in enumerate(lines) if not is_utf8(line)]
    runs = re.findall(rb"[\x80-\xff]+", b"\n".join(lines[n] for n in bad[:1000]))
    near = re.search("[\udc80-\udcff]", text := lines[bad[0]].decode(errors="surrogateescape"))
    at = near.start() if near else 0
    sample = text[max(at - 20, 0) : at + 20].encode(errors="surrogateescape")
    # Western languages have accented letters here and there. Other scripts are whole words of high bytes.
    foreign = len(bad) > len(lines) / 1000 and sum(len(run) for run in runs if len(run) > 3) > sum(map(len, runs)) / 2
    if reading.strict or foreign:
        shown = excerpt(sample.decode(errors="replace"))
        raise reading.error(
            f"is not UTF-8 near {shown}; name its code page with --encoding, such as cp1252, cp1251 or shift_jis",
            first_line + bad[0],
        )
    reading.note(
        "encoding",
        f"line {first_line + bad[0]} is not UTF-8 and was read as windows-1252, giving "
        f"{excerpt(_from_western(sample).decode())}; if that is wrong, name the code page with --encoding",
    )
    for n in bad:
        lines[n] = re.sub("[\udc80-\udcff]", _stray_byte, lines[n].decode(errors="surrogateescape")).encode()
    return b"\n".join(lines)


def _stray_byte(found: re.Match[str]) -> str:
    byte = ord(found[0]) - 0xDC00
    return _WESTERN.get(byte, chr(byte))
