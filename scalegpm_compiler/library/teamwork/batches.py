"""A GPU has no batches: it hides its cache misses by itself."""

from scalegpm_compiler.library.draws import draw_neighbour
from scalegpm_compiler.library.piece_draws import draw_row_arc
from scalegpm_compiler.library.prelude import inlined


@inlined
def begins_batch(graph):
    return False


@inlined
def drawn_ahead(graph, vertex, weights, checkpoints, target, slot):
    return draw_neighbour(graph, vertex, weights, checkpoints, target)


@inlined
def draw_arcs_ahead(graph, slot, turn, table):
    pass


@inlined
def drawn_arc(graph, vertex, table, target, slot):
    return draw_row_arc(graph, vertex, table, target)
