"""Hands a run's work to a Dask cluster. Dask is imported only once one is named."""

from __future__ import annotations

import importlib.util
import logging
import sys

from scalegpm_runtime.drive.work import Cluster
from scalegpm_runtime.errors import ClusterError, OptionError


def cluster_for(scheduler: object, client: object) -> Cluster | None:
    """One run's use of the scheduler at an address, or of a `distributed.Client`."""
    if scheduler is None and client is None:
        return None
    if scheduler is not None and client is not None:
        raise OptionError("scheduler and client both name a cluster; drop one")
    if importlib.util.find_spec("distributed") is None:
        raise ClusterError("a cluster needs Dask: pip install 'scalegpm[dask]'")
    is_ours_alone = "distributed" not in sys.modules
    from scalegpm._cluster import connection
    from scalegpm._cluster.dispatch import DaskCluster

    if is_ours_alone:
        # Each failure becomes an error of one line, which Dask would bury under tracebacks.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)

    link = connection.to_address(scheduler) if client is None else connection.through(client)
    return DaskCluster(link)
