"""Marks: the labels and directions of a prepared graph. They follow its block."""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.export.preparation import open_prepared
from scalegpm_compiler.library.prelude import advance, fill, inlined, native, pointer

# What a caller may give besides the graph, as bits.
LABELS = 1
EDGE_LABELS = 2
IN_EDGES = 4
NO_LABEL = -1
NO_ARC = -2


class Given(NamedTuple):
    """A caller's arrays, in its own order of vertices. Only those that `has` names are read."""

    has: int
    labels: object
    edge_labels: object
    in_indptr: object
    in_indices: object


class Marks(NamedTuple):
    labels: object  # of each vertex
    outward: object  # for each entry of a row: the label of the arc from the row's vertex
    inward: object  # and that of the arc back


@inlined
def mark_words(vertices, arcs, has):
    return 1 + ((vertices + 1) // 2 if has & LABELS else 0) + (arcs if has & ~LABELS else 0)


@inlined
def open_marks(graph):
    labels = pointer(advance(graph.marks, 1), np.int32)
    outward = advance(labels, graph.vertices if graph.marks[0] & LABELS else 0)
    return Marks(labels, outward, advance(outward, graph.arcs))


@native
def mark_row(graph, given, vertex, old, indptr, indices, ranks, places):
    """Labels a vertex's entries, and notes its in-edges. Says whether those are among them."""
    marks, start = open_marks(graph), graph.offsets[vertex]
    for arc in range(start, graph.offsets[vertex + 1]):
        places[graph.neighbours[arc]] = arc
        marks.inward[arc] = NO_ARC if given.has & IN_EDGES else NO_LABEL
    for index in range(indptr[old], indptr[old + 1]):
        label = given.edge_labels[index] if given.has & EDGE_LABELS else NO_LABEL
        marks.outward[places[ranks[indices[index]]]] = max(label, NO_LABEL)
    if given.has & IN_EDGES:
        for index in range(given.in_indptr[old], given.in_indptr[old + 1]):
            source = ranks[given.in_indices[index]]
            if source < 0 or places[source] < start or marks.inward[places[source]] != NO_ARC:
                return False
            marks.inward[places[source]] = NO_LABEL
    return True


@native
def join_mirrors(graph, cursors):
    """Gives both entries of each edge the labels of its arcs. Says whether each edge has one."""
    marks = open_marks(graph)
    for vertex in range(graph.vertices):
        cursors[vertex] = graph.offsets[vertex]
    for vertex in range(graph.vertices):
        for arc in range(graph.uppers[vertex], graph.offsets[vertex + 1]):
            mirror = cursors[graph.neighbours[arc]]
            cursors[graph.neighbours[arc]] += 1
            up = NO_ARC if marks.inward[mirror] == NO_ARC else marks.outward[arc]
            down = NO_ARC if marks.inward[arc] == NO_ARC else marks.outward[mirror]
            if up == NO_ARC and down == NO_ARC:
                return False
            marks.outward[arc] = marks.inward[mirror] = up
            marks.outward[mirror] = marks.inward[arc] = down
    return True


@native
def in_edges_are_in_range(vertices, indptr, given):
    if given.in_indptr[0] != 0:
        return False
    for vertex in range(vertices):
        start, end = given.in_indptr[vertex], given.in_indptr[vertex + 1]
        if not start <= end <= start + indptr[vertex + 1] - indptr[vertex]:
            return False
    are_vertices = True
    for index in range(given.in_indptr[vertices]):
        are_vertices &= 0 <= given.in_indices[index] < vertices
    return are_vertices


@native
def mark(vertices, indptr, indices, given, block):
    """Marks a filled block, unless the in-edges are not the graph's. Says which."""
    graph = open_prepared(block)
    graph.marks[0] = given.has
    if not given.has:
        return True
    if given.has & IN_EDGES and not in_edges_are_in_range(vertices, indptr, given):
        return False
    places = advance(graph.marks, -2 * vertices)  # the block's room to work in
    order, ranks = graph.order, pointer(advance(places, vertices), np.int32)
    fill(ranks, vertices, -1)
    for vertex in range(graph.vertices):
        ranks[order[vertex]] = vertex
    if given.has & LABELS:
        for vertex in range(graph.vertices):
            open_marks(graph).labels[vertex] = given.labels[order[vertex]]
    if given.has == LABELS:
        return True
    fill(places, vertices, -1)
    for vertex in range(graph.vertices):
        if not mark_row(graph, given, vertex, order[vertex], indptr, indices, ranks, places):
            return False
    return join_mirrors(graph, places)
