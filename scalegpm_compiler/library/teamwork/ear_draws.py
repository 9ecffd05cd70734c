import numpy as np

from scalegpm_compiler.library.ear_draws import TRY_WORK, closes, propose_near, turn_of
from scalegpm_compiler.library.graph import DRAWN, METER
from scalegpm_compiler.library.piece_draws import TURNS, propose_arc
from scalegpm_compiler.library.prelude import inlined, lowest_bit
from scalegpm_compiler.library.teams import team_lane, team_read, team_size, team_vote


@inlined
def try_ears(graph, rng, turn, attempt, attempts, at_once, start, end, first, walks, middle):
    """Each lane makes an attempt."""
    scratch, work = graph.scratch, graph.scratch[METER] - TRY_WORK * attempt
    while attempt < attempts:
        own = turn_of(turn, attempt + team_lane())
        near = propose_near(graph, rng, own, start, first, walks, middle)
        far = graph.targets[propose_arc(graph, rng, own + TURNS, near, middle)]
        votes = team_vote(attempt + team_lane() < attempts and closes(graph, start, near, far, end))
        if votes:
            winner = lowest_bit(votes)
            scratch[DRAWN] = team_read(np.int64(near), winner)
            scratch[DRAWN + 1] = team_read(np.int64(far), winner)
            scratch[METER] = work + TRY_WORK * (attempt + winner + 1)
            return True
        attempt += team_size()
    scratch[METER] = work + TRY_WORK * attempts
    return False
