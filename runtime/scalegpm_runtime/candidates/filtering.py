"""Each pattern vertex's candidates, after filters that lose no match."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.binding import KIND_WORDS
from scalegpm_runtime.abi.convention import MOST_SQUARES, Filtered
from scalegpm_runtime.abi.native import KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.candidates.table import Passes, Table
from scalegpm_runtime.drive import costs
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.stats import CandidateStats, half_power

_MOST_PASSES = 8
# Filtering ends with the first pass that keeps this share of the candidates.
_SETTLED = 0.97
# Cycles are looked for only where that takes no more steps than this, and little memory.
_MOST_CYCLE_STEPS, _MOST_CYCLE_ARCS, _MOST_CYCLE_ROUNDS = 3e7, 1 << 22, 3
# Among so few, the weights see the 4-cycles sooner than a filter would.
FEW_CANDIDATES = 10_000
# Where an edge's lower end has more neighbours on average, most edges are in many 4-cycles.
SPARSE_DEGREE = 12
# Stored rows take no more than this, or than the graph's own rows.
ROW_BYTES = 1 << 26
_SAMPLED_ARCS = 1 << 14


class Skeleton(NamedTuple):
    """What the filters need of a pattern. A set of its vertices is a bit mask."""

    joined: tuple[int, ...]
    checked: tuple[int, ...]
    """For each vertex, those to which only an arc that the binding accepts may join it."""
    distinct: bool


def is_worth_filtering(graph: Prepared, skeleton: Skeleton) -> bool:
    """Where a binding lets most of a large graph through, the graph's own order serves better."""
    assert graph.binding
    some = graph.binding.allowed[:: graph.vertices // 64 + 1].tolist() or [0]
    share = sum(map(int.bit_count, some)) / len(some) / len(skeleton.joined)
    ends = sum(map(int.bit_count, skeleton.joined))
    # Each cycle makes the search dearer, and the filters sharper.
    cycles = ends // 2 - len(skeleton.joined) + 1
    work = costs.FILTERED_ARC_WORK * graph.arcs * ends * share / (1 + cycles)
    is_large = len(skeleton.joined) > costs.LARGE_PATTERN
    return work < costs.CHEAP_FILTER_WORK or share < costs.SELECTIVE_SHARE or is_large


def unfiltered_stats(graph: Prepared, skeleton: Skeleton) -> CandidateStats:
    """What the binding alone lets through, by a sample of the arcs. Rounded, to share plans."""
    binding, size = graph.binding, len(skeleton.joined)
    assert binding
    arcs = np.arange(0, graph.arcs, graph.arcs // _SAMPLED_ARCS + 1)
    sources = binding.allowed[np.searchsorted(graph.offsets, arcs, side="right") - 1]
    targets, scale = binding.allowed[graph.neighbours[arcs]], graph.arcs / max(len(arcs), 1)

    def row(u: int) -> tuple[float, ...]:
        fits = np.where(sources >> u & 1, targets, 0)
        if binding.kinds is not None and binding.accepts is not None and skeleton.checked[u]:
            fits &= binding.accepts[KIND_WORDS * binding.kinds[arcs].astype(np.int64) + u]
        return tuple(half_power(scale * np.count_nonzero(fits >> w & 1)) for w in range(size))

    sizes = tuple(half_power(int(np.count_nonzero(binding.allowed >> u & 1))) for u in range(size))
    return CandidateStats(sizes, tuple(map(row, range(size))), (-1,) * size)


class Candidates:
    """Raises `OutOfTime` if the deadline passes first."""

    def __init__(
        self, graph: Prepared, skeleton: Skeleton, provider: KernelProvider, deadline: Deadline
    ) -> None:
        self.skeleton, size = skeleton, len(skeleton.joined)
        table = self.table = _describe(graph, skeleton)
        passes = Passes(table, provider, deadline)
        if self._refine(passes, 1):
            self._sharpen(passes)
        table.attach(Filtered.MEMBERS, np.zeros(2 * size * (graph.vertices // 64 + 1), np.int64))
        table.put(Filtered.SIZES, [0] * size)
        passes.run("number_candidates")
        pairs, wedges = (table.square(first) for first in (Filtered.ARCS, Filtered.WEDGES))
        sizes = tuple(table.get(Filtered.SIZES))
        rivals = tuple([one * skeleton.distinct for one in table.get(Filtered.SHARING)])
        self.stats = CandidateStats(sizes, _tuples(pairs), rivals, _tuples(wedges))
        self.allowed: NDArray[np.uint32] = table.arrays[Filtered.ALLOWED]
        """For each graph vertex, the pattern vertices that it is a candidate of."""
        ends = sum(map(int.bit_count, skeleton.joined))
        self.is_empty = int(np.count_nonzero(pairs)) < ends
        """Whether the filters alone show that there is no match."""
        row_bytes = 2 * int(pairs.sum()) + 4 * ends * max(sizes)
        self.fits_in_memory = row_bytes <= max(ROW_BYTES, 4 * graph.arcs)

    def _refine(self, passes: Passes, most: int = _MOST_PASSES) -> bool:
        """Whether every pattern vertex still has a candidate."""
        table, zeros = self.table, [0] * len(self.skeleton.joined)
        before = sum(table.get(Filtered.SIZES)) or math.inf
        for _ in range(most):
            table.put(Filtered.SIZES, zeros)
            table.put(Filtered.SHARING, zeros)
            passes.run("refine")
            sizes = table.get(Filtered.SIZES)
            if not all(sizes) or sum(sizes) >= _SETTLED * before:
                break
            before = sum(sizes)
        return all(sizes)

    def _sharpen(self, passes: Passes) -> None:
        """Filters the arcs too, by the short cycles that they are in."""
        table, graph = self.table, self.table.graph
        steps = graph.stats.edges * graph.stats.low_degree
        is_cheap = graph.arcs <= _MOST_CYCLE_ARCS and steps <= _MOST_CYCLE_STEPS
        names = []
        may_repay = graph.stats.low_degree <= SPARSE_DEGREE and self.skeleton.distinct
        may_repay &= sum(table.get(Filtered.SIZES)) > FEW_CANDIDATES
        if is_cheap and may_repay and _describe_squares(table):
            names = ["tally_squares", "keep_squares"]
        elif not self._refine(passes):
            return
        if is_cheap and any(table.get(Filtered.CORNERED)):
            table.attach(Filtered.APEXES, np.zeros(graph.arcs, np.int64))
            names.append("find_apexes")
        for _ in range(_MOST_CYCLE_ROUNDS if names else 0):
            before = sum(table.get(Filtered.SIZES))
            for name in names:
                passes.run(name)
            if not self._refine(passes) or sum(table.get(Filtered.SIZES)) > 0.8 * before:
                break


def _tuples(rows: NDArray[np.int64]) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, rows.tolist()))


def _describe_squares(table: Table) -> bool:
    """Says whether the pattern has a 4-cycle."""
    bits = np.arange(32)
    joined = table.words[Filtered.JOINED : Filtered.JOINED + 32, None] >> bits & 1
    degrees = joined.sum(axis=1)
    # The walks of three edges between an edge's ends, less those that turn back.
    squares = joined * (joined @ joined @ joined - degrees - degrees[:, None] + 1)
    if not squares.any():
        return False
    squares = np.minimum(squares, MOST_SQUARES)
    suit = (squares <= np.arange(MOST_SQUARES + 1)[:, None, None]) @ (1 << bits)
    table.put(Filtered.SQUARED, [squares.any(axis=1) @ (1 << bits), squares[squares > 0].min()])
    table.attach(Filtered.SQUARES_SUIT, suit)
    table.attach(Filtered.SQUARES, np.full(table.graph.arcs, MOST_SQUARES, np.uint8))
    table.attach(Filtered.SQUARE_TALLIES, np.zeros(table.graph.arcs, np.int64))
    return True


def _describe(graph: Prepared, skeleton: Skeleton) -> Table:
    table, joined, binding = Table(graph), skeleton.joined, graph.binding
    everyone = (1 << len(joined)) - 1
    table.put(Filtered.SIZE, [len(joined), skeleton.distinct])
    table.put(Filtered.JOINED, joined)
    table.put(Filtered.CHECKED, skeleton.checked)
    cornered = [
        sum([1 << u for u, other in enumerate(joined) if other & row and row >> u & 1])
        for row in joined
    ]
    table.put(Filtered.CORNERED, cornered)
    allowed = np.full(graph.vertices, everyone, np.uint32)
    table.attach(Filtered.ALLOWED, allowed & binding.allowed if binding else allowed)
    if binding and binding.kinds is not None and binding.accepts is not None:
        table.attach(Filtered.KINDS, binding.kinds)
        table.attach(Filtered.ACCEPTS, binding.accepts)
    return table
