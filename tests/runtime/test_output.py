import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from scalegpm_runtime.output import replacing

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals and /dev/full")

COMMANDS = {
    "out.sgpm": "convert edges.txt out.sgpm",
    "out.csv": "count edges.txt triangle --exact --per-vertex out.csv",
    "out.ckpt": "count edges.txt triangle --exact --checkpoint out.ckpt",
    "out.json": "explain triangle --save out.json",
    "out.svg": "explain triangle --plot out.svg",
    ".scalegpm-export": "compile triangle --emit python -o .",
}
# Every output is synced when it is whole, and still lies aside.
AT_SYNC = """
import errno, os, signal, time
from scalegpm.cli import main

def sync(_):
    if {terminated}:
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(60)
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

os.fsync = sync
main()
"""
IN_THE_CACHE = """
import os, pathlib, signal, time
from scalegpm import _provider
from scalegpm_compiler.build import cache

pathlib.Path.replace = lambda *_: (os.kill(os.getpid(), signal.SIGTERM), time.sleep(60))
_provider.CompilingProvider._entry = lambda *_: None
_provider.machine_code = lambda *_: cache.write(cache.entry_name("kernel"), b"code")
_provider.provider().library("support/csr")
"""


def names_in(folder):
    return [path.name for path in folder.iterdir()]


def run(folder, program, command="", **settings):
    (folder / "edges.txt").write_text("1 2\n2 3\n3 1\n")
    words = [sys.executable, "-c", program, *command.split()]
    settings = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, **settings}
    return subprocess.run(words, cwd=folder, text=True, check=False, **settings)


@pytest.mark.parametrize("name", COMMANDS)
def test_sigterm_leaves_no_part_of_an_output(tmp_path, name):
    done = run(tmp_path, AT_SYNC.format(terminated=True), COMMANDS[name])
    assert (done.returncode, names_in(tmp_path)) == (-signal.SIGTERM, ["edges.txt"])


def test_sigterm_leaves_no_part_of_a_cache_entry(tmp_path):
    done = run(tmp_path, IN_THE_CACHE, env={**os.environ, "SCALEGPM_CACHE": "cache"})
    assert (done.returncode, names_in(tmp_path / "cache")) == (-signal.SIGTERM, [])


@pytest.mark.parametrize("name", COMMANDS)
def test_a_failed_write_names_its_file(tmp_path, name):
    done = run(tmp_path, AT_SYNC.format(terminated=False), COMMANDS[name])
    assert (done.returncode, names_in(tmp_path)) == (2, ["edges.txt"])
    assert name in done.stderr and "No space left" in done.stderr and "partial" not in done.stderr


def test_a_full_device_and_a_full_standard_output_are_named(tmp_path):
    program = "from scalegpm.cli import main; main()"
    done = run(tmp_path, program, "count edges.txt triangle --exact --per-vertex /dev/full")
    assert "error: /dev/full: No space left" in done.stderr
    with Path("/dev/full").open("w") as full:
        done = run(tmp_path, program, "match edges.txt triangle", stdout=full)
    assert "error: standard output: No space left" in done.stderr


@pytest.mark.parametrize("handler", [signal.SIG_DFL, signal.SIG_IGN, print])
def test_a_programs_own_handling_of_sigterm_is_kept(tmp_path, handler):
    before = signal.signal(signal.SIGTERM, handler)
    try:
        with replacing(tmp_path / "file"):
            assert (signal.getsignal(signal.SIGTERM) == handler) == (handler != signal.SIG_DFL)
        assert signal.getsignal(signal.SIGTERM) == handler
    finally:
        signal.signal(signal.SIGTERM, before)
