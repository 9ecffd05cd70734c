"""Builds a query's candidate graph. Each entry is one pass over a range of vertices, and a pass
takes its ranges in order, on one thread. No filter drops a vertex or an arc that is in a match.
"""

import numpy as np

from scalegpm_compiler.library.graph import (
    degree,
    neighbours,
    open_graph,
    popcount,
    scratch_row,
    scratch_table,
)
from scalegpm_compiler.library.prelude import advance, entry, inlined, native, pointer, rank
from scalegpm_compiler.library.query import at, first_role, place_of, row_of
from scalegpm_runtime.abi.convention import Job, Query


@inlined
def count_roles(roles):
    return popcount(np.uint64(roles))


@native
def fitting(graph, vertex, role):
    """Lists the neighbours of `vertex` that could play a neighbour of `role`, and counts them.

    Row 0 gets the neighbours, and row 1 the roles that each could play.
    """
    query = graph.shared
    ends, fits = scratch_row(graph, 0), pointer(scratch_row(graph, 1), np.uint32)
    roles, kinds = at(query[Query.ROLES], np.uint32), at(query[Query.KINDS], np.uint16)
    accepts, apexes = at(query[Query.ACCEPTS], np.uint32), at(query[Query.APEXES], np.int64)
    joined, is_checked = query[Query.JOINED + role], query[Query.CHECKED + role] != 0
    cornered = query[Query.CORNERED + role] if query[Query.APEXES] else 0
    found = np.int64(0)
    for arc in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
        fit = np.int64(roles[graph.targets[arc]]) & joined
        if is_checked:
            fit &= np.int64(accepts[32 * np.int64(kinds[arc]) + role])
        doubtful = fit & cornered
        while doubtful:
            other = first_role(doubtful)
            corners = joined & query[Query.JOINED + other]
            too_few = query[Query.DISTINCT] * count_roles(corners) > apexes[arc] >> 32
            fit &= ~(np.int64(too_few | (corners & ~apexes[arc] != 0)) << other)
            doubtful &= doubtful - 1
        ends[found], fits[found] = graph.targets[arc], fit
        found += fit != 0
    return found


@inlined
def playing_any(graph, found, roles):
    """How many of the neighbours that `fitting` has listed could play one of `roles`."""
    fits, players = pointer(scratch_row(graph, 1), np.uint32), np.int64(0)
    for index in range(found):
        players += fits[index] & np.uint32(roles) != 0
    return players


@inlined
def can_play(graph, vertex, role):
    """Whether each neighbour of `role` has a player next to `vertex`, and rivals have enough."""
    query = graph.shared
    waiting = query[Query.JOINED + role]
    if degree(graph, vertex) < query[Query.DISTINCT] * count_roles(waiting):
        return False
    found, played = fitting(graph, vertex, role), np.int64(0)
    for index in range(found):
        played |= np.int64(pointer(scratch_row(graph, 1), np.uint32)[index])
    if played != waiting:
        return False
    while waiting:
        rivals = waiting & (query[Query.RIVALS + first_role(waiting)] | waiting & -waiting)
        if rivals & (rivals - 1) and playing_any(graph, found, rivals) < count_roles(rivals):
            return False
        waiting &= ~rivals
    return True


@entry
def refine(arrays, job):
    """Takes from each vertex the roles that it cannot play, and counts the candidates left."""
    graph = open_graph(arrays, job)
    query = graph.shared
    roles = at(query[Query.ROLES], np.uint32)
    for vertex in range(job[Job.CURSOR], job[Job.END]):
        waiting = kept = np.int64(roles[vertex])
        while waiting:
            if not can_play(graph, vertex, first_role(waiting)):
                kept ^= waiting & -waiting
            waiting &= waiting - 1
        roles[vertex] = waiting = kept
        while waiting:
            query[Query.CANDIDATES + first_role(waiting)] += 1
            query[Query.SHARING + first_role(waiting)] |= kept
            waiting &= waiting - 1
    return 0


