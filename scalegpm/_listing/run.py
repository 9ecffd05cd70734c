"""`scalegpm.match`."""

from __future__ import annotations

import copy
import dataclasses
import functools
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from datetime import timedelta
from time import perf_counter
from typing import Any

import numpy as np

from scalegpm._columns import Coded, Columns
from scalegpm._listing.matches import Matches
from scalegpm._loading import label_names, load_for
from scalegpm._options import Options
from scalegpm._pipeline import Pipeline, parse
from scalegpm._query import Query
from scalegpm._values import read_whole
from scalegpm_compiler.pattern import automorphism_count
from scalegpm_runtime.drive.deadline import OutOfTime
from scalegpm_runtime.drive.listing import Lister, Rows
from scalegpm_runtime.drive.matches import Feature, sampled_matches
from scalegpm_runtime.errors import OptionError

_MOST_SAMPLED = 10_000_000


def match(
    graph: object,
    pattern: object,
    *,
    columns: str | Sequence[str] | None = None,
    limit: int | str | None = None,
    sample: int | str | None = None,
    induced: bool = False,
    embeddings: bool = False,
    homomorphisms: bool = False,
    directed: bool = False,
    where: str | None = None,
    multigraph: bool = False,
    ordered: bool = False,
    within: str | float | timedelta | None = None,
    time_column: str | None = None,
    time: float | str | None = None,
    threads: int | str | None = None,
    seed: int | str | None = None,
    **reading: Any,
) -> Matches:
    """Yields the matches that `count` counts, each as `{pattern vertex: graph vertex}`.

    They come as they are found, in constant memory. `limit` stops after that many. `sample` draws
    that many different ones uniformly at random, or gives all if there are fewer. `columns`
    picks other keys, as in `"a,a.age,edge(a,b).time"`. When `time` runs out, it warns and ends.

    With `multigraph`, `ordered` or `within`, a match also names each edge's row and its time.

    The generator is also a table, with `to_pandas`, `save` and an Arrow stream.

    Other keywords are `load`'s, for a `graph` that is not loaded yet.

    Raises a subclass of `Error` for bad input, at once and not at the first match.
    """
    query, options = parse(
        pattern,
        label_names(graph, reading),
        induced=induced,
        embeddings=embeddings,
        homomorphisms=homomorphisms,
        directed=directed,
        where=where,
        multigraph=multigraph,
        ordered=ordered,
        within=within,
        time_column=time_column,
        time=time,
        threads=threads,
        seed=seed,
    )
    listing = Listing(query, options, limit, sample, columns)
    return listing.on(graph, reading, functools.partial(warnings.warn, stacklevel=3))


class Listing:
    """Which matches are wanted. It is checked before any graph is loaded."""

    def __init__(
        self, query: Query, options: Options, limit: object, sample: object, columns: object = None
    ) -> None:
        if limit is not None and sample is not None:
            raise OptionError("limit takes the first matches and sample random ones; drop one")
        self._query, self._options = dataclasses.replace(query, returns="matches"), options
        self._limit = None if limit is None else read_whole("limit", limit, 0, 2**62)
        self._sample = None if sample is None else read_whole("sample", sample, 1, _MOST_SAMPLED)
        self._wanted = None
        if columns is not None:
            from scalegpm._listing.columns import read_columns

            self._wanted = read_columns(columns, query.pattern)

    def on(self, graph: object, reading: dict[str, Any], warn: Callable[[str], None]) -> Matches:
        loaded = load_for(graph, self._query.is_directed, reading, bool(self._query.timing))
        started = perf_counter()
        pipeline = Pipeline(loaded, self._query, self._options)
        select: Callable[[Rows], Columns] = functools.partial(_vertices, pipeline)
        found = [*pipeline.bound.warnings]
        if self._wanted or self._query.timing:
            from scalegpm._listing.columns import Selection

            select = selection = Selection(self._wanted, pipeline.bound, loaded)
            found += selection.warnings
        for warning in found:
            warn(warning)
        binding = perf_counter() - started

        def batches() -> Iterator[Columns]:
            yield select(np.empty((0, self._query.form.size), np.int32))
            rows = 0
            try:
                for block in self._blocks(pipeline, binding):
                    rows += len(block)
                    yield select(block)
            except OutOfTime:
                warn(f"the time ran out after {rows:,} matches; there may be more")

        return Matches(batches)

    def _blocks(self, pipeline: Pipeline, spent: float) -> Iterator[Rows]:
        """Rows of the graph's own vertex numbers, with a column for each vertex of the form."""
        seconds, left = self._options.goal.seconds, self._limit
        pipeline.deadline.restart(seconds and seconds - spent, lambda: None)
        if left == 0 or not (strategies := pipeline.strategies()).counters:
            return
        # Another listing of the same matches may run meanwhile, on a clock of its own.
        context = dataclasses.replace(pipeline.context(), deadline=copy.copy(pipeline.deadline))
        if self._sample:
            yield from sampled_matches(context, strategies, self._sample, _features(pipeline.query))
            return
        for block in Lister(context, strategies, left):
            yield block[:left]
            if left is not None and (left := left - len(block)) <= 0:
                return


def _vertices(pipeline: Pipeline, block: Rows) -> Columns:
    places = zip(pipeline.query.pattern.spec_names, pipeline.query.mapping, strict=True)
    return {name: Coded(block[:, place], pipeline.graph._names) for name, place in places}


def _features(query: Query) -> list[Feature]:
    """All that an automorphism must keep."""
    form = query.form
    if query.counted != "subgraphs" or automorphism_count(form) == 1:
        return [Feature(vertex, vertex, True, vertex) for vertex in range(form.size)]
    asked: list[tuple[int, int, bool, Hashable]] = [
        *((vertex, vertex, True, labels) for vertex, labels in enumerate(form.labels)),
        *((*pair, False, "joined") for pair in form.edges),
        *((*pair, False, "apart") for pair in form.absent),
        *((link.source, link.target, link.directed, link[2:]) for link in form.links),
    ]
    kinds = list(dict.fromkeys(kind for *_, kind in asked))
    return [Feature(one, other, ordered, kinds.index(kind)) for one, other, ordered, kind in asked]
