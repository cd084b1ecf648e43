"""CSV and TSV files, read row by row."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Literal

from rdfmatch.sources import limits
from rdfmatch.sources.decoding import ended_blocks
from rdfmatch.sources.reading import Reading
from rdfmatch.sources.sniffing import SPACED_HEADER
from rdfmatch.sources.tables.cells import Record, Table, text_table
from rdfmatch.sources.tables.headers import SAMPLE, find_header

_NO_SEPARATOR = "\x1f"  # a table of one column
_HEAD = 1 << 16  # characters that show the separator
_LITERAL_QUOTE = re.compile(rb'"(?<![^\t\n]")(?:[^"\t\n]|"")*+"[^\t\n]')


def delimited_table(blocks: Callable[[], Iterable[bytes]], reading: Reading) -> Table:
    is_ended = False

    def pieces() -> Iterator[bytes]:
        """Of whole lines, without padding and unbreakable spaces."""
        nonlocal is_ended
        rest = b""
        for block in ended_blocks(blocks(), reading):
            is_ended = block.endswith(b"\n")
            rest += block.replace("\xa0".encode(), b" ").replace("\u202f".encode(), b" ").replace(b"\0", b"")
            if is_ended and len(rest) >= 4 * _HEAD:
                yield rest
                rest = b""
        yield rest

    records = _records(pieces, reading)
    if not (sample := list(islice(records, SAMPLE))):
        return text_table([], records, None, reading)
    header = find_header(sample, reading)
    written = dict(sample).get(header.line or 0)  # joined tables repeat it
    body = (record for record in chain(sample[header.body :], records) if record[1] != written)
    table = text_table(header.names, body, header.line, reading)
    table.shifted = header.shifted
    if not is_ended and len(table) > 1 and table.first_short == table.numbers[-1]:
        cause = f"line {table.first_short} alone lacks cells and a line end, so the file seems truncated"
        reading.tolerate("truncated", cause, "it is read as it stands")
    return table


def _dialect(pieces: Callable[[], Iterator[bytes]]) -> tuple[bool, str, Literal[0, 3]]:
    """Whether the first line declares the separator, the separator, and the quoting."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.LITERAL_BYTES))
    head = next(pieces())[: 4 * _HEAD].decode(errors="ignore")[:_HEAD]
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', head)  # Excel's own marker
    separator = declared[1] if declared else _separator(head)
    # TSV often has no quoting, so that a cell may start with a quotation mark.
    literal_quotes = separator == "\t" and any(map(_LITERAL_QUOTE.search, pieces()))
    return bool(declared), separator, csv.QUOTE_NONE if literal_quotes else csv.QUOTE_MINIMAL


def untrimmed_records(data: bytes) -> tuple[list[Record], str]:
    """Every row of a file that `delimited_table` has read, with its cells as they stand; and the separator."""
    declared, separator, quoting = _dialect(lambda: iter([data]))
    text = data.decode().replace("\0", "")
    padded = bool(re.search(f'(?m)(?:^|{re.escape(separator)})[ \xa0\u202f]+"', text))  # before a quoted cell
    lines = islice(io.StringIO(re.sub("[\xa0\u202f]", " ", text) if padded else text, newline=""), declared, None)
    reader, records, line = csv.reader(lines, delimiter=separator, quoting=quoting, skipinitialspace=padded), [], 0
    for row in reader:
        records.append((line + 1 + declared, row))
        line = reader.line_num
    return records, "," if separator in (_NO_SEPARATOR, " ") else separator


def _records(pieces: Callable[[], Iterator[bytes]], reading: Reading) -> Iterator[Record]:
    """The rows that are not empty, with their cells trimmed."""
    declared, separator, quoting = _dialect(pieces)
    raw: list[str] = []

    def lines() -> Iterator[str]:
        texts = (io.TextIOWrapper(io.BytesIO(piece), "utf-8", newline="") for piece in pieces())
        for each in islice(chain.from_iterable(texts), declared, None):
            raw.append(each)
            yield each

    line = 1 + declared
    try:
        for row in csv.reader(lines(), delimiter=separator, quoting=quoting, skipinitialspace=True):
            if len(raw) > 1 or (row and row[-1].endswith("\n")):
                # A stray quote swallows the rows that follow it, so a cell over several lines must be well-formed.
                trimmed = [re.sub(f'" +(?={re.escape(separator)}|$)', '"', each) for each in raw]
                next(csv.reader(trimmed, delimiter=separator, skipinitialspace=True, strict=True))
            if any(cells := list(map(str.strip, row))):
                yield line, cells
            line += len(raw)
            raw.clear()
    except csv.Error as error:
        cause = 'a quotation mark opens a cell and none closes it; add one, and write a mark inside a cell as ""'
        raise reading.error(limits.TOO_LONG if "limit" in str(error) else cause, line) from error


def _separator(text: str) -> str:
    """The one that splits most rows, and into the most regular cells."""
    if SPACED_HEADER.match(text):
        return " "
    fits = {_NO_SEPARATOR: 0}
    for separator in "\t;,|":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
        widths = [len(row) for row in islice(reader, SAMPLE) if any(row)]
        split = Counter(width for width in widths if width > 1)
        # Commas between decimals split every row but the header, so each row that is split counts.
        if split and 2 * split.total() >= len(widths) and widths != [1, max(split)]:
            fits[separator] = split.most_common(1)[0][1] + split.total()
    return max(fits, key=fits.__getitem__)
