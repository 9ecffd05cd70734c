import numpy as np

from scalegpm_compiler.library.graph import charge, neighbours
from scalegpm_compiler.library.prelude import advance, inlined
from scalegpm_compiler.library.teams import (
    first_past,
    running_totals,
    team_lane,
    team_size,
    total_weight,
)
from scalegpm_runtime.abi.convention import BLOCK


@inlined
def gather(graph, vertex, weights, row_totals, checkpoints):
    """A lane takes a block."""
    row, running = neighbours(graph, vertex), advance(checkpoints, graph.offsets[vertex] // BLOCK)
    blocks, start, total = row.size // BLOCK, np.int64(0), 0.0
    while start < blocks:
        block, weight = start + team_lane(), 0.0
        for index in range(BLOCK if block < blocks else 0):
            weight += weights[row.items[block * BLOCK + index]]
        own, total = running_totals(total, weight)
        if block < blocks:
            running[block] = own
        start += team_size()
    for index in range(blocks * BLOCK, row.size):
        total += weights[row.items[index]]
    row_totals[vertex] = total


@inlined
def gather_two(
    graph, vertex, weights, row_totals, checkpoints, others, other_totals, other_checkpoints
):
    gather(graph, vertex, weights, row_totals, checkpoints)
    gather(graph, vertex, others, other_totals, other_checkpoints)


@inlined
def vertex_weight(items, index):
    vertices, weights = items
    return weights[vertices[index]]


@inlined
def scan(candidates, start, weights, target):
    items = candidates.items, weights
    return candidates.items[first_past(vertex_weight, items, start, candidates.size, target)]


@inlined
def weight_of(graph, candidates, weights):
    charge(graph, 2 * candidates.size)
    return total_weight(vertex_weight, (candidates.items, weights), candidates.size)
