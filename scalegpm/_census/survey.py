"""The census of one graph: estimates, and changes to an exact count once that looks cheaper."""

from __future__ import annotations

from scalegpm._census.budget import load_kernels
from scalegpm._census.estimating import Estimating
from scalegpm._census.exact import Exact, exact_way
from scalegpm._census.findings import Findings, exact_findings, no_findings
from scalegpm._census.rare import OwnSamples
from scalegpm._census.request import Request
from scalegpm_runtime.census import sampling
from scalegpm_runtime.census.alphabet import Alphabet
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.graph.graph import Graph

# In counted work. An exact census this cheap is always taken; z-scores have more need of one.
_CHEAP, _CHEAP_FOR_Z_SCORES = 5e8, 1e10
# With no hit after this much, there may be nothing to find, which only an exact count can show.
_FRUITLESS = 5e7
_OWN_SHARE_OF_RISK = 0.2


class Survey:
    """Rare patterns are counted on their own in `graph`, if it is given."""

    def __init__(
        self, context: Context, request: Request, alphabet: Alphabet, graph: Graph | None
    ) -> None:
        self._context, self._request, self._alphabet = context, request, alphabet
        self._graph = graph
        self._estimating: Estimating | None = None
        self._exact: Exact | None = None
        self._is_empty = context.graph.vertices < alphabet.size
        self._share_done = 0.0

    def run(self) -> str:
        """Goes on until the goal is met or a budget ends, and says which."""
        if self._is_empty:
            return "exact"
        context = self._context
        exact = exact_way(context, self._alphabet)
        compiling = context.compile_seconds(sampling.KERNELS) / context.seconds(1.0)
        starting = compiling + sampling.weighing_work(context.graph, self._alphabet.size)
        if context.goal.method == "exact" or self._is_cheaper(exact, None, starting):
            return self._count(exact, None)
        if (estimating := self._start_estimating()) is None:
            return "time"
        while turn := estimating.next_turn():
            if estimating.is_out_of_samples:
                return "samples"
            if estimating.work and context.deadline.left() <= 0:
                return "time"
            subgraphs = estimating.subgraphs()
            is_fruitless = not turn.work_left and estimating.work > _FRUITLESS
            if (is_fruitless and not context.goal.samples) or self._is_cheaper(
                exact, subgraphs, max(2 * turn.work_left, estimating.work)
            ):
                return self._count(exact, subgraphs)
            self._share_done = estimating.work / (estimating.work + turn.work_left + 1)
            estimating.take(turn)
            context.deadline.tick()
        return "converged"

    def findings(self) -> Findings:
        """The best so far."""
        nothing = no_findings(self._context.goal.method.replace("auto", "ns"))
        if self._is_empty:
            return exact_findings([], nothing.pattern)
        exact = self._exact.findings() if self._exact else nothing
        if self._estimating and exact.guarantee != "exact":
            return self._estimating.findings()
        return exact

    def share_done(self) -> float:
        return self._exact.share_done() if self._exact else self._share_done

    def _is_cheaper(self, exact: Exact, subgraphs: float | None, sampling_work: float) -> bool:
        context, work = self._context, exact.work(subgraphs)
        cheap = _CHEAP_FOR_Z_SCORES if self._request.null else _CHEAP
        return (
            context.goal.method == "auto"
            and work < max(cheap, sampling_work)
            # An unfinished count is no answer.
            and 2 * context.seconds(work) < context.deadline.left()
            and not (self._estimating and self._is_too_late_to_compile(exact))
        )

    def _is_too_late_to_compile(self, exact: Exact) -> bool:
        return not self._context.has_time_to_compile(self._context.compile_seconds(exact.kernels()))

    def _count(self, exact: Exact, subgraphs: float | None) -> str:
        load_kernels(self._context, exact.kernels())
        self._exact = exact
        exact.run(exact.work(subgraphs))
        return "exact" if exact.is_done else "time"

    def _start_estimating(self) -> Estimating | None:
        context, alphabet = self._context, self._alphabet
        load_kernels(context, sampling.KERNELS)
        if (weights := sampling.weigh(context, alphabet.size)) is None:
            return None
        risk, own = 1 - context.goal.confidence, None
        # A budget that is to be spent whole, or counts samples, all goes to the shared ones.
        if self._graph and not context.goal.to_budget and not context.goal.samples:
            own_risk = _OWN_SHARE_OF_RISK * risk
            own = OwnSamples(self._graph, context, own_risk, alphabet.size)
            risk -= own_risk
        shared = sampling.SharedSamples(context, alphabet, weights, risk)
        self._estimating = Estimating(context, self._request, alphabet, shared, own)
        return self._estimating
