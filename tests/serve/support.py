"""A real server on loopback, and a client for it."""

import threading
from contextlib import contextmanager

import httpx

from rdfmatch.index.stored import Stored
from rdfmatch.serve import create_app
from rdfmatch.serve.reconcile import PATH, reconciliation_routes
from rdfmatch.support.web import Server, Sharing


@contextmanager
def running(server, *arguments):
    (thread := threading.Thread(target=server.run, args=arguments)).start()
    try:
        with httpx.Client(base_url=server.url, trust_env=False, timeout=120) as client:
            yield client
    finally:
        server.stop()
        thread.join()


@contextmanager
def serving(index, public_url=None):
    server, routes = Server("127.0.0.1", 0, public_url), reconciliation_routes(Stored.open(index))
    app = create_app(index.parent, max_upload=1 << 20, allow_urls=False, options={}, more=routes)
    with running(server, app, Sharing(PATH, ["HTTPS://Refine.example:443/"])) as client:
        yield client
