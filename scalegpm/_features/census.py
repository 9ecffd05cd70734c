"""The columns of `features` with `k`: every connected pattern of that size, induced."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm._census.conversion import census_counts
from scalegpm._census.patterns import Decoder
from scalegpm._columns import require_memory
from scalegpm_compiler.pattern import Pattern
from scalegpm_runtime.census import by_graph
from scalegpm_runtime.census.encoding import Encoding
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.graph.collection import Collection


def census_by_graph(
    context: Context, graphs: Collection, encoding: Encoding
) -> tuple[list[Pattern], NDArray[Any]]:
    """The patterns come in an order that depends on them alone: the sparsest first."""
    if by_graph.has_sums(context.graph, encoding):
        *terms, cliques = np.ascontiguousarray(
            by_graph.plain_sums(context, graphs, encoding.size).T
        )
        degrees = np.diff(context.graph.offsets)
        found = census_counts(encoding.size, cliques, lambda n: graphs._sums(degrees**n), terms)
        patterns = sorted(found, key=_rank)
        return patterns, np.column_stack([found[pattern] for pattern in patterns])
    keys, rows = by_graph.enumerated(context, graphs, encoding)
    kept, decoder = np.flatnonzero(encoding.is_wholly_labelled(keys)), Decoder(encoding)
    table = f"a table of {len(graphs):,} graphs and {len(kept):,} patterns"
    require_memory(8 * len(graphs) * len(kept), table, "use a smaller k, or name the patterns")
    numbers = {decoder.pattern(keys[number]): number for number in kept.tolist()}
    patterns, columns = sorted(numbers, key=_rank), np.full(len(keys), -1)
    columns[[numbers[pattern] for pattern in patterns]] = np.arange(len(patterns))
    counts, rows = np.zeros((len(graphs), len(patterns)), np.int64), rows[columns[rows[:, 1]] >= 0]
    counts[rows[:, 0], columns[rows[:, 1]]] = rows[:, 2]
    return patterns, counts


def _rank(pattern: Pattern) -> tuple[Any, ...]:
    degrees = sorted((row.bit_count() for row in pattern.adjacency), reverse=True)
    return len(pattern.edges), degrees, pattern.spec
