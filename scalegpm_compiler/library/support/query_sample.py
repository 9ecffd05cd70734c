"""Samples the matches of any query. A sample is a beam of partial matches, at most as wide as the
job's argument. At each level every one of them is extended in every way, and the extensions are
thinned at random back to the width (Fearnhead and Clifford, 2003). Width 1 is one weighted walk.

A partial match has a mass: the weight of its completions, over its chance of being in the beam.
Thinning keeps each mass on average, so a sample is unbiased. It keeps their total, which
extending can only lower, so no sample passes the roots' total weight.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.graph import is_raised, open_graph
from scalegpm_compiler.library.prelude import (
    Vertices,
    advance,
    entry,
    fill,
    inlined,
    native,
    pointer,
    rank,
)
from scalegpm_compiler.library.query import at, place_of
from scalegpm_compiler.library.query_search import choices, complete, level_row, open_search
from scalegpm_compiler.library.random_stream import stream_for, uniform
from scalegpm_runtime.abi.convention import POOL_FACTOR, Job, Moment, Query, Slot, Status


class Pool(NamedTuple):
    """Extensions: which member of the beam each extends, by which vertex, and with what mass."""

    parents: object
    vertices: object
    masses: object


@inlined
def pool_room(width):
    return POOL_FACTOR * (width + 16)


@inlined
def open_pool(graph, width):
    start, room = open_search(graph).rest, pool_room(width)
    parents = pointer(start, np.int32)
    return Pool(parents, advance(parents, room), pointer(advance(start, room), np.float64))


@native
def thin(graph, size, width, rng):
    """Keeps the heavy extensions as they are, and an evenly spaced draw of the light ones."""
    if size <= width:
        return size
    pool, state = open_pool(graph, width), open_search(graph).state
    light = 0.0
    for index in range(size):
        light += pool.masses[index]
    bar, points = np.inf, width
    for _ in range(3 if width > 1 else 0):
        # The margin leaves a point for the light ones, whatever the rounding.
        bar, light, points = light / points * (1 + 1e-9), 0.0, width
        for index in range(size):
            is_heavy = pool.masses[index] > bar
            light += 0.0 if is_heavy else pool.masses[index]
            points -= is_heavy
    state[0] += 1
    spacing = light / points
    ahead, kept = uniform(rng, state[0], spacing), np.int64(0)
    for index in range(size):
        mass = pool.masses[index]
        if mass <= bar:
            ahead -= mass
            mass = 0.0
            while ahead < 0 and points:
                ahead += spacing
                mass += spacing
                points -= 1
        pool.parents[kept], pool.vertices[kept] = pool.parents[index], pool.vertices[index]
        pool.masses[kept] = mass
        kept += mass > 0
    graph.scratch[0] += 15 + (7 if width > 1 else 3) * size
    return kept


@inlined
def weight_of(query, role, vertex):
    return at(query[Query.WEIGHTS], np.float64)[
        query[Query.FIRST_WEIGHT + role] + place_of(query, role, vertex)
    ]


@inlined
def row_weight(query, role, image):
    """The weight of the parent's row, which holds all the choices for `role`."""
    parent = query[Query.PARENT + role]
    place = place_of(query, parent, image[parent])
    return at(query[Query.ROW_WEIGHTS], np.float64)[query[Query.FIRST_ROW_WEIGHT + role] + place]


@inlined
def draw_roots(graph, width, rng):
    """Puts the first level in the pool, without a pass over more roots than it has room for."""
    query, pool = graph.shared, open_pool(graph, width)
    roots, totals = at(query[Query.ROOTS], np.int32), at(query[Query.ROOT_WEIGHTS], np.float64)
    candidates, size = query[Query.CANDIDATES + query[Query.ORDER]], np.int64(0)
    if width > 1 and candidates <= pool_room(width):
        for index in range(candidates):
            pool.vertices[size] = roots[index]
            pool.masses[size] = weight_of(query, query[Query.ORDER], roots[index])
            size += pool.masses[size] > 0
        return thin(graph, size, width, rng)
    open_search(graph).state[0] += 1
    spacing = totals[candidates - 1] / width
    start = uniform(rng, np.int64(0), spacing)
    for point in range(width):
        # The first total above the point, which a root of weight 0 never is.
        target = (start + point * spacing) * (1 + 2.0**-52) + 1e-300
        root = roots[min(rank(Vertices(totals, candidates), target), candidates - 1)]
        if size and pool.vertices[size - 1] == root:
            pool.masses[size - 1] += spacing
        elif weight_of(query, query[Query.ORDER], root) > 0:
            pool.vertices[size], pool.masses[size] = root, spacing
            size += 1
    graph.scratch[0] += 40 * width
    return size


