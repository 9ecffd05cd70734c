"""Views: graphs with only the arcs that suit a pair of pattern vertices."""

import numpy as np

from scalegpm_compiler.library.graph import Candidates, Graph, neighbours
from scalegpm_compiler.library.prelude import advance, inlined, pointer, rank


@inlined
def open_view(graph, views, index):
    """A graph on the same vertices, with some of the arcs. An arc may lack its mirror.

    `views` opens with where each begins. There stand its first hub, offsets, uppers, bits and rows.
    """
    start, vertices = advance(views, views[index]), graph.vertices
    first_hub, hub_rows = start[0], advance(start, 2 * vertices + 2)
    targets = advance(hub_rows, (vertices - first_hub) * ((vertices + 63) >> 6))
    return Graph(
        advance(start, 1),
        pointer(targets, np.int32),
        advance(start, vertices + 2),
        pointer(hub_rows, np.uint64),
        vertices,
        first_hub,
        graph.scratch,
        graph.row_words,
        graph.shared,
        graph.stop,
    )


@inlined
def detached(row):
    """A row to be combined with one of another view, whose bits would not be its own."""
    return Candidates(row.items, row.size, np.int64(-1))


@inlined
def within(row, share):
    """The part of a view's row that lies in `share`, a slice of the same vertex's whole row."""
    if row.size == 0 or share.size == 0:
        return Candidates(row.items, np.int64(0), row.owner)
    start = rank(row, np.int64(share.items[0]))
    end = rank(row, np.int64(share.items[share.size - 1]) + 1)
    return Candidates(advance(row.items, start), end - start, row.owner)


@inlined
def has_arc(view, source, target):
    row = neighbours(view, source)
    place = rank(row, np.int64(target))
    return place < row.size and row.items[place] == target
