"""Expected set sizes and costs: GraphPi's estimate, corrected for uneven degrees.

GraphPi expects |V| p1 p2^(j-1) common neighbours of j vertices. |V| p1 is the mean degree, but a
search arrives at vertices along edges, and symmetry bounds steer it to their low or high ends. So
the first factor, the reach, is the mean degree of the kind of vertex in hand.
"""

from __future__ import annotations

import functools
from typing import Any

from scalegpm_compiler.pattern import Pattern
from scalegpm_compiler.plan import Level, Pivot, Size, Variant
from scalegpm_runtime.stats import CandidateStats, GraphStats

LOOP_NANOSECONDS = 2.0
SLICE_NANOSECONDS = 8.0
CONDITION_NANOSECONDS = 60.0
HOOK_NANOSECONDS = 2.0
STORED_STEP_NANOSECONDS = 10.0
# With no graph at hand: the share of the vertices that pass a label, and of the edges that pass a
# direction or a label of their own.
LABEL_FIT, EDGE_FIT = 0.25, 0.5
# The share of the partial matches that pass a part of a condition.
TEST_FIT = 0.5


class Cardinality:
    """Its arithmetic takes numbers or sympy symbols alike."""

    def __init__(self, stats: GraphStats, candidates: CandidateStats | None = None) -> None:
        self.stats, self._candidates = stats, candidates
        self.wedges = stats.edges * (stats.low_degree + stats.high_degree)
        self.p2 = min(6 * stats.triangles / self.wedges, 1.0)
        self.reach = _reaches(
            stats.vertices, stats.edges, stats.out_degree, stats.low_degree, stats.high_degree
        )

    def expected(self, size: Size) -> float:
        return size.counted or float(_product(size, self.reach, self.p2, size.fit))

    def fit(self, pattern: Pattern, level: Level, variant: Variant) -> float:
        """The share of the level's candidates that pass its label, and those of its edges."""
        vertex, stats = level.vertex, self.stats
        if self._candidates is None:
            # A condition gives a label to each vertex that it only names.
            has_label = pattern.labelled >> vertex & 1 and not variant.conditional
            checked = sum(pattern.checked[vertex] >> other & 1 for other in level.joined)
            return float(LABEL_FIT**has_label * EDGE_FIT**checked)
        sizes, arcs, *_ = self._candidates
        own = fit = min(sizes[vertex] / stats.vertices, 1.0)
        for other in level.joined:
            by_chance = 2 * stats.edges * own * min(sizes[other] / stats.vertices, 1.0)
            fit *= arcs[other][vertex] / by_chance
        return min(fit, 1.0)


def formula(size: Size) -> Any:
    """`size` as a sympy expression, or as the word for a size that was counted."""
    if size.counted:
        return "counted"
    import sympy

    *symbols, p2, fit = sympy.symbols("V E d_out d_low d_high p2 fit", positive=True)
    return _product(size, _reaches(*symbols), p2, fit if size.fit < 1 else 1)


def intersection_nanoseconds(one: float, other: float) -> float:
    """A merge reads both sets; a probe or a gallop, only the smaller."""
    return 15 + min(0.3 * (one + other), 2 * min(one, other))


@functools.cache
def pivot(size: int, stats: GraphStats) -> Pivot:
    linking = 0.7 * stats.edges * (stats.out_degree + 10)
    return Pivot(size, linking + 12 * stats.triangles * min(size - 3, 5))


def census_nanoseconds(
    stats: GraphStats, has_pentagons: bool, has_squares: bool, has_triangles: bool = True
) -> float:
    lower_walks = 3 * stats.edges * (stats.low_degree + 20)
    upper_walks = 0.0
    if has_squares:
        # The pass does not walk through hubs that stand far above the rest.
        degree = min(stats.high_degree, 8 * stats.low_degree)
        upper_walks = 0.5 * stats.edges * degree + 17 * stats.triangles
    elif has_triangles:
        # This errs high, as the estimates of the intersections that it competes with do.
        upper_walks = lower_walks + 34 * stats.triangles
    return lower_walks * (1 + has_pentagons) + upper_walks


def _reaches(vertices: Any, edges: Any, out: Any, low: Any, high: Any) -> dict[str, Any]:
    return {
        "vertices": vertices,
        "mean": 2 * edges / vertices,
        "out": out,
        "low": low,
        "biased": (low + high) / 2,
        "high": high,
    }


def _product(size: Size, reach: dict[str, Any], p2: Any, fit: Any) -> Any:
    share = p2**size.closures * fit
    return reach[size.reach] * share * size.numerator / size.denominator
