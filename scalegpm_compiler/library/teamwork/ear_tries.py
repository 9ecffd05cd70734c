import numpy as np

from scalegpm_compiler.library.arc_weights import draw_in_row
from scalegpm_compiler.library.ear_tries import TRY_WORK, closes, turn_of
from scalegpm_compiler.library.graph import DRAWN, METER
from scalegpm_compiler.library.piece_draws import TURNS, propose_arc
from scalegpm_compiler.library.prelude import inlined, lowest_bit
from scalegpm_compiler.library.random_stream import uniform
from scalegpm_compiler.library.teams import team_lane, team_read, team_size, team_vote


@inlined
def try_ears_ahead(graph, slot, turn, is_backwards, ears, first, walks, middle, is_symmetric):
    """A GPU has no batches."""


@inlined
def make_tries(graph, rng, turn, trying, ear):
    """Each lane makes an attempt."""
    start, end, attempt, attempts, _ = trying
    scratch, work = graph.scratch, graph.scratch[METER] - TRY_WORK * attempt
    while attempt < attempts:
        own = turn_of(turn, attempt + team_lane())
        target = uniform(rng, own, ear.walks[start])
        arc = draw_in_row(graph, start, ear.first, ear.middle, True, ear.walks, target)
        near = graph.targets[arc]
        far = graph.targets[propose_arc(graph, rng, own + TURNS, near, ear.middle)]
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
