"""`scalegpm.motifs`."""

from __future__ import annotations

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from scalegpm._census.options import read_census_options
from scalegpm._census.run import CensusRun
from scalegpm._census.table import Census
from scalegpm._loading import load_for
from scalegpm._options import cluster_of
from scalegpm_runtime.graph.graph import Graph


def motifs(
    graph: object,
    k: int | str,
    *,
    by_label: bool = False,
    by_edge_label: bool = False,
    directed: bool = False,
    multigraph: bool = False,
    ordered: bool = False,
    within: str | float | timedelta | None = None,
    time_column: str | None = None,
    top: int | str | None = None,
    cover: float | str | None = None,
    null: int | str | None = None,
    error: float | str | None = None,
    confidence: float | str = 0.99,
    method: str = "auto",
    exact: bool = False,
    prove: bool = False,
    time: float | str | None = None,
    samples: int | str | None = None,
    threads: int | str | None = None,
    seed: int | str | None = None,
    scheduler: str | None = None,
    client: object = None,
    progress: Callable[[Census], None] | None = None,
    **reading: Any,
) -> Census:
    """Counts the induced subgraphs of every connected pattern of `k` vertices, from 3 to 8.

    `graph` is a `Graph`, or anything that `load` takes. The keywords are the options of
    `scalegpm motifs`, as values or as text:

    - `by_label`, `by_edge_label` and `directed` tell patterns apart by those.
    - `multigraph`, `ordered` and `within` count patterns of `k` edges, as `count` does with them.
    - `top` keeps the most frequent patterns.
    - `cover` is the share of all subgraphs whose patterns must reach `error`: all where at most 21
      patterns are possible, and else 99%.
    - `null` is a number of rewired graphs, against which each pattern gets a z-score.
    - `confidence` is that of all the intervals together, and a budget is for the whole table.
    - `scheduler` (an address) or `client` (a `distributed.Client`) counts on a Dask cluster.

    Other keywords are `load`'s, for a `graph` that is not loaded yet.

    Raises a subclass of `Error` for bad input, and `Interrupted` on Ctrl-C.
    """
    options = read_census_options(
        k,
        by_label=by_label,
        by_edge_label=by_edge_label,
        directed=directed,
        multigraph=multigraph,
        ordered=ordered,
        within=within,
        time_column=time_column,
        top=top,
        cover=cover,
        null=null,
        error=error,
        confidence=confidence,
        method=method,
        exact=exact,
        prove=prove,
        time=time,
        samples=samples,
        threads=threads,
        seed=seed,
        scheduler=scheduler,
        client=client,
    )
    cluster = cluster_of(options)
    if options.timing:
        from scalegpm._census.temporal import TemporalCensus

        directed = options.directed or (options.timing.ordered and not isinstance(graph, Graph))
        loaded = load_for(graph, directed, reading, multigraph=True)
        return TemporalCensus(loaded, options, cluster, progress).start()
    loaded = load_for(graph, options.directed, reading)
    return CensusRun(loaded, options, cluster, progress).start()
