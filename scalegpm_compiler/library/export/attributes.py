"""What a condition reads: the host's real numbers for vertices and arcs. They follow the marks.

NaN is a missing value, so every comparison with one is false.
"""

import math
from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.export.calls import SLOT_PREPARED
from scalegpm_compiler.library.export.marks import (
    EDGE_LABELS,
    IN_EDGES,
    NO_ARC,
    mark_words,
    open_marks,
)
from scalegpm_compiler.library.export.preparation import open_prepared
from scalegpm_compiler.library.prelude import Vertices, advance, inlined, native, pointer, rank

# The words before the values.
VERTEX_COLUMNS = 0
EDGE_COLUMNS = 1
HAS_TWO_WAYS = 2
VALUES = 3


class Attributes(NamedTuple):
    graph: object
    labels: object  # these three are the marks
    outward: object
    inward: object
    has_two_ways: bool  # an edge's two arcs may differ, so a condition tries each
    vertex_values: object  # column after column
    edge_values: object


@inlined
def value_words(vertices, arcs, vertex_columns, edge_columns):
    return VALUES + vertices * vertex_columns + arcs * edge_columns


@inlined
def values_head(graph):
    return advance(graph.marks, mark_words(graph.vertices, graph.arcs, graph.marks[0]))


@inlined
def open_attributes(graph):
    marks, head = open_marks(graph), values_head(graph)
    values = pointer(advance(head, VALUES), np.float64)
    of_edges = advance(values, head[VERTEX_COLUMNS] * graph.vertices)
    is_split = head[HAS_TWO_WAYS] != 0
    return Attributes(graph, marks.labels, marks.outward, marks.inward, is_split, values, of_edges)


@inlined
def attributes_for(kernels_graph):
    return open_attributes(open_prepared(pointer(kernels_graph.arrays[SLOT_PREPARED], np.int64)))


@inlined
def arc_of(graph, source, target):
    """The place of `target` in the row of `source`, which has it."""
    start, end = graph.offsets[source], graph.offsets[source + 1]
    return start + rank(Vertices(advance(graph.neighbours, start), end - start), np.int64(target))


@native
def mirror_of(graph, arc):
    source = rank(Vertices(graph.offsets, graph.vertices), arc + 1) - 1
    return arc_of(graph, np.int64(graph.neighbours[arc]), source)


@native
def add_values(graph, indptr, indices, vertex_columns, vertex_values, edge_columns, edge_values):
    """To a graph that has its marks, from arrays in the host's order."""
    head, vertices = values_head(graph), graph.block[0]
    head[VERTEX_COLUMNS], head[EDGE_COLUMNS] = vertex_columns, edge_columns
    head[HAS_TWO_WAYS] = graph.marks[0] & (EDGE_LABELS | IN_EDGES)
    ours, ranks = open_attributes(graph), advance(graph.marks, -vertices)  # the room to work in
    for vertex in range(graph.vertices):
        ranks[graph.order[vertex]] = vertex
        for column in range(vertex_columns):
            value = vertex_values[column * vertices + graph.order[vertex]]
            ours.vertex_values[column * graph.vertices + vertex] = value
    for column in range(edge_columns):
        values = advance(ours.edge_values, column * graph.arcs)
        for vertex in range(graph.vertices):
            for index in range(indptr[graph.order[vertex]], indptr[graph.order[vertex] + 1]):
                other = ranks[indices[index]]
                value = edge_values[column * graph.arcs + index]
                values[arc_of(graph, vertex, other)] = value
                if other < vertex:
                    back = values[arc_of(graph, other, vertex)]
                    if value != back and not (math.isnan(value) and math.isnan(back)):
                        head[HAS_TWO_WAYS] = 1


@inlined
def has_columns(graph, vertex_columns, edge_columns):
    head = values_head(graph)
    return head[VERTEX_COLUMNS] >= vertex_columns and head[EDGE_COLUMNS] >= edge_columns


@inlined
def is_arc(marks, arc):
    """In a directed graph, an entry may stand only for the arc back."""
    return marks.graph.marks[0] & IN_EDGES == 0 or marks.outward[arc] != NO_ARC


@inlined
def vertex_value(marks, column, vertex):
    return marks.vertex_values[column * marks.graph.vertices + vertex]


@inlined
def edge_value(marks, column, arc):
    return marks.edge_values[column * marks.graph.arcs + arc]


@inlined
def vertex_id(marks, vertex):
    return float(marks.graph.order[vertex])


@inlined
def vertex_degree(marks, vertex):
    return float(marks.graph.offsets[vertex + 1] - marks.graph.offsets[vertex])


@inlined
def as_label(number):
    return float(number) if number >= 0 else math.nan


@inlined
def differs(one, other):
    return one < other or one > other


@inlined
def quotient(one, other):
    return one / other if other != 0 else math.nan
