"""The views of a prepared graph that a pattern's labels and arrows select."""

import numpy as np

from scalegpm_compiler.library.prelude import advance, fill, inlined, native, pointer
from scalegpm_compiler.library.selection import arcs_from, first_hub_for, select_rows, view_words
from scalegpm_compiler.library.views import view_in


@inlined
def is_any(marks, arc):
    return True


@inlined
def views_words(graph, count):
    """The most that `count` views take, after their starts and the vertices' `allowed` bits."""
    most = view_words(graph.vertices, graph.first_hub, graph.arcs)
    return count + 1 + (graph.vertices + 1) // 2 + count * most


@native
def fill_allowed(graph, marks, views, count, allowed_of):
    allowed = pointer(advance(views, count + 1), np.uint32)
    for vertex in range(graph.vertices):
        allowed[vertex] = allowed_of(marks, vertex)
    views[0] = count + 1 + (graph.vertices + 1) // 2
    return allowed


@native
def add_view(graph, marks, allowed, views, index, pair, keeps):
    start, arcs = views[index], arcs_from(graph, allowed, pair[0])
    first_hub = first_hub_for(graph, arcs)
    views[index + 1] = start + view_words(graph.vertices, first_hub, arcs)
    fill(advance(views, start), view_words(graph.vertices, first_hub, 0), 0)
    views[start] = first_hub
    view = view_in(graph, views, index)
    select_rows(graph, view, allowed, pair, keeps, marks, 0, graph.vertices)
