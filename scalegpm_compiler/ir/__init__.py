"""The loop IR. A strategy is lowered to it, passes improve it, and a back end prints it."""

from __future__ import annotations

from scalegpm_compiler.ir.counters import lower_loops, lower_pivot
from scalegpm_compiler.ir.homomorphisms import lower_homomorphisms
from scalegpm_compiler.ir.nodes import Program, Reduction
from scalegpm_compiler.ir.samplers import lower_sampler
from scalegpm_compiler.ir.sums import lower_sum
from scalegpm_compiler.plan import EventLoops, Homomorphisms, Loops, Sampler, Strategy, WeightedSum


def lower(strategy: Strategy, reduction: Reduction = "count") -> Program:
    """Only loops and samplers take a reduction other than the count, or its moments."""
    if isinstance(strategy, EventLoops):
        from scalegpm_compiler.ir.events import lower_events

        return lower_events(strategy, reduction)
    if isinstance(strategy, Loops):
        return lower_loops(strategy, reduction)
    if isinstance(strategy, Sampler):
        return lower_sampler(strategy, "moments" if reduction == "count" else reduction)
    if isinstance(strategy, WeightedSum):
        return lower_sum(strategy)
    return lower_homomorphisms(strategy) if isinstance(strategy, Homomorphisms) else lower_pivot()
