"""Views: graphs with only the arcs that suit a pair of pattern vertices."""

import numpy as np

from scalegpm_compiler.library.graph import Candidates, neighbours, with_rows
from scalegpm_compiler.library.prelude import advance, inlined, pointer
from scalegpm_compiler.library.sets import has_member
from scalegpm_runtime.abi.convention import Slot


@inlined
def open_view(graph, index):
    """A graph on the same vertices, with some of the arcs. An arc may lack its mirror.

    The slot opens with where each begins. There stand its first hub, offsets, uppers, bits, rows.
    """
    return view_in(graph, pointer(graph.arrays[Slot.VIEWS], np.int64), index)


@inlined
def view_in(graph, views, index):
    start, vertices = advance(views, views[index]), graph.vertices
    first_hub, hub_rows = start[0], advance(start, 2 * vertices + 2)
    targets = pointer(advance(hub_rows, (vertices - first_hub) * ((vertices + 63) >> 6)), np.int32)
    offsets, uppers = advance(start, 1), advance(start, vertices + 2)
    return with_rows(graph, offsets, targets, uppers, pointer(hub_rows, np.uint64), first_hub)


@inlined
def detached(row):
    """A row to be combined with one of another view, whose bits would not be its own."""
    return Candidates(row.items, row.size, np.int64(-1))


@inlined
def has_arc(view, source, target):
    return has_member(neighbours(view, source), target)
