"""Exports a plan as files that work without the compiler."""

from __future__ import annotations

import dataclasses
import hashlib
import re
from pathlib import Path
from typing import TYPE_CHECKING

from scalegpm import _export_folder, _strategies
from scalegpm._provider import provider
from scalegpm._query import Query
from scalegpm_compiler import kernels, plans, saved_plans
from scalegpm_compiler.build.machine_code import machine_code
from scalegpm_compiler.build.target import Target, baseline, native, running_target
from scalegpm_compiler.ir.nodes import Reduction
from scalegpm_compiler.pattern import Pattern, canonical, library
from scalegpm_compiler.plan import Loops, Plan, Strategy
from scalegpm_compiler.support import support_source
from scalegpm_runtime.abi import views
from scalegpm_runtime.abi.strategies import Part
from scalegpm_runtime.errors import OptionError, PatternError

if TYPE_CHECKING:
    from scalegpm_compiler.export.program import Program

FILES = {
    "python": ("kernel.py",),
    "c": ("kernel.h", "kernel.o", "example.c"),
    "c-source": ("kernel.h", "kernel.c", "example.c", "CMakeLists.txt"),
    "cuda": ("kernel.h", "kernel.ptx", "example.c"),
    "llvm": ("kernel.h", "kernel.ll"),
    "bundle": ("kernel.bundle",),
}
CPUS = ("baseline", "native")


def export(
    plan: Plan,
    asked: Query,
    folder: Path,
    emit: str,
    cpu: str = "baseline",
    prefix: str | None = None,
) -> list[Path]:
    """Writes `FILES[emit]`. `plan` is that of `asked.form`."""
    pattern = asked.pattern
    if asked.where is not None and asked.counted == "embeddings":
        raise OptionError("an export counts subgraphs or homomorphisms; drop embeddings")
    if not isinstance(emit, str) or emit not in FILES:
        raise OptionError(f"emit {emit!r} is not one of {', '.join(FILES)}")
    if cpu not in CPUS:
        raise OptionError(f"cpu {cpu!r} is not one of {', '.join(CPUS)}")
    if emit == "c-source" and cpu == "native":
        raise OptionError("c-source is for any CPU; drop cpu, and build it with -march=native")
    if emit == "cuda" and cpu == "native":
        raise OptionError("emit 'cuda' writes code for any GPU, and none for a CPU; drop cpu")
    if emit == "cuda" and asked.where is not None:
        raise OptionError("emit 'cuda' takes no condition; drop where, or emit 'c-source'")
    if prefix is not None and emit not in ("c", "c-source", "llvm"):
        raise OptionError(f"prefix names C symbols, and emit {emit!r} has none; drop it")
    tested = f"_where_{_digest(asked.where)}" if asked.where else ""
    prefix = _default_prefix(plan, pattern) + tested if prefix is None else _checked(prefix)
    names = FILES[emit] + ("labels.json",) * _needs_key(asked, emit)
    _export_folder.check(folder, names)
    target = running_target() if cpu == "native" else baseline()
    contents = contents_of(plans.for_any_graph(plan), asked, emit, target, prefix)
    return _export_folder.write(folder, dict(zip(names, contents, strict=True)))


def contents_of(plan: Plan, asked: Query, emit: str, target: Target, prefix: str) -> list[bytes]:
    """In the order of `FILES[emit]`, and then the key to any labels."""
    if emit == "bundle":
        return [_bundle(plan.portable, asked, target)]
    if emit == "cuda":
        from scalegpm_compiler.export.cuda import cuda_files

        return cuda_files(plan)
    program = _program(plan, asked, target)
    key = [program.labelling.key().encode()] * _needs_key(asked, emit)
    if emit == "python":
        from scalegpm_compiler.export.python import python_module

        return [python_module(program).encode(), *key]
    from scalegpm_compiler.export.c import CKernel

    kernel = CKernel(program, prefix, is_source=emit == "c-source")
    return [*map(kernel.file, FILES[emit]), *key]


