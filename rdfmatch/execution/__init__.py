"""Where kernels run: on this machine's threads or on a cluster."""

from rdfmatch.execution.choice import open_cluster, open_executor
from rdfmatch.execution.executor import Executor, LocalExecutor
from rdfmatch.execution.threads import both, each, in_threads, slices

__all__ = ["Executor", "LocalExecutor", "both", "each", "in_threads", "open_cluster", "open_executor", "slices"]
