import numpy as np

from scalegpm_compiler.library.candidates import open_roots
from scalegpm_compiler.library.prelude import inlined, pointer
from scalegpm_compiler.library.teams import running_totals, team_lane, team_size


@inlined
def accumulate_roots(graph, walks):
    totals, size = pointer(graph.shared, np.float64), walks * open_roots(graph).size
    total, start = 0.0, np.int64(0)
    while start < size:
        place = start + team_lane()
        own, total = running_totals(total, totals[place] if place < size else 0.0)
        if place < size:
            totals[place] = own
        start += team_size()
    return total
