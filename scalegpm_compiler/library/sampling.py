"""The frames of samplers: they draw the roots, and sum up what a kernel's function returns."""

from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.candidates import open_roots, root_at
from scalegpm_compiler.library.graph import (
    IN_BATCH,
    METER,
    ROLLS,
    ROOTS,
    SAMPLE,
    is_raised,
    neighbours_above,
    open_graph,
    prefetch_row,
)
from scalegpm_compiler.library.prelude import (
    advance,
    either,
    fill,
    inlined,
    native,
    pointer,
    prefetch,
)
from scalegpm_compiler.library.random_stream import stream_for, uniform
from scalegpm_runtime.abi.convention import BATCH, Job, Moment, Slot, Status


class Hits(NamedTuple):
    """The samples that are not 0, in units of the first, so that squares stay in range."""

    number: float
    unit: float
    mean: float
    squares: float
    largest: float


@inlined
def no_hits():
    return Hits(0.0, 0.0, 0.0, 0.0, 0.0)


@inlined
def with_hit(hits, value):
    """Welford's update."""
    unit, count = hits.unit if hits.number else value, hits.number + 1
    deviation = value / unit - hits.mean
    mean = hits.mean + deviation / count
    squares = hits.squares + deviation * (value / unit - mean)
    return Hits(count, unit, mean, squares, max(hits.largest, value))


@native
def write_moments(graph, hits, samples, out):
    share = hits.number / samples
    out[Moment.SAMPLES], out[Moment.HITS] = samples, hits.number
    out[Moment.MEAN], out[Moment.LARGEST] = hits.unit * hits.mean * share, hits.largest
    zeros = hits.mean * hits.mean * hits.number * (1 - share)
    out[Moment.SPREAD] = hits.unit * np.sqrt(hits.squares + zeros)
    out[Moment.WORK] = graph.scratch[METER]


@inlined
def run_stage(arrays, job, weigh_stage):
    """Runs the argument's stage on a range of vertices. The last writes the cap on a sample."""
    cap = weigh_stage(open_graph(arrays, job), job[Job.ARGUMENT])
    pointer(arrays[Slot.OUT], np.float64)[0] = cap
    return Status.DONE


@native
def accumulate_roots(graph, walks):
    """Shared memory opens with each walk's weight of each root. Makes running totals of them."""
    totals, total = pointer(graph.shared, np.float64), 0.0
    for place in range(walks * open_roots(graph).size):
        total += totals[place]
        totals[place] = total
    return total


@native
def draw_roots(graph, roots, walks, first):
    """Draws the places of a batch's roots in step, so that their cache misses overlap."""
    totals, places = pointer(graph.shared, np.float64), advance(graph.scratch, ROOTS)
    targets, size = pointer(advance(graph.scratch, ROLLS), np.float64), walks * roots.size
    for turn in range(BATCH):
        places[turn] = 0
        targets[turn] = uniform(stream_for(graph.job[Job.SEED], first + turn), 0, totals[size - 1])
    while size > 1:
        half = size >> 1
        for turn in range(BATCH):
            place = places[turn]
            places[turn] = either(totals[place + half - 1] <= targets[turn], place + half, place)
        size -= half
    for turn in range(BATCH):
        root = root_at(roots, places[turn] % roots.size)
        prefetch(graph.targets, graph.offsets[root])
        prefetch_row(neighbours_above(graph, root))


@inlined
def draw_sample(graph, roots, sample, walks, first, number):
    """With no `walks`, the kernel draws its own root."""
    rng = stream_for(graph.job[Job.SEED], number)
    walk, root, total = np.int64(0), np.int32(0), 0.0
    if walks:
        graph.scratch[IN_BATCH] = turn = (number - first) % BATCH
        if turn == 0:
            graph.scratch[SAMPLE] = number
            draw_roots(graph, roots, walks, number)
        place = graph.scratch[ROOTS + turn]
        walk = place // roots.size if walks > 1 else walk
        root = root_at(roots, place - walk * roots.size)
        total = pointer(graph.shared, np.float64)[walks * roots.size - 1]
    return sample(graph, rng, walk, root, total)


@inlined
def sample_walks(arrays, job, sample, walks):
    """Draws the samples numbered from the cursor to the end, and writes their moments."""
    graph, first, end = open_graph(arrays, job), job[Job.CURSOR], job[Job.END]
    roots, hits = open_roots(graph), no_hits()
    graph.scratch[METER] = 0
    for number in range(first, end):
        value = draw_sample(graph, roots, sample, walks, first, number)
        if is_raised(graph.stop):
            return Status.STOPPED
        if value > 0:
            hits = with_hit(hits, value)
    write_moments(graph, hits, end - first, pointer(arrays[Slot.OUT], np.float64))
    job[Job.CURSOR] = end
    return Status.DONE


@inlined
def sample_by_root(arrays, job, sample, walks):
    """Each row of the output holds a root, and gets the moments of the argument's samples from it.

    One that a stop cuts short gets no samples.
    """
    graph = open_graph(arrays, job)
    for index in range(job[Job.CURSOR], job[Job.END]):
        row = advance(pointer(arrays[Slot.OUT], np.float64), index * len(Moment))
        root, hits = np.int32(row[0]), no_hits()
        seed = np.int64(stream_for(job[Job.SEED], np.int64(root)))
        graph.scratch[METER] = 0
        for number in range(job[Job.ARGUMENT]):
            value = sample(graph, stream_for(seed, number), 0, root, 0.0)
            if is_raised(graph.stop):
                break
            if value > 0:
                hits = with_hit(hits, value)
        write_moments(graph, hits, job[Job.ARGUMENT], row)
        if is_raised(graph.stop):
            fill(row, len(Moment), 0.0)
    return Status.DONE


@inlined
def sample_rows(arrays, job, sample, walks):
    """Of the samples from the cursor to the end, writes those accepted and returns how many."""
    graph, first = open_graph(arrays, job), job[Job.CURSOR]
    roots, job[Job.CURSOR] = open_roots(graph), 0
    for number in range(first, job[Job.END]):
        draw_sample(graph, roots, sample, walks, first, number)
    return job[Job.CURSOR]
