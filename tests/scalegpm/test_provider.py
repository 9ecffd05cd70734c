"""Kernels that were installed with the package, and those that compile beside a run."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from scalegpm._provider import CompilingProvider
from scalegpm_compiler import prebuilding, resources, support
from scalegpm_compiler.build import cache, target

SOURCE = """# doubles a number.
from scalegpm_compiler.library.prelude import entry

@entry
def double(arrays, job):
    return 2 * job[0]
"""
# Its kernel never finishes compiling, and says which process is at work on it.
LEAVING = """
import os, sys, time
from scalegpm._provider import provider

source = f'''import os, time
def wait():
    open({sys.argv[1]!r}, "w").write(str(os.getpid()))
    time.sleep(600)
NEVER = wait()
'''
provider().offer("endless", lambda: source)
provider().build_beside("endless")
sys.stdin.read()
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SCALEGPM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def fresh(source=SOURCE):
    provider = CompilingProvider("native")
    provider.offer("doubling", lambda: source)
    return provider


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_kernel_built_beside_is_loaded_here_and_cached_for_later(folder):
    provider = fresh()
    provider.build_beside("doubling")
    assert provider.busy_cores() == 1 and not provider.is_loaded("doubling")
    wait_until(lambda: not provider.busy_cores())
    assert provider.is_loaded("doubling")
    later = fresh(source="it is found without its source")
    assert later.is_built("doubling") and later.library("doubling").call("double", [], 21) == 42


def test_a_failed_build_gives_its_core_back_and_is_not_tried_again(folder, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(folder / "no python"))
    provider = fresh()
    provider.build_beside("doubling")
    wait_until(lambda: not provider.busy_cores())
    provider.build_beside("doubling")
    assert not provider.busy_cores() and not provider.is_built("doubling")


def test_time_on_the_interpreter_adds_up_over_processes(folder):
    first, second = fresh(), fresh()
    first.note_interpreted("doubling", 1.0)
    second.note_interpreted("doubling", 0.5)
    second.note_interpreted("doubling", 0.01)
    assert second.interpreted("doubling") == pytest.approx((0.51, 1.51))
    assert fresh().interpreted("doubling") == (0, 1.5)


@pytest.mark.skipif(sys.platform != "linux", reason="looks for a process in /proc")
@pytest.mark.parametrize("ending", [None, signal.SIGKILL], ids=["exits", "is killed"])
def test_a_process_that_ends_first_leaves_no_process_or_litter(folder, tmp_path, ending):
    def is_running():
        try:
            return "zombie" not in Path("/proc", mark.read_text(), "status").read_text()
        except OSError:
            return False

    mark = tmp_path / "builder"
    with subprocess.Popen([sys.executable, "-c", LEAVING, mark], stdin=subprocess.PIPE) as process:
        wait_until(lambda: mark.exists() and mark.read_text())
        assert is_running() and list(folder.glob("*.lock"))
        if ending:
            process.send_signal(ending)
    if ending:
        wait_until(lambda: not is_running())
    assert not is_running()
    assert {one.suffix for one in folder.iterdir()} <= {".part"}


def test_a_prebuilt_kernel_serves_an_empty_cache_unless_damaged(folder, tmp_path, monkeypatch):
    name, installed = "support/degeneracy", tmp_path / "prebuilt"
    monkeypatch.setattr(support, "FOR_COUNTS", (name,))
    prebuilding.prebuild(installed, is_whole=False)
    monkeypatch.setenv("SCALEGPM_CACHE", str(folder))
    monkeypatch.setattr(resources, "PREBUILT", installed)
    monkeypatch.setattr(cache, "prebuilt", lambda: set(os.listdir(installed)))  # noqa: PTH208
    assert fresh().is_built(name) and fresh().library(name) and not folder.exists()
    if target.prebuilt_levels("native") != ["baseline"]:
        assert not CompilingProvider("baseline").is_built(name)
    (kernel,) = installed.glob("*.kernel")
    kernel.write_bytes(kernel.read_bytes()[:-1])
    assert fresh().library(name) and list(folder.glob("*.kernel"))
