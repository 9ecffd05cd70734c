"""Checks the options of a count. Each may be a value, or its text as typed on the command line."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from scalegpm._query import Query
from scalegpm._values import (
    read_choice,
    read_duration,
    read_flag,
    read_path,
    read_share,
    read_whole,
)
from scalegpm_compiler.plan import Plan
from scalegpm_runtime.drive.goal import Goal
from scalegpm_runtime.drive.work import Cluster
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.records import dataclass
from scalegpm_runtime.threads import MAX_THREADS, available_threads

if TYPE_CHECKING:
    from scalegpm._checkpoints.checkpoint import Checkpoint

_LEAST_ERROR = 1e-9


@dataclass(frozen=True)
class Options:
    """How a query is to be answered."""

    goal: Goal
    order: tuple[str, ...] | None = None
    plan: Plan | None = None
    """One that is already made, to follow."""
    is_seeded: bool = False
    scheduler: object = None
    client: object = None
    checkpoint: Path | None = None
    on_gpu: bool = False
    filters: bool | None = None
    """No option sets this. It says whether to plan on a candidate graph."""
    null: int = 0
    null_model: str = "degrees"

    def check(self, query: Query) -> None:
        pattern, goal = query.pattern, self.goal
        if query.counted == "homomorphisms" and goal.method == "gs":
            raise OptionError("method 'gs' cannot count homomorphisms; use 'ns' or 'exact'")
        refused = {
            "method 'gs'": goal.method == "gs",
            "order": self.order is not None,
            **{f"per_{noun}": True for noun in query.per},
        }
        if query.timing and (name := next(filter(refused.get, refused), None)):
            raise OptionError(f"{name} does not go with multigraph, ordered or within; drop it")
        is_local = all(one is None for one in (self.scheduler, self.client, self.checkpoint))
        if query.returns == "per_vertex" and not is_local:
            raise OptionError(
                f"per-{query.per[0]} counts run on this machine, and keep no checkpoint"
            )
        if self.null and self.checkpoint:
            raise OptionError("a checkpoint holds one count, and null makes many; drop one")
        has_absent = any(pattern.forbidden) or any(link.absent for link in pattern.links)
        if not goal.by_colour and (has_absent or (pattern.induced and pattern.directed)):
            raise OptionError(
                "sparsify 'edges' would make absent edges appear absent by chance; "
                "use 'colour' for an induced pattern, or one with !-"
            )
        self.order_in(query)
        if self.on_gpu:
            from scalegpm import _gpu

            _gpu.check_query(query)
            _gpu.check_run(goal, self.scheduler is not None or self.client is not None)

    def order_in(self, query: Query) -> tuple[int, ...] | None:
        """The forced order, as vertices of the query's form."""
        if self.order is None:
            return None
        names = query.pattern.spec_names
        if sorted(self.order) != sorted(names):
            raise OptionError(
                f"order {','.join(self.order)!r} must name each of {','.join(names)} once"
            )
        order, placed = tuple(map(names.index, self.order)), 0
        for vertex in order:
            if placed and not query.pattern.adjacency[vertex] & placed:
                raise OptionError(
                    f"order {','.join(self.order)!r}: {names[vertex]} has no earlier neighbour"
                )
            placed |= 1 << vertex
        return tuple(query.mapping[vertex] for vertex in order)


def _backend() -> str | None:
    name = os.environ.get("SCALEGPM_BACKEND") or "auto"
    chosen = read_choice("SCALEGPM_BACKEND", name, "auto", "compiled", "interpreter")
    return None if chosen == "auto" else chosen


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
    sparsify: object = "colour",
    order: object = None,
    threads: object = None,
    seed: object = None,
    scheduler: object = None,
    client: object = None,
    checkpoint: object = None,
    null: object = None,
    null_model: object = None,
    device: object = "cpu",
) -> Options:
    on_gpu = read_choice("device", device, "cpu", "gpu") == "gpu"
    chosen = read_choice("method", method, "auto", "ns", "gs", "exact")
    if read_flag("exact", exact):
        if chosen not in ("auto", "exact"):
            raise OptionError(f"exact and method {chosen!r} ask for different things; drop one")
        chosen = "exact"
    if read_flag("prove", prove) and chosen == "gs":
        raise OptionError("method 'gs' cannot prove its interval; drop prove, or use 'ns'")
    if null_model is not None and null is None:
        raise OptionError("null-model needs a number of random graphs, as in --null 100")
    model = "degrees" if null_model is None else null_model
    goal = Goal(
        error=Goal.error if error is None else read_share("error", error, _LEAST_ERROR),
        confidence=read_share("confidence", confidence, 0.5),
        method=chosen,
        loose=read_choice("mode", mode, "strict", "loose") == "loose" and not on_gpu,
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
        backend=_backend(),
    )
    return Options(
        goal,
        _names(order),
        is_seeded=seed is not None,
        scheduler=scheduler,
        client=client,
        checkpoint=None if checkpoint is None else read_path("checkpoint", checkpoint),
        null=0 if null is None else read_whole("null", null, 2, 10**6),
        null_model=read_choice("null-model", model, "degrees", "labels", "edge-labels"),
        on_gpu=on_gpu,
    )


def refined(goal: Goal, error: object, time: object, samples: object) -> Goal:
    """The goal of a run that goes on, with a new error or budget."""
    new = read_options(error=error, time=time, samples=samples, method=goal.method).goal
    return dataclasses.replace(
        goal,
        error=goal.error if error is None else new.error,
        seconds=new.seconds,
        samples=new.samples,
        to_budget=new.to_budget,
        repeatable=new.repeatable,
    )


def cluster_of(options: Options) -> Cluster | None:
    if options.scheduler is None and options.client is None:
        return None
    from scalegpm._cluster import cluster_for

    return cluster_for(options.scheduler, options.client)


def gpu_name(options: Options) -> str | None:
    if not options.on_gpu:
        return None
    from scalegpm._gpu import open_device

    return open_device().driver.name


def checkpoint_of(query: Query, options: Options) -> Checkpoint | None:
    if options.checkpoint is None:
        return None
    from scalegpm._checkpoints.checkpoint import Checkpoint

    fields = {"spec": query.pattern.spec, "where": query.where, "counted": query.counted}
    if query.timing:
        fields |= query.timing.fields
    return Checkpoint(options.checkpoint, fields)


def _names(order: object) -> tuple[str, ...] | None:
    if order is None:
        return None
    if isinstance(order, str):
        return tuple(order.replace(",", " ").split())
    if not isinstance(order, Sequence):
        raise OptionError(f"order {order!r} must list the pattern's vertices, as in 'b,a,c'")
    return tuple(map(str, order))
