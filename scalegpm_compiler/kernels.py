"""From a plan's strategies to kernels, and to what the runtime must know of them."""

from __future__ import annotations

import functools

from scalegpm_compiler.build.support import support_source
from scalegpm_compiler.emit.binding import views_in
from scalegpm_compiler.emit.homomorphisms import HomomorphismsText
from scalegpm_compiler.emit.loops import LoopsText
from scalegpm_compiler.emit.sampler import SamplerText
from scalegpm_compiler.emit.source import rendered
from scalegpm_compiler.plan import Counter, Homomorphisms, Loops, Pivot, Sampler, Sum, View
from scalegpm_runtime.abi.convention import Footprint

Strategy = Loops | Pivot | Homomorphisms | Sampler

_PIVOT = "support/pivot"


def key_of(strategy: Strategy) -> str:
    return _PIVOT if isinstance(strategy, Pivot) else repr(strategy)


def kernels_of(counter: Counter) -> list[Loops | Pivot | Homomorphisms]:
    return [term.counter for term in counter.terms] if isinstance(counter, Sum) else [counter]


def footprint_of(strategy: Strategy) -> Footprint:
    if isinstance(strategy, Pivot):
        return Footprint(tables=1, squares=1)
    return _text_of(strategy).footprint


def views_of(strategy: Strategy) -> tuple[View, ...]:
    if isinstance(strategy, Sampler):
        return views_in(level for walk in strategy.walks for level in walk.levels)
    return views_in(strategy.levels) if isinstance(strategy, Loops) else ()


def stages_of(sampler: Sampler) -> int:
    return SamplerText(sampler).stages


@functools.lru_cache(maxsize=1024)
def source_of(strategy: Strategy) -> str:
    if isinstance(strategy, Pivot):
        return support_source(_PIVOT)
    template = f"{type(strategy).__name__.lower()}.py.j2"
    return rendered(key_of(strategy), template, lambda: {"text": _text_of(strategy)})


def _text_of(
    strategy: Loops | Homomorphisms | Sampler,
) -> LoopsText | HomomorphismsText | SamplerText:
    if isinstance(strategy, Loops):
        return LoopsText(strategy)
    return SamplerText(strategy) if isinstance(strategy, Sampler) else HomomorphismsText(strategy)
