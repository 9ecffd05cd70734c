"""Each vertex's or edge's count for each orbit of a pattern, as an array and as CSV."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm._columns import require_memory
from scalegpm._csv import csv_cell, csv_line
from scalegpm._options import Options
from scalegpm._planning import load_filters
from scalegpm._query import Query
from scalegpm._result import Interrupted, Result
from scalegpm._rooted import Parts, count_parts, images, parts_of
from scalegpm._stopwatch import Stopwatch
from scalegpm._values import check_place
from scalegpm_compiler.pattern import automorphism_count, members
from scalegpm_runtime.abi.convention import INTERPRETER
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import Deadline
from scalegpm_runtime.drive.per_root import RootCounts
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph.csr import pair_keys
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.graph.roster import by_name
from scalegpm_runtime.output import naming, replacing

_NUMBERS = ("count", "low", "high")
_KEYS = {"vertex": ("vertex",), "edge": ("source", "target")}
_BINARY_SUFFIXES = (".parquet", ".npy")
_WRITTEN_ROWS = 1 << 14
# A record, and the arrays that it is made from.
_RECORD_BYTES = 96


def with_per_vertex(
    query: Query,
    options: Options,
    context: Context,
    graph: Graph,
    stopwatch: Stopwatch,
    report: Callable[[], None],
    total: Callable[[str, str | None], Result],
    stopped: str,
) -> Result:
    """`total` makes the count's result, from why it stopped and what else is lacking."""
    left, tables, lacking = context.deadline.left(), {}, []
    # Each orbit has its own order, and the budget is not for compiling.
    options = dataclasses.replace(options, order=None, plan=None)
    context = dataclasses.replace(context, one_off=True)
    try:
        with stopwatch.timed("run"):
            load_filters(options, context)
            context.provider.library(INTERPRETER)
            clock = Deadline(left)
            for at, noun in enumerate(query.per):
                context.deadline = Deadline(clock.left() / (len(query.per) - at), report)
                records, unsettled = _table(query, options, context, graph, noun, report)
                tables[f"per_{noun}"] = records
                wide = f"{unsettled:,} of {records.size:,} per-{noun} counts"
                lacking += [wide] * bool(unsettled)
    except KeyboardInterrupt:
        lost = f"the per-{query.per[0]} counts were interrupted"
        raise Interrupted(total("interrupted", lost)) from None
    if lacking:
        why = "time" if context.goal.seconds else "samples"
        result = total(why, f"{' and '.join(lacking)} are less exact than asked")
    else:
        result = total(stopped, None)
    return dataclasses.replace(
        result, per_vertex=tables.get("per_vertex"), per_edge=tables.get("per_edge")
    )


def count_orbit(query: Query, options: Options, context: Context, orbit: int) -> RootCounts:
    """For one orbit of the form's vertices."""
    return count_parts(query, options, context, [{(next(members(orbit)),): orbit.bit_count()}])[0]


def _table(
    query: Query,
    options: Options,
    context: Context,
    graph: Graph,
    noun: str,
    report: Callable[[], None],
) -> tuple[NDArray[Any], int]:
    """A record for each row and orbit, and how many of them the budget left unsettled."""
    orbits, rows = _orbits(query, noun == "edge"), graph.edges if noun == "edge" else graph.vertices
    what = f"a count for each {noun} and orbit"
    require_memory(_RECORD_BYTES * rows * len(orbits), what, f"count without per_{noun}")
    keys, order, is_falling = _rows(graph, query.is_directed, noun == "edge")
    wanted = [parts for ways in orbits.values() for parts in ways]
    counts = iter(count_parts(query, options, context, wanted, report))
    columns = [[next(counts) for _ in ways] for ways in orbits.values()]

    scale = automorphism_count(query.form) if query.counted == "embeddings" else 1
    largest = max(int(one.high.max(initial=0)) for ways in columns for one in ways) * scale
    kind = np.dtype(np.int64 if max(largest, scale) < 2**63 else object)
    fields = [(name, graph._names.dtype) for name in _KEYS[noun]]
    fields += [("orbit", np.array([*orbits]).dtype), *((name, kind) for name in _NUMBERS)]
    records, unsettled = np.empty((len(order), len(orbits)), fields), 0
    for name, vertices in zip(_KEYS[noun], keys, strict=True):
        records[name] = graph._names[vertices, np.newaxis]
    records["orbit"] = [*orbits]
    for at, ways in enumerate(columns):
        for name in (*_NUMBERS, "unsettled"):
            values = getattr(ways[0], name)[order]
            if ways[1:]:
                values[is_falling] = getattr(ways[1], name)[order[is_falling]]
            if name in _NUMBERS:
                records[name][:, at] = values.astype(kind) * scale
        unsettled += int(np.count_nonzero(values))
    return records, unsettled


