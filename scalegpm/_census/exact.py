"""The two ways to an exact census."""

from __future__ import annotations

import dataclasses
import itertools
import math

import numpy as np

from scalegpm import _strategies
from scalegpm._census.conversion import induced_counts
from scalegpm._census.findings import Findings, exact_findings, no_findings
from scalegpm._census.patterns import Speller, named
from scalegpm._provider import provider
from scalegpm_compiler.pattern import Pattern
from scalegpm_compiler.plan import Pivot
from scalegpm_runtime.abi.strategies import Counting, Part
from scalegpm_runtime.census import enumeration, walks
from scalegpm_runtime.census.alphabet import Alphabet, Words
from scalegpm_runtime.census.ledger import keys_of, sums_of
from scalegpm_runtime.drive.answer import Answer
from scalegpm_runtime.drive.context import Context
from scalegpm_runtime.drive.exact import ExactCount
from scalegpm_runtime.drive.sweep import Sweep


class ByConversion:
    """For plain patterns of up to five vertices. Its time does not grow with the counts."""

    def __init__(self, context: Context, size: int) -> None:
        self._context, self._size = context, size
        stats, pivot = context.graph.stats, Pivot(size)
        self._pivoting = stats.edges * (stats.out_degree + 10) + 12 * stats.triangles * (size - 3)
        kernel = _strategies.kernel_of(pivot, provider())
        part = Part(kernel, self._pivoting, argument=size)
        self._cliques = ExactCount(context, Counting((part,)))
        self._walks = walks.sweep(context.graph, size) if size > 3 else None

    def kernels(self) -> list[str]:
        return [
            *map(self._context.code, self._cliques.kernels()),
            *([walks.KERNEL] if self._walks else []),
        ]

    def work(self, subgraphs: float | None) -> float:
        walking = walks.work_for(self._context.graph, self._size) if self._walks else 0.0
        return self._pivoting + walking

    def run(self, work: float) -> None:
        self._cliques.advance(math.inf)
        if self._walks:
            self._walks.advance(self._context)

    @property
    def is_done(self) -> bool:
        has_walked = self._walks is None or self._walks.is_done
        return has_walked and self._cliques.answer().guarantee == "exact"

    def share_done(self) -> float:
        return self._walks.done / self._walks.units if self._walks else 0.0

    def findings(self) -> Findings:
        if not self.is_done:
            return no_findings("exact")
        size, cliques = self._size, self._cliques.answer()
        homomorphisms = {_clique(size): cliques.count * math.factorial(size)}
        for leaves in range(1, size):
            star = Pattern(leaves + 1, tuple((leaves, leaf) for leaf in range(leaves)))
            homomorphisms[star] = walks.stars(self._context.graph, leaves)
        if self._walks:
            graphs = map(_graph_of, walks.COUNTED[size])
            homomorphisms |= dict(zip(graphs, self._walks.total, strict=True))
        found = [
            (count, named(dataclasses.replace(graph, induced=True)))
            for graph, count in induced_counts(homomorphisms).items()
            if count and graph.size == size
        ]
        found.sort(key=lambda one: -one[0])
        return exact_findings([count for count, _ in found], lambda rank: found[rank][1])


class ByEnumeration:
    def __init__(self, context: Context, alphabet: Alphabet) -> None:
        self._context, self._alphabet = context, alphabet
        self._sweep: Sweep[Words] | None = None

    def kernels(self) -> list[str]:
        return enumeration.KERNELS

    def work(self, subgraphs: float | None) -> float:
        return enumeration.work_for(self._context.graph, self._alphabet, subgraphs)

    def run(self, work: float) -> None:
        context = self._context
        self._sweep = enumeration.sweep(context.graph, self._alphabet, work, context.provider)
        self._sweep.advance(context)

    @property
    def is_done(self) -> bool:
        return self._sweep is not None and self._sweep.is_done

    def share_done(self) -> float:
        return self._sweep.done / self._sweep.units if self._sweep else 0.0

    def findings(self) -> Findings:
        """If it is unfinished, the counts are lower bounds."""
        if self._sweep is None:
            return no_findings("exact")
        is_done, records = self._sweep.is_done, self._sweep.total
        records = records[self._alphabet.is_wholly_labelled(keys_of(records))]
        records = records[np.lexsort([*keys_of(records).T, -sums_of(records)])]
        keys, counts = keys_of(records), sums_of(records).astype(np.int64).tolist()
        speller = Speller(self._alphabet)
        findings = exact_findings(counts, lambda rank: speller.pattern(keys[rank]))
        if is_done:
            return findings

        def answer(rank: int) -> Answer:
            return Answer(counts[rank], counts[rank], None, "none", "exact")

        return dataclasses.replace(findings, answer=answer, unseen=None, guarantee="none")


Exact = ByConversion | ByEnumeration


def exact_way(context: Context, alphabet: Alphabet) -> Exact:
    if alphabet.is_plain and alphabet.size <= 5 and walks.fits(context.graph, alphabet.size):
        return ByConversion(context, alphabet.size)
    return ByEnumeration(context, alphabet)


def _clique(size: int) -> Pattern:
    return Pattern(size, tuple(itertools.combinations(range(size), 2)))


def _graph_of(pairs: str) -> Pattern:
    edges = tuple(("abcde".index(pair[0]), "abcde".index(pair[1])) for pair in pairs.split())
    return Pattern(max(map(max, edges)) + 1, edges)
