"""The kernels that `compile` builds for a plan, and their source."""

from __future__ import annotations

from scalegpm_compiler import kernels
from scalegpm_compiler.build.target import running_target
from scalegpm_compiler.plan import Pivot, Plan, Sum


def compiled_ahead(plan: Plan) -> list[kernels.Strategy]:
    """One exact counter and the first sampler. A count compiles the others if they will repay."""
    best = plan.counters[0]
    if isinstance(best, Sum) and plan.variant.homomorphisms:
        return [best.terms[0].counter, plan.samplers[0]]
    pivots = (counter for counter in plan.counters if isinstance(counter, Pivot))
    return [next(pivots, plan.loops), plan.samplers[0]]


def own_source(plan: Plan) -> str:
    """Without the set operations and other parts that all kernels share."""
    return "\n\n".join(map(kernels.source_of, compiled_ahead(plan)))


def whole_source(plan: Plan) -> str:
    from scalegpm_compiler.build import keys, standalone

    kernel = keys.library_for(running_target()).kernel(own_source(plan))
    return "\n".join(standalone.standalone(kernel))
