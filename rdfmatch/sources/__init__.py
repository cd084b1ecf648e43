"""The one place where input enters: files, folders, archives, URLs, endpoints and rdflib graphs."""

from rdfmatch.sources.inputs import check_source, is_remote, is_stored, path_of
from rdfmatch.sources.loading import (
    check_row_iris,
    load,
    load_each,
    load_pair,
    load_second,
    read_quads,
    read_whole,
)

__all__ = [
    "check_row_iris",
    "check_source",
    "is_remote",
    "is_stored",
    "load",
    "load_each",
    "load_pair",
    "load_second",
    "path_of",
    "read_quads",
    "read_whole",
]
