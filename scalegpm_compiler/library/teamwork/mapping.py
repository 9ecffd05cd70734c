import numpy as np

from scalegpm_compiler.library.prelude import inlined
from scalegpm_compiler.library.teams import team_lane, team_size, team_sync


@inlined
def copy_without(candidates, place, out):
    """`out` may be where they are now."""
    start = np.int64(0)
    while start < candidates.size - 1:
        index = start + team_lane()
        vertex = candidates.items[min(index + (index >= place), candidates.size - 1)]
        team_sync()
        if index < candidates.size - 1:
            out[index] = vertex
        start += team_size()
    team_sync()
