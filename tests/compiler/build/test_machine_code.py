import dataclasses
import errno
import os
import subprocess
import sys

import llvmlite
import pytest

from scalegpm_compiler import resources
from scalegpm_compiler.build import cache, keys
from scalegpm_compiler.build.machine_code import machine_code
from scalegpm_compiler.build.target import baseline
from scalegpm_runtime.abi.native import Library

SOURCE = """# doubles a number.
from scalegpm_compiler.library.prelude import entry

@entry
def double(arrays, job):
    return 2 * job[0]
"""
# It says when it begins to build, and goes on only when its input closes.
BUILDER = f"""
import sys
from scalegpm_compiler.build import keys
from scalegpm_compiler.build.machine_code import machine_code
from scalegpm_compiler.build.target import baseline
from scalegpm_runtime.abi.native import Library

def library_for(target, real=keys.library_for):
    print("building", flush=True)
    sys.stdin.read()
    return real(target)

keys.library_for = library_for
print("started", flush=True)
print(Library(machine_code({SOURCE!r}, baseline())).call("double", [], 21))
print(*{{"numba", "jinja2", "filelock"}} & set(sys.modules))
"""


@pytest.fixture
def forget_toolchain():
    def forget():
        keys.toolchain.cache_clear()
        resources.fingerprint.cache_clear()

    yield forget
    forget()


def doubled():
    return Library(machine_code(SOURCE, baseline())).call("double", [], 21)


def is_cached(source, target):
    return cache.holds(keys.entry_name(source, target))


def start_builder(preamble=""):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", preamble + BUILDER], text=True, **pipes)


def test_eight_processes_that_want_one_kernel_all_get_it_from_one_build(folder):
    builders = [start_builder() for _ in range(8)]
    for builder in builders:
        assert builder.stdout.readline() == "started\n"
    for builder in builders:
        builder.stdin.close()
    outputs = [builder.stdout.read().split() for builder in builders]
    assert [builder.wait() for builder in builders] == [0] * 8
    assert all("42" in output for output in outputs)
    assert sum("building" in output for output in outputs) == 1
    assert sorted(path.suffix for path in folder.iterdir()) == [".kernel", ".part"]


def test_a_killed_build_blocks_nobody(monkeypatch):
    with start_builder() as builder:
        assert [builder.stdout.readline() for _ in range(2)] == ["started\n", "building\n"]
        builder.kill()
    monkeypatch.setattr(cache, "_LOCK_SECONDS", -1)  # No time-out to fall back on.
    assert doubled() == 42


def test_a_cached_kernel_runs_without_the_toolchain():
    doubled()
    assert start_builder().communicate()[0].split() == ["started", "42"]
    assert f"doubles a number [{baseline().cpu}]" in [entry.note for entry in cache.entries()]


@pytest.mark.parametrize(
    "damage",
    [lambda old: b"", lambda old: old[:-100], lambda old: old[:-100] + b"\xcc" * 100],
    ids=["emptied", "truncated", "overwritten"],
)
@pytest.mark.filterwarnings("ignore:.*damaged entries")
def test_a_damaged_kernel_is_built_again(folder, damage):
    doubled()
    (file,) = folder.glob("*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    assert doubled() == 42
    assert cache.read(file.name) is not None


def test_a_cache_that_is_no_folder_gives_a_warning_and_the_answer(folder):
    folder.touch()
    with pytest.warns(cache.CacheWarning, match="set SCALEGPM_CACHE"):
        assert doubled() == 42


def test_a_read_only_cache_gives_a_warning_and_the_answer(monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    # Permissions would not stop root, who runs these tests in a container.
    monkeypatch.setattr("pathlib.Path.replace", refuse)
    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    with pytest.warns(cache.CacheWarning, match="Read-only"):
        assert doubled() == 42


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_cache_gives_a_warning_and_the_answer():
    limit = (
        "import resource, sys; sys.dont_write_bytecode = True;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))"
    )
    output, errors = start_builder(limit).communicate()
    assert "42" in output.split()
    assert "cannot write the cache" in errors
    assert cache.entries() == []


def test_another_cpu_never_gets_this_ones_code():
    doubled()
    assert is_cached(SOURCE, baseline())
    for change in ({"cpu": "other"}, {"features": "+avx2"}, {"triple": "other"}, {"lanes": 8}):
        assert not is_cached(SOURCE, dataclasses.replace(baseline(), **change))


def test_another_llvm_never_reuses_old_code(monkeypatch, forget_toolchain):
    doubled()
    monkeypatch.setattr(llvmlite, "__version__", "99.0")
    forget_toolchain()
    assert not is_cached(SOURCE, baseline())


def test_another_numba_never_reuses_old_code(tmp_path, monkeypatch, forget_toolchain):
    doubled()
    (tmp_path / "_version.py").write_text("version = '99.0'")
    monkeypatch.setattr(sys.modules["numba"].__spec__, "origin", str(tmp_path / "__init__.py"))
    forget_toolchain()
    assert not is_cached(SOURCE, baseline())
