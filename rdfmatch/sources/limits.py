"""How much an input may ask of the parsers. docs/reference/input.md states each limit."""

from rdfmatch.errors import InputError

LITERAL_BYTES = 15 << 20  # pyoxigraph's buffer holds 16 MiB
ENTITY_CHARACTERS = 64 << 10
XML_DEPTH = 10_000  # some writers nest two elements for each item of a list
DEPTH = 200  # of JSON, OWL/XML expressions and triple terms, whose parsers recurse
ARCHIVE_DEPTH = 4
PROPERTIES = 100_000  # distinct, in one input
COLUMNS = 16_384  # of CSV, as of a sheet
CELLS = 5_000_000  # that a table may span, however few are filled
SPARSENESS = 50  # a larger table may span so many cells for each that is filled

TOO_LONG = f"a cell, literal or line is longer than the limit of {LITERAL_BYTES >> 20} MiB; shorten or remove it"
TOO_MANY = (
    f"has more than the limit of {PROPERTIES:,} distinct properties, keys or columns; "
    "if their names hold data, such as ids or dates, make these values"
)


class TooSparse(InputError):
    """The records can be read as a graph, but cannot be laid out as a table."""


def is_too_sparse(rows: int, columns: int, filled: int) -> bool:
    return rows * columns > max(CELLS, SPARSENESS * filled)


def too_sparse(rows: int, columns: int) -> str:
    limit = f"the limit of {CELLS:,} cells for a table with fewer than one in {SPARSENESS} filled"
    return f"spans {rows:,} rows and {columns:,} columns, which is beyond {limit}"


def too_deep(what: str, limit: int) -> str:
    return f"{what} are nested deeper than the limit of {limit:,} levels; flatten the data"
