"""Settles what it can of the hooks before any kernel runs.

A test of one vertex alone is put to each graph vertex once, and becomes a label. So it costs what a
label does. The kernels ask only what is left.
"""

from __future__ import annotations

import dataclasses
import functools
import operator
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from scalegpm._bound import Bound
from scalegpm._hooks.hooks import Hooks
from scalegpm._hooks.words import HookWords
from scalegpm._query import Query
from scalegpm_compiler.pattern import Pattern, members
from scalegpm_compiler.plan import HookCalls, Variant
from scalegpm_runtime.abi.binding import Binding
from scalegpm_runtime.abi.hooks import UNITS, Hook
from scalegpm_runtime.graph.graph import Graph
from scalegpm_runtime.records import dataclass


@dataclass(frozen=True)
class _HookedQuery(Query):
    labelled_form: Pattern | None = None
    """The form, with the same numbers and finer labels."""
    calls: HookCalls | None = None

    @property
    def form(self) -> Pattern:
        return self.labelled_form or super().form

    @property
    def variant(self) -> Variant:
        return dataclasses.replace(super().variant, hooks=self.calls)


def matching_order(pattern: Pattern, given: Sequence[str] | None) -> tuple[int, ...]:
    """By default the pattern's own, but that a vertex waits for a neighbour."""
    if given:
        return tuple(map(pattern.spec_names.index, given))
    order, placed, near = [0], 1, pattern.adjacency[0]
    while len(order) < pattern.size:
        order.append(vertex := next(members(near & ~placed)))
        placed, near = placed | 1 << vertex, near | pattern.adjacency[vertex]
    return tuple(order)


def bind_hooks(
    bound: Bound, graph: Graph, hooks: Hooks, words: HookWords, reads: Sequence[int]
) -> Bound:
    """`reads` is what `Reads.of` gives."""
    query, size = bound.query, bound.query.pattern.size
    binding = bound.binding or Binding(np.full(graph.vertices, (1 << size) - 1, np.uint32))
    allowed, labelled = binding.allowed.copy(), 0

    def scored(hook: Hook, own: int) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
        candidates = np.flatnonzero(allowed & 1 << own != 0).astype(np.int32)
        return candidates, words.scores(hook, own, candidates)

    def drop(own: int, candidates: NDArray[np.int32], scores: NDArray[np.float64]) -> int:
        allowed[candidates[scores == 0]] ^= 1 << own
        return (not scores.all()) << own

    *refining, validating = (sum(1 << query.mapping[one] for one in members(r)) for r in reads)
    refined = sum(1 << own for own, read in zip(query.mapping, refining, strict=True) if read)
    for own in members((1 << size) - 1 & ~refined) if hooks.refine else ():
        labelled |= drop(own, *scored(Hook.REFINE, own))
    words.check(query.pattern.spec_names, graph._names)
    validates = hooks.validate is not None
    if validating.bit_count() == 1:
        candidates, scores = scored(Hook.VALIDATE, own := validating.bit_length() - 1)
        # It need make no sense for a vertex that is in no match.
        if not words.forgive():
            labelled |= drop(own, candidates, scores)
            validates = bool((scores % UNITS).any())
    named = functools.reduce(operator.or_, refining, refined | validating * validates)
    calls = HookCalls(named, refined, hooks.weight is not None, validates)
    fields = {one.name: getattr(query, one.name) for one in dataclasses.fields(query)}
    form = _relabelled(query.form, {own: allowed & 1 << own != 0 for own in members(labelled)})
    return dataclasses.replace(
        bound,
        query=_HookedQuery(
            **fields, labelled_form=form, calls=None if calls == HookCalls() else calls
        ),
        binding=dataclasses.replace(binding, allowed=allowed) if labelled else bound.binding,
        is_empty=bound.is_empty or int(np.bitwise_or.reduce(allowed)).bit_count() < size,
    )


def _relabelled(form: Pattern, admitted: Mapping[int, NDArray[np.bool_]]) -> Pattern:
    """Vertices that were alike stay so if they admit the same."""
    if not admitted:
        return form
    asked = [
        (form.labels_of(own), admitted[own].tobytes() if own in admitted else b"")
        for own in range(form.size)
    ]
    labels = tuple((str(asked.index(one)),) if any(one) else () for one in asked)
    return dataclasses.replace(form, labels=labels)
