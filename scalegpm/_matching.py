"""`scalegpm.match`."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from scalegpm._loading import label_names, load_for
from scalegpm._options import Options, read_options
from scalegpm._pattern_files import parse_pattern
from scalegpm._provider import provider
from scalegpm._question import Question
from scalegpm._values import read_whole
from scalegpm_compiler.pattern import Pattern
from scalegpm_runtime.drive.watch import Watch
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.queries.matches import Feature, Rows, all_matches, sampled_matches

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
    options = read_options(
        induced=induced,
        embeddings=embeddings,
        homomorphisms=homomorphisms,
        directed=directed,
        where=where,
        seed=seed,
    )
    parsed = parse_pattern(pattern, options.induced, label_names(graph, reading))
    listing = Listing(parsed, options, limit, sample)
    question = listing.ask(graph, reading)
    for warning in question.query.warnings:
        warnings.warn(warning, stacklevel=2)
    names, columns = question.graph._names, listing.columns
    return (
        dict(zip(columns, row, strict=True))
        for block in listing.blocks(question)
        for row in names[block].tolist()
    )


class Listing:
    """Which matches are wanted. It is checked before any graph is loaded."""

    def __init__(self, pattern: Pattern, options: Options, limit: object, sample: object) -> None:
        if limit is not None and sample is not None:
            raise OptionError("limit takes the first matches and sample random ones; drop one")
        options.order_in(pattern)
        self._pattern, self._options = pattern, options
        self._limit = None if limit is None else read_whole("limit", limit, 0, 2**62)
        self._sample = None if sample is None else read_whole("sample", sample, 1, _MOST_SAMPLED)
        self.columns = pattern.spec_names

    def ask(self, graph: object, reading: dict[str, Any] | None = None) -> Question:
        pattern, options = self._pattern, self._options
        return Question(load_for(graph, options.is_directed(pattern), reading), pattern, options)

    def blocks(self, question: Question) -> Iterator[Rows]:
        """Rows of the graph's own vertex numbers, in the order of `columns`."""
        query, options = question.query, self._options
        if query.is_empty or self._limit == 0:
            return
        search = question.search(question.prepared(), every_mapping=options.embeddings)
        if (built := search.candidate_graph(Watch(None))) is None:
            return
        blocks: Iterable[Rows]
        if self._sample:
            features = _features(query.form, search.shape.automorphisms)
            blocks = [sampled_matches(built, provider(), self._sample, options.goal.seed, features)]
        else:
            blocks = all_matches(built, provider())
        left = self._limit
        for block in blocks:
            for first in range(0, len(wanted := block[:left]), _BLOCK_ROWS):
                yield wanted[first : first + _BLOCK_ROWS, list(query.mapping)]
            if left is not None and (left := left - len(block)) <= 0:
                return


def _features(form: Pattern, automorphisms: int) -> list[Feature]:
    """All that an automorphism must keep."""
    if automorphisms == 1:
        return [Feature(vertex, vertex, True, vertex) for vertex in range(form.size)]
    asked: list[tuple[int, int, bool, Hashable]] = [
        *((vertex, vertex, True, labels) for vertex, labels in enumerate(form.labels)),
        *((*pair, False, "joined") for pair in form.edges),
        *((*pair, False, "apart") for pair in form.absent),
        *((link.source, link.target, link.directed, link[2:]) for link in form.links),
    ]
    kinds = list(dict.fromkeys(kind for *_, kind in asked))
    return [Feature(one, other, ordered, kinds.index(kind)) for one, other, ordered, kind in asked]
