"""Makes the first draws of a batch of samples in step, so that their cache misses overlap.

Each sample gets what it would have drawn by itself. Slot 0 has the roots.
"""

import numpy as np

from scalegpm_compiler.library.draws import passed
from scalegpm_compiler.library.graph import DRAWN_AHEAD, IN_BATCH, PLACES, SAMPLE, charge, degree
from scalegpm_compiler.library.prelude import advance, inlined, native, pointer, prefetch
from scalegpm_compiler.library.random_stream import stream_for, uniform
from scalegpm_compiler.library.sampling import BATCH
from scalegpm_runtime.abi.convention import BLOCK, Job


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
def slot_of(graph, slot):
    return advance(pointer(advance(graph.scratch, DRAWN_AHEAD), np.int32), (slot - 1) * BATCH)


@inlined
def vertex_at(graph, slot, place):
    return slot_of(graph, slot)[place] if slot else np.int32(graph.scratch[PLACES + place])


@native
def draw_ahead(graph, slot, parents, turn, weights, row_totals, checkpoints):
    """Fills a slot with what `draw_neighbour` gives from the vertices in the slot of `parents`."""
    size, drawn = batch_size(graph), slot_of(graph, slot)
    targets = pointer(advance(graph.scratch, PLACES + BATCH), np.float64)
    for place in range(size):
        parent = vertex_at(graph, parents, place)
        targets[place] = uniform(stream_at(graph, place), turn, row_totals[parent])
        for quarter in range(4):
            arc = graph.offsets[parent] + (degree(graph, parent) * quarter >> 2)
            prefetch(checkpoints, arc // BLOCK)
    for place in range(size):
        parent = vertex_at(graph, parents, place)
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
        arc = first
        for step in range(BLOCK):
            target -= weights[graph.targets[min(first + step, last)]]
            arc += target >= 0
        drawn[place] = vertex = graph.targets[min(arc, last)]
        prefetch(graph.offsets, vertex)
        prefetch(graph.uppers, vertex)


@inlined
def drawn_ahead(graph, vertex, weights, checkpoints, target, slot):
    """In place of `draw_neighbour`. It also fetches the row that the next sample has there."""
    place = graph.scratch[IN_BATCH]
    following = slot_of(graph, slot)[min(place + 1, batch_size(graph) - 1)]
    prefetch(graph.targets, graph.offsets[following])
    prefetch(graph.targets, graph.offsets[following] + BLOCK)
    prefetch(graph.targets, graph.uppers[following])
    charge(graph, 40)
    return slot_of(graph, slot)[place]
