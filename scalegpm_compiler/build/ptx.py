"""A GPU's kernel as PTX, by LLVM's own back end; or the same LLVM IR as code for the simulator."""

from __future__ import annotations

import functools
import re
from pathlib import Path

from scalegpm_compiler import resources
from scalegpm_compiler.build import cache, keys
from scalegpm_compiler.build.target import Target, baseline

# The driver compiles this PTX for Volta and any later GPU.
TARGET = Target("nvptx64-nvidia-cuda", "sm_70", "", lanes=1)
# What is launched can return nothing, so it is a function of its own around each entry.
_THREAD = "thread_"
_KERNEL = """
define ptx_kernel void @{entry}(ptr %arrays, ptr %job) {{
  %status = call i64 @thread_{entry}(ptr %arrays, ptr %job) alwaysinline
  ret void
}}
"""


def gpu_code(source: str, is_simulated: bool = False) -> bytes:
    name = _entry_name(source, is_simulated)
    if not (code := cache.read(name)):
        code = _emitted(_kernels(source), is_simulated)
        title = source.partition("\n")[0].strip("#. ")
        cache.write(name, code, f"{title} [{'simulator' if is_simulated else TARGET.cpu}]")
    return code


def is_cached(source: str, is_simulated: bool) -> bool:
    return cache.holds(_entry_name(source, is_simulated))


def _entry_name(source: str, is_simulated: bool) -> str:
    own, host = resources.fingerprint(Path(__file__)), is_simulated and baseline()
    return cache.entry_name("kernel", keys.entry_name(source, TARGET), own, host)


@functools.lru_cache(maxsize=64)
def _kernels(source: str) -> str:
    """As optimised LLVM IR."""
    import llvmlite.binding as llvm

    from scalegpm_compiler.build.object_code import lower, target_machine

    module, kernels = lower(keys.library_for(TARGET).kernel(source), TARGET, _THREAD), ""
    for function in module.functions:
        if function.name.startswith(_THREAD):
            function.linkage = "internal"
            kernels += _KERNEL.format(entry=function.name.removeprefix(_THREAD))
    # A GPU has no C library, and numba's one forced call would put a result on its stack.
    text = str(module).replace("@sqrt(", "@llvm.sqrt.f64(").replace("noinline", "alwaysinline")
    # A launch ends by itself, so no flag is ever raised, and reading one anew would be slow.
    text = re.sub(r"load atomic (i64, ptr \S+) monotonic", r"load \1", text)
    module, options = llvm.parse_assembly(text + kernels), llvm.create_pipeline_tuning_options(2)
    builder = llvm.create_pass_builder(target_machine(TARGET), options)
    builder.getModulePassManager().run(module, builder)
    return str(module)


def _emitted(kernels: str, is_simulated: bool) -> bytes:
    import llvmlite.binding as llvm

    from scalegpm_compiler.build.object_code import target_machine

    if not is_simulated:
        return str(target_machine(TARGET).emit_assembly(llvm.parse_assembly(kernels))).encode()
    module = llvm.parse_assembly(kernels.replace("ptx_kernel ", ""))
    machine = target_machine(baseline())
    module.triple, module.data_layout = baseline().triple, str(machine.target_data)
    return bytes(machine.emit_object(module))
