"""`scalegpm.frequent`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scalegpm._binding.grounding import Grounding, edges_of
from scalegpm._collections import is_collection, load_many_for, refuse_ids
from scalegpm._frequent.decoding import Decoder
from scalegpm._frequent.display import incomplete, sheet_of
from scalegpm._frequent.options import FrequentOptions, read_frequent_options
from scalegpm._frequent.table import FrequentPatterns
from scalegpm._loading import charge_loading, graph_figures, load_for, undirected_warning
from scalegpm._provider import provider
from scalegpm._result import Interrupted
from scalegpm._stopwatch import Stopwatch
from scalegpm_runtime.conditions.formula import Edge, Formula
from scalegpm_runtime.conditions.scope import Scope
from scalegpm_runtime.conditions.tree import Node
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.frequent.codes import vertex_counts
from scalegpm_runtime.frequent.memory import TooManyPatterns
from scalegpm_runtime.frequent.mining import Miner
from scalegpm_runtime.frequent.restriction import Restriction
from scalegpm_runtime.graph.collection import Collection
from scalegpm_runtime.graph.column import Column
from scalegpm_runtime.graph.graph import Graph


@dataclass(frozen=True)
class Progress:
    found: int
    _done: float


def frequent(
    graph: object,
    *,
    support: int | str,
    k: int | str | None = None,
    max_edges: int | str | None = None,
    induced: bool = False,
    directed: bool = False,
    by_edge_label: bool = False,
    where: str | None = None,
    top: int | str | None = None,
    time: float | str | None = None,
    threads: int | str | None = None,
    **reading: Any,
) -> FrequentPatterns:
    """Finds the connected, labelled patterns of up to `k` vertices that are frequent in `graph`.

    A pattern's support is the least number of graph vertices that one of its vertices is mapped
    to. If `graph` is a collection (see `load_many`), it is the number of graphs that have a
    match, and `k` may be left out.

    The keywords are the options of `scalegpm frequent`, as values or as text:

    - `support` is the least that makes a pattern frequent: a number, or a share such as `"1%"`.
    - `max_edges` bounds a pattern's edges, beside `k` or in its place.
    - `where` keeps only the matches that pass. It cannot name vertices.
    - `time` is a budget. If it runs out, `complete` is false; each support is still exact.

    Other keywords are `load`'s, for a `graph` that is not loaded yet.

    Raises a subclass of `Error` for bad input, and `Interrupted` on Ctrl-C.
    """
    in_collection = is_collection(graph, reading)
    options = read_frequent_options(
        support=support,
        k=k,
        max_edges=max_edges,
        induced=induced,
        directed=directed,
        by_edge_label=by_edge_label,
        where=where,
        top=top,
        time=time,
        threads=threads,
        in_collection=in_collection,
    )
    load = load_many_for if in_collection else load_for
    return find(load(graph, options.needs_directions, reading), options)


def find(
    source: Graph | Collection,
    options: FrequentOptions,
    progress: Callable[[Progress], None] | None = None,
) -> FrequentPatterns:
    graph = source.union if isinstance(source, Collection) else source
    graphs = {"graphs": len(source)} if isinstance(source, Collection) else {}
    if graphs and options.where:
        refuse_ids(options.where)
    labels, edge_labels = graph._vertex_data.labels, _edge_labels(graph, options)
    decoder = Decoder(_texts(labels), _texts(edge_labels), options.directed, options.induced)
    scope, stopwatch = Scope(graph), Stopwatch()
    with stopwatch.timed("run"):
        miner = Miner(source, options, provider(), _restriction(scope, options, decoder))
        stopped = _mine(miner, options, progress)
        codes, supports = (np.concatenate(parts) for parts in zip(*miner.found, strict=True))
        order = np.argsort(-supports, kind="stable")[: options.top]
    warnings = [*graph.warnings, *scope.warnings, *_left_out(labels, edge_labels)]
    warnings += undirected_warning(graph, options.directed)
    if options.is_unbounded and (vertex_counts(codes) == options.vertices).any():
        warnings.append(
            f"larger patterns may be frequent too; {options.vertices} vertices is the limit"
        )
    stopwatch.add(charge_loading(graph))
    found = FrequentPatterns(
        induced=options.induced,
        directed=options.directed,
        where=options.where.text if options.where else None,
        requested_support=miner.support,
        complete=miner.complete,
        stopped="exact" if miner.complete else stopped,
        warnings=warnings if miner.complete else [*warnings, incomplete(stopped)],
        graph=graphs | graph_figures(graph),
        seconds=stopwatch.seconds(),
        _length=len(order),
        _sheet=sheet_of,
        _codes=codes[order],
        _supports=supports[order],
        _decoder=decoder,
        _found=len(supports),
        _most_vertices=options.vertices,
        _most_edges=options.edges,
    )
    if stopped == "interrupted":
        raise Interrupted(found)
    return found


def _restriction(scope: Scope, options: FrequentOptions, decoder: Decoder) -> Restriction | None:
    def ground(node: Node, code: list[int]) -> tuple[Formula, list[Edge]]:
        pattern = decoder.pattern(code)
        return Grounding(pattern).formula(node), edges_of(pattern)

    if options.where is None:
        return None
    return Restriction(scope, options.where.tree, ground, provider())


def _mine(
    miner: Miner, options: FrequentOptions, progress: Callable[[Progress], None] | None
) -> str:
    """Runs the search, and returns what ended it, in case it did not finish."""

    def report() -> None:
        if progress:
            found = sum(len(codes) for codes, _ in miner.found)
            progress(Progress(found, miner.levels_done / miner.levels))

    try:
        miner.run(Deadline(options.seconds, report))
    except KeyboardInterrupt:
        return "interrupted"
    except TooManyPatterns:
        # With a budget, the caller has agreed to a part of the answer.
        if options.seconds is None:
            raise
        return "memory"
    return "time"


def _edge_labels(graph: Graph, options: FrequentOptions) -> Column | None:
    if not options.by_edge_label:
        return None
    if graph._edge_data is None or graph._edge_data.labels is None:
        raise OptionError(
            "by-edge-label needs edge labels, and the graph has none; "
            "name their column with edge-label-column"
        )
    return graph._edge_data.labels


def _texts(labels: Column | None) -> list[str]:
    return [] if labels is None else labels.values.tolist()


def _left_out(labels: Column | None, edge_labels: Column | None) -> list[str]:
    """In a spec, what has no label matches anything. So no pattern can stand for these."""
    return [
        f"{things} with no label are in no pattern: {missing:,}"
        for things, column in (("vertices", labels), ("edges", edge_labels))
        if column is not None and (missing := np.count_nonzero(column.codes < 0))
    ]
