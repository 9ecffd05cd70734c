"""`scalegpm.match`."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from scalegpm._loading import label_names
from scalegpm._options import Options
from scalegpm._pipeline import Pipeline, parse
from scalegpm._query import Query
from scalegpm._values import read_whole
from scalegpm_compiler.pattern import automorphism_count
from scalegpm_runtime.drive.matches import Feature, Rows, all_matches, sampled_matches
from scalegpm_runtime.errors import OptionError

_MOST_SAMPLED = 10_000_000
_BLOCK_ROWS = 4096


def match(
    graph: object,
    pattern: object,
    *,
    limit: int | str | None = None,
    sample: int | str | None = None,
    induced: bool = False,
    embeddings: bool = False,
    homomorphisms: bool = False,
    directed: bool = False,
    where: str | None = None,
    seed: int | str | None = None,
    **reading: Any,
) -> Iterator[dict[str, Any]]:
    """Yields the matches that `count` counts, each as `{pattern vertex: graph vertex}`.

    They come as they are found, in constant memory. `limit` stops after that many. `sample` draws
    that many different ones uniformly at random, or gives all if there are fewer.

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
        seed=seed,
    )
    listing = Listing(query, options, limit, sample)
    pipeline = listing.on(graph, reading)
    for warning in pipeline.bound.warnings:
        warnings.warn(warning, stacklevel=2)
    names, columns = pipeline.graph._names, listing.columns
    return (
        dict(zip(columns, row, strict=True))
        for block in listing.blocks(pipeline)
        for row in names[block].tolist()
    )


class Listing:
    """Which matches are wanted. It is checked before any graph is loaded."""

    def __init__(self, query: Query, options: Options, limit: object, sample: object) -> None:
        if limit is not None and sample is not None:
            raise OptionError("limit takes the first matches and sample random ones; drop one")
        self._query, self._options = dataclasses.replace(query, returns="matches"), options
        self._limit = None if limit is None else read_whole("limit", limit, 0, 2**62)
        self._sample = None if sample is None else read_whole("sample", sample, 1, _MOST_SAMPLED)
        self.columns = query.pattern.spec_names

    def on(self, graph: object, reading: dict[str, Any] | None = None) -> Pipeline:
        return Pipeline(graph, self._query, self._options, reading)

    def blocks(self, pipeline: Pipeline) -> Iterator[Rows]:
        """Rows of the graph's own vertex numbers, in the order of `columns`."""
        if self._limit == 0 or not (strategies := pipeline.strategies()).counters:
            return
        query, context = pipeline.query, pipeline.context()
        blocks: Iterable[Rows]
        if self._sample:
            blocks = [sampled_matches(context, strategies, self._sample, _features(query))]
        else:
            blocks = all_matches(context, strategies)
        left = self._limit
        for block in blocks:
            for first in range(0, len(wanted := block[:left]), _BLOCK_ROWS):
                yield wanted[first : first + _BLOCK_ROWS, list(query.mapping)]
            if left is not None and (left := left - len(block)) <= 0:
                return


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
