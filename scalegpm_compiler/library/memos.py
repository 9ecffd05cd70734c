"""Sums that are kept for one vertex or two. A sum that a stop has cut short is not kept."""

import numpy as np

from scalegpm_compiler.library.graph import is_raised
from scalegpm_compiler.library.prelude import advance, inlined


@inlined
def shared_memo(graph, index):
    """Threads share it. Each value is kept plus one, so that 0 means not yet known."""
    return advance(graph.shared, index * graph.vertices)


@inlined
def recall(memo, vertex):
    """The sum, or -1."""
    return memo[vertex] - 1


@inlined
def remember(graph, memo, vertex, total):
    if not is_raised(graph.stop):
        memo[vertex] = total + 1


@inlined
def recall_pair(memo, outer, inner):
    """Each inner vertex keeps its latest sum, beside one more than the outer one it was for."""
    kept = advance(memo, 2 * np.int64(inner))
    return kept[1] if kept[0] == outer + 1 else -1


@inlined
def remember_pair(graph, memo, outer, inner, total):
    kept = advance(memo, 2 * np.int64(inner))
    kept[0], kept[1] = 0 if is_raised(graph.stop) else outer + 1, total
