"""Predicts each method's time from a short trial of it. Load its kernels first."""

from __future__ import annotations

import math
from collections.abc import Sequence
from time import perf_counter

from scalegpm_runtime.abi.strategies import Counting, Sampling, Strategies
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.exact import ExactCount
from scalegpm_runtime.drive.sampling import START_WORK
from scalegpm_runtime.drive.sparsifying import Sparsifying
from scalegpm_runtime.drive.streams import Sampler, weighing_work
from scalegpm_runtime.drive.trial import Trial

_TRIAL_SECONDS = 0.05
_TRIAL_WORK = 5e7

Seconds = dict[float, float]


def sampling_seconds(context: Context, sampling: Sampling, errors: Sequence[float]) -> Seconds:
    """Infinite if the trial has no hit."""
    sampler = Sampler(context, sampling)
    if (cap := sampler.weigh()) is None:
        return dict.fromkeys(errors, math.inf)
    trial = Trial(context, sampler, 0, cap)
    trial.scout(_TRIAL_WORK, hits=1000)
    start = weighing_work(sampling, context.graph) + START_WORK
    return {error: context.seconds(start + trial.work_left(error)) for error in errors}


def exact_seconds(context: Context, counting: Counting) -> float:
    count = ExactCount(context, counting)
    started = perf_counter()
    count.advance(_TRIAL_SECONDS)
    return perf_counter() - started + count.remaining()


def sparsifying_seconds(
    context: Context, strategies: Strategies, counting: Counting, errors: Sequence[float]
) -> Seconds:
    sparsifying, spent = Sparsifying(context, strategies, counting), 0.0
    while sparsifying.is_scouting and context.watch.left() > 0:
        started = perf_counter()
        sparsifying.advance(_TRIAL_SECONDS)
        spent += perf_counter() - started
    return {error: spent + sparsifying.seconds_to(error) for error in errors}
