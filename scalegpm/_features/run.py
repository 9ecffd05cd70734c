"""`scalegpm.features`. A pattern is connected, so each match in the union lies in one graph."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalegpm import _calibration
from scalegpm._census.options import read_census_options
from scalegpm._census.patterns import triad_of, unlabelled_warning
from scalegpm._collections import load_many_for, refuse_ids
from scalegpm._columns import require_memory
from scalegpm._features.census import census_by_graph
from scalegpm._features.table import Features
from scalegpm._loading import charge_loading, label_names, undirected_warning
from scalegpm._options import Options
from scalegpm._per_vertex import count_orbit
from scalegpm._pipeline import Pipeline, parse
from scalegpm._provider import provider
from scalegpm._query import Query
from scalegpm._stopwatch import Stopwatch
from scalegpm_compiler.pattern import automorphism_count, orbits
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.deadline import Deadline, OutOfTime
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.graph.collection import Collection
from scalegpm_runtime.graph.preparing import prepare

_Found = tuple[list[str], NDArray[Any], list[str]]


def features(
    graphs: object,
    patterns: object = None,
    *,
    k: int | str | None = None,
    by_label: bool = False,
    by_edge_label: bool = False,
    induced: bool = False,
    embeddings: bool = False,
    homomorphisms: bool = False,
    directed: bool = False,
    where: str | None = None,
    time: float | str | None = None,
    threads: int | str | None = None,
    **reading: Any,
) -> Features:
    """Counts each of `patterns` in each of `graphs`, exactly, as `count` would.

    `graphs` is a `Collection`, or anything that `load_many` takes. With `k` in place of `patterns`,
    each row is the graph's census, as `motifs` gives it; `by_label`, `by_edge_label` and `directed`
    then tell patterns apart. `time` is a limit, past which it raises.

    Other keywords are `load`'s, for `graphs` that are not loaded yet.

    Raises a subclass of `Error` for bad input.
    """
    request = Request(
        patterns,
        label_names(getattr(graphs, "union", None), reading),
        k=k,
        by_label=by_label,
        by_edge_label=by_edge_label,
        induced=induced,
        embeddings=embeddings,
        homomorphisms=homomorphisms,
        directed=directed,
        where=where,
        time=time,
        threads=threads,
    )
    return request.on(load_many_for(graphs, request.is_directed, reading))


class Request:
    """Which columns are wanted. It is checked before any graph is loaded."""

    def __init__(self, patterns: object, labels: Any = None, *, k: object, **given: Any) -> None:
        is_list = isinstance(patterns, Iterable) and not isinstance(patterns, str)
        is_list = is_list and not hasattr(type(patterns), "is_multigraph")
        listed = [*patterns] if is_list else [patterns] * (patterns is not None)  # type: ignore[misc]
        if bool(listed) == (k is not None):
            raise OptionError("give either patterns, or k for every pattern of that many vertices")
        others = (
            ("by_label", "by_edge_label") if listed else ("embeddings", "homomorphisms", "where")
        )
        for name in others:
            if given.pop(name):
                way = "k" if listed else "named patterns"
                raise OptionError(f"{name.replace('_', '-')} applies only with {way}; drop it")
        self._parsed = [parse(pattern, labels, exact=True, **given) for pattern in listed]
        if listed and (condition := self._parsed[0][0].condition):
            refuse_ids(condition)
        given.pop("induced")
        self._census = None if listed else read_census_options(k, exact=True, **given)
        self.is_directed = bool(given["directed"]) or any(q.is_directed for q, _ in self._parsed)

    def on(self, graphs: Collection) -> Features:
        stopwatch, goal = Stopwatch(), (self._census or self._parsed[0][1]).goal
        stopwatch.add(charge_loading(graphs.union))
        deadline = Deadline(goal.seconds)
        try:
            with stopwatch.timed("run"):
                job = self._take_census if self._census else self._count_each
                patterns, counts, warnings = job(graphs, deadline)
        except OutOfTime:
            raise OptionError("the time ran out before every graph was counted") from None
        return Features(
            counts=counts,
            graphs=graphs.ids,
            patterns=patterns,
            warnings=[*dict.fromkeys([*graphs.union.warnings, *warnings])],
            seconds=stopwatch.seconds(),
        )

    def _take_census(self, graphs: Collection, deadline: Deadline) -> _Found:
        options = self._census
        assert options is not None
        encoding = options.encoding_of(graphs.union)
        prepared, pace = prepare(graphs.union._csr, provider()), _calibration.pace(provider())
        context = Context(prepared, provider(), pace, options.goal, deadline)
        patterns, counts = census_by_graph(context, graphs, encoding)
        names = [triad_of(pattern) or pattern.name or pattern.spec for pattern in patterns]
        warnings = undirected_warning(graphs.union, options.directed)
        return names, counts, warnings + unlabelled_warning(encoding)

    def _count_each(self, graphs: Collection, deadline: Deadline) -> _Found:
        table = f"a table of {len(graphs):,} graphs and {len(self._parsed):,} patterns"
        require_memory(16 * len(graphs) * len(self._parsed), table, "name fewer patterns")
        columns, warnings = zip(
            *(_column(graphs, *one, deadline) for one in self._parsed), strict=True
        )
        names = [query.pattern.name or query.pattern.spec for query, _ in self._parsed]
        return names, np.column_stack(columns), [one for some in warnings for one in some]


def _column(
    graphs: Collection, query: Query, options: Options, deadline: Deadline
) -> tuple[NDArray[Any], tuple[str, ...]]:
    """Each match is counted at the vertices of the pattern's smallest orbit."""
    pipeline = Pipeline(graphs.union, query, options)
    query, warnings = pipeline.query, pipeline.bound.warnings
    if pipeline.bound.is_empty or not graphs.union.edges:
        return np.zeros(len(graphs), np.int64), warnings
    context, orbit = pipeline.context(), min(orbits(query.form), key=int.bit_count)
    context.deadline = deadline
    counts = count_orbit(query, options, context, orbit)
    if counts.unsettled.any():
        raise OutOfTime
    sums = graphs._sums(counts.count) // orbit.bit_count()
    if query.counted == "embeddings":
        sums = sums.astype(object) * automorphism_count(query.form)
    return sums.astype(np.int64) if sums.max() < 2**63 else sums, warnings
