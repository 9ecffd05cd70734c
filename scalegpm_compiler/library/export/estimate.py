"""A pilot sets the bets, and rounds of fresh samples follow until the bound is close."""

import math
from typing import NamedTuple

import numpy as np

from scalegpm_compiler.library.export.calls import output
from scalegpm_compiler.library.prelude import native, pointer
from scalegpm_runtime.abi.convention import Job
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


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    samples: float
    converged: bool
    hopeless: bool  # the exact count would be quicker, and these numbers mean nothing


NO_SAMPLES = Moments()
NO_MATCH = Estimate(0.0, 0.0, 0.0, 0.0, True, False)


@native
def weigh_graph(graph, arrays, job, weigh, stages):
    """Sets the sampler up, and returns the most that a sample can be worth."""
    for stage in range(stages + 1):
        job[Job.ARGUMENT], job[Job.CURSOR], job[Job.END] = stage, 0, graph.vertices
        weigh(arrays, job)
    job[Job.ARGUMENT] = job[Job.CURSOR] = 0
    return pointer(output(arrays), np.float64)[0] * CAP_SLACK


@native
def draw_batch(arrays, job, draw_samples, samples):
    """The moments of the next samples. The job's cursor numbers them, so none is drawn twice."""
    job[Job.END] = job[Job.CURSOR] + np.int64(samples)
    draw_samples(arrays, job)
    out = pointer(output(arrays), np.float64)
    return Moments(out[0], out[1], out[2], out[3], out[4], out[5])


@native
def patience(exact_work, cap, seen):
    """How much more work sampling is worth. The cap also bounds the search of an exact count."""
    work = min(exact_work, cap * seen.work / seen.samples)
    return max(work if seen.hits else min(work, BLIND_PATIENCE), LEAST_PATIENCE)


@native
def proved(counted, drawn, cap, bets, error, delta):
    low, high = proved_interval(counted.samples, counted.mean, counted.spread, cap, bets, delta)
    count, low, high = whole_numbers(counted.mean, low, high, error)
    return Estimate(count, low, high, drawn, error_of(count, low, high) <= error, False)


@native
def sample_until_close(arrays, job, draw_samples, cap, exact_work, error, delta, seed, budget):
    """Draws at most `budget` samples. If that is infinite, it gives up where they are hopeless."""
    if cap < 1:
        return NO_MATCH
    job[Job.SEED] = seed

    # The bets may not look at the samples that they judge, so the pilot's do not count.
    pilot, most = NO_SAMPLES, np.floor(budget / 4)
    while pilot.hits < PILOT_HITS and pilot.samples < most:
        samples = min(max(pilot.samples, PILOT_SAMPLES), most - pilot.samples)
        pilot = merged(pilot, draw_batch(arrays, job, draw_samples, samples))
        if budget == math.inf and pilot.work > patience(exact_work, cap, pilot):
            return Estimate(0.0, 0.0, 0.0, pilot.samples, False, True)
    bets = favoured_bets(pilot.mean, relative_variance(pilot), cap, error)

    counted, seen = NO_SAMPLES, pilot
    while True:
        # A forecast from few samples is rough, so a round is never much longer than all before it.
        samples = max(8 * seen.samples, PILOT_SAMPLES)
        if seen.hits:
            needed = samples_needed(seen.mean, relative_variance(seen), cap, error, delta)
            left = max(1.02 * needed - counted.samples, counted.samples / 16, 16.0)
            work = left * seen.work / seen.samples
            if budget == math.inf and work > patience(exact_work, cap, seen):
                return Estimate(0.0, 0.0, 0.0, seen.samples, False, True)
            samples = min(samples, left)
        samples = min(samples, budget - seen.samples)
        counted = merged(counted, draw_batch(arrays, job, draw_samples, samples))
        seen = merged(pilot, counted)
        found = proved(counted, seen.samples, cap, bets, error, delta)
        if found.converged or seen.samples >= budget:
            return found
