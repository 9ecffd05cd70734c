"""The frames of a GPU's kernels, in which each team takes whole samples, vertices or units.

They call the same functions as the CPU's frames do. No team waits for another, so the teams of a
launch can also be run one after another, as the simulator does.
"""

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from scalegpm_compiler.library.beams import RNG, sample_beam
from scalegpm_compiler.library.candidates import open_roots, root_at
from scalegpm_compiler.library.counting import open_part, roots_met, unit_at, visit
from scalegpm_compiler.library.draws import passed
from scalegpm_compiler.library.graph import (
    METER,
    PART,
    PARTS,
    PAUSED,
    PLACES,
    STEP,
    VISITS,
    Graph,
    open_graph,
)
from scalegpm_compiler.library.prelude import address_of, advance, inlined, pointer
from scalegpm_compiler.library.random_stream import stream_for, uniform
from scalegpm_compiler.library.sampling import no_hits, with_hit, write_moments
from scalegpm_compiler.library.tally import HALF, LOW_HALF, open_tally
from scalegpm_compiler.library.teams import fetch_add, take_ticket, team_lane, team_sync
from scalegpm_runtime.abi.convention import COUNT_WORDS, Job, Moment, Slot, Status
from scalegpm_runtime.abi.launch import COUNT_HALVES, LANE_WORDS, GpuSlot, Launch, Tally

# A counter draws no roots, so these words are free for where it paused.
TICKET = PLACES  # one more than the ticket in hand, or else 0
NEXT_ROOT = PLACES + 1
# A lane copies the arguments. A launch ends by itself, so the flag after them is never raised.
OWN_WORDS = len(Slot) + len(Job) + 1


@intrinsic(prefer_literal=True)
def local_words(_, size):
    """A lane's own, until the function that asks for them returns."""

    def generate(context, builder, signature, arguments):
        return cgutils.alloca_once(builder, ir.IntType(64), size.literal_value)

    return types.CPointer(types.int64)(size), generate


@inlined
def room_at(arrays, job, number):
    return address_of(arrays[Slot.SCRATCH]) + 8 * number * job[Launch.ROOM_WORDS]


@inlined
def open_team(arrays, job, own, header):
    """This team's number and its graph, for which a lane copies the arguments to `own`."""
    team = take_ticket(job, Launch.CLAIMS) % job[Launch.TEAMS]
    for slot in range(len(Slot)):
        own[slot] = address_of(arrays[slot])
    own[Slot.SCRATCH] = room_at(arrays, job, team)
    own_job = advance(own, len(Slot))
    for word in range(len(Job)):
        own_job[word] = job[word]
    stop = advance(own_job, len(Job))
    header[METER] = stop[0] = 0
    graph = open_graph(pointer(own, types.voidptr), own_job)
    return team, Graph(*(graph[:6] + (header, graph.row_words, graph.shared, stop) + graph[10:]))


