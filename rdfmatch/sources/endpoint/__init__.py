"""SPARQL endpoints and downloads. A read is complete, or it fails and says why."""

from rdfmatch.sources.endpoint.documents import IsEndpoint, download
from rdfmatch.sources.endpoint.http.address import check_endpoint, is_endpoint, public_name
from rdfmatch.sources.endpoint.reading import look_up, read_endpoint, uses_look_up

__all__ = [
    "IsEndpoint",
    "check_endpoint",
    "download",
    "is_endpoint",
    "look_up",
    "public_name",
    "read_endpoint",
    "uses_look_up",
]
