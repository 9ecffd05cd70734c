"""Makes the first draws of a batch of samples in step, so that their cache misses overlap.

Each sample gets what it would have drawn by itself. Slot 0 has the roots.
"""

import numpy as np

from scalegpm_compiler.library.arc_weights import draw_in_rows, sums_of
from scalegpm_compiler.library.draws import arc_count, passed, prefetch_totals
from scalegpm_compiler.library.graph import (
    DRAWN_AHEAD,
    IN_BATCH,
    ROLLS,
    ROOTS,
    SAMPLE,
    TRIERS,
    charge,
    degree,
    neighbours,
    prefetch_row,
)
from scalegpm_compiler.library.piece_draws import ROW_ARC_WORK
from scalegpm_compiler.library.prelude import advance, inlined, native, pointer, prefetch
from scalegpm_compiler.library.random_stream import roll, scaled, stream_for
from scalegpm_runtime.abi.convention import BATCH, BLOCK, Job


@inlined
def begins_batch(graph):
    return graph.scratch[IN_BATCH] == 0


@inlined
def batch_size(graph):
    return min(BATCH, graph.job[Job.END] - graph.scratch[SAMPLE])


@inlined
def stream_at(graph, place):
    return stream_for(graph.job[Job.SEED], graph.scratch[SAMPLE] + place)


@inlined
def batch_numbers(graph, word, index):
    """One of the int32 that the header has for each sample, from `word` on."""
    return advance(pointer(advance(graph.scratch, word), np.int32), index * BATCH)


@inlined
def batch_words(graph, word, index):
    return advance(pointer(advance(graph.scratch, word), np.uint64), index * BATCH)


@inlined
def slot_of(graph, slot):
    return batch_numbers(graph, DRAWN_AHEAD, slot - 1)


@inlined
def vertex_at(graph, slot, place):
    return slot_of(graph, slot)[place] if slot else np.int32(graph.scratch[ROOTS + place])


@inlined
def next_place(graph):
    return min(graph.scratch[IN_BATCH] + 1, batch_size(graph) - 1)


@inlined
def roll_all(graph, turn):
    rolls = batch_words(graph, ROLLS, 0)
    for place in range(BATCH):
        rolls[place] = roll(stream_at(graph, place), turn)
    return rolls


@native
def draw_ahead(graph, slot, parents, turn, weights, row_totals, checkpoints):
    """Fills a slot with what `draw_neighbour` gives from the vertices in the slot of `parents`."""
    size, drawn = batch_size(graph), slot_of(graph, slot)
    for place in range(size):
        parent = vertex_at(graph, parents, place)
        prefetch(row_totals, parent)
        prefetch_totals(
            advance(checkpoints, graph.offsets[parent] // BLOCK), degree(graph, parent) // BLOCK
        )
    rolls = roll_all(graph, turn)
    targets = pointer(rolls, np.float64)
    for place in range(size):
        parent = vertex_at(graph, parents, place)
        targets[place] = scaled(rolls[place], row_totals[parent])
        running = advance(checkpoints, graph.offsets[parent] // BLOCK)
        blocks = passed(running, degree(graph, parent) // BLOCK, targets[place])
        targets[place] -= running[blocks - 1] if blocks else 0.0
        drawn[place] = blocks * BLOCK
        prefetch(graph.targets, graph.offsets[parent] + blocks * BLOCK)
        prefetch(graph.targets, graph.offsets[parent] + blocks * BLOCK + BLOCK - 1)
    for place in range(size):
        parent, target = vertex_at(graph, parents, place), targets[place]
        first, last = graph.offsets[parent] + drawn[place], graph.offsets[parent + 1] - 1
        if row_totals[parent] <= 0:
            drawn[place] = parent
            continue
        # Arcs of the next row do no harm, but the last row has none after it.
        arc = first
        if first + BLOCK <= arc_count(graph):
            for step in range(BLOCK - 1):
                target -= weights[graph.targets[first + step]]
                arc += target >= 0
        else:
            for onward in range(first, last):
                target -= weights[graph.targets[onward]]
                arc += target >= 0
        drawn[place] = vertex = graph.targets[min(arc, last)]
        prefetch(graph.offsets, vertex)
        prefetch(graph.uppers, vertex)


@inlined
def drawn_ahead(graph, vertex, weights, checkpoints, target, slot):
    """In place of `draw_neighbour`. It also fetches the row that the next sample has there."""
    following = slot_of(graph, slot)[next_place(graph)]
    prefetch(graph.targets, graph.offsets[following])
    prefetch(graph.targets, graph.offsets[following] + BLOCK)
    for step in range(0, 3 * BLOCK, BLOCK):
        prefetch(graph.targets, graph.uppers[following] + step)
    charge(graph, 40)
    return slot_of(graph, slot)[graph.scratch[IN_BATCH]]


@native
def draw_arcs_ahead(graph, slot, turn, table):
    """Fills a slot with what `draw_row_arc` gives from the roots."""
    size, roots, arcs = batch_size(graph), batch_numbers(graph, TRIERS, 0), slot_of(graph, slot)
    for place in range(size):
        roots[place] = vertex_at(graph, 0, place)
    rolls, sums = roll_all(graph, turn), sums_of(graph, table)
    draw_in_rows(graph, size, roots, rolls, table, table, False, sums, arcs)
    for place in range(size):
        prefetch(graph.offsets, graph.targets[arcs[place]])
        prefetch(graph.uppers, graph.targets[arcs[place]])


@inlined
def drawn_arc(graph, vertex, table, target, slot):
    """In place of `draw_row_arc`. It also fetches the rows at both ends of the next sample's."""
    arcs, following = slot_of(graph, slot), next_place(graph)
    prefetch_row(neighbours(graph, vertex_at(graph, 0, following)))
    prefetch_row(neighbours(graph, graph.targets[arcs[following]]))
    charge(graph, ROW_ARC_WORK)
    return np.int64(arcs[graph.scratch[IN_BATCH]])
