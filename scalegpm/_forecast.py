"""How long each method would take on one graph, and which of them `auto` would settle on."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from time import perf_counter

from scalegpm import _calibration, _strategies
from scalegpm._options import Options
from scalegpm._plans.subject import Subject
from scalegpm._provider import provider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Sampling
from scalegpm_runtime.drive import profiler
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.exact import cheapest_counting
from scalegpm_runtime.drive.watch import Watch

ERRORS = (0.1, 0.01, 0.001)
_SPARSIFYING_TRIAL_SECONDS = 1.0
# Seconds to 10%, above which it is worth compiling the other weighted samplers to try them.
_WORTH_A_KERNEL = 0.1


@dataclass(frozen=True)
class Prediction:
    method: str
    """`uniform`, `weighted`, `exact` or `gs`."""
    seconds: dict[float, float]
    """By error, with kernels cached. Infinite for a sampler whose trial found no match."""


@dataclass(frozen=True)
class Forecast:
    predictions: tuple[Prediction, ...]
    chosen: dict[float, str]
    """By error: the quickest method that the options allow."""


def forecast(prepared: Prepared, subject: Subject, options: Options) -> Forecast:
    """Compiles the kernels that it tries, and runs each for a moment."""
    kernels, asked, order = provider(), subject.asked, subject.order_in_form
    strategies = _strategies.strategies_for(
        asked.form, prepared.stats, order, kernels, asked.variant
    )
    goal = dataclasses.replace(options.goal, seconds=None, samples=None, to_budget=False)
    context = Context(prepared, kernels, _calibration.pace(kernels), goal, Watch(None))
    counting = cheapest_counting(strategies, prepared)
    for kernel in ("support/sparsify", *(part.kernel.name for part in counting.parts)):
        kernels.library(kernel)

    uniform = next(one for one in strategies.samplers if not one.stages)
    first, *others = (one for one in strategies.samplers if one.stages)
    weighted = _sampling_seconds(context, first)
    for other in others:
        if weighted[0.1] > _WORTH_A_KERNEL or kernels.is_built(other.kernel.name):
            times = _sampling_seconds(context, other)
            weighted = {error: min(weighted[error], times[error]) for error in ERRORS}
    seconds = {
        "uniform": _sampling_seconds(context, uniform),
        "weighted": weighted,
        "exact": dict.fromkeys(ERRORS, profiler.exact_seconds(context, counting)),
    }
    if strategies.injective:
        context.watch = Watch(_SPARSIFYING_TRIAL_SECONDS)
        seconds["gs"] = profiler.sparsifying_seconds(context, strategies, counting, ERRORS)
    allowed = [name for name in seconds if name != "gs" or (goal.loose and not goal.prove)]
    return Forecast(
        predictions=tuple(Prediction(name, times) for name, times in seconds.items()),
        chosen={error: min(allowed, key=lambda name: seconds[name][error]) for error in ERRORS},
    )


def _sampling_seconds(context: Context, sampling: Sampling) -> dict[float, float]:
    """With the time for its views, which the trial's counted work leaves out."""
    seconds = profiler.sampling_seconds(context, sampling, ERRORS)
    if sampling.setup is None:
        return seconds
    started = perf_counter()
    sampling.setup.build(context.graph, context.provider)
    selecting = perf_counter() - started
    return {error: selecting + rest for error, rest in seconds.items()}
