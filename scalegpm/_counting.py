"""`scalegpm.count`."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from scalegpm._loading import label_names, load_for
from scalegpm._options import Options
from scalegpm._pipeline import Pipeline, parse
from scalegpm._query import Query
from scalegpm._record import Progress
from scalegpm._result import Result
from scalegpm_runtime.errors import OptionError

if TYPE_CHECKING:
    from scalegpm._hooks.hooks import Hooks


def count(
    graph: object,
    pattern: object,
    *,
    error: float | str | None = None,
    confidence: float | str = 0.99,
    method: str = "auto",
    exact: bool = False,
    mode: str = "strict",
    prove: bool = False,
    time: float | str | None = None,
    samples: int | str | None = None,
    induced: bool = False,
    embeddings: bool = False,
    homomorphisms: bool = False,
    directed: bool = False,
    where: str | None = None,
    hooks: Hooks | None = None,
    multigraph: bool = False,
    ordered: bool = False,
    within: str | float | timedelta | None = None,
    time_column: str | None = None,
    per_vertex: bool = False,
    per_edge: bool = False,
    null: int | str | None = None,
    null_model: str | None = None,
    sparsify: str = "colour",
    order: str | Sequence[str] | None = None,
    threads: int | str | None = None,
    seed: int | str | None = None,
    scheduler: str | None = None,
    client: object = None,
    checkpoint: str | os.PathLike[str] | None = None,
    device: str = "cpu",
    progress: Callable[[Result], None] | None = None,
    **reading: Any,
) -> Result:
    """Counts the distinct subgraphs of `graph` that match `pattern`, extra edges allowed.

    `graph` is a `Graph`, or anything that `load` takes. `pattern` is a name, a spec, a path, or a
    networkx or igraph graph. The keywords are the options of `scalegpm count`, as values or text:

    - `error` is relative, 10% unless given. A budget (`time` in seconds, or `samples`) with no
      `error` is spent whole, for the best answer that it buys.
    - `method` is `auto`, `ns` (neighbour sampling), `gs` (graph sparsification) or `exact`.
    - `embeddings` counts one-to-one mappings instead, and `homomorphisms` all mappings.
    - `where` is a condition that a match must pass.
    - `hooks` are functions of your own for the kernels. The count is then a sum over mappings.
    - `per_vertex` and `per_edge` also count for each vertex or edge and orbit, into the result.
    - `null` is a number of random graphs, against which the count gets `z` and `p`. `null_model`
      makes them: `degrees` rewires, and `labels` and `edge-labels` shuffle those.
    - `multigraph` makes each row an edge of its own. So do `ordered`, for times that rise in the
      order written, and `within`, for times at most that far apart. `time_column` has the times.
    - `scheduler` (an address) or `client` (a `distributed.Client`) counts on a Dask cluster.
    - `checkpoint` is a file that the run is saved to as it goes, and resumed from if it exists.
    - `device` is `cpu` or `gpu`, which needs the extra of that name.
    - `progress` is called with the result so far, about ten times a second.

    Other keywords are `load`'s, for a `graph` that is not loaded yet.

    Raises a subclass of `Error` for bad input, and `Interrupted` on Ctrl-C.
    """
    query, options = parse(
        pattern,
        label_names(graph, reading),
        error=error,
        confidence=confidence,
        method=method,
        exact=exact,
        mode=mode,
        prove=prove,
        time=time,
        samples=samples,
        induced=induced,
        embeddings=embeddings,
        homomorphisms=homomorphisms,
        directed=directed,
        where=where,
        multigraph=multigraph,
        ordered=ordered,
        within=within,
        time_column=time_column,
        per_vertex=per_vertex,
        per_edge=per_edge,
        null=null,
        null_model=null_model,
        sparsify=sparsify,
        order=order,
        threads=threads,
        seed=seed,
        scheduler=scheduler,
        client=client,
        checkpoint=checkpoint,
        device=device,
    )
    if hooks is not None and options.null:
        raise OptionError("the data of hooks describe this graph, not those of null; drop one")
    if hooks is not None:
        from scalegpm._hooks.pipeline import HookedPipeline

        return HookedPipeline(graph, query, options, reading, hooks).count(progress)
    return run_count(graph, query, options, reading, progress)


def run_count(
    graph: object, query: Query, options: Options, reading: dict[str, Any], progress: Progress
) -> Result:
    if not options.null:
        return Pipeline(graph, query, options, reading).count(progress)
    from scalegpm._null.counting import NullRun

    return NullRun(load_for(graph, query.is_directed, reading), query, options, progress).start()
