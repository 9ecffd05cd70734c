"""Each vertex's count for each orbit of a pattern, as an array and as CSV."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm._csv import csv_cell, csv_line
from scalegpm._options import Options
from scalegpm._planning import Planning, load_filters
from scalegpm._query import Query
from scalegpm._result import Interrupted, Result
from scalegpm._stopwatch import Stopwatch
from scalegpm._values import check_place
from scalegpm_compiler.pattern import automorphism_count, members, orbits
from scalegpm_runtime.abi.convention import INTERPRETER
from scalegpm_runtime.abi.strategies import Rooted
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import Deadline, OutOfTime
from scalegpm_runtime.drive.per_root import RootCounts, count_roots
from scalegpm_runtime.drive.streams import stream_seed
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph.names import Names
from scalegpm_runtime.output import naming, replacing

_NUMBERS = ("count", "low", "high")
_FIRST_STREAM = 1000
_WRITTEN_ROWS = 1 << 14


def with_per_vertex(
    query: Query,
    options: Options,
    context: Context,
    names: Names,
    stopwatch: Stopwatch,
    report: Callable[[], None],
    total: Callable[[str, str | None], Result],
    stopped: str,
) -> Result:
    """`total` makes the count's result, from why it stopped and what else is lacking."""
    try:
        with stopwatch.timed("run"):
            records, unsettled = _count_orbits(query, options, context, names, report)
    except KeyboardInterrupt:
        raise Interrupted(total("interrupted", "the per-vertex counts were interrupted")) from None
    if unsettled:
        wide = f"{unsettled:,} of {records.size:,} per-vertex counts are less exact than asked"
        result = total("time" if context.goal.seconds else "samples", wide)
    else:
        result = total(stopped, None)
    return dataclasses.replace(result, per_vertex=records)


def _count_orbits(
    query: Query, options: Options, context: Context, names: Names, report: Callable[[], None]
) -> tuple[NDArray[Any], int]:
    """A record for each vertex and orbit, and how many of them the budget left unsettled."""
    goal, left = context.goal, context.deadline.left()
    # Each orbit has its own order, and the budget is not for compiling.
    options = dataclasses.replace(options, order=None, plan=None)
    context = dataclasses.replace(context, one_off=True)
    load_filters(options, context)
    context.provider.library(INTERPRETER)
    clock, form_orbits = Deadline(left), orbits(query.form)
    waiting = len(set(form_orbits))
    columns, unsettled = {}, 0
    for orbit in sorted(set(orbits(query.pattern)), key=lambda mask: mask & -mask):
        # A condition can tell apart vertices that the pattern cannot, so an orbit may have parts.
        parts = sorted({form_orbits[query.mapping[vertex]] for vertex in members(orbit)})
        counts = []
        for part in parts:
            seed = stream_seed(goal.seed, _FIRST_STREAM + next(members(part)))
            own = dataclasses.replace(
                context,
                goal=dataclasses.replace(goal, confidence=1 - goal.delta / len(parts), seed=seed),
                deadline=Deadline(clock.left() / waiting, report),
            )
            counts.append(_count_orbit(query, options, own, part))
            waiting -= 1
        name = query.pattern.spec_names[next(members(orbit))]
        columns[name] = [sum(getattr(one, number) for one in counts) for number in _NUMBERS]
        unsettled += int(np.count_nonzero(sum(one.unsettled for one in counts)))
    scale = automorphism_count(query.form) if query.counted == "embeddings" else 1
    return _records(names, columns, scale), unsettled


def _count_orbit(query: Query, options: Options, context: Context, orbit: int) -> RootCounts:
    graph, size = context.graph, query.form.size
    most = orbit.bit_count() * graph.max_degree ** (size - 1)
    # Sums over orbits and automorphisms must fit too.
    counts = RootCounts.zeros(graph.vertices, most * size)
    try:
        if not (planning := Planning(query, options, context)).is_empty:
            count_roots(context, _rooted(planning, orbit), counts)
    except OutOfTime:
        counts.high[:], counts.unsettled[:] = most, True
    return counts


def _rooted(planning: Planning, orbit: int) -> Rooted:
    plan = planning.plan(root=next(members(orbit)))
    strategies, divisor = planning.strategies(plan, "per_vertex"), plan.samplers[0].walks[0].divisor
    # The loops break the symmetries that fix the root, and the sampler divides by them all.
    repeats = 1 if plan.variant.breaks_symmetry else orbit.bit_count()
    part = dataclasses.replace(strategies.counters[0].parts[0], coefficient=repeats)
    roots = planning.candidates_of(plan.loops.order[0])
    return Rooted(part, strategies.samplers[0], orbit.bit_count(), roots, divisor)


def _records(names: Names, columns: dict[str, list[Any]], scale: int) -> NDArray[Any]:
    largest = max(int(high.max(initial=0)) for _, _, high in columns.values()) * scale
    kind = np.dtype(np.int64 if max(largest, scale) < 2**63 else object)
    orbit = f"U{max(map(len, columns))}"
    fields = [("vertex", names.dtype), ("orbit", orbit), *((name, kind) for name in _NUMBERS)]
    records, order = np.empty((len(names), len(columns)), fields), _by_name(names)
    records["vertex"], records["orbit"] = names[order, np.newaxis], list(columns)
    for column, numbers in enumerate(columns.values()):
        for name, values in zip(_NUMBERS, numbers, strict=True):
            records[name][:, column] = values[order].astype(kind) * scale
    return records


def _by_name(names: Names) -> NDArray[np.intp]:
    try:
        return np.argsort(names, kind="stable")
    except TypeError:
        return np.argsort([str(name) for name in names], kind="stable")


def check_destination(path: Path) -> None:
    """Refuses now what would fail after a long count."""
    if path == Path("-"):
        raise OptionError("--per-vertex '-': standard output carries the results; name a file")
    if not _is_stream(path):
        check_place(path, "per-vertex file")


def _is_stream(path: Path) -> bool:
    """A pipe or a device is written to, not replaced."""
    return path.exists() and not path.is_file()


def _name(result: Result) -> str:
    needs_word = result.induced and not result.pattern.startswith("induced ")
    return f"induced {result.pattern}" if needs_word else result.pattern


def write_per_vertex(results: Iterable[Result], path: Path) -> None:
    with naming(path), path.open("wb") if _is_stream(path) else replacing(path) as file:
        file.write(csv_line(["vertex", "pattern", "orbit", *_NUMBERS]).encode())
        for result in results:
            records = np.empty(0) if result.per_vertex is None else result.per_vertex.ravel()
            pattern = csv_cell(_name(result))
            for first in range(0, len(records), _WRITTEN_ROWS):
                rows = records[first : first + _WRITTEN_ROWS].tolist()
                # An orbit is named by a pattern's vertex, which is only letters and digits.
                lines = (
                    f"{csv_cell(vertex)},{pattern},{orbit},{count},{low},{high}\n"
                    for vertex, orbit, count, low, high in rows
                )
                file.write("".join(lines).encode(errors="backslashreplace"))
