"""The census of one graph: a race between sampling and an exact method."""

from __future__ import annotations

from scalegpm._census.exact import ByConversion, ByEnumeration
from scalegpm._census.findings import Findings, exact_findings, no_findings
from scalegpm._census.options import CensusOptions
from scalegpm._census.sampling import CensusSampling
from scalegpm_runtime.census import walks
from scalegpm_runtime.census.encoding import Encoding
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.answer import exact_answer
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.race import BaseRace
from scalegpm_runtime.graph.graph import Graph


class CensusRace(BaseRace):
    """Rare patterns are counted on their own in `graph`, if it is given."""

    sampling: CensusSampling
    # Samples tell the size of an enumeration, so there is no planner's guess to guard against.
    underdog_share = 0.0
    # Whether a small census is exact must not depend on which kernels are cached.
    compile_share = 0.0
    first_turn = costs.CENSUS_TURN_SECONDS

    def __init__(
        self, context: Context, options: CensusOptions, encoding: Encoding, graph: Graph | None
    ) -> None:
        size, sampling = encoding.size, CensusSampling(context, options, encoding, graph)
        self._exact: ByConversion | ByEnumeration
        if encoding.is_plain and size <= 5 and walks.fits(context.graph, size):
            self._exact = ByConversion(context, size)
        else:
            self._exact = ByEnumeration(context, encoding, sampling.subgraphs)
        others = [] if context.goal.method == "exact" else [sampling]
        known = exact_answer(0) if context.graph.vertices < size else None
        super().__init__(context, [self._exact], sampling, [self._exact, *others], known)

    def findings(self) -> Findings:
        """The best so far."""
        if self.known:
            return exact_findings([], no_findings("exact").pattern)
        is_exact = self._exact.answer().guarantee == "exact"
        if is_exact or (self._exact in self._spent and self.sampling not in self._spent):
            return self._exact.findings()
        return self.sampling.findings()

    def share_done(self) -> float:
        return self._exact.share_done() if self._exact in self._spent else super().share_done()

    def seconds_left(self) -> float:
        """A forecast for the quickest method; 0 until samples have given grounds for one."""
        if self.sampling.subgraphs() is None:
            return 0.0
        favourite, _ = self._next_turn()
        return self.sampling.forecast() if favourite is self.sampling else favourite.remaining()
