"""A pilot sets the bets, and rounds of fresh samples follow until the bound is close."""

import math
from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.export.calls import call_in, output
from scalegpm_compiler.library.export.tasks import goes_on
from scalegpm_compiler.library.prelude import Vertices, inlined, native, pointer, rank
from scalegpm_runtime.abi.convention import PASS_RETURN, SECOND_SAMPLER_WORK, Job
from scalegpm_runtime.drive.moments import Moments, merged, relative_variance
from scalegpm_runtime.drive.stopping import (
    CAP_SLACK,
    PILOT_HITS,
    PILOT_SAMPLES,
    error_of,
    favoured_bets,
    proved_interval,
    samples_needed,
    whole_numbers,
)

# Work is counted in about nanoseconds. Sampling goes on for at least the first of these, and a
# sampler that has had no hit is given up after the second.
LEAST_PATIENCE = 1e6
BLIND_PATIENCE = 4e9
# The host hears of progress after each round, so none is more work than this.
LONGEST_ROUND = 5e7


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    samples: float
    converged: bool
    hopeless: bool  # the exact count would be quicker


class Seeded(NamedTuple):
    task: object
    seed: int


NO_SAMPLES = Moments()
NO_MATCH = Estimate(0.0, 0.0, 0.0, 0.0, True, False)


@inlined
def one_lane(stage):
    return 1


@native
def weigh_graph(task, call, weigh, stages, lanes_of, work):
    """Returns the most that a sample can be worth, unless the host cancels."""
    starts, arcs = Vertices(task.graph.offsets, task.graph.vertices), task.graph.arcs
    pieces = 1 + np.int64(work / LONGEST_ROUND)
    for stage in range(stages):
        call.job[Job.ARGUMENT] = stage
        for piece in range(pieces):
            if piece and not goes_on(task, 0.0):
                return 0.0
            call.job[Job.CURSOR] = rank(starts, arcs * piece // pieces)
            call.job[Job.END] = rank(starts, arcs * (piece + 1) // pieces)
            for lane in range(lanes_of(stage)):
                call.job[Job.SEED] = lane
                weigh(call.arrays, call.job)
    call.job[Job.ARGUMENT] = stages
    weigh(call.arrays, call.job)
    call.job[Job.ARGUMENT] = 0
    return pointer(output(call), np.float64)[0] * CAP_SLACK


@inlined
def draw_range(memory, draw_samples, first, end):
    """The moments of the samples with those numbers, from the sampler set up in `memory`."""
    call = call_in(memory)
    call.job[Job.CURSOR], call.job[Job.END] = np.int64(first), np.int64(end)
    draw_samples(call.arrays, call.job)
    out = pointer(output(call), np.float64)
    return Moments(out[0], out[1], out[2], out[3], out[4], out[5])


@native
def patience(exact_work, cap, seen):
    """How much more work sampling is worth. The cap also bounds the search of an exact count."""
    work = min(exact_work, cap * seen.work / seen.samples)
    return max(work if seen.hits else min(work, BLIND_PATIENCE), LEAST_PATIENCE)


@native
def proved(counted, drawn, cap, bets, error, delta):
    if not counted.samples:
        return Estimate(0.0, 0.0, np.ceil(cap), drawn, False, False)
    low, high = proved_interval(counted.samples, counted.mean, counted.spread, cap, bets, delta)
    count, low, high = whole_numbers(counted.mean, low, high, error)
    return Estimate(count, low, high, drawn, error_of(count, low, high) <= error, False)


@native
def round_end(seen, wanted):
    longest = LONGEST_ROUND * seen.samples / seen.work if seen.work else wanted
    return seen.samples + np.ceil(min(wanted, longest))


@native
def scout(sampler, draw, pilot, budget):
    """The pilot's next batch. It is empty after enough hits, or a quarter of the budget."""
    samples = min(max(pilot.samples, PILOT_SAMPLES), np.floor(budget / 4) - pilot.samples)
    if pilot.hits >= PILOT_HITS or samples < 1:
        return NO_SAMPLES
    return draw(sampler, pilot.samples, round_end(pilot, samples), 0.0)


@native
def sample_until_close(sampler, draw, cap, pilot, exact_work, error, delta, budget):
    """Draws at most `budget` samples. If that is infinite, it gives up where they are hopeless.

    `draw(sampler, first, end, share_done)` gives no samples once the host has cancelled.
    """
    if cap < 1:
        return NO_MATCH

    # The bets may not look at the samples that they judge, so the pilot's do not count.
    while True:
        batch = scout(sampler, draw, pilot, budget)
        if not batch.samples:
            break
        pilot = merged(pilot, batch)
        if budget == math.inf and pilot.work > patience(exact_work, cap, pilot):
            return Estimate(0.0, 0.0, np.ceil(cap), pilot.samples, False, True)
    bets = favoured_bets(pilot.mean, relative_variance(pilot), cap, error)

    counted, seen = NO_SAMPLES, pilot
    while True:
        # A forecast from few samples is rough, so a round is never much longer than all before it.
        samples, done = max(8 * seen.samples, PILOT_SAMPLES), 0.0
        if seen.hits:
            needed = samples_needed(seen.mean, relative_variance(seen), cap, error, delta)
            left = max(1.02 * needed - counted.samples, counted.samples / 16, 16.0)
            work = left * seen.work / seen.samples
            if budget == math.inf and work > patience(exact_work, cap, seen):
                return Estimate(0.0, 0.0, np.ceil(cap), seen.samples, False, True)
            samples, done = min(samples, left), seen.samples / (seen.samples + left)
        end = round_end(seen, min(samples, budget - seen.samples))
        batch = draw(sampler, seen.samples, end, max(done, seen.samples / budget))
        counted = merged(counted, batch)
        seen = merged(pilot, counted)
        found = proved(counted, seen.samples, cap, bets, error, delta)
        if found.converged or seen.samples >= budget or not batch.samples:
            return found


@native
def sample_with_best(sampler, set_up, draw, passes_work, exact_work, error, delta, budget):
    """Buys the passes over triangles and ears if a pilot without them shows that they repay.

    `set_up(sampler, with_passes)` returns the cap. No sample has counted by then, so the sampler
    that is chosen gets the whole of `delta`.
    """
    first_cap = set_up(sampler, False)
    cap, pilot, scouted = first_cap, NO_SAMPLES, 0.0
    price = SECOND_SAMPLER_WORK + PASS_RETURN * passes_work
    if cap >= 1 and price < (exact_work if budget == math.inf else math.inf):
        while 8 * pilot.work < price:
            batch = scout(sampler, draw, pilot, budget)
            if not batch.samples:
                break
            pilot = merged(pilot, batch)
        needed = budget
        if pilot.hits:
            needed = samples_needed(pilot.mean, relative_variance(pilot), cap, error, delta)
        if pilot.samples and min(needed, budget) * pilot.work > price * pilot.samples:
            cap, pilot, scouted = set_up(sampler, True), NO_SAMPLES, pilot.samples
    left = budget - scouted
    found = sample_until_close(sampler, draw, cap, pilot, exact_work, error, delta, left)
    # Passes that were cancelled bound nothing.
    high = found.high if found.samples else min(found.high, np.ceil(first_cap))
    samples = scouted + found.samples
    return Estimate(found.value, found.low, high, samples, found.converged, found.hopeless)
