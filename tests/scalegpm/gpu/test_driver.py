"""The calls to NVIDIA's driver, made through the real bindings to a stand-in for its library."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import scalegpm
from scalegpm import _gpu
from scalegpm_compiler.build import ptx
from scalegpm_runtime.gpu.cuda import Cuda
from tests import oracle
from tests.scalegpm.gpu.cases import GRAPH, HOUSE, houses

HEADERS = Path(os.environ.get("CUDA_HOME", "/usr/local/cuda"), "include")
needs_bindings = pytest.mark.skipif(not importlib.util.find_spec("cuda"), reason="no cuda-bindings")
# The stand-in loads the simulator's code, as a shared library whose path it gets in place of PTX.
SCRIPT = """
import json, subprocess, tempfile
from scalegpm_compiler.build import ptx
from tests.scalegpm.gpu.cases import houses

def library(source, _, simulated=ptx.gpu_code):
    path = tempfile.mkdtemp(dir=".") + "/kernel"
    with open(f"{path}.o", "wb") as file:
        file.write(simulated(source, True))
    subprocess.run(["cc", "-shared", f"{path}.o", "-o", path], check=True)
    return path.encode()

ptx.gpu_code = library
print(json.dumps([houses(method=one, seed=1).count().to_dict() for one in ("exact", "ns")]))
"""


def build(*arguments, folder):
    subprocess.run(["cc", f"-I{HEADERS}", *map(str, arguments)], cwd=folder, check=True)


@pytest.fixture(scope="module")
def stand_in(tmp_path_factory):
    if not (shutil.which("cc") and (HEADERS / "cuda.h").exists() and sys.platform == "linux"):
        pytest.skip("it takes a C compiler and cuda.h, on Linux")
    folder, source = tmp_path_factory.mktemp("cuda"), Path(__file__).with_name("stand_in_driver.c")
    build("-shared", "-fPIC", "-Wl,-soname,libcuda.so.1", source, "-olibcuda.so.1", folder=folder)
    return folder


def run(command, stand_in, text=None, **settings):
    root = str(Path(__file__).parents[3])
    paths = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
    own = {"LD_LIBRARY_PATH": str(stand_in), "PYTHONPATH": paths, "NUMBA_ENABLE_CUDASIM": "0"}
    environment = os.environ | own | {f"STAND_IN_{key}": str(one) for key, one in settings.items()}
    return subprocess.run(
        command, cwd=stand_in, env=environment, input=text, capture_output=True, text=True
    )


@needs_bindings
def test_counts_come_back_through_the_bindings(stand_in):
    done = run([sys.executable, "-c", SCRIPT], stand_in)
    assert done.returncode == 0, done.stderr
    exact, sampled = json.loads(done.stdout)
    assert exact["count"] == oracle.matches(GRAPH, oracle.shape(HOUSE))
    assert sampled["count"] == houses(device="cpu", method="ns", seed=1).count().count
    assert (sampled["device"], sampled["device_name"]) == ("gpu", "Stand-in")


@needs_bindings
@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"VERSION": 11080}, "driver for CUDA 12 or later, and this one is for CUDA 11"),
        ({"INIT": 100}, "finds no GPU to use (CUDA_ERROR_NO_DEVICE)"),
        ({"CAPABILITY": 6}, "the Stand-in is too old"),
    ],
)
def test_a_machine_that_cannot_run_it_gets_one_line(setting, message, stand_in):
    command = [sys.executable, "-m", "scalegpm", "count", "demo", "house", "--device", "gpu"]
    done = run(command, stand_in, **setting)
    assert done.returncode and message in done.stderr and done.stderr.count("\n") == 1


@needs_bindings
@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"FREE": 1000}, "the graph does not fit the Stand-in"),
        ({"ALLOCATE": 2}, "the Stand-in has run out of memory"),
        ({"LAUNCH": 700}, "failed in cuStreamSynchronize (CUDA_ERROR_ILLEGAL_ADDRESS)"),
    ],
)
def test_a_failure_on_the_way_is_a_device_error(setting, message, stand_in):
    last = run([sys.executable, "-c", SCRIPT], stand_in, **setting).stderr.splitlines()[-1]
    assert "DeviceError" in last and message in last


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "cuda.bindings", None)
    with pytest.raises(scalegpm.DeviceError, match=r"pip install 'scalegpm\[gpu\]'"):
        Cuda()


@pytest.mark.parametrize(
    ("pattern", "induced"),
    [("a-b-c-a c-d", False), pytest.param("a-b-c-d-e-a", True, marks=pytest.mark.sweep)],
)
def test_an_exports_example_counts_and_estimates(pattern, induced, stand_in, has_gpu, tmp_path):
    plan = scalegpm.explain(pattern, induced=induced)
    paths = scalegpm.Kernel(plan).export(tmp_path, "cuda")
    assert [path.name for path in paths] == ["kernel.h", "kernel.ptx", "example.c"]
    strict = "-std=c11", "-O1", "-Wall", "-Wextra", "-pedantic", "-Werror"
    build(*strict, "example.c", stand_in / "libcuda.so.1", "-oexample", folder=tmp_path)
    (tmp_path / "kernel.o").write_bytes(ptx.gpu_code(_gpu.source_of(plan._plan), True))
    build("-shared", "kernel.o", "-okernel.so", folder=tmp_path)
    edges = "".join(f"{3 * u} {3 * v}\n" for u, v in [*nx.DiGraph(GRAPH).edges, (1, 1)])
    command = [tmp_path / "example", tmp_path / ("kernel.ptx" if has_gpu else "kernel.so")]
    done = run(command, tmp_path if has_gpu else stand_in, edges)
    found = {name: float(value) for name, value in map(str.split, done.stdout.splitlines())}
    truth = oracle.matches(GRAPH, oracle.shape(pattern), induced)
    assert found == {"estimate": pytest.approx(truth, rel=0.03), "count": truth}


def test_an_export_refuses_labels(tmp_path):
    with pytest.raises(scalegpm.OptionError, match="no labels or arrows"):
        scalegpm.Kernel(scalegpm.explain("a:x-b->c")).export(tmp_path, "cuda")
