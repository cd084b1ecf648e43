"""Downloading a document."""

import urllib.request

from rdfmatch.errors import InputError, ServiceError
from rdfmatch.options.endpoint import ConnectionOptions
from rdfmatch.sources.endpoint.client import Endpoint
from rdfmatch.sources.endpoint.http.address import SCHEME, Credentials
from rdfmatch.sources.endpoint.http.transport import Refused, Transport
from rdfmatch.support.progress import Progress

_ACCEPT = (
    "application/n-triples, text/turtle, application/n-quads, application/trig, application/rdf+xml;q=0.9, "
    "application/ld+json;q=0.8, */*;q=0.1"
)
_SERVICE_DESCRIPTION = b"http://www.w3.org/ns/sparql-service-description#"


class IsEndpoint(InputError):
    """The URL of a document turned out to be that of an endpoint."""


def download(url: str, options: ConnectionOptions, progress: Progress) -> tuple[bytes, str]:
    """The document's bytes and its media type."""
    transport = Transport(url, Credentials(), options, progress)
    task = f"downloading {transport.name}"
    request = urllib.request.Request(transport.url, headers={"Accept": _ACCEPT})
    try:
        response = transport.send(request, lambda r: r, on_bytes=lambda done, size: progress.report(task, done, size))
    except Refused:
        _check_not_endpoint(url, options, progress)
        raise
    progress.report(task, 1, 1)
    media_type = response.headers.get_content_type() if "Content-Type" in response.headers else ""
    # Asked nothing, an endpoint answers with an error, a query form, or RDF about itself.
    if media_type == "text/html" or _SERVICE_DESCRIPTION in response.body[:20_000]:
        _check_not_endpoint(url, options, progress)
    return response.body, media_type


def _check_not_endpoint(url: str, options: ConnectionOptions, progress: Progress) -> None:
    brief = ConnectionOptions(timeout=min(options.timeout, 10), retries=0, anonymous=True)
    endpoint = Endpoint(url, brief, progress, "source")
    try:
        endpoint.select("(1 AS ?one)", "")
    except ServiceError:
        return
    raise IsEndpoint(f"{endpoint.name}: is a SPARQL endpoint, not a document; write it as {SCHEME}{endpoint.name}")