@native
def sample(graph, rng, width, depth, root):
    """One estimate of the mappings, of those with `root` first if that is not negative.

    The levels from `depth` on are counted, not drawn. The search's image gets the last mapping.
    """
    query, search, pool = graph.shared, open_search(graph), open_pool(graph, width)
    roles, room = query[Query.SIZE], pool_room(width)
    masses = advance(pool.masses, room)
    beam = pointer(advance(masses, width), np.int32)
    previous = advance(beam, width * roles)
    search.state[0] = 0
    if root < 0:
        size = draw_roots(graph, width, rng)
    else:
        pool.vertices[0], pool.masses[0] = (
            root,
            weight_of(query, query[Query.ORDER], np.int32(root)),
        )
        size = np.int64(pool.masses[0] > 0)
    members = np.int64(0)
    for level in range(1, depth + 1):
        members = size
        if width > 1:
            beam, previous = previous, beam
        for member in range(members):
            if width > 1 and level > 1:
                for role in range(roles):
                    beam[member * roles + role] = previous[pool.parents[member] * roles + role]
            beam[member * roles + query[Query.ORDER + level - 1]] = pool.vertices[member]
            masses[member] = pool.masses[member]
        if level == depth or members == 0:
            break
        role, row, size = query[Query.ORDER + level], level_row(graph, level), np.int64(0)
        for member in range(members):
            if is_raised(graph.stop):
                return 0.0
            image = advance(beam, member * roles)
            found = choices(graph, role, image, np.int64(0), row)
            share = masses[member] / row_weight(query, role, image) if found else 0.0
            for index in range(found):
                if size == room:
                    size = thin(graph, size, width, rng)
                pool.parents[size], pool.vertices[size] = member, row[index]
                pool.masses[size] = share * weight_of(query, role, row[index])
                size += pool.masses[size] > 0
            graph.scratch[0] += 20 + 3 * found
        size = thin(graph, size, width, rng)

    total = 0.0
    for member in range(members):
        image = advance(beam, member * roles)
        length = complete(graph, image, depth, np.int64(0), search.factors)
        value = masses[member] if length else 0.0
        for level in range(depth, roles):
            value /= row_weight(query, query[Query.ORDER + level], image)
        for index in range(length):
            value *= search.factors[index]
        total += value
    for role in range(roles if members else 0):
        search.image[role] = beam[(members - 1) * roles + role]
    return total


@native
def summarise(graph, seed, first, end, width, root, out):
    """Writes the moments of the samples numbered from `first` to `end`."""
    query = graph.shared
    divisor = at(query[Query.DIVISOR], np.float64)[0]
    graph.scratch[0] = 30 * (end - first)
    hits = mean = spread = largest = 0.0
    for number in range(first, end):
        value = sample(graph, stream_for(seed, number), width, query[Query.PREFIX], root) / divisor
        if is_raised(graph.stop):
            break
        if value > 0:
            hits += 1
            spread = np.hypot(spread, (value - mean) * np.sqrt((hits - 1) / hits))
            mean += (value - mean) / hits
            largest = max(largest, value)
    share = hits / (end - first)
    out[Moment.SAMPLES], out[Moment.HITS], out[Moment.WORK] = end - first, hits, graph.scratch[0]
    out[Moment.MEAN], out[Moment.LARGEST] = mean * share, largest
    out[Moment.SPREAD] = np.hypot(spread, mean * np.sqrt(hits * (1 - share)))


@inlined
def total_weight(query):
    return at(query[Query.ROOT_WEIGHTS], np.float64)[
        query[Query.CANDIDATES + query[Query.ORDER]] - 1
    ]


@entry
def weigh(arrays, job):
    """Writes the cap. The weights come with the candidate graph."""
    query = open_graph(arrays, job).shared
    cap = total_weight(query) / at(query[Query.DIVISOR], np.float64)[0]
    pointer(arrays[Slot.OUT], np.float64)[0] = cap
    return Status.DONE


@entry
def draw_samples(arrays, job):
    """Draws the samples numbered from the cursor to the end, and writes their moments.

    After those comes the number of random choices that the last sample made.
    """
    graph, out = open_graph(arrays, job), pointer(arrays[Slot.OUT], np.float64)
    first, end, width = job[Job.CURSOR], job[Job.END], job[Job.ARGUMENT]
    summarise(graph, job[Job.SEED], first, end, width, np.int64(-1), out)
    if is_raised(graph.stop):
        return Status.STOPPED
    out[len(Moment)] = open_search(graph).state[0]
    job[Job.CURSOR] = end
    return Status.DONE


@entry
def sample_roots(arrays, job):
    """Draws as many walks as the argument from single roots, and writes their moments.

    Each row of the output holds a root at first. One that a stop cuts short gets no samples.
    """
    graph = open_graph(arrays, job)
    for index in range(job[Job.CURSOR], job[Job.END]):
        row = advance(pointer(arrays[Slot.OUT], np.float64), index * len(Moment))
        root = np.int64(row[0])
        seed = np.int64(stream_for(job[Job.SEED], root))
        summarise(graph, seed, np.int64(0), job[Job.ARGUMENT], np.int64(1), root, row)
        if is_raised(graph.stop):
            fill(row, len(Moment), 0.0)
    return Status.DONE


@entry
def draw_matches(arrays, job):
    """Writes a row for each walk that is accepted, and returns how many those are.

    A walk reaches a mapping with a chance of one over its value, and is accepted in proportion to
    its value, so every mapping is as likely as every other.
    """
    graph = open_graph(arrays, job)
    query, image = graph.shared, open_search(graph).image
    out, size, rows = pointer(arrays[Slot.OUT], np.int32), query[Query.SIZE], np.int64(0)
    graph.scratch[0] = 0
    for number in range(job[Job.CURSOR], job[Job.END]):
        rng = stream_for(job[Job.SEED], number)
        value = sample(graph, rng, np.int64(1), size, np.int64(-1))
        if uniform(rng, np.int64(-2), total_weight(query)) < value:
            for role in range(size):
                out[rows * size + role] = image[role]
            rows += 1
    return rows
