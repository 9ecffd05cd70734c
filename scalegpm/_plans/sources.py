"""The kernels that `compile` builds for a plan, and their source."""

from __future__ import annotations

from scalegpm_compiler import kernels
from scalegpm_compiler.build.target import running_target
from scalegpm_compiler.plan import EventLoops, Pivot, Plan, Strategy, Sum


def compiled_ahead(plan: Plan) -> list[Strategy]:
    """One exact counter and the first sampler. A count compiles the others if they will repay."""
    best = plan.portable.counters[0]
    if isinstance(best, Sum) and plan.variant.homomorphisms:
        return [best.terms[0].counter, plan.samplers[0]]
    pivots = (counter for counter in plan.counters if isinstance(counter, Pivot))
    return [next(pivots, plan.loops), plan.samplers[0]]


def own_source(plan: Plan | EventLoops) -> str:
    """With the terms of any decomposition, but without the functions that all kernels share."""
    if isinstance(plan, EventLoops):
        return kernels.module_of([("", plan), ("", plan.samplers[0])])
    named = [("", strategy) for strategy in compiled_ahead(plan)]
    named += [(suffix, one) for suffix, one in _terms(plan) if ("", one) not in named]
    return kernels.module_of(named)


def ir_of(plan: Plan | EventLoops) -> str:
    from scalegpm_compiler.ir import lower, text

    if isinstance(plan, EventLoops):
        strategies: list[Strategy] = [plan, *plan.samplers]
    else:
        strategies = [one for counter in plan.counters for one in kernels.kernels_of(counter)]
        strategies += plan.samplers
    programs = dict.fromkeys(map(lower, strategies))
    return "\n".join(text.as_text(program) for program in programs)


def _terms(plan: Plan) -> list[tuple[str, Strategy]]:
    terms = [term for one in plan.counters if isinstance(one, Sum) for term in one.terms]
    return [(f"_term_{number}", term.counter) for number, term in enumerate(terms, 1)]


def whole_source(plan: Plan | EventLoops) -> str:
    from scalegpm_compiler.build import keys, standalone

    kernel = keys.library_for(running_target()).kernel(own_source(plan))
    return "\n".join(standalone.standalone(kernel))
