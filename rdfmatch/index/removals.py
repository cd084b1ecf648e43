"""The file of IRIs and row ids that `index --remove` is given."""

import csv
import json
import re
from collections.abc import Callable
from contextlib import suppress

from rdfmatch.errors import InputError
from rdfmatch.support.arrays import Mask

_LINE_END = re.compile(r"\r\n?|\n")
_NO_NAME = re.compile(r"[\0\t]|^(@prefix|PREFIX)\s.*<|^<\S*>\s+\S")  # binary data, several columns, or RDF
_ENCLOSED = re.compile(r'<([^<>]*)>|"((?:[^"]|"")*)"')
_IRI = re.compile(r"[A-Za-z][\w+.-]*:\S*")


def names_in(data: bytes, path: str, encoding: str | None, are_there: Callable[[list[str]], Mask]) -> list[str]:
    """One for each line. An id may hold a comma, so the index decides whether a line has several columns."""
    lines = {
        n: text for n, line in enumerate(_LINE_END.split(_text(data, path, encoding)), 1) if (text := line.strip())
    }
    for number, line in lines.items():
        if _NO_NAME.search(line):
            raise InputError(f"{path}, line {number}: {line[:60]!r} is not one IRI or row id; give one a line")
    names = list(map(_bare, lines.values()))
    there = are_there(names)
    missing = {n: line for (n, line), found in zip(lines.items(), there, strict=True) if not found}
    cells = [(n, cell) for n, line in missing.items() for cell in _cells(line, ",;|" if there.any() else ",;| ")]
    rows = [n for (n, _), found in zip(cells, are_there([cell for _, cell in cells]), strict=True) if found]
    if not there.any():
        rows += [n for n, line in missing.items() if _cells(line, ",;|") and not _IRI.fullmatch(line)]
    if rows:
        raise InputError(
            f"{path}, line {min(rows)}: {lines[min(rows)][:60]!r} has several columns, so nothing was removed;"
            " give one IRI or row id a line, in quotes if it holds a separator"
        )
    return names


def _text(data: bytes, path: str, encoding: str | None) -> str:
    codec = encoding or json.detect_encoding(data)
    try:
        return data.decode(codec).removeprefix("\ufeff")
    except UnicodeError as error:
        where = ""
        if isinstance(error, UnicodeDecodeError):
            where = f", line {len(_LINE_END.split(error.object[: error.start].decode(codec, 'replace')))}"
        raise InputError(
            f"{path}{where}: is not text in {encoding or 'UTF-8'}; unpack it, or name its encoding with --encoding"
        ) from None


def _bare(name: str) -> str:
    """Without the brackets or quotes around it."""
    return (found[1] or (found[2] or "").replace('""', '"')) if (found := _ENCLOSED.fullmatch(name)) else name


def _cells(line: str, separators: str) -> list[str]:
    """By each separator that splits it."""
    found: list[str] = []
    for separator in () if _ENCLOSED.fullmatch(line) else separators:
        with suppress(csv.Error):  # a cell is too long for an id
            if len(cells := next(csv.reader([line], delimiter=separator))) > 1:
                found += [_bare(cell.strip()) for cell in cells]
    return found
