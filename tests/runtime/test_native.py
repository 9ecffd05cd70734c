"""Loading machine code, wherever the process has room for it."""

import json
import math
import platform
import subprocess
import sys
import zipfile
from pathlib import Path

import llvmlite.binding as llvm
import pytest

import scalegpm_runtime
from scalegpm_compiler.build import target
from scalegpm_compiler.build.machine_code import machine_code
from scalegpm_compiler.support import support_source
from scalegpm_runtime.abi import elf, native
from tests.scalegpm.exports import symbols

RELEASED_BUNDLE = Path(__file__).parents[1] / "released" / "fixtures" / "kernel.bundle"
WINDOWS = "x86_64-pc-windows-msvc"
LOGARITHM = """
import math
from scalegpm_compiler.library.prelude import entry

@entry
def scaled_log(arrays, job):
    return int(1234.5 * math.log(job[0]))
"""
# Single free pages, 3 GiB apart, are the first that the system hands out. No page is touched.
CROWDED = """
import itertools, mmap, sys
import llvmlite.binding, scalegpm, scalegpm_runtime

kernel = scalegpm_runtime.load_bundle(sys.argv[1]) if sys.argv[1:] else None
fillers = [mmap.mmap(-1, mmap.PAGESIZE) for _ in range(3000)]
held = []
for _ in range(20):
    held.append(mmap.mmap(-1, 3 << 30, mmap.MAP_PRIVATE, mmap.PROT_READ))
    fillers += [mmap.mmap(-1, mmap.PAGESIZE) for _ in range(512)]
for filler in fillers[::150]:
    filler.close()
edges = list(itertools.combinations(range(30), 2))
print(kernel.count(edges) if kernel else scalegpm.count(edges, "triangle", exact=True).count)
"""


@pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="lays out Linux's memory"
)
@pytest.mark.parametrize("bundle", [[], [RELEASED_BUNDLE]], ids=["cache", "released bundle"])
def test_a_process_that_holds_large_mappings_loads_kernels(bundle):
    for _ in range(3):
        assert int(subprocess.check_output([sys.executable, "-c", CROWDED, *bundle])) == 4060


@pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="LLVM loads all others"
)
@pytest.mark.parametrize("by_llvm", [False, True])
def test_either_loader_links_constants_and_the_c_library(by_llvm, monkeypatch):
    code = machine_code(LOGARITHM, target.baseline())
    assert elf.load(code) and "log" in symbols.of_elf(code)[1]
    if by_llvm:
        monkeypatch.setattr(elf, "load", lambda _: None)
    assert native.Library(code).call("scaled_log", [], 1000) == int(1234.5 * math.log(1000))


def test_windows_gets_elf_objects_with_room_for_calls():
    code = machine_code(support_source("support/degeneracy"), target.baseline(WINDOWS))
    defined, _ = symbols.of_elf(code)
    assert defined and native._with_writable_section(code) != code


def test_a_bundle_of_coff_objects_is_refused_with_the_remedy(tmp_path, monkeypatch):
    with zipfile.ZipFile(RELEASED_BUNDLE) as old, zipfile.ZipFile(tmp_path / "b", "w") as new:
        manifest = json.loads(old.read("manifest.json")) | {"triple": WINDOWS}
        new.writestr("manifest.json", json.dumps(manifest))
        new.writestr("plan.json", old.read("plan.json"))
        for name in manifest["objects"].values():
            new.writestr(name, b"\x64\x86")
    monkeypatch.setattr(llvm, "get_process_triple", lambda: WINDOWS)
    with pytest.raises(scalegpm_runtime.Error, match="COFF.*compile it again"):
        scalegpm_runtime.load_bundle(tmp_path / "b")
