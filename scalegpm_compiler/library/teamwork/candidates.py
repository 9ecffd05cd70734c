import numpy as np

from scalegpm_compiler.library.candidates import open_filtered
from scalegpm_compiler.library.graph import Candidates, charge, neighbours
from scalegpm_compiler.library.prelude import at, inlined, rank
from scalegpm_compiler.library.teams import (
    keep,
    team_lane,
    team_size,
    team_sync,
)
from scalegpm_runtime.abi.convention import Filtered


@inlined
def is_suited(graph, u, later, vertex, candidate):
    """Whether it is not joined to `vertex`, or is joined as the pair allows."""
    words, row = open_filtered(graph), neighbours(graph, vertex)
    place = rank(row, np.int64(candidate))
    if place == row.size or row.items[place] != candidate:
        return True
    kind = at(words[Filtered.KINDS], np.uint16)[graph.offsets[vertex] + place]
    accepted = at(words[Filtered.ACCEPTS], np.uint32)[32 * np.int64(kind) + u]
    return np.int64(accepted) >> later & 1 == 1


@inlined
def keep_suited(graph, candidates, u, later, vertex, out):
    kept = start = np.int64(0)
    team_sync()
    while start < candidates.size:
        index = start + team_lane()
        item = candidates.items[min(index, candidates.size - 1)]
        suits = is_suited(graph, u, later, vertex, item)
        kept = keep(out, kept, item, index < candidates.size and suits)
        start += team_size()
    team_sync()
    charge(graph, 12 * candidates.size)
    return Candidates(out, kept, np.int64(-1))
