"""The executor that the options ask for."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

from rdfmatch.errors import UsageError
from rdfmatch.execution.executor import Executor, LocalExecutor

if TYPE_CHECKING:
    from rdfmatch.execution.cluster import Cluster


@contextmanager
def open_executor(jobs: int | None, cluster: str | None) -> Iterator[Executor]:
    if cluster is None:
        yield LocalExecutor(jobs)
        return
    with open_cluster(cluster) as connected:
        from rdfmatch.execution.remote import ClusterExecutor

        yield ClusterExecutor(connected, jobs)


def open_cluster(address: str) -> "closing[Cluster]":
    if find_spec("distributed") is None:
        raise UsageError(
            "--cluster needs Dask; install rdfmatch with its `cluster` extra, or run: pip install 'dask[distributed]'"
        )
    from rdfmatch.execution.cluster import Cluster

    return closing(Cluster(address))