@inlined
def run_stage_on_gpu(arrays, job, weigh_stage):
    """Runs the argument's stage on the vertices from the cursor to the end, the dearest first.

    The last stage is for one team, and writes the cap on a sample.
    """
    own = local_words(OWN_WORDS)
    team, graph = open_team(arrays, job, own, local_words(LANE_WORDS))
    teams, parts = job[Launch.TEAMS], 1 + job[Launch.HELPERS]
    graph.scratch[PARTS], graph.scratch[STEP] = parts, job[Launch.STEP]
    start = np.int64(0)
    while start + team < (job[Job.END] - job[Job.CURSOR]) * parts:
        place = np.int64(np.uint64(start + team) // np.uint64(parts))
        graph.scratch[PART], graph.job[Job.END] = start + team - place * parts, job[Job.END] - place
        graph.job[Job.CURSOR] = graph.job[Job.END] - 1
        if job[Launch.STEP]:
            # The room is the vertex's, and lasts through all the steps.
            own[Slot.SCRATCH] = room_at(arrays, job, place)
        cap = weigh_stage(graph, job[Job.ARGUMENT])
        if cap:
            pointer(arrays[Slot.OUT], np.float64)[0] = cap
        # Its place moves on, as a pass over ears may skip every other vertex.
        start, team = start + teams, team + 1 if team + 1 < teams else 0
    return Status.DONE


@inlined
def draw_walk(graph, rng, sample, walks):
    """As `draw_sample`, but with no batch of roots: a GPU hides its cache misses by itself."""
    walk, root, total = np.int64(0), np.int32(0), 0.0
    if walks:
        roots, totals = open_roots(graph), pointer(graph.shared, np.float64)
        total = totals[walks * roots.size - 1]
        place = passed(totals, walks * roots.size - 1, uniform(rng, 0, total))
        walk = place // roots.size if walks > 1 else walk
        root = root_at(roots, place - walk * roots.size)
    return sample(graph, rng, walk, root, total)


@inlined
def draw_beam(graph, rng, extend, _):
    """Its loops are not shared, so its team must be one lane."""
    graph.scratch[RNG] = rng
    return sample_beam(graph, extend)


@inlined
def sample_on_gpu(arrays, job, draw, sample, walks):
    """Deals out the samples from the cursor to the end, and writes each team's moments."""
    team, graph = open_team(arrays, job, local_words(OWN_WORDS), local_words(LANE_WORDS))
    number, samples, hits = job[Job.CURSOR] + team, 0, no_hits()
    while number < job[Job.END]:
        value = draw(graph, stream_for(job[Job.SEED], number), sample, walks)
        if value > 0:
            hits = with_hit(hits, value)
        number, samples = number + job[Launch.TEAMS], samples + 1
    if samples and team_lane() == 0:
        out = advance(pointer(arrays[Slot.OUT], np.float64), team * len(Moment))
        write_moments(graph, hits, samples, out)
    return Status.DONE


@inlined
def sample_walks_on_gpu(arrays, job, sample, walks):
    return sample_on_gpu(arrays, job, draw_walk, sample, walks)


@inlined
def sample_beams_on_gpu(arrays, job, extend):
    return sample_on_gpu(arrays, job, draw_beam, extend, 0)


@inlined
def hand_in(tally, row):
    """Moves a unit's count to the row of its piece."""
    for word in range(COUNT_WORDS):
        if tally[word] and team_lane() == 0:
            fetch_add(row, Tally.HALVES + 2 * word, np.int64(tally[word] & LOW_HALF))
            fetch_add(row, Tally.HALVES + 2 * word + 1, np.int64(tally[word] >> HALF))
        tally[word] = 0
    if team_lane() == 0:
        fetch_add(row, Tally.UNITS_DONE, 1)


@inlined
def take_units(arrays, job, graph, count_from):
    """The pieces' units are numbered through, up to the job's end. Its cursor has the tickets."""
    scratch, roots = graph.scratch, open_roots(graph)
    starts = pointer(arrays[GpuSlot.STARTS], np.int64)
    while scratch[TICKET] or scratch[METER] <= job[Job.ARGUMENT]:
        ticket = scratch[TICKET] - 1 if scratch[TICKET] else take_ticket(job, Job.CURSOR)
        if ticket >= job[Job.END]:
            return
        piece = passed(starts, job[Launch.PIECES], ticket) - 1
        row = advance(pointer(arrays[Slot.OUT], np.int64), piece * (Tally.HALVES + COUNT_HALVES))
        unit = unit_at(graph, roots, row[Tally.FIRST_UNIT] + ticket - starts[piece])
        first, end = roots_met(graph, roots, unit)
        for index in range(max(first, scratch[NEXT_ROOT]), end):
            if open_part(graph, roots, unit, index) and visit(graph, 0, root_at(roots, index)):
                count_from(graph, root_at(roots, index))
            if scratch[PAUSED]:
                scratch[TICKET], scratch[NEXT_ROOT] = ticket + 1, index
                return
        scratch[TICKET] = scratch[NEXT_ROOT] = 0
        hand_in(open_tally(graph), row)


@inlined
def count_in_units_on_gpu(arrays, job, count_from):
    """Counts until the argument's work is done, and goes on from there at the next launch."""
    team, graph = open_team(arrays, job, local_words(OWN_WORDS), local_words(LANE_WORDS))
    scratch = graph.scratch
    saved = advance(pointer(arrays[GpuSlot.HEADERS], np.int64), team * LANE_WORDS)
    for word in range(LANE_WORDS):
        scratch[word] = saved[word]
    # The loops would also pause for a full output.
    graph.job[Job.CURSOR] = scratch[METER] = scratch[PAUSED] = scratch[VISITS] = 0
    take_units(arrays, job, graph, count_from)
    team_sync()
    for word in range(LANE_WORDS if team_lane() == 0 else 0):
        saved[word] = scratch[word]
    return Status.DONE
