from tests.servers import oxigraph, plain_environment, proxy, server, union, virtuoso  # noqa: F401
