"""The frames of a GPU's kernels, in which each thread takes whole samples, vertices or units.

They call the same functions as the CPU's frames do. No thread waits for another, so the threads of
a launch can also be run one after another, as the simulator does.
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
from scalegpm_compiler.library.graph import METER, PAUSED, PLACES, VISITS, open_graph
from scalegpm_compiler.library.prelude import address_of, advance, inlined, native, pointer
from scalegpm_compiler.library.random_stream import stream_for, uniform
from scalegpm_compiler.library.sampling import no_hits, with_hit, write_moments
from scalegpm_compiler.library.tally import HALF, LOW_HALF, open_tally
from scalegpm_runtime.abi.convention import COUNT_WORDS, Job, Moment, Slot, Status
from scalegpm_runtime.abi.launch import COUNT_HALVES, GpuSlot, Launch, Tally

# A counter draws no roots, so these words are free for where it paused.
TICKET = PLACES  # one more than the ticket in hand, or else 0
NEXT_ROOT = PLACES + 1
OWN_WORDS = len(Slot) + len(Job)


@intrinsic
def fetch_add(_, words, index, amount):
    """Adds to a word that all threads share, and returns what it held."""

    def generate(context, builder, signature, arguments):
        address = builder.gep(arguments[0], [arguments[1]])
        return builder.atomic_rmw("add", address, arguments[2], "monotonic")

    return types.int64(words, types.int64, types.int64), generate


@intrinsic(prefer_literal=True)
def local_words(_, size):
    """A thread's own, until the function that asks for them returns."""

    def generate(context, builder, signature, arguments):
        return cgutils.alloca_once(builder, ir.IntType(64), size.literal_value)

    return types.CPointer(types.int64)(size), generate


@inlined
def open_thread(arrays, job, own):
    """This thread's number and its graph, for which it copies the arguments to `own`."""
    thread = fetch_add(job, Launch.CLAIMS, 1) % job[Launch.THREADS]
    for slot in range(len(Slot)):
        own[slot] = address_of(arrays[slot])
    own[Slot.SCRATCH] += 8 * thread * job[Launch.SCRATCH_WORDS]
    own_job = advance(own, len(Slot))
    for word in range(len(Job)):
        own_job[word] = job[word]
    return thread, open_graph(pointer(own, types.voidptr), own_job)


@inlined
def run_stage_on_gpu(arrays, job, weigh_stage):
    """Runs the argument's stage on the vertices from the cursor to the end.

    The last stage is for one thread, and writes the cap on a sample.
    """
    thread, graph = open_thread(arrays, job, local_words(OWN_WORDS))
    vertex = job[Job.CURSOR] + thread
    while vertex < job[Job.END]:
        graph.job[Job.CURSOR], graph.job[Job.END] = vertex, vertex + 1
        cap = weigh_stage(graph, job[Job.ARGUMENT])
        if cap:
            pointer(arrays[Slot.OUT], np.float64)[0] = cap
        vertex += job[Launch.THREADS]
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
    graph.scratch[RNG] = rng
    return sample_beam(graph, extend)


@native
def sum_piece(graph, drawn, samples, out):
    """In the order of the samples' numbers, so that the moments have the same bits as the CPU's."""
    hits, work = no_hits(), 0.0
    for number in range(samples):
        if drawn[2 * number] > 0:
            hits = with_hit(hits, drawn[2 * number])
        work += drawn[2 * number + 1]
    graph.scratch[METER] = work
    write_moments(graph, hits, samples, out)


@inlined
def sample_on_gpu(arrays, job, draw, sample, walks):
    """Draws the samples from the cursor to the end; or writes the moments of each piece."""
    thread, graph = open_thread(arrays, job, local_words(OWN_WORDS))
    starts, threads = pointer(arrays[GpuSlot.STARTS], np.int64), job[Launch.THREADS]
    drawn = advance(pointer(arrays[GpuSlot.SAMPLES], np.float64), -2 * starts[0])
    while thread < job[Launch.PIECES]:
        out = advance(pointer(arrays[Slot.OUT], np.float64), thread * len(Moment))
        first, end = starts[thread], starts[thread + 1]
        sum_piece(graph, advance(drawn, 2 * first), end - first, out)
        thread += threads
    number = job[Job.CURSOR] + thread
    while number < job[Job.END]:
        graph.scratch[METER] = 0
        drawn[2 * number] = draw(graph, stream_for(job[Job.SEED], number), sample, walks)
        drawn[2 * number + 1] = graph.scratch[METER]
        number += threads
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
        if tally[word]:
            fetch_add(row, Tally.HALVES + 2 * word, np.int64(tally[word] & LOW_HALF))
            fetch_add(row, Tally.HALVES + 2 * word + 1, np.int64(tally[word] >> HALF))
            tally[word] = 0
    fetch_add(row, Tally.UNITS_DONE, 1)


@inlined
def count_in_units_on_gpu(arrays, job, count_from):
    """Counts until the argument's work is done, and goes on from there at the next launch.

    The pieces' units are numbered through, up to the job's end. Threads take those numbers as
    tickets from its cursor.
    """
    _, graph = open_thread(arrays, job, local_words(OWN_WORDS))
    scratch, roots = graph.scratch, open_roots(graph)
    starts = pointer(arrays[GpuSlot.STARTS], np.int64)
    # The loops would also pause for a full output.
    graph.job[Job.CURSOR] = scratch[METER] = scratch[PAUSED] = scratch[VISITS] = 0
    while scratch[TICKET] or scratch[METER] <= job[Job.ARGUMENT]:
        ticket = scratch[TICKET] - 1 if scratch[TICKET] else fetch_add(job, Job.CURSOR, 1)
        if ticket >= job[Job.END]:
            return Status.DONE
        piece = passed(starts, job[Launch.PIECES], ticket) - 1
        row = advance(pointer(arrays[Slot.OUT], np.int64), piece * (Tally.HALVES + COUNT_HALVES))
        unit = unit_at(graph, roots, row[Tally.FIRST_UNIT] + ticket - starts[piece])
        first, end = roots_met(graph, roots, unit)
        for index in range(max(first, scratch[NEXT_ROOT]), end):
            if open_part(graph, roots, unit, index) and visit(graph, 0, root_at(roots, index)):
                count_from(graph, root_at(roots, index))
            if scratch[PAUSED]:
                scratch[TICKET], scratch[NEXT_ROOT] = ticket + 1, index
                return Status.STOPPED
        scratch[TICKET] = scratch[NEXT_ROOT] = 0
        hand_in(open_tally(graph), row)
    return Status.STOPPED
