"""Selects the arcs of a view."""

import numpy as np

from scalegpm_compiler.library.prelude import advance, inlined, native


@inlined
def view_words(vertices, first_hub, arcs):
    """The memory for a view of at most `arcs` arcs, and for one write past the last."""
    return 2 * vertices + 2 + (vertices - first_hub) * ((vertices + 63) >> 6) + arcs // 2 + 1


@native
def arcs_from(graph, allowed, source):
    """How many arcs leave the vertices that may play the pattern's vertex `source`."""
    arcs = np.int64(0)
    for vertex in range(graph.vertices):
        arcs += (graph.offsets[vertex + 1] - graph.offsets[vertex]) * (
            allowed[vertex] >> source & 1
        )
    return arcs


@inlined
def first_hub_for(graph, arcs):
    """A view with few arcs has short rows, which need no bits."""
    return graph.first_hub if 4 * arcs > graph.offsets[graph.vertices] else graph.vertices


@native
def select_rows(graph, view, allowed, pair, keeps, kinds, first, end):
    """Fills some rows of `view`, after all earlier ones. Its first offset and its bits must be 0.

    An arc stays if its ends may play the pattern's `pair`, and if `keeps(kinds, arc)`.
    """
    source, target = pair
    kept = view.offsets[first]
    for vertex in range(first, end):
        start = upper = kept
        if allowed[vertex] >> source & 1:
            for arc in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
                other = graph.targets[arc]
                stays = allowed[other] >> target & np.int64(keeps(kinds, arc))
                view.targets[kept] = other
                kept += stays
                upper += stays & (other < vertex)
        view.uppers[vertex], view.offsets[vertex + 1] = upper, kept
        if vertex >= view.first_hub:
            bits = advance(view.hub_rows, (vertex - view.first_hub) * ((view.vertices + 63) >> 6))
            for arc in range(start, kept):
                bits[view.targets[arc] >> 6] |= np.uint64(1) << np.uint64(view.targets[arc] & 63)
