"""Dates and numbers as spreadsheets show them, rewritten as RDF has them.

A column is rewritten only if its cells fit one spelling, and no other spelling would read them differently. Among
dates, fillers and a few other cells stay as they are.
"""

import polars as pl

from rdfmatch.sources.reading import Reading
from rdfmatch.values.date_spellings import MAY_BE_DATE, spellings_of, standard_dates

_NUMBERS = [(",", "."), (". ", ",")]  # what groups digits, and the decimal point


def standard_spellings(cells: pl.Series, column: str, reading: Reading) -> pl.Series:
    """What the distinct cells of a column become."""
    spellings = spellings_of(cells) if cells.str.contains(MAY_BE_DATE).any() else []
    readings = [standard_dates(cells, spelling) for spelling in spellings]
    # Digits with spaces alone are more often a telephone number than a quantity.
    if not readings and cells.str.contains(",", literal=True).any():
        readings = [
            cells.str.replace_all(f"[{group}]", "").str.replace(point, ".", literal=True)
            for group, point in _NUMBERS
            if cells.str.contains(rf"^-?(?:0|[1-9]\d*|[1-9]\d?\d?(?:[{group}]\d\d\d)+)(?:[{point}]\d+)?$").all()
        ]
    if not readings:
        return cells
    both = pl.DataFrame({"cell": cells, "first": readings[0], "last": readings[-1]})
    if len(unclear := both.filter(both["first"] != both["last"])):
        cell, first, last = unclear.sort("cell").row(0)
        reading.note(
            "spelling",
            f"in the column {column!r}, {cell} may mean {first} or {last}, so it is kept as text; "
            "write dates as 2024-01-31 and numbers as 1234.5",
        )
        return cells
    return readings[0].fill_null(cells)
