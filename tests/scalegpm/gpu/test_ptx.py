"""The code that a real GPU gets."""

import re
import shutil
import subprocess

import pytest

from scalegpm._provider import provider
from scalegpm_compiler import kernels
from scalegpm_compiler.build import ptx
from tests.pipelines import pipeline
from tests.scalegpm.gpu.cases import house_plan, random_case, samplers_of

needs_ptxas = pytest.mark.skipif(not shutil.which("ptxas"), reason="ptxas is not installed")


def assemble(source, architecture, folder):
    """The registers and the bytes spilled, of each entry."""
    code = ptx.gpu_code(source)
    # A fused multiply and add would round otherwise than the CPU's, and ptxas fuses all but `.rn`.
    assert not re.search(rb"\b(fma\.|(mul|add|sub)\.f64|\.extern)", code)
    (folder / "kernel.ptx").write_bytes(code)
    command = ["ptxas", "-v", "--warning-as-error", f"-arch={architecture}", "kernel.ptx"]
    report = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stderr
    found = re.findall(r"entry function '(\w+)'.*?(\d+) bytes spill.*?Used (\d+) reg", report, re.S)
    print(architecture, source.partition("\n")[0], found)
    return {entry: (int(registers), int(spilled)) for entry, spilled, registers in found}


@needs_ptxas
@pytest.mark.parametrize("architecture", ["sm_80", "sm_90"])
def test_ptxas_assembles_the_kernels_with_no_spill(architecture, tmp_path):
    plan, found = house_plan(), {}
    for strategy in (plan.loops, plan.samplers[0]):
        found |= assemble(kernels.gpu_source_of(strategy), architecture, tmp_path)
    spills = {entry: spilled for entry, (_, spilled) in found.items()}
    assert spills == {"count_units": 0, "draw_samples": 0, "weigh": 0}


@needs_ptxas
@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(9))
def test_ptxas_assembles_the_kernels_of_a_random_pattern(seed, tmp_path):
    graph, spec, keywords, _ = random_case(seed)
    stages = pipeline(graph, spec, **keywords)
    sources = [provider().source(f"gpu/{one.kernel.name}") for one in samplers_of(stages)]
    for source in dict.fromkeys([kernels.gpu_source_of(stages.planning().plan().loops), *sources]):
        for architecture in ("sm_80", "sm_90"):
            assert assemble(source, architecture, tmp_path)
