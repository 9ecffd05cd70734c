"""The frame of a sampler whose sample is a beam of partial matches, as wide as the job's argument.

At each level every one of them is extended in every way, and the extensions are thinned at random
back to the width (Fearnhead and Clifford, 2003). A partial match has a mass: the weight of its
completions, over its chance of being in the beam. Thinning keeps each mass on average, so a sample
is unbiased. It keeps their total, which extending can only lower, so no sample passes the roots'
total weight.
"""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.candidates import open_roots, root_at
from scalegpm_compiler.library.draws import passed
from scalegpm_compiler.library.graph import METER, PLACES, charge, is_raised, open_graph
from scalegpm_compiler.library.mapping import open_mapping
from scalegpm_compiler.library.parts import LOOKUP_WORK, part_weight, weigh_candidates
from scalegpm_compiler.library.prelude import address_of, advance, at, inlined, native, pointer
from scalegpm_compiler.library.random_stream import stream_for, uniform
from scalegpm_compiler.library.sampling import no_hits, with_hit, write_moments
from scalegpm_runtime.abi.convention import CONDITION_WORDS, POOL_FACTOR, Job, Moment, Slot, Status

# A beam draws no batch of roots, so its state is in those words.
MEMORY = PLACES
SIZE = PLACES + 1
DRAWS = PLACES + 2
EXTENDED = PLACES + 3  # the pattern vertex that the pool's extensions are for
POOLED = PLACES + 4
MEMBER = PLACES + 5
TURN = PLACES + 6
RNG = PLACES + 7


class Beam(NamedTuple):
    """The pool says which member each extension extends, by which vertex, and with what mass."""

    width: int
    room: int
    parents: object
    vertices: object
    masses: object
    member_masses: object
    mappings: object  # the members', twice over


@inlined
def open_beam(graph, spare_room, root, size, draws):
    scratch = graph.scratch
    scratch[MEMORY] = address_of(advance(spare_room, CONDITION_WORDS))
    scratch[EXTENDED], scratch[SIZE], scratch[DRAWS] = root, size, draws


@inlined
def beam_of(graph):
    width, start = graph.job[Job.ARGUMENT], at(graph.scratch[MEMORY], np.float64)
    room = POOL_FACTOR * (width + 16)
    parents, masses = pointer(start, np.int32), advance(start, room)
    mappings = pointer(advance(masses, room + width), np.int32)
    return Beam(
        width, room, parents, advance(parents, room), masses, advance(masses, room), mappings
    )


@native
def thin(graph):
    """Keeps the heavy extensions as they are, and an evenly spaced draw of the light ones."""
    beam, size = beam_of(graph), graph.scratch[POOLED]
    if size <= beam.width:
        return
    light = 0.0
    for index in range(size):
        light += beam.masses[index]
    bar, points = np.inf, beam.width
    for _ in range(3):
        # The margin leaves a point for the light ones, whatever the rounding.
        bar, light, points = light / points * (1 + 1e-9), 0.0, beam.width
        for index in range(size):
            is_heavy = beam.masses[index] > bar
            light += 0.0 if is_heavy else beam.masses[index]
            points -= is_heavy
    spacing = light / points
    ahead, kept = next_uniform(graph, spacing), np.int64(0)
    for index in range(size):
        mass = beam.masses[index]
        if mass <= bar:
            ahead -= mass
            mass = 0.0
            while ahead < 0 and points:
                ahead += spacing
                mass += spacing
                points -= 1
        beam.parents[kept], beam.vertices[kept] = beam.parents[index], beam.vertices[index]
        beam.masses[kept] = mass
        kept += mass > 0
    charge(graph, 15 + 7 * size)
    graph.scratch[POOLED] = kept


@inlined
def next_uniform(graph, total):
    graph.scratch[TURN] += 1
    return uniform(np.uint64(graph.scratch[RNG]), graph.scratch[TURN], total)


@inlined
def pool(graph, beam, vertex, mass):
    if graph.scratch[POOLED] == beam.room:
        thin(graph)
    size = graph.scratch[POOLED]
    beam.parents[size], beam.vertices[size], beam.masses[size] = graph.scratch[MEMBER], vertex, mass
    graph.scratch[POOLED] = size + (mass > 0)


@native
def branch(graph, u, candidates, room):
    """Extends the member in hand by each candidate, in place of the part of `u` in its mass."""
    beam, graph.scratch[EXTENDED] = beam_of(graph), u
    mass = beam.member_masses[graph.scratch[MEMBER]] / part_weight(graph, u)
    odds = pointer(room, np.float64)
    weigh_candidates(graph, u, candidates, odds)
    for index in range(candidates.size):
        pool(graph, beam, candidates.items[index], mass * odds[index])
    charge(graph, 40 + LOOKUP_WORK * candidates.size)


@inlined
def pool_roots(graph, extend):
    """Without a pass over more roots than the pool has room for."""
    roots, totals = open_roots(graph), pointer(graph.shared, np.float64)
    extend(graph, 0, root_at(roots, 0))
    beam = beam_of(graph)
    if roots.size <= beam.room:
        for index in range(roots.size):
            pool(graph, beam, root_at(roots, index), extend(graph, 0, root_at(roots, index)))
        return
    spacing = totals[roots.size - 1] / beam.width
    start = next_uniform(graph, spacing)
    for point in range(beam.width):
        root = root_at(roots, passed(totals, roots.size - 1, start + point * spacing))
        size = graph.scratch[POOLED]
        if size and beam.vertices[size - 1] == root:
            beam.masses[size - 1] += spacing
        elif extend(graph, 0, root) > 0:
            pool(graph, beam, root, spacing)
    charge(graph, 40 * beam.width)


@inlined
def sample_beam(graph, extend):
    scratch, mapping = graph.scratch, open_mapping(graph)
    scratch[POOLED] = scratch[TURN] = scratch[MEMBER] = 0
    pool_roots(graph, extend)
    beam, size, total = beam_of(graph), scratch[SIZE], 0.0
    members, previous = beam.mappings, advance(beam.mappings, beam.width * size)
    for level in range(1, scratch[DRAWS] + 1):
        thin(graph)
        members, previous, count = previous, members, scratch[POOLED]
        for member in range(count):
            for u in range(size):
                members[member * size + u] = previous[beam.parents[member] * size + u]
            members[member * size + scratch[EXTENDED]] = beam.vertices[member]
            beam.member_masses[member] = beam.masses[member]
        scratch[POOLED] = 0
        for member in range(0 if is_raised(graph.stop) else count):
            scratch[MEMBER] = member
            for u in range(size):
                mapping[u] = members[member * size + u]
            # Only the last level returns anything.
            total += beam.member_masses[member] * extend(graph, level, np.int32(0))
    return total


@inlined
def sample_beams(arrays, job, extend):
    """As `sample_walks`. After the moments comes the number of the last one's random choices."""
    graph, first, end = open_graph(arrays, job), job[Job.CURSOR], job[Job.END]
    out, hits = pointer(arrays[Slot.OUT], np.float64), no_hits()
    graph.scratch[METER] = 0
    for number in range(first, end):
        graph.scratch[RNG] = stream_for(job[Job.SEED], number)
        value = sample_beam(graph, extend)
        if is_raised(graph.stop):
            return Status.STOPPED
        if value > 0:
            hits = with_hit(hits, value)
    write_moments(graph, hits, end - first, out)
    out[len(Moment)], job[Job.CURSOR] = graph.scratch[TURN], end
    return Status.DONE
