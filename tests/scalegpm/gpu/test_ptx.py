"""The code that a real GPU gets: as PTX, and as LLVM IR with each of its accesses watched."""

import bisect
import ctypes
import re
import shutil
import subprocess

import pytest

from scalegpm import _gpu
from scalegpm._provider import provider
from scalegpm_compiler import kernels
from scalegpm_compiler.build import ptx
from scalegpm_runtime.abi.launch import Launch
from scalegpm_runtime.gpu import counting, simulator
from scalegpm_runtime.gpu.device import Device
from scalegpm_runtime.gpu.launches import Launcher
from tests.pipelines import pipeline
from tests.scalegpm.gpu.cases import drawn, house_plan, houses, random_case, samplers_of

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


_ACCESS = re.compile(
    r"^  (?:%\S+ = )?(load|store) (i\d+|double|ptr|<[^>]*>)(?: .*)?, ptr (%\S+), align (\d+)", re.M
)
_Watch = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 4)
_STACK_BYTES = 1 << 16


class Sanitizer(simulator.Simulator):
    """Notes accesses that a GPU would fault on, and words that threads would race for."""

    def __init__(self):
        super().__init__()
        self.faults, self.accesses, self._watch = set(), 0, _Watch(self._note)

    def module(self, name):
        address = ctypes.cast(self._watch, ctypes.c_void_p).value

        def watched(access):
            kind, _, pointer, alignment = access.groups()
            stack = f"%stack.{access.start()}"
            arguments = f"ptr {pointer}, i64 {alignment}, i64 {int(kind == 'store')}, ptr {stack}"
            call = f"call void inttoptr (i64 {address} to ptr)({arguments})"
            return f"  {stack} = call ptr @llvm.stacksave.p0()\n  {call}\n{access[0]}"

        code = _ACCESS.sub(watched, ptx._kernels(provider().source(f"gpu/{name}")))
        code = re.sub(r"memory\([^)]*\)", "", code)
        return self.load(ptx._emitted(code, is_simulated=True))

    def is_built(self, name):
        return True

    def launch(self, module, entry, blocks, arrays, job):
        self._starts, self._readers, self._writers = sorted(self._allocated), {}, {}
        for self._thread in range(blocks * simulator.BLOCK_THREADS):
            module.entry(entry)(arrays, job)

    def _note(self, address, size, is_store, stack):
        self.accesses += 1
        if address % size:
            self.faults.add("misaligned")
        if abs(address - stack) < _STACK_BYTES:
            return
        start = self._starts[bisect.bisect(self._starts, address) - 1]
        if not 0 <= address - start <= self._allocated[start].size - 2 * simulator._FENCE - size:
            self.faults.add("outside the device's memory")
        word, thread = address >> 2, self._thread
        (self._writers if is_store else self._readers).setdefault(word, thread)
        rivals = self._writers.get(word, thread), self._readers.get(word, thread)
        if rivals[0] != thread or (is_store and rivals[1] != thread):
            self.faults.add("a race")


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(9))
def test_no_access_is_misaligned_astray_or_in_a_race(seed, monkeypatch):
    sanitizer = Sanitizer()
    monkeypatch.setattr(_gpu, "open_device", lambda: Device(sanitizer, sanitizer))
    monkeypatch.setattr(counting, "_LAUNCH_WORK", 1)
    graph, spec, keywords, truth = random_case(seed)
    stages = pipeline(graph, spec, device="gpu", **keywords)
    for sampling in samplers_of(stages):
        drawn(stages, sampling, 200)
    assert pipeline(graph, spec, device="gpu", exact=True, **keywords).count().count == truth
    assert sanitizer.accesses > 1000 and sanitizer.faults == set()


@pytest.mark.sweep
def test_the_sanitizer_sees_threads_share_their_scratch_and_read_the_hosts_memory(monkeypatch):
    sanitizer, prepare = Sanitizer(), Launcher.prepare
    monkeypatch.setattr(_gpu, "open_device", lambda: Device(sanitizer, sanitizer))
    monkeypatch.setattr(Device, "address_of", lambda _, array: array.ctypes.data)
    shared = {Launch.SCRATCH_WORDS: 0}
    monkeypatch.setattr(Launcher, "prepare", lambda one, n, words: prepare(one, n, words | shared))
    stages = houses()
    drawn(stages, stages.strategies().samplers[0], 200)
    assert sanitizer.faults == {"a race", "outside the device's memory"}