def _program(plan: Plan, asked: Query, target: Target) -> Program:
    from scalegpm_compiler.export.conditions import Conditions
    from scalegpm_compiler.export.labelling import Labelling
    from scalegpm_compiler.export.program import Program
    from scalegpm_compiler.export.reads import Where, reads_of

    if asked.where is None:
        return Program(plan, Labelling(asked.pattern, asked.mapping, None), target)
    own = asked.formulation
    where = Where(own.filters, own.formula, own.parts, own.named, own.placements)
    labelling = Labelling(asked.pattern, asked.mapping, reads_of(where))
    return Program(plan, labelling, target, Conditions(where, labelling))


def _needs_key(asked: Query, emit: str) -> bool:
    """Source knows labels only by number. A bundle keeps their text as data."""
    has_labels = asked.pattern.labels or any(one.labels for one in asked.pattern.links)
    return emit != "bundle" and bool(has_labels or asked.where)


def _bundle(plan: Plan, asked: Query, target: Target) -> bytes:
    from scalegpm_compiler.export.orbits import columns_of, rooted_loops
    from scalegpm_runtime.exported import archive
    from scalegpm_runtime.exported.condition import Demands

    counters = [kernel for counter in plan.counters for kernel in kernels.kernels_of(counter)]
    strategies: list[Strategy] = [*counters, *plan.samplers]
    sources = {kernels.kernel_of(one).name: kernels.source_of(one) for one in strategies}
    support = [*archive.SUPPORT, *[views.SUPPORT] * (not plan.pattern.is_plain)]
    sources |= {name: support_source(name) for name in support}
    own = asked.formulation

    def part(loops: Loops, reduction: Reduction, times: int = 1) -> Part:
        alone = dataclasses.replace(plan, loops=loops, samplers=())
        (found,) = _strategies.strategies_of(alone, provider(), reduction).counters[0].parts
        sources[found.kernel.name] = kernels.source_of(loops, reduction)
        return dataclasses.replace(found, coefficient=times)

    columns = columns_of(plan, asked.pattern.renumbered(asked.mapping), asked.mapping)
    filters = tuple(own.vertex_filters()), tuple(own.edge_filters()), tuple(own.filters.items())
    placed = own.mapping, own.named, own.placements
    contents = archive.Contents(
        spec=asked.pattern.spec,
        plan=saved_plans.to_text(asked, plan),
        demands=Demands(*filters, own.formula, tuple(own.parts), *placed, asked.is_directed),
        triple=target.triple,
        features=_required_features(target),
        strategies=_strategies.strategies_of(plan, provider()),
        listing=part(plan.loops, "emit"),
        rooted=tuple(
            (one.column, part(one.loops, "per_vertex", one.times))
            for one in rooted_loops(plan, columns)
        ),
        machine_code={name: machine_code(source, target) for name, source in sources.items()},
    )
    return archive.pack(contents)


def _required_features(target: Target) -> tuple[str, ...]:
    """A CPU level is taken to need all that this machine has, which is never too little."""
    features = "" if target == baseline() else native().features
    return tuple(flag[1:] for flag in features.split(",") if flag.startswith("+"))


def _checked(prefix: str) -> str:
    if not isinstance(prefix, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", prefix):
        raise OptionError(
            f"prefix {prefix!r} must be a letter and up to 63 more letters, digits or underscores"
        )
    return prefix.rstrip("_")


def _default_prefix(plan: Plan, pattern: Pattern) -> str:
    """Our own name for the pattern, as in `house` or `induced_cycle_4`; else one from its shape."""
    try:
        named = library.named_pattern(pattern.name)
    except PatternError:
        named = None  # The name was a file's.
    kind = "homomorphic_" * plan.variant.homomorphisms
    if named is None or named != dataclasses.replace(pattern, induced=named.induced):
        shape = canonical(pattern, keep_labels=True)[0].spec
        return f"{kind}pattern_{_digest(shape)}"
    name = re.sub(r"^(\d\w*)-(\w+)", r"\2_\1", named.name).replace("-", "_")
    return kind + "induced_" * pattern.induced + name


def _digest(text: str) -> str:
    return hashlib.sha256(ascii(text).encode()).hexdigest()[:8]