def _orbits(query: Query, by_edge: bool) -> dict[str, list[Parts]]:
    """By name. A lone arrow has one count for the arcs that rise, and one for those that fall."""
    pattern, orbits, seen = query.pattern, {}, set()
    for roots in pattern.edges if by_edge else [(one,) for one in range(pattern.size)]:
        if roots in seen:
            continue
        links = pattern.demands.get((roots[0], roots[-1]), ())
        sources = {link.source for link in links if link.directed and not link.absent}
        roots = roots[::-1] if sources == {1} else roots
        forwards = images(pattern, roots)
        backwards = {one[::-1] for one in forwards}
        seen |= forwards | backwards
        ways = [forwards, backwards] if len(sources) == 1 else [forwards | backwards]
        dash = "-" if not sources else "->" if len(sources) == 1 else "<->"
        orbits[dash.join(pattern.spec_names[one] for one in roots)] = [
            parts_of(query.form, (tuple(query.mapping[v] for v in one) for one in way))
            for way in ways
        ]
    return orbits


def _rows(
    graph: Graph, is_directed: bool, by_edge: bool
) -> tuple[list[NDArray[Any]], NDArray[Any], NDArray[np.bool_]]:
    """By name: each row's vertices, its number, and whether it is a falling arc."""
    order = by_name(graph._names)
    if not by_edge:
        return [order], order, np.zeros(len(order), bool)
    ranks, (lower, higher) = np.argsort(order).astype(np.int32), graph._csr.ends()
    if is_directed and graph._directions is not None:
        ways = graph._directions[graph._csr.upward()]
    else:
        ways = (ranks[lower] > ranks[higher]).astype(np.uint8) + 1
    falls, edges = np.nonzero([ways & 1, ways & 2])
    ends = [np.where(falls, u[edges], v[edges]) for u, v in ((higher, lower), (lower, higher))]
    order = np.argsort(pair_keys(ranks[ends[0]], ranks[ends[1]]))
    return [end[order] for end in ends], edges[order], falls[order] > 0


def check_destinations(paths: dict[str, Path]) -> None:
    """Refuses now what would fail after a long count. They go by "vertex" and "edge"."""
    files = {noun: path for noun, path in paths.items() if not _is_stream(path)}
    for noun, path in files.items():
        if path == Path("-"):
            raise OptionError(f"--per-{noun} '-': standard output carries the results; name a file")
        check_place(path, f"per-{noun} file")
        if path.suffix.lower() in _BINARY_SUFFIXES:
            from scalegpm._table_files import check_output

            check_output(path)
    if len({path.resolve() for path in files.values()}) < len(files):
        raise OptionError("--per-vertex and --per-edge name one file; give each its own")


def _is_stream(path: Path) -> bool:
    """A pipe or a device is written to, not replaced."""
    return path.exists() and not path.is_file()


def _name(result: Result) -> str:
    needs_word = result.induced and not result.pattern.startswith("induced ")
    return f"induced {result.pattern}" if needs_word else result.pattern


def _batch(result: Result, noun: str) -> dict[str, Any]:
    records = getattr(result, f"per_{noun}").ravel()
    keys, rest = (
        {one: records[one] for one in some} for some in (_KEYS[noun], ("orbit", *_NUMBERS))
    )
    return keys | {"pattern": np.full(len(records), _name(result), object)} | rest


def write_per_vertex(results: Iterable[Result], path: Path, noun: str = "vertex") -> None:
    """As CSV, unless the name asks for another form."""
    if path.suffix.lower() in _BINARY_SUFFIXES:
        from scalegpm._table_files import write_table

        counted = (one for one in results if getattr(one, f"per_{noun}") is not None)
        write_table((_batch(one, noun) for one in counted), None, path)
        return
    with naming(path), path.open("wb") if _is_stream(path) else replacing(path) as file:
        file.write(csv_line([*_KEYS[noun], "pattern", "orbit", *_NUMBERS]).encode())
        for result in results:
            table = getattr(result, f"per_{noun}")
            records = np.empty(0) if table is None else table.ravel()
            pattern = csv_cell(_name(result))
            for first in range(0, len(records), _WRITTEN_ROWS):
                rows = records[first : first + _WRITTEN_ROWS].tolist()
                # An orbit is named by a pattern's vertices, which are only letters and digits.
                lines = (
                    f"{','.join(map(csv_cell, keys))},{pattern},{orbit},{count},{low},{high}\n"
                    for *keys, orbit, count, low, high in rows
                )
                file.write("".join(lines).encode(errors="backslashreplace"))
