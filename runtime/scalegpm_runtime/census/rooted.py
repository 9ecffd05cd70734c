"""Works out `RootedSums`: each pass once, and each table only for as long as it is read."""

from __future__ import annotations

import collections
import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalegpm_runtime.abi.binding import KIND_WORDS
from scalegpm_runtime.abi.convention import Footprint, Job, Slot
from scalegpm_runtime.abi.memory import graph_call
from scalegpm_runtime.abi.native import Flag, KernelProvider
from scalegpm_runtime.abi.prepared import Prepared
from scalegpm_runtime.abi.rooted_terms import PassSlot, RootedSums, Term
from scalegpm_runtime.drive.deadline import Deadline, OutOfTime
from scalegpm_runtime.graph.csr import Csr
from scalegpm_runtime.graph.data import edge_numbers

KERNEL = "support/rooted_passes"

_FOOTPRINT = Footprint(tables=3, squares=1)
_PIECES_A_THREAD, _ARCS_A_THREAD = 64, 1 << 12
# The threads' own outputs may take this much together, or else as much as the result.
_SPARE_BYTES = 1 << 28
# In counted work, for each edge, each walk from a triangle's lowest or a square's highest vertex,
# each triangle and each wedge: benchmarks.orbits.
_WORK = {
    "arcs": (5, 0, 0, 0, 0),
    "triangles": (20, 2, 0, 10, 0),
    "squares": (20, 0, 4, 0, 0),
    "ears": (40, 0, 25, 0, 0),
    "pentagons": (20, 0, 15, 0, 0),
    "cliques_4": (20, 3, 0, 15, 0),
    "cliques_5": (20, 3, 0, 50, 0),
    "wedges": (50, 0, 0, 0, 20),
}
_TERM_WORK = 5

Table = NDArray[np.int64]


class Run(NamedTuple):
    graph: Prepared
    provider: KernelProvider
    threads: int
    deadline: Deadline


def fits(graph: Prepared, size: int) -> bool:
    """Whether all that is not at a star's centre surely stays within a word."""
    return 32 * graph.arcs * graph.max_degree ** max(size - 3, 0) < 2**63 and graph.arcs < 2**32


def work_for(graph: Prepared, sums: RootedSums) -> float:
    edges, stats = graph.arcs / 2, graph.stats
    walks = edges * stats.out_degree, edges * stats.low_degree
    amounts = edges, *walks, stats.triangles, graph.degree_powers[1]
    passes = sum(np.dot(_WORK[one.operation], amounts) for one in sums.whole.all_passes)
    rows = edges if sums.by_edge else graph.vertices
    return float(passes + _TERM_WORK * rows * len(sums.coefficients))


def bytes_for(graph: Prepared, sums: RootedSums, rows: int) -> int:
    """About the most that one thread's run holds at once, its result included."""
    passes, edges = sums.whole.all_passes, graph.arcs // 2
    words = sum(one.columns * (edges if one.by_edge else graph.vertices) for one in passes)
    words += _wedge_words(graph) if any(one.operation == "wedges" for one in passes) else 0
    return 8 * (words + 8 * graph.vertices + 3 * edges + rows * len(sums.divisors))


def count(
    run: Run, sums: RootedSums, places: NDArray[Any] | None = None, rows: int | None = None
) -> NDArray[Any]:
    """A row for each count, of int64 or else of Python's integers. Raises `OutOfTime`.

    A vertex's or an edge's column is its number, or with `places` that one of `rows`.
    """
    graph = run.graph
    length = graph.arcs // 2 if sums.by_edge else graph.vertices
    counts = np.zeros((len(sums.divisors), rows or length), np.int64)
    tables = _Tables(run, sums, max(counts.nbytes, _SPARE_BYTES))
    for term, coefficients in sums.coefficients.items() if length else ():
        _add_multiples(counts[:, :length], coefficients, tables.take(term))
        if run.deadline.left() <= 0:
            raise OutOfTime
    wide = {at: _at_centres(graph, sums, at, counts[at, :length]) for at in sums.stars}
    if any(row.max(initial=0) >= 2**63 for row in wide.values()):
        counts = counts.astype(object)
    for at, divisor in enumerate(sums.divisors):
        row = wide[at] if at in wide else counts[at, :length] // divisor
        counts[at, :length] = 0
        counts[at, slice(length) if places is None else places] = row
    return counts


def _add_multiples(counts: Table, coefficients: list[int], table: Table | None) -> None:
    """Modulo 2^64, which does no harm where the whole sum fits."""
    table = np.ones(counts.shape[1], np.int64) if table is None else np.ascontiguousarray(table)
    for coefficient in {*map(abs, coefficients)} - {0}:
        multiple = table if coefficient == 1 else table * coefficient
        for row, own in zip(counts, coefficients, strict=True):
            if abs(own) == coefficient:
                (np.add if own > 0 else np.subtract)(row, multiple, out=row)


def _at_centres(graph: Prepared, sums: RootedSums, at: int, wrapped: Table) -> NDArray[Any]:
    """The true sum is less than a word below the degree's power, which tells what wrapped."""
    if graph.max_degree ** (sums.size - 1) < 2**63:
        return wrapped // sums.divisors[at]
    most = np.diff(graph.offsets).astype(object) ** (sums.size - 1)
    exact: NDArray[Any] = (most - (most - wrapped) % 2**64) // sums.divisors[at]
    return exact