@entry
def find_apexes(arrays, job):
    """Gives an arc the roles of its ends' common neighbours, and above those bits their number."""
    graph = open_graph(arrays, job)
    query = graph.shared
    roles, apexes = at(query[Query.ROLES], np.uint32), at(query[Query.APEXES], np.int64)
    near = pointer(scratch_table(graph, 1, 0), np.uint32)
    for vertex in range(job[Job.CURSOR], job[Job.END]):
        waiting, wanted = np.int64(roles[vertex]), np.int64(0)
        while waiting:
            wanted |= query[Query.CORNERED + first_role(waiting)]
            waiting &= waiting - 1
        if wanted == 0:
            continue
        for arc in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            near[graph.targets[arc]] = roles[graph.targets[arc]]
        # A lower vertex has the shorter row.
        for arc in range(graph.offsets[vertex], graph.uppers[vertex]):
            other = graph.targets[arc]
            if np.int64(roles[other]) & wanted:
                row = neighbours(graph, other)
                played = players = np.int64(0)
                for index in range(row.size):
                    played |= np.int64(near[row.items[index]])
                    players += near[row.items[index]] != 0
                reverse = graph.offsets[other] + rank(row, np.int64(vertex))
                apexes[arc] = apexes[reverse] = players << 32 | played
        for arc in range(graph.offsets[vertex], graph.offsets[vertex + 1]):
            near[graph.targets[arc]] = 0
    return 0


@entry
def number_candidates(arrays, job):
    """Numbers each role's candidates, and counts the arcs that can play each edge."""
    graph = open_graph(arrays, job)
    query = graph.shared
    for vertex in range(job[Job.CURSOR], job[Job.END]):
        words = advance(at(query[Query.MEMBERS], np.int64), 2 * (vertex >> 6) * query[Query.SIZE])
        for role in range(query[Query.SIZE] if vertex & 63 == 0 else 0):
            words[2 * role + 1] = query[Query.CANDIDATES + role]
        waiting = np.int64(at(query[Query.ROLES], np.uint32)[vertex])
        while waiting:
            role = first_role(waiting)
            words[2 * role] |= 1 << (vertex & 63)
            query[Query.CANDIDATES + role] += 1
            higher = query[Query.JOINED + role] >> role << role
            found = fitting(graph, vertex, role) if higher else 0
            while higher:
                arcs = playing_any(graph, found, higher & -higher)
                query[Query.ARCS + 32 * role + first_role(higher)] += arcs
                query[Query.ARCS + 32 * first_role(higher) + role] += arcs
                higher &= higher - 1
            waiting &= waiting - 1
    return 0


@entry
def store_rows(arrays, job):
    """Copies each candidate's rows. A row may write one item past its end."""
    graph = open_graph(arrays, job)
    query = graph.shared
    starts, rows = at(query[Query.ROW_STARTS], np.int64), at(query[Query.ROWS], np.int32)
    ends, fits = scratch_row(graph, 0), pointer(scratch_row(graph, 1), np.uint32)
    for vertex in range(job[Job.CURSOR], job[Job.END]):
        waiting = np.int64(at(query[Query.ROLES], np.uint32)[vertex])
        while waiting:
            role = first_role(waiting)
            later = query[Query.STORED + role] & ~query[Query.EARLIER + role]
            found = fitting(graph, vertex, role) if later else 0
            while later:
                other = first_role(later)
                row = query[Query.FIRST_ROW + 32 * role + other] + place_of(
                    query, role, np.int32(vertex)
                )
                end = starts[row]
                for index in range(found):
                    rows[end] = ends[index]
                    end += np.int64(fits[index]) >> other & 1
                starts[row + 1] = end
                later &= later - 1
            waiting &= waiting - 1
    return 0


@entry
def weigh_role(arrays, job):
    """Gives each candidate of one role the ways to map that role's subtree. Children come first."""
    graph = open_graph(arrays, job)
    query, role = graph.shared, job[Job.ARGUMENT]
    roles, children = at(query[Query.ROLES], np.uint32), np.int64(0)
    weights, row_weights = (
        at(query[Query.WEIGHTS], np.float64),
        at(query[Query.ROW_WEIGHTS], np.float64),
    )
    for child in range(query[Query.SIZE]):
        children |= np.int64(query[Query.PARENT + child] == role) << child
    for vertex in range(job[Job.CURSOR], job[Job.END]):
        if not np.int64(roles[vertex]) >> role & 1:
            continue
        place, weight, waiting = place_of(query, role, np.int32(vertex)), 1.0, children
        while waiting:
            child = first_role(waiting)
            row, total = row_of(graph, role, np.int32(vertex), child), 0.0
            theirs = advance(weights, query[Query.FIRST_WEIGHT + child])
            for index in range(row.size):
                if np.int64(roles[row.items[index]]) >> child & 1:
                    total += theirs[place_of(query, child, row.items[index])]
            row_weights[query[Query.FIRST_ROW_WEIGHT + child] + place] = total
            weight *= total
            waiting &= waiting - 1
        weights[query[Query.FIRST_WEIGHT + role] + place] = weight
    return 0
