import json
import os
import signal
import subprocess
import sys

import pytest

# The pattern's kernel never gets built, and no signal can reach its builder.
STUCK = """
import os, signal, sys, threading
from scalegpm.cli import main
from scalegpm import _provider

def never(source, target, real=_provider.machine_code):
    if source.startswith('"' * 3):
        return real(source, target)
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    print("building", file=sys.stderr, flush=True)
    threading.Event().wait()

signal.signal(signal.SIGINT, signal.default_int_handler)
_provider.machine_code, _provider.CompilingProvider._entry = never, lambda *_: None
os.environ["SCALEGPM_BACKEND"] = "compiled"
main(["count", sys.argv[1], "wedge", "--json"])
"""


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_does_not_wait_for_a_compile(tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n3 4\n")
    command = [sys.executable, "-c", STUCK, tmp_path / "edges.txt"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert process.stderr.readline() == b"building\n"
            process.send_signal(signal.SIGINT)
            output, _ = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, json.loads(output)["stopped"]) == (130, "interrupted")
