"""A count under hooks: the usual stages, after one that finds what the kernels must ask of them."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scalegpm._hooks.binding import bind_hooks, matching_order
from scalegpm._hooks.hooks import Hooks
from scalegpm._hooks.words import HookWords
from scalegpm._options import Options
from scalegpm._pipeline import Pipeline
from scalegpm._query import Query
from scalegpm._record import Progress
from scalegpm._result import Result
from scalegpm_compiler.pattern.symmetry import placement_count
from scalegpm_runtime.abi.hooks import HOOKS_SLOT, UNITS
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.strategies import Extras, Setup, Strategies
from scalegpm_runtime.drive.moments import Moments
from scalegpm_runtime.drive.stopping import PILOT_SAMPLES
from scalegpm_runtime.drive.streams import Sampler
from scalegpm_runtime.errors import OptionError

_LEAST_SOUND_SUM = 1e-45
_ROUNDED = (
    "validate's values are rounded up to multiples of 1e-77, so a sum this small, and its bounds, "
    "may be far too high; scale the values up"
)


@dataclass(frozen=True, kw_only=True, repr=False)
class HookedResult(Result):
    order: tuple[str, ...] | None
    """The matching order that `refine` saw, or that was asked for."""


class HookedPipeline(Pipeline):
    def __init__(
        self,
        source: object,
        query: Query,
        options: Options,
        reading: Mapping[str, Any] | None,
        hooks: object,
    ) -> None:
        if not isinstance(hooks, Hooks):
            raise OptionError(f"hooks must be a scalegpm.Hooks, not {type(hooks).__name__}")
        _refuse_others(query, options)
        if query.counted == "subgraphs":
            query = dataclasses.replace(query, counted="embeddings")
        super().__init__(source, query, options, reading)
        names, order = query.pattern.spec_names, matching_order(query.pattern, options.order)
        self._order = tuple(names[at] for at in order) if hooks.refine else options.order
        self._is_real = hooks.validate is not None
        with self._record.timed("compile"):
            self._words = HookWords(hooks, self.query.mapping)
            reads = self._words.scoring.reads.of(order)
        with self._record.timed("run"):
            self.bound = bind_hooks(self.bound, self.graph, hooks, self._words, reads)
        self.query = self.bound.query
        if calls := self.query.variant.hooks:
            order_kept = self._order if calls.refined else options.order
            self.options = dataclasses.replace(options, order=order_kept, filters=False)

    def strategies(self) -> Strategies:
        found = super().strategies()
        if not self.query.variant.hooks:
            return found

        def hooked(one: Any) -> Any:
            return dataclasses.replace(one, setup=_WithHooks(one.setup, self._words))

        counters = (
            dataclasses.replace(one, parts=tuple(map(hooked, one.parts))) for one in found.counters
        )
        more = found.more_samplers
        return dataclasses.replace(
            found,
            counters=tuple(counters),
            samplers=tuple(map(hooked, found.samplers)),
            more_samplers=more and (lambda: [hooked(one) for one in more()]),
            more_counters=None,
        )

    def count(self, progress: Progress = None) -> Result:
        calls = self.query.variant.hooks
        if calls and calls.weighs and self._goal.method == "auto" and not self._race:
            self._try_weights()
        return super().count(progress)

    def _try_weights(self) -> None:
        """Bad odds would else be an error only on graphs that are too large to count exactly."""
        context = self.context()
        for sampling in self.strategies().samplers:
            with self._record.timed("run"):
                sampler = Sampler(context, sampling)
                if sampler.weigh():
                    sampler.draw(0, Moments(), PILOT_SAMPLES, 0.0)
        self._check()

    def _check(self) -> None:
        self._words.check(self.query.pattern.spec_names, self.graph._names)

    def _report(self, progress: Progress) -> None:
        self._check()
        super()._report(progress)

    def _result(self, stopped: str, lacking: str | None = None) -> Result:
        self._check()
        result, query = super()._result(stopped, lacking), self.query
        calls, units = query.variant.hooks, 1
        if calls:
            # The record has multiplied by all automorphisms, though some were never divided out.
            units = placement_count(query.form, calls.named) if query.counted == "embeddings" else 1
            units *= int(UNITS) if calls.validates else 1

        def scaled(number: int | None) -> Any:
            if number is None:
                return None
            return number / units if self._is_real else number // units

        counts = "count", "low", "high", "partial_count"
        fields = {name: scaled(getattr(result, name)) for name in counts}
        fields["_history"] = tuple((at, *map(scaled, numbers)) for at, *numbers in result._history)
        if 0 < fields["count"] < _LEAST_SOUND_SUM:
            fields["warnings"] = [*result.warnings, _ROUNDED]
        return HookedResult(**vars(result) | fields, order=self._order)


@dataclass(frozen=True)
class _WithHooks:
    """A `Setup`."""

    rest: Setup | None
    words: HookWords

    @property
    def key(self) -> str:
        return f"hooks {self.rest and self.rest.key}"

    def build(self, graph: Prepared, provider: KernelProvider) -> Extras:
        extras = self.rest.build(graph, provider) if self.rest else Extras()
        slots: dict[Any, Any] = {**extras.slots, HOOKS_SLOT: self.words.array}
        return dataclasses.replace(extras, slots=slots)


def _refuse_others(query: Query, options: Options) -> None:
    given = {
        **{f"per_{noun}": True for noun in query.per},
        "multigraph, ordered or within": query.timing is not None,
        "scheduler": options.scheduler is not None,
        "client": options.client is not None,
        "checkpoint": options.checkpoint is not None,
        "device 'gpu'": options.on_gpu,
    }
    if name := next((name for name, is_given in given.items() if is_given), None):
        raise OptionError(
            f"hooks cannot be combined with {name}: they give one total, in this process; drop one"
        )
