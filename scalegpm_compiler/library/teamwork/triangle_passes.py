"""A team takes an arc. Searches stand in for the CPU's marks."""

import numpy as np

from scalegpm_compiler.library.arc_weights import (
    reverse_of,
    weight_at,
)
from scalegpm_compiler.library.graph import PART, PARTS, neighbours
from scalegpm_compiler.library.prelude import address_of, inlined, rank
from scalegpm_compiler.library.sets import has_bit, has_member, hub_row
from scalegpm_compiler.library.teams import (
    every,
    team_lane,
    team_size,
    team_sum,
)
from scalegpm_runtime.abi.convention import LEAST_ROUNDED, Floor


@inlined
def triangles_on(graph, top, lower, skipped, stride, from_source, from_target):
    """The weights of an edge's two arcs, from every `stride`-th neighbour of its lower end."""
    row, is_hub = neighbours(graph, top), top >= graph.first_hub
    falling = rising = 0.0
    for onward in every(graph.offsets[lower] + skipped, graph.offsets[lower + 1], stride):
        apex, side = graph.targets[onward], graph.offsets[top]
        if is_hub and not has_bit(hub_row(graph, np.int64(top)), apex):
            continue
        side += min(rank(row, apex), row.size - 1)
        if graph.targets[side] != apex:
            continue
        falling += weight_at(from_source, side) * weight_at(from_target, onward)
        rising += weight_at(from_target, side) * weight_at(from_source, onward)
    return falling, rising


@inlined
def weigh_table(graph, top, from_source, from_target, out):
    first, tables = graph.offsets[top] + graph.scratch[PART], (from_source, from_target)
    for arc in every(first, graph.uppers[top], graph.scratch[PARTS]):
        lower = graph.targets[arc]
        falling, rising = triangles_on(graph, top, lower, team_lane(), team_size(), *tables)
        falling, rising = team_sum(falling), team_sum(rising)
        if max(falling, rising) >= LEAST_ROUNDED:
            falling, rising = triangles_on(graph, top, lower, 0, 1, *tables)
        out[arc], out[reverse_of(graph, arc)] = falling, rising


@inlined
def weigh_triangles(
    graph, top, room, from_source, from_target, out, source_too, target_too, out_too
):
    weigh_table(graph, top, from_source, from_target, out)
    if address_of(out_too):
        weigh_table(graph, top, source_too, target_too, out_too)


@inlined
def count_triangles(graph, top, room, out, floor, above):
    row, is_hub = neighbours(graph, top), top >= graph.first_hub
    for arc in every(
        graph.offsets[top] + graph.scratch[PART], graph.uppers[top], graph.scratch[PARTS]
    ):
        lower, reverse = graph.targets[arc], reverse_of(graph, arc)
        found = above_lower = above_top = np.int64(0)
        for onward in every(
            graph.offsets[lower] + team_lane(), graph.offsets[lower + 1], team_size()
        ):
            apex = graph.targets[onward]
            if (
                has_bit(hub_row(graph, np.int64(top)), apex) == 1
                if is_hub
                else has_member(row, apex)
            ):
                found, above_lower, above_top = (
                    found + 1,
                    above_lower + (apex > lower),
                    above_top + (apex > top),
                )
        out[arc] = out[reverse] = team_sum(found)
        if floor != Floor.NONE:
            above_lower, above_top = team_sum(above_lower), team_sum(above_top)
            above[arc] = above_top if floor == Floor.SOURCE else above_lower
            above[reverse] = above_lower if floor == Floor.SOURCE else above_top
