import subprocess
import sys

SUMS = """
from typing import NamedTuple
from scalegpm_compiler.library.prelude import native

class Pair(NamedTuple):
    {}: int
    {}: int
"""
SCALING = """
from scalegpm_compiler.library.prelude import native

@native
def scaled(number):
    return {} * number

@native
def total(pair):
    return scaled(pair.one) + pair.other
"""
# Prints the answer, and each function that numba had to lower, as often as it did.
BUILD = '''
import pathlib, sys
from numba.core import event
from scalegpm_compiler.build import keys, object_code
from scalegpm_compiler.build.target import baseline
from scalegpm_runtime.abi.native import Library

source = """
from scalegpm_compiler.library.prelude import entry
from scalegpm_compiler.library.scaling import scaled, total
from scalegpm_compiler.library.sums import Pair

@entry
def run(arrays, job):
    return total(Pair(job[0], job[1])) + scaled(1) + scaled(2)
"""
keys.LIBRARY_FOLDER = pathlib.Path(sys.argv[1])
with event.install_recorder("numba:compile") as recorder:
    code = object_code.object_file(keys.library_for(baseline()).kernel(source), baseline())
names = [seen.data["dispatcher"].__name__ for _, seen in recorder.buffer if seen.is_start]
print(Library(code).call("run", [], 1, 2), *sorted(names))
'''


def test_a_function_is_lowered_once_for_all_constants_and_again_only_if_it_changed(library_with):
    def built(factor, fields=("one", "other")):
        library = library_with(sums=SUMS.format(*fields), scaling=SCALING.format(factor))
        return subprocess.check_output([sys.executable, "-c", BUILD, library], text=True).split()

    assert built(10) == ["42", "scaled", "total"]
    assert built(10) == ["42"]
    assert built(100) == ["402", "scaled", "total"]
    assert built(10, ("other", "one")) == ["51", "total"]