def _wedge_words(graph: Prepared) -> int:
    # Bits for each end above the root, and for each lower neighbour that can be in a triangle.
    degrees = np.diff(graph.offsets)
    ends = int(((degrees + 63) // 64 * np.arange(graph.vertices, 0, -1)).max(initial=0))
    middles = min(graph.max_degree, int(np.count_nonzero(degrees > 1)))
    return 6 * (graph.vertices // 2 + 1) + ends + middles * (graph.max_degree // 64 + 1)


class _Tables:
    def __init__(self, run: Run, sums: RootedSums, spare_bytes: int) -> None:
        self._run, self._spare_bytes = run, spare_bytes
        graph, whole = run.graph, sums.whole
        self._csr = Csr(graph.offsets, graph.neighbours, graph.uppers)
        self._higher = graph.offsets[1:] - graph.uppers
        self._kept: dict[Term, Table] = {}
        readers = whole, *whole.all_passes
        self._reads = collections.Counter(one for reader in readers for one in reader.passes)

    def take(self, term: Term) -> Table | None:
        """None is 1 everywhere. The caller must not change it."""
        if term.is_pass:
            key = term._replace(column=0)
            if key not in self._kept:
                self._kept[key] = self._pass(key)
            self._reads[key] -= 1
            return (self._kept[key] if self._reads[key] else self._kept.pop(key))[:, term.column]
        if not term.inputs and term.operation != "product":
            return self._test(term)
        table = None
        for at, factor in enumerate(map(self.take, term.inputs)):
            assert factor is not None
            table = (
                factor if table is None else np.multiply(table, factor, table if at > 1 else None)
            )
        if table is None or term.operation == "product":
            return table
        return np.repeat(table, self._higher) if term.operation == "lower" else table[self._targets]

    def _test(self, term: Term) -> Table:
        binding = self._run.graph.binding
        assert binding
        if term.operation == "allowed":
            return (binding.allowed >> term.column & 1).astype(np.int64)
        assert binding.kinds is not None and binding.accepts is not None
        source, target = divmod(term.column, KIND_WORDS)
        by_kind = (binding.accepts[source::KIND_WORDS] >> target & 1) ^ (
            term.operation == "refused"
        )
        return by_kind.astype(np.int64)[binding.kinds[self._csr.upward()]]

    @functools.cached_property
    def _targets(self) -> NDArray[np.int32]:
        return self._csr.neighbours[self._csr.upward()]

    @functools.cached_property
    def _edges(self) -> NDArray[np.int32]:
        return edge_numbers(self._csr)

    def _inputs(self, term: Term) -> dict[Any, NDArray[Any]]:
        slots: dict[Any, Any] = {PassSlot.FIRST_EDGES: self._higher.cumsum() - self._higher}
        slots[PassSlot.BY_EDGE] = self._higher if term.by_edge else None
        walks = ("squares", "ears", "pentagons") if term.by_edge else ()
        if term.operation in ("wedges", *walks):
            slots[PassSlot.EDGES] = self._edges
        taken = {one: self.take(one) for one in dict.fromkeys(term.inputs)}
        tables = {one: np.ascontiguousarray(its) for one, its in taken.items() if its is not None}
        slots |= {PassSlot.INPUTS + at: tables.get(one) for at, one in enumerate(term.inputs)}
        return slots

    def _pass(self, term: Term) -> Table:
        run, graph, stop = self._run, self._run.graph, Flag(0)
        entry = run.provider.library(KERNEL).entry(term.operation)
        common, is_wedges = graph_call(graph, self._inputs(term)), term.operation == "wedges"
        shape = graph.arcs // 2 if term.by_edge else graph.vertices, term.columns
        words = _FOOTPRINT.scratch_words(graph.vertices, graph.max_degree, graph.max_out_degree)
        words += _wedge_words(graph) if is_wedges else 0
        most = min(self._spare_bytes // (8 * math.prod(shape)), graph.arcs // _ARCS_A_THREAD)
        outputs = [np.zeros(shape, np.int64) for _ in range(min(run.threads, most + 1))]
        # Hubs come last and take longest, so pieces have equal arcs and are handed out backwards.
        marks = np.linspace(0, graph.arcs, _PIECES_A_THREAD * (len(outputs) - 1) + 2)
        starts = np.searchsorted(graph.offsets, marks).tolist()
        pieces = reversed([*zip(starts, starts[1:], strict=False)])
        done = []

        def work(worker: int) -> None:
            call = common.copy()
            call.put(Slot.SCRATCH, np.zeros(words, np.int64))
            call.put(Slot.OUT, outputs[worker])
            call.put(Slot.STOP, stop)
            if term.operation in ("wedges", "ears"):
                call.put(PassSlot.OWN, np.zeros(4 * graph.vertices + graph.max_degree, np.int64))
            call.job[Job.STRIDE] = term.columns
            for piece in pieces:
                call.run_range(entry, *piece)
            done.append(not stop.value)

        run.deadline.supervise(work, len(outputs), math.inf, lambda: setattr(stop, "value", 1))
        if not all(done):
            raise OutOfTime
        for output in outputs[1:]:
            outputs[0] += output
        return outputs[0] >> 1 if term.operation == "pentagons" else outputs[0]
