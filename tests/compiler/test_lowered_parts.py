import subprocess
import sys

# Prints the answer, and the functions that numba had to lower.
BUILD = '''
import sys
from numba.core import event
from scalegpm_compiler.build import build
from scalegpm_compiler.emit.source import Source
from scalegpm_compiler.target import baseline
from scalegpm_runtime.abi.native import Library

part = """
from typing import NamedTuple
from numba import njit
native = njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)

class Pair(NamedTuple):
    one: int
    other: int

@native
def scaled(number):
    return FACTOR * number

@native
def total(pair):
    return scaled(pair.one) + pair.other
""".replace("FACTOR", sys.argv[1])
body = """
def run(arrays, job):
    return total(Pair(job[0], job[1])) + scaled(job[2])
run.is_entry = True
"""
with event.install_recorder("numba:compile") as recorder:
    bundle = build(Source((part,), body), baseline())
names = {seen.data["dispatcher"].__name__ for _, seen in recorder.buffer}
print(Library(bundle).call("run", [], 1, 2, 3), *sorted(names))
'''


def test_a_later_process_lowers_a_part_again_only_if_it_changed(tmp_path, monkeypatch):
    monkeypatch.setenv("SCALEGPM_CACHE", str(tmp_path))

    def built(factor):
        return subprocess.check_output([sys.executable, "-c", BUILD, factor], text=True).split()

    assert built("10") == ["42", "scaled", "total"]
    assert built("10") == ["42"]
    assert built("100") == ["402", "scaled", "total"]
