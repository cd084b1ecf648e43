"""SSSOM TSV: YAML metadata in comments, then one row for each mapping. What is read is written again."""

from rdfmatch.alignment.formats.sssom.columns import COLUMNS
from rdfmatch.alignment.formats.sssom.reading import read
from rdfmatch.alignment.formats.sssom.writing import write

__all__ = ["COLUMNS", "read", "write"]
