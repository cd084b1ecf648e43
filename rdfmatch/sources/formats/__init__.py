"""One parser for each syntax. Each takes its input and a `Reading`, and opens nothing else."""

from collections.abc import Iterable

from rdfmatch.sources.documents import Document
from rdfmatch.sources.formats.oxigraph import Blocks, read_turtle
from rdfmatch.sources.keys import Statement
from rdfmatch.sources.reading import Reading
from rdfmatch.sources.sniffing import Syntax


def statements(syntax: Syntax, blocks: Blocks, reading: Reading) -> Iterable[Statement]:
    """A whole document. N-Triples and N-Quads, which can be cut into pieces, have their own way in `lines`."""
    if syntax is Syntax.XML:
        from rdfmatch.sources.formats.xml import read_xml

        return read_xml(blocks, reading)
    if syntax is Syntax.JSON:
        from rdfmatch.sources.formats.records import read_json

        return read_json(blocks, reading)
    if syntax is Syntax.TABLE:
        from rdfmatch.sources.tables.delimited import delimited_table
        from rdfmatch.sources.tables.triples import table_rows

        return table_rows(delimited_table(blocks, reading), reading)
    return read_turtle(blocks, reading)


def binary_statements(document: Document, reading: Reading) -> Iterable[Statement]:
    from rdfmatch.sources.tables.triples import table_rows

    if document.binary is Syntax.HDT:
        from rdfmatch.sources.formats.hdt import read_hdt

        return read_hdt(document, reading)
    if document.binary is Syntax.PARQUET:
        from rdfmatch.sources.tables.frames import parquet_table

        return table_rows(parquet_table(document.read(), reading), reading)
    from rdfmatch.sources.tables.sheets import read_sheet, sheet_table

    sheet = read_sheet(document.read(), reading)
    # Two sheets of one file may use the same ids.
    return table_rows(sheet_table(sheet, reading), reading, sheet.name if reading.base == document.url else "")
