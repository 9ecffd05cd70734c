from scalegpm_compiler.library.arc_weights import find_arc
from scalegpm_compiler.library.graph import DRAWN, METER, charge, degree
from scalegpm_compiler.library.piece_draws import TRY_WORK, TURNS, try_ear
from scalegpm_compiler.library.prelude import inlined, lowest_bit
from scalegpm_compiler.library.teams import (
    first_past,
    team_lane,
    team_read,
    team_size,
    team_sync,
    team_vote,
    total_weight,
)


@inlined
def fill(odds, size, value):
    index = team_lane()
    team_sync()
    while index < size:
        odds[index] = value
        index += team_size()
    team_sync()


@inlined
def set_odds(odds, index, value):
    team_sync()
    if team_lane() == 0:
        odds[index] = value
    team_sync()


@inlined
def scale_odds(graph, candidates, owner, table, odds):
    index = team_lane()
    while index < candidates.size:
        odds[index] *= table[find_arc(graph, owner, candidates.items[index])]
        index += team_size()
    team_sync()
    charge(graph, 30 + min(2 * degree(graph, owner), 12 * candidates.size))


@inlined
def odds_at(odds, index):
    return odds[index]


@inlined
def sum_of(odds, size):
    return total_weight(odds_at, odds, size)


@inlined
def draw_by_odds(candidates, odds, target):
    return first_past(odds_at, odds, 0, candidates.size, target)


@inlined
def try_ears(graph, rng, turn, attempt, attempts, start, end, first, walks, middle):
    """Each lane makes an attempt. Those after the first that closes count for nothing."""
    scratch, work = graph.scratch, graph.scratch[METER] - TRY_WORK * attempt
    while attempt < attempts:
        own = attempt + team_lane()
        votes = team_vote(
            own < attempts
            and try_ear(graph, rng, turn + 2 * TURNS * (own + 1), start, end, first, walks, middle)
        )
        if votes:
            winner = lowest_bit(votes)
            scratch[DRAWN] = team_read(scratch[DRAWN], winner)
            scratch[DRAWN + 1] = team_read(scratch[DRAWN + 1], winner)
            scratch[METER] = work + TRY_WORK * (attempt + winner + 1)
            return True
        attempt += team_size()
    scratch[METER] = work + TRY_WORK * attempts
    return False
