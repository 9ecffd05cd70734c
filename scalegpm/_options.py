"""Checks the options of a count. Each may be a value, or its text as typed on the command line."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from scalegpm._values import (
    read_choice,
    read_duration,
    read_flag,
    read_path,
    read_share,
    read_whole,
)
from scalegpm_compiler.pattern import Pattern
from scalegpm_runtime.drive.goal import Goal
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.threads import MAX_THREADS, available_threads

_LEAST_ERROR = 1e-9


@dataclass(frozen=True)
class Options:
    goal: Goal
    induced: bool
    embeddings: bool
    order: tuple[str, ...] | None
    is_seeded: bool = False
    scheduler: object = None
    client: object = None
    checkpoint: Path | None = None
    homomorphisms: bool = False
    directed: bool = False
    where: str | None = None
    per_vertex: bool = False
    kernel: str = "auto"
    """No option sets this. Tests force the "table" or the "specialised" kernel with it."""

    @property
    def counted(self) -> str:
        if self.homomorphisms:
            return "homomorphisms"
        return "embeddings" if self.embeddings else "subgraphs"

    def is_directed(self, pattern: Pattern) -> bool:
        """An arrow implies `directed`, be it in the pattern or in the condition."""
        if self.directed or self.where is None:
            return self.directed or pattern.directed
        from scalegpm._binding import wants_directions

        return wants_directions(pattern, self.where)

    def is_plain(self, pattern: Pattern) -> bool:
        """Whether the count depends on nothing but the graph's undirected edges."""
        return pattern.is_plain and not (self.where or self.homomorphisms or self.kernel == "table")

    def order_in(self, pattern: Pattern) -> tuple[int, ...] | None:
        """The forced order as the pattern's vertices. Checks too that the options suit it."""
        has_absent = any(pattern.forbidden) or any(link.absent for link in pattern.links)
        if not self.goal.by_colour and (has_absent or (pattern.induced and pattern.directed)):
            raise OptionError(
                "sparsify 'edges' would make absent edges appear absent by chance; "
                "use 'colour' for an induced pattern, or one with !-"
            )
        if self.order is None:
            return None
        names = pattern.spec_names
        if sorted(self.order) != sorted(names):
            raise OptionError(
                f"order {','.join(self.order)!r} must name each of {','.join(names)} once"
            )
        order, placed = tuple(map(names.index, self.order)), 0
        for vertex in order:
            if placed and not pattern.adjacency[vertex] & placed:
                raise OptionError(
                    f"order {','.join(self.order)!r}: {names[vertex]} has no earlier neighbour"
                )
            placed |= 1 << vertex
        return order


def read_options(
    *,
    error: object = None,
    confidence: object = 0.99,
    method: object = "auto",
    exact: object = False,
    mode: object = "strict",
    prove: object = False,
    time: object = None,
    samples: object = None,
    induced: object = False,
    embeddings: object = False,
    sparsify: object = "colour",
    order: object = None,
    threads: object = None,
    seed: object = None,
    scheduler: object = None,
    client: object = None,
    checkpoint: object = None,
    homomorphisms: object = False,
    directed: object = False,
    where: object = None,
    per_vertex: object = False,
) -> Options:
    chosen = read_choice("method", method, "auto", "ns", "gs", "exact")
    if read_flag("exact", exact):
        if chosen not in ("auto", "exact"):
            raise OptionError(f"exact and method {chosen!r} ask for different things; drop one")
        chosen = "exact"
    if read_flag("prove", prove) and chosen == "gs":
        raise OptionError("method 'gs' cannot prove its interval; drop prove, or use 'ns'")
    if read_flag("homomorphisms", homomorphisms) and read_flag("embeddings", embeddings):
        raise OptionError("embeddings are one-to-one and homomorphisms need not be; drop one")
    if homomorphisms and chosen == "gs":
        raise OptionError("method 'gs' cannot count homomorphisms; use 'ns' or 'exact'")
    if read_flag("per_vertex", per_vertex) and (scheduler, client, checkpoint) != (
        None,
        None,
        None,
    ):
        raise OptionError("per-vertex counts run on this machine, and keep no checkpoint")
    goal = Goal(
        error=Goal.error if error is None else read_share("error", error, _LEAST_ERROR),
        confidence=read_share("confidence", confidence, 0.5),
        method=chosen,
        loose=read_choice("mode", mode, "strict", "loose") == "loose" and not homomorphisms,
        prove=bool(prove),
        seconds=None if time is None else read_duration(time),
        samples=None if samples is None else read_whole("samples", samples, 1, 2**53),
        to_budget=error is None and (time is not None or samples is not None),
        by_colour=read_choice("sparsify", sparsify, "colour", "edges") == "colour",
        threads=(
            available_threads()
            if threads is None
            else read_whole("threads", threads, 1, MAX_THREADS)
        ),
        seed=int.from_bytes(os.urandom(4))
        if seed is None
        else read_whole("seed", seed, 0, 2**64 - 1),
        repeatable=chosen != "auto" and time is None,
    )
    return Options(
        goal,
        read_flag("induced", induced),
        read_flag("embeddings", embeddings),
        _names(order),
        is_seeded=seed is not None,
        scheduler=scheduler,
        client=client,
        checkpoint=None if checkpoint is None else read_path("checkpoint", checkpoint),
        homomorphisms=bool(homomorphisms),
        directed=read_flag("directed", directed),
        where=None if where is None else _condition(where),
        per_vertex=bool(per_vertex),
    )


def _condition(text: object) -> str:
    from scalegpm_runtime.conditions import parse_condition

    if not isinstance(text, str):
        raise OptionError(f"where {text!r} must be text, such as 'a.degree >= 5'")
    parse_condition(text)
    return text


def _names(order: object) -> tuple[str, ...] | None:
    if order is None:
        return None
    if isinstance(order, str):
        return tuple(order.replace(",", " ").split())
    if not isinstance(order, Sequence):
        raise OptionError(f"order {order!r} must list the pattern's vertices, as in 'b,a,c'")
    return tuple(map(str, order))
