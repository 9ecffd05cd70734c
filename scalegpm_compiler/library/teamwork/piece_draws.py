from scalegpm_compiler.library.arc_weights import find_arc
from scalegpm_compiler.library.graph import charge, degree
from scalegpm_compiler.library.prelude import inlined
from scalegpm_compiler.library.teams import (
    first_past,
    team_lane,
    team_size,
    team_sync,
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
