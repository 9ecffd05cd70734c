"""A GPU's kernel as PTX, by LLVM's own back end; or the same LLVM IR as code for the simulator."""

from __future__ import annotations

import functools
from pathlib import Path

from scalegpm_compiler import resources
from scalegpm_compiler.build import cache, keys
from scalegpm_compiler.build.target import Target, baseline
from scalegpm_runtime.abi.launch import REGISTERS

# The driver compiles this PTX for Volta and any later GPU.
TARGET = Target("nvptx64-nvidia-cuda", "sm_70", "", lanes=1)
# What is launched can return nothing, so it is a function of its own around each entry.
_THREAD = "thread_"
_KERNEL = """
define ptx_kernel void @{entry}(ptr %arrays, ptr %job) "nvvm.maxnreg"="{registers}" {{
  %status = call i64 @thread_{entry}(ptr %arrays, ptr %job) alwaysinline
  ret void
}}
"""
# A block is as wide as a team, so a warp holds whole teams.
_TEAMS_IN_A_WARP = """
define i64 @team_size() alwaysinline {
  %size = call range(i32 1, 33) i32 @llvm.nvvm.read.ptx.sreg.ntid.x()
  %word = zext i32 %size to i64
  ret i64 %word
}
define i64 @team_lane() alwaysinline {
  %lane = call range(i32 0, 32) i32 @llvm.nvvm.read.ptx.sreg.tid.x()
  %word = zext i32 %lane to i64
  ret i64 %word
}
define i32 @team_start() alwaysinline {
  %in_warp = call i32 @llvm.nvvm.read.ptx.sreg.laneid()
  %in_team = call i32 @llvm.nvvm.read.ptx.sreg.tid.x()
  %start = sub i32 %in_warp, %in_team
  ret i32 %start
}
define i32 @team_mask() alwaysinline {
  %size = call i32 @llvm.nvvm.read.ptx.sreg.ntid.x()
  %others = sub i32 32, %size
  %lanes = lshr i32 -1, %others
  %start = call i32 @team_start()
  %mask = shl i32 %lanes, %start
  ret i32 %mask
}
define void @team_sync() alwaysinline convergent {
  %mask = call i32 @team_mask()
  call void @llvm.nvvm.bar.warp.sync(i32 %mask)
  ret void
}
define i64 @team_vote(i64 %word) alwaysinline convergent {
  %flag = trunc i64 %word to i1
  %mask = call i32 @team_mask()
  %warp = call i32 @llvm.nvvm.vote.ballot.sync(i32 %mask, i1 %flag)
  %team = and i32 %warp, %mask
  %start = call i32 @team_start()
  %votes = lshr i32 %team, %start
  %wide = zext i32 %votes to i64
  ret i64 %wide
}
define i64 @team_read(i64 %word, i64 %lane) alwaysinline convergent {
  %mask = call i32 @team_mask()
  %start = call i32 @team_start()
  %in_team = trunc i64 %lane to i32
  %from = add i32 %start, %in_team
  %shifted = lshr i64 %word, 32
  %low = trunc i64 %word to i32
  %high = trunc i64 %shifted to i32
  %their_low = call i32 @llvm.nvvm.shfl.sync.idx.i32(i32 %mask, i32 %low, i32 %from, i32 31)
  %their_high = call i32 @llvm.nvvm.shfl.sync.idx.i32(i32 %mask, i32 %high, i32 %from, i32 31)
  %wide_low = zext i32 %their_low to i64
  %wide_high = zext i32 %their_high to i64
  %raised = shl i64 %wide_high, 32
  %theirs = or i64 %raised, %wide_low
  ret i64 %theirs
}
"""
_TEAMS_OF_ONE = """
define i64 @team_size() alwaysinline { ret i64 1 }
define i64 @team_lane() alwaysinline { ret i64 0 }
define void @team_sync() alwaysinline { ret void }
define i64 @team_vote(i64 %word) alwaysinline { ret i64 %word }
define i64 @team_read(i64 %word, i64 %lane) alwaysinline { ret i64 %word }
"""


def gpu_code(source: str, is_simulated: bool = False) -> bytes:
    name = entry_name(source, is_simulated)
    if not (code := cache.read(name)):
        code = _emitted(
            _kernels(source, _TEAMS_OF_ONE if is_simulated else _TEAMS_IN_A_WARP), is_simulated
        )
        title = source.partition("\n")[0].strip("#. ")
        cache.write(name, code, f"{title} [{'simulator' if is_simulated else TARGET.cpu}]")
    return code


def is_cached(source: str, is_simulated: bool) -> bool:
    return cache.holds(entry_name(source, is_simulated))


def entry_name(source: str, is_simulated: bool) -> str:
    own, host = resources.fingerprint(Path(__file__)), is_simulated and baseline()
    return cache.entry_name("kernel", keys.entry_name(source, TARGET), own, host, REGISTERS)


@functools.lru_cache(maxsize=64)
def _kernels(source: str, teams: str) -> str:
    """As optimised LLVM IR, in which `teams` defines what `library/teams.py` leaves open."""
    import llvmlite.binding as llvm

    from scalegpm_compiler.build.object_code import lower, target_machine

    module = lower(keys.library_for(TARGET).kernel(source), TARGET, _THREAD)
    names = [function.name for function in module.functions]
    entries = [name.removeprefix(_THREAD) for name in names if name.startswith(_THREAD)]
    kernels = "".join(_KERNEL.format(entry=entry, registers=REGISTERS) for entry in entries)
    # A GPU has no C library, and a call would keep a lane's header out of its registers.
    text = str(module).replace("@sqrt(", "@llvm.sqrt.f64(").replace("noinline", "alwaysinline")
    module, team = llvm.parse_assembly(text + kernels), llvm.parse_assembly(teams)
    team.triple, team.data_layout = module.triple, module.data_layout
    module.link_in(team)
    for function in module.functions:
        if not function.is_declaration and function.name not in entries:
            function.linkage = "internal"
            function.add_function_attribute("alwaysinline")
    builder = llvm.create_pass_builder(
        target_machine(TARGET), llvm.create_pipeline_tuning_options(2)
    )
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
