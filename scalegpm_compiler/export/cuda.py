"""A plan as the PTX that a GPU runs, with a header that says how to launch it, and an example."""

from __future__ import annotations

import dataclasses

import jinja2

from scalegpm_compiler import kernels, resources
from scalegpm_compiler.build import ptx
from scalegpm_compiler.plan import Plan
from scalegpm_runtime.abi import convention, launch
from scalegpm_runtime.abi.convention import Job, Moment, Slot
from scalegpm_runtime.abi.launch import GpuSlot, Launch, Tally
from scalegpm_runtime.errors import OptionError
from scalegpm_runtime.version import __version__


def cuda_files(plan: Plan) -> list[bytes]:
    """kernel.h, kernel.ptx and example.c."""
    loops, sampler = plan.loops, plan.samplers[0]
    if not plan.pattern.is_plain:
        raise OptionError(
            "emit 'cuda' takes no labels or arrows; count with device 'gpu', or emit 'c'"
        )
    counting, sampling = (kernels.kernel_of(one).footprint for one in (loops, sampler))
    folder = resources.folder("templates") / "cuda"
    header = jinja2.Template(
        (folder / "kernel.h.j2").read_text(encoding="utf-8"),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
    ).render(
        # In our own letters: a user's names never reach the source.
        spec=dataclasses.replace(plan.pattern, names=()).spec,
        homomorphisms=plan.variant.homomorphisms,
        version=__version__,
        stages=len(kernels.stages_of(sampler)),
        rows=max(counting.rows, sampling.rows),
        shared=sampling,
        slots={one.name: one.value for one in (*Slot, *GpuSlot)},
        words={one.name: one.value for one in (*Job, *Launch)},
        moments={one.name: one.value for one in Moment},
        tally={one.name: one.value for one in Tally},
        convention=convention,
        halves=launch.COUNT_HALVES,
        header_words=launch.LANE_WORDS,
    )
    code = ptx.gpu_code(kernels.gpu_source_of(loops, sampler))
    return [header.encode(), code, (folder / "example.c").read_bytes()]
