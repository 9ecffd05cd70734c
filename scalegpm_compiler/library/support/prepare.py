"""What every pattern needs of a graph: its statistics, and rows of bits for its hubs."""

import numpy as np

from scalegpm_compiler.library.graph import neighbours, open_graph, source_of
from scalegpm_compiler.library.prelude import Vertices, advance, entry, pointer, rank
from scalegpm_runtime.abi.convention import Slot

PROBED_ARCS = 4096


@entry
def measure(arrays, job):
    """Writes the largest degree and out-degree, then the sums that `prepared.py` names."""
    graph = open_graph(arrays, job)
    out = pointer(arrays[Slot.OUT], np.float64)
    for vertex in range(graph.vertices):
        size = np.float64(graph.offsets[vertex + 1] - graph.offsets[vertex])
        higher = np.float64(graph.offsets[vertex + 1] - graph.uppers[vertex])
        out[0] = max(out[0], size)
        out[1] = max(out[1], higher)
        out[2] += higher * size
        out[3] += higher * higher
        power = size
        for exponent in range(6):
            out[5 + exponent] += power
            power *= size
    arcs = graph.offsets[graph.vertices]
    probes = min(arcs, PROBED_ARCS)
    for number in range(probes):
        arc = (2 * number + 1) * arcs // (2 * probes)
        one, other = source_of(graph, arc), graph.targets[arc]
        few, many = neighbours(graph, min(one, other)), neighbours(graph, max(one, other))
        looks = min(few.size, 8)
        for look in range(looks):
            third = few.items[(look * few.size + number % few.size) // looks]
            place = rank(many, np.int64(third))
            if place < many.size and many.items[place] == third:
                out[4] += few.size / looks * arcs / probes / 6
    return 0


@entry
def mark_hubs(arrays, job):
    graph = open_graph(arrays, job)
    bits = graph.hub_rows
    for hub in range(graph.first_hub, graph.vertices):
        for arc in range(graph.offsets[hub], graph.offsets[hub + 1]):
            bits[graph.targets[arc] >> 6] |= np.uint64(1) << np.uint64(graph.targets[arc] & 63)
        bits = advance(bits, (graph.vertices + 63) >> 6)
    return 0


@entry
def pace(arrays, job):
    """A fixed load that is like a kernel's: `job[1]` searches among `job[0]` sorted vertices."""
    row = Vertices(pointer(arrays[0], np.int32), job[0])
    place = np.int64(0)
    for search in range(job[1]):
        place = rank(row, (place * 40503 + search) % row.size)
    return place
